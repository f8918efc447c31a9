//! A problem with its time laid out, in which typed formulas can be read.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Problem;
use crate::check::{Asked, Checker, Findings, NameKind, Typing};
use crate::data::Value;
use crate::load::{Item, Scope};
use crate::logic::{Aggregate, Formula, Query, Set, Symbol, Term, Time, Type, Variable, Visit};
use crate::plan::Task;
use crate::source::{Diagnostic, Result, Source, Span};
use crate::time::{self, Origin, Roles, WithinSteps};

/// The text of an option, as a source.
pub(crate) fn typed(option: &str, text: &str) -> Span {
    Source::new(option, None, text.replace('\r', "")).whole()
}

pub(crate) struct Scene<'p> {
    problem: &'p Problem,
    pub task: Task,
    pub clock: Option<Clock>,
    /// In the scene of a plan, what the inputs are.
    planned: Option<Roles>,
}

pub(crate) struct Clock {
    pub time: Arc<Time>,
    /// Stands for the time arguments that are left out.
    pub now: Variable,
    /// What those mean where nothing says otherwise.
    pub last: Option<Value>,
}

impl Clock {
    pub fn new(time: &Arc<Time>, last: Option<Value>) -> Self {
        Self { time: time.clone(), now: Variable::hidden(&time.points), last }
    }

    fn is_at(&self, point: Option<Value>) -> Formula {
        point.map_or(Formula::FALSE, |point| Formula::equal(self.now.term(), Term::Value(point)))
    }

    /// The formula with its left-out times at `point`.
    pub fn at(&self, formula: Formula, point: Option<Value>) -> Formula {
        if formula.mentions(&self.now) {
            self.is_at(point).and(formula).for_some(vec![self.now.clone()])
        } else {
            formula
        }
    }

    /// Whether the formula speaks of an input, or of what follows from one, with the time left out.
    pub fn is_about_inputs(&self, formula: &Formula, roles: &Roles) -> bool {
        let is_input = |symbol: &Symbol| self.time.fluents.contains_key(symbol) && !roles.state.contains(symbol);
        let mut found = false;
        formula.walk(&mut |met| {
            let is_now = |term: &Term| matches!(term, Term::Variable(variable) if *variable == self.now);
            found |=
                matches!(met, Visit::Symbol(symbol, arguments) if is_input(symbol) && arguments.iter().any(is_now));
        });
        found
    }

    /// The formula with its left-out times at each point that has a next one.
    pub fn at_every_step(&self, formula: Formula) -> Formula {
        let has_next =
            Formula::Member(self.time.points.clone(), Term::Apply(self.time.next.clone(), vec![self.now.term()]));
        has_next.implies(formula).for_all(vec![self.now.clone()])
    }
}

pub(super) fn numbered(steps: usize) -> Vec<Value> {
    (0..=steps as i64).map(Value::from).collect()
}

