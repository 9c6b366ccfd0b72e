//! Keeps the index up with the store's change log.

use std::fs;

use serde::{Deserialize, Serialize};
use tantivy::indexer::{IndexWriterOptions, LogMergePolicy};
use tantivy::{IndexWriter, Term};
use xxhash_rust::xxh3::xxh3_64;

use super::entry::Entry;
use super::layout::{LAYOUT, VERSION};
use super::token_buffer::{BufferTokenizer, TOKENIZER};
use super::{Index, LOCK, Result};
use crate::crosswalk::Library;
use crate::model::schema::Presentation;
use crate::model::{CatalogFields, Publication, PublicationId};
use crate::search::IndexError;
use crate::store::Store;
use crate::workspace::Workspace;

/// Few enough that the publications are still in the processor's cache when they are analysed.
const CHANGES_A_READ: usize = 128;
/// The most work that a crash undoes.
const CHANGES_A_COMMIT: usize = 250_000;
const WRITER_MEMORY: usize = 160 << 20;

/// How far the index has come. It is part of each commit, so the two cannot disagree.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Cursor {
    /// What the entries were made by. If it changes, they are all made again.
    recipe: String,
    sequence: i64,
    /// A publication with a higher id has no entry to replace.
    highest_id: i64,
}

/// When a writer stops reading the change log.
#[derive(Clone, Copy)]
pub struct Pace<'a> {
    pub is_stopped: &'a dyn Fn() -> bool,
    /// Asked at the end of the log, before the commit. It may wait. It is told how many records
    /// have been read since it was last asked, of publications that were already indexed.
    pub more_came: &'a dyn Fn(u64) -> bool,
}

impl Pace<'_> {
    const TO_THE_END: Self = Self { is_stopped: &|| false, more_came: &|_| false };
}

impl Index {
    /// Indexes what changed since the last commit, and says how many publications that was.
    pub fn catch_up(&self, store: &Store, workspace: &Workspace) -> Result<u64> {
        self.keep_up(store, workspace, Pace::TO_THE_END)
    }

    /// As [`catch_up`](Self::catch_up), behind a log that is still growing.
    pub fn keep_up(&self, store: &Store, workspace: &Workspace, pace: Pace) -> Result<u64> {
        let crosswalks = &workspace.crosswalks;
        if let Some(cursor) = self.cursor(store, crosswalks)?
            && cursor.sequence == store.read(|tx| tx.latest_publication_change())?
        {
            return Ok(0);
        }
        let _only_writer = store.node_lock(LOCK)?;
        self.follow(store, crosswalks, self.cursor(store, crosswalks)?, pace)
    }

    /// The last change of a publication that it holds.
    pub fn sequence(&self) -> Result<i64> {
        Ok(version(&self.manifest()?.unwrap_or_default())?.0)
    }

    /// Whether an earlier release, with another layout, has written it.
    pub fn is_outdated(&self) -> Result<bool> {
        let Some(manifest) = self.manifest()? else { return Ok(false) };
        let layout = |cursor: Cursor| cursor.recipe.split(' ').next()?.parse::<u32>().ok();
        Ok(cursor_in(&manifest)?.and_then(layout).is_some_and(|version| version < VERSION))
    }

    /// Indexes everything anew. Searches see the old index until the new one is whole.
    pub fn rebuild(&self, store: &Store, workspace: &Workspace) -> Result<u64> {
        let _only_writer = store.node_lock(LOCK)?;
        self.follow(store, &workspace.crosswalks, None, Pace::TO_THE_END)
    }

    /// Where to go on from, or `None` if the index must start over.
    fn cursor(&self, store: &Store, crosswalks: &Library) -> Result<Option<Cursor>> {
        let Some(manifest) = self.manifest()? else { return Ok(None) };
        let cursor = cursor_in(&manifest)?;
        let Some(cursor) = cursor.filter(|cursor| cursor.recipe == recipe(crosswalks.fields())) else {
            return Ok(None);
        };
        // A store restored from a backup has not reached the cursor.
        let is_ahead = cursor.sequence > store.read(|tx| tx.latest_publication_change())?;
        Ok((!is_ahead).then_some(cursor))
    }

