//! Loads and stores of whole texels, which touch no other byte.

use smalti_compiler::ir::Memory;
use smalti_compiler::{Address, Type, Val};

use super::{Format, Words};

impl Format {
    /// `at` gives the address of a byte of the texel.
    pub fn load_words<'b>(self, at: impl Fn(usize) -> Address<'b>) -> Words<'b> {
        let (whole, rest) = (self.bytes() / 4, self.bytes() % 4);
        let mut words = if whole > 0 { at(0).load_words(Type::I32, whole) } else { Words::new() };
        words.extend(match rest {
            0 => None,
            1 => Some(at(4 * whole).load_u8()),
            2 => Some(at(4 * whole).load_u16()),
            _ => Some(at(4 * whole).load_u16() | at(4 * whole + 2).load_u8() << 16),
        });
        words
    }

    /// `at` gives the address of a byte of the texel.
    pub fn store_words<'b>(self, at: impl Fn(usize) -> Address<'b>, words: &[Val<'b>]) {
        let (whole, rest) = (self.bytes() / 4, self.bytes() % 4);
        if whole > 0 {
            at(0).store_words(&words[..whole]);
        }
        if rest >= 2 {
            at(4 * whole).store_u16(words[whole]);
        }
        if rest % 2 == 1 {
            at(self.bytes() - 1).store_u8(words[whole] >> (8 * (rest - 1)));
        }
    }

    /// Loads and decodes a vertex attribute or texel. Where `guard` is false its bits read as zero.
    pub fn load<'b>(self, base: Val<'b>, offset: Val<'b>, guard: Val<'b>) -> [Val<'b>; 4] {
        self.decode(&self.load_words(|byte| base.offset(byte).at(offset).guarded(guard).memory(Memory::ReadOnly)))
    }
}
