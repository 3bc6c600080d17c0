#version 450
// A sum over the subgroup, and a division by a constant.
#extension GL_KHR_shader_subgroup_arithmetic : require
layout(local_size_x = 64) in;
layout(binding = 0) buffer Data { uint data[]; };
void main() {
    uint i = gl_GlobalInvocationID.x;
    data[i] = subgroupAdd(data[i]) / 7;
}
