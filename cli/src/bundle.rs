//! The driver library as a part of this executable; see `build.rs`.

// Unlike `include_bytes!`, this does not need the file during `cargo check`, which builds no library.
#[cfg(bundled)]
std::arch::global_asm!(
    ".pushsection .rodata.smalti_bundle, \"a\"",
    ".globl smalti_bundle, smalti_bundle_bytes",
    ".balign 8",
    "smalti_bundle_bytes: .quad 2f - smalti_bundle",
    concat!("smalti_bundle: .incbin \"", env!("DRIVER_LIBRARY"), "\""),
    "2: .popsection",
    options(raw),
);

#[cfg(bundled)]
pub fn library() -> Option<&'static [u8]> {
    unsafe extern "C" {
        static smalti_bundle: [u8; 0];
        static smalti_bundle_bytes: u64;
    }
    // SAFETY: the assembler has put that many constant bytes there.
    Some(unsafe { std::slice::from_raw_parts((&raw const smalti_bundle).cast(), smalti_bundle_bytes as usize) })
}

#[cfg(not(bundled))]
pub fn library() -> Option<&'static [u8]> {
    None
}
