//! Copies that scale and convert, made of the IR that samples and encodes.

use std::mem::offset_of;

use ash::vk;
use smalti_compiler::ir::Memory;
use smalti_compiler::spirv::{Dim, ImageShape};
use smalti_compiler::{Builder, LANES, Type};

use super::in_parts;
use crate::Result;
use crate::format::Format;
use crate::image::ImageDescriptor;
use crate::image::Surface;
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

impl Blit {
    /// # Safety
    /// The source and the target must be valid.
    pub(super) unsafe fn run(&self, runtime: &Runtime) -> Result<()> {
        let state = State { view: self.source.state, sampler: SamplerState::unnormalized(self.filter) };
        let key = Key { state, target: self.target.format, is_volume: self.is_volume };
        let routine = runtime.routine("blit", &key, |b| {
            key.build(b);
            Ok(())
        })?;
        let (sampler, height) = (SamplerDescriptor::default(), self.target.height as usize);
        in_parts(runtime, self.target.row_count(), COST * self.target.width as usize, |rows, worker| {
            for row in rows {
                let place = [(row % height) as u32, (row / height) as u32];
                let target = self.target.row(row).cast_const();
                let parameters =
                    [(&raw const *self).cast(), (&raw const sampler).cast(), target, place.as_ptr().cast()];
                // SAFETY: the routine clamps to the source, and writes this row of the target.
                unsafe { routine.run(parameters, &mut worker.frame) };
            }
        })
    }
}

impl Key {
    /// The parameters are the [`Blit`], a sampler, a row of the target, and that row's y and z.
    fn build(&self, b: &Builder) {
        let (blit, width) = (b.parameter(0), b.parameter(0).field(offset_of!(Blit, target.width), Type::I32));
        let image = blit.offset(offset_of!(Blit, source));
        let [image, sampler] = [image, b.parameter(1)].map(Fields::uniform);
        let texture = Texture { state: self.state, image, sampler, memory: Memory::Fixed };
        let [y, z] = [0, 4].map(|offset| b.parameter(3).field(offset, Type::I32));
        b.for_range(0, width, LANES, |left| {
            let x = left + b.lane_index();
            let position = [0, 1, 2].map(|axis| {
                let [origin, step] =
                    [offset_of!(Blit, origin), offset_of!(Blit, step)].map(|at| blit.field(at + 4 * axis, Type::F32));
                ([x, y, z][axis].to_float() + 0.5).mul_add(step, origin)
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
                |byte| b.parameter(2).offset(byte).at(x * self.target.bytes()).guarded(x.lt(width)),
                &words,
            );
        });
    }
}
