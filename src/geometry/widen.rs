//! Draws points and lines as pairs of triangles.

use ash::vk;
use glam::{DVec2, dvec2};

use super::Triangle;
use super::clip::Point;
use super::emit::{Destination, Emitter, Primitive};
use crate::Result;
use crate::pipeline::{Linkage, MAX_LINE_WIDTH, MAX_POINT_SIZE, SUBPIXEL_BITS, SUBPIXELS, ScreenVertex, Stipple};

impl Emitter<'_> {
    /// Draws a clipped polygon's edges or corners.
    pub(super) fn outline(&mut self, mut primitive: Primitive, polygon: &[Point]) -> Result<()> {
        if let Some(bias) = self.setup.bias {
            let [a, b, c] = [0, 1, 2].map(|index| primitive.project(&polygon[index]));
            let normal = (b - a).cross(c - a);
            let slopes = if normal.z == 0.0 { DVec2::ZERO } else { normal.truncate() / normal.z };
            primitive.depth_offset = bias.offset([a, b, c].map(|point| point.z as f32), slopes.as_vec2().into()).into();
        }
        self.stipple.distance = 0.0;
        for (index, point) in polygon.iter().enumerate() {
            if self.setup.raster.polygon_mode == vk::PolygonMode::LINE {
                self.line(&primitive, [*point, polygon[(index + 1) % polygon.len()]])?;
            } else if let Some(corner) = point.corner {
                let center = self.new_vertex(&primitive, point, DVec2::ZERO)?;
                self.point(&primitive.destination, center, primitive.corners[corner].point_size)?;
            }
        }
        Ok(())
    }

    /// Draws a square around the vertex in `center`.
    pub(super) fn point(&mut self, target: &Destination, center: u32, size: f32) -> Result<()> {
        let half = (if size >= 1.0 { size.min(MAX_POINT_SIZE) } else { 1.0 } * SUBPIXELS * 0.5 + 0.5) as i32;
        let middle = self.chunk.vertex(center);
        let corners = [[-half, -half], [half, -half], [-half, half], [half, half]];
        let corners = corners.map(|[x, y]| ScreenVertex { x: middle.x + x, y: middle.y + y, ..middle });
        let reached = self.setup.reach.pixels(&[corners[0], corners[1], corners[2]]);
        let pixels = reached.intersect(target.viewport.bounds);
        if pixels.is_empty() {
            return Ok(());
        }
        let halves = [[0, 1, 2], [1, 3, 2]];
        let mut halves = halves.as_slice();
        if let ([[x, y]], 1) = (self.setup.samples.positions(), reached.pixels()) {
            // The only sample lies in one half; on the diagonal, in the second.
            let sample = |pixel: i32, sixteenths: u8| (pixel * 16 + i32::from(sixteenths)) << (SUBPIXEL_BITS - 4);
            let second = usize::from(sample(pixels.left, *x) + sample(pixels.top, *y) >= middle.x + middle.y);
            halves = &halves[second..=second];
        }

        let words = self.setup.record_words;
        let first = self.chunk.reserve_vertices(4 * words)?;
        let (earlier, records) = self.chunk.vertices.split_at_mut(first);
        for (corner, record) in records.chunks_exact_mut(words).take(4).enumerate() {
            let (header, varyings) = record.split_at_mut(Linkage::HEADER_WORDS);
            header.copy_from_slice(bytemuck::cast_slice(&corners[corner..=corner]));
            varyings.copy_from_slice(&earlier[center as usize..][Linkage::HEADER_WORDS..words]);
            for (word, coordinate) in self.setup.point_coordinate_words.into_iter().zip([corner % 2, corner / 2]) {
                word.into_iter().for_each(|word| record[word] = (coordinate as f32).to_bits());
            }
        }
        for half in halves {
            let vertices = half.map(|corner| (first + corner * words) as u32);
            self.bin(Triangle { vertices, tag: target.tag }, pixels, target.layer);
        }
        Ok(())
    }

    pub(super) fn line(&mut self, primitive: &Primitive, mut ends: [Point; 2]) -> Result<()> {
        let subpixels = f64::from(SUBPIXELS);
        let screen = ends.each_ref().map(|end| (primitive.project(end).truncate() * subpixels).round() / subpixels);
        let direction = screen[1] - screen[0];
        if direction == DVec2::ZERO || !direction.is_finite() {
            return Ok(());
        }
        let width = self.setup.raster.line_width;
        let width = f64::from(if width >= 1.0 { width.min(MAX_LINE_WIDTH) } else { 1.0 });
        let (across, length) = if self.setup.raster.line_mode == vk::LineRasterizationModeKHR::BRESENHAM {
            let major = usize::from(direction.y.abs() > direction.x.abs());
            let minor = DVec2::AXES[1 - major];
            // A wide line is a stack of thin ones, whose lowest obeys the diamond-exit rule.
            let bounds =
                screen.map(|end| diamond_boundary(end - minor * (width.round() - 1.0) * 0.5, direction, major));
            let shares = bounds.map(|bound| (bound - screen[0][major]) / direction[major]);
            if shares[0] >= shares[1] {
                return Ok(());
            }
            ends = shares.map(|share| along_screen(&ends, share));
            (minor * width.round(), (bounds[1] - bounds[0]).abs())
        } else {
            (direction.perp() * (width / direction.length()), direction.length())
        };
        if !self.setup.raster.stipple_enabled {
            return self.dash(primitive, &ends, across, length);
        }
        let (Stipple { factor, pattern }, start) = (self.setup.raster.stipple, self.stipple.distance);
        let (factor, mut at) = (f64::from(factor.clamp(1, 256)), 0.0);
        let is_drawn = |bit: f64| pattern >> (bit as u64 % 16) & 1 != 0;
        self.stipple.distance = (start + length) % (16.0 * factor);
        let mut bit = (start / factor).floor();
        while at < length {
            let (from, first) = (at, bit);
            while at < length && is_drawn(bit) == is_drawn(first) {
                bit += 1.0;
                at = (bit * factor - start).min(length);
            }
            if is_drawn(first) {
                self.dash(
                    primitive,
                    &[from, at].map(|pixels| along_screen(&ends, pixels / length)),
                    across,
                    at - from,
                )?;
            }
        }
        Ok(())
    }

    fn dash(&mut self, primitive: &Primitive, ends: &[Point; 2], across: DVec2, length: f64) -> Result<()> {
        let (edges, width) = (self.setup.linkage().find(Linkage::LINE_EDGES), across.length());
        let mut records = [0; 4];
        for (corner, record) in records.iter_mut().enumerate() {
            let [side, end] = [corner % 2, corner / 2].map(|half| half as f64);
            // A smooth line reaches every pixel that it touches.
            let fringe = edges.map_or(DVec2::ZERO, |_| (across * (side - 0.5) - across.perp() * (end - 0.5)) / width);
            *record = self.new_vertex(primitive, &ends[corner / 2], across * (side - 0.5) + fringe)?;
            if let Some((first, _)) = edges {
                let (wide, long) = (width + 1.0, length + 1.0);
                let inside = [side * wide, (1.0 - side) * wide, end * long, (1.0 - end) * long];
                self.chunk.vertices[*record as usize + first..][..4]
                    .copy_from_slice(&inside.map(|pixels| (pixels as f32).to_bits()));
            }
        }
        self.screen_triangle(primitive, [records[0], records[1], records[2]]);
        self.screen_triangle(primitive, [records[1], records[3], records[2]]);
        Ok(())
    }
}

