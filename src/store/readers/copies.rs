//! The lists that staff have copied into the union.

use serde::Serialize;

use super::List;
use crate::store::accounts::UserKey;
use crate::store::{Result, Transaction};

#[derive(Serialize)]
pub struct ListCopy {
    /// The list itself may be gone.
    pub list: i64,
    pub name: String,
    pub copied: i64,
}

impl Transaction<'_> {
    pub fn save_list_copy(&self, list: &List, now: i64) -> Result<()> {
        let sql = "INSERT INTO list_copies (list, owner, name, copied) SELECT key, owner, name, ?2 FROM lists WHERE key = ?1
                   ON CONFLICT (list) DO UPDATE SET copied = ?2";
        self.execute(sql, args![list.sharing.key, now]).map(drop)
    }

    pub fn list_copies(&self, owner: UserKey) -> Result<Vec<ListCopy>> {
        let sql = "SELECT list, name, copied FROM list_copies WHERE owner = ?1 ORDER BY list";
        self.rows(sql, args![owner], |row| {
            Ok(ListCopy { list: row.get(0)?, name: row.get(1)?, copied: row.get(2)? })
        })
    }

    /// The keys of the lists whose owners' accounts are gone.
    pub fn ownerless_copies(&self) -> Result<Vec<i64>> {
        self.rows("SELECT list FROM list_copies WHERE owner IS NULL", &[], |row| row.get(0))
    }

    pub fn delete_list_copy(&self, list: i64) -> Result<()> {
        self.execute("DELETE FROM list_copies WHERE list = ?1", args![list]).map(drop)
    }
}
