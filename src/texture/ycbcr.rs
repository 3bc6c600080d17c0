//! Sampling an image of several planes, and converting what they hold to RGB.

use std::mem::offset_of;

use ash::vk::{self, ComponentSwizzle as Swizzle, SamplerYcbcrModelConversion as Model};
use smalti_compiler::ir::{Type, Val};

use super::{Action, ImageDescriptor, Request};
use crate::format::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Conversion {
    pub format: Format,
    pub model: Model,
    pub is_narrow: bool,
    pub components: [Swizzle; 4],
    /// Along each axis, whether chroma samples lie on even luma samples rather than between two.
    pub is_cosited: [bool; 2],
}

impl Conversion {
    /// `luma` is the descriptor of the first plane, and `read` performs a request on a plane.
    pub fn sample<'b>(
        &self,
        luma: Val<'b>,
        request: &Request<Val<'b>>,
        read: impl Fn(usize, Request<Val<'b>>) -> [Val<'b>; 4],
    ) -> [Val<'b>; 4] {
        let read = |plane, request| read(plane, request).map(Val::as_float);
        let first = read(0, request.clone());
        if request.action != Action::Sample {
            return first;
        }
        let b = luma.builder();
        let mut for_chroma = request.clone();
        for (axis, position) in for_chroma.position.iter_mut().enumerate().take(2) {
            if self.is_cosited[axis] && self.format.plane_shift(1)[axis] != 0 {
                let size = luma.field(offset_of!(ImageDescriptor, size) + 4 * axis, Type::I32);
                *position = *position + b.float(0.5) / size.to_float();
            }
        }
        let stored = match self.format.plane_count() {
            1 => first,
            2 => {
                let [blue, red, ..] = read(1, for_chroma);
                [red, first[0], blue, b.float(1.0)]
            }
            _ => [read(2, for_chroma.clone())[0], first[0], read(1, for_chroma)[0], b.float(1.0)],
        };
        self.to_rgb(std::array::from_fn(|channel| match self.components[channel] {
            Swizzle::IDENTITY => stored[channel],
            Swizzle::ZERO => b.float(0.0),
            Swizzle::ONE => b.float(1.0),
            other => stored[(other.as_raw() - vk::ComponentSwizzle::R.as_raw()) as usize % 4],
        }))
    }

    fn to_rgb<'b>(self, color @ [red, luma, blue, alpha]: [Val<'b>; 4]) -> [Val<'b>; 4] {
        if self.model == Model::RGB_IDENTITY {
            return color;
        }
        let bits = self.format.plane_format(0).channel(0).map_or(8, |channel| channel.width);
        let (top, step) = (((1u64 << bits) - 1) as f32, (1u64 << bits) as f32 / 256.0);
        let (luma, [red, blue]) = if self.is_narrow {
            let chroma = [red, blue].map(|value| value.mul_add(top, -128.0 * step) / (224.0 * step));
            (luma.mul_add(top, -16.0 * step) / (219.0 * step), chroma)
        } else {
            (luma, [red, blue].map(|value| value - 128.0 * step / top))
        };
        let (of_red, of_blue) = match self.model {
            Model::YCBCR_601 => (0.299, 0.114),
            Model::YCBCR_709 => (0.2126, 0.0722),
            Model::YCBCR_2020 => (0.2627, 0.0593),
            _ => return [red, luma, blue, alpha],
        };
        let (to_red, to_blue, of_green): (f32, f32, f32) =
            (2.0 - 2.0 * of_red, 2.0 - 2.0 * of_blue, 1.0 - of_red - of_blue);
        let green = red.mul_add(-of_red * to_red / of_green, blue.mul_add(-of_blue * to_blue / of_green, luma));
        [red.mul_add(to_red, luma), green, blue.mul_add(to_blue, luma), alpha]
    }
}
