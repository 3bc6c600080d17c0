//! Subpass shading: workgroups that run over a tile and read its input attachments.

use smalti_compiler::{Frame, Ptr, Type, Val, load};

use super::routine::{ComputeKey, Job};
use super::{Dispatch, WorkgroupScratch};
use crate::Result;
use crate::raster::{BLOCK_SHIFT, BLOCKS_PER_ROW};
use crate::runtime::{LazyRoutine, Runtime};
use crate::tile::{InputPlanes, Plane, Tile};

/// The most pixels that a workgroup may span along an axis. It divides a tile.
pub const MAX_SUBPASS_WORKGROUP_SIDE: u32 = 32;

/// A subpass shading command, ready for the tiles.
pub struct SubpassShading<'a> {
    dispatch: Dispatch<'a>,
    routine: LazyRoutine<ComputeKey>,
    buffers: Vec<usize>,
}

impl<'a> SubpassShading<'a> {
    /// `buffers` are those of `inputs`.
    pub fn new(runtime: &Runtime, dispatch: Dispatch<'a>, inputs: InputPlanes, buffers: Vec<usize>) -> Self {
        let textures = dispatch.shader.texture_key(dispatch.resources.bindings, dispatch.resources.alive);
        let key = ComputeKey { shader: dispatch.shader.clone(), textures, inputs };
        Self { dispatch, routine: LazyRoutine::new(runtime, key), buffers }
    }

    /// Runs the workgroups whose first pixel lies in the tile's area.
    ///
    /// # Safety
    /// The tile must have the input planes.
    pub unsafe fn run(
        &self,
        runtime: &Runtime,
        tile: &mut Tile,
        scratch: &mut WorkgroupScratch,
        frame: &Frame,
    ) -> Result<()> {
        frame.announce(self.dispatch.shader.id());
        scratch.poison = runtime.demands.poison;
        let routine = self.routine.get(runtime)?;
        self.buffers.iter().for_each(|&buffer| tile.prepare_read(buffer));
        let [width, height, _] = self.dispatch.shader.info().workgroup_size;
        let (area, base) = (tile.window.area, tile.base());
        for y in (area.top as u32).div_ceil(height)..(area.bottom as u32).div_ceil(height) {
            for x in (area.left as u32).div_ceil(width)..(area.right as u32).div_ceil(width) {
                let extent = tile.window.fragments(area);
                let job = Job { id: [x, y, tile.layer], tile: base, extent, ..Job::new(&self.dispatch) };
                // SAFETY: the routine is that of the key, whose input planes the tile has.
                unsafe { scratch.run_workgroup(routine, &self.routine.key, job) };
            }
        }
        Ok(())
    }
}

/// The texel of an input attachment at a pixel of the job's tile; pixels outside its extent read as zero bits.
pub fn load_input<'b>(job: Ptr<'b, Job>, plane: &Plane, pixel: [Val<'b>; 2], sample: Val<'b>) -> [Val<'b>; 4] {
    let [x, y] = pixel.map(|pixel| pixel & ((BLOCKS_PER_ROW << BLOCK_SHIFT) - 1));
    let [left, top, right, bottom] =
        [load!(job, extent.left), load!(job, extent.top), load!(job, extent.right), load!(job, extent.bottom)];
    let is_inside = x.ge(left) & x.lt(right) & y.ge(top) & y.lt(bottom);
    let block = (y >> BLOCK_SHIFT) * BLOCKS_PER_ROW + (x >> BLOCK_SHIFT);
    let lane = x & 1 | (y & 1) << 1 | (x & 2) << 1 | (y & 2) << 2;
    let texel = block * plane.block_bytes() + (sample & (plane.samples - 1)) * plane.sample_bytes() + lane * 4;
    let word = |word: usize| {
        let first = load!(job, tile).address().offset(plane.offset as usize + word * Plane::VECTOR_BYTES);
        first.at(texel).guarded(is_inside).load(Type::I32)
    };
    plane.format.decode(&(0..plane.texel_words()).map(word).collect::<Vec<_>>())
}
