//! Changes to the workspace's files on someone's behalf: checked first, whole or not at all, and never
//! outside the workspace.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use toml_edit::{DocumentMut, Item, TableLike};
use xxhash_rust::xxh3::xxh3_64;

use super::folder::AUTHORITIES;
use super::folder::FOLDERS;
use super::{SETTINGS_FILE, Settings, Stamp, Workspace, read_file};
use crate::model::{Mistake, Mistakes, SourceFile};

const LONGEST_NAME: usize = 100;
/// The version of a file that does not exist.
pub const ABSENT: &str = "";

static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

#[derive(Debug, thiserror::Error)]
pub enum EditError {
    #[error(
        "`{0}` is not a file inside the workspace; use letters from a to z, digits and hyphens, and no link"
    )]
    Outside(String),
    #[error("{0} has changed since it was shown; load it again and repeat the edit")]
    Changed(String),
    #[error(transparent)]
    Mistakes(#[from] Mistakes),
    #[error("cannot write {name}: {cause}")]
    Write { name: String, cause: io::Error },
}

/// A file such as `catalogs/harbour.toml`, if it exists.
pub fn read(root: &Path, name: &str) -> Result<Option<SourceFile>, EditError> {
    let file = locate(root, name)?.exists().then(|| read_file(root, name));
    Ok(file.transpose().map_err(Mistakes::from)?)
}

/// What a form carries from showing a file to saving it.
pub fn version(file: Option<&SourceFile>) -> String {
    file.map_or(ABSENT.to_owned(), |file| format!("{:016x}", xxh3_64(file.text.as_bytes())))
}

/// The workspace as it would be with `file` in it. Its `root` is the real one, and nothing is saved.
pub fn trial(root: &Path, file: &SourceFile) -> Result<Workspace, EditError> {
    locate(root, &file.name)?;
    let copy = copy_with(root, file).map_err(|cause| EditError::Write { name: file.name.clone(), cause })?;
    Ok(Workspace { root: root.to_owned(), ..open_edited(root, copy.path(), &file.name)? })
}

/// Opens a copy in which the file `name` was edited. Other catalogs that were broken before may stay so.
fn open_edited(root: &Path, copy: &Path, name: &str) -> Result<Workspace, Mistakes> {
    let edited = Workspace::open_beside_broken_catalogs(copy)?;
    let Some(Mistakes(mut mistakes)) = edited.broken.mistakes() else { return Ok(edited) };
    let before = Workspace::open(root).err().unwrap_or_default();
    mistakes.retain(|mistake| mistake.file == name || !before.0.contains(mistake));
    if mistakes.is_empty() { Ok(edited) } else { Err(Mistakes(mistakes)) }
}

/// Saves `file`, if it is still at the version that was `shown` and brings no mistake into the workspace.
pub fn save(root: &Path, file: &SourceFile, shown: &str) -> Result<(), EditError> {
    let _turn = ONE_AT_A_TIME.lock();
    let path = locate(root, &file.name)?;
    let verdict = trial(root, file).map(drop);
    // Looked at after the trial, which takes a while, to leave an edit by hand the least time to be lost in.
    if version(read(root, &file.name)?.as_ref()) != shown {
        return Err(EditError::Changed(file.name.clone()));
    }
    let blames = |mistakes: &Mistakes| mistakes.0.iter().any(|mistake| mistake.file == file.name);
    match verdict {
        // Of several broken files, each can be repaired alone.
        Err(EditError::Mistakes(left))
            if !blames(&left) && Workspace::open(root).is_err_and(|now| blames(&now)) => {}
        verdict => verdict?,
    }
    replace(&path, file.text.as_bytes()).map_err(|cause| EditError::Write { name: file.name.clone(), cause })
}

/// Removes a file, if it is still at the version that was `shown` and no other file needs it.
pub fn remove(root: &Path, name: &str, shown: &str) -> Result<(), EditError> {
    let _turn = ONE_AT_A_TIME.lock();
    let file = read(root, name)?.filter(|file| version(Some(file)) == shown);
    let file = file.ok_or_else(|| EditError::Changed(name.to_owned()))?;
    let failed = |cause| EditError::Write { name: name.to_owned(), cause };
    let copy = copy_with(root, &file).map_err(failed)?;
    fs::remove_file(copy.path().join(name)).map_err(failed)?;
    open_edited(root, copy.path(), name)?;
    fs::remove_file(root.join(name)).map_err(failed)
}

