#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(location = 0) in vec3 offset;

void main() {
    mat3 turn = mat3(cos(place.x), sin(place.x), 0, -sin(place.x), cos(place.x), 0, 0, 0, 1);
    gl_Position = vec4(from_sun(place.xyz + place.w * (turn * offset)), 1);
}
