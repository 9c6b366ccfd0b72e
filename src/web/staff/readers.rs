//! Invitations, and what readers have made public.

use minijinja::context;
use minijinja::value::Serde;

use super::StaffRequest;
use crate::harvest::requests;
use crate::readers::{copies, staff};
use crate::store::readers::{Among, Shareable};
use crate::web::account::{explain, views};
use crate::web::{Answer, Failure};

const NOTES: &str = "/staff/readers";
const LISTS: &str = "/staff/readers/lists";

pub fn notes(req: &StaffRequest) -> Answer {
    let notes = req.store().try_read(|tx| views::notes(req, tx, Among::Moderated))?;
    let invitations =
        req.user.is_administrator().then(|| req.store().try_read(staff::invitations)).transpose()?;
    req.page("staff/readers.html", context! { notes, invitations => Serde(invitations) })
}

pub fn lists(req: &StaffRequest) -> Answer {
    let lists = req.store().read(|tx| Ok(views::lists(req, tx, Among::Moderated)))??;
    req.page("staff/readers.html", context! { lists })
}

pub fn invite(req: &StaffRequest) -> Answer {
    let token = staff::invite(req.store(), &req.user)?;
    Ok(req.invited(NOTES, &format!("/register?invitation={token}")))
}

pub fn withdraw_invitation(req: &StaffRequest) -> Answer {
    staff::withdraw_invitation(req.store(), &req.user, req.field("id"))?;
    Ok(req.done(NOTES, &req.text("readers.invitations.withdrawn", &[])))
}

pub fn moderate(req: &StaffRequest) -> Answer {
    let (kind, back) =
        if req.field("kind") == "list" { (Shareable::List, LISTS) } else { (Shareable::Note, NOTES) };
    staff::moderate(req.store(), &req.user, kind, key(req)?, req.field("hidden") == "yes")?;
    Ok(req.done(back, &req.text("readers.saved", &[])))
}

pub fn promote(req: &StaffRequest) -> Answer {
    let id = match copies::promote(req.union(), &req.user, key(req)?) {
        Ok(id) => id,
        Err(error) => return explain(req, error, |problem| Ok(req.not_done(LISTS, problem))),
    };
    let workspace = req.union().workspace();
    let Some(catalog) = workspace.catalog(&id) else {
        return Ok(req.not_done("/staff", &req.text("readers.staff.not_in_force", &[])));
    };
    requests::run(req.store(), &req.user.name, catalog, false)?;
    Ok(req.done(&format!("/staff/catalogs/{id}"), &req.text("readers.staff.promoted", &[])))
}

fn key(req: &StaffRequest) -> Result<i64, Failure> {
    req.field("key").parse().map_err(|_| Failure::not_found())
}
