//! Whole values, which serve facets, filters, sorting and browsing alike.
//!
//! A heading's entry is `key NUL label`, so its spellings sort side by side. A title's entry is `key NUL article`:
//! its label comes from the store. The schema's facets share one column, each with its name before the key.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use crate::model::Record;
use crate::query::Facet;
use crate::text::search::{MOST_NONFILING, filing_key, heading_key, stated_filing_key};
use crate::text::shelf;

pub const COLUMNS: [&str; 18] = [
    "library",
    "type",
    "language",
    "subject",
    "contributor",
    "online",
    "available",
    "title",
    "format",
    "declared",
    "series",
    "call_number",
    "branch",
    "available_at",
    "available_at_branch",
    "sole_holder",
    "last_copy",
    "class",
];

/// In bytes.
const LONGEST_LABEL: usize = 1000;

pub fn column_of(facet: &Facet) -> usize {
    match facet {
        Facet::Library => 0,
        Facet::Type => 1,
        Facet::Language => 2,
        Facet::Subject => 3,
        Facet::Contributor => 4,
        Facet::Online => 5,
        Facet::Available => 6,
        Facet::Title => 7,
        Facet::Format => 8,
        Facet::Declared(_) | Facet::Extra(_) => 9,
        Facet::Series => 10,
        Facet::CallNumber => 11,
        Facet::Branch => 12,
        Facet::AvailableAt => 13,
        Facet::AvailableAtBranch => 14,
        Facet::SoleHolder => 15,
        Facet::LastCopy => 16,
        Facet::Class => 17,
    }
}

/// What every entry of a facet begins with.
pub fn stem(facet: &Facet) -> String {
    facet.field_name().map(|name| [name, "\u{1}"].concat()).unwrap_or_default()
}

/// Codes are told apart by their punctuation; other values are not.
pub fn key(facet: &Facet, value: &str) -> String {
    match facet {
        Facet::Subject | Facet::Contributor | Facet::Title => heading_key(value),
        Facet::Series => filing_key(value, Some("eng")).0,
        Facet::CallNumber => shelf::filing_text(value),
        Facet::Declared(_) | Facet::Extra(_) => stem(facet) + &heading_key(value),
        _ => {
            let mut key = label(value).trim().to_lowercase();
            key.retain(|letter| letter != '\0');
            key
        }
    }
}

fn label(value: &str) -> &str {
    &value[..value.floor_char_boundary(LONGEST_LABEL)]
}

/// Visits a publication's entries, one for each distinct heading, in the order of its values.
pub fn each_entry(facet: &Facet, values: &[impl AsRef<str>], mut visit: impl FnMut(String)) {
    let stem_length = facet.field_name().map_or(0, |name| name.len() + 1);
    let mut seen = FxHashSet::default();
    for value in values.iter().map(AsRef::as_ref) {
        let key = key(facet, value);
        if key.len() > stem_length && (values.len() == 1 || seen.insert(xxh3_64(key.as_bytes()))) {
            visit([&key, "\0", label(value)].concat());
        }
    }
}

/// A title files as its record says, or else without the article of its language.
pub fn title_entry(record: &Record) -> String {
    let language = record.languages.first().map_or("eng", String::as_str);
    let stated =
        record.nonfiling.and_then(|count| stated_filing_key(&record.title, usize::try_from(count).ok()?));
    joined(stated.unwrap_or_else(|| filing_key(&record.title, Some(language))))
}

fn joined((key, article): (String, String)) -> String {
    key + "\0" + &article
}

/// What the spellings of an entry's heading have in common. A title's article is part of its heading.
pub fn place_of(column: usize, entry: &str) -> &str {
    match entry.find('\0').filter(|_| column != column_of(&Facet::Title)) {
        Some(end) => &entry[..=end],
        None => entry,
    }
}

/// The places of the headings that a value may be.
pub fn places(facet: &Facet, value: &str) -> BTreeSet<String> {
    match facet {
        // How much of it was taken for an article depends on a record that is not known here.
        Facet::Title => {
            let stated = (0..=MOST_NONFILING).filter_map(|count| stated_filing_key(value, count));
            stated.chain([None, Some("")].map(|language| filing_key(value, language))).map(joined).collect()
        }
        _ => [key(facet, value) + "\0"].into(),
    }
}

pub fn starting_with(prefix: &str) -> std::ops::Range<String> {
    prefix.to_owned()..format!("{prefix}{}", char::MAX)
}

pub fn split(entry: &str) -> (&str, &str) {
    entry.split_once('\0').unwrap_or((entry, ""))
}
