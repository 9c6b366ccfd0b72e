//! Resumption tokens, and lists that break.

use crate::support::{Member, Reply, Repository, Request, wait_until};

fn with_token(request: &Request, token: &str) -> Request {
    let mut request = request.clone();
    request.args.insert("resumptionToken".to_owned(), token.to_owned());
    request
}

#[test]
fn a_sound_repository_is_asked_for_each_page_once() {
    let member = Member::harvested();
    assert_eq!(member.server.take_requests().len(), 1 + 5);
    assert_eq!(member.counts(), [45, 0, 0, 0, 0]);
    assert_eq!(member.workspace.search("ledger cafe")["total"], 45);
}

#[test]
fn a_token_is_trimmed_encoded_once_and_never_taken_apart() {
    let member = Member::of(25);
    member.answers(|repository, request| {
        let sent = request.arg("resumptionToken");
        let token =
            sent.strip_prefix("a+b &from=%3D#").unwrap_or(if sent.is_empty() { "" } else { "mangled" });
        let reply = repository.reply(&with_token(request, token)).text();
        Reply::xml(
            reply
                .replace("'25'><", "'25'> \n <")
                .replace("'25'>1", "'25'>\n a+b &amp;from=%3D#1")
                .replace("'25'>2", "'25'>a+b &amp;from=%3D#2"),
        )
    });
    member.is_mirrored(&[]);
    assert_eq!(member.server.take_requests().len(), 1 + 3);
}

#[test]
fn tokens_can_be_sent_raw() {
    let member = Member::of(25);
    member.answers(|repository, request| {
        match request.target.contains("Token=") && request.target.contains("%2F") {
            true => Repository::error("badResumptionToken"),
            false => repository.reply(request),
        }
    });
    member.configure("", "raw_tokens = true", "");
    member.is_mirrored(&[]);
    assert_eq!(member.repository().records_sent, 25);
}

#[test]
fn a_passing_error_on_a_token_costs_only_that_page() {
    let member = Member::of(45);
    member.stumbles_at(20, |_| Repository::error("badArgument")).is_mirrored(&[]);
    assert_eq!(member.repository().records_sent, 55);
}

#[test]
fn a_token_that_needs_the_prefix_gets_it_and_the_next_run_remembers() {
    let member = Member::of(25);
    let picky = |repository: &mut Repository, request: &Request| {
        let mut request = request.clone();
        if request.args.contains_key("resumptionToken") && request.args.remove("metadataPrefix").is_none() {
            return Repository::error("badArgument");
        }
        repository.reply(&request)
    };
    member.answers(picky).is_mirrored(&[]);
    (0..25).for_each(|n| member.repository().retitle(n, &format!("Journal {n}")));
    member.answers(picky).is_mirrored(&[]);
    assert_eq!(member.server.take_requests().len(), 1 + 3);
}

#[test]
fn tokens_that_die_early_are_outrun_by_narrower_windows_in_any_order_of_dates() {
    for (sorted, granularity) in [(false, "YYYY-MM-DDThh:mm:ssZ"), (true, "YYYY-MM-DD")] {
        let member = Member::of(90);
        member.repository().granularity = granularity;
        if sorted {
            member.repository().items.sort_by_key(|item| item.changed);
        }
        member.answers(|repository, request| match Repository::offset(request) {
            20.. => Repository::error("badResumptionToken"),
            _ => repository.reply(request),
        });
        member.is_mirrored(&[]);
        assert_eq!(member.counts(), [90, 0, 0, 0, 0]);
    }
}

#[test]
fn a_crowd_of_one_moment_that_no_window_can_split_is_reported_and_the_rest_arrives() {
    let member = Member::of(60);
    let moment = member.repository().items[1].changed;
    member.repository().items[..30].iter_mut().for_each(|item| item.changed = moment);
    member.answers(|repository, request| match Repository::offset(request) {
        20.. => Repository::error("badResumptionToken"),
        _ => repository.reply(request),
    });
    member.harvest(&[]).says(1, &["could not all be listed", "badResumptionToken"]);
    assert_eq!(member.workspace.titles().len(), 50);
    assert_eq!(member.status()["last_run"]["status"], "partial");
}

#[test]
fn gateway_errors_deep_in_a_list_are_outrun_too() {
    let member = Member::of(70);
    member.answers(|repository, request| match Repository::offset(request) {
        30.. => Reply::new(504, "gateway timeout"),
        _ => repository.reply(request),
    });
    member.is_mirrored(&[]);
}

#[test]
fn a_record_that_breaks_its_page_is_named_and_fetched_once_it_is_mended() {
    let member = Member::of(45);
    member.answers(|repository, request| {
        let reply = repository.reply(request);
        if reply.text().contains("Ledger 17 ") { Reply::new(500, "oops") } else { reply }
    });
    member.harvest(&[]).says(0, &["cannot be fetched", "HTTP 500", "oai:test:17"]);
    assert_eq!(member.counts(), [44, 0, 0, 0, 1]);
    member.behaves().is_mirrored(&[]);
    assert_eq!(member.status()["rejected"], serde_json::json!([]));
}

#[test]
fn a_list_that_loops_ends_incomplete_and_deletes_nothing() {
    let member = Member::harvested();
    member.answers(|repository, request| match request.arg("verb") {
        "Identify" => repository.reply(request),
        verb => {
            let args = [("verb", verb), ("metadataPrefix", "oai_dc")]
                .map(|(name, value)| (name.to_owned(), value.to_owned()));
            repository.reply(&Request { args: args.into(), ..request.clone() })
        }
    });
    member.harvest(&["--full"]).says(1, &["the same records again and again"]);
    assert_eq!(member.workspace.titles().len(), 45);
    assert!(member.server.take_requests().len() < 60);
}

