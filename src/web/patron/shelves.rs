//! The libraries and the collections: their lists, and each one's own page.

use minijinja::{Value, context};

use super::results;
use super::scope::Scope;
use crate::query::{Collection, Facet, Request, Results};
use crate::text::fold::fold;
use crate::web::{Answer, Failure, Visit};

pub fn libraries_page(visit: &Visit) -> Answer {
    let facet_limit = visit.workspace.catalogs.len().clamp(1, Request::MOST_FACET_VALUES);
    let everything =
        visit.union().searcher()?.search(&Request { limit: 0, facet_limit, ..Request::default() })?;
    visit.page(
        "patron/shelves.html",
        context! { kind => "libraries", cards => library_cards(visit, &everything) },
    )
}

pub fn library_page(visit: &Visit, name: &str) -> Answer {
    visit.workspace.catalog(name).ok_or_else(Failure::not_found)?;
    let trail =
        vec![context! { name => visit.text("navigation.libraries", &[]), href => visit.url("/libraries") }];
    results::scoped_page(visit, Scope::Library(name), context! { name => visit.library_name(name), trail })
}

pub fn collections_page(visit: &Visit) -> Answer {
    let cards = collection_cards(visit, None, usize::MAX)?;
    visit.page("patron/shelves.html", context! { kind => "collections", cards })
}

pub fn collection_page(visit: &Visit, id: &str) -> Answer {
    let path = visit.workspace.searching.collections.path(id);
    let (collection, outer) = path.split_last().ok_or_else(Failure::not_found)?;
    let top =
        context! { name => visit.text("navigation.collections", &[]), href => visit.url("/collections") };
    let heading = context! {
        name => collection.name.as_str(),
        description => collection.description.as_str(),
        trail => [top].into_iter().chain(outer.iter().map(|outer| collection_link(visit, outer))).collect::<Value>(),
        children => collection_cards(visit, Some(id), usize::MAX)?,
    };
    results::scoped_page(visit, Scope::Collection(id), heading)
}

/// Every library by name, with its count among these results.
pub fn library_cards(visit: &Visit, results: &Results) -> Vec<Value> {
    let counts = results.facets.iter().filter(|counts| counts.facet == Facet::Library);
    let counts: Vec<_> = counts.flat_map(|counts| &counts.values).collect();
    let mut catalogs: Vec<_> = visit.workspace.catalogs.iter().collect();
    catalogs.sort_by_cached_key(|catalog| fold(&catalog.name));
    let cards = catalogs.into_iter().map(|catalog| {
        context! {
            name => catalog.name.as_str(),
            href => visit.url(&Scope::Library(&catalog.id).path()),
            count => counts.iter().find(|count| count.value == catalog.id).map(|count| count.count),
        }
    });
    cards.collect()
}

/// The first `most` collections directly within `parent`.
pub fn collection_cards(visit: &Visit, parent: Option<&str>, most: usize) -> Result<Value, Failure> {
    let (collections, searcher) = (&visit.workspace.searching.collections, visit.union().searcher()?);
    let cards = collections.children(parent).take(most).map(|collection| {
        let children = collections.children(Some(&collection.id)).map(|child| collection_link(visit, child));
        Ok(context! {
            description => collection.description.as_str(),
            count => searcher.count(&Scope::Collection(&collection.id).narrow(Request::default()))?,
            children => children.collect::<Value>(),
            ..collection_link(visit, collection)
        })
    });
    cards.collect()
}

pub fn collection_link(visit: &Visit, collection: &Collection) -> Value {
    context! { name => collection.name.as_str(), href => visit.url(&Scope::Collection(&collection.id).path()) }
}
