//! Headings in columns, whose sorted dictionaries serve facets, filters, sorting and browsing alike.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use tantivy::columnar::BytesColumn;
use tantivy::{DocId, SegmentReader};
use xxhash_rust::xxh3::xxh3_64;

use super::Result;
use super::table::Table;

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
        self.table.each_counted(docs, |ordinal, times| {
            if let Some(count) = counts.get_mut(ordinal as usize) {
                *count += times;
            }
        });
        counts
    }
}
