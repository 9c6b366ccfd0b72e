//! The HTTP client that every source shares.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use reqwest::header::{self, HeaderMap};
use url::Url;

use super::access::HostAccess;
use super::identity::{Caller, credentials, extra_roots, user_agent};
use super::runtime::{block_on, runtime};
use super::{Http, NetError, Request, Response, Stop, body, error, guard, pacing, retry};

const MOST_REDIRECTS: usize = 10;
const LONGEST_CONNECT: Duration = Duration::from_secs(30);
/// An answer that trickles in gets this many silences in all.
const TIMEOUTS_IN_ALL: u32 = 10;
const LONGEST_DOWNLOAD: Duration = Duration::from_secs(12 * 3600);
/// A server that asks for a longer wait is left for a later run.
const LONGEST_WAIT: Duration = Duration::from_secs(120);
/// Waits that the server asks for are flow control, and do not count as retries.
const MOST_WAITS: u8 = 10;

type LinkRule = dyn Fn(&Url) -> bool + Send + Sync;

/// Talks to one member. Its clones share cookies and connections.
#[derive(Clone)]
pub struct Client {
    shared: Arc<Shared>,
    stop: Stop,
    retries: u8,
    backoff: Duration,
    delay: Duration,
    deadline: Option<Duration>,
    allowed: Option<Arc<LinkRule>>,
}

struct Shared {
    http: reqwest::Client,
    access: Arc<HostAccess>,
    credentials: HeaderMap,
    timeout: Duration,
    /// Cleared once a compressed answer fails to inflate.
    compress: AtomicBool,
}

impl Client {
    /// `home` is the address that staff gave. Only it may be private, and only it gets the credentials.
    pub fn new(caller: Caller, home: &Url, settings: &Http, stop: &Stop) -> Result<Self, NetError> {
        let _context = runtime()?.enter();
        let access = HostAccess::new(home, settings.public_only);
        let mut builder = reqwest::Client::builder()
            .user_agent(user_agent(caller))
            .redirect(reqwest::redirect::Policy::none())
            .cookie_store(true)
            // Old servers fold their headers or put spaces in them, which browsers have always accepted.
            .http1_allow_obsolete_multiline_headers_in_responses(true)
            .http1_allow_spaces_after_header_name_in_responses(true)
            .http1_ignore_invalid_headers_in_responses(true)
            .dns_resolver(Arc::clone(&access.pins))
            .connect_timeout(settings.timeout.min(LONGEST_CONNECT))
            .read_timeout(settings.timeout)
            .timeout(settings.timeout * TIMEOUTS_IN_ALL)
            .tls_certs_merge(extra_roots(caller, settings)?);
        let setup =
            |error: reqwest::Error| NetError::Setup(format!("cannot set up HTTP: {}", root_cause(&error)));
        if let Some(proxy) = &settings.proxy {
            builder = builder.proxy(reqwest::Proxy::all(proxy.clone()).map_err(setup)?);
        } else if matches!(home.host_str(), Some("localhost" | "127.0.0.1" | "[::1]")) {
            // The environment's proxy would look for this on its own machine.
            builder = builder.no_proxy();
        }
        let shared = Shared {
            http: builder.build().map_err(setup)?,
            access,
            credentials: credentials(settings)?,
            timeout: settings.timeout,
            compress: AtomicBool::new(true),
        };
        Ok(Self {
            shared: Arc::new(shared),
            stop: stop.clone(),
            retries: settings.retries,
            backoff: settings.backoff,
            delay: settings.delay.unwrap_or_default(),
            deadline: None,
            allowed: None,
        })
    }

    pub fn stop(&self) -> &Stop {
        &self.stop
    }

    pub fn with_retries_up_to(&self, retries: u8) -> Self {
        Self { retries: retries.min(self.retries), ..self.clone() }
    }

    pub fn with_delay_of_at_least(&self, delay: Duration) -> Self {
        Self { delay: delay.max(self.delay), ..self.clone() }
    }

