//! Why the store could not be used, and what to do about it.

use std::io;
use std::path::{Path, PathBuf};

use rusqlite::ErrorCode;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error(
        "the disk that holds the data folder is full or refuses writes ({0}); what was saved before is safe. \
         Free some space and run the command again"
    )]
    Full(String),
    #[error("the database in the data folder is damaged ({0}); bring back a backup with `sheaf restore`")]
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
}

impl StoreError {
    pub(super) fn file(path: &Path, cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::Full(cause.to_string()),
            _ => Self::File { path: path.to_owned(), cause },
        }
    }

    pub(super) fn damaged(cause: impl ToString) -> Self {
        Self::Damaged(cause.to_string())
    }
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => Self::Full(error.to_string()),
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => Self::damaged(error),
            Some(ErrorCode::DatabaseBusy) => Self::Busy,
            _ => Self::Refused(error.to_string()),
        }
    }
}
