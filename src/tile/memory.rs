//! Tracks where the current contents of each attachment are, so that loads and clears happen only when needed.

use bytemuck::Zeroable;
use smalti_compiler::Frame;

use super::copy::{self, Region, Vector};
use super::resolve::{Arguments, ResolveKey};
use super::{Plane, Rotation};
use crate::Result;
use crate::image::Surface;
use crate::raster::{BLOCK_SHIFT, BLOCK_SIZE, Window};
use crate::rect::Rect;
use crate::runtime::{LazyRoutine, Runtime};

/// One aspect of one attachment.
#[derive(Clone, Copy)]
pub struct TileBuffer {
    pub surface: Surface,
    pub plane: Plane,
    pub rotation: Rotation,
}

#[derive(Clone, Copy)]
enum Contents {
    InImage,
    /// Reads as zero, whatever another tile left here, and leaves the image alone until it is written.
    Undefined,
    /// Every sample has this value, which is in neither memory yet.
    Uniform([u32; 4]),
    /// `changed` holds the fragments that the image lacks.
    InTile {
        changed: Rect,
    },
}

/// Belongs to a thread, and serves tile after tile.
#[derive(Default)]
pub struct TileMemory {
    vectors: Vec<Vector>,
    contents: Vec<Contents>,
}

impl TileMemory {
    /// Starts on a tile, of which only the window's area is ever loaded, cleared, resolved or stored.
    ///
    /// # Safety
    /// The buffers' surfaces must be valid, and no other thread may write that area of them while the tile is used.
    pub unsafe fn begin<'a>(&'a mut self, buffers: &'a [TileBuffer], window: Window, layer: u32) -> Tile<'a> {
        let bytes = buffers.last().map_or(0, |buffer| buffer.plane.offset as usize + buffer.plane.bytes());
        if self.vectors.len() * Plane::VECTOR_BYTES < bytes {
            self.vectors = vec![Vector::zeroed(); bytes / Plane::VECTOR_BYTES];
        }
        self.contents.clear();
        self.contents.resize(buffers.len(), Contents::InImage);
        Tile { memory: self, buffers, window, layer }
    }
}

pub struct Tile<'a> {
    memory: &'a mut TileMemory,
    buffers: &'a [TileBuffer],
    pub window: Window,
    pub layer: u32,
}

impl<'a> Tile<'a> {
    /// What a [`Plane::offset`] counts from.
    pub fn base(&mut self) -> *mut u8 {
        self.memory.vectors.as_mut_ptr().cast()
    }

    fn inside(&self) -> Rect {
        self.window.fragments(self.window.area)
    }

    fn vectors(&mut self, buffer: usize) -> &mut [Vector] {
        let plane = &self.buffers[buffer].plane;
        &mut self.memory.vectors[plane.offset as usize / Plane::VECTOR_BYTES..][..plane.bytes() / Plane::VECTOR_BYTES]
    }

    fn region(&self, buffer: usize, fragments: Rect) -> Option<Region<'a>> {
        let TileBuffer { surface, rotation, .. } = &self.buffers[buffer];
        // SAFETY: the pixels lie within the area that `begin` was promised.
        unsafe { Region::new(surface, self.layer, self.window.pixels(fragments), *rotation) }
    }

    pub fn invalidate(&mut self, buffer: usize) {
        self.memory.contents[buffer] = Contents::Undefined;
    }

    /// Forgets what has not been stored.
    pub fn discard(&mut self, buffer: usize) {
        self.memory.contents[buffer] = Contents::InImage;
    }

    pub fn clear(&mut self, buffer: usize, pixels: Rect, texel: [u32; 4]) {
        let rect = self.window.fragments(pixels);
        if rect == self.inside() {
            self.memory.contents[buffer] = Contents::Uniform(texel);
        } else if !rect.is_empty() {
            let plane = self.buffers[buffer].plane;
            self.prepare_write(buffer, rect);
            copy::fill_pixels(&plane, self.vectors(buffer), rect, texel);
        }
    }

    /// Brings a buffer's contents into tile memory.
    #[inline]
    pub fn prepare_read(&mut self, buffer: usize) {
        if !matches!(self.memory.contents[buffer], Contents::InTile { .. }) {
            self.fetch(buffer);
        }
    }

    /// As `prepare_read`, and notes that these fragments are about to change.
    #[inline]
    pub fn prepare_write(&mut self, buffer: usize, rect: Rect) {
        self.prepare_read(buffer);
        if let Contents::InTile { changed } = &mut self.memory.contents[buffer] {
            *changed = changed.union(rect);
        }
    }

    fn fetch(&mut self, buffer: usize) {
        let (inside, window, plane) = (self.inside(), self.window, self.buffers[buffer].plane);
        let contents = self.memory.contents[buffer];
        let region = self.region(buffer, inside).filter(|_| matches!(contents, Contents::InImage));
        let (texel, changed) = match contents {
            Contents::Uniform(texel) => (texel, inside),
            _ => ([0; 4], Rect::NOTHING),
        };
        // Helper invocations read the rest of a block. It is zero, wherever the contents come from.
        if !inside.is_aligned(BLOCK_SIZE) {
            copy::fill_blocks(&plane, self.vectors(buffer), inside, [0; 4]);
            if texel != [0; 4] {
                copy::fill_pixels(&plane, self.vectors(buffer), inside, texel);
            }
        } else if region.is_none() {
            copy::fill_blocks(&plane, self.vectors(buffer), inside, texel);
        }
        if let Some(region) = region {
            region.prefetch();
            region.load(&window, self.vectors(buffer));
        }
        self.memory.contents[buffer] = Contents::InTile { changed };
    }

    /// Writes to the image what it lacks.
    pub fn store(&mut self, buffer: usize) {
        let window = self.window;
        match self.memory.contents[buffer] {
            Contents::Uniform(texel) => {
                self.region(buffer, self.inside()).into_iter().for_each(|region| region.fill(texel))
            }
            Contents::InTile { changed } => {
                // Whole blocks move faster, and the tile has the rest of them too.
                if let Some(region) = self.region(buffer, changed.widened(BLOCK_SIZE)) {
                    region.prefetch();
                    region.store(&window, self.vectors(buffer));
                }
            }
            Contents::InImage | Contents::Undefined => {}
        }
        self.discard(buffer);
    }

    /// Replaces `target` with what `routine` makes of `source`.
    pub fn resolve(
        &mut self,
        source: usize,
        target: usize,
        runtime: &Runtime,
        routine: &LazyRoutine<ResolveKey>,
        frame: &mut Frame,
    ) -> Result<()> {
        assert!(routine.key.fits(&self.buffers[source].plane, &self.buffers[target].plane));
        // Equal samples resolve to their own value in every mode.
        if let Contents::Uniform(texel) = self.memory.contents[source] {
            self.memory.contents[target] = Contents::Uniform(texel);
            return Ok(());
        }
        self.prepare_read(source);
        let (changed, base) = (self.inside(), self.base());
        let plane = |buffer: usize| base.wrapping_add(self.buffers[buffer].plane.offset as usize);
        let arguments =
            Arguments { source: plane(source), target: plane(target), blocks: changed.cells([BLOCK_SHIFT; 2]) };
        // SAFETY: the routine is made for planes of these sizes, and stays within these blocks of both.
        unsafe { routine.get(runtime)?.run(arguments, frame) };
        self.memory.contents[target] = Contents::InTile { changed };
        Ok(())
    }
}
