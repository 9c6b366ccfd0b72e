//! Looks at an address or at files, and drafts the catalog file for what is there.

use std::fs::File;
use std::path::{Path, PathBuf};

use toml::Value;
use url::Url;

use super::batch::Accepted;
use crate::formats::{ReadOptions, Records};
use crate::model::{Content, Entry};
use crate::net::{Client, NetError, Request, Stop};
use crate::sources::{files, oai, sru, webpac};
use crate::workspace::{Files, Http, Workspace};

/// Enough to show what the records are like.
const SAMPLE: usize = 20;
const NIGHTLY: &str = "0 2 * * *";

/// What was found at an address or a path.
pub struct Draft {
    /// What the source calls itself, if anything.
    pub name: String,
    /// What it is, in a few words.
    pub description: String,
    /// The source's table, as it stands in a catalog file.
    pub table: String,
    /// Its first few records.
    pub sample: Vec<Entry>,
}

#[derive(Debug, thiserror::Error)]
pub enum AddError {
    #[error("{url}: {cause}")]
    Net { url: String, cause: NetError },
    #[error(
        "{url} is no OAI-PMH repository ({cause}), SRU server or known kind of WebPAC; check the address. \
         For a WebPAC, give a page that lists records; teach Sheaf new kinds of page under \"Add a catalog\" \
         in the console, or with `sheaf structure learn`"
    )]
    Unknown { url: String, cause: NetError },
    #[error(transparent)]
    WrongPage(#[from] webpac::WrongPage),
    #[error("{0}")]
    Files(String),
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
    let failed = |cause| AddError::Net { url: url.to_string(), cause };
    // Someone is waiting, and an address that is simply wrong should say so at once.
    let client =
        Client::new(workspace, url, &Http { retries: 0, ..Http::default() }, stop).map_err(failed)?;
    let cause = match oai::probe(url, &client, &workspace.crosswalks) {
        Ok(repository) => return Ok(repository_draft(repository)),
        // Many a WebPAC's front page has a login box.
        Err(cause @ (NetError::Unusable(_) | NetError::Status(_) | NetError::Login)) => cause,
        Err(cause) => return Err(failed(cause)),
    };
    let found = |description: &str, table| {
        Ok(Draft { name: String::new(), description: description.to_owned(), table, sample: Vec::new() })
    };
    // A WebPAC may take offence at the questions meant for other kinds, so their failure decides nothing.
    if let Ok(Some(table)) = sru::probe(&client, url, |format| workspace.crosswalks.richness(format, "")) {
        return found("an SRU server, searched live; give it `queries` to have it harvested too", table);
    }
    let page = client.fetch(&Request::get(url.clone())).ok();
    if let Some(table) = page.and_then(|page| webpac::probe(url, &page, &workspace.structures)) {
        return found(
            "a WebPAC; its `start` pages and `queries` say what is harvested, at a page a second",
            table?,
        );
    }
    Err(match cause {
        NetError::Login => failed(cause),
        cause => AddError::Unknown { url: url.to_string(), cause },
    })
}

fn repository_draft(oai::Repository { name, oai, formats, sample, size }: oai::Repository) -> Draft {
    let mut table = format!(
        "[oai]\nurl = {}\nformat = {}",
        Value::from(oai.url.as_str()),
        Value::from(oai.format.as_str())
    );
    let plain = |prefix: &&String| **prefix != oai.format && !prefix.contains(char::is_control);
    if let Some(others) = formats.iter().filter(plain).cloned().reduce(|a, b| format!("{a}, {b}")) {
        table += &format!("  # it also offers {others}");
    }
    if !oai.sets.is_empty() {
        table += &format!("\nsets = {}", Value::from(oai.sets));
    }
    let size = size.map(|size| format!(" of {size} records")).unwrap_or_default();
    Draft {
        name,
        description: format!("an OAI-PMH repository{size}, read as {}", oai.format),
        table: table + "\n",
        sample,
    }
}

/// `patterns` are absolute or relative to the current folder, as a shell gives them.
pub fn probe_files(workspace: &Workspace, patterns: &[PathBuf]) -> Result<Draft, AddError> {
    let wrong =
        |path: &Path, cause: &dyn std::fmt::Display| AddError::Files(format!("{}: {cause}", path.display()));
    let root = std::path::absolute(&workspace.root).map_err(|error| wrong(&workspace.root, &error))?;
    let mut paths = Vec::new();
    for pattern in patterns {
        let mut path = std::path::absolute(pattern).map_err(|error| wrong(pattern, &error))?;
        // With `-C`, a relative path may well be meant as the catalog file reads it.
        if !path.parent().is_some_and(Path::exists) || (!path.exists() && root.join(pattern).exists()) {
            path = root.join(pattern);
        }
        if path.is_dir() {
            path.push("*");
        }
        paths.push(path.strip_prefix(&root).unwrap_or(&path).to_string_lossy().into_owned());
    }
    let table = format!("[files]\npaths = {}\n", Value::from(paths.clone()));
    let found = files::matching_paths(&root, &Files { paths, encoding: None, id_field: None })
        .map_err(AddError::Files)?;
    let first = found.first().ok_or_else(|| AddError::Files("no file is named".to_owned()))?;
    let file = File::open(first).map_err(|error| wrong(first, &error))?;
    let records = Records::open(file, &ReadOptions::default()).map_err(|error| wrong(first, &error))?;
    let sample = records.take(SAMPLE).collect::<Result<_, _>>().map_err(|error| wrong(first, &error))?;
    let description = format!("{} file{}", found.len(), if found.len() == 1 { "" } else { "s" });
    Ok(Draft { name: String::new(), description, table, sample })
}
