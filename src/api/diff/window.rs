//! One version's start, state or step, as a theory without time.

use indexmap::IndexMap;

use super::{Behaviour, Stage};
use crate::api::verify::{From, Induction};
use crate::api::{Problem, Step};
use crate::base::settings::Settings;
use crate::base::source::Result;
use crate::data::Value;
use crate::engine::ir::{Program, Task};
use crate::language::logic::{Formula, Symbol, Theory};
use crate::language::structure::{Interpretation, Structure};
use crate::reason::strata::Stratified;
use crate::reason::{Models, View};
use crate::time::{Extent, Flattening, Role, System, WithinSteps};

/// Rows for some of a window's symbols.
pub(super) type Tables = IndexMap<Symbol, Interpretation>;

/// When an open symbol gets its rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turn {
    /// It is a part of the state, and each of its values is tried.
    State,
    /// The same, for a step's input.
    Input,
    /// The same if both versions have it, and otherwise it is an outcome.
    Parameter,
    /// The version chooses it.
    Outcome,
}

/// Symbols of one name stand for each other only if they are of one sort.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Timeless,
    State,
    Input,
    Helper,
}

impl Sort {
    /// By name and width, since the rows that come into a point have a symbol of their own.
    pub fn of(symbol: &Symbol, system: Option<&System>) -> Self {
        let role = system.and_then(|system| {
            let (time, roles) = (system.time(), &system.shape.roles);
            let stands_for = |fluent: &&Symbol| {
                fluent.name() == symbol.name() && time.in_state(fluent).columns() == symbol.columns()
            };
            roles.of(symbol).or_else(|| roles.of(time.fluents.keys().find(stands_for)?))
        });
        match role {
            None => Self::Timeless,
            Some(Role::Carried | Role::Derived) => Self::State,
            Some(Role::Input) => Self::Input,
            Some(Role::Helper) => Self::Helper,
        }
    }
}

/// What a symbol of the window stands for.
pub(super) struct Part {
    pub source: Symbol,
    sort: Sort,
    pub point: usize,
    pub turn: Turn,
    pub is_compared: bool,
}

pub(super) struct Window<'a> {
    pub stage: Stage,
    pub theory: Stratified,
    pub parts: IndexMap<Symbol, Part>,
    /// They say which states and inputs are tried.
    pub conditions: Vec<Formula>,
    /// The same theory with its time, on which a difference is replayed.
    task: Task,
    induction: Option<&'a Induction<'a>>,
}

impl<'a> Window<'a> {
    pub fn timeless(problem: &Problem, compared: &[String]) -> Result<Self> {
        let task = problem.bare_unrolling(problem.open_steps)?.task;
        let (mut parts, defined) = (IndexMap::new(), task.theory.defined());
        for symbol in task.structure.symbols() {
            let is_compared = compared.iter().any(|name| name == symbol.name());
            let turn = if is_compared && !defined.contains(symbol) { Turn::Parameter } else { Turn::Outcome };
            parts.insert(
                symbol.clone(),
                Part { source: symbol.clone(), sort: Sort::Timeless, point: 0, turn, is_compared },
            );
        }
        // What the compared symbols are defined from is given to both alike, shown or not.
        let theory = Stratified::new(&task);
        let cone = theory.cone(parts.iter().filter(|it| it.1.is_compared).map(|it| it.0.clone()).collect());
        parts
            .iter_mut()
            .filter(|it| cone.contains(it.0) && !defined.contains(it.0))
            .for_each(|it| it.1.turn = Turn::Parameter);
        let conditions = problem.assumptions.iter().map(|it| it.formula.clone()).collect();
        Ok(Self { stage: Stage::Models, theory, parts, conditions, task, induction: None })
    }

