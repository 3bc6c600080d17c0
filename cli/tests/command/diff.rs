//! `smalti diff`.

use std::path::Path;
use std::process::Command;

use png::{BitDepth, ColorType};

use crate::programs::{SMALTI, folder};

fn write(path: &Path, width: u32, (color, depth): (ColorType, BitDepth), bytes: &[u8]) {
    let mut encoder = png::Encoder::new(std::fs::File::create(path).unwrap(), width, 2);
    encoder.set_color(color);
    encoder.set_depth(depth);
    encoder.write_header().unwrap().write_image_data(bytes).unwrap();
}

#[test]
fn diff_counts_locates_and_draws_the_differences() {
    let folder = folder("diff");
    let (grey, rgb) = ((ColorType::Grayscale, BitDepth::Eight), (ColorType::Rgb, BitDepth::Eight));
    write(&folder.join("grey.png"), 2, grey, &[0, 100, 200, 255]);
    write(&folder.join("same.png"), 2, rgb, &[0, 0, 0, 100, 100, 100, 200, 200, 200, 255, 255, 255]);
    write(&folder.join("other.png"), 2, rgb, &[0, 0, 0, 100, 102, 100, 200, 200, 160, 255, 255, 255]);
    write(
        &folder.join("deep.png"),
        2,
        (ColorType::Grayscale, BitDepth::Sixteen),
        &[0, 0, 100, 100, 200, 200, 255, 254],
    );
    write(&folder.join("narrow.png"), 1, grey, &[0, 200]);
    std::fs::write(folder.join("cut.png"), &std::fs::read(folder.join("same.png")).unwrap()[..50]).unwrap();
    let cases = [
        ("same.png -o unneeded.png", 0, "0 of 4 pixels differ"),
        (
            "other.png -o marked.png",
            1,
            "2 of 4 pixels differ (50.000%)\nThe largest difference is 40 of 255, at (0, 1)",
        ),
        ("other.png --tolerance 2", 1, "1 of 4 pixels differ by more than 2"),
        ("other.png --tolerance 40", 0, "0 of 4 pixels"),
        ("deep.png", 1, "1 of 65535, at (1, 1)"),
        ("narrow.png -o overlap.png", 1, "2x2 and 1x2\nWrote overlap.png"),
        ("cut.png", 2, "smalti: cannot read cut.png"),
        ("missing.png", 2, "smalti: cannot read missing.png"),
        ("other.png -o no/folder.png", 2, "smalti: cannot write no/folder.png"),
    ];
    for (arguments, status, words) in cases {
        let output = Command::new(SMALTI)
            .args(["diff", "grey.png"])
            .args(arguments.split(' '))
            .current_dir(&folder)
            .output()
            .unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.code() == Some(status) && text.contains(words), "{arguments}: {}\n{text}", output.status);
    }
    assert!(!folder.join("unneeded.png").exists());
    let read = |name: &str| {
        let (file, mut marked) = (std::fs::read(folder.join(name)).unwrap(), [[0; 3]; 4]);
        png::Decoder::new(std::io::Cursor::new(file))
            .read_info()
            .unwrap()
            .next_frame(marked.as_flattened_mut())
            .unwrap();
        marked
    };
    assert_eq!(read("marked.png"), [[191; 3], [255, 152, 0], [255, 0, 0], [254; 3]]);
    assert_eq!(read("overlap.png"), [[191; 3], [255, 0, 0], [241; 3], [255, 0, 0]]);
}
