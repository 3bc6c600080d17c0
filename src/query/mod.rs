//! Queries: counts of what draws and dispatches did, and timestamps.

mod pool;
mod tracker;

pub use pool::{Query, QueryKind, QueryPool, QueryRange, ResultLayout};
pub use tracker::QueryTracker;
