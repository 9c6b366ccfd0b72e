//! Incremental runs, and servers that tell time wrongly.

use chrono::{TimeDelta, Utc};

use crate::support::{Member, Reply, Repository, Request};

fn without_dates(request: &Request) -> Request {
    let mut request = request.clone();
    request.args.retain(|name, _| name != "from" && name != "until");
    request
}

#[test]
fn the_first_run_has_no_lower_bound_and_the_next_fetches_only_changes() {
    let member = Member::harvested();
    assert_eq!(member.server.take_requests()[1].arg("from"), "");
    member.repository().retitle(3, "Zeppelin timetables");
    member.repository().set_deleted(8, true);
    member.behaves().is_mirrored(&[]);
    assert_eq!(member.repository().records_sent, 2);
    assert_eq!(member.counts(), [0, 1, 0, 1, 0]);
    assert_eq!(member.workspace.search("zeppelin")["total"], 1);
    member.is_mirrored(&[]);
    assert_eq!(member.counts(), [0, 0, 2, 0, 0]);
}

#[test]
fn a_server_that_takes_only_days_is_asked_in_days_whatever_it_claims() {
    for claim in ["YYYY-MM-DD", "YYYY-MM-DDThh:mm:ssZ"] {
        let member = Member::harvested();
        member.repository().granularity = "YYYY-MM-DD";
        member.repository().retitle(3, "Zeppelin timetables");
        member
            .answers(move |repository, request| repository.replacing(request, "YYYY-MM-DD", claim))
            .is_mirrored(&[]);
        let last = member.server.take_requests().pop().unwrap();
        assert_eq!((last.arg("from").len(), last.arg("until")), (10, ""));
    }
}

#[test]
fn changes_stamped_in_another_time_zone_are_not_missed() {
    let member = Member::harvested();
    member.repository().retitle(3, "Zeppelin timetables");
    member.repository().items[3].changed -= TimeDelta::hours(26);
    member.is_mirrored(&[]);
}

#[test]
fn the_bookmark_is_the_servers_time_and_moves_only_on_completion() {
    let member = Member::of(45);
    let (today, long_ago) = (Utc::now().format("<responseDate>%F").to_string(), "<responseDate>2024-05-20");
    member
        .answers(move |repository, request| repository.replacing(request, &today, long_ago))
        .is_mirrored(&[]);
    (0..45).for_each(|n| member.repository().retitle(n, &format!("Journal {n}")));
    member.answers(|repository, request| match request.arg("verb") {
        "Identify" => repository.reply(request),
        _ => Reply::new(500, ""),
    });
    member.harvest(&[]).says(1, &[]);
    member.behaves().is_mirrored(&[]);
    assert!(member.server.take_requests()[1].arg("from").starts_with("2024-05-1"));
}

#[test]
fn a_server_that_ignores_dates_is_reported_and_costs_no_reindexing() {
    let member = Member::harvested();
    let index = || {
        std::fs::read_dir(member.workspace.root().join("data/index"))
            .unwrap()
            .flatten()
            .map(|file| file.metadata().unwrap().modified().unwrap())
            .max()
    };
    let before = index();
    member.answers(|repository, request| repository.reply(&without_dates(request)));
    member.is_mirrored(&[]).says(0, &["outside the dates asked for"]);
    assert_eq!(member.counts(), [0, 0, 45, 0, 0]);
    assert_eq!(index(), before);
}

#[test]
fn a_token_that_forgets_the_dates_does_no_harm() {
    let member = Member::harvested();
    (0..15).for_each(|n| member.repository().retitle(n, &format!("Journal {n}")));
    member.answers(|repository, request| {
        let mut request = request.clone();
        let offset = Repository::offset(&request);
        request.args.entry("resumptionToken".to_owned()).and_modify(|token| *token = format!("{offset}///"));
        repository.reply(&request)
    });
    member.is_mirrored(&[]).says(0, &["outside the dates asked for"]);
}

#[test]
fn a_server_that_leaves_until_out_still_gives_every_record_to_narrowed_windows() {
    let member = Member::of(60);
    member.answers(|repository, request| {
        let until = request.arg("resumptionToken").split('/').nth(2).unwrap_or(request.arg("until"));
        if Repository::offset(request) >= 20 {
            return Repository::error("badResumptionToken");
        }
        let mut exclusive = Repository { items: repository.items.clone(), ..Repository::of(0) };
        exclusive.items.retain(|item| item.changed.format("%FT%TZ").to_string() != until);
        exclusive.reply(request)
    });
    member.is_mirrored(&[]);
}

#[test]
fn odd_datestamps_keep_their_records() {
    let member = Member::of(15);
    member.answers(|repository, request| {
        let text = repository.reply(request).text().replace("Z</datestamp>", ".123Z</datestamp>");
        Reply::xml(text.replace("2020-01-01T12:00:00.123Z", ""))
    });
    member.is_mirrored(&[]);
}

#[test]
fn reconciliation_finds_silent_edits_and_silent_deletions() {
    let member = Member::harvested();
    member.repository().items[3].title = "Zeppelin timetables".to_owned();
    member.repository().items.remove(8);
    member.harvest(&[]).says(0, &[]);
    assert_eq!(member.counts(), [0; 5]);
    member.configure("reconcile = \"0s\"", "", "");
    member.is_mirrored(&[]);
    assert_eq!(member.counts(), [0, 1, 43, 1, 0]);
}
