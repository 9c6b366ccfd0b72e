//! What the index keeps of one publication.

use rustc_hash::FxHashSet;
use tantivy::TantivyDocument;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::headings;
use super::layout::{LAYOUT, OTHER_IDENTIFIER, WHOLE_CALL_NUMBER, label};
use super::token_buffer::TokenBuffer;
use super::topic::StemBuffer;
use crate::crosswalk::Library;
use crate::model::schema::{self, SearchedAs};
use crate::model::{CatalogFields, Node, Publication};
use crate::query::{Facet, Field, Shape};
use crate::text::search::{each_word, is_article, plain_identifier};
use crate::text::shelf;

pub struct Entry {
    pub document: TantivyDocument,
    /// Differs when anything indexed differs.
    pub digest: u64,
}

impl Entry {
    pub fn new(publication: &Publication, crosswalks: &Library) -> Self {
        let mut entry = Self { document: TantivyDocument::with_capacity(4096), digest: 0 };
        entry.add_number(LAYOUT.id, publication.id.0);
        entry.add_number(LAYOUT.work, publication.work.0);
        if let Some(year) = publication.merged.year {
            entry.add_number(LAYOUT.year, year.into());
        }
        entry.add_words(TokenBuffers::of(publication, crosswalks));
        entry.add_headings(publication, crosswalks.fields());
        entry.digest &= u64::from(u32::MAX);
        entry.document.add_u64(LAYOUT.digest, entry.digest);
        entry
    }

    fn absorb(&mut self, bytes: &[u8]) {
        self.digest = xxh3_64_with_seed(bytes, self.digest);
    }

    fn add_number(&mut self, field: tantivy::schema::Field, number: i64) {
        self.absorb(&number.to_le_bytes());
        self.document.add_i64(field, number);
    }

    fn add_words(&mut self, buffers: TokenBuffers) {
        let TokenBuffers { words, title, shapes, author, subject, high_weight, stems, labelled, seen: _ } =
            buffers;
        shapes.into_iter().for_each(|shape| self.document.add_u64(LAYOUT.shapes, shape.pack()));
        for (field, buffer) in [
            (LAYOUT.words, words),
            (LAYOUT.title, title),
            (LAYOUT.author, author),
            (LAYOUT.subject, subject),
            (LAYOUT.high_weight, high_weight),
            (LAYOUT.stems, stems.tokens),
            (LAYOUT.labelled, labelled),
        ] {
            self.absorb(buffer.text.as_bytes());
            self.document.add_text(field, &buffer.text);
        }
    }

    fn add_headings(&mut self, publication: &Publication, fields: &CatalogFields) {
        let title = headings::title_entry(&publication.merged);
        if !title.starts_with('\0') {
            self.add_heading(&Facet::Title, &title);
        }
        let uncounted =
            [Facet::Series, Facet::CallNumber].into_iter().chain(Facet::OF_COPIES).chain(Facet::REPORTED);
        for facet in Facet::all(fields).chain(uncounted) {
            for heading in headings::entries(&facet, &facet.values(publication)) {
                self.add_heading(&facet, &heading);
            }
        }
    }

    fn add_heading(&mut self, facet: &Facet, heading: &str) {
        self.absorb(heading.as_bytes());
        self.document.add_bytes(LAYOUT.headings[headings::column_of(facet)], heading.as_bytes());
    }
}

#[derive(Default)]
struct TokenBuffers {
    words: TokenBuffer,
    title: TokenBuffer,
    shapes: Vec<Shape>,
    author: TokenBuffer,
    subject: TokenBuffer,
    high_weight: TokenBuffer,
    stems: StemBuffer,
    labelled: TokenBuffer,
    /// A hash of each value with its label, so that what several members or fields give is indexed once.
    seen: FxHashSet<u64>,
}

