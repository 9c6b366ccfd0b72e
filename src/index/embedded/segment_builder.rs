//! Gathers changes in memory, and adds them to the index as one segment.

use std::collections::BTreeMap;
use std::ops::Bound::{Included, Unbounded};

use tantivy::directory::TerminatingWrite;
use tantivy::fastfield::FastFieldsWriter;
use tantivy::fieldnorm::{FieldNormReader, FieldNormsSerializer};
use tantivy::index::SegmentComponent::{FastFields, FieldNorms, Store};
use tantivy::postings::InvertedIndexSerializer;
use tantivy::query::{BooleanQuery, Query, RangeQuery, TermSetQuery};
use tantivy::store::StoreWriter;
use tantivy::{DocId, IndexWriter, Segment, TantivyDocument, Term};

use super::inversion::{self, FieldTokens};
use super::layout::LAYOUT;
use crate::index::change_log::Change;
use crate::index::entries::{Analyzer, TermField, Vocabulary};
use crate::model::{CatalogFields, Publication, PublicationId};

/// These bound the memory that one segment takes while it is built, to about 250 MB.
const MOST_TOKENS: usize = 32 << 20;
const MOST_CHANGES: usize = 100_000;

pub struct SegmentBuilder<'a> {
    analyzer: Analyzer<'a>,
    fields: [FieldTokens; TermField::ALL.len()],
    columns: FastFieldsWriter,
    /// For each entry.
    ids: Vec<PublicationId>,
    /// The publications that may have older entries, each with the sequence of its last change.
    replaced: BTreeMap<PublicationId, i64>,
    /// For each entry.
    sequences: Vec<i64>,
    /// Of the last change before these.
    start: i64,
}

impl<'a> SegmentBuilder<'a> {
    pub fn new(schema: &'a CatalogFields, start: i64) -> tantivy::Result<Self> {
        let (ids, replaced, sequences) = Default::default();
        // Room costs nothing until it is used, and growing would copy the tokens into fresh memory.
        let fields = TermField::ALL.map(|_| FieldTokens::with_capacity(MOST_TOKENS / 2));
        let columns =
            FastFieldsWriter::from_schema_and_tokenizer_manager(&LAYOUT.schema, Default::default())?;
        Ok(Self { analyzer: Analyzer::new(schema), fields, columns, ids, replaced, sequences, start })
    }

    pub fn is_full(&self) -> bool {
        self.fields.iter().map(FieldTokens::count).sum::<usize>() >= MOST_TOKENS
            || self.ids.len().max(self.replaced.len()) >= MOST_CHANGES
    }

    pub fn add(&mut self, change: &Change) -> tantivy::Result<()> {
        if change.replaces {
            self.replaced.insert(change.id, change.sequence);
        }
        change.publication.iter().try_for_each(|publication| self.add_entry(publication, change.sequence))
    }

    fn add_entry(&mut self, publication: &Publication, sequence: i64) -> tantivy::Result<()> {
        let (entry, mut row) = (self.analyzer.entry(publication), TantivyDocument::with_capacity(2048));
        for (field, tokens) in TermField::ALL.into_iter().zip(&mut self.fields) {
            tokens.add_publication(entry.tokens(field));
        }
        row.add_i64(LAYOUT.id, publication.id.0);
        row.add_i64(LAYOUT.sequence, sequence);
        row.add_i64(LAYOUT.work, publication.work.0);
        publication.merged.year.iter().for_each(|&year| row.add_i64(LAYOUT.year, year.into()));
        row.add_u64(LAYOUT.digest, entry.digest.into());
        entry.shapes.iter().for_each(|shape| row.add_u64(LAYOUT.shapes, shape.pack().into()));
        entry.headings.iter().for_each(|(at, it)| row.add_bytes(LAYOUT.headings[*at], it.as_bytes()));
        self.ids.push(publication.id);
        self.sequences.push(sequence);
        self.columns.add_document(&row)
    }

