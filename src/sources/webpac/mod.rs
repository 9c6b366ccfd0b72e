//! Libraries that offer only web pages.

mod crawl;
mod form;
mod identity;
mod probe;
mod reader;
mod robots;
mod site;
mod walk;
mod watch;

use url::Url;

use super::Halt;
use crate::extract::{Change, Page, PageError};
use crate::net::NetError;
pub use crawl::list;
pub use form::Words;
pub use probe::{WrongPage, probe};
pub use reader::Reader;
pub use site::{Fetched, Site};

/// A page that its structure no longer reads rightly.
#[derive(thiserror::Error)]
#[error("{url} no longer fits the structure `{structure}`: the field `{}` broke, as {}", change.field, change.why)]
pub struct Drift {
    pub structure: String,
    pub change: Change,
    pub url: Url,
    pub page: Page,
}

impl std::fmt::Debug for Drift {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Halt(#[from] Halt),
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
        Self::Halt(error.into())
    }
}
