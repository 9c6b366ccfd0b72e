//! Members asked at query time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use serde_json::{Value, json};

use crate::support::{Reply, Server, Visitor, Workspace, wait_until};
use crate::webpac::library::*;

const FORM: &str = "[webpac.search]\naddress = 'find'\nform = { in = '{field}', q = '{query}' }\n\
                    fields = { any = 'kw', title = 'ti' }\n";

/// A server that answers nothing until the flag is set.
fn held_back(reply: Reply) -> (Server, Arc<AtomicBool>) {
    let released = Arc::new(AtomicBool::new(false));
    let flag = released.clone();
    let server = Server::start(move |_| {
        wait_until("the answer is released", || flag.load(SeqCst));
        reply.clone()
    });
    (server, released)
}

/// A workspace that holds record 0 from a catalog `home`.
fn holding_one() -> Workspace {
    let workspace = workspace();
    let server = Server::start(|_| sru_page([0], 1));
    declare_sru(&workspace, "home", &server.url, "queries = ['all']\nlive.enabled = false");
    workspace.ok(&["harvest"]);
    workspace
}

fn search(workspace: &Workspace, query: &str) -> Value {
    workspace.json(&["search", "--json", "--live", query])
}

fn column(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

#[test]
fn each_member_is_asked_in_its_own_terms_and_the_answers_merge_with_the_unions_hits() {
    let workspace = holding_one();
    let town = Server::start(|_| list_page([0, 8], plain_link, ""));
    let state = Server::start(|_| sru_page([8, 16], 40));
    declare(&workspace, "town", &town, FORM);
    declare_sru(&workspace, "state", &state.url, "fields = { any = 'cql.anywhere', author = 'dc.creator' }");

    let found = search(&workspace, "title:tides");
    assert_eq!(town.take_requests()[0].target, "/find?in=ti&q=tides");
    assert_eq!(state.take_requests()[0].arg("query"), "cql.anywhere = \"tides\"");
    assert_eq!(column(&found["live"], "broadened"), json!([["title"], []]));
    assert_eq!(column(&found["live"], "more"), json!([true, false]));
    assert_eq!(found["total"], 3);
    assert_eq!(column(&found["hits"], "title"), json!([title(0), title(8), title(16)]));
    assert_eq!(column(&found["hits"], "live"), json!([["town"], ["state", "town"], ["state"]]));
    assert_eq!(column(&found["hits"][0]["members"], "catalog"), json!(["home", "town"]));

    assert_eq!(column(&search(&workspace, "tides year:1910-1920")["hits"], "year"), json!([1916]));
    assert_eq!(
        column(&search(&workspace, "tides OR looms")["live"], "state"),
        json!(["answered", "unasked"])
    );
    assert!(
        workspace
            .run(&["search", "--live", "tides"])
            .says(0, &["town: answered with 2"])
            .stdout
            .contains(&title(16))
    );
}

#[test]
fn each_way_of_failing_has_its_state_and_a_mirror_stands_in() {
    let workspace = workspace();
    let (hanging, released) = held_back(not_found());
    let broken = Server::start(|_| Reply::new(500, ""));
    let garbled = Server::start(|_| Reply::html("<h1>Welcome to our new site</h1>"));
    let mirror = Server::start(|_| list_page([1], plain_link, ""));
    declare(&workspace, "a-slow", &hanging, &format!("live.deadline = '200ms'\n{FORM}"));
    declare(&workspace, "b-down", &broken, FORM);
    declare(&workspace, "c-odd", &garbled, FORM);
    declare_sru(&workspace, "d-odd", &garbled.url, "");
    declare(&workspace, "e-mirrored", &broken, &format!("mirrors = ['{}']\n{FORM}", mirror.url));

    let found = search(&workspace, "orchards");
    released.store(true, SeqCst);
    assert_eq!(column(&found["live"], "state"), json!(["slow", "down", "nonsense", "nonsense", "answered"]));
    assert_eq!(column(&found["hits"], "title"), json!([title(1)]));
}

#[test]
fn a_hanging_member_delays_neither_the_local_hits_nor_the_other_members() {
    let workspace = holding_one();
    let (hanging, released) = held_back(sru_page([16], 1));
    let mut marked_up = list_page([0, 8], plain_link, "");
    marked_up.body = marked_up.text().replace("the north", "&lt;script&gt;x").into();
    let town = Server::start(move |_| marked_up.clone());
    declare_sru(&workspace, "state", &hanging.url, "live.deadline = '60s'");
    declare(&workspace, "town", &town, FORM);
    let site = workspace.serve();

    let page = site.get("/search?q=tides").text();
    assert!(page.contains("of winter") && page.contains(r#"data-fragment="/live/part?q=tides""#), "{page}");
    assert!(town.take_requests().is_empty(), "a crawler that fetches the page must cost the members nothing");

    let part = site.get("/live/part?q=tides&waiting=2").text();
    assert!(part.contains("Asking…") && part.contains("Answered: 2 records"), "{part}");
    assert!(
        part.contains("data-replaces=\"held-p") && part.contains("waiting=1") && !part.contains("<script")
    );
    let without_scripts = site.get("/live?q=tides").text();
    assert!(without_scripts.contains("Show later answers") && without_scripts.contains("Berg, Lars"));

    released.store(true, SeqCst);
    let part = site.get("/live/part?q=tides&waiting=1").text();
    assert!(part.contains("of old towns") && !part.contains("data-fragment"), "{part}");
    assert_eq!((town.take_requests().len(), hanging.take_requests().len()), (1, 1));
}

#[test]
fn patrons_cannot_send_a_member_more_than_its_cap_and_a_failing_one_is_paused() {
    let workspace = workspace();
    let (capped, failing) = (Server::start(|_| sru_page([1], 1)), Server::start(|_| Reply::new(500, "")));
    declare_sru(&workspace, "capped", &capped.url, "live.per_minute = 2");
    declare_sru(&workspace, "failing", &failing.url, "");
    let site = workspace.serve();
    let pages =
        ["a", "b", "c", "d", "e"].map(|word| site.get(&format!("/live/part?q={word}&waiting=1")).text());

    assert_eq!((capped.take_requests().len(), failing.take_requests().len()), (2, 3));
    assert!(pages[4].contains("too many searches") && pages[4].contains("has been failing"), "{}", pages[4]);
    assert!(pages.iter().all(|page| !page.contains(&failing.url)));
}

#[test]
fn a_publication_page_takes_availability_from_the_members_own_page_unless_that_shows_another_book() {
    let later = Arc::new(AtomicBool::new(false));
    let is_later = later.clone();
    let server = Server::start(move |request| match (request.path.as_str(), is_later.load(SeqCst)) {
        ("/list", _) => list_page(0..2, plain_link, ""),
        ("/record", false) => record_page(request.arg("id").parse().unwrap(), "On the shelf"),
        ("/record", true) => record_page(0, "Due on Friday"),
        _ => not_found(),
    });
    let workspace = workspace_for(&server, "start = ['list']\nrecord_structure = 'record'");
    workspace.ok(&["harvest"]);
    later.store(true, SeqCst);
    let site = workspace.serve();
    let id = |query| workspace.search(query)["hits"][0]["publication"].as_str().unwrap().to_owned();

    let (tides, orchards) = (id("tides"), id("orchards"));
    let page = site.get(&format!("/publications/{tides}")).text();
    assert!(
        page.contains("On the shelf") && page.contains(&format!("href=\"/live/{tides}/town\"")),
        "{page}\n{}",
        site.log()
    );
    for path in [format!("/live/{tides}/town"), format!("/live/{tides}/town/part")] {
        let fresh = site.get(&path).text();
        assert!(fresh.contains("Due on Friday") && fresh.contains("just now"), "{fresh}");
    }
    let stale = site.get(&format!("/live/{orchards}/town/part")).text();
    assert!(stale.contains("On the shelf") && stale.contains("last known"), "{stale}");
    assert_eq!(site.get(&format!("/live/{tides}/nowhere")).status, 404);
}

/// An SRU answer of one MARC record, with a Koha item that is on loan or not.
fn koha_page(title: &str, is_on_loan: bool) -> Reply {
    let subfield = |code, text| format!("<subfield code='{code}'>{text}</subfield>");
    let item =
        [("0", "0"), ("b", "Quay"), ("o", "551 ABA"), ("q", if is_on_loan { "2030-01-15" } else { "" })];
    Reply::xml(format!(
        "<searchRetrieveResponse><numberOfRecords>1</numberOfRecords><records><record><recordData>\
         <record xmlns='http://www.loc.gov/MARC21/slim'><leader>00000nam a2200000 i 4500</leader>\
         <controlfield tag='001'>k1</controlfield><datafield tag='100' ind1='1' ind2=' '>{}</datafield>\
         <datafield tag='245' ind1='1' ind2='0'>{}</datafield><datafield tag='260' ind1=' ' ind2=' '>{}</datafield>\
         <datafield tag='952' ind1=' ' ind2=' '>{}</datafield></record></recordData></record></records></searchRetrieveResponse>",
        subfield("a", "Abara, Ngozi"),
        subfield("a", title),
        subfield("c", "1900"),
        String::from_iter(item.map(|(code, text)| subfield(code, text)))
    ))
}

#[test]
fn an_sru_members_copies_are_checked_live_even_where_it_cannot_search_by_id() {
    let member = Server::start(|request| match request.arg("query") {
        "all" => koha_page("Tides of winter", false),
        by_id if by_id.starts_with("rec.id") => Reply::xml(
            "<searchRetrieveResponse><diagnostics><diagnostic><uri>info:srw/diagnostic/1/16</uri></diagnostic></diagnostics></searchRetrieveResponse>",
        ),
        _ => koha_page("Tides of winter", true),
    });
    let workspace = workspace();
    declare_sru(&workspace, "quay", &member.url, "queries = ['all']");
    workspace.ok(&["harvest"]);
    let server = workspace.serve();
    let mut pat = Visitor::new(&server);
    pat.open("/publications/p1").sees(".holder", "Available").click("Check availability now");
    pat.sees("main", "On loan").sees("main", "just now");
}

#[test]
fn a_library_found_live_is_on_the_publications_page_and_a_live_hit_has_its_copies() {
    let member = Server::start(|request| {
        koha_page(if request.arg("query").contains("winter") { "Tides of winter" } else { "Kelp" }, false)
    });
    let workspace = holding_one();
    declare_sru(&workspace, "quay", &member.url, "");
    let server = workspace.serve();
    let mut pat = Visitor::new(&server);
    pat.open("/live?q=winter")
        .click("Tides of winter")
        .sees("#holdings", "551 ABA")
        .sees("#holdings", "Found live on");
    assert_eq!(pat.texts(".holder h3"), ["home library", "quay library"]);
    pat.open("/live?q=kelp").sees(".hit-copies", "quay library · Quay · 551 ABA Available");
}

#[test]
fn a_member_that_has_recovered_is_asked_again() {
    let is_up = AtomicBool::new(false);
    let member =
        Server::start(move |_| if is_up.swap(true, SeqCst) { sru_page([1], 1) } else { Reply::new(500, "") });
    let workspace = holding_one();
    declare_sru(&workspace, "quay", &member.url, "");
    let server = workspace.serve();
    let mut pat = Visitor::new(&server);
    pat.open("/live?q=orchards").sees(".live-members", "Not reachable");
    pat.open("/live?q=orchards&waiting=1").sees(".live-members", "Not reachable");
    pat.open("/live?q=orchards").sees(".live-members", "Answered");
}
