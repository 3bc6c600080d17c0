#version 460

layout(local_size_x = 13, local_size_y = 13) in;
layout(binding = 0) uniform sampler2D image;
layout(binding = 1) buffer Texels { vec4 texels[]; };

void main() {
    texels[gl_LocalInvocationIndex] = textureLod(image, (vec2(gl_LocalInvocationID) + 0.75) / 13, 0);
}
