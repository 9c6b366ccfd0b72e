//! A publication's entry as a document for Solr.
//!
//! Terms go as text: a blank moves to the next position, and a bar parts the spellings at one. Each heading goes
//! in up to four forms: its `place` for filters and counts, its `entry` for the label, its place `reversed` for
//! paging back through a list, and the `first` entry of a publication for sorting.

use serde_json::{Map, Value, json};

use super::request::{BAR, escaped};
use crate::index::entries::headings::{COLUMNS, column_of, place_of};
use crate::index::entries::{Entry, TermField};
use crate::model::Publication;
use crate::query::{Browse, Facet};

/// These terms stand at the position before a title or the first author, after a main title, and after a title.
/// The positions of those two fields therefore start at 1.
pub const START: &str = "^";
pub const MAIN_END: &str = ":";
pub const END: &str = ".";

pub fn document(publication: &Publication, entry: &Entry, vector: Option<&[u8]>) -> Value {
    let mut fields = Map::new();
    let mut set = |name: &str, value: Value| _ = fields.insert(name.to_owned(), value);
    set("id", json!(publication.id));
    set("kind", json!("publication"));
    set("number", json!(publication.id.0));
    set("work", json!(publication.work));
    publication.merged.year.into_iter().for_each(|year| set("year", json!(year)));
    set("digest", json!(entry.digest));
    set("stem_count", json!(entry.tokens(TermField::Stems).len()));
    set("length", json!(entry.rounded_length()));
    set("title_length", json!(entry.shapes.first().map_or(1, |shape| shape.length)));
    set("shapes", entry.shapes.iter().map(|shape| shape.pack()).collect());
    TermField::ALL.into_iter().for_each(|field| set(field.name(), text(entry, field).into()));
    // Solr refuses a vector that has no direction.
    if let Some(vector) = vector.filter(|bytes| bytes.iter().any(|&byte| byte != 0)) {
        set("vector", vector.iter().map(|byte| byte.cast_signed()).collect());
    }
    for (column, heading) in &entry.headings {
        add_heading(&mut fields, *column, heading);
    }
    fields.into()
}

fn add_heading(fields: &mut Map<String, Value>, column: usize, entry: &str) {
    let (name, place) = (COLUMNS[column], place_of(column, entry));
    if [Facet::Title, Facet::Contributor].iter().any(|facet| column_of(facet) == column) {
        fields.entry(format!("first_{name}")).or_insert_with(|| entry.into());
    }
    let is_listed = Browse::ALL.iter().any(|list| column_of(&list.facet()) == column);
    let forms = [("place", place.to_owned()), ("entry", entry.to_owned())];
    for (form, text) in forms.into_iter().chain(is_listed.then(|| ("reversed", reversed(place)))) {
        if let Value::Array(values) = fields.entry(format!("{form}_{name}")).or_insert_with(|| json!([])) {
            values.push(text.into());
        }
    }
}

/// Sorts the other way round, since Solr lists terms only forwards.
pub fn reversed(place: &str) -> String {
    hex::encode(Vec::from_iter(place.bytes().map(|byte| !byte))) + "~"
}

pub fn unreversed(term: &str) -> Option<String> {
    String::from_utf8(hex::decode(term.strip_suffix('~')?).ok()?.into_iter().map(|byte| !byte).collect()).ok()
}

fn text(entry: &Entry, field: TermField) -> String {
    let first = u32::from(matches!(field, TermField::Title | TermField::Author));
    let term = |token: &crate::index::entries::Token| escaped(&entry.vocabulary.terms()[token.term()]);
    let mut position = first;
    let mut terms = Vec::from_iter(entry.tokens(field).iter().zip(0..).map(|(token, count)| {
        position = if field.has_positions() { position + token.advance() } else { count };
        (position, term(token))
    }));
    terms.extend(marks(entry, field).into_iter().map(|(position, mark)| (position, mark.into())));
    terms.sort_by_key(|(position, _)| *position);
    let (mut text, mut next) = (String::new(), 0);
    for spellings in terms.chunk_by(|one, other| one.0 == other.0) {
        (next..spellings[0].0).for_each(|_| text.extend([BAR, ' ']));
        for (_, spelling) in spellings {
            text.push_str(spelling);
            text.push(BAR);
        }
        text.pop();
        text.push(' ');
        next = spellings[0].0 + 1;
    }
    text
}

fn marks(entry: &Entry, field: TermField) -> Vec<(u32, &'static str)> {
    let of_title = |shape: &crate::query::Shape| {
        let ends =
            [(shape.main_length, MAIN_END), (shape.length, END)].map(|(length, mark)| (length + 1, mark));
        let marks = [(0, START)].into_iter().chain(shape.has_article.then_some((1, START))).chain(ends);
        Vec::from_iter(marks.map(|(offset, mark)| (shape.start + offset, mark)))
    };
    match field {
        TermField::Title => entry.shapes.iter().flat_map(of_title).collect(),
        TermField::Author => vec![(0, START)],
        _ => Vec::new(),
    }
}

/// Each term of a field's stored text, with its position as the entry had it.
pub fn stored_terms(text: &str, field: TermField) -> impl Iterator<Item = (u32, &str)> {
    let skipped = usize::from(matches!(field, TermField::Title | TermField::Author));
    let positions = (0..).zip(text.split(' ').skip(skipped));
    positions.flat_map(|(position, spellings)| spellings.split(BAR).map(move |term| (position, term)))
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn reversed_places_come_back_and_sort_the_other_way(a in "[\0ab é]{0,5}", b in "[\0ab é]{0,5}") {
            assert_eq!(unreversed(&reversed(&a)).unwrap(), a);
            assert_eq!(reversed(&b).cmp(&reversed(&a)), a.cmp(&b));
        }
    }
}
