//! Counting without listing: what is left after a decision often falls into parts that share no variable, whose counts
//! multiply, and the same part comes up again and again. So each part's count is cached.
//!
//! A part is known by its open variables, its unsatisfied long clauses, and what its sums have gathered so far. Variables
//! are decided in the reverse of an elimination order, which cuts the constraints into parts early. Nothing is learnt, so
//! a part's count never rests on what lies outside it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cdcl::{Literal, Solver};
use super::enumeration::Projection;
use super::lists::Lists;
use super::native::Native;
use super::tseitin::Cnf;
use crate::engine::tuning::{ELIMINATION_EFFORT, MOST_CACHED_WORDS};

enum Constraint {
    Clause(Vec<Literal>),
    AtMostOne(Vec<Literal>),
    /// The last literal is true just where the others weigh `bound` or more.
    Threshold {
        literals: Vec<Literal>,
        weights: Vec<i64>,
        bound: i64,
    },
}

impl Constraint {
    fn literals(&self) -> &[Literal] {
        match self {
            Self::Clause(literals) | Self::AtMostOne(literals) | Self::Threshold { literals, .. } => literals,
        }
    }

    /// `None` where it holds whatever the open variables are. Otherwise what it adds to the key of its part.
    fn residue(&self, position: u32, solver: &Solver) -> Option<smallvec::SmallVec<[u32; 4]>> {
        let has_true = |literals: &[Literal]| literals.iter().any(|&literal| solver.is_true(literal));
        match self {
            Self::Clause(literals) | Self::AtMostOne(literals) if has_true(literals) => None,
            Self::Clause(literals) if literals.iter().any(|&it| solver.is_false(it)) => {
                Some(smallvec::smallvec![position])
            }
            Self::Clause(_) | Self::AtMostOne(_) => Some(smallvec::SmallVec::new()),
            Self::Threshold { literals, weights, bound } => {
                let weight = |test: fn(&Solver, Literal) -> bool| -> i64 {
                    literals.iter().zip(weights).filter(|term| test(solver, *term.0)).map(|term| term.1).sum()
                };
                let (lacking, own) = (bound - weight(Solver::is_true), literals[weights.len()]);
                let state = u32::from(solver.is_true(own));
                let is_undecided = lacking > 0 && weight(Solver::is_open) >= lacking;
                is_undecided.then(|| smallvec::smallvec![position, state, lacking as u32, (lacking >> 32) as u32])
            }
        }
    }
}

/// The number of its variables, those in order, and then its constraints' residues.
type Part = Box<[u32]>;

fn variables_of(part: &Part) -> &[u32] {
    &part[1..=part[0] as usize]
}

/// A part that is being counted.
struct Frame {
    part: Part,
    /// The literal whose turn is still to come.
    other: Option<Literal>,
    /// Whether none of its variables tells models apart, so that one model is as good as many.
    is_hidden: bool,
    /// The count of the branches before this one; and in this one, that of the finished parts, and the parts to come.
    sum: BigUint,
    product: BigUint,
    waiting: Vec<Part>,
}

pub(super) struct Counter {
    pub solver: Solver,
    projection: Projection,
    constraints: Vec<Constraint>,
    occurrences: Lists,
    /// For each variable, how late it is eliminated.
    ranks: Vec<u32>,
    stack: Vec<Frame>,
    cache: FxHashMap<Part, BigUint>,
    cached_words: usize,
    /// For each variable and each constraint, the last split that met it.
    seen: (Vec<u64>, Vec<u64>),
    splits: u64,
    /// How many decisions there were, and how often the cache or a split spared some.
    pub decisions: u64,
    pub savings: u64,
}

