use crate::support::{Member, Reply, Server, Workspace, wait_until};
use crate::webpac::library::sru_page;

const RIS: &str = "TY  - BOOK\nID  - 1\nTI  - Emma\nER  -\n";

#[test]
fn a_repository_is_previewed_and_added_with_the_set_and_schedule_chosen() {
    let (member, workspace) = (Member::of(6), Workspace::new());
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/add").press("Look", &[("address", &format!("{}/oai", member.server.url))]);
    ada.sees("#preview", "Ledger 0")
        .sees(".choices", "science")
        .sees("option[selected]", "Every day at 02:00");

    let choices = [("name", "Hill College"), ("schedule", "0 3 * * 0"), ("set", "science")];
    ada.press("Update the preview", &choices).sees("option[selected]", "Every Sunday at 03:00");
    assert!(!ada.text("#preview").contains("Ledger 0"));
    assert!(!workspace.root().join("catalogs/hill-college.toml").exists());

    ada.press("Add this catalog", &choices).sees("h1", "Hill College");
    assert!(workspace.read("catalogs/hill-college.toml").contains("sets = [\"science\"]"));
    wait_until("the set is harvested", || workspace.records().len() == 3);
    ada.open("/staff/log").sees("main", "catalogs/hill-college.toml");

    ada.open("/staff/add").press("Look", &[("address", &format!("{}/oai?verb=Identify", member.server.url))]);
    ada.sees(".already", "already a member: Hill College");
}

#[test]
fn an_sru_server_is_previewed_once_it_is_to_be_harvested() {
    let member = Server::start(|request| match request.arg("operation") {
        "searchRetrieve" => sru_page(0..2, 2),
        _ => Reply::xml("<explainResponse/>"),
    });
    let workspace = Workspace::new();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/add")
        .press("Look", &[("address", &member.url)])
        .sees("#preview", "Nothing is harvested");
    ada.press("Update the preview", &[("name", "State"), ("everything", "yes")]);
    assert_eq!(ada.texts("#preview dl").len(), 2);
}

#[test]
fn an_upload_lands_in_the_workspace_under_a_name_of_sheafs_and_can_be_replaced() {
    let workspace = Workspace::new();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/add").upload("/staff/add/upload", &[], "empty.ris", b"");
    assert_eq!(ada.reply.status, 422);
    ada.upload("/staff/add/upload", &[], "../../harbour.ris", RIS.as_bytes()).sees("#preview", "Emma");
    ada.press("Add this catalog", &[("name", "../Harbour")]);
    let kept: Vec<_> = std::fs::read_dir(workspace.root().join("uploads")).unwrap().flatten().collect();
    let name = kept[0].file_name().into_string().unwrap();
    assert!(kept.len() == 1 && !name.contains("harbour"), "{name}");
    assert!(workspace.read("catalogs/harbour.toml").contains(&format!("\"uploads/{name}\"")));
    wait_until("the file is harvested", || workspace.records().len() == 1);

    let mut mei = workspace.signed_in(&server, &["mei", "--catalog", "harbour"]);
    mei.open("/staff/catalogs/harbour/settings");
    mei.upload(
        "/staff/catalogs/harbour/upload",
        &[],
        "new.ris",
        RIS.replace("Emma", "Persuasion").as_bytes(),
    );
    wait_until("the new file is harvested", || workspace.titles()["1"] == "Persuasion");
}

#[test]
fn an_upload_past_the_limit_is_refused_with_advice_and_not_kept() {
    let workspace = Workspace::new();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    // The first fits into the room that is left for the form around it, and the second does not.
    for (excess, status) in [(1, 422), (256 << 10, 413)] {
        let file = RIS.to_owned() + &" ".repeat((100 << 20) + excess - RIS.len());
        ada.open("/staff/add")
            .upload("/staff/add/upload", &[], "large.ris", file.as_bytes())
            .sees("main", "100 MiB. Compress the file");
        assert_eq!(ada.reply.status, status);
    }
    assert!(!workspace.root().join("uploads").exists());
}

#[test]
fn an_upload_comes_back_from_a_backup_and_can_be_harvested_again() {
    let workspace = Workspace::new();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    ada.open("/staff/add")
        .upload("/staff/add/upload", &[], "harbour.ris", RIS.as_bytes())
        .press("Add this catalog", &[("name", "Harbour")]);
    wait_until("the file is harvested", || workspace.records().len() == 1);
    let backup = workspace.root().join("backup");
    workspace.ok(&["backup", backup.to_str().unwrap()]);

    let elsewhere = Workspace::bare().on_test_database();
    elsewhere.ok(&["restore", backup.to_str().unwrap()]);
    elsewhere.ok(&["harvest", "harbour", "--full"]);
    assert_eq!(elsewhere.titles()["1"], "Emma");
}

#[test]
fn what_is_no_web_address_is_refused_in_words() {
    let workspace = Workspace::new();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    for address in ["", "two words", &format!("file://{}", workspace.root().display())] {
        ada.open("/staff/add").press("Look", &[("address", address)]).sees("[role=alert]", "not an address");
    }
}