    /// Searches see none of it before the writer's next commit.
    pub fn write(self, writer: &IndexWriter) -> tantivy::Result<()> {
        let outdated = self.outdated();
        if !self.ids.is_empty() {
            let Self { analyzer, fields, mut columns, ids, .. } = self;
            let segment = writer.new_segment().with_max_doc(ids.len() as u32);
            let vocabulary = analyzer.into_vocabulary();
            // Not on rayon's pool, where a harvest's short jobs would wait behind these long ones.
            std::thread::scope(|scope| {
                let others =
                    scope.spawn(|| write_columns(&segment, &mut columns).and(write_empty_store(&segment)));
                let postings = write_postings(&segment, &ids, fields, &vocabulary);
                postings.and(others.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            })?;
            writer.add_segment(segment.meta().clone())?;
        }
        outdated.map_or(Ok(()), |query| writer.delete_query(query).map(drop))
    }

    /// Matches the entries that these changes outdate, and no later ones: tantivy may also apply a deletion to
    /// the segments that are added after it.
    fn outdated(&self) -> Option<Box<dyn Query>> {
        let up_to = |sequence: i64, ids: Vec<PublicationId>| -> Box<dyn Query> {
            let ids = TermSetQuery::new(ids.iter().map(|id| Term::from_field_i64(LAYOUT.id, id.0)));
            let old = RangeQuery::new(Unbounded, Included(Term::from_field_i64(LAYOUT.sequence, sequence)));
            Box::new(BooleanQuery::intersection(vec![Box::new(ids), Box::new(old)]))
        };
        self.replaced.first_key_value()?;
        let own = self.ids.iter().zip(&self.sequences);
        let own = own.filter(|(id, sequence)| self.replaced.get(id).is_some_and(|last| last > sequence));
        let own = own.map(|(&id, &sequence)| up_to(sequence, vec![id]));
        let earlier = up_to(self.start, self.replaced.keys().copied().collect());
        Some(Box::new(BooleanQuery::union(own.chain([earlier]).collect())))
    }
}

fn write_postings(
    segment: &Segment,
    ids: &[PublicationId],
    fields: [FieldTokens; TermField::ALL.len()],
    vocabulary: &Vocabulary,
) -> tantivy::Result<()> {
    let lengths = fields[TermField::Stems as usize].lengths().iter();
    let lengths = Vec::from_iter(lengths.map(|&length| FieldNormReader::fieldnorm_to_id(length)));
    let mut norms = FieldNormsSerializer::from_write(segment.open_write(FieldNorms)?)?;
    norms.serialize_field(LAYOUT.field(TermField::Stems), &lengths)?;
    norms.close()?;

    let mut out = InvertedIndexSerializer::open(segment)?;
    write_ids(ids, &mut out)?;
    let order = inversion::sorted(vocabulary.terms());
    for (field, tokens) in TermField::ALL.into_iter().zip(fields) {
        // The lengths would only serve tantivy's own scoring, which is not used.
        let mut terms = out.new_field(LAYOUT.field(field), tokens.count() as u64, None)?;
        tokens.invert(&order).write((vocabulary.terms(), &order), field.has_positions(), &mut terms)?;
        terms.close()?;
    }
    Ok(out.close()?)
}

fn write_ids(ids: &[PublicationId], out: &mut InvertedIndexSerializer) -> std::io::Result<()> {
    let mut entries: Vec<(PublicationId, DocId)> = ids.iter().copied().zip(0..).collect();
    entries.sort_unstable();
    let mut terms = out.new_field(LAYOUT.id, entries.len() as u64, None)?;
    for entries in entries.chunk_by(|a, b| a.0 == b.0) {
        let term = Term::from_field_i64(LAYOUT.id, entries[0].0.0);
        terms.new_term(term.serialized_value_bytes(), entries.len() as u32, false)?;
        entries.iter().for_each(|&(_, doc)| terms.write_doc(doc, 0, &[]));
        terms.close_term()?;
    }
    terms.close()
}

fn write_columns(segment: &Segment, columns: &mut FastFieldsWriter) -> tantivy::Result<()> {
    let mut file = segment.open_write(FastFields)?;
    columns.serialize(&mut file, None)?;
    Ok(file.terminate()?)
}

/// No field is stored, but a merge expects a document for each entry.
fn write_empty_store(segment: &Segment) -> tantivy::Result<()> {
    let (settings, nothing) = (segment.index().settings(), TantivyDocument::with_capacity(0));
    let file = segment.open_write(Store)?;
    let mut store =
        StoreWriter::new(file, settings.docstore_compression, settings.docstore_blocksize, false)?;
    (0..segment.meta().max_doc()).try_for_each(|_| store.store(&nothing, &LAYOUT.schema))?;
    Ok(store.close()?)
}
