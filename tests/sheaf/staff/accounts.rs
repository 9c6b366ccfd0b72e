//! Accounts, tokens and the log.

use std::io::Write;
use std::process::Stdio;

use crate::support::{Visitor, Workspace};

const PASSWORD: &str = "lantern marmot drizzle";

fn two_members() -> Workspace {
    let workspace = Workspace::new();
    ["harbour", "hill"].iter().for_each(|name| workspace.add_file(name, &format!("{name}.ris"), ""));
    workspace
}

#[test]
fn the_command_makes_changes_and_removes_accounts_and_says_what_is_wrong() {
    let workspace = two_members();
    let mut adding = workspace.command(&["user", "add", "ada", "--password-stdin"]);
    let mut adding = adding.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    write!(adding.stdin.take().unwrap(), "{PASSWORD}\r\n").unwrap();
    assert!(adding.wait().unwrap().success());

    workspace.run(&["user", "add", "mei"]).says(2, &["--catalog NAME"]);
    workspace.run(&["user", "add", "mei", "--catalog", "harbor"]).says(2, &["did you mean `harbour`"]);
    workspace.run(&["user", "add", "ADA", "--role", "patron"]).says(2, &["taken"]);
    workspace.run(&["user", "remove", "ada"]).says(2, &["only administrator"]);
    workspace.add_user(&["mei", "--catalog", "harbour"]);
    workspace.ok(&["user", "set", "ada", "--email", "Ada@Example.org"]);
    workspace.run(&["user", "add", "ada@example.org", "--role", "patron"]).says(2, &["taken"]);
    workspace.ok(&["user", "set", "mei", "--catalog", "hill", "--catalog", "harbour"]);
    assert_eq!(workspace.ok(&["user", "list"]), "ada\tadministrator\t\nmei\tstaff\tharbour,hill\n");

    assert!(workspace.ok(&["user", "token", "mei", "night job"]).starts_with("sheaf_"));
    assert_eq!(workspace.ok(&["user", "tokens"]), "1\tmei\tnight job\n");
    workspace.ok(&["user", "remove", "mei"]);
    workspace.run(&["user", "revoke", "1"]).says(2, &["no such token"]);
    Visitor::new(&workspace.serve()).sign_in("ada@example.org", PASSWORD).sees("h1", "Dashboard");
}

#[test]
fn an_administrator_gives_and_takes_rights_which_hold_at_once_and_are_logged() {
    let workspace = two_members();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    let form = [("name", "美玲"), ("password", PASSWORD), ("role", "staff"), ("catalog", "harbour")];
    ada.click("Accounts")
        .click("Add an account")
        .press("Add", &form[..3])
        .sees("[role=alert]", "at least one catalog");
    assert!(!ada.reply.text().contains(PASSWORD));
    ada.press("Add", &form).sees(".message", "美玲 can now sign in");

    let mut mei = Visitor::new(&server);
    assert_eq!(mei.sign_in("美玲", PASSWORD).texts(".standing h2"), ["harbour"]);
    ada.click("美玲").press("Save", &[("role", "staff"), ("catalog", "hill"), ("catalog", "../x")]);
    assert_eq!(mei.press("Run now", &[]).reply.status, 403);
    assert_eq!(mei.open("/staff").texts(".standing h2"), ["hill"]);

    ada.click("ada").press("Save", &[("role", "patron")]).sees("[role=alert]", "only administrator");
    ada.click("Accounts").click("美玲").press("Remove it", &[]);
    mei.open("/staff").sees("h1", "Sign in");
    let log = [
        "Removed an account 美玲",
        "Changed an account 美玲 (staff, hill)",
        "Added an account 美玲 (staff, harbour)",
    ];
    assert_eq!(ada.open("/staff/log?actor=ada").texts("td:nth-child(3)"), log);
}

#[test]
fn changing_ones_password_needs_the_present_one_and_ends_every_other_session() {
    let workspace = two_members();
    let (old, server) = (workspace.add_user(&["mei", "--catalog", "hill"]), workspace.serve());
    let (mut here, mut there) = (Visitor::new(&server), Visitor::new(&server));
    there.sign_in("mei", &old).sees("h1", "Dashboard");
    here.sign_in("mei", &old).open("/staff/account");
    let mut change = |current| {
        here.press("Change the password", &[("current", current), ("password", PASSWORD)]).text("main")
    };
    assert!(change("a guess").contains("wrong"));
    assert!(change(&old).contains("is changed"));
    here.open("/staff").sees("h1", "Dashboard");
    there.open("/staff").sees("h1", "Sign in");
    there.sign_in("mei", PASSWORD).sees("h1", "Dashboard");
}

#[test]
fn a_token_is_shown_once_opens_only_the_api_and_is_revoked_only_by_its_owner_or_an_administrator() {
    let workspace = two_members();
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    let token = ada.click("API tokens").press("Make a token", &[("label", "<b>night</b>")]).text(".token");
    assert!(
        !ada.open("/staff/tokens")
            .sees("td", "<b>night</b> | ada")
            .sees("td", "Never")
            .reply
            .text()
            .contains(&token)
    );

    let mut program = Visitor::new(&server);
    let bearer = format!("Bearer {token}");
    let mut ask = |path| program.send("GET", path, &[("authorization", &bearer)], b"").reply.clone();
    assert_eq!(ask("/staff").status, 303);
    assert_eq!(ask("/api/v1/search").header("cache-control"), "no-store", "the answer is its owner's");
    assert!(!ada.open("/staff/tokens").text("td").contains("Never"));

    let mut mei = workspace.signed_in(&server, &["mei", "--catalog", "hill"]);
    mei.click("API tokens").press("Make a token", &[("label", "mine")]);
    assert_eq!(mei.texts("tbody tr").len(), 1);
    assert_eq!(mei.press("Revoke", &[("number", "1")]).reply.status, 404);
    ada.open("/staff/tokens").press("Revoke", &[]).press("Revoke", &[]).sees(".message", "revoked");
    assert_eq!(workspace.ok(&["user", "tokens"]), "");
    assert_ne!(ask("/api/v1/search").header("cache-control"), "no-store");
}
