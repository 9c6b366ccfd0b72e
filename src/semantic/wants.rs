//! The capabilities that a goal asks for, as a set of bits.

use super::Declarations;
use super::entry::Service;
use super::terms::Term;

/// The wanted capabilities, each that has parts replaced by them. A set of wants is the bits of a `u64`.
pub struct Wants(Vec<Want>);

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

struct Want {
    term: Term,
    /// The term, and the capabilities that it is a part of.
    met_by: Vec<Term>,
}
