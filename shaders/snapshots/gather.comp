#version 450
// A load and a store at an index that each lane has read.
layout(local_size_x = 64) in;
layout(binding = 0) buffer Indices { uint indices[]; };
layout(binding = 1) buffer Pairs { vec2 pairs[]; };
void main() {
    uint i = indices[gl_GlobalInvocationID.x];
    pairs[i] = pairs[i].yx;
}
