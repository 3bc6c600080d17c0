#version 460
#extension GL_GOOGLE_include_directive : require
#include "knobs.glsl"

layout(constant_id = 0) const bool SAMPLES = false;
layout(constant_id = 1) const bool DISCARDS = false;
layout(binding = 0) uniform sampler2D picture;
layout(location = 0) in vec4 color;
layout(location = 0) out vec4 result;

void main() {
    result = SAMPLES ? texture(picture, color.xy * zoom) : abs(color);
    if (DISCARDS && color.z > offset) discard;
}
