//! People's accounts. The rules for changing them are in `crate::accounts`.

mod audit;
mod credentials;

use serde::Serialize;

pub use audit::AuditFilter;

use super::sql::to_json;
use super::value::Row;
use super::{Result, StoreError, Transaction};

/// Never reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UserKey(pub(super) i64);
integer_column!(UserKey);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Administrator,
    /// A member's staff, who look after their own catalogs only.
    Staff,
    Patron,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Administrator, Self::Staff, Self::Patron];

    pub fn name(self) -> &'static str {
        match self {
            Self::Administrator => "administrator",
            Self::Staff => "staff",
            Self::Patron => "patron",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|role| role.name() == name)
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct User {
    #[serde(skip)]
    pub key: UserKey,
    pub name: String,
    pub email: Option<String>,
    pub role: Role,
    /// Empty but for a member's staff.
    pub catalogs: Vec<String>,
}

impl User {
    pub fn is_administrator(&self) -> bool {
        self.role == Role::Administrator
    }

    /// True of administrators too.
    pub fn is_staff(&self) -> bool {
        self.role != Role::Patron
    }

    pub fn may_touch(&self, catalog: &str) -> bool {
        self.is_administrator() || (self.is_staff() && self.catalogs.iter().any(|own| own == catalog))
    }
}

const SELECT_USERS: &str = "SELECT key, name, email, role, catalogs FROM users";

fn read_user(row: &Row) -> Result<User> {
    let role = Role::named(row.get(3)?).ok_or_else(|| StoreError::damaged("a user has no known role"))?;
    Ok(User { key: row.get(0)?, name: row.get(1)?, email: row.get(2)?, role, catalogs: row.json(4)? })
}

impl Transaction<'_> {
    pub fn user(&self, key: UserKey) -> Result<Option<User>> {
        self.row(&format!("{SELECT_USERS} WHERE key = ?1"), args![key], read_user)
    }

    pub fn user_named(&self, name: &str) -> Result<Option<User>> {
        self.row(&format!("{SELECT_USERS} WHERE name = ?1"), args![name], read_user)
    }

    pub fn user_with_email(&self, email: &str) -> Result<Option<User>> {
        self.row(&format!("{SELECT_USERS} WHERE email = ?1"), args![email], read_user)
    }

    /// By name or e-mail address. Either signs in, so no two users share one even crosswise.
    pub fn user_known_as(&self, name: &str) -> Result<Option<User>> {
        self.user_named(name)?.map_or_else(|| self.user_with_email(name), |user| Ok(Some(user)))
    }

    /// Those of one role, in the order of their names.
    pub fn users(&self, role: Role, from: &str, limit: usize) -> Result<Vec<User>> {
        let sql = format!("{SELECT_USERS} WHERE role = ?1 AND name >= ?2 ORDER BY name LIMIT ?3");
        self.rows(&sql, args![role.name(), from, limit], read_user)
    }

    pub fn count_users(&self, role: Role) -> Result<u64> {
        self.count("SELECT COUNT(*) FROM users WHERE role = ?1", args![role.name()])
    }

    /// Adds a patron, whom [`save_user`](Self::save_user) can make more.
    pub fn add_user(&self, name: &str, password_hash: &str, now: i64) -> Result<User> {
        let (key, role) = (UserKey(self.reserve("users", 1)?), Role::Patron);
        self.execute(
            "INSERT INTO users (key, name, role, catalogs, password, created) VALUES (?1, ?2, ?3, '[]', ?4, ?5)",
            args![key, name, role.name(), password_hash, now],
        )?;
        Ok(User { key, name: name.to_owned(), email: None, role, catalogs: Vec::new() })
    }

    pub fn save_user(&self, user: &User) -> Result<()> {
        let sql = "UPDATE users SET email = ?2, role = ?3, catalogs = ?4 WHERE key = ?1";
        self.execute(sql, args![user.key, user.email, user.role.name(), to_json(&user.catalogs)?]).map(drop)
    }

    /// Every row that refers to the user goes too.
    pub fn delete_user(&self, key: UserKey) -> Result<()> {
        self.execute("DELETE FROM users WHERE key = ?1", args![key]).map(drop)
    }
}
