//! Makes a publication's entry.

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::fields::{OTHER_IDENTIFIER, TermField, WHOLE_CALL_NUMBER, label};
use super::headings;
use super::tokens::{Token, Tokens};
use super::vocabulary::{TermId, Vocabulary};
use crate::crosswalk::each_text;
use crate::model::schema::{self, SearchedAs};
use crate::model::{CatalogFields, Publication, Record};
use crate::query::{Facet, Field, Shape};
use crate::text::search::{Stemming, Word, each_word, is_article, plain_identifier};
use crate::text::shelf;

pub struct Entry<'a> {
    /// Where each title lies among the positions of [`TermField::Title`].
    pub shapes: &'a [Shape],
    /// Each with the number of its column. See [`headings`].
    pub headings: Vec<(usize, String)>,
    /// Differs when anything indexed differs.
    pub digest: u32,
    pub vocabulary: &'a Vocabulary,
    fields: &'a [Tokens],
}

impl Entry<'_> {
    pub fn tokens(&self, field: TermField) -> &[Token] {
        &self.fields[field as usize].list
    }

    /// Its number of stems, as tantivy keeps it in one byte. Both engines score by that.
    pub fn rounded_length(&self) -> u32 {
        use tantivy::fieldnorm::FieldNormReader as Lengths;
        Lengths::id_to_fieldnorm(Lengths::fieldnorm_to_id(self.tokens(TermField::Stems).len() as u32))
    }
}

/// Its vocabulary only grows, so each is used for a limited number of entries.
pub struct Analyzer<'a> {
    schema: &'a CatalogFields,
    /// The fields of the record that are searched, with the rule for each or for each of its parts.
    searched: Vec<(&'a schema::Field, Vec<Rule<'a>>)>,
    facets: Vec<Facet>,
    terms: Terms,
}

/// How one text of a record is searched.
struct Rule<'a> {
    name: &'a str,
    searched: SearchedAs,
    target: Field,
    label: String,
    has_high_weight: bool,
    /// Equal for rules that index a text alike.
    kind: u64,
}

impl<'a> Rule<'a> {
    /// `field` is `whole`, or a part of it.
    fn of(field: &'a schema::Field, whole: &schema::Field) -> Option<Self> {
        let (searched, has_high_weight) = (field.presentation.searched?, field.presentation.has_high_weight);
        let target = Field::searched_as(searched, &whole.name);
        let label = label(&target);
        let kind = xxh3_64_with_seed(label.as_bytes(), 2 * searched as u64 + u64::from(has_high_weight));
        Some(Self { name: &field.name, searched, target, label, has_high_weight, kind })
    }
}

impl<'a> Analyzer<'a> {
    pub fn new(schema: &'a CatalogFields) -> Self {
        let rules = |whole: &'a schema::Field| {
            let parts = whole.fields.iter().map(AsRef::as_ref).chain([whole]);
            let rules = Vec::from_iter(parts.filter_map(|field| Rule::of(field, whole)));
            (!rules.is_empty()).then_some((whole, rules))
        };
        let uncounted =
            [Facet::Series, Facet::CallNumber].into_iter().chain(Facet::OF_COPIES).chain(Facet::REPORTED);
        Self {
            schema,
            searched: schema.iter().filter_map(rules).collect(),
            facets: Facet::all(schema).chain(uncounted).collect(),
            terms: Terms::default(),
        }
    }

    pub fn into_vocabulary(self) -> Vocabulary {
        self.terms.vocabulary
    }

    /// The merged view comes first, since ranking favours the first title and the first author. Then comes what
    /// only some members say, but for the fields that staff have corrected.
    pub fn entry(&mut self, publication: &Publication) -> Entry<'_> {
        let Publication { id, work, merged, members, .. } = publication;
        self.terms.start(merged.languages.first().map_or("", String::as_str));
        for number in [id.0, work.0, merged.year.map_or(i64::MIN, i64::from)] {
            self.terms.absorb(&number.to_le_bytes());
        }
        let refining = |name| self.schema.refining(name).map(|field| field.name.as_str());
        let corrected: Vec<&str> = publication.overridden().flat_map(|it| refining(it).chain([it])).collect();
        self.add_record(merged, &[]);
        let identifier = label(&Field::Identifier);
        self.terms.add_whole(&identifier, &id.to_string());
        for member in members {
            if members.len() > 1 {
                self.add_record(&member.record, &corrected);
            }
            self.terms.add_whole(&identifier, &plain_identifier(&member.id));
        }
        let headings = self.headings(publication);
        headings.iter().for_each(|(_, heading)| self.terms.absorb(heading.as_bytes()));
        let Terms { shapes, digest, vocabulary, fields, .. } = &self.terms;
        Entry { shapes, headings, digest: *digest as u32, vocabulary, fields }
    }

    fn add_record(&mut self, record: &Record, left_out: &[&str]) {
        for (field, rules) in self.searched.iter().filter(|(field, _)| !left_out.contains(&&*field.name)) {
            each_text(record, field, |name, text| {
                rules.iter().filter(|rule| rule.name == name).for_each(|rule| self.terms.add(rule, text));
            });
        }
    }

    fn headings(&self, publication: &Publication) -> Vec<(usize, String)> {
        let mut all = Vec::with_capacity(32);
        let title = Some(headings::title_entry(&publication.merged)).filter(|it| !it.starts_with('\0'));
        all.extend(title.map(|title| (headings::column_of(&Facet::Title), title)));
        for facet in &self.facets {
            let column = headings::column_of(facet);
            headings::each_entry(facet, &facet.values(publication), |entry| all.push((column, entry)));
        }
        all
    }
}

