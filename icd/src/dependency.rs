//! What a subpass dependency or a barrier inside a pass means to a renderer that finishes one tile at a time.

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stage};

#[derive(Clone, Copy)]
pub struct Dependency {
    pub source: Stage,
    pub target: Stage,
    /// What the target stages do.
    pub access: Access,
    pub flags: vk::DependencyFlags,
}

impl Dependency {
    /// The older masks are the low halves of the newer.
    pub fn from_version_1(
        source: vk::PipelineStageFlags,
        target: vk::PipelineStageFlags,
        access: vk::AccessFlags,
        flags: vk::DependencyFlags,
    ) -> Self {
        let [source, target] = [source, target].map(|stages| Stage::from_raw(stages.as_raw().into()));
        Self { source, target, access: Access::from_raw(access.as_raw().into()), flags }
    }

    /// It orders only fragments of the same pixel, which their tile runs in order anyway.
    pub fn is_same_pixel(&self) -> bool {
        let framebuffer_space = Stage::FRAGMENT_SHADER
            | Stage::EARLY_FRAGMENT_TESTS
            | Stage::LATE_FRAGMENT_TESTS
            | Stage::COLOR_ATTACHMENT_OUTPUT
            | Stage::SUBPASS_SHADER_HUAWEI;
        self.flags.contains(vk::DependencyFlags::BY_REGION)
            && (framebuffer_space | Stage::TOP_OF_PIPE).contains(self.source)
            && (framebuffer_space | Stage::BOTTOM_OF_PIPE).contains(self.target)
    }

    /// The target may reach what the source wrote through a sampled or storage image, which is not in the tile.
    pub fn feeds_descriptors(&self) -> bool {
        self.access.intersects(
            Access::SHADER_READ
                | Access::SHADER_WRITE
                | Access::SHADER_SAMPLED_READ
                | Access::SHADER_STORAGE_READ
                | Access::SHADER_STORAGE_WRITE
                | Access::MEMORY_READ
                | Access::MEMORY_WRITE,
        )
    }
}
