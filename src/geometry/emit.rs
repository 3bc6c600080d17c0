//! Turns a piece's primitives into binned triangles, one at a time.

use arrayvec::ArrayVec;
use ash::vk;
use fearless_simd::{Level, dispatch};
use glam::{DVec2, DVec3};
use smalti_compiler::spirv::Interpolation;

use super::bins::Binner;
use super::clip::{CULL, ClipVertex, Clipper, Point, Sides};
use super::viewport::GUARD_BAND;
use super::widen::StipplePhase;
use super::{Chunk, GeometrySetup, Piece, TileGrid, Triangle, Viewport};
use crate::Result;
use crate::pipeline::{Linkage, SUBPIXELS, ScreenVertex};
use crate::rect::Rect;

pub struct Emitter<'a> {
    pub(super) setup: &'a GeometrySetup,
    pub(super) viewports: &'a [Viewport],
    pub(super) piece: &'a Piece,
    grid: &'a TileGrid,
    pub(super) chunk: &'a mut Chunk,
    binner: &'a mut Binner,
    pub(super) stipple: &'a mut StipplePhase,
    /// The shaded vertices that corners refer to.
    first_record: u32,
    pub(super) clip_space: &'a [ClipVertex],
    /// How many primitives clipping has removed.
    pub rejected: usize,
}

/// Where a primitive is drawn, and how its triangles are tagged.
pub(super) struct Destination<'a> {
    pub viewport: &'a Viewport,
    pub layer: u32,
    pub tag: u32,
}

/// A line or triangle on its way to the screen.
pub(super) struct Primitive<'a> {
    pub corners: ArrayVec<&'a ClipVertex, 3>,
    pub records: ArrayVec<u32, 3>,
    pub provoking: usize,
    pub destination: Destination<'a>,
    pub depth_offset: f64,
}

impl Primitive<'_> {
    pub fn clipper(&self, setup: &GeometrySetup, sides: Sides) -> Clipper<'_> {
        let negative_one_to_one = setup.raster.negative_one_to_one;
        Clipper { corners: &self.corners, viewport: self.destination.viewport, sides, negative_one_to_one }
    }

    /// A point's position in pixels, and its depth.
    pub fn project(&self, point: &Point) -> DVec3 {
        let [scale, center] = [self.destination.viewport.scale, self.destination.viewport.center]
            .map(|vector| DVec3::from(vector.map(f64::from)));
        point.position.truncate() / point.position.w * scale + center
    }
}

impl<'a> Emitter<'a> {
    pub fn new(
        setup: &'a GeometrySetup,
        viewports: &'a [Viewport],
        piece: &'a Piece,
        grid: &'a TileGrid,
        chunk: &'a mut Chunk,
        binner: &'a mut Binner,
        stipple: &'a mut StipplePhase,
    ) -> Self {
        Self { setup, viewports, piece, grid, chunk, binner, stipple, first_record: 0, clip_space: &[], rejected: 0 }
    }

    pub fn select_vertices(&mut self, first_record: usize, clip_space: &'a [ClipVertex]) {
        (self.first_record, self.clip_space) = (first_record as u32, clip_space);
    }

    pub fn primitives(&mut self, simd: Level, corners: &[u32], any_outside: bool) -> Result<()> {
        let is_plain = self.setup.raster.polygon_mode == vk::PolygonMode::FILL && !self.setup.screen.selects_viewport;
        match self.setup.corners {
            3 if is_plain => dispatch!(simd, simd => self.filled_triangles(simd, corners.as_chunks().0, any_outside)),
            3 => corners.as_chunks().0.iter().try_for_each(|&places| self.triangle(places)),
            2 => corners.as_chunks().0.iter().try_for_each(|&places| self.clip_line(places)),
            _ => corners.iter().try_for_each(|&place| self.clip_point(place)),
        }
    }

    #[inline(always)]
    pub(super) fn record(&self, place: u32) -> u32 {
        self.first_record + place * self.setup.record_words as u32
    }

