//! Why a search or an update of the index failed.

use crate::query::QueryError;
use crate::store::StoreError;

type Cause = Box<dyn std::error::Error + Send + Sync>;

#[derive(Debug, thiserror::Error)]
pub enum IndexError {
    /// The request is at fault, not the index.
    #[error(transparent)]
    Refused(#[from] QueryError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the search index is missing, or another version of Sheaf made it; run `sheaf rebuild`")]
    NotBuilt,
    #[error("the search index is damaged ({0}); run `sheaf rebuild`")]
    Damaged(Cause),
    #[error(
        "cannot write the search index ({0}); see that data/index is writable and its disk has room, \
         then run `sheaf rebuild`"
    )]
    Unwritable(Cause),
    #[error("Solr is unavailable ({0}); records are still stored, and are indexed once it is back")]
    Unavailable(String),
    #[error("Solr refused a request ({0}); see that it is version 9.4 or later and runs in cloud mode")]
    Rejected(String),
    #[error(
        "the collection `{0}` in Solr was filled from another database; choose another `collection` under [solr], \
         or replace it with `sheaf rebuild`"
    )]
    Foreign(String),
}

impl From<std::io::Error> for IndexError {
    fn from(error: std::io::Error) -> Self {
        Self::Damaged(error.into())
    }
}
