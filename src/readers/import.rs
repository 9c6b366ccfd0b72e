//! Brings a BibTeX or RIS file into a list.

use std::collections::{HashMap, HashSet};
use std::io::Cursor;

use bytes::Bytes;
use serde::Serialize;

use super::limits::{self, ENTRY_BYTES};
use super::matching::{is_same_work, placed, shares_a_name};
use super::{ReaderRefusal, Result, bibtex_files, lists, now, read, write};
use crate::accounts::User;
use crate::accounts::throttle::{self, Limit};
use crate::crosswalk::Library;
use crate::formats::{self, ReadOptions, Records};
use crate::model::schema::SHIPPED_PREFIX;
use crate::model::{Content, Original, Record, Syntax, Tree};
use crate::store::readers::{Item, Reference};
use crate::text::fold::fold;
use crate::union::Union;

const IMPORTS_AN_HOUR: usize = 20;
const NOTES: &str = "notes";
const GZIP: [u8; 2] = [0x1f, 0x8b];
/// Of two titles under one key, from 0 to 1.
const LEAST_LIKENESS: f64 = 0.6;

/// What became of a file's entries.
#[derive(Debug, Default, Serialize)]
struct Tally {
    matched: usize,
    unmatched: usize,
    updated: usize,
    /// Those that the list had already, but for their spacing.
    repeated: usize,
    /// The place and the cause of each entry that was left out.
    problems: Vec<String>,
}

/// An entry as its reader wrote it.
struct Written {
    /// Empty for a RIS entry without an `ID`.
    key: String,
    original: Original,
    description: Record,
}

impl Written {
    fn of(crosswalks: &Library, original: Original, tree: &Tree) -> Result<Self, String> {
        let mut description = crosswalks.translate(tree, None).map_err(|cause| cause.to_string())?.record;
        description.declared.remove(NOTES);
        let key = tree.root().attributes().find(|it| it.name() == "key").or(tree.root().child("ID"));
        Ok(Self { key: key.map_or("", |it| it.text()).to_owned(), original, description })
    }

    fn read(crosswalks: &Library, original: &Original) -> Option<Self> {
        Self::of(crosswalks, original.clone(), &formats::read(original, &ReadOptions::default()).ok()?).ok()
    }

    fn unspaced(&self) -> Vec<u8> {
        self.original
            .bytes
            .split(u8::is_ascii_whitespace)
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join(&b' ')
    }

    /// Two files may give one key, such as `1` or `smith2020`, to different works, and both must be kept.
    fn revises(&self, earlier: &Self) -> bool {
        let (new, old) = (&self.description, &earlier.description);
        let is_alike = || strsim::sorensen_dice(&fold(&new.title), &fold(&old.title)) >= LEAST_LIKENESS;
        self.original.syntax == earlier.original.syntax
            && match self.key.is_empty() {
                true => is_same_work(new, old) && new.year == old.year,
                false => is_alike() || shares_a_name(new, old),
            }
    }
}

/// What an entry of the file is to the list.
enum Standing {
    New,
    Revised(i64),
    Repeated(i64),
    /// The file has had it before.
    Again,
}

