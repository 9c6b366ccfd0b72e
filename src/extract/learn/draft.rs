//! Puts the learner's steps in order: the auxiliary table, the record, each field, the sets and the links.

use std::collections::BTreeMap;

use super::cases::{Case, FieldExamples};
use super::examples::{Example, Finder, Occurrence, likeliest};
use super::field::learn_field;
use super::records::{self, Marked, Matches};
use super::write::Draft;
use super::{Sample, links, sets, synonyms};
use crate::extract::flatten::is_among;
use crate::extract::levels::{AuxiliaryTable, Levels, dotted};
use crate::extract::page::Scope;
use crate::extract::pager;
use crate::extract::path::Path;
use crate::extract::rule::{Rule, Rules};
use crate::extract::tuple::{Repetition, Tuple};

/// How many records without examples a rule is tried on.
const MOST_OTHERS: usize = 30;
const TITLE: &str = "title";
/// Blocks that the usual auxiliary table has, or that stay transparent.
const USUAL_BLOCKS: &str = "html body table thead tbody tfoot tr td ol ul dir li p br form center";

/// What is known of a field before its examples are seen.
#[derive(Clone, Debug)]
pub struct WantedField {
    pub field: String,
    pub repeats: bool,
    /// The set that it belongs in, where it repeats with others.
    pub set: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    List,
    PerhapsList,
    OneRecord,
}

/// A draft, and for each sample the place of each example's record.
pub struct Drafted {
    pub draft: Draft,
    pub taught: Vec<Vec<Option<Scope>>>,
}

pub fn draft(samples: &[Sample], wishes: &[WantedField], layout: Layout) -> Option<Drafted> {
    let as_list = layout != Layout::OneRecord;
    let finders: Vec<Finder> = samples.iter().map(|sample| Finder::new(sample.page)).collect();
    let occurrences: Vec<Vec<Vec<Vec<Occurrence>>>> = (samples.iter().zip(&finders))
        .map(|(sample, finder)| sample.examples.iter().map(|it| occurrences(it, finder)).collect())
        .collect();
    let all_levels = |table: &AuxiliaryTable| -> Vec<Levels> {
        samples.iter().map(|it| Levels::new(it.page, table)).collect()
    };
    let find = |levels: &[Levels]| {
        let marked: Vec<Marked> =
            levels.iter().zip(&occurrences).map(|(levels, examples)| Marked { levels, examples }).collect();
        if as_list { records::find(&marked, layout == Layout::List) } else { Some(whole_pages(samples)) }
    };
    // Which tags are critical depends on where the records are, and their Level-IDs on which tags are.
    let (_, rough) = find(&all_levels(&AuxiliaryTable::default()))?;
    let table = table_for(samples, &occurrences, &rough);
    let levels = all_levels(&table);
    let (repetition, matches) = find(&levels)?;

    let mut cases = Vec::new();
    for (index, (sample, found)) in samples.iter().zip(&matches).enumerate() {
        let (levels, finder) = (&levels[index], &finders[index]);
        let case = |scope: &Scope, example| Case {
            levels,
            finder,
            scope: scope.clone(),
            example,
            earlier: Vec::new(),
        };
        let taught = found.taught.iter().zip(&sample.examples);
        cases.extend(taught.filter_map(|(scope, it)| {
            Some(case(scope.as_ref()?, Some(as_found(it, finder, scope.as_ref()?))))
        }));
        cases.extend(
            found.alike.iter().take(MOST_OTHERS.div_ceil(samples.len())).map(|scope| case(scope, None)),
        );
    }
    let fields = learn_fields(&mut cases, wishes, as_list);
    let filled = |name: &String| {
        cases.iter().filter(|it| it.earlier.iter().any(|it| it.0 == *name && !it.1.is_empty())).count()
    };
    // A title says more surely than a year or a status that a row is a record.
    let sureness = |name: &&String| filled(name) * if *name == TITLE { 3 } else { 2 };
    let required = fields.iter().map(|(name, _)| name).rev().max_by_key(sureness)?.clone();

    let mut record = Tuple { repetition, fields, sets: Vec::new() };
    record.fields.iter_mut().for_each(|(name, rules)| synonyms::add(name, rules, &cases));
    gather_sets(&mut record, wishes, &cases);
    let mut draft = Draft { level_ids: level_ids(&cases), table, ..Draft::default() };
    if as_list {
        record.repetition.having = distinctive_path(&record, &required, &levels, &matches);
        draft.link = links::record_link(&cases, &required);
        draft.next = levels.iter().zip(&matches).find_map(|(levels, found)| {
            pager::usual(levels, |id| {
                found
                    .taught
                    .iter()
                    .flatten()
                    .chain(&found.alike)
                    .any(|it| it.element.is_some() && it.inside.contains(&id))
            })
        });
    }
    Some(Drafted {
        draft: Draft { record, required, ..draft },
        taught: matches.into_iter().map(|it| it.taught).collect(),
    })
}

