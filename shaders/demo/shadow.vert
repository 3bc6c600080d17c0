#version 460
#extension GL_GOOGLE_include_directive : require
#include "scene.glsl"

layout(location = 0) in vec3 position;

void main() {
    gl_Position = world_to_shadow * vec4(position, 1);
}
