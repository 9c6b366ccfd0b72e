//! Servers that are slow, busy, moved, guarded or down.

use std::io::Write;
use std::net::TcpListener;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime};

use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer};

use crate::support::{Member, Reply, Repository, Server, read_request, write_reply};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn each_passing_fault_costs_one_retry_of_its_page() {
    let faults: [fn(Reply) -> Reply; 8] = [
        |_| Repository::error("internalError"),
        |_| Reply::new(429, "slow down"),
        |_| Reply::new(503, "busy").with("retry-after", "1"),
        |_| {
            Reply::new(429, "")
                .with("retry-after", &httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(1)))
        },
        |_| Reply::new(502, "bad gateway"),
        |_| Reply::html("<html><h1>Back soon</h1></html>"),
        |reply| Reply { hang_up: true, ..reply },
        |reply| Reply::xml(reply.text().split_inclusive("</record>").take(4).collect::<String>()),
    ];
    for fault in faults {
        let member = Member::of(25);
        member.stumbles_at(10, fault).is_mirrored(&[]);
        assert_eq!(member.repository().records_sent, 35);
    }
}

#[test]
fn a_silent_server_is_asked_again() {
    let (member, silent) = (Member::of(5), AtomicBool::new(true));
    let server = Server::start(move |request| {
        if silent.swap(false, Ordering::SeqCst) {
            std::thread::park();
        }
        Repository::of(5).reply(request)
    });
    member.edit_catalog(&member.server.url, &server.url);
    member.edit_catalog("\"20s\"", "\"1s\"");
    member.is_mirrored(&[]).says(0, &["no whole answer within 1s"]);
}

#[test]
fn a_long_wait_is_stored_and_the_run_then_goes_on() {
    let member = Member::of(25);
    member.configure("schedule = \"* * * * *\"", "", "");
    member.stumbles_at(10, |_| Reply::new(429, "quota").with("retry-after", "86400"));
    member.harvest(&[]).says(1, &["not to be called again before"]);
    member.server.take_requests();
    member.harvest(&[]).says(1, &["not to be called again before"]);
    member.harvest(&["--due"]).says(0, &[]);
    assert_eq!(member.server.take_requests().len(), 0);
    let next_run: chrono::DateTime<chrono::Utc> =
        member.status()["next_run"].as_str().unwrap().parse().unwrap();
    assert_eq!((next_run - chrono::Utc::now() + chrono::TimeDelta::minutes(30)).num_hours(), 24);
}

#[test]
fn no_changes_is_success_under_any_status_but_a_bare_refusal_is_not() {
    let member = Member::harvested();
    member.answers(|repository, request| {
        let reply = repository.reply(request);
        Reply { status: if reply.text().contains("noRecordsMatch") { 422 } else { 200 }, ..reply }
    });
    assert_eq!(member.is_mirrored(&[]).stdout, "member: complete: no changes; 45 records held\n");
    member.answers(|repository, request| {
        if request.arg("verb") == "Identify" { repository.reply(request) } else { Reply::new(422, "") }
    });
    member.harvest(&[]).says(1, &["member: error", "HTTP 422"]);
}

#[test]
fn walls_and_logins_are_diagnosed_after_one_request() {
    let member = Member::harvested();
    let walls = [
        (
            Reply::new(403, "").with("cf-mitigated", "challenge"),
            "blocked by the member's bot protection (Cloudflare)",
        ),
        (Reply::new(202, "").with("x-amzn-waf-action", "challenge"), "allow-list"),
        (Reply::html("<html><title>Making sure you're not a bot!</title></html>"), "Anubis"),
        (Reply::html("<html><form><input name=p TYPE='password'></form></html>"), "wants a login"),
        (Reply::new(401, ""), "wants a login"),
    ];
    for (wall, diagnosis) in walls {
        member.answers(move |_, _| wall.clone()).harvest(&["--full"]).says(1, &[diagnosis]);
        assert_eq!(member.server.take_requests().len(), 1);
    }
    assert_eq!(member.workspace.titles().len(), 45);
}

