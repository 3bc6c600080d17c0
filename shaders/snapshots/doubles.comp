#version 450
// Arithmetic of 64 bits.
layout(local_size_x = 64) in;
layout(binding = 0) buffer Data { double data[]; };
void main() {
    uint i = gl_GlobalInvocationID.x;
    data[i] = data[i] * data[i] + 1.0lf;
}
