//! Gives an entry the fields that it lacks from the one that its `crossref` names.

use std::collections::HashMap;

use super::syntax::RawEntry;
use crate::formats::repair::Repairs;
use crate::formats::{ReadOptions, content, limits};
use crate::model::{Content, Entry, Original};

/// Entries that are a part of something, which nothing refers to.
const PARTS: [&str; 5] = ["article", "inproceedings", "incollection", "inbook", "conference"];
/// These identify or describe the whole alone.
const NOT_INHERITED: [&str; 12] = [
    "title", "subtitle", "crossref", "doi", "url", "ee", "abstract", "keywords", "pages", "key", "file",
    "note",
];

/// The fields of each entry that could be referred to, by its key in lower case.
#[derive(Default)]
pub struct References {
    fields: HashMap<String, Vec<(String, String)>>,
    bytes: usize,
}

impl References {
    pub fn remember(&mut self, entry: &RawEntry) {
        if PARTS.contains(&entry.kind.as_str()) || self.bytes > 4 * limits::RECORD_BYTES {
            return;
        }
        let has = |wanted: &str| entry.fields.iter().any(|(name, _)| name == wanted);
        let passed_on = entry.fields.iter().filter_map(|(name, value)| match name.as_str() {
            "title" if !has("booktitle") => Some(("booktitle".to_owned(), value.clone())),
            name => (!NOT_INHERITED.contains(&name)).then(|| (name.to_owned(), value.clone())),
        });
        let passed_on = Vec::from_iter(passed_on);
        self.bytes +=
            entry.key.len() + passed_on.iter().map(|(name, value)| name.len() + value.len()).sum::<usize>();
        self.fields.insert(entry.key.to_lowercase(), passed_on);
    }

    pub fn is_awaited_by(&self, entry: &Entry) -> bool {
        named_by(entry).is_some_and(|key| !self.fields.contains_key(&key))
    }

    pub fn complete(&self, entry: Entry) -> Entry {
        let fields = named_by(&entry).and_then(|key| self.fields.get(&key));
        let (Some(fields), Content::Live { original, tree, repairs }) = (fields, &entry.content) else {
            return entry;
        };
        let lacking = fields.iter().filter(|(name, _)| tree.root().child(name).is_none());
        let lacking: String = lacking.map(|(name, value)| format!(", {name} = {{{value}}}")).collect();
        let bytes = [format!("@comment{{inherited{lacking}}}\n").as_bytes(), &original.bytes].concat();
        match content(Original { bytes, ..*original }, &ReadOptions::default(), Repairs::default()) {
            Content::Live { original, tree, .. } => {
                Entry { content: Content::Live { original, tree, repairs: repairs.clone() }, ..entry }
            }
            _ => entry,
        }
    }
}

fn named_by(entry: &Entry) -> Option<String> {
    let Content::Live { tree, .. } = &entry.content else { return None };
    tree.root().child("crossref").map(|key| key.text().to_lowercase())
}
