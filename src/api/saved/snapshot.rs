//! Takes from a state, and from the walk that led to it, the facts that later steps depend on.

use std::path::Path;

use crate::api::{Problem, Simulation};
use crate::base::source::{Diagnostic, Error, Result, Span};
use crate::data::Value;
use crate::engine::ir::Program;
use crate::language::logic::{Formula, Query, Rule, Symbol, Term, Theory, Time, Variable};
use crate::language::structure::{Interpretation, Structure};
use crate::reason::Models;
use crate::reason::enumerate::Enumeration;
use crate::reason::{self, View};
use crate::time::{Extent, Moment, Origin, Role, Slice, System};

/// After steps whose inputs were left open, the point before can have gone so many ways.
const MOST_PASTS: u64 = 1_000;

pub(super) struct Snapshot {
    /// Over `V_ss`.
    pub state: Structure,
    pub is_start: bool,
    pub before: Vec<Slice>,
    pub given: Vec<Slice>,
}

impl Snapshot {
    /// `is_start` says that no step led to the state, and that the system begins at its start.
    pub fn of(system: &System, state: &Structure, is_start: bool) -> Self {
        let (shape, time) = (&*system.shape, system.time());
        let mut facts = system.structure.restricted(&time.state);
        facts.tables.extend(state.tables.clone());
        for fluent in time.fluents.keys().filter(|fluent| shape.is_conclusion(fluent)) {
            facts.tables.shift_remove(time.in_state(fluent));
        }
        facts.tables.retain(|symbol, _| !system.structure.oracles.contains_key(symbol));
        // Unless the theory singles out the first inputs, the start is a state like any other.
        let is_start = is_start && shape.statements().any(|it| it.extent == Extent::START && it.reads_inputs);
        Self { state: facts, is_start, before: Vec::new(), given: Vec::new() }
    }
}

impl Simulation {
    /// Writes the current state; see [`Problem::save`].
    pub fn save(&self, path: &Path) -> Result<()> {
        let snapshot = self.selected.deep(|| self.snapshot())?;
        self.selected.write(path, &snapshot)
    }

    fn snapshot(&self) -> Result<Snapshot> {
        let (system, time) = (&self.system, self.system.time());
        let is_start = self.taken() == 0 && matches!(system.origin, Origin::Start);
        let mut snapshot = Snapshot::of(system, &self.with_loose_symbols(self.current()?)?, is_start);

        let mut carried = if snapshot.is_start { Slice::new() } else { self.carried_in()? };
        match &system.origin {
            Origin::State { carried: own, before } if self.taken() == 0 => {
                let helpers = own.iter().filter(|(fluent, _)| system.shape.roles.is_of_step(fluent));
                carried.extend(helpers.map(|(fluent, known)| (fluent.clone(), known.clone())));
                snapshot.before.clone_from(before);
            }
            _ if self.taken() > 0 => snapshot.before = self.points_before()?,
            _ => {}
        }
        snapshot
            .state
            .tables
            .extend(carried.into_iter().map(|(fluent, known)| (time.in_state(&fluent).clone(), known)));

        snapshot.given = system.given().iter().skip(self.taken()).cloned().collect();
        for facts in &mut snapshot.given {
            facts.retain(|_, known| !known.is_blank());
        }
        if let Some(now) = snapshot.given.first_mut() {
            now.retain(|fluent, _| system.shape.roles.is_of_step(fluent));
        }
        Ok(snapshot)
    }

