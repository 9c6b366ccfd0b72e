//! Attaching files to a catalogued record, and saying who may have them.

use axum::extract::Multipart;
use axum::extract::multipart::{Field, MultipartError};
use axum::http::StatusCode;
use axum::http::header::CONTENT_LENGTH;
use tokio::task::spawn_blocking;

use super::{StaffRequest, cataloguer, in_words, number, record_path};
use crate::cataloguing::{CataloguingError, Terms};
use crate::store::Audience;
use crate::web::{Answer, Failure, MOST_BODY_BYTES};
use crate::workspace::deposits::{Incoming, MOST_MEBIBYTES};

/// The largest file, and the form around it.
pub const MOST_BYTES: u64 = (MOST_MEBIBYTES << 20) + MOST_BODY_BYTES as u64;
const LONGEST_CHOICE: usize = 64;

pub async fn upload(req: StaffRequest, mut form: Multipart) -> Answer {
    cataloguer(&req)?;
    let length = req.headers.get(CONTENT_LENGTH).and_then(|it| it.to_str().ok()?.parse::<u64>().ok());
    if length.is_some_and(|length| length > MOST_BYTES) {
        return Err(too_large(&req));
    }
    let _place = req.app.uploads.admit(req.user.name.clone()).ok_or_else(Failure::busy)?;
    let (mut audience, mut until, mut file) = (String::new(), String::new(), None);
    while let Some(field) = form.next_field().await.map_err(|error| refused(&req, error))? {
        match field.name() {
            Some("audience") => audience = choice(&req, field).await?,
            Some("until") => until = choice(&req, field).await?,
            Some("file") => {
                file = Some((field.file_name().unwrap_or_default().to_owned(), receive(&req, field).await?))
            }
            _ => {}
        }
    }
    let (name, file) = file.ok_or_else(|| Failure::bad_request("the form holds no file"))?;
    let attach = move |req: &StaffRequest| {
        let (cataloguer, number, terms) = (cataloguer(req)?, number(req)?, terms(&audience, &until)?);
        report(req, file.map_err(Into::into).and_then(|file| cataloguer.attach(number, file, &name, terms)))
    };
    req.slow_work(attach).await
}

async fn choice(req: &StaffRequest, mut field: Field<'_>) -> Result<String, Failure> {
    let mut bytes = Vec::new();
    while let Some(chunk) = field.chunk().await.map_err(|error| refused(req, error))? {
        bytes.extend(chunk.iter().take(LONGEST_CHOICE - bytes.len()));
    }
    String::from_utf8(bytes).map_err(Failure::bad_request)
}

/// Writes the file to the disk as it arrives. After a failure to write, the rest is read so that the browser
/// shows the answer.
async fn receive(req: &StaffRequest, mut field: Field<'_>) -> Result<std::io::Result<Incoming>, Failure> {
    let root = req.workspace.root.clone();
    let mut incoming = spawn_blocking(move || Incoming::new(&root)).await.map_err(Failure::internal)?;
    while let Some(chunk) = field.chunk().await.map_err(|error| refused(req, error))? {
        let append = move || incoming.and_then(|mut file| file.append(&chunk).map(|()| file));
        incoming = spawn_blocking(append).await.map_err(Failure::internal)?;
    }
    Ok(incoming)
}

fn too_large(req: &StaffRequest) -> Failure {
    let detail = req.text("cataloguing.refused.too_large", &[("detail", &MOST_MEBIBYTES.to_string())]);
    Failure::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large").detail(detail)
}

fn refused(req: &StaffRequest, error: MultipartError) -> Failure {
    if error.status() == StatusCode::PAYLOAD_TOO_LARGE { too_large(req) } else { Failure::bad_request(error) }
}

fn terms(audience: &str, until: &str) -> Result<Terms, Failure> {
    let audience = match audience {
        "public" => Audience::Public,
        "readers" => Audience::Readers,
        _ => return Err(Failure::bad_request("choose who may have the file")),
    };
    let until = Some(until.trim()).filter(|day| !day.is_empty()).map(str::parse).transpose();
    Ok((audience, until.map_err(|_| Failure::bad_request("write the end of the embargo as 2030-01-15"))?))
}

pub fn change(req: &StaffRequest) -> Answer {
    let (cataloguer, number, digest) = (cataloguer(req)?, number(req)?, req.part("digest"));
    let outcome = match req.field("do") {
        "remove" => cataloguer.detach(number, digest),
        _ => cataloguer.set_terms(number, digest, terms(req.field("audience"), req.field("until"))?),
    };
    report(req, outcome)
}

fn report(req: &StaffRequest, outcome: Result<i64, CataloguingError>) -> Answer {
    let back = record_path(req, number(req)?);
    Ok(match outcome {
        Ok(_) => req.done(&back, &req.text("cataloguing.saved", &[])),
        Err(refusal) => req.not_done(&back, &in_words(req, refusal)?),
    })
}
