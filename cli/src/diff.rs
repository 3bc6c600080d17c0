//! `smalti diff`: compares two PNG pictures.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use png::{BitDepth, ColorType, Transformations};
use smalti_core::error::report;

use crate::Result;

/// The largest framebuffer.
const MAX_PIXELS: u64 = 16_384 * 16_384;
/// What a step of an 8-bit channel is in 16 bits.
const STEP: u16 = 257;

#[derive(Args)]
pub struct Options {
    /// The picture that is expected
    #[arg(value_name = "A.png")]
    first: PathBuf,
    /// The picture to compare with it
    #[arg(value_name = "B.png")]
    second: PathBuf,
    /// If they differ, write a picture of where: red on a faded copy of A
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Ignore differences of up to this many 255ths in a channel
    #[arg(long, value_name = "STEPS", default_value_t = 0)]
    tolerance: u8,
}

struct Picture {
    width: u32,
    height: u32,
    color: ColorType,
    is_deep: bool,
    bytes: Vec<u8>,
}

impl Picture {
    fn read(path: &Path) -> Result<Self> {
        Self::decode(path).map_err(|error| format!("cannot read {}: {error}", path.display()).into())
    }

    fn decode(path: &Path) -> Result<Self> {
        let mut decoder = png::Decoder::new(BufReader::new(File::open(path)?));
        decoder.set_transformations(Transformations::EXPAND);
        let mut reader = decoder.read_info()?;
        let (width, height) = reader.info().size();
        let size = reader.output_buffer_size().filter(|_| u64::from(width) * u64::from(height) <= MAX_PIXELS);
        let mut bytes = vec![0; size.ok_or_else(|| format!("{width}x{height} pixels are too many"))?];
        let frame = reader.next_frame(&mut bytes)?;
        Ok(Self { width, height, color: frame.color_type, is_deep: frame.bit_depth == BitDepth::Sixteen, bytes })
    }

    /// As 16-bit RGBA, so that it does not matter how each file stores them.
    fn pixels(&self) -> impl Iterator<Item = [u16; 4]> {
        self.bytes.chunks_exact(self.color.samples() << usize::from(self.is_deep)).map(|bytes| {
            let at = |channel: usize| match self.is_deep {
                true => u16::from_be_bytes([bytes[2 * channel], bytes[2 * channel + 1]]),
                false => u16::from(bytes[channel]) * STEP,
            };
            match self.color.samples() {
                1 => [at(0), at(0), at(0), u16::MAX],
                2 => [at(0), at(0), at(0), at(1)],
                3 => [at(0), at(1), at(2), u16::MAX],
                _ => [at(0), at(1), at(2), at(3)],
            }
        })
    }
}

fn difference((one, other): ([u16; 4], [u16; 4])) -> u16 {
    one.into_iter().zip(other).map(|(one, other)| one.abs_diff(other)).max().unwrap_or(0)
}

/// As `cmp` and `diff` do, it ends with 0 for the same, 1 for different and 2 for trouble.
pub fn run(options: &Options) -> ExitCode {
    compare(options).map_or_else(
        |error| {
            report(error);
            ExitCode::from(2)
        },
        |is_same| ExitCode::from(u8::from(!is_same)),
    )
}

fn compare(options: &Options) -> Result<bool> {
    let (first, second) = (Picture::read(&options.first)?, Picture::read(&options.second)?);
    let (width, height) = (first.width, first.height);
    if (width, height) != (second.width, second.height) {
        say(format_args!("The sizes differ: {width}x{height} and {}x{}", second.width, second.height));
        return options
            .output
            .iter()
            .try_for_each(|path| write_overlap(path, [&first, &second], options))
            .map(|()| false);
    }
    let pairs = || first.pixels().zip(second.pixels());
    let (total, tolerance) = (u64::from(width) * u64::from(height), u16::from(options.tolerance) * STEP);
    let count = pairs().filter(|&pair| difference(pair) > tolerance).count();
    let beyond = if tolerance > 0 { format!(" by more than {}", options.tolerance) } else { String::new() };
    say(format_args!("{count} of {total} pixels differ{beyond} ({:.3}%)", 100.0 * count as f64 / total as f64));
    // The earliest of the largest.
    let worst = (0u32..).zip(pairs()).min_by_key(|&(_, pair)| u16::MAX - difference(pair));
    let Some((index, pair)) = worst.filter(|&(_, pair)| difference(pair) > 0) else { return Ok(true) };
    let unit = if first.is_deep || second.is_deep { 1 } else { STEP };
    let [one, other] = [pair.0, pair.1].map(|pixel| pixel.map(|channel| channel / unit));
    let (largest, full, x, y) = (difference(pair) / unit, u16::MAX / unit, index % width, index / width);
    say(format_args!("The largest difference is {largest} of {full}, at ({x}, {y}): {one:?} and {other:?}"));
    if let Some(path) = options.output.as_ref().filter(|_| count > 0) {
        let marked: Vec<_> = pairs().flat_map(|each| mark(each, tolerance, difference(pair))).collect();
        write_marks(path, width, height, &marked)?;
    }
    Ok(count == 0)
}

/// The verdict is in the exit status, whether or not anybody reads this.
fn say(line: impl Display) {
    _ = writeln!(std::io::stdout(), "{line}");
}

/// Lays pictures of different sizes on each other by their top left corners. What only one has differs most.
fn write_overlap(path: &Path, pictures: [&Picture; 2], options: &Options) -> Result<()> {
    let (width, height) = (pictures[0].width.max(pictures[1].width), pictures[0].height.max(pictures[1].height));
    if u64::from(width) * u64::from(height) > MAX_PIXELS {
        return Err(format!("cannot write {}: {width}x{height} pixels are too many", path.display()).into());
    }
    let mut pixels = pictures.map(Picture::pixels);
    let marked = (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).flat_map(|(x, y)| {
        let mut next =
            |side: usize| (x < pictures[side].width && y < pictures[side].height).then(|| pixels[side].next())?;
        let pair = next(0).zip(next(1));
        pair.map_or([255, 0, 0], |pair| mark(pair, u16::from(options.tolerance) * STEP, u16::MAX))
    });
    write_marks(path, width, height, &marked.collect::<Vec<_>>())
}

fn write_marks(path: &Path, width: u32, height: u32, colours: &[u8]) -> Result<()> {
    write_png(path, width, height, colours).map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    say(format_args!("Wrote {}", path.display()));
    Ok(())
}

/// Even the smallest difference is plain to see; the largest is pure red.
fn mark(pair: ([u16; 4], [u16; 4]), tolerance: u16, largest: u16) -> [u8; 3] {
    if difference(pair) <= tolerance {
        let brightness = pair.0[..3].iter().map(|&channel| u32::from(channel / STEP)).sum::<u32>() / 3;
        return [(191 + brightness / 4) as u8; 3];
    }
    [255, (160 * u32::from(largest - difference(pair)) / u32::from(largest)) as u8, 0]
}

fn write_png(path: &Path, width: u32, height: u32, colours: &[u8]) -> Result<()> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(colours)?;
    writer.finish()?;
    Ok(std::fs::write(path, file)?)
}
