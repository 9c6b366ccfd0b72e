//! Lists and their items.

use serde::Serialize;

use super::{Among, Audience, Reference, Shareable, Sharing, Window};
use crate::model::{Original, Syntax};
use crate::store::accounts::UserKey;
use crate::store::sql::to_json;
use crate::store::{Result, Transaction};

#[derive(Clone, Debug, Serialize)]
pub struct List {
    #[serde(flatten)]
    pub sharing: Sharing,
    pub name: String,
    pub about: String,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub key: i64,
    pub reference: Reference,
    /// The entry that it was imported from.
    pub original: Option<Original>,
}

impl Transaction<'_> {
    pub fn lists(&self, viewer: Option<UserKey>, among: Among, window: Window) -> Result<Vec<List>> {
        self.shared((Shareable::List, "x.name, x.about"), viewer, among, window, |sharing, row| {
            Ok(List { sharing, name: row.get(8)?, about: row.get(9)? })
        })
    }

    /// Adds a list, or changes the one with this key.
    pub fn save_list(
        &self,
        owner: UserKey,
        key: Option<i64>,
        (name, about): (&str, &str),
        audience: Audience,
        now: i64,
    ) -> Result<i64> {
        let (key, (public, group)) = (key.map_or_else(|| self.next_reader_key(), Ok)?, audience.columns());
        let sql = "INSERT INTO lists (key, owner, public, shared_with, changed, name, about)
                   VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (key) DO UPDATE
                   SET public = ?3, shared_with = ?4, changed = ?5, name = ?6, about = ?7 WHERE lists.owner = ?2";
        self.execute(sql, args![key, owner, public, group, now, name, about]).map(|_| key)
    }

    /// In the order in which they were added.
    pub fn items(&self, list: &List) -> Result<Vec<Item>> {
        let sql =
            "SELECT key, anchor, description, syntax, original FROM list_items WHERE list = ?1 ORDER BY key";
        self.rows(sql, args![list.sharing.key], |row| {
            let syntax = row.get::<Option<&str>>(3)?.and_then(Syntax::named);
            let original = syntax.zip(row.get(4)?).map(|(syntax, bytes)| Original { syntax, bytes });
            Ok(Item { key: row.get(0)?, reference: Reference::read(row, 1)?, original })
        })
    }

    /// In all the owner's lists.
    pub fn count_items(&self, owner: UserKey) -> Result<u64> {
        let sql = "SELECT COUNT(*) FROM list_items i JOIN lists l ON l.key = i.list WHERE l.owner = ?1";
        self.count(sql, args![owner])
    }

    pub fn add_item(
        &self,
        list: i64,
        reference: &Reference,
        original: Option<&Original>,
        now: i64,
    ) -> Result<()> {
        let (syntax, bytes) = original.map(|original| (original.syntax.name(), &original.bytes)).unzip();
        self.execute(
            "INSERT INTO list_items (key, list, anchor, description, syntax, original) VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
            args![self.next_reader_key()?, list, reference.anchor, to_json(&reference.description)?, syntax, bytes],
        )?;
        self.execute("UPDATE lists SET changed = ?2 WHERE key = ?1", args![list, now]).map(drop)
    }

    pub fn delete_item(&self, list: i64, key: i64) -> Result<()> {
        self.execute("DELETE FROM list_items WHERE list = ?1 AND key = ?2", args![list, key]).map(drop)
    }
}
