//! Answers a query: tries entries for its variables, and keeps the best fit for each that it selects.

use std::cell::Cell;
use std::collections::BTreeMap;

use serde_json::Value;

use super::Registry;
use super::answer::{Answer, AnswerRoute, Answers, RouteStep, rounded};
use super::chains::{Chain, EFFORT};
use super::conversion::{Fit, Mode};
use super::entry::{Attribute, Entry, Sort};
use super::goal::{Goal, MOST_GOALS};
use super::language::{Column, Condition, Operand, Query, Wanted};
use super::terms::key;

/// Enough to test every pair among well over a thousand entries.
const MOST_TESTS: usize = 5_000_000;
const MOST_ANSWERS: usize = 25_000;

pub fn answers<'r>(registry: &'r Registry<'r>, query: &Query<'r>) -> Answers {
    let (chains, has_every_chain) = chains_for(registry, query);
    let (rows, has_every_row) = Join::new(registry, query, &chains).run();

    let mut itinerary = AnswerRoute::new(registry.crosswalks);
    let mut answers: Vec<Answer> =
        rows.values().map(|row| answer(registry, query, row, &mut itinerary)).collect();
    answers.sort_by(|a, b| b.rank.total_cmp(&a.rank).then(b.route.is_empty().cmp(&a.route.is_empty())));
    Answers {
        holds: query.is_test.then_some(!answers.is_empty()),
        answers,
        complete: has_every_chain && has_every_row,
        warnings: query.warnings.iter().map(ToString::to_string).collect(),
    }
}

/// The chains that may stand for the first selected variable.
fn chains_for<'r>(registry: &'r Registry, query: &Query) -> (Vec<Chain<'r>>, bool) {
    let subject = query.subject();
    if query.variables[subject].sort != Sort::Service || query.is_test {
        return (Vec::new(), true);
    }
    let mut goals = Goal::all_in(&query.condition, subject);
    let mut is_complete = goals.len() <= MOST_GOALS || query.mode == Mode::Exact;
    goals.retain(|goal| goal.calls_for_chains() && (goal.is_explicit || query.mode == Mode::Ambiguous));
    let mut chains = Vec::new();
    for goal in &goals {
        let (found, is_all) = registry.chains(goal, query.mode, EFFORT / goals.len());
        chains.extend(found);
        is_complete &= is_all;
    }
    (chains, is_complete)
}

fn answer(registry: &Registry, query: &Query, row: &Row, itinerary: &mut AnswerRoute) -> Answer {
    let subject = row.entries[query.subject()];
    let route: Vec<RouteStep> = row.fit.steps.iter().flat_map(|step| itinerary.legs(step)).collect();
    let id = Column { variable: query.subject(), attribute: Attribute::Id };
    let values =
        query.columns.iter().filter(|&&column| column != id).map(|&Column { variable, attribute }| {
            let label = format!("{}.{}", query.variables[variable].name, attribute.names()[0]);
            let values = values(registry, row.entries[variable], attribute);
            match attribute {
                Attribute::Id | Attribute::Name => (label, Value::from(values.concat())),
                _ => (label, Value::from(values)),
            }
        });
    Answer {
        id: subject.id().to_owned(),
        rank: rounded(row.fit.rank),
        via: route.iter().map(RouteStep::in_short).collect(),
        name: subject.name().to_owned(),
        url: subject.url().map(str::to_owned),
        route,
        values: values.collect(),
    }
}

fn values<'r>(registry: &'r Registry, entry: Entry<'r>, attribute: Attribute) -> Vec<&'r str> {
    let stated = entry.description().stated.iter();
    match (attribute, entry) {
        (Attribute::Id, _) => vec![entry.id()],
        (Attribute::Name, _) => vec![entry.name()],
        (Attribute::Schema | Attribute::Outputs, _) => {
            entry.supply().schemas.iter().map(String::as_str).collect()
        }
        (Attribute::Semantics, _) => stated.map(|&term| registry.declared.semantics.name(term)).collect(),
        (Attribute::Capabilities, _) => {
            stated.map(|&term| registry.declared.capabilities.name(term)).collect()
        }
        (Attribute::Inputs, Entry::Service(it)) => it.inputs.iter().map(String::as_str).collect(),
        (Attribute::Presentations, Entry::Content(it)) => {
            it.presentations.iter().map(String::as_str).collect()
        }
        (Attribute::Inputs | Attribute::Presentations, _) => Vec::new(),
    }
}

