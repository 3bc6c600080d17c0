//! ETC2 and EAC. Their blocks are big-endian and list texels column by column; the results go row by row.

use std::array;

type Color = [i32; 3];

const INTENSITIES: [[i32; 2]; 8] = [[2, 8], [5, 17], [9, 29], [13, 42], [18, 60], [24, 80], [33, 106], [47, 183]];
const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];

/// EAC's four positive modifiers. The negative ones are their complements.
const MODIFIERS: [[i32; 4]; 16] = [
    [2, 5, 8, 14],
    [2, 6, 9, 12],
    [1, 4, 7, 12],
    [1, 3, 5, 12],
    [2, 5, 7, 11],
    [2, 6, 8, 10],
    [3, 6, 7, 10],
    [2, 4, 7, 10],
    [1, 5, 7, 9],
    [1, 4, 7, 9],
    [1, 3, 7, 9],
    [1, 4, 6, 9],
    [2, 3, 6, 9],
    [0, 1, 2, 9],
    [3, 5, 7, 8],
    [2, 4, 6, 8],
];

#[derive(Clone, Copy)]
struct Block(u64);

impl Block {
    /// Joins ranges of bits, each given by its highest and lowest, with the first on top.
    fn bits(self, ranges: &[(u32, u32)]) -> i32 {
        ranges.iter().fold(0, |value, &(high, low)| {
            let width = high - low + 1;
            value << width | (self.0 >> low) as i32 & ((1 << width) - 1)
        })
    }

    fn selector(self, texel: usize) -> usize {
        let position = column_major(texel);
        self.bits(&[(position + 16, position + 16), (position, position)]) as usize
    }
}

fn column_major(texel: usize) -> u32 {
    (texel % 4 * 4 + texel / 4) as u32
}

fn widen(value: i32, width: u32) -> i32 {
    value << (8 - width) | value >> (2 * width - 8)
}

fn brighten(color: Color, amount: i32) -> [u8; 4] {
    let [red, green, blue] = color.map(|channel| (channel + amount).clamp(0, 255) as u8);
    [red, green, blue, 255]
}

/// With `punched`, the bit that would choose the individual mode tells whether the block is opaque.
pub fn color(block: u64, punched: bool) -> [[u8; 4]; 16] {
    let block = Block(block.swap_bytes());
    let flag = block.bits(&[(33, 33)]) == 1;
    let has_holes = punched && !flag;
    let base = [63, 55, 47].map(|top| block.bits(&[(top, top - 4)]));
    let moved: Color = array::from_fn(|channel| {
        let top = 58 - 8 * channel as u32;
        base[channel] + (block.bits(&[(top, top - 2)]) << 29 >> 29)
    });
    let palettes = match moved.iter().position(|value| !(0..32).contains(value)) {
        _ if !flag && !punched => {
            let colors =
                [63, 59].map(|top| [0, 8, 16].map(|down| widen(block.bits(&[(top - down, top - down - 3)]), 4)));
            halves(block, colors, false)
        }
        None => halves(block, [base, moved].map(|color| color.map(|channel| widen(channel, 5))), has_holes),
        Some(0) => [t_mode(block); 2],
        Some(1) => [h_mode(block); 2],
        Some(_) => return planar(block),
    };
    let flipped = block.bits(&[(32, 32)]) == 1;
    array::from_fn(|texel| match block.selector(texel) {
        2 if has_holes => [0; 4],
        selector => palettes[if flipped { texel / 8 } else { texel % 4 / 2 }][selector],
    })
}

fn halves(block: Block, colors: [Color; 2], has_holes: bool) -> [[[u8; 4]; 4]; 2] {
    [(colors[0], 39), (colors[1], 36)].map(|(color, top)| {
        let [small, large] = INTENSITIES[block.bits(&[(top, top - 2)]) as usize];
        [if has_holes { 0 } else { small }, large, -small, -large].map(|amount| brighten(color, amount))
    })
}

fn nibbles(block: Block, channels: [&[(u32, u32)]; 3]) -> Color {
    channels.map(|ranges| widen(block.bits(ranges), 4))
}

fn t_mode(block: Block) -> [[u8; 4]; 4] {
    let first = nibbles(block, [&[(60, 59), (57, 56)], &[(55, 52)], &[(51, 48)]]);
    let second = nibbles(block, [&[(47, 44)], &[(43, 40)], &[(39, 36)]]);
    let distance = DISTANCES[block.bits(&[(35, 34), (32, 32)]) as usize];
    [brighten(first, 0), brighten(second, distance), brighten(second, 0), brighten(second, -distance)]
}

fn h_mode(block: Block) -> [[u8; 4]; 4] {
    let first = nibbles(block, [&[(62, 59)], &[(58, 56), (52, 52)], &[(51, 51), (49, 47)]]);
    let second = nibbles(block, [&[(46, 43)], &[(42, 39)], &[(38, 35)]]);
    let distance = DISTANCES[2 * block.bits(&[(34, 34), (32, 32)]) as usize + usize::from(first >= second)];
    [brighten(first, distance), brighten(first, -distance), brighten(second, distance), brighten(second, -distance)]
}

fn planar(block: Block) -> [[u8; 4]; 16] {
    let color = |[red, green, blue]: [&[(u32, u32)]; 3]| {
        [widen(block.bits(red), 6), widen(block.bits(green), 7), widen(block.bits(blue), 6)]
    };
    let origin = color([&[(62, 57)], &[(56, 56), (54, 49)], &[(48, 48), (44, 43), (41, 39)]]);
    let right = color([&[(38, 34), (32, 32)], &[(31, 25)], &[(24, 19)]]);
    let below = color([&[(18, 13)], &[(12, 6)], &[(5, 0)]]);
    array::from_fn(|texel| {
        let (x, y) = (texel as i32 % 4, texel as i32 / 4);
        brighten(
            array::from_fn(|c| (x * (right[c] - origin[c]) + y * (below[c] - origin[c]) + 4 * origin[c] + 2) >> 2),
            0,
        )
    })
}

/// An EAC block's base, its multiplier, and each texel's modifier.
fn eac(block: u64) -> (u8, i32, [i32; 16]) {
    let block = Block(block.swap_bytes());
    let table = MODIFIERS[block.bits(&[(51, 48)]) as usize];
    let modifiers = array::from_fn(|texel| {
        let top = 47 - 3 * column_major(texel);
        let code = block.bits(&[(top, top - 2)]) as usize;
        if code < 4 { !table[code] } else { table[code - 4] }
    });
    ((block.0 >> 56) as u8, block.bits(&[(55, 52)]), modifiers)
}

pub fn alpha(block: u64) -> [u8; 16] {
    let (base, multiplier, modifiers) = eac(block);
    modifiers.map(|modifier| (i32::from(base) + multiplier * modifier).clamp(0, 255) as u8)
}

/// Eleven-bit values, widened to 16.
pub fn single_channel(block: u64, signed: bool) -> [u16; 16] {
    let (base, multiplier, modifiers) = eac(block);
    modifiers.map(|modifier| {
        let change = modifier * (8 * multiplier).max(1);
        if signed {
            let value = (8 * i32::from(base as i8).max(-127) + change).clamp(-1023, 1023);
            (value.signum() * (value.abs() << 5 | value.abs() >> 5)) as u16
        } else {
            let value = (8 * i32::from(base) + 4 + change).clamp(0, 2047);
            (value << 5 | value >> 6) as u16
        }
    })
}
