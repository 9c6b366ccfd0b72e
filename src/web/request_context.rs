//! One request for a page: who asks for what, in which language, and the means to answer.

use std::net::{IpAddr, SocketAddr};
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use axum::extract::{ConnectInfo, FromRequestParts};
use axum::http::header::{ACCEPT_LANGUAGE, COOKIE, HOST, LOCATION};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use url::form_urlencoded;

use super::identity::Identity;
use super::{App, Failure};
use crate::store::Store;
use crate::union::Union;
use crate::workspace::{Catalog, Workspace};

pub const LANGUAGE_COOKIE: &str = "sheaf_language";
pub const LIBRARY_COOKIE: &str = "sheaf_library";
/// Names the library by whose own address the patron came.
pub const ENTRY_COOKIE: &str = "sheaf_entry";

/// An extractor, cheap to clone. A page's route is
/// `async |ctx: RequestContext| ctx.work(|ctx| ctx.page("name.html", context! { … })).await`.
#[derive(Clone)]
pub struct RequestContext(Arc<RequestState>);

pub struct RequestState {
    pub(super) app: App,
    /// As it was when the request came, however it is reloaded meanwhile.
    pub workspace: Arc<Workspace>,
    /// Without the site's prefix.
    pub path: String,
    /// The part of the address after `?`, as it was sent.
    pub query: String,
    pub headers: HeaderMap,
    pub language: String,
    pub(super) identity: Identity,
    pub(super) peer: Option<IpAddr>,
    pub(super) has_shown_message: AtomicBool,
}

impl Deref for RequestContext {
    type Target = RequestState;

    fn deref(&self) -> &RequestState {
        &self.0
    }
}

impl FromRequestParts<App> for RequestContext {
    type Rejection = Failure;

    async fn from_request_parts(head: &mut Parts, _: &App) -> Result<Self, Failure> {
        head.extensions.get().cloned().ok_or_else(|| Failure::internal("it did not pass the guard"))
    }
}

