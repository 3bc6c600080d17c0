//! A routine as machine code in executable pages.

use std::io::{self, Write as _};
use std::sync::LazyLock;

use smalti_os::{Code, print_error};

use crate::error::CompileError;
use crate::ir::Status;
use crate::lower::Function;
use crate::options::{Backend, Options};
use crate::x86 as target;

pub fn is_available(backend: Backend) -> bool {
    static MAY_EXECUTE: LazyLock<bool> = LazyLock::new(|| Code::new(&[0]).is_ok());
    target::is_supported(backend) && *MAY_EXECUTE
}

pub fn assembly(function: &Function, options: &Options) -> Result<String, CompileError> {
    Ok(target::disassemble(&target::compile(function, options)?, None))
}

/// The code is unmapped when this is dropped.
pub struct Native {
    pages: Code,
    start: usize,
    resume: Option<usize>,
    frame_bytes: usize,
}

impl Native {
    pub const SCRATCH_OFFSET: usize = target::HEADER_BYTES;

    /// The back end must be available.
    pub fn new(name: &str, function: &Function, options: &Options) -> Result<Self, CompileError> {
        debug_assert!(is_available(options.backend));
        let image = target::compile(function, options)?;
        let pages = Code::new(&image.bytes).map_err(|_| CompileError::OutOfMemory)?;
        if options.dump_assembly {
            print_error(format_args!(
                "assembly of {name}\n{}",
                target::disassemble(&image, Some(pages.as_ptr() as u64))
            ));
        }
        if options.perf_map
            && let Err(error) = add_to_perf_map(&pages[image.start..], name)
        {
            print_error(format_args!("smalti: cannot write the perf map: {error}"));
        }
        Ok(Self { pages, start: image.start, resume: image.resume, frame_bytes: image.frame_bytes })
    }

    pub fn frame_bytes(&self) -> usize {
        Self::SCRATCH_OFFSET + self.frame_bytes
    }

    /// # Safety
    /// `frame` is aligned, has [`Self::frame_bytes`] and holds arguments for which the program's accesses are valid.
    #[inline]
    pub unsafe fn run(&self, resumes: bool, frame: *mut u8) -> Status {
        let Some(offset) = (if resumes { self.resume } else { Some(self.start) }) else { return Status::Finished };
        // SAFETY: both entries follow this convention, and `new` is given only back ends that the CPU has.
        let status = unsafe { std::mem::transmute::<*const u8, target::Entry>(self.pages.as_ptr().add(offset))(frame) };
        if status == Status::Suspended as u32 { Status::Suspended } else { Status::Finished }
    }
}

fn add_to_perf_map(code: &[u8], name: &str) -> io::Result<()> {
    let line = format!("{:x} {:x} smalti {name}\n", code.as_ptr() as usize, code.len());
    std::fs::OpenOptions::new().create(true).append(true).open(smalti_os::perf_map_path())?.write_all(line.as_bytes())
}
