//! The parser's errors in words.

use std::sync::Arc;

use super::ParseError;
use super::lexer::{Context, Lexer};
use super::token::Token;
use crate::base::source::{Diagnostic, Source, Span};

const MOST_ERRORS: usize = 20;
const BLOCKS: [&str; 9] =
    ["vocabulary", "LTCvocabulary", "theory", "structure", "query", "term", "procedure", "namespace", "include"];

pub(super) fn describe(source: &Arc<Source>, context: Context, errors: Vec<ParseError>) -> Vec<Diagnostic> {
    let mut diagnostics: Vec<Diagnostic> = Vec::new();
    let mut last_line = 0;
    for error in errors {
        let (found, place, expected) = match error {
            ParseError::UnrecognizedToken { token: (start, token, end), expected } => {
                (Some(token), start..end, expected)
            }
            ParseError::ExtraToken { token: (start, token, end) } => (Some(token), start..end, Vec::new()),
            ParseError::UnrecognizedEof { location, expected } => (None, location..location, expected),
            ParseError::InvalidToken { location } => (Some(Token::Invalid), location..location, Vec::new()),
        };
        let span = source.span(place);
        // A second error on one line is nearly always the first one's echo.
        if std::mem::replace(&mut last_line, span.line()) != span.line() && diagnostics.len() < MOST_ERRORS {
            let expected: Vec<&str> = expected.iter().map(|name| name.trim_matches('"')).collect();
            diagnostics.push(super::ids::with_quoting_help(unexpected(&span, context, found, &expected), &span));
        }
    }
    diagnostics
}

fn unexpected(span: &Span, context: Context, found: Option<Token>, expected: &[&str]) -> Diagnostic {
    let text = &span.source.text;
    let before = Lexer::new(text, context).take_while(|&(start, ..)| start < span.range.start).last();
    let (previous, previous_end) = before.map_or((None, 0), |(_, token, end)| (Some(token), end));
    let starts_line = text.get(previous_end..span.range.start).is_some_and(|between| between.contains('\n'));
    match found {
        Some(Token::Invalid | Token::OpenComment) => return stray(span),
        Some(Token::Forall) if text[span.range.end..].starts_with('=') => {
            return Diagnostic::error("`!=` is not a comparison").at(span).help("write `~=` for \"is not equal to\"");
        }
        Some(token)
            if context == Context::Blocks && expected.contains(&".") && (starts_line || token == Token::CloseBrace) =>
        {
            let end = span.source.span(text.floor_char_boundary(previous_end.saturating_sub(1))..previous_end);
            return Diagnostic::error("missing full stop")
                .label(&end, "add `.` after this")
                .help("every sentence and every rule ends in a full stop");
        }
        _ => {}
    }

    let what = match found {
        None if context == Context::Blocks => "the end of the file".to_owned(),
        None => "the end of the text".to_owned(),
        Some(Token::Data | Token::Lua) => "this".to_owned(),
        Some(_) => format!("`{}`", span.text().chars().take(40).collect::<String>()),
    };

    let diagnostic = Diagnostic::error(format!("expected {}, found {what}", summary(expected))).at(span);
    match found {
        Some(Token::Name) if expected.contains(&"theory") => diagnostic.suggest(span.text(), BLOCKS),
        Some(Token::Rule) if expected.contains(&".") => diagnostic
            .help("a rule stands in a definition: put it between `{` and `}`. For \"less than minus\", write `< -`"),
        Some(Token::Maps) => diagnostic.help("write `=>` for \"implies\""),
        Some(token @ (Token::And | Token::Or | Token::Equal)) if previous == Some(token) => {
            diagnostic.help(format!("write a single `{}`", span.text()))
        }
        Some(Token::Comma) if expected.contains(&"&") => diagnostic.help("write `&` for \"and\""),
        Some(Token::Stop) if expected.contains(&"partial") => diagnostic.help("a declaration ends without a full stop"),
        None if expected.contains(&"}") => diagnostic.help("a `{` is never closed"),
        _ => diagnostic,
    }
}

/// The expected tokens, with whole families under one name.
fn summary(expected: &[&str]) -> String {
    let has = |token: &str| expected.contains(&token);
    if has("theory") {
        return "a block, such as `vocabulary`, `theory` or `structure`".into();
    }
    let mut words: Vec<String> = Vec::new();
    if has("partial") {
        return "a declaration or `}`".into();
    } else if has("a string") && has("(") {
        words.push(if has("~") { "a formula or a term" } else { "a term" }.into());
    } else if has("&") || has("+") {
        words
            .extend([".", ",", ")", ":", "}"].into_iter().filter(|token| has(token)).map(|token| format!("`{token}`")));
        words.push("an operator".into());
    } else {
        let quoted = |token: &&str| if token.contains(' ') { token.to_string() } else { format!("`{token}`") };
        words.extend(expected.iter().map(quoted));
    }

    match words.split_last() {
        None => "nothing more".into(),
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} or {last}", rest.join(", ")),
    }
}

pub(crate) fn stray(span: &Span) -> Diagnostic {
    let first = span.text().chars().next().unwrap_or(' ');
    let span = &span.source.span(span.range.start..span.source.text.ceil_char_boundary(span.range.start + 1));
    let unclosed = |what: &str| Diagnostic::error(format!("this {what} is never closed")).at(span);
    let meant = match first {
        '/' => return unclosed("comment"),
        '"' => return unclosed("string"),
        '{' | '(' => return unclosed("bracket"),
        '\'' => {
            return Diagnostic::error("single quotes hold one character").at(span).help("write a string as \"text\"");
        }
        '“' | '”' | '„' | '«' | '»' | '″' => "\"",
        '‘' | '’' | '′' | '`' | '´' => "'",
        '∀' => "!",
        '∃' => "?",
        '∧' => "&",
        '∨' => "|",
        '¬' | '∼' | '˜' => "~",
        '⇒' | '⟹' => "=>",
        '→' | '⟶' => "=>` in a formula or `->",
        '⇐' | '⟸' => "<=",
        '←' | '⟵' => "<-",
        '⇔' | '↔' | '⟺' | '≡' => "<=>",
        '≠' => "~=",
        '≤' | '⩽' => "=<",
        '≥' | '⩾' => ">=",
        '−' | '–' | '—' | '‐' => "-",
        '×' | '·' => "*",
        '…' => "..",
        '∈' => "in",
        '⊤' => "true",
        '⊥' => "false",
        _ => "",
    };
    let diagnostic = Diagnostic::error(format!("unexpected character `{first}` (U+{:04X})", u32::from(first))).at(span);
    if meant.is_empty() { diagnostic } else { diagnostic.help(format!("write `{meant}` in its place")) }
}
