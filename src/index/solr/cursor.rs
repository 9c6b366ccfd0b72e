//! How far a collection has come, and what searches need to know of it as a whole.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::client::{Client, read};
use super::collections;
use super::request::SolrRequest;
use crate::index::entries::recipe;
use crate::index::planning::Plan;
use crate::search::Result;
use crate::store::Store;
use crate::workspace::Workspace;

/// Its document's id, and also what places that on a shard.
const ID: &str = "cursor";
/// The most that Lucene takes. Longer vectors are searched in Sheaf's memory.
const MOST_DIMENSIONS: usize = 1024;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Cursor {
    /// The identity of the store that it follows.
    pub store: i64,
    pub layout: String,
    /// What the entries were made by. If it changes, they are all made again.
    pub recipe: String,
    /// Of a vector, or 0 where there are none.
    pub dimensions: usize,
    pub sequence: i64,
    pub vector_sequence: i64,
    pub highest_id: i64,
    pub publications: u64,
    pub average_length: f32,
}

impl Cursor {
    /// `None` where there is no alias yet.
    pub fn read(client: &Client) -> Result<Option<Self>> {
        let answer = client.get(&format!("{}/get", client.alias()), &[("id", ID), ("_route_", ID)])?;
        Ok(answer.and_then(|answer| serde_json::from_str(answer["doc"]["cursor"].as_str()?).ok()))
    }

    /// Where a collection that has taken in everything stands.
    pub fn at_end(store: &Store, workspace: &Workspace) -> Result<Self> {
        Ok(store.read(|tx| {
            let length = if workspace.settings.meaning.is_some() { tx.vector_length()? } else { 0 };
            let dimensions = if length <= MOST_DIMENSIONS { length } else { 0 };
            let vectors = if dimensions > 0 { tx.vector_state()? } else { Default::default() };
            Ok(Self {
                store: tx.identity()?,
                layout: collections::layout(),
                recipe: format!("{} {:x}", recipe(workspace.crosswalks.fields()), vectors.model),
                dimensions,
                sequence: tx.latest_publication_change()?,
                vector_sequence: vectors.sequence,
                ..Self::default()
            })
        })?)
    }

    /// False if the collection must start over. A store restored from a backup has not reached the cursor.
    pub fn leads_to(&self, end: &Self) -> bool {
        (&self.layout, &self.recipe, self.dimensions) == (&end.layout, &end.recipe, end.dimensions)
            && self.sequence <= end.sequence
            && self.vector_sequence <= end.vector_sequence
    }

    pub fn has_reached(&self, end: &Self) -> bool {
        self.leads_to(end) && (self.sequence, self.vector_sequence) == (end.sequence, end.vector_sequence)
    }

    /// Shows searches all that has been sent, and only then moves the stored cursor here.
    pub fn commit(&mut self, client: &Client, collection: &str) -> Result<()> {
        client.update(collection, &json!({ "commit": {} }))?;
        let all = SolrRequest::among(&Plan::And(Vec::new()));
        let answer = client.facets_in(collection, all, json!({ "length": "avg(stem_count)" }))?;
        self.publications = read(&answer["count"])?;
        self.average_length = (answer["length"].as_f64().unwrap_or(0.0) as f32).max(f32::EPSILON);
        client.update(collection, &json!([{ "id": ID, "work": ID, "cursor": json!(self).to_string() }]))
    }
}
