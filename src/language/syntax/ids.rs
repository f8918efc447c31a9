//! Ids as other systems make them, such as `svc-ci`, `ana@example.org` and `user:42`, written without their quotes.

use super::token::is_name;
use crate::data::{Number, quoted};
use crate::source::{Diagnostic, Span};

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
