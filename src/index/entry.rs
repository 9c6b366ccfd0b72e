//! What the index keeps of one publication.

use tantivy::TantivyDocument;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::headings;
use super::layout::{LAYOUT, label};
use super::tape::Tape;
use crate::crosswalk::ExtraField;
use crate::model::{Publication, Record};
use crate::query::{Facet, Field, Shape};
use crate::text::search::{each_word, is_article, plain_identifier};

pub struct Entry {
    pub document: TantivyDocument,
    /// Differs when anything indexed differs.
    pub digest: u64,
}

impl Entry {
    pub fn new(publication: &Publication, extra: &[ExtraField]) -> Self {
        let mut entry = Self { document: TantivyDocument::with_capacity(4096), digest: 0 };
        entry.add_number(LAYOUT.id, publication.id.0);
        entry.add_number(LAYOUT.work, publication.work.0);
        if let Some(year) = publication.merged.year {
            entry.add_number(LAYOUT.year, year.into());
        }
        entry.add_words(publication, extra);
        entry.add_headings(publication, extra);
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

    fn add_words(&mut self, publication: &Publication, extra: &[ExtraField]) {
        let record = &publication.merged;
        let mut tapes = Tapes::default();
        for title in [&record.title].into_iter().chain(&record.other_titles).chain([&record.work_title]) {
            if let Some(shape) = tapes.add_title(title) {
                self.document.add_u64(LAYOUT.shapes, shape.pack());
            }
        }
        tapes.add(&Field::Author, record.contributors.iter().map(|contributor| &contributor.name));
        tapes.add(&Field::Subject, &record.subjects);
        tapes.add(&Field::Publisher, [&record.publisher]);
        tapes.add(&Field::Series, [&record.series]);
        tapes.add(&Field::Container, [&record.container.title]);
        tapes.add(&Field::CallNumber, record.holdings.iter().map(|holding| &holding.call_number));
        for field in extra.iter().filter(|field| field.searchable) {
            tapes.add(&Field::Extra(field.name.clone()), record.extra.get(&field.name).into_iter().flatten());
        }
        let Record { edition, place, summary, degree, .. } = record;
        let year = record.year.map(|year| year.to_string()).unwrap_or_default();
        tapes.add(
            &Field::Any,
            [&year, edition, place, summary, &degree.name, &degree.discipline, &degree.grantor],
        );
        tapes.add_identifiers(publication);
        let Tapes { words, title, author, subject, labelled } = tapes;
        for (field, tape) in [
            (LAYOUT.words, words),
            (LAYOUT.title, title),
            (LAYOUT.author, author),
            (LAYOUT.subject, subject),
            (LAYOUT.labelled, labelled),
        ] {
            self.absorb(tape.text.as_bytes());
            self.document.add_text(field, &tape.text);
        }
    }

    fn add_headings(&mut self, publication: &Publication, extra: &[ExtraField]) {
        let language = publication.merged.languages.first().map_or("eng", String::as_str);
        let title = headings::title_entry(&publication.merged.title, Some(language));
        if !title.starts_with('\0') {
            self.add_heading(&Facet::Title, &title);
        }
        for facet in counted_facets(extra) {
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

pub fn counted_facets(extra: &[ExtraField]) -> impl Iterator<Item = Facet> {
    let extra = extra.iter().filter(|field| field.facet).map(|field| Facet::Extra(field.name.clone()));
    Facet::COUNTED.into_iter().chain(extra)
}

#[derive(Default)]
struct Tapes {
    words: Tape,
    title: Tape,
    author: Tape,
    subject: Tape,
    labelled: Tape,
}

impl Tapes {
    fn add<'a>(&mut self, field: &Field, values: impl IntoIterator<Item = &'a String>) {
        let mut own = match field {
            Field::Any => None,
            Field::Author => Some(&mut self.author),
            Field::Subject => Some(&mut self.subject),
            _ => Some(&mut self.labelled),
        };
        let label = label(field);
        for value in values.into_iter().filter(|value| !value.is_empty()) {
            each_word(value, |word| {
                self.words.push("", word);
                if let Some(own) = &mut own {
                    word.accented.iter().for_each(|accented| own.spelling(&label, accented));
                    own.push(&label, word);
                }
            });
            self.words.step();
            own.iter_mut().for_each(|own| own.step());
        }
    }

    fn add_title(&mut self, title: &str) -> Option<Shape> {
        let mut shape = Shape { start: self.title.position, ..Shape::default() };
        let main_end = Shape::main_title(title).len();
        each_word(title, |word| {
            shape.has_article |= shape.length == 0 && is_article(&word.form, None);
            shape.has_accents |= word.accented.is_some();
            shape.length += 1;
            shape.main_length += u32::from(word.span.start < main_end);
            word.accented.iter().for_each(|accented| self.title.spelling("", accented));
            self.title.push("", word);
            self.words.push("", word);
        });
        (shape.length > 0).then(|| {
            self.title.step();
            self.words.step();
            shape
        })
    }

    fn add_identifiers(&mut self, publication: &Publication) {
        let numbers = &publication.merged.identifiers;
        let numbers = [&numbers.isbn, &numbers.issn, &numbers.doi, &numbers.oclc, &numbers.lccn];
        let label = label(&Field::Identifier);
        for identifier in
            numbers.into_iter().flatten().chain(publication.members.iter().map(|member| &member.id))
        {
            self.labelled.spelling(&label, &plain_identifier(identifier));
        }
    }
}
