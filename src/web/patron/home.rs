//! The home page.

use minijinja::{Value, context};

use super::scope::url_of_value;
use super::{hit, shelves};
use crate::query::{Facet, Request};
use crate::web::{Answer, Visit};

const SPINES: usize = 18;
/// A longer subject does not fit on a spine.
const SPINE_LENGTH: usize = 28;
const MOST_CARDS: usize = 6;

pub fn page(visit: &Visit) -> Answer {
    let searcher = visit.union().searcher()?;
    let facet_limit = visit.workspace.catalogs.len().clamp(4 * SPINES, Request::MOST_FACET_VALUES);
    let everything = searcher.search(&Request { limit: 0, facet_limit, ..Request::default() })?;
    let subjects = everything.facets.iter().filter(|counts| counts.facet == Facet::Subject);
    let subjects = subjects.flat_map(|counts| &counts.values).map(|subject| subject.value.as_str());
    let spines = subjects.filter(|subject| subject.chars().count() <= SPINE_LENGTH).take(SPINES).zip(0..);
    let spines = spines.map(|(name, place): (_, u64)| {
        context! { name => hit::dashed(name), href => url_of_value(visit, &Facet::Subject, name), cloth => place % hit::CLOTHS }
    });
    let context = context! {
        total => everything.total,
        spines => spines.collect::<Value>(),
        library_count => visit.workspace.catalogs.len(),
        libraries => shelves::library_cards(visit, &everything).into_iter().take(MOST_CARDS).collect::<Value>(),
        collections => shelves::collection_cards(visit, None, MOST_CARDS)?,
    };
    visit.page("patron/home.html", context)
}
