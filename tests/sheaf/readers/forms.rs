//! Forms that are sent twice or too late, and letters that the mail server refuses.

use super::{PASSWORD, Site};
use crate::support::wait_until;

#[test]
fn a_double_click_does_its_work_once_and_a_fresh_form_does_it_again() {
    let site = Site::new("open");
    let mut pat = site.reader("pat");
    pat.open("/account");
    let clicks = [pat.clone(), pat.clone(), pat.clone()];
    std::thread::scope(|scope| {
        for mut click in clicks {
            scope.spawn(move || click.press("Create the list", &[("name", "Winter reading")]).reply.status);
        }
    });
    let lists = |pat: &mut crate::support::Visitor| {
        pat.open("/account").text("main").matches("Winter reading").count()
    };
    assert_eq!(lists(&mut pat), 1);
    pat.press("Create the list", &[("name", "Winter reading")]);
    assert_eq!(lists(&mut pat), 2);
}

#[test]
fn a_merge_that_is_asked_for_twice_is_undone_at_once() {
    let site = Site::new("open");
    for _again in 0..2 {
        site.workspace.ok(&["duplicates", "merge", "harbour:winter", "harbour:orchard"]);
    }
    site.workspace.ok(&["duplicates", "undo", "1"]);
    assert_eq!(site.workspace.search("")["total"], 2);
}

#[test]
fn a_note_outlasts_the_end_of_its_session() {
    let site = Site::new("open");
    let mut pat = site.reader("pat");
    let mut writing = pat.open("/account/new-note?publication=p1").clone();
    pat.press("Sign out", &[]);

    let text = "Best read <in> January,\r\nby the stove";
    writing.press("Save", &[("text", text)]).sees("textarea", "Best read <in> January");
    assert_eq!(writing.reply.status, 403);
    writing.press("Sign in", &[("name", "pat"), ("password", "wrong")]).sees("textarea", "by the stove");
    writing.press("Sign in", &[("name", "pat"), ("password", PASSWORD)]).press("Send the form", &[]);
    writing.open("/account/notes").sees("main", "Best read <in> January");
}

#[test]
fn a_refused_letter_is_shown_as_unsent_and_sent_again() {
    let site = Site::new("open");
    let mut pat = site.reader("pat");
    site.mailbox.set_refusing(true);
    pat.open("/account/settings")
        .press("Use this address", &[("email", "pat@example.org"), ("current", PASSWORD)]);
    let mut is_unsent = || pat.open("/account/settings").text("main").contains("has not gone out yet");
    wait_until("the refusal shows", &mut is_unsent);
    site.mailbox.set_refusing(false);
    assert!(site.letter().contains("/account/confirm/"));
    wait_until("the refusal no longer shows", || !is_unsent());
}
