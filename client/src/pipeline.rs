//! What all pipelines share, and compute pipelines.

use ash::prelude::VkResult;
use ash::vk;

use crate::{Binding, Gpu, Pass};

const PUSH_CONSTANT_BYTES: u32 = 128;

/// A pipeline together with its resources. All its stages see 128 bytes of push constants.
#[derive(Clone, Copy, Debug)]
pub struct Pipeline {
    pub raw: vk::Pipeline,
    pub bind_point: vk::PipelineBindPoint,
    pub layout: vk::PipelineLayout,
    pub set_layout: vk::DescriptorSetLayout,
    pub set: Option<vk::DescriptorSet>,
}

pub struct Compute<'a> {
    gpu: &'a Gpu,
    code: &'a [u32],
    bindings: Vec<Binding>,
    constants: Vec<u32>,
    subpass: Option<vk::SubpassShadingPipelineCreateInfoHUAWEI<'static>>,
}

impl Gpu {
    pub fn compute<'a>(&'a self, code: &'a [u32]) -> Compute<'a> {
        Compute { gpu: self, code, bindings: Vec::new(), constants: Vec::new(), subpass: None }
    }

    /// Makes the layout and the stages, and lets `create` make a pipeline of them.
    pub fn pipeline(
        &self,
        bind_point: vk::PipelineBindPoint,
        shaders: &[(vk::ShaderStageFlags, &[u32])],
        bindings: &[Binding],
        constants: &[u32],
        create: impl FnOnce(vk::PipelineLayout, &[vk::PipelineShaderStageCreateInfo<'_>]) -> VkResult<vk::Pipeline>,
    ) -> VkResult<Pipeline> {
        let set_layouts = [self.set_layout(bindings)];
        let push = [vk::PushConstantRange::default().stage_flags(vk::ShaderStageFlags::ALL).size(PUSH_CONSTANT_BYTES)];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts).push_constant_ranges(&push);
        let layout = checked!(self.device.create_pipeline_layout(&info, None));
        self.own(layout, ash::Device::destroy_pipeline_layout);

        let entry = |constant_id| vk::SpecializationMapEntry { constant_id, offset: 4 * constant_id, size: 4 };
        let entries: Vec<_> = (0..constants.len() as u32).map(entry).collect();
        let constants = vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(constants));
        let mut stages = Vec::new();
        for &(stage, code) in shaders {
            let info = vk::ShaderModuleCreateInfo::default().code(code);
            let module = vulkan!(self.device.create_shader_module(&info, None))?;
            self.own(module, ash::Device::destroy_shader_module);
            let info = vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main");
            stages.push(info.specialization_info(&constants));
        }

        let raw = self.own(create(layout, &stages)?, ash::Device::destroy_pipeline);
        Ok(self.rebind(&Pipeline { raw, bind_point, layout, set_layout: set_layouts[0], set: None }, bindings))
    }
}

impl Compute<'_> {
    pub fn bindings(self, bindings: &[Binding]) -> Self {
        Self { bindings: bindings.to_vec(), ..self }
    }

    /// The bits of the specialisation constants, from `constant_id = 0` on.
    pub fn constants(self, constants: &[u32]) -> Self {
        Self { constants: constants.to_vec(), ..self }
    }

    /// Makes it a subpass shading pipeline.
    pub fn in_subpass(self, pass: &Pass, subpass: u32) -> Self {
        let info = vk::SubpassShadingPipelineCreateInfoHUAWEI::default().render_pass(pass.raw).subpass(subpass);
        Self { subpass: Some(info), ..self }
    }

    #[track_caller]
    pub fn build(self) -> Pipeline {
        self.try_build().expect("cannot create the compute pipeline")
    }

    pub fn try_build(self) -> VkResult<Pipeline> {
        let (gpu, mut subpass) = (self.gpu, self.subpass);
        let (bind_point, stage) = match subpass {
            Some(_) => (vk::PipelineBindPoint::SUBPASS_SHADING_HUAWEI, vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI),
            None => (vk::PipelineBindPoint::COMPUTE, vk::ShaderStageFlags::COMPUTE),
        };
        gpu.pipeline(bind_point, &[(stage, self.code)], &self.bindings, &self.constants, |layout, stages| {
            let info = vk::ComputePipelineCreateInfo::default().layout(layout).stage(stages[0]);
            let info = subpass.as_mut().map_or(info, |subpass| info.push_next(subpass));
            let created = vulkan!(gpu.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None));
            created.map(|pipelines| pipelines[0]).map_err(|(_, code)| code)
        })
    }
}
