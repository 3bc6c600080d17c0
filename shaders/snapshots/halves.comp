#version 450
// Loads, arithmetic and stores of 16 bits.
#extension GL_EXT_shader_explicit_arithmetic_types_float16 : require
#extension GL_EXT_shader_16bit_storage : require
layout(local_size_x = 64) in;
layout(binding = 0) buffer Data { float16_t data[]; };
void main() {
    uint i = gl_GlobalInvocationID.x;
    data[i] = data[i] * data[i] + 1.0hf;
}
