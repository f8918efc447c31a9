//! A conflict-driven solver with lazy clause generation. Beside clauses it has sets of which at most one literal holds,
//! weighted sums, integer variables with linear constraints, and the loops of definitions. Each of those says why it
//! propagated only when a conflict asks.
//!
//! Invariants:
//! - What is learnt follows from the constraints alone, never from assumptions.
//! - Work is counted in *ticks*, so a search with a budget does the same on every machine.
//! - Constraints are added at the root; adding one ends the search that was under way.

mod analysis;
mod arena;
mod deciding;
mod explanation;
mod founding;
mod integers;
mod literal;
mod order;
mod probing;
mod propagation;
mod reduction;
mod schedule;
mod search;
#[cfg(test)]
mod tests;
mod weights;

pub(super) use integers::Bound;
pub(super) use literal::{Integer, Literal};
pub(super) use schedule::Style;
pub(super) use search::{Budget, Guide, Status, Unguided};

use arena::{Arena, Clause};
use founding::Founding;
use integers::Integers;
use order::Order;
use schedule::Schedule;
use weights::Weights;

/// Why a literal is true.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    Decision,
    /// The other literal of a binary clause.
    Binary(Literal),
    Clause(Clause),
    /// A position among the weighted sums.
    Weights(u32),
    /// A position among the stored reasons.
    Stored(u32),
    /// It is an atom that the integer's lower bound has passed.
    Bound(Integer),
    /// It is the negated guard of the linear constraint at this position.
    Linear(u32),
}

#[derive(Clone, Copy)]
struct Assigned {
    level: u32,
    /// On the trail.
    position: u32,
    reason: Reason,
}

/// What to look at when a literal becomes false, unless the blocker is true.
#[derive(Clone, Copy)]
struct Watch {
    blocker: Literal,
    /// A clause; or `BINARY`, for one with just the blocker; or `SET` plus the place of a set.
    target: u32,
}

const SET: u32 = 1 << 31;
const BINARY: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Level {
    decision: Literal,
    /// The lengths of the trail and of the stored reasons before it.
    trail: u32,
    stored: u32,
}

#[derive(Clone, Default)]
pub(super) struct Solver {
    /// For each literal: 1 if it is true, -1 if it is false, and otherwise 0.
    values: Vec<i8>,
    assigned: Vec<Assigned>,
    trail: Vec<Literal>,
    levels: Vec<Level>,
    /// How much of the trail has been through the watches.
    propagated: usize,

    arena: Arena,
    /// Those before it are all given.
    first_learnt: Option<Clause>,
    watches: Vec<Vec<Watch>>,
    /// Each set's size, and then its members.
    sets: Vec<Literal>,
    weights: Weights,
    integers: Integers,
    founding: Option<Founding>,
    /// The false literals of reasons that were worked out beforehand.
    stored: Vec<Vec<Literal>>,

    /// After a conflict, literals that are all false, and of which one must be true.
    conflict: Vec<Literal>,
    /// After a search that failed under assumptions, some of them that have no model together.
    core: Vec<Literal>,
    is_refuted: bool,
    analysis: analysis::Scratch,

    order: Order,
    /// For each variable, the value that it last had.
    phases: Vec<bool>,
    choices: deciding::Choices,
    next_probe: usize,
    schedule: Schedule,
    pub conflicts: u64,
    pub ticks: u64,
    /// Good learnt clauses over the variables below this number are kept in `exports`.
    shared_variables: usize,
    exports: Vec<Vec<Literal>>,
    /// How much of the root has been exported.
    exported_facts: usize,
}

impl Solver {
    pub fn new() -> Self {
        let mut solver = Self::default();
        let truth = solver.new_variable();
        solver.assign(truth, Reason::Decision);
        solver
    }

    pub fn new_variable(&mut self) -> Literal {
        self.values.extend([0, 0]);
        self.watches.extend([Vec::new(), Vec::new()]);
        self.assigned.push(Assigned { level: 0, position: 0, reason: Reason::Decision });
        // Trying "false" first gives the small models that people expect.
        self.phases.push(false);
        self.order.add_variable();
        Literal::of(self.assigned.len() - 1)
    }

    pub fn variables(&self) -> usize {
        self.assigned.len()
    }

    #[inline]
    pub fn is_true(&self, literal: Literal) -> bool {
        self.values[literal.index()] > 0
    }

    #[inline]
    pub fn is_false(&self, literal: Literal) -> bool {
        self.values[literal.index()] < 0
    }

    #[inline]
    pub fn is_open(&self, literal: Literal) -> bool {
        self.values[literal.index()] == 0
    }

    /// Whether it is true whatever is decided.
    #[inline]
    pub fn is_fact(&self, literal: Literal) -> bool {
        self.is_true(literal) && self.level_of(literal) == 0
    }

    pub fn is_refuted(&self) -> bool {
        self.is_refuted
    }

    #[inline]
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    #[inline]
    pub fn level_of(&self, literal: Literal) -> usize {
        self.assigned[literal.variable()].level as usize
    }

