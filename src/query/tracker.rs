//! The queries that are under way on a queue.
//!
//! Draws inside a pass run long after they are handed over, so each run of draws with the same active queries gets
//! its own [`Counters`], and a query's result is the sum of its runs once the pass has ended.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use arrayvec::ArrayVec;
use ash::vk::QueryPipelineStatisticFlags as Statistic;
use smalti_os::monotonic_nanoseconds as timestamp;

use super::{Query, QueryKind};
use crate::geometry::Counters;
use crate::sync::Monitor;

struct RunningQuery<'a> {
    query: &'a Query,
    runs: Vec<Arc<Counters>>,
    compute_invocations: u64,
    stream: usize,
    views: u32,
}

impl<'a> RunningQuery<'a> {
    fn new(query: &'a Query, views: u32) -> Self {
        Self { query, runs: Vec::new(), compute_invocations: 0, stream: 0, views }
    }

    fn sum(&self, counter: impl Fn(&Counters) -> &AtomicU64) -> u64 {
        self.runs.iter().map(|run| counter(run).load(Ordering::Relaxed)).sum()
    }

    fn statistic(&self, statistic: Statistic) -> u64 {
        match statistic {
            Statistic::INPUT_ASSEMBLY_VERTICES => self.sum(|run| &run.input_vertices),
            Statistic::INPUT_ASSEMBLY_PRIMITIVES => self.sum(|run| &run.input_primitives),
            Statistic::VERTEX_SHADER_INVOCATIONS => self.sum(|run| &run.vertex_invocations),
            Statistic::TESSELLATION_CONTROL_SHADER_PATCHES => self.sum(|run| &run.control_patches),
            Statistic::TESSELLATION_EVALUATION_SHADER_INVOCATIONS => self.sum(|run| &run.evaluations),
            Statistic::GEOMETRY_SHADER_INVOCATIONS => self.sum(|run| &run.geometry_invocations),
            Statistic::GEOMETRY_SHADER_PRIMITIVES => self.sum(|run| &run.geometry_primitives),
            Statistic::CLIPPING_INVOCATIONS => self.sum(|run| &run.clipper_inputs),
            Statistic::CLIPPING_PRIMITIVES => self.sum(|run| &run.clipper_outputs),
            Statistic::FRAGMENT_SHADER_INVOCATIONS => self.sum(|run| &run.fragment_invocations),
            Statistic::COMPUTE_SHADER_INVOCATIONS => self.compute_invocations,
            _ => 0,
        }
    }

    fn publish(&self) {
        let mut values = ArrayVec::<u64, 32>::new();
        match self.query.kind() {
            QueryKind::Occlusion => values.push(self.sum(|run| &run.samples_passed)),
            QueryKind::Timestamp => values.push(timestamp()),
            QueryKind::Feedback => values.extend([
                self.sum(|run| &run.feedback_written[self.stream]),
                self.sum(|run| &run.feedback_needed[self.stream]),
            ]),
            QueryKind::PrimitivesGenerated => values.push(self.sum(|run| &run.generated[self.stream])),
            QueryKind::Statistics(wanted) => {
                let each = (0..u32::BITS).map(|bit| Statistic::from_raw(1 << bit)).filter(|&one| wanted.contains(one));
                values.extend(each.map(|statistic| self.statistic(statistic)));
            }
        }
        self.query.publish(&values, self.views);
    }
}

#[derive(Default)]
pub struct QueryTracker<'a> {
    active: Vec<RunningQuery<'a>>,
    ended: Vec<RunningQuery<'a>>,
    run: Option<Arc<Counters>>,
}

impl<'a> QueryTracker<'a> {
    pub fn begin(&mut self, query: &'a Query, stream: usize, views: u32) {
        self.active.push(RunningQuery { stream, ..RunningQuery::new(query, views) });
        self.run = None;
    }

    pub fn end(&mut self, query: &Query) {
        if let Some(position) = self.active.iter().position(|running| running.query == query) {
            self.ended.push(self.active.remove(position));
            self.run = None;
        }
    }

    pub fn write_timestamp(&mut self, query: &'a Query, views: u32) {
        self.ended.push(RunningQuery::new(query, views));
    }

    /// Where the next draw counts. The counters stay alive and in place at least until [`publish`](Self::publish).
    pub fn counters(&mut self) -> Option<&Counters> {
        if self.run.is_none() && !self.active.is_empty() {
            let run = self.run.insert(Arc::default());
            self.active.iter_mut().for_each(|running| running.runs.push(run.clone()));
        }
        self.run.as_deref()
    }

    pub fn count_compute_invocations(&mut self, count: u64) {
        for running in &mut self.active {
            running.compute_invocations = running.compute_invocations.wrapping_add(count);
        }
    }

    /// Makes the queries that have ended available. All their draws must have run.
    pub fn publish(&mut self, monitor: &Monitor) {
        if !self.ended.is_empty() {
            self.ended.drain(..).for_each(|running| running.publish());
            monitor.notify();
        }
    }
}
