//! Members asked at the moment a patron searches, or opens a publication.
//!
//! Each comes as a part that a page's script fetches, and as a whole page for browsers without scripts.

use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::Path;
use axum::routing::get;
use minijinja::{Value, context};

use super::views::{copies, hit};
use super::{Answer, App, Failure, RequestContext};
use crate::fulfillment::Holder;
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
        .route("/live", get(|ctx| results(ctx, Rendering::AsPage)))
        .route("/live/part", get(|ctx| results(ctx, Rendering::AsPart)))
        .route("/live-copies", get(|ctx| copies_of_hit(ctx, Rendering::AsPage)))
        .route("/live-copies/part", get(|ctx| copies_of_hit(ctx, Rendering::AsPart)))
        .route("/live/{id}/{catalog}", get(|ctx, path| copies(ctx, path, Rendering::AsPage)))
        .route("/live/{id}/{catalog}/part", get(|ctx, path| copies(ctx, path, Rendering::AsPart)))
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

/// Puts the search of the request's parameters to the members, or joins its earlier asking.
async fn ask(ctx: &RequestContext) -> Result<(Request, LiveQuery), Failure> {
    let request = Request::from_query_string(&ctx.query).map_err(Failure::bad_request)?;
    let request = Request { offset: 0, facet_limit: 0, ..request };
    let counted = Request { limit: 0, ..request.clone() };
    let correction =
        ctx.clone().work(move |ctx| Ok(ctx.union().searcher()?.search(&counted)?.correction)).await?;
    let corrected = correction.as_ref().map(|correction| correction.corrected.as_str());
    let live_query =
        ctx.app.live.search(&ctx.workspace, &request, corrected).map_err(Failure::bad_request)?;
    Ok((request, live_query))
}

async fn results(ctx: RequestContext, shown: Rendering) -> Answer {
    // `waiting` is how many members had yet to answer in what the patron already sees.
    let seen = ctx.parameter("waiting").and_then(|count| count.parse().ok());
    if seen.is_none() {
        ctx.app.live.forget_failures();
    }
    let (request, live_query) = ask(&ctx).await?;
    let seen = seen.unwrap_or(if shown == Rendering::AsPage { live_query.reports().len() } else { 0 });
    wait_while(LONGEST_WAIT, || seen > 0 && live_query.waiting() >= seen).await;
    wait_while(GRACE, || live_query.waiting() > 0).await;
    ctx.work(move |ctx| show_results(ctx, request, &live_query.reports(), shown)).await
}

