//! The routine that resolves a multisampled plane of a tile.

use ash::vk;
use smalti_compiler::{Builder, Ptr, Type, Val, field, load};

use super::Plane;
use crate::Result;
use crate::format::{Format, Numeric, Words};
use crate::raster::BLOCKS_PER_ROW;
use crate::rect::Rect;
use crate::runtime::{RoutineKey, Runtime};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Arguments {
    /// The starts of two planes.
    pub source: *const u8,
    pub target: *mut u8,
    pub blocks: Rect,
}

/// Every sample of the target gets the result, so this also spreads a single sample over several.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ResolveKey {
    format: Format,
    source_samples: u32,
    target_samples: u32,
    mode: vk::ResolveModeFlags,
}

impl RoutineKey for ResolveKey {
    type Arguments = Arguments;

    fn name(&self) -> &'static str {
        "resolve"
    }

    fn build<'b>(&self, b: &'b Builder, arguments: Ptr<'b, Arguments>, runtime: &'b Runtime) -> Result<()> {
        let [source, target] =
            [self.source_samples, self.target_samples].map(|samples| Plane { format: self.format, samples, offset: 0 });
        let (blocks, from, to) =
            (field!(arguments, blocks), load!(arguments, source).address(), load!(arguments, target).address());
        b.for_range(load!(blocks, top), load!(blocks, bottom), 1, |row| {
            let first = row * BLOCKS_PER_ROW;
            b.for_range(first + load!(blocks, left), first + load!(blocks, right), 1, |block| {
                let word_at = |start: Val<'b>, plane: Plane, sample: usize, word: usize| {
                    let block = start.offset(block * plane.block_bytes());
                    block.at(sample * plane.sample_bytes() + word * Plane::VECTOR_BYTES)
                };
                let load = |sample| {
                    (0..source.texel_words())
                        .map(|word| word_at(from, source, sample, word).load_lanes(Type::I32))
                        .collect()
                };
                let samples: Vec<Words> = (0..source.samples as usize).map(load).collect();
                let result = self.resolve(&samples, runtime.fast_paths());
                for sample in 0..target.samples as usize {
                    result
                        .iter()
                        .enumerate()
                        .for_each(|(word, &value)| word_at(to, target, sample, word).store_lanes(value));
                }
            });
        });
        Ok(())
    }
}

impl ResolveKey {
    /// `None` if the planes' texels differ in size.
    pub fn new(source: &Plane, target: &Plane, mode: vk::ResolveModeFlags) -> Option<Self> {
        let takes_first = source.samples == 1 || (mode == vk::ResolveModeFlags::AVERAGE && source.format.is_integer());
        (source.format.bytes() == target.format.bytes()).then_some(Self {
            format: source.format,
            source_samples: source.samples,
            target_samples: target.samples,
            mode: if takes_first { vk::ResolveModeFlags::SAMPLE_ZERO } else { mode },
        })
    }

    pub(super) fn fits(&self, source: &Plane, target: &Plane) -> bool {
        [source, target].map(|plane| (plane.format.bytes(), plane.samples))
            == [self.source_samples, self.target_samples].map(|samples| (self.format.bytes(), samples))
    }

    fn resolve<'b>(&self, samples: &[Words<'b>], skips_equal_blocks: bool) -> Words<'b> {
        let first = &samples[0];
        let b = first[0].builder();
        let extreme = |pick: fn(Val<'b>, Val<'b>) -> Val<'b>| {
            let comparable = |sample: &Words<'b>| match self.format.numeric() {
                Numeric::Sfloat => sample[0].as_float(),
                _ => sample[0] & self.format.channel_mask(0)[0],
            };
            samples.iter().map(comparable).reduce(pick).map(Val::to_bits).into_iter().collect()
        };
        match self.mode {
            vk::ResolveModeFlags::MIN => extreme(Val::min),
            vk::ResolveModeFlags::MAX => extreme(Val::max),
            vk::ResolveModeFlags::AVERAGE => {
                let pairs = samples[1..].iter().flat_map(|sample| sample.iter().zip(first));
                let differs = pairs.fold(b.int(0), |bits, (&word, &of_first)| bits | (word ^ of_first)).ne(0);
                let result: Vec<_> = first.iter().map(|&word| b.variable(word)).collect();
                b.when(if skips_equal_blocks { differs.any() } else { b.bool(true) }, || {
                    for (variable, word) in result.iter().zip(self.average(samples)) {
                        variable.set(differs.select(word, variable.get()));
                    }
                });
                result.iter().map(|variable| variable.get()).collect()
            }
            _ => first.clone(),
        }
    }

    fn average<'b>(&self, samples: &[Words<'b>]) -> Words<'b> {
        let mut words = self.average_as_floats(samples);
        let is_fixed_point =
            |&channel: &usize| matches!(self.format.channel_numeric(channel), Numeric::Unorm | Numeric::Snorm);
        let masks: Vec<_> = (0..4).filter(is_fixed_point).map(|channel| self.format.channel_mask(channel)).collect();
        for (index, word) in words.iter_mut().enumerate() {
            let masks = || masks.iter().map(|mask| mask[index]).filter(|&mask| mask != 0);
            let is_replaced = self.format.numeric() != Numeric::Srgb && masks().next().is_some();
            let others =
                if is_replaced { word.builder().int(0) } else { masks().fold(*word, |word, mask| word & !mask) };
            *word = masks().fold(others, |word, mask| word | self.average_codes(samples, index, mask));
        }
        words
    }

    /// Decoding makes sRGB linear, so that is where it is averaged.
    fn average_as_floats<'b>(&self, samples: &[Words<'b>]) -> Words<'b> {
        let share = 1.0 / samples.len() as f32;
        let mut sum = self.format.decode(&samples[0]).map(|channel| channel * share);
        for sample in &samples[1..] {
            let color = self.format.decode(sample);
            sum = std::array::from_fn(|channel| color[channel].mul_add(share, sum[channel]));
        }
        self.format.encode(sum)
    }

    /// Averages of fixed-point codes often lie halfway between two. Integers round those alike in any order of samples.
    fn average_codes<'b>(&self, samples: &[Words<'b>], word: usize, mask: u32) -> Val<'b> {
        let (shift, width) = (mask.trailing_zeros(), mask.count_ones());
        let code = |sample: &Words<'b>| match self.format.numeric() {
            // The lowest code stands for -1, as the one above it does.
            Numeric::Snorm => (sample[word] << mask.leading_zeros()).sar(32 - width).max(1 - (1 << (width - 1))),
            _ => (sample[word] & mask) >> shift,
        };
        let sum = samples[1..].iter().fold(code(&samples[0]) + samples.len() / 2, |sum, sample| sum + code(sample));
        sum.sar(samples.len().ilog2()) << shift & mask
    }
}
