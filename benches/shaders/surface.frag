#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(binding = 0) uniform sampler2D albedo;
layout(location = 1) in vec2 uv;
layout(location = 2) in vec3 normal;
layout(location = 3) in vec3 position;
layout(location = 0) out vec4 layers[3];

void main() {
    layers[0] = tint * texture(albedo, uv);
    layers[1] = vec4(0.5 + 0.5 * normalize(normal), 1);
    layers[2] = vec4(position, 1);
}
