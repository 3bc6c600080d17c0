//! The two colours that a partition's texels lie between.

type Color = [i32; 4];

/// Red and green were stored with more precision, as their distance from blue.
fn contract([red, green, blue, alpha]: Color) -> Color {
    [(red + blue) >> 1, (green + blue) >> 1, blue, alpha]
}

fn in_order(first: Color, second: Color) -> [Color; 2] {
    let brightness = |color: Color| color[0] + color[1] + color[2];
    if brightness(second) >= brightness(first) { [first, second] } else { [contract(second), contract(first)] }
}

/// `None` for the modes of high dynamic range.
pub fn decode(mode: u32, values: &[u8]) -> Option<[[u8; 4]; 2]> {
    // Alpha is opaque where a mode has none.
    let value = |index: usize| values.get(index).map_or(255, |&value| i32::from(value));
    let direct = |pair: usize| [value(2 * pair), value(2 * pair + 1)];
    let relative = |pair: usize| {
        let [base, offset] = direct(pair);
        let base = base >> 1 | offset & 0x80;
        if 2 * pair < values.len() { [base, base + (offset << 25 >> 26)] } else { [255; 2] }
    };
    let grey = |light: [i32; 2], alpha: [i32; 2]| [0, 1].map(|end| [light[end], light[end], light[end], alpha[end]]);
    let color = |pairs: [[i32; 2]; 4]| in_order(pairs.map(|pair| pair[0]), pairs.map(|pair| pair[1]));
    let ends = match mode {
        0 | 4 => grey(direct(0), direct(1)),
        1 => {
            let low = value(0) >> 2 | value(1) & 0xc0;
            grey([low, low + (value(1) & 0x3f)], [255; 2])
        }
        5 => grey(relative(0), relative(1)),
        6 | 10 => {
            let [red, green, blue] = [0, 1, 2].map(|channel| (value(channel) * value(3)) >> 8);
            [[red, green, blue, value(4)], [value(0), value(1), value(2), value(5)]]
        }
        8 | 12 => color([0, 1, 2, 3].map(direct)),
        9 | 13 => color([0, 1, 2, 3].map(relative)),
        _ => return None,
    };
    Some(ends.map(|end| end.map(|channel| channel.clamp(0, 255) as u8)))
}