impl RequestContext {
    pub fn new(app: App, workspace: Arc<Workspace>, head: &Parts, identity: Identity) -> Self {
        let accepted = head.headers.get(ACCEPT_LANGUAGE).and_then(|value| value.to_str().ok());
        let wanted = cookie(&head.headers, LANGUAGE_COOKIE).into_iter();
        let language = workspace.locales.choose(wanted.chain(by_preference(accepted.unwrap_or_default())));
        Self(Arc::new(RequestState {
            language: language.to_owned(),
            app,
            path: head.uri.path().to_owned(),
            query: head.uri.query().unwrap_or_default().to_owned(),
            headers: head.headers.clone(),
            workspace,
            identity,
            peer: head.extensions.get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip()),
            has_shown_message: AtomicBool::new(false),
        }))
    }

    pub fn union(&self) -> &Union {
        &self.app.union
    }

    pub fn store(&self) -> &Store {
        self.union().store()
    }

    /// Whether the path is `area`, or lies below it.
    pub fn is_under(&self, area: &str) -> bool {
        self.path.strip_prefix(area).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }

    pub fn parameter(&self, name: &str) -> Option<String> {
        form_urlencoded::parse(self.query.as_bytes())
            .find(|pair| pair.0 == name)
            .map(|pair| pair.1.into_owned())
    }

    /// Runs blocking work on the store or the index, or answers 503 when too much of it is waiting.
    pub async fn work<T: Send + 'static>(
        self,
        job: impl FnOnce(&Self) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        self.app.workers.clone().run(move || job(&self)).await
    }

    /// As [`Self::work`], for work that waits on members' servers.
    pub async fn call_members<T: Send + 'static>(
        self,
        job: impl FnOnce(&Self) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        self.app.callers.clone().run(move || job(&self)).await
    }

    /// As [`Self::work`], for work that hashes a password.
    pub async fn check_password<T: Send + 'static>(
        self,
        job: impl FnOnce(&Self) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        self.app.hashers.clone().run(move || job(&self)).await
    }

    /// Interface text as plain text, with its `{placeholders}` filled.
    pub fn text(&self, key: &str, values: &[(&str, &str)]) -> String {
        self.workspace.locales.filled(&self.language, key, values)
    }

    /// The visitor's word for a value from a record, such as `("types", "book")`.
    pub fn term(&self, vocabulary: &str, value: &str) -> String {
        let known = self.workspace.locales.text(&self.language, &format!("{vocabulary}.{value}"), None);
        let language = || crate::text::languages::name(value).filter(|_| vocabulary == "languages");
        known.or_else(language).unwrap_or(value).to_owned()
    }

    /// The visitor's word for a field of the schema, by its name there.
    pub fn field_label(&self, name: &str) -> String {
        let Some(field) = self.workspace.crosswalks.fields().named(name) else { return name.to_owned() };
        let key = format!("{}.{}", if field.is_added { "extra" } else { "fields" }, field.key());
        self.workspace.locales.text(&self.language, &key, None).map_or_else(|| field.label(), str::to_owned)
    }

    /// The console's word for a field of a record's outline, which may be shorter than the patron's.
    pub fn field_name(&self, name: &str) -> String {
        let is_added = self.workspace.crosswalks.fields().named(name).is_some_and(|field| field.is_added);
        let own = self.workspace.locales.text(&self.language, &format!("field_names.{name}"), None);
        own.filter(|_| !is_added).map_or_else(|| self.field_label(name), str::to_owned)
    }

    pub fn my_library(&self) -> Option<&Catalog> {
        self.workspace.catalog(cookie(&self.headers, LIBRARY_COOKIE)?)
    }

    pub fn is_my_library(&self, catalog: &str) -> bool {
        cookie(&self.headers, LIBRARY_COOKIE) == Some(catalog)
    }

    /// The library whose name and logo head the pages.
    pub fn entered_through(&self) -> Option<&Catalog> {
        self.my_library().filter(|mine| cookie(&self.headers, ENTRY_COOKIE) == Some(&mine.id))
    }

    /// A catalog's name as patrons know it.
    pub fn library_name(&self, catalog: &str) -> String {
        self.workspace.catalog(catalog).map_or(catalog, |catalog| &catalog.name).to_owned()
    }

    /// The link to one of this site's paths.
    pub fn url(&self, path: &str) -> String {
        format!("{}{path}", self.workspace.settings.site.address.prefix)
    }

    /// The link to one of this site's paths, with those of the parameters that are not empty.
    pub fn url_with<N: AsRef<str>, V: AsRef<str>>(&self, path: &str, parameters: &[(N, V)]) -> String {
        let given = parameters.iter().filter(|(_, value)| !value.as_ref().is_empty());
        match form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish() {
            query if query.is_empty() => self.url(path),
            query => self.url(&format!("{path}?{query}")),
        }
    }

    /// The whole address of a path: under the site's stated address, or else the host that was asked.
    pub fn absolute_url(&self, path: &str) -> String {
        let origin = self.workspace.settings.site.address.origin.clone().unwrap_or_else(|| {
            let header = |name: &str| self.headers.get(name).and_then(|value| value.to_str().ok());
            let scheme = if header("x-forwarded-proto") == Some("https") { "https" } else { "http" };
            let asked =
                header(HOST.as_str()).and_then(|host| url::Url::parse(&format!("{scheme}://{host}")).ok());
            asked.map_or("http://localhost".to_owned(), |url| url.origin().ascii_serialization())
        });
        origin + &self.url(path)
    }

    pub fn redirect(&self, status: StatusCode, path: &str) -> Response {
        (status, [(LOCATION, self.url(path))]).into_response()
    }
}

pub fn cookie<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let lines = headers.get_all(COOKIE).into_iter().filter_map(|line| line.to_str().ok());
    lines.flat_map(|line| line.split(';')).find_map(|pair| pair.trim().strip_prefix(name)?.strip_prefix('='))
}

/// Browsers read `//host` and `/\host` as another site.
pub fn is_own_path(path: &str) -> bool {
    path.strip_prefix('/').is_some_and(|rest| !rest.starts_with(['/', '\\'])) && path.parse::<Uri>().is_ok()
}

/// The languages of an `Accept-Language` header, the most wanted first.
fn by_preference(header: &str) -> impl Iterator<Item = &str> {
    const MOST_LANGUAGES: usize = 32;
    let weighed = header.split(',').take(MOST_LANGUAGES).filter_map(|item| {
        let (tag, weight) = item.split_once(';').unwrap_or((item, "q=1"));
        let weight: f32 = weight.trim().strip_prefix(['q', 'Q'])?.strip_prefix('=')?.parse().ok()?;
        (weight > 0.0).then_some((tag.trim(), weight))
    });
    let mut weighed: Vec<_> = weighed.collect();
    weighed.sort_by(|a, b| b.1.total_cmp(&a.1));
    weighed.into_iter().map(|(tag, _)| tag)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_path_on_this_site_is_gone_back_to() {
        assert!(is_own_path("/") && is_own_path("/search?q=a%20b"));
        for path in
            ["", "https://example.org", "//example.org", "/\\example.org", "/\t/example.org", "/a\r\nb: c"]
        {
            assert!(!is_own_path(path), "{path}");
        }
    }

    #[test]
    fn languages_are_ordered_by_weight_and_refused_ones_left_out() {
        let wanted: Vec<_> = by_preference("en;q=0.5, fr;q=0, zh-TW, de; q=0.8, x;y").collect();
        assert_eq!(wanted, ["zh-TW", "de", "en"]);
    }
}
