//! The AVX2 and AVX-512 back ends: instruction selection and encoding.

mod assembler;
mod codes;
mod emit;
mod inst;
mod registers;
mod select;

use std::collections::BTreeSet;
use std::fmt::Write as _;

use iced_x86::{Decoder, DecoderOptions, Formatter, Instruction, IntelFormatter};

use crate::error::CompileError;
use crate::lower::Function;
use crate::machine::{self, Image};
use crate::options::{Backend, Options};

/// How far into a frame scratch memory starts.
pub const HEADER_BYTES: usize = inst::frame::HEADER_BYTES as usize;

/// Takes the frame, and gives a [`Status`](crate::Status).
pub type Entry = unsafe extern "sysv64" fn(*mut u8) -> u32;

pub fn is_supported(backend: Backend) -> bool {
    macro_rules! has {
        ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
    }
    has!("avx2", "fma", "f16c", "bmi1", "bmi2", "lzcnt", "popcnt")
        && (backend != Backend::Avx512 || has!("avx512f", "avx512bw", "avx512dq", "avx512vl"))
}

pub fn compile(function: &Function, options: &Options) -> Result<Image, CompileError> {
    let avx512 = options.backend == Backend::Avx512;
    let (code, encodings) = select::select(function, avx512, options.fast_paths);
    let file = registers::register_file(avx512, options.force_spills);
    let allocation = machine::allocate(&code, &file, function.scratch_bytes as usize);
    if options.checks_allocation {
        machine::check(&code, &file, &allocation)?;
    }
    emit::emit(&code, &encodings, &allocation, avx512).map_err(|error| CompileError::Encoding(error.to_string()))
}

/// One line for each instruction. With `origin`, the address of the image, each line has its own; otherwise only the
/// targets of jumps are numbered, so that the text changes little when the code does.
pub fn disassemble(image: &Image, origin: Option<u64>) -> String {
    let start = origin.unwrap_or(0) + image.start as u64;
    let code: Vec<_> =
        Decoder::with_ip(64, &image.bytes[image.start..], start, DecoderOptions::NONE).into_iter().collect();
    let targets: BTreeSet<_> = code.iter().map(Instruction::near_branch_target).filter(|&target| target != 0).collect();
    let label =
        |address: u64| (origin.is_none() && targets.contains(&address)).then(|| targets.range(..address).count());
    let (mut text, mut formatter) = (String::new(), IntelFormatter::new());
    formatter.options_mut().set_space_after_operand_separator(true);
    for instruction in &code {
        label(instruction.ip()).into_iter().for_each(|label| _ = writeln!(text, "L{label}:"));
        text.push_str("  ");
        origin.into_iter().for_each(|_| _ = write!(text, "{:x}  ", instruction.ip()));
        if let Some(label) = label(instruction.near_branch_target()) {
            formatter.format_mnemonic(instruction, &mut text);
            _ = write!(text, " L{label}");
        } else {
            formatter.format(instruction, &mut text);
        }
        text.push('\n');
    }
    text
}
