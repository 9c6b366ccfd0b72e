//! Connections: accepted, served and closed so that no client, however slow, can hold the server.

use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{Instant, Sleep, sleep, timeout};
use tokio_util::sync::CancellationToken;

#[derive(Clone, Copy)]
pub struct Limits {
    /// Past this, the connection that has gone longest without an answer makes room.
    connections: usize,
    /// How long a client may take to send a request's head, or stay idle between requests.
    head: Duration,
    /// How long a client may leave an answer unread.
    unread: Duration,
}

/// The connections fit within the 1,024 open files that most systems allow a process.
pub const LIMITS: Limits =
    Limits { connections: 768, head: Duration::from_secs(20), unread: Duration::from_secs(60) };
const MOST_HEAD_BYTES: usize = 128 << 10;
const TIME_TO_FINISH: Duration = Duration::from_secs(5);

/// The waiting that a client earns by moving so many bytes: it must keep up 1 kB a second.
pub fn time_earned(bytes: usize) -> Duration {
    Duration::from_millis(bytes as u64)
}

pub async fn run(
    listener: std::net::TcpListener,
    router: Router,
    limits: Limits,
    stop: CancellationToken,
) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let listener = TcpListener::from_std(listener)?;
    let mut tasks = JoinSet::new();
    let mut open = HashMap::new();
    loop {
        let accepted = tokio::select! {
            biased;
            () = stop.cancelled() => break,
            Some(ended) = tasks.join_next_with_id() => {
                open.remove(&ended.map_or_else(|error| error.id(), |(id, ())| id));
                continue;
            }
            accepted = listener.accept() => accepted,
        };
        match &accepted {
            Ok(_) if open.len() < limits.connections => {}
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            // Any other failure to accept is a want of files or memory, which closing one relieves too.
            _ => {
                let quietest = open.iter().min_by_key(|(_, (_, activity))| Activity::latest(activity));
                let quietest = quietest.map(|(id, _)| *id).and_then(|id| open.remove(&id));
                quietest.iter().for_each(|(task, _)| tokio::task::AbortHandle::abort(task));
            }
        }
        match accepted {
            Ok((stream, peer)) => {
                let client = Client::new(stream, limits.unread);
                let activity = client.activity.clone();
                let task = tasks.spawn(converse(client, peer, router.clone(), limits, stop.clone()));
                open.insert(task.id(), (task, activity));
            }
            Err(error) => {
                tracing::warn!("cannot accept a connection: {error}");
                sleep(Duration::from_millis(50)).await;
            }
        }
    }
    drop(listener);
    let _unfinished = timeout(TIME_TO_FINISH, async { while tasks.join_next().await.is_some() {} }).await;
    Ok(())
}

async fn converse(client: Client, peer: SocketAddr, router: Router, limits: Limits, stop: CancellationToken) {
    let router = TowerToHyperService::new(router);
    let service = service_fn(move |mut request: hyper::Request<_>| {
        request.extensions_mut().insert(ConnectInfo(peer));
        router.call(request)
    });
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(limits.head)
            .max_buf_size(MOST_HEAD_BYTES)
            .serve_connection(TokioIo::new(client), service)
    );
    // A broken connection is the client's affair, and there is nobody left to tell.
    if stop.run_until_cancelled(connection.as_mut()).await.is_none() {
        connection.as_mut().graceful_shutdown();
        let _closed = connection.await;
    }
}

/// When a connection was opened or last written to, in microseconds since the first one.
#[derive(Clone, Default)]
struct Activity(Arc<AtomicU64>);

impl Activity {
    fn note(&self) {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        self.0.store(START.elapsed().as_micros() as u64, Ordering::Relaxed);
    }

