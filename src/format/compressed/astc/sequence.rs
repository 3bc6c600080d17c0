//! Sequences of integers that share bits to hold a digit of base 3 or 5 each, and their scaling.

/// Values below `base << bits`.
#[derive(Clone, Copy)]
pub struct Range {
    base: u32,
    bits: u32,
}

/// From 2 values to 256.
pub const RANGES: [Range; 21] = {
    let mut ranges = [Range { base: 1, bits: 1 }; 21];
    ranges[1] = Range { base: 3, bits: 0 };
    let mut index = 2;
    while index < ranges.len() {
        let octave = (index as u32 - 2) / 3;
        let (base, bits) = [(1, octave + 2), (5, octave), (3, octave + 1)][(index - 2) % 3];
        ranges[index] = Range { base, bits };
        index += 1;
    }
    ranges
};

fn trits(packed: u32) -> [u32; 5] {
    let (low, fourth, fifth) = match (packed >> 2 & 7, packed >> 5 & 3) {
        (7, _) => (packed >> 5 << 2 | packed & 3, 2, 2),
        (_, 3) => (packed & 31, packed >> 7, 2),
        (_, fourth) => (packed & 31, fourth, packed >> 7),
    };
    let below_three = |pair: u32| pair.min(2);
    let [first, second, third] = match (low & 3, low >> 2 & 3) {
        (3, pair) => [below_three(pair), low >> 4, 2],
        (first, 3) => [first, 2, 2],
        (first, second) => [first, second, low >> 4],
    };
    [first, second, third, fourth, fifth]
}

fn quints(packed: u32) -> [u32; 5] {
    let (low, third) = match (packed >> 1 & 3, packed >> 5) {
        (3, 0) => return [4, 4, if packed & 1 == 1 { 4 } else { packed >> 3 & 3 }, 0, 0],
        (3, top) => (packed & 0b11001 | (!top & 3) << 1, 4),
        (_, top) => (packed & 31, top),
    };
    if low & 7 == 5 { [low >> 3, 4, third, 0, 0] } else { [low & 7, low >> 3, third, 0, 0] }
}

/// Repeats the `bits` bits of `value` until they fill `width`.
fn replicate(value: u32, bits: u32, width: u32) -> u32 {
    let copies = width.div_ceil(bits);
    (0..copies).fold(0, |all, _| all << bits | value) >> (copies * bits - width)
}

impl Range {
    /// The bits that `count` values take.
    pub fn length(self, count: u32) -> u32 {
        count * self.bits
            + match self.base {
                3 => (8 * count).div_ceil(5),
                5 => (7 * count).div_ceil(3),
                _ => 0,
            }
    }

    /// Fills `values` with what `scale` makes of each digit and the bits below it.
    pub fn read(self, stream: u128, values: &mut [u8], scale: fn(Self, u32, u32) -> u32) {
        let mut stream = stream & u128::MAX.unbounded_shr(128 - self.length(values.len() as u32));
        let mut take = |width: u32| {
            let value = stream as u32 & ((1 << width) - 1);
            stream >>= width;
            value
        };
        let shared: &[u32] = match self.base {
            3 => &[2, 2, 1, 2, 1],
            5 => &[3, 2, 2],
            _ => &[0],
        };
        for group in values.chunks_mut(shared.len()) {
            let (mut lows, mut packed, mut position) = ([0; 5], 0, 0);
            for (low, &width) in lows.iter_mut().zip(shared) {
                *low = take(self.bits);
                packed |= take(width) << position;
                position += width;
            }
            let digits = if self.base == 3 { trits(packed) } else { quints(packed) };
            for (index, value) in group.iter_mut().enumerate() {
                *value = scale(self, digits[index], lows[index]) as u8;
            }
        }
    }

    /// To 0..=255.
    pub fn color(self, digit: u32, low: u32) -> u32 {
        let rest = low >> 1;
        let (step, spread) = match (self.base, self.bits) {
            (1, bits) => return replicate(low, bits, 8),
            (3, 1) => (204, 0),
            (3, 2) => (93, rest * 0b1_0001_0110),
            (3, 3) => (44, rest << 7 | rest << 2 | rest),
            (3, 4) => (22, rest << 6 | rest),
            (3, 5) => (11, rest << 5 | rest >> 2),
            (3, _) => (5, rest << 4 | rest >> 4),
            (_, 1) => (113, 0),
            (_, 2) => (54, rest * 0b1_0000_1100),
            (_, 3) => (26, rest << 7 | rest << 1 | rest >> 1),
            (_, 4) => (13, rest << 6 | rest >> 1),
            _ => (6, rest << 5 | rest >> 3),
        };
        let mirror = (low & 1) * 0x1ff;
        mirror & 0x80 | ((digit * step + spread) ^ mirror) >> 2
    }

    /// To 0..=64.
    pub fn weight(self, digit: u32, low: u32) -> u32 {
        let (rest, mirror) = (low >> 1, (low & 1) * 0x7f);
        let mix = |step: u32, spread: u32| mirror & 0x20 | ((digit * step + spread) ^ mirror) >> 2;
        let value = match (self.base, self.bits) {
            (1, bits) => replicate(low, bits, 6),
            (base, 0) => return digit * 64 / (base - 1),
            (3, 1) => mix(50, 0),
            (3, 2) => mix(23, rest * 0b100_0101),
            (3, _) => mix(11, rest << 5 | rest),
            (_, 1) => mix(28, 0),
            _ => mix(13, rest * 0b100_0010),
        };
        value + u32::from(value > 32)
    }
}
