//! Puts a patron's query in a member's terms.

use std::collections::BTreeMap;

use crate::query::{Field, Query};
use crate::semantic::SearchTerms;
use crate::text::identifiers;

/// The member's name for a patron's field, with the broader term that it stands for, if it is not the same.
/// A member that declares no fields has one, for any word, whose name is empty.
fn member_field<'m>(
    field: &Field,
    text: &str,
    fields: &'m SearchFields,
    terms: &'m SearchTerms,
) -> Option<(&'m str, Option<&'m str>)> {
    let exact = match field {
        Field::Identifier if identifiers::isbn(text).is_some() => "isbn",
        Field::Identifier if identifiers::issn(text).is_some() => "issn",
        Field::Identifier if identifiers::doi(text).is_some() => "doi",
        field => field.name(),
    };
    let (name, term) = match terms.nearest(exact, fields.keys().map(String::as_str)) {
        Some((offered, term)) => (fields.get(offered)?.as_str(), term),
        None => fields.is_empty().then_some(("", Field::Any.name()))?,
    };
    Some((name, Some(term).filter(|&term| term != exact && term != field.name())))
}

/// Phrases one query for one member. Each method gives `None` where the member cannot be asked it.
pub struct QueryTranslator<'m> {
    fields: &'m SearchFields,
    terms: &'m SearchTerms,
    /// The patron's fields that the member lacks, each with the broader term that was searched instead.
    pub searched_as: BTreeMap<String, String>,
}

impl<'m> QueryTranslator<'m> {
    pub fn new(fields: &'m SearchFields, terms: &'m SearchTerms) -> Self {
        Self { fields, terms, searched_as: BTreeMap::new() }
    }

    /// For a form with one box, which takes words that must all be found.
    pub fn words(&mut self, query: &Query) -> Option<MemberQuery> {
        let terms: Vec<(&Field, &str)> = parts(query).iter().map(Query::text).collect::<Option<_>>()?;
        let (first, _) = terms.first()?;
        let text = terms.iter().map(|(_, text)| text.trim_end_matches('*')).collect::<Vec<_>>().join(" ");
        let field = if terms.iter().all(|(field, _)| field == first) {
            self.field(first, &text)?
        } else {
            terms.iter().for_each(|(field, _)| self.broaden(field, Field::Any.name()));
            self.field(&Field::Any, &text)?
        };
        Some(MemberQuery { field: field.to_owned(), text })
    }

    /// In CQL, as plain as can be: many servers know no relation but `=`.
    pub fn cql(&mut self, query: &Query) -> Option<String> {
        match query {
            Query::Words(field @ Field::Identifier, text) | Query::Phrase(field, text) => {
                self.clauses(field, text, &[escaped(text)])
            }
            Query::Words(field, text) | Query::Prefix(field, text) => {
                let words = text.trim_end_matches('*').split_whitespace();
                let mut terms: Vec<String> = words.map(escaped).collect();
                if matches!(query, Query::Prefix(..)) {
                    terms.last_mut()?.push('*');
                }
                self.clauses(field, text, &terms)
            }
            Query::Or(parts) => {
                grouped(parts.iter().map(|part| self.cql(part)).collect::<Option<_>>()?, " or ")
            }
            Query::And(parts) => {
                let (mut wanted, mut unwanted) = (Vec::new(), Vec::new());
                for part in parts {
                    match part {
                        Query::Not(part) => unwanted.push(self.cql(part)?),
                        part => wanted.push(self.cql(part)?),
                    }
                }
                unwanted.insert(0, grouped(wanted, " and ")?);
                grouped(unwanted, " not ")
            }
            Query::All | Query::Years(_) | Query::Is(..) | Query::Not(_) => None,
        }
    }

    fn clauses(&mut self, field: &Field, text: &str, terms: &[String]) -> Option<String> {
        let index = match self.field(field, text)? {
            "" => String::new(),
            index => format!("{index} = "),
        };
        grouped(terms.iter().map(|term| format!("{index}\"{term}\"")).collect(), " and ")
    }

    /// The member's name for the field in which a text is to be sought.
    pub fn field(&mut self, field: &Field, text: &str) -> Option<&'m str> {
        let (name, broader) = member_field(field, text, self.fields, self.terms)?;
        if let Some(term) = broader {
            self.broaden(field, term);
        }
        Some(name)
    }

    fn broaden(&mut self, field: &Field, term: &str) {
        if *field != Field::Any {
            self.searched_as.insert(field.name().to_owned(), term.to_owned());
        }
    }
}

/// The conditions that a hit must all meet.
pub fn parts(query: &Query) -> &[Query] {
    match query {
        Query::And(parts) => parts,
        query => std::slice::from_ref(query),
    }
}

fn grouped(mut clauses: Vec<String>, operator: &str) -> Option<String> {
    if clauses.len() > 1 { Some(format!("({})", clauses.join(operator))) } else { clauses.pop() }
}

pub(super) fn escaped(text: &str) -> String {
    text.chars().flat_map(|c| "\\\"*?^".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

/// What the member calls each of its search fields, by a name whose meaning the registry knows.
pub type SearchFields = BTreeMap<String, String>;

/// A search in a member's terms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MemberQuery {
    /// The member's name for the field; empty where it has no choice, or the text names the fields.
    pub field: String,
    pub text: String,
}

#[cfg(test)]
mod tests {
    use std::sync::LazyLock;

    use super::*;
    use crate::crosswalk::Library;
    use crate::semantic::Declarations;

    static TERMS: LazyLock<SearchTerms> = LazyLock::new(|| {
        Declarations::load(&[], &Library::load(&[]).unwrap(), &[], &Default::default()).unwrap().search_terms
    });

    fn fields() -> SearchFields {
        toml::from_str("any = 'kw'\ntitle = 'ti'\nisbn = 'bn'").unwrap()
    }

    fn words(typed: &str) -> Option<String> {
        let fields = fields();
        let mut phrasing = QueryTranslator::new(&fields, &TERMS);
        let MemberQuery { field, text } =
            phrasing.words(&Query::parse(typed, &Default::default()).unwrap())?;
        Some(format!("{field}: {text} {:?}", phrasing.searched_as.keys()))
    }

    fn cql(typed: &str) -> Option<String> {
        QueryTranslator::new(&fields(), &TERMS).cql(&Query::parse(typed, &Default::default()).unwrap())
    }

    #[test]
    fn a_field_that_the_member_lacks_is_searched_as_any_word_and_said_so() {
        assert_eq!(words("title:emma").unwrap(), "ti: emma []");
        assert_eq!(words("isbn:9780306406157").unwrap(), "bn: 9780306406157 []");
        assert_eq!(words("author:austen").unwrap(), r#"kw: austen ["author"]"#);
        assert_eq!(words("title:emma austen").unwrap(), r#"kw: emma austen ["title"]"#);
    }

    #[test]
    fn one_box_is_not_asked_what_it_cannot_express() {
        assert_eq!([words("a OR b"), words("a NOT b"), words("")], [None, None, None]);
    }

    #[test]
    fn cql_keeps_the_operators_and_leaves_a_patrons_marks_as_text() {
        assert_eq!(
            cql(r#"(title:"war and peace" OR anna*) NOT film"#).unwrap(),
            r#"((ti = "war and peace" or kw = "anna*") not kw = "film")"#
        );
        let odd = Query::Phrase(Field::Any, r#"a" or b? \"#.into());
        assert_eq!(
            QueryTranslator::new(&SearchFields::new(), &TERMS).cql(&odd).unwrap(),
            r#""a\" or b\? \\""#
        );
        assert_eq!(cql("NOT film"), None);
    }
}
