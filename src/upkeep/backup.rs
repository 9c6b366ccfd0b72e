//! Backups: a folder with the workspace's own files and a copy of its database.
//!
//! The copy is an SQLite file wherever the store is. The index is left out, since it follows from the store.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::attachments;
use crate::model::Mistake;
use crate::store::{DamagedRecord, Database, LocalRecord, Store, StoreError};
use crate::union::{EMPTY, Union};
use crate::workspace::{
    DATA_FOLDER, LISTS_FOLDER, SETTINGS_FILE, Settings, Stamp, UPLOADS_FOLDER, deposits, file_names,
};

#[derive(Debug, thiserror::Error)]
pub enum BackupError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{} exists already; name a new folder for each backup", .0.display())]
    Exists(PathBuf),
    #[error("there is no backup in {}; name a folder that `sheaf backup` wrote", .0.display())]
    Missing(PathBuf),
    #[error("{EMPTY}. No backup was written")]
    Empty,
    #[error(
        "no backup was written, because {} records are damaged, such as {}; `sheaf verify` says what to do",
        .0.len(), .0[0]
    )]
    Damaged(Vec<DamagedRecord>),
    #[error("no backup was written, because of {0}; `sheaf verify` says what to do")]
    DamagedFile(String),
    #[error("another Sheaf is using this workspace; stop it before restoring")]
    InUse,
    #[error(
        "the backup's sheaf.toml names a PostgreSQL database that is not empty; run `sheaf init` here first to \
         restore into SQLite, or copy that sheaf.toml here to replace what the database holds"
    )]
    Occupied,
    #[error(
        "the backup's sheaf.toml names a Solr collection, which restoring would replace; run `sheaf init` here first \
         to use the built-in index, or copy that sheaf.toml here to replace the collection"
    )]
    SolrNamed,
    #[error(
        "what the database holds now cannot be set aside ({0}); name a new, empty database in sheaf.toml and \
         restore again"
    )]
    Unsalvageable(String),
    #[error(transparent)]
    Settings(#[from] Mistake),
    #[error("cannot write {}: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
}

/// What a restore did with what it found in its way. It deletes nothing.
pub struct Restored {
    /// The folder that now holds the data that was there.
    pub set_aside: Option<PathBuf>,
    /// Workspace files that differ from the backup's, and were left as they are.
    pub kept: Vec<PathBuf>,
}

fn at(path: &Path) -> impl FnOnce(io::Error) -> BackupError {
    move |cause| BackupError::File { path: path.to_owned(), cause }
}

/// The folder appears only once the backup in it is whole, and every record in it has been read back.
pub fn back_up(union: &Union, folder: &Path) -> Result<(), BackupError> {
    if fs::read_dir(folder).map_or(folder.exists(), |mut entries| entries.next().is_some()) {
        return Err(BackupError::Exists(folder.to_owned()));
    } else if union.is_unexpectedly_empty()? {
        return Err(BackupError::Empty);
    }
    let folder = std::path::absolute(folder).map_err(at(folder))?;
    let parent = folder.parent().unwrap_or(&folder);
    let scratch = fs::create_dir_all(parent)
        .and_then(|()| tempfile::Builder::new().prefix(".unfinished-backup").tempdir_in(parent))
        .map_err(at(parent))?;
    let workspace = union.workspace();
    let logo = workspace.settings.site.logo.as_deref().map(Path::new);
    let certificates = workspace.catalogs.iter().filter_map(|catalog| catalog.http.ca_file.as_deref());
    let authority = workspace.settings.database.as_ref().and_then(Database::root_certificates);
    let solr_authority = workspace.settings.solr.as_ref().and_then(|solr| solr.ca_file.as_deref());
    let paths = workspace.catalogs.iter().flat_map(|catalog| catalog.source.paths()).map(Path::new);
    // No member can send these again.
    let is_own = |path: &Path| path.starts_with(UPLOADS_FOLDER) || path.starts_with(LISTS_FOLDER);
    let uploads = paths.filter(|path| is_own(path) && workspace.root.join(path).is_file());
    let is_inside =
        |name: &&Path| name.components().all(|part| matches!(part, std::path::Component::Normal(_)));
    // A broken catalog file does not say which of them are its own.
    let folders = [UPLOADS_FOLDER, LISTS_FOLDER].into_iter().filter(|_| !workspace.broken.is_empty());
    let unclaimed: Vec<String> =
        folders.flat_map(|it| file_names(&workspace.root, it).unwrap_or_default()).collect();
    let uploads = uploads.chain(unclaimed.iter().map(Path::new));
    let brought = logo.into_iter().chain(certificates).chain(authority).chain(solr_authority).chain(uploads);
    for name in Stamp::of(&workspace.root).files().chain(brought).filter(is_inside) {
        copy(&workspace.root.join(name), &scratch.path().join(name))?;
    }
    let data = scratch.path().join(DATA_FOLDER);
    fs::create_dir(&data).map_err(at(&data))?;
    // Files are attached and removed meanwhile, so those of both moments are taken.
    copy_deposits(union, scratch.path())?;
    union.store().back_up(&data)?;
    let after = copy_deposits(union, scratch.path())?;
    if let Some(fault) = attachments::damaged(scratch.path(), &after).pop() {
        return Err(BackupError::DamagedFile(fault));
    }
    let damaged = Store::damaged_in_backup(&data)?;
    if !damaged.is_empty() {
        return Err(BackupError::Damaged(damaged));
    }
    fs::rename(scratch.path(), &folder).map_err(at(&folder))
}

