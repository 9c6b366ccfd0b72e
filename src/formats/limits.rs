//! What a reader takes on. Each limit lies far above real use.

pub const RECORD_MEGABYTES: usize = 16;
pub const RECORD_BYTES: usize = RECORD_MEGABYTES << 20;

/// How deep XML elements or JSON values may nest.
pub const DEPTH: usize = 100;

/// Twice as many as a spreadsheet has.
pub const COLUMNS: usize = 1 << 15;

/// How much text one BibTeX entry may draw from `@string`. It bounds what a short file can grow into.
pub const ABBREVIATED_KILOBYTES: usize = 64;

/// Past [`INFLATED_FREELY`] bytes, gzip or an archive may grow this many times. Catalog data grows 5 to 30 times.
pub const INFLATION: u64 = 200;
pub const INFLATED_FREELY: u64 = 64 << 20;

pub const ARCHIVED_FILES: usize = 1_000_000;
/// Of a workbook, packed and unpacked, and of a ZIP archive that comes through a pipe or inside another archive.
pub const WORKBOOK_MEGABYTES: u64 = 512;
