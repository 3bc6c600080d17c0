//! Short seeded runs of what the fuzzers search.

use smalti_fuzz::{modules, neighbours, scenes, seeded_bytes, shaders, textures};

use crate::harness::*;
use crate::same_bits::expect_same_bits;

fn seeded(gpu: &Gpu, program: fn(&Gpu, &[u8]) -> Vec<u8>, seeds: std::ops::Range<u64>, length: usize) -> Vec<u8> {
    seeds.flat_map(|seed| program(gpu, &seeded_bytes(seed, length))).collect()
}

#[test]
fn random_scenes_have_the_same_bits_everywhere() {
    expect_same_bits(|gpu| seeded(gpu, scenes::render, 0..40, 400));
}

#[test]
fn scenes_that_see_their_neighbours_have_the_same_bits_everywhere() {
    expect_same_bits(|gpu| seeded(gpu, neighbours::render, 0..30, 100));
}

#[test]
fn random_shaders_have_the_same_bits_everywhere() {
    expect_same_bits(|gpu| seeded(gpu, shaders::run, 0..60, 600));
}

/// FNV-1a, which unlike the standard library's hash will never change.
fn hash(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// These are the driver's own earlier results. They prove nothing right, but users keep golden images, so a change
/// must be deliberate.
#[test]
fn pictures_are_those_of_the_last_release() {
    let gpu = gpu();
    let demo = smalti::demo::Demo::new(&gpu, 320, 40);
    demo.render();
    let results = [
        ("demo", demo.picture().texels.into_flattened()),
        ("scenes", seeded(&gpu, scenes::render, 100..130, 400)),
        ("neighbours", seeded(&gpu, neighbours::render, 100..110, 100)),
        ("shaders", seeded(&gpu, shaders::run, 100..130, 600)),
    ];
    let hashes: String = results.iter().map(|(name, bytes)| format!("{name} {:016x}\n", hash(bytes))).collect();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/golden_hashes.txt");
    if std::env::var_os("UPDATE_HASHES").is_some() {
        std::fs::write(path, &hashes).unwrap();
    }
    assert_eq!(
        hashes,
        std::fs::read_to_string(path).unwrap(),
        "if the change is meant, run again with UPDATE_HASHES=1"
    );
}

#[test]
fn random_compressed_blocks_have_the_same_bits_everywhere() {
    expect_same_bits(|gpu| seeded(gpu, textures::decode, 0..100, 200));
}

#[test]
fn damaged_modules_are_refused_or_compile() {
    let (mut random, mut accepted) = (Random::new(9), 0);
    for folder in ["demo", "fuzz"] {
        let files = std::fs::read_dir(format!("{}/../shaders/{folder}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let mut paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
        paths.sort();
        for path in paths.iter().filter(|path| path.extension().is_some_and(|extension| extension == "spv")) {
            let whole = std::fs::read(path).unwrap();
            assert!(modules::compile(&whole), "{path:?}");
            for _ in 0..100 {
                let mut damaged = whole.clone();
                damaged[4 * random.integer(0..whole.len() as u32 / 4) as usize] = random.bits() as u8;
                accepted += usize::from(modules::compile(&damaged));
            }
        }
    }
    assert!((100..1000).contains(&accepted), "{accepted} were accepted, so one side was hardly tried");
}
