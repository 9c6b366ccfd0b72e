//! Notes on publications.

use super::{Among, Audience, Reference, Shareable, Sharing, Window};
use crate::store::accounts::UserKey;
use crate::store::sql::to_json;
use crate::store::{Result, Transaction};

#[derive(Clone, Debug)]
pub struct Note {
    pub sharing: Sharing,
    pub text: String,
    /// What it is on, and then what it links to.
    pub references: Vec<Reference>,
}

impl Transaction<'_> {
    pub fn notes(&self, viewer: Option<UserKey>, among: Among, window: Window) -> Result<Vec<Note>> {
        self.shared((Shareable::Note, "x.text"), viewer, among, window, |sharing, row| {
            let sql = "SELECT anchor, description FROM note_references WHERE note = ?1 ORDER BY position";
            let references = self.rows(sql, args![sharing.key], |row| Reference::read(row, 0))?;
            Ok(Note { sharing, text: row.get(8)?, references })
        })
    }

    /// Adds a note, or changes the one with this key.
    pub fn save_note(
        &self,
        owner: UserKey,
        key: Option<i64>,
        (text, references): (&str, &[Reference]),
        audience: Audience,
        now: i64,
    ) -> Result<()> {
        let (key, (public, group)) = (key.map_or_else(|| self.next_reader_key(), Ok)?, audience.columns());
        let sql = "INSERT INTO notes (key, owner, public, shared_with, changed, text)
                   VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (key) DO UPDATE
                   SET public = ?3, shared_with = ?4, changed = ?5, text = ?6 WHERE notes.owner = ?2";
        if self.execute(sql, args![key, owner, public, group, now, text])? == 0 {
            return Ok(());
        }
        self.execute("DELETE FROM note_references WHERE note = ?1", args![key])?;
        for (position, Reference { anchor, description }) in references.iter().enumerate() {
            let sql =
                "INSERT INTO note_references (note, position, anchor, description) VALUES (?1, ?2, ?3, ?4)";
            self.execute(sql, args![key, position, anchor, to_json(description)?])?;
        }
        Ok(())
    }
}
