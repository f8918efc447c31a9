//! Unrolls a transition system over a chain of time points, from its origin.

use std::sync::Arc;

use indexmap::IndexMap;

use super::confine::{WithinSteps, at_point};
use super::extent::Extent;
use super::moment::Moment;
use super::points::{Slice, numbered};
use super::system::{Origin, System};
use crate::base::limits::Limits;
use crate::base::source::Limit;
use crate::base::source::{Diagnostic, Error, Result, Span};
use crate::data::{Domain, Table, Value};
use crate::engine::ir::Task;
use crate::language::logic::{Declarations, Definition, Formula, Rewrite, Rule, Symbol, Term, Time, Variable, Visit};
use crate::language::structure::{Interpretation, Structure};

impl System {
    /// The points of a run of so many steps.
    pub fn points(steps: usize, limits: &Limits) -> Result<Vec<Value>> {
        require_few(steps.saturating_add(1), limits).map(|()| numbered(steps))
    }

    /// The types and the timeless symbols, with time as the chain `points`.
    pub fn structure_over(&self, points: &[Value]) -> Structure {
        let (time, mut structure) = (self.time(), self.structure.clone());
        structure.domains.insert(time.points.clone(), Domain::of(points.iter().copied()));
        structure.give(&time.start, Table::of(1, points.first().map(|&first| [first])));
        structure.give(&time.next, Table::of(2, points.windows(2)));
        structure
    }

    /// The theory and the given facts over the chain `points`, without the assumptions.
    pub fn unroll(&self, points: &[Value], limits: &Limits) -> Result<Task> {
        require_few(points.len(), limits)?;
        let (shape, first) = (&*self.shape, points[0]);
        let theory = if matches!(self.origin, Origin::Start) { &shape.from_start } else { &shape.from_state };
        let mut task = Task { needs_slices: true, ..Task::new(theory.clone(), self.structure_over(points)) };

        match &self.origin {
            Origin::Start => {}
            Origin::State { carried, before } => {
                for fluent in shape.time.fluents.keys() {
                    if carried.contains_key(fluent) || shape.is_carried_over(fluent) {
                        self.carry_in(&mut task, fluent, carried.get(fluent), first);
                    }
                }
                self.restrict_first_inputs(&mut task, before, first);
            }
            Origin::Reached(state) => {
                for (fluent, known) in state {
                    task.know(fluent, first, known);
                    task.unruled.insert((fluent.clone(), first));
                }
            }
        }
        for (slice, &point) in self.given().iter().zip(points).chain([(self.chosen(), &first)]) {
            for (fluent, known) in slice {
                task.know(fluent, point, known);
            }
        }
        Ok(task)
    }

    /// Adds the assumptions to a task that is unrolled over `points`.
    pub fn add_assumptions(&self, task: &mut Task, points: &[Value]) {
        let (shape, last) = (&*self.shape, points[points.len() - 1]);
        let has_steps = points.len() > 1 || !self.is_fresh();
        for assumption in &self.assumptions {
            let formula = match task.needs_slices {
                true => assumption.formula.rewritten(&WithinSteps(&shape.time)),
                false => assumption.formula.clone(),
            };
            let closed = match assumption.extent {
                Extent::StepTaken if has_steps => shape.at_every_step(formula),
                _ => shape.at(formula, last),
            };
            task.theory.assert(closed, &assumption.span);
        }
    }