    /// One for each level. An assumption that was true already has a level too.
    pub fn decisions(&self) -> impl Iterator<Item = Literal> + '_ {
        self.levels.iter().map(|level| level.decision)
    }

    pub fn trail(&self) -> &[Literal] {
        &self.trail
    }

    pub fn core(&self) -> &[Literal] {
        &self.core
    }

    pub fn activity(&self, literal: Literal) -> f64 {
        self.order.activity(literal.variable())
    }

    /// The literal is to be tried first when its variable is next decided.
    pub fn prefer(&mut self, literal: Literal) {
        self.phases[literal.variable()] = literal.is_positive();
    }

    #[inline]
    fn assign(&mut self, literal: Literal, reason: Reason) {
        self.values[literal.index()] = 1;
        self.values[(!literal).index()] = -1;
        let (level, position) = (self.levels.len() as u32, self.trail.len() as u32);
        self.assigned[literal.variable()] = Assigned { level, position, reason };
        self.trail.push(literal);
    }

    /// Opens a level on which the literal, which must not be false, is true.
    pub fn decide(&mut self, decision: Literal) {
        self.levels.push(Level { decision, trail: self.trail.len() as u32, stored: self.stored.len() as u32 });
        self.integers.decide();
        if let Some(founding) = &mut self.founding {
            founding.decide(&self.trail);
        }
        if self.is_open(decision) {
            self.assign(decision, Reason::Decision);
        }
    }

    pub fn backtrack(&mut self, level: usize) {
        self.undo(level, true);
    }

    fn undo(&mut self, level: usize, saves_phases: bool) {
        let Some(&Level { trail, stored, .. }) = self.levels.get(level) else { return };
        let kept = trail as usize;
        self.weights.backtrack(level, kept, &self.trail);
        self.integers.backtrack(level, kept);
        if let Some(founding) = &mut self.founding {
            founding.backtrack(level, kept);
        }
        for &literal in &self.trail[kept..] {
            self.values[literal.index()] = 0;
            self.values[(!literal).index()] = 0;
            if saves_phases {
                self.phases[literal.variable()] = literal.is_positive();
            }
            self.order.insert(literal.variable());
        }
        self.ticks += (self.trail.len() - kept) as u64;
        self.trail.truncate(kept);
        self.stored.truncate(stored as usize);
        self.levels.truncate(level);
        self.propagated = self.propagated.min(kept);
    }

    /// Goes back to the root and propagates there; whether there may still be a model.
    pub fn settle(&mut self) -> bool {
        self.backtrack(0);
        self.is_refuted = self.is_refuted || !self.propagate();
        !self.is_refuted
    }

    pub fn add_clause(&mut self, literals: &[Literal]) {
        self.add_rated(literals, 0);
    }

    /// The same for one that follows from the others, and may be forgotten.
    pub fn add_lemma(&mut self, literals: &[Literal]) {
        self.add_rated(literals, literals.len() as u32);
    }

    fn add_rated(&mut self, literals: &[Literal], glue: u32) {
        self.backtrack(0);
        let mut clause = std::mem::take(&mut self.conflict);
        clause.clear();
        clause.extend(literals.iter().filter(|&&literal| !self.is_false(literal)));
        clause.sort_unstable();
        clause.dedup();
        let is_met = clause.iter().any(|&it| self.is_true(it)) || clause.windows(2).any(|pair| pair[0] == !pair[1]);
        match clause[..] {
            _ if is_met => {}
            [] => self.is_refuted = true,
            [only] => self.assign(only, Reason::Decision),
            _ => drop(self.attach(&clause, glue)),
        }
        self.conflict = clause;
    }

    /// Watches the first two literals, and gives the reason for the first.
    fn attach(&mut self, clause: &[Literal], glue: u32) -> Reason {
        let target = if clause.len() == 2 { BINARY } else { self.arena.add(clause, glue) };
        self.watches[clause[0].index()].push(Watch { blocker: clause[1], target });
        self.watches[clause[1].index()].push(Watch { blocker: clause[0], target });
        if target == BINARY {
            return Reason::Binary(clause[1]);
        } else if glue > 0 {
            self.first_learnt.get_or_insert(target);
        }
        Reason::Clause(target)
    }

    /// No variable may be among the members twice.
    pub fn add_at_most_one(&mut self, members: &[Literal]) {
        self.backtrack(0);
        let members: Vec<Literal> = members.iter().copied().filter(|&member| !self.is_false(member)).collect();
        if let Some(&chosen) = members.iter().find(|&&member| self.is_true(member)) {
            members.iter().filter(|&&other| other != chosen).for_each(|&other| self.add_clause(&[!other]));
        } else if let [a, b] = members[..] {
            self.add_clause(&[!a, !b]);
        } else if members.len() > 2 {
            let target = SET + self.sets.len() as u32;
            self.sets.push(Literal(members.len() as u32));
            self.sets.extend(&members);
            for member in members {
                self.watches[(!member).index()].push(Watch { blocker: !member, target });
            }
        }
    }

    /// From now on it keeps its good clauses over the variables so far, for solvers with the same constraints.
    pub fn start_sharing(&mut self) {
        (self.shared_variables, self.exported_facts) = (self.variables(), self.facts().len());
    }

    pub fn take_exports(&mut self) -> Vec<Vec<Literal>> {
        let facts = self.facts()[self.exported_facts..].iter().filter(|fact| fact.variable() < self.shared_variables);
        let units: Vec<Vec<Literal>> = facts.map(|&fact| vec![fact]).collect();
        self.exported_facts = self.facts().len();
        units.into_iter().chain(self.exports.drain(..)).collect()
    }

    fn facts(&self) -> &[Literal] {
        &self.trail[..self.levels.first().map_or(self.trail.len(), |level| level.trail as usize)]
    }
}
