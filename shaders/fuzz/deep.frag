#version 460
#extension GL_GOOGLE_include_directive : require
#include "knobs.glsl"

layout(location = 0) centroid in vec4 color;
layout(location = 0) out vec4 result;

void main() {
    result = vec4(gl_FragCoord.zw, fwidth(color.x) * zoom, gl_FrontFacing ? color.a : 0.5);
    gl_FragDepth = gl_FragCoord.z + offset * color.y;
}
