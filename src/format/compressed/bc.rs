//! The BC formats whose texels need more than 8 bits a channel.

/// One BC4 block, or half of a BC5 block, as 16-bit normalised values.
pub fn single_channel(block: u64, signed: bool) -> [u16; 16] {
    let [first, second] =
        [block as u8, (block >> 8) as u8].map(|end| if signed { end as i8 as i32 } else { end.into() });
    let (lowest, highest, one) = if signed { (-127, 127, 32767) } else { (0, 255, 65535) };
    let steps = if first > second { 7 } else { 5 };
    let palette: [u16; 8] = std::array::from_fn(|code| {
        let sum = match code as i32 {
            0 => first.max(lowest) * steps,
            1 => second.max(lowest) * steps,
            code if code <= steps => first.max(lowest) * (steps + 1 - code) + second.max(lowest) * (code - 1),
            6 => lowest * steps,
            _ => highest * steps,
        };
        (2 * sum * one + highest * steps).div_euclid(2 * highest * steps) as u16
    });
    std::array::from_fn(|texel| palette[(block >> (16 + 3 * texel) & 7) as usize])
}

/// One BC6H block as RGBA.
pub fn half_floats(block: &[u8], signed: bool, out: &mut [u8]) {
    let mut colors = [[0; 3]; 16];
    bcdec_rs::bc6h_half(block, colors.as_flattened_mut(), 12, signed);
    for (texel, [red, green, blue]) in out.chunks_exact_mut(8).zip(colors) {
        texel.copy_from_slice([red, green, blue, half::f16::ONE.to_bits()].map(u16::to_le_bytes).as_flattened());
    }
}
