//! A workspace file as plain text.

use minijinja::context;

use super::StaffRequest;
use crate::editing;
use crate::web::{Answer, Failure};

const TEMPLATE: &str = "staff/rules/file.html";

fn name(req: &StaffRequest) -> Result<String, Failure> {
    let name = format!("{}/{}", req.part("folder"), req.part("file"));
    match req.editor().may_edit(&name) {
        true => Ok(name),
        false if !editing::is_editable(&name) => Err(Failure::not_found()),
        false => Err(Failure::forbidden().detail(req.text("editing.refused.not_yours", &[("name", &name)]))),
    }
}

pub fn page(req: &StaffRequest) -> Answer {
    let name = name(req)?;
    match req.editor().open(&name) {
        Ok(opened) => {
            req.page(TEMPLATE, context! { name, text => opened.file.text, version => opened.version })
        }
        Err(refusal) => req.refusing(TEMPLATE, context! { name }, refusal),
    }
}

pub fn save(req: &StaffRequest) -> Answer {
    let (name, text, version) = (name(req)?, req.field("text"), req.field("version"));
    match req.editor().save(&name, text, version) {
        Ok(()) => Ok(req.done(&req.path, &req.text("editing.saved", &[]))),
        Err(refusal) => req.refusing(TEMPLATE, context! { name, text, version }, refusal),
    }
}
