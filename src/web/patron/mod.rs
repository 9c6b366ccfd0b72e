//! The pages that need no account. Their templates are in `templates/patron/`.

mod advanced;
mod browse;
mod citations;
mod covers;
mod description;
mod facets;
mod histogram;
mod holders;
mod home;
mod language;
mod links;
mod my_library;
mod offers;
pub mod originals;
pub mod publication;
mod results;
mod schema_org;
mod sitemap;
mod work;

use axum::Router;
use axum::routing::{get, post};

use super::App;
use super::route::{page, page_of};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/", page(home::page))
        .route("/search", page(results::page))
        .route("/suggest", page(browse::suggestions))
        .route("/advanced", page(advanced::page))
        .route("/browse", page(|ctx| browse::page(ctx, "author")))
        .route("/browse/{list}", page_of(browse::page))
        .route("/libraries", page(holders::libraries_page))
        .route("/libraries/{name}", page_of(holders::library_page))
        .route("/collections", page(holders::collections_page))
        .route("/collections/{id}", page_of(holders::collection_page))
        .route("/publications/{id}", page_of(publication::page))
        .route("/publications/{id}/originals", page_of(originals::page))
        .route("/works/{id}", page_of(work::page))
        .route("/language", post(language::choose))
        .route("/my-library", post(my_library::choose))
        .route("/at/{name}", page_of(my_library::enter))
        .route("/covers/{id}", get(covers::cover))
        .route("/robots.txt", page(sitemap::robots))
        .route("/sitemap.xml", page(sitemap::index))
        .route("/sitemaps/{part}", page_of(sitemap::part))
}
