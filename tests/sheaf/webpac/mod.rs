//! WebPACs, SRU servers and JSON search APIs as sources.

mod api;
mod browser;
mod coverage;
mod crawling;
mod drift;
pub mod library;
mod sru;
mod unaided;
