//! Fetches one site's pages, and no others.

use std::sync::Arc;
use std::time::Instant;

use parking_lot::Mutex;
use scraper::Html;
use url::Url;

use super::Error;
use super::config::{Method, SearchForm};
use super::form::{Filled, ParsedForm};
use super::robots::Robots;
use crate::extract::{Change, Page, Structure};
use crate::net::{self, Client, NetError, Request};
use crate::sources::Drift;
use crate::sources::phrasing::MemberQuery;

pub struct Fetched {
    /// Where the redirects ended.
    pub url: Url,
    pub status: u16,
    pub page: Page,
}

impl Fetched {
    /// Where a link on the page leads.
    pub fn resolve(&self, link: &str) -> Option<Url> {
        let base = self.page.base().and_then(|base| self.url.join(base).ok());
        base.as_ref().unwrap_or(&self.url).join(link).ok()
    }

    pub fn succeeded(self) -> Result<Self, Error> {
        match self.status {
            200..300 => Ok(self),
            status => Err(Error::Status { url: self.url.into(), status }),
        }
    }

    pub fn drift(self, structure: &Structure, change: Change) -> Error {
        let structure = structure.name().to_owned();
        Error::Drift(Box::new(Drift { structure, change, url: self.url, page: self.page }))
    }
}

/// The addresses that may be visited.
struct Bounds {
    home: Url,
    robots: Option<Mutex<Robots>>,
}

impl Bounds {
    fn holds(&self, url: &Url) -> bool {
        net::is_on_site(&self.home, url)
    }

    fn admit(&self, url: &Url) -> Result<(), Error> {
        if !self.holds(url) {
            Err(Error::OffSite(url.to_string()))
        } else if self.robots.as_ref().is_some_and(|robots| !robots.lock().allows(url)) {
            Err(Error::Forbidden(url.to_string()))
        } else {
            Ok(())
        }
    }
}

pub struct Site {
    client: Client,
    bounds: Arc<Bounds>,
    deadline: Option<Instant>,
}

impl Site {
    /// For a crawl, which obeys robots.txt and its delay. Without an answer about them it does not start.
    pub fn crawled(client: &Client, home: &Url) -> Result<Self, Error> {
        let robots = Some(Mutex::new(Robots::fetch(client, home)?));
        Ok(Self {
            client: client.clone(),
            bounds: Arc::new(Bounds { home: home.clone(), robots }),
            deadline: None,
        })
    }

    /// For a page or two that a person is waiting for.
    pub fn awaited(client: &Client, home: &Url, deadline: Instant) -> Self {
        let bounds = Arc::new(Bounds { home: home.clone(), robots: None });
        Self { client: client.clone(), bounds, deadline: Some(deadline) }
    }

    /// A client that keeps to the bounds, and to the crawl's delay or the time that is left.
    fn bounded_client(&self) -> Client {
        let bounds = self.bounds.clone();
        let client = self.client.keeping_to(move |url| bounds.admit(url).is_ok());
        match (&self.bounds.robots, self.deadline) {
            (Some(robots), _) => client.with_delay_of_at_least(robots.lock().crawl_delay()),
            (None, Some(end)) => client.with_deadline(end.saturating_duration_since(Instant::now())),
            (None, None) => client,
        }
    }

    pub fn holds(&self, url: &Url) -> bool {
        self.bounds.holds(url)
    }

    /// An address from the catalog file, as a whole one.
    pub fn address(&self, address: &str) -> Result<Url, Error> {
        self.bounds.home.join(address).map_err(|_| Error::OffSite(address.to_owned()))
    }

    /// Opens the home page for the session cookie that it may set. A site need not have one.
    pub fn enter(&self) {
        if self.bounds.admit(&self.bounds.home).is_ok() {
            let _ =
                self.bounded_client().with_retries_up_to(0).fetch(&Request::get(self.bounds.home.clone()));
        }
    }

    pub fn get(&self, url: Url) -> Result<Fetched, Error> {
        self.send(&Request::get(url))
    }

    pub fn search(&self, form: &SearchForm, words: &MemberQuery) -> Result<Fetched, Error> {
        let mut filled = Filled::new(form, words);
        let (mut shown, mut target) = (ParsedForm::default(), None);
        if let Some(address) = &form.page {
            let fetched = self.get(self.address(address)?)?.succeeded()?;
            filled.shown_in(fetched.page.encoding());
            match filled.find(&Html::parse_document(fetched.page.source())) {
                Some(found) => (target, shown) = (fetched.resolve(&found.action), found),
                None if form.address.is_some() => {}
                None => return Err(Error::NoForm(fetched.url.into())),
            }
        }
        let mut target = match filled.address() {
            Some(address) => self.address(&address)?,
            // As in a browser, a GET form's boxes take the place of its action's query.
            None => target
                .map(|url| without_query_unless(shown.is_post, url))
                .ok_or(Error::OffSite(shown.action))?,
        };
        let body = filled.body(&shown.preset);
        if form.method.map_or(shown.is_post, |method| method == Method::Post) {
            return self.send(&Request::post_form(target, body));
        }
        let query: Vec<&str> =
            target.query().into_iter().chain([&*body]).filter(|part| !part.is_empty()).collect();
        let query = query.join("&");
        target.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
        self.get(target)
    }

    fn send(&self, request: &Request) -> Result<Fetched, Error> {
        if let Some(robots) = self.bounds.robots.as_ref().filter(|it| it.lock().is_stale(Instant::now())) {
            *robots.lock() = Robots::fetch(&self.client, &self.bounds.home)?;
        }
        self.bounds.admit(&request.url)?;
        let response = self.bounded_client().fetch(request).map_err(|error| match error {
            NetError::Status(status) => Error::Status { url: request.url.to_string(), status },
            error => error.into(),
        })?;
        let page = Page::parse(&response.body, response.charset())
            .map_err(|cause| Error::Unreadable { url: response.url.to_string(), cause })?;
        Ok(Fetched { url: response.url, status: response.status, page })
    }
}

fn without_query_unless(keep: bool, mut url: Url) -> Url {
    if !keep {
        url.set_query(None);
    }
    url
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_sites_own_pages_that_robots_may_read_are_admitted() {
        let rules = b"User-agent: *\nDisallow: /\n\nUser-agent: sheaf\nDisallow: /private\n";
        let robots = Some(Mutex::new(Robots::read(rules).unwrap()));
        let bounds = Bounds { home: "http://a.example/opac/".parse().unwrap(), robots };
        let admits = |url: &str| bounds.admit(&url.parse().unwrap()).is_ok();
        assert!(admits("http://a.example/record/1") && admits("https://a.example/opac/"));
        for url in [
            "http://a.example/private/1",
            "http://a.example:81/",
            "http://a.example.b.example/",
            "http://a.example@b.example/",
            "ftp://a.example/",
        ] {
            assert!(!admits(url), "{url}");
        }
    }
}
