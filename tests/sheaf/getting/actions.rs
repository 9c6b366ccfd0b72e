use serde_json::json;

use super::*;
use crate::support::Mailbox;

/// The first action's words and address.
#[track_caller]
fn action(patron: &mut Visitor) -> (String, String) {
    patron.open("/search?q=tides").click("Tides");
    (patron.text(".get-it .primary"), addresses(patron, ".get-it .primary").remove(0))
}

fn online(url: &str, note: &str) -> Value {
    tides(json!({"carrier": "online", "links": [{"url": url, "note": note}]}))
}

#[test]
fn a_licensed_book_is_read_through_my_librarys_proxy_and_other_libraries_links_are_set_aside() {
    let workspace = Workspace::new();
    member(
        &workspace,
        "harbour",
        "proxy = 'https://p.harbour.example/login?url='",
        &[online("https://e.example/1", "")],
    );
    member(&workspace, "hill", "", &[online("https://p.hill.example/login?url=https://e.example/1", "")]);
    member(&workspace, "moor", "openurl = 'https://moor.example/resolve'", &[another_book()]);
    let server = served(&workspace);

    let mut pat = patron_of(&server, "harbour");
    assert_eq!(
        action(&mut pat),
        ("Read online".into(), "https://p.harbour.example/login?url=https://e.example/1".into())
    );
    assert_eq!(pat.texts("details .links a"), ["Open online · hill library"]);
    assert_eq!(
        action(&mut patron_of(&server, "hill")).1,
        "https://p.hill.example/login?url=https://e.example/1"
    );

    let (words, address) = action(&mut patron_of(&server, "moor"));
    assert_eq!(words, "Ask your library to get it");
    assert!(
        address.starts_with("https://moor.example/resolve?url_ver=Z39.88-2004")
            && address.contains("rft.btitle=Tides+%26+ice")
    );
    assert_eq!(action(&mut Visitor::new(&server)).0, "Choose your library");
}

#[test]
fn an_open_link_is_for_everyone_and_passes_no_proxy() {
    let workspace = Workspace::new();
    member(
        &workspace,
        "harbour",
        "proxy = 'https://p.example/login?url='",
        &[online("https://e.example/1", "Open access")],
    );
    member(&workspace, "hill", "", &[another_book()]);
    let server = served(&workspace);
    for mut patron in [patron_of(&server, "harbour"), patron_of(&server, "hill"), Visitor::new(&server)] {
        assert_eq!(action(&mut patron), ("Read online".into(), "https://e.example/1".into()));
    }
}

#[test]
fn a_book_is_held_at_my_library_or_requested_from_one_that_has_it_on_the_shelf() {
    let workspace = Workspace::new();
    let held = |status| [tides(json!({"holdings": [copy("A", status)]}))];
    member(
        &workspace,
        "harbour",
        "hold_link = 'https://h.example/hold/{id}'\nopenurl = 'https://h.example/u'",
        &held("on loan"),
    );
    member(
        &workspace,
        "hill",
        "request_link = 'https://i.example/ill?t={title}&n={call_number}'",
        &held("available"),
    );
    member(&workspace, "moor", "", &[another_book()]);
    let server = served(&workspace);
    assert_eq!(
        action(&mut patron_of(&server, "harbour")),
        ("Place a hold".into(), "https://h.example/hold/71".into())
    );
    assert_eq!(
        action(&mut patron_of(&server, "hill")),
        ("Find it at your library".into(), "#holdings".into())
    );
    let request = ("Request".into(), "https://i.example/ill?t=Tides%20%26%20ice&n=551%20ABA".into());
    assert_eq!(action(&mut patron_of(&server, "moor")), request);
}

#[test]
fn a_request_by_mail_needs_an_account_carries_the_citation_and_is_limited() {
    let (workspace, mailbox) = (Workspace::new(), Mailbox::start());
    workspace.write("sheaf.toml", mailbox.table());
    member(&workspace, "hill", "request_email = 'loans@hill.example'", &[tides(json!({}))]);
    let server = served(&workspace);
    Visitor::new(&server).open("/publications/p1").click("Request").sees("h1", "Sign in");

    let mut pat = workspace.signed_in(&server, &["pat", "--role", "patron"]);
    let typed = [("contact", "555 0100\r\nBcc: x@example.org"), ("message", "By Friday")];
    mailbox.set_refusing(true);
    pat.open("/publications/p1").click("Request").press("Send the request", &typed);
    pat.sees("[role=alert]", "could not be mailed").sees("textarea", "By Friday");
    mailbox.set_refusing(false);
    pat.press("Send the request", &typed).sees(".message", "has gone to hill library");
    let letter = mailbox.take().remove(0);
    for line in [
        "To: loans@hill.example",
        "Subject: Request: Tides & ice",
        "isbn: 9780306406157",
        "Account: pat",
        "By Friday",
    ] {
        assert!(letter.contains(line), "{letter}");
    }
    assert!(!letter.contains("\nBcc"), "{letter}");

    for _ in 0..9 {
        pat.open("/publications/p1").click("Request").press("Send the request", &typed);
    }
    assert_eq!((pat.reply.status, mailbox.take().len()), (429, 8));
}
