#version 450
// A uniform loop over a uniform array.
layout(set = 1, binding = 0) uniform Lights { int count; vec4 lights[32]; };
layout(location = 0) in vec3 normal;
layout(location = 0) out float shade;
void main() {
    float sum = 0;
    for (int i = 0; i < count; i++) {
        sum += max(dot(normal, lights[i].xyz), 0) * lights[i].w;
    }
    shade = sum;
}