impl Problem {
    /// With `planned_steps`, so many steps follow those that are given, whatever the selection says.
    pub(crate) fn scene(&self, planned_steps: Option<usize>) -> Result<Scene<'_>> {
        let mut scene = self.bare_scene(planned_steps)?;
        let roles = scene.clock.as_ref().map(|clock| self.roles(&clock.time));
        scene.planned = roles.clone().filter(|_| planned_steps.is_some());
        for (written, span) in scene.assumptions(&self.assumptions)? {
            let mut formula = scene.within_steps(written);
            if let Some((clock, roles)) = scene.clock.as_ref().zip(roles.as_ref()) {
                let has_steps = scene.task.structure.exact(&clock.time.next).is_some_and(|next| !next.is_empty());
                // A plan of no steps has no inputs to restrict.
                let is_stepwise = clock.is_about_inputs(&formula, roles) && (has_steps || planned_steps.is_some());
                formula = if is_stepwise { clock.at_every_step(formula) } else { clock.at(formula, clock.last) };
            }
            scene.task.theory.assert(formula, span);
        }
        Ok(scene)
    }

    /// The same without the assumptions.
    pub(super) fn bare_scene(&self, open_steps: Option<usize>) -> Result<Scene<'_>> {
        let (structure, limits) = (&self.structure, &self.settings().limits);
        let open_steps = open_steps.or(self.open_steps);
        let asks_for_steps = open_steps.is_some() || !self.steps.is_empty();
        if !self.is_over_time() && !asks_for_steps {
            return Ok(Scene::new(self, Task::new(self.theory.clone(), structure.clone()), None));
        }
        let (time, most) = (self.time()?, limits.rows / 1000 + 1);
        let given = time::order_of(structure, time, most);
        if !asks_for_steps && self.has_own_next(time) && !given.is_empty() {
            let clock = Some(Clock::new(time, given.last().copied()));
            return Ok(Scene::new(self, Task::new(self.theory.clone(), structure.clone()), clock));
        }
        let roles = self.roles(time);
        if asks_for_steps {
            self.refuse_given_inputs(&roles.inputs)?;
        }
        let given = self.filled_in(given, time, most);
        let points = match asks_for_steps || given.is_empty() {
            true => numbered(self.steps.len().saturating_add(open_steps.unwrap_or(0)).min(most)),
            false => given.clone(),
        };
        let origin = self.state.as_ref().map_or(Origin::Start, |state| Origin::State(state, &roles));
        let mut task = time::lay_out(&self.theory, structure, time, &points, origin, limits)?;
        for (slice, &point) in time::slices_of(structure, time, &given).into_iter().zip(&points) {
            task.slices.extend(slice.into_iter().map(|(fluent, known)| ((fluent, point), known)));
        }
        for (step, ends) in self.steps.iter().zip(points.windows(2)) {
            step.apply(&mut task, time, ends[0], ends[1]);
        }
        self.first_state.iter().for_each(|state| time::pin(&mut task, time, state, points[0]));
        Ok(Scene::new(self, task, Some(Clock::new(time, points.last().copied()))))
    }

    /// Where `Time` is left out and tables mention some numbers, it runs from zero through those, and on to the
    /// end of the last input's step.
    pub(super) fn filled_in(&self, given: Vec<Value>, time: &Time, most: usize) -> Vec<Value> {
        let is_left_out =
            self.structure.completed.contains(&time.points) && !self.structure.tables.contains_key(&time.next);
        let ends =
            given.first().and_then(|first| first.as_integer()).zip(given.last().and_then(|last| last.as_integer()));
        match ends.filter(|_| is_left_out) {
            Some((first, last)) => {
                let first = if self.structure.tables.contains_key(&time.start) { first } else { first.min(0) };
                let after_inputs = self.roles(time).inputs.into_iter().filter_map(|input| {
                    let rows = self.structure.tables.get(&input)?.certain.rows();
                    rows.filter_map(|row| row[time.fluents[&input]].as_integer()?.checked_add(1)).max()
                });
                (first..=after_inputs.fold(last, i64::max)).take(most).map(Value::from).collect()
            }
            None => given,
        }
    }

    pub(super) fn has_own_next(&self, time: &Time) -> bool {
        self.structure.tables.contains_key(&time.next)
            || self.structure.oracles.contains_key(&time.next)
            || self.theory.defined().contains(&time.next)
    }

    pub(super) fn refuse_given_inputs(&self, inputs: &IndexSet<Symbol>) -> Result<()> {
        let Some((input, known)) = self.structure.tables.iter().find(|(symbol, _)| inputs.contains(*symbol)) else {
            return Ok(());
        };
        let error =
            Diagnostic::error(format!("steps were asked for, but the structure gives the input `{input}` already"));
        let help = "leave that table out; or, if it is not an input, name those that are with --input";
        Err(error.at(&known.span.clone().unwrap_or_else(Span::nowhere)).help(help).into())
    }

    /// The timeless symbols that only the rules about the start mention, where a state has set those rules aside.
    pub(super) fn start_only(&self, time: &Time) -> IndexSet<Symbol> {
        let later = time::without_start(&self.theory, time).symbols();
        self.theory
            .symbols()
            .into_iter()
            .filter(|symbol| time.state.has_symbol(symbol) && !later.contains(symbol))
            .collect()
    }

    /// Checks a typed text against `structure`, whose elements it may name.
    pub(super) fn read(&self, span: &Span, typing: Typing<'_>) -> Result<Asked> {
        let (source, limits) = (&span.source, &self.settings().limits);
        let question = crate::syntax::parse_question(source, limits)?;
        let mut findings = Findings::default();
        let mut checker = Checker { source, surroundings: &Scope::of(&self.base), limits, findings: &mut findings };
        let asked = checker.asked(&question, &self.structure.vocabulary, typing);
        findings.verdict().map(|()| asked)
    }
}

impl<'p> Scene<'p> {
    pub fn new(problem: &'p Problem, task: Task, clock: Option<Clock>) -> Self {
        Self { problem, task, clock, planned: None }
    }

    /// A typed question, or the name of a query or a term. Its left-out times are still [`Clock::now`].
    pub fn read(&self, span: &Span) -> Result<Asked> {
        let (base, name) = (&self.problem.base, span.text().trim());
        let vocabulary = &self.problem.structure.vocabulary;
        let block = base.find(NameKind::Query, name).or_else(|| base.find(NameKind::Term, name));
        let Some(block) = block.filter(|_| vocabulary.symbols_named(name).is_empty()) else {
            let typing = Typing { structure: &self.task.structure, now: self.clock.as_ref().map(|clock| &clock.now) };
            return self.problem.read(span, typing);
        };
        let asked = match &block.item {
            Item::Query(_, query) => Asked::Set(Query { condition: self.lift(&query.condition), ..query.clone() }),
            Item::Term(_, term) => {
                let term = self
                    .clock
                    .as_ref()
                    .map_or_else(|| term.clone(), |clock| term.rewritten(&time::lifted(&clock.time, &clock.now)));
                Asked::Term(term, Type::from(crate::logic::BuiltinType::Float))
            }
            _ => Asked::Sentence(Formula::TRUE),
        };
        self.require_known(&asked.as_formula(), &block.span).map(|()| asked)
    }

