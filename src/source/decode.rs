//! Bytes as editors and spreadsheets save them, to text with `\n` line ends.
//!
//! A byte-order mark decides the encoding. Without one, text with a zero in every other byte is UTF-16, valid UTF-8
//! is UTF-8, and any other byte is Windows-1252. Accents are composed where names are made, not here, so that places
//! in the text stay those that an editor shows.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, Error, Result};

/// Decoded text, and whether a legacy code page had to be assumed.
pub(crate) struct Decoded {
    pub text: String,
    pub assumed_code_page: bool,
}

pub(crate) fn decode(name: &str, mut bytes: Vec<u8>) -> Result<Decoded> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked_encoding(&bytes), 0));
    bytes.drain(..mark);
    let (text, assumed_code_page) = if encoding == UTF_8 {
        String::from_utf8(bytes).map_or_else(|error| (mixed(error.as_bytes()), true), |text| (text, false))
    } else {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        (text.ok_or_else(|| not_text(name, "its UTF-16 is broken or cut short"))?.into_owned(), false)
    };
    if text.contains('\0') {
        return Err(not_text(name, "it holds zero bytes"));
    }
    let mut text = if text.contains('\r') { unix_line_ends(&text) } else { text };
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    Ok(Decoded { text, assumed_code_page })
}

fn unix_line_ends(text: &str) -> String {
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |first: usize| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if odd > sample.len() / 8 && even <= odd / 8 {
        UTF_16LE
    } else if even > sample.len() / 8 && odd <= even / 8 {
        UTF_16BE
    } else {
        UTF_8
    }
}

/// Files that passed through several editors hold both encodings, so each stretch is read by itself.
fn mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

fn not_text(name: &str, reason: &str) -> Error {
    Diagnostic::error(format!("{name} is not a text file: {reason}")).help("save it as plain text, in UTF-8").into()
}