impl Counter {
    /// The solver must have no integers, no loops and nothing learnt.
    pub fn new(cnf: &Cnf, mut native: Native, projection: Projection) -> Self {
        let mut constraints: Vec<Constraint> = Vec::new();
        constraints.extend(cnf.clauses.iter().map(|clause| Constraint::Clause(native.all_of(cnf, clause))));
        constraints.extend(cnf.sets.iter().map(|set| Constraint::AtMostOne(native.all_of(cnf, set))));
        for threshold in &cnf.thresholds {
            let (mut literals, weights): (Vec<i32>, Vec<i64>) = cnf.sums[threshold.sum].iter().copied().unzip();
            literals.push(threshold.own);
            constraints.push(Constraint::Threshold {
                literals: native.all_of(cnf, &literals),
                weights,
                bound: threshold.bound,
            });
        }
        let mut solver = native.solver;
        let is_consistent = solver.settle();
        constraints.retain(|constraint| constraint.residue(0, &solver).is_some());

        let variables = solver.variables();
        let pairs =
            constraints.iter().enumerate().flat_map(|(at, it)| it.literals().iter().map(move |it| (it.variable(), at)));
        let mut counter = Self {
            occurrences: Lists::new(variables, pairs),
            ranks: elimination_ranks(&constraints, &solver),
            seen: (vec![0; variables], vec![0; constraints.len()]),
            solver,
            projection,
            constraints,
            stack: Vec::new(),
            cache: FxHashMap::default(),
            cached_words: 0,
            splits: 0,
            decisions: 0,
            savings: 0,
        };
        let whole = (0..=variables as u32).map(|at| at.checked_sub(1).unwrap_or(variables as u32)).collect();
        let (product, waiting) = if is_consistent { counter.split(&whole) } else { Default::default() };
        counter.stack.push(Frame { part: whole, other: None, is_hidden: false, sum: BigUint::ZERO, product, waiting });
        counter
    }

    /// The count, if it is found before the solver has so many ticks.
    pub fn count(&mut self, until: u64) -> Option<BigUint> {
        while self.solver.ticks < until {
            let mut frame = self.stack.pop()?;
            if let Some(part) = frame.waiting.pop().filter(|_| frame.product != BigUint::ZERO) {
                let known = self.cache.get(&part);
                self.savings += u64::from(known.is_some_and(|count| *count != BigUint::ZERO));
                let inner = known.map(|count| frame.product *= count).is_none().then(|| self.open(part));
                self.stack.extend([Some(frame), inner].into_iter().flatten());
                continue;
            }

            frame.sum += std::mem::take(&mut frame.product);
            let Some(outer) = self.stack.last_mut() else { return Some(frame.sum) };
            self.solver.backtrack(self.solver.level() - 1);
            match frame.other.take().filter(|_| !frame.is_hidden || frame.sum == BigUint::ZERO) {
                Some(other) => {
                    (frame.product, frame.waiting) = self.branch(other, &frame.part);
                    self.stack.push(frame);
                }
                None => {
                    outer.product *= &frame.sum;
                    self.remember(frame.part, frame.sum);
                }
            }
        }
        None
    }

    fn remember(&mut self, part: Part, count: BigUint) {
        self.cached_words += part.len() + 24;
        if self.cached_words > MOST_CACHED_WORDS {
            // The small parts are the ones that come up again.
            let usual = self.cached_words / self.cache.len().max(1);
            self.cache.retain(|part, _| 2 * (part.len() + 24) < usual);
            self.cached_words = self.cache.keys().map(|part| part.len() + 24).sum();
        }
        self.cache.insert(part, count);
    }

    fn open(&mut self, part: Part) -> Frame {
        let literals = variables_of(&part).iter().map(|&variable| Literal::of(variable as usize));
        let best =
            literals.max_by_key(|&it| (self.projection.has(it), self.ranks[it.variable()])).unwrap_or(Literal::TRUE);
        let (product, waiting) = self.branch(best, &part);
        Frame { part, other: Some(!best), is_hidden: !self.projection.has(best), sum: BigUint::ZERO, product, waiting }
    }

    fn branch(&mut self, literal: Literal, part: &Part) -> (BigUint, Vec<Part>) {
        self.decisions += 1;
        self.solver.decide(literal);
        if self.solver.propagate() { self.split(part) } else { Default::default() }
    }

