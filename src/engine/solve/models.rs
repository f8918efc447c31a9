//! The models after the first, and their number.

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::Search;
use super::blocking::Distinguishing;
use super::cdcl::{Budget, Solver, Status};
use super::components::Counter;
use super::enumeration::{Backtracking, Projection};
use super::native::Native;
use crate::base::settings::Technique;
use crate::base::source::Result;
use crate::engine::ground::{Lit, Node};
use crate::engine::tuning::TICKS_BETWEEN_CHECKS;

#[derive(Default)]
pub(super) struct Listing {
    /// The atoms that tell models apart.
    atoms: Vec<Lit>,
    /// Whether every other variable follows from them.
    are_all: bool,
    /// Each of these is made when the second model is asked for.
    distinguishing: Option<Distinguishing>,
    walk: Option<(Backtracking, Projection)>,
}

impl Search {
    /// Says which atoms tell models apart, for [`Search::next`] and [`Search::count`].
    pub fn distinguish(&mut self, atoms: Vec<Lit>) {
        let (circuit, program) = (&self.ground.circuit, &self.program);
        let telling: FxHashSet<Lit> = atoms.iter().copied().collect();
        let open = (0..circuit.len()).map(Lit::of).filter(|&lit| matches!(circuit.node(lit), Node::Open));
        let defined = program.rels().filter(|&rel| program[rel].is_defined() && program.is_chosen(rel));
        let mut chosen = open.chain(defined.flat_map(|rel| self.ground.atoms_of(rel)).map(|(_, atom)| atom));
        self.listing = Listing { are_all: chosen.all(|atom| telling.contains(&atom)), atoms, ..Listing::default() };
    }

    fn backtracks(&self) -> bool {
        self.portfolio.uses_native() && self.program.settings.uses(Technique::Backtracking)
    }

    fn telling(&self) -> Vec<i32> {
        self.listing.atoms.iter().map(|&atom| self.portfolio.cnf.literal(atom)).collect()
    }

    fn blocking_clause(&mut self) -> Vec<i32> {
        let literals = if self.listing.distinguishing.is_none() { self.telling() } else { Vec::new() };
        let shortens = self.program.settings.uses(Technique::ShortBlocking);
        let sets = if shortens { &self.portfolio.cnf.sets[..] } else { &[] };
        let atoms = self.listing.distinguishing.get_or_insert_with(|| Distinguishing::new(literals, sets));
        atoms.blocking_clause(&self.model)
    }

    /// Finds a model that differs from all that this has moved on from. From then on, it takes no other question.
    pub fn next(&mut self) -> Result<bool> {
        if self.listing.walk.is_none() {
            let clause = self.blocking_clause();
            if clause.is_empty() {
                return Ok(false);
            }
            self.portfolio.cnf.clauses.add(clause);
            if !self.backtracks() {
                return self.solve(&[]);
            }
            let (telling, are_all) = (self.telling(), self.listing.are_all);
            let (native, cnf) = self.portfolio.native();
            self.listing.walk = Some((Backtracking::default(), projection(native.all_of(cnf, &telling), are_all)));
            self.program.settings.monitor.note_technique(Technique::Backtracking);
        }

        let stopwatch = self.program.settings.monitor.start("search", &"");
        let (native, cnf) = self.portfolio.native();
        while let Some((walk, projection)) = &mut self.listing.walk {
            let budget = Budget::until(native.solver.ticks + TICKS_BETWEEN_CHECKS);
            match walk.next(&mut native.solver, projection, budget) {
                Status::Undecided => self.program.settings.check()?,
                Status::NoModel => break,
                Status::Model => {
                    self.model = native.model(cnf);
                    stopwatch.book(1);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Counts the models from the last one on, up to `most` or a little further. After an error, `count` has those that
    /// were found.
    pub fn count(&mut self, most: Option<u64>, count: &mut BigUint) -> Result<()> {
        *count = 1u8.into();
        let has_moved_on = self.listing.distinguishing.is_some();
        if has_moved_on || !self.backtracks() || self.listing.atoms.is_empty() || most == Some(1) {
            while most.is_none_or(|most| *count < most.into()) && self.next()? {
                *count += 1u8;
            }
            return Ok(());
        }

        let (telling, are_all, settings) = (self.telling(), self.listing.are_all, &self.program.settings);
        let (stopwatch, loops) = (settings.monitor.start("search", &""), self.portfolio.loops.clone());
        settings.monitor.note_technique(Technique::Backtracking);
        let (native, cnf) = self.portfolio.native();
        let own = projection(native.all_of(cnf, &telling), are_all);
        let new_counter = |searched: &Solver| {
            let mut plain = Some(Native::new(false)).filter(|_| loops.all.is_empty())?;
            plain.catch_up(cnf, &loops, settings);
            plain.take_facts(native, searched);
            let projection = projection(plain.all_of(cnf, &telling), are_all);
            Some(Counter::new(cnf, plain, projection))
        };
        let outcome = super::counting::count(native.solver.clone(), &own, new_counter, most, settings, count);
        *count = std::mem::take(count).max(1u8.into());
        stopwatch.book(1);
        outcome
    }
}

fn projection(telling: Vec<super::cdcl::Literal>, are_all: bool) -> Projection {
    if are_all { Projection::All } else { Projection::only(telling) }
}
