#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(location = 0) out vec4 color;
layout(location = 1) out vec2 uv;

void main() {
    uv = quad_corner(gl_VertexIndex);
    color = tint * vec4(1 - 0.5 * uv, 1, 1);
    gl_Position = vec4(place.xy + place.zw * uv, 0, 1);
}
