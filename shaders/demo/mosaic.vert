#version 460
#extension GL_GOOGLE_include_directive : require
#include "scene.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 grain_at;
layout(location = 3) in vec4 color;

layout(location = 0) out vec3 out_position;
layout(location = 1) centroid out vec3 out_normal;
layout(location = 2) out vec2 out_grain_at;
layout(location = 3) out vec3 out_shadow_at;
layout(location = 4) flat out vec4 out_material;

// Lifts the shadow look-up off the surface, so that the surface does not shade itself.
const float SHADOW_LIFT = 0.07;

void main() {
    gl_Position = world_to_clip * vec4(position, 1);
    out_position = position;
    out_normal = normal;
    out_grain_at = grain_at;
    vec3 shadow = (world_to_shadow * vec4(position + (normal + towards_light) * SHADOW_LIFT, 1)).xyz;
    out_shadow_at = vec3(shadow.xy * 0.5 + 0.5, shadow.z);
    out_material = vec4(pow(color.rgb, vec3(2.2)), color.a);
}