#[test]
fn empty_pages_are_followed_but_not_for_ever() {
    let empty = |token: &str| {
        Reply::xml(Repository::envelope(&format!(
            "<ListRecords><resumptionToken>{token}</resumptionToken></ListRecords>"
        )))
    };
    let member = Member::of(25);
    let mut left = 40;
    member.answers(move |repository, request| match Repository::offset(request) == 10 && left > 0 {
        true => {
            left -= 1;
            empty("10///")
        }
        false => repository.reply(request),
    });
    member.is_mirrored(&[]);
    member.answers(move |repository, request| {
        if Repository::offset(request) == 10 { empty("10///") } else { repository.reply(request) }
    });
    member.harvest(&["--full"]).says(1, &["empty pages without end"]);
    assert_eq!(member.workspace.titles().len(), 25);
}

#[test]
fn an_empty_last_page_or_a_wrong_list_size_changes_nothing() {
    for size in ["7", "225176"] {
        let member = Member::of(25);
        member.answers(move |repository, request| {
            repository.replacing(request, "Size='25'", &format!("Size='{size}'"))
        });
        member.is_mirrored(&[]);
    }
    let member = Member::of(20);
    member
        .stumbles_at(10, |reply| Reply::xml(reply.text().replace("'20'><", "'20'>20///<")))
        .is_mirrored(&[]);
}

#[test]
fn a_refused_token_ends_a_list_only_when_a_steady_size_has_been_met() {
    let member = Member::of(25);
    member
        .stumbles_at(20, |reply| Reply::xml(reply.text().replace("'25'><", "'25'>spent<")))
        .is_mirrored(&[]);
    assert_eq!(member.repository().records_sent, 25);

    let member = Member::of(45);
    member.answers(|repository, request| match Repository::offset(request) {
        20.. => Repository::error("badResumptionToken"),
        offset => repository.replacing(request, "Size='45'", &format!("Size='{}'", offset + 10)),
    });
    member.is_mirrored(&[]);
}

#[test]
fn a_list_that_stops_short_of_its_size_on_a_full_page_is_searched_by_dates() {
    let member = Member::of(45);
    member.answers(|repository, request| {
        let token = if Repository::offset(request) == 20 { ">30/" } else { "no such text" };
        let text = repository.reply(request).text();
        Reply::xml(
            text.split_once(token)
                .map_or(text.clone(), |(page, _)| format!("{page}/></ListRecords></OAI-PMH>")),
        )
    });
    member.is_mirrored(&[]).says(0, &["short of the size"]);
}

#[test]
fn a_page_lost_from_a_server_that_keeps_the_place_itself_is_found_again() {
    let member = Member::of(45);
    let (mut place, mut lost) = (String::new(), false);
    member.answers(move |repository, request| {
        let token = if request.arg("resumptionToken").is_empty() { "" } else { &place };
        let text = repository.reply(&with_token(request, token)).text();
        let Some((page, token)) = text.split_once("<resumptionToken") else { return Reply::xml(text) };
        place = token.split(['>', '<']).nth(1).unwrap().to_owned();
        let token = if place.is_empty() { "" } else { "scroll" };
        let hang_up = place.starts_with("30") && !std::mem::replace(&mut lost, true);
        Reply {
            hang_up,
            ..Reply::xml(format!("{page}<resumptionToken>{token}</resumptionToken></ListRecords></OAI-PMH>"))
        }
    });
    member.is_mirrored(&[]).says(0, &["asked for twice"]);
}

#[test]
fn pages_that_repeat_some_records_and_skip_others_lose_none() {
    let member = Member::of(45);
    member.answers(|repository, request| {
        let shuffled = Repository::offset(request) > 0;
        repository.items.rotate_right(if shuffled { 3 } else { 0 });
        let reply = repository.reply(request);
        repository.items.rotate_left(if shuffled { 3 } else { 0 });
        reply
    });
    member.is_mirrored(&[]).says(0, &["repeat some records"]);
    member.is_mirrored(&["--full"]);
    assert_eq!(member.counts(), [0, 0, 45, 0, 0]);
}

#[test]
fn a_killed_harvest_goes_on_from_its_last_page() {
    let member = Member::of(45);
    member.answers(|repository, request| match Repository::offset(request) {
        30 => Reply::new(503, "").with("retry-after", "100"),
        _ => repository.reply(request),
    });
    let running = member.workspace.start(&["harvest"]);
    wait_until("three pages are saved", || member.status()["records"] == 30);
    member.harvest(&[]).says(1, &["another run of this catalog is under way"]);
    drop(running);
    assert_eq!(member.status()["last_run"]["status"], "partial");
    member.behaves().is_mirrored(&[]);
    assert_eq!(member.repository().records_sent, 15);
    assert_eq!(member.workspace.search("")["total"], 45);
}

#[test]
fn a_set_is_sent_once_encoded_or_filtered_here_for_a_server_that_cannot() {
    let member = Member::of(45);
    member.configure("", "sets = [\"arts:law\"]", "");
    member.harvest(&[]).says(0, &[]);
    let law = member.workspace.titles();
    assert_eq!(law.len(), 23);

    let member = Member::of(45);
    member.answers(|repository, request| {
        if request.arg("set").is_empty() {
            repository.reply(request)
        } else {
            Repository::error("badArgument")
        }
    });
    member.configure("", "sets = [\"arts\"]", "");
    member.harvest(&[]).says(1, &["filter_sets_locally"]);
    member.configure("", "sets = [\"arts\"]\nfilter_sets_locally = true", "");
    member.harvest(&[]).says(0, &[]);
    assert_eq!(member.workspace.titles(), law);
}
