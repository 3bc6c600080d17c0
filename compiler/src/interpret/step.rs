//! A closure over the frame's rows, compiled for the CPU that it finds itself on.

use crate::Lanes;

pub type Step = Box<dyn Run>;

pub trait Run: Send + Sync {
    /// # Safety
    /// The accesses or the call that the step makes must be valid.
    unsafe fn run(&self, rows: &mut [Lanes]);
}

struct Baseline<F>(F);

impl<F: Fn(&mut [Lanes]) + Send + Sync> Run for Baseline<F> {
    unsafe fn run(&self, rows: &mut [Lanes]) {
        self.0(rows);
    }
}

/// Without these instructions, each lane's FMA and rounding would be a library call.
#[cfg(target_arch = "x86_64")]
struct WithFma<F>(F);

#[cfg(target_arch = "x86_64")]
impl<F: Fn(&mut [Lanes]) + Send + Sync> Run for WithFma<F> {
    #[target_feature(enable = "avx2,fma")]
    unsafe fn run(&self, rows: &mut [Lanes]) {
        self.0(rows);
    }
}

pub fn boxed(work: impl Fn(&mut [Lanes]) + Send + Sync + 'static) -> Step {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        return Box::new(WithFma(work));
    }
    Box::new(Baseline(work))
}

/// A step with this body. The body must be inlined to get the instructions that [`boxed`] chooses.
macro_rules! step {
    (|$rows:ident| $body:expr) => {
        $crate::interpret::step::boxed(
            #[inline(always)]
            move |$rows: &mut [$crate::Lanes]| $body,
        )
    };
}
pub(super) use step;
