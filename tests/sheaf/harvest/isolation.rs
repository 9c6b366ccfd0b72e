//! One member's mistake stays with that member, and its secrets stay with it too.

use crate::support::{Member, Workspace, wait_until};

const BROKEN: &str =
    "name = \"Hill\"\n[oai]\nurl = \"http://127.0.0.1:1/\"\n[http]\nheaders = { X-Api = \"s3cret\" \n";

fn beside(files: &[(&str, &str)]) -> Workspace {
    let workspace = Workspace::new();
    workspace.add_file("harbour", "harbour.csv", "id,title\n1,Tides\n");
    workspace.add_file("hill", "hill.csv", "id,title\n1,Moss\n");
    workspace.ok(&["harvest", "hill"]);
    files.iter().for_each(|(name, text)| drop(workspace.write(name, text)));
    workspace
}

#[test]
fn others_are_harvested_backed_up_and_served_beside_a_broken_catalog_or_its_crosswalk() {
    let own_rules = "name = \"Hill\"\ncrosswalk = \"hill\"\n[files]\npaths = \"hill.csv\"";
    let broken_rules = [
        ("catalogs/hill.toml", own_rules),
        ("crosswalks/hill.crosswalk", "crosswalk row -> sheaf\ntitel = a"),
    ];
    for files in [&[("catalogs/hill.toml", BROKEN)][..], &broken_rules] {
        let (workspace, file) = (beside(files), files[files.len() - 1].0);
        assert!(workspace.run(&["harvest"]).says(2, &[file]).stdout.contains("harbour: complete"));
        assert_eq!(
            workspace.run(&["status", "--json"]).says(2, &[]).json()["catalogs"][1]["health"],
            "broken"
        );
        assert_eq!(workspace.serve().get("/api/v1/search").json()["total"], 2);
        let copy = workspace.root().join("copy");
        workspace.ok(&["backup", "copy"]);
        if workspace.database().is_none() {
            Workspace::bare().ok(&["restore", copy.to_str().unwrap()]);
        }
    }
}

#[test]
fn a_librarian_can_save_beside_a_broken_file_and_sees_nothing_of_it() {
    let workspace = beside(&[]);
    workspace.add_user(&["ada"]);
    let server = workspace.serve();
    let mut bo = workspace.signed_in(&server, &["bo", "--catalog", "harbour"]);
    let mut rename = |name: &str| {
        bo.open("/staff/catalogs/harbour/settings").press("Save", &[("name", name)]).reply.text()
    };
    workspace.write("catalogs/hill.toml", BROKEN);
    assert!(!rename("Harbour Library").contains("s3cret"));
    assert!(workspace.read("catalogs/harbour.toml").contains("Harbour Library"));

    workspace.write("sheaf.toml", "[notify]\nwebhook = hooks.example.org/s3cret");
    let page = rename("Quay");
    assert!(page.contains("ask an administrator") && !page.contains("s3cret"), "{page}");
}

#[test]
fn no_command_prints_a_secret_from_a_mistaken_file() {
    let workspace = Workspace::new();
    for rest in [
        "url = \"http://lib:s3cret@127.0.0.1:8x/\"",
        "url = \"http://127.0.0.1/\"\n[http]\nheaders = \"s3cret\"",
    ] {
        workspace.write("catalogs/hill.toml", format!("name = \"Hill\"\n[oai]\n{rest}"));
        for command in ["check", "harvest", "status"] {
            let output = workspace.run(&[command]).says(2, &["catalogs/hill.toml"]);
            assert!(!format!("{output:?}").contains("s3cret"), "{output:?}");
        }
    }
}

#[test]
fn an_absurd_delay_is_refused_and_a_corrected_one_takes_effect_in_mid_run() {
    let member = Member::of(25);
    member.configure("schedule = \"0 0 1 1 *\"", "", "");
    member.edit_catalog("delay = \"0s\"", "delay = \"2d\"");
    member.workspace.run(&["check"]).says(2, &["an hour at most"]);
    member.edit_catalog("\"2d\"", "\"50m\"");
    let _server = member.workspace.serve();
    wait_until("the run has begun", || !member.server.take_requests().is_empty());
    member.edit_catalog("\"50m\"", "\"0s\"");
    wait_until("all is harvested", || member.workspace.titles().len() == 25);
}
