//! What a route gives in place of an answer. The guard turns it into a page, or problem+json under `/api`.

use std::error::Error;

use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE, RETRY_AFTER};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use minijinja::context;
use serde::Serialize;
use utoipa::ToSchema;

use super::Visit;
use crate::index::IndexError;
use crate::query::Refusal;
use crate::readers::{self, ReaderError};
use crate::store::Outage;

pub type Answer = Result<Response, Failure>;

#[derive(Clone, Debug)]
pub struct Failure {
    pub status: StatusCode,
    /// Names the texts `errors.KEY.title` and `errors.KEY.advice`.
    key: &'static str,
    /// Shown to whoever asked.
    detail: Option<String>,
}

/// An error of the API, as RFC 9457 describes it.
#[derive(Serialize, ToSchema)]
pub struct Problem {
    r#type: String,
    title: String,
    status: u16,
    detail: String,
}

impl Failure {
    pub fn new(status: StatusCode, key: &'static str) -> Self {
        Self { status, key, detail: None }
    }

    pub fn detail(self, detail: impl ToString) -> Self {
        Self { detail: Some(crate::text::secrets::redact(&detail.to_string())), ..self }
    }

    pub fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, "not_found")
    }

    pub fn forbidden() -> Self {
        Self::new(StatusCode::FORBIDDEN, "forbidden")
    }

    pub fn bad_request(detail: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "bad_request").detail(detail)
    }

    pub fn busy() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "busy")
    }

    /// The database is out of reach for now.
    pub fn unavailable(cause: impl std::fmt::Display) -> Self {
        tracing::warn!("a request failed: {cause}");
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "unavailable")
    }

    /// The cause goes to the log and never to the client: it may name files and addresses.
    pub fn internal(cause: impl std::fmt::Display) -> Self {
        tracing::error!("a request failed: {cause}");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal")
    }

    fn refusing(refusal: &Refusal) -> Self {
        match refusal {
            Refusal::TooLarge { .. } => Self::new(StatusCode::BAD_REQUEST, "too_complex").detail(refusal),
            Refusal::UnknownCollection { .. } => Self::not_found().detail(refusal),
            _ => Self::bad_request(refusal),
        }
    }

    /// The failure that a response stands for: a route's own, or a bare refusal by axum.
    fn behind(response: &Response) -> Option<Self> {
        if let Some(failure) = response.extensions().get::<Self>() {
            return Some(failure.clone());
        }
        let media_type = response.headers().get(CONTENT_TYPE);
        let is_bare = media_type.is_none_or(|media_type| media_type.as_bytes().starts_with(b"text/plain"));
        let key = match response.status().as_u16() {
            404 => "not_found",
            413 => "too_large",
            400 | 405 | 415 | 422 => "bad_request",
            _ => return None,
        };
        is_bare.then(|| Self::new(response.status(), key))
    }

    fn describe(&self, visit: &Visit) -> Answer {
        let title = visit.text(&format!("errors.{}.title", self.key), &[]);
        let advice = visit.text(&format!("errors.{}.advice", self.key), &[]);
        let status = self.status.as_u16();
        if visit.path.starts_with("/api/") {
            let detail = self.detail.clone().unwrap_or(advice);
            let problem = Problem { r#type: "about:blank".to_owned(), title, status, detail };
            return Ok(([(CONTENT_TYPE, "application/problem+json")], serde_json::to_string(&problem)?)
                .into_response());
        }
        visit.page("error.html", context! { status, title, advice, detail => self.detail.clone() })
    }
}

/// Lets `?` pass on any error of the floors below: a refused search as the asker's fault, the rest as ours.
impl<E: Error + 'static> From<E> for Failure {
    fn from(error: E) -> Self {
        let any: &dyn Error = &error;
        match any.downcast_ref() {
            Some(ReaderError::NotFound) => return Self::not_found(),
            Some(ReaderError::Refused(readers::Refusal::SpentLink)) => {
                return Self::new(StatusCode::GONE, "spent_link");
            }
            _ => {}
        }
        let refusal = match any.downcast_ref() {
            Some(IndexError::Refused(refusal)) => Some(refusal),
            _ => any.downcast_ref::<Refusal>(),
        };
        if let Some(refusal) = refusal {
            return Self::refusing(refusal);
        }
        let causes = std::iter::successors(Some(any), |&error| error.source());
        if let Some(outage) = causes.clone().find(|cause| cause.is::<Outage>()) {
            return Self::unavailable(outage);
        }
        Self::internal(causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let mut response = self.status.into_response();
        if self.status == StatusCode::SERVICE_UNAVAILABLE {
            response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("5"));
        }
        response.extensions_mut().insert(self);
        response
    }
}

/// Gives a failed response its body, in the visitor's language.
pub fn explain(visit: &Visit, response: Response) -> Response {
    let Some(Ok(description)) = Failure::behind(&response).map(|failure| failure.describe(visit)) else {
        return response;
    };
    let (mut head, _) = response.into_parts();
    let (described, body) = description.into_parts();
    head.headers.remove(CONTENT_LENGTH);
    head.headers.extend(described.headers);
    Response::from_parts(head, body)
}
