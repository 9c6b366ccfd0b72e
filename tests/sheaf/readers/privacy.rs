//! Nobody reads or changes what is another's.

use super::*;

/// Stands in everything that is private here.
const SECRET: &str = "Hush";

/// Every key that the owner's list, item, note, alert and group can have.
const KEYS: std::ops::RangeInclusive<u32> = 1..=6;

#[test]
fn no_route_shows_or_changes_anothers_private_list_note_alert_or_group() {
    let site = Site::new("open");
    let (administrator, mut pat) = (site.workspace.signed_in(&site.server, &["ada"]), site.reader("pat"));
    let path = list(&mut pat, SECRET, "private");
    note(&mut pat, "p1", &[("text", SECRET), ("links", "p2")]);
    alert(&mut pat, SECRET);
    let feed = secret_link(&pat);
    pat.open("/account/groups").press("Create the group", &[("name", SECRET)]);
    let before = pat.open("/account/data").reply.text();
    assert!(pat.open(&path).reply.text().contains(SECRET));

    let pages = "/ /lists /publications/p1 /publications/p2 /search /api/v1/search /sitemaps/1.xml /account \
                 /account/notes /account/alerts /account/groups /account/data /account/save?publication=p1 \
                 /account/new-note?publication=p1 /staff/readers /staff/readers/lists /staff/users/pat /staff/log";
    let keyed_pages = "/lists/# /lists/#/export?format=bibtex /account/notes/# /account/alerts/# /account/groups/# \
                       /alerts/#/feed.atom /unsubscribe/#";
    let actions = "/account/lists/# /account/lists/#/remove /account/lists/#/delete /account/notes/# \
                   /account/notes/#/delete /account/alerts/#/delete /account/groups/#/invite /account/groups/#/remove \
                   /account/save /account /account/new-note /staff/readers/moderate /staff/readers/promote /unsubscribe/#";
    for mut other in [site.stranger(), site.reader("sam"), administrator] {
        for page in pages.split_whitespace() {
            assert!(!other.open(page).reply.text().contains(SECRET), "{page}");
        }
        let token = other.open("/account").reply.text().contains("csrf").then(|| other.csrf());
        for key in KEYS {
            let at = |route: &str| route.replace('#', &key.to_string());
            for page in keyed_pages.split_whitespace().map(at) {
                let reply = &other.send("GET", &page, &[], b"").reply;
                assert!(reply.status == 404 || reply.header("location").starts_with("/sign-in"), "{page}");
            }
            for (action, kind) in
                actions.split_whitespace().map(at).flat_map(|it| [(it.clone(), "list"), (it, "note")])
            {
                let form = format!(
                    "csrf={}&name=x&text=x&audience=group-{key}&publication=p2&member=pat&item=2&list={key}\
                     &key={key}&kind={kind}&hidden=yes",
                    token.as_deref().unwrap_or_default()
                );
                let status = other.send("POST", &action, &[], form.as_bytes()).reply.status;
                assert!(matches!(status, 403 | 404), "{action} gave {status}");
            }
        }
        if token.is_some() {
            assert_eq!(import(&mut other, &path, "@book{a, title = {A}}").reply.status, 404);
        }
    }
    assert_eq!(pat.open("/account/data").reply.text(), before);

    assert_eq!(site.server.get(&feed).header("cache-control"), "no-store");
    let renewed = secret_link(pat.open("/account/alerts").press("Change the feed", &[]));
    assert_eq!([&feed, &renewed].map(|path| site.server.get(path).status), [404, 200]);
}

#[test]
fn a_group_sees_what_is_shared_with_it_for_as_long_as_both_are_members() {
    let site = Site::new("open");
    let (mut pat, mut sam, mut kim) = (site.reader("pat"), site.reader("sam"), site.reader("kim"));
    pat.open("/account/groups").press("Create the group", &[("name", "Seminar")]).press("Invite", &[]);
    let invitation = secret_link(&pat);
    sam.open(&invitation).press("Join", &[]).sees(".members", "pat");
    assert_eq!(kim.open(&invitation).reply.status, 410);
    assert_eq!(post(&mut sam, "/account/groups/1/invite", ""), 404);
    assert_eq!(post(&mut sam, "/account/groups/1/remove", "member=pat"), 404);

    let (pats, sams) = (list(&mut pat, "Set books", "group-1"), list(&mut sam, "Extras", "group-1"));
    note(&mut pat, "p1", &[("text", "For Monday"), ("audience", "group-1")]);
    sam.open("/account/groups/1")
        .sees(".note", "For Monday")
        .click("Set books")
        .sees(".hit", "Tides of winter");
    assert_eq!(post(&mut sam, &format!("/account{pats}"), "name=Mine&audience=public"), 404);
    assert_eq!(kim.open(&pats).reply.status, 404);
    assert_eq!(kim.open("/publications/p1").texts(".note"), [""; 0]);

    pat.open("/account/groups/1").press("Remove", &[]);
    assert_eq!([sam.open(&pats).reply.status, pat.open(&sams).reply.status], [404, 404]);
    assert_eq!(sam.open("/publications/p1").texts(".note"), [""; 0]);
    pat.open("/account/groups/1").press("End the group", &[]).open(&pats).sees(".page-heading", "Private");
}

#[test]
fn what_is_public_is_still_only_its_owners_to_change() {
    let site = Site::new("open");
    let (mut pat, mut sam) = (site.reader("pat"), site.reader("sam"));
    let path = list(&mut pat, "Sea", "public");
    note(&mut pat, "p1", &[("text", "Fine"), ("audience", "public")]);
    let note = attribute(&pat, ".note a", "href");
    sam.open("/lists").click("Sea").sees(".hit", "Tides of winter");
    let list = format!("/account{path}");
    for action in
        [&list, &format!("{list}/remove"), &format!("{list}/delete"), &note, &format!("{note}/delete")]
    {
        assert_eq!(post(&mut sam, action, "name=x&text=x&item=2"), 404, "{action}");
    }
}
