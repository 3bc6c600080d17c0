//! How to compile.

/// The instruction set that routines are compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Backend {
    Avx512,
    Avx2,
    Portable,
}

impl Backend {
    /// Fastest first.
    pub const ALL: [Backend; 3] = [Backend::Avx512, Backend::Avx2, Backend::Portable];

    pub fn name(self) -> &'static str {
        match self {
            Backend::Avx512 => "avx512",
            Backend::Avx2 => "avx2",
            Backend::Portable => "portable",
        }
    }
}

/// No option changes the bits that a routine computes.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub backend: Backend,
    pub fast_paths: bool,
    pub force_spills: bool,
    /// Proves each register allocation right, which is slow.
    pub checks_allocation: bool,
    pub dump_ir: bool,
    pub dump_assembly: bool,
    pub perf_map: bool,
}

impl Options {
    pub fn new(backend: Backend) -> Self {
        Self {
            backend,
            fast_paths: true,
            force_spills: false,
            checks_allocation: false,
            dump_ir: false,
            dump_assembly: false,
            perf_map: false,
        }
    }
}