impl TokenBuffers {
    /// The merged view comes first, since ranking favours the first title and the first author. Then comes what
    /// only some members say, but for the fields that staff have corrected.
    fn of(publication: &Publication, crosswalks: &Library) -> Self {
        let (mut buffers, fields) = (Self::default(), crosswalks.fields());
        buffers.stems = StemBuffer::new(publication.merged.languages.first().map_or("", String::as_str));
        let refining = |name| fields.refining(name).map(|field| field.name.as_str());
        let corrected: Vec<&str> = publication.overridden().flat_map(|it| refining(it).chain([it])).collect();
        buffers.add_record(crosswalks.tree_of(&publication.merged).root(), fields, &[]);
        buffers.labelled.spelling(&label(&Field::Identifier), &publication.id.to_string());
        for member in &publication.members {
            if publication.members.len() > 1 {
                buffers.add_record(crosswalks.tree_of(&member.record).root(), fields, &corrected);
            }
            buffers.labelled.spelling(&label(&Field::Identifier), &plain_identifier(&member.id));
        }
        buffers
    }

    fn add_record(&mut self, record: Node, fields: &CatalogFields, left_out: &[&str]) {
        // A record's fields stand in the schema's order.
        let mut values = record.children().peekable();
        for field in fields.iter() {
            while let Some(value) = values.next_if(|value| value.name() == field.name) {
                if !left_out.contains(&value.name()) {
                    self.add_field(value, field, &field.name);
                }
            }
        }
    }

    /// `name` is that of the record's own field, of which `field` may be a part.
    fn add_field(&mut self, value: Node, field: &schema::Field, name: &str) {
        for part in value.children() {
            field.field(part.name()).into_iter().for_each(|inner| self.add_field(part, inner, name));
        }
        let Some(searched) = field.presentation.searched else { return };
        let (target, text) = (Field::searched_as(searched, name), value.text());
        let label = label(&target);
        let is_high = field.presentation.has_high_weight;
        let kind = xxh3_64_with_seed(label.as_bytes(), 2 * searched as u64 + u64::from(is_high));
        if !self.seen.insert(xxh3_64_with_seed(text.as_bytes(), kind)) {
            return;
        }
        match searched {
            SearchedAs::Title => self.add_title(text),
            SearchedAs::Identifier => self.labelled.spelling(&label, &plain_identifier(text)),
            SearchedAs::OtherIdentifier => {
                self.labelled.spelling(OTHER_IDENTIFIER, &plain_identifier(text));
                self.add_text(&Field::Any, "", text, is_high);
            }
            SearchedAs::CallNumber => {
                self.labelled.spelling(WHOLE_CALL_NUMBER, &shelf::lookup_key(text));
                self.add_text(&target, &label, text, is_high);
            }
            _ => self.add_text(&target, &label, text, is_high),
        }
    }

    fn add_text(&mut self, field: &Field, label: &str, text: &str, has_high_weight: bool) {
        let mut own = match field {
            Field::Any => None,
            Field::Author => Some(&mut self.author),
            Field::Subject => Some(&mut self.subject),
            _ => Some(&mut self.labelled),
        };
        each_word(text, |word| {
            self.words.push("", word);
            self.stems.push(word, field);
            if has_high_weight {
                self.high_weight.push("", word);
            }
            if let Some(own) = &mut own {
                word.accented.iter().for_each(|accented| own.spelling(label, accented));
                own.push(label, word);
            }
        });
        self.words.step();
        own.iter_mut().for_each(|own| own.step());
    }

    fn add_title(&mut self, title: &str) {
        let mut shape = Shape { start: self.title.position, ..Shape::default() };
        let main_end = Shape::main_title(title).len();
        each_word(title, |word| {
            shape.has_article |= shape.length == 0 && is_article(&word.form, None);
            shape.has_accents |= word.accented.is_some();
            shape.length += 1;
            shape.main_length += u32::from(word.span.start < main_end);
            word.accented.iter().for_each(|accented| self.title.spelling("", accented));
            self.title.push("", word);
            self.stems.push(word, &Field::Title);
            self.words.push("", word);
        });
        if shape.length > 0 {
            self.title.step();
            self.words.step();
            self.shapes.push(shape);
        }
    }
}
