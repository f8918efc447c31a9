//! An explanation as a tree of text, as JSON and as a picture.

use std::fmt;

use indexmap::IndexSet;
use serde_json::{Value as Json, json};

use super::reason::{Kind, Reason, place_json, values_json, with_values};
use super::{Explanation, Finding};
use crate::base::limits::UNLIMITED;
use crate::base::source::printable;
use crate::language::logic::Symbol;
use crate::output::json_value;
use crate::output::picture::{Picture, Style};

/// Two screens.
const MOST_LINES: usize = 90;
/// A step lists so many premises, unless a depth was asked for.
const MOST_PREMISES: usize = 12;
/// The tree's lines are drawn for this many levels, after which the text stays where it is.
const DEEPEST_INDENT: usize = 40;
const MOST_EXAMPLE_ATOMS: usize = 20;

/// How much of the tree to show: how deep along its longest path, and how deep into the branches off that.
#[derive(Clone, Copy)]
struct Extent {
    trunk: usize,
    branches: usize,
    premises: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Plain,
    Repeated,
    Loop,
    Cut,
    /// To be shown only if it has not been by then.
    Aside,
}

enum Line {
    Reason(usize, Mark),
    More(usize),
}

impl Reason {
    fn claim(&self) -> String {
        let is_pattern = self.atom.as_ref().is_some_and(|(_, cells)| cells.contains(&None));
        let was = self.was_true_at.map(|time| format!(", though true at time {time}")).unwrap_or_default();
        match self.kind {
            Kind::Comparison | Kind::Summary => self.text.clone(),
            Kind::Failure if self.text.is_empty() => "a rule fails".into(),
            Kind::Failure => format!("a rule fails despite {}", self.text),
            _ if self.truth => self.text.clone(),
            _ if is_pattern => format!("there is no {}{}", if self.is_rest { "other " } else { "" }, self.text),
            _ => format!("{} is false{was}", self.text),
        }
    }

    fn basis(&self) -> String {
        let place = self
            .place
            .as_ref()
            .map(|span| if span.file().starts_with("--") { span.file().into() } else { span.to_string() });
        let values =
            if self.values.is_empty() { String::new() } else { format!(" with {}", with_values(&self.values)) };
        match (self.kind, place) {
            (Kind::Given, place) => {
                format!("given{}", place.map(|place| format!(", {}", printable(&place))).unwrap_or_default())
            }
            (Kind::Forced, _) => "forced by the sentences".into(),
            (Kind::Defined, None) if self.because.is_empty() => "no rule gives it".into(),
            (_, place) => place.map(|place| format!("{}{values}", printable(&place))).unwrap_or_default(),
        }
    }
}

impl Explanation {
    /// For each reason, the length of the longest path below it that closes no loop; and the edges that do close one.
    fn heights(&self) -> (Vec<usize>, IndexSet<(usize, usize)>) {
        let (mut heights, mut loops) = (vec![0; self.reasons.len()], IndexSet::new());
        let (mut path, mut is_seen) = (IndexSet::new(), vec![false; self.reasons.len()]);
        let mut waiting = vec![(0, false); self.reasons.len().min(1)];
        while let Some((at, is_done)) = waiting.pop() {
            let because = &self.reasons[at].because;
            if is_done {
                heights[at] = because.iter().map(|&below| heights[below] + 1).max().unwrap_or(0);
                path.pop();
            } else if !std::mem::replace(&mut is_seen[at], true) {
                path.insert(at);
                loops.extend(because.iter().filter(|below| path.contains(*below)).map(|&below| (at, below)));
                waiting.push((at, true));
                waiting.extend(because.iter().rev().map(|&below| (below, false)));
            }
        }
        (heights, loops)
    }

