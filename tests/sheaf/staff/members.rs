//! A member's life in the console: joining twice, keeping out of the others' way, and leaving.

use std::fs;

use crate::support::{Visitor, Workspace, wait_until};

const OWN_RULES: &str = "crosswalk row -> sheaf\nextend row\npublisher = \"Quay Press\"\n";

fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.add_file("harbour", "harbour.csv", "id,title,date\n1,Tides,1990-03-04\n2,Winds,\n");
    workspace.add_file("hill", "hill.csv", "id,title\n1,Stones\n");
    workspace.ok(&["harvest"]);
    workspace
}

fn use_own_rules(workspace: &Workspace) {
    workspace.write("crosswalks/harbour.crosswalk", OWN_RULES);
    workspace.write(
        "catalogs/harbour.toml",
        format!("crosswalk = \"harbour\"\n{}", workspace.read("catalogs/harbour.toml")),
    );
}

#[test]
fn a_catalog_is_removed_after_a_page_that_counts_its_records() {
    let workspace = workspace();
    workspace.write("collections/sea.toml", "name = \"Sea\"\nquery = \"tides\"\n");
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/catalogs/harbour/settings")
        .click("Remove this")
        .sees("main", "Its 2 records will be deleted");
    assert_eq!(workspace.records().len(), 3);
    ada.press("Remove it", &[]).sees(".message", "Records deleted: 2");
    assert_eq!(ada.texts(".standing h2"), ["hill"]);
    assert!(!workspace.root().join("catalogs/harbour.toml").exists());
    assert_eq!((workspace.records().len(), workspace.search("tides")["total"].as_u64()), (1, Some(0)));
    ada.open("/staff/log").sees("tbody", "Removed a catalog");
}

#[test]
fn a_catalog_without_a_file_is_explained_in_the_readers_language_and_removed_without_a_command() {
    let workspace = workspace();
    fs::remove_file(workspace.root().join("catalogs/hill.toml")).unwrap();
    let password = workspace.add_user(&["ada"]);
    workspace.write("catalogs/harbour.toml", "name = 1\n");
    let server = workspace.serve();
    let mut ada = Visitor::new(&server);
    ada.sign_in("ada", &password);
    ada.open("/staff")
        .sees("#catalog-hill", "its records are still shown")
        .sees("#catalog-harbour", "Correct the file");
    assert!(!ada.text("main").contains("sheaf "), "{}", ada.text("main"));
    ada.send("GET", "/staff", &[("accept-language", "zh-TW")], b"").sees("#catalog-hill", "設定檔已不存在");
    for id in ["hill", "harbour"] {
        ada.open(&format!("/staff/catalogs/{id}/remove"))
            .press("Remove it", &[])
            .sees(".message", "has been removed");
    }
    assert!(workspace.records().is_empty());
}

#[test]
fn a_librarian_cannot_take_another_members_name_or_crosswalk() {
    let workspace = workspace();
    use_own_rules(&workspace);
    workspace.write("crosswalks/hill.crosswalk", "crosswalk row -> sheaf\nextend row\n");
    let own = format!("crosswalk = \"hill\"\n{}", workspace.read("catalogs/hill.toml"));
    workspace.write("catalogs/hill.toml", &own);
    let server = workspace.serve();
    workspace.add_user(&["ada"]);
    let mut mei = workspace.signed_in(&server, &["mei", "--catalog", "hill"]);

    mei.open("/staff/catalogs/hill/settings")
        .press("Save", &[("name", "HARBOUR!"), ("schedule", "0 22 * * *")]);
    mei.sees("[role=alert]", "Another member is called").sees("option[selected]", "22:00");
    assert!(mei.reply.text().contains("value=\"HARBOUR!\""));
    for (file, text) in [
        ("catalogs/hill.toml", own.replacen("\"hill\"", "\"harbour\"", 1)),
        ("crosswalks/hill.crosswalk", "crosswalk row -> sheaf\nextend harbour\n".to_owned()),
    ] {
        mei.open(&format!("/staff/catalogs/hill/files/{file}")).press("Save", &[("text", &text)]);
        mei.sees("[role=alert]", "crosswalks/harbour.crosswalk is another member’s");
    }
    assert_eq!(workspace.read("catalogs/hill.toml"), own);
}

#[test]
fn a_run_that_applied_new_rules_says_what_they_changed() {
    let workspace = workspace();
    use_own_rules(&workspace);
    assert_eq!(
        workspace.ok(&["harvest", "harbour"]),
        "harbour: complete: 2 changed by new rules; 2 records held\n"
    );
    let server = workspace.serve();
    workspace
        .signed_in(&server, &["ada"])
        .open("/staff")
        .sees("#catalog-harbour .times", "2 changed by new rules");
}

#[test]
fn a_corrected_year_corrects_the_date() {
    let workspace = workspace();
    let hit = || workspace.search("tides")["hits"][0].clone();
    assert_eq!(hit()["date"], "1990-03-04");
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open(&format!("/staff/publications/{}", hit()["publication"].as_str().unwrap()));
    ada.press("Save", &[("field", "year"), ("value", "1909")]).click("See it as").sees("main", "1909");
    assert!(!ada.text("main").contains("1990"));
    assert_eq!(hit()["date"], "1909");
}

#[test]
fn a_file_that_was_uploaded_during_a_pause_is_read_on_resuming() {
    let workspace = workspace();
    workspace.write("catalogs/hill.toml", format!("paused = true\n{}", workspace.read("catalogs/hill.toml")));
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/catalogs/hill/settings").upload(
        "/staff/catalogs/hill/upload",
        &[],
        "new.csv",
        b"id,title\n1,Pebbles\n",
    );
    assert_eq!(workspace.search("pebbles")["total"], 0);
    ada.press("Resume", &[]);
    wait_until("the upload is read", || workspace.search("pebbles")["total"] == 1);
}
