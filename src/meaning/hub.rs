//! Finds the model's folder, and fills it from Hugging Face.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use url::Url;

use super::error::MeaningError;
use super::model::{OPTIONAL_FILES, REQUIRED_FILES};
use crate::net::{Client, Http, NetError, Request, Stop};
use crate::workspace::Workspace;

const LARGEST_FILE: u64 = 4 << 30;
/// The variable by which Hugging Face's own clients are led to a mirror.
const MIRROR: &str = "HF_ENDPOINT";

pub struct Source {
    pub folder: PathBuf,
    /// Set unless the settings name a folder.
    hub_name: Option<String>,
}

impl Source {
    pub fn of(workspace: &Workspace) -> Option<Self> {
        let name = &workspace.settings.meaning.as_ref()?.model;
        let own = workspace.root.join(name);
        Some(match is_hub_name(name) && !own.is_dir() {
            true => Self {
                folder: workspace.node_dir().join("models").join(name.replace('/', "--")),
                hub_name: Some(name.clone()),
            },
            false => Self { folder: own, hub_name: None },
        })
    }

    /// The folder appears only when it is whole.
    pub fn fetch(&self, workspace: &Workspace, stop: &Stop) -> Result<(), MeaningError> {
        let Some(name) = self.hub_name.as_ref().filter(|_| !self.folder.is_dir()) else { return Ok(()) };
        let failed = |file, cause| MeaningError::Download { model: name.clone(), file, cause };
        let unsaved = |error| failed("the files", NetError::unsaved(error));
        let models = self.folder.parent().unwrap_or(&self.folder);
        let partial =
            fs::create_dir_all(models).and_then(|()| tempfile::tempdir_in(models)).map_err(unsaved)?;
        tracing::info!("downloading the model {name}");
        for file in REQUIRED_FILES.into_iter().chain(OPTIONAL_FILES) {
            let path = partial.path().join(file);
            match download(workspace, &format!("{name}/resolve/main/{file}"), &path, stop) {
                Err(NetError::Status(404)) if OPTIONAL_FILES.contains(&file) => {
                    fs::remove_file(path).map_err(unsaved)?
                }
                outcome => outcome.map_err(|cause| failed(file, cause))?,
            }
        }
        // Another process may have been quicker.
        fs::rename(partial.path(), &self.folder)
            .or_else(|error| if self.folder.is_dir() { Ok(()) } else { Err(unsaved(error)) })
    }
}

fn download(workspace: &Workspace, address: &str, path: &Path, stop: &Stop) -> Result<(), NetError> {
    let hub = std::env::var(MIRROR).unwrap_or_else(|_| "https://huggingface.co".to_owned());
    let url = Url::parse(&format!("{}/{address}", hub.trim_end_matches('/')))
        .map_err(|error| NetError::Setup(format!("{MIRROR} is not a web address ({error})")))?;
    let file = fs::create_dir_all(path.parent().unwrap_or(path))
        .and_then(|()| File::create(path))
        .map_err(NetError::unsaved)?;
    let client = Client::new(workspace.caller(), &url, &Http::default(), stop)?;
    match client.fetch(&Request::download(url, Arc::new(file), LARGEST_FILE))?.status {
        200 => Ok(()),
        status => Err(NetError::Status(status)),
    }
}

/// As in `owner/model`.
fn is_hub_name(name: &str) -> bool {
    let is_part = |part: &str| {
        part.starts_with(|c: char| c.is_ascii_alphanumeric())
            && part.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
    };
    name.split_once('/').is_some_and(|(owner, model)| is_part(owner) && is_part(model))
}