#[test]
fn a_server_that_is_down_is_not_hammered() {
    let member = Member::of(45);
    member.answers(|_, _| Reply::new(502, "")).harvest(&[]).says(1, &["HTTP 502"]);
    assert_eq!(member.server.take_requests().len(), 3);
    member.answers(|repository, request| {
        if request.arg("verb") == "Identify" { repository.reply(request) } else { Reply::new(500, "") }
    });
    member.harvest(&[]).says(1, &["HTTP 500"]);
    assert!(member.server.take_requests().len() <= 20);
    assert_eq!(member.status()["last_run"]["status"], "failed");
}

#[test]
fn a_repository_whose_identify_is_broken_is_harvested_all_the_same() {
    let member = Member::of(15);
    member.answers(|repository, request| match request.arg("verb") {
        "Identify" => Reply::new(500, ""),
        _ => repository.reply(request),
    });
    member.is_mirrored(&[]).says(0, &["Identify fails"]);
}

#[test]
fn a_move_is_followed_with_its_cookies_and_own_parameters_and_is_pointed_out() {
    let member = Member::of(25);
    member.edit_catalog("/oai\"", "/oai?key=k%201&verb=Identify\"");
    member.answers(|repository, request| {
        match (request.path.as_str(), request.arg("key"), request.header("cookie")) {
            ("/oai", ..) => Reply::new(301, "")
                .with("location", &request.target.replace("/oai?", "/new?"))
                .with("set-cookie", "s=1"),
            ("/new", "k 1", "s=1") => repository.reply(request),
            _ => Reply::new(404, ""),
        }
    });
    member.is_mirrored(&[]).says(0, &[&format!("put {}/new?key=(hidden) in", member.server.url)]);
    member.answers(|_, request| Reply::new(302, "").with("location", &request.target));
    member.harvest(&[]).says(1, &["redirects more than 10 times"]);
}

#[test]
fn a_redirect_is_not_followed_sooner_than_it_asks() {
    let member = Member::of(5);
    let arrivals = Arc::new(Mutex::new(Vec::new()));
    let noted = arrivals.clone();
    member.answers(move |repository, request| {
        noted.lock().unwrap().push(Instant::now());
        match (request.path.as_str(), request.arg("verb")) {
            ("/oai", "Identify") => {
                Reply::new(302, "").with("location", "/later?verb=Identify").with("retry-after", "1")
            }
            _ => repository.reply(request),
        }
    });
    member.is_mirrored(&[]);
    let arrivals = arrivals.lock().unwrap().clone();
    assert!(arrivals[1] - arrivals[0] >= Duration::from_secs(1));
    member.answers(|_, _| Reply::new(302, "").with("location", "/later").with("retry-after", "86400"));
    member.harvest(&[]).says(1, &["not to be called again before"]);
    assert_eq!(member.server.take_requests().len(), 1);
}

#[test]
fn a_retry_is_logged_without_the_password_in_the_address() {
    let member = Member::of(15);
    let (moved, mut has_stumbled) = (member.server.url.replace("://", "://ada:s3cret@") + "/moved", false);
    member.answers(move |repository, request| match (request.path.as_str(), Repository::offset(request)) {
        ("/oai", 10) => Reply::new(302, "").with("location", &request.target.replace("/oai", &moved)),
        (_, 10) if !std::mem::replace(&mut has_stumbled, true) => Reply::new(502, ""),
        _ => repository.reply(request),
    });
    let output = member.is_mirrored(&[]).says(0, &["asking again"]);
    assert!(!output.stderr.contains("s3cret"), "{}", output.stderr);
}

#[test]
fn compression_is_judged_by_the_bytes() {
    let member = Member::of(15);
    member.answers(|repository, request| Reply::xml(gzip(&repository.reply(request).body))).is_mirrored(&[]);
    member
        .answers(|repository, request| repository.reply(request).with("content-encoding", "gzip"))
        .is_mirrored(&["--full"]);
    member.answers(|repository, request| match request.header("accept-encoding") {
        "gzip" => Reply::xml(b"\x1f\x8b broken".to_vec()).with("content-encoding", "gzip"),
        _ => repository.reply(request),
    });
    member.is_mirrored(&["--full"]);
}

#[test]
fn an_answer_past_the_limit_is_refused_unread() {
    let member = Member::of(1);
    member.answers(|_, _| Reply::xml("<").with("content-length", &((256 << 20) + 1).to_string()));
    member.harvest(&[]).says(1, &["larger than 256 MiB"]);
}

