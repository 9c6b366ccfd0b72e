//! What may delete a record, and what may not.

use chrono::{TimeDelta, Utc};

use crate::support::{Item, Member, Reply, Repository};

#[test]
fn a_deleted_record_comes_back_as_the_same_publication() {
    let member = Member::harvested();
    let publication = || member.workspace.search("\"ledger 8 of\"")["hits"][0]["publication"].take();
    let before = publication();
    member.repository().set_deleted(8, true);
    member.is_mirrored(&[]);
    assert_eq!(member.workspace.search("")["total"], 44);
    member.repository().set_deleted(8, false);
    member.is_mirrored(&[]);
    assert!(before.is_string());
    assert_eq!(publication(), before);
}

#[test]
fn listed_both_deleted_and_live_the_later_datestamp_wins_and_live_wins_a_tie() {
    for place in [3, 40] {
        let member = Member::of(40);
        for (n, days) in [(0, -1), (1, 0), (2, 1)] {
            let live = member.repository().items[n].clone();
            let tombstone = Item { deleted: true, changed: live.changed + TimeDelta::days(days), ..live };
            member.repository().items.insert(place, tombstone);
        }
        for _each_order in 0..2 {
            member.harvest(&["--full"]).says(0, &["both as deleted and as live"]);
            let held = member.workspace.titles();
            assert_eq!([0, 1, 2].map(|n| held.contains_key(&format!("oai:test:{n}"))), [true, true, false]);
            member.repository().items.reverse();
        }
    }
}

#[test]
fn a_sweep_of_more_than_thirty_percent_waits_for_approval() {
    let member = Member::of(40);
    member.is_mirrored(&[]);
    member.repository().items.truncate(27);
    member
        .harvest(&["--full"])
        .says(1, &["13 of 40 records are no longer listed", "sheaf harvest member --allow-deletions"]);
    member.harvest(&[]).says(1, &["13 of 40"]);
    assert_eq!((member.status()["health"].take(), member.workspace.titles().len()), ("held".into(), 40));
    member.is_mirrored(&["--allow-deletions"]);
    assert_eq!(member.counts(), [0, 0, 27, 13, 0]);
}

#[test]
fn a_held_sweep_lapses_when_the_records_return() {
    let member = Member::of(40);
    member.is_mirrored(&[]);
    let items = std::mem::take(&mut member.repository().items);
    member.harvest(&["--full"]).says(1, &["40 of 40"]);
    member.repository().items = items[..28].to_vec();
    member.is_mirrored(&[]);
    assert_eq!(member.status()["health"], "ok");
}

#[test]
fn a_listing_that_did_not_end_sweeps_nothing_even_when_allowed() {
    let member = Member::harvested();
    member.answers(|repository, request| {
        if Repository::offset(request) == 40 { Reply::new(403, "") } else { repository.reply(request) }
    });
    member.harvest(&["--full", "--allow-deletions"]).says(1, &["HTTP 403"]);
    assert_eq!(member.workspace.titles().len(), 45);
}

#[test]
fn a_record_that_slips_between_the_pages_of_a_resumed_listing_is_asked_for_before_it_is_swept() {
    let member = Member::harvested();
    member.stumbles_at(20, |_| Reply::new(403, "")).harvest(&["--full"]).says(1, &[]);
    member.repository().items.remove(44);
    member.repository().items.swap(0, 20);
    member.behaves().is_mirrored(&[]);
    assert_eq!(member.counts(), [0, 0, 24, 1, 0]);
}

#[test]
fn a_set_that_is_gone_is_not_taken_for_no_changes() {
    let member = Member::of(20);
    member.configure("", "sets = [\"science\"]", "");
    member.harvest(&[]).says(0, &[]);
    member.harvest(&[]).says(0, &[]);
    member.repository().sets = vec!["sciences"];
    member.harvest(&[]).says(1, &["has no set `science`", "did you mean `sciences`?"]);
    assert_eq!(member.workspace.titles().len(), 10);
}

#[test]
fn removing_a_catalogs_file_deletes_nothing_until_asked() {
    let member = Member::harvested();
    let workspace = &member.workspace;
    workspace.run(&["forget", "member"]).says(2, &["remove that file first"]);
    std::fs::remove_file(workspace.root().join("catalogs/member.toml")).unwrap();
    workspace.ok(&["harvest"]);
    workspace.ok(&["rebuild"]);
    assert_eq!(workspace.search("")["total"], 45);
    assert!(workspace.ok(&["status"]).contains("sheaf forget member"));
    workspace.run(&["forget", "member"]).says(0, &["45"]);
    assert_eq!(workspace.search("")["total"], 0);
    member.configure("", "", "");
    member.is_mirrored(&[]);
}

fn member_of_two_sets(sets: &str) -> Member {
    let member = Member::of(20);
    member.configure("", &format!("sets = {sets}"), "");
    member
}

/// Gives a record a new tombstone in one set's list. GetRecord still gives the record.
fn leave(member: &Member, n: usize, set: &'static str) {
    let record = member.repository().items[n].clone();
    member.repository().items.push(Item { deleted: true, changed: Utc::now(), set, ..record });
}

#[test]
fn a_record_that_leaves_one_of_two_sets_stays_and_one_that_leaves_both_goes() {
    for sets in ["['arts', 'science']", "['science', 'arts']"] {
        let member = member_of_two_sets(sets);
        leave(&member, 0, "science");
        member.is_mirrored(&[]);

        leave(&member, 2, "science");
        member.repository().set_deleted(3, true);
        member.repository().items[4].set = "history";
        leave(&member, 4, "arts:law");
        let mut expected = member.repository().titles();
        expected.remove("oai:test:4");
        for (flags, deleted) in [(&[][..], 2), (&["--full"], 0)] {
            member.harvest(flags).says(0, &[]);
            assert_eq!(member.workspace.titles(), expected, "{sets} {flags:?}");
            let [new, _, _, gone, _] = member.counts();
            assert_eq!((new, gone), (0, deleted), "{sets} {flags:?}");
        }
    }
}

#[test]
fn a_tombstone_in_one_of_two_sets_that_cannot_be_confirmed_waits_for_the_full_listing() {
    let member = member_of_two_sets("['arts', 'science']");
    member.is_mirrored(&[]);
    member.repository().set_deleted(3, true);
    member.answers(|repository, request| match request.arg("verb") {
        "GetRecord" => Reply::new(500, ""),
        _ => repository.reply(request),
    });
    member.harvest(&[]).says(0, &["stays until the next full listing"]);
    assert_eq!(member.workspace.titles().len(), 20);
    member.is_mirrored(&["--full"]);
}

#[test]
fn a_list_that_repeats_a_page_of_tombstones_for_ever_is_given_up() {
    let member = member_of_two_sets("['arts', 'science']");
    member.answers(|repository, request| match request.arg("verb") {
        "ListRecords" | "ListIdentifiers" => Reply::xml(Repository::envelope(&format!(
            "<{0}><record><header status='deleted'><identifier>x</identifier><datestamp>2020-01-01</datestamp>\
             </header></record><resumptionToken>t</resumptionToken></{0}>",
            request.arg("verb")
        ))),
        _ => repository.reply(request),
    });
    member.harvest(&[]).says(1, &["the same records again and again"]);
}
