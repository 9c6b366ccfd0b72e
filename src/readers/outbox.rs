//! Sends the letters that confirm an address or reset a password, again and again until the mail server takes them.

use std::time::Duration;

use super::mail::{Letter, MailComposer};
use super::{Result, can_mail, now, registration, tickets, write};
use crate::followers::supervision;
use crate::net::Stop;
use crate::store::Transaction;
use crate::store::readers::{Outgoing, Purpose};
use crate::union::Union;
use crate::workspace::Workspace;

const TICK: Duration = Duration::from_millis(500);
const LOCK: &str = "outbox";
/// In seconds.
const LONGEST_WAIT: i64 = 10 * 60;
const GIVEN_UP_AFTER: i64 = 24 * 60 * 60;

/// A server's part: works until `stop`.
pub fn watch(union: &Union, stop: &Stop) {
    supervision::every(TICK, stop, || send_due(union, stop));
}

fn send_due(union: &Union, stop: &Stop) -> Result<()> {
    let (workspace, next) = (union.workspace(), || union.store().read(|tx| tx.next_outgoing(now())));
    if !can_mail(&workspace) || next()?.is_none() {
        return Ok(());
    }
    let only_sender = union.store().lock(LOCK)?;
    while let Some(waiting) = next()?.filter(|_| !stop.is_cancelled()) {
        let sent = write(only_sender.store(), |tx| compose(tx, &workspace, &waiting))
            .and_then(|letter| letter.map_or(Ok(()), |letter| letter.send(&workspace)))
            .inspect_err(|error| tracing::warn!("a letter to a reader was not sent: {error}"));
        write(only_sender.store(), |tx| conclude(tx, &waiting, sent.is_ok()))?;
    }
    Ok(())
}

/// The link is made now, so that its life starts with the letter. Nothing where the account has changed since.
fn compose(tx: &Transaction, workspace: &Workspace, waiting: &Outgoing) -> Result<Option<Letter>> {
    let Some(user) = tx.user(waiting.owner)? else { return Ok(None) };
    let (key, path, detail) = match waiting.purpose {
        Purpose::Reset if registration::reset_address(tx, &user)?.as_ref() != Some(&waiting.address) => {
            return Ok(None);
        }
        Purpose::Reset => ("reset", "/reset", registration::standing(tx, &user)?),
        _ => {
            tx.delete_tickets(user.key, Purpose::Confirm)?;
            ("confirm", "/account/confirm", waiting.address.clone())
        }
    };
    let composer = MailComposer::new(workspace, &waiting.language)?;
    let link = composer.link(&format!("{path}/{}", tickets::issue(tx, waiting.purpose, &user, &detail)?));
    composer.letter(&waiting.address, key, &[("name", &user.name), ("link", &link)]).map(Some)
}

fn conclude(tx: &Transaction, tried: &Outgoing, is_sent: bool) -> Result<()> {
    // The reader may have asked again meanwhile.
    let current = tx.outgoing(tried.owner, tried.purpose)?;
    let Some(letter) = current.filter(|it| (it.asked, &it.address) == (tried.asked, &tried.address)) else {
        return Ok(());
    };
    if is_sent {
        return Ok(tx.delete_outgoing(letter.owner, letter.purpose)?);
    }
    let wait = (2_i64 << letter.failures.min(10)).min(LONGEST_WAIT);
    let due = Some(now() + wait).filter(|due| due - letter.asked < GIVEN_UP_AFTER);
    Ok(tx.save_outgoing(&Outgoing { failures: letter.failures + 1, due, ..letter })?)
}
