//! Where an image's texels are, and how they are loaded.

use std::array;
use std::mem::offset_of;

use arrayvec::ArrayVec;
use smalti_compiler::ir::Memory;
use smalti_compiler::{Address, Builder, LANES, Lanes, Type, Val};

use super::wrap::Taps;
use super::{Fields, ImageDescriptor, ViewState, amend};
use crate::format::{Format, MAX_BLOCK_BYTES, Words};
use crate::image::TexelLayout;

/// An image that is not null.
#[derive(Clone, Copy)]
pub struct Source<'b> {
    pub b: &'b Builder,
    descriptor: Fields<'b>,
    pub state: ViewState,
    /// As the texels lie in memory.
    stored: Format,
    /// As they are loaded.
    pub format: Format,
    memory: Memory,
}

#[derive(Clone, Copy)]
pub struct Level<'b> {
    pub size: [Val<'b>; 3],
    /// `None` if it is known to be the first.
    pub index: Option<Val<'b>>,
    offset: Val<'b>,
}

#[derive(Clone, Copy)]
pub struct Row<'b> {
    offset: Val<'b>,
    y: Val<'b>,
}

impl<'b> Source<'b> {
    pub fn new(descriptor: Fields<'b>, state: ViewState, memory: Memory) -> Option<Self> {
        let stored = Format::from_code(state.format)?;
        Some(Self { b: descriptor.shared.builder(), descriptor, state, stored, format: stored.decompressed(), memory })
    }

    pub fn is_compressed(&self) -> bool {
        self.stored != self.format
    }

