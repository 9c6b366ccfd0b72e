//! What staff do about readers. They reach only what its owner has made public.

use std::io;
use std::path::Path;

use serde::Serialize;

use super::{ReaderRefusal, Result, found, lists, locate, read, tickets, write};
use crate::accounts::User;
use crate::model::{Record, SourceFile};
use crate::store::Store;
use crate::store::readers::{Purpose, Shareable};
use crate::union::Union;
use crate::workspace::edit::{self, EditError};
use crate::workspace::{Catalog, LISTS_FOLDER};

/// Gives the secret of a link that lets one person register.
pub fn invite(store: &Store, staff: &User) -> Result<String> {
    write(store, |tx| {
        let token = tickets::issue(tx, Purpose::Register, staff, "")?;
        tx.audit(&staff.name, "reader_invited", None, "")?;
        Ok(token)
    })
}

/// Hides a public list or note from everyone but its owner, or shows it again.
pub fn moderate(store: &Store, staff: &User, kind: Shareable, key: i64, hidden: bool) -> Result<()> {
    let action = match (kind, hidden) {
        (Shareable::List, true) => "list_hidden",
        (Shareable::List, false) => "list_shown",
        (Shareable::Note, true) => "note_hidden",
        (Shareable::Note, false) => "note_shown",
    };
    write(store, |tx| {
        found(tx.set_hidden(kind, key, hidden)?)?;
        Ok(tx.audit(&staff.name, action, None, &key.to_string())?)
    })
}

fn catalog_id(list: i64) -> String {
    format!("list-{list}")
}

/// Copies a public list into a file, and declares a catalog over that. It is a copy so that the list's
/// owner cannot write into the union afterwards; promoting it again renews the copy.
pub fn promote(union: &Union, staff: &User, key: i64) -> Result<String> {
    #[derive(Serialize)]
    struct Line {
        id: String,
        #[serde(flatten)]
        record: Record,
    }
    let (list, lines) = read(union.store(), |tx| {
        let (list, mut lines) = (lists::find(tx, None, key)?, Vec::new());
        for item in lists::items(tx, &list)? {
            let record = locate(tx, &item.reference)?.record().clone();
            let record = Record { holdings: Vec::new(), url: String::new(), ..record };
            lines.push(Line { id: item.key.to_string(), record });
        }
        Ok((list, lines))
    })?;
    if lines.is_empty() {
        return Err(ReaderRefusal::EmptyList.into());
    }
    let (root, id) = (union.workspace().root.clone(), catalog_id(key));
    let copy = format!("{LISTS_FOLDER}/{id}.jsonl");
    write_lines(&root.join(&copy), &lines).map_err(|cause| EditError::Write { name: copy.clone(), cause })?;
    let name = Catalog::file_name(&id);
    if edit::read(&root, &name)?.is_none() {
        let declaration = SourceFile::new(name, format!("name = \"\"\n\n[files]\npaths = [\"{copy}\"]\n"));
        edit::save(&root, &edit::with_key(&declaration, "name", list.name.as_str())?, edit::ABSENT)?;
    }
    union.reload();
    union.store().write(|tx| tx.audit(&staff.name, "list_promoted", Some(&id), &list.name))?;
    Ok(id)
}

fn write_lines(path: &Path, lines: &[impl Serialize]) -> io::Result<()> {
    let lines = lines.iter().map(|line| Ok(serde_json::to_string(line)? + "\n"));
    edit::replace(path, lines.collect::<io::Result<String>>()?.as_bytes())
}
