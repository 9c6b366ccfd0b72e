//! A catalog's name and schedule, and the file of records behind it.

use axum::extract::Multipart;
use minijinja::context;

use super::{StaffRequest, schedule};
use crate::editing::uploads::{MOST_MEBIBYTES, too_large};
use crate::editing::{EditorError, structure_file};
use crate::web::Answer;
use crate::web::form::Upload;
use crate::workspace::{Catalog, Schedule};

pub fn page(req: &StaffRequest) -> Answer {
    show(req, None)
}

fn show(req: &StaffRequest, refusal: Option<EditorError>) -> Answer {
    let (catalog, editor) = (req.catalog()?, req.editor());
    let file = Catalog::file_name(&catalog.id);
    let opened = editor.open(&file);
    let structures = catalog.source.structures().into_iter().map(structure_file);
    let typed = req.fields("name").next();
    let chosen = typed.map(|_| Schedule::try_from(req.field("schedule").to_owned()).ok());
    let context = context! {
        catalog => catalog.id.as_str(),
        name => typed.unwrap_or(&catalog.name),
        version => opened.as_ref().ok().map(|opened| opened.version.clone()),
        schedules => schedule::choices(req, chosen.as_ref().unwrap_or(&catalog.schedule).as_ref()),
        takes_uploads => !catalog.source.paths().is_empty(),
        most => MOST_MEBIBYTES,
        files => [file].into_iter().chain(structures).filter(|name| editor.may_edit(name)).collect::<Vec<_>>(),
    };
    match refusal.or(opened.err()) {
        Some(refusal) => req.refusing("staff/rules/settings.html", context, refusal),
        None => req.page("staff/rules/settings.html", context),
    }
}

pub fn save(req: &StaffRequest) -> Answer {
    let id = &req.catalog()?.id;
    let schedule = Some(req.field("schedule")).filter(|text| !text.is_empty());
    let keys = [("name", Some(req.field("name").trim())), ("schedule", schedule)];
    match req.editor().set(&Catalog::file_name(id), &keys, req.field("version")) {
        Ok(()) => Ok(req.done(&format!("/staff/catalogs/{id}/settings"), &req.text("editing.saved", &[]))),
        Err(refusal) => show(req, Some(refusal)),
    }
}

pub async fn upload(req: StaffRequest, form: Multipart) -> Answer {
    let upload = Upload::read(&req, form, &too_large()).await?;
    let replace = move |req: &StaffRequest| {
        let catalog = req.catalog()?;
        match req.editor().replace_files(catalog, upload.bytes) {
            Ok(()) => {
                Ok(req.done(&format!("/staff/catalogs/{}", catalog.id), &req.text("settings.uploaded", &[])))
            }
            Err(refusal) => show(req, Some(refusal)),
        }
    };
    req.slow_work(replace).await
}
