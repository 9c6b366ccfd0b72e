//! Notes.

use minijinja::{Value, context};

use super::errand::groups_of;
use super::{Errand, explain, views};
use crate::model::PublicationId;
use crate::readers::notes::{self, Draft};
use crate::readers::{self, Located};
use crate::store::readers::{Among, Shareable};
use crate::web::{Answer, Failure, Visit};

const PATH: &str = "/account/notes";

/// Those that the visitor may see, for the publication's page.
pub fn on_publication(visit: &Visit, id: PublicationId) -> Result<Value, Failure> {
    visit.store().read(|tx| Ok(views::notes(visit, tx, Among::Publication(id))))?
}

pub fn own(errand: &Errand) -> Answer {
    let notes = errand.read(|tx| views::notes(errand, tx, Among::Own))?;
    errand.page("account/notes.html", context! { notes })
}

pub fn blank_form(errand: &Errand) -> Answer {
    show_new(errand, None)
}

fn show_new(errand: &Errand, problem: Option<&str>) -> Answer {
    let note = context! { references => Value::from_iter([chosen(errand)?]) };
    show(errand, note, problem)
}

/// The title of the publication that a form is about.
pub fn chosen(errand: &Errand) -> Result<Value, Failure> {
    let publication = errand.read(|tx| Ok(tx.publications(&[errand.publication()?])?.pop()))?;
    Ok(views::title(errand, &Located::Held(publication.ok_or_else(Failure::not_found)?)))
}

pub fn add(errand: &Errand) -> Answer {
    let id = errand.publication()?;
    match notes::add(errand.store(), errand.signed_in()?, id, &draft(errand)) {
        Ok(()) => errand.conclude(Ok(()), &format!("/publications/{id}#notes"), "saved"),
        Err(error) => explain(errand, error, |problem| show_new(errand, Some(problem))),
    }
}

pub fn form(errand: &Errand) -> Answer {
    show_own(errand, None)
}

fn show_own(errand: &Errand, problem: Option<&str>) -> Answer {
    let note =
        errand.read(|tx| views::note(errand, tx, &notes::own(tx, errand.signed_in()?, errand.key()?)?))?;
    show(errand, note, problem)
}

pub fn change(errand: &Errand) -> Answer {
    let unlinked: Vec<_> = errand.fields("unlink").filter_map(|position| position.parse().ok()).collect();
    match notes::change(errand.store(), errand.signed_in()?, errand.key()?, &draft(errand), &unlinked) {
        Ok(()) => errand.conclude(Ok(()), PATH, "saved"),
        Err(error) => explain(errand, error, |problem| show_own(errand, Some(problem))),
    }
}

pub fn delete(errand: &Errand) -> Answer {
    let deleted = readers::delete(errand.store(), errand.signed_in()?, Shareable::Note, errand.key()?);
    errand.conclude(deleted, PATH, "deleted")
}

fn draft(errand: &Errand) -> Draft<'_> {
    Draft { text: errand.field("text"), audience: errand.audience(), links: errand.field("links") }
}

/// A form that was refused comes back as it was typed.
fn show(errand: &Errand, note: Value, problem: Option<&str>) -> Answer {
    let Draft { text, audience, links } = draft(errand);
    let note = if problem.is_some() {
        context! { text, audience => audience.to_string(), links, ..note }
    } else {
        note
    };
    let groups = errand.read(|tx| groups_of(tx, errand.signed_in()?))?;
    errand.page("account/note.html", context! { note, groups, problem })
}
