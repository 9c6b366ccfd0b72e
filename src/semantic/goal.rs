//! What a query asks of a service, in the form that the search for chains needs.

use super::Declarations;
use super::entry::{Attribute, Entry, Service, Supply};
use super::language::{Condition, Operand, Wanted};
use super::relationship::Relationship;
use super::terms::Term;

/// The most alternatives of one query for which chains are sought.
pub const MOST_GOALS: usize = 16;

/// It may ask less than the query does, since each chain is afterwards tested against the whole query.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Goal {
    pub capabilities: Vec<Term>,
    pub inputs: Supply,
    pub outputs: Supply,
    /// Whether the query asks for chains by name, and so gets them when it is exact too.
    pub is_explicit: bool,
}

impl Goal {
    /// One goal for each alternative of a condition. It stops at one more than [`MOST_GOALS`].
    pub fn all_in(condition: &Condition, variable: usize) -> Vec<Self> {
        let mut goal = Self::default();
        match condition {
            Condition::All(parts) => {
                return parts.iter().fold(vec![goal], |goals, part| {
                    let more = Self::all_in(part, variable);
                    distinct(goals.iter().flat_map(|goal| more.iter().map(|more| goal.and(more))))
                });
            }
            Condition::Any(parts) => {
                return distinct(parts.iter().flat_map(|part| Self::all_in(part, variable)));
            }
            Condition::Has(column, wanted) if column.variable == variable => match (column.attribute, wanted)
            {
                (Attribute::Capabilities, Wanted::Term(term)) => goal.capabilities.push(*term),
                (Attribute::Inputs, Wanted::Schema(schema)) => goal.inputs = schema.clone(),
                (Attribute::Outputs, Wanted::Schema(schema)) => goal.outputs = schema.clone(),
                _ => {}
            },
            Condition::Related(relationship, operands) => {
                if let [Operand::Named(Entry::Service(model)), Operand::Variable(other)] = operands[..]
                    && other == variable
                {
                    goal = Self::like(model, *relationship);
                }
            }
            _ => {}
        }
        vec![goal]
    }

    /// What it takes to have a relationship with a given service.
    fn like(model: &Service, relationship: Relationship) -> Self {
        let capabilities = model.capabilities.stated.iter().copied().collect();
        match relationship {
            Relationship::Inclusive | Relationship::Translatable => Self { capabilities, ..Self::default() },
            Relationship::Replaceable | Relationship::Combine => Self {
                capabilities,
                inputs: Supply::of(&model.inputs),
                outputs: Supply::of(&model.outputs.schemas),
                is_explicit: relationship == Relationship::Combine,
            },
            _ => Self::default(),
        }
    }

    fn and(&self, other: &Self) -> Self {
        Self {
            capabilities: [&self.capabilities[..], &other.capabilities].concat(),
            inputs: Supply::of(self.inputs.schemas.union(&other.inputs.schemas)),
            outputs: Supply::of(self.outputs.schemas.union(&other.outputs.schemas)),
            is_explicit: self.is_explicit || other.is_explicit,
        }
    }

    /// Without a capability or both ends to reach, no chain does more than a single service.
    pub fn calls_for_chains(&self) -> bool {
        !self.capabilities.is_empty() || !self.inputs.schemas.is_empty() && !self.outputs.schemas.is_empty()
    }
}

fn distinct(goals: impl Iterator<Item = Goal>) -> Vec<Goal> {
    let mut kept = Vec::new();
    for goal in goals {
        if kept.len() <= MOST_GOALS && !kept.contains(&goal) {
            kept.push(goal);
        }
    }
    kept
}

/// The wanted capabilities, each that has parts replaced by them. A set of wants is the bits of a `u64`.
pub struct Wants(Vec<Want>);

struct Want {
    term: Term,
    /// The term, and the capabilities that it is a part of.
    met_by: Vec<Term>,
}

impl Wants {
    /// `None` where there are more than a set can hold.
    pub fn new(declared: &Declarations, capabilities: impl Iterator<Item = Term>) -> Option<Self> {
        let covers = |broad, narrow| declared.capabilities.covers(broad, narrow);
        let mut wants: Vec<Want> = Vec::new();
        for whole in capabilities {
            // A term with no parts of its own is had by building one of its kinds.
            let of_a_kind = || declared.parts.iter().find(|(kind, _)| covers(whole, **kind)).map(|it| it.1);
            for &term in declared.parts.get(&whole).or_else(of_a_kind).unwrap_or(&vec![whole]) {
                let wholes = declared.parts.iter().filter(|it| it.1.iter().any(|&part| covers(term, part)));
                if wants.iter().all(|want| want.term != term) {
                    wants.push(Want { term, met_by: wholes.map(|it| *it.0).chain([term, whole]).collect() });
                }
            }
        }
        (wants.len() < u64::BITS as usize).then_some(Self(wants))
    }

    pub fn all(&self) -> u64 {
        (1 << self.0.len()) - 1
    }

    pub fn held_by(&self, service: &Service) -> u64 {
        let is_met = |want: &Want| want.met_by.iter().any(|term| service.capabilities.implied.contains(term));
        self.0.iter().enumerate().fold(0, |held, (bit, want)| held | u64::from(is_met(want)) << bit)
    }

    /// A service's weighted share of the wants. Where there are none, the `length` services share alike.
    pub fn share(&self, service: &Service, length: usize) -> f64 {
        match self.0.len() {
            0 => service.weight / length as f64,
            wanted => service.weight * f64::from(self.held_by(service).count_ones()) / wanted as f64,
        }
    }

    /// Whether a capability meets any of the wants.
    pub fn admits(&self, declared: &Declarations, capability: Term) -> bool {
        let lineage = declared.capabilities.lineage(capability);
        self.0.iter().flat_map(|want| &want.met_by).any(|term| lineage.contains(term))
    }
}
