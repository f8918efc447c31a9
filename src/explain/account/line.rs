//! A finished account, as text and as JSON.

use std::fmt;

use serde_json::{Value as Json, json};

use super::fitting::Slot;
use crate::base::source::{Span, printable};
use crate::data::Value;
use crate::explain::reason::place_json;
use crate::language::logic::{Mood, Symbol};
use crate::output::json_value;

/// A longer sentence is cut.
const MOST_CHARACTERS: usize = 100;

/// That an atom is true; or that it is false, for every element in the cells that are left open.
#[derive(Clone)]
pub(super) struct Claim {
    pub symbol: Symbol,
    /// With its time.
    pub cells: Vec<Option<Value>>,
    pub time_column: Option<usize>,
    pub mood: Mood,
}

#[derive(Default)]
pub(super) struct Line {
    /// All that it says, without its joint and its place.
    pub text: String,
    pub claim: Option<Claim>,
    /// What holds in spite of the claim.
    pub granted: Vec<Claim>,
    /// The time point at which the claim became so.
    pub since: Option<Value>,
    /// The inputs of the step that led there.
    pub inputs: Vec<String>,
    pub place: Option<Span>,
}

#[derive(Default)]
pub(in crate::explain) struct Account {
    pub(super) lines: Vec<(Slot, Line)>,
}

impl Claim {
    /// By the symbol's reading, or else as an atom. The time is left out.
    pub fn words(&self) -> String {
        if let Some(Ok(reading)) = self.symbol.reading() {
            return reading.words(&self.symbol, &self.cells, self.mood);
        }
        let atom = self.atom();
        match self.mood {
            Mood::Holds => atom,
            _ if self.cells.contains(&None) => format!("there is no {atom}"),
            Mood::Fails => format!("{atom} is false"),
            Mood::Ceased => format!("{atom} is no longer true"),
        }
    }

    /// The words for a first line, which must be a sentence.
    pub fn verdict(&self) -> String {
        let is_bare = self.mood == Mood::Holds && !matches!(self.symbol.reading(), Some(Ok(_)));
        self.words() + if is_bare { " is true" } else { "" }
    }

    pub fn atom(&self) -> String {
        let cells = self.cells.iter().enumerate().filter(|(at, _)| Some(*at) != self.time_column);
        self.symbol.atom_text(&cells.map(|(_, cell)| cell.map_or("_".into(), Value::literal)).collect::<Vec<_>>())
    }

    fn to_json(&self) -> Json {
        let row: Json = self.cells.iter().map(|cell| cell.map_or(Json::Null, json_value)).collect();
        json!({"symbol": self.symbol.name(), "row": row, "value": self.mood == Mood::Holds})
    }
}

/// A sentence or a rule as it is written, on one line.
pub(super) fn quoted(span: &Span) -> String {
    let text = span.text().split_whitespace().collect::<Vec<_>>().join(" ");
    match text.trim_end_matches('.').char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{} …", &text[..end]),
        None => text.trim_end_matches('.').into(),
    }
}

/// A ground atom in words, with its time if it has one.
pub(super) fn statement(symbol: &Symbol, row: &[Value], time_column: Option<usize>, truth: bool) -> (Claim, String) {
    let mood = if truth { Mood::Holds } else { Mood::Fails };
    let claim = Claim { symbol: symbol.clone(), cells: row.iter().copied().map(Some).collect(), time_column, mood };
    (claim, time_column.map(|at| format!(" at time {}", row[at])).unwrap_or_default())
}

impl Account {
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// An object for each line. `explains` is the position of the line that it gives a reason for.
    pub fn to_json(&self) -> Json {
        let one = |(slot, line): &(Slot, Line)| {
            let mut object = line.claim.as_ref().map_or_else(|| json!({}), Claim::to_json);
            object["text"] = line.text.clone().into();
            let optional = [
                ("explains", slot.explains.map(Json::from)),
                ("despite", (!line.granted.is_empty()).then(|| line.granted.iter().map(Claim::to_json).collect())),
                ("since", line.since.map(json_value)),
                ("inputs", (!line.inputs.is_empty()).then(|| json!(line.inputs))),
                ("place", line.place.as_ref().map(place_json)),
                ("cut", (slot.has_more || slot.node.is_err()).then_some(true.into())),
            ];
            for (key, value) in optional.into_iter().filter_map(|(key, value)| Some((key, value?))) {
                object[key] = value;
            }
            object
        };
        self.lines.iter().map(one).collect()
    }
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (nth, (slot, line)) in self.lines.iter().enumerate() {
            let joint = match (nth, slot.node, slot.is_first) {
                (0, ..) | (_, Err(_), _) => "",
                (.., true) => "because ",
                (.., false) => "and ",
            };
            let place = line.place.as_ref().map(|span| match span.file() {
                option if option.starts_with("--") => format!(" [{option}]"),
                _ => format!(" [{span}]"),
            });
            let end = match () {
                () if slot.node.is_err() => "",
                () if slot.has_more => ", because …",
                () if nth + 1 == self.lines.len() => ".",
                () => ",",
            };
            let text = format!("{joint}{}{}{end}", line.text, place.unwrap_or_default());
            writeln!(f, "{}{}", "  ".repeat(slot.level), printable(&text))?;
        }
        Ok(())
    }
}