    /// Lets the rows of `known`, or any, come into the first point. Static rules may then derive more there.
    fn carry_in(&self, task: &mut Task, fluent: &Symbol, known: Option<&Interpretation>, first: Value) {
        let time = self.time();
        if !self.shape.has_static_rule(fluent) {
            task.unruled.insert((fluent.clone(), first));
            if let Some(known) = known {
                task.know(fluent, first, known);
            }
            return;
        }

        let columns = time.in_state(fluent).columns().to_vec();
        let inflow = Symbol::predicate(fluent.name().into(), fluent.span().clone(), columns);
        let variables: Vec<Variable> = inflow.columns().iter().map(Variable::hidden).collect();
        let mut head: Vec<Term> = variables.iter().map(Variable::term).collect();
        let body = Formula::Atom(inflow.clone(), head.clone());
        head.insert(time.fluents[fluent], Term::Value(first));
        let rule = Arc::new(Rule { variables, symbol: fluent.clone(), head, body, span: Span::nowhere() });

        // A second definition with only static rules must still give the whole of the fluent by itself.
        let carries = |rule: &Arc<Rule>| {
            rule.symbol == *fluent && !matches!(Moment::of_head(rule, time), Some(Moment::After(_, 0)))
        };
        let is_carrying = |definition: &&mut Definition| definition.rules.iter().any(carries);
        for own in task.theory.definitions.iter_mut().filter(is_carrying) {
            own.rules.push(rule.clone());
        }
        add_hidden(task, inflow, known);
    }

    /// Applies the sentences about the inputs at `Next(t)` to the step that led to the first point.
    fn restrict_first_inputs(&self, task: &mut Task, before: &[Slice], first: Value) {
        let time = self.time();
        let sentences = || self.shape.sentences.iter().filter(|it| it.reads_next_inputs && it.extent == Extent::Step);
        let Some(span) = sentences().next().filter(|_| !before.is_empty()).map(|sentence| &sentence.span) else {
            return;
        };
        let mut cases = Vec::new();
        for slice in before {
            let mut earlier = IndexMap::new();
            for fluent in self.remembered() {
                let copy = time.in_state(&fluent).copy_called(format!("{fluent}_before"));
                add_hidden(task, copy.clone(), slice.get(&fluent));
                earlier.insert(fluent, copy);
            }
            let step_back = StepBack { time, earlier, first };
            let held = sentences().map(|sentence| at_point(&sentence.formula.rewritten(&step_back), time, first));
            cases.push(Formula::And(held.collect()));
        }
        task.theory.assert(Formula::Or(cases), span);
    }

    /// The fluents by which one time point restricts the inputs of the next.
    pub fn remembered(&self) -> Vec<Symbol> {
        let time = self.time();
        let mut found = Vec::new();
        for sentence in self.shape.sentences.iter().filter(|sentence| sentence.reads_next_inputs) {
            sentence.formula.walk(&mut |met| {
                if let Visit::Symbol(symbol, arguments) = met
                    && let Some(&position) = time.fluents.get(symbol)
                    && matches!(Moment::of(&arguments[position], time), Moment::After(_, 0))
                    && !found.contains(symbol)
                {
                    found.push(symbol.clone());
                }
            });
        }
        found
    }
}

fn require_few(points: usize, limits: &Limits) -> Result<()> {
    if points <= limits.time_points() {
        return Ok(());
    }
    Err(Error::too_large(Diagnostic::error("time has too many points to lay out").past(Limit::Rows)))
}

/// Adds a timeless symbol that no answer shows.
fn add_hidden(task: &mut Task, symbol: Symbol, known: Option<&Interpretation>) {
    let mut wider = Declarations::clone(&task.structure.vocabulary);
    wider.add_symbol(&symbol);
    task.structure.vocabulary = wider.finish_as_is();
    task.structure.tables.extend(known.map(|known| (symbol, known.clone())));
}

/// Makes a sentence about every step one about the step into `first`, with timeless symbols for the point before.
struct StepBack<'a> {
    time: &'a Time,
    earlier: IndexMap<Symbol, Symbol>,
    first: Value,
}

impl Rewrite for StepBack<'_> {
    fn symbol(&self, symbol: &mut Symbol, arguments: &mut Vec<Term>) {
        let Some(&position) = self.time.fluents.get(symbol) else { return };
        if matches!(Moment::of(&arguments[position], self.time), Moment::After(_, 0)) {
            arguments.remove(position);
            *symbol = self.earlier[&*symbol].clone();
        } else {
            arguments[position] = Term::Value(self.first);
        }
    }
}
