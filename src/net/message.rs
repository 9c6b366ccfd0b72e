//! Requests and their answers.

use std::borrow::Cow;
use std::fs::File;
use std::sync::Arc;

use reqwest::header::HeaderMap;
use url::Url;

#[derive(Clone, Debug)]
pub struct Request {
    pub url: Url,
    /// The media type and bytes of a POST.
    pub(super) body: Option<(Cow<'static, str>, Vec<u8>)>,
    pub(super) headers: Vec<(&'static str, String)>,
    /// Takes a successful answer in place of memory, up to so many bytes.
    pub(super) file: Option<(Arc<File>, u64)>,
}

impl Request {
    pub fn get(url: Url) -> Self {
        Self { url, body: None, headers: Vec::new(), file: None }
    }

    pub fn post(url: Url, media_type: &'static str, body: Vec<u8>) -> Self {
        Self { body: Some((media_type.into(), body)), ..Self::get(url) }
    }

    /// `form` is already percent-encoded, because only the caller knows the member's encoding.
    pub fn post_form(url: Url, form: impl Into<Vec<u8>>) -> Self {
        Self::post(url, "application/x-www-form-urlencoded", form.into())
    }

    pub fn post_json(url: Url, json: &serde_json::Value) -> Self {
        Self::post(url, "application/json", json.to_string().into_bytes())
    }

    /// The answer replaces what the file holds, byte for byte as it was sent.
    pub fn download(url: Url, file: Arc<File>, most_bytes: u64) -> Self {
        Self { file: Some((file, most_bytes)), ..Self::get(url) }
    }

    pub fn with_header(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.headers.push((name, value.into()));
        self
    }
}

#[derive(Clone, Debug)]
pub struct Response {
    /// Where the redirects ended.
    pub url: Url,
    pub status: u16,
    /// Inflated, if it came compressed.
    pub body: Vec<u8>,
    /// It was redirected, and each redirect called itself permanent.
    pub moved: bool,
    /// The request was sent more than once, so the server may have acted on it more than once.
    pub resent: bool,
    pub(super) headers: HeaderMap,
}

impl Response {
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// The charset that the Content-Type names.
    pub fn charset(&self) -> Option<&str> {
        let parameters = self.header("content-type")?.split(';').filter_map(|part| part.split_once('='));
        let mut charsets = parameters.filter(|(name, _)| name.trim().eq_ignore_ascii_case("charset"));
        charsets.next().map(|(_, charset)| charset.trim().trim_matches('"'))
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }
}
