//! ASTC with low dynamic range. Illegal blocks, and texels that need high dynamic range, are magenta.

mod endpoints;
mod partition;
mod sequence;

use std::array;

use sequence::{RANGES, Range};

const ERROR_COLOR: [u16; 4] = [u16::MAX, 0, u16::MAX, u16::MAX];
const MAX_WEIGHTS: usize = 64;
const MAX_COLOR_VALUES: usize = 18;

fn field(block: u128, start: u32, width: u32) -> u32 {
    (block >> start) as u32 & ((1 << width) - 1)
}

/// The grid of weights.
struct Grid {
    size: [u32; 2],
    planes: u32,
    range: Range,
}

impl Grid {
    fn new(mode: u32) -> Option<Self> {
        let (a, b) = (mode >> 5 & 3, mode >> 7 & 3);
        let (mut is_precise, mut is_dual) = (mode >> 9 & 1, mode >> 10 & 1);
        let (range, size) = match (mode & 3, mode >> 2 & 3) {
            (0, 0) => return None,
            (0, range) => match (b, a) {
                (0, _) => (range, [12, a + 2]),
                (1, _) => (range, [a + 2, 12]),
                (2, _) => {
                    (is_precise, is_dual) = (0, 0);
                    (range, [a + 6, (mode >> 9 & 3) + 6])
                }
                (_, 0) => (range, [6, 10]),
                (_, 1) => (range, [10, 6]),
                _ => return None,
            },
            (range, 0) => (range, [b + 4, a + 2]),
            (range, 1) => (range, [b + 8, a + 2]),
            (range, 2) => (range, [a + 2, b + 8]),
            (range, _) if b < 2 => (range, [a + 2, b + 6]),
            (range, _) => (range, [b, a + 2]),
        };
        let range = RANGES[(2 * range + (mode >> 4 & 1) - 2 + 6 * is_precise) as usize];
        Some(Self { size, planes: is_dual + 1, range })
    }

    fn count(&self) -> u32 {
        self.size[0] * self.size[1] * self.planes
    }

    /// Interpolates the weight of one plane at a texel.
    fn weight(&self, weights: &[u8; MAX_WEIGHTS], block: [u32; 2], texel: [u32; 2], plane: u32) -> u32 {
        let [x, y] = [0, 1].map(|axis| {
            let step = (1024 + block[axis] / 2) / (block[axis] - 1);
            (step * texel[axis] * (self.size[axis] - 1) + 32) >> 6
        });
        let both = ((x & 15) * (y & 15) + 8) >> 4;
        let shares = [16 + both - (x & 15) - (y & 15), (x & 15) - both, (y & 15) - both, both];
        let first = (y >> 4) * self.size[0] + (x >> 4);
        let corners = [0, 1, self.size[0], self.size[0] + 1].map(|step| {
            weights.get(((first + step) * self.planes + plane) as usize).map_or(0, |&weight| u32::from(weight))
        });
        (corners.iter().zip(shares).map(|(weight, share)| weight * share).sum::<u32>() + 8) >> 4
    }
}

/// Writes four bytes for each texel of an sRGB block, and otherwise four half floats.
pub fn decode(block: u128, size: [u32; 2], is_srgb: bool, out: &mut [u8]) {
    let texels = &mut [ERROR_COLOR; 12 * 12][..(size[0] * size[1]) as usize];
    if field(block, 0, 9) == 0x1fc {
        texels.fill(constant_color(block).unwrap_or(ERROR_COLOR));
    } else if interpolate(block, size, is_srgb, texels).is_none() {
        texels.fill(ERROR_COLOR);
    }
    let values = texels.as_flattened();
    if is_srgb {
        out.iter_mut().zip(values).for_each(|(byte, value)| *byte = (value >> 8) as u8);
    } else {
        out.as_chunks_mut().0.iter_mut().zip(values).for_each(|(bytes, &value)| *bytes = to_half(value).to_le_bytes());
    }
}

/// The value over 65536, rounded towards zero; but the highest is exactly 1.
fn to_half(value: u16) -> u16 {
    match value {
        u16::MAX => half::f16::ONE.to_bits(),
        0..4 => value << 8,
        _ => (14 - value.leading_zeros() as u16) << 10 | (value << value.leading_zeros()) >> 5 & 0x3ff,
    }
}

