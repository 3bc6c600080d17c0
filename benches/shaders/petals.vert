#version 460

layout(location = 0) out vec4 color;

void main() {
    float petal = gl_VertexIndex / 3, angle = 2.4 * petal + 0.35 * (gl_VertexIndex % 3);
    float reach = 0.1 * sqrt(petal) + 0.45 * (gl_VertexIndex % 3 & 1);
    color = vec4(0.5 + 0.5 * sin(petal + vec3(0, 2, 4)), 1);
    gl_Position = vec4(reach * cos(angle), reach * sin(angle), 0, 1);
}
