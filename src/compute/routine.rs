//! The routine around a compute shader.

use std::ptr::null_mut;
use std::sync::Arc;

use smalti_compiler::spirv::{BuiltIn, InterpolateAt, Interpolation, Slot, Stage};
use smalti_compiler::{Builder, LANES, Ptr, Type, Val, field, load};

use super::subpass::load_input;
use crate::Result;
use crate::compute::Dispatch;
use crate::descriptor::TextureKey;
use crate::hooks::Environment;
use crate::pipeline::ShaderStage;
use crate::rect::Rect;
use crate::runtime::{RoutineKey, Runtime};
use crate::tile::InputPlanes;

/// The routine's arguments.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Job {
    pub environment: Environment,
    /// The workgroup's.
    pub memory: *mut u8,
    pub id: [u32; 3],
    pub count: [u32; 3],
    /// A shader with barriers runs this subgroup alone; any other runs them all.
    pub subgroup: u32,
    /// For subpass shading, the address of tile memory and the fragments of it that are in use.
    pub tile: *mut u8,
    pub extent: Rect,
}

impl Job {
    pub fn new(dispatch: &Dispatch) -> Self {
        let (environment, memory, tile) = (dispatch.resources.environment(), null_mut(), null_mut());
        Self { environment, memory, id: [0; 3], count: dispatch.count, subgroup: 0, tile, extent: Rect::default() }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ComputeKey {
    pub shader: Arc<ShaderStage>,
    pub textures: TextureKey,
    pub inputs: InputPlanes,
}

impl ComputeKey {
    fn invocations(&self) -> u32 {
        self.shader.info().workgroup_size.iter().product()
    }

    pub fn subgroups(&self) -> u32 {
        self.invocations().div_ceil(LANES as u32)
    }

    fn emit_subgroup<'b>(&self, job: Ptr<'b, Job>, runtime: &'b Runtime, subgroup: Val<'b>) -> Result<()> {
        let (b, builder) = (job.builder(), runtime.stage_builder(field!(job, environment)));
        let mut stage = ComputeStage { key: self, job, subgroup };
        let is_full = self.invocations().is_multiple_of(LANES as u32);
        let exists = if is_full { b.bool(true) } else { stage.local_index().lt(self.invocations()) };
        b.when(exists, || builder.shader(&self.shader, &self.textures, &mut stage).map(drop))
    }
}

impl RoutineKey for ComputeKey {
    type Arguments = Job;

    fn name(&self) -> &'static str {
        "compute"
    }

    fn build<'b>(&self, b: &'b Builder, job: Ptr<'b, Job>, runtime: &'b Runtime) -> Result<()> {
        if self.subgroups() == 1 {
            self.emit_subgroup(job, runtime, b.int(0))
        } else if self.shader.info().has_barriers {
            // The minimum changes nothing, but tells the compiler the range.
            let subgroup = load!(job, subgroup).umin(self.subgroups() - 1);
            self.emit_subgroup(job, runtime, subgroup)
        } else {
            b.for_range(0, self.subgroups(), 1, |subgroup| self.emit_subgroup(job, runtime, subgroup))
        }
    }
}

struct ComputeStage<'a, 'b> {
    key: &'a ComputeKey,
    job: Ptr<'b, Job>,
    subgroup: Val<'b>,
}

impl<'b> ComputeStage<'_, 'b> {
    fn local_index(&self) -> Val<'b> {
        self.subgroup * LANES + self.subgroup.builder().lane_index()
    }

    fn global_id(&self, axis: usize) -> Val<'b> {
        let workgroup = load!(self.job, id)[axis];
        workgroup * self.key.shader.info().workgroup_size[axis] + self.local_id(axis)
    }

    fn local_id(&self, axis: usize) -> Val<'b> {
        let b = self.subgroup.builder();
        let size = self.key.shader.info().workgroup_size;
        if size[axis] == 1 {
            return b.int(0);
        }
        let of_index = |index: Val<'b>| {
            let above = index.udiv(size[..axis].iter().product::<u32>());
            if size[axis].is_power_of_two() {
                above & (size[axis] - 1)
            } else {
                above - above.udiv(size[axis]) * size[axis]
            }
        };
        if !size[0].is_multiple_of(LANES as u32) {
            return of_index(self.local_index());
        }
        // The subgroup lies within one row, so x is consecutive and the rest is uniform.
        let first = of_index(self.subgroup * LANES);
        match (axis, size[0] - LANES as u32) {
            (0, 0) => b.lane_index(),
            // The minimum tells the compiler the range.
            (0, last) => first.umin(last) + b.lane_index(),
            _ => first,
        }
    }
}

impl<'b> Stage<'b> for ComputeStage<'_, 'b> {
    fn input(&mut self, slot: Slot, _: Interpolation, _: InterpolateAt<'b>) -> Val<'b> {
        let b = self.subgroup.builder();
        let Slot::BuiltIn { name, element } = slot else { return b.int(0) };
        let axis = (element as usize).min(2);
        let size = self.key.shader.info().workgroup_size[axis];
        match name {
            BuiltIn::NumWorkgroups => load!(self.job, count)[axis],
            BuiltIn::WorkgroupId => load!(self.job, id)[axis],
            BuiltIn::WorkgroupSize => b.uint(size),
            BuiltIn::LocalInvocationId => self.local_id(axis),
            BuiltIn::LocalInvocationIndex => self.local_index(),
            BuiltIn::GlobalInvocationId => self.global_id(axis),
            BuiltIn::SubgroupId => self.subgroup,
            BuiltIn::NumSubgroups => b.uint(self.key.subgroups()),
            _ => b.int(0),
        }
    }

    fn input_attachment_count(&self) -> u32 {
        self.key.inputs.count()
    }

    fn input_attachment(&mut self, index: Option<u32>, ty: Type, sample: Val<'b>) -> [Val<'b>; 4] {
        let Some(plane) = self.key.inputs.find(index, ty) else { return [sample.builder().constant(ty, 0); 4] };
        load_input(self.job, plane, [0, 1].map(|axis| self.global_id(axis)), sample).map(|channel| channel.bitcast(ty))
    }

    fn workgroup_memory(&mut self) -> Option<Val<'b>> {
        Some(load!(self.job, memory).address())
    }
}
