//! Finishes a text that is still being typed, so that the library can resolve its names: ends the last sentence, and
//! closes brackets and blocks. It only inserts, so every place in the result maps back to one in the original.

use super::tokens::{BLOCK_KEYWORDS, Kind, Token, code};

/// What to insert, and before which byte of the original, in order.
#[derive(Default)]
pub struct Insertions(Vec<(usize, String)>);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    Namespace,
    /// A theory or a definition.
    Sentences,
    /// A query, a term or a set.
    Expression,
    /// Any other braces.
    Plain,
    Bracket(char),
}

impl Insertions {
    pub fn finishing(text: &str) -> Self {
        let tokens = code(text, 0..text.len());
        let (mut insertions, mut open, mut header) = (Self::default(), Vec::new(), String::new());
        let blocks = |open: &[Open]| open.iter().take_while(|&&one| one == Open::Namespace).count();
        for (nth, token) in tokens.iter().enumerate() {
            let previous = nth.checked_sub(1).map_or("", |before| tokens[before].text);
            let braces = open.iter().rposition(|one| !matches!(one, Open::Bracket(_)));
            let inside = braces.map_or(Open::Namespace, |at| open[at]);
            let mut close = |from: usize, open: &mut Vec<Open>| {
                let closing = closing(&open.split_off(from), previous);
                insertions.add(token.start, closing);
            };
            match token.text {
                _ if starts_block(&tokens[nth..]) => {
                    close(blocks(&open), &mut open);
                    header = token.text.to_lowercase();
                }
                "{" => open.push(match (inside, std::mem::take(&mut header).as_str()) {
                    (Open::Namespace, "namespace") => Open::Namespace,
                    (Open::Namespace, "theory") => Open::Sentences,
                    (Open::Namespace, "query" | "term") => Open::Expression,
                    (Open::Sentences, _) if matches!(previous, "." | "{" | "}" | "define") => Open::Sentences,
                    (Open::Sentences | Open::Expression, _) => Open::Expression,
                    _ => Open::Plain,
                }),
                "}" => {
                    let closing = closing(&open.split_off(braces.unwrap_or(0)), previous);
                    insertions.add(token.start, closing.trim_end_matches('}').to_owned());
                }
                "(" => open.push(Open::Bracket(')')),
                "[" => open.push(Open::Bracket(']')),
                ")" | "]" if matches!(open.last(), Some(Open::Bracket(_))) => drop(open.pop()),
                "." if inside == Open::Sentences => close(braces.map_or(0, |at| at + 1), &mut open),
                _ => {}
            }
        }

        if !open.is_empty() {
            // The line break ends a comment.
            insertions.add(text.len(), format!("\n{}", closing(&open, tokens.last().map_or("", |last| last.text))));
        }
        insertions
    }

    fn add(&mut self, at: usize, text: String) {
        if !text.is_empty() {
            self.0.push((at, text));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn apply(&self, text: &str) -> String {
        let mut finished = text.to_owned();
        for (at, inserted) in self.0.iter().rev() {
            finished.insert_str(*at, inserted);
        }
        finished
    }

    /// The place in the original of one in the finished text.
    pub fn original(&self, mut offset: usize) -> usize {
        for (at, inserted) in &self.0 {
            offset -= offset.saturating_sub(*at).min(inserted.len());
        }
        offset
    }
}

/// Whether the tokens start with a block's header. The keywords alone say nothing, as they can be names.
fn starts_block(tokens: &[Token<'_>]) -> bool {
    let text = |nth: usize| tokens.get(nth).map_or("", |token| token.text);
    let is_keyword = || BLOCK_KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(text(0)));
    let has_name = tokens.get(1).is_some_and(|name| name.kind == Kind::Word);
    (text(0) == "include" && text(1).starts_with(['"', '<']))
        || (has_name && matches!((text(2), text(4)), ("{" | "(", _) | (":", "{" | "::")) && is_keyword())
}

/// The text that closes all of `open`, after the token `last`.
fn closing(open: &[Open], last: &str) -> String {
    let is_logic = !open.contains(&Open::Plain) && open.iter().any(|&one| one != Open::Namespace);
    let mut text = String::from(match last {
        "&" | "|" | "~" | ":" | "=>" | "<-" if is_logic => " true",
        "," | "=" | "<" | ">" | "+" | "-" | "*" | "/" | "%" if is_logic => " 0",
        _ => "",
    });
    let mut is_unfinished = !matches!(last, "." | "{" | "}");
    for one in open.iter().rev() {
        match one {
            Open::Bracket(closer) => text.push(*closer),
            Open::Sentences if is_unfinished => text.push_str(" .}"),
            _ => text.push('}'),
        }
        is_unfinished = *one != Open::Sentences;
    }
    text
}
