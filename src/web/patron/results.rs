//! A page of results: for the whole catalog, a library or a collection.

use axum::response::{IntoResponse, Redirect};
use minijinja::value::Serde;
use minijinja::{Value, context};

use super::facets::FacetPanel;
use crate::query::{Request, Sort};
use crate::web::views::hit;
use crate::web::views::scope::Scope;
use crate::web::{Answer, RequestContext, account, downloads, live};

const MOST_HITS: usize = 100;
/// Counted at first; a link at the end of a facet asks for more.
const FACET_VALUES: usize = 20;
/// How many page numbers stand on each side of the current one.
const NEARBY_PAGES: usize = 3;

pub fn page(ctx: &RequestContext) -> Answer {
    scoped_page(ctx, Scope::Everything, Value::UNDEFINED)
}

/// `heading` gives a library's or a collection's `name`, and may add `description`, `trail` and `children`.
pub fn scoped_page(ctx: &RequestContext, scope: Scope, heading: Value) -> Answer {
    let mut asked = Request::from_query_string(&ctx.query)?;
    asked.limit = asked.limit.clamp(1, MOST_HITS);
    asked.after = None;
    let request = scope.narrow(Request { facet_limit: asked.facet_limit.max(FACET_VALUES), ..asked.clone() });
    let results = ctx.union().searcher()?.search(&request)?;

    let total = usize::try_from(results.total).unwrap_or(usize::MAX);
    let at_page =
        |number: usize| scope.url(ctx, &Request { offset: (number - 1) * asked.limit, ..asked.clone() });
    let (current, last) = (asked.offset.min(total) / asked.limit + 1, total.div_ceil(asked.limit));
    if total > 0 && asked.offset >= total {
        // A bookmark has outlived the hits that it pointed at.
        return Ok(Redirect::temporary(&at_page(last)).into_response());
    }
    let pages = page_numbers(current, last).into_iter().map(|number| {
        number.map(|number| context! { number, href => (number != current).then(|| at_page(number)) })
    });

    // Links go on from the corrected query, or a filter could bring a different correction.
    let q = results.correction.as_ref().map_or(&asked.q, |correction| &correction.corrected);
    let start = Request { q: q.clone(), offset: 0, ..asked.clone() };
    let sorts = Sort::ALL.into_iter().filter(|sort| *sort != Sort::Relevance || !q.is_empty()).map(|sort| {
        let href = scope.url(ctx, &Request { sort, ..start.clone() });
        context! { name => sort.name(), href, current => sort == asked.sort }
    });
    let refiner = FacetPanel { ctx, scope, start: &start };
    let hits = results.hits.iter().map(|publication| hit::view(ctx, publication, &results.highlighter));
    let whole = scope.narrow(Request { sort: Sort::default(), ..start.clone() }).parameters();
    let context = context! {
        feed => ctx.url_with("/feed", &whole),
        search_fields => Serde(&whole),
        formats => downloads::formats(ctx),
        heading,
        path => scope.path(),
        typed => asked.q.as_str(),
        query => q.as_str(),
        total => results.total,
        first => asked.offset.saturating_add(1),
        hits => hits.collect::<Value>(),
        sorts => sorts.collect::<Value>(),
        facets => refiner.facets(&results),
        chosen => refiner.chosen(),
        unfiltered => scope.url(ctx, &Request { sort: asked.sort, ..Request::new(q) }),
        corrected => results.correction.is_some(),
        expansions => results.expansions.iter().flat_map(|expansion| &expansion.also).collect::<Value>(),
        thesaurus => asked.thesaurus,
        thesaurus_switch => scope.url(ctx, &Request { thesaurus: !asked.thesaurus, ..start.clone() }),
        pages => pages.collect::<Value>(),
        previous => (current > 1).then(|| at_page(current - 1)),
        next => (current < last).then(|| at_page(current + 1)),
        alert => account::alert_link(ctx, Request { q: q.clone(), ..request.clone() }),
        live => live::results_panel(ctx, &request),
    };
    ctx.page("patron/results.html", context)
}

/// The first page and those around the current one, with `None` where some are left out.
fn page_numbers(current: usize, last: usize) -> Vec<Option<usize>> {
    let (from, to) = (current.saturating_sub(NEARBY_PAGES), (current + NEARBY_PAGES).min(last));
    let (mut numbers, from) = if from > 3 { (vec![Some(1), None], from) } else { (Vec::new(), 1) };
    numbers.extend((from..=to).map(Some));
    numbers.extend((to < last).then_some(None));
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn page_numbers_keep_the_first_page_and_mark_the_gaps() {
        let shown = |current, last| {
            page_numbers(current, last).into_iter().map(|n| n.unwrap_or(0)).collect::<Vec<_>>()
        };
        assert_eq!(shown(1, 2), [1, 2]);
        assert_eq!(shown(6, 50), [1, 2, 3, 4, 5, 6, 7, 8, 9, 0]);
        assert_eq!(shown(20, 21), [1, 0, 17, 18, 19, 20, 21]);
    }
}
