//! The fixed-function tessellator. It works in fixed point, so that an edge's points are the same from both ends.

use smalti_compiler::spirv::{Domain, Spacing};

pub const MAX_TESSELLATION_LEVEL: u32 = 64;
pub const MAX_PATCH_POINTS: usize = (MAX_TESSELLATION_LEVEL as usize + 1).pow(2);

const ONE: u32 = 1 << 22;
/// The short segments of fractional spacing never quite vanish, so that inner points stay off the outer edges.
const LEAST_EXCESS: f32 = 1.0 / 256.0;

#[derive(Clone, Copy, PartialEq)]
pub struct Rules {
    pub domain: Domain,
    pub spacing: Spacing,
    pub point_mode: bool,
    /// Triangles turn from the v axis towards the u axis.
    pub is_reversed: bool,
}

impl Rules {
    pub fn corners(&self) -> usize {
        match self.domain {
            _ if self.point_mode => 1,
            Domain::Isolines => 2,
            _ => 3,
        }
    }
}

/// How an edge is cut up.
#[derive(Clone, Copy, PartialEq)]
struct Division {
    segments: u32,
    /// One over the length of all segments but the two beside the middle.
    level: f32,
}

impl Division {
    fn new(level: f32, spacing: Spacing) -> Self {
        let most = MAX_TESSELLATION_LEVEL as f32;
        let (least, most, step) = match spacing {
            Spacing::Equal => (1.0, most, 1),
            Spacing::FractionalEven => (2.0, most, 2),
            Spacing::FractionalOdd => (1.0, most - 1.0, 2),
        };
        let level = if level > least { level.min(most) } else { least };
        let segments = least as u32 + ((level - least).ceil() as u32).next_multiple_of(step);
        let whole = segments as f32;
        Self { segments, level: if step == 1 { whole } else { level.max(whole - 2.0 + LEAST_EXCESS) } }
    }

    fn position(self, index: u32) -> u32 {
        if 2 * index > self.segments {
            return ONE - self.position(self.segments - index);
        }
        let length = f64::from(ONE) / f64::from(self.level);
        let exact = match self.segments - 2 * index {
            0 => f64::from(ONE / 2),
            1 if index > 0 => (f64::from(ONE) - length) / 2.0,
            _ => f64::from(index) * length,
        };
        (exact + 0.5) as u32
    }
}

/// The points and primitives of one patch. Neighbouring patches mostly have the same.
#[derive(Default)]
pub struct Pattern {
    made_for: Option<(Rules, [Division; 6])>,
    points: Vec<[u32; 2]>,
    pub corners: Vec<u32>,
}

/// The points along one side of a ring, both ends included.
type Side = Vec<u32>;

impl Pattern {
    /// Each point's u and v.
    pub fn points(&self) -> impl ExactSizeIterator<Item = [f32; 2]> {
        self.points.iter().map(|point| point.map(|fixed| fixed as f32 / ONE as f32))
    }

    /// Returns false if the patch is discarded.
    pub fn make(&mut self, rules: Rules, outer: [f32; 4], inner: [f32; 2]) -> bool {
        let (sides, axes) = match rules.domain {
            Domain::Triangles => (3, 1),
            Domain::Quads => (4, 2),
            Domain::Isolines => (2, 0),
        };
        if !outer[..sides].iter().all(|&level| level > 0.0) {
            return false;
        }
        let whole = Division::new(1.0, Spacing::Equal);
        let mut divisions = [whole; 6];
        for (index, &level) in outer[..sides].iter().enumerate().chain((4..).zip(&inner[..axes])) {
            let counts_lines = rules.domain == Domain::Isolines && index == 0;
            divisions[index] = Division::new(level, if counts_lines { Spacing::Equal } else { rules.spacing });
        }
        let is_whole = divisions == [whole; 6];
        // An inner level of 1 counts as just above it. Where all are 1, that adds no inner area, as on GPUs.
        let is_hollow = divisions[4..] == [whole; 2] && rules.spacing == Spacing::FractionalOdd;
        for division in divisions[4..4 + axes].iter_mut().filter(|division| !is_whole && **division == whole) {
            *division = if is_hollow {
                Division { segments: 3, level: 1.0 }
            } else {
                Division::new(1.0 + LEAST_EXCESS, rules.spacing)
            };
        }
        if self.made_for.replace((rules, divisions)) != Some((rules, divisions)) {
            self.build(rules, divisions, is_whole);
        }
        true
    }

