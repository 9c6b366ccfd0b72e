use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::library::*;
use crate::support::{Reply, Server, Workspace};

type Design = fn(&[[String; 3]]) -> String;

fn table(headers: &str, rows: &[[String; 3]], cells: fn(&[String; 3]) -> String) -> String {
    let rows: String = rows.iter().map(|row| format!("<tr>{}", cells(row))).collect();
    format!("<table>{headers}{rows}</table>")
}

fn original(rows: &[[String; 3]]) -> String {
    table("", rows, |[title, author, year]| format!("<td>{title}<td>{author}<td>{year}"))
}

fn page(design: Design, count: usize) -> String {
    let row =
        |n| [format!("<a href='{}'>{}</a>", plain_link(n), title(n)), author(n), (1900 + n).to_string()];
    format!("<h1>Town library</h1>{}", design(&(0..count).map(row).collect::<Vec<_>>()))
}

fn described(workspace: &Workspace) -> Vec<Value> {
    let mut records = workspace.records();
    records.sort_by_key(|record| record["year"].as_i64());
    records.iter().map(|it| json!([it["id"], it["title"], it["contributors"], it["year"]])).collect()
}

/// Learns and harvests the original design, and then meets the new one, which also has a new record.
fn a_redesign_is_stopped_and_repaired(redesign: Design) {
    let shown = Arc::new(Mutex::new(page(original, 12)));
    let served = shown.clone();
    let server = Server::start(move |request| match request.path.as_str() {
        "/list" => Reply::html(served.lock().unwrap().clone()),
        _ => not_found(),
    });
    let workspace = workspace_for(&server, "start = ['list']");
    let example = |n| json!({"title": title(n), "author": author(n), "year": (1900 + n).to_string()});
    workspace.write("page.html", page(original, 12));
    workspace.write("examples.json", json!({"records": [example(0), example(1), example(2)]}).to_string());
    std::fs::remove_file(workspace.root().join("structures/list.toml")).unwrap();
    let learn = "structure learn --sample page.html --examples examples.json --out structures/list.toml";
    workspace.ok(&learn.split(' ').collect::<Vec<_>>());
    workspace.ok(&["harvest"]);
    let before = described(&workspace);
    assert_eq!(before.len(), 12);

    *shown.lock().unwrap() = page(redesign, 13);
    workspace
        .run(&["harvest"])
        .says(1, &["the field `", "nothing is deleted", "sheaf structure accept list"]);
    assert_eq!(described(&workspace), before);
    let preview = ["structure", "extract", "data/repairs/list.toml", "data/repairs/list.html"];
    assert_eq!(workspace.json_lines(&preview).len(), 13);

    workspace.ok(&["structure", "accept", "list"]);
    workspace.ok(&["harvest"]);
    let after = described(&workspace);
    assert_eq!((&after[..12], &after[12][1]), (&before[..], &json!(title(12))));
    workspace.run(&["structure", "accept", "list"]).says(2, &["no repair waits"]);
}

#[test]
fn an_added_column_stops_the_run_until_its_repair_is_accepted() {
    a_redesign_is_stopped_and_repaired(|rows| {
        table("", rows, |[title, author, year]| format!("<td>{title}<td>Printed book<td>{author}<td>{year}"))
    });
}

#[test]
fn swapped_columns_stop_the_run_until_their_repair_is_accepted() {
    a_redesign_is_stopped_and_repaired(|rows| {
        table("", rows, |[title, author, year]| format!("<td>{author}<td>{title}<td>{year}"))
    });
}

#[test]
fn a_table_turned_into_divs_stops_the_run_until_its_repair_is_accepted() {
    a_redesign_is_stopped_and_repaired(|rows| {
        let card = |[title, author, year]: &[String; 3]| {
            format!(
                "<div class=card><h3>{title}</h3><span class=by>{author}</span> <span class=when>{year}</span></div>"
            )
        };
        format!("<div class=results>{}</div>", rows.iter().map(card).collect::<String>())
    });
}

