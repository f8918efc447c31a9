//! One step in time, as the values of its inputs.

use std::fmt;

use indexmap::IndexMap;
use serde_json::{Map, Value as Json};

use super::Problem;
use crate::base::source::{Cause, Diagnostic, Result, Span, listed};
use crate::data::{Domain, Row, Table, Value};
use crate::engine::ir::{Operation, Task};
use crate::language::check::Asked;
use crate::language::logic::{Builtin, Comparison, Formula, Symbol, Term, Time, Variable};
use crate::language::structure::{Interpretation, Structure};
use crate::output::{json_keys, json_table};
use crate::time::{self, Shape, Slice, System};

/// `Next` can be applied so many times in a step's time argument.
const MOST_NEXT: usize = 16;

/// The inputs of one step. It displays as it would be typed.
#[derive(Clone)]
pub struct Step {
    /// An input that is missing here is open.
    pub(super) inputs: Slice,
    /// The state that it led to, where that was one of several.
    pub(super) outcome: Option<Structure>,
    pub(super) time: std::sync::Arc<Time>,
}

impl Step {
    pub(super) fn new(inputs: Slice, time: &std::sync::Arc<Time>) -> Self {
        Self { inputs, outcome: None, time: time.clone() }
    }

    /// The step in which just these rows of the inputs are true.
    pub(super) fn of_rows(shape: &Shape, rows: impl Iterator<Item = (Symbol, Row)>, span: Option<&Span>) -> Self {
        let mut tables: IndexMap<Symbol, Table> =
            shape.roles.inputs().map(|input| (input.clone(), Table::new(input.columns().len() - 1))).collect();
        for (input, row) in rows {
            tables[&input].insert(&row);
        }
        let known = |(input, table): (Symbol, Table)| {
            // A total function must have values, so those that are not mentioned stay open.
            let known = match input.is_function() && !input.is_partial() {
                true => Interpretation { certain: table.into(), ..Interpretation::unknown(input.arity()) },
                false => Interpretation::exactly(table.into()),
            };
            (input, Interpretation { span: span.cloned(), ..known })
        };
        Self::new(tables.into_iter().map(known).collect(), &shape.time)
    }

    /// The steps that a model of some inputs takes from each of `points`.
    pub(super) fn all_of(model: &Structure, time: &std::sync::Arc<Time>, points: &[Value]) -> Vec<Self> {
        time::slices_of(model, time, points).into_iter().map(|inputs| Self::new(inputs, time)).collect()
    }

    pub(super) fn leading_to(self, state: &Structure) -> Self {
        Self { outcome: Some(state.clone()), ..self }
    }

    /// Each input that the step settles, without its time argument, and its true rows.
    pub fn inputs(&self) -> impl Iterator<Item = (&Symbol, Vec<&[Value]>)> {
        self.inputs.iter().map(|(input, known)| (self.time.in_state(input), known.certain.sorted()))
    }

    /// Whether it leaves nothing of the inputs open.
    pub(super) fn is_settled(&self, system: &System) -> bool {
        system.shape.roles.inputs().all(|input| {
            let columns = system.structure.columns(self.time.in_state(input));
            self.inputs.get(input).is_some_and(|known| known.clone().settled(&columns, input).is_exact())
        })
    }

    /// Whether it says nothing of the inputs, as a step of `--steps` does.
    pub fn is_open(&self) -> bool {
        self.inputs.is_empty()
    }

    /// The step's inputs take the place of any that were given for its time point.
    pub(super) fn apply(&self, task: &mut Task, from: Value, to: Value) {
        task.slices.extend(self.inputs.iter().map(|(input, known)| ((input.clone(), from), known.clone())));
        self.add_outcome(task, to);
    }

    /// The same, but the inputs must agree with those that were given.
    pub(super) fn require(&self, task: &mut Task, from: Value, to: Value) {
        for (input, known) in &self.inputs {
            task.know(input, from, known);
        }
        self.add_outcome(task, to);
    }

    fn add_outcome(&self, task: &mut Task, point: Value) {
        let Some(outcome) = &self.outcome else { return };
        for fluent in self.time.fluents.keys() {
            if let Some(known) = outcome.tables.get(self.time.in_state(fluent)) {
                task.know(fluent, point, known);
            }
        }
    }
}

impl Step {
    /// An object with a key for each input.
    pub fn to_json(&self) -> Json {
        let key = json_keys(self.inputs().map(|(input, _)| input));
        let entry = |(input, certain): (&Symbol, Vec<&[Value]>)| (key(input), json_table(input, &certain));
        self.inputs().map(entry).collect::<Map<_, _>>().into()
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let atoms: Vec<String> =
            self.inputs().flat_map(|(input, rows)| rows.into_iter().map(|row| input.atom(row))).collect();
        f.write_str(&if atoms.is_empty() { "true".into() } else { atoms.join(" & ") })
    }
}

/// Works out the arguments of typed atoms.
pub(super) struct AtomReader<'a> {
    pub structure: &'a Structure,
    pub now: Option<&'a Variable>,
    /// What a left-out time stands for.
    pub point: Option<Value>,
    pub edited: &'a Edited<'a>,
}

/// A function's value or lack of one, where its table is no longer the structure's.
type Edited<'a> = dyn Fn(&Symbol, &[Value]) -> Option<Option<Value>> + 'a;

