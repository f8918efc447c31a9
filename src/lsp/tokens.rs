//! A rough reading of a text that never fails, for what the parser does not keep: comments, the words in tables and
//! in Lua, and sentences that are still being typed.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

use super::text::Place;

pub const BLOCK_KEYWORDS: [&str; 9] =
    ["vocabulary", "LTCvocabulary", "theory", "structure", "factlist", "query", "term", "procedure", "namespace"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Word,
    Literal,
    Comment,
    Punctuation,
}

#[derive(Clone, Copy)]
pub struct Token<'t> {
    pub kind: Kind,
    pub text: &'t str,
    pub start: usize,
}

impl Token<'_> {
    pub fn bytes(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

fn continues_name(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || matches!(c, '_' | '\'') || is_combining_mark(c)
}

pub fn is_name(text: &str) -> bool {
    text.trim_start_matches('_').starts_with(char::is_alphabetic) && text.chars().all(continues_name)
}

/// The kind and length of the token that `text` starts with.
fn first_token(text: &str) -> (Kind, usize) {
    let until = |is_end: &mut dyn FnMut(char) -> bool| text.find(is_end).unwrap_or(text.len());
    match text.as_bytes() {
        [b'/', b'/', ..] | [b'-', b'-', ..] => (Kind::Comment, until(&mut |c| c == '\n')),
        [b'/', b'*', ..] => (Kind::Comment, text[2..].find("*/").map_or(text.len(), |at| at + 4)),
        [quote @ (b'"' | b'\''), rest @ ..] => {
            let mut is_escaped = false;
            let end = rest.iter().position(|&byte| {
                let ends = byte == b'\n' || (byte == *quote && !is_escaped);
                is_escaped = !is_escaped && byte == b'\\';
                ends
            });
            (Kind::Literal, end.map_or(text.len(), |end| end + 2))
        }
        [b'0'..=b'9', ..] => (Kind::Literal, until(&mut |c| !c.is_ascii_digit())),
        [b'.', b'0'..=b'9', ..] => (Kind::Literal, 2),
        [b':', b':', ..] | [b'.', b'.', ..] | [b'<', b'-', ..] | [b'=', b'>', ..] => (Kind::Punctuation, 2),
        _ if text.starts_with(continues_name) => (Kind::Word, until(&mut |c| !continues_name(c))),
        _ => (Kind::Punctuation, text.ceil_char_boundary(1)),
    }
}

/// The tokens of `text[bytes]`, with their offsets in `text`.
pub fn tokens(text: &str, bytes: Range<usize>) -> impl Iterator<Item = Token<'_>> {
    let mut rest = &text[bytes.clone()];
    std::iter::from_fn(move || {
        rest = Some(rest.trim_start()).filter(|rest| !rest.is_empty())?;
        let (kind, length) = first_token(rest);
        let token = Token { kind, text: &rest[..length], start: bytes.end - rest.len() };
        rest = &rest[length..];
        Some(token)
    })
}

/// The same without the comments.
pub fn code(text: &str, bytes: Range<usize>) -> Vec<Token<'_>> {
    tokens(text, bytes).filter(|token| token.kind != Kind::Comment).collect()
}

/// The comments of one file, to look up those of its declarations.
pub struct Comments(Vec<Range<usize>>);

impl Comments {
    pub fn of(text: &str) -> Self {
        let comments = tokens(text, 0..text.len()).filter(|token| token.kind == Kind::Comment);
        Self(comments.map(|token| token.bytes()).collect())
    }

    /// The comment lines just above a name's line, and the comment after it on that line, without their markers.
    pub fn about(&self, name: &Place) -> String {
        let file = &name.file;
        let (earlier, later) = self.0.split_at(self.0.partition_point(|comment| comment.start < name.bytes.start));
        let line = file.line_of(name.bytes.start);
        let mut top = line;
        let is_above = |comment: &&Range<usize>| {
            let touches = file.line_of(comment.end) + 1 >= top && file.line_before(comment.start).trim().is_empty();
            top = file.line_of(comment.start);
            touches
        };
        let above = &earlier[earlier.len() - earlier.iter().rev().take_while(is_above).count()..];
        let beside = later.first().filter(|comment| file.line_of(comment.start) == line);
        let lines = above.iter().chain(beside).flat_map(|comment| {
            let text = &file.text[comment.clone()];
            let inner = text.strip_prefix("/*").map(|rest| rest.trim_end_matches(['*', '/']));
            let markers: &[char] = if inner.is_some() { &['*'] } else { &['/', '-'] };
            inner.unwrap_or(text).lines().map(move |line| line.trim().trim_start_matches(markers).trim())
        });
        lines.collect::<Vec<_>>().join("\n").trim().to_owned()
    }
}
