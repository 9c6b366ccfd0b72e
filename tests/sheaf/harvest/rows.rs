//! Spreadsheets without ids, and cells that look like other formats.

use crate::support::Workspace;

const HEADER: &str = "title,author,call number,status,subjects\n";

fn harvest(workspace: &Workspace, rows: &[&str]) -> String {
    workspace.add_file("harbour", "books.csv", format!("{HEADER}{}\n", rows.join("\n")));
    workspace.ok(&["harvest", "--allow-deletions"])
}

#[test]
fn a_row_keeps_its_id_and_its_decisions_through_loans_and_edits() {
    let workspace = Workspace::new();
    harvest(
        &workspace,
        &["Salt,Okafor,S1,Available,", "Salt,Okafor,S2,Available,", "Tides,Berg,T,Available,"],
    );
    let shelves = || {
        let mut ids = Vec::from_iter(
            workspace.records().iter().map(|it| format!("{} {}", it["holdings"][0]["call_number"], it["id"])),
        );
        ids.sort();
        ids
    };
    let (before, tides) = (shelves(), workspace.search("tides")["hits"][0]["publication"].take());
    workspace.ok(&["duplicates", "override", tides.as_str().unwrap(), "title", "Spring tides"]);

    let changed = ["Tides,Berg,T,On loan,Oceans", "Salt,Okafor,S2,On loan,", "Salt,Okafor,S1,Missing,"];
    assert!(harvest(&workspace, &changed).contains("complete: 3 changed;"));
    assert_eq!((shelves(), &workspace.search("spring")["hits"][0]["publication"]), (before, &tides));

    // A new copy that is just as the first one once was.
    assert!(
        harvest(&workspace, &[&changed[..], &["Salt,Okafor,S1,Available,"]].concat())
            .contains("1 new, 3 unchanged")
    );
    assert!(workspace.ok(&["harvest", "--full"]).contains("4 unchanged"));
}

#[test]
fn a_decision_says_when_its_record_has_gone() {
    let workspace = Workspace::new();
    harvest(&workspace, &["Salt,Okafor,S,,", "Tides,Berg,T,,"]);
    workspace.ok(&["duplicates", "hide", "p1"]);
    let gone = || {
        workspace.json(&["duplicates", "list", "--json"])["decisions"][0]["gone"].as_array().unwrap().len()
    };
    assert_eq!(gone(), 0);
    harvest(&workspace, &["Tides,Berg,T,,"]);
    assert_eq!(gone(), 1);
    let server = workspace.serve();
    workspace.signed_in(&server, &["ada"]).open("/staff/duplicates").sees("main", "No longer in the catalog");
}

#[test]
fn a_table_is_a_table_whatever_its_cells_hold() {
    let workspace = Workspace::new();
    for table in [
        "title,author\n@Large (a case),Lee\nTides,Berg\n",
        "title\n@Large (a case)\nTides\n",
        "title;export\nSalt;\"\nTY  - BOOK\nTI  - Salt\nER  - \"\nTides;\"\n@book{t,\n title = {Tides}}\"\n",
    ] {
        workspace.write("books", table);
        assert_eq!(workspace.json_lines(&["translate", "books"])[1]["title"], "Tides", "{table}");
    }
}
