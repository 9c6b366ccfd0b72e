//! The bounded search for chains of services that meet a goal.
//!
//! Chains grow by one service a round. Two that hold the same capabilities and give the same schemas are in
//! the same *state*: whatever completes one completes the other. So the best chain of each new state is
//! extended first, which finds a chain wherever there is one, and a tenth of the effort finds alternatives.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashMap, HashSet};

use super::Registry;
use super::conversion::{Fit, Mode, Step};
use super::entry::{Nature, Service, Supply};
use super::goal::Goal;
use super::wants::Wants;

const LONGEST: usize = 6;
/// The most chains proposed for one goal, and kept for one state.
const MOST_CHAINS: usize = 50;
/// The links that one query may try in each round.
pub const EFFORT: usize = 300_000;

/// Services combined into a new one.
pub struct Chain<'r> {
    pub service: Service,
    pub fit: Fit<'r>,
}

impl Registry<'_> {
    /// The best chains from which no service can be left out, and whether every state was explored.
    pub(super) fn chains(&self, goal: &Goal, mode: Mode, effort: usize) -> (Vec<Chain<'_>>, bool) {
        let Some(wants) = Wants::new(self.declared, goal.capabilities.iter().copied()) else {
            return (Vec::new(), false);
        };
        let mut search = Search::new(self, goal, &wants, mode);
        let is_complete = search.run(effort);
        let chains = search.found.iter().filter_map(|draft| {
            let services: Vec<&Service> =
                draft.services().iter().map(|&index| &self.services[index]).collect();
            Some(Chain {
                fit: self.link_up(&services, &wants, mode)?,
                service: self.combined(&services, goal)?,
            })
        });
        (chains.collect(), is_complete)
    }

    /// Ranks a chain: the sum of the shares, times what its translations keep, over the number of services.
    pub(super) fn link_up<'r>(
        &'r self,
        services: &[&'r Service],
        wants: &Wants,
        mode: Mode,
    ) -> Option<Fit<'r>> {
        let (mut fit, mut shares) = (Fit::DIRECT, 0.0);
        for (place, &service) in services.iter().enumerate() {
            if let Some(before) = services[..place].last() {
                fit = fit.and(self.intake(&before.outputs, service, mode)?);
            }
            let share = wants.share(service, services.len());
            fit.steps.push(Step::Service(service, share));
            shares += share;
        }
        Some(Fit { rank: shares * fit.rank / services.len() as f64, ..fit })
    }

    fn combined(&self, services: &[&Service], goal: &Goal) -> Option<Service> {
        let own = services.iter().flat_map(|service| &service.capabilities.stated);
        let capabilities = self.declared.capabilities.description_of(own.chain(&goal.capabilities).copied());
        if let [only] = services {
            return Some(Service { capabilities, ..(*only).clone() });
        }
        let id = services.iter().map(|service| service.id.as_str()).collect::<Vec<_>>().join(" + ");
        let (inputs, outputs) = (services.first()?.inputs.clone(), services.last()?.outputs.clone());
        Some(Service { nature: Nature::Chain, ..Service::new(id, capabilities, inputs, outputs) })
    }
}

/// What the search needs to know of one service.
struct Node {
    held: u64,
    share: f64,
    /// Equal for services that give the same.
    outlet: usize,
    /// What is kept of the goal's input, if it can start a chain.
    start: Option<f64>,
    /// What is kept on the way to the goal's output, if it can end a chain.
    end: Option<f64>,
}

#[derive(Clone, Copy)]
struct Draft {
    slots: [usize; LONGEST],
    length: usize,
    held: u64,
    shares: f64,
    kept: f64,
}

impl Draft {
    const EMPTY: Self = Self { slots: [0; LONGEST], length: 0, held: 0, shares: 0.0, kept: 1.0 };

    fn services(&self) -> &[usize] {
        &self.slots[..self.length]
    }

    fn then(mut self, index: usize, node: &Node, kept: f64) -> Self {
        self.slots[self.length] = index;
        let (held, shares) = (self.held | node.held, self.shares + node.share);
        Self { slots: self.slots, length: self.length + 1, held, shares, kept: self.kept * kept }
    }

    /// The better first. The margin lets costs decide between drafts that have no share yet.
    fn order(&self, other: &Self) -> Ordering {
        let promise = |it: &Self| (it.shares + 1e-9) * it.kept / it.length as f64;
        promise(other).total_cmp(&promise(self)).then_with(|| self.services().cmp(other.services()))
    }

    fn belongs_among(&self, best: &[Self]) -> bool {
        best.get(MOST_CHAINS - 1).is_none_or(|worst| self.order(worst).is_lt())
    }

    fn join(self, best: &mut Vec<Self>) {
        if self.belongs_among(best) {
            best.insert(best.partition_point(|other| other.order(&self).is_lt()), self);
            best.truncate(MOST_CHAINS);
        }
    }
}

/// The capabilities held, and the outlet of the last service.
type State = (u64, usize);

struct Search<'r> {
    registry: &'r Registry<'r>,
    mode: Mode,
    wanted: u64,
    nodes: Vec<Node>,
    outlets: Vec<&'r Supply>,
    /// The services by each schema that they take.
    takers: HashMap<&'r str, Vec<usize>>,
    /// For each outlet that was extended, the services that can follow it, in order, with what is kept.
    links: Vec<Option<Vec<(usize, f64)>>>,
    found: Vec<Draft>,
}

