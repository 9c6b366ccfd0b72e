//! Learns one field: proposes rules from where the examples' values stand, and keeps the best.
//!
//! A rule is judged first by the examples, and then by its cost and by what it reads from the other records.

use std::collections::{HashMap, HashSet};

use super::anchors::{Costed, cheapest_first, costed};
use super::cases::{Case, FieldExamples};
use super::cuts::{cuts, list_lengths, merged, with_cuts};
use super::examples::{Occurrence, likeliest};
use super::places::{filters, loosenings, pieces, places};
use super::plausibility::Plausibility;
use crate::extract::page::{Scope, Span, covers};
use crate::extract::rule::{Context, Line, Rule, Rules};

/// What explaining one example is worth, in units of cost.
const EXAMPLE: f64 = 12.0;
/// What the likeness of the other records' values is worth.
const LIKENESS: f64 = 10.0;
/// How much dearer than one that explains every example a rule may be and still be tried. The other records
/// of a list can speak for a dear rule; without them it can only serve as a fallback.
const DEARER_IN_A_LIST: f64 = 2.5;
const DEARER_ALONE: f64 = 0.7;
const MOST_SEEDS: usize = 6;
const MOST_PLACES: usize = 40;
const MOST_FINALISTS: usize = 250;
const MOST_ALTERNATIVES: usize = 3;

impl Case<'_> {
    pub fn context(&self) -> Context<'_> {
        Context { levels: self.levels, scope: &self.scope, earlier: &self.earlier, is_member: false }
    }

    pub fn known_values(&self) -> impl Iterator<Item = &str> {
        self.example.iter().flat_map(|it| &it.0).flat_map(|(_, values)| values).map(String::as_str)
    }
}

pub struct Choice {
    pub rules: Rules,
    /// Higher where the rules are less likely to misread.
    pub confidence: f64,
}

#[derive(Clone)]
struct Candidate {
    rules: Vec<Rule>,
    cost: f64,
    /// What it reads in each case: the examples first, and the others once it is a finalist.
    values: Vec<Vec<Span>>,
    agreement: f64,
    likeness: f64,
}

impl Candidate {
    fn score(&self) -> f64 {
        EXAMPLE * self.agreement + LIKENESS * self.likeness - self.cost
    }
}

struct Search<'s> {
    lesson: &'s FieldExamples<'s>,
    /// The examples first.
    cases: Vec<&'s Case<'s>>,
    wanted: Vec<&'s [String]>,
    seeds: Vec<Vec<Occurrence>>,
}

pub fn learn_field(lesson: &FieldExamples, cases: &[Case]) -> Option<Choice> {
    let wanted_of = |case: &'_ Case| -> Option<bool> {
        Some(case.example.as_ref()?.values(lesson.field).is_none_or(|values| !values.is_empty()))
    };
    let (taught, others): (Vec<&Case>, Vec<&Case>) = cases.iter().partition(|it| wanted_of(it) == Some(true));
    let wanted: Vec<&[String]> = taught
        .iter()
        .map(|it| it.example.as_ref().and_then(|it| it.values(lesson.field)).unwrap_or_default())
        .collect();
    let seeds = taught.iter().zip(&wanted).map(|(case, values)| {
        let found = values.first().map(|value| case.finder.anywhere(value)).unwrap_or_default();
        likeliest(&found, &case.scope).into_iter().take(MOST_SEEDS).cloned().collect()
    });
    let search = Search { lesson, seeds: seeds.collect(), wanted, cases: [taught, others].concat() };
    let best = search.best()?;
    let confidence = LIKENESS * best.likeness - best.cost;
    Some(Choice { rules: Rules(best.rules), confidence })
}

fn best_first(candidates: &mut Vec<Candidate>, kept: usize) {
    candidates.sort_by(|a, b| b.score().total_cmp(&a.score()));
    candidates.truncate(kept);
}

