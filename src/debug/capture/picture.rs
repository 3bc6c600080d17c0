//! Texels in the report: exactly as they lie in memory, compressed, for the page to decode.

use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::{Value, json};

use super::{RESERVE_DIVISOR, Report};
use crate::format::Format;
use crate::image::Surface;
use crate::memory::Alive;

const FASTEST_COMPRESSION: u8 = 1;

pub fn describe_format(format: Format) -> Value {
    let channel = |index| format.channel(index).map(|channel| [channel.offset, channel.width]);
    json!({
        "name": format!("{format:?}"),
        "bytes": format.bytes(),
        "numeric": format!("{:?}", format.numeric()).to_lowercase(),
        "channels": ([0, 1, 2, 3].map(channel)),
    })
}

/// The rows of each sample of a surface's first layer, without padding.
pub fn packed(surface: &Surface, alive: Alive) -> Option<Vec<u8>> {
    let (row_bytes, height) = (surface.row_bytes(), surface.height as usize);
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(row_bytes * height * surface.samples as usize).ok()?;
    for (sample, y) in (0..surface.samples).flat_map(|sample| (0..surface.height).map(move |y| (sample, y))) {
        bytes.extend_from_slice(surface.read_row(alive, y, 0, sample));
    }
    Some(bytes)
}

fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut text = String::with_capacity(bytes.len().div_ceil(3) * 4);
    for group in bytes.chunks(3) {
        let bits = (0..3).fold(0, |bits, index| bits << 8 | usize::from(group.get(index).copied().unwrap_or(0)));
        let digit = |index: usize| if index <= group.len() { DIGITS[bits >> (18 - 6 * index) & 63] } else { b'=' };
        text.extend((0..4).map(|index| char::from(digit(index))));
    }
    text
}

impl Report {
    /// The number of the picture, or `None` if there is no room for it. Equal pictures are stored once.
    pub(super) fn add_picture(&mut self, mut bytes: Vec<u8>, texel_bytes: usize) -> Option<usize> {
        let mut hasher = DefaultHasher::new();
        (&bytes, texel_bytes).hash(&mut hasher);
        let (hash, number) = (hasher.finish(), self.pictures.len());
        if self.is_full || self.pictures.contains_key(&hash) {
            return self.pictures.get(&hash).copied();
        }
        // Differences between neighbours compress better than the texels do.
        for index in (texel_bytes..bytes.len()).rev() {
            bytes[index] = bytes[index].wrapping_sub(bytes[index - texel_bytes]);
        }
        let text = base64(&miniz_oxide::deflate::compress_to_vec_zlib(&bytes, FASTEST_COMPRESSION));
        let element = format!("<script type=\"text/plain\" id=\"picture-{number}\">{text}</script>\n");
        self.write(&element, self.settings.limit_bytes / RESERVE_DIVISOR).then(|| {
            self.pictures.insert(hash, number);
            number
        })
    }
}
