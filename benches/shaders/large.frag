#version 460

layout(location = 1) in vec2 uv;
layout(location = 0) out vec4 result;

#define STEP(n) \
    wave = sin(uv.x * (3 + 0.01 * n) + n) * cos(uv.y * 5 - n); \
    if (wave > 0.2) { \
        sum = mix(sum, abs(sum.yzx - wave), 0.01); \
    } else { \
        sum += 0.002 * normalize(vec3(uv, wave + 2)); \
    }

void main() {
    vec3 sum = vec3(uv, 0.5);
    float wave;
    STEPS
    result = vec4(sum, 1);
}
