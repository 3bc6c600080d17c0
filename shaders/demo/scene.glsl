layout(binding = 0) uniform Scene {
    mat4 world_to_clip;
    mat4 world_to_shadow;
    vec3 eye;
    vec3 towards_light;
};
