#version 460
#extension GL_GOOGLE_include_directive : require
#include "scene.glsl"

layout(binding = 1) uniform sampler2D grain_texture;
layout(binding = 2) uniform sampler2DShadow shadow_map;

layout(location = 0) in vec3 position;
layout(location = 1) centroid in vec3 smooth_normal;
layout(location = 2) in vec2 grain_at;
layout(location = 3) in vec3 shadow_at;
// The colour, then 0 for mortar, 0.5 for glass or 1 for gold.
layout(location = 4) flat in vec4 material;

layout(location = 0) out vec4 radiance;

const vec3 SUNLIGHT = vec3(1.0, 0.9, 0.76) * 2.1;
const vec3 SKYLIGHT = vec3(0.3, 0.36, 0.48);
const vec3 TOWARDS_WINDOW = normalize(vec3(-0.3, 0.6, 0.74));
const vec3 TOWARDS_LAMP = normalize(vec3(0.42, 0.42, 0.8));

// A highlight of height 1 with GGX's long tail. Its width is in squared radians.
float glow(vec3 ray, vec3 towards, float width) {
    float falloff = width / (width + 2 - 2 * dot(ray, towards));
    return falloff * falloff;
}

// What a mirror would show of the room.
vec3 room(vec3 ray, float sunlit) {
    vec3 walls = mix(vec3(0.05, 0.035, 0.02), vec3(0.2, 0.19, 0.19), clamp(ray.z, 0, 1));
    vec3 window = vec3(1.0, 0.95, 0.86) * 5.5 * glow(ray, TOWARDS_WINDOW, 0.06);
    vec3 lamp = vec3(1.0, 0.85, 0.65) * (2.2 * glow(ray, TOWARDS_LAMP, 0.14) + 22 * glow(ray, TOWARDS_LAMP, 0.004));
    return walls + lamp + (window + SUNLIGHT * 30 * glow(ray, towards_light, 0.002)) * (0.25 + 0.75 * sunlit);
}

void main() {
    bool is_mortar = material.a < 0.25, is_gold = material.a > 0.75;
    vec4 grain = texture(grain_texture, grain_at) * 2 - 1;
    float sunlit = texture(shadow_map, shadow_at);

    vec3 normal = normalize(smooth_normal + vec3(grain.xy * (is_gold ? 0.13 : 0.14), 0));
    vec3 view = normalize(position - eye);
    // Little light finds its way down into the joints.
    float openness = mix(0.3, 1.0, smoothstep(-0.05, 0.25, position.z));

    vec3 color = material.rgb * (1 + (is_mortar ? 0.5 * grain.a : 0.45 * grain.b));
    vec3 diffuse = color * (SUNLIGHT * sunlit * max(dot(normal, towards_light), 0) + SKYLIGHT * openness);
    vec3 mirrored = room(reflect(view, normal), sunlit) * openness;
    float grazing = clamp(1 + dot(view, normal), 0, 1);
    float fresnel = 0.04 + 0.96 * grazing * grazing * grazing * grazing * grazing;

    // Glass shows the room's lights but hardly its walls, and glows with what it lets in.
    vec3 glass = diffuse + color * mirrored * 0.07 + fresnel * mirrored * mirrored / (mirrored + 1.5);
    vec3 gold = material.rgb * (mirrored + 0.1 * diffuse);
    radiance = vec4(is_mortar ? 0.6 * diffuse : is_gold ? gold : glass, 1);
}
