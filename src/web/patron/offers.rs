//! How the publication page offers to get it: the first action, and each library's card.

use minijinja::{Value, context};
use url::Url;

use crate::fulfillment::online::OnlineLink;
use crate::fulfillment::{self, Action, Holder, RequestRoute};
use crate::model::{Link, Publication};
use crate::store::StoreError;
use crate::web::views::scope::Scope;
use crate::web::views::{copies, hit};
use crate::web::{RequestContext, live};
use crate::workspace::Catalog;

pub fn first_action(ctx: &RequestContext, publication: &Publication, links: &[OnlineLink]) -> Option<Value> {
    let request = |catalog, route| Some(request_link(ctx, publication, catalog, route));
    let (kind, href, library) =
        match fulfillment::first_action(&ctx.workspace, publication, links, ctx.my_library())? {
            Action::Read(url, library) => ("read", Some(url.to_string()), library),
            Action::Hold(catalog, url) => ("hold", Some(url.into()), Some(catalog)),
            Action::Visit(catalog, url) => ("visit", url.map(String::from), Some(catalog)),
            Action::Request(catalog, route) => ("request", request(catalog, route), Some(catalog)),
            Action::Borrow(catalog, route) => ("borrow", request(catalog, route), Some(catalog)),
        };
    let giver =
        || links.iter().find(|link| Some(link.url.as_str()) == href.as_deref())?.member(ctx.my_library());
    let member = library.map(|it| it.id.as_str()).or_else(giver);
    Some(context! { kind, href, member, library => library.map(|it| it.name.as_str()) })
}

fn request_link(
    ctx: &RequestContext,
    publication: &Publication,
    catalog: &Catalog,
    route: RequestRoute,
) -> String {
    match route {
        RequestRoute::Link(url) => url.into(),
        RequestRoute::Mail => ctx.url_with(
            "/account/request",
            &[("publication", &publication.id.to_string()), ("library", &catalog.id)],
        ),
    }
}

/// `found_live` names the libraries that only a live search has shown to hold it, each with the time.
pub fn holders(
    ctx: &RequestContext,
    publication: &Publication,
    found_live: &[(String, i64)],
) -> Result<Value, StoreError> {
    ctx.store().read(|tx| {
        let card = |id: &str| {
            let seen = found_live.iter().find(|(catalog, _)| catalog == id).map(|(_, time)| *time);
            let harvested = tx.catalog(id)?.and_then(|it| it.state.delivered_at.or(it.state.fresh_at));
            Ok(context! { as_of => seen.or(harvested), is_live => seen.is_some(), ..holder(ctx, publication, id, seen.is_some()) })
        };
        hit::libraries(ctx, publication).into_iter().map(card).collect()
    })
}

/// One library's copies, from all its records of the publication.
fn holder(ctx: &RequestContext, publication: &Publication, id: &str, is_live: bool) -> Value {
    let records =
        || publication.members.iter().filter(|member| member.catalog == id).map(|member| &member.record);
    let holder = ctx.workspace.catalog(id).map(|catalog| Holder::new(catalog, publication));
    let (holder, is_mine) = (holder.as_ref(), ctx.is_my_library(id));
    let request = holder
        .filter(|_| !is_mine)
        .and_then(|it| Some(request_link(ctx, publication, it.catalog, it.request(&ctx.workspace)?)));
    let pages = holder.map_or_else(
        || records().filter_map(|it| crate::web::templates::outside(&it.url)).collect(),
        Holder::record_pages,
    );
    context! {
        catalog => id,
        name => ctx.library_name(id),
        href => ctx.url(&Scope::Library(id).path()),
        pages => pages.iter().map(Url::as_str).collect::<Value>(),
        hold => holder.filter(|_| is_mine).and_then(Holder::hold).map(String::from),
        lending => holder.filter(|_| request.is_some()).map(|it| it.catalog.profile.lending.as_str()),
        request,
        copies => copies::view(ctx, id, records()),
        online => records().any(|record| record.links.iter().any(Link::is_access)),
        live => (!is_live).then(|| live::availability_panel(ctx, publication, id)),
    }
}
