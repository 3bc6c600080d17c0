#version 450
// A divergent branch with two arms.
layout(location = 0) in vec2 uv;
layout(location = 0) out float shade;
void main() {
    if (uv.x < uv.y) {
        shade = sqrt(uv.x) / sqrt(uv.y) / (uv.x + 3);
    } else {
        shade = uv.x * uv.y;
    }
}
