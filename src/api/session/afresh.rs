//! A session's state as a problem, from which each answer is worked out afresh. This says what a session means; the live
//! state is a faster way to the same answers.

use std::sync::Arc;

use indexmap::IndexSet;

use super::change::{Change, Status, Update};
use super::design::require_memoryless;
use crate::api::{Problem, Simulation, Step};
use crate::base::source::{Diagnostic, Result};
use crate::data::{Domain, Table, Value, product_size};
use crate::language::logic::{Symbol, Type};
use crate::language::structure::{Interpretation, Structure};
use crate::time::{Origin, System};

/// A result, or the reason why there is no one state to give it.
pub(super) type Decided<T> = Result<std::result::Result<T, Status>>;

#[derive(Clone)]
pub(super) struct Afresh {
    /// Its last time point is the current state. It has steps only where they restrict the next.
    pub problem: Problem,
    /// Whether the carried rows have taken the place of the rules for the start.
    pub has_moved: bool,
    /// The current state, or without time all that the models agree on, if that has been worked out.
    pub state: Option<Structure>,
}

pub(super) fn only(mut states: Vec<Structure>) -> std::result::Result<Structure, Status> {
    match states.len() {
        0 => Err(Status::Unsatisfiable),
        1 => Ok(states.remove(0)),
        _ => Err(Status::Ambiguous),
    }
}

/// A new value of a function takes the place of the old one.
fn edited(symbol: &Symbol, old: &Interpretation, change: &Change) -> Interpretation {
    let own = || change.rows.iter().filter(|((other, _), _)| other == symbol).map(|((_, row), &holds)| (row, holds));
    let arity = old.certain.arity();
    let key = arity - usize::from(symbol.is_function());
    let replaced = Table::of(key, own().filter(|it| it.1).map(|(row, _)| &row[..key]));
    let deleted = Table::of(arity, own().filter(|it| !it.1).map(|(row, _)| row));
    let kept = old.certain.rows().filter(|row| !deleted.contains(row) && !replaced.contains(&row[..key]));
    let rows = Table::of(arity, kept.chain(own().filter(|it| it.1).map(|(row, _)| &row[..])));
    Interpretation { span: old.span.clone(), written: old.written.clone(), ..Interpretation::exactly(Arc::new(rows)) }
}

impl Afresh {
    pub fn new(mut problem: Problem, has_moved: bool) -> Self {
        // An element stays in its type when its last row goes.
        problem.structure.completed.clear();
        if let Some(system) = &mut problem.system {
            system.structure.completed.clear();
        }
        Self { problem, has_moved, state: None }
    }

    /// The same problem with other types or timeless tables.
    pub fn with_structure(&self, structure: Structure) -> Self {
        let mut problem = self.problem.clone();
        if let Some(system) = &mut problem.system {
            system.structure = structure.clone();
        }
        problem.structure = structure;
        Self { problem, has_moved: self.has_moved, state: None }
    }

    /// A simulation that has come to the current state.
    pub fn walk(&self) -> Decided<Simulation> {
        let mut walk = self.problem.simulate()?;
        let script = walk.script().to_vec();
        let known = self.state.clone().filter(|_| script.is_empty());
        match known.map_or_else(|| walk.first_states(2).map(only), |state| Ok(Ok(state)))? {
            Ok(first) => walk.begin(first),
            Err(status) => return Ok(Err(status)),
        }
        for step in &script {
            match only(walk.successors(step, 2)?) {
                Ok(next) => walk.advance(step, next),
                Err(status) => return Ok(Err(status)),
            }
        }
        walk.end_after(None);
        Ok(Ok(walk))
    }

    pub fn at_end_of(walk: &Simulation) -> Result<Self> {
        Ok(Self { state: Some(walk.current()?.clone()), ..Self::new(walk.restarted()?, true) })
    }

    /// The state that the selection's own steps lead to.
    pub fn after_script(&self) -> Decided<Self> {
        Ok(match self.walk()? {
            Ok(walk) => Ok(Self::at_end_of(&walk)?),
            Err(status) => Err(status),
        })
    }