/// Gives the entry that stands for a variable.
type Binding<'b, 'r> = &'b dyn Fn(usize) -> Entry<'r>;

struct Judge<'r> {
    registry: &'r Registry<'r>,
    tests: Cell<usize>,
}

impl<'r> Judge<'r> {
    fn count(&self) {
        self.tests.set(self.tests.get() + 1);
    }

    fn meet(
        &self,
        fit: Fit<'r>,
        conditions: &[&'r Condition<'r>],
        entry: Binding<'_, 'r>,
        mode: Mode,
    ) -> Option<Fit<'r>> {
        conditions.iter().try_fold(fit, |fit, condition| Some(fit.and(self.fit(condition, entry, mode)?)))
    }

    fn fit(&self, condition: &'r Condition<'r>, entry: Binding<'_, 'r>, mode: Mode) -> Option<Fit<'r>> {
        self.count();
        match condition {
            Condition::All(parts) => {
                parts.iter().try_fold(Fit::DIRECT, |fit, part| Some(fit.and(self.fit(part, entry, mode)?)))
            }
            Condition::Any(parts) => Fit::best(parts.iter().filter_map(|part| self.fit(part, entry, mode))),
            // Inference only ever adds answers, so what is ruled out is read exactly.
            Condition::Not(part) => Fit::when(self.fit(part, entry, Mode::Exact).is_none()),
            Condition::Has(column, wanted) => {
                self.has(entry(column.variable), column.attribute, wanted, mode)
            }
            Condition::Shares(a, b) => {
                let [a, b] = [a, b].map(|it| values(self.registry, entry(it.variable), it.attribute));
                Fit::when(a.iter().any(|value| !value.is_empty() && b.contains(value)))
            }
            Condition::Related(relationship, operands) => {
                let bound = |operand: &Operand<'r>| match *operand {
                    Operand::Variable(variable) => entry(variable),
                    Operand::Named(entry) => entry,
                };
                match &operands[..] {
                    // Pairs are tested by the million, so they get no list of their own.
                    [a, b] => self.registry.relate(*relationship, &[bound(a), bound(b)], mode),
                    all => self.registry.relate(*relationship, &Vec::from_iter(all.iter().map(bound)), mode),
                }
            }
        }
    }

    fn has(&self, entry: Entry<'r>, attribute: Attribute, wanted: &'r Wanted, mode: Mode) -> Option<Fit<'r>> {
        match (wanted, entry) {
            (Wanted::Term(term), _) => Fit::when(entry.description().implied.contains(term)),
            (Wanted::Schema(schema), Entry::Service(service)) if attribute == Attribute::Inputs => {
                self.registry.acceptance(schema, service, mode)
            }
            (Wanted::Schema(schema), _) => {
                self.registry.passage(entry.supply(), schema.schemas.first()?, mode)
            }
            (Wanted::Text(text), _) if attribute == Attribute::Id => Fit::when(entry.id() == text),
            (Wanted::Text(text), _) => {
                let text = key(text);
                Fit::when(values(self.registry, entry, attribute).iter().any(|value| key(value) == text))
            }
        }
    }
}

struct Row<'r> {
    /// One for each variable.
    entries: Vec<Entry<'r>>,
    fit: Fit<'r>,
}

/// One variable's turn in a [`Join`].
struct Level<'r> {
    variable: usize,
    /// The entries that meet the conditions on this variable alone.
    candidates: Vec<(Entry<'r>, Fit<'r>)>,
    /// The conditions on several variables, of which this is the last to be bound.
    conditions: Vec<&'r Condition<'r>>,
}

