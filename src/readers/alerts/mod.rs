//! Saved searches that report what is new to the union.
//!
//! A publication is new if every record that it has ever had arrived after the alert was last run. A record
//! arrives once, so no merge, split, correction or rebuild can bring a publication up again.

mod digest;
mod round;

use std::collections::HashSet;

pub use round::{run, watch};

use super::{ReaderError, Result, found, limits, profile, write};
use crate::accounts::User;
use crate::query::Request;
use crate::store::readers::{Alert, Finding};
use crate::store::{self, Store, Transaction};
use crate::union::Union;

/// What decides a search's hits, without its order and its page.
pub fn essence(request: Request) -> Request {
    let Request { q, filters, years, collection, thesaurus, .. } = request;
    Request { q, filters, years, collection, thesaurus, ..Request::default() }
}

/// A search that the reader has saved already is not saved again.
pub fn add(union: &Union, user: &User, name: &str, request: Request, language: &str) -> Result<()> {
    let (name, request) = (limits::name(name)?, essence(request));
    let search = request.to_query_string();
    limits::SEARCH_BYTES.allows(search.len())?;
    union.searcher()?.count(&Request { spelling: false, ..request })?;
    write(union.store(), |tx| {
        let alerts = tx.alerts(user.key)?;
        if alerts.iter().all(|alert| alert.search != search) {
            limits::ALERTS.allows(alerts.len() + 1)?;
            tx.save_reader(&profile::current(tx, user, language)?)?;
            tx.add_alert(user.key, &name, &search)?;
        }
        Ok(())
    })
}

pub fn own(tx: &Transaction, user: &User, key: i64) -> Result<Alert> {
    tx.alerts(user.key)?.into_iter().find(|alert| alert.key == key).ok_or(ReaderError::NotFound)
}

pub fn delete(store: &Store, user: &User, key: i64) -> Result<()> {
    found(store.write(|tx| tx.delete_alert(user.key, key))?)
}

/// Why the catalog refuses a saved search today, as when its collection has been removed.
pub fn obstacle(union: &Union, alert: &Alert) -> Result<Option<String>> {
    let searcher = union.searcher()?;
    Ok(round::ask(alert, |request| searcher.count(request))?.err().map(|refusal| refusal.to_string()))
}

/// Of the findings that lead to one publication, by two alerts or after a merge, keeps the earliest.
/// They are given and returned with the latest first.
pub fn distinct(tx: &Transaction, findings: Vec<Finding>) -> store::Result<Vec<Finding>> {
    let (mut seen, mut kept) = (HashSet::new(), Vec::new());
    for finding in findings.into_iter().rev() {
        if seen.insert(tx.anchored(&finding.reference)?.ok_or(finding.reference.anchor)) {
            kept.push(finding);
        }
    }
    kept.reverse();
    Ok(kept)
}
