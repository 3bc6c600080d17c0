#version 460

layout(local_size_x = 128) in;
layout(binding = 0) readonly buffer Numbers { float numbers[]; };
layout(binding = 1, rgba8) writeonly uniform image2D totals;
shared float partial[128];

void main() {
    uint local = gl_LocalInvocationIndex, first = 512 * (128 * gl_WorkGroupID.y + gl_WorkGroupID.x) + local;
    partial[local] = numbers[first] + numbers[first + 128] + numbers[first + 256] + numbers[first + 384];
    for (uint reach = 64; reach > 0; reach /= 2) {
        barrier();
        if (local < reach) {
            partial[local] += partial[local + reach];
        }
    }
    if (local == 0) {
        imageStore(totals, ivec2(gl_WorkGroupID.xy), vec4(0.5 + partial[0] / 80));
    }
}
