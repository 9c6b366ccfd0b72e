//! WebPACs and SRU servers as sources.

mod crawling;
pub mod library;
mod sru;