    /// Works out the state, if that has not been done.
    pub fn settle(&mut self, shown: &[Symbol]) -> Decided<&Structure> {
        if self.state.is_none() {
            let names: Vec<String> = shown.iter().map(|symbol| symbol.name().into()).collect();
            let state = match self.problem.is_over_time() {
                true => self.walk()?.map(|walk| walk.current().cloned()),
                false => self.problem.propagate(&names)?.map(Ok).ok_or(Status::Unsatisfiable),
            };
            match state {
                Ok(state) => self.state = Some(state?),
                Err(status) => return Ok(Err(status)),
            }
        }
        Ok(self.state.as_ref().ok_or(Status::Unsatisfiable))
    }

    /// The same state, with its carried rows in the place of the rules for the start.
    pub fn moved(&mut self) -> Decided<Self> {
        if self.has_moved {
            return Ok(Ok(self.clone()));
        }
        let state = match self.walk()? {
            Ok(walk) => walk.with_loose_symbols(walk.current()?)?,
            Err(status) => return Ok(Err(status)),
        };
        self.state = Some(state.clone());
        Ok(Ok(Self { state: Some(state.clone()), ..self.resumed(&state)? }))
    }

    /// The problem that begins in a state over `V_ss`.
    pub fn resumed(&self, state: &Structure) -> Result<Self> {
        let system = self.problem.system()?.resumed(state, 1);
        let problem = Problem { structure: system.structure.clone(), system: Some(system), ..self.problem.clone() };
        Ok(Self::new(problem, true))
    }

    /// With the elements and, unless it is a step, the rows of the change. Whether there is a model is not asked.
    pub fn edited(&self, change: &Change) -> Result<Self> {
        let mut structure = self.problem.structure.clone();
        for (of, domain) in &mut structure.domains {
            let own = |holding: bool| -> Vec<Value> {
                let own = change.elements.iter().filter(|((other, _), holds)| other == of && **holds == holding);
                own.map(|((_, element), _)| *element).collect()
            };
            let (added, removed) = (own(true), own(false));
            if !added.is_empty() || !removed.is_empty() {
                *domain = Domain::new(domain.ranges().to_vec(), domain.others().chain(added)).without(&removed);
            }
        }
        let is_edited = |symbol: &Symbol| !change.is_step && change.rows.keys().any(|(other, _)| other == symbol);
        for (symbol, known) in structure.tables.iter_mut().filter(|(symbol, _)| is_edited(symbol)) {
            *known = edited(symbol, known, change);
        }

        let mut changed = self.with_structure(structure.clone());
        let mut carried = Vec::new();
        if let Some(System { origin: Origin::State { carried: own, .. }, shape, .. }) = &mut changed.problem.system {
            for (fluent, known) in own {
                if is_edited(fluent) {
                    *known = edited(fluent, known, change);
                }
                carried.push((shape.time.in_state(fluent).clone(), known.certain.clone()));
            }
        }
        if change.elements.is_empty() {
            return Ok(changed);
        }

        // Nobody can change the start's tables any more, so they do not keep an element in its type.
        let unused = self.unused();
        for (symbol, known) in
            structure.tables.iter_mut().filter(|(it, known)| unused.contains(*it) && known.is_exact())
        {
            let kept = known.certain.rows().filter(|row| leaving(change, symbol.columns(), row).is_none());
            known.certain = Table::of(known.certain.arity(), kept).into();
        }
        let given = structure.tables.iter().flat_map(|(symbol, known)| known.listed().map(move |rows| (symbol, rows)));
        for (symbol, rows) in given.chain(carried.iter().map(|(symbol, rows)| (symbol, rows))) {
            require_unused(change, symbol, rows)?;
        }
        structure.complete(&self.problem.settings().limits)?;
        structure.completed.clear();
        Ok(changed.with_structure(structure))
    }

    pub fn is_past_start(&self) -> bool {
        self.has_moved || self.problem.system.as_ref().is_some_and(|system| !matches!(system.origin, Origin::Start))
    }

    /// The symbols that only the start reads, once that is past.
    fn unused(&self) -> IndexSet<Symbol> {
        self.problem.system.iter().filter(|_| self.is_past_start()).flat_map(|it| it.shape.start_only()).collect()
    }

