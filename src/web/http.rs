//! As much of HTTP as the page needs: one request a connection, of a bounded size and within a bounded time.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

const LARGEST_HEAD: usize = 32 << 10;
const LARGEST_BODY: usize = 4 << 20;
/// How long a request may take to arrive, and a response to be taken.
const PATIENCE: Duration = Duration::from_secs(15);
const POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data:; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; style-src 'self'";

pub struct Request {
    pub method: String,
    /// Without the query.
    pub path: String,
    headers: Vec<(String, String)>,
    /// What arrived of the body together with the head.
    early: Vec<u8>,
}

pub struct Response {
    status: &'static str,
    media_type: &'static str,
    body: Cow<'static, str>,
    /// Lets the page add style sheets that carry it.
    pub nonce: Option<String>,
}

impl Response {
    pub fn ok(media_type: &'static str, body: impl Into<Cow<'static, str>>) -> Self {
        Self { status: "200 OK", media_type, body: body.into(), nonce: None }
    }

    pub fn refusal(status: &'static str, reason: impl Into<Cow<'static, str>>) -> Self {
        Self { status, ..Self::ok("text/plain", reason) }
    }

    fn malformed() -> Self {
        Self::refusal("400 Bad Request", "The request is malformed, or came too slowly.")
    }
}

pub struct Connection {
    stream: TcpStream,
    deadline: Instant,
}

impl Read for Connection {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A timeout of zero is an error, as it should be here.
        self.stream.set_read_timeout(Some(self.deadline.saturating_duration_since(Instant::now())))?;
        self.stream.read(buffer)
    }
}

impl Request {
    /// A header that is there several times has its values joined, so that it equals no single one.
    pub fn header(&self, name: &str) -> Option<String> {
        let values = self.headers.iter().filter(|(known, _)| known.eq_ignore_ascii_case(name));
        values.map(|(_, value)| value.clone()).reduce(|all, value| format!("{all}, {value}"))
    }

    pub fn length(&self) -> Result<usize, Response> {
        if self.header("transfer-encoding").is_some() {
            return Err(Response::refusal("411 Length Required", "A request must say how long it is."));
        }
        match self.header("content-length").map_or(Ok(0), |digits| digits.parse::<u128>()) {
            Ok(length) if length <= LARGEST_BODY as u128 => Ok(length as usize),
            Ok(_) => {
                let reason = format!("A request, with the edited files in it, may have {} MB.", LARGEST_BODY >> 20);
                Err(Response::refusal("413 Content Too Large", reason))
            }
            Err(_) => Err(Response::malformed()),
        }
    }
}

impl Connection {
    pub fn new(stream: TcpStream) -> Self {
        Self { stream, deadline: Instant::now() + PATIENCE }
    }

    pub fn request(&mut self) -> Result<Request, Response> {
        let (mut bytes, mut piece) = (Vec::new(), [0; 4096]);
        while bytes.len() < LARGEST_HEAD {
            let read = self.read(&mut piece).ok().filter(|&read| read > 0).ok_or_else(Response::malformed)?;
            bytes.extend(&piece[..read]);
            let mut headers = [httparse::EMPTY_HEADER; 100];
            let mut head = httparse::Request::new(&mut headers);
            if let httparse::Status::Complete(length) = head.parse(&bytes).map_err(|_| Response::malformed())? {
                let text =
                    |header: &httparse::Header<'_>| (header.name.into(), String::from_utf8_lossy(header.value).into());
                return Ok(Request {
                    method: head.method.unwrap_or_default().into(),
                    path: head.path.and_then(|target| target.split('?').next()).unwrap_or_default().into(),
                    headers: head.headers.iter().map(text).collect(),
                    early: bytes[length..].to_vec(),
                });
            }
        }
        Err(Response::refusal("431 Request Header Fields Too Large", "The request's headers are too long."))
    }

    pub fn body(&mut self, request: &Request) -> Result<Vec<u8>, Response> {
        let mut body = vec![0; request.length()?];
        request.early.as_slice().chain(self).read_exact(&mut body).map_err(|_| Response::malformed())?;
        Ok(body)
    }

    /// Whether the other side has hung up, which is how the page stops a run.
    pub fn is_abandoned(&mut self) -> bool {
        self.deadline = Instant::now() + Duration::from_millis(1);
        match self.read(&mut [0; 256]) {
            Ok(read) => read == 0,
            Err(error) => matches!(error.kind(), io::ErrorKind::ConnectionReset | io::ErrorKind::ConnectionAborted),
        }
    }

    pub fn respond(mut self, response: &Response, with_body: bool) -> io::Result<()> {
        let Response { status, media_type, body, nonce } = response;
        let nonce = nonce.as_ref().map(|nonce| format!(" 'nonce-{nonce}'")).unwrap_or_default();
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {media_type}; charset=utf-8\r\nContent-Length: {}\r\n\
             Content-Security-Policy: {POLICY}{nonce}\r\nX-Content-Type-Options: nosniff\r\n\
             Cross-Origin-Resource-Policy: same-origin\r\nCache-Control: no-store\r\nConnection: close\r\n\r\n",
            body.len()
        );
        self.stream.set_write_timeout(Some(PATIENCE))?;
        self.stream.write_all((head + if with_body { body } else { "" }).as_bytes())?;
        self.stream.shutdown(Shutdown::Write)?;
        // Closing with input unread resets the connection, and the other side would never see a refusal.
        self.deadline = Instant::now() + PATIENCE;
        io::copy(&mut self, &mut io::sink()).map(drop)
    }
}