/// The terms of the publication in hand.
#[derive(Default)]
struct Terms {
    vocabulary: Vocabulary,
    fields: [Tokens; TermField::ALL.len()],
    shapes: Vec<Shape>,
    stemming: Stemming,
    previous: Option<TermId>,
    /// A hash of each value with its rule, so that what several members or fields give is indexed once.
    seen: FxHashSet<u64>,
    digest: u64,
}

impl Terms {
    fn start(&mut self, language: &str) {
        self.fields.iter_mut().for_each(Tokens::clear);
        self.shapes.clear();
        self.seen.clear();
        (self.stemming, self.previous) = (Stemming::of(language), None);
        self.digest = self.stemming.mark().into();
    }

    fn absorb(&mut self, bytes: &[u8]) {
        self.digest = xxh3_64_with_seed(bytes, self.digest);
    }

    fn field(&mut self, field: TermField) -> &mut Tokens {
        &mut self.fields[field as usize]
    }

    fn add(&mut self, rule: &Rule, text: &str) {
        let hash = xxh3_64_with_seed(text.as_bytes(), rule.kind);
        if !self.seen.insert(hash) {
            return;
        }
        self.absorb(&hash.to_le_bytes());
        match rule.searched {
            SearchedAs::Title => self.add_title(text),
            SearchedAs::Identifier => self.add_whole(&rule.label, &plain_identifier(text)),
            SearchedAs::OtherIdentifier => {
                self.add_whole(OTHER_IDENTIFIER, &plain_identifier(text));
                self.add_text(TermField::Words, rule, text);
            }
            SearchedAs::CallNumber => {
                self.add_whole(WHOLE_CALL_NUMBER, &shelf::lookup_key(text));
                self.add_text(TermField::Labelled, rule, text);
            }
            _ => self.add_text(TermField::of(&rule.target), rule, text),
        }
    }

    fn add_whole(&mut self, label: &str, value: &str) {
        self.absorb(value.as_bytes());
        let term = self.vocabulary.labelled(label, value);
        self.field(TermField::Labelled).add(term);
        self.field(TermField::Labelled).step();
    }

    fn add_text(&mut self, own: TermField, rule: &Rule, text: &str) {
        // Subject headings are in the language of the catalog, which is mostly English.
        let (stemming, times) =
            if own == TermField::Subject { (Stemming::default(), 2) } else { (self.stemming, 1) };
        each_word(text, |word| {
            let form = self.add_to_words(word, stemming, times);
            if rule.has_high_weight {
                self.add_word(TermField::HighWeight, word, form);
            }
            match own {
                TermField::Words => {}
                TermField::Labelled => self.add_labelled(&rule.label, word),
                _ => self.add_with_accents(own, word, form),
            }
        });
        self.field(TermField::Words).step();
        if own != TermField::Words {
            self.field(own).step();
        }
    }

    fn add_title(&mut self, title: &str) {
        let mut shape = Shape { start: self.field(TermField::Title).position, ..Shape::default() };
        let main_end = Shape::main_title(title).len();
        each_word(title, |word| {
            shape.has_article |= shape.length == 0 && is_article(&word.form, None);
            shape.has_accents |= word.accented.is_some();
            shape.length += 1;
            shape.main_length += u32::from(word.span.start < main_end);
            let form = self.add_to_words(word, self.stemming, 2);
            self.add_with_accents(TermField::Title, word, form);
        });
        if shape.length > 0 {
            self.field(TermField::Title).step();
            self.field(TermField::Words).step();
            self.shapes.push(shape);
        }
    }

    /// Its stem counts so many `times`. Gives the term of its form.
    #[inline]
    fn add_to_words(&mut self, word: &Word, stemming: Stemming, times: usize) -> TermId {
        let form = self.vocabulary.word(&word.form);
        self.add_word(TermField::Words, word, form);
        if let Some(stem) = self.vocabulary.stem(stemming, word, form, self.previous.replace(form)) {
            (0..times).for_each(|_| self.field(TermField::Stems).add(stem));
        }
        form
    }

    #[inline]
    fn add_word(&mut self, field: TermField, word: &Word, form: TermId) {
        let tokens = &mut self.fields[field as usize];
        tokens.add(form);
        word.variants.iter().chain(&word.pieces).for_each(|other| tokens.add(self.vocabulary.word(other)));
        tokens.step();
    }

    fn add_with_accents(&mut self, field: TermField, word: &Word, form: TermId) {
        if let Some(accented) = &word.accented {
            self.fields[field as usize].add(self.vocabulary.word(accented));
        }
        self.add_word(field, word, form);
    }

    fn add_labelled(&mut self, label: &str, word: &Word) {
        let tokens = &mut self.fields[TermField::Labelled as usize];
        let spellings = word.accented.iter().chain([&word.form]).chain(&word.variants).chain(&word.pieces);
        spellings.for_each(|spelling| tokens.add(self.vocabulary.labelled(label, spelling)));
        tokens.step();
    }
}
