//! A collection as one search sees it, with what that search has learnt of its terms.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use serde_json::Value;

use super::client::{Client, read};
use super::cursor::Cursor;
use super::request::{SolrRequest, escaped, joined};
use crate::index::entries::TermField;
use crate::index::planning::Statistics;
use crate::search::Result;
use crate::text::search::Stemming;

pub struct Snapshot {
    pub client: Arc<Client>,
    pub cursor: Cursor,
    frequencies: Mutex<HashMap<(TermField, String), u64>>,
}

impl Snapshot {
    pub fn new(client: Arc<Client>, cursor: Cursor) -> Self {
        Self { client, cursor, frequencies: Mutex::default() }
    }

    /// The terms of a field that some parameters of Solr's terms component pick, with their frequencies.
    pub fn terms(&self, field: &str, parameters: &[(&str, &str)]) -> Result<HashMap<String, u64>> {
        let request =
            SolrRequest::default().with("q", "kind:none").with("terms", true).with("terms.fl", field);
        let request = parameters.iter().fold(request, |request, (name, value)| request.with(name, value));
        match &self.client.search(&request)?["terms"][field] {
            Value::Null => Ok(HashMap::new()),
            terms => read(terms),
        }
    }
}

impl Statistics for Snapshot {
    fn publications(&self) -> u64 {
        self.cursor.publications
    }

    fn frequencies(&self, field: TermField, terms: &[&str]) -> Result<Vec<u64>> {
        let (mut known, key) = (self.frequencies.lock(), |term: &str| (field, term.to_owned()));
        let unknown = Vec::from_iter(terms.iter().filter(|term| !known.contains_key(&key(term))));
        if !unknown.is_empty() {
            let found =
                self.terms(field.name(), &[("terms.list", &joined(&unknown, ",")), ("terms.limit", "-1")])?;
            known.extend(
                unknown.iter().map(|term| (key(term), found.get(&*escaped(term)).copied().unwrap_or(0))),
            );
        }
        Ok(terms.iter().map(|term| known[&key(term)]).collect())
    }

    fn completions(&self, field: TermField, prefix: &str) -> Result<HashMap<String, u64>> {
        self.terms(field.name(), &[("terms.prefix", &escaped(prefix)), ("terms.limit", "100")])
    }

    fn average_length(&self) -> Result<f32> {
        Ok(self.cursor.average_length)
    }

    fn stemmings(&self) -> Result<Vec<Stemming>> {
        Ok(Stemming::all().collect())
    }
}
