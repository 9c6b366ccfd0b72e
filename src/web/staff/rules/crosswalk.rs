//! The crosswalk editor: the rules, and one of the member's records before and after them.

use minijinja::value::Serde;
use minijinja::{Value, context};

use super::StaffRequest;
use crate::crosswalk::Library;
use crate::editing::EditorError;
use crate::editing::mapping::{self, Mapping};
use crate::harvest::reapply::Effect;
use crate::model::{Record, Tree};
use crate::web::Answer;
use crate::web::patron::originals;
use crate::workspace::{Catalog, edit};

const TEMPLATE: &str = "staff/rules/crosswalk.html";

pub fn page(req: &StaffRequest) -> Answer {
    let (catalog, editor, action) = (req.catalog()?, req.editor(), req.field("do"));
    let about = context! { catalog => catalog.id.as_str() };
    let mut mapping = match editor.mapping(catalog) {
        Ok(Some(mapping)) => mapping,
        Ok(None) => return req.page(TEMPLATE, about),
        Err(refusal) => return req.refusing(TEMPLATE, about, refusal),
    };
    if let Some(text) = req.fields("text").next() {
        mapping.file = edit::with_line_ends_of(&mapping.file, text);
        req.field("version").clone_into(&mut mapping.version);
    }
    let wanted = req.fields("show").chain(req.fields("record")).next().map(str::to_owned);
    let wanted = wanted.or_else(|| req.parameter("record")).unwrap_or_default();
    let sample_record = mapping::sample_record(req.store(), catalog, wanted.trim(), action == "next")?;
    let tree = sample_record.as_ref().and_then(|sample_record| sample_record.tree.as_ref().ok());
    let library = editor.library_with(&mapping.file);
    let context = context! {
        name => mapping.file.name.as_str(),
        text => mapping.file.text.as_str(),
        version => mapping.version.as_str(),
        record => sample_record.as_ref().map(|sample_record| sample_record.id.clone()),
        unreadable => sample_record.as_ref().and_then(|sample_record| sample_record.tree.as_ref().err().cloned()),
        original => tree.map(originals::lines),
        result => tree.zip(library.as_ref().ok()).map(|(tree, library)| result(req, catalog, &mapping, library, tree)),
        ..about
    };
    let outcome = library.map_err(EditorError::from).and_then(|_| match action {
        "count" => editor.effect(catalog, &mapping).map(Some),
        "save" => editor.save_mapping(catalog, &mapping).map(|()| None),
        _ => Ok(None),
    });
    match outcome {
        Ok(_) if action == "save" => Ok(req.done(&req.path, &req.text("crosswalk.saved", &[]))),
        Ok(counted) => req.page(TEMPLATE, context! { effect => counted.map(effect), ..context }),
        Err(refusal) => req.refusing(TEMPLATE, context, refusal),
    }
}

/// The record under the typed rules, with what the rules in force give where that differs.
fn result(req: &StaffRequest, catalog: &Catalog, mapping: &Mapping, library: &Library, tree: &Tree) -> Value {
    let translation = match library.translate(tree, Some(&mapping.name)) {
        Ok(translation) => translation,
        Err(cause) => return context! { cause => cause.to_string() },
    };
    let before = req.workspace.crosswalks.translate(tree, catalog.crosswalk.as_deref());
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
