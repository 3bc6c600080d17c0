#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(triangles, fractional_odd_spacing) in;
layout(location = 0) in vec4 colors[];
layout(location = 2) in vec3 normals[];
layout(location = 3) in vec3 positions[];
layout(location = 0) out vec4 color;

void main() {
    vec3 normal = normalize(mat3(normals[0], normals[1], normals[2]) * gl_TessCoord);
    vec3 position = mat3(positions[0], positions[1], positions[2]) * gl_TessCoord;
    color = mat3x4(colors[0], colors[1], colors[2]) * gl_TessCoord;
    gl_Position = from_camera(position + 0.03 * sin(12 * normal.y) * normal);
}
