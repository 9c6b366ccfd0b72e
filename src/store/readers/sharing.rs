//! Who may see a list or a note. Every reading of either goes through [`Transaction::shared`].

use std::fmt;

use serde::{Serialize, Serializer};

use super::references::ANCHORS;
use crate::model::PublicationId;
use crate::store::accounts::UserKey;
use crate::store::value::Row;
use crate::store::{Result, Transaction};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Audience {
    #[default]
    Private,
    Group(i64),
    Public,
}

impl Audience {
    /// Reads what [`Display`](fmt::Display) writes. Anything else is private.
    pub fn named(name: &str) -> Self {
        match name.strip_prefix("group-").map(str::parse) {
            Some(Ok(group)) => Self::Group(group),
            _ if name == "public" => Self::Public,
            _ => Self::Private,
        }
    }

    /// The columns `public` and `shared_with`.
    pub(super) fn columns(self) -> (bool, Option<i64>) {
        (self == Self::Public, if let Self::Group(group) = self { Some(group) } else { None })
    }
}

impl fmt::Display for Audience {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Private => f.write_str("private"),
            Self::Group(group) => write!(f, "group-{group}"),
            Self::Public => f.write_str("public"),
        }
    }
}

impl Serialize for Audience {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// What lists and notes have in common.
#[derive(Clone, Debug, Serialize)]
pub struct Sharing {
    pub key: i64,
    /// Whether it is the viewer's.
    pub is_own: bool,
    pub author: String,
    pub audience: Audience,
    /// The name of the group that it is shared with.
    pub group: Option<String>,
    /// From the public, by staff.
    pub hidden: bool,
    pub changed: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shareable {
    List,
    Note,
}

impl Shareable {
    fn table(self) -> &'static str {
        match self {
            Self::List => "lists",
            Self::Note => "notes",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Among {
    One(i64),
    Own,
    Group(i64),
    Public,
    /// The notes on a publication, and those that link to it.
    Publication(PublicationId),
    /// For staff: all that its owners made public, hidden or not.
    Moderated,
}

#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub offset: usize,
    pub limit: usize,
}

impl Window {
    pub const ALL: Self = Self { offset: 0, limit: usize::MAX };
}

const VISIBLE: &str = "x.owner = ?1 OR (x.public = 1 AND x.hidden = 0)
                       OR x.shared_with IN (SELECT reader_group FROM memberships WHERE member = ?1)";

impl Transaction<'_> {
    /// Those that the viewer may see, the latest changed first. `columns` of `x` start at column 8.
    pub(super) fn shared<T>(
        &self,
        (kind, columns): (Shareable, &str),
        viewer: Option<UserKey>,
        among: Among,
        window: Window,
        read: impl Fn(Sharing, &Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let anchored = format!("x.key IN (SELECT note FROM note_references WHERE anchor IN ({ANCHORS}))");
        let (condition, value, visible) = match among {
            Among::One(key) => ("x.key = ?2", key, VISIBLE),
            Among::Own => ("x.owner = ?1", 0, VISIBLE),
            Among::Group(group) => ("x.shared_with = ?2", group, VISIBLE),
            Among::Public => ("x.public = 1 AND x.hidden = 0", 0, VISIBLE),
            Among::Publication(id) => (anchored.as_str(), id.0, VISIBLE),
            Among::Moderated => ("x.public = 1", 0, "TRUE"),
        };
        let sql = format!(
            "SELECT x.key, x.owner, u.name, x.public, x.shared_with, g.name, x.hidden, x.changed, {columns}
             FROM {} x JOIN users u ON u.key = x.owner LEFT JOIN reader_groups g ON g.key = x.shared_with
             WHERE ({condition}) AND ({visible}) ORDER BY x.changed DESC, x.key DESC LIMIT ?3 OFFSET ?4",
            kind.table()
        );
        self.rows(&sql, args![viewer, value, window.limit, window.offset], |row| {
            let audience = match (row.get::<bool>(3)?, row.get::<Option<i64>>(4)?) {
                (true, _) => Audience::Public,
                (false, group) => group.map_or(Audience::Private, Audience::Group),
            };
            let sharing = Sharing {
                key: row.get(0)?,
                is_own: viewer == Some(row.get(1)?),
                author: row.get(2)?,
                audience,
                group: row.get(5)?,
                hidden: row.get(6)?,
                changed: row.get(7)?,
            };
            read(sharing, row)
        })
    }

    pub fn is_shared_with_a_group(&self, kind: Shareable, key: i64) -> Result<bool> {
        let sql = format!("SELECT COUNT(*) FROM {} WHERE key = ?1 AND shared_with IS NOT NULL", kind.table());
        Ok(self.count(&sql, args![key])? > 0)
    }

    pub fn count_shareable(&self, kind: Shareable, owner: UserKey) -> Result<u64> {
        self.count(&format!("SELECT COUNT(*) FROM {} WHERE owner = ?1", kind.table()), args![owner])
    }

    /// Says whether the owner had it.
    pub fn delete_shareable(&self, kind: Shareable, owner: UserKey, key: i64) -> Result<bool> {
        let sql = format!("DELETE FROM {} WHERE owner = ?1 AND key = ?2", kind.table());
        Ok(self.execute(&sql, args![owner, key])? > 0)
    }

    /// Says whether it is public; what is not is out of staff's reach.
    pub fn set_hidden(&self, kind: Shareable, key: i64, hidden: bool) -> Result<bool> {
        let sql = format!("UPDATE {} SET hidden = ?2 WHERE key = ?1 AND public = 1", kind.table());
        Ok(self.execute(&sql, args![key, hidden])? > 0)
    }

    /// Makes private what the owner shared with a group.
    pub(super) fn withdraw(&self, kind: Shareable, owner: UserKey, group: i64) -> Result<()> {
        let sql =
            format!("UPDATE {} SET shared_with = NULL WHERE owner = ?1 AND shared_with = ?2", kind.table());
        self.execute(&sql, args![owner, group]).map(drop)
    }
}
