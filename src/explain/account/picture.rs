//! An account as a graph of the elements that it speaks of: the chain that gives an atom, or the cut that broke it.
//!
//! A claim about two elements is an edge, and one about a single element a note on its node. What supports the atom is
//! green, and what stands in its way red.

use super::line::{Account, Claim};
use crate::data::Value;
use crate::language::logic::{BuiltinType, Mood, Type};
use crate::output::picture::{Picture, Style};

impl Claim {
    /// The cells that are things, as opposed to their attributes: numbers and the constants of an enumeration.
    fn subjects(&self) -> Vec<(Value, &Type)> {
        let cells = self.cells.iter().zip(self.symbol.columns()).enumerate();
        let known: Vec<(Value, &Type)> = cells
            .filter(|it| Some(it.0) != self.time_column)
            .filter_map(|(_, (cell, of))| Some(((*cell)?, of)))
            .collect();
        let is_number = |of: &Type| of.is_builtin() && of.is_a(BuiltinType::Float);
        let things: Vec<(Value, &Type)> =
            known.iter().copied().filter(|(_, of)| of.constructors().is_empty() && !is_number(of)).collect();
        if things.is_empty() { known.into_iter().take(1).collect() } else { things }
    }
}

impl Account {
    pub(in crate::explain) fn picture(&self) -> Picture {
        let mut picture = Picture::upright();
        let Some((_, first)) = self.lines.first() else { return picture };
        picture.begin_panel(&format!("{}.", first.text));
        let holds = first.claim.as_ref().is_some_and(|claim| claim.mood == Mood::Holds);
        let mut before_gap = None;
        let mut last = None;
        for (nth, (slot, line)) in self.lines.iter().enumerate() {
            if let Err(count) = slot.node {
                before_gap = last.map(|node| (node, count));
                continue;
            }
            let mut ends = Vec::new();
            for claim in &line.granted {
                ends.extend(draw(&mut picture, claim, claim.words(), Style::default()));
            }
            if let Some(claim) = &line.claim {
                let mut style = Style { bold: nth == 0, dashed: claim.mood != Mood::Holds, ..Style::default() };
                style.colour = Some(if holds { "green" } else { "red" });
                let step = line.since.filter(|_| nth > 0 && holds).map(|step| format!(", since step {step}"));
                ends.extend(draw(&mut picture, claim, claim.words() + &step.unwrap_or_default(), style));
            }
            // A chain is told from its source on, and a cut back towards its cause.
            let (near, far) = if holds { (ends.first(), ends.get(1)) } else { (ends.get(1), ends.first()) };
            if let Some(((from, count), &to)) = before_gap.take().zip(near.or(far)) {
                let (from, to) = if holds { (from, to) } else { (to, from) };
                picture.edge(from, to, format!("… {count} more …"), Style { faded: true, ..Style::default() });
            }
            last = far.or(near).copied().or(last);
        }
        picture
    }
}

/// Gives the nodes of the claim's first two subjects.
fn draw(picture: &mut Picture, claim: &Claim, words: String, style: Style) -> Vec<usize> {
    match claim.subjects()[..] {
        [] => vec![picture.node((String::new(), words.clone()), words, style, None)],
        [(only, of)] => vec![picture.element(only, of, style, Some(words))],
        [first, second, ..] => {
            let [from, to] = [first, second].map(|(value, of)| picture.element(value, of, Style::default(), None));
            picture.edge(from, to, words, style);
            vec![from, to]
        }
    }
}
