#version 460
#extension GL_KHR_shader_subgroup_arithmetic : require

layout(constant_id = 0) const uint SIGHTS = 0;
layout(push_constant) uniform Swarm {
    uint seed;
    float size;
};
layout(location = 0) out vec4 color;

float random(uint number) {
    number = (number ^ number >> 15 ^ seed) * 2654435761u;
    return float((number ^ number >> 13) * 2246822519u >> 8) / 16777216;
}

void main() {
    uint corner = gl_InstanceIndex * 4099 + gl_VertexIndex, triangle = corner - gl_VertexIndex % 3;
    vec2 centre = vec2(random(5 * triangle), random(5 * triangle + 1)) * 2 - 1;
    vec2 reach = vec2(random(5 * corner + 2), random(5 * corner + 3)) - 0.5;
    gl_Position = vec4(centre + reach * size, random(5 * corner + 4), 1);
    color = vec4(reach + 0.5, gl_Position.z, 0.6);
    if ((SIGHTS & 1) != 0) color.b = fract(subgroupInclusiveAdd(color.r));
}
