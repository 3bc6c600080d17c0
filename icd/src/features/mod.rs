//! The table of all that is optional and that the driver offers. Nothing is offered unless a row lists it, and each row
//! names the test under `tests/` that uses it.

mod drawing;
pub mod extensions;
mod fragments;
mod objects;
mod passes;
mod resources;
mod shaders;
mod table;

use ash::vk;
use smalti_core::{Error, Result};

use self::table::{Extension, Features, Row, Structure, features};
use crate::abi::Chain;

const TABLE: &[&[Row]] = &[drawing::ROWS, fragments::ROWS, objects::ROWS, passes::ROWS, resources::ROWS, shaders::ROWS];

/// Structures of core Vulkan, which must be answered though none of their features is offered.
const UNOFFERED: &[Features] = &[
    features!(PhysicalDeviceProtectedMemoryFeatures {}),
    features!(PhysicalDevicePipelineProtectedAccessFeaturesEXT {}),
    features!(PhysicalDeviceTextureCompressionASTCHDRFeatures {}),
];

fn rows() -> impl Iterator<Item = &'static Row> {
    TABLE.iter().copied().flatten()
}

/// One structure, and the offsets of the features in it that are offered.
struct Offer {
    structure: Structure,
    offsets: Vec<usize>,
}

impl Offer {
    fn of(tag: Option<vk::StructureType>) -> Option<Self> {
        let all = rows().flat_map(|row| row.features).copied().flatten().chain(UNOFFERED);
        let mut own = all.filter(|features| features.structure.tag == tag).peekable();
        let structure = own.peek()?.structure;
        Some(Self { structure, offsets: own.flat_map(|features| features.offsets).copied().collect() })
    }

    fn fields(&self) -> impl Iterator<Item = (usize, bool)> {
        let offsets = (self.structure.start..self.structure.end).step_by(size_of::<vk::Bool32>());
        offsets.map(|offset| (offset, self.offsets.contains(&offset)))
    }

    fn name(&self, index: usize) -> String {
        let printed = (self.structure.printed)();
        let fields = printed.split(' ').filter_map(|word| word.strip_suffix(':'));
        let field = fields.filter(|field| !["s_type", "p_next"].contains(field)).nth(index);
        let mut words = field.unwrap_or_default().split('_');
        let first = words.next().unwrap_or_default().to_owned();
        words.fold(first, |name, word| name + &word[..1].to_uppercase() + &word[1..])
    }
}

/// # Safety
/// `structure` must be the one that the tag stands for.
unsafe fn write(tag: Option<vk::StructureType>, structure: *mut vk::Bool32) {
    for (offset, is_offered) in Offer::of(tag).iter().flat_map(Offer::fields) {
        // SAFETY: the offset is that of a field.
        unsafe { structure.byte_add(offset).write(is_offered.into()) };
    }
}

/// # Safety
/// `structure` must be the one that the tag stands for.
unsafe fn check_one(tag: Option<vk::StructureType>, structure: *const vk::Bool32) -> Result<()> {
    let Some(offer) = Offer::of(tag) else { return Ok(()) };
    // SAFETY: the offset is that of a field.
    let is_requested = |offset| unsafe { structure.byte_add(offset).read() } != vk::FALSE;
    offer.fields().position(|(offset, is_offered)| !is_offered && is_requested(offset)).map_or(Ok(()), |index| {
        let message = format!("the feature {} is not supported", offer.name(index));
        Err(Error::new(vk::Result::ERROR_FEATURE_NOT_PRESENT, message))
    })
}

pub fn get(_device: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceFeatures) {
    // SAFETY: it is the structure of Vulkan 1.0.
    unsafe { write(None, std::ptr::from_mut(out).cast()) };
}

pub unsafe fn get2(device: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceFeatures2) {
    get(device, &mut out.features);
    // SAFETY: the chain is valid, and each tag tells its structure.
    unsafe { out.links().for_each(|(tag, link)| write(Some(tag), link.cast())) };
}

/// Fails if a feature is requested that is not offered.
///
/// # Safety
/// The pointers in `info` must be valid.
pub unsafe fn check(info: &vk::DeviceCreateInfo) -> Result<()> {
    // SAFETY: the pointers are valid, and each tag tells its structure.
    unsafe {
        let chained = info.find::<vk::PhysicalDeviceFeatures2>().map(|chained| &chained.features);
        for features in info.p_enabled_features.as_ref().into_iter().chain(chained) {
            check_one(None, std::ptr::from_ref(features).cast())?;
        }
        info.links().try_for_each(|(tag, link)| check_one(Some(tag), link.cast()))
    }
}
