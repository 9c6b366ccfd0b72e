//! What PostgreSQL's failures mean for whoever runs Sheaf.

use std::error::Error as _;
use std::io;

use tokio_postgres::Error;
use tokio_postgres::error::SqlState;

use crate::store::{Result, StoreError};

/// The first with `idle_session_timeout`, which a lease needs.
const OLDEST_VERSION: i64 = 140_000;

const CHECK_SERVER: &str = "see that PostgreSQL is running where `database` in sheaf.toml says. What was saved \
                            before is safe, and servers and workers connect again by themselves";
const CHECK_ACCOUNT: &str = "check the user in the database's address, the password in the environment variable \
                             PGPASSWORD, and the server's pg_hba.conf";
const CHECK_TLS: &str = "the server needs a certificate for its name, and `sslrootcert=FILE` in its address names \
                         the authority that signed it; `sslmode` says how much is checked";

impl From<Error> for StoreError {
    fn from(error: Error) -> Self {
        let cause = cause(&error);
        let Some(code) = error.code() else {
            let is_cut = error.is_closed() || error.source().is_some_and(|source| source.is::<io::Error>());
            return if is_cut { outage(&cause, CHECK_SERVER) } else { Self::Refused(cause) };
        };
        match *code {
            SqlState::DISK_FULL => Self::Full(cause),
            SqlState::DATA_CORRUPTED | SqlState::INDEX_CORRUPTED | SqlState::UNDEFINED_TABLE => {
                Self::Damaged(cause)
            }
            SqlState::LOCK_NOT_AVAILABLE => Self::Busy,
            SqlState::INSUFFICIENT_PRIVILEGE => {
                Self::Refused(format!("{cause}; make Sheaf's user its owner"))
            }
            SqlState::IDLE_IN_TRANSACTION_SESSION_TIMEOUT => outage(&cause, CHECK_SERVER),
            // The connection has failed, or the server has ended it.
            _ if code.code().starts_with("08") || code.code().starts_with("57P") => {
                outage(&cause, CHECK_SERVER)
            }
            _ => Self::Refused(cause),
        }
    }
}

pub(super) fn on_connecting(error: &Error) -> StoreError {
    let source = error.source().and_then(|source| source.downcast_ref::<io::Error>());
    let advice = match (error.code(), source) {
        (Some(&SqlState::INVALID_CATALOG_NAME), _) => "make it with `createdb`, or correct its address",
        (Some(&SqlState::TOO_MANY_CONNECTIONS), _) => "raise the server's `max_connections`",
        (Some(code), _) if code.code().starts_with("28") => CHECK_ACCOUNT,
        (_, Some(io)) if io.get_ref().is_some_and(|inner| inner.is::<rustls::Error>()) => CHECK_TLS,
        (Some(_), _) | (_, Some(_)) => CHECK_SERVER,
        _ if error.is_closed() => CHECK_SERVER,
        // The driver tells its remaining failures apart only in words.
        _ if error.to_string().contains("TLS") => CHECK_TLS,
        _ => CHECK_ACCOUNT,
    };
    outage(&cause(error), advice)
}

pub(super) fn silence() -> StoreError {
    outage("it does not answer", CHECK_SERVER)
}

pub(super) fn lost_lease(name: &str) -> StoreError {
    let cause = format!("this process lost its connection to PostgreSQL, and with it the lock `{name}`");
    StoreError::outage(
        cause,
        "what was saved before is safe, and whoever takes the lock next goes on from there",
    )
}

/// Gives the schema that holds the store, if the server can hold one.
pub(super) fn judge_server(schema: Option<String>, encoding: &str, version: i64) -> Result<String> {
    if version < OLDEST_VERSION {
        return Err(outage("the server is too old", "upgrade it to PostgreSQL 14 or later"));
    }
    if encoding != "UTF8" {
        let advice = "make another with `createdb --encoding=UTF8 --template=template0`";
        return Err(outage(&format!("its encoding is {encoding}"), advice));
    }
    schema.ok_or_else(|| outage("no schema on its `search_path` exists", "make one with CREATE SCHEMA"))
}

fn outage(cause: &str, advice: &'static str) -> StoreError {
    StoreError::outage(format!("cannot use the PostgreSQL database ({cause})"), advice)
}

/// Without the server's detail, which can quote a row.
fn cause(error: &Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => refusal.message().to_owned(),
        (None, Some(source)) => format!("{error}: {source}"),
        (None, None) => error.to_string(),
    }
}
