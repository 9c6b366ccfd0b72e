//! Tells staff when a catalog gets into trouble and when it is out again, once each.

use serde_json::json;

use super::status::{self, CatalogStatus, Health};
use crate::net::{Client, NetError, Request, Stop, mail};
use crate::store::{self, Run};
use crate::union::Union;
use crate::workspace::{Catalog, Http, Workspace, secret};

const WEBHOOK_RETRIES: u8 = 2;

/// Sends whatever news a catalog has. A notice that reaches nobody is logged, and sent again next time.
pub fn review(union: &Union, catalog: &Catalog, stop: &Stop) -> store::Result<()> {
    let (workspace, store) = (union.workspace(), union.store());
    let notify = &workspace.settings.notify;
    if notify.webhook.is_none() && notify.webhook_env.is_none() && notify.email.is_empty() {
        return Ok(());
    }
    let status = status::of(union, catalog)?;
    let trouble = match status.health {
        Health::Failing if status.last_run.as_ref().is_some_and(|run| run.stopped) => return Ok(()),
        Health::Failing | Health::Held | Health::Stale => Some(<&str>::from(status.health)),
        Health::Ok => None,
        _ => return Ok(()),
    };
    // Another node may have told them, or have harvested since the status was read.
    let untold = || {
        store.read(|tx| {
            let Some(stored) = tx.catalog(&catalog.id)? else { return Ok(None) };
            let number = |run: Option<&Run>| run.map(|run| run.number);
            let is_current = number(tx.last_run(stored.key)?.as_ref()) == number(status.last_run.as_ref());
            Ok((is_current && stored.state.reported_trouble.as_deref() != trouble).then_some(stored))
        })
    };
    if untold()?.is_some()
        && let Some(lock) = super::lock(store, &catalog.id)?
        && let Some(mut stored) = untold()?
        && send(&workspace, &status, trouble.unwrap_or("recovered"), stop)
    {
        stored.state.reported_trouble = trouble.map(str::to_owned);
        lock.store().write(|tx| tx.save_catalog(&stored))?;
    }
    Ok(())
}

/// Says whether it reached anyone.
fn send(workspace: &Workspace, status: &CatalogStatus, event: &str, stop: &Stop) -> bool {
    let news = match status.health {
        Health::Failing => "could not be harvested in full",
        Health::Held => "has deletions waiting for approval",
        Health::Stale => "is out of date",
        _ => "is harvested in full again",
    };
    let subject = format!("{}: {} {news}", workspace.settings.site.name, status.name);
    let last_run = status.last_run.iter().map(|run| format!("The last run was {}.", status::summary(run)));
    let lines: Vec<String> =
        [subject.clone()].into_iter().chain(status.problems.clone()).chain(last_run).collect();
    let text = lines.join("\n\n");

    let by_webhook = post(
        workspace,
        &json!({ "text": text, "event": event, "catalog": status.id, "status": status }),
        stop,
    );
    let by_mail =
        workspace.settings.mail.as_ref().filter(|_| !workspace.settings.notify.email.is_empty()).map(
            |server| {
                let recipients =
                    workspace.settings.notify.email.iter().filter_map(|address| address.parse().ok());
                let headers = recipients
                    .fold(lettre::Message::builder().subject(subject), |headers, to| headers.to(to));
                mail::send(server, headers, text).map_err(|error| error.to_string())
            },
        );
    let results: Vec<_> = by_webhook.into_iter().chain(by_mail).collect();
    for cause in results.iter().filter_map(|result| result.as_ref().err()) {
        tracing::warn!("{}: a notice could not be sent: {cause}", status.id);
    }
    results.iter().any(Result::is_ok)
}

fn post(workspace: &Workspace, notice: &serde_json::Value, stop: &Stop) -> Option<Result<(), String>> {
    let notify = &workspace.settings.notify;
    let from_environment = notify.webhook_env.as_deref().map(|variable| {
        let address = secret(variable).map_err(|missing| missing.to_string())?;
        address.parse().map_err(|_| format!("the environment variable {variable} holds no address"))
    });
    let address = from_environment.or_else(|| notify.webhook.clone().map(Ok))?;
    Some(address.and_then(|url: url::Url| {
        let settings =
            Http { retries: WEBHOOK_RETRIES, timeout: std::time::Duration::from_secs(15), ..Http::default() };
        let answer = Client::new(workspace, &url, &settings, stop)
            .and_then(|client| client.fetch(&Request::post_json(url, notice)));
        let accepted = answer
            .and_then(|answer| answer.is_success().then_some(()).ok_or(NetError::Status(answer.status)));
        accepted.map_err(|error| format!("the webhook failed: {error}"))
    }))
}
