#version 460
#extension GL_GOOGLE_include_directive : require
#include "knobs.glsl"

layout(triangles) in;
layout(triangle_strip, max_vertices = 5) out;
layout(location = 0) in vec4 tint[];
layout(location = 0) out vec4 color;

void main() {
    for (int corner = 0; corner < 3 + gl_PrimitiveIDIn % 3; corner++) {
        gl_Position = gl_in[corner % 3].gl_Position + corner / 3 * vec4(offset, 0.2, 0, 0);
        gl_PointSize = 2;
        color = tint[corner % 3];
        EmitVertex();
    }
}
