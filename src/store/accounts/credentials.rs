//! What proves who someone is: passwords, sessions and API tokens, and the attempts to use them.

use serde::Serialize;

use super::{SELECT_USERS, User, UserKey, read_user};
use crate::store::value::Row;
use crate::store::{Result, Transaction};

#[derive(Clone, Debug, Serialize)]
pub struct Token {
    pub number: i64,
    /// The name of the user whom it acts as.
    pub owner: String,
    pub label: String,
    pub created: i64,
    pub used: Option<i64>,
}

const SELECT_TOKENS: &str =
    "SELECT t.key, u.name, t.label, t.created, t.used FROM tokens t JOIN users u ON u.key = t.owner";

fn read_token(row: &Row) -> Result<Token> {
    let (number, owner, label) = (row.get(0)?, row.get(1)?, row.get(2)?);
    Ok(Token { number, owner, label, created: row.get(3)?, used: row.get(4)? })
}

impl Transaction<'_> {
    pub fn external_user(&self, issuer: &str, subject: &str) -> Result<Option<User>> {
        let sql = format!(
            "{SELECT_USERS} WHERE key = (SELECT owner FROM external_accounts WHERE issuer = ?1 AND subject = ?2)"
        );
        self.row(&sql, args![issuer, subject], read_user)
    }

    pub fn add_external_user(&self, issuer: &str, subject: &str, user: UserKey) -> Result<()> {
        let sql = "INSERT INTO external_accounts (issuer, subject, owner) VALUES (?1, ?2, ?3)";
        self.execute(sql, args![issuer, subject, user]).map(drop)
    }

    /// False for an account that signs in only through an identity provider.
    pub fn has_password(&self, user: UserKey) -> Result<bool> {
        Ok(self.password_hash(user)?.is_some_and(|hash| !hash.is_empty()))
    }

    pub fn password_hash(&self, user: UserKey) -> Result<Option<String>> {
        self.row("SELECT password FROM users WHERE key = ?1", args![user], |row| row.get(0))
    }

    pub fn set_password_hash(&self, user: UserKey, hash: &str) -> Result<()> {
        self.execute("UPDATE users SET password = ?2 WHERE key = ?1", args![user, hash]).map(drop)
    }

    pub fn add_session(&self, digest: &[u8], owner: UserKey, now: i64, expires: i64) -> Result<()> {
        self.execute("DELETE FROM sessions WHERE expires <= ?1", args![now])?;
        let sql = "INSERT INTO sessions (digest, owner, expires) VALUES (?1, ?2, ?3)";
        self.execute(sql, args![digest, owner, expires]).map(drop)
    }

    pub fn session_owner(&self, digest: &[u8], now: i64) -> Result<Option<User>> {
        let owner = "SELECT owner FROM sessions WHERE digest = ?1 AND expires > ?2";
        self.row(&format!("{SELECT_USERS} WHERE key = ({owner})"), args![digest, now], read_user)
    }

    pub fn end_session(&self, digest: &[u8]) -> Result<()> {
        self.execute("DELETE FROM sessions WHERE digest = ?1", args![digest]).map(drop)
    }

    pub fn end_sessions_of(&self, owner: UserKey) -> Result<()> {
        self.execute("DELETE FROM sessions WHERE owner = ?1", args![owner]).map(drop)
    }

    pub fn add_token(&self, digest: &[u8], owner: UserKey, label: &str, now: i64) -> Result<()> {
        let sql = "INSERT INTO tokens (key, digest, owner, label, created) VALUES (?1, ?2, ?3, ?4, ?5)";
        self.execute(sql, args![self.reserve("tokens", 1)?, digest, owner, label, now]).map(drop)
    }

    pub fn token(&self, digest: &[u8]) -> Result<Option<Token>> {
        self.row(&format!("{SELECT_TOKENS} WHERE t.digest = ?1"), args![digest], read_token)
    }

    /// One user's, or everyone's, the newest first.
    pub fn tokens(&self, owner: Option<UserKey>) -> Result<Vec<Token>> {
        let sql = format!("{SELECT_TOKENS} WHERE t.owner = COALESCE(?1, t.owner) ORDER BY t.key DESC");
        self.rows(&sql, args![owner], read_token)
    }

    pub fn note_token_use(&self, number: i64, now: i64) -> Result<()> {
        self.execute("UPDATE tokens SET used = ?2 WHERE key = ?1", args![number, now]).map(drop)
    }

    pub fn delete_token(&self, number: i64) -> Result<()> {
        self.execute("DELETE FROM tokens WHERE key = ?1", args![number]).map(drop)
    }

    /// When each attempt that still counts will stop counting, the latest first.
    pub fn attempts(&self, subject: &[u8], now: i64) -> Result<Vec<i64>> {
        let sql = "SELECT expires FROM attempts WHERE subject = ?1 AND expires > ?2 ORDER BY expires DESC";
        self.rows(sql, args![subject, now], |row| row.get(0))
    }

    pub fn add_attempt(&self, subject: &[u8], now: i64, expires: i64) -> Result<()> {
        self.execute("DELETE FROM attempts WHERE expires <= ?1", args![now])?;
        let sql = "INSERT INTO attempts (key, subject, expires) VALUES (?1, ?2, ?3)";
        self.execute(sql, args![self.reserve("attempts", 1)?, subject, expires]).map(drop)
    }

    pub fn drop_latest_attempt(&self, subject: &[u8]) -> Result<()> {
        let sql = "DELETE FROM attempts WHERE key = (SELECT MAX(key) FROM attempts WHERE subject = ?1)";
        self.execute(sql, args![subject]).map(drop)
    }

    pub fn drop_attempts(&self, subject: &[u8]) -> Result<()> {
        self.execute("DELETE FROM attempts WHERE subject = ?1", args![subject]).map(drop)
    }
}
