//! Whether a texel that is named by integers exists, for the `bounds` check.

use std::array;
use std::mem::offset_of;

use smalti_compiler::spirv::ImageOperation;
use smalti_compiler::{Type, Val};

use super::{Action, ImageDescriptor, Request};

pub struct TexelBounds<'b> {
    pub is_inside: Val<'b>,
    /// Which axes the operation has. The third counts slices or layers.
    pub axes: [bool; 3],
    pub texel: [Val<'b>; 3],
    /// Of the level.
    pub size: [Val<'b>; 3],
    /// The one that is asked for, and how many there are.
    pub level: [Val<'b>; 2],
    pub sample: [Val<'b>; 2],
}

impl<'b> TexelBounds<'b> {
    /// `None` if the operation names no texel.
    pub fn new(descriptor: Val<'b>, operation: &ImageOperation<'b>) -> Option<Self> {
        let request = Request::of_operation(operation)?;
        if !matches!(request.action, Action::Read | Action::Write | Action::Atomic(_)) {
            return None;
        }
        let (zero, word) = (descriptor.builder().int(0), |offset: usize| descriptor.field(offset, Type::I32));
        let level = [request.level.unwrap_or(zero), word(offset_of!(ImageDescriptor, levels))];
        let sample = [request.sample.unwrap_or(zero), word(offset_of!(ImageDescriptor, samples))];
        let given: [_; 3] =
            array::from_fn(|axis| request.position.get(axis).copied().or(request.layer.filter(|_| axis == 2)));
        let texel = array::from_fn(|axis| {
            given[axis].map_or(zero, |at| request.offset.get(axis).map_or(at, |&offset| at + offset))
        });
        let size = array::from_fn(|axis| {
            let whole = word(offset_of!(ImageDescriptor, size) + 4 * axis);
            if axis < request.position.len() { (whole >> level[0]).max(whole.min(1)) } else { whole }
        });
        let exists = level[0].ult(level[1]) & sample[0].ult(sample[1]);
        let is_inside = texel.into_iter().zip(size).fold(exists, |all, (at, size): (Val, _)| all & at.ult(size));
        Some(Self { is_inside, axes: given.map(|at| at.is_some()), texel, size, level, sample })
    }
}
