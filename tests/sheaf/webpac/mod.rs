//! WebPACs and SRU servers as sources.

mod crawling;
mod drift;
pub mod library;
mod sru;
