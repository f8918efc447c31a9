//! Which rows of a rule's head a changed row can affect.
//!
//! Where a formula is true in one state and false in the other, a path leads down from it to an atom that differs: at a
//! conjunction to a part that differs while all the others are true, at a disjunction or a quantifier to a part or an
//! instance that differs. A negation swaps the two states. An aggregate can change with a member that comes or goes, so
//! there both ways are tried. Each such path is a *delta rule*: given the atom's row, a search for the head.

use std::rc::Rc;

use super::goal::{Conjunct, Expression, Goal, Search};
use super::translate::Rule;
use crate::engine::ir::{Arg, Atom, Var, note};

pub(super) struct DeltaRule {
    /// For a function in a term, it has the arguments alone.
    pub atom: Atom,
    /// Whether the atom is true in the state in which the body is false.
    pub is_opposite: bool,
    /// Whether the search proves the body true, so that a row that it finds after the change needs no second look.
    pub is_proof: bool,
    pub search: Search,
}

struct Paths {
    head: Vec<Var>,
    /// The conjuncts beside the path so far.
    context: Vec<Conjunct>,
    found: Vec<DeltaRule>,
}

pub(super) fn delta_rules(rule: &Rule) -> Vec<DeltaRule> {
    let mut paths = Paths { head: Vec::new(), context: Vec::new(), found: Vec::new() };
    note(&mut paths.head, rule.head.iter().filter_map(Arg::var));
    paths.goal(&rule.body, false, true);
    paths.found
}

impl Paths {
    fn end(&mut self, atom: &Atom, is_opposite: bool, is_proof: bool) {
        let given = atom.args.iter().filter_map(Arg::var).collect();
        let search = Search::new(self.context.clone(), given, self.head.clone());
        self.found.push(DeltaRule { atom: atom.clone(), is_opposite, is_proof, search });
    }

    fn beside(&mut self, goals: impl IntoIterator<Item = Rc<Goal>>, is_opposite: bool, go_on: impl FnOnce(&mut Self)) {
        let before = self.context.len();
        self.context.extend(goals.into_iter().map(|goal| Conjunct { goal, is_opposite }));
        go_on(self);
        self.context.truncate(before);
    }

    fn goal(&mut self, goal: &Rc<Goal>, is_opposite: bool, is_proof: bool) {
        match &**goal {
            Goal::Atom(atom) => self.end(atom, is_opposite, is_proof),
            Goal::Member(..) => {}
            Goal::Not(inner) => self.goal(inner, !is_opposite, is_proof && matches!(**inner, Goal::Atom(_))),
            Goal::Exists(body, _) => self.goal(body, is_opposite, is_proof),
            Goal::Or(parts) => parts.iter().for_each(|part| self.goal(part, is_opposite, is_proof)),
            Goal::And(parts) => {
                for (at, part) in parts.iter().enumerate() {
                    let others = parts[..at].iter().chain(&parts[at + 1..]).cloned();
                    self.beside(others, is_opposite, |paths| paths.goal(part, is_opposite, is_proof));
                }
            }
            // The comparison stays beside the path, since it may be what gives a variable its value.
            Goal::Compare(_, sides, _) => self.beside([goal.clone()], is_opposite, |paths| {
                for side in sides {
                    paths.expression(side, is_opposite);
                }
            }),
        }
    }

    /// The paths for a term that has a value in one state, and not that value in the other.
    fn expression(&mut self, expression: &Expression, is_opposite: bool) {
        match expression {
            Expression::Arg(_) => {}
            Expression::Apply(atom) => self.end(atom, is_opposite, false),
            Expression::Total(atom, _) => [false, true].into_iter().for_each(|way| self.end(atom, way, false)),
            Expression::Operation(_, operands, _) => operands.iter().for_each(|it| self.expression(it, is_opposite)),
            Expression::Aggregate(_, sets) => {
                for (set, is_opposite) in sets.iter().flat_map(|set| [(set, false), (set, true)]) {
                    self.goal(&set.condition, is_opposite, false);
                    self.beside([set.condition.clone()], is_opposite, |paths| {
                        paths.expression(&set.weight, is_opposite)
                    });
                }
            }
        }
    }
}
