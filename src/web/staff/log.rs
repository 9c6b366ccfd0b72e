//! Who changed what.

use minijinja::value::Serde;
use minijinja::{Value, context};

use super::Desk;
use crate::accounts;
use crate::store::accounts::AuditFilter;
use crate::web::Answer;

const PAGE: usize = 100;

pub fn page(desk: &Desk) -> Answer {
    let given = |name| desk.parameter(name).filter(|value| !value.trim().is_empty());
    let (actor, catalog) = (given("actor").map(|name| accounts::normal(&name)), given("catalog"));
    let before = given("before").and_then(|number| number.parse().ok());
    let filter = AuditFilter { actor: actor.as_deref(), catalog: catalog.as_deref(), before };
    let mut entries = desk.store().read(|tx| tx.audit_entries(filter, PAGE + 1))?;
    let older = entries.get(PAGE).map(|entry| entry.number + 1);
    entries.truncate(PAGE);
    let catalogs: Value = desk.catalogs().map(|catalog| catalog.id.as_str()).collect();
    desk.page("staff/log.html", context! { entries => Serde(entries), older, actor, catalog, catalogs })
}
