//! The values of the fields that only the schema knows: texts, sets and tuples, under their names in JSON.

use std::fmt;

use compact_str::CompactString;
use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize, Serializer};
use utoipa::openapi::schema::AdditionalProperties;
use utoipa::openapi::{ObjectBuilder, RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::tree::ElementSink;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(untagged)]
pub enum Value {
    Text(String),
    Set(Vec<Value>),
    Tuple(Values),
}

impl Value {
    /// As one element, or as one for each member of a set.
    pub fn write(&self, name: &str, builder: &mut impl ElementSink) {
        match self {
            Self::Text(text) => builder.leaf(name, text),
            Self::Set(items) => items.iter().for_each(|item| item.write(name, builder)),
            Self::Tuple(parts) => {
                builder.open(name);
                parts.write(builder);
                builder.close();
            }
        }
    }

    /// The members of a set, or else the value itself.
    pub fn items(&self) -> &[Self] {
        if let Self::Set(items) = self { items } else { std::slice::from_ref(self) }
    }

    /// Every text inside it, in order.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        // Most values are one text, for which nothing is allocated.
        let (mut next, mut later) = (Some(self), Vec::new());
        std::iter::from_fn(move || {
            loop {
                match next.take().or_else(|| later.pop())? {
                    Self::Text(text) => return Some(text.as_str()),
                    Self::Set(items) => later.extend(items.iter().rev()),
                    Self::Tuple(parts) => later.extend(parts.0.iter().rev().map(|(_, part)| part)),
                }
            }
        })
    }
}

/// A record has a dozen or two of these, for which a list is smaller and quicker than a map.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Values(Vec<(CompactString, Value)>);

impl Values {
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    pub fn write(&self, builder: &mut impl ElementSink) {
        self.iter().for_each(|(name, value)| value.write(name, builder));
    }

    pub fn set(&mut self, name: &str, value: Value) {
        self.remove(name);
        self.0.push((name.into(), value));
    }

    /// Adds a member to a set, which is made if need be.
    pub fn push(&mut self, name: &str, item: Value) {
        match self.0.iter_mut().rfind(|(known, _)| *known == name) {
            Some((_, Value::Set(items))) => items.push(item),
            _ => self.set(name, Value::Set(vec![item])),
        }
    }

    pub fn remove(&mut self, name: &str) {
        self.0.retain(|(known, _)| *known != name);
    }
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Values {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.deserialize_map(ValueVisitor)? {
            Value::Tuple(values) => Ok(values),
            _ => Err(serde::de::Error::custom("expected an object")),
        }
    }
}

// By hand, because serde's untagged enums buffer each value and try every variant on it.
impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ValueVisitor)
    }
}

struct ValueVisitor;

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a text, a list or an object")
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(Value::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>().map(Value::Set)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut parts: A) -> Result<Value, A::Error> {
        let parts = std::iter::from_fn(|| parts.next_entry().transpose());
        Ok(Value::Tuple(Values(parts.collect::<Result<_, _>>()?)))
    }
}

/// The API's document lists the fields themselves, from the schema.
impl PartialSchema for Values {
    fn schema() -> RefOr<Schema> {
        ObjectBuilder::new().additional_properties(Some(AdditionalProperties::FreeForm(true))).into()
    }
}

impl ToSchema for Values {}
