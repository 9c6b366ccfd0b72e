//! The JSON API under `/api/v1`. One table gives both the routes and the OpenAPI document.

mod access;
mod ask;
mod catalogs;
mod openapi;
mod records;
mod search;

use axum::routing::get;
use axum::{Json, Router};
use serde_json::{Value, json};

pub use self::access::{RateLimiter, admit};
use self::openapi::Endpoint;
use super::{App, Failure, RequestContext};
use crate::export::CatalogRecord;
use crate::model::Publication;
use crate::query::{Browse, BrowsePage, Facet, QueryError, Request, ResultsJson, Sort};
use crate::search::{MOST_SIMILAR, MOST_SUGGESTIONS};
use crate::semantic::Answers;

const ROOT: &str = "/api/v1";

type Reply<T> = Result<Json<T>, Failure>;

pub fn routes() -> Router<App> {
    let document = get(async |ctx: RequestContext| Json(openapi::document(&ctx, table())));
    let router = Router::new().route(&format!("{ROOT}/openapi.json"), document);
    table()
        .into_iter()
        .fold(router, |router, endpoint| router.route(&format!("{ROOT}{}", endpoint.path), endpoint.handler))
}

fn table() -> Vec<Endpoint> {
    vec![
        searching(Endpoint::get::<ResultsJson, _, _>("/search", "Search, with facets", search::search)),
        Endpoint::get::<search::Suggestions, _, _>("/suggest", "Complete a query", search::suggest)
            .query("q", text(), "What has been typed")
            .limited(MOST_SUGGESTIONS),
        Endpoint::get::<BrowsePage, _, _>("/browse/{list}", "List headings from A to Z", search::browse)
            .part("list", json!({"type": "string", "enum": Browse::ALL.map(Browse::name)}))
            .query("from", text(), "Where the page starts")
            .limited(Request::MOST_HITS),
        Endpoint::get::<Publication, _, _>("/publications/{id}", "Get a publication", records::publication)
            .of_publication(),
        Endpoint::get::<search::Collections, _, _>(
            "/publications/{id}/collections",
            "List the collections of a publication",
            search::collections_of,
        )
        .of_publication(),
        Endpoint::get::<search::Publications, _, _>(
            "/publications/{id}/similar",
            "Find similar works",
            search::similar,
        )
        .of_publication()
        .limited(MOST_SIMILAR),
        Endpoint::get::<records::Work, _, _>("/works/{id}", "Get a work", records::work).part("id", id('w')),
        Endpoint::get::<search::Collections, _, _>(
            "/collections",
            "List the collections",
            search::collections,
        ),
        Endpoint::get::<catalogs::Catalogs, _, _>("/catalogs", "List the catalogs", catalogs::all),
        Endpoint::get::<catalogs::Catalog, _, _>("/catalogs/{catalog}", "Get a catalog", catalogs::one)
            .part("catalog", text()),
        Endpoint::get::<CatalogRecord, _, _>(
            "/catalogs/{catalog}/records/{id}",
            "Get a record",
            records::record,
        )
        .part("catalog", text())
        .part("id", text()),
        Endpoint::file("/catalogs/{catalog}/records/{id}/original", "Get an original", records::original)
            .for_staff_of_catalog()
            .part("id", text()),
        Endpoint::get::<catalogs::Runs, _, _>("/catalogs/{catalog}/runs", "List the runs", catalogs::runs)
            .for_staff_of_catalog()
            .limited(Request::MOST_HITS),
        Endpoint::order::<catalogs::Requested, _, _>(
            "/catalogs/{catalog}/runs",
            "Start a harvest",
            catalogs::start,
        )
        .for_staff_of_catalog()
        .query("full", json!({"type": "boolean"}), "List everything again, and remove what is gone")
        .failing(409, "The catalog is only searched live"),
        Endpoint::get::<Answers, _, _>("/ask", "Ask the registry", ask::ask).for_staff().query(
            "q",
            text(),
            "A semantic query",
        ),
    ]
}

fn searching(endpoint: Endpoint) -> Endpoint {
    let switch =
        || json!({"enum": Request::ON.iter().chain(&Request::OFF).collect::<Vec<_>>(), "type": "string"});
    let year = || json!({"type": "integer", "format": "int32"});
    let endpoint = endpoint
        .query("q", text(), "As typed in the search box")
        .query("collection", text(), "Only this collection")
        .query("year_from", year(), "The earliest year")
        .query("year_to", year(), "The latest year")
        .query("sort", json!({"type": "string", "enum": Sort::ALL.map(Sort::name)}), "The order")
        .limited(Request::MOST_HITS)
        .query("offset", up_to(usize::MAX), "Hits to pass over")
        .query("after", id('p'), "Pages by id, to any depth: `p0`, and then the last hit's id")
        .query("facet_limit", up_to(Request::MOST_FACET_VALUES), "Values of each facet")
        .query("thesaurus", switch(), "Whether the query is widened")
        .query("spelling", switch(), "Whether plain words may be corrected, or matched in part or by meaning")
        .query("group", switch(), "Whether the editions of a work are one hit; off unless asked for")
        .query("work", id('w'), "Only the editions of this work")
        .failing(404, "There is no such collection");
    Facet::COUNTED.iter().chain(&[Facet::Branch]).fold(endpoint, |endpoint, facet| match facet {
        Facet::Online | Facet::Available => endpoint.query(facet.name(), switch(), "Only such hits"),
        _ => endpoint.query(
            &facet.parameter(),
            json!({"type": "array", "items": text()}),
            "Hits with any of these values",
        ),
    })
}

impl Endpoint {
    fn limited(self, most: usize) -> Self {
        self.query("limit", up_to(most), "The most to give")
    }

    fn of_publication(self) -> Self {
        self.part("id", id('p')).failing(410, "No library lists it any more")
    }
}

fn text() -> Value {
    json!({"type": "string"})
}

fn up_to(most: usize) -> Value {
    json!({"type": "integer", "minimum": 0, "maximum": most})
}

fn id(letter: char) -> Value {
    // Any number that fits in 63 bits, near enough.
    let pattern = format!("^{letter}(0|[1-9][0-9]{{0,17}}|[1-8][0-9]{{18}}|9[0-2][0-9]{{17}})$");
    json!({"type": "string", "pattern": pattern, "examples": [format!("{letter}1")]})
}

fn limit(ctx: &RequestContext, usual: usize) -> Result<usize, QueryError> {
    ctx.parameter("limit").filter(|text| !text.is_empty()).map_or(Ok(usual), |text| {
        let limit = text.parse().ok().filter(|limit| *limit <= Request::MOST_HITS);
        limit.ok_or_else(|| {
            QueryError::parameter("limit", &text, format!("give a whole number up to {}", Request::MOST_HITS))
        })
    })
}
