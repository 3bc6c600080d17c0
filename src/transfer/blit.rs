//! Copies that scale and convert, made of the IR that samples and encodes.

use ash::vk;
use smalti_compiler::ir::Memory;
use smalti_compiler::spirv::{Dim, ImageShape};
use smalti_compiler::{Builder, LANES, Ptr, field, load};

use super::in_parts;
use crate::Result;
use crate::format::Format;
use crate::image::ImageDescriptor;
use crate::image::Surface;
use crate::memory::Alive;
use crate::runtime::Runtime;
use crate::texture::{Action, Fields, Request, SamplerDescriptor, SamplerState, State, Texture};

/// Filtering a texel takes about as long as copying this many bytes.
const COST: usize = 16;

#[repr(C)]
pub struct Blit {
    pub(super) source: ImageDescriptor,
    /// Where in the source the target's first corner is, and how far one of its texels reaches.
    pub(super) origin: [f32; 3],
    pub(super) step: [f32; 3],
    pub(super) target: Surface,
    /// Otherwise the third axis counts layers, which are not filtered.
    pub(super) is_volume: bool,
    pub(super) filter: vk::Filter,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    state: State,
    target: Format,
    is_volume: bool,
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Arguments {
    blit: *const Blit,
    sampler: *const SamplerDescriptor,
    /// A row of the target, and its y and z.
    row: *mut u8,
    position: [u32; 2],
}

impl Blit {
    pub(super) fn run(&self, runtime: &Runtime, _: Alive) -> Result<()> {
        let state = State { view: self.source.state, sampler: SamplerState::unnormalized(self.filter) };
        let key = Key { state, target: self.target.format, is_volume: self.is_volume };
        let routine = runtime.jit.routine("blit", &key, |b, arguments| {
            key.build(b, arguments);
            Ok(())
        })?;
        let (sampler, height) = (SamplerDescriptor::default(), self.target.height as usize);
        in_parts(runtime, self.target.row_count(), COST * self.target.width as usize, |rows, worker| {
            for row in rows {
                let position = [(row % height) as u32, (row / height) as u32];
                let arguments = Arguments { blit: self, sampler: &sampler, row: self.target.row(row), position };
                // SAFETY: the routine clamps to the source, and writes this row of the target.
                unsafe { routine.run(arguments, &mut worker.frame) };
            }
        })
    }
}

impl Key {
    fn build<'b>(&self, b: &'b Builder, arguments: Ptr<'b, Arguments>) {
        let blit = load!(arguments, blit);
        let width = load!(blit, target.width);
        let [image, sampler] =
            [field!(blit, source).address(), load!(arguments, sampler).address()].map(Fields::uniform);
        let texture = Texture { state: self.state, image, sampler, memory: Memory::Fixed };
        let [y, z] = load!(arguments, position);
        b.for_range(0, width, LANES, |left| {
            let x = left + b.lane_index();
            let position = [0, 1, 2].map(|axis| {
                ([x, y, z][axis].to_float() + 0.5).mul_add(load!(blit, step)[axis], load!(blit, origin)[axis])
            });
            let (dim, axes) = if self.is_volume { (Dim::Dim3D, 3) } else { (Dim::Dim2D, 2) };
            let shape = ImageShape { dim, arrayed: !self.is_volume, multisampled: false, storage: false };
            let request = Request {
                layer: shape.arrayed.then(|| position[2].floor()),
                level: Some(b.float(0.0)),
                ..Request::new(Action::Sample, shape, &position[..axes])
            };
            let words = self.target.encode(texture.perform(&request));
            self.target.store_words(
                |byte| load!(arguments, row).address().offset(byte).at(x * self.target.bytes()).guarded(x.lt(width)),
                &words,
            );
        });
    }
}
