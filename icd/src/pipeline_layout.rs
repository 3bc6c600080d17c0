//! `VkPipelineLayout`.

use ash::vk;
use smalti_core::descriptor;

use crate::abi::handle::object;

pub struct PipelineLayout(pub descriptor::PipelineLayout);

object!(vk::PipelineLayout => PipelineLayout);
