//! A problem with its time unrolled, in which typed formulas can be read.

use indexmap::IndexSet;

use super::Problem;
use crate::base::source::Cause;
use crate::base::source::{Diagnostic, Result, Source, Span};
use crate::data::{Domain, Value};
use crate::engine::ir::Task;
use crate::language::check::{Admits, Asked, Checker, Findings, NameKind, Typing, unquoted_element};
use crate::language::load::{Item, Scope};
use crate::language::logic::{Aggregate, BuiltinType, Formula, Query, Set, Symbol, Term, Type, Visit};
use crate::language::structure::Structure;
use crate::time::{self, Origin, Shape, System, WithinSteps};

/// The text of an option, as a source.
pub(crate) fn typed(option: &str, text: &str) -> Span {
    Source::new(option, None, text.replace('\r', "")).whole()
}

pub(crate) struct Unrolling<'p> {
    problem: &'p Problem,
    pub task: Task,
    /// Empty for a theory that is not over time.
    pub points: Vec<Value>,
    /// The names that a formula may use besides the structure's elements.
    pub admits: &'p Admits<'p>,
}

const NO_OTHERS: &Admits<'static> = &|_, _, _| false;

impl Problem {
    /// The problem as one task.
    pub(crate) fn unrolling(&self) -> Result<Unrolling<'_>> {
        let mut unrolling = self.bare_unrolling(self.open_steps)?;
        for assumption in &self.assumptions {
            unrolling.task.theory.assert(assumption.formula.clone(), &assumption.span);
        }
        if let Some(system) = &self.system {
            unrolling.require_points_of_assumptions(system)?;
            system.add_assumptions(&mut unrolling.task, &unrolling.points);
        }
        Ok(unrolling)
    }

    /// The same without the assumptions, and with so many open steps after those that are given.
    pub(super) fn bare_unrolling(&self, open_steps: Option<usize>) -> Result<Unrolling<'_>> {
        let asks_for_steps = open_steps.is_some() || !self.steps.is_empty();
        if !self.is_over_time() && !asks_for_steps {
            let task = Task::new(self.theory.clone(), self.structure.clone());
            return Ok(Unrolling { problem: self, task, points: Vec::new(), admits: NO_OTHERS });
        }

        let (system, limits) = (self.system()?, &self.settings().limits);
        let points = match system.own_time.as_deref().filter(|_| !asks_for_steps) {
            Some(own) => own.points.clone(),
            None => {
                system.require_open_inputs()?;
                System::points(self.steps.len().saturating_add(open_steps.unwrap_or(0)), limits)?
            }
        };
        let literal = system.own_time.as_ref().and_then(|own| own.literal.as_ref()).filter(|_| !asks_for_steps);
        let mut task = match literal {
            Some(structure) => Task::new(self.theory.clone(), structure.clone()),
            None => system.unroll(&points, limits)?,
        };
        for (step, ends) in self.steps.iter().zip(points.windows(2)) {
            step.apply(&mut task, ends[0], ends[1]);
        }
        Ok(Unrolling { problem: self, task, points, admits: NO_OTHERS })
    }

    /// Checks a typed text against `structure`, whose elements it may name. Its left-out times become [`Shape::now`].
    pub(super) fn read(&self, span: &Span, structure: &Structure) -> Result<Asked> {
        self.read_among(span, structure, NO_OTHERS)
    }

    pub(super) fn read_among(&self, span: &Span, structure: &Structure, admits: &Admits<'_>) -> Result<Asked> {
        let asked = self.read_as_written(span, structure, admits);
        unquoted_element(span, structure, asked.is_ok()).map_or(asked, |error| Err(error.into()))
    }

    fn read_as_written(&self, span: &Span, structure: &Structure, admits: &Admits<'_>) -> Result<Asked> {
        let (source, limits) = (&span.source, &self.settings().limits);
        let question = crate::language::syntax::parse_question(source, limits)?;
        let mut findings = Findings::default();
        let mut checker = Checker { source, surroundings: &Scope::of(&self.base), limits, findings: &mut findings };
        let typing = Typing {
            structure,
            admits,
            parameters: &self.parameters,
            now: self.system.as_ref().map(|system| &system.shape.now),
        };
        let asked = checker.asked(&question, &self.structure.vocabulary, typing);
        findings.verdict().map(|()| asked)
    }

    /// A typed sentence that may name any time point, since it is not yet known how long time is.
    pub(super) fn sentence_for_any_run(&self, span: &Span) -> Result<Formula> {
        let mut structure = self.structure.clone();
        if let Some(system) = &self.system {
            let own = structure.domain(&system.time().points);
            let any = Domain::new([own.ranges(), &[(0, i64::from(i32::MAX))]].concat(), own.others());
            structure.domains.insert(system.time().points.clone(), any);
        }
        Unrolling {
            problem: self,
            task: Task::new(self.theory.clone(), structure),
            points: Vec::new(),
            admits: NO_OTHERS,
        }
        .sentence(span)
    }
}