/// The occurrences of each field's first and last value.
fn occurrences(example: &Example, finder: &Finder) -> Vec<Vec<Occurrence>> {
    let ends = example
        .0
        .iter()
        .flat_map(|(_, values)| values.first().into_iter().chain(values.iter().skip(1).next_back()));
    ends.map(|value| finder.anywhere(value)).collect()
}

fn whole_pages(samples: &[Sample]) -> (Repetition, Vec<Matches>) {
    let matches = |sample: &Sample| {
        let taught = (0..sample.examples.len()).map(|index| (index == 0).then(|| sample.page.whole()));
        Matches { taught: taught.collect(), ..Matches::default() }
    };
    (Repetition::default(), samples.iter().map(matches).collect())
}

/// The usual table, extended by the blocks that are a record or that part its values.
fn table_for(
    samples: &[Sample],
    occurrences: &[Vec<Vec<Vec<Occurrence>>>],
    matches: &[Matches],
) -> AuxiliaryTable {
    let mut table = AuxiliaryTable::default();
    for ((sample, examples), found) in samples.iter().zip(occurrences).zip(matches) {
        let page = sample.page;
        for (values, scope) in
            examples.iter().zip(&found.taught).filter_map(|(it, scope)| Some((it, scope.as_ref()?)))
        {
            let holders: Vec<_> = values
                .iter()
                .filter_map(|it| Some(page.holder(&likeliest(it, scope).first()?.span)))
                .collect();
            let parts = |id: &usize| {
                scope.inside.contains(id) && !holders.iter().all(|it| (id + 1..page[*id].end).contains(it))
            };
            let blocks =
                holders.iter().flat_map(|&it| page.lineage(it).take_while(parts)).chain(scope.element);
            for id in blocks.filter(|&id| page[id].is_block && !is_among(&page[id].tag, USUAL_BLOCKS)) {
                table.add_anywhere(&page[id].tag);
            }
        }
    }
    table
}

/// The example without the values that are not in its record; they say nothing about a rule.
fn as_found(example: &Example, finder: &Finder, scope: &Scope) -> Example {
    let is_there = |value: &&String| finder.anywhere(value).iter().any(|it| it.is_in(scope));
    Example(
        example
            .0
            .iter()
            .map(|(name, values)| (name.clone(), values.iter().filter(is_there).cloned().collect()))
            .collect(),
    )
}

