//! Which schemas a catalog's originals are in.

use std::fs::File;
use std::path::Path;

use crate::extract::Structure;
use crate::formats::Records;
use crate::model::Content;
use crate::semantic::Supply;
use crate::sources::files::matching_paths;
use crate::workspace::{Catalog, Source, Workspace};

const FILES_SAMPLED: usize = 20;
/// How far into a file a readable record is sought.
const RECORDS_SAMPLED: usize = 20;

/// `harvested` pairs catalogs with the schemas of their stored records. No member is asked.
pub fn supply(workspace: &Workspace, catalog: &Catalog, harvested: &[(String, String)]) -> Supply {
    let named = catalog.crosswalk.as_deref().and_then(|name| workspace.crosswalks.crosswalk(name).ok());
    let mut schemas: Vec<String> = match named {
        Some(crosswalk) => vec![crosswalk.from.name.clone()],
        None => harvested.iter().filter(|it| it.0 == catalog.id).map(|it| it.1.clone()).collect(),
    };
    if schemas.is_empty() {
        schemas = expected(workspace, catalog);
    }
    Supply { crosswalk: catalog.crosswalk.clone(), ..Supply::of(schemas) }
}

pub fn schema_read_by(structure: &Structure) -> &str {
    structure.schema().unwrap_or("marc21")
}

/// What a catalog's file promises, before any record is stored.
fn expected(workspace: &Workspace, catalog: &Catalog) -> Vec<String> {
    let format = |name: &str| workspace.crosswalks.format(name, name).map(|schema| schema.name.clone());
    match &catalog.source {
        Source::Oai(oai) => Vec::from_iter(format(&oai.format)),
        Source::Sru(sru) => Vec::from_iter(sru.format.as_deref().and_then(format)),
        Source::Webpac(webpac) => {
            let name = webpac.record_structure.as_ref().or(webpac.list_structure.as_ref());
            let structure = name.and_then(|name| workspace.structures.get(name));
            Vec::from_iter(structure.map(|structure| schema_read_by(structure).to_owned()))
        }
        Source::Files(files) => {
            // Files that cannot be read are for the harvest to report.
            let paths = matching_paths(&workspace.root, files).unwrap_or_default();
            paths.iter().take(FILES_SAMPLED).filter_map(|path| sampled(workspace, catalog, path)).collect()
        }
    }
}

fn sampled(workspace: &Workspace, catalog: &Catalog, path: &Path) -> Option<String> {
    let records = Records::open(File::open(path).ok()?, &catalog.read_options()).ok()?;
    records.take(RECORDS_SAMPLED).find_map(|entry| match entry.ok()?.content {
        Content::Live { tree, .. } => Some(workspace.crosswalks.translate(&tree, None).ok()?.schema),
        Content::Deleted | Content::Unreadable { .. } => None,
    })
}
