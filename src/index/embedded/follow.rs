//! Keeps the index up with the store's change log.

use std::fs;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, SyncSender};

use tantivy::IndexWriter;
use tantivy::indexer::IndexWriterOptions;

use super::checksums;
use super::cursor::Cursor;
use super::layout::LAYOUT;
use super::merging::{LARGE, Merging};
use super::segment_builder::SegmentBuilder;
use crate::index::change_log::{Log, Pace};
use crate::index::entries::recipe;
use crate::model::CatalogFields;
use crate::search::{IndexError, Result};
use crate::store::Store;
use crate::workspace::Workspace;

/// A segment, and the cursor to commit after it, if any.
type Step<'a> = (SegmentBuilder<'a>, Option<Cursor>);

/// Starts over where there is no cursor. Gives the number of publications indexed.
pub fn follow(
    folder: &Path,
    store: &Store,
    workspace: &Workspace,
    cursor: Option<Cursor>,
    pace: Pace,
) -> Result<u64> {
    let starts_over = cursor.is_none();
    let index = if starts_over { open_or_replace(folder)? } else { tantivy::Index::open_in_dir(folder)? };
    if !starts_over {
        // Reading the large ones too would make a small harvest slow. They are checked before a merge.
        let (small, large): (Vec<_>, Vec<_>) =
            index.searchable_segment_metas()?.into_iter().partition(|it| it.max_doc() < LARGE);
        checksums::check(&index, &small)?;
        checksums::check_deletions(&index, &large)?;
    }
    let merging = Merging::new(&index);
    let damage = merging.damage.clone();
    let writer = writer(&index, merging, starts_over).map_err(unwritable)?;
    let Cursor { sequence, highest_id, .. } = cursor.unwrap_or_default();
    let mut log = Log::after(store, sequence, highest_id, pace);
    // One segment is written while the next is gathered.
    std::thread::scope(|scope| {
        let (steps, to_write) = mpsc::sync_channel(0);
        let writing = scope.spawn(|| write(writer, to_write));
        let gathered = gather(&mut log, workspace.crosswalks.fields(), starts_over, steps);
        let written = writing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        gathered.and(written.map_err(unwritable))
    })?;
    damage.lock().take().map_or(Ok(if starts_over && log.was_stopped { 0 } else { log.indexed }), Err)
}

fn gather<'a>(
    log: &mut Log,
    fields: &'a CatalogFields,
    starts_over: bool,
    steps: SyncSender<Step<'a>>,
) -> Result<()> {
    loop {
        let (mut segment, mut is_last) = (SegmentBuilder::new(fields, log.sequence)?, false);
        while !is_last && !segment.is_full() {
            match log.next_changes()? {
                Some(changes) => changes.iter().try_for_each(|it| segment.add(it)).map_err(unwritable)?,
                None => is_last = true,
            }
        }
        // Half an index must not replace a whole one.
        if starts_over && log.was_stopped {
            return Ok(());
        }
        let cursor = Cursor { recipe: recipe(fields), sequence: log.sequence, highest_id: log.highest_id };
        // A writer that has hung up has the error.
        if steps.send((segment, (is_last || !starts_over).then_some(cursor))).is_err() || is_last {
            return Ok(());
        }
    }
}

fn write(mut writer: IndexWriter, steps: Receiver<Step>) -> tantivy::Result<()> {
    let mut is_committed = false;
    for (segment, cursor) in steps {
        segment.write(&writer)?;
        is_committed = cursor.is_some();
        if let Some(cursor) = cursor {
            let mut commit = writer.prepare_commit()?;
            commit.set_payload(&serde_json::to_string(&cursor)?);
            commit.commit()?;
        }
    }
    if is_committed { writer.wait_merging_threads() } else { Ok(()) }
}

fn open_or_replace(folder: &Path) -> Result<tantivy::Index> {
    if let Ok(index) = tantivy::Index::open_in_dir(folder)
        && index.schema() == LAYOUT.schema
    {
        return Ok(index);
    }
    let emptied = if folder.exists() { fs::remove_dir_all(folder) } else { Ok(()) };
    emptied
        .and_then(|()| fs::create_dir_all(folder))
        .map_err(|error| IndexError::Unwritable(error.into()))?;
    tantivy::Index::create_in_dir(folder, LAYOUT.schema.clone()).map_err(unwritable)
}

fn writer(index: &tantivy::Index, merging: Merging, starts_over: bool) -> tantivy::Result<IndexWriter> {
    let writer = index.writer_with_options(IndexWriterOptions::builder().num_merge_threads(1).build())?;
    // A commit that was cut short has left files under the very names that the next one will use.
    writer.garbage_collect_files().wait()?;
    writer.set_merge_policy(Box::new(merging));
    if starts_over {
        writer.delete_all_documents()?;
    }
    Ok(writer)
}

fn unwritable(error: tantivy::TantivyError) -> IndexError {
    IndexError::Unwritable(error.into())
}
