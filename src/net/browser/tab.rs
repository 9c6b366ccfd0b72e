//! One tab: shows a page, answers its requests, and waits until it has stopped changing.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use chromiumoxide::cdp::browser_protocol::fetch::{
    EventRequestPaused, FailRequestParams, FulfillRequestParams, HeaderEntry,
};
use chromiumoxide::cdp::browser_protocol::network::{ErrorReason, ResourceType};
use chromiumoxide::cdp::js_protocol::runtime::EvaluateParams;
use chromiumoxide::listeners::EventStream;
use futures_util::StreamExt;
use url::Url;

use super::{Browser, failed, process};
use crate::net::runtime::{block_on, runtime};
use crate::net::{NetError, Request, Response, Stop};

/// For one page's scripts. The time that the member takes to answer does not count.
const LONGEST_WORK: Duration = Duration::from_secs(30);
const MOST_REQUESTS: usize = 300;
const MOST_MEBIBYTES: u64 = 1500;
const MOST_BYTES_CACHED: usize = 32 << 20;
/// A page is looked at after it has asked for nothing this long.
const QUIET: Duration = Duration::from_millis(300);
/// After so many looks, a page that always changes, or one that a click left as it was, is taken as it is.
const MOST_LOOKS: usize = 12;
const PASSED_ON: [&str; 5] = ["accept", "authorization", "x-requested-with", "x-csrf-token", "x-xsrf-token"];

/// A dialog would hold the page up, and another window would go unwatched.
const PREPARE: &str = "alert = confirm = prompt = print = open = () => null";
/// Each element of the copy has its number in the page, by which it can be pressed.
const LOOK: &str = "(() => {
    if (document.readyState !== 'complete' || !location.protocol.startsWith('http')) return null;
    const copy = document.documentElement.cloneNode(true);
    copy.querySelectorAll('*').forEach((element, number) => element.setAttribute('data-sheaf', number));
    return [location.href, copy.outerHTML.slice(0, 17 << 20)];
})()";

/// Answers a page's request, or gives nothing where it may not be made.
type Fetch<'f, E> = &'f dyn Fn(&Request) -> Result<Option<Response>, E>;

/// A page as its scripts have left it.
#[derive(Clone, PartialEq, Eq)]
pub struct Rendered {
    pub url: Url,
    pub html: String,
}

pub struct Tab {
    page: chromiumoxide::Page,
    requests: EventStream<EventRequestPaused>,
    process: u32,
    stop: Stop,
    /// An answer that is already here, for the request that the browser makes next.
    ready: Option<Response>,
    scripts: HashMap<Url, Response>,
    shown: Option<Rendered>,
}

enum Event {
    Asked(Arc<EventRequestPaused>),
    Looked(Option<Rendered>),
}

impl Tab {
    /// The attribute that holds an element's number.
    pub const NUMBER: &str = "data-sheaf";

    pub(super) fn open(browser: &Browser) -> Result<Self, NetError> {
        let (page, requests) = block_on(&browser.stop, async {
            let page = browser.devtools.new_page("about:blank").await.map_err(failed)?;
            page.evaluate_on_new_document(PREPARE).await.map_err(failed)?;
            let requests = page.event_listener().await.map_err(failed)?;
            Ok((page, requests))
        })?;
        let (process, stop) = (browser.process.id(), browser.stop.clone());
        Ok(Self { page, requests, process, stop, ready: None, scripts: HashMap::new(), shown: None })
    }

    /// Shows a page that the caller has fetched.
    pub fn show<E: From<NetError>>(&mut self, response: Response, fetch: Fetch<E>) -> Result<Rendered, E> {
        let address = serde_json::Value::from(response.url.as_str());
        (self.ready, self.shown) = (Some(response), None);
        // An address that differs only after its `#` would not be loaded.
        let script = format!(
            "{{ const same = location.href.split('#')[0] === {address}.split('#')[0]; location.href = {address}; if (same) location.reload() }}"
        );
        self.settle(script, fetch)
    }

    pub fn press<E: From<NetError>>(&mut self, number: usize, fetch: Fetch<E>) -> Result<Rendered, E> {
        self.settle(format!("document.documentElement.querySelectorAll('*')[{number}].click()"), fetch)
    }

    fn settle<E: From<NetError>>(&mut self, script: String, fetch: Fetch<E>) -> Result<Rendered, E> {
        let page = self.page.clone();
        runtime()?.spawn(async move { page.execute(EvaluateParams::new(script)).await.map(drop) });
        let (mut end, mut requests, mut looks, mut last) = (Instant::now() + LONGEST_WORK, 0, 0, None);
        loop {
            match self.next_event(end)? {
                Event::Asked(_) if requests == MOST_REQUESTS => {
                    return Err(past_limit(format!("makes more than {MOST_REQUESTS} requests")).into());
                }
                Event::Asked(paused) => {
                    let asked = Instant::now();
                    let is_answered = self.answer(&paused, fetch)?;
                    (end, requests) = (end + asked.elapsed(), requests + usize::from(is_answered));
                    (looks, last) = if is_answered { (0, None) } else { (looks, last) };
                }
                Event::Looked(Some(seen)) if self.ready.is_none() => {
                    looks += 1;
                    let seen = Some(seen);
                    if let Some(rendered) =
                        seen.clone().filter(|_| looks >= MOST_LOOKS || (seen == last && seen != self.shown))
                    {
                        self.shown = seen;
                        return Ok(rendered);
                    }
                    last = seen;
                }
                Event::Looked(_) => {}
            }
        }
    }

