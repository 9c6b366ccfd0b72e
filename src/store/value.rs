//! The values that statements take and give, in either database.

use serde::de::DeserializeOwned;

use super::{Result, StoreError};

/// One row of a result, as a driver holds it.
pub(super) trait Columns {
    /// Absent for what the store never writes.
    fn value(&self, column: usize) -> Option<Value<'_>>;
}

pub(super) struct Row<'a>(pub &'a dyn Columns);

impl<'a> Row<'a> {
    pub(super) fn get<T: FromValue<'a>>(&self, column: usize) -> Result<T> {
        self.0
            .value(column)
            .and_then(T::from_value)
            .ok_or_else(|| StoreError::damaged(format!("column {column} has the wrong type")))
    }

    pub(super) fn json<T: DeserializeOwned>(&self, column: usize) -> Result<T> {
        serde_json::from_str(self.get(column)?).map_err(StoreError::damaged)
    }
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
