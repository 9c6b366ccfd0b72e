//! What the tests share: a scratch workspace, the running binary and loopback servers.

mod database;
mod http;
mod repository;
mod smtp;
mod solr;
mod visitor;
mod workspace;

pub use database::Cluster;
pub use http::{Reply, Request, Server, get, read_request, send, write_reply};
pub use repository::{Item, Member, Repository};
pub use smtp::Mailbox;
pub use solr::SolrCloud;
pub use visitor::Visitor;
pub use workspace::{Output, Running, Workspace, wait_until};
