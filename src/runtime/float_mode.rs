//! Keeps the host program's rounding, denormal and exception settings out of our arithmetic.

/// Holds the thread in IEEE default mode, and restores the previous mode when dropped.
pub struct FloatMode {
    saved: control::Word,
}

impl FloatMode {
    #[must_use]
    pub fn enter() -> Self {
        let saved = control::read();
        if saved & !control::STATUS_FLAGS != control::DEFAULT {
            control::write(control::DEFAULT);
        }
        Self { saved }
    }
}

impl Drop for FloatMode {
    fn drop(&mut self) {
        if control::read() != self.saved {
            control::write(self.saved);
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod control {
    use std::arch::asm;

    pub type Word = u32;
    pub const DEFAULT: Word = 0x1f80;
    pub const STATUS_FLAGS: Word = 0x3f;

    pub fn read() -> Word {
        let mut word = 0;
        // SAFETY: stores MXCSR into a local.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut word, options(nostack)) };
        word
    }

    pub fn write(word: Word) {
        // SAFETY: the word is the default or was read from MXCSR, so no reserved bit is set.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    use std::arch::asm;

    pub type Word = u64;
    pub const DEFAULT: Word = 0;
    pub const STATUS_FLAGS: Word = 0;

    pub fn read() -> Word {
        let word;
        // SAFETY: reads a register that user code may read.
        unsafe { asm!("mrs {}, fpcr", out(reg) word, options(nostack)) };
        word
    }

    pub fn write(word: Word) {
        // SAFETY: the word is the default or was read from FPCR.
        unsafe { asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }
}
