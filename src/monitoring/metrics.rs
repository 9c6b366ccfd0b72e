//! The catalogs' state in Prometheus's text format.

use super::status::{self, CatalogStatus, Health};
use crate::followers::supervision::{self, FollowerStatus};
use crate::store::{self, RunStatus};
use crate::union::Union;
use crate::workspace::Catalog;

type Reading = fn(&CatalogStatus) -> Option<i64>;

const OF_EACH_CATALOG: [(&str, &str, Reading); 9] = [
    ("records", "Live records.", |status| Some(status.records.cast_signed())),
    ("rejected_records", "Records that are rejected.", |status| {
        Some(status.rejected.iter().map(|group| group.count.cast_signed()).sum())
    }),
    ("held_deletions", "Deletions that wait for approval.", |status| {
        Some(status.held_deletions.unwrap_or(0).cast_signed())
    }),
    ("running", "1 while a run is under way.", |status| Some((status.health == Health::Running).into())),
    ("stale", "1 if it has gone too long without a complete run.", |status| Some(status.stale.into())),
    ("failing", "1 if the last run ended without completing.", |status| {
        Some(matches!(status.last_run.as_ref()?.status, RunStatus::Partial | RunStatus::Failed).into())
    }),
    ("fresh_timestamp_seconds", "When the last complete run began.", |status| {
        Some(status.fresh_at?.timestamp())
    }),
    ("next_run_timestamp_seconds", "When the next run is due.", |status| Some(status.next_run?.timestamp())),
    ("last_run_duration_seconds", "How long the last run took.", |status| {
        status.last_run.as_ref().and_then(|run| Some((run.finished? - run.started).num_seconds()))
    }),
];

pub fn prometheus(union: &Union) -> store::Result<String> {
    let mut catalogs = status::all(union)?;
    // A valid id holds nothing that a label would need to escape.
    catalogs.retain(|status| Catalog::check_id(&status.id).is_ok());
    let (publications, unmatched) = union
        .store()
        .read(|tx| Ok((tx.publication_count()?, tx.latest_record_change()? > tx.matcher_cursor()?)))?;
    let alone = |value: i64| [(String::new(), value)];
    let mut text = gauge("publications", "Publications in the union.", alone(publications.cast_signed()));
    text += &gauge("catching_up", "1 while harvested changes wait to be matched.", alone(unmatched.into()));
    text += &gauge(
        "workspace_broken",
        "1 if the last edit to the files has a mistake.",
        alone(union.mistakes().is_some().into()),
    );
    let followers = supervision::statuses(union)?;
    let of_each_follower = |read: fn(&FollowerStatus) -> i64| {
        followers
            .iter()
            .map(move |status| (format!("follower=\"{}\"", <&str>::from(status.name)), read(status)))
    };
    text += &gauge(
        "follower_behind",
        "Changes that it has yet to take in.",
        of_each_follower(|it| it.behind.cast_signed()),
    );
    text += &gauge(
        "follower_failing",
        "1 if its last attempt failed.",
        of_each_follower(|it| it.problem.is_some().into()),
    );
    for (name, help, read) in OF_EACH_CATALOG {
        let samples =
            catalogs.iter().filter_map(|status| Some((format!("catalog=\"{}\"", status.id), read(status)?)));
        text += &gauge(&format!("catalog_{name}"), help, samples);
    }
    let outcomes = catalogs.iter().flat_map(|status| {
        let counts = status.last_run.iter().flat_map(|run| run.counts.named());
        counts.map(|(outcome, count)| {
            (format!("catalog=\"{}\",outcome=\"{outcome}\"", status.id), count.cast_signed())
        })
    });
    Ok(text + &gauge("catalog_last_run_records", "The last run's records, by outcome.", outcomes))
}

fn gauge(name: &str, help: &str, samples: impl IntoIterator<Item = (String, i64)>) -> String {
    let head = format!("# HELP sheaf_{name} {help}\n# TYPE sheaf_{name} gauge\n");
    samples.into_iter().fold(head, |text, (labels, value)| match labels.is_empty() {
        true => text + &format!("sheaf_{name} {value}\n"),
        false => text + &format!("sheaf_{name}{{{labels}}} {value}\n"),
    })
}
