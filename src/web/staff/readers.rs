//! Invitations, and what readers have made public.

use minijinja::context;

use super::Desk;
use crate::harvest::requests;
use crate::readers::staff;
use crate::store::readers::{Among, Shareable};
use crate::web::account::{explain, views};
use crate::web::{Answer, Failure};

const NOTES: &str = "/staff/readers";
const LISTS: &str = "/staff/readers/lists";

pub fn notes(desk: &Desk) -> Answer {
    let notes = desk.store().read(|tx| Ok(views::notes(desk, tx, Among::Moderated)))??;
    desk.page("staff/readers.html", context! { notes })
}

pub fn lists(desk: &Desk) -> Answer {
    let lists = desk.store().read(|tx| Ok(views::lists(desk, tx, Among::Moderated)))??;
    desk.page("staff/readers.html", context! { lists })
}

pub fn invite(desk: &Desk) -> Answer {
    let token = staff::invite(desk.store(), &desk.user)?;
    let invitation = desk.absolute_url(&format!("/register?invitation={token}"));
    desk.page("staff/readers.html", context! { invitation })
}

pub fn moderate(desk: &Desk) -> Answer {
    let (kind, back) =
        if desk.field("kind") == "list" { (Shareable::List, LISTS) } else { (Shareable::Note, NOTES) };
    staff::moderate(desk.store(), &desk.user, kind, key(desk)?, desk.field("hidden") == "yes")?;
    Ok(desk.done(back, &desk.text("readers.saved", &[])))
}

pub fn promote(desk: &Desk) -> Answer {
    let id = match staff::promote(desk.union(), &desk.user, key(desk)?) {
        Ok(id) => id,
        Err(error) => return explain(desk, error, |problem| Ok(desk.not_done(LISTS, problem))),
    };
    let workspace = desk.union().workspace();
    let Some(catalog) = workspace.catalog(&id) else {
        return Ok(desk.not_done("/staff", &desk.text("readers.staff.not_in_force", &[])));
    };
    requests::run(desk.store(), &desk.user.name, catalog, false)?;
    Ok(desk.done(&format!("/staff/catalogs/{id}"), &desk.text("readers.staff.promoted", &[])))
}

fn key(desk: &Desk) -> Result<i64, Failure> {
    desk.field("key").parse().map_err(|_| Failure::not_found())
}
