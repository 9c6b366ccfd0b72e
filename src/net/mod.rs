//! Everything that leaves this machine: one HTTP client for all sources, and mail.

mod body;
mod client;
mod error;
mod guard;
mod identity;
pub mod mail;
mod message;
mod pacing;
mod retry;
mod runtime;
mod walls;

pub use client::Client;
pub use error::NetError;
pub use guard::{is_on_site, is_public};
pub use message::{Request, Response};
pub use runtime::{Stop, pause, stop_on_signal};
