//! What the routines of the geometry stage are given, and the lists of invocations that they work through.

use smalti_compiler::ir::{Memory, Type, Val};
use smalti_compiler::spirv::ShaderInfo;
use smalti_compiler::{Frame, LANES, Ptr, Routine, Status, field, load};

use super::VertexBuffers;
use super::clip::ClipVertex;
use super::{Draw, Viewport};
use crate::hooks::Environment;

/// The lists have one word for each invocation. What they hold is up to each routine.
pub const LISTS: usize = 3;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Arguments {
    pub environment: Environment,
    pub job: *mut Job,
    pub vertex_buffers: *const VertexBuffers,
}

/// Every list has room for whole batches.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Job {
    pub lists: [*const u32; LISTS],
    pub count: u32,
    /// The records of the stage before, and for each primitive or patch its corners among them and its number.
    pub inputs: *const u32,
    pub corners: *const u32,
    pub corners_each: u32,
    pub ids: *const u32,
    pub records: *mut u32,
    pub clip_space: *mut ClipVertex,
    /// For a geometry shader: a word for each vertex that it may emit.
    pub marks: *mut u32,
    pub viewports: *const Viewport,
    pub default_viewport: u32,
    pub last_viewport: u32,
    pub base_vertex: u32,
    pub base_instance: u32,
    pub draw_index: u32,
    pub view: u32,
    /// For a tessellation control shader: the vertex that all lanes stand for, each in a patch of its own.
    pub invocation: u32,
    /// Set by the routine: not zero if any vertex has an outcode.
    pub any_outside: u32,
}

impl Job {
    /// # Safety
    /// The job must be as the routine needs it, and stay in place while that is suspended.
    pub unsafe fn run(&mut self, routine: &Routine<Arguments>, draw: &Draw, frame: &mut Frame) -> Status {
        let arguments =
            Arguments { environment: draw.resources.environment(), job: self, vertex_buffers: draw.vertex_buffers };
        // SAFETY: the job suits the routine, and the draw's resources and buffers are alive.
        unsafe { routine.run(arguments, frame) }
    }
}

/// The number of one of the job's primitives or patches.
pub fn primitive_id<'b>(job: Ptr<'b, Job>, primitive: Val<'b>) -> Val<'b> {
    load!(job, ids).address().at(primitive * 4).memory(Memory::Fixed).load(Type::I32)
}

/// Runs `body` on each batch, given the number of its first invocation and its words of the lists. `body` returns
/// whether an invocation has put out a vertex with an outcode.
pub fn for_each_batch<'b>(
    job: Ptr<'b, Job>,
    shader: &ShaderInfo,
    body: impl FnOnce(Val<'b>, [Val<'b>; LISTS]) -> crate::Result<Val<'b>>,
) -> crate::Result<()> {
    let b = job.builder();
    let (count, any_outside) = (load!(job, count), b.variable(0));
    b.for_range(0, count, LANES, |first| {
        let lists =
            load!(job, lists).map(|list| list.address().at(first * 4).memory(Memory::ReadOnly).load_lanes(Type::I32));
        // The padding repeats the last invocation, which only side effects and subgroup operations can tell.
        let padding_shows = shader.has_side_effects || shader.uses_subgroups;
        let exists = if padding_shows { (first + b.lane_index()).lt(count) } else { b.bool(true) };
        let outside = b.when(exists, || body(first, lists))?;
        any_outside.set(any_outside.get() | (outside & exists).ballot());
        crate::Result::Ok(())
    })?;
    field!(job, any_outside).address().at(0).store(any_outside.get());
    Ok(())
}

#[derive(Default)]
pub struct Invocations {
    pub lists: [Vec<u32>; LISTS],
}

impl Invocations {
    pub fn clear(&mut self) {
        self.lists.iter_mut().for_each(Vec::clear);
    }

    pub fn len(&self) -> usize {
        self.lists[0].len()
    }

    pub fn padded_len(&self) -> usize {
        self.len().next_multiple_of(LANES)
    }

    pub fn push(&mut self, words: [u32; LISTS]) {
        self.lists.iter_mut().zip(words).for_each(|(list, word)| list.push(word));
    }

    /// Pads the lists to whole batches, and points a job to them.
    pub fn seal(&mut self, job: Job) -> Job {
        let (count, padded) = (self.len() as u32, self.padded_len());
        self.lists.iter_mut().for_each(|list| list.resize(padded, list.last().copied().unwrap_or(0)));
        Job { lists: self.lists.each_ref().map(|list| list.as_ptr()), count, ..job }
    }
}
