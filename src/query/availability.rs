//! In a search that names libraries or branches, "available" means on the shelf at one of those.

use super::{Facet, Query, Request};

impl Query {
    /// `places` are those that the search names elsewhere, as [`Request::places`] gives them.
    pub fn with_local_availability(&self, places: &[Self]) -> Self {
        let each = |parts: &[Self], places| {
            Vec::from_iter(parts.iter().map(|it| it.with_local_availability(places)))
        };
        match self {
            Self::And(parts) => Self::And(each(
                parts,
                Some(&self.places()[..]).filter(|own| !own.is_empty()).unwrap_or(places),
            )),
            Self::Or(parts) => Self::Or(each(parts, places)),
            Self::Not(part) => Self::without(part.with_local_availability(places)),
            Self::Is(Facet::Available, value) if !places.is_empty() => match value.to_lowercase().as_str() {
                "yes" | "true" => Self::or(places.to_vec()),
                "no" | "false" => Self::without(Self::or(places.to_vec())),
                _ => self.clone(),
            },
            _ => self.clone(),
        }
    }

    /// For each place that a hit must be held at one of, the term for a copy on its shelf. Branches outrank libraries.
    pub fn places(&self) -> Vec<Self> {
        match self {
            Self::Is(facet, value) => {
                Vec::from_iter(facet.on_shelf().map(|facet| Self::Is(facet, value.clone())))
            }
            Self::Or(parts) if parts.iter().all(|part| !part.places().is_empty()) => {
                parts.iter().flat_map(Self::places).collect()
            }
            Self::And(parts) => {
                let places = Vec::from_iter(parts.iter().flat_map(Self::places));
                let is_branch = |place: &Self| matches!(place, Self::Is(Facet::AvailableAtBranch, _));
                let has_branch = places.iter().any(is_branch);
                places.into_iter().filter(|place| is_branch(place) == has_branch).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Request {
    /// The [places](Query::places) of its filters.
    pub fn places(&self) -> Vec<Query> {
        Query::And(
            self.filters.iter().map(|(facet, value)| Query::Is(facet.clone(), value.clone())).collect(),
        )
        .places()
    }

    pub fn wants_available(&self) -> bool {
        self.chosen(&Facet::Available).next().is_some()
    }

    /// The library that is chosen, if it is the only one.
    pub fn only_library(&self) -> Option<&str> {
        let mut chosen = self.chosen(&Facet::Library);
        chosen.next().filter(|_| chosen.next().is_none())
    }
}
