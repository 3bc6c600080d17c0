//! The procedural patterns that assign texels to partitions.

/// A sawtooth for each partition; a texel belongs to the one that is highest there.
pub struct Pattern {
    /// The slopes along x and y, and the phase.
    waves: [[u32; 3]; 4],
    partitions: usize,
}

fn hash(mut value: u32) -> u32 {
    value ^= value >> 15;
    value = value.wrapping_mul(0xeede_0891);
    value ^= value >> 5;
    value = value.wrapping_add(value << 16);
    value ^= value >> 7;
    value ^= value >> 3;
    value ^= value << 6;
    value ^ value >> 17
}

impl Pattern {
    pub fn new(seed: u32, partitions: u32, texels: usize) -> Self {
        let random = hash(seed + (partitions - 1) * 1024);
        let mut shifts = [if partitions == 3 { 6 } else { 5 }, if seed & 2 == 0 { 5 } else { 4 }];
        if seed & 1 == 1 {
            shifts.reverse();
        }
        let waves = [0, 1, 2, 3].map(|partition: u32| {
            let [x, y] = [0, 1].map(|axis: u32| {
                let slope = (random >> (8 * partition + 4 * axis) & 15).pow(2) >> shifts[axis as usize];
                if texels < 31 { 2 * slope } else { slope }
            });
            [x, y, random >> (14 - 4 * partition)]
        });
        Self { waves, partitions: partitions as usize }
    }

    pub fn partition(&self, [x, y]: [u32; 2]) -> usize {
        let height = |&partition: &usize| {
            let [along_x, along_y, phase] = self.waves[partition];
            (along_x * x + along_y * y + phase) & 63
        };
        (0..self.partitions).rev().max_by_key(height).unwrap_or(0)
    }
}
