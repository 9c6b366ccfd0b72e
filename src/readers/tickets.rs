//! Links that expire and work once. The store keeps only their digests.

use super::{ReaderRefusal, Result, now};
use crate::accounts::{User, secret};
use crate::store::Transaction;
use crate::store::readers::{Invitation, Purpose, Ticket};

const HOUR: i64 = 60 * 60;

/// Gives the secret for the link.
pub fn issue(tx: &Transaction, purpose: Purpose, owner: &User, detail: &str) -> Result<String> {
    let lifetime = match purpose {
        Purpose::Reset => HOUR,
        Purpose::Confirm => 24 * HOUR,
        Purpose::Register | Purpose::Join => 14 * 24 * HOUR,
    };
    let ticket = Ticket { purpose, owner: owner.key, detail: detail.to_owned(), expires: now() + lifetime };
    let token = secret::random()?;
    put_back(tx, &token, &ticket).map(|()| token)
}

pub fn look(tx: &Transaction, purpose: Purpose, token: &str) -> Result<Ticket> {
    Ok(tx.ticket(&secret::digest(token), purpose, now())?.ok_or(ReaderRefusal::SpentLink)?)
}

pub fn spend(tx: &Transaction, token: &str) -> Result<()> {
    Ok(tx.delete_ticket(&secret::digest(token))?)
}

/// Nothing happens for an id that is not among these invitations.
pub fn withdraw(tx: &Transaction, among: &[Invitation], id: &str) -> Result<()> {
    let digest = among.iter().find(|it| it.id == id).and_then(|it| hex::decode(&it.id).ok());
    Ok(digest.map_or(Ok(()), |digest| tx.delete_ticket(&digest))?)
}

pub fn put_back(tx: &Transaction, token: &str, ticket: &Ticket) -> Result<()> {
    Ok(tx.add_ticket(&secret::digest(token), ticket, now())?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::readers::write;
    use crate::store::Store;

    #[test]
    fn a_link_serves_one_purpose_until_it_expires_and_is_not_stored() {
        let folder = tempfile::tempdir().unwrap();
        let checked = write(&Store::scratch(folder.path()), |tx| {
            let token = issue(tx, Purpose::Reset, &tx.add_user("pat", "", 0)?, "")?;
            assert!(look(tx, Purpose::Reset, &token).is_ok());
            assert!(look(tx, Purpose::Register, &token).is_err());
            assert!(tx.ticket(token.as_bytes(), Purpose::Reset, now())?.is_none());
            assert!(tx.ticket(&secret::digest(&token), Purpose::Reset, now() + HOUR)?.is_none());
            Ok(())
        });
        checked.unwrap();
    }
}
