//! Setting the tesserae: in rows that follow the cartoon's outlines, each cut to fit its neighbours.

use std::ops::Range;

use glam::{IVec2, Vec2};
use smalti_client::Random;

use super::cartoon::{Cartoon, Material};

pub const PANEL_X: Range<i32> = -48..64;
pub const PANEL_Y: Range<i32> = -33..42;
const PROBES_PER_UNIT: i32 = 3;
const HALF_JOINT: f32 = 0.05;
const LEAST_SPACING_IN_ROWS: f32 = 0.74;
const LEAST_SPACING_IN_GAPS: f32 = 0.69;

pub struct Tessera {
    pub centre: Vec2,
    /// Convex and counter-clockwise, around the centre.
    pub outline: Vec<Vec2>,
    pub material: Material,
}

pub fn set_tesserae(is_wanted: impl Fn(Vec2) -> bool) -> Vec<Tessera> {
    let cartoon = Cartoon::new();
    let mut random = Random::new(1);
    let mut bed = Bed::new();

    // A whole panel is set before the unseen part is dropped, so that every picture size shows the same mosaic.
    let reach = |range: Range<i32>| range.start * PROBES_PER_UNIT..range.end * PROBES_PER_UNIT;
    let mut probes: Vec<_> = reach(PANEL_Y)
        .flat_map(|y| reach(PANEL_X).map(move |x| IVec2::new(x, y).as_vec2() / PROBES_PER_UNIT as f32))
        .map(|at| (at, cartoon.nearest(at).1))
        .collect();
    probes.sort_by_key(|&(_, distance)| (distance > 0.0, distance.abs() as u32));

    for &(probe, distance) in &probes {
        let row = distance.floor() + 0.5;
        let mut next = probe;
        while bed.has_room(next, LEAST_SPACING_IN_GAPS)
            && let Some((centre, along)) = onto_row(&cartoon, next, row)
            && bed.has_room(centre, LEAST_SPACING_IN_ROWS)
        {
            bed.place(centre, along);
            next = centre + along * random.float(0.9..1.15);
        }
    }
    for &(probe, _) in &probes {
        if bed.has_room(probe, LEAST_SPACING_IN_GAPS) {
            bed.place(probe, slope(&cartoon, probe).1.perp());
        }
    }

    let mut tesserae = Vec::new();
    for &(centre, along) in bed.cells.iter().flatten() {
        let (outline, material) = (bed.cut(centre, along, &mut random), cartoon.material(centre, &mut random));
        if is_wanted(centre) {
            tesserae.push(Tessera { centre, outline, material });
        }
    }
    tesserae
}

/// The distance to the nearest outline, and the direction in which it grows.
fn slope(cartoon: &Cartoon, at: Vec2) -> (f32, Vec2) {
    let [here, right, above] = [Vec2::ZERO, Vec2::X, Vec2::Y].map(|step| cartoon.nearest(at + step * 0.01).1);
    (here, Vec2::new(right - here, above - here).normalize_or(Vec2::X))
}

/// The nearest point at distance `row` from the outlines, and the way that the row runs there.
fn onto_row(cartoon: &Cartoon, at: Vec2, row: f32) -> Option<(Vec2, Vec2)> {
    let (distance, outwards) = slope(cartoon, at);
    let centre = at + outwards * (row - distance);
    let (distance, outwards) = slope(cartoon, centre);
    ((distance - row).abs() < 0.15).then_some((centre, outwards.perp()))
}

/// The centre and direction of each tessera placed so far, by the unit square that it lies in.
struct Bed {
    cells: Vec<Vec<(Vec2, Vec2)>>,
}

impl Bed {
    fn new() -> Self {
        Self { cells: vec![Vec::new(); PANEL_X.len() * PANEL_Y.len()] }
    }

    fn cell(at: Vec2) -> Option<usize> {
        let IVec2 { x, y } = at.floor().as_ivec2();
        let index = (y - PANEL_Y.start) * PANEL_X.len() as i32 + x - PANEL_X.start;
        (PANEL_X.contains(&x) && PANEL_Y.contains(&y)).then_some(index as usize)
    }

    fn place(&mut self, centre: Vec2, along: Vec2) {
        self.cells[Self::cell(centre).expect("there was room")].push((centre, along));
    }

    fn around(&self, at: Vec2, reach: i32) -> impl Iterator<Item = Vec2> {
        let steps = (-reach..=reach).flat_map(move |y| (-reach..=reach).map(move |x| IVec2::new(x, y).as_vec2()));
        steps
            .filter_map(move |step| Self::cell(at + step))
            .flat_map(|cell| &self.cells[cell])
            .map(|&(centre, _)| centre)
    }

    fn has_room(&self, at: Vec2, spacing: f32) -> bool {
        Self::cell(at).is_some() && self.around(at, 1).all(|other| other.distance(at) >= spacing)
    }

    /// Starts from a rough oblong, and nips off what would cross the joint to any neighbour.
    fn cut(&self, centre: Vec2, along: Vec2, random: &mut Random) -> Vec<Vec2> {
        let corner = |(x, y)| along.rotate(Vec2::new(x * random.float(0.56..0.68), y * random.float(0.42..0.48)));
        let mut outline = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)].map(corner).to_vec();
        for other in self.around(centre, 2).filter(|&other| other != centre) {
            let offset = other - centre;
            let is_in_next_row = offset.dot(along.perp()).abs() > 0.85;
            if !is_in_next_row {
                outline = nip(&outline, offset.normalize(), offset.length() / 2.0 - HALF_JOINT);
            }
        }
        outline
    }
}

/// What is left of a convex outline within `limit` along `direction`.
fn nip(outline: &[Vec2], direction: Vec2, limit: f32) -> Vec<Vec2> {
    let mut kept = Vec::new();
    for (&from, &to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        let (over_from, over_to) = (from.dot(direction) - limit, to.dot(direction) - limit);
        if over_from <= 0.0 {
            kept.push(from);
        }
        if over_from * over_to < 0.0 {
            kept.push(from.lerp(to, over_from / (over_from - over_to)));
        }
    }
    kept
}
