#version 450
// Workgroup memory on both sides of a barrier.
layout(local_size_x = 64) in;
layout(binding = 0) buffer Data { float data[]; };
shared float tile[65];
void main() {
    uint i = gl_LocalInvocationIndex;
    tile[i] = data[i];
    barrier();
    data[i] = tile[i] + tile[i + 1];
}
