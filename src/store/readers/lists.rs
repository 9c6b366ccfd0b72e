//! Lists and their items.

use serde::{Deserialize, Serialize};

use super::{Among, Audience, Reference, Shareable, Sharing, Window};
use crate::model::{Original, Syntax};
use crate::store::accounts::UserKey;
use crate::store::sql::to_json;
use crate::store::value::Row;
use crate::store::{RecordKey, Result, Transaction};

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
    /// Where the union lacks it, a record of another edition.
    pub edition: Option<RecordKey>,
}

/// A piece of an imported BibTeX file.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum FilePiece {
    /// An entry, by its item's key.
    Item(i64),
    Text(String),
}

const SELECT_ITEMS: &str = "SELECT key, anchor, description, syntax, original, edition FROM list_items";

fn read_item(row: &Row) -> Result<Item> {
    let syntax = row.get::<Option<&str>>(3)?.and_then(Syntax::named);
    let original = syntax.zip(row.get(4)?).map(|(syntax, bytes)| Original { syntax, bytes });
    Ok(Item { key: row.get(0)?, reference: Reference::read(row, 1)?, original, edition: row.get(5)? })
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
        self.rows(&format!("{SELECT_ITEMS} WHERE list = ?1 ORDER BY key"), args![list.sharing.key], read_item)
    }

    /// Those of anyone's lists that matched nothing before this arrival.
    pub fn unmatched_items(&self, arrival: i64, limit: usize) -> Result<Vec<Item>> {
        self.rows(
            &format!("{SELECT_ITEMS} WHERE anchor IS NULL AND checked < ?1 LIMIT ?2"),
            args![arrival, limit],
            read_item,
        )
    }

    /// Says what an item leads to as of an arrival, unless it has been imported again since it was read.
    pub fn place_item(&self, item: &Item, arrival: i64) -> Result<()> {
        let Item { key, reference, original, edition } = item;
        let sql = "UPDATE list_items SET anchor = ?2, description = ?3, edition = ?4, checked = ?5
                   WHERE key = ?1 AND (original IS NULL OR original = ?6)";
        let bytes = original.as_ref().map(|it| &it.bytes);
        self.execute(
            sql,
            args![key, reference.anchor, to_json(&reference.description)?, edition, arrival, bytes],
        )
        .map(drop)
    }

    pub fn set_original(&self, item: i64, original: &Original) -> Result<()> {
        self.execute("UPDATE list_items SET original = ?2 WHERE key = ?1", args![item, original.bytes])
            .map(drop)
    }

    /// None for anyone but the owner.
    pub fn bibtex_files(&self, list: &List) -> Result<Vec<Vec<FilePiece>>> {
        let sql = "SELECT bibtex_files FROM lists WHERE key = ?1";
        Ok(self
            .row(sql, args![list.sharing.key], |row| row.json(0))?
            .filter(|_| list.sharing.is_own)
            .unwrap_or_default())
    }

    pub fn import_report(&self, list: &List) -> Result<Option<serde_json::Value>> {
        let sql = "SELECT import_report FROM lists WHERE key = ?1";
        Ok(self.row(sql, args![list.sharing.key], |row| row.json(0))?.flatten())
    }

    pub fn save_import(
        &self,
        list: &List,
        files: &[Vec<FilePiece>],
        report: &impl Serialize,
        now: i64,
    ) -> Result<()> {
        let sql = "UPDATE lists SET bibtex_files = ?2, import_report = ?3, changed = ?4 WHERE key = ?1";
        self.execute(sql, args![list.sharing.key, to_json(&files)?, to_json(report)?, now]).map(drop)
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
    ) -> Result<i64> {
        let key = self.next_reader_key()?;
        let (syntax, bytes) = original.map(|original| (original.syntax.name(), &original.bytes)).unzip();
        self.execute(
            "INSERT INTO list_items (key, list, anchor, description, syntax, original) VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
            args![key, list, reference.anchor, to_json(&reference.description)?, syntax, bytes],
        )?;
        self.execute("UPDATE lists SET changed = ?2 WHERE key = ?1", args![list, now]).map(|_| key)
    }

    pub fn delete_item(&self, list: i64, key: i64) -> Result<()> {
        self.execute("DELETE FROM list_items WHERE list = ?1 AND key = ?2", args![list, key]).map(drop)
    }
}
