//! Models, one after another, told apart by the shown relations.
//!
//! A defined relation that nothing constrains is not grounded, but computed from each model when it is asked for.
//! Only where it depends on something that is not shown does the search need its atoms.

use std::rc::Rc;

use num_bigint::BigUint;

use super::residual::{Residual, is_certain};
use super::unconstrained::{self, Odometer};
use crate::base::settings::Technique;
use crate::base::source::{Error, Result};
use crate::data::Value;
use crate::engine::bounds::Store;
use crate::engine::eval::{Bounds, Facts};
use crate::engine::ground::Lit;
use crate::engine::ground::{Cost, Operand};
use crate::engine::ir::Term;
use crate::engine::ir::{Constraint, Program, Rel};
use crate::engine::tuning::SHRINKING_EFFORT;
use crate::language::logic::Aggregate;

pub(crate) struct Enumeration {
    pub residual: Residual,
    shown: Vec<Rel>,
    /// The shown open relations.
    free: Vec<Rel>,
    odometer: Odometer,
    pub(super) objective: Option<Operand>,
    /// The same as a sum, until it is minimised. If that gives only a position among the values, those come with it.
    pub(super) linear_cost: Option<(Cost, Option<Vec<Value>>)>,
    /// No model is cheaper, as far as minimising has come.
    pub lower_bound: Option<Value>,
    progress: Progress,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Unstarted,
    /// The search has a model that has not been handed out.
    Ready,
    Running,
    Finished,
}

/// The shown defined relations whose value does not follow from the other shown ones.
fn underdetermined(program: &Program, shown: &[Rel]) -> Vec<Rel> {
    let mut is_shown = vec![false; program.relations.len()];
    for rel in shown {
        is_shown[rel.index()] = true;
    }
    let mut is_reached = vec![false; is_shown.len()];
    let hidden = program.rels().filter(|&rel| program.is_chosen(rel) && !is_shown[rel.index()]);
    program.mark(&mut is_reached, hidden, |rel| if is_shown[rel.index()] { &[] } else { &program[rel].readers });
    shown
        .iter()
        .copied()
        .filter(|&rel| program[rel].is_defined() && (is_reached[rel.index()] || program.is_chosen(rel)))
        .collect()
}

impl Enumeration {
    /// With `!several`, only the first model may be asked for.
    pub fn new(store: &Rc<Store>, shown: Vec<Rel>, several: bool) -> Result<Self> {
        // An empty set's extreme is infinite, which keeps a sum of extremes from being linear. Mostly the sentences rule that out.
        let is_extreme = |term: &Term| matches!(term, Term::Aggregate(it) if matches!(it.kind, Aggregate::Minimum | Aggregate::Maximum));
        let objective = store.program.objective.as_ref().filter(|_| store.program.settings.uses(Technique::Numbers));
        if objective.is_some_and(|(term, _)| term.may_be_infinite() && !is_extreme(term)) {
            let (mut presuming, presumed) = Self::ground(store, shown.clone(), several, Some(Vec::new()))?;
            let search = &mut presuming.residual.search;
            let are_met = search.ground.circuit.all(presumed);
            if search.try_solve(&[!are_met], SHRINKING_EFFORT)? == Some(false) {
                return Ok(presuming);
            }
        }
        Ok(Self::ground(store, shown, several, None)?.0)
    }

    /// With `presumed`, the objective's extremes are taken to have members, and the literals for that come back.
    fn ground(
        store: &Rc<Store>,
        shown: Vec<Rel>,
        several: bool,
        mut presumed: Option<Vec<Lit>>,
    ) -> Result<(Self, Vec<Lit>)> {
        let program = &store.program;
        let telling = if several { underdetermined(program, &shown) } else { Vec::new() };
        let free: Vec<Rel> = shown.iter().copied().filter(|&rel| program[rel].is_open() && several).collect();
        let costed = program.objective.iter().flat_map(|(term, _)| term.relations());
        let asked: Vec<Rel> = costed.chain(shown.iter().copied().filter(|_| several)).collect();
        let (mut residual, (objective, linear_cost)) = Residual::new(store, &asked, |grounder, store| {
            if grounder.ground.is_refuted() {
                return Ok((None, None));
            }
            telling.iter().try_for_each(|&rel| grounder.whole(rel))?;
            free.iter().try_for_each(|&rel| grounder.spell_out(rel))?;
            grounder.ground.circuit.presumed = presumed.take();
            let objective = store
                .program
                .objective
                .as_ref()
                .map(|(term, slots)| grounder.term(term, &mut vec![Value::ZERO; *slots]))
                .transpose()?;
            presumed = grounder.ground.circuit.presumed.take();
            if let Some(cost) = &objective {
                let unmet = presumed.iter().flatten().map(|&it| !it);
                grounder.ground.add_clause(&unmet.chain([cost.defined()]).collect::<Vec<Lit>>());
            }
            let circuit = &mut grounder.ground.circuit;
            let linear_cost = objective.as_ref().and_then(|cost| match cost.ranked(circuit) {
                Some((rank, values)) => Some((rank.as_cost(circuit)?, Some(values))),
                None => Some((cost.as_cost(circuit)?, None)),
            });
            Ok((objective, linear_cost))
        })?;
        residual.search.distinguish(residual.telling(free.iter().chain(&telling).copied()));
        residual.search.watch(&objective.iter().flat_map(Operand::literals).collect::<Vec<_>>())?;
        let enumeration = Self {
            residual,
            shown,
            odometer: Odometer::new(free.clone()),
            free,
            objective,
            linear_cost,
            lower_bound: None,
            progress: Progress::Unstarted,
        };
        Ok((enumeration, presumed.unwrap_or_default()))
    }