/// Each field is learned alone, and then again, the surest first, knowing where the surer ones stand.
/// One that then still reads the very text that a later one does gets a last chance to give way.
fn learn_fields(cases: &mut [Case], wishes: &[WantedField], is_list: bool) -> Vec<(String, Rules)> {
    let vital = wishes.iter().find(|wish| wish.field == TITLE).or(wishes.first());
    let learn = |wish: &WantedField, surer: &[String], cases: &[Case]| {
        let is_vital = vital.is_some_and(|it| it.field == wish.field);
        learn_field(
            &FieldExamples { field: &wish.field, is_list, repeats: wish.repeats, is_vital, surer },
            cases,
        )
    };
    let remember = |cases: &mut [Case], field: &String, rules: &Rules| {
        for case in cases {
            let values = rules.read(case.context());
            case.earlier.push((field.clone(), values));
        }
    };
    let mut alone: Vec<_> = wishes.iter().filter_map(|wish| Some((wish, learn(wish, &[], cases)?))).collect();
    alone.sort_by(|a, b| b.1.confidence.total_cmp(&a.1.confidence));
    let names: Vec<String> = alone.iter().map(|(wish, _)| wish.field.clone()).collect();
    let mut learned: Vec<(String, Rules)> = Vec::new();
    for (rank, (wish, choice)) in alone.iter().enumerate() {
        let is_plain =
            |rule: &Rule| rule.is_headed() && (!is_list || (rule.line.is_none() && !rule.label.is_empty()));
        let is_settled = rank == 0 || choice.rules.0.iter().all(is_plain);
        let again = if is_settled { None } else { learn(wish, &names[..rank], cases) };
        let rules = again.map_or_else(|| choice.rules.clone(), |it| it.rules);
        remember(cases, &wish.field, &rules);
        learned.push((wish.field.clone(), rules));
    }
    for (rank, (wish, _)) in alone.iter().enumerate() {
        let is_contested = |case: &Case| {
            let values =
                |name: &String| case.earlier.iter().find(|it| it.0 == *name).and_then(|it| it.1.first());
            values(&wish.field).is_some_and(|own| names[rank + 1..].iter().any(|it| values(it) == Some(own)))
        };
        if cases.iter().filter(|case| case.example.is_none()).any(is_contested) {
            cases.iter_mut().for_each(|case| case.earlier.retain(|(name, _)| *name != wish.field));
            if let Some(choice) = learn(wish, &names[..rank], cases) {
                learned[rank].1 = choice.rules;
            }
            remember(cases, &wish.field, &learned[rank].1);
        }
    }

    // In the examples' order, except that a field stands below those that it refers to.
    learned.sort_by_key(|(name, _)| wishes.iter().position(|wish| wish.field == *name));
    let mut ordered: Vec<(String, Rules)> = Vec::new();
    let is_ready = |rules: &Rules, ordered: &[(String, Rules)]| {
        rules.references().all(|it| ordered.iter().any(|(name, _)| name == it))
    };
    while let Some(next) = learned.iter().position(|(_, rules)| is_ready(rules, &ordered)) {
        ordered.push(learned.remove(next));
    }
    ordered
}

fn gather_sets(record: &mut Tuple, wishes: &[WantedField], cases: &[Case]) {
    let mut members: BTreeMap<&String, Vec<(String, Rules)>> = BTreeMap::new();
    for (name, rules) in &record.fields {
        let is_tied = record.fields.iter().any(|(_, it)| it.references().any(|it| it == name))
            || rules.references().next().is_some();
        let set = wishes.iter().find(|wish| wish.field == *name).and_then(|wish| wish.set.as_ref());
        if let Some(set) = set.filter(|_| !is_tied && rules.0.iter().any(|rule| rule.repeat)) {
            members.entry(set).or_default().push((name.clone(), rules.clone()));
        }
    }
    for (name, fields) in members {
        let is_alone =
            matches!(fields.as_slice(), [(_, rules)] if rules.0.iter().all(|it| it.column.is_empty()));
        if let Some(set) = sets::gather(&fields, cases).filter(|_| !is_alone) {
            record.fields.retain(|field| !fields.contains(field));
            record.sets.push((name.clone(), set));
        }
    }
}

/// What tells the records from other matches that would be read as records, if there are any.
fn distinctive_path(record: &Tuple, required: &str, levels: &[Levels], matches: &[Matches]) -> Option<Path> {
    let (mut records, mut others) = (Vec::new(), Vec::new());
    for (levels, found) in levels.iter().zip(matches) {
        let is_read = |scope: &&Scope| record.read_one(levels, (*scope).clone(), false).has(required);
        records
            .extend(found.taught.iter().flatten().chain(&found.alike).filter(is_read).map(|it| (levels, it)));
        let wraps =
            |scope: &&Scope| found.taught.iter().flatten().any(|it| scope.inside.contains(&it.inside.start));
        others.extend(found.unlike.iter().filter(|it| !wraps(it)).filter(is_read).map(|it| (levels, it)));
    }
    if others.is_empty() || record.repetition.run {
        None
    } else {
        records::distinctive_path(&records, &others)
    }
}

fn level_ids(cases: &[Case]) -> BTreeMap<String, String> {
    let mut ids = BTreeMap::new();
    for case in cases {
        let page = case.levels.page;
        let route = |id| case.levels.route(&page.whole().inside, id);
        let record =
            case.scope.element.filter(|&id| case.levels.is_critical(id)).map(route).unwrap_or_default();
        for (name, value) in case.earlier.iter().filter_map(|(name, values)| Some((name, values.first()?))) {
            let route = route(page.holder(value));
            let id = match record.len().checked_sub(1).filter(|_| route.starts_with(&record)) {
                Some(varied) => format!("{}.i.{}", dotted(&route[..varied]), dotted(&route[varied + 1..])),
                None => dotted(&route),
            };
            ids.entry(name.clone()).or_insert_with(|| id.trim_matches('.').to_owned());
        }
    }
    ids
}
