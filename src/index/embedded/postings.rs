//! Finds, among some publications of a segment, those with a term, a phrase or a value.

use std::ops::{Range, RangeInclusive};

use tantivy::columnar::Column;
use tantivy::postings::{Postings, SegmentPostings, TermInfo};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet};

use super::Result;
use super::snapshot::Segment;
use super::table::Table;
use crate::index::entries::TermField;

/// Skipping to one publication costs about as much as reading this many in a row.
const SKIP_COST: usize = 8;

pub fn listed(segment: &Segment, among: DocFilter) -> Vec<DocId> {
    among.map_or_else(|| alive(segment, (0..segment.reader.max_doc()).collect()), <[_]>::to_vec)
}

fn alive(segment: &Segment, mut docs: Vec<DocId>) -> Vec<DocId> {
    if let Some(alive) = segment.reader.alive_bitset() {
        docs.retain(|&doc| alive.is_alive(doc));
    }
    docs
}

fn kept(docs: &[DocId], mut keep: impl FnMut(DocId) -> bool) -> Vec<DocId> {
    docs.iter().copied().filter(|&doc| keep(doc)).collect()
}

pub fn with_terms(
    segment: &Segment,
    field: TermField,
    terms: &[String],
    among: DocFilter,
) -> Result<Vec<DocId>> {
    let reader = segment.terms(field)?;
    let found = terms.iter().filter_map(|term| reader.terms().get(term).transpose());
    with_any(segment, field, &found.collect::<Result<Vec<_>, _>>()?, among)
}

pub fn with_prefix(
    segment: &Segment,
    field: TermField,
    prefix: &str,
    among: DocFilter,
) -> Result<Vec<DocId>> {
    let mut found = Vec::new();
    each_completion(segment, field, prefix, |_, info| found.push(info.clone()))?;
    with_any(segment, field, &found, among)
}

pub fn each_completion(
    segment: &Segment,
    field: TermField,
    prefix: &str,
    mut visit: impl FnMut(&[u8], &TermInfo),
) -> Result<()> {
    let reader = segment.terms(field)?;
    let mut stream = reader.terms().range().ge(prefix).lt(format!("{prefix}{}", char::MAX)).into_stream()?;
    while let Some((term, info)) = stream.next() {
        visit(term, info);
    }
    Ok(())
}

fn with_any(segment: &Segment, field: TermField, terms: &[TermInfo], among: DocFilter) -> Result<Vec<DocId>> {
    let reader = segment.terms(field)?;
    let frequency: usize = terms.iter().map(|term| term.doc_freq as usize).sum();
    if frequency == 0 {
        return Ok(Vec::new());
    }
    if let Some(docs) = among.filter(|docs| docs.len() * terms.len() * SKIP_COST < frequency) {
        let open = |term| reader.read_postings_from_terminfo(term, IndexRecordOption::Basic).map(Cursor);
        let mut cursors = terms.iter().map(open).collect::<Result<Vec<_>, _>>()?;
        return Ok(kept(docs, |doc| cursors.iter_mut().any(|cursor| cursor.has(doc))));
    }
    let mut found = vec![0_u64; segment.reader.max_doc().div_ceil(64) as usize];
    for term in terms {
        let mut blocks = reader.read_block_postings_from_terminfo(term, IndexRecordOption::Basic)?;
        while !blocks.docs().is_empty() {
            blocks.docs().iter().for_each(|&doc| found[doc as usize / 64] |= 1 << (doc % 64));
            blocks.advance();
        }
    }
    if let Some(docs) = among {
        return Ok(kept(docs, |doc| found[doc as usize / 64] >> (doc % 64) & 1 == 1));
    }
    let mut docs = Vec::with_capacity(frequency.min(segment.reader.max_doc() as usize));
    for (first, mut bits) in (0..).step_by(64).zip(found) {
        while bits != 0 {
            docs.push(first + bits.trailing_zeros());
            bits &= bits - 1;
        }
    }
    Ok(alive(segment, docs))
}

pub fn with_phrase(
    segment: &Segment,
    field: TermField,
    slots: &[Vec<String>],
    among: DocFilter,
) -> Result<Vec<DocId>> {
    let open = |terms: &Vec<String>| {
        terms
            .iter()
            .filter_map(|term| Cursor::open(segment, field, term).transpose())
            .collect::<Result<Vec<_>>>()
    };
    let mut slots = slots.iter().map(open).collect::<Result<Vec<_>>>()?;
    let (mut reached, mut positions) = (Vec::new(), Vec::new());
    Ok(kept(&listed(segment, among), |doc| {
        reached.clear();
        for (at, cursors) in slots.iter_mut().enumerate() {
            positions.clear();
            cursors.iter_mut().for_each(|cursor| cursor.add_positions(doc, &mut positions));
            positions.sort_unstable();
            positions.retain(|position| at == 0 || reached.binary_search(&position.wrapping_sub(1)).is_ok());
            std::mem::swap(&mut reached, &mut positions);
            if reached.is_empty() {
                break;
            }
        }
        !reached.is_empty()
    }))
}

pub fn with_ordinal(segment: &Segment, table: &Table, ordinals: Range<u64>, among: DocFilter) -> Vec<DocId> {
    let mut found = Vec::new();
    if !ordinals.is_empty() {
        table.each(&listed(segment, among), |doc, ordinal| {
            if ordinals.contains(&ordinal.into()) && found.last() != Some(&doc) {
                found.push(doc);
            }
        });
    }
    found
}

pub fn with_value(
    segment: &Segment,
    column: &Column<i64>,
    range: RangeInclusive<i64>,
    among: DocFilter,
) -> Vec<DocId> {
    if let Some(docs) = among.filter(|docs| docs.len() < segment.reader.num_docs() as usize) {
        return kept(docs, |doc| column.values_for_doc(doc).any(|value| range.contains(&value)));
    }
    // tantivy takes a range that ends below a column's least value for that value.
    if *range.end() < column.min_value() {
        return Vec::new();
    }
    let mut docs = Vec::new();
    column.get_docids_for_value_range(range, 0..segment.reader.max_doc(), &mut docs);
    docs.dedup();
    alive(segment, docs)
}

/// The publications with one term, to be asked about in ascending order.
pub struct Cursor(SegmentPostings);

impl Cursor {
    pub fn open(segment: &Segment, field: TermField, term: &str) -> Result<Option<Self>> {
        let reader = segment.terms(field)?;
        let Some(info) = reader.terms().get(term)? else { return Ok(None) };
        Ok(Some(Self(reader.read_postings_from_terminfo(&info, IndexRecordOption::WithFreqsAndPositions)?)))
    }

    pub fn has(&mut self, doc: DocId) -> bool {
        self.0.doc() <= doc && self.0.seek(doc) == doc
    }

    /// How many times a publication has the term.
    pub fn count(&mut self, doc: DocId) -> u32 {
        if self.has(doc) { self.0.term_freq() } else { 0 }
    }

    /// Adds the term's positions in a publication.
    pub fn add_positions(&mut self, doc: DocId, positions: &mut Vec<u32>) {
        if self.has(doc) {
            self.0.append_positions_with_offset(0, positions);
        }
    }
}

/// Publications of one segment, in ascending order. `None` stands for all the live ones.
pub type DocFilter<'a> = Option<&'a [DocId]>;
