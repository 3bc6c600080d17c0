//! Compute dispatches. A workgroup runs on one thread; its subgroups take turns at barriers.

mod routine;
mod subpass;

use std::sync::Arc;

use routine::{ComputeKey, Job};
use smalti_compiler::{Frame, Routine, Status};
pub use subpass::MAX_SUBPASS_WORKGROUP_SIDE;
pub(crate) use subpass::SubpassShading;

use crate::Result;
use crate::debug::fill_fresh;
use crate::descriptor::{Bindings, PushConstants};
use crate::pipeline::ShaderStage;
use crate::runtime::{LazyRoutine, Runtime, Spread};
use crate::stream::CacheLine;

/// Subgroups times instructions, below which a dispatch is done before another thread would be awake.
const PARALLEL_WORK: u64 = 20_000;
/// Enough for threads to finish together even when workgroups differ in cost.
const TASKS_PER_THREAD: u64 = 32;
/// A timeout takes effect between tasks.
const MAX_STOPPABLE_WORKGROUPS: u64 = 256;

#[derive(Clone, Copy)]
pub struct Dispatch<'a> {
    pub shader: &'a Arc<ShaderStage>,
    pub bindings: &'a Bindings,
    pub push_constants: &'a PushConstants,
    pub base: [u32; 3],
    pub count: [u32; 3],
}

#[derive(Default)]
pub(crate) struct WorkgroupScratch {
    memory: Vec<CacheLine>,
    jobs: Vec<Job>,
    frames: Vec<Frame>,
    suspended: Vec<usize>,
    /// Workgroup memory gets the pattern of the `undefined` check.
    starts_undefined: bool,
}

/// # Safety
/// The bound sets and the resources that the shader uses must be alive.
pub unsafe fn dispatch(runtime: &Runtime, dispatch: &Dispatch) -> Result<()> {
    let [width, height, depth] = dispatch.count.map(u64::from);
    let workgroups = (width * height).saturating_mul(depth);
    if workgroups == 0 {
        return Ok(());
    }
    // SAFETY: the caller vouches for the sets.
    let textures = unsafe { dispatch.shader.texture_key(dispatch.bindings) };
    let lazy =
        LazyRoutine::new(runtime, ComputeKey { shader: dispatch.shader.clone(), textures, inputs: Default::default() });
    let routine = runtime.workers.inline(|_| lazy.get(runtime))?;

    let info = dispatch.shader.info();
    let work = workgroups.saturating_mul(u64::from(lazy.key.subgroups()) * u64::from(info.size));
    let longest = if runtime.settings.debug.timeout.is_some() { MAX_STOPPABLE_WORKGROUPS } else { u64::MAX };
    let per_task = workgroups.div_ceil(runtime.workers.threads() as u64 * TASKS_PER_THREAD).min(longest);
    let spread = Spread::parallel_if(work > PARALLEL_WORK);
    runtime.workers.for_each(workgroups.div_ceil(per_task) as usize, spread, |task, worker| {
        let (scratch, frame) = worker.scratch::<WorkgroupScratch>();
        frame.announce(dispatch.shader.id());
        scratch.starts_undefined = runtime.debugger.checks().undefined;
        let first = task as u64 * per_task;
        for index in first..(first + per_task).min(workgroups) {
            let offset = [index % width, index / width % height, index / width / height];
            let id = std::array::from_fn(|axis| dispatch.base[axis].wrapping_add(offset[axis] as u32));
            // SAFETY: the caller vouches for the resources.
            unsafe { scratch.run_workgroup(routine, &lazy.key, dispatch, Job { id, ..Job::new(dispatch.count) }) };
        }
        Ok(())
    })
}

impl WorkgroupScratch {
    /// # Safety
    /// As for [`dispatch`], and `routine` must be that of `key`.
    unsafe fn run_workgroup(&mut self, routine: &Routine, key: &ComputeKey, dispatch: &Dispatch, job: Job) {
        let info = key.shader.info();
        self.memory.clear();
        // The spare line lets vector accesses reach past the end.
        self.memory.resize((info.workgroup_bytes as usize).div_ceil(64) + 1, CacheLine([0; 64]));
        if self.starts_undefined {
            let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.memory);
            fill_fresh(bytes);
            info.zeroed_workgroup_bytes.iter().for_each(|own| bytes[own.start as usize..own.end as usize].fill(0));
        }
        let runs = if info.has_barriers { key.subgroups() } else { 1 };
        self.jobs.clear();
        self.jobs.extend((0..runs).map(|subgroup| Job { subgroup, ..job }));
        if self.frames.len() < self.jobs.len() {
            self.frames.resize_with(self.jobs.len(), Frame::default);
        }

        let memory = self.memory.as_mut_ptr();
        for (subgroup, (job, frame)) in self.jobs.iter().zip(&mut self.frames).enumerate() {
            let parameters = [
                std::ptr::from_ref(dispatch.bindings).cast(),
                dispatch.push_constants.as_ptr(),
                std::ptr::from_ref(job).cast(),
                memory.cast_const().cast(),
            ];
            // SAFETY: these are the parameters that `ComputeKey::build` expects.
            if unsafe { routine.run(parameters, frame) } == Status::Suspended {
                self.suspended.push(subgroup);
            }
        }
        while !self.suspended.is_empty() {
            // SAFETY: the routine is suspended in these frames, and the jobs and memory have not moved.
            self.suspended
                .retain(|&subgroup| unsafe { routine.resume(&mut self.frames[subgroup]) } == Status::Suspended);
        }
    }
}
