//! A request's filters, and which publications each facet is counted among.

use std::cmp::Reverse;

use super::plan::Plan;
use crate::index::entries::headings;
use crate::query::{Facet, FacetCounts, FacetValue, Query, Request};

/// The choices in each facet of a request. The years come under `None`.
pub struct Filters(Vec<(Option<Facet>, Plan)>);

impl Filters {
    pub fn new(request: &Request) -> Self {
        let queries = request.filter_queries().into_iter();
        let mut filters = Vec::from_iter(queries.map(|(facet, query)| (facet, Plan::of(&query))));
        // It stands under a facet that is never counted, so that it is never set aside.
        filters.extend(request.work.map(|work| (Some(Facet::Title), Plan::Work(work))));
        Self(filters)
    }

    pub fn all(&self) -> Plan {
        Plan::and(self.0.iter().map(|(_, plan)| plan.clone()))
    }

    /// What the years are counted among, in place of [`all`](Self::all), if that differs.
    pub fn for_years(&self) -> Option<Plan> {
        self.without(&[None])
    }

    /// Each count is that of the hits which choosing the value would give, so a facet's own choices are set aside.
    pub fn counting<'a>(&self, facet: &'a Facet, request: &'a Request) -> Counting<'a> {
        let on_shelf = facet.on_shelf().filter(|_| request.wants_available());
        let filter = match Some(request.places()).filter(|it| *facet == Facet::Available && !it.is_empty()) {
            Some(places) => Some(Plan::and([self.all(), Plan::of(&Query::or(places))])),
            None if on_shelf.is_some() => self.without(&[Some(facet), Some(&Facet::Available)]),
            None => self.without(&[Some(facet)]),
        };
        let prefix = match request.only_library().filter(|_| *facet == Facet::Branch) {
            Some(library) => headings::key(facet, &format!("{library}/")),
            None => headings::stem(facet),
        };
        Counting { facet, column: on_shelf.unwrap_or_else(|| facet.clone()), filter, prefix, request }
    }

    /// `None` if none of them has a choice.
    fn without(&self, facets: &[Option<&Facet>]) -> Option<Plan> {
        let (aside, kept): (Vec<_>, Vec<_>) =
            self.0.iter().partition(|(it, _)| facets.contains(&it.as_ref()));
        (!aside.is_empty()).then(|| Plan::and(kept.into_iter().map(|(_, plan)| plan.clone())))
    }
}

/// How one facet is counted.
pub struct Counting<'a> {
    facet: &'a Facet,
    /// The facet whose headings are counted for it.
    pub column: Facet,
    /// In place of all the filters, if it differs.
    pub filter: Option<Plan>,
    /// What the entries that count begin with.
    pub prefix: String,
    request: &'a Request,
}

impl Counting<'_> {
    /// The keys of the values that the request has chosen.
    pub fn chosen_keys(&self) -> Vec<String> {
        self.request.chosen(self.facet).map(|value| headings::key(self.facet, value)).collect()
    }

    /// How many values are shown beside the chosen ones.
    pub fn room(&self) -> usize {
        self.request.facet_limit.saturating_sub(self.request.chosen(self.facet).count())
    }

    /// `chosen` are the counts of the [chosen keys](Self::chosen_keys), and `others` the labels that fit the room.
    pub fn counts(&self, chosen: Vec<u64>, others: Vec<(String, u64)>, more: bool) -> FacetCounts {
        let chosen = self.request.chosen(self.facet).zip(chosen);
        let chosen =
            chosen.map(|(value, count)| FacetValue { value: value.to_owned(), count, selected: true });
        let others = others.into_iter().map(|(value, count)| FacetValue { value, count, selected: false });
        let mut values = Vec::from_iter(chosen.chain(others));
        values.sort_by_cached_key(|value| (Reverse(value.count), headings::key(self.facet, &value.value)));
        FacetCounts { facet: self.facet.clone(), values, more }
    }
}
