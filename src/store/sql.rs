//! The thin layer between the store's operations and the two database drivers.
//!
//! Statements are written as SQLite reads them, with keywords in capitals, and keep to what PostgreSQL has too.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::packing::Dictionaries;
use super::{Result, StoreError, postgres, sqlite};

/// The arguments of a statement, for `?1`, `?2` and so on.
macro_rules! args {
    ($($value:expr),* $(,)?) => { &[$($crate::store::sql::ToValue::to_value(&$value)),*] };
}

/// Lets a newtype over `i64` be an argument and a column.
macro_rules! integer_column {
    ($type:path) => {
        impl $crate::store::sql::ToValue for $type {
            fn to_value(&self) -> $crate::store::sql::Value<'_> {
                $crate::store::sql::Value::Integer(self.0)
            }
        }

        impl $crate::store::sql::FromValue<'_> for $type {
            fn from_value(value: $crate::store::sql::Value) -> Option<Self> {
                <i64 as $crate::store::sql::FromValue>::from_value(value).map(Self)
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

    /// Runs a statement and gives the number of rows that it changed.
    pub(super) fn execute(&self, sql: &str, args: &[Value]) -> Result<usize> {
        match self.connection {
            Connection::Sqlite(connection) => sqlite::execute(connection, sql, args),
            Connection::Postgres(session) => session.execute(sql, args),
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

pub(super) enum Row<'a> {
    Sqlite(&'a rusqlite::Row<'a>),
    Postgres(&'a [postgres::Cell<'a>]),
}

impl<'a> Row<'a> {
    pub(super) fn get<T: FromValue<'a>>(&self, column: usize) -> Result<T> {
        let value = match *self {
            Self::Sqlite(row) => sqlite::value(row, column),
            Self::Postgres(cells) => cells.get(column).map(postgres::Cell::value),
        };
        value
            .and_then(T::from_value)
            .ok_or_else(|| StoreError::damaged(format!("column {column} has the wrong type")))
    }

    pub(super) fn json<T: DeserializeOwned>(&self, column: usize) -> Result<T> {
        serde_json::from_str(self.get(column)?).map_err(StoreError::damaged)
    }
}

pub(super) fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| StoreError::Refused(error.to_string()))
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Value<'a> {
    Null,
    Integer(i64),
    Text(&'a str),
    Blob(&'a [u8]),
}

pub(super) trait ToValue {
    fn to_value(&self) -> Value<'_>;
}

pub(super) trait FromValue<'a>: Sized {
    fn from_value(value: Value<'a>) -> Option<Self>;
}

/// Declares how a type is written to, and read from, one kind of [`Value`].
macro_rules! column {
    ($type:ty, $kind:ident, |$out:ident| $write:expr, |$stored:ident| $read:expr) => {
        impl<'a> ToValue for $type {
            fn to_value(&self) -> Value<'_> {
                let $out = self;
                Value::$kind($write)
            }
        }

        impl<'a> FromValue<'a> for $type {
            fn from_value(value: Value<'a>) -> Option<Self> {
                if let Value::$kind($stored) = value { Some($read) } else { None }
            }
        }
    };
}

column!(i64, Integer, |number| *number, |number| number);
// Hashes use all 64 bits, so these two keep the bits and not the sign.
column!(u64, Integer, |number| number.cast_signed(), |number| number.cast_unsigned());
column!(usize, Integer, |number| i64::try_from(*number).unwrap_or(i64::MAX), |number| number
    .try_into()
    .ok()?);
column!(bool, Integer, |flag| i64::from(*flag), |number| number != 0);
column!(String, Text, |text| text, |text| text.to_owned());
column!(Vec<u8>, Blob, |bytes| bytes, |bytes| bytes.to_vec());

impl ToValue for str {
    fn to_value(&self) -> Value<'_> {
        Value::Text(self)
    }
}

impl ToValue for [u8] {
    fn to_value(&self) -> Value<'_> {
        Value::Blob(self)
    }
}

impl<T: ToValue + ?Sized> ToValue for &T {
    fn to_value(&self) -> Value<'_> {
        T::to_value(self)
    }
}

impl<T: ToValue> ToValue for Option<T> {
    fn to_value(&self) -> Value<'_> {
        self.as_ref().map_or(Value::Null, T::to_value)
    }
}

impl<'a> FromValue<'a> for Value<'a> {
    fn from_value(value: Self) -> Option<Self> {
        Some(value)
    }
}

impl<'a> FromValue<'a> for &'a str {
    fn from_value(value: Value<'a>) -> Option<Self> {
        if let Value::Text(text) = value { Some(text) } else { None }
    }
}

impl<'a> FromValue<'a> for &'a [u8] {
    fn from_value(value: Value<'a>) -> Option<Self> {
        if let Value::Blob(bytes) = value { Some(bytes) } else { None }
    }
}

impl<'a, T: FromValue<'a>> FromValue<'a> for Option<T> {
    fn from_value(value: Value<'a>) -> Option<Self> {
        if let Value::Null = value { Some(None) } else { T::from_value(value).map(Some) }
    }
}
