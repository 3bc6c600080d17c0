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

use self::cache::PipelineCache;
use self::library::Library;
use self::shader::Creation;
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
            Self::Graphics(pipeline) => ledger::object_made_of(handle, pipeline.definition()),
            Self::Compute(shader) => ledger::object_made_of(handle, shader),
            Self::Library(_) => ledger::object(handle),
        }
    }
}

pub trait CreateInfo: Chain {
    fn flags(&self) -> vk::PipelineCreateFlags;

    /// # Safety
    /// The pointers and handles that Vulkan does not say to ignore must be valid.
    unsafe fn build(&self, creation: &mut Creation) -> Result<Pipeline>;
}

impl CreateInfo for vk::GraphicsPipelineCreateInfo<'_> {
    fn flags(&self) -> vk::PipelineCreateFlags {
        self.flags
    }

    unsafe fn build(&self, creation: &mut Creation) -> Result<Pipeline> {
        // SAFETY: the pointers and handles that count are valid.
        unsafe {
            let is_library = creation.flags.contains(vk::PipelineCreateFlags::LIBRARY_KHR);
            let library = graphics::build(creation, self, is_library)?;
            if is_library {
                return Ok(Pipeline::Library(Box::new(library)));
            }
            Ok(Pipeline::Graphics(Arc::new(
                library.link(&creation.device.runtime, self.layout.get_optional()?.map(|layout| &layout.0))?,
            )))
        }
    }
}

impl CreateInfo for vk::ComputePipelineCreateInfo<'_> {
    fn flags(&self) -> vk::PipelineCreateFlags {
        self.flags
    }

    unsafe fn build(&self, creation: &mut Creation) -> Result<Pipeline> {
        if !matches!(self.stage.stage, vk::ShaderStageFlags::COMPUTE | vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI) {
            let stage = self.stage.stage;
            return Err(Error::invalid(format!(
                "VUID-VkComputePipelineCreateInfo-stage-00701: the stage is {stage:?}"
            )));
        }
        // SAFETY: the pointers and handles that count are valid.
        unsafe { creation.stage(0, &self.stage, self.layout) }.map(Pipeline::Compute)
    }
}

/// # Safety
/// The chain must be valid.
unsafe fn flags_of(info: &impl CreateInfo) -> vk::PipelineCreateFlags {
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    let wide = unsafe { info.find::<vk::PipelineCreateFlags2CreateInfoKHR>() };
    wide.map_or(info.flags(), |wide| vk::PipelineCreateFlags::from_raw(wide.flags.as_raw() as u32))
}

/// Tries every pipeline unless told to stop at a failure, and gives null handles for those that were not made.
pub unsafe fn create<Info: CreateInfo>(
    device: &Device,
    cache: Option<&PipelineCache>,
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
        let (made, flags) = unsafe {
            let mut creation = Creation::new(device, cache, info, flags_of(info));
            let made = info.build(&mut creation).and_then(|pipeline| device.create(pipeline, allocator, out));
            write_feedback(info, made.is_ok().then_some((start, &creation.feedback)));
            (made, creation.flags)
        };
        if let Err(error) = made {
            // An error goes before the mere need to compile.
            if error.code != vk::Result::PIPELINE_COMPILE_REQUIRED || outcome.is_ok() {
                let earlier = std::mem::replace(&mut outcome, Err(error)).err();
                earlier.into_iter().filter(|earlier| !earlier.message.is_empty()).for_each(report);
            }
            if flags.contains(vk::PipelineCreateFlags::EARLY_RETURN_ON_FAILURE) {
                break;
            }
        }
    }
    outcome
}

/// `made` has the time at which it began, and the feedback of its stages.
///
/// # Safety
/// The chain must be valid.
unsafe fn write_feedback(info: &impl Chain, made: Option<(Instant, &[(usize, vk::PipelineCreationFeedback)])>) {
    use vk::PipelineCreationFeedbackFlags as Flags;
    // SAFETY: the chain is valid, and its pointers are to feedback that is ours to write.
    let (whole, stages) = unsafe {
        let Some(out) = info.find::<vk::PipelineCreationFeedbackCreateInfo>() else { return };
        let count = out.pipeline_stage_creation_feedback_count;
        (slice_mut(out.p_pipeline_creation_feedback, 1), slice_mut(out.p_pipeline_stage_creation_feedbacks, count))
    };
    whole.iter_mut().chain(&mut *stages).for_each(|feedback| *feedback = Default::default());
    let Some((start, of_stages)) = made else { return };
    for &(index, feedback) in of_stages {
        stages.get_mut(index).into_iter().for_each(|out| *out = feedback);
    }
    let flags = of_stages.iter().map(|(_, feedback)| feedback.flags).reduce(|all, one| all & one);
    whole.fill(vk::PipelineCreationFeedback {
        flags: flags.unwrap_or(Flags::VALID),
        duration: start.elapsed().as_nanos() as u64,
    });
}
