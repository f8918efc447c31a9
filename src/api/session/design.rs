//! Compiles a session's problem for the live state: one time point, or the two ends of a step.
//!
//! Each sentence becomes a question for its counterexamples, at the first point only. That the sentences hold at the end
//! of a step is checked once that end has become the first point.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;

use crate::api::Problem;
use crate::base::source::{Result, Span};
use crate::data::{Domain, Table, Value};
use crate::engine::ir::{Program, Rel, Task};
use crate::engine::live::{Design, obstacle};
use crate::language::logic::{Builtin, Formula, Query, Symbol, Term, Theory, Type, Variable, Visit};
use crate::language::structure::{Interpretation, Structure};
use crate::time::{Extent, Role, System, WithinSteps, at_point, numbered};

/// A sentence that must hold.
struct Requirement {
    formula: Formula,
    span: Span,
    subject: Subject,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    State,
    Step,
    /// That a given function has all its values. A question about a stranger does without that.
    GivenFunction,
}

/// Whether elements can be added to the type while a session runs.
pub(super) fn can_grow(of: &Type, structure: &Structure) -> bool {
    let is_time = structure.vocabulary.time.as_ref().is_some_and(|time| time.points == *of);
    let is_declared = of.is_builtin() || of.constructors.get().is_some() || of.elements.get().is_some();
    !is_time && !is_declared && structure.domain(of).size().is_finite()
}

/// The types whose ends or neighbours a formula asks for.
pub(super) fn ordered_types(formula: &Formula) -> Vec<Type> {
    let mut found = Vec::new();
    formula.walk(&mut |met| {
        if let Visit::Builtin(Builtin::Extreme { of, .. } | Builtin::Neighbour { of, .. }, _) = met {
            found.push(of.clone());
        }
    });
    found
}

/// The types that can grow without compiling again.
fn growing_types(theory: &Theory, requirements: &[Requirement], structure: &Structure) -> Vec<Type> {
    let formulas = theory.rules().map(|rule| rule.whole()).chain(requirements.iter().map(|it| it.formula.clone()));
    let mut rigid: IndexSet<Type> = formulas.flat_map(|formula| ordered_types(&formula)).collect();
    for of in &structure.vocabulary.types {
        rigid.extend(of.constructors().iter().flat_map(|declared| of.arguments_of(declared)));
    }
    let is_growing = |of: &&Type| can_grow(of, structure) && !rigid.contains(*of) && !structure.domain(of).is_empty();
    structure.vocabulary.types.iter().filter(is_growing).filter(|_| structure.oracles.is_empty()).cloned().collect()
}

/// The structure with a domain of its own for each type that can grow, since that is how a program tells types apart.
pub(super) fn with_own_domains(structure: &Structure) -> Structure {
    let mut own = structure.clone();
    for (of, domain) in own.domains.iter_mut().filter(|(of, _)| can_grow(of, structure)) {
        if structure.domains.iter().any(|(other, theirs)| other != of && theirs.is(domain)) {
            *domain = Domain::new(domain.ranges().to_vec(), domain.others());
        }
    }
    own
}

/// Fails unless the carried rows are all that bears on the next steps.
pub(super) fn require_memoryless(system: &System) -> Result<()> {
    if system.looks_back() {
        Err(obstacle("one step restricts the inputs of the next"))
    } else if system.singles_out_first_step() {
        Err(obstacle("a sentence or a rule is about the first step alone"))
    } else if system.given().iter().skip(1).any(|facts| !facts.is_empty()) {
        Err(obstacle("the structure has facts about later time points"))
    } else {
        Ok(())
    }
}

/// The system over one point or two, with no input true.
fn unrolled(problem: &Problem, system: &System, is_stepping: bool) -> Result<(Task, Vec<Requirement>)> {
    require_memoryless(system)?;
    let (shape, points) = (&*system.shape, numbered(is_stepping.into()));
    let mut task = system.unroll(&points, &problem.settings().limits)?;
    for (input, &point) in shape.roles.inputs().flat_map(|input| points.iter().map(move |point| (input, point))) {
        let nothing = Interpretation::exactly(Arc::new(Table::new(input.columns().len() - 1)));
        if task.slices.insert((input.clone(), point), nothing).is_some() || shape.theory.defined().contains(input) {
            return Err(obstacle(format!("the input `{input}` is given or defined")));
        }
    }

    let is_at_start = matches!(system.origin, crate::time::Origin::Start);
    let assumptions = system.assumptions.iter().map(|assumption| (assumption, true));
    let mut requirements = Vec::new();
    for (statement, is_assumed) in shape.sentences.iter().map(|sentence| (sentence, false)).chain(assumptions) {
        let subject = match statement.extent {
            Extent::START if is_at_start || is_assumed => Subject::State,
            Extent::Timeless | Extent::State | Extent::Input => Subject::State,
            Extent::Step | Extent::StepTaken if is_stepping => Subject::Step,
            _ => continue,
        };
        let formula = shape.at(statement.formula.rewritten(&WithinSteps(&shape.time)), points[0]);
        let formula = at_point(&formula, &shape.time, points[0]);
        requirements.push(Requirement { formula, span: statement.span.clone(), subject });
    }
    Ok((task, requirements))
}

