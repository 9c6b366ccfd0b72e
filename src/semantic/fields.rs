//! Which of a member's search fields stands for a patron's.

use std::collections::HashMap;

use super::terms::{Term, Terms, key};
use crate::crosswalk::Library;
use crate::model::schema::CANONICAL;
use crate::query::Field;

/// The hierarchy of search fields, and the other names that mean one of them.
#[derive(Clone, Debug, Default)]
pub struct SearchTerms {
    pub(super) terms: Terms,
    /// By [`key`].
    meanings: HashMap<String, Meaning>,
}

#[derive(Clone, Copy, Debug)]
struct Meaning {
    term: Term,
    /// 0 for the term's own name; more for a name that a rule reads later among its choices.
    distance: usize,
}

impl SearchTerms {
    pub(super) fn add(&mut self, name: &str) -> Term {
        self.terms.add(name)
    }

    pub(super) fn add_name(&mut self, term: Term, name: &str) {
        self.learn(name, Meaning { term, distance: 1 });
    }

    /// Takes the source fields that crosswalks put into a canonical field as names for `term`.
    pub(super) fn add_source(&mut self, term: Term, field: &str, crosswalks: &Library) {
        for crosswalk in crosswalks.crosswalks().filter(|crosswalk| crosswalk.to.name == CANONICAL) {
            for (name, distance) in crosswalk.main_sources(field).iter().zip(2..) {
                self.learn(name, Meaning { term, distance });
            }
        }
    }

    fn learn(&mut self, name: &str, meaning: Meaning) {
        let known = self.meanings.entry(key(name)).or_insert(meaning);
        if meaning.distance < known.distance {
            *known = meaning;
        }
    }

    /// A name may carry a prefix, as `dc.creator` does.
    fn meaning(&self, name: &str) -> Option<Meaning> {
        [Some(name), name.split_once(['.', ':']).map(|(_, bare)| bare)].into_iter().flatten().find_map(
            |name| {
                let own = self.terms.named(name).map(|term| Meaning { term, distance: 0 });
                own.or_else(|| self.meanings.get(&key(name)).copied())
            },
        )
    }

    pub fn knows(&self, name: &str) -> bool {
        self.meaning(name).is_some()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.terms.names()
    }

    /// Of the `offered` names, the one for `field` or else for the narrowest term that covers it, with that
    /// term. `any` covers every field.
    pub fn nearest<'o>(
        &self,
        field: &str,
        offered: impl Iterator<Item = &'o str>,
    ) -> Option<(&'o str, &str)> {
        let mut covering = self.terms.named(field).map(|term| self.terms.lineage(term)).unwrap_or_default();
        // A term has more terms above it than any that covers it.
        covering.sort_by_cached_key(|&term| std::cmp::Reverse(self.terms.lineage(term).len()));
        let any = self.terms.named(Field::Any.name());
        covering.retain(|&term| Some(term) != any);
        covering.extend(any);
        let fitting = offered.filter_map(|name| {
            let Meaning { term, distance } = self.meaning(name)?;
            Some((covering.iter().position(|&covers| covers == term)?, distance, name, term))
        });
        fitting.min().map(|(_, _, name, term)| (name, self.terms.name(term)))
    }
}
