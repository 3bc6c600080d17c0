//! `cargo install` copies nothing but the command, so a release build of it carries the driver library inside.
//! `BUNDLE_DRIVER=0` or `1` overrides that.

use std::env::var;
use std::path::Path;

fn main() {
    println!("cargo::rerun-if-env-changed=BUNDLE_DRIVER");
    println!("cargo::rustc-check-cfg=cfg(bundled)");
    if var("BUNDLE_DRIVER").map_or(var("PROFILE").is_ok_and(|profile| profile == "release"), |choice| choice == "1") {
        let output = var("OUT_DIR").expect("cargo sets OUT_DIR");
        let profile = Path::new(&output).ancestors().nth(3).expect("OUT_DIR is PROFILE/build/PACKAGE/out");
        println!("cargo::rustc-cfg=bundled");
        println!("cargo::rustc-env=DRIVER_LIBRARY={}", profile.join("deps/libvulkan_smalti.so").display());
    }
}
