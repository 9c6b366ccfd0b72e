//! Accounts that an identity provider vouches for. They have no password here.

use chrono::Utc;

use super::{Profile, Result, User, checked_name, normal, secret, summary};
use crate::store::{Store, Transaction};

const LONGEST_NAME: usize = 60;

/// The account of an issuer's subject, made if it is new. `profile` gives its role and catalogs.
pub fn sign_on(
    store: &Store,
    (issuer, subject): (&str, &str),
    name: &str,
    profile: Option<Profile>,
) -> Result<User> {
    let profile = profile.map(Profile::checked).transpose()?;
    store.try_write(|tx| {
        let before = match tx.external_user(issuer, subject)? {
            Some(user) => user,
            None => {
                let user = tx.add_user(&free_name(tx, name)?, "", Utc::now().timestamp())?;
                tx.add_external_user(issuer, subject, user.key).map(|()| user)?
            }
        };
        let Some(Profile { role, catalogs, .. }) =
            profile.filter(|it| (it.role, &it.catalogs) != (before.role, &before.catalogs))
        else {
            return Ok(before);
        };
        // A patron's session lasts for weeks, and must not turn into an administrator's.
        tx.end_sessions_of(before.key)?;
        let user = User { role, catalogs, ..before };
        tx.save_user(&user)?;
        tx.audit(&user.name, "role_from_provider", None, &summary(&user))?;
        Ok(user)
    })
}

/// Others see a reader's name, so it stops short of an address's `@`.
fn free_name(tx: &Transaction, wanted: &str) -> Result<String> {
    let stem: String = normal(wanted.split('@').next().unwrap_or_default())
        .replace(' ', ".")
        .chars()
        .take(LONGEST_NAME)
        .collect();
    let stem = checked_name(&stem).unwrap_or_else(|_| "reader".to_owned());
    let mut name = stem.clone();
    while tx.user_known_as(&name)?.is_some() {
        name = format!("{stem}-{}", hex::encode(secret::random_bytes::<3>()?));
    }
    Ok(name)
}