    /// With `looks_back`, the inputs that may follow a step are a part of its outcome.
    pub fn in_time(
        induction: &'a Induction<'a>,
        from: From,
        steps: usize,
        compared: &[String],
        looks_back: bool,
    ) -> Result<Self> {
        let mut system = if from == From::Start { induction.system.clone() } else { induction.system.anywhere() };
        let open: Vec<_> = system.assumptions.extract_if(.., |it| it.is_open()).collect();
        let (task, flattening) = (induction.runs(&system, steps)?, Flattening::new(&system.shape.time, steps));
        let stage = if steps > 0 {
            Stage::Step
        } else if from == From::Start {
            Stage::Start
        } else {
            Stage::State
        };

        let mut conditions = Vec::new();
        if stage != Stage::Start {
            let claims = induction.claims.iter().filter(|it| it.is_about_state() || (it.is_about_input() && steps > 0));
            conditions.extend(claims.map(|claim| induction.at(claim, 0)));
            let open = open.iter().filter(|it| it.extent == Extent::Last || steps > 0);
            conditions
                .extend(open.map(|it| system.shape.at(it.formula.rewritten(&WithinSteps(system.time())), Value::ZERO)));
        }

        let mut parts = IndexMap::new();
        for symbol in task.structure.symbols() {
            let role = system.shape.roles.of(symbol);
            for point in 0..=role.map_or(0, |_| steps) {
                let turn = match role {
                    Some(Role::Input) if point < steps => Turn::Input,
                    Some(Role::Carried | Role::Derived) if point == 0 && stage != Stage::Start => Turn::State,
                    None if stage == Stage::Start => Turn::Parameter,
                    None => Turn::State,
                    _ => Turn::Outcome,
                };
                let is_shown = induction.shown.contains(symbol) && compared.iter().any(|name| name == symbol.name());
                let is_compared =
                    point == steps && (is_shown || (looks_back && steps > 0 && role == Some(Role::Input)));
                let sort = Sort::of(symbol, Some(&system));
                parts.insert(
                    flattening.at(symbol, point),
                    Part { source: symbol.clone(), sort, point, turn, is_compared },
                );
            }
        }
        let conditions = conditions.iter().map(|it| flattening.formula(it)).collect();
        Ok(Self {
            stage,
            theory: Stratified::new(&flattening.task(&task)),
            parts,
            conditions,
            task,
            induction: Some(induction),
        })
    }

    /// The symbols here that have the name, the width, the sort and the time of one in another window, the most alike first.
    pub fn namesakes(&self, symbol: &Symbol, part: &Part) -> Vec<&Symbol> {
        let fits = |(own, its): &(&Symbol, &Part)| {
            (own.name(), own.columns().len(), its.sort, its.point)
                == (symbol.name(), symbol.columns().len(), part.sort, part.point)
        };
        let mut found: Vec<&Symbol> = self.parts.iter().filter(fits).map(|it| it.0).collect();
        found.sort_by_key(|own| own.column_types() != symbol.column_types());
        found
    }

    /// Whether each of the symbol's values is tried, as opposed to this version settling it.
    pub fn is_tried(&self, symbol: &Symbol, other: &Self) -> bool {
        self.theory.is_open(symbol)
            && self.parts.get(symbol).is_some_and(|part| match part.turn {
                Turn::Parameter => !other.namesakes(symbol, part).is_empty(),
                turn => turn != Turn::Outcome,
            })
    }

    fn system(&self) -> Option<&System> {
        self.induction.map(|induction| &induction.system)
    }

    /// The task with time, and with these rows as facts.
    fn replay(&self, mut task: Task, tables: &Tables) -> Task {
        for (part, known) in tables.iter().filter_map(|(symbol, known)| Some((self.parts.get(symbol)?, known))) {
            match self.system().is_some_and(|system| system.time().fluents.contains_key(&part.source)) {
                true => task.know(&part.source, Value::from(part.point as i64), known),
                false => {
                    let met =
                        task.structure.tables.get(&part.source).map_or_else(|| known.clone(), |own| own.meet(known));
                    task.structure.tables.insert(part.source.clone(), met);
                }
            }
        }
        task
    }

    /// Up to `most` of the task's states at a point, or of its models, that differ in these symbols.
    fn states(
        &self,
        task: &Task,
        symbols: &[Symbol],
        point: usize,
        most: u64,
        settings: &Settings,
    ) -> Result<Vec<Structure>> {
        let view = |program: &Program| match self.system() {
            Some(system) => View::state(program, system.time(), symbols, Value::from(point as i64)),
            None => View::whole(program, symbols),
        };
        Models::seen_as(task, Some(most), &settings.for_replay(), view)?.collect()
    }

    /// Whether the version, as it was written, has a model with these rows.
    pub fn allows(&self, tables: &Tables, settings: &Settings) -> Result<bool> {
        // A given table is taken on trust, though a function may lack a value in it.
        if !tables.iter().all(|(symbol, known)| self.theory.structure.admits(symbol, known)) {
            return Ok(false);
        }
        Ok(!self.states(&self.replay(self.task.clone(), tables), &[], 0, 1, settings)?.is_empty())
    }

