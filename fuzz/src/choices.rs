//! Reads decisions from bytes. When those run out, every decision is the first and plainest.

use smalti_client::Random;

pub fn seeded_bytes(seed: u64, length: usize) -> Vec<u8> {
    let mut random = Random::new(seed);
    (0..length).map(|_| random.bits() as u8).collect()
}

pub struct Choices<'a>(pub &'a [u8]);

impl Choices<'_> {
    pub fn is_spent(&self) -> bool {
        self.0.is_empty()
    }

    fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn word(&mut self) -> u32 {
        u32::from_le_bytes([(); 4].map(|()| self.byte()))
    }

    /// `limit` is at most 256.
    pub fn below(&mut self, limit: u32) -> u32 {
        u32::from(self.byte()) % limit
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    /// Numbers for bulk data, which would take too many bytes to spell out.
    pub fn random(&mut self) -> Random {
        Random::new(self.word().into())
    }
}

/// Mostly within `±reach`, and otherwise a number that is likely to cause trouble.
pub fn wild_float(random: &mut Random, wildness: f32, reach: f32) -> f32 {
    const EXTREMES: [f32; 10] = [0.0, 1.0, 0.5, 1e-42, 1e-20, 32_768.0, 3e9, f32::MAX, f32::INFINITY, f32::NAN];
    match random.chance(wildness) {
        false => random.float(-reach..reach),
        true if random.chance(0.25) => f32::from_bits(random.bits()),
        true => f32::from_bits(random.pick(&EXTREMES).to_bits() | random.bits() & 1 << 31),
    }
}
