//! How a reader is reached, and the links that work once.

use crate::store::accounts::UserKey;
use crate::store::value::Row;
use crate::store::{Result, Transaction};

#[derive(Clone)]
pub struct Reader {
    pub owner: UserKey,
    /// The account's e-mail address, if a link that was mailed to it has been followed.
    pub address: Option<String>,
    pub language: String,
    pub wants_digest: bool,
    /// The secret in the address of the feed.
    pub feed: String,
    /// The secret in the link that stops the digest.
    pub unsubscribe: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Register,
    Confirm,
    Reset,
    Join,
}

impl Purpose {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Register => "register",
            Self::Confirm => "confirm",
            Self::Reset => "reset",
            Self::Join => "join",
        }
    }
}

#[derive(Clone)]
pub struct Ticket {
    pub purpose: Purpose,
    /// Whom it is for or, of an invitation, whom it is from.
    pub owner: UserKey,
    pub detail: String,
    pub expires: i64,
}

/// A link to register or to join a group, which nobody has used yet.
#[derive(serde::Serialize)]
pub struct Invitation {
    /// The digest of its secret, in hexadecimal.
    pub id: String,
    pub from: String,
    pub expires: i64,
}

pub(super) const SELECT_READERS: &str = "
    SELECT r.owner, CASE WHEN r.confirmed = u.email THEN u.email END, r.language, r.digest, r.feed, r.unsubscribe
    FROM readers r JOIN users u ON u.key = r.owner";

pub(super) fn read_reader(row: &Row) -> Result<Reader> {
    Ok(Reader {
        owner: row.get(0)?,
        address: row.get(1)?,
        language: row.get(2)?,
        wants_digest: row.get(3)?,
        feed: row.get(4)?,
        unsubscribe: row.get(5)?,
    })
}

impl Transaction<'_> {
    /// Absent until the user first sets an alert or an address.
    pub fn reader(&self, owner: UserKey) -> Result<Option<Reader>> {
        self.row(&format!("{SELECT_READERS} WHERE r.owner = ?1"), args![owner], read_reader)
    }

    pub fn reader_with_feed(&self, secret: &str) -> Result<Option<Reader>> {
        self.row(&format!("{SELECT_READERS} WHERE r.feed = ?1"), args![secret], read_reader)
    }

    pub fn reader_with_unsubscribe(&self, secret: &str) -> Result<Option<Reader>> {
        self.row(&format!("{SELECT_READERS} WHERE r.unsubscribe = ?1"), args![secret], read_reader)
    }

    pub fn save_reader(&self, reader: &Reader) -> Result<()> {
        let sql = "INSERT INTO readers (owner, confirmed, language, digest, feed, unsubscribe, tried)
                   VALUES (?1, ?2, ?3, ?4, ?5, ?6, 0) ON CONFLICT (owner) DO UPDATE
                   SET confirmed = ?2, language = ?3, digest = ?4, feed = ?5, unsubscribe = ?6";
        let Reader { owner, address, language, wants_digest, feed, unsubscribe } = reader;
        self.execute(sql, args![owner, address, language, wants_digest, feed, unsubscribe]).map(drop)
    }

    pub fn add_ticket(&self, digest: &[u8], ticket: &Ticket, now: i64) -> Result<()> {
        self.execute("DELETE FROM tickets WHERE expires <= ?1", args![now])?;
        let sql = "INSERT INTO tickets (digest, purpose, owner, detail, expires) VALUES (?1, ?2, ?3, ?4, ?5)";
        self.execute(sql, args![digest, ticket.purpose.name(), ticket.owner, ticket.detail, ticket.expires])
            .map(drop)
    }

    pub fn ticket(&self, digest: &[u8], purpose: Purpose, now: i64) -> Result<Option<Ticket>> {
        let sql =
            "SELECT owner, detail, expires FROM tickets WHERE digest = ?1 AND purpose = ?2 AND expires > ?3";
        self.row(sql, args![digest, purpose.name(), now], |row| {
            Ok(Ticket { purpose, owner: row.get(0)?, detail: row.get(1)?, expires: row.get(2)? })
        })
    }

    /// The latest first. `detail` is a group's key, or empty.
    pub fn invitations(&self, purpose: Purpose, detail: &str, now: i64) -> Result<Vec<Invitation>> {
        let sql = "SELECT t.digest, u.name, t.expires FROM tickets t JOIN users u ON u.key = t.owner
                   WHERE t.purpose = ?1 AND t.detail = ?2 AND t.expires > ?3 ORDER BY t.expires DESC";
        self.rows(sql, args![purpose.name(), detail, now], |row| {
            Ok(Invitation {
                id: hex::encode(row.get::<Vec<u8>>(0)?),
                from: row.get(1)?,
                expires: row.get(2)?,
            })
        })
    }

    pub fn delete_ticket(&self, digest: &[u8]) -> Result<()> {
        self.execute("DELETE FROM tickets WHERE digest = ?1", args![digest]).map(drop)
    }

    pub fn delete_tickets(&self, owner: UserKey, purpose: Purpose) -> Result<()> {
        self.execute("DELETE FROM tickets WHERE owner = ?1 AND purpose = ?2", args![owner, purpose.name()])
            .map(drop)
    }
}
