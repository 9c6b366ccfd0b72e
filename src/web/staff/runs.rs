//! A catalog's run history.

use minijinja::context;
use minijinja::value::Serde;

use super::Desk;
use crate::harvest::status;
use crate::web::{Answer, Failure};

const PAGE: usize = 50;

pub fn list(desk: &Desk) -> Answer {
    let catalog = desk.catalog()?.id.as_str();
    let before = desk.parameter("before").and_then(|number| number.parse().ok());
    let mut runs = status::history(desk.union(), catalog, before.unwrap_or(i64::MAX), PAGE + 1)?;
    let older = runs.get(PAGE).map(|run| run.number + 1);
    runs.truncate(PAGE);
    desk.page("staff/runs.html", context! { catalog, runs => Serde(runs), older })
}

pub fn page(desk: &Desk) -> Answer {
    let catalog = desk.catalog()?.id.as_str();
    let number: i64 = desk.part("number").parse().map_err(|_| Failure::not_found())?;
    let run = status::history(desk.union(), catalog, number.saturating_add(1), 1)?.pop();
    let run = run.filter(|run| run.number == number).ok_or_else(Failure::not_found)?;
    let seconds =
        run.finished.and_then(|finished| u64::try_from((finished - run.started).num_seconds()).ok());
    let length = seconds.map(|s| format!("{}:{:02}:{:02}", s / 3600, s / 60 % 60, s % 60));
    desk.page("staff/run.html", context! { catalog, run => Serde(run), length })
}
