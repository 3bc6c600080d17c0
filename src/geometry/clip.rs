//! Clips primitives in homogeneous space.

use arrayvec::ArrayVec;
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, DVec4, Vec4};

use super::Viewport;
use super::viewport::GUARD_BAND;

pub const MAX_DISTANCES: usize = 8;

/// The planes, as bits of an outcode. Clipping takes them in this order, so that neighbours cut a shared edge alike.
pub const NEAR: usize = 0;
pub const FAR: usize = 1;
/// Keeps `w` at [`MIN_W`] or more.
pub const EYE: usize = 2;
/// Left, right, top and bottom.
pub const SIDES: usize = 3;
pub const USER: usize = SIDES + 4;
/// Cull distances reject a primitive but never cut it.
pub const CULL: usize = USER + MAX_DISTANCES;

pub const MIN_W: f32 = 1e-30;
pub const CUTTING_PLANES: u32 = (1 << CULL) - 1;
pub const SIDE_PLANES: u32 = 15 << SIDES;

/// What clipping needs of a shaded vertex. It lasts only while its piece is processed.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ClipVertex {
    pub position: [f32; 4],
    pub outcode: u32,
    pub point_size: f32,
    pub layer: u32,
    pub viewport: u32,
    pub distances: [f32; MAX_DISTANCES],
}

/// A point of a primitive.
#[derive(Clone, Copy)]
pub struct Point {
    pub position: DVec4,
    /// The share of each of the primitive's corners in it.
    pub weights: DVec3,
    /// The corner that it is, if it was not made by a cut.
    pub corner: Option<usize>,
}

impl Point {
    pub fn corner(corner: usize, vertex: &ClipVertex) -> Self {
        Self { position: Vec4::from(vertex.position).as_dvec4(), weights: DVec3::AXES[corner], corner: Some(corner) }
    }

    pub fn towards(&self, other: &Point, share: f64) -> Self {
        Self {
            position: self.position + (other.position - self.position) * share,
            weights: self.weights + (other.weights - self.weights) * share,
            corner: None,
        }
    }
}

/// Each plane adds at most one point to a convex polygon; the rest is slack for rounding.
pub type Polygon = ArrayVec<Point, { 2 * CULL }>;

/// Where a primitive's sides are cut.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sides {
    /// Filled triangles are cut to the viewport by the scissor.
    GuardBand,
    ViewVolume,
}

pub struct Clipper<'a> {
    pub corners: &'a [&'a ClipVertex],
    pub viewport: &'a Viewport,
    pub sides: Sides,
    pub negative_one_to_one: bool,
}

impl Clipper<'_> {
    /// Negative outside the plane.
    fn distance(&self, plane: usize, point: &Point) -> f64 {
        let DVec4 { z, w, .. } = point.position;
        match plane {
            NEAR if self.negative_one_to_one => z + w,
            NEAR => z,
            FAR => w - z,
            EYE => w - f64::from(MIN_W),
            SIDES..USER => {
                let (axis, side) = ((plane - SIDES) / 2, (plane - SIDES) % 2);
                let sign = [1.0, -1.0][side];
                if self.sides == Sides::ViewVolume {
                    return w + sign * point.position[axis];
                }
                let from_edge = f64::from(self.viewport.center[axis]) - f64::from(GUARD_BAND[side]);
                sign * (point.position[axis] * f64::from(self.viewport.scale[axis]) + w * from_edge)
            }
            _ => (self.corners.iter().zip(point.weights.to_array()))
                .map(|(corner, weight)| f64::from(corner.distances[plane - USER]) * weight)
                .sum(),
        }
    }

    /// The planes that may cut the primitive, or `None` if nothing of it can be drawn.
    pub fn planes(&self) -> Option<u32> {
        let all = self.corners.iter().fold(u32::MAX, |all, corner| all & corner.outcode);
        let any = self.corners.iter().fold(0, |any, corner| any | corner.outcode) & CUTTING_PLANES;
        let is_finite = self.corners.iter().all(|corner| Vec4::from(corner.position).is_finite());
        let tries_all_sides = self.sides == Sides::ViewVolume || any & (1 << EYE) != 0;
        (all == 0 && is_finite).then_some(if tries_all_sides { any | SIDE_PLANES } else { any })
    }

    pub fn polygon(&self, planes: u32) -> Polygon {
        let mut polygon: Polygon =
            self.corners.iter().enumerate().map(|(index, corner)| Point::corner(index, corner)).collect();
        for plane in (0..CULL).filter(|plane| planes >> plane & 1 != 0) {
            let mut kept = Polygon::new();
            for (index, point) in polygon.iter().enumerate() {
                let is_inside = self.distance(plane, point) >= 0.0;
                let crossing = self.crossing(plane, point, &polygon[(index + 1) % polygon.len()]);
                for point in is_inside.then_some(*point).into_iter().chain(crossing) {
                    let _ = kept.try_push(point);
                }
            }
            polygon = kept;
        }
        polygon
    }

    pub fn segment(&self, planes: u32, mut ends: [Point; 2]) -> Option<[Point; 2]> {
        for plane in (0..CULL).filter(|plane| planes >> plane & 1 != 0) {
            let is_inside = ends.each_ref().map(|end| self.distance(plane, end) >= 0.0);
            if is_inside != [true; 2] {
                ends[usize::from(is_inside[0])] = self.crossing(plane, &ends[0], &ends[1])?;
            }
        }
        Some(ends)
    }

    /// Always works from the inner end, so that the result does not depend on the edge's direction.
    fn crossing(&self, plane: usize, a: &Point, b: &Point) -> Option<Point> {
        let (to_a, to_b) = (self.distance(plane, a), self.distance(plane, b));
        let mut point = match (to_a >= 0.0, to_b >= 0.0) {
            (true, false) => a.towards(b, to_a / (to_a - to_b)),
            (false, true) => b.towards(a, to_b / (to_b - to_a)),
            _ => return None,
        };
        point.position.w = point.position.w.max(MIN_W.into());
        point.position.is_finite().then_some(point)
    }
}
