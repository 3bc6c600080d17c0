//! Compute dispatches. A workgroup runs on one thread; its subgroups take turns at barriers.

mod routine;
mod subpass;

use std::sync::Arc;

use routine::{ComputeKey, Job};
use smalti_compiler::{Frame, Routine, Status};
pub use subpass::MAX_SUBPASS_WORKGROUP_SIDE;
pub(crate) use subpass::SubpassShading;

use crate::Result;
use crate::hooks::{Poison, Resources};
use crate::pipeline::ShaderStage;
use crate::runtime::{LazyRoutine, Runtime, Spread};
use crate::stream::CacheLine;

/// Subgroups times instructions, below which a dispatch is done before another thread would be awake.
const PARALLEL_WORK: u64 = 20_000;
/// Enough for threads to finish together even when workgroups differ in cost.
const TASKS_PER_THREAD: u64 = 32;
/// A timeout takes effect between tasks.
const MAX_STOPPABLE_WORKGROUPS: u64 = 256;

pub struct Dispatch<'a> {
    pub shader: &'a Arc<ShaderStage>,
    pub resources: Resources<'a>,
    pub base: [u32; 3],
    pub count: [u32; 3],
}

#[derive(Default)]
pub(crate) struct WorkgroupScratch {
    memory: Vec<CacheLine>,
    frames: Vec<Frame>,
    suspended: Vec<usize>,
    /// What workgroup memory starts as, unless that is zero.
    poison: Option<Poison>,
}

pub fn dispatch(runtime: &Runtime, dispatch: &Dispatch) -> Result<()> {
    let [width, height, depth] = dispatch.count.map(u64::from);
    let workgroups = (width * height).saturating_mul(depth);
    if workgroups == 0 {
        return Ok(());
    }
    let textures = dispatch.shader.texture_key(dispatch.resources.bindings, dispatch.resources.alive);
    let lazy =
        LazyRoutine::new(runtime, ComputeKey { shader: dispatch.shader.clone(), textures, inputs: Default::default() });
    let routine = runtime.workers.inline(|_| lazy.get(runtime))?;

    let info = dispatch.shader.info();
    let work = workgroups.saturating_mul(u64::from(lazy.key.subgroups()) * u64::from(info.size));
    let longest = if runtime.demands.may_stop { MAX_STOPPABLE_WORKGROUPS } else { u64::MAX };
    let per_task = workgroups.div_ceil(runtime.workers.threads() as u64 * TASKS_PER_THREAD).min(longest);
    let spread = Spread::parallel_if(work > PARALLEL_WORK);
    runtime.workers.for_each(workgroups.div_ceil(per_task) as usize, spread, |task, worker| {
        let (scratch, frame) = worker.scratch::<WorkgroupScratch>();
        frame.announce(dispatch.shader.id());
        scratch.poison = runtime.demands.poison;
        let first = task as u64 * per_task;
        for index in first..(first + per_task).min(workgroups) {
            let offset = [index % width, index / width % height, index / width / height];
            let id = std::array::from_fn(|axis| dispatch.base[axis].wrapping_add(offset[axis] as u32));
            // SAFETY: the routine is that of the key, which has no inputs from a tile.
            unsafe { scratch.run_workgroup(routine, &lazy.key, Job { id, ..Job::new(dispatch) }) };
        }
        Ok(())
    })
}

impl WorkgroupScratch {
    /// # Safety
    /// `routine` must be that of `key`, and the job's tile must have the key's inputs.
    unsafe fn run_workgroup(&mut self, routine: &Routine<Job>, key: &ComputeKey, job: Job) {
        let info = key.shader.info();
        self.memory.clear();
        // The spare line lets vector accesses reach past the end.
        self.memory.resize((info.workgroup_bytes as usize).div_ceil(64) + 1, CacheLine([0; 64]));
        if let Some(poison) = self.poison {
            let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.memory);
            (poison.fill)(bytes);
            info.zeroed_workgroup_bytes.iter().for_each(|own| bytes[own.start as usize..own.end as usize].fill(0));
        }
        let runs = if info.has_barriers { key.subgroups() as usize } else { 1 };
        if self.frames.len() < runs {
            self.frames.resize_with(runs, Frame::default);
        }
        let memory = self.memory.as_mut_ptr().cast();
        for (subgroup, frame) in self.frames[..runs].iter_mut().enumerate() {
            // SAFETY: the memory has the workgroup's size, and the job's environment is that of live resources.
            if unsafe { routine.run(Job { subgroup: subgroup as u32, memory, ..job }, frame) } == Status::Suspended {
                self.suspended.push(subgroup);
            }
        }
        while !self.suspended.is_empty() {
            // SAFETY: the routine is suspended in these frames, and the memory has not moved.
            self.suspended
                .retain(|&subgroup| unsafe { routine.resume(&mut self.frames[subgroup]) } == Status::Suspended);
        }
    }
}
