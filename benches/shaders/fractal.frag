#version 460

layout(location = 1) in vec2 uv;
layout(location = 0) out vec4 result;

void main() {
    vec2 z = (uv - 0.5) * vec2(3.2, 1.8);
    float glow = 0;
    for (int turn = 0; turn < 120 && dot(z, z) < 64; turn++) {
        z = vec2(z.x * z.x - z.y * z.y, 2 * z.x * z.y) + vec2(-0.12, 0.74);
        glow += exp(-length(z));
    }
    result = vec4(0.5 + 0.5 * cos(0.2 * glow + vec3(0, 1, 2)), 1);
}
