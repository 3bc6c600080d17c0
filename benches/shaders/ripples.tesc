#version 460

layout(vertices = 3) out;
layout(location = 0) in vec4 colors[];
layout(location = 2) in vec3 normals[];
layout(location = 3) in vec3 positions[];
layout(location = 0) out vec4 color[];
layout(location = 2) out vec3 normal[];
layout(location = 3) out vec3 position[];

void main() {
    color[gl_InvocationID] = colors[gl_InvocationID];
    normal[gl_InvocationID] = normals[gl_InvocationID];
    position[gl_InvocationID] = positions[gl_InvocationID];
    vec3 edge = positions[(gl_InvocationID + 1) % 3] + positions[(gl_InvocationID + 2) % 3];
    gl_TessLevelOuter[gl_InvocationID] = 160 / edge.z;
    gl_TessLevelInner[0] = 80 / positions[0].z;
}
