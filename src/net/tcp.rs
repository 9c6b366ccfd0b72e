//! Connections to members that do not speak HTTP, under the same address guard, pacing and time limits.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use url::Url;

use super::access::HostAccess;
use super::runtime::block_on;
use super::{Http, NetError, Stop, pause, retry};

/// An answer that trickles in gets this many silences in all.
const TIMEOUTS_IN_ALL: u32 = 10;

#[derive(Clone)]
pub struct Host {
    access: Arc<HostAccess>,
    port: u16,
    pub(super) settings: Http,
    pub(super) stop: Stop,
    deadline: Option<Instant>,
}

impl Host {
    pub fn new(url: &Url, usual_port: u16, settings: &Http, stop: &Stop) -> Result<Self, NetError> {
        if settings.proxy.is_some() {
            return Err(NetError::Setup(format!(
                "{} cannot go through a `proxy`; remove that key",
                url.scheme()
            )));
        }
        let (access, port) = (HostAccess::new(url, settings.public_only), url.port().unwrap_or(usual_port));
        Ok(Self { access, port, settings: settings.clone(), stop: stop.clone(), deadline: None })
    }

    /// For someone who is waiting: everything gets one try, at once, until then.
    pub fn with_deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), settings: Http { retries: 0, ..self.settings }, ..self }
    }

    /// Does `work` again, after a growing wait, while it fails in a way that may pass.
    pub fn retrying<T>(&self, mut work: impl FnMut() -> Result<T, NetError>) -> Result<T, NetError> {
        let mut retries = 0;
        loop {
            match work() {
                Err(error) if error.may_pass() && retries < self.settings.retries => {
                    tracing::info!("{}: {error}; asking again", self.name());
                    pause(&self.stop, retry::backoff(self.settings.backoff, retries))?;
                    retries += 1;
                }
                outcome => return outcome,
            }
        }
    }

    pub fn connect(&self) -> Result<Connection, NetError> {
        Ok(Connection { stream: block_on(&self.stop, self.open())?, host: self.clone() })
    }

    pub(super) async fn open(&self) -> Result<TcpStream, NetError> {
        let unreachable = |cause: String| NetError::Unreachable { host: self.name(), cause };
        let connecting = async {
            self.access.admit(&self.access.home, None).await?;
            let addresses = self.access.pins.addresses(&self.access.home, self.port);
            if addresses.is_empty() {
                return Err(unreachable("there is no host of that name".to_owned()));
            }
            TcpStream::connect(&addresses[..]).await.map_err(|error| unreachable(error.to_string()))
        };
        self.within(1, connecting).await?
    }

    /// Waits for so many of the longest silences, or until the deadline.
    pub(super) async fn within<T>(
        &self,
        silences: u32,
        work: impl Future<Output = T>,
    ) -> Result<T, NetError> {
        let left = self
            .deadline
            .map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()));
        let longest = left.min(self.settings.timeout * silences);
        tokio::time::timeout(longest, work).await.map_err(|_| NetError::TimedOut(longest))
    }

    pub(super) async fn paced<T>(&self, work: impl Future<Output = T>) -> T {
        match self.deadline {
            Some(_) => work.await,
            None => self.access.paced(&self.access.home, self.settings.delay.unwrap_or_default(), work).await,
        }
    }

    pub(super) fn name(&self) -> String {
        self.access.home.host_str().unwrap_or_default().to_owned()
    }
}

pub struct Connection {
    host: Host,
    stream: TcpStream,
}

impl Connection {
    /// Sends a message, and reads until `length_of` knows that the answer is whole.
    pub fn exchange(
        &mut self,
        message: &[u8],
        length_of: impl Fn(&[u8]) -> Result<Option<usize>, NetError>,
    ) -> Result<Vec<u8>, NetError> {
        let Self { host, stream } = self;
        let broke_off = |error: std::io::Error| NetError::BrokeOff(error.to_string());
        let exchange = async {
            stream.write_all(message).await.map_err(broke_off)?;
            let mut answer = Vec::new();
            while length_of(&answer)?.is_none() {
                answer.reserve(64 << 10);
                if host.within(1, stream.read_buf(&mut answer)).await?.map_err(broke_off)? == 0 {
                    return Err(NetError::BrokeOff("the server closed the connection".to_owned()));
                }
            }
            Ok(answer)
        };
        block_on(&host.stop, host.paced(async { host.within(TIMEOUTS_IN_ALL, exchange).await? }))
    }
}
