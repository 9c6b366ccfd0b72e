//! The pages about what has been harvested: its quality, its duplicates and its collections.

pub mod collections;
pub mod duplicates;
pub mod overlap;
pub mod publication;
pub mod quality;
pub mod rare;

/// Never 0 or 100 by rounding alone.
fn percent(part: u64, whole: u64) -> u64 {
    match (200 * part + whole).checked_div(2 * whole) {
        Some(rounded) if 0 < part && part < whole => rounded.clamp(1, 99),
        rounded => rounded.unwrap_or(0),
    }
}
