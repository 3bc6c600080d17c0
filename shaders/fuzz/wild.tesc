#version 460
#extension GL_GOOGLE_include_directive : require
#include "knobs.glsl"

layout(vertices = 3) out;
layout(location = 0) in vec4 tint[];
layout(location = 0) out vec4 color[];

void main() {
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    color[gl_InvocationID] = tint[gl_InvocationID];
    gl_TessLevelOuter[gl_InvocationID] = abs(level) * tint[gl_InvocationID].a;
    if (gl_InvocationID == 0) gl_TessLevelInner[0] = level;
}