/// The list keeps a report of what became of the entries.
pub fn import(union: &Union, user: &User, key: i64, file: Bytes) -> Result<()> {
    let (store, workspace) = (union.store(), union.workspace());
    let (listed, arrival) =
        read(store, |tx| Ok((tx.items(&lists::own(tx, user, key)?)?, tx.latest_arrival()?)))?;
    let subject = format!("import by {}", user.name);
    throttle::attempt(store, &[Limit { subject, most: IMPORTS_AN_HOUR, seconds: 60 * 60 }])?;
    let mut tally = Tally::default();
    let entries = entries(&workspace.crosswalks, file.clone(), &mut tally.problems)?;
    let standings = standings(&workspace.crosswalks, &listed, &entries);
    let searcher = union.searcher()?;
    let item = |entry: &Written| {
        let reference = Reference { anchor: None, description: entry.description.clone() };
        placed(
            store,
            &searcher,
            Item { key: 0, reference, original: Some(entry.original.clone()), edition: None },
        )
    };
    let items = entries.iter().map(item).collect::<Result<Vec<_>>>()?;
    write(store, |tx| {
        let (list, mut keys) = (lists::own(tx, user, key)?, Vec::new());
        for ((entry, standing), item) in entries.iter().zip(standings).zip(items) {
            let (count, stored) = match standing {
                Standing::New if item.reference.anchor.is_some() => (&mut tally.matched, None),
                Standing::New => (&mut tally.unmatched, None),
                Standing::Revised(stored) => (&mut tally.updated, Some(stored)),
                Standing::Repeated(stored) => (&mut tally.repeated, Some(stored)),
                Standing::Again => {
                    tally.repeated += 1;
                    continue;
                }
            };
            *count += 1;
            let stored =
                stored.map_or_else(|| tx.add_item(key, &item.reference, Some(&entry.original), now()), Ok)?;
            tx.set_original(stored, &entry.original)?;
            tx.place_item(&Item { key: stored, ..item }, arrival)?;
            keys.extend((entry.original.syntax == Syntax::Bibtex).then_some((entry.key.as_str(), stored)));
        }
        limits::ITEMS.allows(tx.count_items(user.key)?)?;
        let files = bibtex_files::with_file(tx.bibtex_files(&list)?, &listed, &file, &keys)?;
        Ok(tx.save_import(&list, &files, &tally, now())?)
    })
}

fn standings(crosswalks: &Library, listed: &[Item], entries: &[Written]) -> Vec<Standing> {
    let earlier = listed
        .iter()
        .filter_map(|item| Some((item.key, Written::read(crosswalks, item.original.as_ref()?)?)));
    let mut earlier: HashMap<Vec<u8>, (i64, Written)> = earlier.map(|it| (it.1.unspaced(), it)).collect();
    let mut met = HashSet::new();
    let by_text = entries.iter().map(|entry| match earlier.remove(&entry.unspaced()) {
        _ if !met.insert(entry.unspaced()) => Standing::Again,
        Some((stored, _)) => Standing::Repeated(stored),
        None => Standing::New,
    });
    let mut standings = Vec::from_iter(by_text);
    let mut by_key: HashMap<String, Vec<(i64, Written)>> = HashMap::new();
    let handle = |entry: &Written| {
        if entry.key.is_empty() { fold(&entry.description.title) } else { entry.key.to_lowercase() }
    };
    earlier.into_values().for_each(|it| by_key.entry(handle(&it.1)).or_default().push(it));
    for (entry, standing) in entries.iter().zip(&mut standings).filter(|(_, it)| matches!(it, Standing::New))
    {
        let Some(namesakes) = by_key.get_mut(&handle(entry)) else { continue };
        let revised =
            namesakes.iter().enumerate().filter(|(_, it)| entry.revises(&it.1)).min_by_key(|(_, it)| it.0);
        if let Some(at) = revised.map(|(at, _)| at) {
            *standing = Standing::Revised(namesakes.swap_remove(at).0);
        }
    }
    standings
}

/// What the reader's own entry says, which a match replaces by the union's description.
pub fn own_description(crosswalks: &Library, original: &Original) -> Option<Record> {
    Written::read(crosswalks, original).map(|entry| entry.description)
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

fn entries(crosswalks: &Library, file: Bytes, problems: &mut Vec<String>) -> Result<Vec<Written>> {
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
fn describe(crosswalks: &Library, content: Content) -> Result<Result<Written, String>> {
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
            Ok(Written::of(crosswalks, original, &tree))
        }
        Content::Unreadable { cause, .. } => Ok(Err(cause)),
        Content::Live { .. } | Content::Deleted => Err(ReaderRefusal::NotBibliography.into()),
    }
}
