//! The workspace's thesauri: adding, finding and removing their files.

use axum::extract::Multipart;
use minijinja::{Value, context};

use super::StaffRequest;
use crate::editing::EditorError;
use crate::editing::uploads::too_large;
use crate::web::form::Upload;
use crate::web::{Answer, Failure, MOST_BODY_BYTES};

const PATH: &str = "/staff/thesauri";
const TEMPLATE: &str = "staff/rules/thesauri.html";

pub fn page(req: &StaffRequest) -> Answer {
    req.page(TEMPLATE, describe(req)?)
}

fn describe(req: &StaffRequest) -> Result<Value, Failure> {
    let editor = req.editor();
    let file = |name: String| {
        let bytes = std::fs::metadata(req.workspace.root.join(&name)).map_or(0, |about| about.len());
        // A form may take three bytes for each of the file's.
        context! { name, is_editable => bytes < MOST_BODY_BYTES as u64 / 3 }
    };
    Ok(context! {
        files => editor.thesauri()?.into_iter().map(file).collect::<Value>(),
        new => editor.free_thesaurus_name("synonyms.csv")?,
    })
}

pub async fn upload(req: StaffRequest, form: Multipart) -> Answer {
    let upload = Upload::read(&req, form, &too_large()).await?;
    req.slow_work(move |req| report(req, req.editor().add_thesaurus(&upload.name, &upload.bytes))).await
}

pub fn remove(req: &StaffRequest) -> Answer {
    let (editor, name) = (req.editor(), req.field("name"));
    if !editor.thesauri()?.iter().any(|known| known == name) {
        return Err(Failure::not_found());
    }
    report(req, editor.open(name).and_then(|opened| editor.remove(name, &opened.version)))
}

fn report(req: &StaffRequest, outcome: Result<(), EditorError>) -> Answer {
    match outcome {
        Ok(()) => Ok(req.done(PATH, &req.text("editing.saved", &[]))),
        Err(refusal) => req.refusing(TEMPLATE, describe(req)?, refusal),
    }
}
