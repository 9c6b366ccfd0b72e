//! What staff do about readers. They reach only what its owner has made public.

use super::{Result, found, now, tickets, write};
use crate::accounts::User;
use crate::store::readers::{Invitation, Purpose, Shareable};
use crate::store::{Store, Transaction};

/// Gives the secret of a link that lets one person register.
pub fn invite(store: &Store, staff: &User) -> Result<String> {
    write(store, |tx| {
        let token = tickets::issue(tx, Purpose::Register, staff, "")?;
        tx.audit(&staff.name, "reader_invited", None, "")?;
        Ok(token)
    })
}

pub fn invitations(tx: &Transaction) -> Result<Vec<Invitation>> {
    Ok(tx.invitations(Purpose::Register, "", now())?)
}

pub fn withdraw_invitation(store: &Store, staff: &User, id: &str) -> Result<()> {
    write(store, |tx| {
        tickets::withdraw(tx, &invitations(tx)?, id)?;
        Ok(tx.audit(&staff.name, "invitation_withdrawn", None, "")?)
    })
}

/// Hides a public list or note from everyone but its owner, or shows it again.
pub fn moderate(store: &Store, staff: &User, kind: Shareable, key: i64, hidden: bool) -> Result<()> {
    let action = match (kind, hidden) {
        (Shareable::List, true) => "list_hidden",
        (Shareable::List, false) => "list_shown",
        (Shareable::Note, true) => "note_hidden",
        (Shareable::Note, false) => "note_shown",
    };
    write(store, |tx| {
        found(tx.set_hidden(kind, key, hidden)?)?;
        Ok(tx.audit(&staff.name, action, None, &key.to_string())?)
    })
}