    /// For each carried predicate that static rules add to, the rows that came into the current state from before.
    fn carried_in(&self) -> Result<Slice> {
        let (shape, time) = (&*self.system.shape, self.system.time());
        let is_partly_derived = |fluent: &&Symbol| {
            let definitions = shape.theory.definitions.iter().filter(|it| it.defined().contains(*fluent));
            shape.has_static_rule(fluent)
                && !fluent.is_function()
                && !shape.roles.is_undetermined(fluent)
                && definitions.count() == 1
        };
        let fluents: Vec<&Symbol> = shape.roles.with(Role::Carried).filter(is_partly_derived).collect();
        if fluents.is_empty() {
            return Ok(Slice::new());
        }

        let (mut task, last) = match self.history.len().checked_sub(2) {
            Some(previous) => {
                let position = self.horizon().min(previous);
                self.window(&self.trusting(position), &self.steps_since(position))?
            }
            None => self.window(&self.ending_system().starting_in(self.current()?), &[])?,
        };
        task.questions = fluents.iter().map(|fluent| inflow(fluent, &task.theory, time, last)).collect();
        let store = reason::prepare(&task, self.selected.settings())?;
        let mut models = Enumeration::new(&store, store.program.questions.clone(), false)?;
        if !models.advance()? {
            return Err(Error::input("this state does not follow from the one before it, so it is not saved"));
        }
        let model = models.model()?;
        let rows = |(fluent, &question): (&Symbol, _)| {
            Ok((fluent.clone(), Interpretation::exactly(reason::settled(&model, question)?)))
        };
        fluents.into_iter().zip(&store.program.questions).map(rows).collect()
    }

    /// The ways that the point before the current one can have gone, as far as that restricts the next inputs.
    fn points_before(&self) -> Result<Vec<Slice>> {
        let system = &self.system;
        let Some(sentence) = system.shape.sentences.iter().find(|sentence| sentence.reads_next_inputs) else {
            return Ok(Vec::new());
        };
        let (horizon, remembered) = (self.horizon(), system.remembered());
        let steps = self.steps_since(horizon);
        let (task, _) = self.window(&self.trusting(horizon), &steps)?;
        let before = Value::from(steps.len() as i64 - 1);
        let view = |program: &Program| View::state(program, system.time(), &remembered, before);
        let mut models = Models::seen_as(&task, Some(MOST_PASTS + 1), self.selected.settings(), view)?;
        let pasts: Vec<Structure> = models.by_ref().collect::<Result<_>>()?;
        if pasts.len() as u64 > MOST_PASTS || models.skips_some() {
            let message = format!("the last step can have gone in more than {MOST_PASTS} ways, too many to save");
            let error = Diagnostic::error(message).label(&sentence.span, "this restricts the next step by the last");
            return Err(Error::too_large(error.option("give the last step's inputs with --do")));
        }
        Ok(pasts.iter().map(|past| system.slice_of(past)).collect())
    }
}

/// The rows that the fluent's rules bring into `point`, leaving out its static rules.
fn inflow(fluent: &Symbol, theory: &Theory, time: &Time, point: Value) -> Query {
    let columns: Vec<Variable> = time.in_state(fluent).columns().iter().map(Variable::hidden).collect();
    let mut row: Vec<Term> = columns.iter().map(Variable::term).collect();
    row.insert(time.fluents[fluent], Term::Value(point));
    let derives = |rule: &Rule| {
        let fits = rule.head.iter().zip(&row).map(|(head, cell)| Formula::equal(cell.clone(), head.clone()));
        Formula::And(fits.chain([rule.body.clone()]).collect()).for_some(rule.variables.clone())
    };
    let is_carrying =
        |rule: &&Rule| rule.symbol == *fluent && !matches!(Moment::of_head(rule, time), Some(Moment::After(_, 0)));
    let cases = theory.rules().map(|rule| &**rule).filter(is_carrying).map(derives).collect();
    Query { columns, condition: Formula::Or(cases), span: Span::nowhere() }
}

impl Problem {
    /// Writes a state or a model as a file that includes its theory. The file is replaced at once or not at all.
    ///
    /// Of a state, it leaves out what the rules derive, and adds the timeless tables that were given.
    pub fn save(&self, structure: &Structure, path: &Path) -> Result<()> {
        let snapshot = match self.system.as_ref().filter(|system| system.time().state.includes(&structure.vocabulary)) {
            Some(system) => {
                Snapshot::of(system, structure, structure.provenance.as_ref().is_some_and(|it| it.is_start))
            }
            None => Snapshot { state: structure.clone(), is_start: false, before: Vec::new(), given: Vec::new() },
        };
        self.write(path, &snapshot)
    }
}
