//! The dashboard and its buttons.

use std::sync::mpsc;

use crate::support::{Member, Reply, Repository, Running, Visitor, wait_until};

const OVERVIEW: &str = "/staff/catalogs/member";

/// The member's own staff, at the dashboard.
fn console(member: &Member) -> (Running, Visitor) {
    let server = member.workspace.serve();
    let staff = member.workspace.signed_in(&server, &["mei", "--catalog", "member"]);
    (server, staff)
}

#[track_caller]
fn wait_for(staff: &mut Visitor, css: &str, phrase: &str) {
    wait_until(phrase, || staff.open("/staff").text(css).contains(phrase));
}

#[test]
fn a_run_is_started_by_a_button_and_shows_in_the_history_and_the_chart() {
    let member = Member::of(25);
    let (_server, mut staff) = console(&member);
    staff
        .sees(".badge", "Not harvested yet")
        .press("Run now", &[])
        .sees(".message", "Member will be harvested");
    wait_for(&mut staff, ".standing", "Up to date");
    staff.sees(".size", "25 records").sees(".times", "25 new");

    member.repository().items.truncate(20);
    staff.click("Member").press("Harvest everything", &[]);
    wait_for(&mut staff, ".times", "5 deleted");
    staff.open(OVERVIEW).sees(".chart .counts", "30150").sees("main", "mei Asked for a full run");
    assert!(staff.reply.text().contains("Between 20 and 25 records"));
    assert_eq!(staff.click("Runs").texts("td:nth-child(3)"), ["5 deleted · full", "25 new · full"]);
    assert_eq!(staff.open(&format!("{OVERVIEW}/runs/2")).texts(".totals dd"), ["0", "0", "20", "5", "0"]);
    assert_eq!(staff.open(&format!("{OVERVIEW}/runs/3")).reply.status, 404);
}

#[test]
fn a_run_in_another_process_shows_its_progress_and_can_be_cancelled_and_taken_up_again() {
    let member = Member::of(45);
    let (release, held) = mpsc::channel::<()>();
    member.answers(move |repository, request| {
        if Repository::offset(request) == 20 {
            let _released = held.recv();
        }
        repository.reply(request)
    });
    let (_server, mut staff) = console(&member);
    let mut harvest = member.workspace.start(&["harvest"]);
    wait_for(&mut staff, ".progress", "20 of about 45");
    staff.press("Cancel", &[]);
    assert_eq!(harvest.wait(), Some(1));
    drop(release);
    staff.open("/staff").sees(".badge", "Cancelled").sees(".size", "20 records");

    staff.press("Run now", &[]);
    wait_for(&mut staff, ".badge", "Up to date");
    assert_eq!(member.workspace.titles(), member.repository().titles());
}

#[test]
fn a_request_waits_in_the_store_for_whichever_process_harvests_next() {
    let member = Member::of(15);
    member.answers(|_, _| Reply::new(503, "").with("retry-after", "86400")).harvest(&[]).says(1, &[]);
    member.behaves();
    let (mut server, mut staff) = console(&member);
    staff.press("Run now", &[]).sees(".badge", "Waiting to start").sees(".times", "as the member asks");
    server.terminate();
    assert_eq!(member.server.take_requests().len(), 0);

    // What the member asked holds for its old address only.
    member.edit_catalog("/oai", "/moved");
    member.is_mirrored(&["--due"]);
    member.behaves().harvest(&["--due"]).says(0, &[]);
    assert_eq!(member.server.take_requests().len(), 0, "one request is one run");
}

#[test]
fn a_cancelled_run_is_not_started_again_before_its_next_time() {
    let member = Member::of(45);
    member.configure("schedule = \"0 0 29 2 *\"", "", "");
    let (_release, held) = mpsc::channel::<()>();
    member.answers(move |_, _| held.recv().map_or(Reply::new(500, ""), |()| unreachable!()));
    let (_server, mut staff) = console(&member);
    wait_for(&mut staff, ".badge", "Running");
    staff.press("Cancel", &[]);
    wait_for(&mut staff, ".badge", "Cancelled");
    staff.sees(".times", "-02-29 00:00");
}

