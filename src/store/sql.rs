//! The thin layer between the store's operations and the two database drivers.
//!
//! Statements are written as SQLite reads them, with keywords in capitals, and keep to what PostgreSQL has too.

use serde::Serialize;

use super::dictionaries::Dictionaries;
use super::value::{Row, Value};
use super::{Result, StoreError, postgres, sqlite};

/// The arguments of a statement, for `?1`, `?2` and so on.
macro_rules! args {
    ($($value:expr),* $(,)?) => { &[$($crate::store::value::ToValue::to_value(&$value)),*] };
}

/// Lets a newtype over `i64` be an argument and a column.
macro_rules! integer_column {
    ($type:path) => {
        impl $crate::store::value::ToValue for $type {
            fn to_value(&self) -> $crate::store::value::Value<'_> {
                $crate::store::value::Value::Integer(self.0)
            }
        }

        impl $crate::store::value::FromValue<'_> for $type {
            fn from_value(value: $crate::store::value::Value) -> Option<Self> {
                <i64 as $crate::store::value::FromValue>::from_value(value).map(Self)
            }
        }
    };
}

/// An open transaction. The store's operations are its methods.
pub struct Transaction<'a> {
    pub(super) connection: Connection<'a>,
    pub(super) dictionaries: &'a Dictionaries,
    pub(super) fields: crate::model::CatalogFields,
}

#[derive(Clone, Copy)]
pub(super) enum Connection<'a> {
    Sqlite(&'a rusqlite::Connection),
    Postgres(&'a postgres::Session),
}

impl Transaction<'_> {
    /// Runs any number of statements that take no arguments, such as those that make tables.
    pub(super) fn script(&self, sql: &str) -> Result<()> {
        match self.connection {
            Connection::Sqlite(connection) => Ok(connection.execute_batch(sql)?),
            Connection::Postgres(session) => session.script(sql),
        }
    }

    /// For work that looks up rows all over large tables, whose inner pages SQLite's usual cache cannot hold.
    pub fn with_large_cache<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        const KIBIBYTES: i64 = 64 << 10;
        let Connection::Sqlite(connection) = self.connection else { return work() };
        let usual: i64 = connection.pragma_query_value(None, "cache_size", |row| row.get(0))?;
        connection.pragma_update(None, "cache_size", -KIBIBYTES)?;
        let outcome = work();
        connection.pragma_update(None, "cache_size", usual)?;
        outcome
    }

    /// Runs a statement and gives the number of rows that it changed.
    pub(super) fn execute(&self, sql: &str, args: &[Value]) -> Result<usize> {
        match self.connection {
            Connection::Sqlite(connection) => sqlite::execute(connection, sql, args),
            Connection::Postgres(session) => session.execute(sql, args),
        }
    }

    /// Runs a statement without waiting for PostgreSQL's answer. A failure comes to light before the commit.
    pub(super) fn send(&self, sql: &str, args: &[Value]) -> Result<()> {
        match self.connection {
            Connection::Sqlite(connection) => sqlite::execute(connection, sql, args).map(drop),
            Connection::Postgres(session) => session.send(sql, args),
        }
    }

    pub(super) fn each_row(
        &self,
        sql: &str,
        args: &[Value],
        visit: &mut dyn FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        match self.connection {
            Connection::Sqlite(connection) => sqlite::each_row(connection, sql, args, visit),
            Connection::Postgres(session) => session.each_row(sql, args, visit),
        }
    }

    pub(super) fn rows<T>(
        &self,
        sql: &str,
        args: &[Value],
        mut read: impl FnMut(&Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut values = Vec::new();
        self.each_row(sql, args, &mut |row| read(row).map(|value| values.push(value)))?;
        Ok(values)
    }

    /// For a statement that gives one row at most.
    pub(super) fn row<T>(
        &self,
        sql: &str,
        args: &[Value],
        mut read: impl FnMut(&Row) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut found = None;
        self.each_row(sql, args, &mut |row| read(row).map(|value| found = Some(value)))?;
        Ok(found)
    }

    /// For a statement that gives one number at most; zero where it gives none.
    pub(super) fn count(&self, sql: &str, args: &[Value]) -> Result<u64> {
        Ok(self.row(sql, args, |row| row.get(0))?.unwrap_or(0))
    }
}

pub(super) fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| StoreError::Refused(error.to_string()))
}
