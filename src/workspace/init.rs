//! Makes a workspace, and new files in one.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::SETTINGS_FILE;

/// Adds whatever a folder lacks to be a workspace, and says whether it was none before.
pub fn init(root: &Path) -> io::Result<bool> {
    for folder in ["catalogs", "crosswalks", "structures"] {
        fs::create_dir_all(root.join(folder))?;
    }
    match create_file(root, SETTINGS_FILE, include_str!("sheaf.toml")) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        written => written.map(|()| true),
    }
}

/// Writes a new file, and never over an old one.
pub fn create_file(root: &Path, name: &str, text: &str) -> io::Result<()> {
    let path = root.join(name);
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    File::create_new(path)?.write_all(text.as_bytes())
}