#[test]
fn approval_covers_the_deletion_that_was_shown_and_no_larger_one() {
    let member = Member::of(40);
    member.is_mirrored(&[]);
    member.repository().items.truncate(25);
    member.harvest(&["--full"]).says(1, &["15 of 40"]);
    let (_server, mut staff) = console(&member);
    staff.click("Why it waits").sees(".notice", "more than 30%").open("/staff");
    staff.sees(".held", "15 of its 40").press("Approve", &[("count", "40")]).sees(".message", "has changed");

    member.repository().items.truncate(10);
    staff.press("Approve deleting 15", &[]);
    wait_for(&mut staff, ".held", "30 of its 40");
    assert_eq!(member.workspace.titles().len(), 40);
    staff.press("Approve deleting 30", &[]);
    wait_for(&mut staff, ".badge", "Up to date");
    assert_eq!(member.workspace.titles(), member.repository().titles());
}

#[test]
fn pausing_edits_the_file_keeps_its_comments_and_never_overwrites_an_edit_by_hand() {
    let member = Member::harvested();
    member.configure("# Agreed with the member\nschedule = \"0 0 29 2 *\" # seldom", "", "");
    let (_server, mut staff) = console(&member);
    let file = || member.workspace.read("catalogs/member.toml");
    member.edit_catalog("seldom", "rarely");
    let edited = file();
    staff.press("Pause", &[]).sees(".message", "has changed");
    assert_eq!(file(), edited);

    staff.press("Pause", &[]).sees(".badge", "Paused");
    assert_eq!(file(), edited.replace("rarely\n", "rarely\npaused = true\n"));
    staff.press("Resume", &[]).sees(".badge", "Up to date").sees(".times", "-02-29");
}

#[test]
fn a_broken_edit_is_shown_without_its_secrets_while_the_last_good_one_stays_in_force() {
    let member = Member::harvested();
    let (_server, mut staff) = console(&member);
    member.configure("", "", "headers = \"Bearer s3cret\"");
    wait_for(&mut staff, ".broken", "catalogs/member.toml line 11");
    assert!(!staff.sees(".standing", "45 records").reply.text().contains("s3cret"));

    member.configure("", "", "");
    member.workspace.write("catalogs/other.toml", "nmae = \"Other\"");
    wait_for(&mut staff, ".broken", "not yours");
    assert!(!staff.reply.text().contains("other.toml"));
    std::fs::remove_file(member.workspace.root().join("catalogs/other.toml")).unwrap();
    wait_until("the notice goes", || staff.open("/staff").text(".broken").is_empty());
}

#[test]
fn rejected_records_are_grouped_by_cause_shown_as_they_came_and_replayed() {
    let member = Member::of(15);
    member.answers(|repository, request| {
        let text = repository.reply(request).text();
        let records = text.split_inclusive("</record>").map(|record| match record {
            _ if record.contains("test:0<") => record.replace("o:dc", "o:odd").replace("2.0/oai_dc/", "odd"),
            _ if record.contains("test:1") => {
                record.replace("o:dc", "o:plain").replace("2.0/oai_dc/", "plain")
            }
            _ => record.to_owned(),
        });
        Reply::xml(records.collect::<String>())
    });
    member.harvest(&[]).says(0, &[]);
    let (_server, mut staff) = console(&member);
    staff.click("7 rejected records").sees(".cause .sentence", "<plain>");
    assert_eq!(staff.texts(".cause h2"), ["6 rejected records", "1 rejected record"]);
    assert_eq!(staff.click("List all 6").texts(".records li").len(), 6);
    staff.click("oai:test:14").sees("pre", "<title>Ledger 14 of the café</title>");
    let original = member.workspace.ok(&["rejected", "member", "--original", "oai:test:14"]);
    assert_eq!(staff.click("Download").reply.text(), original);

    staff
        .open(&format!("{OVERVIEW}/runs/1"))
        .click("Rejected records")
        .press("Replay", &[])
        .sees(".message", "None");
    member.workspace.write("crosswalks/plain.schema", "schema plain\nroot plain\n");
    member.workspace.write("crosswalks/plain.crosswalk", "crosswalk plain -> sheaf\ntitle = title\n");
    member.behaves();
    assert_eq!(
        staff.press("Replay", &[]).sees(".message", "now: 6").texts(".cause h2"),
        ["1 rejected record"]
    );
    assert_eq!(member.workspace.search("")["total"], 14);
    assert_eq!(member.server.take_requests().len(), 0);
}
