//! Everything that the catalog keeps about one reader, as JSON.

use serde_json::{Value, json};

use super::{Result, read};
use crate::accounts::User;
use crate::store::readers::{Among, FilePiece, Reference, Sharing, Window};
use crate::store::{self, Store, Transaction};

pub fn everything(store: &Store, user: &User) -> Result<Value> {
    read(store, |tx| {
        let reader = tx.reader(user.key)?;
        Ok(json!({
            "account": {
                "name": user.name,
                "email": user.email,
                "language": reader.as_ref().map(|reader| &reader.language),
                "digest": reader.as_ref().is_some_and(|reader| reader.wants_digest && reader.address.is_some()),
            },
            "groups": tx.groups_of(user.key)?,
            "lists": lists(tx, user)?,
            "lists_copied_by_staff": tx.list_copies(user.key)?,
            "notes": notes(tx, user)?,
            "alerts": alerts(tx, user)?,
        }))
    })
}

fn lists(tx: &Transaction, user: &User) -> store::Result<Vec<Value>> {
    each(tx.lists(Some(user.key), Among::Own, Window::ALL)?, |list| {
        let items = each(tx.items(&list)?, |item| {
            let original = item.original.map(|original| {
                json!({ "format": original.syntax.name(), "text": String::from_utf8_lossy(&original.bytes) })
            });
            Ok(with(reference(tx, &item.reference)?, json!({ "imported": original })))
        })?;
        let between = tx.bibtex_files(&list)?.into_iter().flatten().filter_map(|piece| match piece {
            FilePiece::Text(text) if !text.trim().is_empty() => Some(text),
            _ => None,
        });
        let described = json!({ "name": list.name, "about": list.about, "items": items, "between_entries": Vec::from_iter(between) });
        Ok(with(sharing(&list.sharing), described))
    })
}

fn notes(tx: &Transaction, user: &User) -> store::Result<Vec<Value>> {
    each(tx.notes(Some(user.key), Among::Own, Window::ALL)?, |note| {
        let references = each(note.references, |it| reference(tx, &it))?;
        let (on, links) = references.split_first().unzip();
        Ok(with(sharing(&note.sharing), json!({ "text": note.text, "on": on, "links": links })))
    })
}

fn alerts(tx: &Transaction, user: &User) -> store::Result<Vec<Value>> {
    each(tx.alerts(user.key)?, |alert| {
        let findings = each(tx.findings(user.key, Some(alert.key), usize::MAX)?, |finding| {
            Ok(with(reference(tx, &finding.reference)?, json!({ "found": time(finding.found) })))
        })?;
        Ok(json!({ "name": alert.name, "search": alert.search, "findings": findings }))
    })
}

fn sharing(sharing: &Sharing) -> Value {
    json!({ "audience": sharing.audience, "hidden": sharing.hidden, "changed": time(sharing.changed) })
}

fn reference(tx: &Transaction, reference: &Reference) -> store::Result<Value> {
    Ok(json!({ "publication": tx.anchored(reference)?, "description": reference.description }))
}

fn time(seconds: i64) -> Value {
    json!(chrono::DateTime::from_timestamp_secs(seconds))
}

fn each<T>(values: Vec<T>, write: impl FnMut(T) -> store::Result<Value>) -> store::Result<Vec<Value>> {
    values.into_iter().map(write).collect()
}

/// The members of both objects.
fn with(mut first: Value, mut second: Value) -> Value {
    if let (Some(first), Some(second)) = (first.as_object_mut(), second.as_object_mut()) {
        first.append(second);
    }
    first
}
