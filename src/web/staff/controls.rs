//! The buttons of a catalog: run, cancel, approve and pause.

use super::StaffRequest;
use crate::harvest::requests::{self, RequestError};
use crate::web::advice::without_commands;
use crate::web::{Answer, Failure};
use crate::workspace::Catalog;
use crate::workspace::edit::{self, EditError};

pub fn run(req: &StaffRequest) -> Answer {
    let is_full = req.field("full") == "true";
    report(req, "asked", requests::run(req.store(), &req.user.name, req.catalog()?, is_full))
}

pub fn cancel(req: &StaffRequest) -> Answer {
    report(req, "cancelled", requests::cancel(req.store(), &req.user.name, req.catalog()?))
}

pub fn approve(req: &StaffRequest) -> Answer {
    let count = req.field("count").parse().map_err(Failure::bad_request)?;
    report(req, "approved", requests::approve(req.store(), &req.user.name, req.catalog()?, count))
}

pub fn pause(req: &StaffRequest) -> Answer {
    let (catalog, root) = (req.catalog()?, &req.workspace.root);
    let paused: bool = req.field("paused").parse().map_err(Failure::bad_request)?;
    let name = Catalog::file_name(&catalog.id);
    let saved = edit::read(root, &name).and_then(|file| {
        let file = file.ok_or_else(|| EditError::Changed(name.clone()))?;
        edit::save(root, &edit::with_key(&file, "paused", paused)?, req.field("version"))
    });
    match saved {
        Ok(()) => {
            let outcome = if paused { "paused" } else { "resumed" };
            req.audit(outcome, Some(&catalog.id), "")?;
            // A file may have been uploaded meanwhile, and no schedule need ever read it.
            let editor = req.editor();
            if !paused && catalog.source.is_kept_here() {
                editor.harvest(&catalog.id)?;
            }
            go_back(req, Ok(outcome))
        }
        Err(EditError::Changed(_)) => go_back(req, Err("file_changed")),
        Err(EditError::Mistakes(_)) => go_back(req, Err("files_broken")),
        Err(error) => Ok(req.not_done(&origin(req), &without_commands(&error.to_string()))),
    }
}

fn report(req: &StaffRequest, done: &str, outcome: Result<(), RequestError>) -> Answer {
    let outcome = match outcome {
        Ok(()) => Ok(done),
        Err(RequestError::NotHarvested) => Err("not_harvested"),
        Err(RequestError::NotRunning) => Err("not_running"),
        Err(RequestError::NotHeld) => Err("not_held"),
        Err(RequestError::Store(error)) => return Err(error.into()),
    };
    go_back(req, outcome)
}

/// Either side of `outcome` names a text under `controls`.
fn go_back(req: &StaffRequest, outcome: Result<&str, &str>) -> Answer {
    let name = &req.catalog()?.name;
    let text = |key| req.text(&format!("controls.{key}"), &[("name", name)]);
    Ok(match outcome {
        Ok(key) => req.done(&origin(req), &text(key)),
        Err(key) => req.not_done(&origin(req), &text(key)),
    })
}

/// The page that the button was on.
fn origin(req: &StaffRequest) -> String {
    match req.field("from") {
        "/staff" => "/staff".to_owned(),
        _ => format!("/staff/catalogs/{}", req.part("catalog")),
    }
}