    fn follow(&self, store: &Store, crosswalks: &Library, cursor: Option<Cursor>, pace: Pace) -> Result<u64> {
        let starts_over = cursor.is_none();
        let index =
            if starts_over { self.open_or_replace()? } else { tantivy::Index::open_in_dir(&self.folder)? };
        if !starts_over {
            // A merge would give damaged entries a fresh checksum.
            super::check_files(&index)?;
        }
        let mut writer = writer(&index, starts_over).map_err(unwritable)?;
        let mut cursor =
            cursor.unwrap_or_else(|| Cursor { recipe: recipe(crosswalks.fields()), ..Cursor::default() });
        let (mut indexed, mut uncommitted, mut read_again) = (0, 0, 0);
        loop {
            if (pace.is_stopped)() {
                // Half an index must not replace a whole one.
                if starts_over {
                    return Ok(0);
                }
                break;
            }
            let Some(batch) = Batch::read(store, cursor.sequence)? else {
                if (pace.more_came)(std::mem::take(&mut read_again)) {
                    continue;
                }
                break;
            };
            for id in batch.ids.iter().filter(|id| id.0 <= cursor.highest_id) {
                writer.delete_term(Term::from_field_i64(LAYOUT.id, id.0));
            }
            for publication in &batch.live {
                read_again +=
                    if publication.id.0 <= cursor.highest_id { publication.members.len() as u64 } else { 0 };
                writer.add_document(Entry::new(publication, crosswalks).document).map_err(unwritable)?;
                cursor.highest_id = cursor.highest_id.max(publication.id.0);
            }
            cursor.sequence = batch.sequence;
            indexed += batch.live.len() as u64;
            uncommitted += batch.ids.len();
            if uncommitted >= CHANGES_A_COMMIT && !starts_over {
                commit(&mut writer, &cursor).map_err(unwritable)?;
                uncommitted = 0;
            }
        }
        commit(&mut writer, &cursor).and_then(|()| writer.wait_merging_threads()).map_err(unwritable)?;
        Ok(indexed)
    }

    fn open_or_replace(&self) -> Result<tantivy::Index> {
        if let Ok(index) = tantivy::Index::open_in_dir(&self.folder)
            && index.schema() == LAYOUT.schema
        {
            return Ok(index);
        }
        let emptied = if self.folder.exists() { fs::remove_dir_all(&self.folder) } else { Ok(()) };
        emptied
            .and_then(|()| fs::create_dir_all(&self.folder))
            .map_err(|error| IndexError::Unwritable(error.into()))?;
        tantivy::Index::create_in_dir(&self.folder, LAYOUT.schema.clone()).map_err(unwritable)
    }
}

/// A stretch of the change log.
pub(super) struct Batch {
    /// Of its last change.
    pub sequence: i64,
    pub ids: Vec<PublicationId>,
    /// The publications among them that still exist.
    pub live: Vec<Publication>,
}

impl Batch {
    pub fn read(store: &Store, after: i64) -> Result<Option<Self>> {
        Ok(store.read(|tx| {
            let changes = tx.publication_changes(after, CHANGES_A_READ)?;
            let ids: Vec<_> = changes.iter().map(|change| change.id).collect();
            let live = tx.publications(&ids)?;
            Ok(changes.last().map(|last| Self { sequence: last.sequence, ids, live }))
        })?)
    }
}

fn cursor_in(manifest: &[u8]) -> Result<Option<Cursor>> {
    #[derive(Deserialize)]
    struct Manifest {
        payload: Option<String>,
    }
    let manifest: Manifest = serde_json::from_slice(manifest).map_err(std::io::Error::from)?;
    Ok(manifest.payload.and_then(|payload| serde_json::from_str(&payload).ok()))
}

/// The manifest is empty before the first commit.
pub(super) fn version(manifest: &[u8]) -> Result<(i64, String)> {
    let cursor = if manifest.is_empty() { None } else { cursor_in(manifest)? };
    let Cursor { sequence, recipe, .. } = cursor.unwrap_or_default();
    Ok((sequence, recipe))
}

/// All that the schema says about searching, facets and merging.
fn recipe(fields: &CatalogFields) -> String {
    let all =
        fields.iter().flat_map(|field| std::iter::once(field).chain(field.fields.iter().map(AsRef::as_ref)));
    let used = all.filter(|field| field.presentation.searched.is_some() || field.presentation.facet);
    let described = used.map(|field| {
        let Presentation { searched, has_high_weight, facet, merge, .. } = &field.presentation;
        format!("{} {:?}", field.name, (searched, has_high_weight, facet, merge))
    });
    format!("{VERSION} {:016x}", xxh3_64(described.collect::<String>().as_bytes()))
}

fn writer(index: &tantivy::Index, starts_over: bool) -> tantivy::Result<IndexWriter> {
    /// A segment is rewritten once this share of it is deleted.
    const MOST_DELETED: f32 = 0.3;
    index.tokenizers().register(TOKENIZER, BufferTokenizer::default());
    let options = IndexWriterOptions::builder().memory_budget_per_thread(WRITER_MEMORY).num_merge_threads(1);
    let writer = index.writer_with_options(options.build())?;
    // A commit that was cut short has left files under the very names that the next one will use.
    writer.garbage_collect_files().wait()?;
    let mut merging = LogMergePolicy::default();
    merging.set_del_docs_ratio_before_merge(MOST_DELETED);
    writer.set_merge_policy(Box::new(merging));
    if starts_over {
        writer.delete_all_documents()?;
    }
    Ok(writer)
}

fn commit(writer: &mut IndexWriter, cursor: &Cursor) -> tantivy::Result<()> {
    let mut commit = writer.prepare_commit()?;
    commit.set_payload(&serde_json::to_string(cursor)?);
    commit.commit().map(drop)
}

fn unwritable(error: tantivy::TantivyError) -> IndexError {
    IndexError::Unwritable(error.into())
}
