//! Brings a BibTeX or RIS file into a list.

use std::collections::HashSet;
use std::io::Cursor;

use bytes::Bytes;
use serde::Serialize;

use super::limits::{self, ENTRY_BYTES};
use super::references::refer;
use super::{ReaderRefusal, Result, lists, now, read, write};
use crate::accounts::User;
use crate::accounts::throttle::{self, Limit};
use crate::crosswalk::Library;
use crate::formats::{self, ReadOptions, Records};
use crate::matching::same_publication;
use crate::model::schema::SHIPPED_PREFIX;
use crate::model::{Content, Original, Publication, PublicationId, Record, Syntax};
use crate::query::{Field, Query, Request, Years};
use crate::search::{IndexError, Searcher};
use crate::store::readers::Reference;
use crate::union::Union;

const IMPORTS_AN_HOUR: usize = 20;
const CANDIDATES: usize = 20;
const NOTES: &str = "notes";
const GZIP: [u8; 2] = [0x1f, 0x8b];

/// What became of a file's entries.
#[derive(Debug, Default, Serialize)]
pub struct Tally {
    pub matched: usize,
    pub unmatched: usize,
    /// Those that the list had already, letter for letter.
    pub repeated: usize,
    /// The place and the cause of each entry that was left out.
    pub problems: Vec<String>,
}

pub fn import(union: &Union, user: &User, list: i64, file: Bytes) -> Result<Tally> {
    let store = union.store();
    read(store, |tx| lists::own(tx, user, list))?;
    let subject = format!("import by {}", user.name);
    throttle::attempt(store, &[Limit { subject, most: IMPORTS_AN_HOUR, seconds: 60 * 60 }])?;
    let mut tally = Tally::default();
    let entries = entries(&union.workspace().crosswalks, file, &mut tally.problems)?;
    let (searcher, mut items) = (union.searcher()?, Vec::new());
    for (original, description) in entries {
        let held = find(&searcher, &description)?.map(|id| store.read(|tx| refer(tx, id))).transpose()?;
        items.push((held.flatten().unwrap_or(Reference { anchor: None, description }), original));
    }
    write(store, |tx| {
        let listed = tx.items(&lists::own(tx, user, list)?)?;
        let mut known: HashSet<_> =
            listed.into_iter().filter_map(|item| Some(item.original?.bytes)).collect();
        let (new, repeated): (Vec<_>, Vec<_>) =
            items.into_iter().partition(|(_, original)| known.insert(original.bytes.clone()));
        limits::ITEMS.allows(tx.count_items(user.key)? + new.len() as u64)?;
        for (reference, original) in &new {
            tx.add_item(list, reference, Some(original), now())?;
        }
        let matched = new.iter().filter(|(reference, _)| reference.anchor.is_some()).count();
        Ok(Tally { matched, unmatched: new.len() - matched, repeated: repeated.len(), ..tally })
    })
}

/// The fields of an imported entry that its crosswalk does not read, such as `annote` or `N1`.
pub fn own_fields(crosswalks: &Library, original: &Original) -> Vec<(String, String)> {
    let Ok(tree) = formats::read(original, &ReadOptions::default()) else { return Vec::new() };
    let sources = crosswalks.crosswalk(tree.root().name()).map(|rules| rules.sources()).unwrap_or_default();
    let is_read = |name: &str| sources.iter().any(|(field, paths)| !is_note(field) && paths.contains(&name));
    let own = tree.root().children().filter(|field| !is_read(field.name()));
    own.map(|field| (field.name().to_owned(), field.text().to_owned())).collect()
}

/// The notes in a reader's own file are the reader's, and no part of what others see of a shared list.
fn is_note(field: &str) -> bool {
    field.trim_start_matches(SHIPPED_PREFIX).split('.').next() == Some(NOTES)
}

fn entries(crosswalks: &Library, file: Bytes, problems: &mut Vec<String>) -> Result<Vec<(Original, Record)>> {
    limits::FILE_MEGABYTES.allows(file.len().div_ceil(1 << 20))?;
    // A packed file could unpack to any size.
    if file.starts_with(&GZIP) {
        return Err(ReaderRefusal::NotBibliography.into());
    }
    let records = Records::open(Cursor::new(file), &ReadOptions::default())
        .map_err(|_| ReaderRefusal::NotBibliography)?;
    let mut entries = Vec::new();
    for (entry, count) in records.zip(1usize..) {
        limits::FILE_ENTRIES.allows(count)?;
        let outcome = match entry {
            Ok(entry) => {
                describe(crosswalks, entry.content)?.map_err(|cause| format!("{}: {cause}", entry.place))
            }
            Err(error) => Err(error.to_string()),
        };
        match outcome {
            Ok(entry) => entries.push(entry),
            Err(problem) => problems.push(problem),
        }
    }
    if entries.is_empty() && problems.is_empty() {
        Err(ReaderRefusal::NotBibliography.into())
    } else {
        Ok(entries)
    }
}

/// The inner error is one entry's, and the outer is the file's.
fn describe(crosswalks: &Library, content: Content) -> Result<Result<(Original, Record), String>> {
    match content {
        Content::Live { mut original, tree, .. }
            if matches!(original.syntax, Syntax::Bibtex | Syntax::Ris) =>
        {
            // Abbreviations can make an entry's text longer than the entry.
            let text_bytes: usize = tree.root().children().map(|field| field.text().len()).sum();
            if original.bytes.len().max(text_bytes) > ENTRY_BYTES {
                return Ok(Err(format!("the entry is longer than {} kB; shorten it", ENTRY_BYTES >> 10)));
            }
            original.bytes = original.bytes.trim_ascii().to_vec();
            let translation = crosswalks.translate(&tree, None).map_err(|cause| cause.to_string());
            Ok(translation.map(|mut translation| {
                translation.record.declared.remove(NOTES);
                (original, translation.record)
            }))
        }
        Content::Unreadable { cause, .. } => Ok(Err(cause)),
        Content::Live { .. } | Content::Deleted => Err(ReaderRefusal::NotBibliography.into()),
    }
}

/// Searches only propose. The rules that merge members' records decide.
fn find(searcher: &Searcher, entry: &Record) -> Result<Option<PublicationId>> {
    let numbers = entry.identifiers.doi.iter().chain(&entry.identifiers.isbn).take(3);
    let title = Query::Words(Field::Title, entry.title.split(':').next().unwrap_or_default().to_owned());
    let surname = entry.contributors.first().and_then(|person| person.name.split(',').next());
    let by_author =
        surname.map(|name| Query::and([title.clone(), Query::Words(Field::Author, name.to_owned())]));
    let queries = numbers.map(|number| Query::Words(Field::Identifier, number.clone())).chain(by_author);
    let is_same =
        |hit: &Publication| hit.members.iter().any(|member| same_publication(entry, &member.record));
    for query in queries.chain([title]) {
        let (q, limit) = (query.to_string(), CANDIDATES);
        let request =
            Request { q, limit, facet_limit: 0, thesaurus: false, spelling: false, ..Request::default() };
        // A classic has more editions than a page has hits.
        let years = Years { from: entry.year, to: entry.year };
        for request in [request.clone(), Request { years, ..request }] {
            let results = match searcher.search(&request) {
                Err(IndexError::Refused(_)) => break,
                results => results?,
            };
            if let Some(hit) = results.hits.iter().find(|hit| is_same(hit)) {
                return Ok(Some(hit.id));
            }
            if results.total <= CANDIDATES as u64 {
                break;
            }
        }
    }
    Ok(None)
}
