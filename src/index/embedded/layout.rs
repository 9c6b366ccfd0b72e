//! The index's fields. They are the same for every workspace, so a rebuild is one commit in place.

use std::sync::LazyLock;

use tantivy::schema::{FAST, Field, INDEXED, IndexRecordOption, Schema, TextFieldIndexing, TextOptions};

use super::headings::COLUMNS;
use super::token_buffer;
use crate::query;

/// Raise it with any change to the fields or to the analysis of text: each index then rebuilds itself.
pub const VERSION: u32 = 5;

pub static LAYOUT: LazyLock<Layout> = LazyLock::new(Layout::new);

pub struct Layout {
    pub schema: Schema,
    pub id: Field,
    pub work: Field,
    pub year: Field,
    /// A hash of all that was indexed, for `sheaf verify`.
    pub digest: Field,
    /// Every word of the publication.
    pub words: Field,
    pub title: Field,
    /// Where each title lies among the positions of `title`.
    pub shapes: Field,
    pub author: Field,
    pub subject: Field,
    /// The words of the other fields that the schema gives a high weight.
    pub high_weight: Field,
    /// The stems of every word, with the length that BM25 needs.
    pub stems: Field,
    /// The lesser fields, each word behind its field's [`label`].
    pub labelled: Field,
    pub headings: [Field; COLUMNS.len()],
}

impl Layout {
    fn new() -> Self {
        let indexing = TextFieldIndexing::default()
            .set_tokenizer(token_buffer::TOKENIZER)
            .set_fieldnorms(false)
            .set_index_option(IndexRecordOption::WithFreqsAndPositions);
        let text = || TextOptions::default().set_indexing_options(indexing.clone());
        let without_positions = TextOptions::default()
            .set_indexing_options(indexing.clone().set_index_option(IndexRecordOption::WithFreqs));
        let with_lengths = TextOptions::default().set_indexing_options(
            indexing.clone().set_index_option(IndexRecordOption::WithFreqs).set_fieldnorms(true),
        );
        let mut schema = Schema::builder();
        Self {
            id: schema.add_i64_field("id", INDEXED | FAST),
            work: schema.add_i64_field("work", FAST),
            year: schema.add_i64_field("year", FAST),
            digest: schema.add_u64_field("digest", FAST),
            words: schema.add_text_field("words", text()),
            title: schema.add_text_field("title_words", text()),
            shapes: schema.add_u64_field("shapes", FAST),
            author: schema.add_text_field("author_words", text()),
            subject: schema.add_text_field("subject_words", text()),
            high_weight: schema.add_text_field("high_weight_words", without_positions),
            stems: schema.add_text_field("stems", with_lengths),
            labelled: schema.add_text_field("labelled_words", text()),
            headings: COLUMNS.map(|name| schema.add_bytes_field(name, FAST)),
            schema: schema.build(),
        }
    }

    pub fn field(&self, field: &query::Field) -> Field {
        match field {
            query::Field::Any => self.words,
            query::Field::Title => self.title,
            query::Field::Author => self.author,
            query::Field::Subject => self.subject,
            _ => self.labelled,
        }
    }
}

/// What goes before a cancelled number, or that of another edition.
pub const OTHER_IDENTIFIER: &str = "o:";

/// What goes before a whole call number.
pub const WHOLE_CALL_NUMBER: &str = "w:";

/// What goes before each word of a field that shares [`Layout::labelled`].
pub fn label(field: &query::Field) -> String {
    use query::Field::*;
    match field {
        Any | Title | Author | Subject => String::new(),
        Publisher => "p:".into(),
        Series => "s:".into(),
        Container => "j:".into(),
        CallNumber => "c:".into(),
        Identifier => "i:".into(),
        Declared(name) => format!("x{}:", name.replace(char::is_whitespace, "_")),
    }
}
