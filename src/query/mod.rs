//! Occlusion, pipeline-statistics and timestamp queries.

mod pool;
mod tracker;

pub use pool::{Query, QueryKind, QueryPool, QueryRange, ResultLayout};
pub use tracker::QueryTracker;