#[test]
fn secrets_come_from_the_environment_and_stay_with_their_host() {
    let mut member = Member::of(5);
    member.workspace.write("sheaf.toml", "contact = \"systems@example.org\"");
    member.configure(
        "",
        "",
        "username = \"ada\"\npassword_env = \"OAI_PASSWORD\"\nheaders_env = { X-Key = \"OAI_KEY\" }",
    );
    member.workspace.set_env("OAI_KEY", "k3y");
    member.harvest(&[]).says(1, &["OAI_PASSWORD", "not set"]);
    member.workspace.set_env("OAI_PASSWORD", "s3cret");

    let elsewhere = Server::start(|request| Repository::of(5).reply(request));
    let address = elsewhere.url.clone();
    member
        .answers(move |_, request| {
            Reply::new(307, "").with("location", &format!("{address}{}", request.target))
        })
        .is_mirrored(&[]);
    let (home, away) = (&member.server.take_requests()[0], &elsewhere.take_requests()[0]);
    assert_eq!((home.header("authorization"), home.header("x-key")), ("Basic YWRhOnMzY3JldA==", "k3y"));
    assert_eq!((away.header("authorization"), away.header("x-key")), ("", ""));
    assert!(
        away.header("user-agent").starts_with("Sheaf/")
            && away.header("user-agent").contains("systems@example.org")
    );
}

#[test]
fn a_proxy_carries_every_request() {
    let member = Member::of(5);
    let proxy = Server::start(|request| Repository::of(5).reply(request));
    member.configure("", "", &format!("proxy = \"{}\"", proxy.url));
    member.is_mirrored(&[]);
    assert!(proxy.take_requests()[0].target.starts_with(&member.server.url));
    assert_eq!(member.server.take_requests().len(), 0);
}

#[test]
#[allow(deprecated, reason = "it takes the one provider that Sheaf is built with")]
fn a_certificate_is_trusted_only_once_its_authority_is_named() {
    let certificate = CertificateDer::from(&include_bytes!("../../../fixtures/tls/loopback.der")[..]);
    let key = PrivatePkcs8KeyDer::from(&include_bytes!("../../../fixtures/tls/loopback-key.der")[..]);
    let config = Arc::new(
        rustls::ServerConfig::builder()
            .with_no_client_auth()
            .with_single_cert(vec![certificate], key.into())
            .unwrap(),
    );
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            let mut stream =
                rustls::StreamOwned::new(rustls::ServerConnection::new(config.clone()).unwrap(), socket);
            let _ = read_request(&mut stream)
                .and_then(|request| write_reply(&mut stream, &Repository::of(5).reply(&request)));
        }
    });
    let member = Member::of(5);
    member.edit_catalog(&member.server.url, &url);
    member.harvest(&[]).says(1, &["is not trusted", "ca_file"]);
    member.workspace.write("authority.pem", include_bytes!("../../../fixtures/tls/authority.pem"));
    member.edit_catalog("[http]", "[http]\nca_file = \"authority.pem\"");
    member.is_mirrored(&[]);
}

#[test]
fn catalogs_are_harvested_side_by_side_and_a_dead_one_stops_no_other() {
    let member = Member::of(5);
    // Neither answers until both have been asked.
    let meeting = Arc::new(std::sync::Barrier::new(2));
    let other = meeting.clone();
    let dead = Server::start(move |request| {
        if request.arg("verb") == "Identify" {
            other.wait();
        }
        Reply::new(404, "")
    });
    member.answers(move |repository, request| {
        if request.arg("verb") == "Identify" {
            meeting.wait();
        }
        repository.reply(request)
    });
    member.workspace.write(
        "catalogs/dead.toml",
        member.workspace.read("catalogs/member.toml").replace(&member.server.url, &dead.url),
    );
    let runs = member.harvest(&["--json"]).says(1, &["dead: error", "HTTP 404"]).json()["runs"].take();
    assert_eq!([&runs[0]["catalog"], &runs[0]["status"], &runs[1]["status"]], ["dead", "failed", "complete"]);
    assert_eq!(member.workspace.search("")["total"], 5);
}
