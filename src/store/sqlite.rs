//! The store in an SQLite database.

use std::fs::File;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use rusqlite::types::{Assign, ValueRef};
use rusqlite::{ErrorCode, TransactionBehavior};

use super::file_lock::{self, IN_USE, OpenMode};
use super::value::{Columns, Row, Value};
use super::{Result, StoreError, TIMEOUT};

pub(super) const DATABASE_FILE: &str = "sheaf.db";

pub(super) struct Sqlite {
    pub folder: PathBuf,
    /// One connection writes, so that threads queue here instead of polling SQLite's lock.
    writer: Mutex<rusqlite::Connection>,
    idle_readers: Mutex<Vec<rusqlite::Connection>>,
    /// Keeps a restore or a move from replacing the database under this process.
    _in_use: Option<File>,
}

impl Sqlite {
    pub fn open(folder: &Path, mode: OpenMode) -> Result<Self> {
        // Two first runs at once would otherwise race to switch the journal mode.
        let _opening = file_lock::wait(folder, "opening")?;
        let in_use = match mode {
            OpenMode::Shared => {
                Some(file_lock::share(folder, IN_USE)?.ok_or_else(StoreError::being_replaced)?)
            }
            OpenMode::Sole => None,
        };
        let writer = connect(folder)?;
        writer.execute_batch(
            "PRAGMA page_size = 8192;
             PRAGMA journal_mode = WAL;
             PRAGMA synchronous = FULL;
             PRAGMA secure_delete = ON;
             PRAGMA cache_size = -65536;
             PRAGMA wal_autocheckpoint = 4000;
             PRAGMA journal_size_limit = 67108864;",
        )?;
        Ok(Self {
            folder: folder.to_owned(),
            writer: writer.into(),
            idle_readers: Mutex::default(),
            _in_use: in_use,
        })
    }

    pub fn read<T>(&self, work: impl FnOnce(&rusqlite::Connection) -> Result<T>) -> Result<T> {
        let idle = self.idle_readers.lock().pop();
        let mut connection = idle.map_or_else(|| connect(&self.folder), Ok)?;
        let result = transact(&mut connection, TransactionBehavior::Deferred, work);
        self.idle_readers.lock().push(connection);
        result
    }

    pub fn write<T>(&self, work: impl FnOnce(&rusqlite::Connection) -> Result<T>) -> Result<T> {
        transact(&mut self.writer.lock(), TransactionBehavior::Immediate, work)
    }
}

pub(super) fn connect(folder: &Path) -> Result<rusqlite::Connection> {
    let connection = rusqlite::Connection::open(folder.join(DATABASE_FILE))?;
    connection.busy_timeout(TIMEOUT)?;
    connection.pragma_update(None, "foreign_keys", true)?;
    connection.set_prepared_statement_cache_capacity(128);
    Ok(connection)
}

fn transact<T>(
    connection: &mut rusqlite::Connection,
    behavior: TransactionBehavior,
    work: impl FnOnce(&rusqlite::Connection) -> Result<T>,
) -> Result<T> {
    let open = connection.transaction_with_behavior(behavior)?;
    let value = work(&open)?;
    open.commit()?;
    Ok(value)
}

pub(super) fn execute(connection: &rusqlite::Connection, sql: &str, args: &[Value]) -> Result<usize> {
    Ok(connection.prepare_cached(sql)?.execute(rusqlite::params_from_iter(args))?)
}

pub(super) fn each_row(
    connection: &rusqlite::Connection,
    sql: &str,
    args: &[Value],
    visit: &mut dyn FnMut(&Row) -> Result<()>,
) -> Result<()> {
    let mut statement = connection.prepare_cached(sql)?;
    let mut rows = statement.query(rusqlite::params_from_iter(args))?;
    while let Some(row) = rows.next()? {
        visit(&Row(row))?;
    }
    Ok(())
}

impl Columns for rusqlite::Row<'_> {
    fn value(&self, column: usize) -> Option<Value<'_>> {
        match self.get_ref(column).ok()? {
            ValueRef::Null => Some(Value::Null),
            ValueRef::Integer(number) => Some(Value::Integer(number)),
            ValueRef::Text(text) => std::str::from_utf8(text).ok().map(Value::Text),
            ValueRef::Blob(bytes) => Some(Value::Blob(bytes)),
            ValueRef::Real(_) => None,
        }
    }
}

impl rusqlite::ToSql for Value<'_> {
    fn to_sql(&self, assign: Assign) -> rusqlite::Result<()> {
        match *self {
            Value::Null => assign.assign_null(),
            Value::Integer(number) => assign.assign_int(number),
            Value::Text(text) => assign.assign_transient_text(text),
            Value::Blob(bytes) => assign.assign_transient_blob(bytes),
        }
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
