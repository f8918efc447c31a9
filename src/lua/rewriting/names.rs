//! New variables, whose names mean nothing else in the theory. So no name is captured when it is printed.

use rustc_hash::FxHashSet;

use crate::base::source::Span;
use crate::language::logic::{Formula, Rule, Symbol, Theory, Type, Variable, Visit};

pub(in crate::lua) struct Names {
    taken: FxHashSet<String>,
    last: usize,
}

impl Names {
    pub fn beside(theory: &Theory) -> Self {
        let mut taken: FxHashSet<String> = theory.vocabulary.names().map(String::from).collect();
        let rules = theory.rules().map(|rule| rule.whole().for_all(rule.variables.clone()));
        for formula in theory.sentences.iter().map(|sentence| sentence.formula.clone()).chain(rules) {
            formula.walk(&mut |met| {
                if let Visit::Binder(variable) = met {
                    taken.insert(variable.name.clone());
                }
            });
        }
        Self { taken, last: 0 }
    }

    pub fn variable(&mut self, of: &Type) -> Variable {
        loop {
            self.last += 1;
            let name = format!("v{}", self.last);
            if !self.taken.contains(&name) {
                return Variable::new(name, of.clone(), Span::nowhere());
            }
        }
    }

    pub fn variables<'t>(&mut self, types: impl IntoIterator<Item = &'t Type>) -> Vec<Variable> {
        types.into_iter().map(|of| self.variable(of)).collect()
    }

    /// [`Rule::idle`], in a form that can be printed.
    pub fn idle_rule(&mut self, symbol: &Symbol) -> Rule {
        let variables = self.variables(symbol.columns());
        Rule { head: Variable::terms(&variables), variables, body: Formula::FALSE, ..Rule::idle(symbol) }
    }
}