/// The TOML file with a key such as `name` or `oai.format` set, and every comment where it was.
pub fn with_key(
    file: &SourceFile,
    key: &str,
    value: impl Into<toml_edit::Value>,
) -> Result<SourceFile, EditError> {
    let mut document = document(file)?;
    let (table, key) = table_of(&mut document, key).ok_or_else(|| no_table(file, key))?;
    let mut value = value.into();
    match table.get_mut(key) {
        Some(Item::Value(old)) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        _ => drop(table.insert(key, Item::Value(value))),
    }
    Ok(with_line_ends_of(file, &document.to_string()))
}

/// As [`with_key`], but takes the key out. Its comments move to the top.
pub fn without_key(file: &SourceFile, key: &str) -> Result<SourceFile, EditError> {
    let mut document = document(file)?;
    let (table, key) = table_of(&mut document, key).ok_or_else(|| no_table(file, key))?;
    let removed = table.remove(key);
    let remark = removed.as_ref().and_then(|item| item.as_value()?.decor().suffix()?.as_str());
    let remark = remark.map(str::trim).filter(|remark| !remark.is_empty()).map(|it| format!("{it}\n"));
    let text = keeping_comments(&file.text, &(remark.unwrap_or_default() + &document.to_string()));
    Ok(with_line_ends_of(file, &text))
}

/// A text that replaces `old`, headed by the comment lines that it would lose.
pub fn keeping_comments(old: &str, new: &str) -> String {
    let comments = old.lines().map(str::trim).filter(|line| line.starts_with('#'));
    comments.filter(|line| !new.contains(line)).map(|line| format!("{line}\n")).collect::<String>() + new
}

/// Browsers and `toml_edit` each end lines in their own way.
pub fn with_line_ends_of(file: &SourceFile, text: &str) -> SourceFile {
    let text = text.replace("\r\n", "\n");
    SourceFile::new(&file.name, if file.text.contains("\r\n") { text.replace('\n', "\r\n") } else { text })
}

pub fn document(file: &SourceFile) -> Result<DocumentMut, Mistakes> {
    file.text.parse().map_err(|error: toml_edit::TomlError| {
        file.mistake(error.span().unwrap_or_default(), error.message()).into()
    })
}

fn table_of<'d, 'k>(document: &'d mut DocumentMut, key: &'k str) -> Option<(&'d mut dyn TableLike, &'k str)> {
    match key.split_once('.') {
        Some((table, key)) => {
            Some((document.entry(table).or_insert(toml_edit::table()).as_table_like_mut()?, key))
        }
        None => Some((document.as_table_mut(), key)),
    }
}

fn no_table(file: &SourceFile, key: &str) -> Mistakes {
    Mistake::in_file(&file.name, format!("there is no table for `{key}`")).into()
}

fn locate(root: &Path, name: &str) -> Result<PathBuf, EditError> {
    let is_plain = |leaf: &str| {
        leaf.len() <= LONGEST_NAME
            && leaf.starts_with(|first: char| first.is_ascii_alphanumeric())
            && leaf.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
    };
    let is_declared = name == SETTINGS_FILE
        || name.split_once('/').is_some_and(|(folder, leaf)| FOLDERS.contains(&folder) && is_plain(leaf));
    let is_linked =
        || Path::new(name).ancestors().any(|part| part != Path::new("") && root.join(part).is_symlink());
    if is_declared && !is_linked() { Ok(root.join(name)) } else { Err(EditError::Outside(name.to_owned())) }
}

