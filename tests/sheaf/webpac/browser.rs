//! Catalogs whose pages are drawn by script, in a real Chromium.

use super::library::*;
use crate::support::{Reply, Server, wait_until};

const IN_BROWSER: &str = "start = ['list']\nbrowser = 'lists'";

/// Twelve books, five a page. `first` runs before they are drawn.
fn drawn(first: String) -> Server {
    Server::start(move |request| match request.path.as_str() {
        "/robots.txt" => Reply::new(200, "User-agent: *\nDisallow: /private"),
        "/record" => record_page(request.arg("id").parse().unwrap(), "Available"),
        "/rows" => {
            let from: usize = request.arg("from").parse().unwrap();
            list_page(from..12.min(from + 5), plain_link, "")
        }
        "/list" => Reply::html(format!(
            "<main id=hits></main><script>
             async function draw(from) {{
               hits.innerHTML = '<p>12 results found</p>' + await (await fetch('/rows?from=' + from)).text();
               if (from + 5 < 12) hits.innerHTML += `<button onclick='draw(${{from + 5}})'>Next</button>`;
             }}
             {first}; draw(0)</script>"
        )),
        _ => not_found(),
    })
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs Chromium; set SHEAF_TEST_PEERS=1")]
fn a_catalog_drawn_by_script_is_added_and_read_to_its_end() {
    let server = drawn(String::new());
    let workspace = added(&format!("{}/list", server.url));
    assert!(workspace.read("catalogs/town.toml").contains("browser = \"lists\""));
    workspace.ok(&["harvest"]);
    assert_eq!(harvested_titles(&workspace), titles(0..12));
    assert!(workspace.records().iter().all(|record| record["holdings"][0]["status"] == "Available"));
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs Chromium; set SHEAF_TEST_PEERS=1")]
fn scripts_reach_no_other_site_no_forbidden_page_and_nothing_that_acts() {
    let elsewhere = Server::start(|_| not_found());
    let (other, socket) = (&elsewhere.url, elsewhere.url.replace("http", "ws"));
    let server = drawn(format!(
        "for (const to of ['{other}/a', '/private', '/logout']) fetch(to).catch(() => 0);
         fetch('/record?id=1', {{method: 'DELETE'}}).catch(() => 0);
         new WebSocket('{socket}/b'); new Image().src = '{other}/c'; navigator.sendBeacon('{other}/d');
         new Worker(URL.createObjectURL(new Blob([`fetch('{other}/e')`])));
         document.body.append(Object.assign(document.createElement('iframe'), {{src: '{other}/f'}}))"
    ));
    let workspace = workspace_for(&server, IN_BROWSER);
    workspace.ok(&["harvest"]);
    assert_eq!(workspace.records().len(), 12);
    assert!(elsewhere.take_requests().is_empty());
    for request in server.take_requests() {
        assert!(["/", "/robots.txt", "/list", "/rows"].contains(&&*request.path), "{request:?}");
        assert!(request.header("user-agent").starts_with("Sheaf"), "{request:?}");
    }
}

#[test]
#[cfg_attr(not(test_peers), ignore = "needs Chromium; set SHEAF_TEST_PEERS=1")]
fn a_page_that_never_stops_asking_fails_the_run() {
    let server = drawn("(async () => { for (;;) await fetch('/rows?from=0') })()".to_owned());
    workspace_for(&server, IN_BROWSER).run(&["harvest"]).says(1, &["makes more than 300 requests"]);
}

#[test]
#[cfg(target_os = "linux")]
#[cfg_attr(not(test_peers), ignore = "needs Chromium; set SHEAF_TEST_PEERS=1")]
fn the_browser_ends_when_sheaf_is_killed() {
    let server = drawn("fetch('/started'); setInterval(() => fetch('/rows?from=0'), 200)".to_owned());
    let mut workspace = workspace_for(&server, IN_BROWSER);
    // The browser's profile is made here, and so each of its processes names this folder.
    let folder = workspace.root().to_str().unwrap().to_owned();
    workspace.set_env("TMPDIR", &folder);
    let is_running = || {
        let processes = std::fs::read_dir("/proc").unwrap().flatten();
        let mut commands = processes.filter_map(|it| std::fs::read(it.path().join("cmdline")).ok());
        commands.any(|command| String::from_utf8_lossy(&command).contains(&format!("{folder}/sheaf-browser")))
    };
    let harvest = workspace.start(&["harvest"]);
    wait_until("the script runs", || server.take_requests().iter().any(|it| it.path == "/started"));
    assert!(is_running());
    harvest.signal("KILL");
    wait_until("the browser ends", || !is_running());
}

#[test]
fn without_chromium_the_run_says_what_to_install() {
    let server = drawn(String::new());
    let mut workspace = workspace_for(&server, IN_BROWSER);
    workspace.set_env("SHEAF_CHROMIUM", "nowhere");
    workspace.run(&["harvest"]).says(1, &["install Chromium"]);
}
