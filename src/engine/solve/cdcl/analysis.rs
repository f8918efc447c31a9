//! From a conflict to a learnt clause: resolution back to the first unique implication point, and then the removal of
//! each literal that the others imply.

use super::{Clause, Literal, Reason, Solver};

/// Looking for why a literal is implied gives up at this depth.
const DEEPEST: u32 = 200;
/// A clause is shared if it has at most so many levels, and at most so many literals.
const SHARED_GLUE: u32 = 3;
const SHARED_LENGTH: usize = 16;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mark {
    #[default]
    Unseen,
    /// It is in the clause, or was resolved on.
    Seen,
    Implied,
    NotImplied,
}

#[derive(Clone, Default)]
pub(super) struct Scratch {
    marks: Vec<Mark>,
    marked: Vec<u32>,
    learnt: Vec<Literal>,
    /// Reasons, as a stack.
    reasons: Vec<Literal>,
    /// For each level, the last count that met it.
    stamps: Vec<u64>,
    stamp: u64,
}

impl Scratch {
    #[inline]
    fn mark(&mut self, literal: Literal, mark: Mark) {
        self.marks[literal.variable()] = mark;
        self.marked.push(literal.variable() as u32);
    }

    fn clear(&mut self) {
        for variable in self.marked.drain(..) {
            self.marks[variable as usize] = Mark::Unseen;
        }
    }
}

impl Solver {
    /// Adds the false literals that made this one true.
    fn explain(&mut self, implied: Literal, reason: &mut Vec<Literal>) {
        match self.assigned[implied.variable()].reason {
            Reason::Decision => {}
            Reason::Binary(other) => reason.push(other),
            Reason::Clause(clause) => reason.extend_from_slice(&self.arena.literals(clause)[1..]),
            Reason::Stored(at) => reason.extend_from_slice(&self.stored[at as usize]),
            Reason::Weights(at) => self.explain_weights(at, implied, reason),
            Reason::Bound(integer) => self.explain_atom(integer, implied, reason),
            Reason::Linear(at) => self.explain_excess(at, self.assigned[implied.variable()].position, reason),
        }
    }

    /// Stamps the literals' levels, and counts them.
    fn glue(assigned: &[super::Assigned], scratch: &mut Scratch, literals: &[Literal]) -> u32 {
        scratch.stamp += 1;
        let mut count = 0;
        for literal in literals {
            let level = assigned[literal.variable()].level as usize;
            scratch.stamps.resize(scratch.stamps.len().max(level + 1), 0);
            count += u32::from(std::mem::replace(&mut scratch.stamps[level], scratch.stamp) != scratch.stamp);
        }
        count
    }

    /// A clause that takes part in a conflict is kept for longer.
    pub(super) fn note_use(&mut self, clause: Clause) {
        let old = self.arena.glue(clause);
        if old > 2 {
            let glue = Self::glue(&self.assigned, &mut self.analysis, self.arena.literals(clause)).min(old);
            self.arena.rate(clause, glue, if glue <= super::reduction::MIDDLING_GLUE { 2 } else { 1 });
        }
    }

    /// Learns from the conflict and jumps back, or finds that there is no model.
    pub(super) fn learn(&mut self) {
        self.conflicts += 1;
        let level = self.conflict.iter().map(|&literal| self.level_of(literal)).max().unwrap_or(0);
        if level == 0 {
            self.is_refuted = true;
            return self.backtrack(0);
        }
        self.schedule.note_trail(&self.trail[..self.levels[level - 1].trail as usize]);
        let mut learnt = self.first_implication_point(level);
        self.minimise(&mut learnt);
        self.analysis.clear();

        let glue = Self::glue(&self.assigned, &mut self.analysis, &learnt);
        self.order.decay(self.schedule.decay());
        self.schedule.note_conflict(glue);
        self.export(&learnt, glue);
        match (1..learnt.len()).max_by_key(|&at| self.level_of(learnt[at])) {
            Some(highest) => {
                learnt.swap(1, highest);
                self.backtrack(self.level_of(learnt[1]));
                let reason = self.attach(&learnt, glue);
                self.assign(learnt[0], reason);
            }
            None => {
                self.backtrack(0);
                self.assign(learnt[0], Reason::Decision);
            }
        }
        self.analysis.learnt = learnt;
    }

