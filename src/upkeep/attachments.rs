//! Keeps the files of catalogued records and the store in step.

use std::path::Path;

use crate::store::{self, LocalRecord, Store};
use crate::workspace::deposits;

/// A line for each file of these records that is missing from the workspace or backup at `root`, or damaged.
pub fn damaged(root: &Path, records: &[LocalRecord]) -> Vec<String> {
    let files = records.iter().flat_map(|record| record.files.iter().map(move |file| (record, file)));
    let line = |(record, file): (&LocalRecord, &store::Attachment)| {
        let (catalog, number, path) = (&record.catalog, record.number, deposits::name(&file.digest));
        format!(
            "{catalog}, record {number}: the file \"{}\" is missing or damaged ({})",
            file.name,
            path.display()
        )
    };
    files.filter(|(_, file)| !deposits::is_sound(root, &file.digest)).map(line).collect()
}

/// Deletes a file that no record has any more. Under the store's write lock, nobody can attach it meanwhile.
pub fn remove_if_unused(store: &Store, root: &Path, digest: &str) -> store::Result<()> {
    store.write(|tx| {
        if !tx.is_attached(digest)?
            && let Err(error) = deposits::remove(root, digest)
        {
            tracing::warn!("{} is unused, and cannot be deleted: {error}", deposits::name(digest).display());
        }
        Ok(())
    })
}

/// Deletes every version of a catalog's records, and their files.
pub fn forget(store: &Store, root: &Path, catalog: &str) -> store::Result<()> {
    let records = store.write(|tx| {
        let records = tx.local_records_with_files()?;
        tx.delete_local_records(catalog).map(|()| records)
    })?;
    let mut files =
        records.iter().filter(|record| record.catalog == catalog).flat_map(|record| &record.files);
    files.try_for_each(|file| remove_if_unused(store, root, &file.digest))
}
