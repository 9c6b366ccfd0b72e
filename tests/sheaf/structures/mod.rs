//! `sheaf structure`, as staff use it.

use serde_json::json;

use crate::support::Workspace;

const BOOKS: [(&str, &str); 4] =
    [("紅樓夢", "曹雪芹"), ("西遊記", "吳承恩"), ("三國演義", "羅貫中"), ("儒林外史", "吳敬梓")];
const LEARN: [&str; 8] = [
    "structure",
    "learn",
    "--sample",
    "list.html",
    "--examples",
    "list.json",
    "--out",
    "structures/town.toml",
];

/// A list in Big5 that claims to be Latin-1, with examples of its first two records.
fn workspace(second_author: &str) -> Workspace {
    let workspace = Workspace::new();
    let rows: String = BOOKS
        .iter()
        .map(|(title, author)| format!("<tr><td><a href=/{}>{title}</a><td>{author}", title.len()))
        .collect();
    let html = format!(
        "<meta charset=iso-8859-1><p>圖書館館藏目錄查詢結果</p><table>{rows}</table><a href=?p=2>下一頁</a>"
    );
    workspace.write("list.html", encoding_rs::BIG5.encode(&html).0);
    let examples = json!({"records": [{"title": "紅樓夢", "author": "曹雪芹"}, {"title": "西遊記", "author": second_author}]});
    workspace.write("list.json", examples.to_string());
    workspace
}

#[test]
fn levels_prints_each_critical_element() {
    let levels = workspace("吳承恩").ok(&["structure", "levels", "list.html"]);
    assert!(levels.contains("\n2.2.3.1\t三國演義\n2.2.3.2\t羅貫中\n"), "{levels}");
}

#[test]
fn a_learned_structure_passes_the_check_and_reads_the_other_records() {
    let workspace = workspace("吳承恩");
    workspace.run(&LEARN).says(0, &["reads 4 records", "author at 2.2.i.2"]);
    workspace.ok(&["check"]);
    assert_eq!(
        workspace.json_lines(&["structure", "extract", "structures/town.toml", "list.html"]),
        BOOKS.map(|(title, author)| json!({"title": title, "author": author}))
    );
    let first = &workspace.json_lines(&["structure", "extract", "town", "list.html", "--links"])[0];
    assert_eq!((&first["@link"], &first["@next"]), (&json!("/9"), &json!("?p=2")));
}

#[test]
fn an_example_that_is_not_on_the_page_is_reported_and_the_structure_still_written() {
    let workspace = workspace("無名氏");
    workspace.run(&LEARN).says(1, &["list.html, record 2, author: \"無名氏\" is not on the page"]);
    assert_eq!(workspace.json_lines(&["structure", "extract", "town", "list.html"]).len(), 4);
}

#[test]
fn a_page_without_hits_succeeds_and_a_changed_one_fails_naming_the_field() {
    let workspace = workspace("吳承恩");
    workspace.ok(&LEARN);
    workspace.write("none.html", "<p>No results found.");
    workspace.run(&["structure", "extract", "town", "none.html"]).says(0, &["nothing was found"]);
    workspace.write("new.html", "<div>紅樓夢</div>");
    workspace
        .run(&["structure", "extract", "town", "new.html"])
        .says(1, &["does not fit", "title: no record stands at"]);
}

#[test]
fn wrong_files_are_named_with_what_to_do() {
    let workspace = workspace("吳承恩");
    workspace.run(&["structure", "levels", "gone.html"]).says(2, &["cannot read gone.html"]);
    workspace
        .run(&["structure", "extract", "vufind-lst", "list.html"])
        .says(2, &["did you mean `vufind-list`?"]);
    workspace.write("list.json", "{\"records\":\n[{title: 1}]}");
    workspace.run(&LEARN).says(2, &["list.json:2:3", "not JSON"]);
    workspace.write("list.json", r#"{"records": [{"title": "Emma"}]}"#);
    workspace.run(&LEARN).says(1, &["no rule explains any", "\"Emma\" is not on the page"]);
    workspace.write("structures/town.toml", "[fields]\ntitle = { colum = \"Title\" }");
    workspace.run(&["check"]).says(2, &["town.toml:2:11", "did you mean `column`?"]);
}
