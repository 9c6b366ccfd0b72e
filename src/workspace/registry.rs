//! `registry/`: term hierarchies, and content and services from outside.

use std::path::Path;

use super::{BrokenCatalogs, Catalog, read_file, read_folder};
use crate::crosswalk::Library;
use crate::model::{Mistake, Mistakes, did_you_mean};
use crate::query::Collections;
use crate::semantic::{Declarations, SearchTerms};

/// Also checks the catalogs' search fields, since it is the registry that says what they mean.
pub fn load(
    root: &Path,
    crosswalks: &Library,
    catalogs: &[Catalog],
    collections: &Collections,
    broken: &mut BrokenCatalogs,
) -> Result<Declarations, Mistakes> {
    let ids: Vec<&str> =
        catalogs.iter().map(|catalog| &catalog.id).chain(broken.keys()).map(String::as_str).collect();
    let declared = Declarations::load(&read_folder(root, "registry")?, crosswalks, &ids, collections)?;
    for catalog in catalogs {
        let names =
            catalog.source.live().and_then(|live| live.fields()).into_iter().flat_map(|fields| fields.keys());
        for name in names.filter(|name| !declared.search_terms.knows(name)) {
            broken.add(&catalog.id, [unknown_field(root, catalog, name, &declared.search_terms)?]);
        }
    }
    Ok(declared)
}

fn unknown_field(
    root: &Path,
    catalog: &Catalog,
    name: &str,
    terms: &SearchTerms,
) -> Result<Mistake, Mistake> {
    let file = read_file(root, &Catalog::file_name(&catalog.id))?;
    let table = file.text.find("fields").unwrap_or_default();
    let start = table + file.text[table..].find(name).unwrap_or_default();
    let message = format!("no term or crosswalk says which of the patrons' search fields `{name}` is");
    Ok(file.mistake(start..start + name.len(), message).hint(did_you_mean(name, terms.names())))
}
