//! `sheaf add`.

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::{Outcome, Usage, terminal};
use crate::editing::draft;
use crate::extract::Structures;
use crate::model::{Mistake, SourceFile};
use crate::union::Union;
use crate::workspace::{Catalog, DATA_FOLDER, Workspace, create_file, read_folder};

/// Probe an address or files, and write the catalog file for them
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sheaf add northfield https://repository.example.edu/oai\n  sheaf add harbour 'exports/*.mrc'\n  sheaf add college z39.50s://opac.example.edu:210/Main"
)]
pub struct Args {
    /// A short name for the catalog, such as `harbour`
    name: String,
    /// An OAI-PMH, SRU, Z39.50 or WebPAC address, or files of records, here or at a web or SFTP address
    #[arg(required = true, value_name = "URL-OR-PATH")]
    source: Vec<String>,
}

pub fn run(root: &Path, Args { name, source }: Args) -> anyhow::Result<Outcome> {
    let workspace = Workspace::open(root)?;
    if name.contains("://") {
        return Err(Usage(format!("a short name comes before the address: sheaf add NAME {name}")).into());
    }
    Catalog::check_id(&name)?;
    let file_name = Catalog::file_name(&name);
    if workspace.catalog(&name).is_some() {
        return Err(Mistake::in_file(file_name, "exists already")
            .hint("edit that file, or choose another name")
            .into());
    }
    let draft = match &source[..] {
        [address] if address.contains("://") => {
            let url =
                address.parse().map_err(|error| Usage(format!("{address} is not an address: {error}")))?;
            draft::probe_address(&workspace, harvested_union(root).as_ref(), &url, None)?
        }
        paths => draft::probe_files(&workspace, &paths.iter().map(PathBuf::from).collect::<Vec<_>>())
            .map_err(|error| match paths {
                [path] if resembles_address(path) => {
                    Usage(format!("{path} is no file; start an address with https:// or http://"))
                }
                _ => Usage(error.to_string()),
            })?,
    };
    let file = SourceFile::new(file_name, draft.file_text(&name));
    let structures =
        Structures::load(&[read_folder(root, "structures")?, draft.structures.clone()].concat())?;
    let catalog = Catalog::parse(&name, &file, &workspace.crosswalks, &structures)?;
    for file in draft.structures.iter().chain([&file]) {
        create_file(root, &file.name, &file.text).with_context(|| format!("cannot write {}", file.name))?;
    }
    eprintln!("Wrote {} for {}.", file.name, terminal::plain(&draft.description));
    for structure in
        draft.structures.iter().filter_map(|it| structures.get(Path::new(&it.name).file_stem()?.to_str()?))
    {
        let fields = Vec::from_iter(structure.shape().fields.keys().map(String::as_str));
        let fields = if structure.schema().is_some() { fields.join(", ") } else { "MARC".to_owned() };
        eprintln!(
            "Learned structures/{}.toml, which reads {fields}. Check it under \"Labelling\" in the console.",
            structure.name()
        );
    }
    draft.remarks.iter().for_each(|remark| eprintln!("{}", terminal::plain(remark)));
    if draft.name.is_empty() {
        eprintln!("Patrons will see it as \"{name}\" until you change `name` in that file.");
    }
    for warning in draft.warnings(&workspace) {
        eprintln!("In its first records: {}", terminal::plain(&warning));
    }
    match draft.obstacle(&workspace) {
        Some(cause) => eprintln!("Its first records would be rejected: {}", terminal::plain(&cause)),
        None if !catalog.is_harvested() => eprintln!("Next: sheaf search --live WORDS"),
        None => eprintln!("Next: sheaf harvest {name}"),
    }
    Ok(Outcome::Done)
}

/// Nothing before the first harvest, or where the database is away: its books only help to learn a structure.
pub(super) fn harvested_union(root: &Path) -> Option<Union> {
    root.join(DATA_FOLDER).exists().then(|| Union::open(root).ok()).flatten()
}

/// As a browser shows one, without its scheme.
fn resembles_address(text: &str) -> bool {
    let Some((host, _)) = text.split_once('/') else { return text.starts_with("www.") };
    host.starts_with(char::is_alphanumeric) && host.contains(['.', ':']) && !Path::new(host).exists()
}
