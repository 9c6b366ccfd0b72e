//! Gives a failed response its body: a page, or problem+json under `/api`.

use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use minijinja::context;
use serde::Serialize;
use utoipa::ToSchema;

use super::failure::Failure;
use super::{Answer, RequestContext};

/// An error of the API, as RFC 9457 describes it.
#[derive(Serialize, ToSchema)]
pub struct Problem {
    r#type: String,
    title: String,
    status: u16,
    detail: String,
}

/// Gives a failed response its body, in the visitor's language.
pub fn explain(ctx: &RequestContext, response: Response) -> Response {
    let Some(Ok(description)) = Failure::behind(&response).map(|failure| failure.describe(ctx)) else {
        return response;
    };
    let (mut head, _) = response.into_parts();
    let (described, body) = description.into_parts();
    head.headers.remove(CONTENT_LENGTH);
    head.headers.extend(described.headers);
    Response::from_parts(head, body)
}

impl Failure {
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

    fn describe(&self, ctx: &RequestContext) -> Answer {
        let title = ctx.text(&format!("errors.{}.title", self.key), &[]);
        let advice = ctx.text(&format!("errors.{}.advice", self.key), &[]);
        let status = self.status.as_u16();
        if ctx.path.starts_with("/api/") {
            let detail = self.detail.clone().unwrap_or(advice);
            let problem = Problem { r#type: "about:blank".to_owned(), title, status, detail };
            return Ok(([(CONTENT_TYPE, "application/problem+json")], serde_json::to_string(&problem)?)
                .into_response());
        }
        ctx.page("error.html", context! { status, title, advice, detail => self.detail.clone() })
    }
}
