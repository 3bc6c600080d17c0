#version 450
// A loop that lanes leave at different times.
layout(location = 0) in vec2 c;
layout(location = 0) out int steps;
void main() {
    vec2 z = c;
    int count = 0;
    for (; count < 100 && dot(z, z) < 4; count++) {
        z = vec2(z.x * z.x - z.y * z.y, 2 * z.x * z.y) + c;
    }
    steps = count;
}
