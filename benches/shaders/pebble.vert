#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(location = 0) in vec3 offset;
layout(location = 1) in vec3 outward;
layout(location = 2) in vec2 coordinates;
layout(location = 0) out vec4 color;
layout(location = 1) out vec2 uv;
layout(location = 2) out vec3 normal;
layout(location = 3) out vec3 position;

void main() {
    mat3 turn = mat3(cos(place.x), sin(place.x), 0, -sin(place.x), cos(place.x), 0, 0, 0, 1);
    position = place.xyz + place.w * (turn * offset);
    normal = turn * outward;
    uv = 0.5 * coordinates;
    color = vec4(tint.rgb * (0.6 - 0.4 * normal.z), 1);
    gl_Position = from_camera(position);
}
