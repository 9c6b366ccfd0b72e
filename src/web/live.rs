//! Members asked at the moment a patron searches, or opens a publication.
//!
//! Each comes as a part that a page's script fetches, and as a whole page for browsers without scripts.

use std::time::{Duration, Instant};

use axum::extract::Path;
use axum::routing::get;
use axum::{Extension, Router};
use minijinja::{Value, context};

use super::templates::outside;
use super::views::{copies, hit};
use super::{Answer, App, Failure, RequestContext};
use crate::live::{self, Hit, Live, LiveQuery, Report, State};
use crate::model::{Member, Publication, PublicationId};
use crate::query::{Field, Highlighter, Request};
use crate::search::IndexError;

/// After one member's answer, how long to wait for others, so that a page is not redrawn for each.
const GRACE: Duration = Duration::from_millis(250);
/// Proxies cut off requests that stay open much longer.
const LONGEST_WAIT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq)]
enum Rendering {
    AsPage,
    AsPart,
}

pub fn routes() -> Router<App> {
    Router::new()
        .route("/live", get(|ctx, live| results(ctx, live, Rendering::AsPage)))
        .route("/live/part", get(|ctx, live| results(ctx, live, Rendering::AsPart)))
        .route("/live/{id}/{catalog}", get(|ctx, live, path| copies(ctx, live, path, Rendering::AsPage)))
        .route("/live/{id}/{catalog}/part", get(|ctx, live, path| copies(ctx, live, path, Rendering::AsPart)))
        .layer(Extension(Live::default()))
}

/// What `live/results_panel.html` sees as `live` on a results page. It waits on no member.
pub fn results_panel(ctx: &RequestContext, request: &Request) -> Value {
    if request.offset > 0 || !Live::applies(&ctx.workspace, request) {
        return Value::UNDEFINED;
    }
    let link = |path| ctx.url_with(path, &parameters(request));
    context! { page => link("/live"), part => link("/live/part") }
}

/// What `live/availability_panel.html` sees as `holder.live`, on the card of one library that holds a
/// publication. It waits on no member.
pub fn availability_panel(ctx: &RequestContext, publication: &Publication, catalog: &str) -> Value {
    let mut records = publication.members.iter().filter(|member| member.catalog == catalog);
    if !records.any(|member| Live::can_refresh(&ctx.workspace, member)) {
        return Value::UNDEFINED;
    }
    let page = ctx.url(&format!("/live/{}/{catalog}", publication.id));
    context! { part => format!("{page}/part"), page }
}

/// How many facet values are counted is the page's own business, and stays out of its links.
fn parameters(request: &Request) -> Vec<(String, String)> {
    Request { facet_limit: Request::default().facet_limit, ..request.clone() }.parameters()
}

async fn wait_while(longest: Duration, holds: impl Fn() -> bool) {
    let start = Instant::now();
    while holds() && start.elapsed() < longest {
        tokio::time::sleep(LiveQuery::POLL_INTERVAL).await;
    }
}

async fn results(ctx: RequestContext, Extension(live): Extension<Live>, shown: Rendering) -> Answer {
    let request = Request::from_query_string(&ctx.query).map_err(Failure::bad_request)?;
    let request = Request { offset: 0, facet_limit: 0, ..request };
    let counted = Request { limit: 0, ..request.clone() };
    let correction =
        ctx.clone().work(move |ctx| Ok(ctx.union().searcher()?.search(&counted)?.correction)).await?;
    let corrected = correction.as_ref().map(|correction| correction.corrected.as_str());
    let live_query = live.search(&ctx.workspace, &request, corrected).map_err(Failure::bad_request)?;
    // `waiting` is how many members had yet to answer in what the patron already sees.
    let seen = ctx.parameter("waiting").and_then(|count| count.parse().ok());
    let seen = seen.unwrap_or(if shown == Rendering::AsPage { live_query.reports().len() } else { 0 });
    wait_while(LONGEST_WAIT, || seen > 0 && live_query.waiting() >= seen).await;
    wait_while(GRACE, || live_query.waiting() > 0).await;
    ctx.work(move |ctx| show_results(ctx, request, &live_query.reports(), shown)).await
}

