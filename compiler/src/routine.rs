//! Compiled programs and the memory that they run in.

use crate::Program;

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

    /// Whether this CPU has the instructions and the system grants executable memory.
    pub fn is_available(self) -> bool {
        self == Backend::Portable
    }
}

/// How to compile. No option changes the bits that a routine computes.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub backend: Backend,
    pub fast_paths: bool,
    pub force_spills: bool,
    pub dump_ir: bool,
    pub dump_assembly: bool,
    pub perf_map: bool,
}

impl Options {
    pub fn new(backend: Backend) -> Self {
        Self { backend, fast_paths: true, force_spills: false, dump_ir: false, dump_assembly: false, perf_map: false }
    }
}

#[derive(Clone, Debug)]
pub enum CompileError {
    OutOfMemory,
    /// The program breaks a rule of the IR or exceeds a limit.
    Invalid(String),
}

/// Why a routine handed control back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Finished,
    /// It reached a barrier; [`Routine::resume`] with the same frame goes on from there.
    Suspended,
}

/// A routine's spills and scratch memory. It grows on demand and serves any routine, one run at a time.
#[derive(Default)]
pub struct Frame {}

/// A program that is ready to run, from any number of threads.
pub struct Routine {}

impl Routine {
    pub fn compile(_program: Program, _options: &Options) -> Result<Routine, CompileError> {
        Err(CompileError::Invalid("no back end".into()))
    }

    /// Runs from the start with all lanes active.
    ///
    /// # Safety
    /// Every access that the program makes with these parameters must be valid.
    pub unsafe fn run(&self, _parameters: [*const u8; 4], _frame: &mut Frame) -> Status {
        Status::Finished
    }

    /// Goes on after a barrier.
    ///
    /// # Safety
    /// This routine must be suspended in `frame`, and its parameters still valid.
    pub unsafe fn resume(&self, _frame: &mut Frame) -> Status {
        Status::Finished
    }
}
