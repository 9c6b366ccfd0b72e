//! What an index, a relation and a term mean together.

use super::Diagnostic;
use crate::model::CatalogFields;
use crate::query::{Facet, Field, Query, Sort, Years};

pub const CONTEXT_SETS: [(&str, &str); 5] = [
    ("cql", "info:srw/cql-context-set/1/cql-v1.2"),
    ("dc", "info:srw/cql-context-set/1/dc-v1.1"),
    ("bath", "http://zing.z3950.org/cql/bath/2.0/"),
    ("rec", "info:srw/cql-context-set/2/rec-1.1"),
    ("sheaf", "urn:sheaf:cql"),
];

/// Modifiers that ask for what every search does.
const USUAL: [&str; 7] = ["relevant", "stem", "word", "masked", "ignorecase", "ignoreaccents", "number"];

pub enum Index {
    Everything,
    /// Words, and the facet that has whole values, if there is one.
    Text(Field, Option<Facet>),
    Values(Facet),
    Year,
}

impl Index {
    pub const ANYWHERE: Self = Self::Text(Field::Any, None);
}

/// Each with its context set and name.
pub fn indexes(fields: &CatalogFields) -> Vec<(&'static str, &str, Index)> {
    let name = || Index::Text(Field::Author, Some(Facet::Contributor));
    let text = |field| Index::Text(field, None);
    let mut indexes = vec![
        ("cql", "serverChoice", Index::ANYWHERE),
        ("cql", "anywhere", Index::ANYWHERE),
        ("cql", "allIndexes", Index::ANYWHERE),
        ("cql", "anyIndexes", Index::ANYWHERE),
        ("cql", "keywords", Index::ANYWHERE),
        ("cql", "allRecords", Index::Everything),
        ("dc", "title", Index::Text(Field::Title, Some(Facet::Title))),
        ("dc", "creator", name()),
        ("dc", "author", name()),
        ("dc", "contributor", name()),
        ("dc", "subject", Index::Text(Field::Subject, Some(Facet::Subject))),
        ("dc", "publisher", text(Field::Publisher)),
        ("dc", "source", text(Field::Container)),
        ("dc", "identifier", text(Field::Identifier)),
        ("dc", "description", text(Field::Declared("summary".to_owned()))),
        ("dc", "date", Index::Year),
        ("dc", "language", Index::Values(Facet::Language)),
        ("dc", "type", Index::Values(Facet::Type)),
        ("bath", "name", name()),
        ("bath", "isbn", text(Field::Identifier)),
        ("bath", "issn", text(Field::Identifier)),
        ("bath", "lccn", text(Field::Identifier)),
        ("bath", "seriesTitle", text(Field::Series)),
        ("rec", "id", text(Field::Identifier)),
        ("rec", "identifier", text(Field::Identifier)),
        ("sheaf", "callNumber", text(Field::CallNumber)),
        ("sheaf", "library", Index::Values(Facet::Library)),
    ];
    for field in fields.iter() {
        let facet = fields.with_facets().find(|it| it.name == field.name).map(Facet::of);
        let index = match fields.searched_by_name().any(|it| it.name == field.name) {
            true => Some(Index::Text(Field::Declared(field.name.clone()), facet)),
            false if field.name == "format" && !field.is_added => Some(Index::Values(Facet::Format)),
            false => facet.map(Index::Values),
        };
        indexes.extend(index.map(|index| ("sheaf", field.name.as_str(), index)));
    }
    indexes
}

