//! Puts a patron's query in Bib-1, as plainly as can be: many servers refuse any attribute but the index.

use super::config::term;
use crate::formats::z3950::{Operator, Rpn};
use crate::query::{Field, Query};
use crate::sources::phrasing::QueryTranslator;
use crate::text::search::is_stop_word;

/// Servers refuse long queries, and the first words narrow the search enough.
const MOST_WORDS: usize = 12;

/// `None` where the member cannot be asked it.
pub fn rpn(query: &Query, phrasing: &mut QueryTranslator) -> Option<Rpn> {
    match query {
        Query::Words(field @ Field::Identifier, text) => term(phrasing.field(field, text)?, "", text).ok(),
        Query::Phrase(field, text) => term(phrasing.field(field, text)?, "4=1", text).ok(),
        Query::Words(field, text) | Query::Prefix(field, text) => {
            let attributes = phrasing.field(field, text)?;
            let words = text.split_whitespace().map(|word| word.trim_matches(|c: char| !c.is_alphanumeric()));
            let mut words = Vec::from_iter(words.filter(|word| !word.is_empty()));
            let last = words.pop_if(|_| matches!(query, Query::Prefix(..)));
            if last.is_some() || !words.iter().all(|word| is_stop_word(&word.to_lowercase())) {
                words.retain(|word| !is_stop_word(&word.to_lowercase()));
            }
            let whole = words.iter().take(MOST_WORDS).map(|word| term(attributes, "", word).ok());
            joined(Operator::And, whole.chain(last.map(|word| term(attributes, "5=1", word).ok())))
        }
        Query::Or(parts) => joined(Operator::Or, parts.iter().map(|part| rpn(part, phrasing))),
        Query::And(parts) => {
            let (unwanted, wanted): (Vec<_>, Vec<_>) =
                parts.iter().partition(|part| matches!(part, Query::Not(_)));
            let wanted = joined(Operator::And, wanted.into_iter().map(|part| rpn(part, phrasing)));
            let unwanted = unwanted
                .into_iter()
                .map(|part| if let Query::Not(part) = part { rpn(part, phrasing) } else { None });
            joined(Operator::AndNot, [wanted].into_iter().chain(unwanted))
        }
        Query::All | Query::Years(_) | Query::Is(..) | Query::Not(_) => None,
    }
}

fn joined(operator: Operator, parts: impl Iterator<Item = Option<Rpn>>) -> Option<Rpn> {
    parts.reduce(|one, other| Some(Rpn::Operation(operator, Box::new([one?, other?]))))?
}
