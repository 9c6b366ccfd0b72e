//! Why a record cannot be translated, in words that fit many records and say what to do.

use super::Crosswalk;
use super::run::Stop;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Untranslatable {
    #[error(
        "no crosswalk reads records whose root element is <{root}>{}; to add one, write crosswalks/NAME.schema \
         with the lines `schema NAME` and `root {root}`, and crosswalks/NAME.crosswalk starting with \
         `crosswalk NAME -> sheaf`",
        if namespace.is_empty() { String::new() } else { format!(" in the namespace {namespace}") }
    )]
    NoCrosswalk { root: String, namespace: String },
    #[error("there is no {what} `{name}`; {hint}")]
    Unknown { what: &'static str, name: String, hint: String },
    #[error(
        "no chain of crosswalks leads from `{from}` to `{to}`; write one in crosswalks/, starting with \
         `crosswalk {from} -> {to}`"
    )]
    NoRoute { from: String, to: String },
    #[error(
        "the record is in the schema `{found}`, but `{named}` reads `{expected}`; name a crosswalk for `{found}`, \
         or none"
    )]
    OtherSchema { named: String, expected: String, found: String },
    /// By a crosswalk's own `reject`.
    #[error("{0}")]
    Rejected(String),
    /// By a crosswalk's `withdraw`: the record is sound, and its member does not want it shown.
    #[error("{0}")]
    Withdrawn(String),
    #[error(
        "the record lacks the part that the crosswalk `{crosswalk}` reads; ask the member for another format"
    )]
    NothingWithin { crosswalk: String },
    #[error(
        "the record has no `{field}`, which is mandatory in the schema `{schema}`; give the crosswalk `{crosswalk}` \
         a fallback for it with `or`"
    )]
    Lacks { field: String, schema: String, crosswalk: String },
    #[error(
        "the crosswalk `{crosswalk}` makes millions of values or too much text from this record; look for one \
         `each` inside another or a `replace` that multiplies, or ask the member to correct the record"
    )]
    TooMuchWork { crosswalk: String },
}

impl Untranslatable {
    pub(super) fn no_route(from: &str, to: &str) -> Self {
        Self::NoRoute { from: from.to_owned(), to: to.to_owned() }
    }

    pub(super) fn stopped(stop: Stop, by: &Crosswalk) -> Self {
        let crosswalk = by.name.clone();
        match stop {
            Stop::Rejected(reason) => Self::Rejected(reason),
            Stop::Withdrawn(cause) => Self::Withdrawn(cause),
            Stop::NothingWithin => Self::NothingWithin { crosswalk },
            Stop::Lacks(field) => Self::Lacks { field, schema: by.to.name.clone(), crosswalk },
            Stop::TooMuchWork => Self::TooMuchWork { crosswalk },
        }
    }
}
