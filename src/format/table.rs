//! Every format that the driver knows, in the order of their numbers.

use ash::vk::{self, Format as F};

use super::Numeric::{self, *};
use super::{Channel, Codec};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Color,
    SharedExponent,
    Depth,
    Stencil,
    /// Lies in memory as two planes: one of this format, and one of stencil.
    DepthStencil(vk::Format),
    Compressed(Codec),
    /// `formats` are those of a plane with one channel and with two.
    Planar {
        formats: [vk::Format; 2],
        count: u8,
        shift: [u8; 2],
    },
}

pub struct Entry {
    pub vk: vk::Format,
    pub numeric: Numeric,
    pub layout: Layout,
    pub bytes: u8,
    /// Red, green, blue and alpha; a missing one has no width.
    pub channels: [Channel; 4],
}

impl Entry {
    const fn empty(vk: vk::Format, numeric: Numeric) -> Self {
        Self { vk, numeric, layout: Layout::Color, bytes: 0, channels: [Channel { offset: 0, width: 0 }; 4] }
    }

    const fn with(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    const fn place(&mut self, name: u8, channel: Channel) {
        match name {
            b'R' => self.channels[0] = channel,
            b'G' => self.channels[1] = channel,
            b'B' => self.channels[2] = channel,
            b'A' => self.channels[3] = channel,
            _ => {}
        }
        self.bytes = (channel.offset + channel.width).div_ceil(8);
    }
}

/// Channels of one width, from the lowest address up.
const fn array(vk: vk::Format, numeric: Numeric, names: &[u8], width: u8) -> Entry {
    let (mut entry, mut index) = (Entry::empty(vk, numeric), 0);
    while index < names.len() {
        entry.place(names[index], Channel { offset: index as u8 * width, width });
        index += 1;
    }
    entry
}

/// Channels from the highest bit down.
const fn packed(vk: vk::Format, numeric: Numeric, names: &[u8], widths: &[u8]) -> Entry {
    let (mut entry, mut index, mut offset) = (Entry::empty(vk, numeric), names.len(), 0);
    while index > 0 {
        index -= 1;
        entry.place(names[index], Channel { offset, width: widths[index] });
        offset += widths[index];
    }
    entry
}

const fn compressed(vk: vk::Format, numeric: Numeric, codec: Codec, names: &[u8]) -> Entry {
    let width = if names.len() < 3 || matches!(codec, Codec::Bc6) { 16 } else { 8 };
    Entry { bytes: codec.block_bytes(), ..array(vk, numeric, names, width).with(Layout::Compressed(codec)) }
}

const PLANES_8: [F; 2] = [F::R8_UNORM, F::R8G8_UNORM];
const PLANES_10: [F; 2] = [F::R10X6_UNORM_PACK16, F::R10X6G10X6_UNORM_2PACK16];
const PLANES_12: [F; 2] = [F::R12X4_UNORM_PACK16, F::R12X4G12X4_UNORM_2PACK16];
const PLANES_16: [F; 2] = [F::R16_UNORM, F::R16G16_UNORM];

const fn planar(vk: vk::Format, formats: [F; 2], count: u8, shift: [u8; 2]) -> Entry {
    Entry::empty(vk, Unorm).with(Layout::Planar { formats, count, shift })
}

pub fn position(format: vk::Format) -> Option<usize> {
    TABLE.binary_search_by_key(&format.as_raw(), |entry| entry.vk.as_raw()).ok()
}

pub static TABLE: &[Entry] = &[
    packed(F::R4G4_UNORM_PACK8, Unorm, b"RG", &[4, 4]),
    packed(F::R4G4B4A4_UNORM_PACK16, Unorm, b"RGBA", &[4, 4, 4, 4]),
    packed(F::B4G4R4A4_UNORM_PACK16, Unorm, b"BGRA", &[4, 4, 4, 4]),
    packed(F::R5G6B5_UNORM_PACK16, Unorm, b"RGB", &[5, 6, 5]),
    packed(F::B5G6R5_UNORM_PACK16, Unorm, b"BGR", &[5, 6, 5]),
    packed(F::R5G5B5A1_UNORM_PACK16, Unorm, b"RGBA", &[5, 5, 5, 1]),
    packed(F::B5G5R5A1_UNORM_PACK16, Unorm, b"BGRA", &[5, 5, 5, 1]),
    packed(F::A1R5G5B5_UNORM_PACK16, Unorm, b"ARGB", &[1, 5, 5, 5]),
    array(F::R8_UNORM, Unorm, b"R", 8),
    array(F::R8_SNORM, Snorm, b"R", 8),
    array(F::R8_USCALED, Uscaled, b"R", 8),
    array(F::R8_SSCALED, Sscaled, b"R", 8),
    array(F::R8_UINT, Uint, b"R", 8),
    array(F::R8_SINT, Sint, b"R", 8),
    array(F::R8_SRGB, Srgb, b"R", 8),
    array(F::R8G8_UNORM, Unorm, b"RG", 8),
    array(F::R8G8_SNORM, Snorm, b"RG", 8),
    array(F::R8G8_USCALED, Uscaled, b"RG", 8),
    array(F::R8G8_SSCALED, Sscaled, b"RG", 8),
    array(F::R8G8_UINT, Uint, b"RG", 8),
    array(F::R8G8_SINT, Sint, b"RG", 8),
    array(F::R8G8_SRGB, Srgb, b"RG", 8),
    array(F::R8G8B8_UNORM, Unorm, b"RGB", 8),
    array(F::R8G8B8_SNORM, Snorm, b"RGB", 8),
    array(F::R8G8B8_USCALED, Uscaled, b"RGB", 8),
    array(F::R8G8B8_SSCALED, Sscaled, b"RGB", 8),
    array(F::R8G8B8_UINT, Uint, b"RGB", 8),
    array(F::R8G8B8_SINT, Sint, b"RGB", 8),
    array(F::R8G8B8_SRGB, Srgb, b"RGB", 8),
    array(F::B8G8R8_UNORM, Unorm, b"BGR", 8),
    array(F::B8G8R8_SNORM, Snorm, b"BGR", 8),
    array(F::B8G8R8_USCALED, Uscaled, b"BGR", 8),
    array(F::B8G8R8_SSCALED, Sscaled, b"BGR", 8),
    array(F::B8G8R8_UINT, Uint, b"BGR", 8),
    array(F::B8G8R8_SINT, Sint, b"BGR", 8),
    array(F::B8G8R8_SRGB, Srgb, b"BGR", 8),
    array(F::R8G8B8A8_UNORM, Unorm, b"RGBA", 8),
    array(F::R8G8B8A8_SNORM, Snorm, b"RGBA", 8),
    array(F::R8G8B8A8_USCALED, Uscaled, b"RGBA", 8),
    array(F::R8G8B8A8_SSCALED, Sscaled, b"RGBA", 8),
    array(F::R8G8B8A8_UINT, Uint, b"RGBA", 8),
    array(F::R8G8B8A8_SINT, Sint, b"RGBA", 8),
    array(F::R8G8B8A8_SRGB, Srgb, b"RGBA", 8),
    array(F::B8G8R8A8_UNORM, Unorm, b"BGRA", 8),
    array(F::B8G8R8A8_SNORM, Snorm, b"BGRA", 8),
    array(F::B8G8R8A8_USCALED, Uscaled, b"BGRA", 8),
    array(F::B8G8R8A8_SSCALED, Sscaled, b"BGRA", 8),
    array(F::B8G8R8A8_UINT, Uint, b"BGRA", 8),
    array(F::B8G8R8A8_SINT, Sint, b"BGRA", 8),
    array(F::B8G8R8A8_SRGB, Srgb, b"BGRA", 8),
    packed(F::A8B8G8R8_UNORM_PACK32, Unorm, b"ABGR", &[8, 8, 8, 8]),
    packed(F::A8B8G8R8_SNORM_PACK32, Snorm, b"ABGR", &[8, 8, 8, 8]),
    packed(F::A8B8G8R8_USCALED_PACK32, Uscaled, b"ABGR", &[8, 8, 8, 8]),
    packed(F::A8B8G8R8_SSCALED_PACK32, Sscaled, b"ABGR", &[8, 8, 8, 8]),
    packed(F::A8B8G8R8_UINT_PACK32, Uint, b"ABGR", &[8, 8, 8, 8]),
    packed(F::A8B8G8R8_SINT_PACK32, Sint, b"ABGR", &[8, 8, 8, 8]),
    packed(F::A8B8G8R8_SRGB_PACK32, Srgb, b"ABGR", &[8, 8, 8, 8]),
    packed(F::A2R10G10B10_UNORM_PACK32, Unorm, b"ARGB", &[2, 10, 10, 10]),
    packed(F::A2R10G10B10_SNORM_PACK32, Snorm, b"ARGB", &[2, 10, 10, 10]),
    packed(F::A2R10G10B10_USCALED_PACK32, Uscaled, b"ARGB", &[2, 10, 10, 10]),
    packed(F::A2R10G10B10_SSCALED_PACK32, Sscaled, b"ARGB", &[2, 10, 10, 10]),
    packed(F::A2R10G10B10_UINT_PACK32, Uint, b"ARGB", &[2, 10, 10, 10]),
    packed(F::A2R10G10B10_SINT_PACK32, Sint, b"ARGB", &[2, 10, 10, 10]),
    packed(F::A2B10G10R10_UNORM_PACK32, Unorm, b"ABGR", &[2, 10, 10, 10]),
    packed(F::A2B10G10R10_SNORM_PACK32, Snorm, b"ABGR", &[2, 10, 10, 10]),
    packed(F::A2B10G10R10_USCALED_PACK32, Uscaled, b"ABGR", &[2, 10, 10, 10]),
    packed(F::A2B10G10R10_SSCALED_PACK32, Sscaled, b"ABGR", &[2, 10, 10, 10]),
    packed(F::A2B10G10R10_UINT_PACK32, Uint, b"ABGR", &[2, 10, 10, 10]),
    packed(F::A2B10G10R10_SINT_PACK32, Sint, b"ABGR", &[2, 10, 10, 10]),
    array(F::R16_UNORM, Unorm, b"R", 16),
    array(F::R16_SNORM, Snorm, b"R", 16),
    array(F::R16_USCALED, Uscaled, b"R", 16),
    array(F::R16_SSCALED, Sscaled, b"R", 16),
    array(F::R16_UINT, Uint, b"R", 16),
    array(F::R16_SINT, Sint, b"R", 16),
    array(F::R16_SFLOAT, Sfloat, b"R", 16),
    array(F::R16G16_UNORM, Unorm, b"RG", 16),
    array(F::R16G16_SNORM, Snorm, b"RG", 16),
    array(F::R16G16_USCALED, Uscaled, b"RG", 16),
    array(F::R16G16_SSCALED, Sscaled, b"RG", 16),
    array(F::R16G16_UINT, Uint, b"RG", 16),
    array(F::R16G16_SINT, Sint, b"RG", 16),
    array(F::R16G16_SFLOAT, Sfloat, b"RG", 16),
    array(F::R16G16B16_UNORM, Unorm, b"RGB", 16),
    array(F::R16G16B16_SNORM, Snorm, b"RGB", 16),
    array(F::R16G16B16_USCALED, Uscaled, b"RGB", 16),
    array(F::R16G16B16_SSCALED, Sscaled, b"RGB", 16),
    array(F::R16G16B16_UINT, Uint, b"RGB", 16),
    array(F::R16G16B16_SINT, Sint, b"RGB", 16),
    array(F::R16G16B16_SFLOAT, Sfloat, b"RGB", 16),
    array(F::R16G16B16A16_UNORM, Unorm, b"RGBA", 16),
    array(F::R16G16B16A16_SNORM, Snorm, b"RGBA", 16),
    array(F::R16G16B16A16_USCALED, Uscaled, b"RGBA", 16),
    array(F::R16G16B16A16_SSCALED, Sscaled, b"RGBA", 16),
    array(F::R16G16B16A16_UINT, Uint, b"RGBA", 16),
    array(F::R16G16B16A16_SINT, Sint, b"RGBA", 16),
    array(F::R16G16B16A16_SFLOAT, Sfloat, b"RGBA", 16),
    array(F::R32_UINT, Uint, b"R", 32),
    array(F::R32_SINT, Sint, b"R", 32),
    array(F::R32_SFLOAT, Sfloat, b"R", 32),
    array(F::R32G32_UINT, Uint, b"RG", 32),
    array(F::R32G32_SINT, Sint, b"RG", 32),
    array(F::R32G32_SFLOAT, Sfloat, b"RG", 32),
    array(F::R32G32B32_UINT, Uint, b"RGB", 32),
    array(F::R32G32B32_SINT, Sint, b"RGB", 32),
    array(F::R32G32B32_SFLOAT, Sfloat, b"RGB", 32),
    array(F::R32G32B32A32_UINT, Uint, b"RGBA", 32),
    array(F::R32G32B32A32_SINT, Sint, b"RGBA", 32),
    array(F::R32G32B32A32_SFLOAT, Sfloat, b"RGBA", 32),
    packed(F::B10G11R11_UFLOAT_PACK32, Ufloat, b"BGR", &[10, 11, 11]),
    packed(F::E5B9G9R9_UFLOAT_PACK32, Ufloat, b"XBGR", &[5, 9, 9, 9]).with(Layout::SharedExponent),
    array(F::D16_UNORM, Unorm, b"R", 16).with(Layout::Depth),
    packed(F::X8_D24_UNORM_PACK32, Unorm, b"XR", &[8, 24]).with(Layout::Depth),
    array(F::D32_SFLOAT, Sfloat, b"R", 32).with(Layout::Depth),
    array(F::S8_UINT, Uint, b"R", 8).with(Layout::Stencil),
    packed(F::D16_UNORM_S8_UINT, Unorm, b"XR", &[8, 16]).with(Layout::DepthStencil(F::D16_UNORM)),
    packed(F::D24_UNORM_S8_UINT, Unorm, b"XR", &[8, 24]).with(Layout::DepthStencil(F::X8_D24_UNORM_PACK32)),
    packed(F::D32_SFLOAT_S8_UINT, Sfloat, b"XR", &[8, 32]).with(Layout::DepthStencil(F::D32_SFLOAT)),
    compressed(F::BC1_RGB_UNORM_BLOCK, Unorm, Codec::Bc1, b"RGB"),
    compressed(F::BC1_RGB_SRGB_BLOCK, Srgb, Codec::Bc1, b"RGB"),
    compressed(F::BC1_RGBA_UNORM_BLOCK, Unorm, Codec::Bc1, b"RGBA"),
    compressed(F::BC1_RGBA_SRGB_BLOCK, Srgb, Codec::Bc1, b"RGBA"),
    compressed(F::BC2_UNORM_BLOCK, Unorm, Codec::Bc2, b"RGBA"),
    compressed(F::BC2_SRGB_BLOCK, Srgb, Codec::Bc2, b"RGBA"),
    compressed(F::BC3_UNORM_BLOCK, Unorm, Codec::Bc3, b"RGBA"),
    compressed(F::BC3_SRGB_BLOCK, Srgb, Codec::Bc3, b"RGBA"),
    compressed(F::BC4_UNORM_BLOCK, Unorm, Codec::Bc4, b"R"),
    compressed(F::BC4_SNORM_BLOCK, Snorm, Codec::Bc4, b"R"),
    compressed(F::BC5_UNORM_BLOCK, Unorm, Codec::Bc5, b"RG"),
    compressed(F::BC5_SNORM_BLOCK, Snorm, Codec::Bc5, b"RG"),
    compressed(F::BC6H_UFLOAT_BLOCK, Ufloat, Codec::Bc6, b"RGB"),
    compressed(F::BC6H_SFLOAT_BLOCK, Sfloat, Codec::Bc6, b"RGB"),
    compressed(F::BC7_UNORM_BLOCK, Unorm, Codec::Bc7, b"RGBA"),
    compressed(F::BC7_SRGB_BLOCK, Srgb, Codec::Bc7, b"RGBA"),
    compressed(F::ETC2_R8G8B8_UNORM_BLOCK, Unorm, Codec::Etc2, b"RGB"),
    compressed(F::ETC2_R8G8B8_SRGB_BLOCK, Srgb, Codec::Etc2, b"RGB"),
    compressed(F::ETC2_R8G8B8A1_UNORM_BLOCK, Unorm, Codec::Etc2Punched, b"RGBA"),
    compressed(F::ETC2_R8G8B8A1_SRGB_BLOCK, Srgb, Codec::Etc2Punched, b"RGBA"),
    compressed(F::ETC2_R8G8B8A8_UNORM_BLOCK, Unorm, Codec::Etc2Alpha, b"RGBA"),
    compressed(F::ETC2_R8G8B8A8_SRGB_BLOCK, Srgb, Codec::Etc2Alpha, b"RGBA"),
    compressed(F::EAC_R11_UNORM_BLOCK, Unorm, Codec::EacRed, b"R"),
    compressed(F::EAC_R11_SNORM_BLOCK, Snorm, Codec::EacRed, b"R"),
    compressed(F::EAC_R11G11_UNORM_BLOCK, Unorm, Codec::EacRedGreen, b"RG"),
    compressed(F::EAC_R11G11_SNORM_BLOCK, Snorm, Codec::EacRedGreen, b"RG"),
    compressed(F::ASTC_4X4_UNORM_BLOCK, Unorm, Codec::Astc(4, 4), b"RGBA"),
    compressed(F::ASTC_4X4_SRGB_BLOCK, Srgb, Codec::Astc(4, 4), b"RGBA"),
    compressed(F::ASTC_5X4_UNORM_BLOCK, Unorm, Codec::Astc(5, 4), b"RGBA"),
    compressed(F::ASTC_5X4_SRGB_BLOCK, Srgb, Codec::Astc(5, 4), b"RGBA"),
    compressed(F::ASTC_5X5_UNORM_BLOCK, Unorm, Codec::Astc(5, 5), b"RGBA"),
    compressed(F::ASTC_5X5_SRGB_BLOCK, Srgb, Codec::Astc(5, 5), b"RGBA"),
    compressed(F::ASTC_6X5_UNORM_BLOCK, Unorm, Codec::Astc(6, 5), b"RGBA"),
    compressed(F::ASTC_6X5_SRGB_BLOCK, Srgb, Codec::Astc(6, 5), b"RGBA"),
    compressed(F::ASTC_6X6_UNORM_BLOCK, Unorm, Codec::Astc(6, 6), b"RGBA"),
    compressed(F::ASTC_6X6_SRGB_BLOCK, Srgb, Codec::Astc(6, 6), b"RGBA"),
    compressed(F::ASTC_8X5_UNORM_BLOCK, Unorm, Codec::Astc(8, 5), b"RGBA"),
    compressed(F::ASTC_8X5_SRGB_BLOCK, Srgb, Codec::Astc(8, 5), b"RGBA"),
    compressed(F::ASTC_8X6_UNORM_BLOCK, Unorm, Codec::Astc(8, 6), b"RGBA"),
    compressed(F::ASTC_8X6_SRGB_BLOCK, Srgb, Codec::Astc(8, 6), b"RGBA"),
    compressed(F::ASTC_8X8_UNORM_BLOCK, Unorm, Codec::Astc(8, 8), b"RGBA"),
    compressed(F::ASTC_8X8_SRGB_BLOCK, Srgb, Codec::Astc(8, 8), b"RGBA"),
    compressed(F::ASTC_10X5_UNORM_BLOCK, Unorm, Codec::Astc(10, 5), b"RGBA"),
    compressed(F::ASTC_10X5_SRGB_BLOCK, Srgb, Codec::Astc(10, 5), b"RGBA"),
    compressed(F::ASTC_10X6_UNORM_BLOCK, Unorm, Codec::Astc(10, 6), b"RGBA"),
    compressed(F::ASTC_10X6_SRGB_BLOCK, Srgb, Codec::Astc(10, 6), b"RGBA"),
    compressed(F::ASTC_10X8_UNORM_BLOCK, Unorm, Codec::Astc(10, 8), b"RGBA"),
    compressed(F::ASTC_10X8_SRGB_BLOCK, Srgb, Codec::Astc(10, 8), b"RGBA"),
    compressed(F::ASTC_10X10_UNORM_BLOCK, Unorm, Codec::Astc(10, 10), b"RGBA"),
    compressed(F::ASTC_10X10_SRGB_BLOCK, Srgb, Codec::Astc(10, 10), b"RGBA"),
    compressed(F::ASTC_12X10_UNORM_BLOCK, Unorm, Codec::Astc(12, 10), b"RGBA"),
    compressed(F::ASTC_12X10_SRGB_BLOCK, Srgb, Codec::Astc(12, 10), b"RGBA"),
    compressed(F::ASTC_12X12_UNORM_BLOCK, Unorm, Codec::Astc(12, 12), b"RGBA"),
    compressed(F::ASTC_12X12_SRGB_BLOCK, Srgb, Codec::Astc(12, 12), b"RGBA"),
    planar(F::G8_B8_R8_3PLANE_420_UNORM, PLANES_8, 3, [1, 1]),
    planar(F::G8_B8R8_2PLANE_420_UNORM, PLANES_8, 2, [1, 1]),
    planar(F::G8_B8_R8_3PLANE_422_UNORM, PLANES_8, 3, [1, 0]),
    planar(F::G8_B8R8_2PLANE_422_UNORM, PLANES_8, 2, [1, 0]),
    planar(F::G8_B8_R8_3PLANE_444_UNORM, PLANES_8, 3, [0, 0]),
    packed(F::R10X6_UNORM_PACK16, Unorm, b"RX", &[10, 6]),
    packed(F::R10X6G10X6_UNORM_2PACK16, Unorm, b"GXRX", &[10, 6, 10, 6]),
    planar(F::G10X6_B10X6_R10X6_3PLANE_420_UNORM_3PACK16, PLANES_10, 3, [1, 1]),
    planar(F::G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16, PLANES_10, 2, [1, 1]),
    planar(F::G10X6_B10X6_R10X6_3PLANE_422_UNORM_3PACK16, PLANES_10, 3, [1, 0]),
    planar(F::G10X6_B10X6R10X6_2PLANE_422_UNORM_3PACK16, PLANES_10, 2, [1, 0]),
    planar(F::G10X6_B10X6_R10X6_3PLANE_444_UNORM_3PACK16, PLANES_10, 3, [0, 0]),
    packed(F::R12X4_UNORM_PACK16, Unorm, b"RX", &[12, 4]),
    packed(F::R12X4G12X4_UNORM_2PACK16, Unorm, b"GXRX", &[12, 4, 12, 4]),
    planar(F::G12X4_B12X4_R12X4_3PLANE_420_UNORM_3PACK16, PLANES_12, 3, [1, 1]),
    planar(F::G12X4_B12X4R12X4_2PLANE_420_UNORM_3PACK16, PLANES_12, 2, [1, 1]),
    planar(F::G12X4_B12X4_R12X4_3PLANE_422_UNORM_3PACK16, PLANES_12, 3, [1, 0]),
    planar(F::G12X4_B12X4R12X4_2PLANE_422_UNORM_3PACK16, PLANES_12, 2, [1, 0]),
    planar(F::G12X4_B12X4_R12X4_3PLANE_444_UNORM_3PACK16, PLANES_12, 3, [0, 0]),
    planar(F::G16_B16_R16_3PLANE_420_UNORM, PLANES_16, 3, [1, 1]),
    planar(F::G16_B16R16_2PLANE_420_UNORM, PLANES_16, 2, [1, 1]),
    planar(F::G16_B16_R16_3PLANE_422_UNORM, PLANES_16, 3, [1, 0]),
    planar(F::G16_B16R16_2PLANE_422_UNORM, PLANES_16, 2, [1, 0]),
    planar(F::G16_B16_R16_3PLANE_444_UNORM, PLANES_16, 3, [0, 0]),
    planar(F::G8_B8R8_2PLANE_444_UNORM, PLANES_8, 2, [0, 0]),
    planar(F::G10X6_B10X6R10X6_2PLANE_444_UNORM_3PACK16, PLANES_10, 2, [0, 0]),
    planar(F::G12X4_B12X4R12X4_2PLANE_444_UNORM_3PACK16, PLANES_12, 2, [0, 0]),
    planar(F::G16_B16R16_2PLANE_444_UNORM, PLANES_16, 2, [0, 0]),
    packed(F::A4R4G4B4_UNORM_PACK16, Unorm, b"ARGB", &[4, 4, 4, 4]),
    packed(F::A4B4G4R4_UNORM_PACK16, Unorm, b"ABGR", &[4, 4, 4, 4]),
    packed(F::A1B5G5R5_UNORM_PACK16_KHR, Unorm, b"ABGR", &[1, 5, 5, 5]),
    array(F::A8_UNORM_KHR, Unorm, b"A", 8),
];
