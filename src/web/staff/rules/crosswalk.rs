//! The crosswalk editor: the rules, and one of the member's records before and after them.

use minijinja::value::Serde;
use minijinja::{Value, context};

use super::Desk;
use crate::crosswalk::Library;
use crate::editing::Refusal;
use crate::editing::mapping::{self, Mapping};
use crate::harvest::reapply::Effect;
use crate::model::{Record, Tree};
use crate::web::Answer;
use crate::web::patron::originals;
use crate::workspace::{Catalog, edit};

const TEMPLATE: &str = "staff/rules/crosswalk.html";

pub fn page(desk: &Desk) -> Answer {
    let (catalog, editor, action) = (desk.catalog()?, desk.editor(), desk.field("do"));
    let about = context! { catalog => catalog.id.as_str() };
    let mut mapping = match editor.mapping(catalog) {
        Ok(Some(mapping)) => mapping,
        Ok(None) => return desk.page(TEMPLATE, about),
        Err(refusal) => return desk.refusing(TEMPLATE, about, refusal),
    };
    if let Some(text) = desk.fields("text").next() {
        mapping.file = edit::with_line_ends_of(&mapping.file, text);
        desk.field("version").clone_into(&mut mapping.version);
    }
    let wanted = desk.fields("show").chain(desk.fields("record")).next().map(str::to_owned);
    let wanted = wanted.or_else(|| desk.parameter("record")).unwrap_or_default();
    let specimen = mapping::specimen(desk.store(), catalog, wanted.trim(), action == "next")?;
    let tree = specimen.as_ref().and_then(|specimen| specimen.tree.as_ref().ok());
    let library = editor.library_with(&mapping.file);
    let context = context! {
        name => mapping.file.name.as_str(),
        text => mapping.file.text.as_str(),
        version => mapping.version.as_str(),
        record => specimen.as_ref().map(|specimen| specimen.id.clone()),
        unreadable => specimen.as_ref().and_then(|specimen| specimen.tree.as_ref().err().cloned()),
        original => tree.map(originals::lines),
        result => tree.zip(library.as_ref().ok()).map(|(tree, library)| result(desk, catalog, &mapping, library, tree)),
        ..about
    };
    let outcome = library.map_err(Refusal::from).and_then(|_| match action {
        "count" => editor.effect(catalog, &mapping).map(Some),
        "save" => editor.save_mapping(catalog, &mapping).map(|()| None),
        _ => Ok(None),
    });
    match outcome {
        Ok(_) if action == "save" => Ok(desk.done(&desk.path, &desk.text("crosswalk.saved", &[]))),
        Ok(counted) => desk.page(TEMPLATE, context! { effect => counted.map(effect), ..context }),
        Err(refusal) => desk.refusing(TEMPLATE, context, refusal),
    }
}

/// The record under the typed rules, with what the rules in force give where that differs.
fn result(desk: &Desk, catalog: &Catalog, mapping: &Mapping, library: &Library, tree: &Tree) -> Value {
    let translation = match library.translate(tree, Some(&mapping.name)) {
        Ok(translation) => translation,
        Err(cause) => return context! { cause => cause.to_string() },
    };
    let before = desk.workspace.crosswalks.translate(tree, catalog.crosswalk.as_deref());
    let before = before.map(|translation| translation.record).unwrap_or_default();
    let rows = translation.record.beside(&before);
    context! { rows => Serde(rows), warnings => translation.warnings }
}

fn effect(Effect { records, changed, rejected, recovered, withdrawn, fields, .. }: Effect) -> Value {
    let fields = fields.into_iter().map(|(field, change)| {
        let [before, after] = [&change.before, &change.after].map(Record::readable);
        context! { field, count => change.count, id => change.id, before, after }
    });
    context! { records, changed, rejected, recovered, withdrawn, fields => fields.collect::<Value>() }
}
