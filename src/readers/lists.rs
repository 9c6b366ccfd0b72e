//! Lists: making them, filling them and reading them.

use std::collections::HashSet;

use super::references::refer;
use super::{ReaderError, ReaderRefusal, Result, check_audience, limits, now, write};
use crate::accounts::User;
use crate::model::{PublicationId, Record};
use crate::store::readers::{Among, Audience, Item, List, Reference, Shareable, Window};
use crate::store::{self, Store, Transaction};

#[derive(Default)]
pub struct Draft<'a> {
    pub name: &'a str,
    pub about: &'a str,
    pub audience: Audience,
}

pub fn find(tx: &Transaction, viewer: Option<&User>, key: i64) -> Result<List> {
    tx.lists(viewer.map(|user| user.key), Among::One(key), Window::ALL)?.pop().ok_or(ReaderError::NotFound)
}

pub fn own(tx: &Transaction, user: &User, key: i64) -> Result<List> {
    Some(find(tx, Some(user), key)?).filter(|list| list.sharing.is_own).ok_or(ReaderError::NotFound)
}

/// Makes a list, or changes the one with this key.
pub fn save(store: &Store, user: &User, key: Option<i64>, draft: &Draft) -> Result<i64> {
    write(store, |tx| {
        match key {
            Some(key) => drop(own(tx, user, key)?),
            None => limits::LISTS.allows(tx.count_shareable(Shareable::List, user.key)? + 1)?,
        }
        let (name, about) = (limits::name(draft.name)?, limits::text(draft.about)?);
        check_audience(tx, user, draft.audience)?;
        Ok(tx.save_list(user.key, key, (&name, &about), draft.audience, now())?)
    })
}

/// A result that a reader saves.
pub enum Choice {
    Held(PublicationId),
    /// One that a member gave live, and that becomes the reader's own reference.
    Described(Box<Record>),
}

/// Adds a result unless the list has it, and gives the list.
pub fn add(store: &Store, user: &User, key: i64, choice: Choice) -> Result<List> {
    write(store, |tx| {
        let list = own(tx, user, key)?;
        let reference = match choice {
            Choice::Held(id) => refer(tx, id)?.ok_or_else(|| ReaderRefusal::NoPublication(id.to_string()))?,
            Choice::Described(record) => Reference { anchor: None, description: *record },
        };
        let id = tx.anchored(&reference)?;
        let is_same = |(item, listed): &(Item, Option<PublicationId>)| {
            *listed == id && (id.is_some() || item.reference.description == reference.description)
        };
        if !placed(tx, &list)?.iter().any(is_same) {
            limits::ITEMS.allows(tx.count_items(user.key)? + 1)?;
            tx.add_item(key, &reference, None, now())?;
        }
        Ok(list)
    })
}

/// Also removes the items that [`items`] leaves out because of this one.
pub fn remove(store: &Store, user: &User, key: i64, item: i64) -> Result<()> {
    write(store, |tx| {
        let items = placed(tx, &own(tx, user, key)?)?;
        let id = items.iter().find(|(other, _)| other.key == item).and_then(|(_, id)| *id);
        for (other, listed) in &items {
            if other.key == item || (id.is_some() && *listed == id && other.original.is_none()) {
                tx.delete_item(key, other.key)?;
            }
        }
        Ok(())
    })
}

/// Saved publications that have since merged stand once, and part again if they are split. An imported
/// entry is never left out, and only the owner gets its original, which may hold private remarks.
pub fn items(tx: &Transaction, list: &List) -> store::Result<Vec<Item>> {
    let mut items = placed(tx, list)?;
    let mut shown: HashSet<_> =
        items.iter().filter_map(|(item, id)| item.original.as_ref().and(*id)).collect();
    items.retain(|(item, id)| item.original.is_some() || id.is_none_or(|id| shown.insert(id)));
    let for_viewer = |item: Item| Item { original: item.original.filter(|_| list.sharing.is_own), ..item };
    Ok(items.into_iter().map(|(item, _)| for_viewer(item)).collect())
}

fn placed(tx: &Transaction, list: &List) -> store::Result<Vec<(Item, Option<PublicationId>)>> {
    tx.items(list)?.into_iter().map(|item| tx.anchored(&item.reference).map(|id| (item, id))).collect()
}
