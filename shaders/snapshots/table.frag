#version 450
// A constant table at a varying index.
const float WEIGHTS[20] = float[](1, 2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67);
layout(location = 0) flat in int index;
layout(location = 0) out float weight;
void main() {
    weight = WEIGHTS[index];
}
