//! A workspace file as plain text.

use minijinja::context;

use super::Desk;
use crate::editing::{self, Refusal};
use crate::web::{Answer, Failure};

const TEMPLATE: &str = "staff/rules/file.html";

fn name(desk: &Desk) -> Result<String, Failure> {
    let name = format!("{}/{}", desk.part("folder"), desk.part("file"));
    match desk.editor().may_edit(&name) {
        true => Ok(name),
        false if !editing::is_editable(&name) => Err(Failure::not_found()),
        false => Err(Failure::forbidden().detail(Refusal::NotYours(name))),
    }
}

pub fn page(desk: &Desk) -> Answer {
    let name = name(desk)?;
    match desk.editor().open(&name) {
        Ok(opened) => {
            desk.page(TEMPLATE, context! { name, text => opened.file.text, version => opened.version })
        }
        Err(refusal) => desk.refusing(TEMPLATE, context! { name }, refusal),
    }
}

pub fn save(desk: &Desk) -> Answer {
    let (name, text, version) = (name(desk)?, desk.field("text"), desk.field("version"));
    match desk.editor().save(&name, text, version) {
        Ok(()) => Ok(desk.done(&desk.path, &desk.text("editing.saved", &[]))),
        Err(refusal) => desk.refusing(TEMPLATE, context! { name, text, version }, refusal),
    }
}
