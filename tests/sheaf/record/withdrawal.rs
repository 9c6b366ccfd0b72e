//! Records that a member suppresses leave the union, and can return.

use super::book;
use crate::support::Workspace;

fn export(suppressed: &str) -> String {
    book("b1", &format!("245  00$aStaff laptop\n942  \\\\$n{suppressed}")) + &book("b2", "245  00$aTides")
}

#[test]
fn a_suppressed_record_is_counted_and_returns_under_its_id() {
    let workspace = Workspace::new();
    workspace.add_file("harbour", "harbour.mrk", export("0"));
    workspace.ok(&["harvest"]);
    let publication = workspace.search("laptop")["hits"][0]["publication"].take();

    workspace.write("harbour.mrk", export("1"));
    assert!(workspace.ok(&["harvest"]).contains("1 withdrawn"));
    assert_eq!(workspace.search("laptop")["total"], 0);
    assert!(workspace.ok(&["withdrawn"]).starts_with("harbour\tb1\tthe member has suppressed it in Koha"));

    workspace.write("harbour.mrk", export("0"));
    workspace.ok(&["harvest"]);
    assert!(publication.is_string());
    assert_eq!(workspace.search("laptop")["hits"][0]["publication"], publication);
}

#[test]
fn a_rule_withdraws_stored_records_and_its_removal_brings_them_back() {
    let workspace = Workspace::new();
    workspace.add_file("harbour", "harbour.mrk", export("0"));
    workspace.ok(&["harvest"]);
    let rule = "crosswalk marc21 -> sheaf\nextend marc21\nwithdraw \"equipment\" when 245.a matches /laptop/";
    let file = workspace.write("crosswalks/marc21.crosswalk", rule);
    workspace.ok(&["rebuild"]);
    assert_eq!(Vec::from_iter(workspace.titles().into_keys()), ["b2"]);
    std::fs::remove_file(file).unwrap();
    workspace.ok(&["rebuild"]);
    assert_eq!(workspace.search("laptop")["total"], 1);
}

#[test]
fn translating_a_file_keeps_a_deleted_record_and_says_what_a_harvest_would_do() {
    let workspace = Workspace::new();
    workspace.write("gone.mrk", "=LDR  00000dam a2200000 a 4500\n=001  1\n=245  00$aCod\n");
    let printed = workspace.run(&["translate", "gone.mrk"]).says(0, &["a harvest would withdraw it"]);
    assert_eq!(printed.json()["title"], "Cod");
}
