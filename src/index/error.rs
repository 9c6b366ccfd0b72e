//! Why a search or an update of the index failed.

use tantivy::TantivyError;

use crate::query::Refusal;
use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum IndexError {
    /// The request is at fault, not the index.
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the search index is missing, or another version of Sheaf made it; run `sheaf rebuild`")]
    NotBuilt,
    #[error("the search index is damaged ({0}); run `sheaf rebuild`")]
    Damaged(TantivyError),
    #[error(
        "cannot write the search index ({0}); see that data/index is writable and its disk has room, \
         then run `sheaf rebuild`"
    )]
    Unwritable(TantivyError),
}

impl From<TantivyError> for IndexError {
    fn from(error: TantivyError) -> Self {
        Self::Damaged(error)
    }
}

impl From<std::io::Error> for IndexError {
    fn from(error: std::io::Error) -> Self {
        Self::Damaged(error.into())
    }
}
