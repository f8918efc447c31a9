//! What the bounds leave open, as clauses over a shared circuit, and a body for each defined atom.
//!
//! Grounding goes from the top down: a defined atom gets its body only once something mentions it. Quantifiers take
//! their instances from the evaluator's joins over the upper bounds, so only possible instances are ever made.

mod aggregates;
mod arithmetic;
mod circuit;
mod comparison;
mod disequalities;
mod division;
mod forwards;
mod grounder;
mod network;
mod numbers;
mod pigeonholes;
mod self_composition;
mod text;
mod wellfounded;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::engine::tuning::MANY_ATOMS;

pub(crate) use arithmetic::{Arithmetic, Cost, Operand};
pub(crate) use circuit::{Circuit, Lit, Node};
pub(crate) use grounder::Grounder;
pub(crate) use network::{Gate, Network};
pub(crate) use self_composition::SelfComposition;
pub(crate) use wellfounded::{Decided, well_founded};

use crate::data::{Grid, Row, Value};
use crate::engine::ir::Rel;

#[derive(Default)]
pub(crate) struct Ground {
    pub circuit: Circuit,
    /// The atoms that are neither certain nor impossible, and that something mentions.
    pub atoms: IndexMap<Rel, IndexMap<Row, Lit, FxBuildHasher>, FxBuildHasher>,
    /// Some of one relation's atoms again, by their cells in a grid; `FALSE` where there is none.
    dense: Option<(Rel, Grid, Vec<Lit>)>,
    /// The value of a function for some arguments. For an open function, its clauses are there too.
    cells: FxHashMap<(Rel, Row), Operand>,
    /// The cells that have no atom for each value, by their arguments; see `numbers`.
    numbers: IndexMap<Rel, IndexMap<Row, Operand, FxBuildHasher>, FxBuildHasher>,
    /// The defined atoms that still lack a body, by their position among their relation's.
    waiting: Vec<(Rel, usize)>,
    literals: Vec<Lit>,
    clause_ends: Vec<u32>,
}

impl Ground {
    pub fn atom(&self, rel: Rel, row: &[Value]) -> Option<Lit> {
        if let Some((_, grid, atoms)) = self.dense.as_ref().filter(|(own, ..)| *own == rel)
            && let Some(atom) = grid.cell(row.iter().copied()).map(|cell| atoms[cell]).filter(|&it| it != Lit::FALSE)
        {
            return Some(atom);
        }
        self.atoms.get(&rel)?.get(row).copied()
    }

    /// Speeds up finding the atoms that a relation has so far, if they are many and fill a box well.
    fn index_densely(&mut self, rel: Rel) {
        let Some(atoms) = self.atoms.get(&rel).filter(|atoms| atoms.len() > MANY_ATOMS) else { return };
        let columns: Vec<usize> = (0..atoms.keys().next().map_or(0, Row::len)).collect();
        let Some(grid) = Grid::around(atoms.keys().map(Row::as_slice), &columns, false, 4 * atoms.len()) else {
            return;
        };
        let mut by_cell = vec![Lit::FALSE; grid.cells];
        for (row, &atom) in atoms {
            if let Some(cell) = grid.cell(row.iter().copied()) {
                by_cell[cell] = atom;
            }
        }
        self.dense = Some((rel, grid, by_cell));
    }

    pub fn atoms_of(&self, rel: Rel) -> impl Iterator<Item = (&Row, Lit)> {
        self.atoms.get(&rel).into_iter().flatten().map(|(row, &lit)| (row, lit))
    }

    pub fn numbers_of(&self, rel: Rel) -> impl Iterator<Item = (&Row, &Operand)> {
        self.numbers.get(&rel).into_iter().flatten()
    }

    fn is_number(&self, rel: Rel, arguments: &[Value]) -> bool {
        self.numbers.get(&rel).is_some_and(|numbers| numbers.contains_key(arguments))
    }

    pub fn has_cell(&self, rel: Rel, arguments: &[Value]) -> bool {
        self.cells.contains_key(&(rel, Row::from_slice(arguments)))
    }

    pub fn clauses(&self) -> impl Iterator<Item = &[Lit]> {
        let starts = std::iter::once(&0).chain(&self.clause_ends);
        starts.zip(&self.clause_ends).map(|(&start, &end)| &self.literals[start as usize..end as usize])
    }

    /// Whether the last clause is empty, after which nothing more is added.
    pub fn is_refuted(&self) -> bool {
        matches!(self.clause_ends[..], [0]) || matches!(self.clause_ends[..], [.., before, last] if before == last)
    }

    pub fn size(&self) -> usize {
        self.circuit.size() + self.clause_ends.len()
    }

    pub fn add_clause(&mut self, clause: &[Lit]) {
        if self.is_refuted() || clause.contains(&Lit::TRUE) {
            return;
        }
        let start = self.literals.len();
        self.literals.extend(clause.iter().filter(|&&lit| lit != Lit::FALSE));
        if let [only] = self.literals[start..]
            && let Node::And(_) = self.circuit.node(only)
        {
            self.literals.pop();
            let parts: Vec<Lit> = self.circuit.inputs(only).map(|(lit, _)| lit.signed(only.is_positive())).collect();
            return if only.is_positive() {
                for &part in &parts {
                    self.add_clause(&[part]);
                }
            } else {
                self.add_clause(&parts)
            };
        }
        self.clause_ends.push(self.literals.len() as u32);
    }

    /// The sets of literals of which the clauses allow at most one.
    pub fn exclusive_sets(&self) -> impl Iterator<Item = Vec<Lit>> {
        self.clauses().filter_map(|clause| {
            let &[only] = clause else { return None };
            let (terms, most) = self.circuit.as_upper_bound(only)?;
            (most == 1 && terms.iter().all(|&(_, weight)| weight == 1))
                .then(|| terms.into_iter().map(|(lit, _)| lit).collect())
        })
    }
}
