#version 460
#extension GL_GOOGLE_include_directive : require
#include "world.glsl"

layout(input_attachment_index = 0, binding = 0) uniform subpassInput albedo;
layout(input_attachment_index = 1, binding = 1) uniform subpassInput normal;
layout(input_attachment_index = 2, binding = 2) uniform subpassInput position;
layout(location = 0) out vec4 result;

void main() {
    vec4 at = subpassLoad(position);
    result = vec4(0.2, 0.3, 0.4, 1);
    if (at.w > 0) {
        result.rgb = lit(subpassLoad(albedo).rgb, 2 * subpassLoad(normal).xyz - 1, at.xyz, 8);
    }
}
