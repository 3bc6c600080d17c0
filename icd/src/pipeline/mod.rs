//! `VkPipeline`. Creating one checks its shaders; code is generated when it is first drawn or dispatched.

pub mod cache;
mod graphics;
mod library;
pub mod shader;
pub mod state;
pub mod vertex_input;

use std::sync::Arc;
use std::time::Instant;

use ash::vk;
use smalti_core::command::GraphicsPipeline;
use smalti_core::debug::{Object, ledger};
use smalti_core::error::report;
use smalti_core::pipeline::ShaderStage;
use smalti_core::runtime::FloatMode;
use smalti_core::{Error, Result};

use self::library::Library;
use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle, slice, slice_mut};
use crate::device::Device;

pub enum Pipeline {
    Graphics(Arc<GraphicsPipeline>),
    Library(Box<Library>),
    Compute(Arc<ShaderStage>),
}

object!(vk::Pipeline => Pipeline);

impl Pipeline {
    pub fn record(&self) -> Object {
        let handle = vk::Pipeline::of(self);
        match self {
            Self::Graphics(pipeline) => ledger::object_made_of(handle, pipeline.makeup()),
            Self::Compute(shader) => ledger::object_made_of(handle, shader),
            Self::Library(_) => ledger::object(handle),
        }
    }
}

pub trait CreateInfo: Chain {
    fn flags(&self) -> vk::PipelineCreateFlags;

    /// # Safety
    /// The pointers and handles that Vulkan does not say to ignore must be valid.
    unsafe fn build(&self, device: &Device) -> Result<Pipeline>;
}

impl CreateInfo for vk::GraphicsPipelineCreateInfo<'_> {
    fn flags(&self) -> vk::PipelineCreateFlags {
        self.flags
    }

    unsafe fn build(&self, device: &Device) -> Result<Pipeline> {
        // SAFETY: the conditions are the same.
        unsafe {
            let is_library = flags_of(self).contains(vk::PipelineCreateFlags::LIBRARY_KHR);
            let library = graphics::build(device, self, is_library)?;
            if is_library {
                return Ok(Pipeline::Library(Box::new(library)));
            }
            Ok(Pipeline::Graphics(Arc::new(
                library.link(&device.runtime, self.layout.get_optional()?.map(|layout| &layout.0))?,
            )))
        }
    }
}

impl CreateInfo for vk::ComputePipelineCreateInfo<'_> {
    fn flags(&self) -> vk::PipelineCreateFlags {
        self.flags
    }

    unsafe fn build(&self, device: &Device) -> Result<Pipeline> {
        if !matches!(self.stage.stage, vk::ShaderStageFlags::COMPUTE | vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI) {
            let stage = self.stage.stage;
            return Err(Error::invalid(format!(
                "VUID-VkComputePipelineCreateInfo-stage-00701: the stage is {stage:?}"
            )));
        }
        // SAFETY: the conditions are the same.
        unsafe { shader::stage(device, &self.stage, self.layout, flags_of(self)) }.map(Pipeline::Compute)
    }
}

/// # Safety
/// The chain must be valid.
unsafe fn flags_of(info: &impl CreateInfo) -> vk::PipelineCreateFlags {
    // SAFETY: the caller vouches for the chain.
    let wide = unsafe { info.find::<vk::PipelineCreateFlags2CreateInfoKHR>() };
    wide.map_or(info.flags(), |wide| vk::PipelineCreateFlags::from_raw(wide.flags.as_raw() as u32))
}

/// Tries every pipeline unless told to stop at a failure, and gives null handles for those that were not made.
pub unsafe fn create<Info: CreateInfo>(
    device: &Device,
    _cache: vk::PipelineCache,
    count: u32,
    infos: *const Info,
    allocator: Allocator,
    out: *mut vk::Pipeline,
) -> Result<()> {
    // Specialisation constants are folded on this thread.
    let _mode = FloatMode::enter();
    // SAFETY: the arrays are valid.
    let (infos, out) = unsafe { (slice(infos, count), slice_mut(out, count)) };
    out.fill(vk::Pipeline::null());
    let mut outcome = Ok(());
    for (info, out) in infos.iter().zip(out) {
        let start = Instant::now();
        // SAFETY: the create info is valid.
        let made = unsafe { info.build(device) }.and_then(|pipeline| device.create(pipeline, allocator, out));
        // SAFETY: the chain is valid.
        unsafe { write_feedback(info, made.is_ok().then_some(start)) };
        if made.is_err() {
            if let Err(earlier) = std::mem::replace(&mut outcome, made)
                && !earlier.message.is_empty()
            {
                report(earlier);
            }
            // SAFETY: the chain is valid.
            if unsafe { flags_of(info) }.contains(vk::PipelineCreateFlags::EARLY_RETURN_ON_FAILURE) {
                break;
            }
        }
    }
    outcome
}

/// Stages are not timed apart, so their feedback is marked as not valid.
///
/// # Safety
/// The chain must be valid.
unsafe fn write_feedback(info: &impl Chain, start: Option<Instant>) {
    // SAFETY: the caller vouches for the chain and its pointers.
    unsafe {
        let Some(out) = info.find::<vk::PipelineCreationFeedbackCreateInfo>() else { return };
        slice_mut(out.p_pipeline_stage_creation_feedbacks, out.pipeline_stage_creation_feedback_count)
            .fill(Default::default());
        slice_mut(out.p_pipeline_creation_feedback, 1).fill(start.map_or_else(Default::default, |start| {
            let duration = start.elapsed().as_nanos() as u64;
            vk::PipelineCreationFeedback { flags: vk::PipelineCreationFeedbackFlags::VALID, duration }
        }));
    }
}
