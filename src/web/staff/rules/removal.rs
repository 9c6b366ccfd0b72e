//! Removing a catalog, after a page that says how many records go.

use minijinja::{Value, context};

use super::StaffRequest;
use crate::editing::removal::Removed;
use crate::monitoring::status;
use crate::web::{Answer, Failure};

const TEMPLATE: &str = "staff/rules/remove.html";

pub fn page(req: &StaffRequest) -> Answer {
    req.page(TEMPLATE, describe(req)?)
}

pub fn remove(req: &StaffRequest) -> Answer {
    let (id, context) = (req.part("catalog"), describe(req)?);
    let name = req.library_name(id);
    Ok(match req.editor().remove_catalog(id) {
        Ok(Removed::Records(count)) => {
            req.done("/staff", &req.text("removal.done", &[("name", &name), ("number", &count.to_string())]))
        }
        Ok(Removed::OnlyTheFile) => {
            req.not_done("/staff", &req.text("removal.still_running", &[("name", &name)]))
        }
        Err(refusal) => req.refusing(TEMPLATE, context, refusal)?,
    })
}

fn describe(req: &StaffRequest) -> Result<Value, Failure> {
    let all = status::all(req.union())?;
    let status = all.iter().find(|it| it.id == req.part("catalog")).ok_or_else(Failure::not_found)?;
    Ok(context! { name => status.name.as_str(), records => status.records, kind => status.kind })
}
