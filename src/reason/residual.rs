//! From a program to the search for what is left of it.
//!
//! First the open predicates that the question does not depend on are made false, wherever that certainly satisfies
//! all constraints that they reach; any model stays one under that change, so they are never listed. Then the
//! sentences narrow the rest, and the other constraints are grounded.

use std::rc::Rc;

use indexmap::IndexSet;

use crate::base::settings::Technique;
use crate::base::source::Result;
use crate::data::Value;
use crate::engine::bounds::{Store, narrowed};
use crate::engine::eval::{Allowance, Bounds, Evaluator, Facts, Side, Upper};
use crate::engine::ground::{Ground, Grounder, Lit};
use crate::engine::ir::{Constraint, Formula, Program, Rel};
use crate::engine::solve::Search;
use crate::engine::tuning::SHRINKING_EFFORT;

pub(crate) struct Residual {
    pub store: Rc<Store>,
    pub search: Search,
}

impl Residual {
    /// The question depends on `asked`. `more` grounds what it needs of the question.
    pub fn new<T>(
        store: &Rc<Store>,
        asked: &[Rel],
        more: impl for<'a> FnOnce(&mut Grounder<'a>, &'a Store) -> Result<T>,
    ) -> Result<(Self, T)> {
        let program = &store.program;
        let (store, constraints) = with_defaults(store, asked)?;
        let mut constraints: Vec<&Constraint> = constraints.into_iter().map(|at| &program.constraints[at]).collect();
        let store = narrowed(&store, &constraints)?;
        program.settings.monitor.announce("grounding");
        let mut ground = Ground::default();
        let mut grounder = Grounder::new(&store.program, &*store, &mut ground, None);

        // A sentence that may be refused for its size goes first, so that no work is wasted before that.
        constraints.sort_by_key(|constraint| instances(constraint, program) <= program.settings.limits.ground as f64);
        grounder.prepare_for_search(&mut constraints);

        for constraint in constraints {
            if !grounder.ground.is_refuted() {
                grounder.constraint(constraint)?;
            }
        }

        let result = more(&mut grounder, &store)?;
        if !grounder.ground.is_refuted() {
            grounder.finish()?;
        }
        drop(grounder);
        if program.settings.uses(Technique::AllDifferent) && ground.add_pigeonhole_clauses() {
            program.settings.monitor.note_technique(Technique::AllDifferent);
        }
        Ok((Self { search: Search::new(ground, program)?, store }, result))
    }

    /// The ground atoms of these relations.
    pub fn atoms(&self, rels: impl IntoIterator<Item = Rel>) -> Vec<Lit> {
        rels.into_iter().flat_map(|rel| self.search.ground.atoms_of(rel)).map(|(_, atom)| atom).collect()
    }

    /// The literals that tell these relations' values apart, once their numbers are spelt out.
    pub fn telling(&self, rels: impl IntoIterator<Item = Rel> + Clone) -> Vec<Lit> {
        let open = rels.clone().into_iter().filter(|&rel| self.store.program[rel].is_open());
        let numbers = open.flat_map(|rel| self.search.ground.numbers_of(rel));
        let digits = numbers.flat_map(|(_, number)| number.literals()).map(|lit| Lit::of(lit.node()));
        let all: IndexSet<Lit> = self.atoms(rels).into_iter().chain(digits).filter(|&lit| lit != Lit::TRUE).collect();
        all.into_iter().collect()
    }

    /// Makes the current model's true open atoms as few as a little effort can, none of them needless.
    pub fn shrink(&mut self) -> Result<()> {
        let program = self.store.program.clone();
        let atoms = self.atoms(program.rels().filter(|&rel| program[rel].is_open() && !program[rel].is_function()));
        let search = &mut self.search;
        let mut needed: Vec<Lit> = Vec::new();
        while let Some(&atom) = atoms.iter().rev().find(|&&atom| search.holds(atom) && !needed.contains(&atom)) {
            let smaller: Vec<Lit> =
                atoms.iter().filter(|&&other| other == atom || !search.holds(other)).map(|&other| !other).collect();
            if search.try_solve(&smaller, SHRINKING_EFFORT)? != Some(true) {
                needed.push(atom);
            }
        }
        loop {
            let size = atoms.iter().filter(|&&atom| search.holds(atom)).count();
            let as_large = search.ground.circuit.at_least(atoms.iter().map(|&atom| (atom, 1)).collect(), size as i128);
            if size == 0 || search.try_solve(&[!as_large], SHRINKING_EFFORT)? != Some(true) {
                return Ok(());
            }
        }
    }
}

