layout(push_constant) uniform Push {
    vec4 place;
    vec4 tint;
};

vec4 from_camera(vec3 p) {
    return vec4(p.xy * vec2(1.1, 1.95), p.z - 1, p.z);
}

vec3 from_sun(vec3 p) {
    return vec3((p.xy + 0.3 * (p.z - 10)) / 10, (p.z - 5) / 10);
}

vec2 quad_corner(int vertex) {
    return vec2(vertex & 1, vertex >= 2 && vertex != 3);
}

vec3 lit(vec3 albedo, vec3 normal, vec3 position, int lamps) {
    vec3 to_eye = normalize(-position), light = 0.05 * albedo;
    for (int lamp = 0; lamp < lamps; lamp++) {
        vec3 to_lamp = vec3(9 * sin(2.4 * lamp), 6 * cos(2.4 * lamp), 2) - position;
        float falloff = 160 / (lamps * dot(to_lamp, to_lamp));
        to_lamp = normalize(to_lamp);
        vec3 halfway = normalize(to_lamp + to_eye);
        float gloss = pow(max(dot(normal, halfway), 1e-3), 40), rim = pow(max(1 - dot(to_eye, halfway), 1e-3), 5);
        light += falloff * max(dot(normal, to_lamp), 0) * (albedo + gloss * mix(0.3, 1, rim));
    }
    return sqrt(light / (light + 1));
}
