//! API tokens. Each acts as its owner, with the rights that the owner has at the time.

use chrono::Utc;

use super::{AccountRefusal, Result, User, change_user, secret};
use crate::store::{self, Store};

pub(super) const LONGEST_LABEL: usize = 100;
pub(super) const MOST_EACH: usize = 50;
/// Lets a scanner recognise a token that has leaked.
const PREFIX: &str = "sheaf_";
/// A token's use is noted this seldom, so that reading the API does not write the store.
const USE_NOTED_EVERY: i64 = 10 * 60;

/// Gives the token itself, which can never be shown again.
pub fn create(store: &Store, actor: &str, owner: &str, label: &str) -> Result<String> {
    let label = label.trim();
    if !(1..=LONGEST_LABEL).contains(&label.chars().count()) || label.contains(char::is_control) {
        return Err(AccountRefusal::BadLabel.into());
    }
    let token = format!("{PREFIX}{}", secret::random()?);
    change_user(store, owner, |tx, owner| {
        if !owner.is_staff() || tx.tokens(Some(owner.key))?.len() >= MOST_EACH {
            return Err(AccountRefusal::NoMoreTokens.into());
        }
        tx.add_token(&secret::digest(&token), owner.key, label, Utc::now().timestamp())?;
        tx.audit(actor, "token_added", None, &format!("{label} ({})", owner.name))?;
        Ok(token)
    })
}

/// With `only_of`, a token of anyone else is as good as unknown.
pub fn revoke(store: &Store, actor: &str, number: i64, only_of: Option<&User>) -> Result<()> {
    store.try_write(|tx| {
        let tokens = tx.tokens(only_of.map(|user| user.key))?;
        let Some(token) = tokens.iter().find(|token| token.number == number) else {
            return Err(AccountRefusal::UnknownToken.into());
        };
        tx.delete_token(number)?;
        Ok(tx.audit(actor, "token_revoked", None, &format!("{} ({})", token.label, token.owner))?)
    })
}

pub fn owner(store: &Store, token: &str) -> store::Result<Option<User>> {
    let found = store.read(|tx| match tx.token(&secret::digest(token))? {
        Some(token) => Ok(tx.user_named(&token.owner)?.map(|owner| (token, owner))),
        None => Ok(None),
    })?;
    let Some((token, owner)) = found else { return Ok(None) };
    let now = Utc::now().timestamp();
    if token.used.is_none_or(|used| now - used >= USE_NOTED_EVERY) {
        store.write(|tx| tx.note_token_use(token.number, now))?;
    }
    Ok(Some(owner))
}