fn copy_with(root: &Path, file: &SourceFile) -> io::Result<tempfile::TempDir> {
    let copy = tempfile::tempdir()?;
    let place = |name: &Path| {
        let path = copy.path().join(name);
        path.parent().map_or(Ok(()), fs::create_dir_all).map(|()| path)
    };
    let settings: Result<_, Mistake> =
        if file.name == SETTINGS_FILE { Ok(file.clone()) } else { read_file(root, SETTINGS_FILE) };
    let logo = settings.and_then(|file| Settings::parse(&file)).ok().and_then(|settings| settings.site.logo);
    let is_inside =
        |name: &&Path| name.components().all(|part| matches!(part, std::path::Component::Normal(_)));
    let logo = logo.as_deref().map(Path::new).filter(is_inside).filter(|name| root.join(name).is_file());
    for name in Stamp::of(root)
        .files()
        .chain(logo)
        .filter(|&name| name != Path::new(&file.name) && !name.starts_with(AUTHORITIES))
    {
        fs::copy(root.join(name), place(name)?)?;
    }
    fs::write(place(Path::new(&file.name))?, &file.text)?;
    Ok(copy)
}

/// Whoever reads the file meanwhile sees all of the old one or all of the new. The draft's name starts with a
/// dot, so a server passes it over.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    let mut draft =
        tempfile::Builder::new().prefix(".draft").make_in(folder, |path| File::create_new(path))?;
    draft.write_all(bytes)?;
    if let Ok(old) = fs::metadata(path) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    Ok(draft.persist(path).map(drop)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAME: &str = "catalogs/a.toml";
    const CATALOG: &str = "# Ours\nname = \"A\" # in full\n\n# Nightly\n[files]\npaths = [\"a.ris\"]\n";

    fn workspace() -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(SETTINGS_FILE), "").unwrap();
        save(folder.path(), &SourceFile::new(NAME, CATALOG), ABSENT).unwrap();
        folder
    }

    #[test]
    fn setting_a_key_keeps_comments_and_line_ends() {
        let paused = with_key(&SourceFile::new(NAME, CATALOG), "paused", true).unwrap();
        assert_eq!(paused.text, CATALOG.replace("full\n", "full\npaused = true\n"));
        let windows = SourceFile::new(NAME, "# Why\r\npaused = true # till May\r\n");
        assert_eq!(
            with_key(&windows, "paused", false).unwrap().text,
            "# Why\r\npaused = false # till May\r\n"
        );
    }

    #[test]
    fn a_key_that_goes_leaves_its_comments() {
        let file = SourceFile::new(NAME, "name = \"A\"\n# Agreed in May\nschedule = \"@daily\" # for now\n");
        let text = without_key(&file, "schedule").unwrap().text;
        assert_eq!(text, "# Agreed in May\n# for now\nname = \"A\"\n");
    }

    #[test]
    fn a_mistake_or_a_file_changed_since_it_was_shown_is_not_saved() {
        let folder = workspace();
        let (root, shown) = (folder.path(), version(Some(&SourceFile::new(NAME, CATALOG))));
        let broken = save(root, &SourceFile::new(NAME, CATALOG.replace("paths", "path")), &shown);
        assert!(broken.unwrap_err().to_string().contains("catalogs/a.toml:6:1"));
        assert_eq!(read(root, NAME).unwrap().unwrap().text, CATALOG);

        let renamed = SourceFile::new(NAME, CATALOG.replace("\"A\"", "\"B\""));
        assert!(matches!(save(root, &renamed, ABSENT), Err(EditError::Changed(_))));
        save(root, &renamed, &shown).unwrap();
        assert!(matches!(save(root, &renamed, &shown), Err(EditError::Changed(_))));
    }

    #[test]
    fn one_of_two_broken_files_can_be_mended() {
        let folder = workspace();
        [NAME, "catalogs/b.toml"].iter().for_each(|name| fs::write(folder.path().join(name), "?").unwrap());
        let shown = version(Some(&SourceFile::new(NAME, "?")));
        save(folder.path(), &SourceFile::new(NAME, CATALOG), &shown).unwrap();
    }

    #[test]
    fn no_name_leads_out_of_the_declared_folders() {
        let folder = workspace();
        for name in
            ["../a.toml", "/a.toml", "catalogs/../../a", "catalogs/..", "catalogs/a\\b", "data/sheaf.db"]
        {
            assert!(matches!(locate(folder.path(), name), Err(EditError::Outside(_))), "{name}");
        }
        #[cfg(unix)]
        {
            let elsewhere = tempfile::tempdir().unwrap();
            std::os::unix::fs::symlink(elsewhere.path(), folder.path().join("structures")).unwrap();
            assert!(matches!(locate(folder.path(), "structures/a.toml"), Err(EditError::Outside(_))));
        }
    }
}
