//! Reads the files that staff write.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::SETTINGS_FILE;
use crate::model::{Mistake, Mistakes, SourceFile};
use crate::text::decode::decode_text;

/// A large thesaurus is the largest file that staff bring.
const LARGEST_FILE: u64 = 64 << 20;
/// The folders whose files declare the workspace.
pub(super) const FOLDERS: [&str; 7] =
    ["catalogs", "crosswalks", "structures", "collections", "thesauri", "registry", "locales"];

/// Its files are no text, so the console does not edit them.
pub(super) const AUTHORITIES: &str = "authorities";
/// Holds what the pages may load: a style sheet, images and fonts.
pub const SITE: &str = "site";

/// One file, named relative to the workspace.
pub fn read_file(root: &Path, name: &str) -> Result<SourceFile, Mistake> {
    let mut bytes = Vec::new();
    File::open(root.join(name))
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .map_err(|error| Mistake::in_file(name, format!("cannot be read: {error}")))?;
    if bytes.len() as u64 > LARGEST_FILE {
        let mistake = Mistake::in_file(name, format!("is larger than {} MiB", LARGEST_FILE >> 20));
        return Err(mistake.hint("split it, or move it out of this folder"));
    }
    let text = decode_text(&bytes).map_err(|error| Mistake::in_file(name, error.to_string()))?;
    Ok(SourceFile::new(name, text))
}

/// Every file of one of the workspace's folders, in the order of their names.
pub fn read_folder(root: &Path, folder: &str) -> Result<Vec<SourceFile>, Mistakes> {
    let names = file_names(root, folder)
        .map_err(|error| Mistake::in_file(folder, format!("cannot be read: {error}")))?;
    all(names.iter().map(|name| read_file(root, name).map_err(Mistakes::from)))
}

/// Every value, or every mistake.
fn all<T>(results: impl Iterator<Item = Result<T, Mistakes>>) -> Result<Vec<T>, Mistakes> {
    let (mut values, mut mistakes) = (Vec::new(), Vec::new());
    for result in results {
        match result {
            Ok(value) => values.push(value),
            Err(found) => mistakes.extend(found.0),
        }
    }
    if mistakes.is_empty() { Ok(values) } else { Err(Mistakes(mistakes)) }
}

/// Names relative to the workspace, without what editors and file managers leave lying about.
pub fn file_names(root: &Path, folder: &str) -> io::Result<Vec<String>> {
    let entries = match fs::read_dir(root.join(folder)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    let mut names = Vec::new();
    for entry in entries {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let litter = name.starts_with(['.', '#', '~']) || name.ends_with('~') || name == "Thumbs.db";
        if !litter && !entry.path().is_dir() {
            names.push(format!("{folder}/{name}"));
        }
    }
    names.sort();
    Ok(names)
}

/// The files that declare a workspace, with their sizes and times: it differs after any edit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stamp(Vec<(PathBuf, u64, Option<SystemTime>)>);

impl Stamp {
    pub fn of(root: &Path) -> Self {
        let in_folders = FOLDERS
            .iter()
            .chain([&AUTHORITIES, &SITE])
            .flat_map(|folder| file_names(root, folder).unwrap_or_default());
        let stamped = in_folders.chain([SETTINGS_FILE.to_owned()]).filter_map(|name| {
            let about = fs::metadata(root.join(&name)).ok()?;
            Some((PathBuf::from(name), about.len(), about.modified().ok()))
        });
        Self(stamped.collect())
    }

    /// Relative to the workspace.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().map(|(name, ..)| name.as_path())
    }
}
