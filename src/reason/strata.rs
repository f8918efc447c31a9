//! A task without time in a normal form: its definitions as a chain, each link of which reads only those before it.
//!
//! Every symbol is then given in full, defined once, or open with nothing known of it. Where definitions form a loop, share
//! a symbol, or must agree with a table, the symbol becomes open: each definition defines a copy, and a sentence says that
//! the two are alike. The models stay the same.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use crate::base::graph::components;
use crate::base::source::Span;
use crate::data::Table;
use crate::engine::ir::Task;
use crate::language::logic::{Definition, Formula, Rule, Sentence, Symbol, Term, Theory, Variable};
use crate::language::structure::{Possible, Structure};

#[derive(Clone)]
pub(crate) struct Stratum {
    pub symbols: IndexSet<Symbol>,
    pub rules: Vec<Arc<Rule>>,
}

impl Stratum {
    pub fn of(rules: Vec<Arc<Rule>>) -> Self {
        Self { symbols: rules.iter().map(|rule| rule.symbol.clone()).collect(), rules }
    }

    pub fn definition(&self) -> Definition {
        Definition { rules: self.rules.clone(), span: self.rules[0].span.clone() }
    }

    /// The symbols that its rules read, in their bodies or in the arguments of their heads.
    pub fn reads(&self) -> IndexSet<Symbol> {
        self.rules.iter().flat_map(|rule| read_by(rule, &rule.body)).collect()
    }

    pub fn is_recursive(&self) -> bool {
        !self.reads().is_disjoint(&self.symbols)
    }

    /// Whether it is a least fixpoint: its rules read its own symbols only as atoms that help them.
    pub fn is_monotone(&self) -> bool {
        let blank = |symbol: &Symbol, arguments: &[Term]| {
            let terms = arguments.iter().map(|term| Formula::equal(term.clone(), term.clone()));
            self.symbols.contains(symbol).then(|| Formula::And(terms.collect()))
        };
        self.rules.iter().all(|rule| read_by(rule, &rule.body.with_positive_atoms(&blank)).is_disjoint(&self.symbols))
    }

    /// Whether it has a model, whatever it reads.
    pub fn is_total(&self) -> bool {
        self.is_monotone() && !self.symbols.iter().any(Symbol::is_function)
    }

    /// That some rule derives the row.
    pub fn derives(&self, symbol: &Symbol, row: &[Term]) -> Formula {
        Formula::Or(self.rules.iter().filter(|rule| rule.symbol == *symbol).map(|rule| rule.derives(row)).collect())
    }

    /// That the symbol has just the rows that a rule derives. It holds in every model, and allows loops that support
    /// themselves too.
    pub fn completion(&self, symbol: &Symbol) -> Formula {
        let (variables, atom) = Formula::general_atom(symbol);
        atom.iff(self.derives(symbol, &Variable::terms(&variables))).for_all(variables)
    }
}

fn read_by(rule: &Rule, body: &Formula) -> IndexSet<Symbol> {
    let terms = rule.head.iter().map(|term| Formula::equal(term.clone(), term.clone()));
    Formula::And(terms.chain([body.clone()]).collect()).symbols()
}

#[derive(Clone)]
pub(crate) struct Stratified {
    pub structure: Structure,
    pub strata: Vec<Stratum>,
    /// The task's own come first, in their order.
    pub sentences: Vec<Sentence>,
}

impl Stratified {
    pub fn new(task: &Task) -> Self {
        let (theory, defined) = (&task.theory, task.theory.defined());
        let sentences = theory.sentences.iter().map(|sentence| Sentence::clone(sentence)).collect();
        let mut normal = Self { structure: task.structure.clone(), strata: Vec::new(), sentences };
        let position = |symbol: &Symbol| defined.get_index_of(symbol);
        let edges = theory.rules().flat_map(|rule| {
            rule.whole().symbols().into_iter().filter_map(|read| position(&rule.symbol).zip(position(&read)))
        });

        for members in components(defined.len(), edges) {
            let is_member = |rule: &&Arc<Rule>| position(&rule.symbol).is_some_and(|at| members.contains(&at));
            let parts =
                theory.definitions.iter().map(|it| Stratum::of(it.rules.iter().filter(is_member).cloned().collect()));
            let parts: Vec<Stratum> = parts.filter(|part| !part.rules.is_empty()).collect();
            let is_given = |it: &Symbol| task.structure.tables.contains_key(it) || task.structure.is_given(it);
            match &parts[..] {
                [only] if !only.symbols.iter().any(is_given) => normal.strata.extend(parts),
                _ => parts.iter().for_each(|part| normal.add_copy(part)),
            }
        }
        normal.spell_out_partial_tables();
        normal
    }

    pub fn assert(&mut self, formula: Formula, span: &Span) {
        self.sentences.push(Sentence { formula, span: span.clone() });
    }

    fn add_copy(&mut self, part: &Stratum) {
        let copies: IndexMap<Symbol, Symbol> =
            part.symbols.iter().map(|it| (it.clone(), it.copy_called(it.name().into()))).collect();
        self.structure.declare(copies.values());
        self.strata.push(Stratum::of(part.rules.iter().map(|rule| Arc::new(rule.rewritten(&copies))).collect()));
        copies.iter().for_each(|(original, copy)| self.assert(Formula::alike(original, copy), &part.rules[0].span));
    }

    fn spell_out_partial_tables(&mut self) {
        let tables = std::mem::take(&mut self.structure.tables);
        for (symbol, known) in tables {
            if known.is_exact() {
                self.structure.tables.insert(symbol, known);
                continue;
            }
            let (variables, atom) = Formula::general_atom(&symbol);
            let mut listed = |rows: &Arc<Table>| {
                let helper = Symbol::predicate(symbol.name().into(), symbol.span().clone(), symbol.columns().to_vec());
                self.structure.declare([&helper]);
                self.structure.give(&helper, rows.clone());
                Formula::Atom(helper, Variable::terms(&variables))
            };
            let certain = listed(&known.certain);
            let possible = match &known.possible {
                Possible::Same => certain.clone(),
                Possible::Only(rows) => listed(rows),
                Possible::AllBut(rows) => listed(rows).negated(),
            };
            for bound in [certain.implies(atom.clone()), atom.implies(possible)] {
                self.assert(bound.for_all(variables.clone()), known.span.as_ref().unwrap_or(symbol.span()));
            }
        }
    }

    pub fn stratum_of(&self, symbol: &Symbol) -> Option<&Stratum> {
        self.strata.iter().find(|stratum| stratum.symbols.contains(symbol))
    }

    pub fn is_open(&self, symbol: &Symbol) -> bool {
        !self.structure.is_given(symbol) && self.stratum_of(symbol).is_none()
    }

    /// These symbols, and all that their definitions read.
    pub fn cone(&self, mut symbols: IndexSet<Symbol>) -> IndexSet<Symbol> {
        for stratum in self.strata.iter().rev() {
            if !stratum.symbols.is_disjoint(&symbols) {
                symbols.extend(stratum.reads().into_iter().chain(stratum.symbols.iter().cloned()));
            }
        }
        symbols
    }

    pub fn task(&self) -> Task {
        let mut theory = Theory::empty(&self.structure.vocabulary);
        theory.sentences = self.sentences.iter().cloned().map(Arc::new).collect();
        theory.definitions = self.strata.iter().map(Stratum::definition).collect();
        Task::new(theory, self.structure.clone())
    }
}