impl<'p> Unrolling<'p> {
    /// A task that was laid out in another way.
    pub fn of(problem: &'p Problem, task: Task, points: Vec<Value>) -> Self {
        Self { problem, task, points, admits: NO_OTHERS }
    }

    pub fn shape(&self) -> Option<&Shape> {
        self.problem.system.as_ref().map(|system| &*system.shape)
    }

    /// A typed question, or the name of a query or a term. Its left-out times are still [`Shape::now`].
    pub fn read(&self, span: &Span) -> Result<Asked> {
        let (base, name) = (&self.problem.base, span.text().trim());
        let vocabulary = &self.problem.structure.vocabulary;
        let block = base.find(NameKind::Query, name).or_else(|| base.find(NameKind::Term, name));
        let Some(block) =
            block.filter(|_| vocabulary.symbols_named(name).is_empty() && !self.problem.parameters.contains_key(name))
        else {
            return self.problem.read_among(span, &self.task.structure, self.admits);
        };

        let lift = self.shape().map(|shape| time::lifted(&shape.time, &shape.now));
        let asked = match (&block.item, lift) {
            (Item::Query(_, query), Some(lift)) => {
                Asked::Set(Query { condition: query.condition.rewritten(&lift), ..query.clone() })
            }
            (Item::Query(_, query), None) => Asked::Set(query.clone()),
            (Item::Term(_, term), lift) => {
                let term = lift.map_or_else(|| term.clone(), |lift| term.rewritten(&lift));
                Asked::Term(term, Type::from(BuiltinType::Float))
            }
            _ => Asked::Sentence(Formula::TRUE),
        };
        self.require_known(&asked.as_formula(), &block.span).map(|()| asked)
    }

    fn require_known(&self, formula: &Formula, span: &Span) -> Result<()> {
        let vocabulary = &self.task.structure.vocabulary;
        let Some(stranger) = formula.symbols().into_iter().find(|symbol| !vocabulary.has_symbol(symbol)) else {
            return Ok(());
        };
        Err(Diagnostic::error(format!("this uses a `{stranger}` that is not in `{vocabulary}`"))
            .at(span)
            .label(stranger.span(), "declared here")
            .into())
    }

    /// Fails where an assumption names a time point that this unrolling lacks.
    pub fn require_points_of_assumptions(&self, system: &System) -> Result<()> {
        require_points(system, &self.task.structure.domain(&system.time().points))
    }

    /// A typed sentence. Its left-out times are still [`Shape::now`].
    pub fn sentence(&self, span: &Span) -> Result<Formula> {
        match self.read(span)? {
            Asked::Sentence(formula) => Ok(formula),
            _ => Err(Diagnostic::error("expected a sentence: something that is true or false").at(span).into()),
        }
    }

