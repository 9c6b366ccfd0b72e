//! The collections, and the form that makes or changes one.

use minijinja::{Value, context};

use crate::editing::{Refusal, collection_file, free_name};
use crate::query::{Collection, Request};
use crate::web::staff::Desk;
use crate::web::{Answer, Failure};
use crate::workspace::edit;

const TEMPLATE: &str = "staff/curation/collections.html";
const KEYS: [&str; 4] = ["name", "description", "query", "parent"];

/// The path's collection, if it names one.
fn chosen(desk: &Desk) -> Result<Option<&Collection>, Failure> {
    match desk.part("collection") {
        "" => Ok(None),
        id => desk.workspace.searching.collections.get(id).ok_or_else(Failure::not_found).map(Some),
    }
}

pub fn page(desk: &Desk) -> Answer {
    let Some(collection) = chosen(desk)? else {
        return desk.page(TEMPLATE, view(desk, |_| "", edit::ABSENT)?);
    };
    let opened = desk.editor().open(&collection_file(&collection.id))?;
    match edit::document(&opened.file) {
        Ok(file) => {
            let value = |key: &str| file.get(key).and_then(toml_edit::Item::as_str).unwrap_or_default();
            desk.page(TEMPLATE, view(desk, value, &opened.version)?)
        }
        Err(mistakes) => desk.refusing(TEMPLATE, view(desk, |_| "", &opened.version)?, mistakes.into()),
    }
}

fn view<'v>(desk: &Desk, value: impl Fn(&'static str) -> &'v str, version: &str) -> Result<Value, Failure> {
    let (collections, searcher) = (&desk.workspace.searching.collections, desk.union().searcher()?);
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
        id => desk.part("collection"),
        form => context! { name, description, query, parent, version },
    })
}

pub fn save(desk: &Desk) -> Answer {
    let taken = desk.workspace.searching.collections.all().iter().map(|collection| collection.id.as_str());
    let id =
        chosen(desk)?.map_or_else(|| free_name(desk.field("name"), "collection", taken), |it| it.id.clone());
    let (file, version) = (collection_file(&id), desk.field("version"));
    let keys = KEYS.map(|key| (key, Some(desk.field(key).trim()).filter(|value| !value.is_empty())));
    let outcome: Result<&str, Refusal> = match desk.field("do") {
        "remove" => desk.editor().remove(&file, version).map(|()| "collections_editor.removed"),
        _ => desk.editor().set(&file, &keys, version).map(|()| "editing.saved"),
    };
    match outcome {
        Ok(message) => Ok(desk.done("/staff/collections", &desk.text(message, &[]))),
        Err(refusal) => desk.refusing(TEMPLATE, view(desk, |key| desk.field(key), version)?, refusal),
    }
}
