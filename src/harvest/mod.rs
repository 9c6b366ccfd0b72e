//! The harvest.

pub mod matcher;
