//! Every way in which many records could vanish at once.

use crate::support::{Member, Repository, Workspace};

fn large() -> Member {
    let member = Member::of(300);
    member.repository().page_size = 40;
    member.is_mirrored(&[]);
    member
}

#[test]
fn tombstones_for_a_large_share_wait_for_approval_or_for_the_records_return() {
    let member = large();
    let set_deleted = |count, deleted| (0..count).for_each(|n| member.repository().set_deleted(n, deleted));
    set_deleted(101, true);
    member.harvest(&[]).says(1, &["101 of 300 records are deleted or withdrawn", "--allow-deletions"]);
    assert_eq!((member.workspace.titles().len(), member.status()["health"].as_str()), (300, Some("held")));

    set_deleted(1, false);
    member.is_mirrored(&[]);
    assert_eq!(member.counts()[3], 100);

    set_deleted(300, true);
    member.harvest(&[]).says(1, &["200 of 200"]);
    member.is_mirrored(&["--allow-deletions"]);
}

#[test]
fn a_listing_that_breaks_off_cannot_delete_a_catalog_piece_by_piece() {
    let member = large();
    (0..300).for_each(|n| member.repository().set_deleted(n, true));
    for broken_from in [80, 160, 240] {
        member.answers(move |repository, request| match Repository::offset(request) >= broken_from {
            true => crate::support::Reply::new(503, "").with("Retry-After", "600"),
            false => repository.reply(request),
        });
        member.harvest(&[]).says(1, &[]);
        assert!(member.workspace.titles().len() >= 200);
    }
}

fn rows(status: &str) -> String {
    (0..150)
        .map(|n| format!("{n},Ledger {n},{status}\n"))
        .fold("id,title,state\n".to_owned(), |all, row| all + &row)
}

const RULE: &str = "crosswalk row -> sheaf\nextend row\nwithdraw \"suppressed\" when state = \"hidden\"";

#[test]
fn a_member_that_suppresses_everything_is_held_too() {
    let workspace = Workspace::new();
    workspace.write("crosswalks/row.crosswalk", RULE);
    workspace.add_file("harbour", "books.csv", rows("shown"));
    workspace.ok(&["harvest"]);
    workspace.write("books.csv", rows("hidden"));
    workspace.run(&["harvest"]).says(1, &["150 of 150"]);
    workspace.run(&["rebuild"]).says(1, &["150 of 150"]);
    assert_eq!(workspace.search("ledger")["total"], 150);
    assert!(workspace.ok(&["harvest", "--allow-deletions"]).contains("150 withdrawn"));
    workspace.ok(&["rebuild"]);
    assert_eq!((workspace.titles().len(), workspace.ok(&["withdrawn"]).lines().count()), (0, 150));
    workspace.ok(&["verify"]);
}

#[test]
fn a_mistaken_rule_withdraws_nothing_and_is_forgotten_once_it_is_gone() {
    let workspace = Workspace::new();
    workspace.add_file("harbour", "books.csv", rows("hidden"));
    workspace.ok(&["harvest"]);
    let rule = workspace.write("crosswalks/row.crosswalk", RULE);
    for _again in 0..2 {
        workspace.run(&["harvest"]).says(1, &["150 of 150"]);
    }
    std::fs::remove_file(rule).unwrap();
    workspace.ok(&["harvest", "--allow-deletions"]);
    assert_eq!(workspace.titles().len(), 150);
}

#[test]
fn a_locally_filtered_set_that_is_misspelt_or_renamed_deletes_nothing() {
    let member = Member::of(20);
    member.configure("", "sets = ['arts', 'science']\nfilter_sets_locally = true", "");
    member.is_mirrored(&[]);
    member.edit_catalog("'science'", "'sceince'");
    member.harvest(&[]).says(1, &["no set `sceince`", "did you mean `science`"]);
    member.edit_catalog("'sceince'", "'science'");
    member.is_mirrored(&[]);

    member
        .repository()
        .items
        .iter_mut()
        .filter(|item| item.set == "science")
        .for_each(|item| item.set = "nature");
    member.harvest(&["--full"]).says(1, &["no record is in the set `science`"]);
    assert_eq!(member.workspace.titles().len(), 20);
}

#[test]
fn zeros_in_place_of_records_stop_the_sweep_but_padding_to_a_block_does_not() {
    let workspace = Workspace::new();
    workspace.add_file("harbour", "books", rows(""));
    workspace.ok(&["harvest"]);
    let whole = workspace.ok(&["export", "--format", "iso2709"]).into_bytes();
    let mut padded = whole.clone();
    padded.resize(whole.len().next_multiple_of(2048), 0);
    workspace.write("books", padded);
    workspace.ok(&["harvest", "--allow-deletions"]);

    let ends = Vec::from_iter((0..whole.len()).filter(|&at| whole[at] == 0x1D).map(|at| at + 1));
    for gap in [ends[120]..whole.len(), ends[50]..ends[80]] {
        let mut damaged = whole.clone();
        damaged[gap].fill(0);
        workspace.write("books", damaged);
        workspace.run(&["harvest"]).says(1, &["part of the file is zeros"]);
        assert_eq!(workspace.titles().len(), 150);
    }
}

#[test]
fn a_file_that_is_replaced_during_the_run_deletes_nothing() {
    let workspace = Workspace::new();
    let many = |from| {
        (from..6000).map(|n| format!("{n},Ledger {n}\n")).fold("id,title\n".to_owned(), |all, row| all + &row)
    };
    workspace.add_file("harbour", "books.csv", many(0));
    workspace.ok(&["harvest"]);
    workspace.write("books.csv", many(10));
    let run = workspace.command(&["harvest"]).stderr(std::process::Stdio::piped()).spawn().unwrap();
    // Written again and again, so that one of the writes falls inside the run.
    let output = std::thread::scope(|scope| {
        let waiting = scope.spawn(|| run.wait_with_output().unwrap());
        for round in (0..).take_while(|_| !waiting.is_finished()) {
            let draft = workspace.write("draft", many(10) + &format!("late{round},Late\n"));
            std::fs::rename(draft, workspace.root().join("books.csv")).unwrap();
        }
        waiting.join().unwrap()
    });
    assert!(String::from_utf8_lossy(&output.stderr).contains("changed while they were read"), "{output:?}");
    assert!(workspace.titles().contains_key("0"));
}

#[test]
fn a_catalog_whose_only_record_is_rejected_is_not_complete() {
    let workspace = Workspace::new();
    workspace.add_file(
        "harbour",
        "names.mrk",
        "=LDR  00000nz  a2200000n  4500\n=001  1\n=100  1\\$aLee, Ann\n=400  1\\$aLee, A.\n",
    );
    workspace.run(&["harvest"]).says(1, &["every record was rejected"]);
}
