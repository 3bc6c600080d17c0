//! Image operations whose state is known only when they run.

use std::mem::offset_of;
use std::sync::Arc;

use smalti_compiler::ir::LaneFunction;
use smalti_compiler::{Lanes, Ptr, Type, Val};

use super::Bindings;
use super::site::{Group, RESULTS, Signature, Site};
use crate::jit::Jit;
use crate::memory::Alive;
use crate::texture::Request;

/// Where a descriptor is: in which set, and how many bytes into it.
#[derive(Clone, Copy)]
pub struct Location<'b> {
    pub set: u32,
    pub offset: Val<'b>,
}

/// What lies before the rows of a call. An offset is a word, or a row if it differs by lane.
#[repr(C, align(64))]
pub struct Header<Offset> {
    pub image_offset: Offset,
    pub sampler_offset: Offset,
    pub site: *const Site,
}

/// An operation on the descriptors at some locations.
pub struct Call<'a, 'b> {
    pub jit: &'a Arc<Jit>,
    pub bindings: Ptr<'b, Bindings>,
    pub image: Location<'b>,
    pub sampler: Option<Location<'b>>,
}

impl<'b> Call<'_, 'b> {
    /// Gives the bits that [`Texture::perform`](crate::texture::Texture::perform) would. The locations are uniform.
    pub fn uniform(&self, request: Request<Val<'b>>) -> [Val<'b>; RESULTS] {
        self.emit::<u32>(enter, request)
    }

    /// `function` gets the bindings, and rows that follow a [`Header`] with such offsets.
    pub(super) fn emit<Offset>(&self, function: LaneFunction, mut request: Request<Val<'b>>) -> [Val<'b>; RESULTS] {
        let (&Self { image, sampler, .. }, b) = (self, self.bindings.builder());
        // The callee sees only the active lanes, which need not be whole quads.
        if request.has_implicit_gradients() {
            request.gradients = Some(request.gradients());
        }
        let signature = Signature {
            request: request.map(Val::ty),
            image_set: image.set,
            sampler_set: sampler.map(|sampler| sampler.set),
        };
        let mut arguments = Vec::new();
        request.map(|operand| arguments.push(operand));
        let header_bytes = size_of::<Header<Offset>>();
        let header = b.scratch((header_bytes + arguments.len().max(RESULTS) * size_of::<Lanes>()) as u32);
        header.at(offset_of!(Header<Offset>, site)).store(b.pointer(Site::find(self.jit, signature)));
        for (field, location) in [
            (offset_of!(Header<Offset>, image_offset), image),
            (offset_of!(Header<Offset>, sampler_offset), sampler.unwrap_or(image)),
        ] {
            match size_of::<Offset>() == size_of::<Lanes>() {
                true => header.at(field).store_lanes(location.offset),
                false => header.at(field).store(location.offset),
            }
        }
        let rows = header.offset(header_bytes);
        let results = b.call_through(rows, function, self.bindings.address(), &arguments, &[Type::I32; RESULTS]);
        std::array::from_fn(|index| results[index])
    }
}

unsafe extern "C" fn enter(bindings: *const u8, rows: *mut Lanes, lanes: u32) {
    // SAFETY: `emit` passes the bindings, a header and the arguments. The site lives as long as the device, and the
    // bound sets while their shaders run.
    unsafe {
        let &Header { site, image_offset, sampler_offset } = &*rows.cast::<Header<u32>>().sub(1);
        let pair = (*site).pair(&*bindings.cast::<Bindings>(), Alive::promised(), image_offset, sampler_offset);
        (*site).serve(pair, &Group { lanes, image_distances: None, sampler_distances: None }, rows);
    }
}