    /// The ways in which the part's unconstrained variables can go, and the parts that its others fall into.
    fn split(&mut self, whole: &Part) -> (BigUint, Vec<Part>) {
        self.splits += 1;
        let (mut free, mut parts, mut work) = (0u32, Vec::new(), 0);
        let (mut variables, mut residues) = (Vec::new(), Vec::new());
        let is_new = |seen: &mut u64| std::mem::replace(seen, self.splits) != self.splits;
        for &start in variables_of(whole) {
            if !self.solver.is_open(Literal::of(start as usize)) || !is_new(&mut self.seen.0[start as usize]) {
                continue;
            }
            variables.clear();
            variables.push(start);
            let (mut next, mut is_constrained) = (0, false);
            while let Some(&variable) = variables.get(next) {
                next += 1;
                for &at in self.occurrences.of(variable as usize) {
                    let constraint = &self.constraints[at as usize];
                    if !is_new(&mut self.seen.1[at as usize]) {
                        continue;
                    }
                    work += 2 + constraint.literals().len() / 2;
                    let Some(residue) = constraint.residue(at, &self.solver) else { continue };
                    residues.extend(Some(residue).filter(|residue| !residue.is_empty()));
                    is_constrained = true;
                    let open =
                        constraint.literals().iter().filter(|&&it| self.solver.is_open(it)).map(|it| it.variable());
                    variables.extend(open.filter(|&it| is_new(&mut self.seen.0[it])).map(|it| it as u32));
                }
            }

            if is_constrained {
                variables.sort_unstable();
                residues.sort_unstable();
                work += 2 * (variables.len() + residues.len());
                let head = std::iter::once(variables.len() as u32).chain(variables.iter().copied());
                parts.push(head.chain(residues.drain(..).flatten()).collect::<Part>());
            } else {
                free += u32::from(self.projection.has(Literal::of(start as usize)));
            }
        }
        self.solver.ticks += 300 + 4 * work as u64;
        self.savings += u64::from(parts.len() > 1 || free > 0);
        // A small part without a model spares the large ones.
        parts.sort_by_key(|part| Reverse(part.len()));
        (BigUint::from(1u8) << free, parts)
    }
}

/// Eliminates the variable with the fewest neighbours, and links those, for as long as that is cheap. The variables that
/// are left rank by their neighbours.
fn elimination_ranks(constraints: &[Constraint], solver: &Solver) -> Vec<u32> {
    let mut neighbours: Vec<FxHashSet<u32>> = vec![FxHashSet::default(); solver.variables()];
    let (mut effort, mut ranks) = (ELIMINATION_EFFORT, vec![0; solver.variables()]);
    let link = |neighbours: &mut [FxHashSet<u32>], members: &[u32]| {
        for &member in members {
            neighbours[member as usize].extend(members.iter().filter(|&&other| other != member));
        }
    };
    for constraint in constraints {
        let open = constraint.literals().iter().filter(|&&it| solver.is_open(it));
        let members: Vec<u32> = open.map(|it| it.variable() as u32).collect();
        if let Some(left) = effort.checked_sub(members.len().pow(2)).filter(|_| members.len() <= 100) {
            effort = left;
            link(&mut neighbours, &members);
        }
    }

    let mut queue: BinaryHeap<_> = (0..ranks.len()).map(|it| Reverse((neighbours[it].len(), it))).collect();
    let mut rank = 0;
    while let Some(Reverse((degree, variable))) = queue.pop() {
        if ranks[variable] > 0 || degree != neighbours[variable].len() {
            continue;
        }
        rank += 1;
        ranks[variable] = rank;
        effort = effort.saturating_sub(degree.pow(2));
        if effort > 0 {
            let members: Vec<u32> = std::mem::take(&mut neighbours[variable]).into_iter().collect();
            link(&mut neighbours, &members);
            for member in members.into_iter().map(|member| member as usize) {
                neighbours[member].remove(&(variable as u32));
                queue.push(Reverse((neighbours[member].len(), member)));
            }
        }
    }
    ranks
}
