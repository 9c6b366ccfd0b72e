//! Metadata quality.

use minijinja::{Value, context};

use super::percent;
use crate::monitoring::quality::{self, Fault};
use crate::web::Answer;
use crate::web::staff::StaffRequest;

/// Shown even where no record has them.
const USUAL_FIELDS: [&str; 12] = [
    "title",
    "contributors",
    "year",
    "publisher",
    "place",
    "type",
    "languages",
    "subjects",
    "summary",
    "isbn",
    "links",
    "holdings",
];
const KINDS_OF_FAULT: [(&str, &[&str]); 3] =
    [("types", &["type"]), ("languages", &["languages"]), ("identifiers", &["isbn", "issn", "doi"])];
const MOST_FAULTS: usize = 15;

pub fn page(req: &StaffRequest) -> Answer {
    let catalog = req.catalog()?;
    let quality = quality::examine(req.store(), &req.workspace, catalog)?;
    let others = quality.filled.keys().map(String::as_str).filter(|field| !USUAL_FIELDS.contains(field));
    let fields = USUAL_FIELDS.into_iter().chain(others).map(|field| {
        let count = quality.filled.get(field).copied().unwrap_or(0);
        let label = req.field_name(field);
        context! { label, count, percent => percent(count, quality.examined) }
    });
    let faults = KINDS_OF_FAULT.into_iter().map(|(kind, fields)| {
        let found: Vec<_> =
            quality.faults.iter().filter(|fault| fields.contains(&fault.value.field)).collect();
        let rows = found.iter().take(MOST_FAULTS).map(|Fault { value, records, example }| {
            context! { text => value.text.as_str(), count => *records, example => example.as_str() }
        });
        context! { kind, rows => rows.collect::<Value>(), more => found.len().saturating_sub(MOST_FAULTS) }
    });
    let context = context! {
        catalog => catalog.id.as_str(),
        records => quality.records,
        examined => quality.examined,
        fields => fields.collect::<Value>(),
        faults => faults.collect::<Value>(),
    };
    req.page("staff/curation/quality.html", context)
}
