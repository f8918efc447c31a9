//! Keeps the learnt clauses few and short. Those over two levels stay, and of the others about half: first the ones that were used of
//! late, by their levels. The best are *vivified*: their literals are made false one by one, to see whether fewer will do.

use super::{Clause, Literal, Reason, SET, Solver};

/// A clause of up to this glue is kept for two reductions after each use, and one of 2 for good.
pub(super) const MIDDLING_GLUE: u32 = 6;

impl Solver {
    fn is_reason(&self, clause: Clause) -> bool {
        let first = self.arena.literals(clause)[0];
        self.is_true(first) && self.assigned[first.variable()].reason == Reason::Clause(clause)
    }

    pub(super) fn reduce(&mut self) {
        let Some(first) = self.first_learnt else { return };
        let mut rated = Vec::new();
        for clause in self.arena.since(first).collect::<Vec<_>>() {
            let (glue, uses) = (self.arena.glue(clause), self.arena.uses(clause));
            self.arena.rate(clause, glue, uses.saturating_sub(1));
            if self.is_reason(clause) {
                continue;
            } else if self.arena.literals(clause).iter().any(|&literal| self.is_fact(literal)) {
                self.arena.delete(clause);
            } else if glue > 2 {
                rated.push((uses == 0, glue, self.arena.literals(clause).len(), clause));
            }
        }
        rated.sort_unstable();
        for &(.., clause) in &rated[rated.len() * 9 / 20..] {
            self.arena.delete(clause);
        }
        self.collect(first);
    }

    fn collect(&mut self, first: Clause) {
        let Self { arena, watches, assigned, trail, ticks, .. } = self;
        arena.compact(first, |moved| {
            for list in watches {
                *ticks += list.len() as u64 / 4;
                list.retain_mut(|watch| {
                    watch.target >= SET || moved(watch.target).map(|to| watch.target = to).is_some()
                });
            }
            for literal in trail {
                let reason = &mut assigned[literal.variable()].reason;
                if let Reason::Clause(clause) = *reason {
                    *reason = moved(clause).map_or(Reason::Decision, Reason::Clause);
                }
            }
        });
    }

    /// Shortens the best clauses, for about so many ticks.
    pub(super) fn vivify(&mut self, ticks: u64) {
        let (Some(first), end) = (self.first_learnt, self.ticks + ticks) else { return };
        let is_fresh = |&it: &Clause| (1..=MIDDLING_GLUE).contains(&self.arena.glue(it)) && !self.arena.is_vivified(it);
        let mut clauses: Vec<Clause> = self.arena.since(first).filter(is_fresh).collect();
        clauses.sort_by_key(|&clause| (self.arena.glue(clause), self.arena.literals(clause).len()));

        for clause in clauses {
            if self.ticks > end || !self.settle() {
                break;
            }
            self.arena.mark_vivified(clause);
            let mut literals = self.arena.literals(clause).to_vec();
            if literals.iter().any(|&literal| self.is_true(literal)) {
                continue;
            }
            literals.sort_by(|&a, &b| self.activity(b).total_cmp(&self.activity(a)));
            let needed = self.needed_of(&literals);
            self.undo(0, false);
            if needed.len() < literals.len() {
                let glue = self.arena.glue(clause).min(needed.len() as u32);
                for watched in [0, 1].map(|at| self.arena.literals(clause)[at]) {
                    self.watches[watched.index()].retain(|watch| watch.target != clause);
                }
                self.arena.delete(clause);
                self.export(&needed, glue);
                self.add_rated(&needed, glue);
            }
        }
    }

    /// Some of a clause's literals that are a clause too.
    fn needed_of(&mut self, literals: &[Literal]) -> Vec<Literal> {
        let negated = |decisions: Vec<Literal>| decisions.into_iter().map(|decision| !decision);
        for &literal in literals {
            if self.is_true(literal) {
                return negated(self.decisions_behind(&[!literal])).chain([literal]).collect();
            } else if self.is_open(literal) {
                self.decide(!literal);
                if !self.propagate() {
                    return negated(self.decisions_behind(&self.conflict.clone())).collect();
                }
            }
        }
        literals.to_vec()
    }
}