/// Copies those that exist and are not there yet, and gives the records that have files.
fn copy_deposits(union: &Union, backup: &Path) -> Result<Vec<LocalRecord>, BackupError> {
    let (root, records) = (&union.workspace().root, union.store().read(|tx| tx.local_records_with_files())?);
    for name in records.iter().flat_map(|record| &record.files).map(|file| deposits::name(&file.digest)) {
        if root.join(&name).exists() && !backup.join(&name).exists() {
            copy(&root.join(&name), &backup.join(&name))?;
        }
    }
    Ok(records)
}

/// Puts a backup's database in a workspace's place, with each of its files that the workspace lacks.
pub fn restore(backup: &Path, root: &Path) -> Result<Restored, BackupError> {
    if !backup.join(DATA_FOLDER).is_dir() {
        return Err(BackupError::Missing(backup.to_owned()));
    }
    Store::check_backup(&backup.join(DATA_FOLDER))?;
    let home = if root.join(SETTINGS_FILE).exists() { root } else { backup };
    let settings =
        if home.join(SETTINGS_FILE).exists() { Settings::read(home)? } else { Settings::default() };
    // A trial in an empty folder must not replace the index that patrons are searching.
    if settings.solr.is_some() && home != root {
        return Err(BackupError::SolrNamed);
    }
    let data = root.join(DATA_FOLDER);
    if Store::is_in_use(&data)? {
        return Err(BackupError::InUse);
    }
    let server =
        settings.database.as_ref().map(|_| Store::alone(&settings.store_location(home))).transpose()?;
    let server = server.map(|lock| lock.ok_or(BackupError::InUse)).transpose()?;
    let is_occupied = match &server {
        Some(lock) => !lock.store().is_empty().map_err(unreadable_database)?,
        None => false,
    };
    // A trial in an empty folder must not replace the database that the backup was taken from.
    if is_occupied && home != root {
        return Err(BackupError::Occupied);
    }
    let scratch = fs::create_dir_all(root)
        .and_then(|()| tempfile::Builder::new().prefix(".unfinished-restore").tempdir_in(root))
        .map_err(at(root))?;
    let new_data = scratch.path().join(DATA_FOLDER);
    Store::restore(&backup.join(DATA_FOLDER), &new_data)?;
    let mut kept = Vec::new();
    copy_missing(backup, root, Path::new(""), &mut kept)?;

    let aside = root.join(chrono::Utc::now().format("data-before-restore-%Y%m%d-%H%M%S").to_string());
    let is_set_aside = match server {
        Some(lock) => {
            if is_occupied {
                fs::create_dir(&aside).map_err(at(&aside))?;
                lock.store().back_up(&aside).map_err(unreadable_database)?;
            }
            lock.store().fill_from(&Store::open(&new_data)?)?;
            is_occupied
        }
        None => {
            let was_there = data.exists();
            if was_there {
                fs::rename(&data, &aside).map_err(at(&data))?;
            }
            fs::rename(new_data, &data).map_err(at(&data))?;
            was_there
        }
    };
    Ok(Restored { set_aside: is_set_aside.then_some(aside), kept })
}

fn unreadable_database(error: StoreError) -> BackupError {
    match error {
        StoreError::Damaged(cause) => BackupError::Unsalvageable(cause),
        other => other.into(),
    }
}

fn copy_missing(
    backup: &Path,
    root: &Path,
    folder: &Path,
    kept: &mut Vec<PathBuf>,
) -> Result<(), BackupError> {
    for entry in fs::read_dir(backup.join(folder))
        .and_then(Iterator::collect::<io::Result<Vec<_>>>)
        .map_err(at(backup))?
    {
        let name = folder.join(entry.file_name());
        let (from, to) = (entry.path(), root.join(&name));
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            if name != Path::new(DATA_FOLDER) {
                copy_missing(backup, root, &name, kept)?;
            }
        } else if !to.exists() {
            copy(&from, &to)?;
        } else if name.starts_with(deposits::FOLDER) {
            // One that differs from its name is damaged, and nobody's edit.
            if !deposits::is_sound(root, &entry.file_name().to_string_lossy()) {
                copy(&from, &to)?;
            }
        } else if fs::read(&from).ok() != fs::read(&to).ok() {
            kept.push(name);
        }
    }
    Ok(())
}

fn copy(from: &Path, to: &Path) -> Result<(), BackupError> {
    to.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::copy(from, to)).map(drop).map_err(at(to))
}
