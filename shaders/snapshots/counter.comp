#version 450
// An atomic on one address.
layout(local_size_x = 64) in;
layout(binding = 0) buffer Data { uint count; uint tickets[]; };
void main() {
    tickets[gl_GlobalInvocationID.x] = atomicAdd(count, 1);
}
