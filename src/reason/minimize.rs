//! The cheapest models.
//!
//! A cost in integers, or with listed values, goes to the engine's optimiser. Any other, and any for another program's solver, is found by asking
//! for a cheaper model until there is none.

use super::enumerate::Enumeration;
use crate::base::monitor::Improvement;
use crate::base::source::{Result, Span};
use crate::data::Value;
use crate::engine::ground::{Arithmetic, Lit, Operand};
use crate::engine::solve::Optimiser;
use crate::language::logic::Comparison;

/// Sees each better model on the way.
pub(crate) type Observer<'o> = dyn FnMut(&Enumeration) -> Result<()> + 'o;

impl Enumeration {
    fn cost_is(&mut self, comparison: Comparison, bound: Value) -> Result<Lit> {
        let most = self.residual.store.program.settings.limits.ground;
        let mut arithmetic =
            Arithmetic { circuit: &mut self.residual.search.ground.circuit, span: &Span::nowhere(), most };
        let bound = Operand::Known(Some(bound));
        self.objective.as_ref().map_or(Ok(Lit::TRUE), |cost| arithmetic.compare(cost, comparison, &bound))
    }

    /// The objective's value in the current model.
    pub fn cost(&self) -> Option<Value> {
        self.objective.as_ref()?.value(&|lit| self.residual.search.holds(lit))
    }

    fn report(&mut self, lower_bound: Option<i64>) {
        self.lower_bound = lower_bound.map(Value::from);
        if let Some(cost) = self.cost() {
            let improvement = Improvement { cost: cost.to_string(), lower_bound };
            self.residual.store.program.settings.monitor.report(improvement);
        }
    }

    /// Leaves only the cheapest models, and gives their cost; none where there is no model.
    pub fn minimize(&mut self, improved: &mut Observer<'_>) -> Result<Option<Value>> {
        if !self.start()? {
            return Ok(None);
        }
        improved(self)?;
        let (cost, values) = self.linear_cost.take().unzip();
        match cost.map(|cost| Optimiser::new(&mut self.residual.search, cost)).transpose()?.flatten() {
            Some(optimiser) => self.optimise(optimiser, values.flatten(), improved)?,
            None => self.descend(improved)?,
        }
        let Some(best) = self.cost() else { return Ok(None) };
        self.lower_bound = Some(best);
        let is_cheapest = self.cost_is(Comparison::AtMost, best)?;
        self.residual.search.add_clause(&[is_cheapest]).map(|()| Some(best))
    }

    fn optimise(
        &mut self,
        mut optimiser: Optimiser,
        values: Option<Vec<Value>>,
        improved: &mut Observer<'_>,
    ) -> Result<()> {
        let (mut lower, mut upper) = optimiser.bounds();
        let value = |bound: i64| values.as_ref().map_or(Some(bound), |values| values.get(bound as usize)?.as_integer());
        self.report(value(lower));
        while lower < upper {
            self.residual.store.program.settings.check()?;
            optimiser.improve(&mut self.residual.search);
            let before = (lower, upper);
            (lower, upper) = optimiser.bounds();
            if upper < before.1 {
                improved(self)?;
            }
            if (lower, upper) != before {
                self.report(value(lower));
            }
        }
        Ok(())
    }

    /// The steps down double while they succeed, and then halve what is left.
    fn descend(&mut self, improved: &mut Observer<'_>) -> Result<()> {
        let (mut floor, mut stride) = (self.objective.as_ref().and_then(Operand::floor), 1i64);
        while let Some(best) = self.cost() {
            self.report(floor);
            let target = best
                .as_integer()
                .zip(floor)
                .map(|(best, floor)| best.saturating_sub(stride).max(floor.midpoint(best).min(best.saturating_sub(1))));
            let cheaper = match target {
                Some(target) => self.cost_is(Comparison::AtMost, target.into())?,
                None => self.cost_is(Comparison::Less, best)?,
            };
            if self.residual.search.solve(&[cheaper])? {
                stride = stride.saturating_mul(2);
                improved(self)?;
            } else if target.zip(best.as_integer()).is_some_and(|(target, best)| target + 1 < best) {
                floor = target.map(|target| target + 1);
            } else {
                self.report(best.as_integer());
                break;
            }
        }
        Ok(())
    }
}