    /// A formula over `V_ss` or `V_bs`, as one about the time point [`Clock::now`].
    pub fn lift(&self, formula: &Formula) -> Formula {
        self.clock
            .as_ref()
            .map_or_else(|| formula.clone(), |clock| formula.rewritten(&time::lifted(&clock.time, &clock.now)))
    }

    pub fn require_known(&self, formula: &Formula, span: &Span) -> Result<()> {
        let vocabulary = &self.task.structure.vocabulary;
        let Some(stranger) = formula.symbols().into_iter().find(|symbol| !vocabulary.has_symbol(symbol)) else {
            return Ok(());
        };
        Err(Diagnostic::error(format!("this uses a `{stranger}` that is not in `{vocabulary}`"))
            .at(span)
            .label(stranger.span(), "declared here")
            .into())
    }

    /// A typed sentence. Its left-out times are still [`Clock::now`].
    pub fn sentence(&self, span: &Span) -> Result<Formula> {
        match self.read(span)? {
            Asked::Sentence(formula) => Ok(formula),
            _ => Err(Diagnostic::error("expected a sentence: something that is true or false").at(span).into()),
        }
    }

    /// The typed sentences, each conjunct by itself: one may hold at every step, and another at the end.
    pub fn assumptions<'s>(&self, spans: &'s [Span]) -> Result<Vec<(Formula, &'s Span)>> {
        let mut conjuncts = Vec::new();
        for span in spans {
            match self.sentence(span)? {
                Formula::And(parts) if self.clock.is_some() => {
                    conjuncts.extend(parts.into_iter().map(|part| (part, span)))
                }
                whole => conjuncts.push((whole, span)),
            }
        }
        Ok(conjuncts)
    }

    /// `None` where time is not laid out, and formulas are read literally.
    fn confinement(&self) -> Option<WithinSteps<'_>> {
        let clock = self.clock.as_ref().filter(|_| self.task.needs_slices)?;
        Some(WithinSteps { time: &clock.time, roles: self.planned.as_ref() })
    }

    /// The formula as a theory's sentence would be read, so that it does not look past the last time point.
    pub fn within_steps(&self, formula: Formula) -> Formula {
        self.confinement().map(|confinement| formula.rewritten(&confinement)).unwrap_or(formula)
    }

    fn term_within_steps(&self, term: Term) -> Term {
        self.confinement().map(|confinement| term.rewritten(&confinement)).unwrap_or(term)
    }

    pub fn at_last(&self, formula: Formula) -> Formula {
        match &self.clock {
            Some(clock) => clock.at(formula, clock.last),
            None => formula,
        }
    }

    /// Makes a typed term, or a named one, the objective. A model in which it is undefined has no cost, and is left out.
    pub fn minimize(&mut self, text: &str) -> Result<()> {
        let span = typed("--minimize", text);
        let term = match self.read(&span)? {
            Asked::Term(term, of) if of.is_a(crate::logic::BuiltinType::Float) => self.term_within_steps(term),
            _ => {
                let error = Diagnostic::error("expected a numeric term, or the name of one").at(&span);
                return Err(error.suggest(text, self.problem.base.names(NameKind::Term)).into());
            }
        };
        let is_defined = Formula::equal(term.clone(), term.clone());
        let term = match self.clock.as_ref().filter(|clock| is_defined.mentions(&clock.now)) {
            Some(clock) => {
                let at_last = Set {
                    variables: vec![clock.now.clone()],
                    condition: clock.is_at(clock.last),
                    weight: term.clone(),
                };
                Term::Aggregate(Aggregate::Sum, vec![at_last], span.clone())
            }
            None => term,
        };
        let is_defined = self.at_last(is_defined);
        self.task.set_objective(term, is_defined, &span);
        Ok(())
    }

    /// The symbols of these names; without any, all that matter.
    pub fn shown(&self, names: &[String]) -> Result<Vec<Symbol>> {
        let (problem, vocabulary) = (self.problem, &self.problem.structure.vocabulary);
        if names.is_empty() {
            // A state says nothing of the tables that time once started from.
            let clock = self.clock.as_ref().filter(|_| problem.state.is_some());
            let unused = clock.map(|clock| problem.start_only(&clock.time)).unwrap_or_default();
            let matters =
                |symbol: &&Symbol| !unused.contains(*symbol) || problem.structure.tables.contains_key(*symbol);
            return Ok(vocabulary.symbols.iter().filter(matters).cloned().collect());
        }
        named(names, vocabulary.symbols.iter())
    }
}

/// The symbols among `all` that have one of the names.
pub(super) fn named<'s>(names: &[String], all: impl Iterator<Item = &'s Symbol> + Clone) -> Result<Vec<Symbol>> {
    let names: Vec<String> = names.iter().map(|name| crate::syntax::composed(name.trim()).into_owned()).collect();
    if let Some(unknown) = names.iter().find(|name| !all.clone().any(|symbol| symbol.name() == *name)) {
        return Err(Diagnostic::error(format!("there is no symbol `{unknown}` to show"))
            .suggest(unknown, all.map(Symbol::name))
            .into());
    }
    Ok(all.filter(|symbol| names.iter().any(|name| name == symbol.name())).cloned().collect())
}