/// How far a stippled strip has come.
#[derive(Default)]
pub struct StipplePhase {
    pub distance: f64,
    /// Where the strip's last line ends, in clip space.
    pub end: Option<[f32; 4]>,
}

/// The pixel boundary along the major axis at which a line that starts or ends at `end` does so. A pixel is
/// drawn if the line leaves its diamond: so a start within the diamond includes it, and an end excludes it.
fn diamond_boundary(end: DVec2, direction: DVec2, major: usize) -> f64 {
    // The specification settles ties by moving the line a little up, and more to the left.
    let nudged = end - dvec2(1e-4, 1e-8);
    let center = nudged.floor() + 0.5;
    let from_center = nudged - center;
    let forward = direction[major].signum();
    let has_left = from_center.abs().element_sum() >= 0.5 && from_center[major] * forward > 0.0;
    center[major] + forward * if has_left { 0.5 } else { -0.5 }
}

/// The point at this share of the way as seen on the screen.
fn along_screen([start, end]: &[Point; 2], share: f64) -> Point {
    let (of_start, of_end) = ((1.0 - share) / start.position.w, share / end.position.w);
    // Reaching a little past an end must not pass the vanishing point.
    if of_start + of_end > 0.0 {
        start.towards(end, of_end / (of_start + of_end))
    } else {
        start.towards(end, share.clamp(0.0, 1.0))
    }
}
