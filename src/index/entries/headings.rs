//! Whole values, in columns whose sorted dictionaries serve facets, filters, sorting and browsing alike.
//!
//! An entry of a dictionary is `key NUL label`, so the spellings of one heading lie side by side. A title's entry
//! is `key NUL article`: its label comes from the store. The schema's facets share one column, each
//! with its name before the key.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;
use tantivy::columnar::BytesColumn;
use tantivy::{DocId, SegmentReader};
use xxhash_rust::xxh3::xxh3_64;

use super::Result;
use super::table::Table;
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
    facet.field_name().map(|name| format!("{name}\u{1}")).unwrap_or_default()
}

/// Codes are told apart by their punctuation; other values are not.
pub fn key(facet: &Facet, value: &str) -> String {
    match facet {
        Facet::Subject | Facet::Contributor | Facet::Title => heading_key(value),
        Facet::Series => filing_key(value, Some("eng")).0,
        Facet::CallNumber => shelf::filing_text(value),
        Facet::Declared(_) | Facet::Extra(_) => stem(facet) + &heading_key(value),
        _ => label(value).trim().to_lowercase().replace('\0', ""),
    }
}

fn label(value: &str) -> &str {
    &value[..value.floor_char_boundary(LONGEST_LABEL)]
}

/// A publication's entries, one for each distinct heading, in the order of its values.
pub fn entries(facet: &Facet, values: &[impl AsRef<str>]) -> Vec<String> {
    let stem = stem(facet);
    let mut seen = FxHashSet::default();
    let keyed = values.iter().map(|value| (key(facet, value.as_ref()), label(value.as_ref())));
    let distinct = keyed.filter(|(key, _)| *key != stem && seen.insert(xxh3_64(key.as_bytes())));
    distinct.map(|(key, label)| [&key, "\0", label].concat()).collect()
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

/// The stretches of a dictionary that hold a value.
pub fn stretches(facet: &Facet, value: &str) -> Vec<Range<String>> {
    match facet {
        // How much of it was taken for an article depends on a record that is not known here.
        Facet::Title => {
            let stated = (0..=MOST_NONFILING).filter_map(|count| stated_filing_key(value, count));
            let entries =
                stated.chain([None, Some("")].map(|language| filing_key(value, language))).map(joined);
            BTreeSet::from_iter(entries).into_iter().map(|entry| entry.clone()..entry + "\0").collect()
        }
        _ => vec![starting_with(&(key(facet, value) + "\0"))],
    }
}

pub fn starting_with(prefix: &str) -> Range<String> {
    prefix.to_owned()..format!("{prefix}{}", char::MAX)
}

pub fn split(entry: &str) -> (&str, &str) {
    entry.split_once('\0').unwrap_or((entry, ""))
}

/// The same for a heading in every segment, and ordered as the first eight bytes of the keys are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HeadingId(u64, u64);

impl HeadingId {
    pub fn of(key: &[u8]) -> Self {
        let beginning = std::array::from_fn(|at| key.get(at).copied().unwrap_or(0));
        Self(u64::from_be_bytes(beginning), xxh3_64(key))
    }
}

/// One segment's column. An ordinal is an entry's place in its dictionary.
pub struct Headings {
    pub column: BytesColumn,
    pub table: Arc<Table>,
    /// Made on first use, and kept for as long as the segment lives.
    ids: Arc<OnceLock<Vec<HeadingId>>>,
    /// Made on first use, and kept until the segment loses a publication.
    totals: OnceLock<Vec<u32>>,
}

impl Headings {
    pub fn open(reader: &SegmentReader, name: &str, earlier: Option<&Self>) -> Result<Self> {
        let column =
            reader.fast_fields().bytes(name)?.unwrap_or_else(|| BytesColumn::empty(reader.max_doc()));
        Ok(Self {
            table: earlier.map_or_else(|| Arc::new(Table::new(column.ords().clone())), |it| it.table.clone()),
            column,
            ids: earlier.map(|earlier| earlier.ids.clone()).unwrap_or_default(),
            totals: OnceLock::new(),
        })
    }

    pub fn ordinals(&self, stretch: &Range<String>) -> Result<Range<u64>> {
        use std::ops::Bound::{Excluded, Included, Unbounded};
        let end = self.column.num_terms() as u64;
        let (from, to) =
            self.column.dictionary().term_bounds_to_ord(Included(&stretch.start), Excluded(&stretch.end))?;
        let ordinal = |bound| match bound {
            Included(ordinal) | Excluded(ordinal) => end.min(ordinal),
            Unbounded => end,
        };
        Ok(ordinal(from)..ordinal(to))
    }

    /// The entries at ascending ordinals.
    pub fn entries(&self, ordinals: &[u64]) -> Result<Vec<String>> {
        let mut entries = Vec::with_capacity(ordinals.len());
        let keep = |entry: &[u8]| entries.push(String::from_utf8_lossy(entry).into_owned());
        self.column.dictionary().sorted_ords_to_term_cb(ordinals, keep)?;
        Ok(entries)
    }

    /// By ordinal.
    pub fn ids(&self) -> Result<&[HeadingId]> {
        if let Some(ids) = self.ids.get() {
            return Ok(ids);
        }
        let mut stream = self.column.dictionary().stream()?;
        Ok(self.ids.get_or_init(|| {
            let mut ids = Vec::with_capacity(self.column.num_terms());
            while stream.advance() {
                ids.push(HeadingId::of(stream.key().split(|&byte| byte == 0).next().unwrap_or_default()));
            }
            ids
        }))
    }

    /// How many live publications have each ordinal.
    pub fn totals(&self, reader: &SegmentReader) -> &[u32] {
        self.totals.get_or_init(|| self.tally(&Vec::from_iter(reader.doc_ids_alive())))
    }

    pub fn tally(&self, docs: &[DocId]) -> Vec<u32> {
        let mut counts = vec![0; self.column.num_terms()];
        self.table.each(docs, |_, ordinal| {
            if let Some(count) = counts.get_mut(ordinal as usize) {
                *count += 1;
            }
        });
        counts
    }
}
