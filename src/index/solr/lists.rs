//! Reads the lists that run from A to Z off Solr's terms.

use std::ops::Range;

use serde_json::{Map, json};

use super::document::{reversed, unreversed};
use super::facets::{commonest, count_of, label_at, within};
use super::request::{SolrRequest, heading_field};
use super::snapshot::Snapshot;
use crate::index::planning::Plan;
use crate::index::planning::browse::Lists;
use crate::model::PublicationId;
use crate::query::Browse;
use crate::search::{Heading, Result};

impl Lists for Snapshot {
    fn first(&self, list: Browse, stretch: &Range<String>, wanted: usize) -> Result<Vec<(String, Heading)>> {
        let place = |term: &str| (term < stretch.end.as_str()).then(|| term.to_owned());
        self.live(list, &heading_field("place", &list.facet()), stretch.start.clone(), wanted, place)
    }

    fn place_before(&self, list: Browse, place: &str, steps: usize) -> Result<Option<String>> {
        let field = heading_field("reversed", &list.facet());
        Ok(self.live(list, &field, reversed(place) + "\0", steps, unreversed)?.pop().map(|(place, _)| place))
    }
}

impl Snapshot {
    /// Reads a field's terms from `start` on, for as long as they give a place. Terms outlive their publications.
    fn live(
        &self,
        list: Browse,
        field: &str,
        mut start: String,
        wanted: usize,
        place: impl Fn(&str) -> Option<String>,
    ) -> Result<Vec<(String, Heading)>> {
        let mut live = Vec::new();
        while live.len() < wanted {
            let parameters =
                [("terms.lower", &*start), ("terms.sort", "index"), ("terms.limit", &wanted.to_string())];
            let mut terms = Vec::from_iter(self.terms(field, &parameters)?.into_keys());
            terms.sort_unstable();
            let places = Vec::from_iter(terms.iter().map_while(|term| place(term)));
            let is_last = places.len() < wanted;
            live.extend(self.headings(list, places)?.into_iter().filter(|(_, heading)| heading.count > 0));
            match terms.pop().filter(|_| !is_last) {
                Some(last) => start = last + "\0",
                None => break,
            }
        }
        live.truncate(wanted);
        Ok(live)
    }

    fn headings(&self, list: Browse, places: Vec<String>) -> Result<Vec<(String, Heading)>> {
        if places.is_empty() {
            return Ok(Vec::new());
        }
        let (mut request, mut asked) = (SolrRequest::default(), Map::new());
        for (at, place) in places.iter().enumerate() {
            let inner =
                json!({ "first": "min(number)", "entries": commonest("entry", &list.facet(), place, 1) });
            asked.insert(
                format!("h{at}"),
                within(&mut request, &Plan::Heading(list.facet(), place.clone()), inner),
            );
        }
        let answer = self.client.facets(request, asked.into())?;
        let heading = |(at, place): (usize, String)| {
            let found = &answer[format!("h{at}")];
            let label = label_at(&found["entries"], &place)?.filter(|_| list != Browse::Title);
            let first =
                found["first"].as_i64().filter(|_| matches!(list, Browse::Title | Browse::CallNumber));
            Ok((place, Heading { label, count: count_of(found), first: first.map(PublicationId) }))
        };
        places.into_iter().enumerate().map(heading).collect()
    }
}