    fn word(&self, offset: usize) -> Val<'b> {
        self.descriptor.word(offset, Type::I32)
    }

    /// Makes an offset from a lane's own base one from the shared base (see [`ImageDescriptor::neighbourhood`]).
    fn rebased(&self, offset: Val<'b>) -> Val<'b> {
        let low_word = offset_of!(ImageDescriptor, base);
        match self.descriptor.distances {
            None => offset,
            Some(_) => offset + (self.word(low_word) - self.descriptor.shared.field(low_word, Type::I32)),
        }
    }

    pub fn level_count(&self) -> Val<'b> {
        self.word(offset_of!(ImageDescriptor, levels))
    }

    pub fn samples(&self) -> Val<'b> {
        self.word(offset_of!(ImageDescriptor, samples))
    }

    pub fn first_level(&self) -> Level<'b> {
        let size = array::from_fn(|axis| self.word(offset_of!(ImageDescriptor, size) + 4 * axis));
        Level { size, index: None, offset: self.rebased(self.word(offset_of!(ImageDescriptor, offsets))) }
    }

    /// Indices beyond the last level give the last.
    pub fn level(&self, index: Val<'b>) -> Level<'b> {
        let first = self.first_level();
        if self.state.has_levels == 0 || index.as_constant() == Some(0) {
            return first;
        }
        let index = index.umin(self.level_count() - 1);
        let size = array::from_fn(|axis| match first.size[axis] {
            layers if axis == 2 && self.state.is_volume == 0 => layers,
            // In this form the mask that wraps coordinates costs one shift.
            size if self.state.is_power_of_two != 0 => ((size - 1) >> index) + 1,
            size => (size >> index).max(1),
        });
        let offset = self.rebased(self.descriptor.element(offset_of!(ImageDescriptor, offsets), index));
        Level { size, index: Some(index), offset }
    }

    /// `plane` counts slices, layers and samples.
    pub fn row(&self, level: &Level<'b>, y: Val<'b>, plane: Val<'b>) -> Row<'b> {
        let [block_width, block_height] = self.stored.block();
        let blocks = |texels: Val<'b>, block: u32| if block == 1 { texels } else { texels / block };
        let [width, height] =
            [(0, block_width), (1, block_height)].map(|(axis, block)| blocks(level.size[axis] + (block - 1), block));
        let extent = [width + self.word(offset_of!(ImageDescriptor, row_padding)), height];
        Row { offset: TexelLayout::emit_row(self.stored, extent, blocks(y, block_height), plane) + level.offset, y }
    }

    pub fn offset(&self, row: Row<'b>, x: Val<'b>) -> Val<'b> {
        TexelLayout::emit_texel(self.stored, row.offset, x)
    }

    /// The byte `byte` after `offset`.
    pub fn address(&self, offset: Val<'b>, byte: usize) -> Address<'b> {
        self.descriptor.shared.field(offset_of!(ImageDescriptor, base), Type::Ptr).offset(byte).at(offset)
    }

    /// The texel must be inside the image in every lane.
    pub fn load(&self, row: Row<'b>, x: Val<'b>) -> Words<'b> {
        if !self.is_compressed() {
            let offset = self.offset(row, x);
            return self.format.load_words(|byte| self.address(offset, byte).memory(self.memory));
        }
        let [width, height] = self.stored.block();
        let (column, line) = (x / width, row.y / height);
        let within = (row.y - line * height) * width + x - column * width;
        let results = &[Type::I32; 2][..self.format.bytes().div_ceil(4)];
        self.b
            .call(decompress, self.descriptor.shared, &[self.offset(row, column), within], results)
            .into_iter()
            .collect()
    }

    /// Both taps in each row. They are nearly always neighbours, which one load fetches.
    pub fn load_pairs(&self, rows: &[Row<'b>], x: &Taps<'b>) -> ArrayVec<[Words<'b>; 2], 2> {
        let bytes = self.format.bytes();
        if self.is_compressed() || !matches!(bytes, 1 | 2 | 4 | 8) {
            return rows.iter().map(|&row| x.index.map(|x| self.load(row, x))).collect();
        }
        let (mut lefts, mut rights) = (Vec::new(), Vec::new());
        for &row in rows {
            let address = self.address(self.offset(row, x.index[0]), 0).memory(self.memory);
            let mut words = address.load_words(Type::I32, bytes.div_ceil(2));
            if bytes < 4 {
                words.push(words[0] >> (8 * bytes));
            }
            let (left, right) = words.split_at(words.len() / 2);
            lefts.extend_from_slice(left);
            rights.extend(
                left.iter().zip(right).map(|(&left, &right)| x.same.map_or(right, |same| same.select(left, right))),
            );
        }
        if let Some((apart, second)) = x.apart {
            let guarded = Self { memory: Memory::ReadOnly, ..*self };
            rights = amend(apart, &rights, || rows.iter().flat_map(|&row| guarded.load(row, second)).collect());
        }
        let words = bytes.div_ceil(4);
        let pairs = lefts.chunks(words).zip(rights.chunks(words));
        pairs.map(|(left, right)| [left, right].map(|texel| texel.iter().copied().collect())).collect()
    }

    /// Applies the view's component mapping.
    pub fn swizzle(&self, color: [Val<'b>; 4]) -> [Val<'b>; 4] {
        self.state.swizzle.map(|choice| match choice {
            ViewState::ZERO => self.b.constant(self.format.value_type(), 0),
            ViewState::ONE => self.format.one(self.b),
            channel => color[usize::from(channel & 3)],
        })
    }
}

/// Takes the offsets of blocks and the indices of texels in them, and gives the texels' words.
unsafe extern "C" fn decompress(descriptor: *const u8, rows: *mut Lanes, active_lanes: u32) {
    // SAFETY: `Source::load` passes its descriptor and two rows.
    let (descriptor, rows) = unsafe { (&*descriptor.cast::<ImageDescriptor>(), &mut *rows.cast::<[Lanes; 2]>()) };
    let Some(format) = Format::from_code(descriptor.state.format) else { return };
    let (mut texels, mut decoded, bytes) = ([0; MAX_BLOCK_BYTES], None, format.decompressed().bytes());
    for lane in (0..LANES).filter(|lane| active_lanes >> lane & 1 == 1) {
        let offset = rows[0][lane] as i32;
        if decoded.replace(offset) != Some(offset) {
            let block =
                std::ptr::with_exposed_provenance((descriptor.base as usize).wrapping_add_signed(offset as isize));
            // SAFETY: the texel is inside the image, and so is its block.
            format.decompress(unsafe { std::slice::from_raw_parts(block, format.bytes()) }, &mut texels);
        }
        let texel = &texels[rows[1][lane] as usize * bytes..][..bytes];
        let bits = texel.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte));
        [rows[0][lane], rows[1][lane]] = [bits as u32, (bits >> 32) as u32];
    }
}
