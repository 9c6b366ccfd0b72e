//! Getting an account, and getting back into it.

use super::{ReaderRefusal, Result, found, limits, mail, read, tickets, write};
use crate::accounts::throttle::{self, Limit};
use crate::accounts::{self, AccountError, Password, Profile, Role, User, secret};
use crate::store::readers::Purpose;
use crate::store::{Store, Transaction};
use crate::union::Union;
use crate::workspace::Registration;

const HOUR: i64 = 60 * 60;

/// Whether someone with this invitation, which may be empty, can register.
pub fn admit(union: &Union, invitation: &str) -> Result<()> {
    match union.workspace().settings.readers.registration {
        Registration::Open => Ok(()),
        Registration::Invitation if !invitation.is_empty() => {
            read(union.store(), |tx| tickets::look(tx, Purpose::Register, invitation)).map(drop)
        }
        Registration::Invitation | Registration::Off => found(false),
    }
}

/// `client` is a network address. A class in one room can register; a script soon cannot.
pub fn register(
    union: &Union,
    invitation: &str,
    name: &str,
    password: &Password,
    client: &str,
) -> Result<User> {
    let store = union.store();
    admit(union, invitation)?;
    if accounts::normal(name).contains('@') {
        return Err(ReaderRefusal::NameIsAddress.into());
    }
    limits::NAME_LENGTH.allows(name.chars().count())?;
    throttle::attempt(
        store,
        &[Limit { subject: format!("register from {client}"), most: 60, seconds: HOUR }],
    )?;
    let create = || Ok(accounts::create(store, name, name, password, Profile::of(Role::Patron))?);
    if union.workspace().settings.readers.registration == Registration::Open {
        return create();
    }
    // Spent first, so that two people at once cannot both use it.
    let ticket = write(store, |tx| {
        let ticket = tickets::look(tx, Purpose::Register, invitation)?;
        tickets::spend(tx, invitation).map(|()| ticket)
    })?;
    create().or_else(|error| write(store, |tx| tickets::put_back(tx, invitation, &ticket)).and(Err(error)))
}

/// Counts a request for a new password, whether or not an account has that address.
pub fn allow_reset(store: &Store, address: &str, client: &str) -> Result<()> {
    let limits =
        [(format!("reset of {}", accounts::normal(address)), 3), (format!("reset from {client}"), 20)];
    Ok(throttle::attempt(store, &limits.map(|(subject, most)| Limit { subject, most, seconds: HOUR }))?)
}

/// Has the link mailed, if a patron has confirmed this address.
pub fn ask_for_reset(store: &Store, address: &str, language: &str) -> Result<()> {
    write(store, |tx| {
        let Some(user) = tx.user_with_email(&accounts::normal(address))? else { return Ok(()) };
        reset_address(tx, &user)?
            .map_or(Ok(()), |address| mail::post(tx, &user, Purpose::Reset, address, language))
    })
}

/// A mailbox never opens a staff account, or one that an identity provider guards.
pub(super) fn reset_address(tx: &Transaction, user: &User) -> Result<Option<String>> {
    let may_reset = !user.is_staff() && tx.has_password(user.key)?;
    Ok(tx.reader(user.key)?.and_then(|reader| reader.address).filter(|_| may_reset))
}

/// Whose password this link resets.
pub fn resetting(store: &Store, token: &str) -> Result<User> {
    read(store, |tx| holder(tx, token))
}

/// Also signs the user out everywhere.
pub fn reset(store: &Store, token: &str, password: &Password) -> Result<User> {
    let user = write(store, |tx| {
        let user = holder(tx, token)?;
        password.check_for(&user.name).map_err(AccountError::from)?;
        tickets::spend(tx, token).map(|()| user)
    })?;
    Ok(accounts::set_password(store, &user.name, &user.name, password)?)
}

fn holder(tx: &Transaction, token: &str) -> Result<User> {
    let ticket = tickets::look(tx, Purpose::Reset, token)?;
    match tx.user(ticket.owner)? {
        Some(user) if standing(tx, &user)? == ticket.detail => Ok(user),
        _ => Err(ReaderRefusal::SpentLink.into()),
    }
}

/// A link lapses when the password, the address or the role changes.
pub(super) fn standing(tx: &Transaction, user: &User) -> Result<String> {
    let hash = tx.password_hash(user.key)?.unwrap_or_default();
    let address = user.email.as_deref().unwrap_or_default();
    Ok(hex::encode(secret::digest(&format!("{hash} {address} {}", user.role.name()))))
}
