//! Models, one after another, told apart by the shown relations; and the cheapest of them.
//!
//! A defined relation that nothing constrains is not grounded, but computed from each model when it is asked for.
//! Only where it depends on something that is not shown does the search need its atoms.

use std::rc::Rc;

use num_bigint::BigUint;

use super::residual::{Residual, is_certain};
use super::unconstrained::{self, Odometer};
use crate::base::source::{Error, Result, Span};
use crate::data::Value;
use crate::engine::bounds::Store;
use crate::engine::eval::{Bounds, Facts};
use crate::engine::ground::{Arithmetic, Lit, Operand};
use crate::engine::ir::{Constraint, Program, Rel};
use crate::language::logic::Comparison;

pub(crate) struct Enumeration {
    pub residual: Residual,
    shown: Vec<Rel>,
    /// The shown open relations.
    free: Vec<Rel>,
    odometer: Odometer,
    objective: Option<Operand>,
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
        let program = &store.program;
        let telling = if several { underdetermined(program, &shown) } else { Vec::new() };
        let free: Vec<Rel> = shown.iter().copied().filter(|&rel| program[rel].is_open() && several).collect();
        let costed = program.objective.iter().flat_map(|(term, _)| term.relations());
        let asked: Vec<Rel> = costed.chain(shown.iter().copied().filter(|_| several)).collect();
        let (mut residual, objective) = Residual::new(store, &asked, |grounder, store| {
            if grounder.ground.is_refuted() {
                return Ok(None);
            }
            telling.iter().try_for_each(|&rel| grounder.whole(rel))?;
            free.iter().try_for_each(|&rel| grounder.spell_out(rel))?;
            let objective = store
                .program
                .objective
                .as_ref()
                .map(|(term, slots)| grounder.term(term, &mut vec![Value::ZERO; *slots]))
                .transpose()?;
            if let Some(cost) = &objective {
                grounder.ground.add_clause(&[cost.defined()]);
            }
            Ok(objective)
        })?;
        residual.search.distinguish(&residual.telling(free.iter().chain(&telling).copied()));
        residual.search.watch(&objective.iter().flat_map(Operand::literals).collect::<Vec<_>>())?;
        Ok(Self {
            residual,
            shown,
            odometer: Odometer::new(free.clone()),
            free,
            objective,
            progress: Progress::Unstarted,
        })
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

    fn start(&mut self) -> Result<bool> {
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
        let mut found = 0;
        let outcome = self.residual.search.count(needed, &mut found);
        *count = most.into_iter().map(BigUint::from).fold(each * found, BigUint::min);
        outcome
    }

    fn cost_is(&mut self, comparison: Comparison, bound: Value) -> Result<Lit> {
        let most = self.residual.store.program.settings.limits.ground;
        let mut arithmetic =
            Arithmetic { circuit: &mut self.residual.search.ground.circuit, span: &Span::nowhere(), most };
        self.objective
            .as_ref()
            .map_or(Ok(Lit::TRUE), |cost| arithmetic.compare(cost, comparison, &Operand::Known(Some(bound))))
    }

    /// The objective's value in the current model.
    pub fn cost(&self) -> Option<Value> {
        self.objective.as_ref()?.value(&|lit| self.residual.search.holds(lit))
    }

    /// Leaves only the cheapest models, and gives their cost; none where there is no model. `improved` sees each
    /// better model on the way. The steps down double while they succeed, and then halve what is left.
    pub fn minimize(&mut self, improved: &mut dyn FnMut(&Self) -> Result<()>) -> Result<Option<Value>> {
        let (mut floor, mut stride) = (self.objective.as_ref().and_then(Operand::floor), 1i64);
        let mut is_better = self.start()?;
        while let Some(best) = self.cost().filter(|_| self.progress != Progress::Finished) {
            if is_better {
                self.residual
                    .store
                    .program
                    .settings
                    .monitor
                    .announce(format!("searching: the best cost so far is {best}"));
                improved(self)?;
            }
            let target = best
                .as_integer()
                .zip(floor)
                .map(|(best, floor)| best.saturating_sub(stride).max(floor.midpoint(best).min(best.saturating_sub(1))));
            let cheaper = match target {
                Some(target) => self.cost_is(Comparison::AtMost, target.into())?,
                None => self.cost_is(Comparison::Less, best)?,
            };
            is_better = self.residual.search.solve(&[cheaper])?;
            if is_better {
                stride = stride.saturating_mul(2);
            } else if target.zip(best.as_integer()).is_some_and(|(target, best)| target + 1 < best) {
                floor = target.map(|target| target + 1);
            } else {
                let is_cheapest = self.cost_is(Comparison::AtMost, best)?;
                return self.residual.search.add_clause(&[is_cheapest]).map(|()| Some(best));
            }
        }
        Ok(None)
    }
}