    #[inline(always)]
    pub(super) fn layer(&self, provoking_place: u32) -> Option<u32> {
        let written = || if self.setup.writes_layer { self.clip_space[provoking_place as usize].layer } else { 0 };
        Some(self.piece.view.unwrap_or_else(written)).filter(|&layer| layer < self.grid.layers)
    }

    pub(super) fn tag(&self, viewport: u32, is_front: bool) -> u32 {
        self.piece.draw | viewport << Triangle::VIEWPORT_SHIFT | if is_front { Triangle::FRONT } else { 0 }
    }

    #[inline(always)]
    pub(super) fn bin(&mut self, triangle: Triangle, pixels: Rect, layer: u32) {
        self.binner.add(self.grid, self.chunk.triangles.len() as u32, pixels, layer);
        self.chunk.triangles.push(triangle);
    }

    #[inline(always)]
    fn destination(&self, provoking_place: u32) -> Option<Destination<'a>> {
        let index = self.clip_space[provoking_place as usize].viewport;
        let viewport = self.viewports.get(index as usize)?;
        Some(Destination { viewport, layer: self.layer(provoking_place)?, tag: self.tag(index, true) })
    }

    fn primitive(&self, places: &[u32], provoking: usize) -> Option<Primitive<'a>> {
        Some(Primitive {
            corners: places.iter().map(|&place| &self.clip_space[place as usize]).collect(),
            records: places.iter().map(|&place| self.record(place)).collect(),
            provoking,
            destination: self.destination(places[provoking])?,
            depth_offset: 0.0,
        })
    }

    /// A point is drawn whole or not at all.
    fn clip_point(&mut self, place: u32) -> Result<()> {
        let ClipVertex { position: [x, y, _, w], outcode, point_size, .. } = self.clip_space[place as usize];
        let is_inside = outcode == 0 && x.abs() <= w && y.abs() <= w;
        self.rejected += usize::from(!is_inside);
        let destination = self.destination(place).filter(|_| is_inside);
        destination.map_or(Ok(()), |destination| self.point(&destination, self.record(place), point_size))
    }

    fn clip_line(&mut self, places: [u32; 2]) -> Result<()> {
        let Some(primitive) = self.primitive(&places, usize::from(self.setup.last_vertex_provokes())) else {
            return Ok(());
        };
        if self.stipple.end.replace(primitive.corners[1].position) != Some(primitive.corners[0].position)
            || !self.setup.stipples_strips()
        {
            self.stipple.distance = 0.0;
        }
        let clipper = primitive.clipper(self.setup, Sides::ViewVolume);
        let ends = [0, 1].map(|corner| Point::corner(corner, primitive.corners[corner]));
        let clipped = clipper.planes().and_then(|planes| clipper.segment(planes, ends));
        self.rejected += usize::from(clipped.is_none());
        clipped.map_or(Ok(()), |ends| self.line(&primitive, ends))
    }

    #[inline(never)]
    pub(super) fn triangle(&mut self, places: [u32; 3]) -> Result<()> {
        let Some(mut primitive) = self.primitive(&places, 0) else { return Ok(()) };
        let mode = self.setup.raster.polygon_mode;
        let sides = if mode == vk::PolygonMode::FILL { Sides::GuardBand } else { Sides::ViewVolume };
        let clipper = primitive.clipper(self.setup, sides);
        let polygon = clipper.planes().map(|planes| clipper.polygon(planes)).unwrap_or_default();
        if polygon.len() < 3 {
            self.rejected += 1;
            return Ok(());
        }

        let mut records = ArrayVec::<u32, { 2 * CULL }>::new();
        for point in &polygon {
            records.push(match point.corner {
                // Another corner's record would bring its own flat varyings to the front of a triangle.
                Some(corner) if corner == 0 || !records.is_empty() => primitive.records[corner],
                Some(corner) => self.copy_vertex(&primitive, corner)?,
                None => self.new_vertex(&primitive, point, DVec2::ZERO)?,
            });
        }
        let fan = || records[1..].windows(2).map(|pair| [records[0], pair[0], pair[1]]);
        let area: i64 = fan().map(|triangle| self.doubled_area(triangle)).sum();
        if self.setup.culls(area > 0) {
            return Ok(());
        }
        primitive.destination.tag = self.tag(primitive.corners[0].viewport, self.setup.is_front(area > 0));
        if mode == vk::PolygonMode::FILL {
            primitive.destination.tag |= Triangle::FILLED;
            // Snapping can turn a sliver of the fan over; it would then lie on top of its neighbours.
            for triangle in fan() {
                if (self.doubled_area(triangle) > 0) == (area > 0) {
                    self.screen_triangle(&primitive, triangle);
                }
            }
            return Ok(());
        }
        self.outline(primitive, &polygon)
    }

    /// Positive for a triangle that is clockwise on the screen.
    fn doubled_area(&self, records: [u32; 3]) -> i64 {
        let [a, b, c] = records.map(|record| self.chunk.vertex(record));
        i64::from(b.x - a.x) * i64::from(c.y - a.y) - i64::from(c.x - a.x) * i64::from(b.y - a.y)
    }

    /// Bins a triangle of either winding.
    pub(super) fn screen_triangle(&mut self, primitive: &Primitive, mut vertices: [u32; 3]) {
        let area = self.doubled_area(vertices);
        if area < 0 {
            vertices.swap(1, 2);
        }
        let pixels = self.setup.reach.pixels(&vertices.map(|record| self.chunk.vertex(record)));
        let pixels = pixels.intersect(primitive.destination.viewport.bounds);
        if area != 0 && !pixels.is_empty() {
            self.bin(Triangle { vertices, tag: primitive.destination.tag }, pixels, primitive.destination.layer);
        }
    }

    /// A corner's record with the flat varyings of the provoking vertex.
    fn copy_vertex(&mut self, primitive: &Primitive, corner: usize) -> Result<u32> {
        let record = self.new_vertex(primitive, &Point::corner(corner, primitive.corners[corner]), DVec2::ZERO)?;
        let original = primitive.records[corner] as usize;
        self.chunk.vertices.copy_within(original..original + Linkage::HEADER_WORDS, record as usize);
        Ok(record)
    }

    /// Adds a record for a point of the primitive, moved on the screen by `shift` pixels.
    pub(super) fn new_vertex(&mut self, primitive: &Primitive, point: &Point, shift: DVec2) -> Result<u32> {
        let record = self.chunk.reserve_vertices(self.setup.record_words)?;
        let screen = primitive.project(point);
        let snap = |pixels: f64| {
            (pixels.clamp(GUARD_BAND[0].into(), GUARD_BAND[1].into()) * f64::from(SUBPIXELS)).round_ties_even() as i32
        };
        let header = ScreenVertex {
            x: snap(screen.x + shift.x),
            y: snap(screen.y + shift.y),
            depth: settle(screen.z + primitive.depth_offset),
            inverse_w: settle(1.0 / point.position.w),
        };
        let words = &mut self.chunk.vertices;
        words[record..][..Linkage::HEADER_WORDS].copy_from_slice(bytemuck::cast_slice(&[header]));

        for (index, &(_, interpolation)) in self.setup.linkage().varyings.iter().enumerate() {
            let word = Linkage::HEADER_WORDS + index;
            let of_corner = |corner: usize| words[primitive.records[corner] as usize + word];
            let mix = || {
                let first = f64::from(f32::from_bits(of_corner(0)));
                let share = |corner: usize| match interpolation {
                    Interpolation::Linear => {
                        point.weights[corner] * f64::from(primitive.corners[corner].position[3]) / point.position.w
                    }
                    _ => point.weights[corner],
                };
                let change = |corner| share(corner) * (f64::from(f32::from_bits(of_corner(corner))) - first);
                settle(first + (1..primitive.records.len()).map(change).sum::<f64>()).to_bits()
            };
            words[record + word] = match (interpolation, point.corner) {
                (Interpolation::Flat, _) => of_corner(primitive.provoking),
                (_, Some(corner)) => of_corner(corner),
                (_, None) => mix(),
            };
        }
        Ok(record as u32)
    }
}

/// Narrows to a float whose bits are the same on every CPU, which those of a NaN need not be.
fn settle(value: f64) -> f32 {
    if value.is_nan() { f32::NAN } else { value as f32 }
}
