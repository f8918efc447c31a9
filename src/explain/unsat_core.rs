//! Why there is no model: a minimal core, and where a definition is not total, its loop.

use std::fmt;

use indexmap::IndexMap;
use serde_json::{Value as Json, json};

use super::conflict::{Conflict, Fact, Instances, Narrowing};
use super::need::Values;
use super::reason::{place_json, values_json, with_values};
use super::undecided::{self, Undecided};
use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Result, Severity, Span, listed, printable};
use crate::data::{Row, Value};
use crate::engine::ir::Task;
use crate::language::logic::{Definition, Symbol};
use crate::output::json_value;
use crate::reason::Models;
use crate::reason::prepare;
use crate::reason::residual::is_satisfiable;

/// The text lists so many instances of a sentence, facts of a symbol, or undecided atoms.
const MOST_LISTED: usize = 24;
const WIDTH: usize = 100;

/// Sentence instances, definitions and facts that have no model together, and have one with any of them left out.
/// The types, and that a function has one value, are taken for granted.
pub struct Core {
    pub(super) sentences: Vec<Instances>,
    pub(super) definitions: Vec<Definition>,
    pub(super) facts: Vec<Fact>,
    undecided: Option<Undecided>,
    is_minimal: bool,
}

pub(crate) fn find_core(task: &Task, narrowing: Narrowing<'_>, settings: &Settings) -> Result<Option<Core>> {
    if is_satisfiable(&prepare(task, settings)?)? {
        return Ok(None);
    }
    settings.monitor.announce("narrowing down the conflict");
    let mut conflict = Conflict { task: task.clone(), narrowing, settings, is_minimal: true };
    let mut core =
        Core { sentences: Vec::new(), definitions: Vec::new(), facts: Vec::new(), undecided: None, is_minimal: true };
    if narrowing.of_theory {
        conflict.narrow_theory()?;
        core.definitions = conflict.task.theory.definitions.clone();
        core.undecided = find_loop(&conflict.task, settings)
            .and_then(|found| {
                found.map_or_else(|| loop_across(task, &conflict.task, settings), |found| Ok(Some(found)))
            })
            .or_else(|error| if error.is_about_size() { Ok(None) } else { Err(error) })?;
        core.sentences = conflict.narrow_instances()?;
    }
    core.facts = conflict.narrow_facts()?;
    Ok(Some(Core { is_minimal: conflict.is_minimal, ..core }))
}

/// A loop through the core's definitions, with the others there to settle what it reads.
fn loop_across(whole: &Task, core: &Task, settings: &Settings) -> Result<Option<Undecided>> {
    let is_in_core = |span: &Span| {
        core.theory.rules().any(|rule| (rule.span.file(), rule.span.line()) == (span.file(), span.line()))
    };
    let found = core.theory.sentences.is_empty().then(|| undecided::find(whole, true, settings)).transpose()?;
    Ok(found.flatten().filter(|found| found.cycle.iter().all(|link| is_in_core(&link.span))))
}