    fn latest(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// A socket whose writes fail once the client has kept them waiting for too long.
struct Client {
    stream: TcpStream,
    activity: Activity,
    longest_timeout: Duration,
    timeout: Duration,
    stalled: Option<Pin<Box<Sleep>>>,
}

impl Client {
    fn new(stream: TcpStream, timeout: Duration) -> Self {
        // Without it a small answer can wait for an acknowledgement; failing to set it costs only that.
        let _ = stream.set_nodelay(true);
        let activity = Activity::default();
        activity.note();
        Self { stream, activity, longest_timeout: timeout, timeout, stalled: None }
    }
}

impl AsyncRead for Client {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

impl AsyncWrite for Client {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let Poll::Ready(written) = Pin::new(&mut self.stream).poll_write(cx, bytes)? else {
            let timeout = self.timeout;
            ready!(self.stalled.get_or_insert_with(|| Box::pin(sleep(timeout))).as_mut().poll(cx));
            return Poll::Ready(Err(io::ErrorKind::TimedOut.into()));
        };
        if let Some(stall) = self.stalled.take() {
            self.timeout = stall.deadline().saturating_duration_since(Instant::now());
        }
        self.timeout = (self.timeout + time_earned(written)).min(self.longest_timeout);
        self.activity.note();
        Poll::Ready(Ok(written))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};
    use std::net::TcpStream;

    use axum::body::Body;
    use axum::routing::get;
    use futures_util::{StreamExt, stream};

    use super::*;

    const NEVER: Duration = Duration::from_secs(3600);
    const SOON: Duration = Duration::from_millis(50);

    /// Runs `client` against a server with these limits, which must then stop cleanly.
    fn with_server(router: Router, limits: Limits, client: impl FnOnce(&dyn Fn(&str) -> TcpStream)) {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let (runtime, stop) = (tokio::runtime::Runtime::new().unwrap(), CancellationToken::new());
        let server = runtime.spawn(run(listener, router, limits, stop.clone()));
        client(&|text| {
            let mut stream = TcpStream::connect(address).unwrap();
            stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
            stream.write_all(text.as_bytes()).unwrap();
            stream
        });
        stop.cancel();
        runtime.block_on(server).unwrap().unwrap();
    }

    fn is_closed(stream: &mut TcpStream) -> bool {
        stream.read_to_end(&mut Vec::new()).err().is_none_or(|e| e.kind() == io::ErrorKind::ConnectionReset)
    }

    #[test]
    fn clients_that_fill_every_connection_make_room_for_a_new_one() {
        let router = Router::new().route("/", get(async || "hello"));
        with_server(router, Limits { connections: 3, head: NEVER, unread: NEVER }, |send| {
            let mut slow: Vec<_> = (0..3).map(|_| send("GET / HT")).collect();
            let answer = io::read_to_string(send("GET / HTTP/1.0\r\n\r\n")).unwrap();
            assert!(answer.ends_with("hello"), "{answer}");
            assert!(is_closed(&mut slow[0]));
        });
    }

    #[test]
    fn a_request_that_is_never_finished_is_dropped() {
        with_server(Router::new(), Limits { head: SOON, ..LIMITS }, |send| {
            assert!(is_closed(&mut send("GET / HTTP/1.1\r\nHost: ")));
        });
    }

    #[test]
    fn an_answer_that_is_never_read_is_dropped() {
        let (alive, dropped) = std::sync::mpsc::channel::<()>();
        let alive = Arc::new(std::sync::Mutex::new(Some(alive)));
        let endless = async move || {
            let alive = alive.lock().unwrap().take();
            Body::from_stream(
                stream::repeat(()).map(move |()| alive.as_ref().map(|_| vec![0; 1 << 16]).ok_or("")),
            )
        };
        with_server(Router::new().route("/", get(endless)), Limits { unread: SOON, ..LIMITS }, |send| {
            let _unread = send("GET / HTTP/1.0\r\n\r\n");
            let outcome = dropped.recv_timeout(Duration::from_secs(60));
            assert_eq!(outcome, Err(std::sync::mpsc::RecvTimeoutError::Disconnected));
        });
    }
}
