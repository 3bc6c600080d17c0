//! The blend modes that image editors have, as IR.

use ash::vk::{BlendOp as Op, BlendOverlapEXT as Overlap};
use smalti_compiler::ir::Val;

use crate::pipeline::AdvancedBlend;

type Rgb<'b> = [Val<'b>; 3];

/// `colors` are the source and the destination.
pub fn blend<'b>(op: Op, options: AdvancedBlend, colors: [[Val<'b>; 4]; 2]) -> [Val<'b>; 4] {
    let straighten = |value: Val<'b>, alpha: Val<'b>| alpha.eq(0.0).select(0.0, value / alpha);
    let [source, target] = [0, 1].map(|side| {
        let [red, green, blue, alpha] = colors[side];
        [red, green, blue].map(|value| if options.is_straight[side] { value } else { straighten(value, alpha) })
    });
    let [over, under] = colors.map(|color| color[3]);
    let both = match options.overlap {
        Overlap::CONJOINT => over.min(under),
        Overlap::DISJOINT => (over + under - 1.0).max(0.0),
        _ => over * under,
    };
    let mixed = match op {
        Op::HSL_HUE_EXT => with_luminosity(with_saturation(source, target), target),
        Op::HSL_SATURATION_EXT => with_luminosity(with_saturation(target, source), target),
        Op::HSL_COLOR_EXT => with_luminosity(source, target),
        Op::HSL_LUMINOSITY_EXT => with_luminosity(target, source),
        _ => [0, 1, 2].map(|channel| separable(op, source[channel], target[channel])),
    };
    let alpha = over + under - both;
    let [red, green, blue] = [0, 1, 2].map(|channel| {
        let sum = mixed[channel] * both + source[channel] * (over - both) + target[channel] * (under - both);
        if options.is_straight[1] { straighten(sum, alpha) } else { sum }
    });
    [red, green, blue, alpha]
}

fn separable<'b>(op: Op, s: Val<'b>, d: Val<'b>) -> Val<'b> {
    let rest = |value: Val<'b>| -value + 1.0;
    let multiply_or_screen = |by: Val<'b>| by.le(0.5).select(s * d * 2.0, rest(rest(s) * rest(d) * 2.0));
    match op {
        Op::MULTIPLY_EXT => s * d,
        Op::SCREEN_EXT => s + d - s * d,
        Op::OVERLAY_EXT => multiply_or_screen(d),
        Op::HARDLIGHT_EXT => multiply_or_screen(s),
        Op::DARKEN_EXT => s.min(d),
        Op::LIGHTEN_EXT => s.max(d),
        Op::COLORDODGE_EXT => d.le(0.0).select(0.0, s.lt(1.0).select((d / rest(s)).min(1.0), 1.0)),
        Op::COLORBURN_EXT => d.ge(1.0).select(1.0, s.gt(0.0).select(rest((rest(d) / s).min(1.0)), 0.0)),
        Op::SOFTLIGHT_EXT => {
            let lighter = d.le(0.25).select(d * ((d * 16.0 - 12.0) * d + 3.0), d.sqrt() - d);
            d + (s * 2.0 - 1.0) * s.le(0.5).select(d * rest(d), lighter)
        }
        Op::DIFFERENCE_EXT => (d - s).abs(),
        Op::EXCLUSION_EXT => s + d - s * d * 2.0,
        _ => s,
    }
}

fn extremes([red, green, blue]: Rgb<'_>) -> (Val<'_>, Val<'_>) {
    (red.min(green).min(blue), red.max(green).max(blue))
}

fn luminosity([red, green, blue]: Rgb<'_>) -> Val<'_> {
    red * 0.30 + green * 0.59 + blue * 0.11
}

fn with_saturation<'b>(color: Rgb<'b>, model: Rgb<'b>) -> Rgb<'b> {
    let ((low, high), (least, most)) = (extremes(color), extremes(model));
    color.map(|value| high.gt(low).select((value - low) * (most - least) / (high - low), 0.0))
}

fn with_luminosity<'b>(color: Rgb<'b>, model: Rgb<'b>) -> Rgb<'b> {
    let shifted = color.map(|value| value + (luminosity(model) - luminosity(color)));
    let (grey, (low, high)) = (luminosity(shifted), extremes(shifted));
    shifted.map(|value| {
        let value = low.lt(0.0).select(grey + (value - grey) * grey / (grey - low), value);
        high.gt(1.0).select(grey + (value - grey) * (-grey + 1.0) / (high - grey), value)
    })
}