    fn next_event(&mut self, end: Instant) -> Result<Event, NetError> {
        let (page, process) = (&self.page, self.process);
        let look = async {
            tokio::time::sleep(QUIET).await;
            // It fails while one page gives way to the next.
            let answer = page
                .execute(EvaluateParams { return_by_value: Some(true), ..EvaluateParams::new(LOOK) })
                .await
                .ok()?;
            let (url, html) = serde_json::from_value(answer.result.result.value?).ok()?;
            Some(Rendered { url, html })
        };
        let watch = async {
            loop {
                if Instant::now() > end {
                    return past_limit(format!("is still at work after {} seconds", LONGEST_WORK.as_secs()));
                }
                tokio::time::sleep(QUIET / 2).await;
                if process::mebibytes(process) > MOST_MEBIBYTES {
                    return past_limit(format!("takes more than {MOST_MEBIBYTES} MiB"));
                }
            }
        };
        block_on(&self.stop, async {
            tokio::select! {
                biased;
                error = watch => Err(error),
                paused = self.requests.next() => paused.map(Event::Asked).ok_or_else(|| failed("it has ended")),
                seen = look => Ok(Event::Looked(seen)),
            }
        })
    }

    /// False where the request was refused.
    fn answer<E: From<NetError>>(&mut self, paused: &EventRequestPaused, fetch: Fetch<E>) -> Result<bool, E> {
        let id = paused.request_id.clone();
        let request = request_of(paused);
        let response =
            request.as_ref().map_or(Ok(None), |it| self.response(it, &paused.resource_type, fetch))?;
        // A page may have given up its request by now.
        let Some((request, response)) = request.zip(response) else {
            let refusal = FailRequestParams::new(id, ErrorReason::Aborted);
            block_on(&self.stop, async { Ok(self.page.execute(refusal).await.ok()) })?;
            return Ok(false);
        };
        let mut answer = FulfillRequestParams::new(id, response.status);
        if paused.resource_type == ResourceType::Document && !is_same_page(&response.url, &request.url) {
            answer.response_code = 303;
            answer.response_headers = Some(vec![HeaderEntry::new("location", response.url.as_str())]);
            self.ready = Some(response);
        } else {
            let kept = response
                .headers
                .iter()
                .filter(|(name, _)| matches!(name.as_str(), "content-type" | "set-cookie"));
            let entries =
                kept.filter_map(|(name, value)| Some(HeaderEntry::new(name.as_str(), value.to_str().ok()?)));
            answer.response_headers = Some(entries.collect());
            answer.body = Some(BASE64_STANDARD.encode(&response.body).into());
        }
        block_on(&self.stop, async { Ok(self.page.execute(answer).await.ok()) })?;
        Ok(true)
    }

    fn response<E>(
        &mut self,
        request: &Request,
        kind: &ResourceType,
        fetch: Fetch<E>,
    ) -> Result<Option<Response>, E> {
        let is_awaited =
            |ready: &mut Response| *kind == ResourceType::Document && is_same_page(&ready.url, &request.url);
        if let Some(known) =
            self.ready.take_if(is_awaited).or_else(|| self.scripts.get(&request.url).cloned())
        {
            return Ok(Some(known));
        }
        let response = fetch(request)?;
        let cached: usize = self.scripts.values().map(|script| script.body.len()).sum();
        if let Some(script) =
            response.as_ref().filter(|_| *kind == ResourceType::Script && cached < MOST_BYTES_CACHED)
        {
            self.scripts.insert(request.url.clone(), script.clone());
        }
        Ok(response)
    }
}

/// Nothing for what no record depends on, such as a picture, and for a method that changes things.
fn request_of(paused: &EventRequestPaused) -> Option<Request> {
    use ResourceType::{Document, Fetch, Script, Xhr};
    let asked =
        Some(&paused.request).filter(|_| matches!(paused.resource_type, Document | Script | Xhr | Fetch))?;
    let header = |wanted: &str| {
        let mut headers = asked.headers.inner().as_object()?.iter();
        headers.find(|(name, _)| name.eq_ignore_ascii_case(wanted))?.1.as_str().map(str::to_owned)
    };
    let mut request = Request::get(asked.url.parse().ok()?);
    request.headers.extend(PASSED_ON.into_iter().filter_map(|name| Some((name, header(name)?))));
    match asked.method.as_str() {
        "GET" => {}
        "POST" => {
            let parts = asked.post_data_entries.iter().flatten().filter_map(|entry| entry.bytes.as_ref());
            let body =
                parts.filter_map(|part| BASE64_STANDARD.decode(AsRef::<str>::as_ref(part)).ok()).flatten();
            request.body = Some((header("content-type").unwrap_or_default().into(), body.collect()));
        }
        _ => return None,
    }
    Some(request)
}

fn is_same_page(a: &Url, b: &Url) -> bool {
    a[..url::Position::AfterQuery] == b[..url::Position::AfterQuery]
}

fn past_limit(what: String) -> NetError {
    NetError::Unusable(format!(
        "in the browser, the page {what}; ask for fewer records a page, or ask the member for an export"
    ))
}
