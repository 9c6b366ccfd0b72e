//! Signing in, and what a session is good for.

use crate::support::{Visitor, Workspace, send};

const FORM: (&str, &str) = ("content-type", "application/x-www-form-urlencoded");

#[test]
fn there_is_no_account_until_the_command_makes_one_and_signing_in_leads_back() {
    let workspace = Workspace::new();
    let server = workspace.serve();
    let mut ada = Visitor::new(&server);
    ada.open("/staff/log?actor=ada").sees("main", "sheaf user add");
    assert_eq!(workspace.ok(&["user", "list"]), "");

    let password = workspace.add_user(&["Ada"]);
    ada.press("Sign in", &[("name", " ADA"), ("password", &password)]).sees("h1", "Log");
    assert_eq!(ada.reply.header("cache-control"), "no-store");

    let stored = workspace.stored_text();
    assert!(stored.contains("$argon2id$"));
    assert!(!stored.contains(&password) && !stored.contains(&ada.cookies["sheaf_session"]));

    let before = ada.cookies.clone();
    ada.press("Sign out", &[]).sees(".message", "signed out");
    assert_eq!(ada.open("/").text(".message"), "", "a message is shown once");
    ada.cookies = before;
    ada.open("/staff").sees("h1", "Sign in");
}

#[test]
fn the_cookie_keeps_to_the_sites_path_and_to_https_and_signing_in_never_leads_off_the_site() {
    let workspace = Workspace::new();
    workspace.write("sheaf.toml", "[site]\naddress = \"https://example.org/union\"");
    let form = format!("name=ada&password={}&next=//example.net", workspace.add_user(&["ada"]));
    let server = workspace.serve();
    let mut ada = Visitor::new(&server);
    ada.send("POST", "/sign-in", &[FORM], form.as_bytes());
    assert_eq!(ada.reply.header("location"), "/union/staff");
    assert!(
        ada.reply
            .header("set-cookie")
            .ends_with("; Path=/union; Max-Age=43200; SameSite=Lax; HttpOnly; Secure")
    );
    ada.open("/staff").click("API tokens").press("Make a token", &[("label", "x")]).sees("td", "ada");
}

#[test]
fn guessing_is_throttled_alike_for_a_name_that_exists_and_one_that_does_not() {
    let workspace = Workspace::new();
    let password = workspace.add_user(&["ada"]);
    let server = workspace.serve();
    let attempt = |name: &str, password: &str, client: &str| {
        let (url, form) = (format!("{}/sign-in", server.url), format!("name={name}&password={password}"));
        let reply = send("POST", &url, &[FORM, ("x-forwarded-for", client)], form.as_bytes());
        // Each form has a random value of its own.
        let once = regex::Regex::new(r#"name="once" value="[^"]*""#).unwrap();
        let page = once.replace_all(&reply.text(), "").replace(&format!("\"{name}\""), "");
        (reply.status, page, !reply.header("retry-after").is_empty())
    };
    for expected in [403, 403, 403, 403, 403, 429] {
        let known = attempt("ada", "wrong", "192.0.2.1");
        assert_eq!((known.0, known.2), (expected, expected == 429));
        assert_eq!(known, attempt("eve", "wrong", "192.0.2.1"));
    }
    assert_eq!(attempt("ada", &password, "192.0.2.1").0, 429);
    assert_eq!(attempt("ada", &password, "192.0.2.2").0, 303, "the owner is not locked out elsewhere");
    assert_eq!(attempt("ada", workspace.ok(&["user", "password", "ada"]).trim(), "192.0.2.1").0, 303);
}

#[test]
fn a_form_counts_only_with_its_token_and_from_this_site() {
    let workspace = Workspace::new();
    workspace.add_file("a", "a.ris", "");
    let server = workspace.serve();
    let mut ada = workspace.signed_in(&server, &["ada"]);
    let token = ada.csrf();
    let field = format!("full=true&csrf={token}");
    let upload = format!("--b\r\nContent-Disposition: form-data; name=\"csrf\"\r\n\r\n{token}\r\n--b--\r\n");
    let multipart = ("content-type", "multipart/form-data; boundary=b");
    let mut status = |headers: &[(&str, &str)], body: &str| {
        ada.send("POST", "/staff/catalogs/a/run", headers, body.as_bytes()).reply.status
    };
    assert_eq!(status(&[FORM], &field), 303);
    assert_eq!(status(&[multipart], &upload), 303);
    assert_eq!(status(&[("x-csrf-token", &token)], ""), 303);
    assert_eq!(status(&[FORM], "full=true"), 403);
    assert_eq!(status(&[multipart], &upload.replace(&token, &"0".repeat(64))), 403);
    assert_eq!(status(&[FORM, ("origin", "https://example.net")], &field), 403);

    assert_eq!(ada.send("POST", "/sign-out", &[FORM], b"").reply.status, 403);
    assert_eq!(
        ada.send("POST", "/sign-in", &[FORM, ("sec-fetch-site", "cross-site")], b"").text("h1"),
        "That form is no longer valid"
    );
    assert_eq!(ada.open("/staff/log").texts("tbody tr").len(), 4, "one account and three runs");
}
