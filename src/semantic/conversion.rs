//! How records get from one schema into another, by the crosswalks' own routes and inheritance.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::Registry;
use super::entry::{Nature, Service, Supply};
use crate::crosswalk::Route;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Infers nothing.
    Exact,
    /// Adds what inheritance, translation and chains of services reach.
    Ambiguous,
}

#[derive(Clone)]
pub enum Step<'r> {
    Inheritance {
        from: &'r str,
        to: &'r str,
    },
    Translation {
        from: &'r str,
        route: Cow<'r, Route>,
    },
    /// With its weighted share of the wanted capabilities.
    Service(&'r Service, f64),
}

/// How well something fits, and by what steps.
#[derive(Clone)]
pub struct Fit<'r> {
    pub rank: f64,
    pub steps: Vec<Step<'r>>,
    /// How many of the steps lead into a service, and so stand before its own.
    pub leading: usize,
}

impl<'r> Fit<'r> {
    pub const DIRECT: Self = Self { rank: 1.0, steps: Vec::new(), leading: 0 };

    pub fn when(holds: bool) -> Option<Self> {
        holds.then_some(Self::DIRECT)
    }

    pub fn by(step: Step<'r>, rank: f64) -> Self {
        Self { rank, steps: vec![step], leading: 0 }
    }

    /// Both, one after the other.
    pub fn and(mut self, next: Self) -> Self {
        let mut steps = next.steps.into_iter();
        self.steps.splice(self.leading..self.leading, steps.by_ref().take(next.leading));
        self.steps.extend(steps);
        Self { rank: self.rank * next.rank, steps: self.steps, leading: self.leading + next.leading }
    }

    pub fn beforehand(self) -> Self {
        Self { leading: self.steps.len(), ..self }
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        (self.rank, other.steps.len()) > (other.rank, self.steps.len())
    }

    pub fn best(fits: impl IntoIterator<Item = Self>) -> Option<Self> {
        fits.into_iter().reduce(|best, fit| if fit.is_better_than(&best) { fit } else { best })
    }
}

impl Registry<'_> {
    pub(super) fn inheritance<'r>(&'r self, from: &'r str, to: &str) -> Option<Fit<'r>> {
        let to = self.crosswalks.ancestors(from).find(|&ancestor| ancestor == to)?;
        Some(Fit::by(Step::Inheritance { from, to }, 1.0))
    }

    pub(super) fn translation<'r>(&'r self, supply: &'r Supply, to: &str) -> Option<Fit<'r>> {
        Fit::best(supply.schemas.iter().filter_map(|from| self.route(from, supply.crosswalk.as_deref(), to)))
    }

    fn route<'r>(&'r self, from: &'r str, crosswalk: Option<&str>, to: &str) -> Option<Fit<'r>> {
        let route = self.crosswalks.find_route(crosswalk.unwrap_or(from), to).filter(|_| from != to)?;
        let rank = route.kept();
        Some(Fit::by(Step::Translation { from, route }, rank))
    }

    /// The best way to have a supply in a schema.
    pub(super) fn passage<'r>(&'r self, supply: &'r Supply, to: &str, mode: Mode) -> Option<Fit<'r>> {
        Fit::when(supply.schemas.contains(to)).or_else(|| {
            let inherited = || supply.schemas.iter().find_map(|from| self.inheritance(from, to));
            (mode == Mode::Ambiguous).then(|| inherited().or_else(|| self.translation(supply, to)))?
        })
    }

    /// Every schema that a supply may have a passage to.
    pub(super) fn reach<'r>(&'r self, supply: &'r Supply) -> BTreeSet<&'r str> {
        let own = supply.schemas.iter().map(String::as_str);
        let first = supply.crosswalk.iter().filter_map(|name| self.crosswalks.crosswalk(name).ok());
        let starts = own.clone().chain(first.map(|crosswalk| crosswalk.to.name.as_str()));
        let translated = starts.flat_map(|from| self.crosswalks.targets(from).chain([from]));
        translated.chain(own.flat_map(|from| self.crosswalks.ancestors(from))).collect()
    }

    /// The best way for a service to take a supply, with the crosswalks that it then runs itself.
    pub(super) fn intake<'r>(
        &'r self,
        supply: &'r Supply,
        service: &'r Service,
        mode: Mode,
    ) -> Option<Fit<'r>> {
        let own_output = service.outputs.schemas.first().filter(|_| service.nature == Nature::Translator);
        Fit::best(service.inputs.iter().filter_map(|input| {
            let arrival = self.passage(supply, input, mode)?;
            let Some(output) = own_output.filter(|_| mode == Mode::Ambiguous) else { return Some(arrival) };
            let is_original = supply.schemas.contains(input);
            // What was inherited keeps its own crosswalk, so it is tried as itself and not as its ancestor.
            let is_inherited = matches!(arrival.steps[..], [Step::Inheritance { .. }]);
            if is_inherited && supply.schemas.iter().any(|schema| service.inputs.contains(schema)) {
                return None;
            }
            Some(arrival.and(self.route(
                input,
                supply.crosswalk.as_deref().filter(|_| is_original),
                output,
            )?))
        }))
    }

    /// As [`Self::intake`], for a schema that a query names. That also stands for each kind of it.
    pub(super) fn acceptance<'r>(
        &'r self,
        wanted: &'r Supply,
        service: &'r Service,
        mode: Mode,
    ) -> Option<Fit<'r>> {
        let kinds =
            service.inputs.iter().filter(|_| mode == Mode::Ambiguous && service.nature != Nature::Translator);
        let kinds =
            kinds.flat_map(|input| wanted.schemas.iter().filter_map(|to| self.inheritance(input, to)));
        Fit::best(self.intake(wanted, service, mode).into_iter().chain(kinds)).map(Fit::beforehand)
    }

    /// The best way to bring two schemas into one.
    pub(super) fn meeting<'r>(&'r self, a: &'r str, b: &'r str) -> Option<Fit<'r>> {
        let into = |from, to| Fit::when(from == to).or_else(|| self.route(from, None, to));
        Fit::when(a == b).or_else(|| {
            Fit::best(self.crosswalks.targets(a).filter_map(|to| Some(into(b, to)?.and(into(a, to)?))))
        })
    }
}
