//! A small library's pages, and a workspace that reads them.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::support::{Reply, Server, Workspace};

pub const LIST: &str = r#"
no_hits = "Nothing found"
next = { text = "Next" }
[record]
at = "table.hits > tr"
link = "a"
[fields]
title = { column = "Title" }
author = { column = "Author" }
year = { column = "Year" }
"#;

pub const RECORD: &str = r#"
no_hits = "No such record"
[fields]
title = { label = "Title" }
publisher = { label = "Publisher" }
[sets.holdings]
at = "table.copies > tr"
fields.status = { column = "Status" }
"#;

pub fn title(number: usize) -> String {
    let first = ["Tides", "Orchards", "Lanterns", "Bridges", "Glaciers", "Looms", "Comets", "Marshes"];
    let second = ["winter", "the north", "old towns", "silence", "the coast", "memory", "autumn", "war"];
    format!("{} of {}", first[number % 8], second[(number / 8 + number) % 8])
}

pub fn author(number: usize) -> String {
    let names =
        ["Abara, Ngozi", "Berg, Lars", "Costa, Rui", "Dunn, Eve", "Endo, Mai", "Faro, Ida", "Gill, Tom"];
    names[number % 7].to_owned()
}

/// `link` gives each record's address.
pub fn list_page(
    numbers: impl IntoIterator<Item = usize>,
    link: impl Fn(usize) -> String,
    next: &str,
) -> Reply {
    let row = |n| format!("<tr><td><a href='{}'>{}</a><td>{}<td>{}", link(n), title(n), author(n), 1900 + n);
    let rows: String = numbers.into_iter().map(row).collect();
    if rows.is_empty() {
        return Reply::html("<p>Nothing found</p>");
    }
    let next = if next.is_empty() { String::new() } else { format!("<a href='{next}'>Next</a>") };
    Reply::html(format!("<table class=hits><tr><th>Title<th>Author<th>Year{rows}</table>{next}"))
}

pub fn plain_link(number: usize) -> String {
    format!("/record?id={number}")
}

pub fn record_page(number: usize, status: &str) -> Reply {
    Reply::html(format!(
        "<table><tr><td>Title:<td>{}<tr><td>Publisher:<td>Press {number}</table>\
         <table class=copies><tr><th>Branch<th>Status<tr><td>Main<td>{status}</table>",
        title(number)
    ))
}

pub fn not_found() -> Reply {
    Reply::new(404, "")
}

pub fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("structures/list.toml", LIST);
    workspace.write("structures/record.toml", RECORD);
    workspace
}

/// `settings` go on the `[webpac]` table, after its address and its list structure.
pub fn declare(workspace: &Workspace, name: &str, server: &Server, settings: &str) {
    let table = format!("[webpac]\nurl = \"{}\"\nlist_structure = \"list\"\n{settings}", server.url);
    let text = format!("name = \"{name} library\"\n{table}\n{}", Workspace::IMPATIENT);
    workspace.write(&format!("catalogs/{name}.toml"), text);
}

pub fn workspace_for(server: &Server, settings: &str) -> Workspace {
    let workspace = workspace();
    declare(&workspace, "town", server, settings);
    workspace
}

/// An SRU answer in Dublin Core.
pub fn sru_page(numbers: impl IntoIterator<Item = usize>, total: usize) -> Reply {
    let record = |n| {
        format!(
            "<record><recordData><dc xmlns='http://www.openarchives.org/OAI/2.0/oai_dc/'><title>{}</title>\
             <creator>{}</creator><date>{}</date></dc></recordData><recordIdentifier>s{n}</recordIdentifier></record>",
            title(n),
            author(n),
            1900 + n
        )
    };
    let records: String = numbers.into_iter().map(record).collect();
    Reply::xml(format!(
        "<searchRetrieveResponse><numberOfRecords>{total}</numberOfRecords><records>{records}</records>\
         </searchRetrieveResponse>"
    ))
}

pub fn declare_sru(workspace: &Workspace, name: &str, url: &str, settings: &str) {
    let text =
        format!("name = \"{name} library\"\n[sru]\nurl = \"{url}\"\n{settings}\n{}", Workspace::IMPATIENT);
    workspace.write(&format!("catalogs/{name}.toml"), text);
}

/// Adds a catalog by its address alone, and takes its pacing off.
pub fn added(address: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.ok(&["add", "town", address]);
    let file = workspace.read("catalogs/town.toml");
    workspace.write("catalogs/town.toml", format!("{file}\n{}", Workspace::IMPATIENT));
    workspace
}

pub fn harvested_titles(workspace: &Workspace) -> BTreeSet<String> {
    workspace.titles().into_values().collect()
}

pub fn titles(numbers: Range<usize>) -> BTreeSet<String> {
    numbers.map(title).collect()
}
