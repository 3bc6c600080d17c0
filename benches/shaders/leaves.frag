#version 460

layout(binding = 0) uniform sampler2D albedo;
layout(location = 0) in vec4 color;
layout(location = 1) in vec2 uv;
layout(location = 0) out vec4 result;

void main() {
    result = color * texture(albedo, uv);
    if (result.a < 0.5) {
        discard;
    }
}
