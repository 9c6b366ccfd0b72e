//! Looks at an address or at files, and drafts the catalog file for what is there.

use std::collections::BTreeSet;
use std::path::PathBuf;

use toml::Value;
use url::Url;

use crate::harvest::batch::Accepted;
use crate::model::Content;
use crate::net::{Http, NetError, Stop};
use crate::sources::{self, Draft, ProbeError};
use crate::workspace::Workspace;

const NIGHTLY: &str = "0 2 * * *";

#[derive(Debug, thiserror::Error)]
pub enum AddError {
    #[error("{url}: {cause}")]
    Net { url: String, cause: NetError },
    #[error(
        "{url} is no OAI-PMH repository ({cause}), SRU server, file of records or known kind of WebPAC; check the address. \
         For a WebPAC, give a page that lists records; teach Sheaf new kinds of page under \"Add a catalog\" \
         in the console, or with `sheaf structure learn`"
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

pub fn probe_address(workspace: &Workspace, url: &Url, stop: &Stop) -> Result<Draft, AddError> {
    // Someone is waiting, and an address that is simply wrong should say so at once.
    let context = workspace.source_context(Http { retries: 0, ..Http::default() }, stop);
    sources::probe(url, &context).map_err(|error| match error {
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
