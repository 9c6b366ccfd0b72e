//! Alerts in the account, in the feed and by mail.

use std::sync::{Arc, Mutex};

use super::*;
use crate::support::{Reply, Server};

const SOUTH: &str = "south,Southern tides,\"Rua, Ines\",2015,Cape,\n";

fn found(reader: &mut Visitor) -> Vec<String> {
    let data = reader.open("/account/data").reply.json();
    let findings = data["alerts"][0]["findings"].as_array().unwrap().iter();
    findings.map(|finding| finding["description"]["title"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_new_publication_is_reported_once_whatever_happens_to_it_later() {
    let site = Site::new("open");
    let (workspace, mut pat) = (&site.workspace, site.reader("pat"));
    site.confirm(&mut pat, "pat@example.org");
    alert(&mut pat, "tides");
    let feed = secret_link(&pat);

    // The server and the command both run the alerts. Another copy of an old book is no news.
    harvest(workspace, "hill", &[WINTER, NORTH, "x,Bees,,2000,,\n"]);
    let letter = site.letter();
    assert!(letter.contains("northern seas / Berg, Lars (2008)") && !letter.contains("winter"), "{letter}");
    pat.open(&link(&letter, "/publications/")).sees("h1", "northern seas");
    assert_eq!(pat.open("/account/alerts").texts(".hit-title"), ["Tides and ice in northern seas"]);
    let atom = site.server.get(&feed).text();
    assert!(atom.matches("<entry>").count() == 1 && atom.contains("northern seas"), "{atom}");

    workspace.ok(&["duplicates", "keep-apart", "hill:winter"]);
    harvest(workspace, "harbour", &[WINTER, &ORCHARD.replace("year", "tides"), NORTH]);
    workspace.ok(&["duplicates", "keep-apart", "harbour:north"]);
    harvest(workspace, "hill", &[WINTER]);
    workspace.ok(&["rebuild"]);
    harvest(workspace, "hill", &[WINTER, NORTH, SOUTH]);

    let letter = site.letter();
    assert!(letter.contains("Southern tides") && letter.matches("/publications/").count() == 1, "{letter}");
    assert_eq!(found(&mut pat), ["Southern tides", "Tides and ice in northern seas"]);
    assert_eq!(site.mailbox.take(), [""; 0]);
}

#[test]
fn a_record_that_was_rejected_is_news_when_it_is_mended() {
    let site = Site::new("open");
    let mut pat = site.reader("pat");
    alert(&mut pat, "tides");
    site.workspace.add_file("hill", "hill.csv", format!("{HEADER}south,,,2015,Cape,\n{NORTH}"));
    site.workspace.run(&["harvest"]);
    harvest(&site.workspace, "hill", &[SOUTH, NORTH]);
    wait_until("both are found", || found(&mut pat).len() == 2);
}

#[test]
fn harvests_from_cron_mail_confirmed_readers_once_and_try_again_after_a_failure() {
    let mut site = Site::new("open");
    let (mut pat, mut sam) = (site.reader("pat"), site.reader("sam"));
    site.confirm(&mut pat, "pat@example.org");
    sam.open("/account/settings").press("Use this", &[("email", "sam@example.org"), ("current", PASSWORD)]);
    site.letter();
    alert(&mut pat, "tides");
    alert(&mut pat, "ice");
    alert(&mut sam, "tides");
    site.server.terminate();

    let workspace = &site.workspace;
    let failing = site.mailbox.table() + "username = \"sheaf\"\npassword_env = \"SHEAF_TEST_UNSET\"\n";
    workspace.write("sheaf.toml", settings("open", &failing));
    workspace.add_file("hill", "hill.csv", format!("{HEADER}{NORTH}"));
    workspace.run(&["harvest"]).says(0, &["alerts wait for the next run", "cannot send mail"]);

    workspace.write("sheaf.toml", settings("open", &site.mailbox.table()));
    let mut letters = Vec::new();
    wait_until("it is tried again", || {
        for mut run in [(); 2].map(|()| workspace.start(&["harvest", "--due"])) {
            assert_eq!(run.wait(), Some(0));
        }
        letters = site.mailbox.take();
        !letters.is_empty()
    });
    assert_eq!(letters.len(), 1, "{letters:?}");
    assert!(letters[0].contains("To: pat@example.org") && letters[0].matches("northern seas").count() == 1);
}

#[test]
fn a_scheduled_harvest_is_mailed_and_one_click_stops_the_digest() {
    let site = Site::new("open");
    let (mut staff, mut pat) = (site.workspace.signed_in(&site.server, &["ada"]), site.reader("pat"));
    site.confirm(&mut pat, "pat@example.org");
    alert(&mut pat, "tides");
    site.workspace.write("harbour.csv", format!("{HEADER}{WINTER}{ORCHARD}{NORTH}"));
    post(&mut staff, "/staff/catalogs/harbour/run", "");

    let letter = site.letter();
    let stop = link(&letter, "/unsubscribe/");
    assert!(letter.contains(&format!("List-Unsubscribe: <{ADDRESS}{stop}>\n")), "{letter}");
    assert!(letter.contains("List-Unsubscribe-Post: List-Unsubscribe=One-Click\n"), "{letter}");
    assert_eq!(site.server.get(&stop).status, 200);
    pat.open("/account/alerts").sees("main", "A digest goes to pat@example.org");

    let headers = [("content-type", "application/x-www-form-urlencoded")];
    assert_eq!(
        site.stranger().send("POST", &stop, &headers, b"List-Unsubscribe=One-Click").reply.status,
        200
    );
    harvest(&site.workspace, "hill", &[SOUTH]);
    wait_until("both are found", || found(&mut pat).len() == 2);
    assert_eq!(site.mailbox.take(), [""; 0]);
    pat.open("/account/alerts").sees("main", "Send me the digest");
}

#[test]
fn harvests_that_overlap_make_one_digest() {
    let site = Site::new("open");
    let (workspace, mut pat) = (&site.workspace, site.reader("pat"));
    site.confirm(&mut pat, "pat@example.org");
    alert(&mut pat, "tides");
    let gate = Arc::new(Mutex::new(()));
    let (closed, members_gate) = (gate.lock().unwrap(), gate.clone());
    let member = Server::start(move |_| {
        drop(members_gate.lock());
        Reply::new(404, "")
    });
    workspace.write(
        "catalogs/slow.toml",
        format!("name = \"Slow\"\n[oai]\nurl = \"{}\"\n{}", member.url, Workspace::IMPATIENT),
    );
    let mut slow = workspace.start(&["harvest", "slow"]);
    // The server runs alerts too, and knows of the new catalog only once it has read its file.
    let running = "sheaf_catalog_running{catalog=\"slow\"} 1";
    wait_until("the server sees it running", || site.server.get("/metrics").text().contains(running));

    harvest(workspace, "hill", &[NORTH]);
    harvest(workspace, "cape", &[SOUTH]);
    drop(closed);
    slow.wait();
    assert_eq!(site.letter().matches("/publications/").count(), 2);
}
