#version 460

layout(binding = 0) uniform sampler2D base;
layout(binding = 1) uniform sampler2D grain;
layout(location = 1) in vec2 uv;
layout(location = 0) out vec4 result;

void main() {
    result = texture(base, uv) * (0.4 + texture(grain, 1.7 * uv));
}
