//! Merging across catalogs, and `sheaf duplicates`.

mod settings;
mod works;

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::support::Workspace;

fn ris(id: &str, title: &str, more: &str) -> String {
    format!("TY  - BOOK\nID  - {id}\nTI  - {title}\n{more}ER  - \n\n")
}

const OKAFOR: &str = "AU  - Okafor, Ada\nPY  - 1994\nPB  - Tern Press\n";

/// `h1` and `n1` are one book, `n2` is its second edition, and `h2` nearly matches `n3`.
fn consortium() -> Workspace {
    let workspace = Workspace::new();
    let harbour = [ris("h1", "Salt roads", OKAFOR), ris("h2", "Tide tables for small boats", "PY  - 2001\n")];
    let north = [
        ris("n1", "Salt roads: a history", &format!("{OKAFOR}KW  - Salt trade\n")),
        ris("n2", "Salt roads", "AU  - Okafor, Ada\nPY  - 2004\nET  - 2nd ed.\n"),
        ris("n3", "Tide tables for small boats", "AU  - Lind, Per\nPY  - 2001\n"),
    ];
    workspace.add_file("harbour", "harbour.ris", harbour.concat());
    workspace.add_file("north", "north.ris", north.concat());
    workspace.ok(&["harvest"]);
    workspace
}

/// The publication or the work of each record, by the record's id.
fn ids(workspace: &Workspace, of: &str) -> BTreeMap<String, String> {
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    workspace.records().iter().map(|record| (text(&record["id"]), text(&record[of]))).collect()
}

fn publications(workspace: &Workspace) -> BTreeMap<String, String> {
    ids(workspace, "publication")
}

fn duplicates(workspace: &Workspace, args: &[&str]) -> Value {
    workspace.json(&[&["duplicates", "--json"], args].concat())
}

fn harvest_and_rebuild(workspace: &Workspace) {
    workspace.ok(&["harvest", "--full"]);
    workspace.ok(&["rebuild"]);
}

#[test]
fn one_book_in_two_catalogs_is_one_hit_and_its_second_edition_another_of_the_same_work() {
    let workspace = consortium();
    let hit = &workspace.search("salt trade")["hits"][0];
    assert_eq!(hit["title"], "Salt roads: a history");
    assert_eq!(
        hit["members"],
        json!([{ "catalog": "north", "id": "n1" }, { "catalog": "harbour", "id": "h1" }])
    );
    assert_eq!(workspace.search("okafor")["total"], 2);
    let works = ids(&workspace, "work");
    assert_eq!(works["h1"], works["n2"]);
    assert_ne!(works["h1"], works["n3"]);
}

#[test]
fn explain_gives_the_evidence_and_the_reason() {
    let workspace = consortium();
    let text = workspace.ok(&["duplicates", "explain", "harbour:h1", "north:n1"]);
    assert!(text.contains("+30  the contributors agree") && text.contains("Merged: "), "{text}");
    let text = workspace.ok(&["duplicates", "explain", &publications(&workspace)["h1"], "north:n2"]);
    assert!(text.contains("veto  the years differ") && text.contains("Not merged: a veto"), "{text}");
}

#[test]
fn show_says_who_gave_each_field() {
    let workspace = consortium();
    let id = &publications(&workspace)["h1"];
    duplicates(&workspace, &["override", id, "place", "Leeds"]);
    let sources = &duplicates(&workspace, &["show", id])["sources"];
    assert_eq!(sources["title"], json!(["north:n1"]));
    assert_eq!(sources["year"], json!(["north:n1", "harbour:h1"]));
    assert_eq!(sources["place"], json!(["staff"]));
}

#[test]
fn a_near_miss_awaits_review_until_staff_settle_it() {
    let workspace = consortium();
    let queue = duplicates(&workspace, &["review"]);
    assert_eq!((&queue["total"], &queue["pairs"][0]["reason"]), (&json!(1), &json!("too-little-evidence")));
    for (number, action) in [("1", "keep-apart"), ("2", "merge")] {
        duplicates(&workspace, &[action, "harbour:h2", "north:n3"]);
        assert_eq!(duplicates(&workspace, &["review"])["total"], 0);
        duplicates(&workspace, &["undo", number]);
        assert_eq!(duplicates(&workspace, &["review"]), queue);
    }
}

