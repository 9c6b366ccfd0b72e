//! Counts facets with Solr's JSON Facet API.

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::client::{Client, read};
use super::request::{SolrRequest, heading_field};
use crate::index::entries::headings;
use crate::index::planning::{Counting, Filters, Plan};
use crate::query::{Counts, Facet, FacetCounts, Request, YearCount};
use crate::search::Result;

/// Each shard names this many values more than are wanted, and the counts of all that are named are made exact.
const OVERREQUEST: usize = 100;

#[derive(Deserialize)]
pub struct Bucket<T> {
    #[serde(rename = "val")]
    pub value: T,
    pub count: u64,
    #[serde(flatten)]
    pub inner: Value,
}

/// Solr leaves out a facet that has nothing to count.
pub fn buckets<'a, T: Deserialize<'a>>(facet: &'a Value) -> Result<Vec<Bucket<T>>> {
    Ok(read::<Option<_>>(&facet["buckets"])?.unwrap_or_default())
}

pub fn count_of(facet: &Value) -> u64 {
    facet["count"].as_u64().unwrap_or(0)
}

/// The commonest headings that begin with a prefix, in one of their forms.
pub fn commonest(form: &str, facet: &Facet, prefix: &str, limit: usize) -> Value {
    let field = heading_field(form, facet);
    let mut terms = json!({ "type": "terms", "field": field, "limit": limit, "refine": true, "overrequest": OVERREQUEST });
    if !prefix.is_empty() {
        terms["prefix"] = prefix.into();
    }
    terms
}

/// Counts the publications of the enclosing facet that a plan matches, and facets among them.
pub fn within(request: &mut SolrRequest, plan: &Plan, facets: Value) -> Value {
    json!({ "type": "query", "q": request.query(plan), "facet": facets })
}

/// The label of the commonest spelling, from the answer to [`commonest`] entries.
pub fn label_at(entries: &Value, place: &str) -> Result<Option<String>> {
    let entry = buckets::<String>(entries)?.into_iter().find(|entry| entry.value.starts_with(place));
    Ok(entry.map(|entry| headings::split(&entry.value).1.to_owned()))
}

pub fn count(client: &Client, matches: &Plan, facets: &[Facet], request: &Request) -> Result<Counts> {
    let filters = Filters::new(request);
    let counted = Vec::from_iter(facets.iter().map(|facet| filters.counting(facet, request)));
    let filter = |own: &Option<Plan>| own.clone().unwrap_or_else(|| filters.all());
    let (mut solr, mut asked) = (SolrRequest::among(matches), Map::new());
    for (at, counting) in counted.iter().enumerate() {
        let inner = parts(&mut solr, counting);
        asked.insert(format!("f{at}"), within(&mut solr, &filter(&counting.filter), inner));
    }
    let years = json!({ "years": { "type": "terms", "field": "year", "limit": -1, "sort": "index asc" } });
    asked.insert("years".to_owned(), within(&mut solr, &filter(&filters.for_years()), years));
    let answer = client.facets(solr, asked.into())?;

    let read_facet = |(at, counting): (usize, &Counting)| {
        let among = || Plan::and([matches.clone(), filter(&counting.filter)]);
        facet_counts(client, counting, &answer[format!("f{at}")], among)
    };
    let years = buckets(&answer["years"]["years"])?.into_iter();
    Ok(Counts {
        facets: counted.iter().enumerate().map(read_facet).collect::<Result<_>>()?,
        years: years.map(|Bucket { value, count, .. }| YearCount { year: value, count }).collect(),
    })
}

fn parts(solr: &mut SolrRequest, counting: &Counting) -> Value {
    let chosen = counting.chosen_keys();
    // One more than is shown tells whether there are more.
    let limit = counting.room() + chosen.len() + 1;
    let mut parts = json!({
        "places": commonest("place", &counting.column, &counting.prefix, limit),
        "entries": commonest("entry", &counting.column, &counting.prefix, 3 * limit),
    });
    for (at, key) in chosen.into_iter().enumerate() {
        parts[format!("c{at}")] =
            within(solr, &Plan::Heading(counting.column.clone(), key + "\0"), json!({}));
    }
    parts
}

fn facet_counts(
    client: &Client,
    counting: &Counting,
    answer: &Value,
    among: impl Fn() -> Plan,
) -> Result<FacetCounts> {
    let (chosen, mut places) = (counting.chosen_keys(), buckets::<String>(&answer["places"])?);
    places.retain(|place| !chosen.iter().any(|key| key == headings::split(&place.value).0));
    let mut labelled = Vec::new();
    for Bucket { value: place, count, .. } in places.iter().take(counting.room()) {
        let mut label = label_at(&answer["entries"], place)?;
        // A heading can be common while each of its spellings is rare.
        if label.is_none() {
            let asked = json!({ "entries": commonest("entry", &counting.column, place, 1) });
            let answer = client.facets(SolrRequest::among(&among()), asked)?;
            label = label_at(&answer["entries"], place)?;
        }
        labelled.extend(label.map(|label| (label, *count)));
    }
    let of_chosen = (0..chosen.len()).map(|at| count_of(&answer[format!("c{at}")])).collect();
    Ok(counting.counts(of_chosen, labelled, places.len() > counting.room()))
}
