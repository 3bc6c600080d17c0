#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(binding = 0) uniform sampler2DShadow map;
layout(location = 0) in vec4 color;
layout(location = 3) in vec3 position;
layout(location = 0) out vec4 result;

void main() {
    vec3 at = from_sun(position) * vec3(0.5, 0.5, 1) + vec3(0.5, 0.5, -0.01);
    float sun = textureOffset(map, at, ivec2(-1, -1)) + textureOffset(map, at, ivec2(1, -1))
        + textureOffset(map, at, ivec2(-1, 1)) + textureOffset(map, at, ivec2(1, 1));
    result = vec4(color.rgb * (0.4 + 0.15 * sun), 1);
}
