//! What a name is, and when two look alike.

use std::borrow::Cow;
use std::hash::BuildHasher;

use logos::Logos;
use rustc_hash::{FxBuildHasher, FxHashMap};
use unicode_normalization::UnicodeNormalization;

#[derive(Logos, PartialEq)]
enum Word {
    #[regex(r"_*\p{L}[\p{L}\p{M}0-9_']*")]
    Name,
}

/// Whether `text` reads as one name.
pub(crate) fn is_name(text: &str) -> bool {
    let mut lexer = Word::lexer(text);
    lexer.next() == Some(Ok(Word::Name)) && lexer.span() == (0..text.len())
}

/// A name with its accents composed, so that it is the same however an editor saved it.
pub(crate) fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

/// The known name that `name` is most likely a slip for.
pub(crate) fn closest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> Option<String> {
    let lower = name.to_lowercase();
    let allowed = (name.chars().count() + 1) / 3;
    known
        .into_iter()
        .filter(|other| other.as_ref() != name && other.as_ref().len().abs_diff(name.len()) <= 2 * allowed)
        .map(|other| (strsim::osa_distance(&lower, &other.as_ref().to_lowercase()), other))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, other)| other.as_ref().to_owned())
}

/// Control characters, and those that reorder the text around them.
pub(super) fn is_active(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with every character that a terminal would obey written as an escape.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_active) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if is_active(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// Whether the character takes no room.
pub(crate) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
        || matches!(c, '\u{2060}'..='\u{2069}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}')
        || matches!(c, '\u{115f}' | '\u{1160}' | '\u{3164}' | '\u{ffa0}')
}

/// Whether the character cannot be told from a space, or from nothing.
pub(crate) fn is_hidden(c: char) -> bool {
    is_invisible(c) || (c.is_whitespace() && !c.is_ascii())
}

/// The text with an escape for each hidden character.
pub(crate) fn revealed(text: &str) -> String {
    text.chars().map(|c| if is_hidden(c) { c.escape_unicode().to_string() } else { c.into() }).collect()
}

/// What a reader sees of the text, whatever its case: no invisible characters, and single spaces between the words.
pub(crate) fn appearance(text: &str) -> Cow<'_, str> {
    if text.bytes().all(|byte| byte.is_ascii_graphic() && !byte.is_ascii_uppercase()) {
        return text.into();
    } else if text.bytes().all(|byte| byte.is_ascii_graphic()) {
        return text.to_ascii_lowercase().into();
    }
    let visible: String = text.chars().filter(|&c| !is_invisible(c)).collect();
    let words: Vec<&str> = visible.split_whitespace().collect();
    composed(&words.join(" ")).to_lowercase().into()
}

/// Finds, among many names, those that are one letter from another, in time that does not depend on how many they are.
///
/// Two such names become equal once at most one letter is taken out of each, so each name is filed under all that it
/// can become.
pub(crate) struct Neighbours {
    names: Vec<String>,
    by_remainder: FxHashMap<u64, Vec<usize>>,
    /// A neighbour of three letters or more shares the first or the last, which rules most names out at once.
    firsts: Vec<char>,
    lasts: Vec<char>,
}

fn remainders(name: &str) -> impl Iterator<Item = u64> {
    let without = |(at, c): (usize, char)| FxBuildHasher.hash_one([&name[..at], &name[at + c.len_utf8()..]].concat());
    name.char_indices().map(without).chain([FxBuildHasher.hash_one(name)])
}

impl Neighbours {
    pub fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let names: Vec<String> = names.into_iter().map(str::to_lowercase).collect();
        let mut by_remainder: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
        for (position, name) in names.iter().enumerate() {
            for remainder in remainders(name) {
                by_remainder.entry(remainder).or_default().push(position);
            }
        }
        let ends = |end: fn(&str) -> Option<char>| {
            let mut found: Vec<char> = names.iter().filter_map(|name| end(name)).collect();
            found.sort_unstable();
            found.dedup();
            found
        };
        let (firsts, lasts) = (ends(|name| name.chars().next()), ends(|name| name.chars().next_back()));
        Self { names, by_remainder, firsts, lasts }
    }

    /// The positions of the names that are at most one letter from `other`, case aside, each with its distance.
    pub fn of(&self, other: &str) -> Vec<(usize, usize)> {
        let is_among = |ends: &[char], end: Option<char>| {
            end.and_then(|end| end.to_lowercase().next()).is_some_and(|end| ends.binary_search(&end).is_ok())
        };
        if !is_among(&self.firsts, other.chars().next()) && !is_among(&self.lasts, other.chars().next_back()) {
            return Vec::new();
        }
        let other = other.to_lowercase();
        let candidates = remainders(&other).filter_map(|remainder| self.by_remainder.get(&remainder)).flatten();
        let measured = candidates.map(|&position| (position, strsim::osa_distance(&self.names[position], &other)));
        measured.filter(|&(_, distance)| distance <= 1).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_near_name_is_suggested() {
        assert_eq!(closest("acess", ["action", "access"]).as_deref(), Some("access"));
        assert_eq!(closest("colour", ["action", "access"]), None);
    }

    #[test]
    fn names_that_look_alike_have_one_appearance() {
        assert_eq!(appearance("Ana\u{200b}"), appearance("ana"));
        assert_ne!(appearance("Ana"), appearance("Anna"));
    }

    #[test]
    fn printed_text_cannot_steer_a_terminal() {
        assert!(!printable("a\u{1b}[2Jb").contains('\u{1b}'));
        assert_eq!(printable("José"), "José");
    }
}
