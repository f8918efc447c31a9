//! Ids as other systems make them, such as `svc-ci`, `ana@example.org` and `user:42`, written without their quotes.

use logos::Logos;

use super::token::Token;
use crate::base::source::is_name;
use crate::base::source::{Diagnostic, Span};
use crate::data::{Number, quoted};

fn is_part_of_id(c: char) -> bool {
    c.is_alphanumeric() || "_-:@./\\+$%'".contains(c)
}

fn is_id(word: &str) -> bool {
    word.contains(char::is_alphanumeric) && !is_name(word) && Number::parse(word).is_err()
}

/// The words outside strings that are neither a name nor a number.
pub(crate) fn unquoted(text: &Span) -> impl Iterator<Item = Span> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let is_between = move |c: char| {
        is_quoted ^= c == '"' && !is_escaped;
        is_escaped = is_quoted && c == '\\' && !is_escaped;
        is_quoted || !is_part_of_id(c)
    };
    text.text().split(is_between).filter(|word| is_id(word)).map(|word| {
        let start = word.as_ptr() as usize - text.file_text().as_ptr() as usize;
        text.source.span(start..start + word.len())
    })
}

/// Adds the spelling that works, where the error's place is inside what may be such an id.
pub(crate) fn with_quoting_help(error: Diagnostic, place: &Span) -> Diagnostic {
    let (before, after) = place.file_text().split_at(place.range.start);
    let start = before.trim_end_matches(is_part_of_id).len();
    let end = place.file_text().len() - after.trim_start_matches(is_part_of_id).len();
    let word = place.file_text()[start..end].trim_end_matches(['.', '-']);
    let stands_as_element = before[..start].trim_end().ends_with(['(', ',', ';', '{', '=', '>']);
    if stands_as_element && place.range.start < start + word.len() && is_id(word) && !word.contains("..") {
        error.help(format!("if this is one element, put it in quotes: {}", quoted(word)))
    } else {
        error
    }
}

/// A warning for the first word of a table that can be read, but not as the id that it may be: `007` is 7, `team::ana` is
/// `ana`, and `xn--abc` is `xn` and a comment.
pub(crate) fn misread_id(table: &Span, is_constructor: impl Fn(&str) -> bool) -> Option<Diagnostic> {
    let bytes = table.text().as_bytes();
    let may_have_one = |it: &[u8]| {
        matches!(it, [_, b':', b':'] | [_, b'-', b'-'])
            || (it[1] == b'0' && !it[0].is_ascii_digit() && it[2].is_ascii_digit())
    };
    if !bytes.windows(3).any(may_have_one) && !table.text().starts_with('0') {
        return None;
    }

    let mut tokens = Token::lexer(table.text()).spanned().peekable();
    while let Some((token, mut place)) = tokens.next() {
        let mut read_as = &table.text()[place.clone()];
        match token {
            Ok(Token::Integer) if read_as.len() > 1 && read_as.starts_with('0') => {
                read_as = &read_as[read_as.find(|digit| digit != '0').unwrap_or(read_as.len() - 1)..];
            }
            Ok(Token::Name) if tokens.peek().is_some_and(|(next, _)| *next == Ok(Token::Scope)) => {
                while let Some((_, last)) =
                    tokens.next_if(|(next, _)| *next == Ok(Token::Scope)).and_then(|_| tokens.next())
                {
                    (read_as, place.end) = (&table.text()[last.clone()], last.end);
                }
                if is_constructor(read_as) {
                    continue;
                }
            }
            Ok(Token::Name)
                if table.text()[place.end..]
                    .strip_prefix("--")
                    .is_some_and(|it| it.starts_with(char::is_alphanumeric)) =>
            {
                place.end = table.text().len() - table.text()[place.end..].trim_start_matches(is_part_of_id).len();
            }
            _ => continue,
        }
        let word = table.source.span(table.range.start + place.start..table.range.start + place.end);
        let warning = Diagnostic::warning(format!("`{}` is read as `{read_as}`", word.text())).at(&word);
        return Some(warning.help(format!("if it is one name, put it in quotes: {}", quoted(word.text()))));
    }
    None
}