/// Binds the variables one after another, and tests each condition as soon as it can be.
struct Join<'r> {
    judge: Judge<'r>,
    mode: Mode,
    /// The selected variables come first.
    levels: Vec<Level<'r>>,
    selected: usize,
}

/// By the ids of the selected entries.
type Rows<'r> = BTreeMap<Vec<&'r str>, Row<'r>>;

impl<'r> Join<'r> {
    fn new(registry: &'r Registry<'r>, query: &'r Query<'r>, chains: &'r [Chain<'r>]) -> Self {
        let judge = Judge { registry, tests: Cell::new(0) };
        let mut order: Vec<usize> = (0..query.variables.len()).collect();
        let first_column = |variable| query.columns.iter().position(|column| column.variable == variable);
        order.sort_by_key(|&variable| first_column(variable).unwrap_or(usize::MAX));

        let mut waiting = query.condition.conjuncts();
        let levels = order.iter().enumerate().map(|(depth, &variable)| {
            let is_ready = |it: &mut &Condition| order[depth + 1..].iter().all(|&later| !it.mentions(later));
            let is_own = |it: &&Condition| order[..depth].iter().all(|&earlier| !it.mentions(earlier));
            let (own, conditions): (Vec<_>, Vec<_>) = waiting.extract_if(.., is_ready).partition(is_own);

            let listed = registry.entries().filter(|entry| entry.sort() == query.variables[variable].sort);
            let made =
                chains.iter().filter(|_| depth == 0).map(|it| (Entry::Service(&it.service), it.fit.clone()));
            let candidates = listed
                .map(|entry| (entry, Fit::DIRECT))
                .chain(made)
                .filter_map(|(entry, fit)| Some((entry, judge.meet(fit, &own, &|_| entry, query.mode)?)));
            Level { variable, candidates: candidates.collect(), conditions }
        });
        let levels = levels.collect();
        let selected = order.iter().filter(|&&variable| first_column(variable).is_some()).count();
        Self { judge, mode: query.mode, levels, selected }
    }

    /// The rows, and whether they are all.
    fn run(&self) -> (Rows<'r>, bool) {
        let mut rows = Rows::new();
        let mut firsts: Vec<_> = self.levels.iter().map(|it| (it.variable, it.candidates.first())).collect();
        firsts.sort_by_key(|(variable, _)| *variable);
        let entries: Option<Vec<Entry>> = firsts.iter().map(|(_, first)| first.map(|it| it.0)).collect();
        let ending = entries.map(|mut entries| self.bind(0, &mut entries, &Fit::DIRECT, &mut rows));
        (rows, ending != Some(Ending::Stopped))
    }

    fn bind(&self, depth: usize, entries: &mut [Entry<'r>], fit: &Fit<'r>, rows: &mut Rows<'r>) -> Ending {
        let Some(Level { variable, candidates, conditions }) = self.levels.get(depth) else {
            let ids: Vec<_> =
                self.levels[..self.selected].iter().map(|it| entries[it.variable].id()).collect();
            if rows.get(&ids).is_none_or(|row| fit.is_better_than(&row.fit)) {
                rows.insert(ids, Row { entries: entries.to_vec(), fit: fit.clone() });
            }
            return Ending::Reached(fit.rank);
        };
        let mut best = 0.0;
        for (entry, own) in candidates {
            self.judge.count();
            if self.judge.tests.get() > MOST_TESTS || rows.len() >= MOST_ANSWERS {
                return Ending::Stopped;
            }
            entries[*variable] = *entry;
            let Some(joint) = self.judge.meet(Fit::DIRECT, conditions, &|it| entries[it], self.mode) else {
                continue;
            };
            match self.bind(depth + 1, entries, &fit.clone().and(own.clone()).and(joint), rows) {
                Ending::Stopped => return Ending::Stopped,
                Ending::Reached(rank) => best = rank.max(best),
            }
            // A variable that is not selected only has to exist, and no other entry can cost less than nothing.
            if depth >= self.selected && best >= fit.rank {
                break;
            }
        }
        Ending::Reached(best)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    /// With the best rank that was found, or 0.
    Reached(f64),
    /// By a limit.
    Stopped,
}
