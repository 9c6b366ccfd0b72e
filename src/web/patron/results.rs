//! A page of results: for the whole catalog, a library or a collection.

use std::cmp::Reverse;

use axum::response::{IntoResponse, Redirect};
use minijinja::value::Serde;
use minijinja::{Value, context};

use super::facets::FacetPanel;
use crate::model::Publication;
use crate::query::{Facet, HitNotes, Request, Sort};
use crate::web::views::hit;
use crate::web::views::scope::Scope;
use crate::web::{Answer, RequestContext, account, downloads, live, usage};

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
    let is_grouped = asked.group.unwrap_or(asked.work.is_none());
    let results = ctx.union().searcher()?.search(&Request { group: Some(is_grouped), ..request.clone() })?;
    usage::count_search(ctx, &asked, &results);

    let total = usize::try_from(results.works.unwrap_or(results.total)).unwrap_or(usize::MAX);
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
    let hits = results.hits.iter().map(|publication| {
        let notes = results
            .notes
            .get(&publication.id)
            .map(|notes| notes_view(ctx, scope, &start, publication, notes));
        context! { notes, ..hit::view(ctx, publication, &results.highlighter) }
    });
    let whole = scope.narrow(Request { group: None, ..start.clone() });
    let next_search = Request { q: String::new(), work: None, spelling: true, ..start.clone() };
    let context = context! {
        feed => ctx.url_with("/feed", &Request { sort: Sort::default(), ..whole.clone() }.parameters()),
        search_fields => Serde(whole.parameters()),
        formats => downloads::formats(ctx),
        heading,
        where => where_switch(ctx, scope, &start),
        path => scope.path(),
        typed => asked.q.as_str(),
        query => q.as_str(),
        kept => Serde(next_search.parameters()),
        total,
        publications => results.total,
        grouped => is_grouped,
        group_switch => asked.work.is_none().then(|| scope.url(ctx, &Request { group: is_grouped.then_some(false), ..start.clone() })),
        approximate => Serde(&results.approximate),
        exact => scope.url(ctx, &Request { spelling: false, ..start.clone() }),
        loose => (!asked.spelling && !q.is_empty()).then(|| scope.url(ctx, &Request { spelling: true, ..start.clone() })),
        did_you_mean => results.did_you_mean.as_ref().map(|q| {
            context! { text => q, href => scope.url(ctx, &Request { q: q.clone(), ..start.clone() }) }
        }),
        first => asked.offset.saturating_add(1),
        hits => hits.collect::<Value>(),
        sorts => sorts.collect::<Value>(),
        facets => refiner.facets(&results),
        chosen => refiner.chosen(),
        unfiltered => scope.url(ctx, &Request { sort: asked.sort, ..Request::new(q) }),
        as_typed => scope.url(ctx, &Request { spelling: false, ..asked.clone() }),
        corrected => results.correction.is_some(),
        expansions => results.expansions.iter().flat_map(|expansion| &expansion.also).collect::<Value>(),
        thesaurus => asked.thesaurus,
        thesaurus_switch => scope.url(ctx, &Request { thesaurus: !asked.thesaurus, ..start.clone() }),
        pages => pages.collect::<Value>(),
        previous => (current > 1).then(|| at_page(current - 1)),
        next => (current < last).then(|| at_page(current + 1)),
        alert => account::alert_link(ctx, Request { q: q.clone(), group: None, ..request.clone() }),
        live => live::results_panel(ctx, &request),
    };
    ctx.page("patron/results.html", context)
}

/// The same search in every library, and in the patron's own.
fn where_switch(ctx: &RequestContext, scope: Scope, start: &Request) -> Option<Value> {
    let mine = ctx.my_library().filter(|_| !matches!(scope, Scope::Library(_)))?;
    let mut everywhere = start.clone();
    everywhere.filters.retain(|(facet, _)| facet.on_shelf().is_none());
    Some(context! {
        everywhere => scope.url(ctx, &everywhere),
        mine => scope.url(ctx, &everywhere.toggled(&Facet::Library, &mine.id)),
        is_everywhere => everywhere.filters == start.filters,
        is_mine => start.only_library() == Some(&mine.id),
    })
}

/// Each link to some of a work's editions keeps the search, so that it leads to as many as it says.
fn notes_view(
    ctx: &RequestContext,
    scope: Scope,
    start: &Request,
    hit: &Publication,
    notes: &HitNotes,
) -> Value {
    let of_work = Request { work: Some(hit.work), group: None, ..start.clone() };
    let editions = notes.editions.as_ref().filter(|editions| editions.count > 1).map(|editions| {
        let mut formats = Vec::from_iter(&editions.formats);
        formats.sort_by_key(|(_, count)| Reverse(**count));
        let formats = formats.into_iter().map(|(format, count)| {
            let mut request = of_work.clone();
            request.filters.retain(|(facet, _)| *facet != Facet::Format);
            context! { name => hit::format_name(ctx, format), count, href => scope.url(ctx, &request.toggled(&Facet::Format, format)) }
        });
        context! { count => editions.count, href => scope.url(ctx, &of_work), formats => formats.collect::<Value>() }
    });
    context! { missing => Serde(&notes.missing_words), by_meaning => notes.by_meaning, editions }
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
