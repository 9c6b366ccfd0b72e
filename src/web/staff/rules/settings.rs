//! A catalog's name and schedule, and the file of records behind it.

use axum::extract::Multipart;
use minijinja::context;

use super::{Desk, schedule};
use crate::editing::uploads::{MOST_MEBIBYTES, too_large};
use crate::editing::{Refusal, structure_file};
use crate::web::Answer;
use crate::web::form::Upload;
use crate::workspace::Catalog;

pub fn page(desk: &Desk) -> Answer {
    show(desk, None)
}

fn show(desk: &Desk, refusal: Option<Refusal>) -> Answer {
    let (catalog, editor) = (desk.catalog()?, desk.editor());
    let file = Catalog::file_name(&catalog.id);
    let opened = editor.open(&file);
    let structures = catalog.source.structures().into_iter().map(structure_file);
    let context = context! {
        catalog => catalog.id.as_str(),
        version => opened.as_ref().ok().map(|opened| opened.version.clone()),
        schedules => schedule::choices(desk, catalog.schedule.as_ref()),
        takes_uploads => !catalog.source.paths().is_empty(),
        most => MOST_MEBIBYTES,
        files => [file].into_iter().chain(structures).filter(|name| editor.may_edit(name)).collect::<Vec<_>>(),
    };
    match refusal.or(opened.err()) {
        Some(refusal) => desk.refusing("staff/rules/settings.html", context, refusal),
        None => desk.page("staff/rules/settings.html", context),
    }
}

pub fn save(desk: &Desk) -> Answer {
    let id = &desk.catalog()?.id;
    let schedule = Some(desk.field("schedule")).filter(|text| !text.is_empty());
    let keys = [("name", Some(desk.field("name").trim())), ("schedule", schedule)];
    match desk.editor().set(&Catalog::file_name(id), &keys, desk.field("version")) {
        Ok(()) => Ok(desk.done(&format!("/staff/catalogs/{id}/settings"), &desk.text("editing.saved", &[]))),
        Err(refusal) => show(desk, Some(refusal)),
    }
}

pub async fn upload(desk: Desk, form: Multipart) -> Answer {
    let upload = Upload::read(&desk, form, &too_large()).await?;
    let replace =
        move |desk: &Desk| {
            let catalog = desk.catalog()?;
            match desk.editor().replace_files(catalog, upload.bytes) {
                Ok(()) => Ok(desk
                    .done(&format!("/staff/catalogs/{}", catalog.id), &desk.text("settings.uploaded", &[]))),
                Err(refusal) => show(desk, Some(refusal)),
            }
        };
    desk.slow_work(replace).await
}
