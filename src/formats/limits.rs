//! What a reader takes on. Each limit lies far above real use.

pub const RECORD_MEGABYTES: usize = 16;
pub const RECORD_BYTES: usize = RECORD_MEGABYTES << 20;

/// How deep XML elements or JSON values may nest.
pub const DEPTH: usize = 100;

/// Past [`INFLATED_FREELY`] bytes, gzip may grow this many times. Catalog data grows 5 to 30 times.
pub const INFLATION: u64 = 200;
pub const INFLATED_FREELY: u64 = 64 << 20;
