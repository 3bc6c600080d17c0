//! The results, as a table and as JSON. The first driver is the subject, and the others are its peers.

use crate::measure::Measurement;
use serde_json::{Map, Value, json};
use std::fmt;

/// Drivers round, filter and pick levels differently, so a pixel counts as unlike only beyond this,
const TOLERANCE: u8 = 12;
/// and a picture only beyond this share of such pixels.
const MAX_UNLIKE: f64 = 0.02;

pub struct Row {
    pub scene: &'static str,
    /// Milliseconds and mebibytes, for each driver that ran the scene.
    pub figures: Vec<Option<(f64, f64)>>,
    /// The share of pixels unlike those of the closest peer.
    unlike: Option<f64>,
}

fn share_unlike(ours: &[[u8; 4]], theirs: &[[u8; 4]]) -> f64 {
    let differs = |(a, b): &(&[u8; 4], &[u8; 4])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > TOLERANCE);
    ours.iter().zip(theirs).filter(differs).count() as f64 / ours.len() as f64
}

impl Row {
    pub fn new(scene: &'static str, results: &[Option<Measurement>]) -> Self {
        let unlike = results[0].as_ref().and_then(|ours| {
            results[1..].iter().flatten().map(|peer| share_unlike(&ours.picture, &peer.picture)).reduce(f64::min)
        });
        let figures = results.iter().map(|result| result.as_ref().map(|got| (got.milliseconds, got.peak_mebibytes)));
        Self { scene, figures: figures.collect(), unlike }
    }

    /// The fastest peer's time over the subject's.
    pub fn speedup(&self) -> Option<f64> {
        let fastest = self.figures[1..].iter().flatten().map(|&(time, _)| time).reduce(f64::min)?;
        Some(fastest / self.figures[0]?.0)
    }

    pub fn is_wrong(&self) -> bool {
        self.figures[0].is_none() || self.unlike > Some(MAX_UNLIKE)
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<14}", self.scene)?;
        for figures in &self.figures {
            match figures {
                Some((time, memory)) => write!(f, "{time:>10.2} ms{memory:>5.0} MiB")?,
                None => write!(f, "{:>22}", "failed")?,
            }
        }
        match self.speedup().zip(self.unlike) {
            Some((speedup, unlike)) => write!(f, "{speedup:>9.2}x{:>7.2}%", 100.0 * unlike),
            None => Ok(()),
        }
    }
}

pub struct Report {
    pub drivers: Vec<String>,
    pub rows: Vec<Row>,
}

impl Report {
    pub fn new(drivers: Vec<String>) -> Self {
        Self { drivers, rows: Vec::new() }
    }

    pub fn heading(&self) -> String {
        let names: String = self.drivers.iter().map(|name| format!("{name:>22}")).collect();
        format!("{:<14}{names}{:>10}{:>8}", "scene", "speed-up", "unlike")
    }

    pub fn mean_speedup(&self) -> Option<f64> {
        let logarithms: Vec<_> = self.rows.iter().filter_map(Row::speedup).map(f64::ln).collect();
        (!logarithms.is_empty()).then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
    }

    pub fn json(&self) -> Value {
        let scene = |row: &Row| {
            let figures = row.figures.iter().map(|figures| {
                json!(figures.map(|(time, memory)| json!({ "milliseconds": time, "peak_mebibytes": memory })))
            });
            let drivers: Map<_, _> = self.drivers.iter().cloned().zip(figures).collect();
            json!({ "scene": row.scene, "drivers": drivers, "speedup": row.speedup(), "unlike": row.unlike })
        };
        json!({ "mean_speedup": self.mean_speedup(), "scenes": self.rows.iter().map(scene).collect::<Vec<_>>() })
    }
}
