//! Draws points and lines as pairs of triangles.

use ash::vk;
use glam::{DVec2, dvec2};
use smalti_compiler::spirv::BuiltIn;

use super::clip::Point;
use super::emit::{Emitter, Primitive};
use crate::Result;
use crate::pipeline::{MAX_LINE_WIDTH, MAX_POINT_SIZE, SUBPIXELS, built_in};

impl Emitter<'_> {
    /// Draws a clipped polygon's edges or corners.
    pub(super) fn outline(&mut self, mut primitive: Primitive, polygon: &[Point]) -> Result<()> {
        if let Some(bias) = self.setup.bias {
            let [a, b, c] = [0, 1, 2].map(|index| primitive.project(&polygon[index]));
            let normal = (b - a).cross(c - a);
            let slopes = if normal.z == 0.0 { DVec2::ZERO } else { normal.truncate() / normal.z };
            primitive.depth_offset = bias.offset([a, b, c].map(|point| point.z as f32), slopes.as_vec2().into()).into();
        }
        for (index, point) in polygon.iter().enumerate() {
            if self.setup.raster.polygon_mode == vk::PolygonMode::LINE {
                self.line(&primitive, [*point, polygon[(index + 1) % polygon.len()]])?;
            } else if point.corner.is_some() {
                self.point(&primitive, point)?;
            }
        }
        Ok(())
    }

    pub(super) fn point(&mut self, primitive: &Primitive, point: &Point) -> Result<()> {
        let written = primitive.corners[point.corner.unwrap_or(0)].point_size;
        let size = if written >= 1.0 { written.min(MAX_POINT_SIZE) } else { 1.0 };
        let coordinate_words = [0, 1].map(|axis| self.setup.linkage().find(built_in(BuiltIn::PointCoord, axis)));
        let mut records = [0; 4];
        for (corner, record) in records.iter_mut().enumerate() {
            let coordinate = dvec2((corner % 2) as f64, (corner / 2) as f64);
            *record = self.new_vertex(primitive, point, (coordinate - 0.5) * f64::from(size))?;
            for (found, value) in coordinate_words.iter().zip(coordinate.as_vec2().to_array()) {
                if let Some((word, _)) = found {
                    self.chunk.vertices[*record as usize + word] = value.to_bits();
                }
            }
        }
        self.parallelogram(primitive, records);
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
        let across = if self.setup.raster.line_mode == vk::LineRasterizationModeKHR::BRESENHAM {
            let major = usize::from(direction.y.abs() > direction.x.abs());
            let minor = DVec2::AXES[1 - major];
            // A wide line is a stack of thin ones, whose lowest obeys the diamond-exit rule.
            let lowest = screen.map(|end| end - minor * (width.round() - 1.0) * 0.5);
            let shares =
                lowest.map(|end| (diamond_boundary(end, direction, major) - screen[0][major]) / direction[major]);
            if shares[0] >= shares[1] {
                return Ok(());
            }
            ends = shares.map(|share| along_screen(&ends, share));
            minor * width.round()
        } else {
            direction.perp() * (width / direction.length())
        };
        let mut records = [0; 4];
        for (corner, record) in records.iter_mut().enumerate() {
            *record = self.new_vertex(primitive, &ends[corner / 2], across * ((corner % 2) as f64 - 0.5))?;
        }
        self.parallelogram(primitive, records);
        Ok(())
    }

    /// The first and last records are opposite corners.
    fn parallelogram(&mut self, primitive: &Primitive, [a, b, c, d]: [u32; 4]) {
        self.screen_triangle(primitive, [a, b, c]);
        self.screen_triangle(primitive, [b, d, c]);
    }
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
