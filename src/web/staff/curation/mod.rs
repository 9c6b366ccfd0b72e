//! The pages about what has been harvested: its quality, its duplicates and its collections.

pub mod collections;
pub mod duplicates;
pub mod publication;
pub mod quality;
