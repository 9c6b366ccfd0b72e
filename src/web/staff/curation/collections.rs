//! The collections, and the form that makes or changes one.

use minijinja::{Value, context};

use crate::editing::{EditorError, collection_file, free_name};
use crate::query::{Collection, Request};
use crate::web::staff::StaffRequest;
use crate::web::{Answer, Failure};
use crate::workspace::edit;

const TEMPLATE: &str = "staff/curation/collections.html";
const KEYS: [&str; 4] = ["name", "description", "query", "parent"];

/// The path's collection, if it names one.
fn chosen(req: &StaffRequest) -> Result<Option<&Collection>, Failure> {
    match req.part("collection") {
        "" => Ok(None),
        id => req.workspace.searching.collections.get(id).ok_or_else(Failure::not_found).map(Some),
    }
}

pub fn page(req: &StaffRequest) -> Answer {
    let Some(collection) = chosen(req)? else {
        return req.page(TEMPLATE, view(req, |_| "", edit::ABSENT)?);
    };
    let opened = req.editor().open(&collection_file(&collection.id))?;
    match edit::document(&opened.file) {
        Ok(file) => {
            let value = |key: &str| file.get(key).and_then(toml_edit::Item::as_str).unwrap_or_default();
            req.page(TEMPLATE, view(req, value, &opened.version)?)
        }
        Err(mistakes) => req.refusing(TEMPLATE, view(req, |_| "", &opened.version)?, mistakes.into()),
    }
}

fn view<'v>(
    req: &StaffRequest,
    value: impl Fn(&'static str) -> &'v str,
    version: &str,
) -> Result<Value, Failure> {
    let (collections, searcher) = (&req.workspace.searching.collections, req.union().searcher()?);
    let mut paths: Vec<_> =
        collections.all().iter().map(|collection| collections.path(&collection.id)).collect();
    paths.sort_by_cached_key(|path| path.iter().map(|step| step.name.clone()).collect::<Vec<_>>());
    let rows = paths.iter().filter_map(|path| path.split_last()).map(|(collection, outer)| {
        let count =
            searcher.count(&Request { collection: Some(collection.id.clone()), ..Request::default() })?;
        let outer: Vec<_> = outer.iter().map(|step| step.name.clone()).collect();
        Ok(context! { id => collection.id.as_str(), name => collection.name.as_str(), outer, count })
    });
    let [name, description, query, parent] = KEYS.map(value);
    Ok(context! {
        rows => rows.collect::<Result<Vec<_>, Failure>>()?,
        id => req.part("collection"),
        form => context! { name, description, query, parent, version },
    })
}

pub fn save(req: &StaffRequest) -> Answer {
    let taken = req.workspace.searching.collections.all().iter().map(|collection| collection.id.as_str());
    let id =
        chosen(req)?.map_or_else(|| free_name(req.field("name"), "collection", taken), |it| it.id.clone());
    let (file, version) = (collection_file(&id), req.field("version"));
    let keys = KEYS.map(|key| (key, Some(req.field(key).trim()).filter(|value| !value.is_empty())));
    let outcome: Result<&str, EditorError> = match req.field("do") {
        "remove" => req.editor().remove(&file, version).map(|()| "collections_editor.removed"),
        _ => req.editor().set(&file, &keys, version).map(|()| "editing.saved"),
    };
    match outcome {
        Ok(message) => Ok(req.done("/staff/collections", &req.text(message, &[]))),
        Err(refusal) => req.refusing(TEMPLATE, view(req, |key| req.field(key), version)?, refusal),
    }
}
