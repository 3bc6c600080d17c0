//! Graphics pipelines. Viewport and scissor are always dynamic.

use ash::prelude::VkResult;
use ash::vk;

use crate::{Binding, Gpu, Pass, PassApi, Pipeline, UNUSED};

/// A pipeline to be. It starts out drawing filled triangle lists with no test, culling or blending; whatever has no
/// method can be set through [`Graphics::with`].
#[derive(Clone)]
pub struct Graphics<'a> {
    gpu: &'a Gpu,
    pass: &'a Pass,
    subpass: u32,
    pub shaders: Vec<(vk::ShaderStageFlags, &'a [u32])>,
    pub bindings: Vec<Binding>,
    pub constants: Vec<u32>,
    pub vertex_buffers: Vec<vk::VertexInputBindingDescription>,
    pub attributes: Vec<vk::VertexInputAttributeDescription>,
    pub assembly: vk::PipelineInputAssemblyStateCreateInfo<'a>,
    pub patch_size: u32,
    pub viewports: u32,
    pub raster: vk::PipelineRasterizationStateCreateInfo<'a>,
    pub multisample: vk::PipelineMultisampleStateCreateInfo<'a>,
    pub sample_mask: u32,
    pub depth_stencil: vk::PipelineDepthStencilStateCreateInfo<'a>,
    pub blend: Vec<vk::PipelineColorBlendAttachmentState>,
    pub blend_constants: [f32; 4],
    pub logic_op: Option<vk::LogicOp>,
    pub dynamic: Vec<vk::DynamicState>,
    /// Builds each of the four parts as a library, and links them.
    pub from_libraries: bool,
    pub flags: vk::PipelineCreateFlags,
}

impl Gpu {
    /// A pipeline for the first subpass. An empty `fragment` leaves that stage out.
    pub fn graphics<'a>(&'a self, pass: &'a Pass, vertex: &'a [u32], fragment: &'a [u32]) -> Graphics<'a> {
        self.subpass_graphics(pass, 0, vertex, fragment)
    }

    pub fn subpass_graphics<'a>(
        &'a self,
        pass: &'a Pass,
        subpass: u32,
        vertex: &'a [u32],
        fragment: &'a [u32],
    ) -> Graphics<'a> {
        let shaders = [(vk::ShaderStageFlags::VERTEX, vertex), (vk::ShaderStageFlags::FRAGMENT, fragment)];
        let opaque = vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA);
        // The validation layer takes a null view that is not masked off for an output that the shader forgot.
        let blend_state = |&color| match (color, pass.info.api) {
            (UNUSED, PassApi::Dynamic) => vk::PipelineColorBlendAttachmentState::default(),
            _ => opaque,
        };
        let samples = vk::SampleCountFlags::from_raw(pass.info.samples(subpass));
        Graphics {
            gpu: self,
            pass,
            subpass,
            shaders: shaders.into_iter().filter(|(_, code)| !code.is_empty()).collect(),
            bindings: Vec::new(),
            constants: Vec::new(),
            vertex_buffers: Vec::new(),
            attributes: Vec::new(),
            assembly: vk::PipelineInputAssemblyStateCreateInfo::default()
                .topology(vk::PrimitiveTopology::TRIANGLE_LIST),
            patch_size: 1,
            viewports: 1,
            raster: vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0),
            multisample: vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(samples),
            sample_mask: u32::MAX,
            depth_stencil: vk::PipelineDepthStencilStateCreateInfo::default(),
            blend: pass.info.subpasses[subpass as usize].colors.iter().map(blend_state).collect(),
            blend_constants: [0.0; 4],
            logic_op: None,
            from_libraries: false,
            flags: vk::PipelineCreateFlags::empty(),
            dynamic: vec![vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR],
        }
    }
}

impl<'a> Graphics<'a> {
    pub fn geometry(self, code: &'a [u32]) -> Self {
        self.with(|all| all.shaders.push((vk::ShaderStageFlags::GEOMETRY, code)))
    }

    pub fn tessellation(mut self, patch_size: u32, control: &'a [u32], evaluation: &'a [u32]) -> Self {
        self.shaders.push((vk::ShaderStageFlags::TESSELLATION_CONTROL, control));
        self.shaders.push((vk::ShaderStageFlags::TESSELLATION_EVALUATION, evaluation));
        Self { patch_size, ..self.topology(vk::PrimitiveTopology::PATCH_LIST) }
    }

    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    pub fn bindings(self, bindings: &[Binding]) -> Self {
        Self { bindings: bindings.to_vec(), ..self }
    }

    /// The bits of the specialisation constants, from `constant_id = 0` on.
    pub fn constants(self, constants: &[u32]) -> Self {
        Self { constants: constants.to_vec(), ..self }
    }

    /// Adds a vertex buffer of `T`s. Its attributes, each a format and an offset, take the next free locations.
    pub fn vertices<T>(self, attributes: &[(vk::Format, u32)]) -> Self {
        self.vertex_buffer(size_of::<T>() as u32, vk::VertexInputRate::VERTEX, attributes)
    }

    pub fn instances<T>(self, attributes: &[(vk::Format, u32)]) -> Self {
        self.vertex_buffer(size_of::<T>() as u32, vk::VertexInputRate::INSTANCE, attributes)
    }

