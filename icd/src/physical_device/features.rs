//! The features that the device offers: all those of the structures listed here, except the ones named.

use std::mem::offset_of;

use ash::vk::{self, TaggedStructure};
use smalti_core::{Error, Result};

use super::all_structures as all;
use crate::abi::Chain;

/// A run of `VkBool32`.
struct Features {
    /// Byte offsets in the structure.
    start: usize,
    end: usize,
    withheld: &'static [(&'static str, usize)],
}

macro_rules! withheld {
    ($structure:ident $(, $feature:ident)* $(,)?) => {
        &[$((stringify!($feature), offset_of!(all::$structure, $feature))),*]
    };
}

macro_rules! structures {
    ($($structure:ident $(except [$($feature:ident),+ $(,)?])?),* $(,)?) => {
        &[$((
            <all::$structure as TaggedStructure>::STRUCTURE_TYPE,
            Features {
                start: size_of::<vk::BaseOutStructure>(),
                end: offset_of!(all::$structure, _marker),
                withheld: withheld!($structure $($(, $feature)+)?),
            },
        )),*]
    };
}

const VULKAN_1_0: Features = Features {
    start: 0,
    end: size_of::<vk::PhysicalDeviceFeatures>(),
    withheld: withheld!(
        PhysicalDeviceFeatures,
        shader_resource_residency,
        sparse_binding,
        sparse_residency_buffer,
        sparse_residency_image2_d,
        sparse_residency_image3_d,
        sparse_residency2_samples,
        sparse_residency4_samples,
        sparse_residency8_samples,
        sparse_residency16_samples,
        sparse_residency_aliased,
    ),
};

