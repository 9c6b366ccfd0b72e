//! The libraries and the collections: their lists, and each one's own page.

use minijinja::{Value, context};
use url::Url;

use super::results;
use crate::query::{Collection, Facet, Request, Results};
use crate::text::fold::fold;
use crate::web::views::scope::Scope;
use crate::web::{Answer, Failure, RequestContext};

pub fn libraries_page(ctx: &RequestContext) -> Answer {
    let facet_limit = ctx.workspace.catalogs.len().clamp(1, Request::MOST_FACET_VALUES);
    let everything =
        ctx.union().searcher()?.search(&Request { limit: 0, facet_limit, ..Request::default() })?;
    ctx.page(
        "patron/shelves.html",
        context! { kind => "libraries", cards => library_cards(ctx, &everything) },
    )
}

pub fn library_page(ctx: &RequestContext, name: &str) -> Answer {
    let profile = &ctx.workspace.catalog(name).ok_or_else(Failure::not_found)?.profile;
    let branches = profile.branches.iter().map(|(code, branch)| {
        let request = Request::default().toggled(&Facet::Branch, &format!("{name}/{code}"));
        context! { name => branch.as_str(), href => Scope::Library(name).url(ctx, &request) }
    });
    let texts = [
        ("address", &profile.address),
        ("hours", &profile.hours),
        ("contact", &profile.contact),
        ("lending", &profile.lending),
    ];
    let library = context! {
        id => name,
        facts => texts.into_iter().filter(|(_, text)| !text.is_empty()).map(|(key, text)| context! { key, text => text.as_str() }).collect::<Value>(),
        website => profile.website.as_ref().map(Url::as_str),
        branches => branches.collect::<Value>(),
    };
    let trail =
        vec![context! { name => ctx.text("navigation.libraries", &[]), href => ctx.url("/libraries") }];
    results::scoped_page(
        ctx,
        Scope::Library(name),
        context! { name => ctx.library_name(name), trail, library },
    )
}

pub fn collections_page(ctx: &RequestContext) -> Answer {
    let cards = collection_cards(ctx, None, usize::MAX)?;
    ctx.page("patron/shelves.html", context! { kind => "collections", cards })
}

pub fn collection_page(ctx: &RequestContext, id: &str) -> Answer {
    let path = ctx.workspace.searching.collections.path(id);
    let (collection, outer) = path.split_last().ok_or_else(Failure::not_found)?;
    let top = context! { name => ctx.text("navigation.collections", &[]), href => ctx.url("/collections") };
    let heading = context! {
        name => collection.name.as_str(),
        description => collection.description.as_str(),
        trail => [top].into_iter().chain(outer.iter().map(|outer| collection_link(ctx, outer))).collect::<Value>(),
        children => collection_cards(ctx, Some(id), usize::MAX)?,
    };
    results::scoped_page(ctx, Scope::Collection(id), heading)
}

/// Every library, the patron's own first, with its count among these results.
pub fn library_cards(ctx: &RequestContext, results: &Results) -> Vec<Value> {
    let counts = results.facets.iter().filter(|counts| counts.facet == Facet::Library);
    let counts: Vec<_> = counts.flat_map(|counts| &counts.values).collect();
    let mut catalogs: Vec<_> = ctx.workspace.catalogs.iter().collect();
    catalogs.sort_by_cached_key(|catalog| (!ctx.is_my_library(&catalog.id), fold(&catalog.name)));
    let back = ctx.parameter("back");
    let cards = catalogs.into_iter().map(|catalog| {
        context! {
            name => catalog.name.as_str(),
            library => catalog.id.as_str(),
            back => back.as_deref(),
            href => ctx.url(&Scope::Library(&catalog.id).path()),
            count => counts.iter().find(|count| count.value == catalog.id).map(|count| count.count),
        }
    });
    cards.collect()
}

/// The first `most` collections directly within `parent`.
pub fn collection_cards(ctx: &RequestContext, parent: Option<&str>, most: usize) -> Result<Value, Failure> {
    let (collections, searcher) = (&ctx.workspace.searching.collections, ctx.union().searcher()?);
    let cards = collections.children(parent).take(most).map(|collection| {
        let children = collections.children(Some(&collection.id)).map(|child| collection_link(ctx, child));
        Ok(context! {
            description => collection.description.as_str(),
            count => searcher.count(&Scope::Collection(&collection.id).narrow(Request::default()))?,
            children => children.collect::<Value>(),
            ..collection_link(ctx, collection)
        })
    });
    cards.collect()
}

pub fn collection_link(ctx: &RequestContext, collection: &Collection) -> Value {
    context! { name => collection.name.as_str(), href => ctx.url(&Scope::Collection(&collection.id).path()) }
}
