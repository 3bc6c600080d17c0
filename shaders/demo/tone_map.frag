#version 460

layout(input_attachment_index = 0, binding = 0) uniform subpassInputMS radiance;

layout(location = 0) in vec2 on_screen;
layout(location = 0) out vec4 color;

const int SAMPLES = 4;
const vec2 BRIGHTEST_AT = vec2(-0.2, -0.1);

// An S-curve from [0, infinity) to [0, 1), in which the brightest colours fade to white as on film.
vec3 film(vec3 light) {
    light += 0.006 * dot(light, light);
    vec3 toe = light * (light + 0.12);
    return toe / (toe + 0.42 * light + 0.16);
}

// Averaging after the curve keeps the edges of highlights smooth, which a plain resolve would not.
void main() {
    vec2 off_centre = on_screen - BRIGHTEST_AT;
    float exposure = 1.15 / (1 + 0.55 * dot(off_centre, off_centre));
    vec3 sum = vec3(0);
    for (int i = 0; i < SAMPLES; i++) {
        sum += film(subpassLoad(radiance, i).rgb * exposure);
    }
    color = vec4(sum / SAMPLES, 1);
}