    /// `None` where time is not laid out, and formulas are read literally.
    fn confinement(&self) -> Option<WithinSteps<'_>> {
        self.shape().filter(|_| self.task.needs_slices).map(|shape| WithinSteps(&shape.time))
    }

    /// The formula as a theory's sentence would be read, so that it does not look past the last time point.
    pub fn within_steps(&self, formula: Formula) -> Formula {
        self.confinement().map(|confinement| formula.rewritten(&confinement)).unwrap_or(formula)
    }

    pub fn at_last(&self, formula: Formula) -> Formula {
        match self.shape().zip(self.points.last()) {
            Some((shape, &last)) => shape.at(formula, last),
            None => formula,
        }
    }

    /// A typed numeric term, or a named one.
    pub fn cost(&self, span: &Span) -> Result<Term> {
        match self.read(span)? {
            Asked::Term(term, of) if of.is_a(BuiltinType::Float) => Ok(term),
            _ => {
                let error = Diagnostic::error("expected a numeric term, or the name of one").at(span);
                Err(error.suggest(span.text(), self.problem.base.names(NameKind::Term)).into())
            }
        }
    }

    pub fn minimize(&mut self, text: &str) -> Result<()> {
        let span = typed("--minimize", text);
        let term = self.cost(&span)?;
        self.set_objective(self.confinement().map(|confinement| term.rewritten(&confinement)).unwrap_or(term), &span);
        Ok(())
    }

    /// A model in which the term is undefined has no cost, and is left out.
    pub fn set_objective(&mut self, term: Term, span: &Span) {
        let is_defined = Formula::equal(term.clone(), term.clone());
        let term = match self.shape().zip(self.points.last()).filter(|(shape, _)| is_defined.mentions(&shape.now)) {
            Some((Shape { now, .. }, &last)) => {
                let condition = Formula::equal(now.term(), Term::Value(last));
                let at_last = Set { variables: vec![now.clone()], condition, weight: term };
                Term::Aggregate(Aggregate::Sum, vec![at_last], span.clone())
            }
            None => term,
        };
        let is_defined = self.at_last(is_defined);
        self.task.set_objective(term, is_defined, span);
    }

    /// The symbols of these names; without any, all that matter.
    pub fn shown(&self, names: &[String]) -> Result<Vec<Symbol>> {
        let (problem, vocabulary) = (self.problem, &self.problem.structure.vocabulary);
        if names.is_empty() {
            // A state says nothing of the tables that time once started from.
            let resumed = problem.system.as_ref().filter(|system| !matches!(system.origin, Origin::Start));
            let unused = resumed.map(|system| system.shape.start_only()).unwrap_or_default();
            let matters =
                |symbol: &&Symbol| !unused.contains(*symbol) || problem.structure.tables.contains_key(*symbol);
            return Ok(vocabulary.symbols.iter().filter(matters).cloned().collect());
        }
        named(names, vocabulary.symbols.iter())
    }
}

/// Fails where an assumption names a time that is not among `points`.
pub(super) fn require_points(system: &System, points: &Domain) -> Result<()> {
    let time = system.time();
    for assumption in &system.assumptions {
        let mut stranger = None;
        assumption.formula.walk(&mut |met| {
            let Visit::Symbol(symbol, arguments) = met else { return };
            for (argument, _) in arguments.iter().zip(symbol.columns()).filter(|(_, of)| **of == time.points) {
                if let Term::Value(point) = argument
                    && !points.contains(*point)
                {
                    stranger = Some(*point);
                }
            }
        });
        if let Some(point) = stranger {
            let error = Diagnostic::error(format!("`{}` is not an element of `{}`", point.literal(), time.points));
            return Err(error
                .because(Cause::NotAnElement)
                .at(&assumption.span)
                .help("with k steps, time is 0..k")
                .into());
        }
    }
    Ok(())
}

/// The symbols among `all` that have one of the names.
pub(super) fn named<'s>(names: &[String], all: impl Iterator<Item = &'s Symbol> + Clone) -> Result<Vec<Symbol>> {
    let names: IndexSet<String> =
        names.iter().map(|name| crate::base::source::composed(name.trim()).into_owned()).collect();
    let known: IndexSet<&str> = all.clone().map(Symbol::name).collect();
    if let Some(unknown) = names.iter().find(|name| !known.contains(name.as_str())) {
        return Err(Diagnostic::error(format!("there is no symbol `{unknown}` to show"))
            .because(Cause::UnknownName)
            .suggest(unknown, all.map(Symbol::name))
            .into());
    }
    Ok(all.filter(|symbol| names.contains(symbol.name())).cloned().collect())
}
