//! Relearns a structure after a redesign, with the records already held as the examples.

use std::cmp::Reverse;

use super::draft::{self, Layout, WantedField};
use super::examples::{Example, Finder};
use super::{Fault, LearnError, Learned, Problem, Sample, finish};
use crate::extract::page::{Page, Span, overlap};
use crate::extract::rule::{Rule, Rules};
use crate::extract::structure::{Structure, leaves};
use crate::extract::tuple::{Repetition, Tuple};
use crate::model::Tree;

const MOST_EXAMPLES: usize = 8;
/// What a redesign of the records leaves as it was.
const KEPT_KEYS: [&str; 4] = ["schema", "total", "record_structure", "no_hits"];
const PAGE: &str = "the changed page";

/// A structure for a redesigned page that gives records with the fields and sets that `old` gave.
/// `held` may be all of a catalog's scraped records; those that the page shows are used.
pub fn repair(old: &Structure, page: &Page, held: &[Tree]) -> Result<Learned, LearnError> {
    let wishes = wishes(&old.record, None);
    let samples = [Sample { name: PAGE.to_owned(), page, examples: shown(old, page, held, &wishes) }];
    if samples[0].examples.is_empty() {
        return Err(LearnError::NoneHeld);
    }
    let layout = if old.is_list() { Layout::List } else { Layout::OneRecord };
    let mut drafted =
        draft::draft(&samples, &wishes, layout).ok_or(LearnError::NothingExplained(Vec::new()))?;
    let draft = &mut drafted.draft;
    let mut dropped = Vec::new();
    for (name, rules) in old.record.all_fields() {
        if draft.record.all_fields().iter().all(|(learned, _)| learned != name) {
            // A heading still finds the right value or none, whereas a position may now find another's.
            if rules.0.iter().all(Rule::is_headed)
                && rules.references().next().is_none()
                && old.record.fields.iter().any(|it| it.0 == *name)
            {
                draft.record.fields.push((name.clone(), rules.clone()));
            } else {
                dropped.push(Problem {
                    sample: PAGE.to_owned(),
                    record: 1,
                    field: name.clone(),
                    fault: Fault::Dropped,
                });
            }
        }
    }
    keep_sets(&mut draft.record, &wishes);

    let document = old.file.text.parse::<toml_edit::DocumentMut>().unwrap_or_default();
    // The changed page may be the last of its list, and so show no link to a next one.
    let keeps_next = old.extract(page).next_control.is_some() || draft.next.is_none();
    for key in KEPT_KEYS.into_iter().chain(keeps_next.then_some("next")) {
        if let Some(value) = document.get(key).and_then(|item| item.clone().into_value().ok()) {
            draft.kept += &format!("{key} = {}\n", value.decorated("", ""));
        }
    }
    draft.next.take_if(|_| keeps_next);
    draft.link.take_if(|_| old.link.0.is_empty());
    let mut learned = finish(&old.file.name, &drafted, &samples)?;
    // Copies come and go between runs, so only a field that does not repeat is held to its old value.
    learned.problems.retain(|problem| wishes.iter().any(|wish| wish.field == problem.field && !wish.repeats));
    learned.problems.extend(dropped);
    Ok(learned)
}

fn wishes(tuple: &Tuple, set: Option<&String>) -> Vec<WantedField> {
    let own = tuple.fields.iter().map(|(name, rules)| WantedField {
        field: name.clone(),
        repeats: set.is_some() || rules.0.iter().any(|rule| rule.repeat),
        set: set.cloned(),
    });
    own.chain(tuple.sets.iter().flat_map(|(name, inner)| wishes(inner, Some(name)))).collect()
}

/// The crosswalk looks for a set's fields inside it, even where the page no longer repeats them together.
fn keep_sets(record: &mut Tuple, wishes: &[WantedField]) {
    for (field, set) in wishes.iter().filter_map(|wish| Some((&wish.field, wish.set.as_ref()?))) {
        let is_tied =
            |(name, rules): &(String, Rules)| rules.references().any(|it| it == field || name == field);
        if record.fields.iter().any(is_tied) {
            continue;
        }
        for moved in record.fields.extract_if(.., |(name, _)| name == field) {
            match record.sets.iter_mut().find(|(name, _)| name == set) {
                Some((_, tuple)) => tuple.fields.push(moved),
                None => record.sets.push((
                    set.clone(),
                    Tuple { repetition: Repetition::default(), fields: vec![moved], sets: Vec::new() },
                )),
            }
        }
    }
}

/// The held records that the page shows most of, in the page's order.
fn shown(old: &Structure, page: &Page, held: &[Tree], wishes: &[WantedField]) -> Vec<Example> {
    let finder = Finder::new(page);
    let mut found: Vec<(Vec<Span>, usize, Example)> = Vec::new();
    for mut fields in held.iter().map(leaves) {
        let Some(key) = fields.iter().find(|it| it.0 == old.required).and_then(|it| it.1.first()) else {
            continue;
        };
        let places: Vec<Span> = finder.in_text(key).filter(|it| it.is_whole).map(|it| it.span).collect();
        if places.is_empty() {
            continue;
        }
        fields.retain(|(name, _)| wishes.iter().any(|wish| wish.field == *name));
        // A status changes between runs; a value that is gone teaches nothing.
        for (_, values) in &mut fields {
            values.retain(|value| !finder.anywhere(value).is_empty());
        }
        let evidence =
            fields.iter().filter_map(|(_, values)| values.first()).map(|it| 20 + it.len().min(40)).sum();
        found.push((places, evidence, Example(fields)));
    }
    found.sort_by_key(|(_, evidence, _)| Reverse(*evidence));
    let mut chosen: Vec<(Span, Example)> = Vec::new();
    for (places, _, example) in found {
        // `Emma` may only be a part of a longer title that is already chosen.
        let free = places.into_iter().find(|place| chosen.iter().all(|(taken, _)| !overlap(taken, place)));
        let is_new = |example: &Example| chosen.iter().all(|(_, it)| it != example);
        if let Some(place) =
            free.filter(|_| chosen.len() < if old.is_list() { MOST_EXAMPLES } else { 1 } && is_new(&example))
        {
            chosen.push((place, example));
        }
    }
    chosen.sort_by_key(|(place, _)| place.start);
    chosen.into_iter().map(|(_, example)| example).collect()
}
