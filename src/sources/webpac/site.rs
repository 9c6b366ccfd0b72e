//! Fetches one site's pages, and no others.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use scraper::Html;
use url::Url;

use super::Error;
use super::config::{BrowserPages, Method, SearchForm};
use super::control::{self, Press};
use super::form::{Filled, ParsedForm};
use super::rendering::Rendering;
use super::robots::Robots;
use crate::extract::{Change, Page, Structure, acts, leads_somewhere};
use crate::net::browser::{Rendered, Tab};
use crate::net::{self, Client, NetError, Request, Response};
use crate::sources::phrasing::MemberQuery;
use crate::sources::{Drift, ListingError};

/// How long staff wait for a look at a site.
const LONGEST_LOOK: Duration = Duration::from_secs(60);

/// How a list's next page is reached.
pub enum NextPage {
    Request(Request),
    /// The element with this number is pressed in the browser.
    Press(usize),
}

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

    pub fn of(response: &Response) -> Result<Self, Error> {
        Self::parsed(response.url.clone(), response.status, &response.body, response.charset())
    }

    fn rendered(Rendered { url, html }: Rendered, status: u16) -> Result<Self, Error> {
        Self::parsed(url, status, html.as_bytes(), Some("utf-8"))
    }

    fn parsed(url: Url, status: u16, body: &[u8], charset: Option<&str>) -> Result<Self, Error> {
        let page =
            Page::parse(body, charset).map_err(|cause| Error::Unreadable { url: url.to_string(), cause })?;
        Ok(Self { url, status, page })
    }

    /// What pressing a link or button asks for. Nothing where only a browser could tell, or where it would act.
    pub fn next_page(&self, control: usize) -> Option<NextPage> {
        let link =
            self.page.attribute(control, "href").filter(|href| !href.is_empty() && leads_somewhere(href));
        let in_browser = self.page.attribute(control, Tab::NUMBER).and_then(|number| number.parse().ok());
        let request = match (link, in_browser) {
            (Some(link), _) => Request::get(self.resolve(link)?),
            (None, Some(number)) => return Some(NextPage::Press(number)),
            (None, None) => match control::press(&self.page, control)? {
                Press::Open(link) => Request::get(self.resolve(&link)?),
                Press::Send { action, is_post: true, body } => {
                    Request::post_form(self.resolve(&action)?, body)
                }
                Press::Send { action, body, .. } => {
                    let mut url = self.resolve(&action)?;
                    url.set_query(Some(&body));
                    Request::get(url)
                }
            },
        };
        (!acts(request.url.as_str())).then_some(NextPage::Request(request))
    }

    /// Whether a control runs a script, rather than doing nothing.
    pub fn is_scripted(&self, control: usize) -> bool {
        let mut code = ["onclick", "href"].into_iter().filter_map(|name| self.page.attribute(control, name));
        code.any(|code| code.replace("void(0)", "").contains('('))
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
    rendering: Option<Rendering>,
}

impl Site {
    /// For a crawl, which obeys robots.txt and its delay. Without an answer about them it does not start.
    pub fn crawled(client: &Client, home: &Url, browser: Option<BrowserPages>) -> Result<Self, Error> {
        let robots = Some(Mutex::new(Robots::fetch(client, home)?));
        Ok(Self {
            client: client.clone(),
            bounds: Arc::new(Bounds { home: home.clone(), robots }),
            deadline: None,
            rendering: browser.map(Rendering::new),
        })
    }

    /// For a page or two that a person is waiting for.
    pub fn awaited(client: &Client, home: &Url, deadline: Instant) -> Self {
        let bounds = Arc::new(Bounds { home: home.clone(), robots: None });
        Self { client: client.clone(), bounds, deadline: Some(deadline), rendering: None }
    }

    /// For a few pages that staff want to see. A browser may ask for many more, so it is held to a crawl's rules.
    pub fn for_staff(client: &Client, home: &Url, browser: Option<BrowserPages>) -> Result<Self, Error> {
        match browser {
            Some(_) => Self::crawled(&client.with_retries_up_to(0), home, browser),
            None => Ok(Self::awaited(client, home, Instant::now() + LONGEST_LOOK)),
        }
    }

    /// Whether a browser has been started without its sandbox.
    pub fn is_unsandboxed(&self) -> bool {
        self.rendering.as_ref().is_some_and(Rendering::is_unsandboxed)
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

    pub fn get_record(&self, url: Url) -> Result<Fetched, Error> {
        self.show(self.fetch(&Request::get(url))?, BrowserPages::All)
    }

    pub fn turn(&self, next: &NextPage) -> Result<Fetched, Error> {
        match (next, &self.rendering) {
            (NextPage::Request(request), _) => self.send(request),
            (NextPage::Press(number), Some(rendering)) => {
                let press = |tab: &mut Tab| tab.press(*number, &|request| self.fetch_for_page(request));
                Fetched::rendered(rendering.in_tab(BrowserPages::Lists, self.client.stop(), press)?, 200)
            }
            (NextPage::Press(_), None) => {
                Err(NetError::Unusable("the next page needs a browser".to_owned()).into())
            }
        }
    }

    pub fn search(&self, form: &SearchForm, words: &MemberQuery) -> Result<Fetched, Error> {
        let mut filled = Filled::new(form, words);
        let (mut shown, mut target) = (ParsedForm::default(), None);
        if let Some(address) = &form.page {
            let fetched = self.get(self.address(address)?)?.succeeded()?;
            filled.shown_in(fetched.page.encoding());
            let is_on_site = |action: &str| fetched.resolve(action).is_some_and(|url| self.holds(&url));
            match filled.find(&Html::parse_document(fetched.page.source()), is_on_site) {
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
        self.show(self.fetch(request)?, BrowserPages::Lists)
    }

    /// `kind` is `Lists` for a list, and `All` for any other page.
    fn show(&self, response: Response, kind: BrowserPages) -> Result<Fetched, Error> {
        let Some(rendering) = self.rendering.as_ref().filter(|it| it.covers(kind) && response.is_success())
        else {
            return Fetched::of(&response);
        };
        let status = response.status;
        let show = |tab: &mut Tab| tab.show(response, &|request| self.fetch_for_page(request));
        Fetched::rendered(rendering.in_tab(kind, self.client.stop(), show)?, status)
    }

    /// Nothing for what a page's scripts may not ask for.
    fn fetch_for_page(&self, request: &Request) -> Result<Option<Response>, Error> {
        if acts(request.url.as_str()) {
            return Ok(None);
        }
        match self.fetch(request) {
            Err(Error::OffSite(_) | Error::Forbidden(_)) => Ok(None),
            // A page may ask whether anyone is signed in.
            Err(Error::ListingError(ListingError::Net(NetError::Refused { .. } | NetError::Login))) => {
                Ok(None)
            }
            fetched => fetched.map(Some),
        }
    }

    fn fetch(&self, request: &Request) -> Result<Response, Error> {
        if let Some(robots) = self.bounds.robots.as_ref().filter(|it| it.lock().is_stale(Instant::now())) {
            *robots.lock() = Robots::fetch(&self.client, &self.bounds.home)?;
        }
        self.bounds.admit(&request.url)?;
        self.bounded_client().fetch(request).map_err(|error| match error {
            NetError::Status(status) => Error::Status { url: request.url.to_string(), status },
            error => error.into(),
        })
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