#[test]
fn a_merge_outlives_harvests_and_rebuilds_and_undoing_it_restores_both_ids() {
    let workspace = consortium();
    let before = publications(&workspace);
    duplicates(&workspace, &["merge", "harbour:h1", "north:n2", "--note", "a reprint", "--by", "desk"]);
    harvest_and_rebuild(&workspace);
    let merged = publications(&workspace);
    assert_eq!([&merged["h1"], &merged["n1"]], [&merged["n2"]; 2]);
    assert_eq!(workspace.search("okafor")["total"], 1);
    assert_eq!(duplicates(&workspace, &["explain", "harbour:h1", "north:n2"])["reason"], "merged-by-staff");
    assert!(workspace.ok(&["duplicates", "list"]).contains("desk  merge harbour:h1, north:n2  a reprint"));

    duplicates(&workspace, &["undo", "1"]);
    assert_eq!(publications(&workspace), before);
    assert_eq!(duplicates(&workspace, &["list"])["decisions"], json!([]));
    assert!(duplicates(&workspace, &["list", "--all"])["decisions"][0]["undone"].is_string());
}

#[test]
fn records_kept_apart_stay_apart_when_one_changes() {
    let workspace = consortium();
    duplicates(&workspace, &["keep-apart", "harbour:h1"]);
    workspace
        .write("harbour.ris", [ris("h1", "Salt roads: a history", OKAFOR), ris("h2", "Knots", "")].concat());
    harvest_and_rebuild(&workspace);
    assert_eq!(workspace.search("okafor")["total"], 3);
    assert_eq!(duplicates(&workspace, &["explain", "harbour:h1", "north:n1"])["reason"], "kept-apart");
    duplicates(&workspace, &["undo", "1"]);
    assert_eq!(workspace.search("okafor")["total"], 2);
}

#[test]
fn a_hidden_record_leaves_the_catalog_until_that_is_undone() {
    let workspace = consortium();
    let before = publications(&workspace);
    duplicates(&workspace, &["hide", "north:n1"]);
    duplicates(&workspace, &["hide", "north:n3"]);
    harvest_and_rebuild(&workspace);
    assert_eq!(workspace.search("lind")["total"], 0);
    assert_eq!(workspace.search("subject:trade")["total"], 0);
    duplicates(&workspace, &["undo", "1"]);
    duplicates(&workspace, &["undo", "2"]);
    assert_eq!(publications(&workspace), before);
}

#[test]
fn an_override_is_shown_and_searched_and_follows_its_publication_through_a_merge() {
    let workspace = consortium();
    let ids = publications(&workspace);
    let younger = [&ids["h2"], &ids["n3"]].into_iter().max().unwrap();
    duplicates(&workspace, &["override", younger, "title", "Almanac of the tides"]);
    duplicates(&workspace, &["merge", &ids["h2"], &ids["n3"]]);
    harvest_and_rebuild(&workspace);
    let hit = &workspace.search("almanac")["hits"][0];
    assert_eq!(hit["title"], "Almanac of the tides");
    assert_ne!(hit["publication"], **younger);
    duplicates(&workspace, &["undo", "1"]);
    assert_eq!(workspace.search("lind")["hits"][0]["title"], "Tide tables for small boats");
}

#[test]
fn a_request_that_cannot_be_met_says_why_and_stores_nothing() {
    let workspace = consortium();
    duplicates(&workspace, &["merge", "harbour:h2", "north:n3"]);
    duplicates(&workspace, &["keep-apart", "harbour:h1", "north:n3"]);
    duplicates(&workspace, &["hide", "north:n2"]);
    for (args, complaint) in [
        ("merge harbour:h9 north:n1", "catalog `harbour` has no record `h9`"),
        ("merge h1 n1", "as in harbour:b1042"),
        ("merge p99 north:n1", "no publication p99"),
        ("merge north:n1 north:n1", "north:n1 is on both sides"),
        ("merge harbour:h1 harbour:h2", "sheaf duplicates undo 2"),
        ("keep-apart north:n3", "sheaf duplicates undo 1"),
        ("merge north:n1 north:n2", "hidden by decision 3"),
        ("override p1 titel x", "choose from title,"),
        ("override p1 year soon", "not a year"),
        ("undo 7", "no decision 7"),
    ] {
        let args: Vec<&str> = ["duplicates"].into_iter().chain(args.split(' ')).collect();
        workspace.run(&args).says(2, &[complaint]);
    }
    assert_eq!(duplicates(&workspace, &["list", "--all"])["decisions"].as_array().unwrap().len(), 3);
}
