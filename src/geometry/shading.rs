//! Picks a piece's distinct vertices and runs the vertex routine on them.

use bytemuck::Zeroable;
use smalti_compiler::{Frame, LANES};

use super::clip::ClipVertex;
use super::routine::Job;
use super::{Draw, DrawCall, GeometrySetup, Piece};
use crate::Result;
use crate::runtime::Runtime;

const CACHE_BITS: u32 = 12;

#[derive(Default)]
pub struct Vertices {
    /// `VertexIndex` and `InstanceIndex` of each invocation, padded to whole batches.
    indices: Vec<u32>,
    instances: Vec<u32>,
    count: usize,
    /// For each hash of an index, where in `indices` to look for it. Stale entries merely miss.
    cache: Vec<u16>,
    clip_space: Vec<ClipVertex>,
}

impl Vertices {
    /// Lists the invocations, and turns `corners` into places among those of one instance. Returns their number.
    pub fn select(&mut self, setup: &GeometrySetup, call: &DrawCall, piece: &Piece, corners: &mut [u32]) -> usize {
        self.indices.clear();
        self.instances.clear();
        let (low, high) = corners.iter().fold((u32::MAX, 0), |(low, high), &index| (low.min(index), high.max(index)));
        // Where indices are dense, shading their whole range is cheaper than looking each one up.
        let is_dense =
            low <= high && ((high - low) as usize) < corners.len() / if call.indices.is_some() { 2 } else { 1 };
        if is_dense && !setup.routine.key.shader.info().has_side_effects {
            self.indices.extend(low..=high);
            corners.iter_mut().for_each(|corner| *corner -= low);
        } else {
            self.share_through_cache(corners);
        }
        let base = base_vertex(call);
        self.indices.iter_mut().for_each(|index| *index = index.wrapping_add(base));

        let distinct = self.indices.len();
        for instance in piece.instances.clone() {
            if instance != piece.instances.start {
                self.indices.extend_from_within(..distinct);
            }
            self.instances.resize(self.indices.len(), call.first_instance.wrapping_add(instance));
        }
        self.count = self.indices.len();
        for list in [&mut self.indices, &mut self.instances] {
            list.resize(self.count.next_multiple_of(LANES), list.last().copied().unwrap_or(0));
        }
        distinct
    }

    fn share_through_cache(&mut self, corners: &mut [u32]) {
        self.cache.resize(1 << CACHE_BITS, 0);
        for corner in corners {
            let entry = &mut self.cache[(corner.wrapping_mul(0x9e37_79b1) >> (32 - CACHE_BITS)) as usize];
            if self.indices.get(usize::from(*entry)) != Some(corner) {
                *entry = self.indices.len() as u16;
                self.indices.push(*corner);
            }
            *corner = u32::from(*entry);
        }
    }

    pub fn padded_count(&self) -> usize {
        self.indices.len()
    }

    pub fn clip_space(&self) -> &[ClipVertex] {
        &self.clip_space[..self.count]
    }

    /// Writes a record for each invocation, and returns whether any vertex lies outside a plane.
    ///
    /// # Safety
    /// The draw's buffers and descriptors must be valid.
    pub unsafe fn shade(
        &mut self,
        runtime: &Runtime,
        frame: &mut Frame,
        draw: &Draw,
        setup: &GeometrySetup,
        piece: &Piece,
        records: &mut [u32],
    ) -> Result<bool> {
        assert!(records.len() >= self.padded_count() * setup.record_words);
        if self.clip_space.len() < self.padded_count() {
            self.clip_space.resize(self.padded_count(), ClipVertex::zeroed());
        }
        let mut job = Job {
            indices: self.indices.as_ptr(),
            instances: self.instances.as_ptr(),
            records: records.as_mut_ptr(),
            clip_space: self.clip_space.as_mut_ptr(),
            viewports: setup.viewports.as_ptr(),
            default_viewport: setup.default_viewport(piece),
            last_viewport: setup.viewports.len() as u32 - 1,
            count: self.count as u32,
            base_vertex: base_vertex(&draw.call),
            base_instance: draw.call.first_instance,
            draw_index: draw.call.draw_index,
            view: piece.view.unwrap_or(0),
            any_outside: 0,
        };
        let parameters = [
            std::ptr::from_ref(draw.bindings).cast(),
            draw.push_constants.as_ptr(),
            (&raw mut job).cast_const().cast(),
            draw.vertex_buffers.as_ptr().cast(),
        ];
        // SAFETY: every list has room for whole batches, and the caller vouches for the rest.
        unsafe { setup.routine.get(runtime)?.run(parameters, frame) };
        Ok(job.any_outside != 0)
    }
}

fn base_vertex(call: &DrawCall) -> u32 {
    if call.indices.is_some() { call.vertex_offset as u32 } else { call.first }
}
