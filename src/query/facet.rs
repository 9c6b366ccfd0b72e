//! The values by which results are counted and narrowed.

use std::borrow::Cow;

use serde::{Serialize, Serializer};

use super::holders;
use crate::model::schema::Field;
use crate::model::{CatalogFields, Link, Publication, Value};
use crate::text::fold::fold;

/// The one value of the facets `online` and `available`.
pub const YES: &str = "yes";

/// No catalog can have this id.
pub const ANY_CATALOG: &str = "*";

/// Sets a workspace's own facets apart from every parameter that Sheaf has or will have.
const EXTRA: &str = "extra.";
/// Sets apart the facets that came after the first release: `format` alone is the format of an export.
const DECLARED: &str = "facet.";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Facet {
    /// Its values are the catalogs' short names.
    Library,
    Type,
    Format,
    /// Its values are three-letter codes.
    Language,
    Subject,
    Contributor,
    Online,
    Available,
    /// Its values are a catalog's short name, a slash and a branch. It is counted within one chosen library.
    Branch,
    /// The libraries that have a copy on the shelf. It stands for `Available` where a search names libraries.
    AvailableAt,
    /// As `AvailableAt`, for branches.
    AvailableAtBranch,
    /// Narrows a search to one heading of the title list. It is never counted.
    Title,
    /// As `Title`, for the list of series.
    Series,
    /// As `Title`, for the list of call numbers.
    CallNumber,
    /// For staff's reports, and in no address: the one catalog that has a publication, and [`ANY_CATALOG`].
    SoleHolder,
    /// As `SoleHolder`, for the catalog that has the only copy.
    LastCopy,
    /// For staff's reports: the main classes, such as `lcc_Q` and `ddc_500`.
    Class,
    /// A facet that the shipped schema declares.
    Declared(String),
    /// A facet that the workspace's schema adds.
    Extra(String),
}

impl Facet {
    /// Those that every search counts, in the order shown.
    pub const COUNTED: [Self; 8] = [
        Self::Library,
        Self::Format,
        Self::Type,
        Self::Language,
        Self::Subject,
        Self::Contributor,
        Self::Online,
        Self::Available,
    ];

    /// Those that only serve a list to browse.
    pub const LISTED: [Self; 3] = [Self::Title, Self::Series, Self::CallNumber];

    /// Those that say where the copies are.
    pub const OF_COPIES: [Self; 3] = [Self::Branch, Self::AvailableAt, Self::AvailableAtBranch];

    /// Those that only serve staff's reports.
    pub const REPORTED: [Self; 3] = [Self::SoleHolder, Self::LastCopy, Self::Class];

    /// For a facet of places, that of the places with a copy on the shelf.
    pub fn on_shelf(&self) -> Option<Self> {
        match self {
            Self::Library => Some(Self::AvailableAt),
            Self::Branch => Some(Self::AvailableAtBranch),
            _ => None,
        }
    }

    /// The facet of a field that the schema marks with `facet`.
    pub fn of(field: &Field) -> Self {
        if field.is_added { Self::Extra(field.name.clone()) } else { Self::Declared(field.name.clone()) }
    }

    /// Those that every search counts, and then the schema's.
    pub fn all(fields: &CatalogFields) -> impl Iterator<Item = Self> {
        Self::COUNTED.into_iter().chain(fields.with_facets().map(Self::of))
    }

