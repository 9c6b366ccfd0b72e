//! Nights with nobody watching: schedules, signals, notices and metrics.

use crate::support::{Mailbox, Member, Reply, Repository, Server, wait_until};

const YEARLY: &str = "schedule = \"0 2 1 1 *\"";

/// Moves the catalog's history into the past, as if Sheaf had been off since.
fn age(member: &Member) {
    let set = |table: &str, column: &str, field: &str, value: serde_json::Value| {
        let quoted = |text: &str| format!("'{}'", text.replace('\'', "''"));
        for old in member.workspace.sql(&format!("SELECT {column} FROM {table}")) {
            let mut new: serde_json::Value = serde_json::from_str(&old).unwrap();
            new[field] = value.clone();
            let (old, new) = (quoted(&old), quoted(&new.to_string()));
            member.workspace.sql(&format!("UPDATE {table} SET {column} = {new} WHERE {column} = {old}"));
        }
    };
    set("runs", "report", "started", "2020-02-01T00:00:00Z".into());
    set("runs", "report", "finished", "2020-02-01T00:00:00Z".into());
    set("catalogs", "state", "fresh_at", 1_580_515_200.into());
}

#[test]
fn missed_runs_are_caught_up_once_and_only_for_scheduled_catalogs() {
    let member = Member::of(5);
    assert_eq!(member.workspace.ok(&["harvest", "--due"]), "");
    member.configure(&format!("{YEARLY}\npaused = true"), "", "");
    assert_eq!(member.workspace.ok(&["harvest", "--due"]), "");
    member.configure(YEARLY, "", "");
    member.is_mirrored(&["--due"]);
    age(&member);
    for _ in 0..3 {
        member.is_mirrored(&["--due"]);
    }
    assert_eq!(member.status()["last_run"]["number"], 2);
    let quiet = member.harvest(&["--due"]);
    assert_eq!(quiet.stdout + &quiet.stderr, "");
}

#[test]
fn the_next_run_is_in_the_workspaces_time_zone() {
    let member = Member::harvested();
    member.configure(YEARLY, "", "");
    member.workspace.write("sheaf.toml", "time_zone = \"Asia/Taipei\"");
    assert!(member.status()["next_run"].as_str().unwrap().ends_with("-12-31T18:00:00Z"));
    assert!(member.workspace.ok(&["status"]).contains("-01-01 02:00 CST"));
}

#[test]
fn a_server_harvests_on_schedule_takes_in_edits_and_outlives_a_broken_one() {
    let member = Member::of(15);
    let server = member.workspace.serve();
    let total = |query: &str| server.get(&format!("/api/v1/search?q={query}")).json()["total"].take();
    assert_eq!(server.get("/health").json()["status"], "ok");
    assert_eq!(total(""), 0);
    member.configure(YEARLY, "", "");
    wait_until("the scheduled harvest is searchable", || total("") == 15);

    member.repository().retitle(3, "Zeppelin timetables");
    member.is_mirrored(&[]);
    wait_until("another process's harvest is searchable", || total("zeppelin") == 1);

    member.configure("shedule = 1", "", "");
    wait_until("the mistake is noticed", || {
        server.get("/metrics").text().contains("\nsheaf_workspace_broken 1\n")
    });
    wait_until("the mistake is logged", || server.log().contains("did you mean `schedule`?"));
    let metrics = server.get("/metrics").text();
    for line in [
        "# TYPE sheaf_catalog_records gauge",
        "sheaf_catalog_records{catalog=\"member\"} 15",
        "sheaf_catalog_last_run_records{catalog=\"member\",outcome=\"changed\"} 1",
    ] {
        assert!(metrics.lines().any(|found| found == line), "{metrics}");
    }
}

#[test]
fn sigterm_ends_a_server_cleanly_and_its_run_goes_on_at_the_next_start() {
    let member = Member::of(45);
    member.configure(YEARLY, "", "");
    member.stumbles_at(30, |_| Reply::new(503, "").with("retry-after", "100"));
    let mut server = member.workspace.serve();
    wait_until("the fourth page is asked for", || member.repository().records_sent == 40);
    assert_eq!(member.status()["health"], "running");
    assert_eq!(member.workspace.ok(&["harvest", "--due"]), "");
    assert_eq!(server.terminate(), Some(0));
    assert_eq!(member.status()["last_run"]["problem"], "stopped on request");
    member.behaves().is_mirrored(&["--due"]);
    assert_eq!(member.repository().records_sent, 15);
}

#[test]
fn staff_hear_once_of_a_failure_of_staleness_and_of_the_recovery() {
    let (member, mailbox, webhook) =
        (Member::harvested(), Mailbox::start(), Server::start(|_| Reply::new(204, "")));
    let notify = format!(
        "[notify]\nwebhook = \"{}\"\nemail = \"staff@example.org\"\n{}",
        webhook.url,
        mailbox.table()
    );
    member.workspace.write("sheaf.toml", notify);
    member.configure(YEARLY, "", "");
    member.edit_catalog("\"Member\"", "\"Member\\r\\nBcc: other@example.org\"");
    let events = || {
        let notices = webhook
            .take_requests()
            .into_iter()
            .map(|request| serde_json::from_slice::<serde_json::Value>(&request.body).unwrap());
        notices.map(|notice| notice["event"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    member.is_mirrored(&[]);
    member.answers(|_, _| Reply::new(404, ""));
    member.harvest(&[]).says(1, &[]);
    member.harvest(&[]).says(1, &[]);
    assert_eq!(events(), ["failing"]);
    let [mail] = &mailbox.take()[..] else { panic!("not one mail") };
    let (headers, text) = mail.split_once("\n\n").unwrap();
    assert!(
        headers.contains("To: staff@example.org") && !headers.contains("\nBcc") && text.contains("HTTP 404"),
        "{mail}"
    );

    age(&member);
    member.harvest(&["--due"]).says(1, &[]);
    assert_eq!(events(), ["stale"]);
    member.answers(Repository::reply).is_mirrored(&[]);
    assert_eq!(events(), ["recovered"]);
}
