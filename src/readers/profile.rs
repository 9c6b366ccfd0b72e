//! How a reader is reached: the e-mail address, the digest and the feed.

use super::{ReaderError, ReaderRefusal, Result, can_mail, mail, tickets, write};
use crate::accounts::throttle::{self, Limit};
use crate::accounts::{self, AccountError, User, secret};
use crate::store::readers::{Purpose, Reader};
use crate::store::{Store, Transaction};
use crate::union::Union;

const DAY: i64 = 24 * 60 * 60;

/// Has a letter mailed that asks whether the address is the user's. The account does not have it until then, so
/// nobody can hold another's address, or learn whether it has an account.
pub fn ask_to_confirm(union: &Union, user: &User, address: &str, language: &str, client: &str) -> Result<()> {
    if !can_mail(&union.workspace()) {
        return Err(ReaderRefusal::NoMail.into());
    }
    let address = accounts::normal(address);
    address.parse::<lettre::Address>().map_err(|_| AccountError::from(accounts::AccountRefusal::BadEmail))?;
    let limits = [
        (format!("confirm {address}"), 5),
        (format!("confirm for {}", user.name), 10),
        (format!("confirm from {client}"), 200),
    ];
    throttle::attempt(union.store(), &limits.map(|(subject, most)| Limit { subject, most, seconds: DAY }))?;
    write(union.store(), |tx| {
        tx.delete_tickets(user.key, Purpose::Confirm)?;
        mail::post(tx, user, Purpose::Confirm, address, language)
    })
}

/// The address that this link confirms. It serves only the user who asked for it.
pub fn confirming(tx: &Transaction, user: &User, token: &str) -> Result<String> {
    let ticket = tickets::look(tx, Purpose::Confirm, token)?;
    if ticket.owner == user.key { Ok(ticket.detail) } else { Err(ReaderRefusal::SpentLink.into()) }
}

pub fn confirm(store: &Store, user: &User, token: &str, language: &str) -> Result<()> {
    write(store, |tx| {
        let address = confirming(tx, user, token)?;
        if tx.user_known_as(&address)?.is_some_and(|holder| holder.key != user.key) {
            return Err(AccountError::from(accounts::AccountRefusal::EmailTaken).into());
        }
        set_address(tx, user, Some(address), language)?;
        tickets::spend(tx, token)
    })
}

/// Takes an address that an identity provider has verified, unless another account has it.
pub fn adopt_address(store: &Store, user: &User, address: &str, language: &str) -> Result<()> {
    let address = accounts::normal(address);
    write(store, |tx| {
        match address.parse::<lettre::Address>().is_ok() && tx.user_known_as(&address)?.is_none() {
            true => set_address(tx, user, Some(address), language),
            false => Ok(()),
        }
    })
}

pub fn forget_address(store: &Store, user: &User, language: &str) -> Result<()> {
    write(store, |tx| set_address(tx, user, None, language))
}

pub fn set_digest(store: &Store, user: &User, wants_digest: bool, language: &str) -> Result<()> {
    write(store, |tx| Ok(tx.save_reader(&Reader { wants_digest, ..current(tx, user, language)? })?))
}

/// The old address of the feed stops working.
pub fn renew_feed(store: &Store, user: &User, language: &str) -> Result<()> {
    write(
        store,
        |tx| Ok(tx.save_reader(&Reader { feed: secret::random()?, ..current(tx, user, language)? })?),
    )
}

pub fn unsubscribe(store: &Store, secret: &str) -> Result<()> {
    write(store, |tx| {
        let reader = tx.reader_with_unsubscribe(secret)?.ok_or(ReaderError::NotFound)?;
        Ok(tx.save_reader(&Reader { wants_digest: false, ..reader })?)
    })
}

/// The user's settings, or the first ones, with the language that they now read the site in.
pub(super) fn current(tx: &Transaction, user: &User, language: &str) -> Result<Reader> {
    let language = language.to_owned();
    Ok(match tx.reader(user.key)? {
        Some(reader) => Reader { language, ..reader },
        None => Reader {
            owner: user.key,
            address: None,
            language,
            wants_digest: true,
            feed: secret::random()?,
            unsubscribe: secret::random()?,
        },
    })
}

fn set_address(tx: &Transaction, user: &User, address: Option<String>, language: &str) -> Result<()> {
    // Read again, because the whole account is saved and its role may have changed since the request began.
    let user = tx.user(user.key)?.ok_or(ReaderError::NotFound)?;
    let reader =
        Reader { address: address.clone(), unsubscribe: secret::random()?, ..current(tx, &user, language)? };
    tx.delete_outgoing(user.key, Purpose::Confirm)?;
    tx.save_user(&User { email: address, ..user })?;
    Ok(tx.save_reader(&reader)?)
}
