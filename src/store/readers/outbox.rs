//! Letters with a link that wait for the mail server: at most one for each user and purpose.

use super::Purpose;
use crate::store::accounts::UserKey;
use crate::store::value::Row;
use crate::store::{Result, Transaction};

#[derive(Clone, Debug)]
pub struct Outgoing {
    pub owner: UserKey,
    /// To confirm an address or to reset a password.
    pub purpose: Purpose,
    pub address: String,
    pub language: String,
    pub asked: i64,
    pub failures: i64,
    /// Absent once it is given up.
    pub due: Option<i64>,
}

const SELECT: &str = "SELECT owner, purpose, address, language, asked, failures, due FROM outbox";

fn read(row: &Row) -> Result<Outgoing> {
    Ok(Outgoing {
        owner: row.get(0)?,
        purpose: if row.get::<&str>(1)? == Purpose::Reset.name() { Purpose::Reset } else { Purpose::Confirm },
        address: row.get(2)?,
        language: row.get(3)?,
        asked: row.get(4)?,
        failures: row.get(5)?,
        due: row.get(6)?,
    })
}

impl Transaction<'_> {
    pub fn save_outgoing(&self, letter: &Outgoing) -> Result<()> {
        let Outgoing { owner, purpose, address, language, asked, failures, due } = letter;
        self.execute(
            "INSERT INTO outbox (owner, purpose, address, language, asked, failures, due)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (owner, purpose) DO UPDATE
             SET address = ?3, language = ?4, asked = ?5, failures = ?6, due = ?7",
            args![owner, purpose.name(), address, language, asked, failures, due],
        )
        .map(drop)
    }

    pub fn outgoing(&self, owner: UserKey, purpose: Purpose) -> Result<Option<Outgoing>> {
        self.row(&format!("{SELECT} WHERE owner = ?1 AND purpose = ?2"), args![owner, purpose.name()], read)
    }

    pub fn next_outgoing(&self, now: i64) -> Result<Option<Outgoing>> {
        self.row(&format!("{SELECT} WHERE due <= ?1 ORDER BY due LIMIT 1"), args![now], read)
    }

    pub fn delete_outgoing(&self, owner: UserKey, purpose: Purpose) -> Result<()> {
        self.execute("DELETE FROM outbox WHERE owner = ?1 AND purpose = ?2", args![owner, purpose.name()])
            .map(drop)
    }
}
