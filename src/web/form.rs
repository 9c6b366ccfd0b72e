//! What a request carries beside its address: a form's fields, or a file.

use std::collections::{BTreeMap, HashMap};
use std::ops::Deref;
use std::sync::LazyLock;

use axum::body::{Body, Bytes};
use axum::extract::multipart::MultipartError;
use axum::extract::{FromRequestParts, Multipart, Path};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::http::request::Parts;
use futures_util::{StreamExt, stream};
use regex::bytes::Regex;
use url::form_urlencoded;

use super::concurrency::Permit;
use super::{App, Failure, MOST_BODY_BYTES, RequestContext};

/// An extractor: a [`RequestContext`] with the variable parts of its path and, once it is given one, a form.
pub struct Submission {
    pub ctx: RequestContext,
    parts: HashMap<String, String>,
    fields: Vec<(String, String)>,
}

impl Deref for Submission {
    type Target = RequestContext;

    fn deref(&self) -> &RequestContext {
        &self.ctx
    }
}

impl FromRequestParts<App> for Submission {
    type Rejection = Failure;

    async fn from_request_parts(head: &mut Parts, app: &App) -> Result<Self, Failure> {
        let ctx = RequestContext::from_request_parts(head, app).await?;
        let Path(parts) = Path::from_request_parts(head, app).await.map_err(|_| Failure::not_found())?;
        Ok(Self { ctx, parts, fields: Vec::new() })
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

    /// The last value of each name.
    pub fn all_fields(&self) -> BTreeMap<&str, &str> {
        self.fields.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect()
    }

    pub fn fields<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.fields.iter().filter(move |field| field.0 == name).map(|field| field.1.as_str())
    }
}

/// The beginning of a posted body, which is the whole of any form but an upload.
#[derive(Clone, Default)]
pub struct FormStart {
    bytes: Bytes,
    is_encoded_form: bool,
}

impl FormStart {
    /// Gives the body back whole. The rest of an upload stays unread.
    pub async fn read(head: &Parts, body: Body) -> Result<(Self, Body), Failure> {
        if head.method.is_safe() {
            return Ok((Self::default(), body));
        }
        let (mut rest, mut start) = (body.into_data_stream().fuse(), Vec::new());
        while start.len() <= MOST_BODY_BYTES
            && let Some(chunk) = rest.next().await
        {
            start.extend(chunk.map_err(Failure::bad_request)?);
        }
        let is_upload =
            head.headers.get(CONTENT_TYPE).is_some_and(|it| it.as_bytes().starts_with(b"multipart/"));
        let form =
            Self { is_encoded_form: !is_upload && start.len() <= MOST_BODY_BYTES, bytes: start.into() };
        let body = Body::from_stream(stream::iter([Ok(form.bytes.clone())]).chain(rest));
        Ok((form, body))
    }

    /// A field of 64 hexadecimal digits, in either kind of form.
    pub fn token(&self, name: &str) -> Option<&str> {
        static TOKENS: LazyLock<Regex> = LazyLock::new(|| {
            let pattern =
                r#"(?-u)(?:(?:^|&)([a-z]+)=|; name="([a-z]+)"\r\n(?:[^\r\n]+\r\n)*\r\n)([0-9a-f]{64})"#;
            Regex::new(pattern).expect("a fixed pattern")
        });
        let mut tokens = TOKENS.captures_iter(&self.bytes).map(|found| found.extract().1);
        tokens.find(|[found, _]| *found == name.as_bytes()).and_then(|[_, token]| str::from_utf8(token).ok())
    }

    /// The whole form, if it is URL-encoded.
    pub fn encoded(&self) -> Option<&[u8]> {
        self.is_encoded_form.then_some(&self.bytes)
    }
}

/// The field `file` of a multipart form.
pub struct Upload {
    /// What its sender calls it.
    pub name: String,
    pub bytes: Bytes,
    _place: Permit,
}

impl Upload {
    /// The route sets the limit on the body. `too_large` is what someone who passes it is told.
    pub async fn read(ctx: &RequestContext, mut form: Multipart, too_large: &str) -> Result<Self, Failure> {
        let place = ctx.app.uploads.admit(ctx.signed_in()?.name.clone()).ok_or_else(Failure::busy)?;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_is_found_in_either_kind_of_form_and_under_no_other_name() {
        let token = "0a".repeat(32);
        let field = |body: &str| {
            FormStart { bytes: body.to_owned().into(), ..FormStart::default() }
                .token("csrf")
                .map(str::to_owned)
        };
        let part =
            |name| format!("--b\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{token}\r\n--b--");
        for body in [format!("csrf={token}"), format!("a=1&csrf={token}&b=2"), part("csrf")] {
            assert_eq!(field(&body).as_ref(), Some(&token), "{body}");
        }
        for body in [format!("xcsrf={token}"), "csrf=0a".to_owned(), part("other")] {
            assert_eq!(field(&body), None, "{body}");
        }
    }
}
