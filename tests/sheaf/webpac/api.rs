//! Catalogs that are read through their JSON search APIs.

use serde_json::{Value, json};

use super::library::*;
use crate::support::{Reply, Request, Server, Workspace};

/// More than one page of the usual size.
const BOOKS: usize = 60;

fn number(request: &Request, name: &str) -> usize {
    request.arg(name).parse().unwrap()
}

fn hits(from: usize, size: usize, hit: impl Fn(usize) -> Value) -> Vec<Value> {
    (from..BOOKS.min(from + size)).map(hit).collect()
}

fn answer(value: Value) -> Reply {
    Reply::new(200, value.to_string()).with("content-type", "application/json")
}

/// Adds a catalog by the address of its page, which has `markup`, and must then harvest it by the API at `path`.
#[track_caller]
fn assert_harvests(
    page: &str,
    markup: &'static str,
    path: &'static str,
    api: fn(&Request) -> Value,
) -> Value {
    let server = Server::start(move |request| match request.path.as_str() {
        asked if asked == path => answer(api(request)),
        "/robots.txt" => not_found(),
        _ => Reply::html(markup),
    });
    let workspace = added(&format!("{}{page}", server.url));
    workspace.ok(&["harvest"]);
    assert_eq!(harvested_titles(&workspace), titles(0..BOOKS));
    assert!(workspace.ok(&["harvest"]).contains(&format!("{BOOKS} unchanged")));
    let record = workspace.records().into_iter().find(|record| record["title"] == title(59)).unwrap();
    assert_eq!((&record["contributors"][0]["name"], &record["year"]), (&author(59).into(), &1959.into()));
    record
}

fn year(number: usize) -> String {
    (1900 + number).to_string()
}

#[test]
fn vufind_gives_its_records() {
    let markup = "<meta name=\"generator\" content=\"VuFind 10\">";
    let record = assert_harvests("/find/Search/Home", markup, "/find/api/v1/search", |request| {
        let hit = |n| json!({"id": format!("v{n}"), "title": title(n), "primaryAuthors": [author(n)], "publicationDates": [year(n)]});
        let size = number(request, "limit");
        json!({"resultCount": BOOKS, "records": hits((number(request, "page") - 1) * size, size, hit)})
    });
    assert_eq!(record["id"], "v59");
}

#[test]
fn blacklight_gives_its_records() {
    assert_harvests("/catalog", "<body class=blacklight-catalog>", "/catalog.json", |request| {
        let wrapped = |value| json!({"type": "document_value", "attributes": {"value": value}});
        let hit = |n| {
            let fields = json!({"title": title(n), "author_tsim": wrapped(author(n)), "pub_date_ssim": wrapped(year(n))});
            json!({"id": format!("b{n}"), "attributes": fields})
        };
        let size = number(request, "per_page");
        json!({"meta": {"pages": {"total_count": BOOKS}}, "data": hits((number(request, "page") - 1) * size, size, hit)})
    });
}

#[test]
fn dspace_gives_its_records() {
    assert_harvests("/home", "<ds-app></ds-app>", "/server/api/discover/search/objects", |request| {
        let hit = |n| {
            let metadata = json!({
                "dc.title": [{"value": title(n)}],
                "dc.contributor.author": [{"value": author(n)}],
                "dc.date.issued": [{"value": year(n)}],
            });
            json!({"_embedded": {"indexableObject": {"uuid": format!("d{n}"), "metadata": metadata}}})
        };
        let size = number(request, "size");
        let objects = hits(number(request, "page") * size, size, hit);
        json!({"_embedded": {"searchResult": {"page": {"totalElements": BOOKS}, "_embedded": {"objects": objects}}}})
    });
}

#[test]
fn primo_gives_the_records_of_a_search() {
    let page = "/discovery/search?vid=01TOWN:MAIN&query=any,contains,maps";
    assert_harvests(page, "<primo-explore></primo-explore>", "/primaws/rest/pub/pnxs", |request| {
        assert_eq!((request.arg("q"), request.arg("vid")), ("any,contains,maps", "01TOWN:MAIN"));
        let hit = |n| {
            let display = json!({"title": [title(n)], "creator": [author(n)], "creationdate": [year(n)]});
            json!({"pnx": {"control": {"recordid": [format!("alma{n}")]}, "display": display}})
        };
        json!({"info": {"total": BOOKS}, "docs": hits(number(request, "offset"), number(request, "limit"), hit)})
    });
}

fn plain_hit(n: usize) -> Value {
    json!({"id": n, "title": title(n), "author": author(n), "year": year(n)})
}

#[test]
fn any_other_api_is_described_from_the_address_of_one_search() {
    assert_harvests(
        "/books?q=all&start=0&rows=10",
        "",
        "/books",
        |request| json!({"result": {"numFound": BOOKS, "items": hits(number(request, "start"), number(request, "rows"), plain_hit)}}),
    );
}

fn declared(server: &Server, keys: &str) -> Workspace {
    let workspace = Workspace::new();
    let table = format!("[api]\nurl = '{}'\nrecords = '/items'\ntotal = '/total'\n{keys}", server.url);
    workspace.write("catalogs/town.toml", format!("name = 'Town'\n{table}\n{}", Workspace::IMPATIENT));
    workspace
}

#[test]
fn a_cursor_is_followed_and_a_result_that_is_capped_fails_the_run() {
    let server = Server::start(|request| {
        let from = request.arg("after").parse().unwrap_or(0);
        let next = (from < 20).then(|| format!("books?after={}", from + 20));
        answer(json!({"total": BOOKS, "items": hits(from, 20, plain_hit), "next": next}))
    });
    let workspace = declared(&server, "address = 'books'\nnext = '/next'\nqueries = ['']");
    workspace.run(&["harvest"]).says(1, &["has 60 hits, and only 40 could be reached"]);
    assert_eq!(harvested_titles(&workspace), titles(0..40));
}

#[test]
fn an_api_without_queries_is_searched_live() {
    let server = Server::start(|request| {
        assert_eq!(request.arg("q"), "tides");
        answer(json!({"total": 1, "items": [plain_hit(0)]}))
    });
    let found =
        declared(&server, "address = 'books?q={query}'").json(&["search", "--json", "--live", "tides"]);
    assert_eq!(found["hits"][0]["title"], title(0));
}
