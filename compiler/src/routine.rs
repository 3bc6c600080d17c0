//! Compiled programs and the memory that they run in.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use smalti_os::print_error;

use crate::Program;
use crate::interpret::Interpreter;
use crate::lower::lower;
#[cfg(all(target_arch = "x86_64", unix))]
use crate::x86;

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
        #[cfg(all(target_arch = "x86_64", unix))]
        if self != Backend::Portable {
            return x86::is_available(self);
        }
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

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// A routine's spills and scratch memory. It grows on demand and serves any routine, one run at a time.
#[derive(Default)]
pub struct Frame {
    lines: Vec<CacheLine>,
    sign: Option<Arc<AtomicU64>>,
}

impl Frame {
    /// A frame whose announcements another thread can read from `sign`.
    pub fn with_sign(sign: Arc<AtomicU64>) -> Self {
        Self { lines: Vec::new(), sign: Some(sign) }
    }

    /// Says what is about to run here, in case it never ends.
    #[inline]
    pub fn announce(&self, what: u64) {
        if let Some(sign) = &self.sign {
            sign.store(what, Ordering::Relaxed);
        }
    }

    #[inline]
    fn reserve(&mut self, bytes: usize) -> *mut u8 {
        let count = bytes.div_ceil(size_of::<CacheLine>());
        if self.lines.len() < count {
            self.lines = vec![CacheLine([0; 64]); count];
        }
        self.lines.as_mut_ptr().cast()
    }
}

enum Code {
    Interpreted(Interpreter),
    #[cfg(all(target_arch = "x86_64", unix))]
    Native(x86::Native),
}

/// A program that is ready to run, from any number of threads.
pub struct Routine {
    code: Code,
    frame_bytes: usize,
}

impl Routine {
    pub fn compile(program: Program, options: &Options) -> Result<Routine, CompileError> {
        if !options.backend.is_available() {
            return Err(CompileError::Invalid(format!("this machine cannot run {}", options.backend.name())));
        }
        if options.dump_ir {
            print_error(&program);
        }
        program.validate().map_err(CompileError::Invalid)?;
        let function = lower(&program, options.fast_paths).map_err(CompileError::Invalid)?;
        if options.dump_ir {
            print_error(format_args!("lowered {}\n{function}", program.name));
        }
        #[cfg(all(target_arch = "x86_64", unix))]
        if options.backend != Backend::Portable {
            let native = x86::Native::new(&program.name, &function, options)?;
            return Ok(Routine { frame_bytes: native.frame_bytes(), code: Code::Native(native) });
        }
        let interpreter = Interpreter::new(&function)?;
        Ok(Routine { frame_bytes: interpreter.frame_bytes(), code: Code::Interpreted(interpreter) })
    }

    /// Runs from the start with all lanes active.
    ///
    /// # Safety
    /// Every access that the program makes with these parameters must be valid.
    #[inline]
    pub unsafe fn run(&self, parameters: [*const u8; 4], frame: &mut Frame) -> Status {
        // SAFETY: the caller's promise.
        unsafe { self.enter(Some(parameters), frame) }
    }

    /// [`Routine::run`] without a frame, for a short routine that has no barrier.
    ///
    /// # Safety
    /// As for [`Routine::run`].
    pub unsafe fn run_on_stack(&self, parameters: [*const u8; 4]) {
        let mut lines = std::mem::MaybeUninit::<[CacheLine; 256]>::uninit();
        let frame = lines.as_mut_ptr().cast::<u8>();
        // SAFETY: the frame is aligned and large enough, and the caller vouches for the rest.
        unsafe {
            match &self.code {
                _ if self.frame_bytes > size_of_val(&lines) => self.run(parameters, &mut Frame::default()),
                Code::Interpreted(interpreter) => {
                    frame.write_bytes(0, interpreter.scratch_bytes());
                    interpreter.run(Some(parameters), frame)
                }
                #[cfg(all(target_arch = "x86_64", unix))]
                Code::Native(native) => native.run(Some(parameters), frame),
            }
        };
    }

    /// Goes on after a barrier.
    ///
    /// # Safety
    /// This routine must be suspended in `frame`, and its parameters still valid.
    #[inline]
    pub unsafe fn resume(&self, frame: &mut Frame) -> Status {
        // SAFETY: the caller's promise.
        unsafe { self.enter(None, frame) }
    }

    #[inline]
    unsafe fn enter(&self, parameters: Option<[*const u8; 4]>, frame: &mut Frame) -> Status {
        let frame = frame.reserve(self.frame_bytes);
        // SAFETY: the frame is aligned and large enough, and the caller vouches for the rest.
        unsafe {
            match &self.code {
                Code::Interpreted(interpreter) => interpreter.run(parameters, frame),
                #[cfg(all(target_arch = "x86_64", unix))]
                Code::Native(native) => native.run(parameters, frame),
            }
        }
    }
}