fn show_results(ctx: &RequestContext, request: Request, reports: &[Report], shown: Rendering) -> Answer {
    // As the page of results has them.
    let grouped = Request { group: Some(request.group.unwrap_or(request.work.is_none())), ..request.clone() };
    let local = match ctx.union().searcher()?.search(&grouped) {
        Err(IndexError::Refused(refusal)) => return Err(Failure::bad_request(refusal)),
        results => results?,
    };
    let (on_page, has_more_pages) =
        (local.hits.len(), local.works.unwrap_or(local.total) > local.hits.len() as u64);
    let works = Vec::from_iter(local.hits.iter().map(|hit| hit.work));
    let hits = live::merge(ctx.union(), local.hits, reports)?;
    ctx.app.live.remember_holders(&hits);
    let mut parameters = parameters(&request);
    let back = format!(
        "/search?{}",
        url::form_urlencoded::Serializer::new(String::new()).extend_pairs(&parameters).finish()
    );
    let view = |hit| view(ctx, hit, &local.highlighter, &back);
    // A held publication with no new holder waits for the patron on a later page of the results.
    let is_shown = |hit: &Hit| has_more_pages || hit.work.is_some_and(|work| works.contains(&work));
    let further = hits.iter().skip(on_page).filter(|hit| hit.has_new_holder || !is_shown(hit));
    let local_hits = hits.iter().take(on_page).filter(|hit| hit.has_new_holder || shown == Rendering::AsPage);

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
        results => ctx.url(&back),
        is_only_live => on_page == 0,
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

/// `back` is the path of the results, to which saving returns.
fn view(ctx: &RequestContext, hit: &Hit, highlighter: &Highlighter, back: &str) -> Value {
    let view = context! { back, ..hit::view(ctx, &hit.to_publication(), highlighter) };
    let live = hit.has_new_holder.then(|| ctx.text("live.found", &[]));
    if hit.publication.is_some() {
        return context! { live, ..view };
    }
    let publication = hit.to_publication();
    let catalogs = || hit.live.iter().filter_map(|id| ctx.workspace.catalog(id));
    let href = catalogs()
        .find_map(|it| Holder::new(it, &publication).record_pages().into_iter().next())
        .map(String::from);
    let copies = catalogs().map(|catalog| {
        let records = hit.members.iter().filter(|it| it.catalog == catalog.id).map(|it| &it.record);
        context! { name => catalog.name.as_str(), copies => copies::view(ctx, &catalog.id, records) }
    });
    let save = super::account::link_to_save(ctx, &hit.merged, href.as_deref(), back);
    // A WebPAC's list has no copies, so they are asked for apart.
    let unread =
        hit.members.iter().find(|it| it.record.holdings.is_empty() && Live::can_refresh(&ctx.workspace, it));
    let unread = unread.filter(|_| hit.merged.holdings.is_empty()).map(|member| {
        let record = [("holder", &member.catalog), ("record", &member.id)];
        let search = back.split_once('?').unwrap_or_default().1;
        let link = |path| format!("{}&{search}", ctx.url_with(path, &record));
        context! { page => link("/live-copies"), part => link("/live-copies/part") }
    });
    context! { id => "", href => href.unwrap_or_default(), live, save, unread, copies => copies.collect::<Value>(), ..view }
}

async fn copies(
    ctx: RequestContext,
    Path((id, catalog)): Path<(String, String)>,
    shown: Rendering,
) -> Answer {
    let id: PublicationId = id.parse().map_err(|_| Failure::not_found())?;
    let name = catalog.clone();
    let found = ctx.clone().work(move |ctx| {
        Ok(ctx.store().read(|tx| Ok((tx.publications(&[id])?.pop(), tx.catalog(&name)?)))?)
    });
    let (publication, stored) = found.await?;
    let publication = publication.ok_or_else(Failure::not_found)?;
    let held: Vec<Member> =
        publication.members.into_iter().filter(|member| member.catalog == catalog).collect();
    if held.is_empty() {
        return Err(Failure::not_found());
    }
    ctx.app.live.forget_failures();
    let context = context! {
        title => publication.merged.title,
        publication => ctx.url(&format!("/publications/{id}")),
        as_of => stored.and_then(|it| it.state.fresh_at),
    };
    show_copies(&ctx, &catalog, &held, context, shown).await
}

/// The record is taken from the member's own answer, so that nobody can name a page for Sheaf to open.
async fn copies_of_hit(ctx: RequestContext, shown: Rendering) -> Answer {
    let (catalog, id) =
        ctx.parameter("holder").zip(ctx.parameter("record")).ok_or_else(Failure::not_found)?;
    let (_, live_query) = ask(&ctx).await?;
    let report = || live_query.reports().into_iter().find(|report| report.catalog == catalog);
    wait_while(LONGEST_WAIT, || report().is_some_and(|it| it.answer.state == State::Asking)).await;
    let hit = report()
        .and_then(|it| it.answer.records.into_iter().find(|it| it.id == id))
        .ok_or_else(Failure::not_found)?;
    let context = context! { title => hit.record.title.as_str() };
    show_copies(&ctx, &catalog, &[hit], context, shown).await
}

async fn show_copies(
    ctx: &RequestContext,
    catalog: &str,
    held: &[Member],
    context: Value,
    shown: Rendering,
) -> Answer {
    let live_query = ctx.app.live.availability(&ctx.workspace, held);
    wait_while(LONGEST_WAIT, || live_query.waiting() > 0).await;
    let reports = live_query.reports();
    let fresh = || reports.iter().map(|report| report.answer.records.first());
    let records = fresh().zip(held).map(|(fresh, held)| &fresh.unwrap_or(held).record);
    let context = context! {
        holder => ctx.library_name(catalog),
        copies => copies::view(ctx, catalog, records),
        is_fresh => fresh().all(|record| record.is_some()),
        ..context
    };
    ctx.page(if shown == Rendering::AsPage { "live/copies.html" } else { "live/copies_part.html" }, context)
}