/// How many instances a sentence's outermost quantifier has at most.
fn instances(constraint: &Constraint, program: &Program) -> f64 {
    let Constraint::Sentence { formula, .. } = constraint else { return 0.0 };
    match if let Formula::Not(inner) = formula { inner } else { formula } {
        Formula::Exists(inner) => inner.vars.iter().map(|&var| program.domain(var).size()).product(),
        _ => 0.0,
    }
}

/// Whether the program has a model.
pub(crate) fn is_satisfiable(store: &Rc<Store>) -> Result<bool> {
    Residual::new(store, &[], |_, _| Ok(()))?.0.search.first()
}

/// The store with the defaults that work, and the positions of the constraints that those do not satisfy.
fn with_defaults(store: &Rc<Store>, asked: &[Rel]) -> Result<(Rc<Store>, Vec<usize>)> {
    let program = &store.program;
    let mut is_kept_open = program.below(asked.iter().copied());
    let reads: Vec<Vec<Rel>> = program.constraints.iter().map(|constraint| program.constrained(constraint)).collect();
    let is_constrained = program.below(reads.iter().flatten().copied());
    loop {
        let is_candidate = |rel: &Rel| {
            program[*rel].is_open()
                && !program[*rel].is_function()
                && !is_kept_open[rel.index()]
                && is_constrained[rel.index()]
        };
        let candidates: Vec<Rel> = program.rels().filter(is_candidate).collect();
        if candidates.is_empty() || !program.settings.uses(Technique::Defaults) {
            return Ok((store.clone(), (0..reads.len()).collect()));
        }
        let none_more = |&rel: &Rel| Ok((rel, Bounds::new(store.bounds(rel)?.lower.clone(), Upper::Same)));
        let trial = store.refined(candidates.iter().map(none_more).collect::<Result<_>>()?);
        let (mut rest, mut failed) = (Vec::new(), vec![false; is_kept_open.len()]);
        for (at, (constraint, reads)) in program.constraints.iter().zip(&reads).enumerate() {
            let mut reached = reads.iter().filter(|&&rel| trial.is_refined(rel)).peekable();
            if reached.peek().is_none() {
                rest.push(at);
            } else if reached.any(|rel| failed[rel.index()]) {
                // It gets its turn in the next round, with fewer defaults.
            } else if !is_certain(&trial, constraint)
                .or_else(|error| if error.is_about_size() { Ok(false) } else { Err(error) })?
            {
                program.mark(&mut failed, reads.iter().copied(), |rel| &program[rel].reads);
            }
        }
        if !failed.contains(&true) {
            return Ok((trial, rest));
        }
        for (kept, failed) in is_kept_open.iter_mut().zip(failed) {
            *kept |= failed;
        }
    }
}

/// Whether the bounds alone show that the constraint is met.
pub(crate) fn is_certain(store: &Store, constraint: &Constraint) -> Result<bool> {
    let program = &store.program;
    match constraint {
        Constraint::Sentence { formula, slots, .. } => Evaluator::new(
            program,
            store,
            Allowance::for_speculation(program),
        )
        .holds(formula, Side::Certain, &mut vec![Value::ZERO; *slots]),
        Constraint::Function(rel) => Ok(store.bounds(*rel)?.is_exact()
            && Grounder::new(program, store, &mut Ground::default(), None).is_function(*rel)? == Lit::TRUE),
        Constraint::Group(group) => {
            program.group_relations(*group).try_fold(true, |all, rel| Ok(all && store.bounds(rel)?.is_exact()))
        }
    }
}
