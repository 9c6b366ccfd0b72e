//! Looks at an address or at files, and drafts the catalog file for what is there.

use std::collections::BTreeSet;
use std::path::PathBuf;

use toml::Value;
use url::Url;

use crate::extract::{Example, Structure};
use crate::harvest::batch::Accepted;
use crate::model::{Content, Record};
use crate::net::{Http, NetError, Stop};
use crate::query::{Field, Query, Request};
use crate::sources::{self, Draft, ProbeError, webpac};
use crate::text::fold::fold;
use crate::union::Union;
use crate::workspace::Workspace;

const NIGHTLY: &str = "0 2 * * *";

#[derive(Debug, thiserror::Error)]
pub enum AddError {
    #[error("{url}: {cause}")]
    Net { url: String, cause: NetError },
    #[error(
        "{url} is no OAI-PMH repository ({cause}), SRU server, file of records or web catalog that Sheaf can read; check the address. \
         For a WebPAC, give a page that lists records; if it does, label them under \"Add a catalog\" \
         in the console. `sheaf structure learn` does the same"
    )]
    Unknown { url: String, cause: NetError },
    #[error("{0}")]
    Unusable(String),
}

impl Draft {
    /// The text of `catalogs/ID.toml`.
    pub fn file_text(&self, id: &str) -> String {
        let name = Value::from(if self.name.is_empty() { id } else { &self.name });
        format!(
            "name = {name}\nschedule = \"{NIGHTLY}\"  # minute, hour, day, month, weekday\n\n{}",
            self.table
        )
    }

    /// What the crosswalks warn of in the sample, such as columns that no rule reads.
    pub fn warnings(&self, workspace: &Workspace) -> BTreeSet<String> {
        let translated = self.sample.iter().filter_map(|entry| match &entry.content {
            Content::Live { tree, .. } => workspace.crosswalks.translate(tree, None).ok(),
            _ => None,
        });
        translated.flat_map(|translation| translation.warnings).collect()
    }

    /// Why the sample's records would be rejected, if all of them would be.
    pub fn obstacle(&self, workspace: &Workspace) -> Option<String> {
        let causes = self.sample.iter().filter_map(|entry| match &entry.content {
            Content::Live { tree, .. } => {
                Some(Accepted::of(workspace.crosswalks.translate(tree, None)).err())
            }
            Content::Unreadable { cause, .. } => Some(Some(cause.clone())),
            Content::Deleted => None,
        });
        causes.collect::<Option<Vec<String>>>()?.into_iter().next()
    }
}

/// The books of a title that the union holds, as examples for learning a structure.
pub fn held_books(union: Option<&Union>, title: &str) -> Vec<Example> {
    const MOST: usize = 10;
    let letters = |text: &str| fold(text).chars().filter(|it| it.is_alphanumeric()).collect::<String>();
    // A word or two may be a menu's as well as a title.
    let Some(union) = union.filter(|_| title.split_whitespace().nth(1).is_some()) else { return Vec::new() };
    let q = Query::Phrase(Field::Title, title.to_owned()).to_string();
    let request =
        Request { q, limit: MOST, facet_limit: 0, thesaurus: false, spelling: false, ..Request::default() };
    let hits =
        union.searcher().and_then(|searcher| searcher.search(&request)).map(|it| it.hits).unwrap_or_default();
    let is_same = |record: &&Record| {
        [&*record.title, record.title.split(':').next().unwrap_or_default()]
            .iter()
            .any(|it| letters(it) == letters(title))
    };
    let example = |record: &Record| {
        let names = record.contributors.iter().take(1).flat_map(|person| {
            let direct = person.name.split_once(", ").map(|(family, given)| format!("{given} {family}"));
            std::iter::once(person.name.clone()).chain(direct)
        });
        let fields = [
            ("author", names.collect()),
            ("year", Vec::from_iter(record.year.map(|year| year.to_string()))),
            ("publisher", Vec::from_iter(Some(record.publisher.clone()).filter(|it| !it.is_empty()))),
            ("isbn", record.identifiers.isbn.clone()),
        ];
        Example(fields.map(|(name, values)| (name.to_owned(), values)).into())
    };
    hits.iter()
        .flat_map(|hit| &hit.members)
        .map(|member| &member.record)
        .filter(is_same)
        .map(example)
        .collect()
}

/// `labelled` is a list structure that staff have made for the page at the address.
pub fn probe_address(
    workspace: &Workspace,
    union: Option<&Union>,
    url: &Url,
    labelled: Option<&Structure>,
) -> Result<Draft, AddError> {
    // Someone is waiting, and an address that is simply wrong should say so at once.
    let context = workspace.source_context(Http { retries: 0, ..Http::default() }, &Stop::new());
    let context = sources::Context { held_books: &|title| held_books(union, title), ..context };
    let draft = labelled
        .map_or_else(|| sources::probe(url, &context), |list| webpac::probe_labelled(url, &context, list));
    draft.map_err(|error| match error {
        ProbeError::Net(cause) | ProbeError::Unrecognised(Some(cause @ NetError::Login)) => {
            AddError::Net { url: url.to_string(), cause }
        }
        ProbeError::Unrecognised(cause) => {
            let cause = cause.unwrap_or(NetError::Unusable("it is no web address".to_owned()));
            AddError::Unknown { url: url.to_string(), cause }
        }
        ProbeError::Unusable(advice) => AddError::Unusable(advice),
    })
}

/// `patterns` are absolute or relative to the current folder, as a shell gives them.
pub fn probe_files(workspace: &Workspace, patterns: &[PathBuf]) -> Result<Draft, AddError> {
    sources::files::probe(&workspace.root, patterns).map_err(AddError::Unusable)
}
