//! Which fields a workspace's files change in a crosswalk.

use std::collections::BTreeSet;

use super::syntax::{Body, CrosswalkFile, Provenance, Rule};

#[derive(Clone, Debug, Default)]
pub struct Changes {
    /// The fields that it drops, fills anew, or changes inside.
    pub replaced: BTreeSet<String>,
    /// Whether it also adds values beside the inherited ones.
    pub adds: bool,
}

impl Changes {
    pub(super) fn of(lineage: &[&CrosswalkFile]) -> Self {
        let mut changes = Self::default();
        for crosswalk in lineage.iter().filter(|it| it.provenance == Provenance::Workspace) {
            let dropped = crosswalk.dropped.iter().filter_map(|target| target.names.first());
            changes.replaced.extend(dropped.map(|name| name.text.clone()));
            crosswalk
                .rules
                .iter()
                .for_each(|rule| changes.note(rule, rule.also || crosswalk.part_of.is_some()));
        }
        changes
    }

    fn note(&mut self, rule: &Rule, adds: bool) {
        match (rule.target.names.as_slice(), &rule.body) {
            ([], Body::Tuple { rules, .. }) => rules.iter().for_each(|inner| self.note(inner, adds)),
            ([], Body::Value(_)) => {}
            ([_], _) if adds => self.adds = true,
            ([field, ..], _) => _ = self.replaced.insert(field.text.clone()),
        }
    }
}
