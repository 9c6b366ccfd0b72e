//! What the union gives back: exports, OAI-PMH, SRU, the API, feeds and citations.

mod api;
mod exports;
mod oai;
mod pages;
mod peers;
mod sru;

use regex::Regex;

use crate::support::Workspace;

const HARBOUR: &str = include_str!("../../../fixtures/outputs/harbour.jsonl");

/// Five publications in the catalog `harbour`, two of them in the collection `tides`; two to an OAI page.
fn union() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("sheaf.toml", "[outputs]\noai_page_size = 2\n");
    workspace.write("collections/tides.toml", "name = \"Tides\"\nquery = \"subject:tides\"\n");
    workspace.add_file("harbour", "harbour.jsonl", HARBOUR);
    workspace.ok(&["harvest"]);
    workspace
}

/// The publication of one of the records.
fn publication(workspace: &Workspace, record: &str) -> String {
    let found = workspace.records().into_iter().find(|it| it["id"] == record);
    found.unwrap()["publication"].as_str().unwrap().to_owned()
}

/// What the pattern's group takes from each match.
fn all(text: &str, pattern: &str) -> Vec<String> {
    Regex::new(pattern).unwrap().captures_iter(text).map(|groups| groups[1].to_owned()).collect()
}
