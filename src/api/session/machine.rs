//! A live state, in the symbols and types of the problem that it was made from.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::afresh::Afresh;
use super::change::{Change, Update};
use super::design::{design, holder, ordered_types, with_own_domains};
use crate::api::{Answer, Mode, Step};
use crate::base::source::Result;
use crate::data::{Domain, Row, Table, Value};
use crate::engine::ir::{Program, Rel, Task};
use crate::engine::live::{Edit, Live, obstacle};
use crate::language::logic::{Query, Symbol, Theory, Type};
use crate::language::structure::{Interpretation, Structure};
use crate::time::{Origin, Role, numbered};

pub(super) struct Machine {
    pub live: Live,
    /// The state that it began in.
    pub origin: Afresh,
    pub is_stepping: bool,
    /// The types as they were compiled, with one time point and no tables: what a question is compiled against.
    frame: Structure,
    /// The position of each relation among the shown symbols.
    shown: FxHashMap<Rel, usize>,
    /// The tables that settle an atom by themselves, by their symbols' names.
    settled: FxHashMap<String, Settled>,
    /// The timeless symbols whose tables may differ from the origin's.
    edited: IndexSet<Symbol>,
}

struct Settled {
    rel: Rel,
    columns: Vec<Column>,
}

struct Column {
    of: Type,
    domain: Domain,
    additions: Option<Rel>,
}

/// A name that several symbols or a type share takes the checker to resolve, and is left out.
fn settled_tables(live: &Live, frame: &Structure) -> FxHashMap<String, Settled> {
    let vocabulary = &frame.vocabulary;
    let entry = |symbol: &Symbol| {
        let rel = live.program().slice(symbol, Value::ZERO).filter(|&rel| live.is_known(rel))?;
        let mut types = symbol.columns().to_vec();
        if let Some(time) = &vocabulary.time {
            types = time.in_state(symbol).columns().to_vec();
            types.iter().all(|of| !of.is_within(&time.points)).then_some(())?;
        }
        let column = |of: Type| {
            let additions = frame.domains.get(&of).and_then(|domain| live.additions(domain));
            Column { domain: frame.domain(&of).clone(), of, additions }
        };
        Some((symbol.name().to_owned(), Settled { rel, columns: types.into_iter().map(column).collect() }))
    };
    let is_plain = |symbol: &&Symbol| {
        let is_unique = vocabulary.symbols_named(symbol.name()).len() == 1;
        is_unique && vocabulary.types_named(symbol.name()).is_empty() && symbol.constructor().is_none()
    };
    vocabulary.symbols.iter().filter(is_plain).filter_map(entry).collect()
}

impl Machine {
    /// `None` where the state has no model.
    pub fn new(origin: &Afresh, is_stepping: bool, shown: &[Symbol]) -> Result<Option<Self>> {
        let origin = origin.with_structure(with_own_domains(&origin.problem.structure));
        let problem = &origin.problem;
        let mut live = Live::new(design(problem, is_stepping)?)?;
        let is_consistent = match live.is_consistent() {
            Ok(is_consistent) if !is_consistent || !live.leaves_search() => is_consistent,
            Err(error) if !super::is_obstacle(&error) => return Err(error),
            _ => {
                live.roll_back();
                problem.query("true", Mode::default())? != Answer::NoModel
            }
        };
        live.commit();

        let mut frame = Structure { tables: Default::default(), ..problem.structure.clone() };
        if let Some(mut bare) = problem.system.clone() {
            bare.structure = frame;
            frame = bare.structure_over(&numbered(0));
        }
        frame.oracles.clear();

        let time = problem.structure.vocabulary.time.as_deref();
        let placed = |(at, symbol): (usize, &Symbol)| {
            let fluent = time.and_then(|time| time.fluents.keys().find(|fluent| time.in_state(fluent) == symbol));
            Some((live.program().slice(fluent.unwrap_or(symbol), Value::ZERO)?, at))
        };
        let shown = shown.iter().enumerate().filter_map(placed).collect();
        let (settled, edited) = (settled_tables(&live, &frame), IndexSet::new());
        Ok(is_consistent.then_some(Self { live, origin, is_stepping, frame, shown, settled, edited }))
    }

    /// `None` unless the symbol's table is known, and each cell is an element of its column.
    pub fn look_up(&self, name: &str, cells: &[Value]) -> Option<bool> {
        let Settled { rel, columns } = self.settled.get(name).filter(|it| it.columns.len() == cells.len())?;
        let element = |(&cell, column): (&Value, &Column)| {
            let element = self.frame.vocabulary.element(&column.of, cell);
            let is_added = || column.additions.is_some_and(|added| self.live.contains(added, &[element]));
            (column.domain.contains(element) || is_added()).then_some(element)
        };
        let row: Row = cells.iter().zip(columns).map(element).collect::<Option<_>>()?;
        Some(self.live.contains(*rel, &row))
    }

    fn additions(&self, of: &Type) -> Option<Rel> {
        self.live.additions(self.frame.domains.get(of)?)
    }

    pub fn has_added(&self, of: &Type, element: Value) -> bool {
        self.additions(of).is_some_and(|added| self.live.contains(added, &[element]))
    }

    /// The value of a timeless function that is given; `None` where its table is as it was.
    pub fn edited_value(&self, function: &Symbol, arguments: &[Value]) -> Option<Option<Value>> {
        let rel = self.live.program().slice(function, Value::ZERO).filter(|_| self.edited.contains(function))?;
        Some(self.live.value(rel, arguments))
    }

