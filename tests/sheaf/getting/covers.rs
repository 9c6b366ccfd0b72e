use serde_json::json;

use super::*;
use crate::support::{Reply, Server};

fn picture() -> Vec<u8> {
    [&b"\xff\xd8\xff\xe0"[..], &[7; 500]].concat()
}

#[test]
fn covers_are_off_until_asked_for_and_then_fetched_once_by_sheaf() {
    let service = Server::start(|request| match request.path.as_str() {
        "/9780306406157.jpg" => Reply::new(200, picture()).with("content-type", "text/html"),
        _ => Reply::new(200, format!("<svg onload='alert(1)'>{}</svg>", " ".repeat(500)))
            .with("content-type", "image/png"),
    });
    let workspace = Workspace::new();
    let pears = json!({"id": "9", "title": "Pears", "identifiers": {"isbn": ["9781861972712"]}});
    member(&workspace, "hill", "", &[tides(json!({})), pears, json!({"id": "10", "title": "No number"})]);
    let server = served(&workspace);
    assert_eq!(addresses(Visitor::new(&server).open("/search"), ".cover img"), [""; 0]);
    assert_eq!(server.get("/covers/p1").status, 404);

    workspace.write("sheaf.toml", format!("[covers]\nservice = '{}/{{isbn}}.jpg'", service.url));
    let server = workspace.serve();
    assert_eq!(
        addresses(Visitor::new(&server).open("/search?sort=title"), ".cover img"),
        ["/covers/p2", "/covers/p1"]
    );
    for _ in 0..2 {
        let cover = server.get("/covers/p1");
        assert_eq!((cover.header("content-type"), &cover.body), ("image/jpeg", &picture()));
        assert!(!server.get("/covers/p2").text().contains("alert"));
    }
    assert_eq!(service.take_requests().len(), 2);
}

#[test]
fn a_records_link_to_a_cover_leads_into_no_private_network() {
    let inner = Server::start(|_| Reply::new(200, picture()));
    let workspace = Workspace::new();
    workspace.write("sheaf.toml", "[covers]");
    member(
        &workspace,
        "hill",
        "",
        &[tides(json!({"links": [{"url": format!("{}/a.jpg", inner.url), "role": "cover"}]}))],
    );
    let server = served(&workspace);
    assert_eq!(addresses(Visitor::new(&server).open("/search"), ".cover img"), ["/covers/p1"]);
    assert_eq!(server.get("/covers/p1").header("content-type"), "image/svg+xml");
    assert!(inner.take_requests().is_empty());
}
