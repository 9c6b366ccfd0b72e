//! Queries as people type them, near matches, and editions grouped by work.

use serde_json::json;

use super::{counts, library, shelve, sorted_titles, texts, titles};
use crate::support::{Visitor, Workspace};

const SHELF: &[&str] = &[
    "The lighthouse keeper's daughter | AU Marsh, E. V. | PY 1988",
    "The lighthouse keeper's daughter | AU Marsh, E. V. | PY 1995 | TY VIDEO",
    "Scary | TY VIDEO",
    "Scary movie | TY VIDEO",
    "Catch the nine o'clock boat | AU Oduya, KT",
    "Tides of the northern estuaries | AU Lind, Sara | TY JOUR | JO Coast Notes | PY 2004 | DO 10.1000/tides",
    "Coast notes and queries | AU Lind, Sara | PY 2004",
    "Navigation by the stars | AB How sailors navigated the oceans before satellites.",
    "Häuser am Meer | LA ger",
    "The great gale",
    "A grate for every hearth",
];

#[test]
fn everyday_wording_finds_the_item_first() {
    let workspace = library(SHELF);
    for (query, title, year) in [
        ("lighthouse keeper's daughter movie", "The lighthouse keeper's daughter", json!(1995)),
        (
            "do you have the lighthouse keeper's daughter by EV Marsh",
            "The lighthouse keeper's daughter",
            json!(1988),
        ),
        ("the lighthouse keeper's little daughter", "The lighthouse keeper's daughter", json!(1988)),
        ("scary movie", "Scary movie", json!(null)),
        ("catch the 9 o'clock boat", "Catch the nine o'clock boat", json!(null)),
        ("K. T. Oduya", "Catch the nine o'clock boat", json!(null)),
        ("title：gale", "The great gale", json!(null)),
        ("grate gale", "The great gale", json!(null)),
        ("Haus", "Häuser am Meer", json!(null)),
        (
            "Lind, S. (2004). Tides of the northern estuaries. Coast Notes, 4(2), 21-33.",
            "Tides of the northern estuaries",
            json!(2004),
        ),
        (
            "Lind, Sara. \"Tides of northern estuaries.\" Coast Notes, vol. 4, 2004, pp. 21-33.",
            "Tides of the northern estuaries",
            json!(2004),
        ),
        (
            "Lind S. Coast Notes. 2004;4(2):21-33. doi:10.1000/tides",
            "Tides of the northern estuaries",
            json!(2004),
        ),
    ] {
        let first = &workspace.search(query)["hits"][0];
        assert_eq!((first["title"].as_str(), &first["year"]), (Some(title), &year), "{query}");
    }
}

#[test]
fn near_matches_say_what_they_lack_and_are_only_for_plain_words() {
    let workspace = library(SHELF);
    let question = "how did sailors navigate without compasses";
    let answer = workspace.search(question);
    assert_eq!(titles(&answer), ["Navigation by the stars"]);
    assert_eq!(answer["hits"][0]["missing_words"], json!(["compasses"]));
    assert_eq!(
        answer["approximate"],
        json!({"exact_total": 0, "read_as": [], "near_matches": true, "by_meaning": false})
    );
    assert_eq!(counts(&answer["facets"]["type"]), "book 1");
    assert!(workspace.ok(&["search", question]).contains("Missing: compasses"));

    assert_eq!(workspace.json(&["search", "--json", "--no-spelling", question])["total"], 0);
    for exact in
        ["\"sailors compasses\"", "title:stars compasses", "sailors AND compasses", "sailor* compasses"]
    {
        assert_eq!(workspace.search(exact)["total"], 0, "{exact}");
    }
    assert!(workspace.search("great gale").get("approximate").is_none());
    let server = workspace.serve();
    assert!(!server.get("/feed?q=sailors+compasses").text().contains("Navigation"));
    Visitor::new(&server)
        .open("/search?q=sailors+compasses")
        .sees(".notice", "nearest matches")
        .sees(".hit-missing s", "compasses");
}

