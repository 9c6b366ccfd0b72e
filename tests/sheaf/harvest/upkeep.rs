//! Damage, full disks, backups and rebuilds.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Member, Workspace};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().flatten().map(|entry| entry.path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
fn a_damaged_index_says_what_to_do_and_is_rebuilt_with_no_network() {
    let member = Member::harvested();
    let workspace = &member.workspace;
    let before = workspace.records();
    workspace.ok(&["verify"]);
    files_under(&workspace.root().join("data/index"))
        .iter()
        .for_each(|file| fs::write(file, "garbage").unwrap());
    workspace.run(&["search", "ledger"]).says(1, &["sheaf rebuild"]);
    workspace.run(&["verify"]).says(1, &["sheaf rebuild"]);
    member.behaves().workspace.ok(&["rebuild"]);
    assert_eq!(member.server.take_requests().len(), 0);
    assert_eq!(workspace.search("ledger")["total"], 45);
    assert_eq!(workspace.records(), before);
    workspace.ok(&["verify"]);
}

#[test]
fn damage_inside_an_index_file_is_noticed_and_the_harvest_still_stores_its_records() {
    let member = Member::harvested();
    let workspace = &member.workspace;
    let files = files_under(&workspace.root().join("data/index"));
    let postings = files.iter().find(|file| file.extension().is_some_and(|ending| ending == "idx")).unwrap();
    let mut bytes = fs::read(postings).unwrap();
    bytes[40] ^= 1;
    fs::write(postings, bytes).unwrap();
    workspace.run(&["search", "ledger"]).says(1, &["fails its checksum", "sheaf rebuild"]);
    member.repository().retitle(3, "Zeppelin timetables");
    member.harvest(&[]).says(1, &["sheaf rebuild"]);
    workspace.ok(&["rebuild"]);
    assert_eq!(workspace.search("zeppelin")["total"], 1);
}

#[test]
fn search_stays_up_through_a_rebuild() {
    let member = Member::harvested();
    let server = member.workspace.serve();
    let mut rebuild = member
        .workspace
        .command(&["rebuild"])
        .stdout(std::process::Stdio::null())
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while rebuild.try_wait().unwrap().is_none() {
        assert_eq!(server.get("/api/v1/search?q=ledger&limit=1").json()["total"], 45);
    }
    assert!(rebuild.wait().unwrap().success());
}

#[test]
fn a_full_disk_ends_the_run_with_advice_and_loses_nothing() {
    let mut member = Member::of(400);
    member.workspace.set_database(None);
    member.workspace.ok(&["status"]);
    // A cap on the size of files refuses writes as a full disk does.
    let capped = format!("trap '' XFSZ; ulimit -f 1000; exec '{}' harvest", env!("CARGO_BIN_EXE_sheaf"));
    let output =
        Command::new("sh").args(["-c", &capped]).current_dir(member.workspace.root()).output().unwrap();
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && complaint.contains("Free some space"), "{complaint}");
    let saved = member.workspace.titles().len();
    assert!((10..400).contains(&saved), "{saved}");
    member.behaves().is_mirrored(&[]);
    assert_eq!(member.repository().records_sent, 400 - saved);
    member.workspace.ok(&["verify"]);
}

#[test]
fn a_backup_taken_while_serving_restores_into_an_empty_folder() {
    let member = Member::harvested();
    let (elsewhere, server) = (Workspace::bare().on_test_database(), member.workspace.serve());
    let backup = member.workspace.root().join("backups/monday");
    let backup = backup.to_str().unwrap();
    member.workspace.ok(&["backup", backup]);
    member.workspace.run(&["backup", backup]).says(1, &["exists already"]);
    member.workspace.run(&["restore", backup]).says(1, &["stop it before restoring"]);
    drop(server);

    elsewhere.ok(&["restore", backup]);
    assert_eq!(elsewhere.records(), member.workspace.records());
    assert_eq!(elsewhere.search("ledger")["total"], 45);
    member.behaves();
    elsewhere.ok(&["harvest"]);
    assert_eq!(member.repository().records_sent, 0);
}

#[test]
fn a_damaged_database_is_set_aside_by_a_restore_and_a_damaged_backup_is_refused() {
    let mut member = Member::of(45);
    member.workspace.set_database(None);
    member.is_mirrored(&[]);
    let workspace = &member.workspace;
    workspace.ok(&["backup", "good"]);
    workspace.ok(&["backup", "bad"]);
    for database in ["bad/data/sheaf.db", "data/sheaf.db"] {
        workspace.write(database, [7; 9000]);
    }
    workspace.run(&["status"]).says(1, &["damaged", "sheaf restore"]);
    workspace.run(&["restore", "bad"]).says(1, &["not a sound backup"]);
    workspace.run(&["restore", "good"]).says(0, &["data-before-restore-"]);
    assert_eq!(workspace.titles(), member.repository().titles());
}
