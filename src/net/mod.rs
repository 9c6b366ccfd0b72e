//! Everything that leaves this machine: one HTTP client for all sources, plain connections, SFTP and mail.
//!
//! - Every request to a member goes through `Client`, hop by hop, so each redirect meets the address guard,
//!   the pacing and the rule for credentials. Other protocols go through `Host`, which has the same guard and pacing.

mod access;
mod body;
mod bot_walls;
pub mod browser;
mod client;
mod error;
mod guard;
mod http_settings;
mod identity;
pub mod mail;
mod message;
mod pacing;
mod retry;
mod runtime;
pub mod sftp;
mod tcp;

pub use client::Client;
pub use error::NetError;
pub use guard::{is_on_site, is_public};
pub use http_settings::Http;
pub use identity::Caller;
pub use message::{Request, Response};
pub use runtime::{Stop, pause, stop_on_signal};
pub use tcp::{Connection, Host};