    /// Whether each total function that is given has a value for all arguments. The engine takes that for granted.
    fn has_all_values(&self) -> bool {
        let structure = &self.problem.structure;
        let mut given: Vec<(&Symbol, &Interpretation)> = structure.tables.iter().collect();
        if let Some(System { origin: Origin::State { carried, .. }, shape, .. }) = &self.problem.system {
            let whole = carried.iter().filter(|(fluent, _)| !shape.has_static_rule(fluent));
            given.extend(whole.map(|(fluent, known)| (shape.time.in_state(fluent), known)));
        }
        let unused = self.unused();
        given.retain(|(it, known)| it.is_function() && !it.is_partial() && known.is_exact() && !unused.contains(*it));
        given.into_iter().all(|(symbol, known)| {
            known.certain.len() as f64 == product_size(&structure.columns(symbol)[..symbol.arity()])
        })
    }

    /// The state after the change, and how it differs from this one. With `moves`, the change is to the carried rows.
    pub fn after(&mut self, change: &Change, moves: bool, shown: &[Symbol]) -> Decided<(Self, Update)> {
        let can_move = self.problem.system.as_ref().is_some_and(|system| require_memoryless(system).is_ok());
        let before = self.settle(shown)?.ok().cloned();
        let mut next = match if moves && can_move { self.moved()? } else { Ok(self.clone()) } {
            Ok(next) => next,
            Err(status) => return Ok(Err(status)),
        };
        if !change.is_step || !change.elements.is_empty() {
            next = next.edited(change)?;
            if !next.has_all_values() {
                return Ok(Err(Status::Unsatisfiable));
            }
        }
        if change.is_step {
            let step = Step::of_rows(&next.problem.system()?.shape, change.rows.keys().cloned(), None);
            let mut walk = match next.walk()? {
                Ok(walk) => walk,
                Err(status) => return Ok(Err(status)),
            };
            match only(walk.successors(&step, 2)?) {
                Ok(state) => walk.advance(&step, state),
                Err(status) => return Ok(Err(status)),
            }
            next = Self::at_end_of(&walk)?;
        }
        let update =
            next.settle(shown)?.map(|after| Update::accepted(shown, differences(before.as_ref(), after, shown)));
        Ok(update.map(|update| (next, update)))
    }
}

/// A cell of the row, or a part of one, that the change takes out of its type.
fn leaving(change: &Change, columns: &[Type], row: &[Value]) -> Option<(Type, Value)> {
    let leaves = |(of, &cell): (&Type, &Value)| match cell.as_built() {
        _ if change.elements.get(&(of.clone(), cell)) == Some(&false) => Some((of.clone(), cell)),
        Some((constructor, parts)) => {
            leaving(change, &of.arguments_of(of.constructors().get(constructor.position)?), parts)
        }
        None => None,
    };
    change.elements.values().any(|holds| !holds).then(|| columns.iter().zip(row).find_map(leaves))?
}

fn require_unused(change: &Change, symbol: &Symbol, rows: &Table) -> Result<()> {
    let blocking = rows.rows().filter_map(|row| Some((row, leaving(change, symbol.columns(), row)?)));
    let Some((row, (of, element))) = blocking.min_by_key(|(row, _)| *row) else { return Ok(()) };
    Err(Diagnostic::error(format!("`{}` cannot leave `{of}` while `{}` holds", element.literal(), symbol.atom(row)))
        .into())
}

fn differences(before: Option<&Structure>, after: &Structure, shown: &[Symbol]) -> Vec<(usize, Vec<Value>, bool)> {
    let mut rows = Vec::new();
    for (position, symbol) in shown.iter().enumerate() {
        let [old, new] = [before, Some(after)].map(|state| Some(&state?.tables.get(symbol)?.certain));
        for (of, but, holds) in [(new, old, true), (old, new, false)] {
            let only = of.iter().flat_map(|of| of.rows()).filter(|row| !but.is_some_and(|but| but.contains(row)));
            rows.extend(only.map(|row| (position, row.to_vec(), holds)));
        }
    }
    rows
}