fn constant_color(block: u128) -> Option<[u16; 4]> {
    let extent = [12, 25, 38, 51].map(|start| field(block, start, 13));
    let is_legal = extent == [0x1fff; 4] || (extent[0] < extent[1] && extent[2] < extent[3]);
    (is_legal && field(block, 9, 1) == 0).then(|| [64, 80, 96, 112].map(|start| field(block, start, 16) as u16))
}

/// Each partition's endpoint mode. Moves `top` below any bits that they have next to the weights.
fn endpoint_modes(block: u128, partitions: u32, top: &mut u32) -> [u32; 4] {
    if partitions == 1 {
        return [field(block, 13, 4); 4];
    }
    let Some(lowest_class) = field(block, 23, 2).checked_sub(1) else { return [field(block, 25, 4); 4] };
    let extra = 3 * partitions - 4;
    *top -= extra;
    let bits = field(block, 25, 4) | field(block, *top, extra) << 4;
    [0, 1, 2, 3].map(|index| (lowest_class + (bits >> index & 1)) << 2 | bits >> (partitions + 2 * index) & 3)
}

fn interpolate(block: u128, size: [u32; 2], is_srgb: bool, texels: &mut [[u16; 4]]) -> Option<()> {
    let grid = Grid::new(field(block, 0, 11))?;
    let (weight_bits, partitions) = (grid.range.length(grid.count()), field(block, 11, 2) + 1);
    let fits = grid.count() as usize <= MAX_WEIGHTS && grid.size[0] <= size[0] && grid.size[1] <= size[1];
    if !fits || !(24..=96).contains(&weight_bits) || (partitions == 4 && grid.planes == 2) {
        return None;
    }
    let mut top = 128 - weight_bits;
    let modes = endpoint_modes(block, partitions, &mut top);
    let second_plane_channel = (grid.planes == 2).then(|| {
        top -= 2;
        field(block, top, 2) as usize
    });

    let start = if partitions == 1 { 17 } else { 29 };
    let counts = modes.map(|mode| (mode as usize / 4 + 1) * 2);
    let (count, room) = (counts[..partitions as usize].iter().sum::<usize>(), top.checked_sub(start)?);
    let range = RANGES[4..].iter().rfind(|range| range.length(count as u32) <= room)?;
    let mut values = [0; MAX_COLOR_VALUES];
    range.read(block >> start, values.get_mut(..count)?, Range::color);
    let ends: [_; 4] = array::from_fn(|index| {
        let first = counts[..index].iter().sum::<usize>();
        endpoints::decode(modes[index], values.get(first..first + counts[index])?)
    });

    let mut weights = [0; MAX_WEIGHTS];
    grid.range.read(block.reverse_bits(), &mut weights[..grid.count() as usize], Range::weight);
    let pattern = partition::Pattern::new(field(block, 13, 10), partitions, texels.len());
    for (index, texel) in texels.iter_mut().enumerate() {
        let position = [index as u32 % size[0], index as u32 / size[0]];
        let first_weight = grid.weight(&weights, size, position, 0);
        *texel = ends[pattern.partition(position)].map_or(ERROR_COLOR, |ends| {
            array::from_fn(|channel| {
                let is_second = second_plane_channel == Some(channel);
                let weight = if is_second { grid.weight(&weights, size, position, 1) } else { first_weight };
                let [low, high] =
                    ends.map(|end| u32::from(end[channel])).map(|end| end << 8 | if is_srgb { 0x80 } else { end });
                ((low * (64 - weight) + high * weight + 32) >> 6) as u16
            })
        });
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use half::f16;

    #[test]
    fn values_become_the_half_float_just_below() {
        for value in 0..u16::MAX {
            let (bits, exact) = (super::to_half(value), f32::from(value) / 65536.0);
            assert!((f16::from_bits(bits).to_f32()..f16::from_bits(bits + 1).to_f32()).contains(&exact), "{value}");
        }
        assert_eq!(f16::from_bits(super::to_half(u16::MAX)), f16::ONE);
    }
}
