//! Picks a piece's distinct vertices.

use smalti_compiler::spirv::ShaderInfo;

use super::job::Invocations;
use super::{DrawCall, GeometrySetup, Piece};

const CACHE_BITS: u32 = 12;

#[derive(Default)]
pub struct Vertices {
    pub invocations: Invocations,
    /// For each hash of an index, where among the invocations to look for it. Stale entries merely miss.
    cache: Vec<u16>,
}

impl Vertices {
    /// Lists the invocations, and turns `corners` into places among those of one instance. Returns their number.
    pub fn select(&mut self, setup: &GeometrySetup, call: &DrawCall, piece: &Piece, corners: &mut [u32]) -> usize {
        self.invocations.clear();
        let [indices, instances, primitives] = &mut self.invocations.lists;
        let (low, high) = corners.iter().fold((u32::MAX, 0), |(low, high), &index| (low.min(index), high.max(index)));
        // Where indices are dense, shading their whole range is cheaper than looking each one up.
        let is_dense =
            low <= high && ((high - low) as usize) < corners.len() / if call.indices.is_some() { 2 } else { 1 };
        // Vertices that no primitive has must not show.
        let ShaderInfo { has_side_effects, uses_subgroups, .. } = *setup.vertex.key.shader.info();
        if setup.numbers_primitives {
            for (place, corner) in (0..).zip(corners) {
                indices.push(std::mem::replace(corner, place));
                primitives.push(piece.first_primitive.wrapping_add(place / setup.corners as u32));
            }
        } else if is_dense && !has_side_effects && !uses_subgroups {
            indices.extend(low..=high);
            corners.iter_mut().for_each(|corner| *corner -= low);
        } else {
            share_through_cache(&mut self.cache, indices, corners);
        }

        let base = call.base_vertex();
        indices.iter_mut().for_each(|index| *index = index.wrapping_add(base));
        let (distinct, numbered) = (indices.len(), primitives.len());
        for instance in piece.instances.clone() {
            if instance != piece.instances.start {
                indices.extend_from_within(..distinct);
                primitives.extend_from_within(..numbered);
            }
            instances.resize(indices.len(), call.first_instance.wrapping_add(instance));
        }
        distinct
    }
}

fn share_through_cache(cache: &mut Vec<u16>, indices: &mut Vec<u32>, corners: &mut [u32]) {
    cache.resize(1 << CACHE_BITS, 0);
    for corner in corners {
        let entry = &mut cache[(corner.wrapping_mul(0x9e37_79b1) >> (32 - CACHE_BITS)) as usize];
        if indices.get(usize::from(*entry)) != Some(corner) {
            *entry = indices.len() as u16;
            indices.push(*corner);
        }
        *corner = u32::from(*entry);
    }
}
