//! The queries of what formats and images are supported.

use ash::vk::{self, FormatFeatureFlags2 as Features, ImageCreateFlags as Flags, ImageUsageFlags as Usage};
use smalti_core::format::Format;
use smalti_core::image::{MAX_LAYERS, MAX_RESOURCE_SIZE, MAX_SIZE};
use smalti_core::{Error, Result};

use crate::abi::Chain;
use crate::external;
use crate::physical_device::limits::{self, SAMPLE_COUNTS};

const ATTACHMENT: Features =
    Features::from_raw(Features::COLOR_ATTACHMENT.as_raw() | Features::DEPTH_STENCIL_ATTACHMENT.as_raw());

/// Each usage needs one of these features.
const USAGES: [(Usage, Features); 11] = [
    (Usage::HOST_TRANSFER_EXT, Features::HOST_IMAGE_TRANSFER_EXT),
    (Usage::TRANSFER_SRC, Features::TRANSFER_SRC),
    (Usage::TRANSFER_DST, Features::TRANSFER_DST),
    (Usage::SAMPLED, Features::SAMPLED_IMAGE),
    (Usage::STORAGE, Features::STORAGE_IMAGE),
    (Usage::COLOR_ATTACHMENT, Features::COLOR_ATTACHMENT),
    (Usage::DEPTH_STENCIL_ATTACHMENT, Features::DEPTH_STENCIL_ATTACHMENT),
    (Usage::TRANSIENT_ATTACHMENT, ATTACHMENT),
    (Usage::INPUT_ATTACHMENT, ATTACHMENT),
    (Usage::ATTACHMENT_FEEDBACK_LOOP_EXT, ATTACHMENT),
    (Usage::FRAGMENT_DENSITY_MAP_EXT, Features::FRAGMENT_DENSITY_MAP_EXT),
];

pub fn known(format: vk::Format) -> Result<Format> {
    Format::new(format).ok_or_else(|| Error::invalid(format!("the format {format:?} is not supported")))
}

/// For a vertex format of 64-bit components, which are never converted: its words, as one format for each location.
pub fn as_words(format: vk::Format) -> Option<&'static [vk::Format]> {
    use vk::Format as F;
    match format {
        F::R64_UINT | F::R64_SINT | F::R64_SFLOAT => Some(&[F::R32G32_UINT]),
        F::R64G64_UINT | F::R64G64_SINT | F::R64G64_SFLOAT => Some(&[F::R32G32B32A32_UINT]),
        F::R64G64B64_UINT | F::R64G64B64_SINT | F::R64G64B64_SFLOAT => Some(&[F::R32G32B32A32_UINT, F::R32G32_UINT]),
        F::R64G64B64A64_UINT | F::R64G64B64A64_SINT | F::R64G64B64A64_SFLOAT => Some(&[F::R32G32B32A32_UINT; 2]),
        _ => None,
    }
}

/// For linear images, optimal images and buffers.
fn features(format: vk::Format) -> [Features; 3] {
    if as_words(format).is_some() {
        return [Features::empty(), Features::empty(), Features::VERTEX_BUFFER];
    }
    Format::new(format).map_or_else(Default::default, |format| {
        let [linear, optimal] =
            [vk::ImageTiling::LINEAR, vk::ImageTiling::OPTIMAL].map(|tiling| format.image_features(tiling));
        [linear, optimal, format.buffer_features()]
    })
}

pub fn properties(_device: vk::PhysicalDevice, format: vk::Format, out: &mut vk::FormatProperties) {
    [out.linear_tiling_features, out.optimal_tiling_features, out.buffer_features] =
        features(format).map(|features| vk::FormatFeatureFlags::from_raw(features.as_raw() as u32 & i32::MAX as u32));
}

pub unsafe fn properties2(device: vk::PhysicalDevice, format: vk::Format, out: &mut vk::FormatProperties2) {
    properties(device, format, &mut out.format_properties);
    // SAFETY: the chain is valid.
    if let Some(out) = unsafe { out.find_mut::<vk::FormatProperties3>() } {
        [out.linear_tiling_features, out.optimal_tiling_features, out.buffer_features] = features(format);
    }
    // SAFETY: as above.
    if let Some(out) = unsafe { out.find_mut::<vk::SubpassResolvePerformanceQueryEXT>() } {
        // Every resolve happens in the tile.
        out.optimal = vk::TRUE;
    }
}

/// The features of the formats that an image's views may have.
fn usable_features(format: Format, tiling: vk::ImageTiling, flags: Flags) -> Features {
    let reads_blocks = flags.contains(Flags::BLOCK_TEXEL_VIEW_COMPATIBLE);
    let is_compatible = |other: &Format| {
        flags.contains(Flags::EXTENDED_USAGE)
            && (other.aspects() | format.aspects()) == vk::ImageAspectFlags::COLOR
            && other.bytes() == format.bytes()
            && (other.codec() == format.codec() || (reads_blocks && other.codec().is_none()))
    };
    let planes = (0..format.plane_count()).map(|plane| format.plane_format(plane));
    Format::all()
        .filter(is_compatible)
        .chain(planes.filter(|_| flags.contains(Flags::EXTENDED_USAGE)))
        .fold(format.image_features(tiling), |all, other| all | other.image_features(tiling))
}

