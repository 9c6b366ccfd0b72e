//! Metadata quality, and overlap between members.

use std::collections::BTreeMap;
use std::sync::Arc;

use minijinja::value::Serde;
use minijinja::{Value, context};
use parking_lot::Mutex;

use crate::monitoring::quality::{self, Fault};
use crate::store::{self, Overlap, Store};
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

type ByCatalog = BTreeMap<String, Overlap>;

/// Counting reads every record's placement, so one request counts and the rest use that until a publication changes.
#[derive(Clone, Default)]
pub struct Overlaps(Arc<Mutex<(i64, Arc<ByCatalog>)>>);

impl Overlaps {
    fn of(&self, store: &Store) -> store::Result<Arc<ByCatalog>> {
        let mut kept = self.0.lock();
        store.read(|tx| {
            let change = tx.latest_publication_change()?;
            if change != kept.0 {
                *kept = (change, Arc::new(tx.overlaps()?));
            }
            Ok(Arc::clone(&kept.1))
        })
    }
}

/// Never 0 or 100 by rounding alone.
fn percent(part: u64, whole: u64) -> u64 {
    match (200 * part + whole).checked_div(2 * whole) {
        Some(rounded) if 0 < part && part < whole => rounded.clamp(1, 99),
        rounded => rounded.unwrap_or(0),
    }
}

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
    let overlap = req.app.overlaps.of(req.store())?.get(&catalog.id).cloned().unwrap_or_default();
    let context = context! {
        catalog => catalog.id.as_str(),
        records => quality.records,
        examined => quality.examined,
        fields => fields.collect::<Value>(),
        faults => faults.collect::<Value>(),
        overlap => row(&catalog.id, &overlap, overlap.shared.keys()),
    };
    req.page("staff/curation/quality.html", context)
}

pub fn overlap(req: &StaffRequest) -> Answer {
    let overlaps = req.app.overlaps.of(req.store())?;
    let rows: Value = overlaps.iter().map(|(id, overlap)| row(id, overlap, overlaps.keys())).collect();
    req.page(
        "staff/curation/overlap.html",
        context! { rows, ids => Serde(overlaps.keys().collect::<Vec<_>>()) },
    )
}

fn row<'a>(id: &str, overlap: &Overlap, others: impl Iterator<Item = &'a String>) -> Value {
    let share = |count| context! { count, percent => percent(count, overlap.publications) };
    let shared = others.map(|other| {
        context! { id => other.as_str(), ..share(overlap.shared.get(other).copied().unwrap_or(0)) }
    });
    context! { id, publications => overlap.publications, unique => share(overlap.unique), shared => shared.collect::<Value>() }
}
