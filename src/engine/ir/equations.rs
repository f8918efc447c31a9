//! Finds the sentences that give a function with many values as a term, such as `Cost = sum{…}`.

use super::{Atom, Constraint, Formula, Program, Rel, Term};
use crate::engine::tuning;
use crate::language::logic::Comparison;

impl Program {
    fn has_many_numbers(&self, rel: Rel) -> bool {
        let range = self[rel].columns.last().filter(|_| self[rel].is_open() && self[rel].is_function());
        range.is_some_and(|range| range.is_numeric() && tuning::is_worth_substituting(&self.settings, range.size()))
    }

    /// The functions that the formula may equate with something, where it has this truth.
    fn equated(&self, formula: &Formula, truth: bool) -> Vec<Rel> {
        let mut found = match (formula, truth) {
            (Formula::Not(inner), _) => self.equated(inner, !truth),
            (Formula::And(parts) | Formula::Or(parts), _) => {
                parts.iter().flat_map(|part| self.equated(part, truth)).collect()
            }
            (Formula::Exists(inner), false) => self.equated(&inner.body, false),
            (Formula::Atom(Atom { rel, .. }), true) => vec![*rel],
            (Formula::Compare(Comparison::Equal, sides), true) => sides
                .iter()
                .filter_map(|side| if let Term::Apply(atom) = side { Some(atom.rel) } else { None })
                .collect(),
            _ => Vec::new(),
        };
        found.retain(|&rel| self.has_many_numbers(rel));
        found
    }

    /// Moves the equations to the front, each after those for the functions that it reads. For each relation, the
    /// result says whether it may stand for its term: not if a definition carries it on into an equation.
    pub fn put_equations_first(&self, constraints: &mut Vec<&Constraint>) -> Vec<bool> {
        let equated = |constraint: &Constraint| match constraint {
            Constraint::Sentence { formula, .. } => self.equated(formula, true),
            _ => Vec::new(),
        };
        let equations: Vec<&Constraint> = constraints.extract_if(.., |one| !equated(one).is_empty()).collect();
        let (first, mut nameable) = (self.relations.len(), vec![false; self.relations.len()]);

        // The graph's nodes are the relations, and then the equations.
        let mut edges: Vec<(usize, usize)> = Vec::new();
        for (node, equation) in (first..).zip(&equations) {
            edges.extend(self.constrained(equation).iter().map(|read| (node, read.index())));
            for rel in equated(equation) {
                edges.push((rel.index(), node));
                nameable[rel.index()] = true;
            }
        }

        if equations.is_empty() {
            return nameable;
        }
        edges.extend(self.rels().flat_map(|rel| self[rel].reads.iter().map(move |read| (rel.index(), read.index()))));
        let mut ordered = Vec::new();
        for members in crate::base::graph::components(first + equations.len(), edges) {
            let (rels, own) = members.split_at(members.partition_point(|&node| node < first));
            if rels.iter().any(|&rel| self.relations[rel].is_defined()) {
                for &rel in rels {
                    nameable[rel] = false;
                }
            }
            ordered.extend(own.iter().map(|&node| equations[node - first]));
        }
        constraints.splice(0..0, ordered);
        nameable
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::fixture::program;
    use crate::engine::ir::Constraint;

    #[test]
    fn the_equation_of_a_wide_function_goes_before_its_uses() {
        let program = program("Cost > 3. f(1) = 2. Cost = sum{x : p(x) : x}.", "");
        let mut constraints: Vec<&Constraint> = program.constraints.iter().collect();
        program.put_equations_first(&mut constraints);
        assert!(matches!(constraints[0], Constraint::Sentence { span, .. } if span.text().starts_with("Cost = sum")));
    }
}
