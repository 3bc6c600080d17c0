#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(binding = 0) readonly buffer Stones { vec4 stones[][2]; };
layout(location = 0) in vec3 offset;
layout(location = 1) in vec3 outward;
layout(location = 0) out vec4 color;

void main() {
    vec4 stone = stones[gl_InstanceIndex][0];
    color = vec4(stones[gl_InstanceIndex][1].rgb * (0.6 - 0.4 * outward.z), 1);
    gl_Position = from_camera(stone.xyz + stone.w * offset);
}
