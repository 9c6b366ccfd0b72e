//! The buttons of a catalog: run, cancel, approve and pause.

use super::Desk;
use crate::harvest::requests::{self, RequestError};
use crate::web::{Answer, Failure};
use crate::workspace::Catalog;
use crate::workspace::edit::{self, EditError};

pub fn run(desk: &Desk) -> Answer {
    let is_full = desk.field("full") == "true";
    report(desk, "asked", requests::run(desk.store(), &desk.user.name, desk.catalog()?, is_full))
}

pub fn cancel(desk: &Desk) -> Answer {
    report(desk, "cancelled", requests::cancel(desk.store(), &desk.user.name, desk.catalog()?))
}

pub fn approve(desk: &Desk) -> Answer {
    let count = desk.field("count").parse().map_err(Failure::bad_request)?;
    report(desk, "approved", requests::approve(desk.store(), &desk.user.name, desk.catalog()?, count))
}

pub fn pause(desk: &Desk) -> Answer {
    let (catalog, root) = (desk.catalog()?, &desk.workspace.root);
    let paused: bool = desk.field("paused").parse().map_err(Failure::bad_request)?;
    let name = Catalog::file_name(&catalog.id);
    let saved = edit::read(root, &name).and_then(|file| {
        let file = file.ok_or_else(|| EditError::Changed(name.clone()))?;
        edit::save(root, &edit::with_key(&file, "paused", paused)?, desk.field("version"))
    });
    match saved {
        Ok(()) => {
            let outcome = if paused { "paused" } else { "resumed" };
            desk.audit(outcome, Some(&catalog.id), "")?;
            desk.union().reload();
            go_back(desk, Ok(outcome))
        }
        Err(EditError::Changed(_)) => go_back(desk, Err("file_changed")),
        Err(EditError::Mistakes(_)) => go_back(desk, Err("files_broken")),
        Err(error) => Ok(desk.not_done(&origin(desk), &error.to_string())),
    }
}

fn report(desk: &Desk, done: &str, outcome: Result<(), RequestError>) -> Answer {
    let outcome = match outcome {
        Ok(()) => Ok(done),
        Err(RequestError::NotHarvested) => Err("not_harvested"),
        Err(RequestError::NotRunning) => Err("not_running"),
        Err(RequestError::NotHeld) => Err("not_held"),
        Err(RequestError::Store(error)) => return Err(error.into()),
    };
    go_back(desk, outcome)
}

/// Either side of `outcome` names a text under `controls`.
fn go_back(desk: &Desk, outcome: Result<&str, &str>) -> Answer {
    let name = &desk.catalog()?.name;
    let text = |key| desk.text(&format!("controls.{key}"), &[("name", name)]);
    Ok(match outcome {
        Ok(key) => desk.done(&origin(desk), &text(key)),
        Err(key) => desk.not_done(&origin(desk), &text(key)),
    })
}

/// The page that the button was on.
fn origin(desk: &Desk) -> String {
    match desk.field("from") {
        "/staff" => "/staff".to_owned(),
        _ => format!("/staff/catalogs/{}", desk.part("catalog")),
    }
}
