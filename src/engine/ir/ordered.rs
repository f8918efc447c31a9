//! Finds the functions whose values are only ever added and ordered, as the start times of a schedule are. Their bounds
//! say all that matters, so an atom for each value would be wasted on them.

use super::{Arg, Constraint, Formula, Operation, Program, Term};
use crate::language::logic::{Comparison, Operator};

struct Uses {
    /// For each relation, whether something asks which value it has, and not only how large that is.
    is_told_apart: Vec<bool>,
    is_unsettled: Vec<bool>,
}

impl Uses {
    /// `truth` is the one that the formula is to have, if it is asked to have one.
    fn formula(&mut self, formula: &Formula, truth: Option<bool>) {
        match formula {
            Formula::Atom(atom) | Formula::Growing { atom, .. } => {
                self.is_told_apart[atom.rel.index()] |= matches!(atom.args.last(), Some(Arg::Var(_)));
            }
            Formula::Member(..) => {}
            Formula::Compare(comparison, sides) => {
                let is_unequal = match comparison {
                    Comparison::Equal => truth == Some(false),
                    Comparison::Unequal => truth == Some(true),
                    _ => false,
                };
                sides.iter().for_each(|side| self.term(side, !is_unequal));
            }
            Formula::Not(inner) => self.formula(inner, truth.map(|truth| !truth)),
            Formula::And(parts) | Formula::Or(parts) => parts.iter().for_each(|part| self.formula(part, truth)),
            Formula::Iff(sides) => sides.iter().for_each(|side| self.formula(side, None)),
            Formula::Exists(inner) => self.formula(&inner.body, truth),
        }
    }

    fn term(&mut self, term: &Term, is_ordered: bool) {
        match term {
            Term::Arg(_) => {}
            Term::Apply(atom) => self.is_told_apart[atom.rel.index()] |= !is_ordered,
            Term::Operation(operation, operands, _) => {
                let is_settled = |term: &Term| term.relations().iter().all(|rel| !self.is_unsettled[rel.index()]);
                let is_linear = match operation {
                    Operation::Arithmetic(
                        Operator::Add | Operator::Subtract | Operator::Negate | Operator::Absolute,
                    ) => true,
                    Operation::Arithmetic(Operator::Multiply) => operands.iter().any(is_settled),
                    _ => false,
                };
                operands.iter().for_each(|operand| self.term(operand, is_ordered && is_linear));
            }
            Term::Aggregate(aggregation) => {
                for set in &aggregation.sets {
                    self.formula(&set.condition, None);
                    self.term(
                        &set.weight,
                        is_ordered && aggregation.kind != crate::language::logic::Aggregate::Product,
                    );
                }
            }
        }
    }
}

impl Program {
    /// For each relation, whether it is such a function.
    pub fn ordered_functions(&self) -> Vec<bool> {
        let is_unsettled = self.above(self.rels().filter(|&rel| self[rel].is_open()));
        let mut uses = Uses { is_told_apart: vec![false; self.relations.len()], is_unsettled };
        for constraint in &self.constraints {
            if let Constraint::Sentence { formula, .. } = constraint {
                uses.formula(formula, Some(true));
            }
        }
        let with_symbol = self.relations.iter().filter(|relation| relation.symbol.is_some());
        with_symbol.flat_map(|relation| &relation.rules).for_each(|rule| uses.formula(&rule.body, None));
        self.objective.iter().for_each(|(term, _)| uses.term(term, true));
        self.rels().map(|rel| self[rel].is_function() && !uses.is_told_apart[rel.index()]).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::fixture::{program, rel};

    #[test]
    fn a_disequality_asks_for_the_values() {
        let is_ordered = |theory: &str| {
            let program = program(theory, "");
            program.ordered_functions()[rel(&program, "f").index()]
        };
        assert!(is_ordered("f(1) + 2 =< f(2) | f(2) = f(3) + 1."));
        assert!(!is_ordered("f(1) + 2 ~= f(2)."));
        assert!(!is_ordered("p(f(1))."));
    }
}
