//! Fills the registry with what a workspace holds and does.
//!
//! - The registry is filled afresh for each query, and asks no member.

use std::collections::BTreeSet;

use crate::export::PAGE;
use crate::model::schema::CANONICAL;
use crate::net::Stop;
use crate::semantic::{Content, Declarations, Registry, Service, Supply, collection_id};
use crate::store::{Store, StoreError};
use crate::workspace::{Catalog, Workspace};

/// The registry as it stands now. It leaves out the catalogs that are not `shown`.
pub fn fill<'w>(
    workspace: &'w Workspace,
    store: &Store,
    shown: impl Fn(&str) -> bool,
) -> Result<Registry<'w>, StoreError> {
    let harvested = store.read(|tx| tx.original_schemas())?;
    let (mut content, mut services) = (collections(workspace), own_services(workspace));
    for catalog in workspace.catalogs.iter().filter(|catalog| shown(&catalog.id)) {
        let supply = supply(workspace, catalog, &harvested);
        services.extend(catalog.is_harvested().then(|| harvester(workspace, catalog, supply.clone())));
        content.push(Content {
            id: catalog.id.clone(),
            name: catalog.name.clone(),
            supply,
            semantics: workspace.registry.semantics.description([Declarations::OWN_CONTENT]),
            ..Content::default()
        });
    }
    Ok(Registry::new(&workspace.registry, &workspace.crosswalks, content, services))
}

/// A collection holds publications, which are in the canonical schema.
fn collections(workspace: &Workspace) -> Vec<Content> {
    let catalogs: Vec<&str> = workspace.catalogs.iter().map(|catalog| catalog.id.as_str()).collect();
    let content = workspace.searching.collections.all().iter().map(|collection| Content {
        id: collection_id(&collection.id, &catalogs),
        name: collection.name.clone(),
        supply: Supply::of([CANONICAL]),
        semantics: workspace.registry.semantics.description([collection.id.as_str()]),
        ..Content::default()
    });
    content.collect()
}

/// The schemas of a catalog's originals. `harvested` pairs catalogs with the schemas of their stored records. No member is asked.
fn supply(workspace: &Workspace, catalog: &Catalog, harvested: &[(String, String)]) -> Supply {
    let named = catalog.crosswalk.as_deref().and_then(|name| workspace.crosswalks.crosswalk(name).ok());
    let mut schemas: Vec<String> = match named {
        Some(crosswalk) => vec![crosswalk.from.name.clone()],
        None => harvested.iter().filter(|it| it.0 == catalog.id).map(|it| it.1.clone()).collect(),
    };
    if schemas.is_empty() {
        schemas = catalog.source.expected_schemas(&workspace.source_context(catalog.http(), &Stop::new()));
    }
    Supply { crosswalk: catalog.crosswalk.clone(), ..Supply::of(schemas) }
}

fn harvester(workspace: &Workspace, catalog: &Catalog, supply: Supply) -> Service {
    let (capability, input) = catalog.source.protocol().registry_terms;
    let id = format!("harvester:{}", catalog.id);
    Service { name: catalog.name.clone(), ..service(workspace, id, capability, [input], supply) }
}

/// An extractor for each structure, an output for each format, and the translation into the canonical schema.
fn own_services(workspace: &Workspace) -> Vec<Service> {
    let Workspace { structures, crosswalks, .. } = workspace;
    let extractors = structures.names().filter_map(|name| {
        let supply = Supply::of([structures.get(name)?.record_schema()]);
        Some(service(workspace, format!("extractor:{name}"), "Page_Extraction", ["html"], supply))
    });
    let outputs = crosswalks.outputs().into_iter().filter(|&format| format != PAGE).map(|format| {
        service(workspace, format!("output:{format}"), "Delivery", [CANONICAL], Supply::of([format]))
            .translating()
    });
    let mut readable = crosswalks.schema_names();
    readable.retain(|&schema| schema != CANONICAL && crosswalks.find_route(schema, CANONICAL).is_some());
    let translation =
        service(workspace, "sheaf:translation".into(), "Translation", readable, Supply::of([CANONICAL]));
    extractors.chain(outputs).chain([translation.translating()]).collect()
}

fn service<'s>(
    workspace: &Workspace,
    id: String,
    capability: &str,
    inputs: impl IntoIterator<Item = &'s str>,
    outputs: Supply,
) -> Service {
    let inputs: BTreeSet<String> = inputs.into_iter().map(str::to_owned).collect();
    Service::new(id, workspace.registry.capabilities.description([capability]), inputs, outputs)
}
