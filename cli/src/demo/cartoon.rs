//! The cartoon, as mosaicists call the drawing that they work from: its outlines and its colours.

use glam::{Vec2, Vec3};
use smalti_client::Random;

const SUN_RADIUS: f32 = 10.0;
const RAY_PAIRS: u32 = 10;
/// The turn from one ray to the next, a twentieth of a circle.
const RAY_STEP: Vec2 = Vec2::new(0.951_056_5, 0.309_017);
/// Along the ray, across it, and its half width.
const FLAME: [[f32; 3]; 9] = [
    [9.5, 0.0, 1.9],
    [12.0, 0.6, 2.0],
    [14.0, 0.9, 1.9],
    [16.0, 0.5, 1.7],
    [18.0, -0.4, 1.45],
    [20.0, -1.0, 1.15],
    [22.0, -0.9, 0.85],
    [24.0, -0.1, 0.55],
    [26.0, 1.0, 0.3],
];
const SPEAR: [[f32; 3]; 2] = [[9.5, 0.0, 1.3], [19.0, 0.0, 0.3]];
/// Centre and radius.
const STARS: [[f32; 3]; 8] = [
    [39.0, 10.0, 3.0],
    [35.0, -14.0, 2.0],
    [27.0, 27.0, 2.0],
    [48.0, 26.0, 1.0],
    [46.0, -4.0, 1.0],
    [-33.0, 21.0, 2.0],
    [24.0, -23.0, 1.0],
    [-17.0, -24.0, 1.0],
];

#[derive(Clone, Copy, PartialEq)]
pub enum Figure {
    Sun,
    Flame,
    Spear,
    Star,
}

#[derive(Clone, Copy)]
pub struct Material {
    /// In sRGB, from 0 to 1.
    pub color: Vec3,
    pub gold: bool,
}

const fn glass(hex: u32) -> Material {
    let [_, red, green, blue] = hex.to_be_bytes();
    Material { color: Vec3::new(red as f32 / 255.0, green as f32 / 255.0, blue as f32 / 255.0), gold: false }
}

const GOLD: Material = Material { gold: true, ..glass(0xffc250) };
const RED_GOLD: Material = Material { gold: true, ..glass(0xffa63c) };
const WHITE_GOLD: Material = Material { gold: true, ..glass(0xffdf94) };
const IVORY: Material = glass(0xf4e4bc);
const AMBER: Material = glass(0xf48c0c);
const ORANGE: Material = glass(0xdc4c08);
const RUBY: Material = glass(0xa00c12);
const SKY: [Material; 8] = [
    glass(0x62d4cc),
    glass(0x14aab8),
    glass(0x0a86b0),
    glass(0x0a62a8),
    glass(0x0e4498),
    glass(0x102e82),
    glass(0x0e1e64),
    glass(0x0c1444),
];

/// A line whose half width changes evenly from end to end.
struct Stroke {
    figure: Figure,
    ends: [Vec2; 2],
    half_widths: [f32; 2],
}

impl Stroke {
    fn distance(&self, at: Vec2) -> f32 {
        let (offset, line) = (at - self.ends[0], self.ends[1] - self.ends[0]);
        let along = (offset.dot(line) / line.length_squared().max(f32::EPSILON)).clamp(0.0, 1.0);
        (offset - line * along).length() - (self.half_widths[0] * (1.0 - along) + self.half_widths[1] * along)
    }
}

pub struct Cartoon {
    strokes: Vec<Stroke>,
}

impl Cartoon {
    pub fn new() -> Self {
        let dot = |figure, centre, radius| Stroke { figure, ends: [centre; 2], half_widths: [radius; 2] };
        let mut strokes = vec![dot(Figure::Sun, Vec2::ZERO, SUN_RADIUS)];
        strokes.extend(STARS.map(|[x, y, radius]| dot(Figure::Star, Vec2::new(x, y), radius)));
        let mut direction = Vec2::X;
        for _ in 0..RAY_PAIRS {
            for (figure, spine) in [(Figure::Flame, &FLAME[..]), (Figure::Spear, &SPEAR[..])] {
                strokes.extend(spine.windows(2).map(|pair| Stroke {
                    figure,
                    ends: [pair[0], pair[1]].map(|[along, across, _]| direction.rotate(Vec2::new(along, across))),
                    half_widths: [pair[0][2], pair[1][2]],
                }));
                direction = RAY_STEP.rotate(direction);
            }
        }
        Self { strokes }
    }

    /// The nearest figure, and the distance to its outline, which is negative inside it.
    pub fn nearest(&self, at: Vec2) -> (Figure, f32) {
        let above_sun = at.length() - SUN_RADIUS;
        if above_sun < 0.0 {
            return (Figure::Sun, above_sun);
        }
        let (figure, distance) = (self.strokes.iter().map(|stroke| (stroke.figure, stroke.distance(at))))
            .fold((Figure::Sun, f32::MAX), |best, next| if next.1 < best.1 { next } else { best });
        (figure, distance.max(-above_sun))
    }

    pub fn material(&self, at: Vec2, random: &mut Random) -> Material {
        let (figure, distance) = self.nearest(at);
        let (row, radius) = (distance.abs() as usize, at.length());
        if distance > 0.0 {
            let from_sun = (radius - 9.0) * 0.16 + distance * 0.3;
            let shade = if figure == Figure::Star { from_sun.min(distance * 1.15) } else { from_sun };
            let shade = (shade.min(6.6) + random.float(-0.3..1.0)) as usize;
            return if shade > 4 && random.chance(0.012) { GOLD } else { SKY[shade.min(SKY.len() - 1)] };
        }
        match figure {
            Figure::Sun => match row {
                0 => RUBY,
                1 => IVORY,
                2 => RUBY,
                3 => ORANGE,
                4 => AMBER,
                5..=7 => random.pick(&[GOLD, GOLD, GOLD, RED_GOLD]),
                _ => WHITE_GOLD,
            },
            Figure::Flame if row == 0 => GOLD,
            Figure::Flame => RED_GOLD,
            Figure::Spear => [RUBY, ORANGE, AMBER][(((radius - 10.0) * 0.3 + random.float(0.0..0.5)) as usize).min(2)],
            Figure::Star => [GOLD, WHITE_GOLD][row.min(1)],
        }
    }
}
