//! HTTP on loopback, by hand, so that a test's server can break the protocol as real ones do.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

type Headers = Vec<(String, String)>;

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    /// The path and query, as sent.
    pub target: String,
    pub path: String,
    /// From the query and from a form.
    pub args: BTreeMap<String, String>,
    /// Names are in lower case.
    pub headers: BTreeMap<String, String>,
    pub body: Vec<u8>,
}

impl Request {
    /// Empty where it is absent.
    pub fn arg(&self, name: &str) -> &str {
        self.args.get(name).map_or("", String::as_str)
    }

    /// Empty where it is absent.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", String::as_str)
    }
}

#[derive(Clone, Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: Headers,
    pub body: Vec<u8>,
    /// Close the connection halfway through the body.
    pub hang_up: bool,
}

impl Reply {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self { status, headers: Vec::new(), body: body.into(), hang_up: false }
    }

    pub fn xml(body: impl Into<Vec<u8>>) -> Self {
        Self::new(200, body).with("content-type", "text/xml")
    }

    pub fn html(body: impl Into<Vec<u8>>) -> Self {
        Self::new(200, body).with("content-type", "text/html")
    }

    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.headers.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Empty where it is absent.
    pub fn header(&self, name: &str) -> &str {
        self.headers.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map_or("", |(_, value)| value)
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.body).unwrap_or_else(|error| panic!("{error}: {}", self.text()))
    }
}

/// Answers each request on a thread of its own, until dropped.
pub struct Server {
    /// With no slash at the end.
    pub url: String,
    address: SocketAddr,
    requests: Arc<Mutex<Vec<Request>>>,
    closed: Arc<AtomicBool>,
}

impl Server {
    pub fn start(answer: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let server = Self {
            url: format!("http://{address}"),
            address,
            requests: Arc::default(),
            closed: Arc::default(),
        };
        let (answer, requests, closed) = (Arc::new(answer), server.requests.clone(), server.closed.clone());
        thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !closed.load(Ordering::SeqCst)) {
                let (answer, requests) = (answer.clone(), requests.clone());
                thread::spawn(move || {
                    let request = read_request(&mut &stream)?;
                    requests.lock().unwrap().push(request.clone());
                    write_reply(&mut &stream, &answer(&request))
                });
            }
        });
        server
    }

    /// The requests since this was last called.
    pub fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.closed.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(self.address);
    }
}

/// The first line and the headers of a request or a reply.
fn read_head(reader: &mut impl BufRead) -> io::Result<(Vec<String>, Headers)> {
    let mut lines = reader.lines();
    let first = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??;
    let headers = lines.map_while(|line| {
        let line = line.ok()?;
        line.split_once(':').map(|(name, value)| (name.to_lowercase(), value.trim().to_owned()))
    });
    Ok((first.split(' ').map(str::to_owned).collect(), headers.collect()))
}

pub fn read_request(stream: &mut dyn Read) -> io::Result<Request> {
    let mut reader = BufReader::new(stream);
    let (first, headers) = read_head(&mut reader)?;
    let [method, target, ..] = first.as_slice() else { return Err(io::ErrorKind::InvalidData.into()) };
    let headers: BTreeMap<_, _> = headers.into_iter().collect();
    let mut body = vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
    reader.read_exact(&mut body)?;
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let args = url::form_urlencoded::parse(query.as_bytes()).chain(url::form_urlencoded::parse(&body));
    let args = args.map(|(name, value)| (name.into_owned(), value.into_owned())).collect();
    Ok(Request { method: method.clone(), target: target.clone(), path: path.to_owned(), args, headers, body })
}

pub fn write_reply(stream: &mut dyn Write, reply: &Reply) -> io::Result<()> {
    let mut head = format!("HTTP/1.1 {} Test\r\nconnection: close\r\n", reply.status);
    if reply.header("content-length").is_empty() {
        head += &format!("content-length: {}\r\n", reply.body.len());
    }
    for (name, value) in &reply.headers {
        head += &format!("{name}: {value}\r\n");
    }
    let body = &reply.body[..reply.body.len() / if reply.hang_up { 2 } else { 1 }];
    stream.write_all(&[head.as_bytes(), b"\r\n", body].concat())
}

pub fn get(url: &str) -> Reply {
    send("GET", url, &[], b"")
}

/// One request, with the address sent as written and no redirect followed.
pub fn send(method: &str, url: &str, headers: &[(&str, &str)], body: &[u8]) -> Reply {
    let rest = url.strip_prefix("http://").unwrap();
    let (host, target) = rest.find('/').map_or((rest, "/"), |slash| rest.split_at(slash));
    let mut stream = TcpStream::connect(host).unwrap();
    // HTTP/1.0 gets a body that ends with the connection, never in chunks.
    let mut head =
        format!("{method} {target} HTTP/1.0\r\nhost: {host}\r\ncontent-length: {}\r\n", body.len());
    for (name, value) in headers {
        head += &format!("{name}: {value}\r\n");
    }
    // A server may refuse, and close, before it has read everything.
    let _ = stream.write_all(&[head.as_bytes(), b"\r\n", body].concat());
    let mut reader = BufReader::new(stream);
    let (first, headers) = read_head(&mut reader).unwrap();
    let mut body = Vec::new();
    let _ = reader.read_to_end(&mut body);
    Reply { status: first[1].parse().unwrap(), headers, body, hang_up: false }
}
