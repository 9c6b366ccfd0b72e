//! Accounts: who may sign in, as what, and how they prove it.
//!
//! Each change takes an `actor`, a user's name or [`COMMAND_LINE`], and commits with its line in the audit log.
//!
//! - The store holds only hashes of passwords, sessions and tokens. Tokens open `/api/` alone.
//! - A change to an account commits with its line in the log.

pub mod external;
mod password;
pub mod secret;
pub mod sessions;
pub mod throttle;
pub mod tokens;

use chrono::Utc;
use unicode_normalization::UnicodeNormalization;

pub use password::Password;

pub use crate::store::accounts::{Role, User};
use crate::store::{self, Store, StoreError, Transaction};

/// No user can have this name.
pub const COMMAND_LINE: &str = "";
const LONGEST_NAME: usize = 254;

#[derive(Debug, thiserror::Error)]
pub enum AccountError {
    #[error(transparent)]
    Refused(#[from] AccountRefusal),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("cannot make a secret on this system: {0}")]
    System(String),
}

/// What was asked for cannot be done, and whoever asked can repair that.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AccountRefusal {
    #[error("a name has up to {LONGEST_NAME} letters, digits and the signs . - _ + @, and no spaces")]
    BadName,
    #[error("that name is taken; choose another")]
    NameTaken,
    #[error("that is not an e-mail address such as \"ada@example.org\"")]
    BadEmail,
    #[error("another account has that e-mail address")]
    EmailTaken,
    #[error("a password has {} to {} characters", password::SHORTEST, password::LONGEST)]
    PasswordLength,
    #[error("that password is too easy to guess; try a few unrelated words")]
    WeakPassword,
    #[error("a member's staff need at least one catalog to look after")]
    NoCatalogs,
    #[error("there is no such user; `sheaf user list` shows those that there are")]
    UnknownUser,
    #[error("this is the only administrator; make another first")]
    LastAdministrator,
    #[error("the name or the password is wrong")]
    WrongPassword,
    #[error("there have been too many attempts; try again in {seconds} seconds")]
    Throttled { seconds: i64 },
    #[error("a token needs a label of up to {} characters that says what it is for", tokens::LONGEST_LABEL)]
    BadLabel,
    #[error("only staff can have tokens, and up to {} each", tokens::MOST_EACH)]
    NoMoreTokens,
    #[error("there is no such token; `sheaf user tokens` shows those that there are")]
    UnknownToken,
}

pub type Result<T, E = AccountError> = std::result::Result<T, E>;

/// What may be changed about an account, apart from its password.
#[derive(Clone, Debug)]
pub struct Profile {
    pub role: Role,
    pub catalogs: Vec<String>,
    pub email: Option<String>,
}

impl From<User> for Profile {
    fn from(User { role, catalogs, email, .. }: User) -> Self {
        Self { role, catalogs, email }
    }
}

impl Profile {
    pub fn of(role: Role) -> Self {
        Self { role, catalogs: Vec::new(), email: None }
    }

    fn checked(mut self) -> Result<Self, AccountRefusal> {
        self.catalogs.retain(|_| self.role == Role::Staff);
        self.catalogs.sort();
        self.catalogs.dedup();
        if self.role == Role::Staff && self.catalogs.is_empty() {
            return Err(AccountRefusal::NoCatalogs);
        }
        self.email = self.email.as_deref().map(normal).filter(|email| !email.is_empty());
        match &self.email {
            Some(email) if email.parse::<lettre::Address>().is_err() => Err(AccountRefusal::BadEmail),
            _ => Ok(self),
        }
    }
}

/// A name or an e-mail address as it is stored, however it was typed.
pub fn normal(typed: &str) -> String {
    typed.trim().nfkc().collect::<String>().to_lowercase()
}

pub fn find(store: &Store, name: &str) -> Result<User> {
    Ok(store.read(|tx| tx.user_named(&normal(name)))?.ok_or(AccountRefusal::UnknownUser)?)
}

pub fn create(store: &Store, actor: &str, name: &str, password: &Password, profile: Profile) -> Result<User> {
    let (name, profile) = (checked_name(name)?, profile.checked()?);
    let hash = password.hash_for(&name)?;
    store.try_write(|tx| {
        if tx.user_known_as(&name)?.is_some() {
            return Err(AccountRefusal::NameTaken.into());
        }
        if is_taken(tx, profile.email.as_deref(), &name)? {
            return Err(AccountRefusal::EmailTaken.into());
        }
        let Profile { role, catalogs, email } = profile;
        let user = User { role, catalogs, email, ..tx.add_user(&name, &hash, Utc::now().timestamp())? };
        tx.save_user(&user)?;
        audit(tx, actor, "user_added", &user, &summary(&user))?;
        Ok(user)
    })
}

