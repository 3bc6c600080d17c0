//! The routine around a compute shader.

use std::mem::offset_of;
use std::sync::Arc;

use smalti_compiler::spirv::{BuiltIn, InterpolateAt, Interpolation, Slot, Stage};
use smalti_compiler::{Builder, LANES, Type, Val};

use crate::Result;
use crate::descriptor::TextureKey;
use crate::pipeline::ShaderStage;
use crate::runtime::{RoutineKey, Runtime};

/// Parameter 2 of the routine; parameter 3 is the workgroup's memory.
#[repr(C)]
pub struct Job {
    pub id: [u32; 3],
    pub count: [u32; 3],
    /// A shader with barriers runs this subgroup alone; any other runs them all.
    pub subgroup: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ComputeKey {
    pub shader: Arc<ShaderStage>,
    pub textures: TextureKey,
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
        if axis == 0 { first + b.lane_index() } else { first }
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
            BuiltIn::GlobalInvocationId => vector(offset_of!(Job, id)) * size + self.local_id(axis),
            BuiltIn::SubgroupId => self.subgroup,
            BuiltIn::NumSubgroups => b.uint(self.key.subgroups()),
            _ => b.int(0),
        }
    }

    fn workgroup_memory(&mut self) -> Option<Val<'b>> {
        Some(self.subgroup.builder().parameter(3))
    }
}
