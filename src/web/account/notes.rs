//! Notes.

use minijinja::{Value, context};

use super::request::groups_of;
use super::{PatronRequest, explain, views};
use crate::model::PublicationId;
use crate::readers::notes::{self, Draft};
use crate::readers::{self, Located};
use crate::store::readers::{Among, Shareable};
use crate::web::{Answer, Failure, RequestContext};

const PATH: &str = "/account/notes";

/// Those that the visitor may see, for the publication's page.
pub fn on_publication(ctx: &RequestContext, id: PublicationId) -> Result<Value, Failure> {
    ctx.store().try_read(|tx| views::notes(ctx, tx, Among::Publication(id)))
}

pub fn own(req: &PatronRequest) -> Answer {
    let notes = req.read(|tx| views::notes(req, tx, Among::Own))?;
    req.page("account/notes.html", context! { notes })
}

pub fn blank_form(req: &PatronRequest) -> Answer {
    show_new(req, None)
}

fn show_new(req: &PatronRequest, problem: Option<&str>) -> Answer {
    let note = context! { references => Value::from_iter([chosen(req)?]) };
    show(req, note, problem)
}

/// The title of the publication that a form is about.
pub fn chosen(req: &PatronRequest) -> Result<Value, Failure> {
    let publication = req.read(|tx| Ok(tx.publications(&[req.publication()?])?.pop()))?;
    Ok(views::title(req, &Located::Held(publication.ok_or_else(Failure::not_found)?)))
}

pub fn add(req: &PatronRequest) -> Answer {
    let id = req.publication()?;
    match notes::add(req.store(), req.signed_in()?, id, &draft(req)) {
        Ok(()) => req.conclude(Ok(()), &format!("/publications/{id}#notes"), "saved"),
        Err(error) => explain(req, error, |problem| show_new(req, Some(problem))),
    }
}

pub fn form(req: &PatronRequest) -> Answer {
    show_own(req, None)
}

fn show_own(req: &PatronRequest, problem: Option<&str>) -> Answer {
    let note = req.read(|tx| views::note(req, tx, &notes::own(tx, req.signed_in()?, req.key()?)?))?;
    show(req, note, problem)
}

pub fn change(req: &PatronRequest) -> Answer {
    let unlinked: Vec<_> = req.fields("unlink").filter_map(|position| position.parse().ok()).collect();
    match notes::change(req.store(), req.signed_in()?, req.key()?, &draft(req), &unlinked) {
        Ok(()) => req.conclude(Ok(()), PATH, "saved"),
        Err(error) => explain(req, error, |problem| show_own(req, Some(problem))),
    }
}

pub fn delete(req: &PatronRequest) -> Answer {
    let deleted = readers::delete(req.store(), req.signed_in()?, Shareable::Note, req.key()?);
    req.conclude(deleted, PATH, "deleted")
}

fn draft(req: &PatronRequest) -> Draft<'_> {
    Draft { text: req.field("text"), audience: req.audience(), links: req.field("links") }
}

/// A form that was refused comes back as it was typed.
fn show(req: &PatronRequest, note: Value, problem: Option<&str>) -> Answer {
    let Draft { text, audience, links } = draft(req);
    let note = if problem.is_some() {
        context! { text, audience => audience.to_string(), links, ..note }
    } else {
        note
    };
    let groups = req.read(|tx| groups_of(tx, req.signed_in()?))?;
    req.page("account/note.html", context! { note, groups, problem })
}