const CHAINED: &[(vk::StructureType, Features)] = structures![
    PhysicalDeviceVulkan11Features except [protected_memory],
    PhysicalDevice16BitStorageFeatures,
    PhysicalDeviceMultiviewFeatures,
    PhysicalDeviceProtectedMemoryFeatures except [protected_memory],
    PhysicalDeviceSamplerYcbcrConversionFeatures,
    PhysicalDeviceShaderDrawParametersFeatures,
    PhysicalDeviceVariablePointersFeatures,

    PhysicalDeviceVulkan12Features except [
        buffer_device_address_capture_replay,
        buffer_device_address_multi_device,
    ],
    PhysicalDevice8BitStorageFeatures,
    PhysicalDeviceBufferDeviceAddressFeatures except [
        buffer_device_address_capture_replay,
        buffer_device_address_multi_device,
    ],
    PhysicalDeviceDescriptorIndexingFeatures,
    PhysicalDeviceHostQueryResetFeatures,
    PhysicalDeviceImagelessFramebufferFeatures,
    PhysicalDeviceScalarBlockLayoutFeatures,
    PhysicalDeviceSeparateDepthStencilLayoutsFeatures,
    PhysicalDeviceShaderAtomicInt64Features,
    PhysicalDeviceShaderFloat16Int8Features,
    PhysicalDeviceShaderSubgroupExtendedTypesFeatures,
    PhysicalDeviceTimelineSemaphoreFeatures,
    PhysicalDeviceUniformBufferStandardLayoutFeatures,
    PhysicalDeviceVulkanMemoryModelFeatures,

    PhysicalDeviceVulkan13Features except [texture_compression_astc_hdr],
    PhysicalDeviceDynamicRenderingFeatures,
    PhysicalDeviceImageRobustnessFeatures,
    PhysicalDeviceInlineUniformBlockFeatures,
    PhysicalDeviceMaintenance4Features,
    PhysicalDevicePipelineCreationCacheControlFeatures,
    PhysicalDevicePrivateDataFeatures,
    PhysicalDeviceShaderDemoteToHelperInvocationFeatures,
    PhysicalDeviceShaderIntegerDotProductFeatures,
    PhysicalDeviceShaderTerminateInvocationFeatures,
    PhysicalDeviceSubgroupSizeControlFeatures,
    PhysicalDeviceSynchronization2Features,
    PhysicalDeviceTextureCompressionASTCHDRFeatures except [texture_compression_astc_hdr],
    PhysicalDeviceZeroInitializeWorkgroupMemoryFeatures,

    PhysicalDeviceVulkan14Features except [pipeline_protected_access],
    PhysicalDeviceGlobalPriorityQueryFeaturesKHR,
    PhysicalDeviceHostImageCopyFeaturesEXT,
    PhysicalDeviceMaintenance6FeaturesKHR,
    PhysicalDevicePipelineProtectedAccessFeaturesEXT except [pipeline_protected_access],
    PhysicalDevicePipelineRobustnessFeaturesEXT,
    PhysicalDeviceAttachmentFeedbackLoopDynamicStateFeaturesEXT,
    PhysicalDeviceAttachmentFeedbackLoopLayoutFeaturesEXT,
    PhysicalDeviceDynamicRenderingUnusedAttachmentsFeaturesEXT,
    PhysicalDeviceFragmentDensityMapFeaturesEXT,
    PhysicalDeviceMultisampledRenderToSingleSampledFeaturesEXT,
    PhysicalDeviceMultiviewPerViewRenderAreasFeaturesQCOM,
    PhysicalDeviceMultiviewPerViewViewportsFeaturesQCOM,
    PhysicalDeviceRasterizationOrderAttachmentAccessFeaturesEXT,
    PhysicalDeviceRenderPassStripedFeaturesARM,
    PhysicalDeviceSubpassShadingFeaturesHUAWEI,

    PhysicalDevice4444FormatsFeaturesEXT,
    PhysicalDeviceBorderColorSwizzleFeaturesEXT,
    PhysicalDeviceColorWriteEnableFeaturesEXT,
    PhysicalDeviceCustomBorderColorFeaturesEXT,
    PhysicalDeviceImage2DViewOf3DFeaturesEXT,
    PhysicalDeviceDepthClipControlFeaturesEXT,
    PhysicalDeviceDepthClipEnableFeaturesEXT,
    PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR,
    PhysicalDeviceExtendedDynamicStateFeaturesEXT,
    PhysicalDeviceExtendedDynamicState2FeaturesEXT,
    PhysicalDeviceExtendedDynamicState3FeaturesEXT except [
        extended_dynamic_state3_conservative_rasterization_mode,
        extended_dynamic_state3_extra_primitive_overestimation_size,
        extended_dynamic_state3_viewport_w_scaling_enable,
        extended_dynamic_state3_viewport_swizzle,
        extended_dynamic_state3_coverage_to_color_enable,
        extended_dynamic_state3_coverage_to_color_location,
        extended_dynamic_state3_coverage_modulation_mode,
        extended_dynamic_state3_coverage_modulation_table_enable,
        extended_dynamic_state3_coverage_modulation_table,
        extended_dynamic_state3_coverage_reduction_mode,
        extended_dynamic_state3_representative_fragment_test_enable,
        extended_dynamic_state3_shading_rate_image_enable,
    ],
    PhysicalDeviceIndexTypeUint8FeaturesKHR,
    PhysicalDeviceLineRasterizationFeaturesKHR,
    PhysicalDeviceMaintenance5FeaturesKHR,
    PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT,
    PhysicalDeviceProvokingVertexFeaturesEXT,
    PhysicalDeviceRobustness2FeaturesEXT,
    PhysicalDeviceShaderExpectAssumeFeaturesKHR,
    PhysicalDeviceShaderFloatControls2FeaturesKHR,
    PhysicalDeviceShaderMaximalReconvergenceFeaturesKHR,
    PhysicalDeviceShaderSubgroupRotateFeaturesKHR,
    PhysicalDeviceShaderSubgroupUniformControlFlowFeaturesKHR,
    PhysicalDeviceTexelBufferAlignmentFeaturesEXT,
    PhysicalDeviceVertexAttributeDivisorFeaturesKHR,
    PhysicalDeviceVertexInputDynamicStateFeaturesEXT,
    PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR,
    PhysicalDeviceYcbcr2Plane444FormatsFeaturesEXT,
    PhysicalDeviceBlendOperationAdvancedFeaturesEXT,
    PhysicalDeviceConditionalRenderingFeaturesEXT,
    PhysicalDeviceDepthBiasControlFeaturesEXT,
    PhysicalDeviceDepthClampZeroOneFeaturesEXT,
    PhysicalDeviceFragmentShaderInterlockFeaturesEXT except [fragment_shader_shading_rate_interlock],
    PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT,
    PhysicalDeviceMaintenance7FeaturesKHR,
    PhysicalDeviceMaintenance8FeaturesKHR,
    PhysicalDeviceMaintenance9FeaturesKHR,
    PhysicalDeviceMultiDrawFeaturesEXT,
    PhysicalDeviceMutableDescriptorTypeFeaturesEXT,
    PhysicalDeviceNestedCommandBufferFeaturesEXT,
    PhysicalDeviceNonSeamlessCubeMapFeaturesEXT,
    PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT,
    PhysicalDeviceShaderAtomicFloatFeaturesEXT except [sparse_image_float32_atomics, sparse_image_float32_atomic_add],
    PhysicalDeviceShaderAtomicFloat2FeaturesEXT except [
        shader_buffer_float16_atomics,
        shader_buffer_float16_atomic_add,
        shader_buffer_float16_atomic_min_max,
        shader_shared_float16_atomics,
        shader_shared_float16_atomic_add,
        shader_shared_float16_atomic_min_max,
        sparse_image_float32_atomic_min_max,
    ],
    PhysicalDeviceShaderRelaxedExtendedInstructionFeaturesKHR,
    PhysicalDeviceTransformFeedbackFeaturesEXT,
    PhysicalDeviceUnifiedImageLayoutsFeaturesKHR except [unified_image_layouts_video],
    PhysicalDeviceYcbcrImageArraysFeaturesEXT,
];

