//! Compares records just read with the versions held, to catch a redesign that still yields records.
//!
//! The same records are on both sides, so a run of unusual ones, such as journals without authors,
//! raises no alarm.

use std::collections::{BTreeMap, BTreeSet};

use super::reader::READ_BY;
use crate::extract::Change;
use crate::model::Tree;

const FEWEST_PAIRS: usize = 3;

/// Comes and goes with loans.
const UNWATCHED: &str = "due";

#[derive(Default)]
struct Fate {
    had: usize,
    lost: usize,
    /// How often it now holds what another field held, by that field.
    took_from: BTreeMap<String, usize>,
}

#[derive(Default)]
pub struct DriftDetector {
    pairs: usize,
    fields: BTreeMap<String, Fate>,
}

impl DriftDetector {
    /// Records that another edition of the structures read are passed over: staff meant that change.
    pub fn compare(&mut self, held: &Tree, read: &Tree) {
        if held.root().attribute(READ_BY) != read.root().attribute(READ_BY) {
            return;
        }
        self.pairs += 1;
        let (before, after) = (values(held), values(read));
        for (name, old) in before.iter().filter(|(name, _)| **name != UNWATCHED) {
            let fate = self.fields.entry((*name).to_owned()).or_default();
            fate.had += 1;
            match after.get(name) {
                None => fate.lost += 1,
                Some(new) if new == old => {}
                Some(new) => before.iter().filter(|(_, other)| *other == new).for_each(|(other, _)| {
                    *fate.took_from.entry((*other).to_owned()).or_default() += 1;
                }),
            }
        }
    }

    pub fn has_evidence(&self) -> bool {
        self.pairs >= FEWEST_PAIRS
    }

    pub fn change(&self) -> Option<Change> {
        let usual = self.fields.iter().filter(|(_, fate)| fate.had >= FEWEST_PAIRS.max(self.pairs / 2));
        let mut changes = usual.filter_map(|(field, Fate { had, lost, took_from })| {
            let why = match took_from.iter().find(|(_, count)| **count * 3 >= had * 2) {
                Some((other, _)) => format!("it now holds what `{other}` held"),
                None if lost * 10 >= had * 9 => format!("{lost} of {had} records that had it now lack it"),
                None => return None,
            };
            Some(Change { field: field.clone(), why })
        });
        changes.next()
    }
}

fn values(tree: &Tree) -> BTreeMap<&str, BTreeSet<&str>> {
    let mut values: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for leaf in tree.root().descendants().filter(|node| node.children().next().is_none()) {
        values.entry(leaf.name()).or_default().insert(leaf.text());
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::TreeBuilder;

    /// Five records that all change in the same way.
    fn change(edition: &str, fields: &[(&str, &str)]) -> Option<String> {
        let mut watch = DriftDetector::default();
        for number in 0..5 {
            let record = |edition: &str, fields: &[(&str, &str)]| {
                let mut tree = TreeBuilder::new("scraped", "");
                tree.attribute(READ_BY, edition);
                fields.iter().for_each(|(name, text)| tree.leaf(name, &format!("{text} {number}")));
                tree.finish()
            };
            watch.compare(&record("1", &[("title", "T"), ("author", "A")]), &record(edition, fields));
        }
        watch.change().map(|Change { field, why }| format!("{field}: {why}"))
    }

    #[test]
    fn a_lost_or_traded_field_is_a_change_and_an_edited_one_is_not() {
        assert_eq!(change("1", &[("title", "T")]).unwrap(), "author: 5 of 5 records that had it now lack it");
        assert_eq!(
            change("1", &[("title", "A"), ("author", "T")]).unwrap(),
            "author: it now holds what `title` held"
        );
        assert_eq!(change("1", &[("title", "T."), ("author", "A."), ("year", "Y")]), None);
    }

    #[test]
    fn what_an_edited_structure_reads_differently_is_meant() {
        assert_eq!(change("2", &[("title", "A")]), None);
    }
}
