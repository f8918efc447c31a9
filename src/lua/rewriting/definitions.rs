//! Rewritings of whole definitions.

use super::Names;
use crate::base::graph::components;
use crate::language::logic::{Definition, Formula, Theory, Variable};

/// Puts Clark's completion in place of each definition. Where that is recursive, the theory may gain models.
pub(super) fn complete(theory: &mut Theory) {
    let mut names = Names::beside(theory);
    for definition in std::mem::take(&mut theory.definitions) {
        for symbol in definition.defined() {
            let variables = names.variables(symbol.columns());
            let row = Variable::terms(&variables);
            let ways = definition.rules.iter().filter(|rule| rule.symbol == symbol).map(|rule| rule.derives(&row));
            let derived = Formula::junction(false, ways);
            theory.assert(Formula::Atom(symbol, row).iff(derived).for_all(variables), &definition.span);
        }
    }
}

/// Gives each set of symbols that depend on each other a definition of its own.
pub(super) fn split(theory: &mut Theory) {
    for Definition { rules, span } in std::mem::take(&mut theory.definitions) {
        let defined: indexmap::IndexSet<_> = rules.iter().map(|rule| rule.symbol.clone()).collect();
        let mut edges = Vec::new();
        for rule in &rules {
            let reads = rule.whole().symbols().into_iter().filter_map(|read| defined.get_index_of(&read));
            edges.extend(reads.filter_map(|read| Some((defined.get_index_of(&rule.symbol)?, read))));
        }
        for members in components(defined.len(), edges) {
            let own = rules.iter().filter(|rule| members.iter().any(|&member| defined[member] == rule.symbol));
            theory.definitions.push(Definition { rules: own.cloned().collect(), span: span.clone() });
        }
    }
}
