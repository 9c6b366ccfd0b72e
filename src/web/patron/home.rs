//! The home page.

use minijinja::{Value, context};

use super::holders;
use crate::query::{Facet, Request};
use crate::web::views::hit;
use crate::web::views::scope::url_of_value;
use crate::web::{Answer, RequestContext};

const SPINES: usize = 18;
/// A longer subject does not fit on a spine.
const SPINE_LENGTH: usize = 28;
const MOST_CARDS: usize = 6;

pub fn page(ctx: &RequestContext) -> Answer {
    let searcher = ctx.union().searcher()?;
    let facet_limit = ctx.workspace.catalogs.len().clamp(4 * SPINES, Request::MOST_FACET_VALUES);
    let everything = searcher.search(&Request { limit: 0, facet_limit, ..Request::default() })?;
    let subjects = everything.facets.iter().filter(|counts| counts.facet == Facet::Subject);
    let subjects = subjects.flat_map(|counts| &counts.values).map(|subject| subject.value.as_str());
    let spines = subjects.filter(|subject| subject.chars().count() <= SPINE_LENGTH).take(SPINES).zip(0..);
    let spines = spines.map(|(name, place): (_, u64)| {
        context! { name => hit::dashed(name), href => url_of_value(ctx, &Facet::Subject, name), cloth => place % hit::COVER_COLOURS }
    });
    let context = context! {
        total => everything.total,
        spines => spines.collect::<Value>(),
        library_count => ctx.workspace.catalogs.len(),
        libraries => holders::library_cards(ctx, &everything).into_iter().take(MOST_CARDS).collect::<Value>(),
        collections => holders::collection_cards(ctx, None, MOST_CARDS)?,
    };
    ctx.page("patron/home.html", context)
}
