//! The routine around a compute shader.

use std::mem::offset_of;
use std::sync::Arc;

use smalti_compiler::spirv::{BuiltIn, InterpolateAt, Interpolation, Slot, Stage};
use smalti_compiler::{Builder, LANES, Type, Val};

use super::subpass::load_input;
use crate::Result;
use crate::descriptor::TextureKey;
use crate::pipeline::ShaderStage;
use crate::rect::Rect;
use crate::runtime::{RoutineKey, Runtime};
use crate::tile::InputPlanes;

/// Parameter 2 of the routine; parameter 3 is the workgroup's memory.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Job {
    pub id: [u32; 3],
    pub count: [u32; 3],
    /// A shader with barriers runs this subgroup alone; any other runs them all.
    pub subgroup: u32,
    /// For subpass shading, the address of tile memory and the fragments of it that are in use.
    pub tile: usize,
    pub extent: Rect,
}

impl Job {
    pub fn new(count: [u32; 3]) -> Self {
        Self { id: [0; 3], count, subgroup: 0, tile: 0, extent: Rect::default() }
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

    fn emit_subgroup<'b>(&self, b: &'b Builder, runtime: &Runtime, subgroup: Val<'b>) -> Result<()> {
        let mut stage = ComputeStage { key: self, subgroup };
        let is_full = self.invocations().is_multiple_of(LANES as u32);
        let exists = if is_full { b.bool(true) } else { stage.local_index().lt(self.invocations()) };
        b.when(exists, || self.shader.emit(b, runtime, &self.textures, &mut stage).map(drop))
    }
}

impl RoutineKey for ComputeKey {
    fn name(&self) -> &'static str {
        "compute"
    }

    fn build(&self, b: &Builder, runtime: &Runtime) -> Result<()> {
        if self.subgroups() == 1 {
            self.emit_subgroup(b, runtime, b.int(0))
        } else if self.shader.info().has_barriers {
            // The minimum changes nothing, but tells the compiler the range.
            let subgroup = b.parameter(2).field(offset_of!(Job, subgroup), Type::I32).umin(self.subgroups() - 1);
            self.emit_subgroup(b, runtime, subgroup)
        } else {
            b.for_range(0, self.subgroups(), 1, |subgroup| self.emit_subgroup(b, runtime, subgroup))
        }
    }
}

struct ComputeStage<'a, 'b> {
    key: &'a ComputeKey,
    subgroup: Val<'b>,
}

impl<'b> ComputeStage<'_, 'b> {
    fn local_index(&self) -> Val<'b> {
        self.subgroup * LANES + self.subgroup.builder().lane_index()
    }

    fn global_id(&self, axis: usize) -> Val<'b> {
        let workgroup = self.subgroup.builder().parameter(2).field(offset_of!(Job, id) + 4 * axis, Type::I32);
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
        let vector = |offset: usize| b.parameter(2).field(offset + 4 * axis, Type::I32);
        match name {
            BuiltIn::NumWorkgroups => vector(offset_of!(Job, count)),
            BuiltIn::WorkgroupId => vector(offset_of!(Job, id)),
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
        load_input(plane, [0, 1].map(|axis| self.global_id(axis)), sample).map(|channel| channel.bitcast(ty))
    }

    fn workgroup_memory(&mut self) -> Option<Val<'b>> {
        Some(self.subgroup.builder().parameter(3))
    }
}
