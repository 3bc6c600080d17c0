#version 460

layout(triangles, fractional_odd_spacing) in;
layout(location = 0) in vec4 tint[];
layout(location = 0) out vec4 color;

void main() {
    gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord;
    gl_PointSize = 1;
    color = mat3x4(tint[0], tint[1], tint[2]) * gl_TessCoord.yzx;
}
