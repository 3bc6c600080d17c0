#version 460

layout(location = 0) out vec2 on_screen;

void main() {
    on_screen = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1;
    gl_Position = vec4(on_screen, 0, 1);
}
