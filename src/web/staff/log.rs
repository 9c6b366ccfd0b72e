//! Who changed what.

use minijinja::value::Serde;
use minijinja::{Value, context};

use super::StaffRequest;
use crate::accounts;
use crate::store::accounts::AuditFilter;
use crate::web::Answer;

const PAGE: usize = 100;

pub fn page(req: &StaffRequest) -> Answer {
    let given = |name| req.parameter(name).filter(|value| !value.trim().is_empty());
    let (actor, catalog) = (given("actor").map(|name| accounts::normal(&name)), given("catalog"));
    let before = given("before").and_then(|number| number.parse().ok());
    let filter = AuditFilter { actor: actor.as_deref(), catalog: catalog.as_deref(), before };
    let mut entries = req.store().read(|tx| tx.audit_entries(filter, PAGE + 1))?;
    let older = entries.get(PAGE).map(|entry| entry.number + 1);
    entries.truncate(PAGE);
    let catalogs: Value = req.catalogs().map(|catalog| catalog.id.as_str()).collect();
    req.page("staff/log.html", context! { entries => Serde(entries), older, actor, catalog, catalogs })
}
