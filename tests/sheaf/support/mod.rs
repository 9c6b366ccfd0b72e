//! What the tests share: a scratch workspace, the running binary and loopback servers.

mod http;
mod workspace;

pub use http::{Reply, Request, Server, get, send};
pub use workspace::{Output, Running, Workspace, wait_until};