    /// The name of its field, if the schema is what declares it.
    pub fn field_name(&self) -> Option<&str> {
        if let Self::Declared(name) | Self::Extra(name) = self { Some(name) } else { None }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Library => "library",
            Self::Type => "type",
            Self::Format => "format",
            Self::Language => "language",
            Self::Subject => "subject",
            Self::Contributor => "contributor",
            Self::Online => "online",
            Self::Available => "available",
            Self::Branch => "branch",
            Self::AvailableAt => "available_at",
            Self::AvailableAtBranch => "available_at_branch",
            Self::Title => "title",
            Self::Series => "series_title",
            Self::CallNumber => "shelf_mark",
            Self::SoleHolder => "sole_holder",
            Self::LastCopy => "last_copy",
            Self::Class => "class",
            Self::Declared(name) | Self::Extra(name) => name,
        }
    }

    /// Its name in an address and among the facets of a JSON answer.
    pub fn parameter(&self) -> String {
        match self {
            Self::Extra(name) => format!("{EXTRA}{name}"),
            Self::Format | Self::Declared(_) => format!("{DECLARED}{}", self.name()),
            _ => self.name().to_owned(),
        }
    }

    pub fn from_parameter(name: &str) -> Option<Self> {
        if let Some(name) = name.strip_prefix(DECLARED) {
            return Self::named(name).or_else(|| Some(Self::Declared(name.to_owned())));
        }
        let built_in = || Self::named(name).filter(|facet| *facet != Self::Format);
        name.strip_prefix(EXTRA).map(|name| Self::Extra(name.to_owned())).or_else(built_in)
    }

    /// The built-in facet of this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::COUNTED
            .into_iter()
            .chain(Self::LISTED)
            .chain(Self::OF_COPIES)
            .find(|facet| facet.name() == name)
    }

    /// A publication's values, which may repeat.
    pub fn values<'a>(&self, publication: &'a Publication) -> Vec<Cow<'a, str>> {
        let record = &publication.merged;
        let copies =
            |is_any: bool| record.holdings.iter().filter(move |copy| is_any || is_available(&copy.status));
        let each = |values: &'a [String]| values.iter().map(String::as_str).collect();
        let yes_if = |holds: bool| holds.then_some(YES).into_iter().collect();
        let values: Vec<&str> = match self {
            Self::Branch | Self::AvailableAtBranch => {
                let placed = copies(*self == Self::Branch).filter(|copy| !copy.branch.is_empty());
                return placed.map(|copy| format!("{}/{}", copy.catalog, copy.branch).into()).collect();
            }
            Self::SoleHolder => holders::sole(publication).map_or(Vec::new(), |id| vec![id, ANY_CATALOG]),
            Self::LastCopy => {
                holders::of_last_copy(publication).map_or(Vec::new(), |id| vec![id, ANY_CATALOG])
            }
            Self::Class => return holders::main_classes(record).map(Cow::Owned).collect(),
            Self::AvailableAt => copies(false).map(|copy| copy.catalog.as_str()).collect(),
            Self::Library => publication.members.iter().map(|member| member.catalog.as_str()).collect(),
            Self::Type => vec![&record.kind],
            Self::Format => vec![&record.format],
            Self::Language => each(&record.languages),
            Self::Subject => each(&record.subjects),
            Self::Contributor => record.contributors.iter().map(|person| person.name.as_str()).collect(),
            Self::Online => yes_if(record.carrier == "online" || record.links.iter().any(Link::is_access)),
            Self::Available => yes_if(copies(false).next().is_some()),
            Self::Title => vec![&record.title],
            Self::Series => {
                let entries = record.declared.get("series_entries").into_iter().flat_map(Value::items);
                let titles = entries.filter_map(|entry| match entry {
                    Value::Tuple(parts) => parts.get("title")?.texts().next(),
                    _ => None,
                });
                titles
                    .chain(
                        record
                            .series
                            .split(" ; ")
                            .next()
                            .filter(|_| record.declared.get("series_entries").is_none()),
                    )
                    .collect()
            }
            Self::CallNumber => record.holdings.iter().map(|holding| holding.call_number.as_str()).collect(),
            Self::Declared(name) => record.declared.get(name).into_iter().flat_map(Value::texts).collect(),
            Self::Extra(name) => record.extra.get(name).map(|values| each(values)).unwrap_or_default(),
        };
        values.into_iter().map(Cow::Borrowed).collect()
    }
}

impl Serialize for Facet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// Whether a copy's status, in a member's own words, says that it is on the shelf.
pub fn is_available(status: &str) -> bool {
    const WHOLE: [&str; 3] = ["in", "frei", "yes"];
    const OPENINGS: [&str; 21] = [
        "available",
        "on shelf",
        "on the shelf",
        "check shel",
        "checked in",
        "not checked out",
        "not charged",
        "in library",
        "library use only",
        "lib use only",
        "item in place",
        "verfugbar",
        "ausleihbar",
        "disponib",
        "en rayon",
        "beschikbaar",
        "在架",
        "在館",
        "在馆",
        "可借",
        "可外借",
    ];
    const LATER: [&str; 5] = [" soon", " online", " from ", " after ", " ab "];
    let status = fold(status.trim());
    WHOLE.contains(&status.as_str())
        || OPENINGS.iter().any(|opening| status.starts_with(opening))
            && !LATER.iter().any(|later| status.contains(later))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_status_that_only_mentions_availability_is_not_available() {
        for status in ["Available", "IN", "CHECK SHELVES", "verfügbar", "在架上", "Not checked out"] {
            assert!(is_available(status), "{status}");
        }
        for status in ["", "Not available", "Unavailable", "In transit", "Available from 3 May", "不在架"]
        {
            assert!(!is_available(status), "{status}");
        }
    }
}