impl Search<'_> {
    fn best(&self) -> Option<Candidate> {
        let mut all = self.proposals();
        best_first(&mut all, usize::MAX);
        let mut finalists: Vec<Candidate> = all.iter().take(MOST_FINALISTS).cloned().collect();
        // Two labels that each explain some examples may be better than one position that explains all.
        let headed = all
            .iter()
            .filter(|it| it.rules[0].is_headed() && it.agreement > 0.5)
            .min_by(|a, b| a.cost.total_cmp(&b.cost));
        for mut best in all.first().into_iter().chain(headed).cloned() {
            for _ in 1..MOST_ALTERNATIVES {
                let mut joined = self.joined(&best, &all);
                best_first(&mut joined, 30);
                let Some(better) = joined.first().filter(|it| it.score() > best.score()) else { break };
                best = better.clone();
                finalists.extend(joined);
            }
        }
        best_first(&mut finalists, MOST_FINALISTS);
        let best = finalists.first()?.clone();
        let places = self.cases.iter().zip(&best.values).zip(&self.wanted);
        let places = places
            .map(|((case, values), wanted)| (*case, values.first().cloned().filter(|_| !wanted.is_empty())));
        let likeness = Plausibility::new(&places.collect::<Vec<_>>());
        finalists.retain(|it| it.agreement > best.agreement - 0.5);
        self.judge(&mut finalists, &likeness);
        best_first(&mut finalists, 12);
        let filled = best.values.iter().position(|it| !it.is_empty())?;
        let mut variants: Vec<Candidate> =
            finalists.iter().flat_map(|it| self.variants(it, filled)).collect();
        self.judge(&mut variants, &likeness);
        finalists.extend(variants);
        best_first(&mut finalists, 1);
        finalists.pop().filter(|it| it.agreement > 0.0).map(|best| self.with_fallback(best, &all))
    }

    /// The distinct places that hold an example's value, with where they lie in each example.
    fn distinct_places(&self) -> Vec<(Costed<Rule>, Vec<Vec<Scope>>)> {
        let seeds = self.cases.iter().zip(&self.seeds).filter(|(_, seeds)| !seeds.is_empty()).take(4);
        let rules =
            seeds.flat_map(|(case, seeds)| seeds.iter().flat_map(|seed| places(self.lesson, case, seed)));
        let (mut tried, mut seen, mut found) = (HashSet::new(), HashSet::new(), Vec::new());
        for mut rule in cheapest_first(rules.collect()) {
            let Rule { at, label, column, inside, attribute, .. } = &rule.item;
            let paths = [at, inside].map(|path| path.as_ref().map(ToString::to_string));
            if !tried.insert((paths, label.clone(), column.clone(), attribute.clone())) {
                continue;
            }
            let mut places: Vec<Vec<Scope>> =
                self.cases.iter().map(|it| rule.item.places(it.context())).collect();
            let texts: Vec<Vec<Span>> =
                places.iter().map(|it| it.iter().map(|it| it.text.clone()).collect()).collect();
            places.truncate(self.wanted.len());
            // The value must be in the first place that has text, or in one of the first where it has a shape.
            let holds = |(places, seeds): &(&Vec<Scope>, &Vec<Occurrence>)| {
                let first = places.iter().filter(|it| !it.text.is_empty()).take(4);
                first.into_iter().any(|place| seeds.iter().any(|seed| covers(&place.text, &seed.span)))
            };
            let held = places.iter().zip(&self.seeds).filter(holds).count();
            if held > 0 && seen.insert((texts, label.is_empty(), column.is_empty())) {
                let worded = |places: &[Scope]| places.iter().filter(|it| !it.text.is_empty()).count();
                let spare = places
                    .iter()
                    .zip(&self.wanted)
                    .map(|(it, wanted)| worded(it).saturating_sub(wanted.len().max(1)));
                // Of several cells, the first with text is taken, which is the neighbour where one is empty.
                let is_cell = |(case, places): (&&Case, &Vec<Scope>)| {
                    let cells = places
                        .iter()
                        .filter_map(|it| it.element)
                        .filter(|&id| case.levels.page[id].tag == "td");
                    cells
                        .clone()
                        .zip(cells.skip(1))
                        .any(|(a, b)| case.levels.page[a].parent == case.levels.page[b].parent)
                };
                rule.cost +=
                    if self.cases.iter().zip(&places).any(is_cell) && column.is_empty() { 3.0 } else { 0.0 };
                rule.cost +=
                    if label.is_empty() { 0.6 } else { 0.1 } * (spare.max().unwrap_or(0) as f64).ln_1p();
                found.push((held, rule, places));
            }
        }
        // Places that hold only some examples are kept too, as alternatives.
        let most = found.iter().map(|it| it.0).max();
        let (full, partial): (Vec<_>, Vec<_>) = found.into_iter().partition(|it| Some(it.0) == most);
        let kept = full.into_iter().take(MOST_PLACES).chain(partial.into_iter().take(MOST_PLACES / 2));
        kept.map(|(_, rule, places)| (rule, places)).collect()
    }

    fn proposals(&self) -> Vec<Candidate> {
        let mut known_cuts = HashMap::new();
        let mut found = Vec::new();
        let perfect = self.wanted.iter().filter(|it| !it.is_empty()).count() as f64;
        let margin = if self.cases.len() > self.wanted.len() { DEARER_IN_A_LIST } else { DEARER_ALONE };
        let mut ceiling = f64::INFINITY;
        for (start, places) in self.distinct_places() {
            let mut rules: Vec<Costed<Rule>> = Vec::new();
            for (index, (case, seeds)) in self.cases.iter().zip(&self.seeds).enumerate() {
                let pairs =
                    places[index].iter().flat_map(|place| seeds.iter().map(move |seed| (place, &seed.span)));
                for (place, value) in pairs.filter(|(place, value)| covers(&place.text, value)).take(2) {
                    for piece in
                        self.split(pieces(self.lesson, case, &start.item, place, value), index, value)
                    {
                        if start.cost + piece.cost > ceiling + 0.6 {
                            continue;
                        }
                        let spans = piece.item.pieces(case.context(), place);
                        let Some(span) = spans.into_iter().find(|it| covers(it, value)) else { continue };
                        let known = known_cuts.entry((index, span.clone(), value.clone()));
                        let cuts = known.or_insert_with(|| {
                            let mut cuts = cuts(case.levels.page, &span, value);
                            cuts.retain(|cut| !self.uses_sample_text(&cut.item));
                            cuts
                        });
                        let cost = |cut: &Costed<Rule>| start.cost + piece.cost + cut.cost;
                        let affordable = cuts.iter().filter(|cut| cost(cut) <= ceiling);
                        rules.extend(
                            affordable.map(|cut| costed(with_cuts(&piece.item, &cut.item), cost(cut))),
                        );
                    }
                }
            }
            #[expect(clippy::mutable_key_type, reason = "a pattern is hashed by its text, not by its cache")]
            let mut tried = HashSet::new();
            for rule in cheapest_first(rules).into_iter().filter(|it| tried.insert(it.item.clone())) {
                if rule.cost > ceiling {
                    break;
                }
                for Costed { item: rule, cost } in self.repeated(rule) {
                    let values = self
                        .cases
                        .iter()
                        .zip(&places)
                        .map(|(it, places)| rule.read_places(it.context(), places));
                    let values = values.collect();
                    let candidate = self.candidate(vec![rule], cost, values);
                    if candidate.agreement >= perfect {
                        ceiling = ceiling.min(cost + margin);
                    }
                    found.push(candidate);
                }
            }
        }
        found
    }

    /// Whether a rule cuts at a word that is one record's own, and not the site's.
    fn uses_sample_text(&self, rule: &Rule) -> bool {
        let delimiters =
            [&rule.before_last, &rule.after, &rule.before, &rule.after_last].into_iter().flatten();
        let words = delimiters
            .filter(|it| !it.starts_with('{'))
            .map(|it| it.trim_matches(|letter: char| !letter.is_alphabetic()));
        words.filter(|word| word.chars().nth(1).is_some()).any(|word| {
            let showing =
                self.cases.iter().filter(|case| case.levels.page.text(&case.scope.text).contains(word));
            match self.cases[..] {
                [only] => only.known_values().any(|value| value.contains(word)),
                _ => showing.count() < (self.cases.len() / 4).max(2),
            }
        })
    }

    /// The pieces, and also split at what parts an example's first value from its second.
    fn split(&self, mut pieces: Vec<Costed<Rule>>, index: usize, first: &Span) -> Vec<Costed<Rule>> {
        let page = self.cases[index].levels.page;
        let rest = page.text(&(first.end..page.line_around(first).end));
        let between = self.wanted[index].get(1).and_then(|second| Some(&rest[..rest.find(second.as_str())?]));
        let between = between.filter(|it| (1..=12).contains(&it.len()));
        let marks: Vec<&str> =
            between.into_iter().flat_map(|it| [it.trim(), it]).filter(|it| !it.is_empty()).collect();
        let split = |it: &Costed<Rule>, mark: &str| {
            costed(Rule { split: vec![mark.to_owned()], ..it.item.clone() }, it.cost + 0.3)
        };
        pieces.extend(
            pieces.iter().flat_map(|it| marks.iter().map(|mark| split(it, mark))).collect::<Vec<_>>(),
        );
        pieces
    }

    fn repeated(&self, rule: Costed<Rule>) -> Vec<Costed<Rule>> {
        if !self.lesson.repeats {
            return vec![rule];
        }
        let repeating = costed(Rule { repeat: true, ..rule.item.clone() }, rule.cost - 0.1);
        let may_recur = rule.item.is_headed() || rule.item.at.as_ref().is_some_and(|it| !it.counts_places());
        match self.wanted.iter().any(|values| values.len() > 1) {
            true => vec![repeating],
            false if may_recur && matches!(rule.item.line, None | Some(Line::At(1))) => vec![rule, repeating],
            false => vec![rule],
        }
    }

    fn candidate(&self, rules: Vec<Rule>, cost: f64, values: Vec<Vec<Span>>) -> Candidate {
        let agreement = values.iter().enumerate().map(|(index, values)| self.agreement(index, values)).sum();
        Candidate { rules, cost, values, agreement, likeness: 0.0 }
    }

    fn tried(&self, rules: Vec<Rule>, cost: f64) -> Candidate {
        let rules = Rules(rules);
        let values = self.cases.iter().take(self.wanted.len()).map(|it| rules.read(it.context())).collect();
        self.candidate(rules.0, cost, values)
    }

    /// 1 where the example's values are read and no others; below 0 where only others are.
    fn agreement(&self, index: usize, values: &[Span]) -> f64 {
        let page = self.cases[index].levels.page;
        let mut missing: Vec<&String> = self.wanted[index].iter().collect();
        for value in values.iter().map(|span| page.text(span).replace('\n', " ")) {
            if let Some(place) = missing.iter().position(|it| **it == value) {
                missing.swap_remove(place);
            }
        }
        let right = self.wanted[index].len() - missing.len();
        let share = |part: usize, whole: usize| part as f64 / whole.max(1) as f64;
        share(right, self.wanted[index].len()) - 0.4 * share(values.len() - right, values.len())
    }

    /// The best so far, joined with rules that explain an example which it does not.
    fn joined(&self, best: &Candidate, all: &[Candidate]) -> Vec<Candidate> {
        let fit = |it: &Candidate, index: usize| self.agreement(index, &it.values[index]);
        let mut found = Vec::new();
        for index in
            (0..self.wanted.len()).filter(|&it| !self.wanted[it].is_empty() && fit(best, it) < 1.0).take(4)
        {
            let is_rival = |it: &&Candidate| best.rules.len() == 1 && it.agreement <= best.agreement;
            let rivals = all.iter().filter(is_rival).take(12).chain([best]);
            let least = fit(best, index).max(0.0);
            let mut helpers: Vec<&Candidate> = all.iter().filter(|it| fit(it, index) > least).collect();
            helpers.sort_by(|a, b| {
                (a.cost - EXAMPLE * fit(a, index)).total_cmp(&(b.cost - EXAMPLE * fit(b, index)))
            });
            helpers.truncate(25);
            let guarded: Vec<Candidate> =
                helpers.iter().take(6).flat_map(|it| self.variants(it, index)).collect();
            let helpers: Vec<&Candidate> = helpers.into_iter().chain(&guarded).collect();
            for (one, other) in rivals.flat_map(|one| helpers.iter().map(move |other| (one, other))) {
                let dearer = one.cost.max(other.cost);
                if let [only] = one.rules.as_slice()
                    && let Some(merged) = merged(only, &other.rules[0])
                {
                    let added = list_lengths(&merged) - list_lengths(only).min(list_lengths(&other.rules[0]));
                    found.push(self.tried(vec![merged], dearer + 0.6 * added as f64));
                }
                for (first, second) in [(one, *other), (other, one)] {
                    let either = first
                        .values
                        .iter()
                        .zip(&second.values)
                        .map(|(a, b)| if a.is_empty() { b } else { a });
                    let rules = [first.rules.as_slice(), &second.rules].concat();
                    found.push(self.candidate(rules, one.cost + other.cost + 1.5, either.cloned().collect()));
                }
            }
        }
        found
    }

    /// Stricter and looser forms of a candidate, suggested by what it reads in one example.
    fn variants(&self, candidate: &Candidate, index: usize) -> Vec<Candidate> {
        let ([rule], [value, ..]) = (candidate.rules.as_slice(), candidate.values[index].as_slice()) else {
            return Vec::new();
        };
        let case = self.cases[index];
        let mut pieces =
            rule.places(case.context()).into_iter().flat_map(|it| rule.pieces(case.context(), &it));
        let Some(piece) = pieces.find(|it| covers(it, value)) else { return Vec::new() };
        let stricter = filters(case.levels.page, rule, &piece, value).into_iter();
        stricter
            .chain(loosenings(rule, case.levels.page.text(&(value.end..piece.end))))
            .map(|it| self.tried(vec![it.item], candidate.cost + it.cost))
            .collect()
    }

    fn judge(&self, candidates: &mut [Candidate], likeness: &Plausibility) {
        let others = &self.cases[self.wanted.len()..];
        let mut known = HashMap::new();
        for candidate in candidates {
            let rules = Rules(candidate.rules.clone());
            let worth = others.iter().enumerate().map(|(index, case)| {
                let values = rules.read(case.context());
                let each = values
                    .iter()
                    .map(|it| *known.entry((index, it.clone())).or_insert_with(|| likeness.of(case, it)));
                if values.is_empty() {
                    likeness.of_none(self.lesson.is_vital)
                } else {
                    each.sum::<f64>() / values.len() as f64
                }
            });
            candidate.likeness = worth.sum::<f64>() / others.len().max(4) as f64;
        }
    }

    /// One record page shows little of how the others vary, so its rule gets a second to fall back on.
    fn with_fallback(&self, mut best: Candidate, all: &[Candidate]) -> Candidate {
        let [rule] = best.rules.as_slice() else { return best };
        if self.lesson.is_list || rule.repeat {
            return best;
        }
        let is_link = |(case, values): (&&Case, &Vec<Span>)| {
            let page = case.levels.page;
            values
                .iter()
                .all(|it| page.lineage(page.holder(it)).any(|id| page[id].tag == "a" && page[id].text == *it))
        };
        // Where a value is a link, a second name or a note may follow the link.
        let linked =
            self.tried(vec![Rule { inside: "a".parse().ok(), line: None, ..rule.clone() }], best.cost);
        let prefers_link = rule.is_headed()
            && rule.inside.is_none()
            && linked.values == best.values
            && self.cases.iter().zip(&best.values).all(is_link);
        let is_elsewhere =
            |it: &Candidate| it.values.iter().zip(&best.values).all(|(a, b)| a.is_empty() || a != b);
        let is_sound = |it: &&Candidate| it.agreement >= best.agreement && it.cost < best.cost + 0.5;
        // An element named after the field is found in any of the catalog's languages.
        let is_named = |it: &Rule| {
            it.at.as_ref().is_some_and(|at| at.as_str().to_lowercase().contains(self.lesson.field))
        };
        let adds = |it: &&Candidate| {
            if it.rules[0].is_headed() {
                (&it.rules[0].label, &it.rules[0].column) != (&rule.label, &rule.column) && is_elsewhere(it)
            } else {
                rule.is_headed() && is_named(&it.rules[0])
            }
        };
        let second = all.iter().filter(is_sound).find(adds);
        best.rules.extend(second.into_iter().flat_map(|it| it.rules.clone()));
        best.rules.splice(0..0, linked.rules.into_iter().filter(|_| prefers_link));
        best
    }
}
