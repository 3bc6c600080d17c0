//! Recording and submitting commands.

use std::cell::Cell;
use std::ops::Range;

use ash::prelude::VkResult;
use ash::vk;
use bytemuck::Pod;

use crate::{Buffer, Gpu, Pass, Pipeline};

/// A command buffer being recorded. Commands with no method here go through `device` and `raw`.
pub struct Commands<'a> {
    pub device: &'a ash::Device,
    pub raw: vk::CommandBuffer,
    bound_layout: Cell<vk::PipelineLayout>,
}

impl Gpu {
    /// Records commands, submits them and waits for them.
    pub fn run(&self, record: impl FnOnce(&Commands<'_>)) {
        self.try_run(record).expect("the submission failed");
    }

    /// The error is that of submitting or of waiting.
    pub fn try_run(&self, record: impl FnOnce(&Commands<'_>)) -> VkResult<()> {
        let info = vk::CommandBufferAllocateInfo::default().command_pool(self.command_pool).command_buffer_count(1);
        let buffers = checked!(self.device.allocate_command_buffers(&info));
        let commands = Commands::new(&self.device, buffers[0]);
        checked!(self.device.begin_command_buffer(commands.raw, &vk::CommandBufferBeginInfo::default()));
        record(&commands);
        commands.barrier();
        checked!(self.device.end_command_buffer(commands.raw));
        self.instance.assert_valid();

        let outcome = self.scope(|| {
            let fence = checked!(self.device.create_fence(&vk::FenceCreateInfo::default(), None));
            self.own(fence, ash::Device::destroy_fence);
            let submits = [vk::SubmitInfo::default().command_buffers(&buffers)];
            let held = self.shared.queue_lock.lock();
            vulkan!(self.device.queue_submit(self.queue, &submits, fence))?;
            drop(held);
            vulkan!(self.device.wait_for_fences(&[fence], true, u64::MAX))
        });
        vulkan!(self.device.free_command_buffers(self.command_pool, &buffers));
        outcome
    }

    /// Runs one pass.
    pub fn render(&self, pass: &Pass, record: impl FnOnce(&Commands<'_>)) {
        self.run(|commands| commands.render(pass, || record(commands)));
    }
}

impl<'a> Commands<'a> {
    pub fn new(device: &'a ash::Device, raw: vk::CommandBuffer) -> Self {
        Self { device, raw, bound_layout: Cell::default() }
    }

    /// Makes everything so far visible to everything that follows, the host included.
    pub fn barrier(&self) {
        let barrier = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE);
        let before = vk::PipelineStageFlags::ALL_COMMANDS;
        let (after, flags) = (before | vk::PipelineStageFlags::HOST, vk::DependencyFlags::empty());
        vulkan!(self.device.cmd_pipeline_barrier(self.raw, before, after, flags, &[barrier], &[], &[]));
    }

    /// Binds a pipeline and its resources.
    pub fn bind(&self, pipeline: &Pipeline) -> &Self {
        vulkan!(self.device.cmd_bind_pipeline(self.raw, pipeline.bind_point, pipeline.raw));
        if let Some(set) = pipeline.set {
            vulkan!(self.device.cmd_bind_descriptor_sets(
                self.raw,
                pipeline.bind_point,
                pipeline.layout,
                0,
                &[set],
                &[]
            ));
        }
        self.bound_layout.set(pipeline.layout);
        self
    }

    /// Sets push constants for the pipeline that was bound last.
    pub fn push<T: Pod>(&self, constants: &T) -> &Self {
        self.push_at(0, constants)
    }

    pub fn push_at<T: Pod>(&self, offset: u32, constants: &T) -> &Self {
        let (layout, bytes) = (self.bound_layout.get(), bytemuck::bytes_of(constants));
        vulkan!(self.device.cmd_push_constants(self.raw, layout, vk::ShaderStageFlags::ALL, offset, bytes));
        self
    }

    pub fn viewport(&self, vk::Rect2D { offset, extent }: vk::Rect2D) -> &Self {
        let (x, y, width, height) = (offset.x as f32, offset.y as f32, extent.width as f32, extent.height as f32);
        self.viewports(&[vk::Viewport { x, y, width, height, min_depth: 0.0, max_depth: 1.0 }])
    }

    pub fn viewports(&self, viewports: &[vk::Viewport]) -> &Self {
        vulkan!(self.device.cmd_set_viewport(self.raw, 0, viewports));
        self
    }

    pub fn scissor(&self, area: vk::Rect2D) -> &Self {
        vulkan!(self.device.cmd_set_scissor(self.raw, 0, &[area]));
        self
    }

    pub fn vertex_buffers(&self, buffers: &[Buffer]) -> &Self {
        let handles: Vec<_> = buffers.iter().map(|buffer| buffer.raw).collect();
        vulkan!(self.device.cmd_bind_vertex_buffers(self.raw, 0, &handles, &vec![0; buffers.len()]));
        self
    }

    pub fn index_buffer(&self, buffer: &Buffer, kind: vk::IndexType) -> &Self {
        vulkan!(self.device.cmd_bind_index_buffer(self.raw, buffer.raw, 0, kind));
        self
    }

    pub fn draw(&self, vertices: u32) {
        self.draw_instanced(0..vertices, 0..1);
    }

    pub fn draw_instanced(&self, vertices: Range<u32>, instances: Range<u32>) {
        vulkan!(self.device.cmd_draw(self.raw, count(&vertices), count(&instances), vertices.start, instances.start));
    }

    pub fn draw_indexed(&self, indices: Range<u32>, vertex_offset: i32, instances: Range<u32>) {
        let (counts, firsts) = ((count(&indices), count(&instances)), (indices.start, instances.start));
        vulkan!(self.device.cmd_draw_indexed(self.raw, counts.0, counts.1, firsts.0, vertex_offset, firsts.1));
    }

    pub fn clear_attachment(&self, attachment: vk::ClearAttachment, rect: vk::Rect2D) {
        let rects = [vk::ClearRect { rect, base_array_layer: 0, layer_count: 1 }];
        vulkan!(self.device.cmd_clear_attachments(self.raw, &[attachment], &rects));
    }

    pub fn dispatch(&self, [x, y, z]: [u32; 3]) {
        vulkan!(self.device.cmd_dispatch(self.raw, x, y, z));
        self.barrier();
    }
}

fn count(range: &Range<u32>) -> u32 {
    range.end - range.start
}
