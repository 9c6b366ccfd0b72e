//! Crawls that say how much they reached.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use super::library::*;
use crate::support::{Reply, Server};

fn counted(total: usize, mut page: Reply) -> Reply {
    page.body.splice(..0, format!("<p>{total} results found</p>").into_bytes());
    page
}

#[test]
fn a_list_that_ends_before_its_stated_count_fails_the_run_and_deletes_nothing() {
    let is_cut = Arc::new(AtomicBool::new(false));
    let cut = is_cut.clone();
    let server = Server::start(move |request| match request.arg("page") {
        "" => counted(12, list_page(0..10, plain_link, if cut.load(SeqCst) { "" } else { "list?page=2" })),
        _ => counted(12, list_page(10..12, plain_link, "")),
    });
    let workspace = workspace_for(&server, "start = ['list']");
    workspace.ok(&["harvest"]);
    is_cut.store(true, SeqCst);
    workspace.run(&["harvest"]).says(1, &["has 12 records, and only 10 could be reached"]);
    assert_eq!(workspace.records().len(), 12);

    declare(&workspace, "town", &server, "start = ['list']\nignore_total = true");
    workspace.ok(&["harvest"]);
    assert_eq!(workspace.records().len(), 10);
}

/// Each book has one word of three letters, and a search gives four hits at most.
fn capped() -> Server {
    Server::start(|request| {
        let word =
            |n: usize| String::from_iter([n / 9, n / 3 % 3, n % 3].map(|it| char::from(b'a' + it as u8)));
        let query = request.arg("q");
        let finds = |n: &usize| {
            query.strip_suffix('*').map_or(word(*n) == query, |start| word(*n).starts_with(start))
        };
        let hits: Vec<usize> = (0..27).filter(finds).collect();
        counted(hits.len(), list_page(hits.into_iter().take(4), plain_link, ""))
    })
}

fn covering(keys: &str) -> String {
    format!("[webpac.search]\naddress = 'find'\nform = {{ q = '{{query}}' }}\n[webpac.cover]\n{keys}")
}

#[test]
fn capped_searches_split_until_everything_is_reached() {
    let server = capped();
    let workspace = workspace_for(&server, &covering("letters = 'abc'"));
    let report = workspace.run(&["harvest"]).says(0, &[]);
    assert!((report.stdout + &report.stderr).contains("reached 27 of the 27 hits"));
    assert_eq!(harvested_titles(&workspace), titles(0..27));
}

#[test]
fn searches_that_miss_records_say_how_many_and_why() {
    let server = capped();
    for (keys, phrases) in [
        ("letters = 'abc'\nlongest = 1", ["reached 12 of the 27 hits", "raise `longest`"]),
        ("letters = 'ab'", ["reached 12 of the 18 hits", "add the other letters"]),
    ] {
        workspace_for(&server, &covering(keys)).run(&["harvest"]).says(1, &phrases);
    }
}
