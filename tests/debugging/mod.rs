//! The checks, hangs and printing from shaders. The command's tests have the examples, the report and the trace.

mod bounds;
mod hangs;
mod messages;
mod undefined;

use crate::harness::*;

const ALL_CHECKS: (&str, &str) = ("SMALTI_CHECK", "all");

/// A device on which accesses out of range are mistakes, under the validation layer.
fn strict_gpu() -> Gpu {
    Gpu::without_robustness(Instance::create(loader(), &[], true).unwrap()).unwrap()
}

/// The same for mistakes that the validation layer would see first.
fn unvalidated_gpu() -> Gpu {
    Gpu::without_robustness(Instance::create(loader(), &[ash::ext::debug_utils::NAME], false).unwrap()).unwrap()
}

impl Outcome {
    /// There is one finding for each list of words, in this order, and nothing else.
    #[track_caller]
    pub fn expect_findings(&self, expected: &[&[&str]]) {
        let text = self.stderr.replace("\nsmalti:    ", " ");
        let findings: Vec<_> = text.lines().filter(|line| !line.contains(" times in all: ")).collect();
        assert_eq!(findings.len(), expected.len(), "{}", self.stderr);
        for (finding, words) in findings.iter().zip(expected) {
            let missing = words.iter().find(|word| !finding.contains(**word));
            assert!(missing.is_none(), "{missing:?} is missing from {finding}\n{}", self.stderr);
        }
    }
}
