#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(binding = 0) uniform sampler2D source;
layout(location = 1) in vec2 uv;
layout(location = 0) out vec4 result;

void main() {
    const float weights[] = {0.1, 0.25, 0.3, 0.25, 0.1};
    result = vec4(0);
    for (int tap = 0; tap < 5; tap++) {
        result += weights[tap] * texture(source, uv + (tap - 2) * tint.xy);
    }
}
