//! `smalti demo`.

use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// Where a SPIR-V header names the compiler and its version.
const GENERATOR_WORD: Range<usize> = 8..12;

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// With no driver for a loader to find, and no tool on the path.
fn demo(size: &str, output: &Path, variables: &[(&str, &str)]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_smalti"));
    command.args(["demo", "--frames", "1", "--size", size, "--output"]).arg(output);
    command.env("VK_DRIVER_FILES", "none.json").env("PATH", "").envs(variables.iter().copied()).output().unwrap()
}

fn expect_failure(output: Output, words: &str) {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(!output.status.success() && stderr.contains(words) && !stderr.contains("panic"), "{stderr}");
}

#[test]
fn the_demo_draws_a_golden_sun_in_a_blue_sky() {
    let path = scratch("demo.png");
    let output = demo("160x90", &path, &[]);
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stdout).contains("ms per frame"));

    let mut reader = png::Decoder::new(std::io::Cursor::new(std::fs::read(path).unwrap())).read_info().unwrap();
    assert_eq!(reader.info().size(), (160, 90));
    let mut bytes = vec![0; 160 * 90 * 3];
    reader.next_frame(&mut bytes).unwrap();
    let warmth = |left: usize, top: usize| -> i32 {
        let pixels = (0..64).map(|at| &bytes[((top + at / 8) * 160 + left + at % 8) * 3..]);
        pixels.map(|pixel| i32::from(pixel[0]) - i32::from(pixel[2])).sum::<i32>() / 64
    };
    assert!(warmth(55, 36) > 40, "the sun is not golden");
    assert!(warmth(100, 20) < -40, "the sky is not blue");
}

#[test]
fn mistakes_get_a_message() {
    expect_failure(demo("0x10", &scratch("unused.png"), &[]), "1920x1080");
    expect_failure(demo("16x1", &scratch("no/such/folder.png"), &[]), "no/such/folder.png");
    expect_failure(demo("16x1", &scratch("unused.png"), &[("SMALTI_BACKEND", "abacus")]), "portable");
}

#[test]
fn the_checked_in_spirv_is_current() {
    let (root, fresh) = (Path::new(env!("CARGO_MANIFEST_DIR")).join(".."), scratch("shaders"));
    let _ = std::fs::remove_dir_all(&fresh);
    assert!(Command::new(root.join("scripts/compile-shaders")).arg(&fresh).status().unwrap().success());
    let entries = |folder: &Path| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for path in entries(&fresh).flat_map(|folder| entries(&folder)) {
        let name = path.strip_prefix(&fresh).unwrap();
        let [fresh, checked_in] = [&path, &root.join("shaders").join(name)].map(|path| std::fs::read(path).unwrap());
        if fresh[GENERATOR_WORD] != checked_in[GENERATOR_WORD] {
            let _ = writeln!(std::io::stderr(), "skipped: {} is from another release of glslang", name.display());
            continue;
        }
        assert!(fresh == checked_in, "{} is stale: run scripts/compile-shaders", name.display());
    }
}
