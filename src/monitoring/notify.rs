//! Tells staff when a catalog or a follower gets into trouble and when it is out again, once each.

use std::time::Duration;

use chrono::Utc;
use serde_json::{Value, json};

use super::status::{self, CatalogStatus, Health};
use crate::config::secret;
use crate::followers::supervision;
use crate::harvest::history;
use crate::net::{Client, Http, NetError, Request, Stop, mail};
use crate::store::{self, Run};
use crate::union::Union;
use crate::workspace::Workspace;

const WEBHOOK_RETRIES: u8 = 2;

struct Notice {
    subject: String,
    paragraphs: Vec<String>,
    /// What the webhook gets beside the text.
    fields: Value,
}

/// Whether each channel took a notice; absent where it is not set up.
struct Delivery {
    webhook: Option<bool>,
    mail: Option<bool>,
}

impl Delivery {
    fn reached_anyone(&self) -> bool {
        self.webhook == Some(true) || self.mail == Some(true)
    }
}

fn has_recipients(workspace: &Workspace) -> bool {
    let notify = &workspace.settings.notify;
    notify.webhook.is_some() || notify.webhook_env.is_some() || !notify.email.is_empty()
}

/// Sends whatever news a catalog has. A notice that reaches nobody, or that the mail server refuses, is logged
/// and sent again next time.
pub fn review(union: &Union, id: &str, stop: &Stop) -> store::Result<()> {
    let (workspace, store) = (union.workspace(), union.store());
    if !has_recipients(&workspace) {
        return Ok(());
    }
    let Some(status) = status::named(union, id)? else { return Ok(()) };
    let trouble = match status.health {
        Health::Failing if status.last_run.as_ref().is_some_and(|run| run.stopped) => return Ok(()),
        Health::Failing | Health::Held | Health::Stale | Health::Broken => Some(<&str>::from(status.health)),
        Health::Ok => None,
        _ => return Ok(()),
    };
    // Another node may have told them, or have harvested since the status was read.
    let untold = || {
        store.read(|tx| {
            let Some(stored) = tx.catalog(id)? else { return Ok(None) };
            let number = |run: Option<&Run>| run.map(|run| run.number);
            let is_current = number(tx.last_run(stored.key)?.as_ref()) == number(status.last_run.as_ref());
            let has_news = stored.state.reported_trouble.as_deref() != trouble || stored.state.is_mail_owed;
            Ok((is_current && has_news).then_some(stored))
        })
    };
    if untold()?.is_some()
        && let Some(lock) = crate::harvest::lock(store, id)?
        && let Some(mut stored) = untold()?
    {
        let notice = Notice::of_catalog(&workspace, &status, trouble.unwrap_or("recovered"));
        let delivery = match stored.state.reported_trouble.as_deref() == trouble {
            true => Delivery { webhook: Some(true), mail: notice.mail(&workspace) },
            false => notice.send(&workspace, stop),
        };
        if delivery.reached_anyone() {
            stored.state.reported_trouble = trouble.map(str::to_owned);
            stored.state.is_mail_owed = delivery.mail == Some(false);
            lock.store().write(|tx| tx.save_catalog(&stored))?;
        }
    }
    Ok(())
}

/// Tells of each follower that has failed for `grace`, or works again.
pub fn review_followers(union: &Union, grace: Duration, stop: &Stop) -> store::Result<()> {
    let (workspace, faults) = (union.workspace(), union.follower_faults());
    if !has_recipients(&workspace) {
        return Ok(());
    }
    for status in supervision::statuses(union)? {
        let is_failing = status.failing_since.is_some();
        let is_due = status.failing_since.is_none_or(|since| since + grace <= Utc::now());
        if is_due && is_failing != faults.get(status.name.into()).is_reported {
            let (event, news) = if is_failing {
                ("follower_failing", "is falling behind")
            } else {
                ("follower_recovered", "works again")
            };
            let notice = Notice {
                subject: format!("{}: {} {news}", workspace.settings.site.name, status.name.title()),
                paragraphs: vec![status.summary(&workspace)],
                fields: json!({ "event": event, "follower": status }),
            };
            if notice.send(&workspace, stop).reached_anyone() {
                faults.change(status.name.into(), |fault| fault.is_reported = is_failing);
            }
        }
    }
    Ok(())
}

impl Notice {
    fn of_catalog(workspace: &Workspace, status: &CatalogStatus, event: &str) -> Self {
        let news = match status.health {
            Health::Failing => "could not be harvested in full",
            Health::Held => "has deletions waiting for approval",
            Health::Stale => "is out of date",
            Health::Broken => "is not harvested, because of a mistake in a file",
            _ => "is harvested in full again",
        };
        let last_run =
            status.last_run.iter().map(|run| format!("The last run was {}.", history::summary(run)));
        Self {
            subject: format!("{}: {} {news}", workspace.settings.site.name, status.name),
            paragraphs: status.problems.iter().cloned().chain(last_run).collect(),
            fields: json!({ "event": event, "catalog": status.id, "status": status }),
        }
    }

    fn text(&self) -> String {
        format!("{}\n\n{}", self.subject, self.paragraphs.join("\n\n"))
    }

    fn send(&self, workspace: &Workspace, stop: &Stop) -> Delivery {
        let mut json = self.fields.clone();
        json["text"] = self.text().into();
        Delivery {
            webhook: post(workspace, &json, stop).map(|sent| self.logged(sent)),
            mail: self.mail(workspace),
        }
    }

    fn mail(&self, workspace: &Workspace) -> Option<bool> {
        let settings = &workspace.settings;
        let server = settings.mail.as_ref().filter(|_| !settings.notify.email.is_empty())?;
        let recipients = settings.notify.email.iter().filter_map(|address| address.parse().ok());
        let headers =
            recipients.fold(lettre::Message::builder().subject(&self.subject), |headers, to| headers.to(to));
        let sent = mail::send(server, settings.site.address.origin.as_deref(), headers, self.text());
        Some(self.logged(sent.map_err(|error| error.to_string())))
    }

    fn logged(&self, sent: Result<(), String>) -> bool {
        sent.inspect_err(|cause| tracing::warn!("a notice could not be sent ({}): {cause}", self.subject))
            .is_ok()
    }
}

fn post(workspace: &Workspace, notice: &Value, stop: &Stop) -> Option<Result<(), String>> {
    let notify = &workspace.settings.notify;
    let from_environment = notify.webhook_env.as_deref().map(|variable| {
        let address = secret(variable).map_err(|missing| missing.to_string())?;
        address.parse().map_err(|_| format!("the environment variable {variable} holds no address"))
    });
    let address = from_environment.or_else(|| notify.webhook.clone().map(Ok))?;
    Some(address.and_then(|url: url::Url| {
        let settings = Http { retries: WEBHOOK_RETRIES, timeout: Duration::from_secs(15), ..Http::default() };
        let answer = Client::new(workspace.caller(), &url, &settings, stop)
            .and_then(|client| client.fetch(&Request::post_json(url, notice)));
        let accepted = answer
            .and_then(|answer| answer.is_success().then_some(()).ok_or(NetError::Status(answer.status)));
        accepted.map_err(|error| format!("the webhook failed: {error}"))
    }))
}
