//! What happens to the fragments of the chosen pixel. Floats travel as their bits, so the page shows them exactly.

use serde_json::{Value, json};
use smalti_compiler::Val;

use crate::debug::{Note, Probe, lock};

/// A draw keeps no more events than this.
const MAX_EVENTS: usize = 4096;

#[derive(Clone, Copy)]
pub enum Event {
    /// A new fragment: its covered samples, its depth, whether it faces front, and x and y of its three corners.
    Fragment,
    /// For one sample: the sample, a [`Verdict`], the incoming and the stored depth, and the stored and the new stencil value.
    Tests { has_depth: bool, has_stencil: bool },
    /// Four words of a colour output.
    Output { location: u32, is_integer: bool },
    /// For one sample that the shader has dropped: the sample, and a [`Verdict`].
    Dropped,
    /// For one sample: the sample, then the words of the texel before and after.
    Write { plane_offset: u32, is_blended: bool },
}

/// By [`Verdict`](crate::hooks::Verdict).
const VERDICTS: [&str; 7] =
    ["passed", "depth bounds", "stencil", "depth", "discard", "sample mask", "alpha to coverage"];

impl Event {
    fn record(self, note: &Note, layer: u32, words: &[u32]) -> Value {
        let list = |words: &[u32]| Value::from_iter(words.iter().copied());
        let verdict = || VERDICTS[words[1] as usize % VERDICTS.len()];
        match self {
            Self::Fragment => json!({
                "event": "fragment",
                "layer": layer,
                "coverage": words[0],
                "depth": words[1],
                "front": words[2] != 0,
                "corners": Value::from_iter(words[3..].iter().map(|&subpixels| f64::from(subpixels as i32) / f64::from(crate::pipeline::SUBPIXELS))),
            }),
            Self::Tests { has_depth, has_stencil } => json!({
                "event": "tests",
                "sample": words[0],
                "verdict": verdict(),
                "depth": has_depth.then(|| list(&words[2..4])),
                "stencil": has_stencil.then(|| list(&words[4..6])),
            }),
            Self::Output { location, is_integer } => {
                json!({ "event": "output", "location": location, "integer": is_integer, "words": list(words) })
            }
            Self::Dropped => json!({ "event": "dropped", "sample": words[0], "verdict": verdict() }),
            Self::Write { plane_offset, is_blended } => {
                let (before, after) = words[1..].split_at((words.len() - 1) / 2);
                json!({
                    "event": "write",
                    "attachment": note.scene.target(plane_offset).map(|target| target.attachment),
                    "sample": words[0],
                    "blended": is_blended,
                    "before": list(before),
                    "after": list(after),
                })
            }
        }
    }

    /// Adds the event to the history of the draw, for each active lane.
    pub fn emit<'b>(self, probe: &Probe<'_, 'b>, layer: Val<'b>, words: &[Val<'b>]) {
        probe.call(&[&[layer], words].concat(), move |hit| {
            let Some((note, meter)) = hit.note.and_then(|note| Some((note, note.meter()?))) else { return };
            let mut history = lock(&meter.history);
            for lane in hit.lanes().take(MAX_EVENTS.saturating_sub(history.len())) {
                let words: Vec<_> = hit.arguments(lane).collect();
                history.push((words[0], self.record(note, words[0], &words[1..])));
            }
        });
    }
}