    fn build(&mut self, rules: Rules, [a, b, c, d, inner_u, inner_v]: [Division; 6], is_whole: bool) {
        self.points.clear();
        self.corners.clear();
        match rules.domain {
            Domain::Isolines => self.isolines(a, b),
            Domain::Triangles => {
                let outline = self.ring(&[b, c, a], 0, |side, along| triangle_point(side, along, 0));
                if is_whole { self.corners.extend([0, 1, 2]) } else { self.fill_triangle(outline, inner_u) }
            }
            Domain::Quads => {
                let point = |side: usize, at| [[at, 0], [ONE, at], [ONE - at, ONE], [0, ONE - at]][side];
                let outline = self.ring(&[b, c, d, a], 0, point);
                if is_whole {
                    self.corners.extend([0, 1, 2, 0, 2, 3])
                } else {
                    self.fill_quad(outline, inner_u, inner_v)
                }
            }
        }
        if rules.point_mode {
            self.corners.clear();
            self.corners.extend(0..self.points.len() as u32);
        } else if rules.is_reversed && rules.corners() == 3 {
            self.corners.chunks_exact_mut(3).for_each(|triangle| triangle.swap(1, 2));
        }
    }

    fn isolines(&mut self, lines: Division, along: Division) {
        for line in 0..lines.segments {
            let first = self.points.len() as u32;
            self.points.extend((0..=along.segments).map(|index| [along.position(index), lines.position(line)]));
            self.corners.extend((first..first + along.segments).flat_map(|start| [start, start + 1]));
        }
    }

    /// Adds a closed ring whose sides leave out `inset` segments at either end.
    fn ring(&mut self, divisions: &[Division], inset: u32, point: impl Fn(usize, u32) -> [u32; 2]) -> Vec<Side> {
        let (first, mut sides) = (self.points.len() as u32, Vec::new());
        for (side, division) in divisions.iter().enumerate() {
            let start = self.points.len() as u32;
            self.points.extend((inset..division.segments - inset).map(|index| point(side, division.position(index))));
            let end = self.points.len() as u32;
            sides.push((start..end).chain([if side + 1 == divisions.len() { first } else { end }]).collect());
        }
        if self.points.len() as u32 == first {
            self.points.push(point(0, ONE / 2));
        }
        sides
    }

    fn fill_triangle(&mut self, mut outer: Vec<Side>, division: Division) {
        for inset in 1..=division.segments / 2 {
            // Perpendiculars from the outer edges meet this far inside.
            let (start, depth) = (division.position(inset), division.position(inset) / 3);
            let inner = self.ring(&[division; 3], inset, |side, along| {
                triangle_point(side, if along == start { 3 * depth } else { along }, depth)
            });
            outer.iter().zip(&inner).for_each(|(outer, inner)| self.stitch(outer, inner));
            outer = inner;
        }
        if division.segments % 2 == 1 {
            self.corners.extend(outer.iter().map(|side| side[0]));
        }
    }