/// Looks at the definitions as the facts leave them, and then at each under a model of all the rest.
fn find_loop(task: &Task, settings: &Settings) -> Result<Option<Undecided>> {
    if let Some(found) = undecided::find(task, task.theory.sentences.is_empty(), settings)? {
        return Ok(Some(found));
    }
    for at in 0..task.theory.definitions.len() {
        let mut rest = task.clone();
        let definition = rest.theory.definitions.remove(at);
        let defined = definition.defined();
        let is_recursive = definition.rules.iter().any(|rule| !rule.body.symbols().is_disjoint(&defined));
        let parameters: Vec<Symbol> = definition
            .rules
            .iter()
            .flat_map(|rule| rule.whole().symbols())
            .filter(|symbol| !defined.contains(symbol))
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect();
        let Some(model) = is_recursive
            .then(|| Models::new(&rest, &parameters, Some(1), settings))
            .transpose()?
            .and_then(|mut models| models.next())
        else {
            continue;
        };
        (rest.theory.sentences, rest.theory.definitions) = (Vec::new(), vec![definition]);
        rest.slices.retain(|(fluent, _), _| defined.contains(fluent));
        rest.structure.tables.extend(model?.tables);
        if let Some(found) = undecided::find(&rest, false, settings)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

impl Instances {
    pub(super) fn values(&self) -> Vec<Values> {
        let named = |row: &Row| {
            self.variables
                .iter()
                .zip(row)
                .filter(|(own, _)| !own.name.is_empty())
                .map(|(own, &value)| (own.name.clone(), value))
                .collect()
        };
        self.rows.as_ref().map_or_else(|| vec![Vec::new()], |rows| rows.iter().map(named).collect())
    }
}

fn some_of(items: Vec<String>, separator: &str) -> String {
    let more = items.len().checked_sub(MOST_LISTED).filter(|&more| more > 0).map(|more| format!("and {more} more"));
    let (mut text, mut column) = (String::new(), 0);
    for item in items.into_iter().take(MOST_LISTED).chain(more) {
        if column > 0 && column + item.len() > WIDTH {
            text.extend([separator.trim_end(), "\n"]);
            column = 0;
        } else if column > 0 {
            text += separator;
        }
        column += item.len() + separator.len();
        text += &item;
    }
    text
}

/// A numbered part, with its place underlined.
fn part(number: usize, title: String, span: Option<&Span>, details: Vec<String>, colour: bool) -> String {
    let mut note = Diagnostic::new(Severity::Note, "").at(&span.cloned().unwrap_or_else(Span::nowhere));
    note.help = details;
    let drawn = note.for_command_line().render(colour);
    format!(
        "{number}. {}\n{}",
        printable(&title),
        drawn.split_once('\n').map_or("", |(_, below_heading)| below_heading)
    )
}

impl Core {
    /// Whether every part is known to be needed. Past a limit on size, some are kept untried.
    pub fn is_minimal(&self) -> bool {
        self.is_minimal
    }

    /// The explanation with its source lines underlined, in ANSI colours if asked for.
    pub fn render(&self, colour: bool) -> String {
        let mut text = String::from("There is no model.");
        if let Some(Undecided { atoms, cycle }) = &self.undecided {
            text += &format!(
                " The definitions are not total here: they leave these atoms undecided.\n\n  {}\n",
                some_of(atoms.clone(), ", ").replace('\n', "\n  ")
            );
            text += "\nThis loop among them runs through negation:\n\n";
            for link in cycle {
                let needs = if link.is_negated { format!("{} is false", link.needs) } else { link.needs.clone() };
                text += &format!("  {} holds if {needs}  [{}]\n", link.atom, printable(&link.span.to_string()));
            }
            text.push('\n');
        }

        let parts = self.parts_text(colour);
        let gap = if self.undecided.is_some() { "" } else { " " };
        text + gap
            + &match (parts.is_empty(), self.is_minimal) {
                (true, _) => "The types alone rule it out: a total function needs a value from an empty one.\n".into(),
                (_, true) => format!("These conflict, and without any one of them there would be a model:\n\n{parts}"),
                (_, false) => format!("These conflict; some are too large to try without:\n\n{parts}"),
            }
    }

    pub(super) fn parts_text(&self, colour: bool) -> String {
        let mut parts: Vec<(String, Option<Span>, Vec<String>)> = Vec::new();
        for instances in &self.sentences {
            let each = instances
                .values()
                .iter()
                .filter(|values| !values.is_empty())
                .map(|values| format!("for {}", with_values(values)))
                .collect();
            let title =
                if instances.sentence.span.file().starts_with("--") { "The assumption" } else { "The sentence" };
            parts.push((
                title.into(),
                Some(instances.sentence.span.clone()),
                Some(some_of(each, "\n")).filter(|text| !text.is_empty()).into_iter().collect(),
            ));
        }

        for definition in &self.definitions {
            let first = definition
                .rules
                .iter()
                .map(|rule| &rule.span)
                .find(|span| !span.is_nowhere())
                .unwrap_or(&definition.span);
            let span = if definition.span.text().lines().count() <= 6 {
                definition.span.clone()
            } else {
                first.line_numbered(first.line())
            };
            parts.push((format!("The definition of {}", listed(definition.defined())), Some(span), Vec::new()));
        }

        let mut by_table: IndexMap<(&Symbol, Option<String>), Vec<&Fact>> = IndexMap::new();
        for fact in &self.facts {
            by_table
                .entry((&fact.symbol, fact.span.as_ref().map(|span| format!("{span:?}{}", span.text()))))
                .or_default()
                .push(fact);
        }

        for ((symbol, _), facts) in by_table {
            let atoms = |truth: bool| {
                let atoms: Vec<String> = facts
                    .iter()
                    .filter(|fact| fact.truth == truth)
                    .filter_map(|fact| Some(symbol.atom(fact.row.as_ref()?)))
                    .collect();
                (!atoms.is_empty()).then(|| format!("{truth}: {}", some_of(atoms, ", ")))
            };
            let title = if facts[0].row.is_some() {
                format!("What is given of `{symbol}`")
            } else {
                format!("The whole table of `{symbol}`")
            };
            parts.push((title, facts[0].span.clone(), [true, false].into_iter().filter_map(atoms).collect()));
        }

        parts
            .into_iter()
            .enumerate()
            .map(|(at, (title, span, details))| part(at + 1, title, span.as_ref(), details, colour))
            .collect::<Vec<_>>()
            .join("\n")
    }

    /// The explanation for tools: `core` has an object for each sentence instance, definition and fact.
    pub fn to_json(&self) -> Json {
        let mut parts = Vec::new();
        for (span, values) in
            self.sentences.iter().flat_map(|one| one.values().into_iter().map(|values| (&one.sentence.span, values)))
        {
            parts.push(json!({"kind": "sentence", "text": span.text(), "place": place_json(span), "values": values_json(&values)}));
        }

        for definition in &self.definitions {
            let defined: Json = definition.defined().iter().map(|symbol| symbol.name()).collect();
            parts.push(json!({"kind": "definition", "text": definition.span.text(), "place": place_json(&definition.span), "defines": defined}));
        }
        for Fact { symbol, row, truth, span } in &self.facts {
            let mut object = match row {
                Some(row) => {
                    json!({"kind": "fact", "text": symbol.atom(row), "row": row.iter().copied().map(json_value).collect::<Json>(), "value": truth})
                }
                None => json!({"kind": "table"}),
            };
            (object["symbol"], object["place"]) = (symbol.name().into(), span.as_ref().map_or(Json::Null, place_json));
            parts.push(object);
        }

        let mut object = json!({"status": "unsatisfiable", "minimal": self.is_minimal, "core": parts});
        if let Some(Undecided { atoms, cycle }) = &self.undecided {
            let link = |link: &undecided::Link| json!({"atom": link.atom, "needs": link.needs, "negated": link.is_negated, "place": place_json(&link.span)});
            (object["undecided"], object["loop"]) = (json!(atoms), cycle.iter().map(link).collect());
        }
        object
    }

    /// `theory` with just the core's definitions, and the sentences that it has instances of.
    pub(crate) fn part_of(&self, theory: &crate::language::logic::Theory) -> crate::language::logic::Theory {
        let mut part = crate::language::logic::Theory {
            sentences: Vec::new(),
            definitions: self.definitions.clone(),
            ..theory.clone()
        };
        for one in &self.sentences {
            part.assert(one.sentence.formula.clone(), &one.sentence.span);
        }
        part
    }

    /// Each fact's symbol, row and truth. One without a row stands for the whole table.
    pub(crate) fn facts(&self) -> impl Iterator<Item = (&Symbol, Option<&[Value]>, bool)> + Clone {
        self.facts.iter().map(|fact| (&fact.symbol, fact.row.as_deref(), fact.truth))
    }
}

impl fmt::Display for Core {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}
