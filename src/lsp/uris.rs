//! Editors leave characters such as `[` raw in their URIs, which the standard forbids. Such a URI is escaped on its way
//! in, and gets the editor's own spelling back on its way out.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use percent_encoding::percent_encode_byte;
use serde_json::Value as Json;

/// The editor's spelling of each URI that was escaped.
fn spellings() -> MutexGuard<'static, BTreeMap<String, String>> {
    static SPELLINGS: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());
    SPELLINGS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn escape_all(message: &mut Json) {
    respell(message, &|uri| {
        let proper = escaped(uri);
        (proper != uri).then(|| {
            spellings().insert(proper.clone(), uri.into());
            proper
        })
    });
}

pub fn restore_all(message: &mut Json) {
    if !spellings().is_empty() {
        respell(message, &|uri| spellings().get(uri).cloned());
    }
}

fn escaped(uri: &str) -> String {
    let bytes = uri.as_bytes();
    let is_escape =
        |at: usize| bytes.get(at + 1..at + 3).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit));
    let spelt = |(at, &byte): (usize, &u8)| {
        let is_allowed = byte.is_ascii_alphanumeric() || b"-._~:/?#@!$&'()*+,;=".contains(&byte);
        if is_allowed || (byte == b'%' && is_escape(at)) { &uri[at..=at] } else { percent_encode_byte(byte) }
    };
    bytes.iter().enumerate().map(spelt).collect()
}

fn respell(json: &mut Json, spelling: &dyn Fn(&str) -> Option<String>) {
    match json {
        Json::Array(items) => items.iter_mut().for_each(|item| respell(item, spelling)),
        Json::Object(members) => {
            for (key, value) in members {
                match (key.as_str(), value) {
                    ("uri" | "rootUri", Json::String(uri)) => *uri = spelling(uri).unwrap_or_else(|| uri.clone()),
                    ("changes", Json::Object(by_uri)) => {
                        let edits = std::mem::take(by_uri).into_iter();
                        by_uri.extend(edits.map(|(uri, edits)| (spelling(&uri).unwrap_or(uri), edits)));
                    }
                    (_, value) => respell(value, spelling),
                }
            }
        }
        _ => {}
    }
}
