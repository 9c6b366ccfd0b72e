//! Searching, through the command and the API. With `SHEAF_TEST_SOLR` set, the same tests run on Solr.

mod facets;
mod finding;
mod lists;
mod loose;
mod meaning;
mod scopes;
mod solr;
mod upkeep;

use serde_json::Value;

use crate::support::Workspace;

/// RIS from one line a record: `TITLE | AU Name | PY 1990 | KW Subject`. The type is BOOK unless `TY` is given.
fn ris(shelf: &[&str]) -> String {
    let record = |line: &&str| {
        let (title, fields) = line.split_once(" | ").unwrap_or((line, ""));
        let fields: Vec<_> = fields.split(" | ").filter_map(|field| field.split_once(' ')).collect();
        let kind = fields.iter().find(|(tag, _)| *tag == "TY").map_or("BOOK", |(_, kind)| kind);
        let others =
            fields.iter().filter(|(tag, _)| *tag != "TY").map(|(tag, value)| format!("{tag}  - {value}\n"));
        let id: String = line.chars().filter(|c| c.is_alphanumeric()).collect();
        format!("TY  - {kind}\nID  - {id}\nTI  - {title}\n{}ER  - \n\n", others.collect::<String>())
    };
    shelf.iter().map(record).collect()
}

fn shelve(workspace: &Workspace, catalog: &str, shelf: &[&str]) {
    workspace.add_file(catalog, &format!("{catalog}.ris"), ris(shelf));
    workspace.ok(&["harvest", "--full", "--allow-deletions"]);
}

fn library(shelf: &[&str]) -> Workspace {
    let workspace = Workspace::new();
    shelve(&workspace, "main", shelf);
    workspace
}

fn embedded_library(shelf: &[&str]) -> Workspace {
    let workspace = Workspace::new().embedded();
    shelve(&workspace, "main", shelf);
    workspace
}

fn texts<'a>(items: &'a Value, key: &str) -> Vec<&'a str> {
    let items = items.as_array().unwrap_or_else(|| panic!("{items} is no list"));
    items.iter().map(|item| item[key].as_str().unwrap()).collect()
}

fn titles(answer: &Value) -> Vec<&str> {
    texts(&answer["hits"], "title")
}

fn sorted_titles(answer: &Value) -> Vec<&str> {
    let mut titles = titles(answer);
    titles.sort_unstable();
    titles
}

/// Values with their counts, as in `book 2, map 1`.
fn counts(values: &Value) -> String {
    let shown = |item: &Value| format!("{} {}", item["value"], item["count"]).replace('"', "");
    values.as_array().unwrap().iter().map(shown).collect::<Vec<_>>().join(", ")
}
