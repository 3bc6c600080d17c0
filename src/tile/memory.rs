//! Tracks where the current contents of each attachment are, so that loads and clears happen only when needed.

use bytemuck::Zeroable;
use smalti_compiler::{Frame, Routine};

use super::copy::{self, Region, Vector};
use super::resolve::Job;
use super::{Plane, Rotation};
use crate::image::Surface;
use crate::raster::{BLOCK_SHIFT, BLOCK_SIZE, Window};
use crate::rect::Rect;

/// One aspect of one attachment.
#[derive(Clone, Copy)]
pub struct Slot {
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
    /// The slots' surfaces must be valid, and no other thread may write that area of them while the tile is used.
    pub unsafe fn begin<'a>(&'a mut self, slots: &'a [Slot], window: Window, layer: u32) -> Tile<'a> {
        let bytes = slots.last().map_or(0, |slot| slot.plane.offset as usize + slot.plane.bytes());
        if self.vectors.len() * Plane::VECTOR_BYTES < bytes {
            self.vectors = vec![Vector::zeroed(); bytes / Plane::VECTOR_BYTES];
        }
        self.contents.clear();
        self.contents.resize(slots.len(), Contents::InImage);
        Tile { memory: self, slots, window, layer }
    }
}

pub struct Tile<'a> {
    memory: &'a mut TileMemory,
    slots: &'a [Slot],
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

    fn vectors(&mut self, slot: usize) -> &mut [Vector] {
        let plane = &self.slots[slot].plane;
        &mut self.memory.vectors[plane.offset as usize / Plane::VECTOR_BYTES..][..plane.bytes() / Plane::VECTOR_BYTES]
    }

    fn region(&self, slot: usize, fragments: Rect) -> Option<Region<'a>> {
        let Slot { surface, rotation, .. } = &self.slots[slot];
        // SAFETY: the pixels lie within the area that `begin` was promised.
        unsafe { Region::new(surface, self.layer, self.window.pixels(fragments), *rotation) }
    }

    pub fn invalidate(&mut self, slot: usize) {
        self.memory.contents[slot] = Contents::Undefined;
    }

    /// Forgets what has not been stored.
    pub fn discard(&mut self, slot: usize) {
        self.memory.contents[slot] = Contents::InImage;
    }

    pub fn clear(&mut self, slot: usize, pixels: Rect, texel: [u32; 4]) {
        let rect = self.window.fragments(pixels);
        if rect == self.inside() {
            self.memory.contents[slot] = Contents::Uniform(texel);
        } else if !rect.is_empty() {
            let plane = self.slots[slot].plane;
            self.prepare_write(slot, rect);
            copy::fill_pixels(&plane, self.vectors(slot), rect, texel);
        }
    }

    /// Brings a slot's contents into tile memory.
    #[inline]
    pub fn prepare_read(&mut self, slot: usize) {
        if !matches!(self.memory.contents[slot], Contents::InTile { .. }) {
            self.fetch(slot);
        }
    }

    /// As `prepare_read`, and notes that these fragments are about to change.
    #[inline]
    pub fn prepare_write(&mut self, slot: usize, rect: Rect) {
        self.prepare_read(slot);
        if let Contents::InTile { changed } = &mut self.memory.contents[slot] {
            *changed = changed.union(rect);
        }
    }

    fn fetch(&mut self, slot: usize) {
        let (inside, window, plane) = (self.inside(), self.window, self.slots[slot].plane);
        let contents = self.memory.contents[slot];
        let region = self.region(slot, inside).filter(|_| matches!(contents, Contents::InImage));
        let (texel, changed) = match contents {
            Contents::Uniform(texel) => (texel, inside),
            _ => ([0; 4], Rect::NOTHING),
        };
        // Helper invocations read the rest of a block. It is zero, wherever the contents come from.
        if !inside.is_aligned(BLOCK_SIZE) {
            copy::fill_blocks(&plane, self.vectors(slot), inside, [0; 4]);
            if texel != [0; 4] {
                copy::fill_pixels(&plane, self.vectors(slot), inside, texel);
            }
        } else if region.is_none() {
            copy::fill_blocks(&plane, self.vectors(slot), inside, texel);
        }
        if let Some(region) = region {
            region.prefetch();
            region.load(&window, self.vectors(slot));
        }
        self.memory.contents[slot] = Contents::InTile { changed };
    }

    /// Writes to the image what it lacks.
    pub fn store(&mut self, slot: usize) {
        let window = self.window;
        match self.memory.contents[slot] {
            Contents::Uniform(texel) => {
                self.region(slot, self.inside()).into_iter().for_each(|region| region.fill(texel))
            }
            Contents::InTile { changed } => {
                // Whole blocks move faster, and the tile has the rest of them too.
                if let Some(region) = self.region(slot, changed.widened(BLOCK_SIZE)) {
                    region.prefetch();
                    region.store(&window, self.vectors(slot));
                }
            }
            Contents::InImage | Contents::Undefined => {}
        }
        self.discard(slot);
    }

    /// Replaces `target` with what `routine`, made by a `ResolveKey` for these slots, makes of `source`.
    pub fn resolve<E>(
        &mut self,
        source: usize,
        target: usize,
        frame: &mut Frame,
        routine: impl FnOnce() -> Result<&'a Routine, E>,
    ) -> Result<(), E> {
        // Equal samples resolve to their own value in every mode.
        if let Contents::Uniform(texel) = self.memory.contents[source] {
            self.memory.contents[target] = Contents::Uniform(texel);
            return Ok(());
        }
        self.prepare_read(source);
        let (changed, base) = (self.inside(), self.base());
        let plane = |slot: usize| base.wrapping_add(self.slots[slot].plane.offset as usize).cast_const();
        let job = Job { blocks: changed.cells([BLOCK_SHIFT; 2]) };
        // SAFETY: the routine stays within these blocks of both planes.
        unsafe { routine()?.run([plane(source), plane(target), (&raw const job).cast(), std::ptr::null()], frame) };
        self.memory.contents[target] = Contents::InTile { changed };
        Ok(())
    }
}