fn image_limits(info: &vk::PhysicalDeviceImageFormatInfo2) -> Option<vk::ImageFormatProperties> {
    let format = Format::new(info.format)?;
    let (own, usable) = (format.image_features(info.tiling), usable_features(format, info.tiling, info.flags));
    let unserved = USAGES
        .iter()
        .fold(info.usage, |rest, &(usage, needs)| if usable.intersects(needs) { rest & !usage } else { rest });
    let offered_flags = Flags::MUTABLE_FORMAT
        | Flags::CUBE_COMPATIBLE
        | Flags::ALIAS
        | Flags::DISJOINT
        | Flags::SPLIT_INSTANCE_BIND_REGIONS
        | Flags::TYPE_2D_ARRAY_COMPATIBLE
        | Flags::TYPE_2D_VIEW_COMPATIBLE_EXT
        | Flags::BLOCK_TEXEL_VIEW_COMPATIBLE
        | Flags::EXTENDED_USAGE
        | Flags::SUBSAMPLED_EXT
        | Flags::MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_EXT
        | Flags::SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_EXT;
    if own.is_empty() || !unserved.is_empty() || !offered_flags.contains(info.flags) {
        return None;
    }
    if format.plane_count() > 1 && info.ty != vk::ImageType::TYPE_2D {
        return None;
    }
    let side = limits::limits().max_image_dimension3_d;
    let ([width, height, depth], max_array_layers) = match info.ty {
        vk::ImageType::TYPE_1D => ([MAX_SIZE, 1, 1], MAX_LAYERS),
        vk::ImageType::TYPE_2D => ([MAX_SIZE, MAX_SIZE, 1], MAX_LAYERS),
        vk::ImageType::TYPE_3D => ([side; 3], 1),
        _ => return None,
    };
    let is_multisampled = info.ty == vk::ImageType::TYPE_2D
        && info.tiling == vk::ImageTiling::OPTIMAL
        && !info.flags.contains(Flags::CUBE_COMPATIBLE)
        && own.intersects(ATTACHMENT);
    Some(vk::ImageFormatProperties {
        max_extent: vk::Extent3D { width, height, depth },
        max_mip_levels: if format.plane_count() > 1 { 1 } else { width.ilog2() + 1 },
        max_array_layers,
        sample_counts: if is_multisampled { SAMPLE_COUNTS } else { vk::SampleCountFlags::TYPE_1 },
        max_resource_size: MAX_RESOURCE_SIZE,
    })
}

fn answer(limits: Option<vk::ImageFormatProperties>, out: &mut vk::ImageFormatProperties) -> vk::Result {
    *out = limits.unwrap_or_default();
    if limits.is_some() { vk::Result::SUCCESS } else { vk::Result::ERROR_FORMAT_NOT_SUPPORTED }
}

pub fn image_properties(
    _device: vk::PhysicalDevice,
    format: vk::Format,
    ty: vk::ImageType,
    tiling: vk::ImageTiling,
    usage: Usage,
    flags: Flags,
    out: &mut vk::ImageFormatProperties,
) -> vk::Result {
    answer(
        image_limits(&vk::PhysicalDeviceImageFormatInfo2 { format, ty, tiling, usage, flags, ..Default::default() }),
        out,
    )
}

pub unsafe fn image_properties2(
    _device: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceImageFormatInfo2,
    out: &mut vk::ImageFormatProperties2,
) -> vk::Result {
    // SAFETY: the chains are valid.
    unsafe {
        let handle_type = info
            .find::<vk::PhysicalDeviceExternalImageFormatInfo>()
            .map(|external| external.handle_type)
            .unwrap_or_default();
        let sharing = external::memory_properties(handle_type);
        if let Some(external) = out.find_mut::<vk::ExternalImageFormatProperties>() {
            external.external_memory_properties = sharing;
        }
        if let Some(conversion) = out.find_mut::<vk::SamplerYcbcrConversionImageFormatProperties>() {
            conversion.combined_image_sampler_descriptor_count = 1;
        }
        if let Some(host_copy) = out.find_mut::<vk::HostImageCopyDevicePerformanceQueryEXT>() {
            (host_copy.optimal_device_access, host_copy.identical_memory_layout) = (vk::TRUE, vk::TRUE);
        }
        let usage = info.usage
            | info.find::<vk::ImageStencilUsageCreateInfo>().map_or(Usage::empty(), |stencil| stencil.stencil_usage);
        let can_be_shared = handle_type.is_empty() || !sharing.external_memory_features.is_empty();
        answer(image_limits(&info.usage(usage)).filter(|_| can_be_shared), &mut out.image_format_properties)
    }
}

/// Sparse images are not offered.
#[expect(clippy::too_many_arguments, reason = "the signature is Vulkan's")]
pub fn sparse_properties(
    _device: vk::PhysicalDevice,
    _format: vk::Format,
    _ty: vk::ImageType,
    _samples: vk::SampleCountFlags,
    _usage: Usage,
    _tiling: vk::ImageTiling,
    count: &mut u32,
    _out: *mut vk::SparseImageFormatProperties,
) {
    *count = 0;
}

/// Answers every other query about sparse images.
pub fn nothing_sparse<Device, Info, Out>(_device: Device, _info: Info, count: &mut u32, _out: *mut Out) {
    *count = 0;
}
