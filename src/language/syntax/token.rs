//! The tokens. Keywords are names here: the lexer promotes them where the context makes them keywords.

use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\r\f\x0b\u{a0}\u{feff}]+")]
#[logos(skip(r"(//|--)[^\n]*", allow_greedy = true))]
pub enum Token {
    #[regex(r"_*\p{L}[\p{L}\p{M}0-9_']*")]
    Name,
    #[regex(r"[0-9]+")]
    Integer,
    #[regex(r"[0-9]+\.[0-9]+([eE][+-]?[0-9]+)?")]
    Float,
    #[regex(r#""([^"\\\n]|\\[^\n])*""#)]
    Text,
    #[regex(r"'[^'\n]'")]
    Character,
    #[token("/*", block_comment)]
    OpenComment,

    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenSquare,
    #[token("]")]
    CloseSquare,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token("::")]
    Scope,
    #[token(".")]
    Stop,
    #[token("..")]
    Range,
    #[token("->")]
    Maps,
    #[token("<-")]
    Rule,
    #[token("!")]
    Forall,
    #[token("?")]
    Exists,
    #[token("#")]
    Count,
    #[token("<=>")]
    Iff,
    #[token("=>")]
    Implies,
    #[token("<=")]
    If,
    #[token("|")]
    Or,
    #[token("&")]
    And,
    #[token("~")]
    Not,
    #[token("=")]
    Equal,
    #[token("~=")]
    Unequal,
    #[token("<")]
    Less,
    #[token(">")]
    Greater,
    #[token("=<")]
    AtMost,
    #[token(">=")]
    AtLeast,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Times,
    #[token("/")]
    Divide,
    #[token("%")]
    Remainder,
    #[token("^")]
    Power,

    FileStart,
    LinesStart,
    QuestionStart,
    Vocabulary,
    LtcVocabulary,
    Theory,
    Structure,
    Factlist,
    Query,
    Term,
    Procedure,
    Namespace,
    Using,
    Include,
    Type,
    Partial,
    Extern,
    Isa,
    Contains,
    Constructed,
    From,
    Define,
    Extend,
    Except,
    Replace,
    In,
    Sat,
    /// A table, an element or a factlist's body, which is read later, straight into rows.
    Data,
    /// A procedure's body with its braces.
    Lua,
    /// `<name>` after `include`.
    Library,
    /// Text that is no token.
    Invalid,
}

impl Token {
    /// Whether a term must follow, so that a full stop can only begin a number.
    pub fn wants_operand(self) -> bool {
        let comparisons = [Self::Equal, Self::Unequal, Self::Less, Self::Greater, Self::AtMost, Self::AtLeast];
        let others = [Self::Open, Self::Comma, Self::Plus, Self::Minus, Self::Times, Self::Divide, Self::Power];
        comparisons.contains(&self) || others.contains(&self)
    }
}

/// For a factlist's comment, which begins with `%`.
pub fn skip_line(lexer: &mut Lexer<'_, Token>) {
    lexer.bump(lexer.remainder().find('\n').unwrap_or(lexer.remainder().len()));
}

/// Skips the comment; one that never ends is a token, which no rule accepts.
fn block_comment(lexer: &mut Lexer<'_, Token>) -> FilterResult<(), ()> {
    // For IDP3, `/**` opens a comment. `/**/` is still an empty one, unless a stray slash follows.
    let rest = lexer.remainder();
    let skipped = usize::from(rest.starts_with("*//") && !rest[3..].starts_with(['/', '*']));
    match rest[skipped..].find("*/").map(|end| end + skipped) {
        Some(end) => {
            lexer.bump(end + 2);
            FilterResult::Skip
        }
        None => {
            lexer.bump(lexer.remainder().len());
            FilterResult::Emit(())
        }
    }
}

/// The text between the quotes of a string or character token.
pub fn unquote(token: &str) -> String {
    let inner = &token[1..token.len() - 1];
    if token.starts_with('\'') || !inner.contains('\\') {
        return inner.to_owned();
    }
    let mut text = String::new();
    let mut rest = inner;
    while let Some((before, after)) = rest.split_once('\\') {
        text.push_str(before);
        let code = after.strip_prefix("u{").and_then(|tail| tail.split_once('}'));
        let coded = code.and_then(|(hex, tail)| Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, tail)));
        let (c, tail) = coded.unwrap_or_else(|| match after.as_bytes().first() {
            Some(b'n') => ('\n', &after[1..]),
            Some(b'r') => ('\r', &after[1..]),
            Some(b't') => ('\t', &after[1..]),
            Some(&byte @ (b'"' | b'\\')) => (byte.into(), &after[1..]),
            _ => ('\\', after),
        });
        text.push(c);
        rest = tail;
    }
    text + rest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::source::spelling::is_name;

    #[test]
    fn a_name_is_what_lexes_as_one() {
        for text in ["a", "_a1'", "José", "Ж", "_", "1a", "a-b", "a b", "", "Ⅷ", "e\u{301}"] {
            let mut lexer = Token::lexer(text);
            assert_eq!(is_name(text), lexer.next() == Some(Ok(Token::Name)) && lexer.slice() == text, "{text}");
        }
    }

    #[test]
    fn escapes_are_undone_and_unknown_ones_kept() {
        assert_eq!(unquote(r#""a\n\"\u{e9}\\\d""#), "a\n\"é\\\\d");
    }
}
