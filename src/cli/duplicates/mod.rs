//! `sheaf duplicates`.

mod report;

use std::io::Write;
use std::path::Path;

use clap::Subcommand;
use serde_json::json;

use super::{Outcome, Usage};
use crate::matcher::{self, Receipt, Request, RequestError, Subject};
use crate::matching::Override;
use crate::model::PublicationId;
use crate::union::Union;

/// Explain, review and correct which records are merged into one publication
#[derive(clap::Args)]
#[command(after_help = "\
A record is written CATALOG:ID, and a publication by its id.

Examples:
  sheaf duplicates review
  sheaf duplicates explain harbour:b1042 p42
  sheaf duplicates merge p42 p57 --note \"same printing\"
  sheaf duplicates keep-apart harbour:b1042
  sheaf duplicates override p42 title \"Pride and prejudice\"
  sheaf duplicates undo 3")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// Say why two records or publications did or did not merge
    #[command(after_help = "Example:\n  sheaf duplicates explain harbour:b1042 p42")]
    Explain { first: Subject, second: Subject },
    /// Show a publication's records, and which of them gave each field
    #[command(after_help = "Example:\n  sheaf duplicates show p42")]
    Show { publication: PublicationId },
    /// List the pairs that nearly merged, the likeliest first
    #[command(after_help = "Example:\n  sheaf duplicates review --limit 5")]
    Review {
        /// How many pairs to show
        #[arg(long, default_value_t = 20, value_name = "N")]
        limit: usize,
    },
    /// Make two records or publications one
    #[command(after_help = "Example:\n  sheaf duplicates merge p42 p57 --note \"same printing\"")]
    Merge {
        first: Subject,
        second: Subject,
        #[command(flatten)]
        signature: Signature,
    },
    /// Keep two records or publications apart, or take one record out of its publication
    #[command(
        after_help = "Examples:\n  sheaf duplicates keep-apart p42 p57\n  sheaf duplicates keep-apart harbour:b1042"
    )]
    KeepApart {
        first: Subject,
        second: Option<Subject>,
        #[command(flatten)]
        signature: Signature,
    },
    /// Make two publications editions of one work, with all the other editions of each
    #[command(after_help = "Example:\n  sheaf duplicates link p42 p57 --note translation")]
    Link {
        first: Subject,
        second: Subject,
        #[command(flatten)]
        signature: Signature,
    },
    /// Take a publication out of its work
    #[command(after_help = "Example:\n  sheaf duplicates unlink p42")]
    Unlink {
        subject: Subject,
        #[command(flatten)]
        signature: Signature,
    },
    /// Leave a record, or all the records of a publication, out of the union catalog
    #[command(after_help = "Example:\n  sheaf duplicates hide harbour:b1042 --note withdrawn")]
    Hide {
        subject: Subject,
        #[command(flatten)]
        signature: Signature,
    },
    /// Put your own value in a field of a publication
    #[command(after_help = "Example:\n  sheaf duplicates override p42 title \"Pride and prejudice\"")]
    Override {
        publication: PublicationId,
        /// Its name in JSON: title, year, publisher, subjects and so on
        field: String,
        /// One value, or several for a list; "" empties the field
        #[arg(required = true)]
        values: Vec<String>,
        #[command(flatten)]
        signature: Signature,
    },
    /// List the decisions in force
    #[command(after_help = "Example:\n  sheaf duplicates list --all")]
    List {
        /// Also those that were undone
        #[arg(long)]
        all: bool,
    },
    /// Take back a decision
    #[command(after_help = "Example:\n  sheaf duplicates undo 3")]
    Undo {
        /// As `list` shows it
        number: i64,
    },
}

#[derive(clap::Args)]
struct Signature {
    /// Why, for whoever reads the list of decisions
    #[arg(long, default_value = "", hide_default_value = true)]
    note: String,
    /// Who decided
    #[arg(long, env = "USER", default_value = "", hide_default_value = true, value_name = "NAME")]
    by: String,
}

pub fn run(root: &Path, Args { action, json }: Args) -> anyhow::Result<Outcome> {
    let union = super::open_upgraded(root)?;
    let store = union.store();
    let decide = |request, Signature { note, by }| {
        published(&union, matcher::decide(store, request, &by, &note), "Made")
    };
    let (text, value) = match action {
        Action::Explain { first, second } => {
            let explanation = matcher::explain(store, &first, &second).map_err(refusal)?;
            (report::explanation(&explanation), report::explanation_json(&explanation))
        }
        Action::Show { publication } => {
            let publication = matcher::publication(store, publication).map_err(refusal)?;
            (report::sources(&publication), report::sources_json(&publication))
        }
        Action::Review { limit } => {
            let queue = matcher::review(store, limit)?;
            let pairs: Vec<_> = queue.pairs.iter().map(report::explanation_json).collect();
            (report::queue(&queue.pairs, queue.total), json!({ "total": queue.total, "pairs": pairs }))
        }
        Action::List { all } => {
            let mut decisions = store.read(|tx| tx.decisions())?;
            decisions.retain(|decision| all || decision.is_in_force());
            let gone: Vec<_> =
                store.read(|tx| decisions.iter().map(|it| tx.gone_from(&it.ruling)).collect())?;
            let decisions = Vec::from_iter(decisions.into_iter().zip(gone));
            let values: Vec<_> = decisions.iter().map(report::decision_json).collect();
            (report::decisions(&decisions), json!({ "decisions": values }))
        }
        Action::Merge { first, second, signature } => decide(Request::Merge(first, second), signature)?,
        Action::KeepApart { first, second, signature } => {
            decide(Request::KeepApart(first, second), signature)?
        }
        Action::Link { first, second, signature } => decide(Request::Link(first, second), signature)?,
        Action::Unlink { subject, signature } => decide(Request::Unlink(subject), signature)?,
        Action::Hide { subject, signature } => decide(Request::Hide(subject), signature)?,
        Action::Override { publication, field, values, signature } => {
            let value = Override::new(&field, &values).map_err(|error| Usage(error.to_string()))?;
            decide(Request::Override(publication, value), signature)?
        }
        Action::Undo { number } => published(&union, matcher::undo(store, number), "Undid")?,
    };
    writeln!(std::io::stdout(), "{}", if json { value.to_string() } else { text })?;
    Ok(Outcome::Done)
}

/// Makes a decision's effect searchable, and reports it as text and as JSON.
fn published(
    union: &Union,
    outcome: Result<Receipt, RequestError>,
    verb: &str,
) -> anyhow::Result<(String, serde_json::Value)> {
    let receipt = outcome.map_err(refusal)?;
    crate::followers::catch_up(union)?;
    let value = json!({ "decision": receipt.number, "publications": receipt.publications });
    Ok((report::receipt(verb, &receipt), value))
}

fn refusal(error: RequestError) -> anyhow::Error {
    match error {
        RequestError::Store(error) => error.into(),
        refusal => Usage(refusal.to_string()).into(),
    }
}
