use crate::support::{Workspace, wait_until};

const HEAD: &str = "id,title,author,year,publisher,type,language,isbn\n";

/// Both have Emma; the two records of the ledger nearly merge.
fn workspace() -> Workspace {
    let workspace = Workspace::new();
    let emma = "1,Emma,\"Austen, Jane\",2003,Penguin,book,eng,9780141439587\n";
    let ledger = |year| {
        format!("2,The ledger of the harbour master of Port Ellen,\"Reed, Ann\",{year},Quay Press,,,\n")
    };
    let odd = "3,Tides,,,,gizmo,Elvish,9780141439588\n4,Winds,,,,,Elvish,\n";
    workspace.add_file("harbour", "harbour.csv", format!("{HEAD}{emma}{}{odd}", ledger(1990)));
    workspace.add_file("hill", "hill.csv", format!("{HEAD}{emma}{}", ledger(1991)));
    workspace.ok(&["harvest"]);
    workspace
}

#[test]
fn quality_counts_fields_and_faults() {
    let workspace = workspace();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/catalogs/harbour/quality")
        .sees(".filled", "Title 100% 4")
        .sees(".filled", "Publisher 50% 2");
    assert_eq!(ada.texts(".faults td:not(:last-child)"), ["gizmo", "1", "Elvish", "2", "9780141439588", "1"]);
}

#[test]
fn a_close_pair_is_merged_and_after_an_undo_kept_apart() {
    let workspace = workspace();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/duplicates").sees(".differs", "1991").sees(".findings", "the years are one apart");
    ada.press("Merge", &[("note", "a slip")]).sees("h2", "Nothing awaits").sees(".entries", "a slip");
    wait_until("the pair is one hit", || workspace.search("ledger")["total"] == 1);
    ada.press("Undo", &[]).press("Keep apart", &[]).sees("h2", "Nothing awaits");
    wait_until("the pair is two hits", || workspace.search("ledger")["total"] == 2);
    ada.open("/staff/log").sees("main", "Undid a decision").sees("main", "keep-apart");
}

#[test]
fn a_corrected_field_reaches_patrons_until_it_is_undone() {
    let workspace = workspace();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/duplicates?q=emma").click("Correct");
    ada.press("Save", &[("field", "year"), ("value", "soon")]).sees("[role=alert]", "not a year");
    assert_eq!(ada.text("details[open] textarea"), "soon");
    ada.press("Save", &[("value", "Emma: a novel")]).click("See it as").sees("h1", "Emma: a novel");
    ada.click("Correct this").press("Undo", &[]);
    assert_eq!(ada.text("h1"), "Emma");
}

#[test]
fn a_collection_is_made_changed_and_removed() {
    let workspace = workspace();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/collections").press("Save", &[("name", "Sea"), ("query", "titel:tides")]);
    ada.sees("[role=alert]", "title").press("Save", &[("name", "Sea"), ("query", "tides OR winds")]);
    ada.sees(".entries", "2 results")
        .press("Save", &[("name", "Air"), ("query", "winds"), ("parent", "sea")]);

    workspace
        .write("collections/sea.toml", format!("# For the fair\n{}", workspace.read("collections/sea.toml")));
    ada.click("Sea").press("Remove", &[]).sees("[role=alert]", "there is no collection `sea`");
    ada.press("Save", &[("name", "Sea"), ("query", "winds")]);
    assert_eq!(workspace.read("collections/sea.toml"), "# For the fair\nname = \"Sea\"\nquery = \"winds\"\n");
    ada.click("Air").press("Remove", &[]);
    assert!(!workspace.root().join("collections/air.toml").exists());
}