pub fn query(index: &Index, relation: &str, modifiers: &[String], term: &str) -> Result<Query, Diagnostic> {
    const RELATIONS: [&str; 13] =
        ["=", "scr", "==", "exact", "<>", "<", "<=", ">", ">=", "all", "any", "adj", "within"];
    if matches!(index, Index::Everything) {
        return Ok(Query::All);
    } else if !RELATIONS.contains(&relation) {
        return Err(Diagnostic::new(19, relation));
    } else if let Some(unknown) =
        modifiers.iter().find(|it| !USUAL.contains(&it.as_str()) && *it != "unmasked")
    {
        return Err(Diagnostic::new(20, unknown));
    }
    let words = words(term, modifiers.iter().all(|modifier| modifier != "unmasked"))?;
    let whole = || match words.iter().any(|word| word.goes_on) {
        true => Err(Diagnostic::new(if relation == "adj" { 33 } else { 28 }, term)),
        false => Ok(words.iter().map(|word| word.text.as_str()).collect::<Vec<_>>().join(" ")),
    };
    let each = |field: &Field| -> Vec<Query> {
        let words = words.iter().filter(|word| word.text.contains(char::is_alphanumeric));
        // In lower case, no word can be taken for an operator of the search box.
        let term = |word: &Word| match word.goes_on {
            true => Query::Prefix(field.clone(), word.text.to_lowercase()),
            false => Query::Words(field.clone(), word.text.to_lowercase()),
        };
        words.map(term).collect()
    };
    let values = |facet: &Facet| {
        words.iter().map(|word| Query::Is(facet.clone(), word.text.clone())).collect::<Vec<_>>()
    };
    Ok(match (index, relation) {
        (_, "<>") => Query::without(query(index, "==", modifiers, term)?),
        (Index::Year, _) => years(relation, &whole()?)?,
        (_, "<" | "<=" | ">" | ">=" | "within") => return Err(Diagnostic::new(22, relation)),
        (Index::Text(Field::Any, _), _) if term == "*" => Query::All,
        (Index::Text(field, _), _) if each(field).is_empty() => whole().map(|_| Query::or([]))?,
        (Index::Text(Field::Identifier, _), _) if whole().is_err() => return Err(Diagnostic::new(28, term)),
        (Index::Text(field, _), "any") => Query::or(each(field)),
        (Index::Text(field, _), "all") => Query::and(each(field)),
        (Index::Text(Field::Identifier, _), _) => Query::Words(Field::Identifier, whole()?),
        (Index::Text(field, _), "adj") => Query::Phrase(field.clone(), whole()?),
        (Index::Text(field, _), "=" | "scr") => match whole() {
            Ok(text) => Query::Words(field.clone(), text.to_lowercase()),
            Err(_) => Query::and(each(field)),
        },
        (Index::Values(facet), "any") => whole().map(|_| Query::or(values(facet)))?,
        (Index::Values(facet), "all") => whole().map(|_| Query::and(values(facet)))?,
        (Index::Text(_, Some(facet)) | Index::Values(facet), _) => Query::Is(facet.clone(), whole()?),
        _ => return Err(Diagnostic::new(22, relation)),
    })
}

fn years(relation: &str, term: &str) -> Result<Query, Diagnostic> {
    let years = term.split(' ').map(|word| word.parse::<u16>().map(i32::from));
    let years: Vec<i32> = years.collect::<Result<_, _>>().map_err(|_| Diagnostic::new(36, term))?;
    let range = |from, to| Query::Years(Years { from, to });
    Ok(match (relation, &years[..]) {
        ("any", years) => Query::or(years.iter().map(|&year| range(Some(year), Some(year)))),
        ("within", &[from, to]) => range(Some(from), Some(to)),
        ("<", &[year]) => range(None, Some(year - 1)),
        ("<=", &[year]) => range(None, Some(year)),
        (">", &[year]) => range(Some(year + 1), None),
        (">=", &[year]) => range(Some(year), None),
        (relation, &[year]) if relation != "within" => range(Some(year), Some(year)),
        _ => return Err(Diagnostic::new(36, term)),
    })
}

pub fn sort(index: &Index, name: &str, modifiers: &[String]) -> Result<Sort, Diagnostic> {
    let is_known =
        |modifier: &str| USUAL.contains(&modifier) || ["ascending", "descending"].contains(&modifier);
    if let Some(unknown) = modifiers.iter().find(|modifier| !is_known(modifier)) {
        return Err(Diagnostic::new(48, unknown));
    }
    match (index, modifiers.iter().any(|modifier| modifier == "descending")) {
        (Index::Year, true) => Ok(Sort::Newest),
        (Index::Year, false) => Ok(Sort::Oldest),
        (Index::Text(Field::Title, _), false) => Ok(Sort::Title),
        (Index::Text(Field::Author, _), false) => Ok(Sort::Author),
        (Index::Text(Field::Title | Field::Author, _), true) => Err(Diagnostic::new(90, "descending")),
        _ => Err(Diagnostic::new(88, name)),
    }
}

#[derive(Default)]
struct Word {
    text: String,
    /// It ended in `*`.
    goes_on: bool,
}

fn words(term: &str, is_masked: bool) -> Result<Vec<Word>, Diagnostic> {
    let read = |written: &str| {
        let (mut word, mut letters) = (Word::default(), written.chars());
        while let Some(letter) = letters.next() {
            match letter {
                _ if word.goes_on => return Err(Diagnostic::new(49, written)),
                '\\' => word.text.extend(letters.next()),
                '*' if is_masked => word.goes_on = true,
                '?' if is_masked => return Err(Diagnostic::new(28, written)),
                '^' if is_masked => return Err(Diagnostic::new(31, written)),
                _ => word.text.push(letter),
            }
        }
        Ok(word)
    };
    if term.trim().is_empty() {
        Err(Diagnostic::new(27, ""))
    } else {
        term.split_whitespace().map(read).collect()
    }
}
