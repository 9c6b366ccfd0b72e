//! One commit of the index, open for reading, with what has been worked out from it.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use tantivy::columnar::Column;
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, IndexReader, InvertedIndexReader, ReloadPolicy, SegmentReader, Term};

use super::columns::Headings;
use super::layout::LAYOUT;
use super::table::Table;
use super::{Result, checksums};
use crate::index::entries::TermField;
use crate::index::entries::headings::{COLUMNS, column_of};
use crate::model::PublicationId;
use crate::query::{Counts, Facet};
use crate::search::{IndexError, Works};
use crate::text::search::Stemming;

#[derive(Default)]
pub struct Snapshot {
    pub manifest: Vec<u8>,
    pub segments: Vec<Arc<Segment>>,
    pub counts: Cache<Counts>,
    pub pages: Cache<(Vec<PublicationId>, Option<Works>)>,
    stemmings: OnceLock<Vec<Stemming>>,
}

impl Snapshot {
    /// Segments that `earlier` has open are shared with it.
    pub fn open(folder: &Path, manifest: Vec<u8>, earlier: Option<&Self>) -> Result<Self> {
        let index = tantivy::Index::open_in_dir(folder)?;
        if index.schema() != LAYOUT.schema {
            return Err(IndexError::NotBuilt);
        }
        // Whatever a later commit adds has only just been written.
        if earlier.is_none() {
            checksums::check(&index, &index.searchable_segment_metas()?)?;
        }
        let reader: IndexReader = index.reader_builder().reload_policy(ReloadPolicy::Manual).try_into()?;
        let open = |reader: &SegmentReader| {
            let mut known = earlier.iter().flat_map(|earlier| &earlier.segments);
            match known.find(|known| known.reader.segment_id() == reader.segment_id()) {
                Some(known) if known.reader.num_docs() == reader.num_docs() => Ok(known.clone()),
                known => Segment::open(reader, known.map(Arc::as_ref)).map(Arc::new),
            }
        };
        let segments = reader.searcher().segment_readers().iter().map(open).collect::<Result<_>>()?;
        Ok(Self { manifest, segments, ..Self::default() })
    }

    pub fn live(&self) -> u64 {
        self.segments.iter().map(|segment| u64::from(segment.reader.num_docs())).sum()
    }

    /// The languages that have terms here, and always English.
    pub fn used_stemmings(&self) -> Result<&[Stemming]> {
        if let Some(stemmings) = self.stemmings.get() {
            return Ok(stemmings);
        }
        let mut used = vec![Stemming::of("eng")];
        for stemming in Stemming::all().filter(|it| it.mark() != Stemming::of("eng").mark()) {
            let mut is_used = false;
            for segment in &self.segments {
                let (reader, mark) = (segment.terms(TermField::Stems)?, stemming.mark());
                let range = reader.terms().range().ge(mark.to_string()).lt(format!("{mark}{}", char::MAX));
                is_used |= range.into_stream()?.advance();
            }
            used.extend(is_used.then_some(stemming));
        }
        Ok(self.stemmings.get_or_init(|| used))
    }

    pub fn find(&self, id: PublicationId) -> Result<Option<Place>> {
        for (place, segment) in self.segments.iter().enumerate() {
            if let Some(doc) = segment.find(id)? {
                return Ok(Some(Place { id, segment: place, doc }));
            }
        }
        Ok(None)
    }

    /// How many publications have a term, counting those deleted since their segment was written.
    pub fn frequency_in(&self, field: TermField, term: &str) -> Result<u64> {
        let in_segment = |segment: &Arc<Segment>| {
            Ok(segment.terms(field)?.terms().get(term)?.map_or(0, |info| u64::from(info.doc_freq)))
        };
        self.segments.iter().map(in_segment).sum()
    }
}

/// Where a publication is in a snapshot. Places are ordered by id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub id: PublicationId,
    pub segment: usize,
    pub doc: DocId,
}

pub struct Segment {
    pub reader: SegmentReader,
    pub ids: Column<i64>,
    pub works: Column<i64>,
    pub years: Column<i64>,
    pub shapes: Table,
    pub digests: Column<u64>,
    headings: Vec<Headings>,
    terms: [OnceLock<Arc<InvertedIndexReader>>; TermField::ALL.len()],
}

impl Segment {
    fn open(reader: &SegmentReader, earlier: Option<&Self>) -> Result<Self> {
        let (columns, name) = (reader.fast_fields(), |field| LAYOUT.schema.get_field_name(field));
        let headings = COLUMNS
            .iter()
            .enumerate()
            .map(|(at, name)| Headings::open(reader, name, earlier.map(|earlier| &earlier.headings[at])));
        Ok(Self {
            reader: reader.clone(),
            ids: columns.i64(name(LAYOUT.id))?,
            works: columns.i64(name(LAYOUT.work))?,
            years: columns.i64(name(LAYOUT.year))?,
            shapes: Table::new(columns.u64(name(LAYOUT.shapes))?),
            digests: columns.u64(name(LAYOUT.digest))?,
            headings: headings.collect::<Result<_>>()?,
            terms: Default::default(),
        })
    }

    pub fn id(&self, doc: DocId) -> PublicationId {
        PublicationId(self.ids.first(doc).unwrap_or_default())
    }

    pub fn find(&self, id: PublicationId) -> Result<Option<DocId>> {
        if !(self.ids.min_value()..=self.ids.max_value()).contains(&id.0) {
            return Ok(None);
        }
        let (ids, term) = (self.reader.inverted_index(LAYOUT.id)?, Term::from_field_i64(LAYOUT.id, id.0));
        let Some(mut entries) = ids.read_block_postings(&term, IndexRecordOption::Basic)? else {
            return Ok(None);
        };
        while !entries.docs().is_empty() {
            if let Some(&doc) = entries.docs().iter().find(|&&doc| !self.reader.is_deleted(doc)) {
                return Ok(Some(doc));
            }
            entries.advance();
        }
        Ok(None)
    }

    pub fn terms(&self, field: TermField) -> Result<&InvertedIndexReader> {
        let opened = &self.terms[field as usize];
        if let Some(terms) = opened.get() {
            return Ok(terms);
        }
        let terms = self.reader.inverted_index(LAYOUT.field(field))?;
        Ok(opened.get_or_init(|| terms))
    }

    pub fn headings(&self, facet: &Facet) -> &Headings {
        &self.headings[column_of(facet)]
    }
}

/// Answers that took a pass over many publications. They go when the snapshot does, so none is ever stale.
pub struct Cache<T>(Mutex<HashMap<String, T>>);

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Cache<T> {
    const FEWEST_PUBLICATIONS: usize = 5000;
    const MOST_KEPT: usize = 256;

    pub fn get(
        &self,
        publications: usize,
        key: impl FnOnce() -> String,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        if publications < Self::FEWEST_PUBLICATIONS {
            return work();
        }
        let key = key();
        if let Some(answer) = self.0.lock().get(&key) {
            return Ok(answer.clone());
        }
        let answer = work()?;
        let mut kept = self.0.lock();
        if kept.len() >= Self::MOST_KEPT {
            kept.clear();
        }
        kept.insert(key, answer.clone());
        Ok(answer)
    }
}
