//! Looks for a choice of the open relations that has no outcome, or two.
//!
//! Two outcomes are one search, over two copies of the outcome. "No outcome" is a search over choices against a
//! search over outcomes. Candidates are the choices for which the definitions, taken as one, are not two-valued or
//! do not give functions; every other choice has an outcome. Each candidate is then tried for real.

use std::rc::Rc;

use super::enumerate::Enumeration;
use super::residual::Residual;
use super::unconstrained::Odometer;
use crate::base::source::Result;
use crate::data::Value;
use crate::engine::bounds::Store;
use crate::engine::eval::Bounds;
use crate::engine::ground::{Ground, Grounder, Lit, SelfComposition};
use crate::engine::ir::{Constraint, Program, Rel};
use crate::engine::solve::Search;

/// What a relation is to the question.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Chosen, or settled before the outcome is.
    Choice,
    /// Part of what must come out in just one way.
    Outcome,
    /// Chosen only after the outcome, as the next step's inputs are.
    Later,
}

pub(crate) enum Finding {
    /// No outcome can be missing or doubled, whatever the structure.
    SafeByShape,
    Safe,
    /// The store fixes the choice, and the models are none or two.
    Faulty(Rc<Store>, Vec<Rc<Store>>),
}

/// The constraints that say what the outcome is, as opposed to which choices are allowed.
fn is_definitional(
    program: &Program,
    constraint: &Constraint,
    is_unruled: &[bool],
    role: &dyn Fn(Rel) -> Role,
) -> bool {
    let rels = program.constrained(constraint);
    let is_outcome = |rel: &Rel| role(*rel) == Role::Outcome;
    match constraint {
        Constraint::Sentence { .. } => {
            let is_second_definition = |rel: &Rel| {
                is_outcome(rel)
                    && program[*rel].is_defined()
                    && program[*rel].copies.iter().any(|copy| rels.contains(copy))
            };
            rels.iter().any(|rel| is_unruled[rel.index()] || is_second_definition(rel))
        }
        _ => rels.iter().any(is_outcome),
    }
}

/// `told` are the outcome's relations by which two outcomes differ.
pub(crate) fn examine(store: &Rc<Store>, role: &dyn Fn(Rel) -> Role, told: &[Rel]) -> Result<Finding> {
    let program = &store.program;
    let open_outcomes: Vec<Rel> =
        program.rels().filter(|&rel| role(rel) == Role::Outcome && program[rel].is_open()).collect();
    let is_unruled = program.above(open_outcomes.iter().copied());
    let (definitional, others): (Vec<&Constraint>, Vec<&Constraint>) =
        program.constraints.iter().partition(|constraint| is_definitional(program, constraint, &is_unruled, role));
    if definitional.is_empty() && open_outcomes.is_empty() {
        return Ok(Finding::SafeByShape);
    }

    let sources = definitional.iter().flat_map(|constraint| program.constrained(constraint)).chain(open_outcomes);
    let is_doubled = program.above(
        sources.filter(|&rel| role(rel) == Role::Outcome && (program[rel].is_defined() || program[rel].is_open())),
    );
    let examination = Examination { store, role, told, is_doubled };
    let is_before_outcome = |constraint: &&&Constraint| {
        !program.constrained(constraint).iter().any(|rel| examination.is_doubled[rel.index()])
    };

    let allowing: Vec<&Constraint> = others.iter().filter(is_before_outcome).copied().collect();
    let can_fork = program.rels().any(|rel| role(rel) == Role::Outcome && program.is_chosen(rel));
    let forked = if can_fork {
        examination.search(SelfComposition::Independent, &program.constraints.iter().collect::<Vec<_>>(), &[])?
    } else {
        None
    };

    let found = forked.map_or_else(
        || examination.search(SelfComposition::ThreeValued, &allowing, &definitional),
        |found| Ok(Some(found)),
    )?;
    Ok(found.unwrap_or(Finding::Safe))
}

