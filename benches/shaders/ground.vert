#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(location = 1) out vec2 uv;

void main() {
    vec2 corner = 2 * quad_corner(gl_VertexIndex) - 1;
    float distance = 3.5 - 2.5 * corner.y;
    uv = 0.5 * distance * (corner.x * vec2(0.9, 0.4) + vec2(-0.4, 0.9));
    gl_Position = distance * vec4(corner, 0, 1);
}
