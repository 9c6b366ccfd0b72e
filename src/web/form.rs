//! What a request carries beside its address: a form's fields, or a file.

use std::collections::HashMap;
use std::ops::Deref;

use axum::body::Bytes;
use axum::extract::multipart::MultipartError;
use axum::extract::{FromRequestParts, Multipart, Path};
use axum::http::StatusCode;
use axum::http::request::Parts;
use url::form_urlencoded;

use super::places::Place;
use super::{App, Failure, Visit};

/// An extractor: a [`Visit`] with the variable parts of its path and, once it is given one, a form.
pub struct Submission {
    pub visit: Visit,
    parts: HashMap<String, String>,
    fields: Vec<(String, String)>,
}

impl Deref for Submission {
    type Target = Visit;

    fn deref(&self) -> &Visit {
        &self.visit
    }
}

impl FromRequestParts<App> for Submission {
    type Rejection = Failure;

    async fn from_request_parts(head: &mut Parts, app: &App) -> Result<Self, Failure> {
        let visit = Visit::from_request_parts(head, app).await?;
        let Path(parts) = Path::from_request_parts(head, app).await.map_err(|_| Failure::not_found())?;
        Ok(Self { visit, parts, fields: Vec::new() })
    }
}

impl Submission {
    pub fn with_form(self, encoded: &[u8]) -> Self {
        Self { fields: form_urlencoded::parse(encoded).into_owned().collect(), ..self }
    }

    /// A variable part of the path; empty where the route has none of this name.
    pub fn part(&self, name: &str) -> &str {
        self.parts.get(name).map_or("", String::as_str)
    }

    /// Empty where it is absent.
    pub fn field<'a>(&'a self, name: &'a str) -> &'a str {
        self.fields(name).next().unwrap_or_default()
    }

    pub fn fields<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.fields.iter().filter(move |field| field.0 == name).map(|field| field.1.as_str())
    }
}

/// The field `file` of a multipart form.
pub struct Upload {
    /// What its sender calls it.
    pub name: String,
    pub bytes: Bytes,
    _place: Place,
}

impl Upload {
    /// The route sets the limit on the body. `too_large` is what someone who passes it is told.
    pub async fn read(visit: &Visit, mut form: Multipart, too_large: &str) -> Result<Self, Failure> {
        let place = visit.app.uploads.admit(visit.signed_in()?.name.clone()).ok_or_else(Failure::busy)?;
        let refused = |error: MultipartError| match error.status() {
            status @ StatusCode::PAYLOAD_TOO_LARGE => Failure::new(status, "too_large").detail(too_large),
            _ => Failure::bad_request(error),
        };
        while let Some(field) = form.next_field().await.map_err(refused)? {
            if field.name() == Some("file") {
                let name = field.file_name().unwrap_or_default().to_owned();
                return Ok(Self { name, bytes: field.bytes().await.map_err(refused)?, _place: place });
            }
        }
        Err(Failure::bad_request("the form holds no file"))
    }
}