    /// The lines, each with whether it and its ancestors are last among their siblings; `None` past `most` lines.
    fn lines(&self, extent: Extent, heights: &[usize], most: usize) -> Option<Vec<(Vec<bool>, Line)>> {
        let (mut lines, mut path, mut is_shown) = (Vec::new(), IndexSet::new(), vec![false; self.reasons.len()]);
        let mut waiting = vec![(Line::Reason(0, Mark::Plain), 0, Vec::new(), extent.trunk, true)];
        while let Some((line, level, lasts, left, is_trunk)) = waiting.pop() {
            let Line::Reason(at, wanted) = line else {
                lines.push((lasts, line));
                continue;
            };
            if wanted == Mark::Aside && is_shown[at] {
                continue;
            }
            path.truncate(level);
            let reason = &self.reasons[at];
            let mark = match () {
                () if path.contains(&at) => Mark::Loop,
                () if reason.below().next().is_none() => Mark::Plain,
                () if is_shown[at] => Mark::Repeated,
                () if left == 0 && reason.kind != Kind::Failure => Mark::Cut,
                () => Mark::Plain,
            };
            lines.push((lasts.clone(), Line::Reason(at, mark)));
            if lines.len() > most {
                return None;
            } else if mark == Mark::Plain {
                is_shown[at] = true;
                path.insert(at);
                let tallest = reason.because.iter().copied().max_by_key(|&below| heights[below]);
                let listed = reason
                    .because
                    .iter()
                    .enumerate()
                    .filter(|&(nth, &below)| nth < extent.premises || Some(below) == tallest);
                let mut below: Vec<Line> = listed.map(|(_, &below)| Line::Reason(below, Mark::Plain)).collect();
                below.extend(Some(reason.because.len() - below.len()).filter(|&more| more > 0).map(Line::More));
                below.extend(reason.also.iter().filter(|&&it| !is_shown[it]).map(|&it| Line::Reason(it, Mark::Aside)));
                for (nth, line) in below.into_iter().rev().enumerate() {
                    let stays_trunk = is_trunk && matches!(line, Line::Reason(below, _) if Some(below) == tallest);
                    let left = left - usize::from(reason.kind != Kind::Failure);
                    let own = lasts.iter().copied().take(DEEPEST_INDENT).chain([nth == 0]).collect();
                    waiting.push((
                        line,
                        level + 1,
                        own,
                        if stays_trunk || !is_trunk { left } else { left.min(extent.branches) },
                        stays_trunk,
                    ));
                }
            }
        }
        Some(lines)
    }

    /// As much as was asked for, or else as fits `most` lines: the branches give way before the trunk does.
    fn fitting_lines(&self, most: usize) -> Vec<(Vec<bool>, Line)> {
        let (heights, all) = (self.heights().0, UNLIMITED);
        if self.reasons.is_empty() {
            return Vec::new();
        } else if let Some(depth) = self.depth {
            return self
                .lines(
                    Extent { trunk: if depth == 0 { all } else { depth }, branches: all, premises: all },
                    &heights,
                    all,
                )
                .unwrap_or_default();
        }

        let extents = [all, 4, 2, 1, 0]
            .map(|branches| (all, branches))
            .into_iter()
            .chain((1..most).rev().map(|trunk| (trunk, 0)));
        let premises = if most == all { all } else { MOST_PREMISES };
        extents
            .into_iter()
            .find_map(|(trunk, branches)| self.lines(Extent { trunk, branches, premises }, &heights, most))
            .unwrap_or_default()
    }

    /// The given facts over time that it rests on, the latest few: the inputs that brought it about.
    fn events(&self) -> Vec<&str> {
        let is_event = |reason: &&Reason| {
            reason.kind == Kind::Given
                && reason.truth
                && reason.place.as_ref().is_some_and(|span| ["--do", "step"].contains(&span.file()))
        };

        // An input that only fails to stand in a true atom's way has not brought it about.
        let mut reached: IndexSet<usize> = (0..self.reasons.len()).take(1).collect();
        for next in 0.. {
            let Some(reason) = reached.get_index(next).map(|&at| &self.reasons[at]) else { break };
            reached.extend(reason.because.iter().filter(|_| reason.truth || !self.reasons[0].truth));
        }

        reached.sort_unstable();
        reached
            .iter()
            .map(|&at| &self.reasons[at])
            .filter(is_event)
            .map(|reason| reason.text.as_str())
            .take(4)
            .collect()
    }

