//! Groups of readers.

use serde::Serialize;

use super::Shareable;
use crate::store::accounts::UserKey;
use crate::store::value::Row;
use crate::store::{Result, Transaction};

#[derive(Clone, Debug, Serialize)]
pub struct Group {
    pub key: i64,
    pub name: String,
    /// The name of the reader who made it, and who decides who is in it.
    pub founder: String,
}

const SELECT_GROUPS: &str =
    "SELECT g.key, g.name, u.name FROM reader_groups g JOIN users u ON u.key = g.owner
                             JOIN memberships m ON m.reader_group = g.key WHERE m.member = ?1";

fn read_group(row: &Row) -> Result<Group> {
    Ok(Group { key: row.get(0)?, name: row.get(1)?, founder: row.get(2)? })
}

impl Transaction<'_> {
    pub fn groups_of(&self, member: UserKey) -> Result<Vec<Group>> {
        self.rows(&format!("{SELECT_GROUPS} ORDER BY g.name, g.key"), args![member], read_group)
    }

    /// Absent too for someone who is not in it.
    pub fn group(&self, member: UserKey, key: i64) -> Result<Option<Group>> {
        self.row(&format!("{SELECT_GROUPS} AND g.key = ?2"), args![member, key], read_group)
    }

    pub fn member_names(&self, group: &Group) -> Result<Vec<String>> {
        let sql = "SELECT u.name FROM memberships m JOIN users u ON u.key = m.member
                   WHERE m.reader_group = ?1 ORDER BY u.name";
        self.rows(sql, args![group.key], |row| row.get(0))
    }

    pub fn add_group(&self, founder: UserKey, name: &str) -> Result<i64> {
        let key = self.next_reader_key()?;
        self.execute(
            "INSERT INTO reader_groups (key, owner, name) VALUES (?1, ?2, ?3)",
            args![key, founder, name],
        )?;
        self.add_member(key, founder).map(|()| key)
    }

    /// What was shared with it becomes private.
    pub fn delete_group(&self, key: i64) -> Result<()> {
        self.execute("DELETE FROM reader_groups WHERE key = ?1", args![key]).map(drop)
    }

    pub fn add_member(&self, group: i64, member: UserKey) -> Result<()> {
        let sql = "INSERT INTO memberships (member, reader_group) VALUES (?1, ?2) ON CONFLICT DO NOTHING";
        self.execute(sql, args![member, group]).map(drop)
    }

    /// What the member shared with the group becomes private.
    pub fn remove_member(&self, group: i64, member: UserKey) -> Result<()> {
        self.withdraw(Shareable::List, member, group)?;
        self.withdraw(Shareable::Note, member, group)?;
        self.execute("DELETE FROM memberships WHERE member = ?1 AND reader_group = ?2", args![member, group])
            .map(drop)
    }
}
