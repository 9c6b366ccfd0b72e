//! One site's browser, which is started when a page first needs it.

use parking_lot::Mutex;

use super::Error;
use super::config::BrowserPages;
use crate::net::Stop;
use crate::net::browser::{Browser, Tab};

pub struct Rendering {
    pages: BrowserPages,
    open: Mutex<Option<Open>>,
}

/// A list keeps its own tab, since its place may live only in its scripts.
struct Open {
    list: Tab,
    record: Tab,
    browser: Browser,
}

impl Rendering {
    pub fn new(pages: BrowserPages) -> Self {
        Self { pages, open: Mutex::new(None) }
    }

    pub fn covers(&self, kind: BrowserPages) -> bool {
        self.pages == BrowserPages::All || kind == BrowserPages::Lists
    }

    pub fn is_unsandboxed(&self) -> bool {
        self.open.lock().as_ref().is_some_and(|open| !open.browser.is_sandboxed())
    }

    pub fn in_tab<T>(
        &self,
        kind: BrowserPages,
        stop: &Stop,
        work: impl FnOnce(&mut Tab) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut kept = self.open.lock();
        let mut open = match kept.take() {
            Some(open) => open,
            None => {
                let browser = Browser::start(stop)?;
                Open { list: browser.tab()?, record: browser.tab()?, browser }
            }
        };
        // After a failure the browser is ended, in case a script is still at work.
        let done = work(if kind == BrowserPages::Lists { &mut open.list } else { &mut open.record })?;
        *kept = Some(open);
        Ok(done)
    }
}
