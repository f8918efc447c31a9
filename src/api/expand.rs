//! Model expansion: the models, their number, the cheapest, and what all of them agree on.

use super::Problem;
use crate::base::settings::Technique;
use crate::base::source::{Error, Result};
use crate::data::Value;
use crate::engine::ground::{Cost, Lit};
use crate::language::structure::Structure;
use crate::reason::residual::Residual;
use crate::reason::{self, Models, View, consequences};

/// Which models to give.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Expansion {
    /// At most so many; all by default.
    pub most: Option<u64>,
    /// The names of the symbols to show; all by default. Models that agree on these count as one.
    pub show: Vec<String>,
    /// A term, or a term's name. Only the models in which it is least are given.
    pub minimize: Option<String>,
}

impl Problem {
    /// The models.
    pub fn expand(&self, expansion: &Expansion) -> Result<Models> {
        self.deep(|| {
            let mut unrolling = self.unrolling()?;
            expansion.minimize.iter().try_for_each(|text| unrolling.minimize(text))?;
            Models::new(&unrolling.task, &unrolling.shown(&expansion.show)?, expansion.most, self.settings())
        })
    }

    /// Some model, if there is one.
    pub fn model(&self) -> Result<Option<Structure>> {
        self.expand(&Expansion { most: Some(1), ..Expansion::default() })?.next().transpose()
    }

    /// What all models agree on, as a partial structure over the named symbols, or over all; `None` where there is no
    /// model.
    pub fn propagate(&self, show: &[String]) -> Result<Option<Structure>> {
        self.deep(|| {
            let unrolling = self.unrolling()?;
            let store = reason::prepare(&unrolling.task, self.settings())?;
            consequences::propagate(&store, &View::whole(&store.program, &unrolling.shown(show)?))
        })
    }

    /// The whole ground theory: every atom that the structure and the definitions leave open is in it.
    fn residual(&self, minimize: Option<&str>) -> Result<(Residual, Option<Cost>)> {
        let mut unrolling = self.unrolling()?;
        minimize.iter().try_for_each(|text| unrolling.minimize(text))?;
        let store =
            reason::prepare(&unrolling.task, &self.settings().without(&[Technique::Numbers, Technique::Exclusion]))?;
        let all: Vec<_> = store.program.symbols.values().flatten().copied().collect();
        let not_integer = || Error::input("this format needs a cost that is always an integer");
        // An empty set's extreme is infinite. The cost's extremes are taken to have members, and the literal says if not.
        let ground = || {
            Residual::new(&store, &all, |grounder, store| {
                all.iter().try_for_each(|&rel| grounder.whole(rel))?;
                let Some((term, slots)) = &store.program.objective else { return Ok((None, Lit::FALSE)) };
                grounder.ground.circuit.presumed = Some(Vec::new());
                let cost = grounder.term(term, &mut vec![Value::ZERO; *slots])?;
                let have_members = grounder.ground.circuit.presumed.take().unwrap_or_default();
                let is_infinite = !grounder.ground.circuit.all(have_members);
                grounder.ground.add_clause(&[is_infinite, cost.defined()]);
                match cost.as_cost(&mut grounder.ground.circuit) {
                    None if !grounder.ground.is_refuted() => Err(not_integer()),
                    cost => Ok((cost, is_infinite)),
                }
            })
        };
        let (residual, (cost, is_infinite)) = ground()?;
        if is_infinite != Lit::FALSE && ground()?.0.search.solve(&[is_infinite])? {
            return Err(not_integer());
        }
        Ok((residual, cost))
    }

    /// What is left for the search, as sentences and rules without variables.
    pub fn ground_text(&self) -> Result<String> {
        self.deep(|| self.residual(None).map(|(residual, _)| residual.search.ground.text(&residual.store.program)))
    }

    /// What is left for the search, as a CNF in DIMACS. Its models, on the variables that the comments name, are
    /// just the problem's.
    pub fn ground_dimacs(&self) -> Result<String> {
        self.deep(|| self.residual(None)?.0.search.dimacs())
    }

    /// The same as pseudo-Boolean constraints in OPB, with a term or a term's name to minimise. A model's cost is the
    /// objective's value plus the `offset` in a comment.
    pub fn ground_opb(&self, minimize: Option<&str>) -> Result<String> {
        self.deep(|| self.residual(minimize).and_then(|(residual, cost)| residual.search.opb(cost.as_ref())))
    }

    /// The same as weighted MaxSAT. A model's cost is the weight of the soft clauses that it breaks, plus the `offset`.
    pub fn ground_wcnf(&self, minimize: Option<&str>) -> Result<String> {
        self.deep(|| {
            self.residual(minimize).and_then(|(residual, cost)| residual.search.wcnf(&cost.unwrap_or_default()))
        })
    }
}
