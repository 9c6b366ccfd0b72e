//! Which fields a chain of crosswalks leaves behind, worked out from what its rules read.

use crate::crosswalk::Route;
use crate::model::schema::{ANY, Field, name_fits};

/// Schemas that refer to each other can describe a vast tree.
const MOST_FIELDS: usize = 2000;

/// For each step, the fields that reach it and that none of its rules takes a value from.
pub fn lost_fields(source: &Field, route: &Route) -> Vec<Vec<String>> {
    let mut arriving = named_fields(source);
    let steps = route.steps.iter().enumerate().map(|(place, crosswalk)| {
        let rules = crosswalk.sources();
        let feeds = |reads: &[&str], field: &str| reads.iter().any(|read| overlap(read, field));
        let lost = arriving.iter().filter(|field| !rules.iter().any(|(_, reads)| feeds(reads, field)));
        let lost = lost.cloned().collect();
        // An original may hold fields that its schema does not name.
        let filled = rules.iter().filter(|(target, reads)| {
            !target.contains('@')
                && (place == 0 || reads.is_empty() || arriving.iter().any(|field| feeds(reads, field)))
        });
        arriving = filled.map(|(target, _)| target.clone()).collect();
        lost
    });
    steps.collect()
}

/// Whether records may hold fields that [`lost_fields`] cannot list, as MARC's and a spreadsheet's do.
pub fn has_unnamed_fields(record: &Field) -> bool {
    record.fields.is_empty()
        || record.fields.iter().any(|field| field.name == ANY || field.name.contains('?'))
}

/// The paths of the fields that hold text and have a name of their own, unlike MARC's `???`.
fn named_fields(record: &Field) -> Vec<String> {
    let mut paths = Vec::new();
    let mut waiting = vec![(String::new(), record)];
    for _ in 0..MOST_FIELDS {
        let Some((path, field)) = waiting.pop() else { break };
        let inner =
            field.fields.iter().filter(|it| !it.is_attribute() && it.name != ANY && !it.name.contains('?'));
        let dot = if path.is_empty() { "" } else { "." };
        waiting.extend(inner.rev().map(|inner| (format!("{path}{dot}{}", inner.name), &**inner)));
        if !field.is_tuple() && !path.is_empty() {
            paths.push(path);
        }
    }
    paths
}

/// Whether what a rule reads is the field, a part of it, or a tuple that holds it.
fn overlap(read: &str, field: &str) -> bool {
    let mut pairs = read.split('.').zip(field.split('.')).take_while(|(step, _)| *step != "**");
    pairs.all(|(step, name)| step == ANY || name_fits(step, name))
}