#[test]
fn a_label_renamed_on_the_record_pages_is_noticed_before_any_record_loses_the_field() {
    let label = Arc::new(Mutex::new("Publisher"));
    let shown = label.clone();
    let server = Server::start(move |request| match request.path.as_str() {
        "/list" => list_page(0..6, plain_link, ""),
        "/record" => {
            let page = record_page(request.arg("id").parse().unwrap(), "Available").text();
            Reply::html(page.replace("Publisher", &shown.lock().unwrap()))
        }
        _ => not_found(),
    });
    let workspace = workspace_for(&server, "start = ['list']\nrecord_structure = 'record'");
    workspace.ok(&["harvest"]);
    let before = workspace.records();

    *label.lock().unwrap() = "Issued by";
    workspace.run(&["harvest"]).says(1, &["structure `record`", "the field `publisher`"]);
    assert_eq!(workspace.records(), before);
    workspace.ok(&["structure", "accept", "record"]);
    workspace.ok(&["harvest"]);
    assert_eq!(workspace.records(), before);
}

#[test]
fn a_list_whose_record_links_or_next_link_are_no_longer_found_says_so_and_deletes_nothing() {
    let edit = Arc::new(Mutex::new(("Next", "Next")));
    let edited = edit.clone();
    let server = Server::start(move |request| {
        let page = match request.path.as_str() {
            "/list" => list_page(0..10, plain_link, "more"),
            "/more" => list_page(10..60, plain_link, ""),
            "/record" => record_page(request.arg("id").parse().unwrap(), "Available"),
            _ => return not_found(),
        };
        let (old, new) = *edited.lock().unwrap();
        Reply::html(page.text().replace(old, new))
    });
    let workspace = workspace_for(&server, "start = ['list']\nrecord_structure = 'record'");
    workspace.ok(&["harvest"]);
    let before = workspace.records();

    for (change, phrase) in
        [(("href='/record", "data-to='/record"), "the field `link`"), (("Next", "Onward"), "`next`")]
    {
        *edit.lock().unwrap() = change;
        workspace.run(&["harvest"]).says(1, &[phrase]);
        assert_eq!(workspace.records(), before);
    }
}

#[test]
fn a_page_that_shows_no_held_record_is_kept_for_staff_and_offers_no_repair() {
    let server = Server::start(|_| Reply::html("<h1>We are moving</h1><p>Back on Monday.</p>"));
    let workspace = workspace_for(&server, "start = ['list']");
    workspace
        .run(&["harvest"])
        .says(1, &["the field `title`", "cannot be relearned", "data/repairs/list.html"]);
    assert!(workspace.read("data/repairs/list.html").contains("Back on Monday"));
    workspace.run(&["structure", "accept", "../list"]).says(2, &["no repair waits"]);
}

#[test]
fn a_repair_of_a_shared_structure_belongs_to_its_catalog() {
    let shown = Arc::new(Mutex::new(page(original, 12)));
    let served = shown.clone();
    let server = Server::start(move |request| match request.path.as_str() {
        "/town" => Reply::html(served.lock().unwrap().clone()),
        "/village" => Reply::html(page(original, 12)),
        _ => not_found(),
    });
    let workspace = workspace_for(&server, "start = ['town']");
    declare(&workspace, "village", &server, "start = ['village']");
    let example = |n| json!({"title": title(n), "author": author(n), "year": (1900 + n).to_string()});
    workspace.write("page.html", page(original, 12));
    workspace.write("examples.json", json!({"records": [example(0), example(1), example(2)]}).to_string());
    std::fs::remove_file(workspace.root().join("structures/list.toml")).unwrap();
    let learn = "structure learn --sample page.html --examples examples.json --out structures/list.toml";
    workspace.ok(&learn.split(' ').collect::<Vec<_>>());
    workspace.ok(&["harvest"]);

    let redesign: Design =
        |rows| table("", rows, |[title, author, year]| format!("<td>{title}<td>Book<td>{author}<td>{year}"));
    *shown.lock().unwrap() = page(redesign, 12);
    workspace.run(&["harvest", "town"]).says(1, &["sheaf structure accept list --catalog town"]);
    workspace.ok(&["harvest", "village"]);
    workspace.ok(&["structure", "accept", "list"]);
    assert_eq!(workspace.ok(&["harvest"]).matches("complete").count(), 2);
    assert!(workspace.read("catalogs/town.toml").contains("list_structure = \"town-list\""));
}
