//! The commands for formats, images, samplers, descriptors and transfers.

use super::table::Group;

/// Commands whose first argument is a physical device.
pub const PHYSICAL_DEVICE: &[Group] = &[];

/// Commands whose first argument is a device or a command buffer.
pub const DEVICE: &[Group] = &[];
