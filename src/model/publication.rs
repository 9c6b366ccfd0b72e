//! The records, from any catalogs, that describe the same edition.

use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};
use utoipa::ToSchema;

use super::Record;

/// Declares an id that is a number inside and a letter with that number outside.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $letter:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, ToSchema)]
        #[schema(value_type = String)]
        pub struct $name(pub i64);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}{}", $letter, self.0)
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                let id = text.strip_prefix($letter).and_then(|number| number.parse().ok()).map(Self);
                id.filter(|id| id.to_string() == text)
                    .ok_or_else(|| format!("`{text}` is not an id such as {}42", $letter))
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    };
}

id!(
    /// Stable across harvests and rebuilds.
    PublicationId,
    "p"
);
id!(
    /// Shared by the editions, translations and formats of one creation.
    WorkId,
    "w"
);

/// One catalog's record of a publication.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Member {
    pub catalog: String,
    pub id: String,
    #[serde(skip)]
    pub record: Record,
}

/// A search hit. In JSON the merged fields stand beside the ids.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Publication {
    #[serde(rename = "publication")]
    pub id: PublicationId,
    pub work: WorkId,
    /// The best value of each field among the members.
    #[serde(flatten)]
    pub merged: Record,
    /// The fullest record first.
    pub members: Vec<Member>,
    /// Who gave each merged field that has a value.
    #[serde(skip)]
    pub provenance: Vec<Provenance>,
}

impl Publication {
    /// The fields that staff have corrected.
    pub fn overridden(&self) -> impl Iterator<Item = &str> {
        self.provenance.iter().filter(|given| given.source == Source::Staff).map(|given| given.field.as_str())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Provenance {
    /// The field's name in JSON.
    pub field: String,
    pub source: Source,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// Positions in [`Publication::members`].
    Members(Vec<usize>),
    /// An override.
    Staff,
}
