//! The form of the table's rows.

use std::ffi::CStr;

use ash::vk;

pub struct Row {
    pub instance_extensions: &'static [Extension],
    pub device_extensions: &'static [Extension],
    pub features: &'static [&'static [Features]],
}

#[derive(Clone, Copy)]
pub struct Extension {
    pub name: &'static CStr,
    pub revision: u32,
}

/// Some of the `VkBool32` that a structure consists of.
pub struct Features {
    pub structure: Structure,
    /// In bytes, as are the others.
    pub offsets: &'static [usize],
}

#[derive(Clone, Copy)]
pub struct Structure {
    /// `None` for that of Vulkan 1.0.
    pub tag: Option<vk::StructureType>,
    pub start: usize,
    pub end: usize,
    /// What `Debug` prints for it, which names its fields in order.
    pub printed: fn() -> String,
}

/// A row is `test path::name:`, then `instance [extensions]` and `device [extensions]` if it has any, then for each
/// group of features `(structures that have them) { fields }`, then `;`. An extension is ash's module or a C string,
/// with `= revision` if that is not ash's or 1.
macro_rules! rows {
    ($(
        test $($test:ident)::+:
        $(instance $instance:tt)?
        $(device $device:tt)?
        $(($($structure:ident),+) $fields:tt)*;
    )*) => {
        use super::table::{Row, extensions, features};

        pub const ROWS: &[Row] = &[$(Row {
            instance_extensions: extensions!($($instance)?),
            device_extensions: extensions!($($device)?),
            features: &[$(&[$(features!($structure $fields)),+]),*],
        }),*];
    };
}

macro_rules! extensions {
    (@one $name:literal $(= $revision:literal)?) => { super::Extension { name: $name, revision: [$($revision,)? 1][0] } };
    (@one $vendor:ident::$name:ident $(= $revision:literal)?) => {
        super::Extension { name: ash::$vendor::$name::NAME, revision: [$($revision,)? ash::$vendor::$name::SPEC_VERSION][0] }
    };
    ($([$($($part:tt)::+ $(= $revision:literal)?),+])?) => {
        &[$($(extensions!(@one $($part)::+ $(= $revision)?)),+)?]
    };
}

macro_rules! features {
    (@of PhysicalDeviceFeatures $type:ty) => { (None, 0, size_of::<$type>()) };
    (@of $chained:ident $type:ty) => {(
        Some(<$type as ash::vk::TaggedStructure>::STRUCTURE_TYPE),
        size_of::<ash::vk::BaseOutStructure>(),
        std::mem::offset_of!($type, _marker),
    )};
    ($structure:ident { $($field:ident),* }) => {{
        use $crate::abi::structures::$structure as Own;
        let (tag, start, end) = features!(@of $structure Own);
        $crate::features::table::Features {
            structure: $crate::features::table::Structure { tag, start, end, printed: || format!("{:?}", Own::default()) },
            offsets: &[$(std::mem::offset_of!(Own, $field)),*],
        }
    }};
}

pub(super) use {extensions, features, rows};
