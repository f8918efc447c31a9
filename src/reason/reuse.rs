//! One solver for a series of questions about a theory, in structures that differ in a few tables.
//!
//! Once a theory has been asked about a few times over the same types, it is grounded with the tables that vary left open.
//! Their rows are then assumptions. Where that is too large, or the search turns out hard, the series is given up, and each
//! question is worked out from its own structure as before. Only counts decide this, so a script gives the same answers each time.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::residual::Residual;
use super::{View, prepare};
use crate::base::settings::{Settings, Technique};
use crate::base::source::{ErrorKind, Result};
use crate::data::{Row, Table};
use crate::engine::eval::Facts;
use crate::engine::ground::Lit;
use crate::engine::ir::{Rel, Task};
use crate::engine::tuning::{self, MOST_REUSED_GROUND, MOST_SERIES, MOST_WITNESSES, REUSED_EFFORT};
use crate::language::logic::{Symbol, Theory};
use crate::language::structure::{Interpretation, Possible, Structure};

/// The series that were asked about last, the latest at the end.
#[derive(Default)]
pub(crate) struct Reuse(Vec<Series>);

struct Series {
    /// Its structure has only the tables that were whole and the same in every question.
    task: Task,
    settings: Settings,
    /// How many questions have come since one of those tables was dropped.
    steady: usize,
    /// Each grounding doubles the number of questions that the next one waits for.
    groundings: u32,
    residual: Option<Residual>,
    witnesses: Witnesses,
    is_given_up: bool,
}

/// The literals of the latest models that showed something to be no consequence. They may show that again.
type Witnesses = VecDeque<FxHashSet<Lit>>;

/// That a row of a symbol has a truth value.
pub(crate) struct Assumption {
    pub symbol: Symbol,
    pub row: Row,
    pub truth: bool,
    lit: Lit,
}

/// The solver, after its first search for one question.
pub(crate) struct Assuming<'r> {
    residual: &'r mut Residual,
    witnesses: &'r mut Witnesses,
    assumptions: Vec<Assumption>,
    pub has_model: bool,
}

fn is_same_theory(a: &Theory, b: &Theory) -> bool {
    let sizes =
        |it: &Theory| (it.sentences.len(), it.definitions.iter().map(|own| own.rules.len()).collect::<Vec<_>>());
    sizes(a) == sizes(b)
        && a.sentences.iter().zip(&b.sentences).all(|(this, that)| Arc::ptr_eq(this, that))
        && a.rules().zip(b.rules()).all(|(this, that)| Arc::ptr_eq(this, that))
}

fn has_same_frame(a: &Structure, b: &Structure) -> bool {
    let has_oracle = |(symbol, own): (&Symbol, &crate::language::structure::Oracle)| {
        b.oracles.get(symbol).is_some_and(|other| Arc::ptr_eq(&own.call, &other.call))
    };
    a.vocabulary.includes(&b.vocabulary)
        && b.vocabulary.includes(&a.vocabulary)
        && a.domains.iter().all(|(of, domain)| domain.has_same_elements(&b.domain(of)))
        && a.oracles.len() == b.oracles.len()
        && a.oracles.iter().all(has_oracle)
}

impl Reuse {
    /// `None` where the question is to be worked out afresh. The tables of `loose` are assumed even if they never vary.
    pub fn solver(&mut self, task: &Task, loose: &[Symbol], settings: &Settings) -> Result<Option<Assuming<'_>>> {
        if !settings.uses(Technique::Reuse) || settings.solver.is_some() {
            return Ok(None);
        }
        let is_its = |series: &Series| {
            (series.settings.deadline, series.settings.stable_semantics)
                == (settings.deadline, settings.stable_semantics)
                && is_same_theory(&series.task.theory, &task.theory)
                && has_same_frame(&series.task.structure, &task.structure)
        };
        let series = match self.0.iter().position(is_its) {
            Some(at) => self.0.remove(at),
            None => {
                let (task, settings, witnesses) = (task.clone(), settings.clone(), Witnesses::new());
                Series { task, settings, steady: 0, groundings: 0, residual: None, witnesses, is_given_up: false }
            }
        };
        self.0.drain(..self.0.len().saturating_sub(MOST_SERIES - 1));
        self.0.push(series);
        self.0
            .last_mut()
            .filter(|series| !series.is_given_up)
            .map_or(Ok(None), |series| series.ask(&task.structure, loose))
    }
}

