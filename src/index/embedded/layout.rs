//! The index's fields. They are the same for every workspace, so a rebuild is one commit in place.

use std::sync::LazyLock;

use tantivy::schema::{
    FAST, Field, IndexRecordOption, NumericOptions, Schema, TextFieldIndexing, TextOptions,
};

use crate::index::entries::TermField;
use crate::index::entries::headings::COLUMNS;

pub static LAYOUT: LazyLock<Layout> = LazyLock::new(Layout::new);

pub struct Layout {
    pub schema: Schema,
    pub id: Field,
    /// Of the change that made the entry. It tells a publication's old entries from its new one.
    pub sequence: Field,
    pub work: Field,
    pub year: Field,
    /// A hash of all that was indexed, for `sheaf verify`.
    pub digest: Field,
    pub shapes: Field,
    terms: [Field; TermField::ALL.len()],
    pub headings: [Field; COLUMNS.len()],
}

impl Layout {
    fn new() -> Self {
        let options = |field: TermField| {
            let kept = match field.has_positions() {
                true => IndexRecordOption::WithFreqsAndPositions,
                false => IndexRecordOption::WithFreqs,
            };
            let indexing = TextFieldIndexing::default().set_fieldnorms(field == TermField::Stems);
            TextOptions::default().set_indexing_options(indexing.set_index_option(kept))
        };
        let mut schema = Schema::builder();
        Self {
            id: schema.add_i64_field("id", NumericOptions::default().set_indexed().set_fast()),
            sequence: schema.add_i64_field("sequence", FAST),
            work: schema.add_i64_field("work", FAST),
            year: schema.add_i64_field("year", FAST),
            digest: schema.add_u64_field("digest", FAST),
            shapes: schema.add_u64_field("shapes", FAST),
            terms: TermField::ALL.map(|field| schema.add_text_field(field.name(), options(field))),
            headings: COLUMNS.map(|name| schema.add_bytes_field(name, FAST)),
            schema: schema.build(),
        }
    }

    pub fn field(&self, field: TermField) -> Field {
        self.terms[field as usize]
    }
}