    /// For someone who is waiting: each request gets one try, at once, and this long in all.
    pub fn with_deadline(&self, deadline: Duration) -> Self {
        Self { deadline: Some(deadline), retries: 0, ..self.clone() }
    }

    /// Follows only the redirects that `allowed` accepts.
    pub fn keeping_to(&self, allowed: impl Fn(&Url) -> bool + Send + Sync + 'static) -> Self {
        Self { allowed: Some(Arc::new(allowed)), ..self.clone() }
    }

    /// An answer of any status that asking again would not change, such as 200 or 404.
    pub fn fetch(&self, request: &Request) -> Result<Response, NetError> {
        self.fetch_as(request, |response| match error::may_pass(response.status) {
            true => Err(NetError::Status(response.status)),
            false => Ok(response),
        })
    }

    /// Asks until `read` accepts an answer, or gives an error that will not pass, or retries run out.
    pub fn fetch_as<T>(
        &self,
        request: &Request,
        mut read: impl FnMut(Response) -> Result<T, NetError>,
    ) -> Result<T, NetError> {
        let (mut retries, mut waits) = (0, 0);
        loop {
            let error = match self.attempt(request) {
                Ok(response) => {
                    match asked_wait(&response).filter(|_| matches!(response.status, 429 | 503)) {
                        Some(wait) if waits == MOST_WAITS => return Err(come_back_after(wait)),
                        Some(wait) => {
                            waits += 1;
                            self.hold_off(&request.url, wait)?;
                            continue;
                        }
                        None => match read(Response { resent: retries > 0, ..response }) {
                            Ok(value) => return Ok(value),
                            Err(error) => error,
                        },
                    }
                }
                Err(error) => error,
            };
            if !error.may_pass() || retries == self.retries {
                return Err(error);
            }
            let wait = retry::backoff(self.backoff, retries);
            retries += 1;
            tracing::info!(
                "{}: {error}; asking again in {}",
                pacing::host(&request.url),
                humantime::format_duration(wait)
            );
            super::pause(&self.stop, wait)?;
        }
    }

    /// Waits before a retry of the caller's own, counted from 0. False where no more are allowed.
    pub fn back_off(&self, retry: u8) -> Result<bool, NetError> {
        if retry >= self.retries {
            return Ok(false);
        }
        super::pause(&self.stop, retry::backoff(self.backoff, retry)).map(|()| true)
    }

    /// Delays the next request to a host as a server has asked, unless nobody can wait that long.
    fn hold_off(&self, url: &Url, wait: Duration) -> Result<(), NetError> {
        if wait > LONGEST_WAIT || self.deadline.is_some() {
            return Err(come_back_after(wait));
        }
        pacing::rest(url, wait);
        Ok(())
    }

    fn attempt(&self, request: &Request) -> Result<Response, NetError> {
        let mut response = block_on(&self.stop, async {
            let Some(deadline) = self.deadline else { return self.follow(request.clone()).await };
            tokio::time::timeout(deadline, self.follow(request.clone()))
                .await
                .unwrap_or(Err(NetError::TimedOut(deadline)))
        })?;
        response.body = body::inflate(response.body, body::LARGEST_BODY)
            .inspect_err(|_| self.shared.compress.store(false, Ordering::Relaxed))?;
        response.wall().map_or(Ok(response), Err)
    }

    async fn follow(&self, mut request: Request) -> Result<Response, NetError> {
        let mut depth = None;
        let mut moved = None;
        for _ in 0..=MOST_REDIRECTS {
            let refused = |url: &Url, why| NetError::Refused { url: url.to_string(), why };
            if !matches!(request.url.scheme(), "http" | "https") {
                return Err(refused(&request.url, "it is not a web address"));
            }
            depth = Some(self.shared.access.admit(&request.url, depth).await?);
            let response = self.paced(&request).await?;
            let location =
                response.headers.get(header::LOCATION).map(|value| String::from_utf8_lossy(value.as_bytes()));
            let target = location.and_then(|location| request.url.join(&location).ok());
            let Some(target) = target.filter(|_| matches!(response.status, 301 | 302 | 303 | 307 | 308))
            else {
                return Ok(Response { moved: moved.unwrap_or(false), ..response });
            };
            if self.allowed.as_ref().is_some_and(|allowed| !allowed(&target)) {
                return Err(refused(&target, "the redirect leaves the pages that this catalog may visit"));
            }
            if let Some(wait) = asked_wait(&response) {
                self.hold_off(&target, wait)?;
            }
            moved = Some(moved.unwrap_or(true) && matches!(response.status, 301 | 308));
            request =
                Request { url: target, body: request.body.filter(|_| response.status >= 307), ..request };
        }
        Err(NetError::TooManyRedirects(MOST_REDIRECTS))
    }

