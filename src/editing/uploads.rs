//! Files of records that staff send. Each is named by its content, never by its sender.

use std::fs;
use std::io::{self, Cursor};
use std::path::Path;
use std::time::Duration;

use bytes::Bytes;
use sha2::{Digest, Sha256};

use super::{Editor, EditorError};
use crate::formats::{ReadOptions, Records};
use crate::workspace::{Catalog, UPLOADS_FOLDER, edit, read_folder};

pub const MOST_MEBIBYTES: usize = 100;
const ENDING: &str = ".upload";
/// How long a file that no catalog names is kept, since someone may be about to add it.
const GRACE: Duration = Duration::from_secs(86_400);

pub fn too_large() -> String {
    format!("An upload may hold {MOST_MEBIBYTES} MiB. Compress the file with gzip.")
}

impl Editor<'_> {
    /// Keeps a file in which records can be found, and gives its path within the workspace.
    pub(super) fn keep_upload(&self, bytes: Bytes, options: &ReadOptions) -> Result<String, EditorError> {
        if bytes.len() > MOST_MEBIBYTES << 20 {
            return Err(EditorError::failed(too_large()));
        }
        let mut records = Records::open(Cursor::new(bytes.clone()), options).map_err(EditorError::failed)?;
        records
            .next()
            .ok_or_else(|| EditorError::failed("the file holds no records"))?
            .map_err(EditorError::failed)?;
        let name = format!("{UPLOADS_FOLDER}/{}{ENDING}", hex::encode(&Sha256::digest(&bytes)[..12]));
        write(&self.workspace.root, &name, &bytes)
            .map_err(|cause| EditorError::failed(format!("the file cannot be kept: {cause}")))?;
        Ok(name)
    }

    /// Makes a file the whole of a catalog of files.
    pub fn replace_files(&self, catalog: &Catalog, bytes: Bytes) -> Result<(), EditorError> {
        if catalog.source.paths().is_empty() {
            return Err(EditorError::failed("this catalog is not made of files"));
        }
        let path = self.keep_upload(bytes, &catalog.read_options())?;
        self.set_chosen(&catalog.id, "files.paths", toml_edit::Array::from_iter([path]))?;
        self.harvest(&catalog.id)
    }
}

fn write(root: &Path, name: &str, bytes: &[u8]) -> io::Result<()> {
    let folder = root.join(UPLOADS_FOLDER);
    if folder.is_symlink() {
        return Err(io::Error::other(format!("{UPLOADS_FOLDER} is a link; make it a folder")));
    }
    fs::create_dir_all(&folder)?;
    sweep(root, &folder)?;
    edit::replace(&root.join(name), bytes)
}

/// Removes the uploads that were replaced, or never added.
fn sweep(root: &Path, folder: &Path) -> io::Result<()> {
    let Ok(catalogs) = read_folder(root, "catalogs") else { return Ok(()) };
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_old = entry.metadata()?.modified()?.elapsed().is_ok_and(|age| age > GRACE);
        if name.ends_with(ENDING) && is_old && !catalogs.iter().any(|file| file.text.contains(&name)) {
            fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}
