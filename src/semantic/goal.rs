//! What a query asks of a service, in the form that the search for chains needs.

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
