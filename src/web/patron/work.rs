//! A work's editions, translations and formats.

use std::cmp::Reverse;

use minijinja::{Value, context};

use crate::model::Publication;
use crate::query::Highlighter;
use crate::web::views::hit;
use crate::web::{Answer, Failure, RequestContext};

/// A work with more is listed a page at a time, the latest to join the catalog first.
const A_PAGE: usize = 100;

pub fn page(ctx: &RequestContext, id: &str) -> Answer {
    let work = id.parse().map_err(|_| Failure::not_found())?;
    let offset: usize = ctx.parameter("offset").and_then(|text| text.parse().ok()).unwrap_or(0);
    let (count, mut editions) = ctx.store().read(|tx| {
        let ids = tx.editions(work)?;
        Ok((ids.len(), tx.publications(&Vec::from_iter(ids.into_iter().rev().skip(offset).take(A_PAGE)))?))
    })?;
    let most_held =
        editions.iter().max_by_key(|it| (it.members.len(), Reverse(it.id))).ok_or_else(Failure::not_found)?;
    let record = &most_held.merged;
    let title = if record.work_title.is_empty() { &record.title } else { &record.work_title }.clone();
    let author = record.contributors.first().map(|it| it.name.clone());
    newest_first(&mut editions);
    let at = |offset: usize| ctx.url_with(&ctx.path, &[("offset", offset.to_string())]);
    let context = context! {
        title,
        author,
        count,
        hits => editions.iter().map(|it| hit::view(ctx, it, &Highlighter::default())).collect::<Value>(),
        previous => (offset > 0).then(|| at(offset.saturating_sub(A_PAGE))),
        next => (offset + A_PAGE < count).then(|| at(offset + A_PAGE)),
    };
    ctx.page("patron/work.html", context)
}

pub fn newest_first(editions: &mut [Publication]) {
    editions.sort_by_key(|edition| Reverse(edition.merged.year));
}
