//! Backups: a folder with the workspace's own files and a copy of its database.
//!
//! The index is left out, since it follows from the store.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::store::{Store, StoreError};
use crate::union::Union;
use crate::workspace::{DATA_FOLDER, Stamp, UPLOADS_FOLDER};

#[derive(Debug, thiserror::Error)]
pub enum BackupError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{} exists already; name a new folder for each backup", .0.display())]
    Exists(PathBuf),
    #[error("another Sheaf is using this workspace; stop it before restoring")]
    InUse,
    #[error("cannot write {}: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
}

/// What a restore did with what it found in its way. It deletes nothing.
pub struct Restored {
    /// Where the data folder that was there has been moved.
    pub set_aside: Option<PathBuf>,
    /// Workspace files that differ from the backup's, and were left as they are.
    pub kept: Vec<PathBuf>,
}

fn at(path: &Path) -> impl FnOnce(io::Error) -> BackupError {
    move |cause| BackupError::File { path: path.to_owned(), cause }
}

/// The folder appears only once the backup in it is whole.
pub fn back_up(union: &Union, folder: &Path) -> Result<(), BackupError> {
    if fs::read_dir(folder).map_or(folder.exists(), |mut entries| entries.next().is_some()) {
        return Err(BackupError::Exists(folder.to_owned()));
    }
    let folder = std::path::absolute(folder).map_err(at(folder))?;
    let parent = folder.parent().unwrap_or(&folder);
    let scratch = fs::create_dir_all(parent)
        .and_then(|()| tempfile::Builder::new().prefix(".unfinished-backup").tempdir_in(parent))
        .map_err(at(parent))?;
    let workspace = union.workspace();
    let logo = workspace.settings.site.logo.as_deref().map(Path::new);
    let certificates = workspace.catalogs.iter().filter_map(|catalog| catalog.http.ca_file.as_deref());
    let paths = workspace.catalogs.iter().flat_map(|catalog| catalog.source.paths()).map(Path::new);
    let uploads =
        paths.filter(|path| path.starts_with(UPLOADS_FOLDER) && workspace.root.join(path).is_file());
    let is_inside =
        |name: &&Path| name.components().all(|part| matches!(part, std::path::Component::Normal(_)));
    let brought = logo.into_iter().chain(certificates).chain(uploads);
    for name in Stamp::of(&workspace.root).files().chain(brought).filter(is_inside) {
        copy(&workspace.root.join(name), &scratch.path().join(name))?;
    }
    let data = scratch.path().join(DATA_FOLDER);
    fs::create_dir(&data).map_err(at(&data))?;
    union.store().back_up(&data)?;
    fs::rename(scratch.path(), &folder).map_err(at(&folder))
}

/// Puts a backup's database in a workspace's place, with each of its files that the workspace lacks.
pub fn restore(backup: &Path, root: &Path) -> Result<Restored, BackupError> {
    let data = root.join(DATA_FOLDER);
    Store::check_backup(&backup.join(DATA_FOLDER))?;
    if Store::is_in_use(&data)? {
        return Err(BackupError::InUse);
    }
    let scratch = fs::create_dir_all(root)
        .and_then(|()| tempfile::Builder::new().prefix(".unfinished-restore").tempdir_in(root))
        .map_err(at(root))?;
    let new_data = scratch.path().join(DATA_FOLDER);
    Store::restore(&backup.join(DATA_FOLDER), &new_data)?;
    let mut kept = Vec::new();
    copy_missing(backup, root, Path::new(""), &mut kept)?;

    let aside = root.join(chrono::Utc::now().format("data-before-restore-%Y%m%d-%H%M%S").to_string());
    let set_aside =
        data.exists().then(|| fs::rename(&data, &aside).map(|()| aside).map_err(at(&data))).transpose()?;
    fs::rename(new_data, &data).map_err(at(&data))?;
    Ok(Restored { set_aside, kept })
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
        } else if fs::read(&from).ok() != fs::read(&to).ok() {
            kept.push(name);
        }
    }
    Ok(())
}

fn copy(from: &Path, to: &Path) -> Result<(), BackupError> {
    to.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::copy(from, to)).map(drop).map_err(at(to))
}
