//! `SMALTI_FRAMES`: presented frames as PNG files.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;
use smalti_core::{Error, Result};
use smalti_os::write_quietly;

use super::frame::{Frame, PixelLayout};

pub struct Capture {
    folder: PathBuf,
}

impl Capture {
    pub fn new(folder: &Path) -> Result<Self> {
        // Absolute, so that the frames stay together if the program changes its directory.
        let folder = std::fs::create_dir_all(folder).and_then(|()| folder.canonicalize()).map_err(|error| {
            let message = format!("SMALTI_FRAMES: cannot create {}: {error}", folder.display());
            Error::new(vk::Result::ERROR_INITIALIZATION_FAILED, message)
        })?;
        Ok(Self { folder })
    }

    pub fn write(&self, frame: &Frame) -> std::result::Result<(), String> {
        let mut png = Vec::new();
        let outcome =
            encode(frame, &mut png).map_err(io::Error::from).and_then(|()| write_quietly(&mut self.next_file()?, &png));
        outcome.map_err(|error| format!("SMALTI_FRAMES: cannot write in {}: {error}", self.folder.display()))
    }

    /// Skips the names that are taken, so that processes can share a folder.
    fn next_file(&self) -> io::Result<File> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        loop {
            let name = format!("frame-{:05}.png", NEXT.fetch_add(1, Ordering::Relaxed));
            match File::create_new(self.folder.join(name)) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                outcome => return outcome,
            }
        }
    }
}

fn encode(frame: &Frame, file: &mut Vec<u8>) -> std::result::Result<(), png::EncodingError> {
    let extent = frame.extent();
    let mut pixels = vec![0; PixelLayout::BGRA.bytes(extent)];
    frame.copy_to(&PixelLayout::BGRA, &mut pixels);
    let colours: Vec<_> = pixels.as_chunks().0.iter().map(|&[blue, green, red, _]| [red, green, blue]).collect();

    let mut encoder = png::Encoder::new(file, extent.width, extent.height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(colours.as_flattened())?;
    writer.finish()
}
