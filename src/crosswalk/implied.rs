//! What follows from a record's other fields, whichever crosswalk made it.

use super::table::Table;
use crate::model::{Link, Record};

/// Its keys are a type and a carrier, or a type alone.
pub const FORMATS: &str = "implied_formats";
/// Its keys are words in a link's label, or else its note.
pub const LINK_ROLES: &str = "link_roles";
/// In that table, what stands for the item itself.
const ACCESS: &str = "access";

pub fn fill_format(record: &mut Record, formats: &Table) {
    if record.format.is_empty() {
        let (kind, carrier) = (&record.kind, &record.carrier);
        let known = [format!("{kind} {carrier}"), format!("any {carrier}"), kind.clone()];
        record.format = known.iter().find_map(|key| formats.get(key)).unwrap_or(kind).to_owned();
    }
}

pub fn fill_link_role(link: &mut Link, roles: &Table) {
    let words = if link.label.is_empty() { &link.note } else { &link.label };
    if !words.is_empty()
        && matches!(link.role.as_str(), "" | "related")
        && let Some(role) = roles.classify([words.as_str()].into_iter()).filter(|role| *role != ACCESS)
    {
        link.role = role.to_owned();
    }
}
