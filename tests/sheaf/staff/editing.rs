use crate::support::{Member, Visitor, Workspace, wait_until};

const FILE: &str = "/staff/catalogs/member/files/catalogs/member.toml";
const CROSSWALK: &str = "/staff/catalogs/member/crosswalk";

fn text(visitor: &Visitor) -> String {
    let page = scraper::Html::parse_document(&visitor.reply.text());
    page.select(&scraper::Selector::parse("textarea").unwrap()).next().unwrap().text().collect()
}

#[test]
fn settings_keep_comments_and_secrets_and_show_neither_secret() {
    let member = Member::of(1);
    member.configure("# Agreed in May", "", "headers = { X-Api-Key = \"s3cret\" }  # from their IT");
    member.edit_catalog("/oai", "/oai?wskey=t0ken");
    let server = member.workspace.serve();
    let mut mei = member.workspace.signed_in(&server, &["ada"]);
    mei.open("/staff/catalogs/member/settings").press("Save", &[("name", "Hill"), ("schedule", "0 3 1 * *")]);
    mei.sees("h1", "Hill").sees("option[selected]", "On day 1 of each month at 03:00");

    let shown = text(mei.open(FILE));
    mei.press("Save", &[("text", &shown.replace("headers =", "heders ="))])
        .sees("[role=alert]", "hidden value");
    mei.press("Save", &[("text", &shown.replace("{ X-Api", "{ A = 1, X-Api"))]).sees("[role=alert]", "Line");
    let pages = shown.clone() + &mei.reply.text();
    assert!(!pages.contains("s3cret") && !pages.contains("t0ken"), "{pages}");
    mei.press("Save", &[("text", &shown.replace("Hill", "Dale"))]).sees("[role=status]", "Saved");
    let saved = member.workspace.read("catalogs/member.toml");
    for kept in ["Dale", "# Agreed in May", "\"s3cret\" }  # from their IT", "wskey=t0ken"] {
        assert!(saved.contains(kept), "{saved}");
    }
}

#[test]
fn a_members_staff_reach_no_private_address_secret_or_file_through_the_text_editor() {
    let (member, inner) = (Member::of(1), Member::of(1));
    let workspace = &member.workspace;
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    let mut mei = workspace.signed_in(&server, &["mei", "--catalog", "member"]);
    let before = workspace.read("catalogs/member.toml");
    let moved = before.replace(&member.server.url, &inner.server.url);
    let files = "name = \"M\"\n[files]\npaths = [\"../other/*\"]".to_owned();
    for text in [&moved, &format!("{before}headers_env = {{ A = \"MEMBER_KEY\" }}"), &files] {
        mei.open(FILE).press("Save", &[("text", text)]).sees("[role=alert]", "only an administrator");
    }
    ada.open(FILE)
        .press("Save", &[("text", &files)])
        .sees("[role=alert]", "not among the workspace's own files");
    assert_eq!(workspace.read("catalogs/member.toml"), before);
    assert!(inner.server.take_requests().is_empty());
    ada.press("Save", &[("text", &moved)]).sees("[role=status]", "Saved");

    for path in ["catalogs/..%2Fsheaf.toml", "..%2F/sheaf.toml", "data/sheaf.db"] {
        ada.open(&format!("/staff/files/{path}"));
        assert!(ada.reply.status >= 400 && ada.texts("textarea").is_empty(), "{path}");
    }
}

#[test]
fn a_catalog_held_to_public_addresses_does_not_call_a_private_one() {
    let member = Member::of(1);
    member.configure("", "", "public_only = true");
    member.harvest(&[]).says(1, &["private network"]);
    assert!(member.server.take_requests().is_empty());
}

#[test]
fn a_crosswalk_is_tried_counted_saved_and_applied() {
    let member = Member::harvested();
    let workspace = &member.workspace;
    let server = workspace.serve();
    let _ada = workspace.signed_in(&server, &["ada"]);
    let mut mei = workspace.signed_in(&server, &["mei", "--catalog", "member"]);
    let start = text(mei.open(CROSSWALK).sees(".original", "Ledger 0").sees(".result", "Ledger 0"));
    mei.press("Next record", &[("record", "oai:test:0"), ("text", &start)]).sees(".result", "Ledger 1");
    mei.press("Count", &[("text", &format!("{start}publishr = \"Hill\""))]).sees("[role=alert]", "Line 4");

    let rules = format!("{start}# Only the first\nrights = if title matches /Ledger 0/ then \"Hill\"\n");
    mei.press("Count", &[("text", &rules)]).sees(".effect", "1 of 45 records").sees(".result ins", "Hill");
    assert!(!workspace.root().join("crosswalks/member.crosswalk").exists());
    mei.press("Save and apply", &[("text", &rules)]);
    assert_eq!(text(&mei), rules);
    wait_until("the rule is applied", || workspace.records().iter().any(|it| it["rights"] == "Hill"));
}

#[test]
fn a_members_staff_edit_only_what_no_other_member_depends_on() {
    let workspace = Workspace::new();
    let variant = |base| format!("crosswalk ris -> sheaf\nextend {base}\n");
    for (id, crosswalk, base) in [("member", "ours", "ris"), ("other", "theirs", "ours")] {
        workspace.write(&format!("crosswalks/{crosswalk}.crosswalk"), variant(base));
        let catalog = format!("name = \"{id}\"\ncrosswalk = \"{crosswalk}\"\n[files]\npaths = [\"a.ris\"]");
        workspace.write(&format!("catalogs/{id}.toml"), catalog);
    }
    let server = workspace.serve();
    let _ada = workspace.signed_in(&server, &["ada"]);
    let mut mei = workspace.signed_in(&server, &["mei", "--catalog", "member"]);
    for file in [
        "catalogs/other.toml",
        "crosswalks/theirs.crosswalk",
        "crosswalks/ris.crosswalk",
        "collections/a.toml",
    ] {
        assert_eq!(mei.open(&format!("/staff/catalogs/member/files/{file}")).reply.status, 403, "{file}");
    }
    mei.open("/staff/catalogs/member/files/crosswalks/ours.crosswalk");
    assert_eq!(mei.press("Save", &[("text", &(variant("ris") + "drop title"))]).reply.status, 403);
    assert_eq!(workspace.read("crosswalks/ours.crosswalk"), variant("ris"));
    assert!(!mei.open("/staff/diagram").sees("svg", "ours").text(".diagram").contains("theirs"));
}
