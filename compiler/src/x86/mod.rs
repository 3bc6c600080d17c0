//! The AVX2 and AVX-512 back ends: select instructions, allocate registers, encode, and map the result.

mod allocate;
mod assembler;
mod codes;
mod emit;
mod machine;
mod select;

use std::fmt::Write as _;
use std::io::{self, Write as _};
use std::sync::LazyLock;

use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};
use smalti_os::{Code, print_error};

use crate::lower::Function;
use crate::{Backend, CompileError, Options, Status};

pub fn is_available(backend: Backend) -> bool {
    static MAY_EXECUTE: LazyLock<bool> = LazyLock::new(|| Code::new(&[0]).is_ok());
    macro_rules! has {
        ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
    }
    has!("avx2", "fma", "f16c", "bmi1", "bmi2", "lzcnt", "popcnt")
        && (backend != Backend::Avx512 || has!("avx512f", "avx512bw", "avx512dq", "avx512vl"))
        && *MAY_EXECUTE
}

/// A routine as machine code, which is unmapped when this is dropped.
pub struct Native {
    pages: Code,
    start: usize,
    resume: Option<usize>,
    frame_bytes: usize,
}

impl Native {
    pub fn new(name: &str, function: &Function, options: &Options) -> Result<Self, CompileError> {
        let mut machine = select::select(function, options.backend == Backend::Avx512, options.fast_paths);
        let allocation = allocate::allocate(&mut machine, function.scratch_bytes as usize, options.force_spills);
        let image = emit::emit(&machine, &allocation)
            .map_err(|error| CompileError::Invalid(format!("{name}: cannot encode an instruction: {error}")))?;
        let native = Self {
            pages: Code::new(&image.bytes).map_err(|_| CompileError::OutOfMemory)?,
            start: image.start,
            resume: image.resume,
            frame_bytes: machine::frame::HEADER_BYTES as usize + allocation.frame_end,
        };
        if options.dump_assembly {
            print_error(format_args!("assembly of {name}\n{}", native.disassemble()));
        }
        if options.perf_map
            && let Err(error) = native.add_to_perf_map(name)
        {
            print_error(format_args!("smalti: cannot write the perf map: {error}"));
        }
        Ok(native)
    }

    pub fn frame_bytes(&self) -> usize {
        self.frame_bytes
    }

    /// Starts with the parameters, or resumes without them.
    ///
    /// # Safety
    /// `frame` has [`Self::frame_bytes`] and is aligned, and the rest is as for [`crate::Routine::run`].
    #[inline]
    pub unsafe fn run(&self, parameters: Option<[*const u8; 4]>, frame: *mut u8) -> Status {
        type Entry = unsafe extern "sysv64" fn(*mut u8, *const u8, *const u8, *const u8, *const u8) -> u32;
        let Some(offset) = parameters.map_or(self.resume, |_| Some(self.start)) else { return Status::Finished };
        let [a, b, c, d] = parameters.unwrap_or([std::ptr::null(); 4]);
        // SAFETY: both entries follow this convention, and compiling has checked that the CPU has their instructions.
        let status =
            unsafe { std::mem::transmute::<*const u8, Entry>(self.pages.as_ptr().add(offset))(frame, a, b, c, d) };
        if status == Status::Suspended as u32 { Status::Suspended } else { Status::Finished }
    }

    fn disassemble(&self) -> String {
        let code = &self.pages[self.start..];
        let (mut text, mut formatter) = (String::new(), IntelFormatter::new());
        for instruction in Decoder::with_ip(64, code, code.as_ptr() as u64, DecoderOptions::NONE) {
            _ = write!(text, "  {:x}  ", instruction.ip());
            formatter.format(&instruction, &mut text);
            text.push('\n');
        }
        text
    }

    /// `perf` looks for this file by name.
    fn add_to_perf_map(&self, name: &str) -> io::Result<()> {
        let code = &self.pages[self.start..];
        let line = format!("{:x} {:x} smalti {name}\n", code.as_ptr() as usize, code.len());
        let path = format!("/tmp/perf-{}.map", std::process::id());
        std::fs::OpenOptions::new().create(true).append(true).open(path)?.write_all(line.as_bytes())
    }
}
