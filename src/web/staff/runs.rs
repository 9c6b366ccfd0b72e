//! A catalog's run history.

use minijinja::context;
use minijinja::value::Serde;

use super::StaffRequest;
use crate::harvest::history;
use crate::web::{Answer, Failure};

const PAGE: usize = 50;

pub fn list(req: &StaffRequest) -> Answer {
    let catalog = req.catalog()?.id.as_str();
    let before = req.parameter("before").and_then(|number| number.parse().ok());
    let mut runs = history::runs(req.union(), catalog, before.unwrap_or(i64::MAX), PAGE + 1)?;
    let older = runs.get(PAGE).map(|run| run.number + 1);
    runs.truncate(PAGE);
    req.page("staff/runs.html", context! { catalog, runs => Serde(runs), older })
}

pub fn page(req: &StaffRequest) -> Answer {
    let catalog = req.catalog()?.id.as_str();
    let number: i64 = req.part("number").parse().map_err(|_| Failure::not_found())?;
    let run = history::runs(req.union(), catalog, number.saturating_add(1), 1)?.pop();
    let run = run.filter(|run| run.number == number).ok_or_else(Failure::not_found)?;
    let seconds =
        run.finished.and_then(|finished| u64::try_from((finished - run.started).num_seconds()).ok());
    let length = seconds.map(|s| format!("{}:{:02}:{:02}", s / 3600, s / 60 % 60, s % 60));
    req.page("staff/run.html", context! { catalog, run => Serde(run), length })
}
