#version 460

layout(binding = 0) uniform sampler2D sharp;
layout(binding = 1) uniform sampler2D blurred;
layout(location = 1) in vec2 uv;
layout(location = 0) out vec4 result;

void main() {
    vec3 light = texture(sharp, uv).rgb + 0.5 * texture(blurred, uv).rgb;
    result = vec4(pow(light / (light + 1), vec3(1 / 2.2)), 1);
}