/// It holds from the user's next request.
pub fn update(store: &Store, actor: &str, name: &str, profile: Profile) -> Result<User> {
    let Profile { role, catalogs, email } = profile.checked()?;
    change_user(store, name, |tx, before| {
        if role != Role::Administrator && is_last_administrator(tx, &before)? {
            return Err(AccountRefusal::LastAdministrator.into());
        }
        if is_taken(tx, email.as_deref(), &before.name)? {
            return Err(AccountRefusal::EmailTaken.into());
        }
        // A patron's session lasts for weeks, and must not turn into an administrator's.
        if role != before.role {
            tx.end_sessions_of(before.key)?;
        }
        let user = User { role, catalogs, email, ..before.clone() };
        tx.save_user(&user)?;
        audit(tx, actor, "user_changed", if user.is_staff() { &user } else { &before }, &summary(&user))?;
        Ok(user)
    })
}

/// Also signs the user out everywhere, and lets them try to sign in at once.
pub fn set_password(store: &Store, actor: &str, name: &str, password: &Password) -> Result<User> {
    let hash = password.hash_for(&normal(name))?;
    change_user(store, name, |tx, user| {
        sessions::forget_failures(tx, &user)?;
        tx.set_password_hash(user.key, &hash)?;
        tx.end_sessions_of(user.key)?;
        audit(tx, actor, "password_changed", &user, &user.name)?;
        Ok(user)
    })
}

/// Removes the account with everything that it owns.
pub fn remove(store: &Store, actor: &str, name: &str) -> Result<()> {
    change_user(store, name, |tx, user| {
        if is_last_administrator(tx, &user)? {
            return Err(AccountRefusal::LastAdministrator.into());
        }
        tx.delete_user(user.key)?;
        Ok(audit(tx, actor, "user_removed", &user, &user.name)?)
    })?;
    Ok(store.erase_deleted()?)
}

fn change_user<T>(
    store: &Store,
    name: &str,
    work: impl FnOnce(&Transaction, User) -> Result<T>,
) -> Result<T> {
    store.try_write(|tx| {
        tx.user_named(&normal(name))?.map_or(Err(AccountRefusal::UnknownUser.into()), |user| work(tx, user))
    })
}

/// What patrons do to their own accounts is their affair, and is not logged.
fn audit(tx: &Transaction, actor: &str, action: &str, user: &User, detail: &str) -> store::Result<()> {
    if user.is_staff() || normal(actor) != user.name { tx.audit(actor, action, None, detail) } else { Ok(()) }
}

fn summary(user: &User) -> String {
    let catalogs: String = user.catalogs.iter().map(|catalog| format!(", {catalog}")).collect();
    format!("{} ({}{catalogs})", user.name, user.role.name())
}

fn checked_name(typed: &str) -> Result<String, AccountRefusal> {
    let name = normal(typed);
    let is_mark = unicode_normalization::char::is_combining_mark;
    let is_plain = name.chars().all(|c| c.is_alphanumeric() || is_mark(c) || ".-_+@".contains(c));
    let fits = name.starts_with(char::is_alphanumeric) && name.chars().count() <= LONGEST_NAME;
    if is_plain && fits { Ok(name) } else { Err(AccountRefusal::BadName) }
}

fn is_taken(tx: &Transaction, email: Option<&str>, by_other_than: &str) -> store::Result<bool> {
    let holder = email.map(|email| tx.user_known_as(email)).transpose()?.flatten();
    Ok(holder.is_some_and(|holder| holder.name != by_other_than))
}

fn is_last_administrator(tx: &Transaction, user: &User) -> store::Result<bool> {
    Ok(user.is_administrator() && tx.count_users(Role::Administrator)? == 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_the_same_in_any_case_or_width_and_holds_no_markup_or_path() {
        assert_eq!(checked_name(" Ａda.Byron@Example.org ").unwrap(), "ada.byron@example.org");
        assert_eq!(checked_name("林美玲").unwrap(), "林美玲");
        for name in ["", "..", "a/b", "a b", "<b>", "a\u{202e}b", "-a", &"a".repeat(255)] {
            assert_eq!(checked_name(name), Err(AccountRefusal::BadName), "{name}");
        }
    }
}