/// That a function has at most one value, where rules give it, and at least one, unless it is partial.
fn function_requirements(task: &Task, unused: &IndexSet<Symbol>) -> Vec<Requirement> {
    let (structure, defined) = (&task.structure, task.theory.defined());
    let time = structure.vocabulary.time.as_deref();
    let mut requirements = Vec::new();
    for function in structure.symbols().filter(|symbol| symbol.is_function() && !unused.contains(*symbol)) {
        let position = time.and_then(|time| time.fluents.get(function));
        let is_clock = time.is_some_and(|time| [&time.start, &time.next].contains(&function));
        if is_clock || (position.is_none() && !defined.contains(function) && !structure.is_known(function)) {
            continue;
        }
        let mut variables: Vec<Variable> = function.arguments().iter().map(Variable::hidden).collect();
        let mut arguments: Vec<Term> = variables.iter().map(Variable::term).collect();
        if let Some(&position) = position {
            variables.remove(position);
            arguments[position] = Term::Value(Value::ZERO);
        }

        let [one, other] = [(); 2].map(|()| Variable::hidden(&function.columns()[function.arity()]));
        let gives = |value: &Variable| Formula::equal(Term::Apply(function.clone(), arguments.clone()), value.term());
        let subject = if defined.contains(function) { Subject::State } else { Subject::GivenFunction };
        let mut require = |formula: Formula| {
            requirements.push(Requirement { formula, span: function.span().clone(), subject });
        };
        if !function.is_partial() {
            require(gives(&one).for_some(vec![one.clone()]).for_all(variables.clone()));
        }
        if defined.contains(function) {
            let is_unique = gives(&one).and(gives(&other)).implies(Formula::equal(one.term(), other.term()));
            require(is_unique.for_all([variables, vec![one, other]].concat()));
        }
    }
    requirements
}

fn counterexamples(requirement: &Requirement, time: Option<&Type>) -> Query {
    let (variables, body) = requirement.formula.universal_prefix();
    let (points, columns) = variables.into_iter().partition(|variable| Some(&variable.of) == time);
    Query { columns, condition: body.clone().negated().for_some(points), span: requirement.span.clone() }
}

/// The given relation that has a fluent's carried rows.
pub(super) fn holder(program: &Program, system: &System, fluent: &Symbol) -> Option<Rel> {
    let is_inflow =
        |symbol: &&Symbol| !system.structure.vocabulary.has_symbol(symbol) && symbol.span() == fluent.span();
    let holder = program.slice(program.structure.symbols().find(is_inflow).unwrap_or(fluent), Value::ZERO)?;
    (!program[holder].is_defined()).then_some(holder)
}

/// The problem must have moved, if it is to take steps.
pub(super) fn design(problem: &Problem, is_stepping: bool) -> Result<Design> {
    let (mut task, mut requirements) = match &problem.system {
        Some(system) => unrolled(problem, system, is_stepping)?,
        None => {
            let sentences = problem.theory.sentences.iter().map(|it| &**it).chain(&problem.assumptions);
            let required = sentences.map(|it| Requirement {
                formula: it.formula.clone(),
                span: it.span.clone(),
                subject: Subject::State,
            });
            (Task::new(problem.theory.clone(), problem.structure.clone()), required.collect())
        }
    };
    let resumed = problem.system.as_ref().filter(|system| !matches!(system.origin, crate::time::Origin::Start));
    requirements.extend(function_requirements(&task, &resumed.map(|it| it.shape.start_only()).unwrap_or_default()));
    let growing = growing_types(&task.theory, &requirements, &problem.structure);
    let points = problem.system.as_ref().map(|system| &system.time().points);
    task.questions = requirements.iter().map(|requirement| counterexamples(requirement, points)).collect();
    task.theory.sentences.clear();
    task.is_live = true;
    let program = Rc::new(Program::new(&task, problem.settings())?);

    let is_later = |rel: &Rel| program[*rel].time.is_some_and(|(_, point)| point != Value::ZERO);
    let role = |rel: &Rel| problem.system.as_ref()?.shape.roles.of(program[*rel].symbol.as_ref()?);
    let (later_inputs, inputs) = program.rels().filter(|rel| role(rel) == Some(Role::Input)).partition(is_later);
    let is_kept = |rel: &Rel| program[*rel].is_defined() && !is_later(rel) && role(rel) != Some(Role::Helper);
    let about = |subject: Subject| {
        program.questions.iter().zip(&requirements).filter(move |(_, it)| it.subject == subject).map(|(&rel, _)| rel)
    };
    let mut carried = Vec::new();
    if let Some(system) = problem.system.as_ref().filter(|_| is_stepping) {
        for fluent in system.shape.roles.with(Role::Carried) {
            let pair = holder(&program, system, fluent).zip(program.slice(fluent, 1.into()));
            carried.push(pair.ok_or_else(|| obstacle(format!("`{fluent}` is not simply carried over")))?);
        }
    }
    Ok(Design {
        kept: program.symbols.values().flatten().copied().filter(is_kept).collect(),
        of_step: program.rels().filter(is_later).chain(about(Subject::Step)).collect(),
        presumed: about(Subject::GivenFunction).collect(),
        growing: growing.iter().map(|of| problem.structure.domain(of)).collect(),
        may_leave_search: problem.system.is_none(),
        inputs,
        later_inputs,
        carried,
        program,
    })
}