    /// What the version does, given the rows that are tried. `first` is an outcome that it has.
    pub fn behaviour(&self, tried: &Tables, first: Option<&Tables>, settings: &Settings) -> Result<Behaviour> {
        let (task, last) = (self.replay(self.task.clone(), tried), usize::from(self.stage == Stage::Step));
        let compared: Vec<Symbol> =
            self.parts.values().filter(|it| it.is_compared).map(|it| it.source.clone()).collect();
        let own: Vec<Symbol> =
            self.induction.map_or_else(|| task.structure.symbols().cloned().collect(), |it| it.shown.clone());
        let shown: Vec<Symbol> = own.iter().chain(compared.iter().filter(|it| !own.contains(it))).cloned().collect();
        let in_state = |symbol: &Symbol| self.system().map_or(symbol, |system| system.time().in_state(symbol)).clone();

        // Outcomes are told apart by the compared symbols, and then shown in full.
        let mut chosen: Vec<Tables> = first.into_iter().cloned().collect();
        for state in self.states(&task, &compared, last, 2, settings)? {
            let parts = self.parts.iter().filter(|it| it.1.is_compared);
            let tables: Tables = parts
                .filter_map(|(it, part)| Some((it.clone(), state.tables.get(&in_state(&part.source))?.clone())))
                .collect();
            let is_same = |other: &Tables| {
                tables.iter().all(|(it, known)| other.get(it).is_none_or(|it| it.certain.same_rows(&known.certain)))
            };
            if chosen.len() < 2 && !chosen.iter().any(is_same) {
                chosen.push(tables);
            }
        }
        let mut outcomes = Vec::new();
        for tables in &chosen {
            outcomes.extend(self.states(&self.replay(task.clone(), tables), &shown, last, 1, settings)?);
        }

        let is_input = |symbol: &Symbol| self.parts[symbol].turn == Turn::Input;
        let inputs =
            tried.iter().filter(|it| is_input(it.0)).map(|(it, known)| (self.parts[it].source.clone(), known.clone()));
        let step = self.system().filter(|_| last > 0).map(|system| Step::new(inputs.collect(), &system.shape.time));
        let state: Tables =
            tried.iter().filter(|it| !is_input(it.0)).map(|(it, known)| (it.clone(), known.clone())).collect();
        let before = self.before(&state, &own, settings)?;
        let derived: Vec<Symbol> =
            self.system().iter().flat_map(|it| it.shape.roles.with(Role::Derived)).map(in_state).collect();
        let given = before.symbols().filter(|it| !derived.contains(it)).cloned().collect();
        Ok(Behaviour { before, given, step, outcomes, compared: compared.iter().map(in_state).collect() })
    }

    /// The tried rows as a structure; before a step, with what follows from them.
    fn before(&self, tried: &Tables, shown: &[Symbol], settings: &Settings) -> Result<Structure> {
        if let Some(induction) = self.induction.filter(|_| self.stage == Stage::Step) {
            let mut rules = self.replay(self.task.clone(), tried);
            rules.structure.domains = induction.system.structure_over(&[Value::ZERO]).domains;
            rules.structure.give(&induction.system.time().next, crate::data::Table::new(2));
            rules.theory = Theory { sentences: Vec::new(), ..rules.theory };
            if let Some(state) = self.states(&rules, shown, 0, 1, settings)?.pop() {
                return Ok(state);
            }
        }
        let vocabulary = self
            .system()
            .filter(|_| self.stage != Stage::Start)
            .map_or(&self.task.structure.vocabulary, |system| &system.time().state);
        let mut before = self.task.structure.restricted(vocabulary);
        before.tables.retain(|symbol, _| self.system().is_none_or(|system| system.time().state.has_symbol(symbol)));
        for (symbol, known) in tried {
            // Rows that come into a point have a symbol of their own, with the fluent's name.
            let own = vocabulary.symbols_named(symbol.name()).iter().find(|it| it.columns() == symbol.columns());
            before.tables.extend(own.map(|own| (own.clone(), known.clone())));
        }
        Ok(before.restricted(&vocabulary.with_symbols(before.tables.keys())))
    }
}
