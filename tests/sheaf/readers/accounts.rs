//! Registering, passwords, addresses, and leaving.

use super::*;

const NEW_PASSWORD: &str = "green ferry at noon";

#[test]
fn with_registration_off_the_site_offers_no_account() {
    let site = Site::new("off");
    let mut stranger = site.stranger();
    assert_eq!(stranger.open("/register").reply.status, 404);
    assert_eq!(post(&mut stranger, "/register", "name=pat&password=quiet+harbour+lantern"), 404);
    assert!(
        !stranger.open("/search?q=tides").sees(".hit", "Tides of winter").reply.text().contains("/account")
    );
}

#[test]
fn an_invitation_lets_one_person_register_and_outlasts_their_mistakes() {
    let site = Site::new("invitation");
    let mut staff = site.workspace.signed_in(&site.server, &["ada"]);
    let invitation = secret_link(staff.open("/staff/readers").press("Invite", &[]));
    let mut guest = site.stranger();
    assert_eq!(guest.open("/register").reply.status, 404);
    assert_eq!(post(&mut guest, "/register", "name=pat&password=quiet+harbour+lantern&invitation=0"), 410);

    guest.open(&invitation).press("Create", &[("name", "ada"), ("password", PASSWORD)]).sees(".bad", "taken");
    guest
        .press("Create", &[("name", "ada@example.org"), ("password", PASSWORD)])
        .sees(".bad", "e-mail address");
    guest
        .press("Create", &[("name", "pat"), ("password", PASSWORD), ("role", "administrator")])
        .sees("h1", "Lists");
    assert_eq!(guest.open("/staff").reply.status, 403);
    assert_eq!(site.stranger().open(&invitation).reply.status, 410);
}

#[test]
fn a_reset_goes_only_to_a_confirmed_address_under_the_stated_host_and_works_once() {
    let site = Site::new("open");
    let (mut pat, mut stranger) = (site.reader("pat"), site.stranger());
    site.workspace.add_user(&["sam", "--role", "patron", "--email", "sam@example.org"]);
    site.confirm(&mut pat, "pat@example.org");
    for address in ["sam@example.org", "nobody@example.org"] {
        stranger.open("/reset").press("Send me", &[("email", address)]).sees(".message", "If an account");
    }
    let headers = [("content-type", "application/x-www-form-urlencoded"), ("host", "elsewhere.example")];
    stranger.send("POST", "/reset", &headers, b"email=Pat%40example.org");
    let letter = site.letter();
    assert!(letter.contains("To: pat@example.org") && !letter.contains("elsewhere"), "{letter}");

    let reset = link(&letter, "/reset/");
    stranger.open(&reset).press("Change", &[("password", "short")]).sees(".bad", "10 to");
    stranger.press("Change", &[("password", NEW_PASSWORD)]).sees("h1", "Lists");
    assert_eq!(site.stranger().open(&reset).reply.status, 410);
    pat.open("/account").sees("h1", "Sign in").sign_in("pat@example.org", NEW_PASSWORD).sees("h1", "Lists");
    assert_eq!(site.mailbox.take(), [""; 0]);
}

#[test]
fn changing_the_password_needs_the_old_one_and_voids_a_reset_link() {
    let site = Site::new("open");
    let mut pat = site.reader("pat");
    site.confirm(&mut pat, "pat@example.org");
    site.stranger().open("/reset").press("Send me", &[("email", "pat@example.org")]);
    let reset = link(&site.letter(), "/reset/");

    pat.press("Change the password", &[("current", "wrong"), ("password", NEW_PASSWORD)])
        .sees(".message", "wrong");
    pat.press("Change the password", &[("current", PASSWORD), ("password", NEW_PASSWORD)])
        .sees(".message", "changed");
    assert_eq!(site.stranger().open(&reset).reply.status, 410);
    site.stranger().sign_in("pat", NEW_PASSWORD).sees("h1", "Lists");
}

#[test]
fn an_address_is_confirmed_only_by_the_reader_who_gave_it() {
    let site = Site::new("open");
    let (mut pat, mut sam) = (site.reader("pat"), site.reader("sam"));
    pat.open("/account/settings").press("Use this", &[("email", "sam@example.org"), ("current", PASSWORD)]);
    assert_eq!(post(&mut sam, &link(&site.letter(), "/account/confirm/"), ""), 410);
    assert!(pat.open("/account/data").reply.json()["account"]["email"].is_null());
    site.confirm(&mut sam, "sam@example.org");
}

#[test]
fn a_reader_takes_all_their_data_and_leaves_nothing_behind() {
    let site = Site::new("open");
    let mut pat = site.reader("pat");
    let path = list(&mut pat, "Sea books", "public");
    note(&mut pat, "p1", &[("text", "Read chapter two"), ("audience", "public"), ("links", "p2")]);
    alert(&mut pat, "tides");
    let feed = secret_link(&pat);
    pat.open("/search?q=zeppelins");

    let data = pat.open("/account/settings").click("Download").reply.json();
    assert_eq!(data["lists"][0]["items"][0]["description"]["title"], "Tides of winter");
    assert_eq!(data["notes"][0]["text"], "Read chapter two");
    assert_eq!(data["notes"][0]["links"][0]["publication"], "p2");
    assert_eq!(data["alerts"][0]["search"], "q=tides");
    assert!(!format!("{data}{}", site.server.log()).contains("zeppelins"));

    pat.open("/account/settings")
        .press("Delete my account", &[("current", "wrong")])
        .sees(".message", "wrong");
    pat.press("Delete my account", &[("current", PASSWORD)]).sees(".message", "deleted");
    assert_eq!([&path, &feed].map(|path| site.server.get(path).status), [404, 404]);
    assert!(!site.server.get("/publications/p1").text().contains("chapter two"));
    site.reader("pat").sees("main", "You have no lists yet");
}
