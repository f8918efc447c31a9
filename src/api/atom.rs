//! Questions and steps about elements that are given as values.
//!
//! An atom is read as a formula with a parameter for each cell. So it means just what the typed atom does, and gets the
//! same checks, while no element is ever written into a text.

use super::rows::IntoRow;
use super::{Answer, Mode, Problem, Simulation, Step};
use crate::base::source::{Cause, Diagnostic, Result, composed, is_name};
use crate::data::Value;
use crate::explain::Explanation;
use crate::language::logic::Symbol;

/// A symbol with elements as its arguments, such as `edge(a, b)`. For a function, the last cell is its value. A time
/// argument may be left out, and is then the last time point, or that of the step.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Atom {
    /// The symbol's name.
    pub symbol: String,
    /// Its cells.
    pub row: Vec<Value>,
}

impl Atom {
    /// An atom, which is checked when it is used.
    pub fn new(symbol: &str, row: impl IntoRow) -> Self {
        Self { symbol: symbol.into(), row: row.into_row() }
    }
}

impl Problem {
    /// The same problem, in which `name` stands for `value` in every formula that is passed as text from now on. A
    /// quantified variable hides it, and it hides a constant or an element of that name.
    ///
    /// ```
    /// # let problem = kleene::KnowledgeBase::parse("include <examples/figure2>")?.problem(&Default::default())?;
    /// let answer = problem.with("who", "B").query("{p : ?a: pos_perm(who, p, a)}", Default::default())?;
    /// assert_eq!(answer.read::<String>()?.collect::<Result<Vec<_>, _>>()?, ["C", "E"]);
    /// # Ok::<(), kleene::Error>(())
    /// ```
    pub fn with(&self, name: &str, value: impl Into<Value>) -> Self {
        let mut problem = self.clone();
        problem.parameters.insert(composed(name).into(), value.into());
        problem
    }

    /// Whether the atom is true in every model or in none; `None` where that varies. It is an error where there is no
    /// model, so that a contradiction never reads as an answer.
    pub fn holds(&self, atom: &Atom) -> Result<Option<bool>> {
        let (problem, text) = self.conjunction(std::slice::from_ref(atom))?;
        match problem.query(&text, Mode::default())? {
            Answer::Truth(truth) => Ok(truth),
            _ => Err(super::answer::no_model()),
        }
    }

    /// As [`Problem::why`].
    pub fn why_atom(&self, atom: &Atom, depth: Option<usize>) -> Result<Explanation> {
        let (problem, text) = self.conjunction(std::slice::from_ref(atom))?;
        problem.why(&text, depth)
    }

    /// The same problem with one more step, in which just these inputs are true.
    pub fn after(&self, inputs: &[Atom]) -> Result<Self> {
        let mut later = self.clone();
        later.steps.push(self.step_of(inputs, self.steps.len())?);
        Ok(later)
    }

    /// The element that a constructor builds from these arguments.
    pub fn construct(&self, constructor: &str, arguments: impl IntoRow) -> Result<Value> {
        let (vocabulary, arguments) = (&self.structure.vocabulary, arguments.into_row());
        let named = vocabulary.symbols_named(&composed(constructor)).iter();
        let mut fitting =
            named.filter_map(|it| Some((it, it.constructor().filter(|_| it.arity() == arguments.len())?)));

        let (cause, how_many) = match (fitting.next(), fitting.next()) {
            (Some((symbol, built_by)), None) => {
                let parts = arguments.iter().zip(symbol.arguments()).map(|(&part, of)| vocabulary.element(of, part));
                return Ok(Value::build(built_by, &parts.collect::<Vec<_>>()));
            }
            (None, _) => (Cause::UnknownName, "no"),
            _ => (Cause::Ambiguous, "more than one"),
        };
        let message = format!("there is {how_many} constructor `{constructor}` with {} arguments", arguments.len());
        Err(Diagnostic::error(message).because(cause).into())
    }

    fn step_of(&self, inputs: &[Atom], nth: usize) -> Result<Step> {
        let (problem, text) = self.conjunction(inputs)?;
        problem.deep(|| problem.read_step(&super::unrolling::typed("step", &text), nth))
    }

    /// The atoms as a formula, and the problem that has its parameters.
    pub(super) fn conjunction(&self, atoms: &[Atom]) -> Result<(Self, String)> {
        self.literals(atoms.iter().map(|atom| (atom, true)))
    }

    /// The same for atoms that each hold or do not.
    pub(super) fn literals<'a>(&self, atoms: impl Iterator<Item = (&'a Atom, bool)>) -> Result<(Self, String)> {
        let (mut problem, mut parts) = (self.clone(), Vec::new());
        problem.parameters.clear();
        for (Atom { symbol: name, row }, holds) in atoms {
            let vocabulary = &self.structure.vocabulary;
            let symbols = vocabulary.symbols_named(&composed(name));
            if !is_name(name) || (symbols.is_empty() && vocabulary.types_named(name).is_empty()) {
                return Err(vocabulary.unknown(name).into());
            }

            let mut cells = Vec::new();
            for &value in row {
                cells.push(format!("_cell{}", problem.parameters.len() + 1));
                problem.parameters.insert(cells[cells.len() - 1].clone(), value);
            }
            let is_function = !symbols.is_empty() && symbols.iter().all(Symbol::is_function);
            let value = if is_function { cells.pop().map(|value| format!(" = {value}")) } else { None };
            if is_function && value.is_none() {
                let message = format!("`{name}` is a function, so its atom ends in a value");
                return Err(Diagnostic::error(message).because(Cause::Type).into());
            }
            let atom = format!("{name}({}){}", cells.join(", "), value.unwrap_or_default());
            parts.push(if holds { atom } else { format!("~({atom})") });
        }
        Ok((problem, if parts.is_empty() { "true".into() } else { parts.join(" & ") }))
    }
}

impl Simulation {
    /// The next step, in which just these inputs are true.
    pub fn step(&self, inputs: &[Atom]) -> Result<Step> {
        self.selected.step_of(inputs, self.taken())
    }
}
