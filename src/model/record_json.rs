//! Reads a record's JSON. serde's own way with a flattened field would buffer every value first.

use std::fmt;

use compact_str::CompactString;
use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, Visitor};

use super::Record;

/// Reads the fields whose names it accepts, and leaves the others empty.
#[derive(Clone, Copy)]
pub struct RecordFields(pub fn(&str) -> bool);

impl RecordFields {
    pub const ALL: Self = Self(|_| true);
}

impl<'de> Deserialize<'de> for Record {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        RecordFields::ALL.deserialize(deserializer)
    }
}

impl<'de> DeserializeSeed<'de> for RecordFields {
    type Value = Record;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Record, D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for RecordFields {
    type Value = Record;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a record")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Record, A::Error> {
        macro_rules! read {
            ($($field:ident),*) => {{
                let mut record = Record::default();
                // Naming every field here makes the compiler notice a new one.
                let Record { $($field,)* kind, declared } = &mut record;
                while let Some(name) = map.next_key::<CompactString>()? {
                    match name.as_str() {
                        name if !self.0(name) => _ = map.next_value::<IgnoredAny>()?,
                        $(stringify!($field) => *$field = map.next_value()?,)*
                        "type" => *kind = map.next_value()?,
                        name => declared.set(name, map.next_value()?),
                    }
                }
                Ok(record)
            }};
        }
        read!(
            title,
            nonfiling,
            other_titles,
            work_title,
            contributors,
            year,
            date,
            edition,
            publisher,
            place,
            extent,
            series,
            carrier,
            format,
            languages,
            subjects,
            summary,
            container,
            identifiers,
            links,
            holdings,
            url,
            extra
        )
    }
}
