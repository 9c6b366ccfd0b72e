//! Alerts: their pages, the feed, and the way out of the digest.

use minijinja::value::Serde;
use minijinja::{Value, context};

use super::{Errand, explain, views};
use crate::query::Request;
use crate::readers::{Located, alerts, can_mail, limits, locate, profile};
use crate::store::Transaction;
use crate::store::readers::Finding;
use crate::web::{Answer, Failure, Visit, feeds};

const PATH: &str = "/account/alerts";
/// Of all a reader's alerts together.
const LATEST: usize = 200;

/// The link from a page of results to the form that makes an alert of it.
pub fn link(visit: &Visit, request: Request) -> String {
    visit.url_with("/account/new-alert", &alerts::essence(request).parameters())
}

pub fn own(errand: &Errand) -> Answer {
    let user = errand.signed_in()?;
    let context = errand.read(|tx| {
        let reader = tx.reader(user.key)?.map(|reader| {
            let feed = errand.absolute_url(&feed_path(&reader.feed));
            context! { feed, address => reader.address, wants_digest => reader.wants_digest }
        });
        Ok(context! {
            alerts => Serde(tx.alerts(user.key)?),
            findings => findings(errand, tx, tx.findings(user.key, None, LATEST)?)?,
            can_mail => can_mail(&errand.workspace),
            reader,
        })
    })?;
    errand.page("account/alerts.html", context)
}

pub fn page(errand: &Errand) -> Answer {
    let user = errand.signed_in()?;
    let (alert, findings) = errand.read(|tx| {
        let alert = alerts::own(tx, user, errand.key()?)?;
        let found = tx.findings(user.key, Some(alert.key), limits::FINDINGS)?;
        Ok((alert, findings(errand, tx, found)?))
    })?;
    let obstacle = alerts::obstacle(errand.union(), &alert)?;
    errand.page(
        "account/alert.html",
        context! { alert => Serde(alert), findings, obstacle, kept => limits::FINDINGS },
    )
}

fn findings(visit: &Visit, tx: &Transaction, found: Vec<Finding>) -> Result<Value, Failure> {
    views::page_of(visit, &alerts::distinct(tx, found)?, |finding| {
        Ok(context! { hit => views::reference(visit, tx, &finding.reference)?, found => finding.found })
    })
}

pub fn form(errand: &Errand) -> Answer {
    let request = alerts::essence(Request::from_query_string(&errand.query)?);
    let words =
        request.parameters().into_iter().filter(|(name, _)| name != "thesaurus").map(|(_, value)| value);
    let name: String = words.collect::<Vec<_>>().join(" · ").chars().take(limits::NAME_LENGTH.most).collect();
    errand.page("account/new_alert.html", context! { name, search => request.to_query_string() })
}

pub fn add(errand: &Errand) -> Answer {
    let (name, search) = (errand.field("name"), errand.field("search"));
    let request = Request::from_query_string(search)?;
    match alerts::add(errand.union(), errand.signed_in()?, name, request, &errand.language) {
        Ok(()) => errand.conclude(Ok(()), PATH, "alerts.added"),
        Err(error) => explain(errand, error, |problem| {
            errand.page("account/new_alert.html", context! { name, search, problem })
        }),
    }
}

pub fn delete(errand: &Errand) -> Answer {
    errand.conclude(alerts::delete(errand.store(), errand.signed_in()?, errand.key()?), PATH, "deleted")
}

pub fn set_digest(errand: &Errand) -> Answer {
    let is_wanted = errand.field("digest") == "on";
    errand.conclude(
        profile::set_digest(errand.store(), errand.signed_in()?, is_wanted, &errand.language),
        PATH,
        "saved",
    )
}

pub fn renew_feed(errand: &Errand) -> Answer {
    errand.conclude(
        profile::renew_feed(errand.store(), errand.signed_in()?, &errand.language),
        PATH,
        "alerts.renewed",
    )
}

fn feed_path(secret: &str) -> String {
    format!("/alerts/{secret}/feed.atom")
}

pub fn feed(errand: &Errand) -> Answer {
    let entries = errand.read(|tx| {
        let reader = tx.reader_with_feed(errand.token())?.ok_or_else(Failure::not_found)?;
        let mut entries = Vec::new();
        for finding in alerts::distinct(tx, tx.findings(reader.owner, None, LATEST)?)? {
            if let Located::Held(publication) = locate(tx, &finding.reference)? {
                entries.push((publication, finding.found));
            }
        }
        Ok(entries)
    })?;
    let title = format!(
        "{} · {}",
        errand.text("readers.alerts.feed_title", &[]),
        errand.workspace.settings.site.name
    );
    feeds::atom(errand, &title, &errand.absolute_url(&errand.path), &errand.absolute_url(PATH), &entries)
}

/// Mail scanners open every link, so opening this one only asks.
pub fn unsubscribe_form(errand: &Errand) -> Answer {
    errand.store().read(|tx| tx.reader_with_unsubscribe(errand.token()))?.ok_or_else(Failure::not_found)?;
    errand.page("account/question.html", context! { question => "unsubscribe" })
}

/// A mail program posts here with no cookie, and must not be redirected (RFC 8058).
pub fn unsubscribe(errand: &Errand) -> Answer {
    profile::unsubscribe(errand.store(), errand.token())?;
    errand.page("account/question.html", context! { question => "unsubscribe", is_done => true })
}