fn show_results(ctx: &RequestContext, request: Request, reports: &[Report], shown: Rendering) -> Answer {
    let local = match ctx.union().searcher()?.search(&request) {
        Err(IndexError::Refused(refusal)) => return Err(Failure::bad_request(refusal)),
        results => results?,
    };
    let (on_page, has_more_pages) = (local.hits.len(), local.total > local.hits.len() as u64);
    let hits = live::merge(ctx.union(), local.hits, reports)?;
    let view = |hit| view(ctx, hit, &local.highlighter);
    // A held publication with no new holder waits for the patron on a later page of the results.
    let further = hits.iter().skip(on_page).filter(|hit| hit.has_new_holder || !has_more_pages);
    let local_hits = hits.iter().take(on_page).filter(|hit| hit.has_new_holder || shown == Rendering::AsPage);

    let mut parameters = parameters(&request);
    let results = ctx.url_with("/search", &parameters);
    let waiting = reports.iter().filter(|report| report.answer.state == State::Asking).count();
    parameters.push(("waiting".to_owned(), waiting.to_string()));
    let later = |path| (waiting > 0).then(|| ctx.url_with(path, &parameters));
    let context = context! {
        query => request.q,
        members => reports.iter().map(|report| member(ctx, report)).collect::<Value>(),
        local => local_hits.map(view).collect::<Value>(),
        further => further.map(view).collect::<Value>(),
        later_page => later("/live"),
        later_part => later("/live/part"),
        results,
    };
    ctx.page(if shown == Rendering::AsPage { "live/results.html" } else { "live/results_part.html" }, context)
}

/// Leaves out the report's problem, which may name addresses that only staff should know.
fn member(ctx: &RequestContext, Report { catalog, searched_as, answer, .. }: &Report) -> Value {
    let label = |name: &str| match Field::named(name) {
        Some(field) => ctx.term("fields", field.name()),
        None => ctx.field_label(name),
    };
    let (to_any, to_broader): (Vec<_>, Vec<_>) = searched_as.iter().partition(|it| it.1 == Field::Any.name());
    let to_broader =
        to_broader.iter().map(|(field, term)| context! { field => label(field), term => label(term) });
    context! {
        name => ctx.library_name(catalog),
        state => answer.state.name(),
        count => answer.records.len(),
        more => answer.more,
        broadened => !to_any.is_empty(),
        searched_as => to_broader.collect::<Value>(),
    }
}

fn view(ctx: &RequestContext, hit: &Hit, highlighter: &Highlighter) -> Value {
    let view = hit::view(ctx, &hit.to_publication(), highlighter);
    let live = hit.has_new_holder.then(|| ctx.text("live.found", &[]));
    if hit.publication.is_some() {
        return context! { live, ..view };
    }
    let href = hit.members.iter().find_map(|member| outside(&member.record.url)).map(String::from);
    let save = super::account::link_to_save(ctx, &hit.merged, href.as_deref());
    context! { id => "", href => href.unwrap_or_default(), live, save, ..view }
}

async fn copies(
    ctx: RequestContext,
    Extension(live): Extension<Live>,
    Path((id, catalog)): Path<(String, String)>,
    shown: Rendering,
) -> Answer {
    let id: PublicationId = id.parse().map_err(|_| Failure::not_found())?;
    let found = ctx.clone().work(move |ctx| Ok(ctx.store().read(|tx| tx.publications(&[id]))?));
    let publication = found.await?.pop().ok_or_else(Failure::not_found)?;
    let held: Vec<Member> =
        publication.members.into_iter().filter(|member| member.catalog == catalog).collect();
    if held.is_empty() {
        return Err(Failure::not_found());
    }
    let live_query = live.availability(&ctx.workspace, &held);
    wait_while(LONGEST_WAIT, || live_query.waiting() > 0).await;
    let reports = live_query.reports();
    let fresh = || reports.iter().map(|report| report.answer.records.first());
    let records = fresh().zip(&held).map(|(fresh, held)| &fresh.unwrap_or(held).record);
    let context = context! {
        title => publication.merged.title,
        holder => ctx.library_name(&catalog),
        publication => ctx.url(&format!("/publications/{id}")),
        copies => copies::view(&ctx, &catalog, records),
        is_fresh => fresh().all(|record| record.is_some()),
    };
    ctx.page(if shown == Rendering::AsPage { "live/copies.html" } else { "live/copies_part.html" }, context)
}
