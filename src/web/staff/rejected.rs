//! The records of a catalog that could not be accepted: by cause, each with its original.

use minijinja::value::Serde;
use minijinja::{Value, context};

use super::StaffRequest;
use crate::model::{Original, Syntax};
use crate::store::{CatalogKey, Rejection};
use crate::upkeep;
use crate::upkeep::UpkeepError;
use crate::web::{Answer, Failure, downloads};

const MOST_CAUSES: usize = 100;
const EXAMPLES: usize = 5;
const PAGE: usize = 100;
const MOST_BYTES_SHOWN: usize = 100 << 10;

/// Every cause with a few of its records or, with `?cause=`, one cause with all of them.
pub fn list(req: &StaffRequest) -> Answer {
    let (cause, after) = (req.parameter("cause"), req.parameter("after").unwrap_or_default());
    let shown = if cause.is_some() { PAGE } else { EXAMPLES };
    let (mut groups, mut left_out) = (Vec::<Value>::new(), 0);
    if let Some(key) = stored(req)? {
        req.store().read(|tx| {
            let mut all = tx.rejection_groups(key)?;
            all.retain(|group| cause.as_ref().is_none_or(|cause| *cause == group.cause));
            left_out = all.len().saturating_sub(MOST_CAUSES);
            for group in all.into_iter().take(MOST_CAUSES) {
                let mut records = tx.rejections_for(key, &group.cause, &after, shown + 1)?;
                let has_more = records.len() > shown;
                records.truncate(shown);
                groups.push(context! { cause => group.cause, count => group.count, records => Serde(records), has_more });
            }
            Ok(())
        })?;
    }
    req.page("staff/rejected.html", context! { catalog => req.part("catalog"), groups, left_out, cause })
}

pub fn page(req: &StaffRequest) -> Answer {
    let rejection = find(req)?;
    let context = context! {
        catalog => req.part("catalog"),
        original => rejection.original.as_ref().map(legible),
        is_cut => rejection.original.as_ref().is_some_and(|original| original.bytes.len() > MOST_BYTES_SHOWN),
        record => Serde(&rejection),
    };
    req.page("staff/rejected_record.html", context)
}

pub fn download(req: &StaffRequest) -> Answer {
    find(req)?.original.map(downloads::original).ok_or_else(Failure::not_found)
}

pub fn replay(req: &StaffRequest) -> Answer {
    let catalog = req.catalog()?;
    let back = format!("/staff/catalogs/{}/rejected", catalog.id);
    // Whoever has just repaired a crosswalk by hand may be quicker than the scheduler's next look.
    req.union().reload();
    if req.union().mistakes().is_some() {
        return Ok(req.not_done(&back, &req.text("controls.files_broken", &[])));
    }
    let workspace = req.union().workspace();
    let accepted = match upkeep::replay(req.union(), workspace.catalog(&catalog.id).unwrap_or(catalog)) {
        Err(UpkeepError::Busy(_)) => return Ok(req.not_done(&back, &req.text("rejected.busy", &[]))),
        accepted => accepted?.to_string(),
    };
    req.audit("replayed", Some(&catalog.id), &accepted)?;
    Ok(match accepted.as_str() {
        "0" => req.not_done(&back, &req.text("rejected.none_accepted", &[])),
        count => req.done(&back, &req.text("rejected.accepted", &[("count", count)])),
    })
}

fn stored(req: &StaffRequest) -> Result<Option<CatalogKey>, Failure> {
    let id = &req.catalog()?.id;
    Ok(req.store().read(|tx| tx.catalog(id))?.map(|stored| stored.key))
}

fn find(req: &StaffRequest) -> Result<Rejection, Failure> {
    let (key, id) = stored(req)?.zip(req.parameter("id")).ok_or_else(Failure::not_found)?;
    req.store().read(|tx| tx.rejection(key, &id))?.ok_or_else(Failure::not_found)
}

/// Nothing is parsed, since that is what failed. Control characters, often the culprit, become visible.
fn legible(original: &Original) -> String {
    const CONTROL_PICTURES: u32 = 0x2400;
    let start = &original.bytes[..original.bytes.len().min(MOST_BYTES_SHOWN)];
    let visible = |c: char| match (c, original.syntax) {
        ('\u{1d}' | '\u{1e}', Syntax::Iso2709) => '\n',
        ('\u{1f}', Syntax::Iso2709) => '$',
        ('\n' | '\r' | '\t' | ' '.., _) => c,
        _ => char::from_u32(CONTROL_PICTURES + u32::from(c)).unwrap_or(c),
    };
    String::from_utf8_lossy(start).chars().map(visible).collect()
}
