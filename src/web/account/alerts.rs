//! Alerts: their pages, the feed, and the way out of the digest.

use minijinja::value::Serde;
use minijinja::{Value, context};

use super::{PatronRequest, explain, views};
use crate::query::Request;
use crate::readers::{Located, alerts, can_mail, limits, locate, profile};
use crate::store::Transaction;
use crate::store::readers::Finding;
use crate::web::{Answer, Failure, RequestContext, feeds};

const PATH: &str = "/account/alerts";
/// Of all a reader's alerts together.
const LATEST: usize = 200;

/// The link from a page of results to the form that makes an alert of it.
pub fn link(ctx: &RequestContext, request: Request) -> String {
    ctx.url_with("/account/new-alert", &alerts::essence(request).parameters())
}

pub fn own(req: &PatronRequest) -> Answer {
    let user = req.signed_in()?;
    let context = req.read(|tx| {
        let reader = tx.reader(user.key)?.map(|reader| {
            let feed = req.absolute_url(&feed_path(&reader.feed));
            context! { feed, address => reader.address, wants_digest => reader.wants_digest }
        });
        Ok(context! {
            alerts => Serde(tx.alerts(user.key)?),
            findings => findings(req, tx, tx.findings(user.key, None, LATEST)?)?,
            can_mail => can_mail(&req.workspace),
            reader,
        })
    })?;
    req.page("account/alerts.html", context)
}

pub fn page(req: &PatronRequest) -> Answer {
    let user = req.signed_in()?;
    let (alert, findings) = req.read(|tx| {
        let alert = alerts::own(tx, user, req.key()?)?;
        let found = tx.findings(user.key, Some(alert.key), limits::FINDINGS)?;
        Ok((alert, findings(req, tx, found)?))
    })?;
    let obstacle = alerts::obstacle(req.union(), &alert)?;
    req.page(
        "account/alert.html",
        context! { alert => Serde(alert), findings, obstacle, kept => limits::FINDINGS },
    )
}

fn findings(ctx: &RequestContext, tx: &Transaction, found: Vec<Finding>) -> Result<Value, Failure> {
    views::page_of(ctx, &alerts::distinct(tx, found)?, |finding| {
        Ok(context! { hit => views::reference(ctx, tx, &finding.reference)?, found => finding.found })
    })
}

pub fn form(req: &PatronRequest) -> Answer {
    let request = alerts::essence(Request::from_query_string(&req.query)?);
    let words =
        request.parameters().into_iter().filter(|(name, _)| name != "thesaurus").map(|(_, value)| value);
    let name: String = words.collect::<Vec<_>>().join(" · ").chars().take(limits::NAME_LENGTH.most).collect();
    req.page("account/new_alert.html", context! { name, search => request.to_query_string() })
}

pub fn add(req: &PatronRequest) -> Answer {
    let (name, search) = (req.field("name"), req.field("search"));
    let request = Request::from_query_string(search)?;
    match alerts::add(req.union(), req.signed_in()?, name, request, &req.language) {
        Ok(()) => req.conclude(Ok(()), PATH, "alerts.added"),
        Err(error) => explain(req, error, |problem| {
            req.page("account/new_alert.html", context! { name, search, problem })
        }),
    }
}

pub fn delete(req: &PatronRequest) -> Answer {
    req.conclude(alerts::delete(req.store(), req.signed_in()?, req.key()?), PATH, "deleted")
}

pub fn set_digest(req: &PatronRequest) -> Answer {
    let is_wanted = req.field("digest") == "on";
    req.conclude(profile::set_digest(req.store(), req.signed_in()?, is_wanted, &req.language), PATH, "saved")
}

pub fn renew_feed(req: &PatronRequest) -> Answer {
    req.conclude(profile::renew_feed(req.store(), req.signed_in()?, &req.language), PATH, "alerts.renewed")
}

fn feed_path(secret: &str) -> String {
    format!("/alerts/{secret}/feed.atom")
}

pub fn feed(req: &PatronRequest) -> Answer {
    let entries = req.read(|tx| {
        let reader = tx.reader_with_feed(req.token())?.ok_or_else(Failure::not_found)?;
        let mut entries = Vec::new();
        for finding in alerts::distinct(tx, tx.findings(reader.owner, None, LATEST)?)? {
            if let Located::Held(publication) = locate(tx, &finding.reference)? {
                entries.push((publication, finding.found));
            }
        }
        Ok(entries)
    })?;
    let title =
        format!("{} · {}", req.text("readers.alerts.feed_title", &[]), req.workspace.settings.site.name);
    feeds::atom(req, &title, &req.absolute_url(&req.path), &req.absolute_url(PATH), &entries)
}

/// Mail scanners open every link, so opening this one only asks.
pub fn unsubscribe_form(req: &PatronRequest) -> Answer {
    req.store().read(|tx| tx.reader_with_unsubscribe(req.token()))?.ok_or_else(Failure::not_found)?;
    req.page("account/question.html", context! { question => "unsubscribe" })
}

/// A mail program posts here with no cookie, and must not be redirected (RFC 8058).
pub fn unsubscribe(req: &PatronRequest) -> Answer {
    profile::unsubscribe(req.store(), req.token())?;
    req.page("account/question.html", context! { question => "unsubscribe", is_done => true })
}