impl Features {
    fn chained(tag: vk::StructureType) -> Option<&'static Self> {
        CHAINED.iter().find(|(known, _)| *known == tag).map(|(_, features)| features)
    }

    /// # Safety
    /// `structure` must be the one that these features describe.
    unsafe fn write(&self, structure: *mut vk::Bool32) {
        for offset in (self.start..self.end).step_by(size_of::<vk::Bool32>()) {
            let is_offered = self.withheld.iter().all(|&(_, withheld)| withheld != offset);
            // SAFETY: the offset is that of a field.
            unsafe { structure.byte_add(offset).write(is_offered.into()) };
        }
    }

    /// # Safety
    /// `structure` must be the one that these features describe.
    unsafe fn check(&self, structure: *const vk::Bool32) -> Result<()> {
        // SAFETY: the offset is that of a field.
        let is_requested = |offset| unsafe { structure.byte_add(offset).read() } != vk::FALSE;
        self.withheld.iter().find(|&&(_, offset)| is_requested(offset)).map_or(Ok(()), |(name, _)| {
            let message = format!("the feature {} is not supported", vulkan_spelling(name));
            Err(Error::new(vk::Result::ERROR_FEATURE_NOT_PRESENT, message))
        })
    }
}

fn vulkan_spelling(snake_case: &str) -> String {
    let mut words = snake_case.split('_');
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |name, word| name + &word[..1].to_uppercase() + &word[1..])
}

pub fn get(_device: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceFeatures) {
    // SAFETY: it is the structure described.
    unsafe { VULKAN_1_0.write(std::ptr::from_mut(out).cast()) };
}

pub unsafe fn get2(device: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceFeatures2) {
    get(device, &mut out.features);
    // SAFETY: the chain is valid, and each tag tells its structure.
    unsafe {
        for (tag, link) in out.links() {
            if let Some(features) = Features::chained(tag) {
                features.write(link.cast());
            }
        }
    }
}

/// Fails if a feature is requested that is not offered.
///
/// # Safety
/// The pointers in `info` must be valid.
pub unsafe fn check(info: &vk::DeviceCreateInfo) -> Result<()> {
    // SAFETY: the caller vouches for the pointers, and each tag tells its structure.
    unsafe {
        let chained = info.find::<vk::PhysicalDeviceFeatures2>().map(|chained| &chained.features);
        for features in info.p_enabled_features.as_ref().into_iter().chain(chained) {
            VULKAN_1_0.check(std::ptr::from_ref(features).cast())?;
        }
        info.links().try_for_each(|(tag, link)| Features::chained(tag).map_or(Ok(()), |known| known.check(link.cast())))
    }
}
