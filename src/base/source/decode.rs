//! Bytes as editors and spreadsheets save them, to text with `\n` line ends.
//!
//! A byte-order mark decides the encoding. Without one, text with control bytes in every other place is UTF-16, valid
//! UTF-8 is UTF-8, and any other byte is Windows-1252. Accents are composed where names are made, not here, so that
//! places in the text stay those that an editor shows.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, Error, Result};

/// Decoded text, and whether a legacy code page had to be assumed.
pub(crate) struct Decoded {
    pub text: String,
    pub assumed_code_page: bool,
}

/// A file's text, in any common encoding, with plain line ends. Messages call it `name`.
pub fn decoded(name: &str, bytes: Vec<u8>) -> Result<String> {
    decode(name, bytes).map(|decoded| decoded.text)
}

pub(crate) fn decode(name: &str, bytes: Vec<u8>) -> Result<Decoded> {
    decode_where(name, bytes, |text| text.contains('\r'))
}

/// The same, but a carriage return is a part of its cell where it is in quotes and no row ends in one.
pub(crate) fn decode_table(name: &str, bytes: Vec<u8>) -> Result<Decoded> {
    decode_where(name, bytes, |text| text.contains('\r') && text.split('"').step_by(2).any(|bare| bare.contains('\r')))
}

fn decode_where(name: &str, mut bytes: Vec<u8>, has_other_line_ends: fn(&str) -> bool) -> Result<Decoded> {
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
    let mut text = if has_other_line_ends(&text) { unix_line_ends(&text) } else { text };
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
    } else if bytes.len().is_multiple_of(2) {
        let readings = [(UTF_16LE, signs_of_utf16(sample, 1)), (UTF_16BE, signs_of_utf16(sample, 0))];
        let likeliest = readings.into_iter().max_by_key(|&(_, signs)| signs);
        likeliest.filter(|&(_, signs)| signs > sample.len() / 64).map_or(UTF_8, |(encoding, _)| encoding)
    } else {
        UTF_8
    }
}

/// How many units have a high byte that no 8-bit text has, as those of most alphabets do; none if the text would not be
/// one of lines.
fn signs_of_utf16(sample: &[u8], high: usize) -> usize {
    let units = || sample.chunks_exact(2).map(|unit| (unit[high], unit[1 - high]));
    let is_control = |byte: u8| byte < 0x20 && !matches!(byte, b'\t' | b'\n' | b'\r' | 0x0c | 0x1a | 0x1b);
    let signs = units().filter(|&(high, _)| is_control(high)).count();
    let has_line_ends = units().any(|unit| matches!(unit, (0, b'\n' | b'\r')));
    let has_lines = has_line_ends || !sample.contains(&b'\n') || signs > sample.len() / 4;
    let is_plain_but_for_stray =
        sample.iter().filter(|&&byte| byte >= 0x80 || is_control(byte)).count() <= sample.len() / 8;
    let has_controls = units().any(|(high, low)| high == 0 && is_control(low));
    if has_lines && !is_plain_but_for_stray && !has_controls { signs } else { 0 }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_to_save_a_text_gives_it_back() {
        let text = "José\r\nAna\r\n";
        let wide =
            |bytes: fn(u16) -> [u8; 2], mark: &str| format!("{mark}{text}").encode_utf16().flat_map(bytes).collect();
        let saved: [Vec<u8>; 5] = [
            format!("\u{feff}{text}").into(),
            wide(u16::to_le_bytes, "\u{feff}"),
            wide(u16::to_be_bytes, "\u{feff}"),
            wide(u16::to_le_bytes, ""),
            b"Jos\xe9\rAna\r".into(),
        ];
        for (nth, bytes) in saved.into_iter().enumerate() {
            let decoded = decode("file", bytes).unwrap();
            assert_eq!((&*decoded.text, decoded.assumed_code_page), ("José\nAna\n", nth == 4));
        }
    }
}
