//! Uses the authority files: other forms of a name or a subject in a search, and see-references in the lists.

use std::collections::HashSet;
use std::ops::Range;

use super::engine::Criteria;
use super::{Result, Searcher};
use crate::model::authority::Relation;
use crate::query::{Browse, Expansion, Field, Query, SeeReference};
use crate::store::{self, Transaction};
use crate::text::search::unordered_key;

const MOST_HEADINGS: usize = 5;
const MOST_FORMS: usize = 20;
/// Most references of a large file lead to headings that no record has.
const MOST_REFERENCES_TRIED: usize = 300;

impl Searcher<'_> {
    /// Widens each term that is, as a whole, a form of a name or a subject.
    pub(super) fn widen_by_authorities(
        &self,
        query: &Query,
        expansions: &mut Vec<Expansion>,
    ) -> Result<Query> {
        Ok(self.store.read(|tx| {
            let mut outcome = Ok(());
            let has_authorities = tx.authority_digest()? != 0;
            let widened = query.map_wanted(&mut |term| match term {
                Query::Words(field @ (Field::Any | Field::Author | Field::Subject), text)
                    if has_authorities =>
                {
                    let forms = other_forms(tx, field, text)
                        .map_err(|error| outcome = Err(error))
                        .unwrap_or_default();
                    let also =
                        Vec::from_iter(forms.iter().filter_map(Query::text).map(|(_, form)| form.to_owned()));
                    expansions.extend((!also.is_empty()).then(|| Expansion { term: text.clone(), also }));
                    Query::or([term.clone()].into_iter().chain(forms))
                }
                _ => term.clone(),
            });
            outcome.map(|()| widened)
        })?)
    }

    /// Those that file among some keys, and lead to a heading that the catalog has.
    pub(super) fn see_references(
        &self,
        list: Browse,
        keys: &Range<String>,
        limit: usize,
    ) -> Result<Vec<SeeReference>> {
        let is_name = match list {
            Browse::Author => true,
            Browse::Subject => false,
            Browse::Title | Browse::Library | Browse::Series | Browse::CallNumber => return Ok(Vec::new()),
        };
        let mut references: Vec<SeeReference> = Vec::new();
        for term in self.store.read(|tx| tx.see_references(is_name, keys, MOST_REFERENCES_TRIED))? {
            let query = Query::Is(list.facet(), term.heading.clone());
            let count = self.engine.select(Criteria::of(&query))?.size() as u64;
            let reference = SeeReference { from: term.term, to: term.heading, count };
            if count > 0 && references.len() < limit && references.last() != Some(&reference) {
                references.push(reference);
            }
        }
        Ok(references)
    }
}

fn other_forms(tx: &Transaction, field: &Field, text: &str) -> store::Result<Vec<Query>> {
    let key = unordered_key(text);
    let mut meant = tx.authority_terms(std::slice::from_ref(&key))?.remove(&key).unwrap_or_default();
    meant.retain(|term| term.is_name || *field != Field::Author);
    let (mut seen, mut forms) = (HashSet::from([key]), Vec::new());
    for term in meant.iter().take(MOST_HEADINGS) {
        let field = if term.is_name && *field != Field::Subject { Field::Author } else { Field::Subject };
        for form in tx.authority_terms_of(&term.heading, MOST_FORMS)? {
            if form.relation != Relation::Short
                && forms.len() < MOST_FORMS
                && seen.insert(unordered_key(&form.term))
            {
                forms.push(Query::Phrase(field.clone(), form.term));
            }
        }
    }
    Ok(forms)
}
