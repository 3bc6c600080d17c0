#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_quad : require
#extension GL_EXT_demote_to_helper_invocation : require

// One bit for each way to see other invocations. The first is the vertex shader's.
layout(constant_id = 0) const uint SIGHTS = 0;
#ifdef FEEDS_BACK
layout(input_attachment_index = 0, binding = 0) uniform subpassInput earlier;
#endif
layout(location = 0) in vec4 color;
layout(location = 0) out vec4 result;

void main() {
    result = color;
    if ((SIGHTS & 2) != 0 && color.g > 0.8) demote;
    if ((SIGHTS & 4) != 0) result.r = fract(subgroupAdd(color.r) + subgroupBallot(color.g > 0.5).x / 97.0);
    if ((SIGHTS & 8) != 0) result.g += gl_SubgroupInvocationID / 32.0;
    if ((SIGHTS & 16) != 0) result.b += 0.3 * dFdxFine(float(gl_HelperInvocation));
    if ((SIGHTS & 32) != 0) result.r += 0.2 * dFdyFine(float(helperInvocationEXT()));
    if ((SIGHTS & 64) != 0) result.g += 0.02 * fwidthFine(float(gl_SampleMaskIn[0]));
    if ((SIGHTS & 128) != 0) result.b += 0.5 * subgroupQuadSwapDiagonal(color.r);
#ifdef FEEDS_BACK
    result.a = fract(fwidthFine(subpassLoad(earlier).r) * 3);
#endif
}
