//! Workspaces that released versions stored. A later version must open each of them whole.
//!
//! An archive in `fixtures/stored` never changes. A new format version adds its own.

mod last_release;

use std::process::Command;
use std::time::Duration;

use serde_json::json;

use crate::support::{Cluster, Visitor, Workspace};

const PASSWORD: &str = "kept for later versions";
const TOKEN: &str = "sheaf_4f9932372252211747ce5c5d3ad543fabe22f6f571a5e49b217f3abd278aef14";

fn stored(version: u32) -> Workspace {
    let workspace = Workspace::bare();
    let archive = format!("{}/fixtures/stored/version-{version}.tar.gz", env!("CARGO_MANIFEST_DIR"));
    assert!(
        Command::new("tar").args(["-xzf", &archive, "-C"]).arg(workspace.root()).status().unwrap().success()
    );
    workspace
}

fn assert_union_is_whole(workspace: &Workspace) {
    assert_eq!(workspace.records().len(), 130);
    let publications = workspace.json_lines(&["export", "--format", "jsonl"]);
    assert_eq!(publications.len(), 127);
    let find = |id: &str| publications.iter().find(|it| it["publication"] == id).unwrap();
    let members =
        |id| Vec::from_iter(find(id)["members"].as_array().unwrap().iter().map(|it| it["id"].clone()));
    assert_eq!(members("p1"), ["b1", "oai:hill:1"], "merged by the evidence");
    assert_eq!(members("p122"), ["ledger2", "ledger"], "merged by staff");
    assert_eq!([members("p121"), members("p129")], [["salt"], ["salt2"]], "kept apart by staff");
    assert_eq!(find("p123")["title"], "Mosses of the high pass");
    assert_eq!(find("p126")["extra"], json!({ "award": ["Beacon Prize"] }));
    for (query, found) in [("bryophytes", 1), ("燈塔", 1), ("beacon", 1), ("spoilt", 0), ("almanac", 0)] {
        assert_eq!(workspace.search(query)["total"], found, "{query}");
    }
    assert!(workspace.ok(&["rejected", "hill"]).contains("oai:hill:3"));
    workspace.ok(&["verify"]);
}

fn assert_accounts_are_whole(workspace: &Workspace) {
    let server = workspace.serve();
    let mut pat = Visitor::new(&server);
    pat.sign_in("pat", PASSWORD).open("/account").sees("main", "Secret").sees("main", "For the group");
    pat.open("/lists/2")
        .sees("main", "Winter reading")
        .sees("main", "Withdrawn almanac")
        .sees("main", "Notes on fog");
    pat.open("/account/notes").sees("main", "Best read in January");
    pat.open("/account/alerts/11").sees("main", "Lighthouses of the north");
    pat.open("/account/groups/1").sees("main", "kim");

    let mut ada = Visitor::new(&server);
    ada.sign_in("ada", PASSWORD).open("/staff/log").sees("main", "night job");
    let mut program = Visitor::new(&server);
    program.send("GET", "/api/v1/catalogs/hill/runs", &[("Authorization", &format!("Bearer {TOKEN}"))], b"");
    assert_eq!(program.reply.json()["runs"].as_array().map(Vec::len), Some(2));

    let item = server.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc&set=catalog-hill").text();
    assert!(item.contains("<datestamp>2026-12-21T18:38:") && item.contains("status=\"deleted\""), "{item}");
}

/// Kills the upgrade later and later, from before the tables change until it has time to finish.
fn upgrade_through_kills(workspace: &Workspace) {
    let (mut delay, mut interrupted) = (Duration::from_millis(10), 0);
    loop {
        let mut run = workspace.start(&["export", "--format", "jsonl"]);
        std::thread::sleep(delay);
        if run.has_ended() {
            assert_eq!(run.wait(), Some(0), "{}", run.log());
            break;
        }
        interrupted += usize::from(run.log().contains("An earlier release"));
        delay = delay.mul_f32(1.15);
    }
    assert!(interrupted > 0);
}

#[test]
fn kills_during_an_upgrade_lose_nothing() {
    let workspace = stored(1);
    upgrade_through_kills(&workspace);
    assert_union_is_whole(&workspace);
    assert_accounts_are_whole(&workspace);
}

#[test]
fn version_1_opens_whole_and_carries_on() {
    let workspace = stored(1);
    workspace.ok(&["check"]);
    assert_union_is_whole(&workspace);
    assert_accounts_are_whole(&workspace);

    // Everything can be made again from the stored originals, under the same ids.
    workspace.run(&["rebuild"]);
    assert_union_is_whole(&workspace);
    let books =
        workspace.read("records/hill.csv") + "tides,Tides of summer,\"Abara, Ngozi\",1992,Quay Press\n";
    workspace.write("records/hill.csv", books);
    assert!(workspace.run(&["harvest", "hill"]).stdout.contains("1 new, 10 unchanged"));
    assert_eq!(workspace.search("summer")["hits"][0]["publication"], "p131");
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs PostgreSQL; set SHEAF_TEST_PEERS=1")]
fn version_1_moves_whole_into_postgresql() {
    let (cluster, mut workspace) = (Cluster::create(), stored(1));
    cluster.admit(&mut workspace);
    workspace.ok(&["move", &cluster.address()]);
    assert_union_is_whole(&workspace);
    assert_accounts_are_whole(&workspace);
}

/// Version 1's workspace after its upgrade, with a record catalogued in two versions, its file, and usage counts.
#[test]
fn version_2_opens_whole() {
    let workspace = stored(2);
    workspace.ok(&["check"]);
    assert_eq!(
        [workspace.records().len(), workspace.search("rambles")["hits"].as_array().unwrap().len()],
        [131, 1]
    );
    assert!(workspace.ok(&["duplicates", "list"]).contains("ledger"));
    workspace.ok(&["verify"]);
    assert_accounts_are_whole(&workspace);

    let server = workspace.serve();
    let mut ada = Visitor::new(&server);
    ada.sign_in("ada", PASSWORD).open("/staff/catalogs/village/records/1").sees(".versions", "Version 2");
    let file = workspace.search("rambles")["hits"][0]["links"][0]["url"].as_str().unwrap().to_owned();
    assert_eq!(ada.open(&file[file.find("/files/").unwrap()..]).reply.text(), "%PDF-1.7\nA walk\n%%EOF\n");
    assert_eq!(workspace.sql("SELECT month FROM usage_counts LIMIT 1").len(), 1);
}
