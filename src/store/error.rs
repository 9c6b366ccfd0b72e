//! Why the store could not be used, and what to do about it.

use std::io;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error(
        "the disk that holds the data is full or refuses writes ({0}); what was saved before is safe. \
         Free some space and run the command again"
    )]
    Full(String),
    #[error(
        "the database is damaged ({0}); `sheaf verify` says where, and `sheaf restore` brings back a backup"
    )]
    Damaged(String),
    #[error("another program has kept the database locked for minutes; end it and run the command again")]
    Busy,
    #[error(
        "the database has format version {found}, and this Sheaf reads up to version {known}; install a newer Sheaf"
    )]
    TooNew { found: i64, known: i64 },
    #[error("cannot use {}: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error("the database refused an operation: {0}")]
    Refused(String),
    #[error("{0}")]
    Unavailable(Outage),
}

/// The store is out of reach, and may come back.
#[derive(Debug, thiserror::Error)]
#[error("{cause}; {advice}")]
pub struct Outage {
    cause: String,
    advice: &'static str,
}

impl StoreError {
    pub(super) fn file(path: &Path, cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::Full(cause.to_string()),
            _ => Self::File { path: path.to_owned(), cause },
        }
    }

    pub(super) fn outage(cause: impl Into<String>, advice: &'static str) -> Self {
        Self::Unavailable(Outage { cause: cause.into(), advice })
    }

    pub(super) fn being_replaced() -> Self {
        Self::outage("the store is being moved or restored", "try again when that has ended")
    }

    pub(super) fn damaged(cause: impl ToString) -> Self {
        Self::Damaged(cause.to_string())
    }
}
