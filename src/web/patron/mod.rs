//! The pages that need no account. Their templates are in `templates/patron/`.

mod advanced;
mod browse;
mod citations;
pub mod copies;
mod description;
mod facets;
mod histogram;
pub mod hit;
mod home;
mod language;
mod links;
pub mod originals;
pub mod publication;
mod results;
mod schema_org;
mod scope;
mod shelves;
mod sitemap;

use axum::Router;
use axum::extract::Path;
use axum::routing::{MethodRouter, get, post};

use super::{Answer, App, Visit};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/", page(home::page))
        .route("/search", page(results::page))
        .route("/suggest", page(browse::suggestions))
        .route("/advanced", page(advanced::page))
        .route("/browse", page(|visit| browse::page(visit, "author")))
        .route("/browse/{list}", page_of(browse::page))
        .route("/libraries", page(shelves::libraries_page))
        .route("/libraries/{name}", page_of(shelves::library_page))
        .route("/collections", page(shelves::collections_page))
        .route("/collections/{id}", page_of(shelves::collection_page))
        .route("/publications/{id}", page_of(publication::page))
        .route("/publications/{id}/originals", page_of(originals::page))
        .route("/language", post(language::choose))
        .route("/robots.txt", page(sitemap::robots))
        .route("/sitemap.xml", page(sitemap::index))
        .route("/sitemaps/{part}", page_of(sitemap::part))
}

/// A route answered by a blocking function.
pub fn page(answer: fn(&Visit) -> Answer) -> MethodRouter<App> {
    get(move |visit: Visit| visit.work(answer))
}

/// As [`page`], for a path with one variable part.
pub fn page_of(answer: fn(&Visit, &str) -> Answer) -> MethodRouter<App> {
    get(move |visit: Visit, Path(part): Path<String>| visit.work(move |visit| answer(visit, &part)))
}
