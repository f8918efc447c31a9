//! A symbol's reading: how its atoms are put into words.
//!
//! It stands in the symbol's comment, as `reads: {holder} [has|has no|no longer has] access`. Braces take a column's name.
//! Brackets have the words for an atom that is true, for one that is false, and perhaps for one that has ceased to be true.

use super::Symbol;
use crate::base::source::{Diagnostic, composed, listed};
use crate::data::Value;

/// What a function's result goes by, besides its type's name.
const RESULT: &str = "value";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mood {
    Holds,
    Fails,
    Ceased,
}

#[derive(Clone, PartialEq)]
enum Piece {
    Words(String),
    Column(usize),
}

pub(crate) struct Reading {
    /// In the order of the moods.
    forms: [Vec<Piece>; 3],
}

impl Symbol {
    /// `None` where its comment has none.
    pub(crate) fn reading(&self) -> Option<Result<Reading, Box<Diagnostic>>> {
        let place = self.span().reading()?;
        let faulty = |message: String| {
            Box::new(Diagnostic::warning(message).at(&place).help(format!("`{self}` is shown as an atom instead")))
        };
        Some(Reading::parse(place.text(), self).map_err(faulty))
    }

    fn column_called(&self, name: &str) -> Result<usize, String> {
        let names = self.column_names();
        if name == RESULT && self.is_function() && !names.contains(&RESULT) {
            return Ok(self.arity());
        }
        let fitting: Vec<usize> = (0..names.len()).filter(|&at| names[at] == name).collect();
        match fitting[..] {
            [only] => Ok(only),
            [] => {
                let known: Vec<&str> =
                    names[..self.arity()].iter().copied().chain(self.is_function().then_some(RESULT)).collect();
                let known = if known.is_empty() { "none".into() } else { listed(known) };
                Err(format!("`{self}` has no argument `{name}`; it has {known}"))
            }
            _ => Err(format!("`{self}` has several arguments `{name}`; name them, as in `{self}(first: {name}, …)`")),
        }
    }
}

impl Reading {
    fn parse(text: &str, symbol: &Symbol) -> Result<Self, String> {
        let mut texts: [String; 3] = Default::default();
        let mut rest = text.trim_end_matches('.');
        while let Some((before, opened)) = rest.split_once('[') {
            let (inner, after) = opened.split_once(']').ok_or("this reading has a `[` without a `]`")?;
            let choices: Vec<&str> = inner.split('|').collect();
            if !(2..=3).contains(&choices.len()) {
                return Err("a reading's brackets take two or three choices, as in `[has|has no|no longer has]`".into());
            }
            for (mood, text) in texts.iter_mut().enumerate() {
                text.extend([before, choices[mood.min(choices.len() - 1)]]);
            }
            rest = after;
        }

        let [holds, fails, ceased] = texts.map(|text| (text + rest).split_whitespace().collect::<Vec<_>>().join(" "));
        if holds.is_empty() {
            return Err("this reading has no words".into());
        }
        let distinct = |own: String, denial: &str| if own == holds { format!("{denial} {holds}") } else { own };
        let (fails, ceased) = (distinct(fails, "it is not so that"), distinct(ceased, "it is no longer so that"));
        Ok(Self { forms: [pieces(&holds, symbol)?, pieces(&fails, symbol)?, pieces(&ceased, symbol)?] })
    }

    /// A cell that is left open stands for every element, of which the atom is then false.
    pub fn words(&self, symbol: &Symbol, cells: &[Option<Value>], mood: Mood) -> String {
        let is_open = |piece: &Piece| matches!(piece, Piece::Column(at) if cells[*at].is_none());
        let form = if self.forms[0].iter().any(is_open) { &self.forms[0] } else { &self.forms[mood as usize] };
        let (mut text, mut has_denied) = (String::new(), false);
        for piece in form {
            match piece {
                Piece::Words(words) => text += words,
                Piece::Column(at) => match cells[*at] {
                    Some(value) => text += &value.to_string(),
                    None => {
                        text += if std::mem::replace(&mut has_denied, true) { "any " } else { "no " };
                        text += &symbol.column_types()[*at].to_lowercase();
                    }
                },
            }
        }
        text
    }
}

fn pieces(text: &str, symbol: &Symbol) -> Result<Vec<Piece>, String> {
    let (mut pieces, mut rest) = (Vec::new(), text);
    while let Some((before, opened)) = rest.split_once('{') {
        let (name, after) = opened.split_once('}').ok_or("this reading has a `{` without a `}`")?;
        pieces.extend([Piece::Words(before.into()), Piece::Column(symbol.column_called(&composed(name.trim()))?)]);
        rest = after;
    }
    pieces.push(Piece::Words(rest.into()));
    Ok(pieces)
}
