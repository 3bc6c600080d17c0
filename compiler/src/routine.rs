//! Compiled programs and the memory that they run in.

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use smalti_os::print_error;

use crate::error::CompileError;
use crate::interpret::Interpreter;
use crate::ir::{Definition, Program, Status};
use crate::lower::{Function, lower};
#[cfg(target_arch = "x86_64")]
use crate::native::{self, Native};
use crate::options::{Backend, Options};

impl Backend {
    /// Whether this CPU has the instructions and the system grants executable memory.
    pub fn is_available(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        if self != Backend::Portable {
            return native::is_available(self);
        }
        self == Backend::Portable
    }
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// A routine's arguments, spills and scratch memory. It grows on demand and serves any routine, one run at a time.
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
    #[cfg(target_arch = "x86_64")]
    Native(Native),
}

/// A program that is ready to run with arguments of type `A`, from any number of threads.
pub struct Routine<A> {
    code: Code,
    frame_bytes: usize,
    /// Where scratch memory starts in the frame. The arguments come first in it.
    scratch_offset: usize,
    arguments: PhantomData<fn(A)>,
}

fn validate_and_lower(program: &Program, options: &Options) -> Result<Function, CompileError> {
    if options.dump_ir {
        print_error(program);
    }
    program.validate()?;
    let function = lower(program, options.fast_paths)?;
    if options.dump_ir {
        print_error(format_args!("lowered {}\n{function}", program.name));
    }
    Ok(function)
}

/// The lowered IR for the portable back end, and the assembly for any other. This CPU need not have its instructions.
pub fn listing(program: &Program, options: &Options) -> Result<String, CompileError> {
    let function = validate_and_lower(program, options)?;
    match options.backend {
        Backend::Portable => Ok(function.to_string()),
        #[cfg(target_arch = "x86_64")]
        _ => native::assembly(&function, options),
        #[cfg(not(target_arch = "x86_64"))]
        backend => Err(CompileError::Unavailable(backend)),
    }
}

impl Code {
    /// Also gives the size of a frame, and where scratch memory starts in it.
    fn new(program: &Program, options: &Options) -> Result<(Self, usize, usize), CompileError> {
        if !options.backend.is_available() {
            return Err(CompileError::Unavailable(options.backend));
        }
        let function = validate_and_lower(program, options)?;
        #[cfg(target_arch = "x86_64")]
        if options.backend != Backend::Portable {
            let native = Native::new(&program.name, &function, options)?;
            let frame_bytes = native.frame_bytes();
            return Ok((Self::Native(native), frame_bytes, Native::SCRATCH_OFFSET));
        }
        let interpreter = Interpreter::new(&function)?;
        let frame_bytes = interpreter.frame_bytes();
        Ok((Self::Interpreted(interpreter), frame_bytes, 0))
    }

    /// # Safety
    /// `frame` is aligned, is as large as `new` has said, and holds arguments for which the accesses are valid.
    #[inline]
    unsafe fn run(&self, resumes: bool, frame: *mut u8) -> Status {
        // SAFETY: both have the conditions of this function.
        unsafe {
            match self {
                Code::Interpreted(interpreter) => interpreter.run(resumes, frame),
                #[cfg(target_arch = "x86_64")]
                Code::Native(native) => native.run(resumes, frame),
            }
        }
    }
}

impl<A: Copy> Routine<A> {
    pub fn compile(definition: &Definition<A>, options: &Options) -> Result<Self, CompileError> {
        let (code, frame_bytes, scratch_offset) = Code::new(definition.program(), options)?;
        Ok(Self { code, frame_bytes, scratch_offset, arguments: PhantomData })
    }

    /// Runs from the start with all lanes active.
    ///
    /// # Safety
    /// Every access that the program makes through these arguments must be valid.
    #[inline]
    pub unsafe fn run(&self, arguments: A, frame: &mut Frame) -> Status {
        // SAFETY: `reserve` gives an aligned frame of that size.
        unsafe { self.start(arguments, frame.reserve(self.frame_bytes)) }
    }

    /// [`Routine::run`] without a frame, for a short routine that has no barrier.
    ///
    /// # Safety
    /// As for [`Routine::run`].
    pub unsafe fn run_on_stack(&self, arguments: A) {
        let mut lines = std::mem::MaybeUninit::<[CacheLine; 256]>::uninit();
        let frame = lines.as_mut_ptr().cast::<u8>();
        // SAFETY: the lines are aligned, and are used only if they are enough. Rust code reads none before it is set.
        unsafe {
            match &self.code {
                _ if self.frame_bytes > size_of_val(&lines) => {
                    self.run(arguments, &mut Frame::default());
                    return;
                }
                Code::Interpreted(interpreter) => frame.write_bytes(0, interpreter.scratch_bytes()),
                #[cfg(target_arch = "x86_64")]
                Code::Native(_) => {}
            }
            self.start(arguments, frame);
        }
    }

    /// Goes on after a barrier.
    ///
    /// # Safety
    /// This routine must be suspended in `frame`, and its arguments still valid.
    #[inline]
    pub unsafe fn resume(&self, frame: &mut Frame) -> Status {
        debug_assert!(size_of_val(&frame.lines[..]) >= self.frame_bytes, "the routine has not run in this frame");
        // SAFETY: `run` has sized this frame, and has left the arguments in it.
        unsafe { self.code.run(true, frame.lines.as_mut_ptr().cast()) }
    }

    /// # Safety
    /// `frame` is aligned and has `frame_bytes`, and the accesses through these arguments are valid.
    #[inline]
    unsafe fn start(&self, arguments: A, frame: *mut u8) -> Status {
        // SAFETY: a `Definition<A>` reserves the start of scratch memory for an `A`.
        unsafe {
            frame.add(self.scratch_offset).cast::<A>().write(arguments);
            self.code.run(false, frame)
        }
    }
}