    fn vertex_buffer(mut self, stride: u32, input_rate: vk::VertexInputRate, fields: &[(vk::Format, u32)]) -> Self {
        let binding = self.vertex_buffers.len() as u32;
        self.vertex_buffers.push(vk::VertexInputBindingDescription { binding, stride, input_rate });
        for &(format, offset) in fields {
            let location = self.attributes.len() as u32;
            self.attributes.push(vk::VertexInputAttributeDescription { location, binding, format, offset });
        }
        self
    }

    pub fn topology(self, topology: vk::PrimitiveTopology) -> Self {
        Self { assembly: self.assembly.topology(topology), ..self }
    }

    pub fn cull(self, mode: vk::CullModeFlags, front: vk::FrontFace) -> Self {
        Self { raster: self.raster.cull_mode(mode).front_face(front), ..self }
    }

    /// Tests and writes depth.
    pub fn depth(self, compare: vk::CompareOp) -> Self {
        let state = self.depth_stencil.depth_test_enable(true).depth_write_enable(true).depth_compare_op(compare);
        Self { depth_stencil: state, ..self }
    }

    pub fn stencil(self, both_faces: vk::StencilOpState) -> Self {
        Self { depth_stencil: self.depth_stencil.stencil_test_enable(true).front(both_faces).back(both_faces), ..self }
    }

    /// Blends colour and alpha alike, in every attachment.
    pub fn blend(mut self, source: vk::BlendFactor, op: vk::BlendOp, destination: vk::BlendFactor) -> Self {
        for state in &mut self.blend {
            state.blend_enable = vk::TRUE;
            (state.src_color_blend_factor, state.src_alpha_blend_factor) = (source, source);
            (state.dst_color_blend_factor, state.dst_alpha_blend_factor) = (destination, destination);
            (state.color_blend_op, state.alpha_blend_op) = (op, op);
        }
        self
    }

    pub fn additive(self) -> Self {
        self.blend(vk::BlendFactor::ONE, vk::BlendOp::ADD, vk::BlendFactor::ONE)
    }

    #[track_caller]
    pub fn build(self) -> Pipeline {
        self.try_build().expect("cannot create the graphics pipeline")
    }

    pub fn try_build(self) -> VkResult<Pipeline> {
        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&self.vertex_buffers)
            .vertex_attribute_descriptions(&self.attributes);
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewport_count(self.viewports).scissor_count(self.viewports);
        let tessellation = vk::PipelineTessellationStateCreateInfo::default().patch_control_points(self.patch_size);
        let sample_mask = [self.sample_mask];
        let multisample = self.multisample.sample_mask(&sample_mask);
        let blend = vk::PipelineColorBlendStateCreateInfo::default()
            .attachments(&self.blend)
            .blend_constants(self.blend_constants)
            .logic_op_enable(self.logic_op.is_some())
            .logic_op(self.logic_op.unwrap_or_default());
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&self.dynamic);
        let color_formats = self.pass.info.color_formats();
        let mut rendering = self.pass.info.rendering_formats().color_attachment_formats(&color_formats);
        let mut info = vk::GraphicsPipelineCreateInfo::default()
            .flags(self.flags)
            .vertex_input_state(&input)
            .input_assembly_state(&self.assembly)
            .tessellation_state(&tessellation)
            .viewport_state(&viewport)
            .rasterization_state(&self.raster)
            .multisample_state(&multisample)
            .depth_stencil_state(&self.depth_stencil)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .render_pass(self.pass.raw)
            .subpass(self.subpass);
        if self.pass.info.api == PassApi::Dynamic {
            info = info.push_next(&mut rendering);
        }
        let (gpu, bind_point) = (self.gpu, vk::PipelineBindPoint::GRAPHICS);
        gpu.pipeline(bind_point, &self.shaders, &self.bindings, &self.constants, |layout, stages| {
            let create = |info: vk::GraphicsPipelineCreateInfo<'_>| {
                let created = vulkan!(gpu.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None));
                created.map(|pipelines| pipelines[0]).map_err(|(_, code)| code)
            };
            if !self.from_libraries {
                return create(info.layout(layout).stages(stages));
            }
            let (fragment, others): (Vec<_>, Vec<_>) =
                stages.iter().partition(|stage| stage.stage == vk::ShaderStageFlags::FRAGMENT);
            let mut parts = [1, 2, 4, 8].map(|bit| {
                vk::GraphicsPipelineLibraryCreateInfoEXT::default()
                    .flags(vk::GraphicsPipelineLibraryFlagsEXT::from_raw(bit))
            });
            let libraries = parts.iter_mut().zip([&[][..], &others, &fragment, &[]]).map(|(part, stages)| {
                let library = create(
                    info.flags(vk::PipelineCreateFlags::LIBRARY_KHR).layout(layout).stages(stages).push_next(part),
                )?;
                Ok(gpu.own(library, ash::Device::destroy_pipeline))
            });
            let libraries = libraries.collect::<VkResult<Vec<_>>>()?;
            let mut linked = vk::PipelineLibraryCreateInfoKHR::default().libraries(&libraries);
            create(vk::GraphicsPipelineCreateInfo::default().layout(layout).push_next(&mut linked))
        })
    }
}
