//! Model expansion: the models, their number, the cheapest, and what all of them agree on.

use super::Problem;
use crate::base::settings::Technique;
use crate::base::source::Result;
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
    fn residual(&self) -> Result<Residual> {
        let store = reason::prepare(
            &self.unrolling()?.task,
            &self.settings().without(&[Technique::Numbers, Technique::Exclusion]),
        )?;
        let all: Vec<_> = store.program.symbols.values().flatten().copied().collect();
        let (residual, ()) =
            Residual::new(&store, &all, |grounder, _| all.iter().try_for_each(|&rel| grounder.whole(rel)))?;
        Ok(residual)
    }

    /// What is left for the search, as sentences and rules without variables.
    pub fn ground_text(&self) -> Result<String> {
        self.deep(|| self.residual().map(|residual| residual.search.ground.text(&residual.store.program)))
    }

    /// What is left for the search, as a CNF in DIMACS. Its models, on the variables that the comments name, are
    /// just the problem's.
    pub fn ground_dimacs(&self) -> Result<String> {
        self.deep(|| self.residual().map(|residual| residual.search.dimacs()))
    }
}