struct Examination<'a> {
    store: &'a Rc<Store>,
    role: &'a dyn Fn(Rel) -> Role,
    told: &'a [Rel],
    is_doubled: Vec<bool>,
}

impl Examination<'_> {
    /// The doubled theory, with a clause that the two sides differ or that one of `doubted` is not certain.
    fn doubled(&self, doubling: SelfComposition, asserted: &[&Constraint], doubted: &[&Constraint]) -> Result<Ground> {
        let (program, mut ground) = (&self.store.program, Ground::default());
        let mut grounder = Grounder::new(program, &**self.store, &mut ground, None);
        asserted.iter().try_for_each(|constraint| grounder.constraint(constraint))?;
        let mut compared: Vec<Rel> = self
            .told
            .iter()
            .copied()
            .filter(|rel| doubling == SelfComposition::Independent && self.is_doubled[rel.index()])
            .collect();
        let mut conditions = Vec::new();
        for constraint in doubted {
            match constraint {
                Constraint::Sentence { formula, slots, .. } => {
                    conditions.push(grounder.formula(formula, &mut vec![Value::ZERO; *slots])?)
                }
                Constraint::Function(rel) => conditions.push(grounder.is_function(*rel)?),
                Constraint::Group(group) => compared.extend(program.group_relations(*group)),
            }
        }

        compared.iter().try_for_each(|&rel| grounder.whole(rel))?;
        grounder.finish()?;
        drop(grounder);
        let (mut both, sides) =
            ground.doubled(|rel| self.is_doubled[rel.index()], doubling, program.components.len() as u32);
        let differs = |(_, atom): (_, Lit)| both.circuit.all([!sides.of(atom, 0), sides.of(atom, 1)]);
        let differences: Vec<Lit> = compared.iter().flat_map(|&rel| ground.atoms_of(rel)).map(differs).collect();
        both.add_clause(
            &conditions.into_iter().map(|condition| !sides.of(condition, 0)).chain(differences).collect::<Vec<_>>(),
        );
        Ok(both)
    }

    fn search(
        &self,
        doubling: SelfComposition,
        asserted: &[&Constraint],
        doubted: &[&Constraint],
    ) -> Result<Option<Finding>> {
        let program = &self.store.program;
        let mut residual = Residual {
            search: Search::new(self.doubled(doubling, asserted, doubted)?, program)?,
            store: self.store.clone(),
        };

        let chosen: Vec<Rel> =
            program.rels().filter(|&rel| program.is_chosen(rel) && (self.role)(rel) == Role::Choice).collect();
        // A false alarm speaks for all choices that agree with it on what the outcome's rules and sentences read.
        let in_doubt = doubted.iter().chain(asserted).flat_map(|constraint| program.constrained(constraint));
        let is_read = program.below(program.rels().filter(|rel| self.is_doubled[rel.index()]).chain(in_doubt));
        let deciding = residual.atoms(chosen.iter().copied().filter(|rel| is_read[rel.index()]));
        let mut is_first = true;
        while residual.search.solve(&[])? {
            // A small case is easier to understand; but if the first was a false alarm, there may be many.
            if std::mem::take(&mut is_first) {
                residual.shrink()?;
            }
            let defaults = Odometer::new(Vec::new());
            let fixed = chosen
                .iter()
                .map(|&rel| Ok((rel, Bounds::exactly(defaults.rows(rel, &residual)?))))
                .collect::<Result<_>>()?;
            let choice = self.store.refined(fixed);
            let mut outcomes = Enumeration::new(&choice, self.told.to_vec(), true)?.with_everything();
            let mut models = Vec::new();
            while models.len() < 2 && outcomes.advance()? {
                models.push(outcomes.model()?);
            }
            if models.len() != 1 {
                return Ok(Some(Finding::Faulty(choice.completed(Vec::new()), models)));
            }
            let other_choice: Vec<Lit> =
                deciding.iter().map(|&atom| atom.signed(!residual.search.holds(atom))).collect();
            residual.search.add_clause(&other_choice)?;
        }
        Ok(None)
    }
}
