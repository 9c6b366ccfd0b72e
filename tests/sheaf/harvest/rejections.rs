//! Records that need repair, records that cannot be accepted, and rules that change.

use crate::support::{Member, Reply, Repository, Request};

/// Record 7 comes in a format that no shipped crosswalk reads.
fn with_a_strange_record(repository: &mut Repository, request: &Request) -> Reply {
    let text = repository.reply(request).text();
    let strange = |record: &str| record.replace("o:dc", "o:plain").replace("OAI/2.0/oai_dc/", "plain");
    Reply::xml(
        text.split_inclusive("</record>")
            .map(|record| if record.contains("test:7<") { strange(record) } else { record.to_owned() })
            .collect::<String>(),
    )
}

#[test]
fn damage_is_repaired_where_it_lies_and_reported() {
    let member = Member::of(15);
    member.repository().items[2].title = "Salt & pepper".to_owned();
    member.answers(|repository, request| {
        let text = repository.reply(request).text().replace("Test Press", "Test\u{1a} Press<br>");
        Reply::xml(format!("<b>Notice</b>: undefined index<br />\n{text}"))
    });
    member.is_mirrored(&[]).says(0, &["repaired: ", "15 records, such as oai:test:0", "repaired in a page"]);
}

#[test]
fn a_rejected_record_keeps_its_last_good_version_and_its_original() {
    let member = Member::harvested();
    member.repository().retitle(7, "Zeppelin timetables");
    member
        .answers(with_a_strange_record)
        .harvest(&["--full"])
        .says(0, &["rejected", "<plain>", "oai:test:7"]);
    assert_eq!(member.counts(), [0, 0, 44, 0, 1]);
    assert_eq!(member.workspace.titles()["oai:test:7"], "Ledger 7 of the café");
    assert!(
        member
            .workspace
            .ok(&["rejected", "member", "--original", "oai:test:7"])
            .contains("<title>Zeppelin timetables</title>")
    );
    assert_eq!(member.workspace.json_lines(&["rejected", "--json"])[0]["id"], "oai:test:7");
}

#[test]
fn a_rejected_record_is_replayed_without_the_member_once_a_crosswalk_reads_it() {
    let member = Member::of(15);
    member.answers(with_a_strange_record).harvest(&[]).says(0, &["oai:test:7"]);
    member.workspace.write("crosswalks/plain.schema", "schema plain\nroot plain\n");
    member.workspace.write("crosswalks/plain.crosswalk", "crosswalk plain -> sheaf\ntitle = title\n");
    member.behaves().workspace.run(&["rejected", "--replay"]).says(0, &["1 accepted"]);
    assert_eq!(member.workspace.titles(), member.repository().titles());
    assert_eq!(member.workspace.search("")["total"], 15);
    assert_eq!(member.server.take_requests().len(), 0);
}

#[test]
fn a_live_record_without_metadata_is_set_aside_and_the_rest_go_on() {
    let member = Member::harvested();
    member.repository().set_deleted(7, true);
    member.answers(|repository, request| repository.replacing(request, " status='deleted'", ""));
    member.harvest(&["--full"]).says(0, &["rejected", "oai:test:7"]);
    assert_eq!(member.workspace.titles().len(), 45);
    member.behaves().is_mirrored(&[]);
    assert_eq!(member.workspace.ok(&["rejected"]), "");
}

#[test]
fn a_run_that_rejects_everything_is_no_success() {
    let member = Member::of(15);
    member.answers(|repository, request| {
        Reply::xml(
            repository.reply(request).text().replace("o:dc", "o:plain").replace("2.0/oai_dc/", "plain"),
        )
    });
    member.harvest(&[]).says(1, &["every record was rejected"]);
}

#[test]
fn a_changed_crosswalk_is_previewed_and_then_applied_to_the_stored_originals() {
    let member = Member::harvested();
    let workspace = &member.workspace;
    workspace.write(
        "crosswalks/loud.crosswalk",
        "crosswalk oai_dc -> sheaf\nextend oai_dc\npublisher = \"Harbour \" + publisher\n",
    );
    member.configure("crosswalk = \"loud\"", "", "");
    let preview = workspace.ok(&["rebuild", "--dry-run"]);
    assert!(
        preview.contains("publisher: 45 changed") && preview.contains("+ \"Harbour Test Press\""),
        "{preview}"
    );
    assert_eq!(workspace.records()[0]["publisher"], "Test Press");

    member.behaves().is_mirrored(&[]).says(0, &["45 of 45 records changed"]);
    assert_eq!(member.repository().records_sent, 0);
    assert_eq!(workspace.search("publisher:harbour")["total"], 45);
    assert!(!member.is_mirrored(&[]).stderr.contains("records changed"));
}
