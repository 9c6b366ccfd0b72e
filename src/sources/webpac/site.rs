//! Fetches one site's pages, and no others.

use std::sync::Arc;
use std::time::{Duration, Instant};

use scraper::Html;
use texting_robots::Robot;
use url::Url;

use super::form::{Filled, Shown, Words};
use super::{Drift, Error};
use crate::extract::{Change, Page, Structure};
use crate::net::{self, Client, NetError, Request};
use crate::sources::Halt;
use crate::workspace::members::{Method, SearchForm};

const ROBOT_NAME: &str = "Sheaf";
/// RFC 9309 lets a crawler stop reading here.
const MOST_ROBOTS_BYTES: usize = 500 << 10;
const LONGEST_CRAWL_DELAY: Duration = Duration::from_secs(3600);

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
    robots: Option<Robot>,
}

impl Bounds {
    fn holds(&self, url: &Url) -> bool {
        net::is_on_site(&self.home, url)
    }

    fn admit(&self, url: &Url) -> Result<(), Error> {
        if !self.holds(url) {
            Err(Error::OffSite(url.to_string()))
        } else if self.robots.as_ref().is_some_and(|robots| !robots.allowed(url.as_str())) {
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
        let unreadable = |cause: &dyn std::fmt::Display| {
            Halt::Source(format!(
                "the member's robots.txt cannot be read ({cause}); ask the member to mend it"
            ))
        };
        let address = home.join("/robots.txt").map_err(|error| unreadable(&error))?;
        let mut rules = match client.fetch(&Request::get(address)) {
            Ok(answer) if answer.is_success() => answer.body,
            // By RFC 9309, a file that is missing or withheld sets no rules.
            Ok(answer) if answer.status < 500 => Vec::new(),
            Err(NetError::Login | NetError::TooManyRedirects(_)) => Vec::new(),
            Ok(answer) => return Err(NetError::Status(answer.status).into()),
            Err(error) => return Err(error.into()),
        };
        rules.truncate(MOST_ROBOTS_BYTES);
        let rules = rules.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&rules);
        let robots = Robot::new(ROBOT_NAME, rules).map_err(|error| unreadable(&error))?;
        let delay = robots.delay.and_then(|seconds| Duration::try_from_secs_f32(seconds).ok());
        let client = client.with_delay_of_at_least(delay.unwrap_or_default().min(LONGEST_CRAWL_DELAY));
        Ok(Self::within(&client, Bounds { home: home.clone(), robots: Some(robots) }, None))
    }

    /// For a page or two that a person is waiting for.
    pub fn awaited(client: &Client, home: &Url, deadline: Instant) -> Self {
        Self::within(client, Bounds { home: home.clone(), robots: None }, Some(deadline))
    }

    fn within(client: &Client, bounds: Bounds, deadline: Option<Instant>) -> Self {
        let bounds = Arc::new(bounds);
        let for_redirects = bounds.clone();
        Self { client: client.keeping_to(move |url| for_redirects.admit(url).is_ok()), bounds, deadline }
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
            let _ = self.client.with_retries_up_to(0).fetch(&Request::get(self.bounds.home.clone()));
        }
    }

    pub fn get(&self, url: Url) -> Result<Fetched, Error> {
        self.send(&Request::get(url))
    }

    pub fn search(&self, form: &SearchForm, words: &Words) -> Result<Fetched, Error> {
        let mut filled = Filled::new(form, words);
        let (mut shown, mut target) = (Shown::default(), None);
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
        self.bounds.admit(&request.url)?;
        let response = match self.deadline {
            Some(end) => {
                self.client.with_deadline(end.saturating_duration_since(Instant::now())).fetch(request)
            }
            None => self.client.fetch(request),
        };
        let response = response.map_err(|error| match error {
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
        let robots = Robot::new(ROBOT_NAME, rules).ok();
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