    fn tree(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self.fitting_lines(MOST_LINES);
        let mut symbols: IndexSet<&Symbol> = IndexSet::new();
        for (lasts, line) in &lines {
            let branch = |(at, &is_last): (usize, &bool)| match (at + 1 == lasts.len(), is_last) {
                (true, true) => "└ ",
                (true, false) => "├ ",
                (false, true) => "  ",
                (false, false) => "│ ",
            };
            f.write_str(&lasts.iter().enumerate().map(branch).collect::<String>())?;
            let (reason, mark) = match *line {
                Line::Reason(at, mark) => (&self.reasons[at], mark),
                Line::More(count) => {
                    writeln!(f, "… and {count} more")?;
                    continue;
                }
            };
            symbols.extend(reason.atom.as_ref().map(|(symbol, _)| symbol));
            match (mark, reason.basis()) {
                (Mark::Repeated, _) => writeln!(f, "{}  (see above)", reason.claim()),
                (Mark::Loop, _) => {
                    writeln!(f, "{}  (a loop back to this, with no support from outside)", reason.claim())
                }
                (Mark::Cut, _) => writeln!(f, "{} …", reason.claim()),
                (_, basis) if basis.is_empty() => writeln!(f, "{}", reason.claim()),
                (_, basis) => writeln!(f, "{}  [{basis}]", reason.claim()),
            }?;
        }

        if lines.iter().any(|(_, line)| matches!(line, Line::Reason(_, Mark::Cut) | Line::More(_))) {
            writeln!(f, "\nA line with … has more below it: ask why of that atom, or for all with --depth 0.")?;
        }
        let glosses: Vec<(&Symbol, String)> =
            symbols.into_iter().filter_map(|symbol| Some((symbol, symbol.span().comment()?))).collect();
        let width = glosses.iter().map(|(symbol, _)| symbol.name().len()).max().unwrap_or(0);
        if !glosses.is_empty() {
            writeln!(f, "\nWhere:")?;
        }
        glosses.iter().try_for_each(|(symbol, gloss)| writeln!(f, "  {:width$}  {}", symbol.name(), printable(gloss)))
    }

    /// The explanation for tools. `steps` is a graph, in which the first is the atom's own and `because` has positions.
    pub fn to_json(&self) -> Json {
        let shown: IndexSet<usize> = self
            .fitting_lines(UNLIMITED)
            .iter()
            .filter_map(|(_, line)| if let Line::Reason(at, _) = line { Some(*at) } else { None })
            .collect();
        let loops = self.heights().1;
        let step = |&at: &usize| {
            let reason = &self.reasons[at];
            let kind = match reason.kind {
                Kind::Given => "given",
                Kind::Forced => "forced",
                Kind::Defined if reason.truth => "derived",
                Kind::Defined => "underived",
                Kind::Unexamined => "unexamined",
                Kind::Failure => "failure",
                Kind::Comparison => "comparison",
                Kind::Summary => "summary",
            };
            let positions = |keep: &dyn Fn(usize) -> bool| {
                reason
                    .because
                    .iter()
                    .filter(|&&below| keep(below))
                    .filter_map(|below| shown.get_index_of(below))
                    .collect::<Json>()
            };
            let mut object =
                json!({"kind": kind, "text": reason.claim(), "value": reason.truth, "because": positions(&|_| true)});
            if let Some((symbol, cells)) = &reason.atom {
                (object["symbol"], object["row"]) =
                    (symbol.name().into(), cells.iter().map(|cell| cell.map_or(Json::Null, json_value)).collect());
            }
            if let Some(span) = &reason.place {
                (object["place"], object["values"]) = (place_json(span), values_json(&reason.values));
            }
            let closing =
                Some(positions(&|below| loops.contains(&(at, below)))).filter(|closing| *closing != json!([]));
            let flags = [
                ("loop", closing),
                (
                    "also",
                    (!reason.also.is_empty())
                        .then(|| reason.also.iter().filter_map(|it| shown.get_index_of(it)).collect()),
                ),
                ("others", reason.is_rest.then_some(true.into())),
                ("cut", reason.because.iter().any(|below| !shown.contains(below)).then_some(true.into())),
            ];
            for (key, value) in flags {
                if let Some(value) = value {
                    object[key] = value;
                }
            }
            object
        };

        let status = if matches!(self.finding, Finding::NoModel) { "unsatisfiable" } else { "satisfiable" };
        let mut object = json!({"status": status, "atom": self.atom, "value": self.value(), "steps": shown.iter().map(step).collect::<Json>()});
        object["account"] = self.account.to_json();
        if let Some(core) = &self.forcing {
            object["forced_by"] = core.to_json()["core"].take();
        }

        if let Finding::Open([with, without]) = &self.finding {
            (object["true_with"], object["false_with"]) = (json!(with), json!(without));
        }
        object
    }