impl Series {
    fn ask(&mut self, structure: &Structure, loose: &[Symbol]) -> Result<Option<Assuming<'_>>> {
        let fixed = &mut self.task.structure.tables;
        let before = fixed.len();
        fixed.retain(|symbol, own| {
            let is_same = |rows: &Arc<Table>| Arc::ptr_eq(rows, &own.certain) || rows.same_rows(&own.certain);
            own.is_exact() && !loose.contains(symbol) && structure.exact(symbol).is_some_and(is_same)
        });
        if fixed.len() < before {
            (self.steady, self.residual, self.witnesses) = (0, None, Witnesses::new());
        }
        self.steady += 1;
        if self.residual.is_none() && self.steady > tuning::questions_before_reuse(&self.settings) << self.groundings {
            self.groundings += 1;
            match self.ground() {
                Err(error) if error.kind() == ErrorKind::Stopped => return Err(error),
                outcome => self.residual = outcome.ok().flatten(),
            }
            self.is_given_up = self.residual.is_none();
        }

        let Some(residual) = &mut self.residual else { return Ok(None) };
        let varying = structure.tables.iter().filter(|(symbol, _)| !self.task.structure.tables.contains_key(*symbol));
        let mut assumptions = Vec::new();
        for (symbol, known) in varying {
            assumptions.extend(assumptions_for(symbol, known, residual)?);
        }
        // False ones are tried for removal from a core first, as a true fact is the easier one to read.
        assumptions.sort_by_key(|assumption| assumption.truth);
        let lits: Vec<Lit> = assumptions.iter().map(|it| it.lit).collect();
        let outcome = residual.search.try_solve(&lits, REUSED_EFFORT)?;
        self.is_given_up = outcome.is_none();
        self.settings.monitor.note_technique(Technique::Reuse);
        Ok(outcome.map(|has_model| Assuming { residual, witnesses: &mut self.witnesses, assumptions, has_model }))
    }

    /// With an atom for every row that the bounds leave open. `None` where no model is in sight.
    fn ground(&self) -> Result<Option<Residual>> {
        let mut settings = self.settings.without(&[Technique::Slicing, Technique::Numbers]);
        settings.limits.ground = settings.limits.ground.min(MOST_REUSED_GROUND);
        settings.limits.rows = settings.limits.rows.min(MOST_REUSED_GROUND);
        let store = prepare(&self.task, &settings)?;
        let rels: Vec<Rel> = store.program.symbols.values().flatten().copied().collect();
        let (mut residual, ()) = Residual::new(&store, &rels, |grounder, store| {
            rels.iter().try_for_each(|&rel| if store.bounds(rel)?.is_exact() { Ok(()) } else { grounder.whole(rel) })
        })?;
        Ok((residual.search.try_solve(&[], REUSED_EFFORT)? == Some(true)).then_some(residual))
    }
}

/// What a table says beyond the bounds.
fn assumptions_for(symbol: &Symbol, known: &Interpretation, residual: &Residual) -> Result<Vec<Assumption>> {
    let Some(&rel) = residual.store.program.symbols.get(symbol).and_then(|rels| rels.first()) else {
        return Ok(Vec::new());
    };
    let (ground, lower) = (&residual.search.ground, residual.store.bounds(rel)?.lower.share());
    // A function's value says that it has no other.
    let valued = Table::of(
        symbol.arity(),
        known.certain.rows().filter(|_| symbol.is_function()).map(|row| &row[..symbol.arity()]),
    );
    let is_denied =
        |row: &[_]| !known.allows(row) && (known.certain.contains(row) || !valued.contains(&row[..symbol.arity()]));
    let open = ground.atoms_of(rel).map(|(row, atom)| (&row[..], atom));
    let denied = open.chain(lower.rows().map(|row| (row, Lit::TRUE))).filter(|(row, _)| is_denied(row));
    let affirmed = known.certain.rows().filter(|row| !lower.contains(row));
    let affirmed = affirmed.map(|row| (row, true, ground.atom(rel, row).unwrap_or(Lit::FALSE)));
    let all = denied.map(|(row, atom)| (row, false, !atom)).chain(affirmed);
    Ok(all.map(|(row, truth, lit)| Assumption { symbol: symbol.clone(), row: row.into(), truth, lit }).collect())
}

