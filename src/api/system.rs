//! The transition system, for a user to read: what kleene took each symbol and each sentence for.

use std::fmt;

use serde_json::{Map, Value as Json, json};

use super::Problem;
use crate::base::source::{Result, Span, printable};
use crate::language::logic::Symbol;
use crate::time::{Extent, Origin, Role, Statement, System};

/// A quoted sentence is cut after so many characters.
const LONGEST_QUOTE: usize = 90;

/// How a theory over time is read. It displays as a report.
pub struct TransitionSystem {
    begins_in_state: bool,
    symbols: Vec<Group<String>>,
    statements: Vec<Group<Quote>>,
    /// What keeps it from being taken step by step, and why.
    obstacles: Vec<(Span, &'static str)>,
}

struct Group<T> {
    key: &'static str,
    title: &'static str,
    members: Vec<T>,
}

#[derive(PartialEq)]
struct Quote {
    kind: &'static str,
    span: Span,
    /// Whether the rest of the sentence is about another time.
    is_part: bool,
}

impl Problem {
    /// The one reading of time that all questions about this problem share.
    pub fn transition_system(&self) -> Result<TransitionSystem> {
        let system = self.system()?;
        self.deep(|| {
            let mut obstacles = system.obstacles(self.settings())?;
            obstacles
                .extend(system.inseparable().map(|rule| (rule.span.clone(), "its head depends on the inputs too")));
            obstacles.dedup();
            let begins_in_state = !matches!(system.origin, Origin::Start);
            Ok(TransitionSystem {
                begins_in_state,
                symbols: symbols(system),
                statements: statements(system),
                obstacles,
            })
        })
    }
}

fn symbols(system: &System) -> Vec<Group<String>> {
    let (time, roles) = (system.time(), &system.shape.roles);
    let declared = |symbol: &Symbol| time.in_state(symbol).declaration();
    let with = |role: Role| roles.with(role).map(declared).collect();
    let others =
        system.structure.symbols().filter(|it| roles.of(it).is_none() && **it != time.start && **it != time.next);
    let (timeless, foreign): (Vec<&Symbol>, Vec<&Symbol>) = others.partition(|symbol| time.state.has_symbol(symbol));
    let group = |key, title, members| Group { key, title, members };
    vec![
        group("inputs", "Inputs", with(Role::Input)),
        group("carried", "State that is carried", with(Role::Carried)),
        group("derived", "State that follows from the rest of it", with(Role::Derived)),
        group("helpers", "Helpers that follow from a step's inputs", with(Role::Helper)),
        group("timeless", "Timeless", timeless.into_iter().map(declared).collect()),
        group("other", "With several times, or a time as their value", foreign.into_iter().map(declared).collect()),
    ]
}

/// The key and the title of the statements of one extent, in the order of the report.
const HEADINGS: [(&str, &str); 10] = [
    ("timeless", "About no time"),
    ("start", "About the start"),
    ("state", "About each state"),
    ("input", "About each state with its inputs"),
    ("step", "About each step"),
    ("taken", "About the inputs of each step that is taken"),
    ("point", "About a numbered time point"),
    ("last", "About the last time point"),
    ("clock", "About time alone"),
    ("run", "About the whole run"),
];

fn heading(extent: Extent) -> usize {
    match extent {
        Extent::Timeless => 0,
        Extent::START => 1,
        Extent::State => 2,
        Extent::Input => 3,
        Extent::Step => 4,
        Extent::StepTaken => 5,
        Extent::Point(_) => 6,
        Extent::Last => 7,
        Extent::Clock => 8,
        Extent::Run => 9,
    }
}

fn statements(system: &System) -> Vec<Group<Quote>> {
    let mut groups: Vec<Group<Quote>> = HEADINGS.map(|(key, title)| Group { key, title, members: Vec::new() }).into();
    let rules: Vec<Statement> = system.shape.rules.iter().map(|(_, statement)| statement.clone()).collect();
    for (kind, statements) in
        [("sentence", &system.shape.sentences), ("rule", &rules), ("assumption", &system.assumptions)]
    {
        for parts in statements.chunk_by(|one, next| one.span == next.span) {
            let mut headings: Vec<usize> = parts.iter().map(|part| heading(part.extent)).collect();
            headings.sort_unstable();
            headings.dedup();
            for &at in &headings {
                groups[at].members.push(Quote { kind, span: parts[0].span.clone(), is_part: headings.len() > 1 });
            }
        }
    }
    groups
}

/// The text on one line.
fn on_one_line(span: &Span) -> String {
    span.text().split_whitespace().collect::<Vec<_>>().join(" ")
}

impl TransitionSystem {
    /// As the command line prints it.
    pub fn to_json(&self) -> Json {
        let place = |span: &Span| json!({"file": span.file(), "line": span.line(), "text": on_one_line(span)});
        let quote = |Quote { kind, span, is_part }: &Quote| {
            let mut object = place(span);
            (object["kind"], object["part"]) = (json!(kind), json!(is_part));
            object
        };

        let obstacle = |(span, reason): &(Span, &str)| {
            let mut object = place(span);
            object["reason"] = json!(reason);
            object
        };

        let symbols = self.symbols.iter().map(|group| (group.key.to_owned(), json!(group.members)));
        let statements = self.statements.iter().map(|it| (it.key.to_owned(), it.members.iter().map(quote).collect()));
        json!({
            "origin": if self.begins_in_state { "state" } else { "start" },
            "symbols": symbols.collect::<Map<_, _>>(),
            "statements": statements.collect::<Map<_, _>>(),
            "obstacles": self.obstacles.iter().map(obstacle).collect::<Json>(),
        })
    }
}

impl fmt::Display for TransitionSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for group in self.symbols.iter().filter(|group| !group.members.is_empty()) {
            writeln!(f, "{}:", group.title)?;
            group.members.iter().try_for_each(|member| writeln!(f, "  {member}"))?;
        }
        for group in self.statements.iter().filter(|group| !group.members.is_empty()) {
            writeln!(f, "\n{}:", group.title)?;
            for Quote { span, is_part, .. } in &group.members {
                let mut text = on_one_line(span);
                if let Some((end, _)) = text.char_indices().nth(LONGEST_QUOTE) {
                    text.replace_range(end.., "…");
                }
                let part = if *is_part { "a part of " } else { "" };
                writeln!(f, "  {part}{}  [{}]", printable(&text), printable(&span.to_string()))?;
            }
        }

        writeln!(f)?;
        if self.begins_in_state {
            writeln!(f, "Time begins in the given state, which takes the place of the theory's start.")?;
        }
        if self.obstacles.is_empty() {
            return writeln!(f, "It can be taken one step at a time.");
        }
        writeln!(f, "It cannot be taken one step at a time:")?;
        self.obstacles.iter().try_for_each(|(span, reason)| writeln!(f, "  {}: {reason}", printable(&span.to_string())))
    }
}
