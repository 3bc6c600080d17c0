#version 460
#extension GL_GOOGLE_include_directive : require
#include "knobs.glsl"

layout(location = 0) in vec4 position;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 color;

void main() {
    gl_Position = position + vec4(gl_InstanceIndex % 4 * 0.1, 0, 0, 0);
    gl_PointSize = abs(point_size);
    color = tint;
}
