#version 460

// Each invocation makes four by two elements, as tuned kernels do.
layout(local_size_x = 8, local_size_y = 16) in;
layout(binding = 0) readonly buffer Matrices { vec4 a[512][128], b[512][128]; };
layout(binding = 1, rgba8) writeonly uniform image2D product;
shared vec4 a_tile[32][8], b_tile[32][8];

void main() {
    uvec2 local = gl_LocalInvocationID.xy, group = gl_WorkGroupID.xy;
    vec4 sums[2] = {vec4(0), vec4(0)};
    for (uint tile = 0; tile < 16; tile++) {
        for (uint row = local.y; row < 32; row += 16) {
            a_tile[row][local.x] = a[32 * group.y + row][8 * tile + local.x];
            b_tile[row][local.x] = b[32 * tile + row][8 * group.x + local.x];
        }
        barrier();
        for (uint k = 0; k < 8; k++) {
            mat4 part = mat4(b_tile[4 * k][local.x], b_tile[4 * k + 1][local.x], b_tile[4 * k + 2][local.x],
                b_tile[4 * k + 3][local.x]);
            sums[0] += part * a_tile[local.y][k];
            sums[1] += part * a_tile[local.y + 16][k];
        }
        barrier();
    }
    for (uint i = 0; i < 8; i++) {
        uvec2 at = 32 * group + uvec2(4 * local.x + i % 4, local.y + i / 4 * 16);
        imageStore(product, ivec2(at), vec4(0.5 + sums[i / 4][i % 4] / 50));
    }
}