    fn fill_quad(&mut self, outline: Vec<Side>, along_u: Division, along_v: Division) {
        let (first, columns, rows) = (self.points.len() as u32, along_u.segments - 1, along_v.segments - 1);
        for row in 1..=rows {
            self.points.extend((1..=columns).map(|column| [along_u.position(column), along_v.position(row)]));
        }
        let at = |column: u32, row: u32| first + row * columns + column;
        let inner: [Side; 4] = [
            (0..columns).map(|column| at(column, 0)).collect(),
            (0..rows).map(|row| at(columns - 1, row)).collect(),
            (0..columns).rev().map(|column| at(column, rows - 1)).collect(),
            (0..rows).rev().map(|row| at(0, row)).collect(),
        ];
        outline.iter().zip(&inner).for_each(|(outer, inner)| self.stitch(outer, inner));
        for (column, row) in (1..rows).flat_map(|row| (1..columns).map(move |column| (column, row))) {
            let [a, b, c, d] = [at(column - 1, row - 1), at(column, row - 1), at(column, row), at(column - 1, row)];
            // Diagonals point to the middle, so that the triangles form rings as they do on GPUs.
            let is_rising = (2 * column < columns) == (2 * row < rows);
            self.corners.extend(if is_rising { [a, b, c, a, c, d] } else { [a, b, d, b, c, d] });
        }
    }

    /// Fills the strip between two sides, always going on along the one whose next segment comes first.
    fn stitch(&mut self, outer: &[u32], inner: &[u32]) {
        let (outer_segments, inner_segments) = (outer.len() - 1, inner.len() - 1);
        let (mut on_outer, mut on_inner) = (0, 0);
        while on_outer < outer_segments || on_inner < inner_segments {
            let outer_is_behind = (2 * on_outer + 1) * (inner_segments + 2) <= (2 * on_inner + 3) * outer_segments;
            if on_inner == inner_segments || (on_outer < outer_segments && outer_is_behind) {
                self.corners.extend([outer[on_outer], outer[on_outer + 1], inner[on_inner]]);
                on_outer += 1;
            } else {
                self.corners.extend([outer[on_outer], inner[on_inner + 1], inner[on_inner]]);
                on_inner += 1;
            }
        }
    }
}

/// The sides are those where v, w and u are least, in that order.
fn triangle_point(side: usize, along: u32, depth: u32) -> [u32; 2] {
    let (rising, least, falling) = (along - depth, 2 * depth, ONE - along - depth);
    [[rising, least], [falling, rising], [least, falling]][side]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_triangle_of_a_square_lies_within_one_ring() {
        let rules = Rules { domain: Domain::Quads, spacing: Spacing::Equal, point_mode: false, is_reversed: false };
        let mut pattern = Pattern::default();
        assert!(pattern.make(rules, [8.0; 4], [8.0; 2]));
        let ring = |&corner: &u32| pattern.points[corner as usize].map(|at| at.min(ONE - at)).into_iter().min();
        assert!(
            pattern.corners.chunks(3).all(|corners| corners.iter().any(|corner| ring(corner) != ring(&corners[0])))
        );
    }

    #[test]
    fn triangles_turn_one_way_and_fill_the_domain_exactly() {
        let levels = [0.3, 1.0, 1.01, 2.0, 2.5, 3.0, 7.9, 64.0];
        for (domain, doubled_area) in [(Domain::Triangles, 1), (Domain::Quads, 2)] {
            for spacing in [Spacing::Equal, Spacing::FractionalEven, Spacing::FractionalOdd] {
                for case in 0..8usize.pow(3) {
                    let [a, b, c] = [1, 8, 64].map(|step| levels[case / step % 8]);
                    let (rules, mut pattern) =
                        (Rules { domain, spacing, point_mode: false, is_reversed: false }, Pattern::default());
                    assert!(pattern.make(rules, [a, b, a, c], [c, b]));
                    let areas = pattern.corners.chunks(3).map(|corners| {
                        let [p, q, r] = [0, 1, 2].map(|at| pattern.points[corners[at] as usize].map(i64::from));
                        (q[0] - p[0]) * (r[1] - p[1]) - (r[0] - p[0]) * (q[1] - p[1])
                    });
                    let name = format!("{domain:?} {spacing:?} {a} {b} {c}");
                    let is_hollow =
                        spacing == Spacing::FractionalOdd && c <= 1.0 && (b <= 1.0 || domain == Domain::Triangles);
                    assert!(areas.clone().all(|area| area > 0 || (is_hollow && area == 0)), "{name}");
                    assert_eq!(areas.sum::<i64>(), doubled_area * i64::from(ONE).pow(2), "{name}");
                }
            }
        }
    }
}
