#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(triangles) in;
layout(triangle_strip, max_vertices = 9) out;
layout(location = 0) in vec4 colors[];
layout(location = 2) in vec3 normals[];
layout(location = 3) in vec3 positions[];
layout(location = 0) out vec4 color;

void emit(vec3 position, vec4 shade) {
    gl_Position = from_camera(position);
    color = shade;
    EmitVertex();
}

void main() {
    vec3 tip = (positions[0] + positions[1] + positions[2]) / 3 + 0.1 * normals[0];
    for (int side = 0; side < 3; side++) {
        emit(positions[side], colors[side]);
        emit(positions[(side + 1) % 3], colors[(side + 1) % 3]);
        emit(tip, 1.2 * colors[0]);
        EndPrimitive();
    }
}