impl<'r> Search<'r> {
    fn new(registry: &'r Registry<'r>, goal: &'r Goal, wants: &Wants, mode: Mode) -> Self {
        let (mut outlets, mut numbers) = (Vec::new(), HashMap::new());
        let mut takers: HashMap<&str, Vec<usize>> = HashMap::new();
        let mut nodes = Vec::new();
        for (index, service) in registry.services.iter().enumerate() {
            service.inputs.iter().for_each(|input| takers.entry(input).or_default().push(index));
            let outlet = *numbers.entry(&service.outputs).or_insert_with(|| {
                outlets.push(&service.outputs);
                outlets.len() - 1
            });
            let held = wants.held_by(service);
            let start = match goal.inputs.schemas.is_empty() {
                true => Fit::when(held != 0),
                false => registry.acceptance(&goal.inputs, service, mode),
            };
            let ends =
                goal.outputs.schemas.iter().filter_map(|to| registry.passage(&service.outputs, to, mode));
            let end = Fit::when(goal.outputs.schemas.is_empty()).or_else(|| Fit::best(ends));
            // With no capability wanted, the shares of a chain add up to the same whatever its length.
            let share = if wants.all() == 0 { 0.0 } else { wants.share(service, 1) };
            nodes.push(Node {
                held,
                share,
                outlet,
                start: start.map(|it| it.rank),
                end: end.map(|it| it.rank),
            });
        }
        let links = vec![None; outlets.len()];
        Self { registry, mode, wanted: wants.all(), nodes, outlets, takers, links, found: Vec::new() }
    }

    fn run(&mut self, effort: usize) -> bool {
        let mut states = HashMap::new();
        let starts = self.nodes.iter().enumerate().filter_map(|(index, node)| Some((index, node.start?)));
        self.grow(Draft::EMPTY, &starts.collect::<Vec<_>>(), &mut states);

        let (mut seen, mut is_complete) = (HashSet::new(), true);
        for _ in 1..LONGEST {
            let mut waiting: Vec<(bool, usize, Draft)> = Vec::new();
            for (state, drafts) in states.drain() {
                let is_new = seen.insert(state);
                waiting.extend(drafts.into_iter().enumerate().map(|(n, it)| (is_new && n == 0, state.1, it)));
            }
            let urgency = |it: &(bool, usize, Draft)| (it.0, it.2.held.count_ones());
            waiting.sort_unstable_by(|a, b| urgency(b).cmp(&urgency(a)).then_with(|| a.2.order(&b.2)));
            let (mut spent, mut spent_on_alternatives) = (0, 0);
            for (leads_a_state, outlet, draft) in waiting {
                if spent >= effort || spent_on_alternatives >= effort / 10 {
                    is_complete &= !leads_a_state;
                    break;
                }
                if self.links[outlet].is_none() {
                    self.links[outlet] = Some(self.links_from(outlet));
                }
                let links = self.links[outlet].clone().unwrap_or_default();
                spent += links.len();
                spent_on_alternatives += if leads_a_state { 0 } else { links.len() };
                self.grow(draft, &links, &mut states);
            }
        }
        is_complete
    }

    fn links_from(&self, outlet: usize) -> Vec<(usize, f64)> {
        let (registry, supply) = (self.registry, self.outlets[outlet]);
        let takers = registry.reach(supply).into_iter().filter_map(|schema| self.takers.get(schema));
        let takers: BTreeSet<usize> = takers.flatten().copied().collect();
        let link =
            |index: usize| Some((index, registry.intake(supply, &registry.services[index], self.mode)?.rank));
        takers.into_iter().filter_map(link).collect()
    }

    /// No service stands twice in a chain, so a cycle is never gone round.
    fn grow(&mut self, draft: Draft, links: &[(usize, f64)], states: &mut HashMap<State, Vec<Draft>>) {
        for &(index, kept) in links.iter().filter(|link| !draft.services().contains(&link.0)) {
            let node = &self.nodes[index];
            let longer = draft.then(index, node, kept);
            match node.end.filter(|_| longer.held == self.wanted) {
                Some(kept) => self.propose(Draft { kept: longer.kept * kept, ..longer }),
                None if longer.length < LONGEST => {
                    longer.join(states.entry((longer.held, node.outlet)).or_default());
                }
                None => {}
            }
        }
    }

    /// Of the same services in several orders, only the best order is kept.
    fn propose(&mut self, chain: Draft) {
        if !chain.belongs_among(&self.found) || self.has_slack(chain.services()) {
            return;
        }
        let is_reordering = |other: &Draft| {
            other.length == chain.length && other.services().iter().all(|it| chain.services().contains(it))
        };
        if !self.found.iter().any(|other| is_reordering(other) && other.order(&chain).is_lt()) {
            self.found.retain(|other| !is_reordering(other));
            chain.join(&mut self.found);
        }
    }

    /// Whether the goal is still met when some run of the services is left out.
    fn has_slack(&self, chain: &[usize]) -> bool {
        let mut gaps = (0..chain.len()).flat_map(|from| (from + 1..=chain.len()).map(move |to| (from, to)));
        gaps.any(|(from, to)| {
            let (before, after) = (&chain[..from], &chain[to..]);
            let closes = match (before.last(), after.first()) {
                (None, None) => false,
                (None, Some(&first)) => self.nodes[first].start.is_some(),
                (Some(&last), None) => self.nodes[last].end.is_some(),
                (Some(&last), Some(first)) => {
                    let links = self.links[self.nodes[last].outlet].as_deref().unwrap_or_default();
                    links.binary_search_by_key(first, |link| link.0).is_ok()
                }
            };
            closes
                && before.iter().chain(after).fold(0, |held, &it| held | self.nodes[it].held) == self.wanted
        })
    }
}
