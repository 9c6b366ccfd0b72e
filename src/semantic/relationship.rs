//! The fifteen relationships. Four names serve both content and services.

use std::collections::BTreeSet;

use super::Registry;
use super::conversion::{Fit, Mode};
use super::entry::{Content, Entry, Nature, Service, Sort};
use super::wants::Wants;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relationship {
    Identical,
    Homonymous,
    Synonymous,
    InheritFrom,
    Translatable,
    Inclusive,
    Replaceable,
    Combinable,
    Combine,
    Produce,
    ManipulatedBy,
}

use Relationship::*;

impl Relationship {
    pub const ALL: [Self; 11] = [
        Identical,
        Homonymous,
        Synonymous,
        InheritFrom,
        Translatable,
        Inclusive,
        Replaceable,
        Combinable,
        Combine,
        Produce,
        ManipulatedBy,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Identical => "Identical",
            Homonymous => "Homonymous",
            Synonymous => "Synonymous",
            InheritFrom => "InheritFrom",
            Translatable => "Translatable",
            Inclusive => "Inclusive",
            Replaceable => "Replaceable",
            Combinable => "Combinable",
            Combine => "Combine",
            Produce => "Produce",
            ManipulatedBy => "ManipulatedBy",
        }
    }

    /// What an entry of one sort can have this relationship with.
    pub(super) fn partner(self, sort: Sort) -> Option<Sort> {
        match (self, sort) {
            (Produce | ManipulatedBy, Sort::Content) => Some(Sort::Service),
            (Produce | ManipulatedBy, Sort::Service) => Some(Sort::Content),
            (InheritFrom, Sort::Service)
            | (Inclusive | Replaceable | Combinable | Combine, Sort::Content) => None,
            _ => Some(sort),
        }
    }

    /// What it holds between, for a message.
    pub(super) fn signature(self) -> &'static str {
        match self {
            Identical | Homonymous | Synonymous | Translatable => "two pieces of content, or two services",
            InheritFrom => "two pieces of content",
            Inclusive | Replaceable | Combinable => "two services",
            Combine => "a service, and the services that make it up",
            Produce | ManipulatedBy => "content and a service",
        }
    }
}

impl Registry<'_> {
    pub(super) fn relate<'r>(
        &'r self,
        relationship: Relationship,
        entries: &[Entry<'r>],
        mode: Mode,
    ) -> Option<Fit<'r>> {
        match *entries {
            [Entry::Service(whole), ref parts @ ..] if relationship == Combine => {
                self.combine(whole, parts, mode)
            }
            [Entry::Content(a), Entry::Content(b)] => self.between_content(relationship, a, b),
            [Entry::Service(a), Entry::Service(b)] => self.between_services(relationship, a, b, mode),
            [Entry::Content(content), Entry::Service(service)]
            | [Entry::Service(service), Entry::Content(content)] => {
                self.across(relationship, content, service)
            }
            _ => None,
        }
    }

    fn between_content<'r>(
        &'r self,
        relationship: Relationship,
        a: &'r Content,
        b: &'r Content,
    ) -> Option<Fit<'r>> {
        // A catalog whose schema is not yet known has neither the same schema as another nor a different one.
        let is_known = !a.supply.schemas.is_empty() && !b.supply.schemas.is_empty();
        let same_schema = is_known.then(|| a.supply.schemas == b.supply.schemas)?;
        let same_semantics = a.semantics.stated == b.semantics.stated;
        let mut targets = b.supply.schemas.iter();
        match relationship {
            Identical => Fit::when(same_schema && same_semantics),
            Homonymous => Fit::when(same_schema && !same_semantics),
            Synonymous => Fit::when(!same_schema && same_semantics),
            InheritFrom => {
                targets.find_map(|to| a.supply.schemas.iter().find_map(|from| self.inheritance(from, to)))
            }
            Translatable => Fit::best(targets.filter_map(|to| self.translation(&a.supply, to))),
            _ => None,
        }
    }

    fn between_services<'r>(
        &'r self,
        relationship: Relationship,
        a: &'r Service,
        b: &'r Service,
        mode: Mode,
    ) -> Option<Fit<'r>> {
        let identical = || a.capabilities.stated == b.capabilities.stated;
        let inclusive = || a.capabilities.stated.is_subset(&b.capabilities.implied);
        let same_interface = || a.inputs == b.inputs && a.outputs.schemas == b.outputs.schemas;
        match relationship {
            Identical => Fit::when(identical()),
            Inclusive => Fit::when(inclusive()),
            Homonymous => Fit::when(same_interface() && !inclusive()),
            Synonymous => Fit::when(identical() && !same_interface()),
            Replaceable => Fit::when(inclusive() && same_interface()),
            Translatable if inclusive() => {
                let inputs = self.reconcile(&a.inputs, &b.inputs)?.beforehand();
                Some(inputs.and(self.reconcile(&a.outputs.schemas, &b.outputs.schemas)?))
            }
            Combinable => self.intake(&b.outputs, a, mode),
            _ => None,
        }
    }

    /// Both are defined to hold through translation, so the query's mode does not matter.
    fn across<'r>(
        &'r self,
        relationship: Relationship,
        content: &'r Content,
        service: &'r Service,
    ) -> Option<Fit<'r>> {
        match relationship {
            Produce => {
                let schemas = content.supply.schemas.iter();
                Fit::best(schemas.filter_map(|to| self.passage(&service.outputs, to, Mode::Ambiguous)))
            }
            ManipulatedBy => self.intake(&content.supply, service, Mode::Ambiguous).map(Fit::beforehand),
            _ => None,
        }
    }

    fn reconcile<'r>(&'r self, a: &'r BTreeSet<String>, b: &'r BTreeSet<String>) -> Option<Fit<'r>> {
        Fit::when(a == b || !a.is_disjoint(b))
            .or_else(|| Fit::best(a.iter().flat_map(|a| b.iter().filter_map(|b| self.meeting(a, b)))))
    }

    /// Whether `parts`, in this order, have the capabilities of `whole` and no others, and its two ends.
    fn combine<'r>(&'r self, whole: &'r Service, parts: &[Entry<'r>], mode: Mode) -> Option<Fit<'r>> {
        let parts = parts.iter().map(|part| match *part {
            Entry::Service(service) if service.id != whole.id => Some(service),
            _ => None,
        });
        let parts: Vec<&Service> = parts.collect::<Option<_>>()?;
        let wants = Wants::new(self.declared, whole.capabilities.stated.iter().copied())?;
        let is_within =
            |part: &&Service| part.capabilities.stated.iter().all(|&term| wants.admits(self.declared, term));
        let held = parts.iter().fold(0, |held, part| held | wants.held_by(part));
        let (first, last) = (parts.first()?, parts.last()?);
        let meet = |a: &BTreeSet<String>, b| a == b || !a.is_disjoint(b);
        let has_ends =
            meet(&whole.inputs, &first.inputs) && meet(&whole.outputs.schemas, &last.outputs.schemas);
        Fit::when(has_ends && held == wants.all() && parts.iter().all(is_within))?;
        match parts[..] {
            // A chain that the query made is already ranked.
            [only] => Fit::when(only.nature == Nature::Chain),
            _ => self.link_up(&parts, &wants, mode),
        }
    }
}
