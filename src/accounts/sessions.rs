//! Signing in and out.

use chrono::Utc;

use super::throttle::{self, Limit};
use super::{AccountRefusal, Password, Result, User, normal, secret};
use crate::store::{self, Store, Transaction};

const HOUR: i64 = 60 * 60;
/// How long a failed sign-in counts.
const MEMORY: i64 = HOUR / 4;

/// A signed-in browser.
#[derive(Clone)]
pub struct Session {
    pub user: User,
    /// The cookie's value, which the store never sees.
    pub secret: String,
}

impl Session {
    /// In seconds, from signing in.
    pub fn lifetime(&self) -> i64 {
        if self.user.is_staff() { 12 * HOUR } else { 30 * 24 * HOUR }
    }

    /// What this session's forms carry, and another site cannot know. It does not give the secret away.
    pub fn csrf_token(&self) -> String {
        hex::encode(secret::digest(&format!("csrf {}", self.secret)))
    }

    /// Compares digests, so that the time taken says nothing of the token.
    pub fn is_proved_by(&self, token: &str) -> bool {
        secret::digest(token) == secret::digest(&self.csrf_token())
    }
}

/// Checks a name or e-mail address and a password from `client`, a network address. An unknown name is
/// refused and throttled just as a wrong password is.
pub fn verify(store: &Store, name: &str, password: &Password, client: &str) -> Result<User> {
    let name = normal(name);
    let (user, hash) = store.read(|tx| {
        let user = tx.user_known_as(&name)?;
        let hash = user.as_ref().map(|user| tx.password_hash(user.key)).transpose()?.flatten();
        Ok((user, hash))
    })?;
    // One client's guesses do not lock the owner out elsewhere, and a new password starts afresh.
    let pair = format!("sign-in as {name} with {} from {client}", hash.as_deref().unwrap_or_default());
    let limits = [(pair, 5), (as_name(&name), 25), (format!("sign-in from {client}"), 100)]
        .map(|(subject, most)| Limit { subject, most, seconds: MEMORY });
    throttle::attempt(store, &limits)?;
    let is_right = password.matches(hash.as_deref());
    let user = user.filter(|_| is_right).ok_or(AccountRefusal::WrongPassword)?;
    store.try_write(|tx| {
        // The password may have been changed while it was checked.
        if tx.password_hash(user.key)? != hash {
            return Err(AccountRefusal::WrongPassword.into());
        }
        limits.iter().try_for_each(|limit| tx.drop_latest_attempt(&secret::digest(&limit.subject)))?;
        tx.drop_attempts(&secret::digest(&limits[0].subject))?;
        Ok(user)
    })
}

/// For a user who has proved who they are.
pub fn start(store: &Store, user: User) -> Result<Session> {
    let (session, now) = (Session { user, secret: secret::random()? }, Utc::now().timestamp());
    let digest = secret::digest(&session.secret);
    store.write(|tx| tx.add_session(&digest, session.user.key, now, now + session.lifetime()))?;
    Ok(session)
}

pub fn find(store: &Store, secret: &str) -> store::Result<Option<Session>> {
    let user = store.read(|tx| tx.session_owner(&secret::digest(secret), Utc::now().timestamp()))?;
    Ok(user.map(|user| Session { user, secret: secret.to_owned() }))
}

pub fn end(store: &Store, session: &Session) -> store::Result<()> {
    store.write(|tx| tx.end_session(&secret::digest(&session.secret)))
}

pub(super) fn forget_failures(tx: &Transaction, user: &User) -> store::Result<()> {
    user.email
        .iter()
        .chain([&user.name])
        .try_for_each(|name| tx.drop_attempts(&secret::digest(&as_name(name))))
}

fn as_name(name: &str) -> String {
    format!("sign-in as {name}")
}
