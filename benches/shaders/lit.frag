#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(constant_id = 0) const uint VARIANT = 0;
layout(binding = 0) uniform sampler2D albedo;
layout(location = 1) in vec2 uv;
layout(location = 2) in vec3 normal;
layout(location = 3) in vec3 position;
layout(location = 0) out vec4 result;

void main() {
    result = vec4(lit(tint.rgb * texture(albedo, uv).rgb + VARIANT / 4096.0, normalize(normal), position, 4), 1);
}