impl Assuming<'_> {
    /// The symbols' tables: the certain rows, and those of the atoms that `is_certain` or `is_possible`.
    fn read(
        &self,
        symbols: &[Symbol],
        is_certain: impl Fn(Lit) -> bool,
        is_possible: impl Fn(Lit) -> bool,
    ) -> Result<Structure> {
        let Residual { store, search } = &*self.residual;
        let mut structure = View::whole(&store.program, symbols).frame(&store.program);
        for (symbol, rels) in store.program.symbols.iter().filter(|it| symbols.contains(it.0)) {
            let lower = store.bounds(rels[0])?.lower.share();
            let with = |test: &dyn Fn(Lit) -> bool| {
                let more: Vec<_> =
                    search.ground.atoms_of(rels[0]).filter(|it| test(it.1)).map(|it| &it.0[..]).collect();
                if more.is_empty() { lower.clone() } else { Table::of(lower.arity(), lower.rows().chain(more)).into() }
            };
            let (certain, possible) = (with(&is_certain), with(&is_possible));
            let possible = if possible.len() == certain.len() { Possible::Same } else { Possible::Only(possible) };
            structure.tables.insert(symbol.clone(), Interpretation { possible, ..Interpretation::exactly(certain) });
        }
        Ok(structure)
    }

    pub fn model(&self, symbols: &[Symbol]) -> Result<Option<Structure>> {
        let holds = |atom: Lit| self.residual.search.holds(atom);
        self.has_model.then(|| self.read(symbols, holds, holds)).transpose()
    }

    /// What all models agree on.
    pub fn consequences(&mut self, symbols: &[Symbol]) -> Result<Option<Structure>> {
        if !self.has_model {
            return Ok(None);
        }
        let lits: Vec<Lit> = self.assumptions.iter().map(|it| it.lit).collect();
        let atoms = self.residual.atoms(View::whole(&self.residual.store.program, symbols).rels());
        let search = &mut self.residual.search;
        let mut agreed: IndexSet<Lit> = atoms.iter().map(|atom| atom.signed(search.holds(*atom))).collect();
        for witness in self.witnesses.iter().filter(|it| lits.iter().all(|lit| it.contains(lit))) {
            agreed.retain(|&lit| !witness.contains(&!lit));
        }
        while !agreed.is_empty()
            && search.solve_with_some_of(&agreed.iter().map(|&lit| !lit).collect::<Vec<_>>(), &lits)?
        {
            agreed.retain(|&lit| search.holds(lit));
            self.witnesses.truncate(MOST_WITNESSES - 1);
            self.witnesses.push_front(atoms.iter().map(|atom| atom.signed(search.holds(*atom))).collect());
        }
        self.read(symbols, |atom| agreed.contains(&atom), |atom| !agreed.contains(&!atom)).map(Some)
    }

    /// A minimal set of the facts about `loose` that has no model beside all the others.
    pub fn core(self, loose: &[Symbol]) -> Result<Option<Vec<Assumption>>> {
        let (own, others): (Vec<_>, Vec<_>) = self.assumptions.into_iter().partition(|it| loose.contains(&it.symbol));
        let [lits, fixed] = [&own, &others].map(|all| all.iter().map(|it| it.lit).collect::<Vec<_>>());
        let needed = super::minimal::assumptions(&mut self.residual.search, &lits, &fixed)?;
        Ok(needed
            .map(|needed| own.into_iter().enumerate().filter(|it| needed.contains(&it.0)).map(|it| it.1).collect()))
    }
}
