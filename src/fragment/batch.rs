//! Sixteen fragments in a routine: where they are, what covers them, and how to reach their data.

use std::mem::offset_of;

use smalti_compiler::ir::Memory;
use smalti_compiler::{Builder, Ptr, Type, Val, field, load};

use super::job::{Arguments, Constants, Job};
use super::packing::{ENTRY_RECORD_MASK, VOID_QUAD};
use crate::format::Words;
use crate::hooks::{Event, FragmentEvent, Fragments, Sample, StageBuilder};
use crate::raster::{BLOCK_SHIFT, BLOCKS_PER_ROW, BlockHead, Primitive};
use crate::runtime::Runtime;
use crate::tile::Plane;

/// What all batches of a routine share.
#[derive(Clone, Copy)]
pub struct Shared<'b> {
    pub stage: StageBuilder<'b>,
    pub job: Ptr<'b, Job>,
    pub constants: Ptr<'b, Constants>,
}

impl<'b> Shared<'b> {
    pub fn new(runtime: &'b Runtime, arguments: Ptr<'b, Arguments>) -> Self {
        let stage = runtime.stage_builder(field!(arguments, environment));
        Self { stage, job: load!(arguments, job), constants: load!(arguments, constants) }
    }
}

/// A pointer that all lanes share, or one for each quad.
#[derive(Clone, Copy)]
enum Pointers<'b> {
    Shared(Val<'b>),
    PerQuad([Val<'b>; 4]),
}

impl<'b> Pointers<'b> {
    fn map(self, change: impl Fn(Val<'b>) -> Val<'b>) -> Self {
        match self {
            Self::Shared(pointer) => Self::Shared(change(pointer)),
            Self::PerQuad(pointers) => Self::PerQuad(pointers.map(change)),
        }
    }

    /// The word at `offset`, passed through `combine` together with the same word of `others`. For quads that
    /// happens on whole groups of four words, so that neighbouring words share the work.
    fn word<const N: usize>(
        sources: [Self; N],
        offset: usize,
        ty: Type,
        memory: Memory,
        combine: impl Fn([Val<'b>; N]) -> Val<'b>,
    ) -> Val<'b> {
        let combined = combine(sources.map(|source| match source {
            Self::Shared(pointer) => pointer.at(offset).memory(memory).load(ty),
            Self::PerQuad(pointers) => pointers[0].builder().load_quads(ty, pointers, (offset & !15) as i32, memory),
        }));
        match sources[0] {
            Self::Shared(_) => combined,
            Self::PerQuad(_) => combined.quad_swizzle([(offset / 4 % 4) as u8; 4]),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Batch<'b> {
    pub b: &'b Builder,
    /// Each fragment's pixel, counted from the tile's origin.
    pub pixel: [Val<'b>; 2],
    records: Pointers<'b>,
    primitives: Pointers<'b>,
    /// How long what `primitives` leads to stays the same.
    memory: Memory,
    /// The index of each quad's block, and the quad's place in it; `None` for a whole block.
    places: [(Val<'b>, Option<Val<'b>>); 4],
    /// Each lane's bit in its record's masks; 0 in a void quad.
    lane_bit: Val<'b>,
    pub shared: Shared<'b>,
}

impl<'b> Batch<'b> {
    /// The block of a record. If `is_single_primitive`, the job points to the primitive itself.
    pub fn of_block(record: Val<'b>, is_single_primitive: bool, shared: Shared<'b>) -> Self {
        let b = record.builder();
        let block = block_of(record);
        let first = load!(shared.job, primitives).address();
        let lane = b.lane_index();
        Self {
            b,
            pixel: pixel(block, lane),
            records: Pointers::Shared(record),
            primitives: Pointers::Shared(if is_single_primitive { first } else { primitive_of(first, record) }),
            memory: if is_single_primitive { Memory::Fixed } else { Memory::ReadOnly },
            places: [(block, None); 4],
            lane_bit: b.int(1) << lane,
            shared,
        }
    }

    /// The quads of four entries.
    pub fn of_quads(entries: Val<'b>, shared: Shared<'b>) -> Self {
        let b = entries.builder();
        let entry = |quad: usize| entries.at(4 * quad).memory(Memory::ReadOnly).load(Type::I32);
        let first_record = load!(shared.job, records).address();
        let records = [0, 1, 2, 3].map(|quad| first_record.offset(entry(quad) & ENTRY_RECORD_MASK));
        let block = |quad: usize| block_of(records[quad]);
        let first = load!(shared.job, primitives).address();

        let lane_entry = entries.at(0).memory(Memory::ReadOnly).load_lanes(Type::I32).shuffle(b.lane_index() >> 2);
        let lane = (lane_entry & 3) << 2 | b.lane_index() & 3;
        let head = Pointers::word([Pointers::PerQuad(records)], 0, Type::I32, Memory::ReadOnly, |[head]| head);
        Self {
            b,
            pixel: pixel(head >> (8 * offset_of!(BlockHead, block)), lane),
            records: Pointers::PerQuad(records),
            primitives: Pointers::PerQuad(records.map(|record| primitive_of(first, record))),
            memory: Memory::ReadOnly,
            places: [0, 1, 2, 3].map(|quad| (block(quad), Some(entry(quad) & 3))),
            lane_bit: b.int(1) << (lane | lane_entry & VOID_QUAD),
            shared,
        }
    }

    /// `event` runs only if a tool wants it.
    pub fn event<'a>(&self, event: impl FnOnce() -> FragmentEvent<'a, 'b>)
    where
        'b: 'a,
    {
        let job = self.shared.job;
        self.shared.stage.event(|| {
            let (origin, coarseness, layer) = (load!(job, origin), load!(job, coarseness), load!(job, layer));
            Event::Fragments(Fragments { position: self.pixel, origin, coarseness, layer }, event())
        });
    }

    /// A sample as the rasterizer covered it.
    pub fn sample(&self, index: Val<'b>) -> Sample<'b> {
        let pair = index >> 1;
        let (records, offset) = match pair.as_constant() {
            Some(pair) => (self.records, BlockHead::masks_offset(pair as usize)),
            None => (self.records.map(|record| record.offset(pair * 4)), BlockHead::masks_offset(0)),
        };
        let masks = Pointers::word([records], offset, Type::I32, Memory::ReadOnly, |[masks]| masks);
        Sample { index, is_covered: (masks & self.lane_bit << ((index & 1) * 16)).ne(0) }
    }

    /// The word at this offset in each fragment's [`Primitive`].
    pub fn primitive(&self, offset: usize, ty: Type) -> Val<'b> {
        Pointers::word([self.primitives], offset, ty, self.memory, |[word]| word)
    }

    pub fn is_front(&self) -> Val<'b> {
        self.primitive(offset_of!(Primitive, is_front), Type::I32).ne(0)
    }

    /// The value of a plane of the primitive, `distance` pixels from where it is `start`.
    pub fn along_plane(&self, slope: usize, distance: [Val<'b>; 2], start: Option<Val<'b>>) -> Val<'b> {
        let [per_x, per_y] =
            [0, 1].map(|axis| self.primitive(offset_of!(Primitive, slopes) + 16 * axis + 4 * slope, Type::F32));
        per_x.mul_add(distance[0], start.map_or(per_y * distance[1], |start| per_y.mul_add(distance[1], start)))
    }

    /// How far each pixel's centre is from the primitive's anchor.
    pub fn anchor_distance(&self) -> [Val<'b>; 2] {
        [0, 1].map(|axis| {
            self.pixel[axis].to_float() - self.primitive(offset_of!(Primitive, anchor) + 4 * axis, Type::F32)
        })
    }

    fn vertices(&self, corner: usize) -> Pointers<'b> {
        let offset = offset_of!(Primitive, vertices) + corner * size_of::<usize>();
        self.primitives.map(|primitive| primitive.at(offset).memory(self.memory).load(Type::Ptr))
    }

    /// A word of the record of one of the primitive's vertices.
    pub fn vertex(&self, corner: usize, word: usize) -> Val<'b> {
        Pointers::word([self.vertices(corner)], 4 * word, Type::F32, self.memory, |[word]| word)
    }

    /// How much that word exceeds the first vertex's.
    pub fn vertex_difference(&self, corner: usize, word: usize) -> Val<'b> {
        Pointers::word([self.vertices(corner), self.vertices(0)], 4 * word, Type::F32, self.memory, |[own, first]| {
            own - first
        })
    }

    /// Where the fragments' texels of a sample are, as pointers plus an offset.
    fn texels(&self, plane: &Plane, sample: Val<'b>) -> (Pointers<'b>, usize) {
        let tile = load!(self.shared.job, tile).address();
        let (tile, offset) = match sample.as_constant() {
            Some(sample) => (tile, sample as usize * plane.sample_bytes()),
            None => (tile.offset(sample * plane.sample_bytes()), 0),
        };
        let pointers = self.places.map(|(block, quad)| {
            let block = block * plane.block_bytes();
            tile.offset(quad.map_or(block, |quad| block + quad * 16))
        });
        let is_block = self.places[0].1.is_none();
        (
            if is_block { Pointers::Shared(pointers[0]) } else { Pointers::PerQuad(pointers) },
            plane.offset as usize + offset,
        )
    }

    pub fn load(&self, plane: &Plane, sample: Val<'b>) -> Words<'b> {
        let (pointers, first) = self.texels(plane, sample);
        let load = |offset: usize| match pointers {
            Pointers::Shared(block) => block.at(offset).load_lanes(Type::I32),
            Pointers::PerQuad(quads) => self.b.load_quads(Type::I32, quads, offset as i32, Memory::Mutable),
        };
        (0..plane.texel_words()).map(|word| load(first + word * Plane::VECTOR_BYTES)).collect()
    }

    /// Writes the sample where it is covered.
    pub fn store(&self, plane: &Plane, sample: Sample<'b>, words: &[Val<'b>]) {
        let (pointers, first) = self.texels(plane, sample.index);
        for (word, &value) in words.iter().enumerate() {
            let offset = first + word * Plane::VECTOR_BYTES;
            match pointers {
                Pointers::Shared(block) => block.at(offset).guarded(sample.is_covered).store_lanes(value),
                Pointers::PerQuad(quads) => self.b.store_quads(quads, offset as i32, sample.is_covered, value),
            }
        }
    }
}

fn block_of(record: Val<'_>) -> Val<'_> {
    record.at(offset_of!(BlockHead, block)).memory(Memory::ReadOnly).load_u16()
}

fn primitive_of<'b>(first: Val<'b>, record: Val<'b>) -> Val<'b> {
    first.offset(
        record.at(offset_of!(BlockHead, primitive)).memory(Memory::ReadOnly).load_u16() * size_of::<Primitive>(),
    )
}

/// The pixel of a lane of a block.
fn pixel<'b>(block: Val<'b>, lane: Val<'b>) -> [Val<'b>; 2] {
    let (column, row) = (block & (BLOCKS_PER_ROW - 1), block >> BLOCKS_PER_ROW.ilog2());
    [(column << BLOCK_SHIFT) + (lane & 1 | lane >> 1 & 2), (row << BLOCK_SHIFT) + (lane >> 1 & 1 | lane >> 2 & 2)]
}
