//! Messages from standard input. One that cannot be read is reported, and reading goes on with the next.

use std::io::{BufRead, Read};
use std::sync::mpsc::{Receiver, channel};

use lsp_server::{ErrorCode, Message};
use serde_json::Value as Json;

/// Why a message cannot be read, and the id that it seems to have.
pub struct Malformed {
    pub id: Json,
    pub code: ErrorCode,
    pub reason: String,
}

/// Reads on a thread of its own, so that the server can tell whether more is waiting.
pub fn incoming() -> Receiver<Result<Message, Malformed>> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        std::iter::from_fn(|| body(&mut input)).try_for_each(|body| sender.send(parse(&body)).ok())
    });
    receiver
}

/// `None` at the end of the input.
fn body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_lowercase();
        // After a message whose length was wrong, the header does not start its line.
        if let Some((_, digits)) = line.rsplit_once("content-length:") {
            length = digits.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            return input.take(length).read_to_end(&mut body).ok().map(|_| body);
        }
    }
}

fn parse(body: &[u8]) -> Result<Message, Malformed> {
    let malformed = |id, code, error: serde_json::Error| Malformed { id, code, reason: error.to_string() };
    let mut json: Json =
        serde_json::from_slice(body).map_err(|error| malformed(Json::Null, ErrorCode::ParseError, error))?;
    super::uris::escape_all(&mut json);
    let id = json["id"].clone();
    serde_json::from_value(json).map_err(|error| malformed(id, ErrorCode::InvalidRequest, error))
}
