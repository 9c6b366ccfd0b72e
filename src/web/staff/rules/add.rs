//! Adding a catalog: an address or a file, then a look at what is there.

use axum::extract::Multipart;

use super::review::{START, address, refuse, show, start};
use super::{StaffRequest, label};
use crate::editing::candidate::Choices;
use crate::editing::uploads::too_large;
use crate::sources;
use crate::web::Answer;
use crate::web::form::Upload;

pub fn page(req: &StaffRequest) -> Answer {
    req.page(START, start(req))
}

pub fn look(req: &StaffRequest) -> Answer {
    match address(req).and_then(|url| req.editor().draft_for_address(&url, None)).transpose() {
        Some(draft) => show(req, draft),
        None => label::new_site(req),
    }
}

pub async fn upload(req: StaffRequest, form: Multipart) -> Answer {
    let upload = Upload::read(&req, form, &too_large()).await?;
    let title = upload
        .name
        .rsplit(['/', '\\'])
        .next()
        .and_then(|leaf| leaf.split('.').next())
        .unwrap_or_default()
        .to_owned();
    req.slow_work(move |req| show(req, req.editor().draft_for_upload(&title, upload.bytes))).await
}

/// Adds a catalog that is kept in Sheaf.
pub fn local(req: &StaffRequest) -> Answer {
    let name = req.field("name").trim();
    match req.editor().add_local_catalog(name) {
        Ok(id) => Ok(req.done(
            &format!("/staff/catalogs/{id}/records"),
            &req.text("cataloguing.added", &[("name", name)]),
        )),
        Err(refusal) => refuse(req, refusal),
    }
}

/// Previews the choices made, or adds the catalog with them.
pub fn review(req: &StaffRequest) -> Answer {
    let editor = req.editor();
    let choices = Choices {
        name: req.field("name"),
        schedule: req.field("schedule"),
        source: sources::Choices {
            format: req.field("format").to_owned(),
            sets: req.fields("set").map(str::to_owned).collect(),
            harvests_everything: !req.field("everything").is_empty(),
        },
    };
    let draft = editor.with_choices(req.field("draft"), &choices);
    match draft {
        Ok(draft) if req.field("do") == "add" => match editor.add_catalog(&draft) {
            Ok(id) => {
                let message = req.text("add.added", &[("name", choices.name)]);
                Ok(req.done(&format!("/staff/catalogs/{id}"), &message))
            }
            Err(refusal) => refuse(req, refusal),
        },
        draft => show(req, draft),
    }
}