    pub(super) fn export(&mut self, clause: &[Literal], glue: u32) {
        let is_good = glue <= SHARED_GLUE && (2..=SHARED_LENGTH).contains(&clause.len());
        if is_good && clause.iter().all(|literal| literal.variable() < self.shared_variables) {
            self.exports.push(clause.to_vec());
        }
    }

    /// The clause's first literal is its only one of this level.
    fn first_implication_point(&mut self, level: usize) -> Vec<Literal> {
        let (mut learnt, mut reason) = (std::mem::take(&mut self.analysis.learnt), std::mem::take(&mut self.conflict));
        self.analysis.marks.resize(self.assigned.len(), Mark::Unseen);
        learnt.clear();
        learnt.push(Literal::FALSE);
        let (mut unresolved, mut position) = (0, self.trail.len());
        loop {
            self.ticks += 1 + reason.len() as u64 / 2;
            for literal in reason.drain(..) {
                let own = self.level_of(literal);
                if own > 0 && self.analysis.marks[literal.variable()] == Mark::Unseen {
                    self.analysis.mark(literal, Mark::Seen);
                    self.order.bump(literal.variable());
                    if own == level { unresolved += 1 } else { learnt.push(literal) }
                }
            }
            position -= 1;
            while self.analysis.marks[self.trail[position].variable()] == Mark::Unseen {
                position -= 1;
            }
            let latest = self.trail[position];
            unresolved -= 1;
            if unresolved == 0 {
                (learnt[0], self.conflict) = (!latest, reason);
                return learnt;
            } else if let Reason::Clause(clause) = self.assigned[latest.variable()].reason {
                self.note_use(clause);
            }
            self.explain(latest, &mut reason);
        }
    }

    fn minimise(&mut self, learnt: &mut Vec<Literal>) {
        Self::glue(&self.assigned, &mut self.analysis, learnt);
        let (mut reasons, first) = (std::mem::take(&mut self.analysis.reasons), learnt[0]);
        learnt.retain(|&literal| literal == first || !self.is_implied(literal, 0, &mut reasons));
        self.analysis.reasons = reasons;
    }

    /// Whether the literal is false once the clause's other literals are.
    fn is_implied(&mut self, literal: Literal, depth: u32, reasons: &mut Vec<Literal>) -> bool {
        let (assigned, scratch) = (self.assigned[literal.variable()], &self.analysis);
        match scratch.marks[literal.variable()] {
            _ if assigned.level == 0 => return true,
            Mark::Seen if depth == 0 => {}
            Mark::Seen | Mark::Implied => return true,
            Mark::NotImplied => return false,
            Mark::Unseen if depth > DEEPEST || scratch.stamps.get(assigned.level as usize) != Some(&scratch.stamp) => {
                return false;
            }
            Mark::Unseen => {}
        }
        // A sum's reason is long and takes long to find, so it seldom pays here.
        let is_worth_it = match assigned.reason {
            Reason::Decision => false,
            Reason::Binary(_) | Reason::Clause(_) => true,
            _ => self.schedule.minimises_through_sums(self.ticks),
        };
        let (start, ticks) = (reasons.len(), self.ticks);
        if is_worth_it {
            self.explain(!literal, reasons);
            self.schedule.note_minimising(self.ticks - ticks);
            self.ticks += 1;
        }
        let is_implied =
            is_worth_it && (start..reasons.len()).all(|at| self.is_implied(reasons[at], depth + 1, reasons));
        reasons.truncate(start);
        if depth > 0 {
            self.analysis.mark(literal, if is_implied { Mark::Implied } else { Mark::NotImplied });
        }
        is_implied
    }

    /// The decisions that make all these literals false.
    pub(super) fn decisions_behind(&mut self, falsified: &[Literal]) -> Vec<Literal> {
        self.analysis.marks.resize(self.assigned.len(), Mark::Unseen);
        let (mut waiting, mut decisions) = (falsified.to_vec(), Vec::new());
        while let Some(literal) = waiting.pop() {
            if self.level_of(literal) > 0 && self.analysis.marks[literal.variable()] == Mark::Unseen {
                self.ticks += 1;
                self.analysis.mark(literal, Mark::Seen);
                if self.assigned[literal.variable()].reason == Reason::Decision {
                    decisions.push(!literal);
                }
                self.explain(!literal, &mut waiting);
            }
        }
        self.analysis.clear();
        decisions
    }
}