    /// Makes every relation exact in [`Enumeration::model`], not only the shown ones.
    pub fn with_everything(self) -> Self {
        Self { shown: self.residual.store.program.rels().collect(), ..self }
    }

    /// Whether the bounds alone leave just one model.
    pub fn is_determined(&self) -> bool {
        let program = &self.residual.store.program;
        let is_read = program.below(self.shown.iter().copied());
        self.residual.search.ground.atoms.is_empty()
            && !program.rels().any(|rel| is_read[rel.index()] && program[rel].is_open())
    }

    pub(super) fn start(&mut self) -> Result<bool> {
        if self.progress == Progress::Unstarted {
            self.progress = if self.residual.search.first()? { Progress::Ready } else { Progress::Finished };
        }
        Ok(self.progress != Progress::Finished)
    }

    /// Moves to the next model, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        self.residual.store.program.settings.check()?;
        let has_more = self.start()?
            && (self.progress == Progress::Ready
                || self.odometer.advance(&self.residual)?
                || self.residual.search.next()?);
        self.progress = if has_more { Progress::Running } else { Progress::Finished };
        Ok(has_more)
    }

    /// Whether choices over an infinite type were passed over, so that the models handed out are not all.
    pub fn skips_models(&self) -> bool {
        self.odometer.skips_infinitely_many
    }

    /// The current model, as a store in which the shown relations are exact.
    pub fn model(&self) -> Result<Rc<Store>> {
        let (store, program) = (&self.residual.store, &self.residual.store.program);
        let checks_itself = cfg!(debug_assertions) || program.settings.solver.is_some();
        let constrained =
            program.constraints.iter().filter(|_| checks_itself).flat_map(|constraint| program.constrained(constraint));
        let (is_needed, is_checked) = (program.below(self.shown.iter().copied()), program.below(constrained));
        let mut chosen = Vec::new();
        for rel in
            program.rels().filter(|&rel| program.is_chosen(rel) && (is_needed[rel.index()] || is_checked[rel.index()]))
        {
            match self.odometer.rows(rel, &self.residual) {
                Ok(rows) => chosen.push((rel, Bounds::exactly(rows))),
                Err(error) if is_needed[rel.index()] => return Err(error),
                Err(_) => {}
            }
        }

        let model = store.completed(chosen);
        for constraint in program.constraints.iter().filter(|_| checks_itself) {
            let is_settled = || {
                program
                    .constrained(constraint)
                    .iter()
                    .all(|&rel| model.bounds(rel).is_ok_and(|bounds| bounds.is_exact()))
            };
            if let (Constraint::Sentence { span, .. }, Ok(false)) = (constraint, is_certain(&model, constraint))
                && is_settled()
            {
                return Err(Error::internal(format!("the model that was found breaks the sentence at {span}")));
            }
        }
        Ok(model)
    }

    /// Counts the models up to `most`. After an error, `count` has those that were found.
    pub fn count(&mut self, most: Option<u64>, count: &mut BigUint) -> Result<()> {
        if !self.start()? {
            return Ok(());
        }
        let each = unconstrained::count(&self.free, &self.residual, most)?;
        let needed = most.map(|most| u64::try_from(&each).map_or(1, |each| most.div_ceil(each)));
        let mut found = BigUint::ZERO;
        let outcome = self.residual.search.count(needed, &mut found);
        *count = most.into_iter().map(BigUint::from).fold(each * found, BigUint::min);
        outcome
    }
}