impl AtomReader<'_> {
    pub fn value(&self, term: &Term) -> Option<Value> {
        let values = |terms: &[Term]| terms.iter().map(|term| self.value(term)).collect::<Option<Row>>();
        match term {
            Term::Value(value) => Some(*value),
            Term::Variable(variable) => self.point.filter(|_| Some(variable) == self.now),
            Term::Apply(symbol, arguments) => {
                let arguments = values(arguments)?;
                if let Some(value) = (self.edited)(symbol, &arguments) {
                    return value;
                }
                self.structure
                    .exact(symbol)?
                    .rows()
                    .find(|row| row.starts_with(&arguments))
                    .map(|row| row[arguments.len()])
            }
            Term::Builtin(Builtin::Construct(symbol), arguments, _) => {
                Some(Value::build(symbol.constructor()?, &values(arguments)?))
            }
            Term::Builtin(Builtin::Arithmetic(operator), operands, span) => {
                Operation::Arithmetic(*operator).apply(&values(operands)?, span).ok()?
            }
            _ => None,
        }
    }

    /// The atoms of a conjunction; `None` where it is anything else.
    pub fn atoms<'f>(&self, formula: &'f Formula) -> Option<Vec<(&'f Symbol, Row)>> {
        let row = |terms: &mut dyn Iterator<Item = &Term>| terms.map(|term| self.value(term)).collect::<Option<Row>>();
        match formula {
            Formula::And(parts) => {
                Some(parts.iter().map(|part| self.atoms(part)).collect::<Option<Vec<_>>>()?.concat())
            }
            Formula::Atom(symbol, terms) => Some(vec![(symbol, row(&mut terms.iter())?)]),
            Formula::Compare(Comparison::Equal, sides) => match &**sides {
                [Term::Apply(symbol, arguments), value] => {
                    Some(vec![(symbol, row(&mut arguments.iter().chain([value]))?)])
                }
                _ => None,
            },
            _ => None,
        }
    }
}

fn require_elements(symbol: &Symbol, row: &[Value], structure: &Structure) -> std::result::Result<(), String> {
    let stranger = row.iter().zip(symbol.columns()).find(|(cell, of)| !structure.domain(of).contains(**cell));
    stranger.map_or(Ok(()), |(cell, of)| Err(format!("`{}` is not an element of `{of}`", cell.literal())))
}

impl Problem {
    /// Reads the true inputs of the step that starts at time `nth`: an atom, several joined by `&`, or `true` for none.
    pub(super) fn read_step(&self, span: &Span, nth: usize) -> Result<Step> {
        let shape @ Shape { time, roles, now, .. } = &*self.system()?.shape;
        let mut structure = self.structure.clone();
        structure.domains.insert(time.points.clone(), Domain::new(vec![(0, nth as i64)], []));
        let point = Value::from(nth as i64);
        structure.give(&time.start, Table::of(1, [[Value::ZERO]]));
        structure.give(
            &time.next,
            Table::of(2, (0..nth.min(MOST_NEXT) as i64).map(|from| [from.into(), (from + 1).into()])),
        );
        let reader = AtomReader { structure: &structure, now: Some(now), point: Some(point), edited: &|_, _| None };
        let refuse = |message: String| {
            let forms = roles.inputs().map(|input| time.in_state(input).declaration());
            let help = if roles.inputs().next().is_none() {
                "this theory has no inputs: write `true` for a step".into()
            } else {
                format!("the inputs are {}", listed(forms))
            };
            Diagnostic::error(message).at(span).help(help)
        };

        let Asked::Sentence(formula) = self.read(span, &structure)? else {
            return Err(refuse("a step is an atom, or `function = value`".into()).into());
        };
        let atoms = reader
            .atoms(&formula)
            .ok_or_else(|| refuse("a step is an atom with elements as arguments, or several joined by `&`".into()))?;
        let mut tables: IndexMap<&Symbol, Table> =
            roles.inputs().map(|input| (input, Table::new(input.columns().len() - 1))).collect();
        for (symbol, mut row) in atoms {
            let table = tables.get_mut(symbol).ok_or_else(|| refuse(format!("`{symbol}` is not an input")))?;
            require_elements(symbol, &row, &structure)
                .map_err(|message| refuse(message).because(Cause::NotAnElement))?;
            if row.remove(time.fluents[symbol]) != point {
                return Err(refuse(format!("this step is at time {nth}; leave the time out")).into());
            } else if symbol.is_function()
                && table.rows().any(|other| other != &row[..] && other.starts_with(&row[..row.len() - 1]))
            {
                return Err(refuse(format!("this gives `{symbol}` two values")).into());
            }
            table.insert(&row);
        }

        let rows = tables.iter().flat_map(|(&input, table)| table.rows().map(|row| (input.clone(), row.into())));
        Ok(Step::of_rows(shape, rows, Some(span)))
    }

    /// The task, and a typed atom's symbol, row and place. A negation in front is passed over.
    pub(crate) fn atom(&self, text: &str) -> Result<(Task, Symbol, Row, Span)> {
        let (unrolling, span) = (self.unrolling()?, super::unrolling::typed("atom", text));
        let formula = unrolling.sentence(&span)?;
        let reader = AtomReader {
            structure: &unrolling.task.structure,
            now: unrolling.shape().map(|shape| &shape.now),
            point: unrolling.points.last().copied(),
            edited: &|_, _| None,
        };

        let Some([(symbol, row)]) = reader
            .atoms(if let Formula::Not(inner) = &formula { inner } else { &formula })
            .and_then(|atoms| <[_; 1]>::try_from(atoms).ok())
        else {
            return Err(Diagnostic::error(
                "expected one atom with elements as arguments, such as `P(a,b)` or `F(a) = b`",
            )
            .at(&span)
            .into());
        };

        require_elements(symbol, &row, &unrolling.task.structure)
            .map_err(|message| Diagnostic::error(message).because(Cause::NotAnElement).at(&span))?;
        Ok((unrolling.task, symbol.clone(), row, span))
    }
}
