#version 460

#extension GL_EXT_nonuniform_qualifier : require

layout(binding = 0) uniform sampler2D patches[16];
layout(location = 1) in vec2 uv;
layout(location = 0) out vec4 result;

void main() {
    uvec2 cell = uvec2(gl_FragCoord.xy) / uvec2(14, 10);
    result = texture(patches[nonuniformEXT((cell.x + 5 * cell.y) % 16)], uv);
}