    /// The account as a graph of the elements that it speaks of; or the tree, with an arrow from each step to what it rests on.
    pub fn picture(&self) -> Picture {
        if self.is_short() {
            return self.account.picture();
        }
        let mut picture = Picture::upright();
        picture.begin_panel(&self.headline());
        let mut above: Vec<usize> = Vec::new();
        for (lasts, line) in self.fitting_lines(MOST_LINES) {
            let Line::Reason(at, mark) = line else { continue };
            let (reason, mut style) = (&self.reasons[at], Style::default());
            (style.bold, style.dashed) = (at == 0, mark == Mark::Cut);
            style.colour = if !reason.truth { Some("red") } else { (reason.kind == Kind::Given).then_some("green") };
            let basis = Some(reason.basis()).filter(|basis| !basis.is_empty() && !picture.has_node(&at.to_string()));
            let node = picture.node(
                (String::new(), at.to_string()),
                reason.claim(),
                style,
                basis.map(|basis| basis.split(" with ").next().unwrap_or("").into()),
            );
            above.truncate(lasts.len());
            if let Some(&reader) = above.last() {
                picture.edge(reader, node, String::new(), Style { dashed: mark == Mark::Loop, ..Style::default() });
            }
            above.push(node);
        }
        picture
    }

    fn headline(&self) -> String {
        let events = Some(self.events().join(" and "))
            .filter(|events| !events.is_empty())
            .map(|events| format!("; this goes back to {events}"));
        match self.finding {
            Finding::NoModel => "There is no model.".into(),
            Finding::Settled(truth) => format!("{} is {truth}{}.", self.atom, events.unwrap_or_default()),
            Finding::Open(_) => format!("{} is open: it is true in some models and false in others.", self.atom),
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_short() {
            return write!(f, "{}", self.account);
        }
        writeln!(f, "{}", self.headline())?;
        if let Finding::Open(examples) = &self.finding {
            for (truth, atoms) in [true, false].iter().zip(examples) {
                let more = if atoms.len() > MOST_EXAMPLE_ATOMS {
                    format!(", and {} more", atoms.len() - MOST_EXAMPLE_ATOMS)
                } else {
                    String::new()
                };
                let chosen = if atoms.is_empty() {
                    "no open atom true".into()
                } else {
                    atoms[..atoms.len().min(MOST_EXAMPLE_ATOMS)].join(", ")
                };
                writeln!(f, "  It is {truth}, for example, with {chosen}{more}.")?;
            }
        }

        if !self.reasons.is_empty() {
            writeln!(f)?;
            self.tree(f)?;
        }
        self.forcing
            .iter()
            .try_for_each(|core| write!(f, "\nThese force it, and none can be left out:\n\n{}", core.parts_text(false)))
    }
}
