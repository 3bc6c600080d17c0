//! Each file is one program. It looks at its [`Version`] in one place, which is the bug.

mod buffer_overrun;
mod destroyed_texture;
mod discarded_store;
mod endless_loop;
mod image_edge;
mod loose_scissor;
mod shared_overrun;
mod short_vertex_buffer;
mod stray_address;
pub mod tools;
mod uncleared_blend;
mod uncleared_depth;
mod unpreserved_attachment;
mod unwritten_descriptor;
mod zero_normal;

use smalti_client::{Driver, Gpu, Instance};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Version {
    Broken,
    Mended,
}

pub struct Bug {
    pub name: &'static str,
    pub about: &'static str,
    program: fn(&Gpu, Version),
}

pub const ALL: &[Bug] = &[
    Bug {
        name: "discarded-store",
        about: "A pass does not store what the next one loads",
        program: discarded_store::run,
    },
    Bug {
        name: "uncleared-depth",
        about: "A depth buffer is tested without being cleared",
        program: uncleared_depth::run,
    },
    Bug {
        name: "uncleared-blend",
        about: "Particles are blended onto a target that was never cleared",
        program: uncleared_blend::run,
    },
    Bug {
        name: "unpreserved-attachment",
        about: "A subpass does not preserve what a later one reads",
        program: unpreserved_attachment::run,
    },
    Bug { name: "loose-scissor", about: "A scissor is left wider than the render area", program: loose_scissor::run },
    Bug {
        name: "buffer-overrun",
        about: "The last workgroup runs past the end of a buffer",
        program: buffer_overrun::run,
    },
    Bug { name: "image-edge", about: "A filter reads beyond the edge of its image", program: image_edge::run },
    Bug { name: "shared-overrun", about: "A reduction reads past its shared array", program: shared_overrun::run },
    Bug {
        name: "short-vertex-buffer",
        about: "A draw takes more vertices than its buffer has",
        program: short_vertex_buffer::run,
    },
    Bug {
        name: "unwritten-descriptor",
        about: "A descriptor set is bound before it is written",
        program: unwritten_descriptor::run,
    },
    Bug {
        name: "destroyed-texture",
        about: "A texture is destroyed while a descriptor names it",
        program: destroyed_texture::run,
    },
    Bug {
        name: "stray-address",
        about: "A device address is moved in bytes that were meant as words",
        program: stray_address::run,
    },
    Bug { name: "zero-normal", about: "A shader normalises a vector of length zero", program: zero_normal::run },
    Bug {
        name: "endless-loop",
        about: "A float counter steps over the value that ends its loop",
        program: endless_loop::run,
    },
];

impl Bug {
    /// With `validate`, any message of the validation layer is a panic.
    pub fn run(&self, version: Version, validate: bool) {
        let loader = Driver::loader().expect("no Vulkan loader");
        let extensions = if validate { &[][..] } else { &[ash::ext::debug_utils::NAME] };
        // Robustness would make some of these programs valid.
        let gpu = Instance::create(&loader, extensions, validate).and_then(Gpu::without_robustness);
        (self.program)(&gpu.expect("no Vulkan device"), version);
    }
}