    fn element_edits(&self, change: &Change) -> Result<Vec<Edit>> {
        let edit = |((of, element), &holds): (&(Type, Value), &bool)| match self.additions(of).filter(|_| holds) {
            Some(rel) => Ok(Edit { rel, row: Row::from_slice(&[*element]), holds }),
            None => Err(obstacle(format!("this change to `{of}` takes compiling the theory again"))),
        };
        change.elements.iter().map(edit).collect()
    }

    fn row_edits(&mut self, change: &Change) -> Result<Vec<Edit>> {
        let (program, system) = (self.live.program(), self.origin.problem.system.as_ref());
        let mut edits = Vec::new();
        for ((symbol, row), &holds) in &change.rows {
            let rel = match system.filter(|system| system.shape.roles.of(symbol) == Some(Role::Carried)) {
                Some(system) => holder(program, system, symbol),
                None => program.slice(symbol, Value::ZERO),
            };
            let rel = rel.filter(|&rel| !program[rel].is_defined() && !program[rel].is_open());
            let rel = rel.ok_or_else(|| obstacle(format!("`{symbol}` has no table of its own")))?;
            if self.origin.problem.structure.tables.contains_key(symbol) {
                self.edited.insert(symbol.clone());
            }
            if let (true, Some((_, arguments))) = (holds && symbol.is_function(), row.split_last())
                && let Some(old) = self.live.value(rel, arguments)
            {
                edits.insert(0, Edit { rel, row: arguments.iter().copied().chain([old]).collect(), holds: false });
            }
            edits.push(Edit { rel, row: row.clone(), holds });
        }
        Ok(edits)
    }

    /// Makes the change in an open transaction. `None` where it leaves no model.
    pub fn apply(&mut self, change: &Change, shown: &[Symbol]) -> Result<Option<Update>> {
        let (mut edits, rows) = (self.element_edits(change)?, self.row_edits(change)?);
        let is_allowed = if change.is_step {
            let system = self.origin.problem.system()?;
            if !Step::of_rows(&system.shape, change.rows.keys().cloned(), None).is_settled(system) {
                return Err(obstacle("the step leaves an input open"));
            }
            let is_ready = edits.is_empty() || self.live.change(&edits).and_then(|()| self.live.is_consistent())?;
            is_ready && self.live.step(rows)?
        } else {
            edits.extend(rows);
            self.live.change(&edits)?;
            self.live.is_consistent()?
        };
        let changes = || self.live.changes(|rel| self.shown.contains_key(&rel)).into_iter();
        let rows = || changes().map(|(rel, row, holds)| (self.shown[&rel], row.to_vec(), holds)).collect();
        Ok(is_allowed.then(|| Update::accepted(shown, rows())))
    }

    /// Goes to the state that a change was found to lead to; whether that was worth doing.
    pub fn catch_up(&mut self, change: &Change, next: &Afresh) -> Result<bool> {
        let mut edits = self.element_edits(change)?;
        match (change.is_step, self.is_stepping) {
            (true, true) => match self.edits_towards(next)? {
                Some(more) => edits.extend(more),
                None => return Ok(false),
            },
            (false, _) if self.live.leaves_search() => edits.extend(self.row_edits(change)?),
            _ => return Ok(false),
        }
        self.live.change(&edits)?;
        self.live.commit();
        Ok(true)
    }

    /// `None` where they are too many.
    fn edits_towards(&self, next: &Afresh) -> Result<Option<Vec<Edit>>> {
        let (system, Origin::State { carried, .. }) = (self.origin.problem.system()?, &next.problem.system()?.origin)
        else {
            return Ok(None);
        };
        let mut edits = Vec::new();
        for (fluent, known) in carried {
            let rel = holder(self.live.program(), system, fluent);
            let Some(own) = rel.and_then(|rel| self.live.edits_towards(rel, &known.certain)) else { return Ok(None) };
            edits.extend(own);
        }
        Ok(Some(edits))
    }

    /// The query's rows, with the strangers as elements. It leaves a transaction open, to be taken back.
    pub fn answer(&mut self, query: &Query, strangers: &Change) -> Result<Table> {
        let edits = self.element_edits(strangers)?;
        if let Some(of) = ordered_types(&query.condition).iter().find(|of| self.additions(of).is_some()) {
            return Err(obstacle(format!("the question depends on the order of `{of}`")));
        }
        let problem = &self.origin.problem;
        let mut task = Task::new(Theory::empty(&problem.theory.vocabulary), self.frame.clone());
        (task.needs_slices, task.is_live, task.questions) = (problem.is_over_time(), true, vec![query.clone()]);
        self.live.answer(&Program::new(&task, problem.settings())?, &edits)
    }

    /// The current state as a problem.
    pub fn export(&self) -> Afresh {
        let (program, mut structure) = (self.live.program(), self.origin.problem.structure.clone());
        for (of, domain) in &mut structure.domains {
            if let Some(added) = self.additions(of).map(|rel| self.live.table(rel)).filter(|added| !added.is_empty()) {
                *domain = Domain::new(domain.ranges().to_vec(), domain.others().chain(added.rows().map(|row| row[0])));
            }
        }
        for symbol in &self.edited {
            if let Some(rel) = program.slice(symbol, Value::ZERO) {
                structure.give(symbol, self.live.table(rel));
            }
        }

        let mut exported = self.origin.with_structure(structure);
        if let (true, Some(system), Some(own)) =
            (self.is_stepping, &self.origin.problem.system, &mut exported.problem.system)
            && let Origin::State { carried, .. } = &mut own.origin
        {
            for (fluent, known) in carried {
                if let Some(rel) = holder(program, system, fluent) {
                    *known = Interpretation::exactly(self.live.table(rel).into());
                }
            }
        }
        exported
    }
}
