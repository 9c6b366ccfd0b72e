//! Mails each reader what their alerts have found.

use crate::model::Record;
use crate::net::Stop;
use crate::readers::mail::{Letter, MailComposer};
use crate::readers::{Result, can_mail, now, read};
use crate::store::Transaction;
use crate::store::readers::{Finding, Reader};
use crate::union::Union;
use crate::workspace::Workspace;

const LOCK: &str = "digests";
/// For how long a digest that cannot be sent is tried again, in seconds.
const PERSEVERANCE: i64 = 7 * 24 * 60 * 60;
/// More than this, and the fault is the server's rather than the addresses'.
const MOST_FAILURES: usize = 3;
const TITLES_AN_ALERT: usize = 25;

/// Findings count as sent only once the server has taken them, so a crash can repeat a digest but not lose it.
pub fn send_all(union: &Union, stop: &Stop) -> Result<()> {
    let (workspace, store, since) = (union.workspace(), union.store(), now() - PERSEVERANCE);
    let waiting = || store.read(|tx| tx.readers_awaiting_digest(since, now()));
    if !can_mail(&workspace) || waiting()?.is_empty() {
        return Ok(());
    }
    let only_sender = store.lock(LOCK)?;
    let store = only_sender.store();
    let mut failures = Vec::new();
    for Reader { owner, .. } in waiting()? {
        if stop.is_cancelled() || failures.len() == MOST_FAILURES {
            break;
        }
        // Read again, because the reader may have unsubscribed while others' digests were sent.
        let (latest, letter) = read(store, |tx| {
            let findings = tx.unsent_findings(owner, since)?;
            let latest = findings.first().map_or(0, |finding| finding.key);
            let letter = tx.reader(owner)?.map(|reader| compose(tx, &workspace, &reader, findings));
            Ok((latest, letter.transpose()?.flatten()))
        })?;
        match letter.map_or(Ok(()), |letter| letter.send(&workspace)) {
            Ok(()) => store.write(|tx| tx.mark_sent(owner, latest))?,
            Err(failure) => {
                store.write(|tx| tx.mark_digest_failed(owner, now()))?;
                failures.push(failure);
            }
        }
    }
    failures.pop().map_or(Ok(()), Err)
}

/// Nothing, if all that was found has left the union again.
fn compose(
    tx: &Transaction,
    workspace: &Workspace,
    reader: &Reader,
    findings: Vec<Finding>,
) -> Result<Option<Letter>> {
    let Some(address) = reader.address.as_ref().filter(|_| reader.wants_digest) else { return Ok(None) };
    let (composer, findings) =
        (MailComposer::new(workspace, &reader.language)?, super::distinct(tx, findings)?);
    let mut news = String::new();
    for alert in tx.alerts(reader.owner)? {
        let mut lines = Vec::new();
        for Finding { reference, .. } in findings.iter().filter(|finding| finding.alert == alert.key) {
            let link = tx.anchored(reference)?.map(|id| composer.link(&format!("/publications/{id}")));
            lines.extend(link.map(|link| format!("- {}\n  {link}\n", citation(&reference.description))));
        }
        if lines.len() > TITLES_AN_ALERT {
            let count = lines.drain(TITLES_AN_ALERT..).count().to_string();
            let link = composer.link(&format!("/account/alerts/{}", alert.key));
            lines.push(composer.text("digest.more", &[("count", &count), ("link", &link)]) + "\n");
        }
        if !lines.is_empty() {
            news += &format!("{}\n\n{}\n", alert.name, lines.concat());
        }
    }
    let (alerts, stop) =
        (composer.link("/account/alerts"), composer.link(&format!("/unsubscribe/{}", reader.unsubscribe)));
    let letter =
        composer.letter(address, "digest", &[("news", &news), ("alerts", &alerts), ("stop", &stop)])?;
    Ok((!news.is_empty()).then(|| letter.with_unsubscribe(stop)))
}

/// On one line, whatever a member put into it.
fn citation(record: &Record) -> String {
    let author = record.contributors.first().map(|person| format!(" / {}", person.name)).unwrap_or_default();
    let year = record.year.map(|year| format!(" ({year})")).unwrap_or_default();
    format!("{}{author}{year}", record.title).split_whitespace().collect::<Vec<_>>().join(" ")
}