    async fn paced(&self, request: &Request) -> Result<Response, NetError> {
        if self.deadline.is_some() {
            return self.exchange(request).await;
        }
        self.shared.access.paced(&request.url, self.delay, self.exchange(request)).await
    }

    async fn exchange(&self, request: &Request) -> Result<Response, NetError> {
        let Shared { http, access, credentials, compress, .. } = &*self.shared;
        let mut builder = match &request.body {
            None => http.get(request.url.clone()),
            Some((kind, bytes)) => {
                http.post(request.url.clone()).header(header::CONTENT_TYPE, &**kind).body(bytes.clone())
            }
        };
        builder = builder.header(
            header::ACCEPT_ENCODING,
            if compress.load(Ordering::Relaxed) && request.file.is_none() { "gzip" } else { "identity" },
        );
        builder = request.headers.iter().fold(builder, |builder, (name, value)| builder.header(*name, value));
        if request.file.is_some() {
            builder = builder.timeout(LONGEST_DOWNLOAD);
        }
        if guard::is_on_site(&access.home, &request.url) {
            builder = builder.headers(credentials.clone());
        }
        let explain = |error| self.explain(&request.url, &error);
        let mut answer = builder.send().await.map_err(explain)?;
        let body = match request.file.as_ref().filter(|_| answer.status() == 200) {
            Some((file, most)) => body::save(&mut answer, file, *most, explain).await.map(|()| Vec::new())?,
            None => body::read(&mut answer, explain).await?,
        };
        let (status, headers) = (answer.status().as_u16(), std::mem::take(answer.headers_mut()));
        Ok(Response { url: request.url.clone(), status, body, moved: false, resent: false, headers })
    }

    fn explain(&self, url: &Url, error: &reqwest::Error) -> NetError {
        let (host, cause) = (url.host_str().unwrap_or_default().to_owned(), root_cause(error));
        if causes(error)
            .any(|cause| matches!(cause.downcast_ref(), Some(rustls::Error::InvalidCertificate(_))))
        {
            NetError::Untrusted { host, cause }
        } else if causes(error)
            .any(|cause| matches!(cause.downcast_ref(), Some(rustls::Error::InvalidMessage(_))))
            && error.is_connect()
        {
            NetError::Unreachable { host, cause: "it does not speak HTTPS there; try http://".to_owned() }
        } else if error.is_connect() {
            NetError::Unreachable { host, cause }
        } else if error.is_timeout() {
            NetError::TimedOut(self.shared.timeout)
        } else {
            NetError::BrokeOff(cause)
        }
    }
}

fn asked_wait(response: &Response) -> Option<Duration> {
    let value = response.header("retry-after")?;
    retry::retry_after(value, response.header("date"), SystemTime::now()).filter(|wait| !wait.is_zero())
}

fn come_back_after(wait: Duration) -> NetError {
    NetError::ComeBackAt((SystemTime::now() + wait).into())
}

/// An error and all beneath it. `io::Error::source` skips the error that it wraps, so that is asked for by name.
fn causes<'e>(error: &'e (dyn Error + 'static)) -> impl Iterator<Item = &'e (dyn Error + 'static)> {
    std::iter::successors(Some(error), |&error| match error.downcast_ref::<std::io::Error>() {
        Some(io) => io.get_ref().map(|inner| inner as _),
        None => error.source(),
    })
}

fn root_cause(error: &reqwest::Error) -> String {
    causes(error).last().map(ToString::to_string).unwrap_or_default()
}
