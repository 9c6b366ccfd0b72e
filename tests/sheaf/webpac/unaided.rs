//! Web catalogs that are added by their address alone, and read to their last page.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::library::*;
use crate::support::{Reply, Request, Server, Workspace};

const BOOKS: usize = 14;
const A_PAGE: usize = 5;

/// The page of the list that a request's `page` names, counted from 1. `pager` is given the next one's number.
fn results(page: &str, link: impl Fn(usize) -> String, pager: impl Fn(usize) -> String) -> Reply {
    let page: usize = page.parse().unwrap_or(1);
    let shown = (page - 1) * A_PAGE..BOOKS.min(page * A_PAGE);
    let pager = if shown.end < BOOKS { pager(page + 1) } else { String::new() };
    let rows: String =
        shown.map(|n| format!("<tr><td>{}<td>{}<td>{}", link(n), author(n), 1900 + n)).collect();
    Reply::html(format!(
        "<h1>Stadtbibliothek</h1><p>{BOOKS} Treffer</p><table><tr><th>Titel<th>Verfasser<th>Jahr{rows}</table>{pager}"
    ))
}

fn linked(number: usize) -> String {
    format!("<a href='record?id={number}'>{}</a>", title(number))
}

fn plain_pager(next: usize) -> String {
    format!("<a href='list?page={next}'>Weiter</a>")
}

fn library(list: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Server {
    Server::start(move |request| match request.path.rsplit('/').next() {
        Some("list") => list(request),
        Some("record") => record_page(request.arg("id").parse().unwrap(), "On loan"),
        _ => not_found(),
    })
}

#[track_caller]
fn assert_reads_all(server: &Server) -> Workspace {
    let workspace = added(&format!("{}/list", server.url));
    workspace.ok(&["harvest"]);
    assert_eq!(harvested_titles(&workspace), titles(0..BOOKS), "{}", workspace.read("catalogs/town.toml"));
    assert!(!workspace.read("catalogs/town.toml").contains("browser"));
    workspace
}

#[test]
fn lists_record_pages_and_copies_are_learned() {
    let workspace = assert_reads_all(&library(|request| results(request.arg("page"), linked, plain_pager)));
    let records = workspace.records();
    let last = records.iter().find(|record| record["title"] == title(13)).unwrap();
    assert_eq!((&last["year"], &last["publisher"]), (&1913.into(), &"Press 13".into()));
    assert_eq!(last["contributors"][0]["name"], author(13));
    assert_eq!(last["holdings"][0]["status"], "On loan");
}

#[test]
fn numbered_links_turn_the_page() {
    let pager = |next: usize| format!("<p><b>{}</b> <a href='list?page={next}'>{next}</a>", next - 1);
    assert_reads_all(&library(move |request| results(request.arg("page"), linked, pager)));
}

#[test]
fn a_button_turns_the_page() {
    let pager = |next| format!("<button onclick=\"window.location = 'list?page={next}'\">Weiter</button>");
    assert_reads_all(&library(move |request| results(request.arg("page"), linked, pager)));
}

#[test]
fn a_posted_form_turns_the_page_with_the_button_that_was_pressed() {
    let pager = |next| {
        format!(
            "<form method=post action=list><input type=hidden name=page value={next}>\
             <input type=submit name=go value=Anfang><input type=submit name=go value=Weiter></form>"
        )
    };
    assert_reads_all(&library(move |request| {
        let is_turned = request.method == "POST" && request.arg("go") == "Weiter";
        results(if is_turned { request.arg("page") } else { "" }, linked, pager)
    }));
}

#[test]
fn a_postback_turns_the_page() {
    let pager = |next| {
        format!(
            "<form method=post action=list><input type=hidden name=__VIEWSTATE value={next}>\
             <a href=\"javascript:__doPostBack('grid','Page$Next')\">Weiter</a></form>"
        )
    };
    assert_reads_all(&library(move |request| {
        let is_turned =
            (request.arg("__EVENTTARGET"), request.arg("__EVENTARGUMENT")) == ("grid", "Page$Next");
        results(if is_turned { request.arg("__VIEWSTATE") } else { "" }, linked, pager)
    }));
}

#[test]
fn a_link_that_calls_the_pages_own_function_turns_the_page() {
    let pager = |next| {
        format!(
            "<script>function jump(to) {{ document.hits.page.value = to; document.hits.submit() }}</script>\
             <form name=hits action=list><input type=hidden name=page></form><a href=# onclick='jump({next})'>Weiter</a>"
        )
    };
    assert_reads_all(&library(move |request| results(request.arg("page"), linked, pager)));
}

#[test]
fn a_session_in_the_path_changes_no_record() {
    let visits = AtomicUsize::new(0);
    let server = library(move |request| match request.path.as_str() {
        "/list" => Reply::new(302, "").with("location", &format!("/v{}/list", visits.fetch_add(1, SeqCst))),
        _ => results(request.arg("page"), linked, plain_pager),
    });
    let workspace = assert_reads_all(&server);
    assert!(workspace.ok(&["harvest"]).contains(&format!("{BOOKS} unchanged")));
}

#[test]
fn a_link_that_acts_is_never_opened() {
    let link = |n| format!("<a href='reserve?id={n}'>{}</a>", title(n));
    let server = library(move |request| results(request.arg("page"), link, plain_pager));
    assert_reads_all(&server);
    assert!(server.take_requests().iter().all(|request| !request.path.contains("reserve")));
}

#[test]
fn a_login_box_beside_the_records_is_no_wall() {
    let login =
        "<form action=login method=post>Log in <input name=card><input type=password name=pin></form>";
    let pager = move |next| format!("{}{login}", plain_pager(next));
    assert_reads_all(&library(move |request| results(request.arg("page"), linked, pager)));
}

#[test]
fn a_page_that_only_looks_like_a_known_system_is_not_claimed() {
    let server = Server::start(|_| {
        Reply::html(
            "<link rel=stylesheet href=/scripts/ProStyles.css><table class=browseScreen><tr><td>Closed for stocktaking</table>",
        )
    });
    let workspace = Workspace::new();
    assert_ne!(workspace.run(&["add", "town", &format!("{}/search~S1", server.url)]).status, 0);
    assert!(!workspace.root().join("catalogs/town.toml").exists());
}

#[test]
fn a_sites_own_search_is_not_taken_for_the_catalogs() {
    let server = library(|request| {
        let link = |n| format!("<a href='record?id={n}'>{}</a>", title(n));
        let news = |n| format!("<li>{}<br>News of 3 May 20{n:02}", link(n));
        match request.args.contains_key("q") {
            _ if request.args.contains_key("site") => {
                Reply::html(format!("<ul>{}</ul>", String::from_iter((0..8).map(news))))
            }
            true => results("", linked, plain_pager),
            false => Reply::html(
                "<form action=list><input type=search name=site></form><form action=list><input type=search name=q></form>",
            ),
        }
    });
    let file = added(&format!("{}/list", server.url)).read("catalogs/town.toml");
    assert!(file.contains("form = { \"q\" = \"{query}\" }"), "{file}");
}
