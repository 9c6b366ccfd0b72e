//! Works a crosswalk's rules into those that it inherits.

use std::sync::Arc;

use crate::crosswalk::syntax::{Body, CrosswalkFile, Rule, Word};
use crate::model::SourceFile;
use crate::model::schema::{Field, Occurrence};

/// A rule in its final place.
#[derive(Clone)]
pub struct Planned<'c> {
    pub crosswalk: &'c CrosswalkFile,
    pub rule: &'c Rule,
    /// Its target, as seen from the block that it stands in.
    pub names: &'c [Word],
    pub inner: Vec<Planned<'c>>,
}

/// A rule takes the place of the inherited rules for its target, unless it says `also`. A rule for a field
/// of a set, such as `holdings.status`, goes into each inherited block that fills the set.
pub fn plan<'c>(lineage: &[&'c CrosswalkFile], record: &Field) -> Vec<Planned<'c>> {
    let mut rules = Vec::new();
    for &crosswalk in lineage {
        for target in &crosswalk.dropped {
            remove_field(&mut rules, &target.names, &crosswalk.file, record);
        }
        for rule in &crosswalk.rules {
            place(&mut rules, Planned::new(crosswalk, rule), record);
        }
    }
    rules
}

impl<'c> Planned<'c> {
    fn new(crosswalk: &'c CrosswalkFile, rule: &'c Rule) -> Self {
        let inner = match &rule.body {
            Body::Value(_) => Vec::new(),
            Body::Tuple { rules, .. } => rules.iter().map(|rule| Self::new(crosswalk, rule)).collect(),
        };
        Self { crosswalk, rule, names: &rule.target.names, inner }
    }

    /// The rules of a part are only ever added.
    fn adds(&self) -> bool {
        self.rule.also || self.crosswalk.part_of.is_some()
    }

    fn is_from(&self, file: &Arc<SourceFile>) -> bool {
        Arc::ptr_eq(&self.crosswalk.file, file)
    }

    /// Its own target or, for an `each` that has none, those of the rules inside.
    fn targets(&self) -> Vec<&'c [Word]> {
        if self.names.is_empty() {
            self.inner.iter().flat_map(Self::targets).collect()
        } else {
            vec![self.names]
        }
    }
}

fn place<'c>(rules: &mut Vec<Planned<'c>>, own: Planned<'c>, record: &Field) {
    let file = &own.crosswalk.file;
    let replaced = if own.adds() { Vec::new() } else { own.targets() };
    let vacated = replaced.into_iter().filter_map(|names| remove_field(rules, names, file, record)).min();

    let mut has_joined_a_set = false;
    for block in rules.iter_mut().filter(|block| !block.is_from(file) && is_set(block.names, record)) {
        if let Some(names) = after(own.names, block.names).filter(|names| !names.is_empty())
            && matches!(block.rule.body, Body::Tuple { .. })
        {
            block.inner.push(Planned { names, ..own.clone() });
            has_joined_a_set = true;
        }
    }
    if !has_joined_a_set {
        // It stands where the inherited rule stood, because the order of XML elements matters.
        let is_sibling = |other: &Planned| other.is_from(file) && after(other.names, own.names).is_some();
        let inherits = rules.iter().any(|other| !other.is_from(file));
        let after_sibling =
            rules.iter().rposition(is_sibling).filter(|_| inherits && !own.adds()).map(|at| at + 1);
        rules.insert(vacated.or(after_sibling).unwrap_or(usize::MAX).min(rules.len()), own);
    }
}

/// As [`remove`], and the rules for fuller forms of the field go too: they would show what it no longer has.
fn remove_field(
    rules: &mut Vec<Planned>,
    target: &[Word],
    keeping: &Arc<SourceFile>,
    record: &Field,
) -> Option<usize> {
    if let [only] = target {
        for fuller in record.fields.iter().filter(|field| field.presentation.refines.contains(&only.text)) {
            remove(rules, &[Word { text: fuller.name.clone(), span: only.span.clone() }], keeping);
        }
    }
    remove(rules, target, keeping)
}

/// Removes the rules of other files for a target and for what lies inside it. Says where the first stood.
fn remove(rules: &mut Vec<Planned>, target: &[Word], keeping: &Arc<SourceFile>) -> Option<usize> {
    let is_removed =
        |rule: &Planned| !rule.is_from(keeping) && !target.is_empty() && after(rule.names, target).is_some();
    let first = rules.iter().position(is_removed);
    rules.retain(|rule| !is_removed(rule));
    for block in rules {
        if let Some(rest) = after(target, block.names) {
            remove(&mut block.inner, rest, keeping);
        }
    }
    first
}

/// What follows `start` in `names`, if they start so.
fn after<'w>(names: &'w [Word], start: &[Word]) -> Option<&'w [Word]> {
    let (head, rest) = names.split_at_checked(start.len())?;
    head.iter().zip(start).all(|(a, b)| a.text == b.text).then_some(rest)
}

fn is_set(names: &[Word], record: &Field) -> bool {
    let field = names.iter().try_fold(record, |tuple, name| tuple.field(&name.text).map(Arc::as_ref));
    field.is_some_and(|field| field.occurrence != Occurrence::Once)
}