#[test]
fn a_small_library_has_near_matches_of_its_own() {
    let many = Vec::from_iter((0..30).map(|n| format!("Salt marsh birds {n} | AB Salt marsh birds.")));
    let workspace = library(&Vec::from_iter(many.iter().map(String::as_str)));
    shelve(
        &workspace,
        "small",
        &[&format!("Walks | AB By salt pans and a marsh. {}", "Long dull lanes. ".repeat(40))],
    );
    let answer =
        workspace.json(&["search", "--json", "salt marsh birds nesting", "--filter", "library=small"]);
    assert_eq!(titles(&answer), ["Walks"]);
}

#[test]
fn a_slip_that_a_record_shares_is_pointed_out() {
    let many = Vec::from_iter(
        (0..8).map(|n| format!("Harbour dredging {n}")).chain(["Harbuor dredging".to_owned()]),
    );
    let answer = library(&Vec::from_iter(many.iter().map(String::as_str))).search("harbuor dredging");
    assert_eq!(
        (titles(&answer), &answer["did_you_mean"]),
        (vec!["Harbuor dredging"], &json!("harbour dredging"))
    );
}

#[test]
fn beneath_known_items_hits_are_ranked_by_topic() {
    let workspace = library(&[
        "Farms | AB Of barns, ploughs, fences, sheep, cattle, markets, weather and, once, bees.",
        "Hives | AB Bees swarm, bees dance and bees sting.",
        "Bees",
    ]);
    assert_eq!(titles(&workspace.search("bees")), ["Bees", "Hives", "Farms"]);
}

#[test]
fn pages_group_editions_and_the_api_only_when_asked() {
    let editions = Vec::from_iter((1900..1925).map(|year| format!("Emma | AU Austen, Jane | PY {year}")));
    let mut shelf = Vec::from_iter(editions.iter().map(String::as_str));
    shelf.extend(["Emma | AU Austen, Jane | PY 2001 | TY SOUND", "Emma's garden | AU Lund, Kai"]);
    let workspace = library(&shelf);
    let server = workspace.serve();
    assert_eq!(texts(&server.get("/api/v1/search?q=emma").json()["hits"], "title").len(), 20);
    let grouped = server.get("/api/v1/search?q=emma&group=on").json();
    assert_eq!(
        (titles(&grouped), &grouped["works"], &grouped["total"]),
        (vec!["Emma", "Emma's garden"], &json!(2), &json!(27))
    );
    assert_eq!(grouped["hits"][0]["editions"], json!({"count": 26, "formats": {"book": 25, "sound": 1}}));
    assert_eq!(titles(&server.get("/api/v1/search?q=emma&group=on&offset=1").json()), ["Emma's garden"]);

    let mut patron = Visitor::new(&server);
    patron.open("/search?q=emma").sees("h1", "2 results").click("26 editions").sees("h1", "26 results");
    patron.open("/search?q=emma").click("Show every edition").sees("h1", "27 results");
    patron.open("/search?q=emma&year_from=1920").sees(".hit-editions", "6 editions");
    assert_eq!(
        patron.texts(".search-box input[name=year_from][value='1920']").len(),
        1,
        "new words keep the filter"
    );
}

#[test]
fn call_numbers_and_series_can_be_browsed_across_members() {
    let workspace = Workspace::new();
    shelve(&workspace, "one", &["Late | CN QA76 .L5 | T3 The Coast series", "Early | CN QA9 .L4"]);
    shelve(&workspace, "two", &["Middle | CN QA76 .L45 | T3 Coast series", "Other | T3 Dune books"]);
    let server = workspace.serve();
    let shelf = server.get("/api/v1/browse/call_number?from=qa").json();
    assert_eq!(texts(&shelf["headings"], "title"), ["Early", "Middle", "Late"]);
    assert_eq!(titles(&workspace.search("qa 76 l45")), ["Middle"]);
    assert_eq!(
        counts(&server.get("/api/v1/browse/series").json()["headings"]).replace("The ", ""),
        "Coast series 2, Dune books 1"
    );
    assert_eq!(
        sorted_titles(&server.get("/api/v1/search?series_title=Coast+series").json()),
        ["Late", "Middle"]
    );
}

#[test]
fn a_number_that_is_found_brings_no_near_matches() {
    let workspace = library(&["Cod | AB Report NR-7-310", "Hake | AB Report NR-7-311"]);
    assert_eq!(workspace.search("NR-7-310")["total"], 1);
    assert_eq!(workspace.search("report 7 310")["total"], 2);
}
