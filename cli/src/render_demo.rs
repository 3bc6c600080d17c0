//! `smalti demo`.

use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use smalti::demo::Demo;
use smalti_client::{Driver, Gpu, Instance, Picture};

use crate::{Result, files};

const MAX_SIDE: u32 = 8192;

#[derive(Args)]
pub struct Options {
    /// Where to write the picture
    #[arg(short, long, value_name = "FILE", default_value = "demo.png")]
    output: PathBuf,
    /// The picture's size in pixels
    #[arg(long, value_name = "WIDTHxHEIGHT", default_value = "1280x720", value_parser = parse_size)]
    size: (u32, u32),
    /// How many frames to time, after one to warm up
    #[arg(long, value_name = "COUNT", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    frames: u32,
}

fn parse_size(text: &str) -> std::result::Result<(u32, u32), String> {
    let side = |text: &str| text.parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
    text.split_once('x')
        .and_then(|(width, height)| side(width).zip(side(height)))
        .ok_or_else(|| format!("expected a size such as 1920x1080, with sides from 1 to {MAX_SIDE}"))
}

pub fn demo(&Options { ref output, size: (width, height), frames }: &Options) -> Result<()> {
    let gpu = Gpu::new(Instance::new(&Driver::direct(files::library()?)?)?)?;
    let demo = Demo::new(&gpu, width, height);
    demo.render();
    let mut times: Vec<_> = (0..frames).map(|_| time(|| demo.render())).collect();
    times.sort();
    std::fs::write(output, encode_png(&demo.picture())?)
        .map_err(|error| format!("cannot write {}: {error}", output.display()))?;

    let device = gpu.properties.device_name_as_c_str()?.to_string_lossy();
    let milliseconds = times[times.len() / 2].as_secs_f64() * 1e3;
    let mut stdout = std::io::stdout();
    writeln!(stdout, "{device}: {width}x{height}, 4x MSAA, {} triangles and their shadows", demo.triangles())?;
    writeln!(stdout, "{milliseconds:.1} ms per frame (median of {frames})")?;
    Ok(writeln!(stdout, "Wrote {}", output.display())?)
}

fn time(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

fn encode_png(picture: &Picture<[u8; 4]>) -> Result<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, picture.width, picture.height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    let mut writer = encoder.write_header()?;
    let texels: Vec<_> = picture.texels.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
    writer.write_image_data(&texels)?;
    writer.finish()?;
    Ok(file)
}
