//! The store's values in PostgreSQL's binary protocol.

use std::borrow::Cow;
use std::error::Error;

use bytes::BytesMut;
use tokio_postgres::types::{FromSql, IsNull, ToSql, Type, to_sql_checked};

use crate::store::Result;
use crate::store::value::{Columns, Value};

type Fault = Box<dyn Error + Sync + Send>;

/// An argument that can outlive its statement's caller.
#[derive(Debug)]
pub(super) enum Parameter {
    Null,
    Integer(i64),
    Text(String),
    Blob(Vec<u8>),
}

pub(in crate::store) enum Cell<'a> {
    Plain(Value<'a>),
    Unescaped(String),
}

/// The server infers the type of a null from where it stands.
pub(super) fn type_of(value: Value) -> Type {
    match value {
        Value::Null => Type::UNKNOWN,
        Value::Integer(_) => Type::INT8,
        Value::Text(_) => Type::TEXT,
        Value::Blob(_) => Type::BYTEA,
    }
}

pub(super) fn cells(row: &tokio_postgres::Row) -> Result<Vec<Cell<'_>>> {
    (0..row.len()).map(|column| Ok(row.try_get(column)?)).collect()
}

impl From<Value<'_>> for Parameter {
    fn from(value: Value) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Integer(number) => Self::Integer(number),
            Value::Text(text) => Self::Text(escape(text)),
            Value::Blob(bytes) => Self::Blob(bytes.to_vec()),
        }
    }
}

impl ToSql for Parameter {
    fn to_sql(&self, kind: &Type, out: &mut BytesMut) -> Result<IsNull, Fault> {
        match self {
            Self::Null => Ok(IsNull::Yes),
            Self::Integer(number) => number.to_sql_checked(kind, out),
            Self::Text(text) => text.to_sql_checked(kind, out),
            Self::Blob(bytes) => bytes.to_sql_checked(kind, out),
        }
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    to_sql_checked!();
}

impl Cell<'_> {
    pub fn value(&self) -> Value<'_> {
        match self {
            Self::Plain(value) => *value,
            Self::Unescaped(text) => Value::Text(text),
        }
    }
}

impl<'a> FromSql<'a> for Cell<'a> {
    fn from_sql(kind: &Type, raw: &'a [u8]) -> Result<Self, Fault> {
        Ok(Self::Plain(match *kind {
            Type::INT8 => Value::Integer(i64::from_sql(kind, raw)?),
            Type::INT4 => Value::Integer(i32::from_sql(kind, raw)?.into()),
            Type::BOOL => Value::Integer(bool::from_sql(kind, raw)?.into()),
            Type::NUMERIC => Value::Integer(whole_number(raw).ok_or("a sum is not a 64-bit integer")?),
            Type::BYTEA => Value::Blob(raw),
            Type::VOID => Value::Null,
            Type::TEXT => match unescape(std::str::from_utf8(raw)?) {
                Cow::Borrowed(text) => Value::Text(text),
                Cow::Owned(text) => return Ok(Self::Unescaped(text)),
            },
            _ => return Err(format!("the store has no values of the type {kind}").into()),
        }))
    }

    fn from_sql_null(_: &Type) -> Result<Self, Fault> {
        Ok(Self::Plain(Value::Null))
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}

/// PostgreSQL's text cannot hold U+0000. It becomes U+0001 U+0001, and U+0001 becomes U+0001 U+0002, which
/// keeps texts distinct and in their order.
fn escape(text: &str) -> String {
    match memchr::memchr2(0, 1, text.as_bytes()) {
        None => text.to_owned(),
        Some(_) => text.replace('\u{1}', "\u{1}\u{2}").replace('\0', "\u{1}\u{1}"),
    }
}

fn unescape(text: &str) -> Cow<'_, str> {
    match text.contains('\u{1}') {
        false => Cow::Borrowed(text),
        true => Cow::Owned(text.replace("\u{1}\u{1}", "\0").replace("\u{1}\u{2}", "\u{1}")),
    }
}

/// SUM gives a `numeric`: a count, a weight, a sign and a scale, and then digits in base 10,000.
fn whole_number(raw: &[u8]) -> Option<i64> {
    let words: Vec<i16> = raw.as_chunks().0.iter().map(|&pair| i16::from_be_bytes(pair)).collect();
    let &[_, weight, sign @ (0 | 0x4000), 0, ref digits @ ..] = words.as_slice() else { return None };
    let sign = if sign == 0 { 1 } else { -1 };
    let mut digits = digits.iter().chain(std::iter::repeat(&0)).take(usize::try_from(weight).ok()? + 1);
    digits.try_fold(0_i64, |sum, &digit| sum.checked_mul(10_000)?.checked_add(sign * i64::from(digit)))
}

impl Columns for Vec<Cell<'_>> {
    fn value(&self, column: usize) -> Option<Value<'_>> {
        self.get(column).map(Cell::value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn escaped_texts_come_back_and_keep_their_order(a in "[\0-\u{3}é]{0,6}", b in "[\0-\u{3}é]{0,6}") {
            let escaped = escape(&a);
            assert!(!escaped.contains('\0'));
            assert_eq!(unescape(&escaped), a);
            assert_eq!(escaped.cmp(&escape(&b)), a.cmp(&b));
        }
    }
}
