//! Libraries that offer only web pages.
//!
//! - Record ids and resume points hold nothing from a session; a resumed crawl turns the list pages again.

mod config;
mod connector;
mod control;
mod cover;
mod crawl;
mod drift;
mod form;
mod identity;
mod probe;
mod reader;
mod rendering;
mod robots;
mod script;
mod sessions;
mod site;
mod survey;
mod walk;

pub use config::{BrowserPages, Webpac};
pub use connector::PROTOCOL;
pub use probe::probe_labelled;
pub use site::{Fetched, NextPage, Site};

use super::{Drift, ListingError};
use crate::extract::PageError;
use crate::net::NetError;

/// Between requests, unless the catalog's file says otherwise.
const USUAL_DELAY: std::time::Duration = std::time::Duration::from_secs(1);

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    ListingError(#[from] ListingError),
    #[error(transparent)]
    Drift(Box<Drift>),
    #[error("{url}: {}", NetError::Status(*status))]
    Status { url: String, status: u16 },
    #[error("{url} cannot be read: {cause}")]
    Unreadable { url: String, cause: PageError },
    #[error("the member's robots.txt forbids {0}; ask the member to allow the user agent `Sheaf` there")]
    Forbidden(String),
    #[error("the pages lead on to {0}, which is not on the site; if the catalog has moved, change its `url`")]
    OffSite(String),
    #[error("{0} shows no form with the search box that [webpac.search] names; check `page` and `form`")]
    NoForm(String),
}

impl From<NetError> for Error {
    fn from(error: NetError) -> Self {
        Self::ListingError(error.into())
    }
}
