//! Where results are kept, and how they are copied out.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk::{self, QueryResultFlags as Flags};

use crate::memory::{Alive, Span};
use crate::sync::Monitor;
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum QueryKind {
    Occlusion,
    Statistics(vk::QueryPipelineStatisticFlags),
    Timestamp,
    /// Primitives written, and those that would have been with room enough.
    Feedback,
    PrimitivesGenerated,
}

pub struct QueryPool {
    kind: QueryKind,
    count: u32,
    values_per_query: usize,
    /// For each query, its availability and then its values.
    words: Vec<AtomicU64>,
}

impl QueryPool {
    pub fn new(kind: QueryKind, count: u32) -> Result<Self> {
        let values_per_query = match kind {
            QueryKind::Statistics(statistics) => statistics.as_raw().count_ones() as usize,
            QueryKind::Feedback => 2,
            QueryKind::Occlusion | QueryKind::Timestamp | QueryKind::PrimitivesGenerated => 1,
        };
        let length = count as usize * (1 + values_per_query);
        let mut words = Vec::new();
        words.try_reserve_exact(length).map_err(|_| Error::out_of_memory(format_args!("{count} queries")))?;
        words.resize_with(length, AtomicU64::default);
        Ok(Self { kind, count, values_per_query, words })
    }

    pub fn range(self: &Arc<Self>, first: u32, count: u32) -> Result<QueryRange> {
        let end = first.checked_add(count).filter(|&end| end <= self.count).ok_or_else(|| {
            Error::invalid(format!("{count} queries from index {first} do not fit in a pool of {}", self.count))
        })?;
        Ok(QueryRange { pool: self.clone(), indices: first..end })
    }

    pub fn query(self: &Arc<Self>, index: u32) -> Result<Query> {
        self.range(index, 1).map(|range| Query { pool: range.pool, index })
    }

    /// The availability and the values.
    fn slot(&self, index: u32) -> (&AtomicU64, &[AtomicU64]) {
        let words = &self.words[index as usize * (1 + self.values_per_query)..];
        (&words[0], &words[1..=self.values_per_query])
    }

    fn store(&self, index: u32, is_available: bool, values: &[u64]) {
        let (availability, slots) = self.slot(index);
        for (position, slot) in slots.iter().enumerate() {
            slot.store(values.get(position).copied().unwrap_or(0), Ordering::Relaxed);
        }
        availability.store(is_available.into(), Ordering::Release);
    }
}

#[derive(Clone)]
pub struct Query {
    pool: Arc<QueryPool>,
    index: u32,
}

impl PartialEq for Query {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.pool, &other.pool) && self.index == other.index
    }
}

impl Query {
    pub(super) fn kind(&self) -> QueryKind {
        self.pool.kind
    }

    /// A query takes a slot for each view. The first has the values, and the others are zero.
    pub(super) fn publish(&self, values: &[u64], views: u32) {
        for index in (self.index..self.pool.count).take(views as usize).skip(1) {
            self.pool.store(index, true, &[]);
        }
        self.pool.store(self.index, true, values);
    }
}

#[derive(Clone)]
pub struct QueryRange {
    pool: Arc<QueryPool>,
    indices: Range<u32>,
}

/// Where results go, and in what form.
#[derive(Clone, Copy)]
pub struct ResultLayout {
    pub target: Span,
    pub stride: u64,
    pub flags: Flags,
}

impl ResultLayout {
    fn value_bytes(&self) -> usize {
        if self.flags.contains(Flags::TYPE_64) { 8 } else { 4 }
    }
}

impl QueryRange {
    pub fn reset(&self) {
        self.indices.clone().for_each(|index| self.pool.store(index, false, &[]));
    }

    pub fn is_available(&self) -> bool {
        self.indices.clone().all(|index| self.pool.slot(index).0.load(Ordering::Acquire) != 0)
    }

    /// Fails if the results would not fit.
    pub fn check(&self, layout: &ResultLayout) -> Result<()> {
        let Some(last) = self.indices.len().checked_sub(1) else { return Ok(()) };
        let values = self.pool.values_per_query + usize::from(layout.flags.contains(Flags::WITH_AVAILABILITY));
        let needed = layout.stride.saturating_mul(last as u64).saturating_add((values * layout.value_bytes()) as u64);
        if needed > layout.target.size as u64 {
            let room = layout.target.size;
            return Err(Error::invalid(format!("the query results need {needed} bytes, but there are only {room}")));
        }
        Ok(())
    }

    /// Copies the results, and tells whether all were available.
    pub fn copy(&self, layout: &ResultLayout, monitor: &Monitor, alive: Alive) -> Result<bool> {
        self.check(layout)?;
        let mut all_available = true;
        for (row, index) in self.indices.clone().enumerate() {
            let (availability, values) = self.pool.slot(index);
            let is_available = || availability.load(Ordering::Acquire) != 0;
            let timeout = if layout.flags.contains(Flags::WAIT) { u64::MAX } else { 0 };
            let available = monitor.wait_for(timeout, is_available)?;
            all_available &= available;
            let write = |column: usize, value: u64| {
                let bytes = layout.value_bytes();
                let offset = row as u64 * layout.stride + (column * bytes) as u64;
                if bytes == 8 {
                    layout.target.write(alive, offset, value)
                } else {
                    layout.target.write(alive, offset, value as u32)
                }
            };
            if available || layout.flags.contains(Flags::PARTIAL) {
                values.iter().enumerate().for_each(|(column, value)| write(column, value.load(Ordering::Relaxed)));
            }
            if layout.flags.contains(Flags::WITH_AVAILABILITY) {
                write(values.len(), available.into());
            }
        }
        Ok(all_available)
    }
}
