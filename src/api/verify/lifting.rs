//! A theory over `V_ss` or `V_bs`, as one over `V` about every time point.
//!
//! Its helpers become fluents. One that depends on a symbol with `_next` is about a step, and so is put at the point
//! that the step leads to.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use crate::api::Problem;
use crate::language::check::NameKind;
use crate::language::load::Block;
use crate::language::logic::{Declarations, Formula, Rewrite, Symbol, Term, Theory, Time, Variable, Vocabulary};
use crate::time::{self, System};

/// Each helper's fluent, and its time argument.
struct Helpers(IndexMap<Symbol, (Symbol, Term)>);

impl Rewrite for Helpers {
    fn symbol(&self, symbol: &mut Symbol, arguments: &mut Vec<Term>) {
        if let Some((fluent, point)) = self.0.get(symbol) {
            *symbol = fluent.clone();
            arguments.insert(0, point.clone());
        }
    }
}

pub(super) fn over_time(theory: &Theory, problem: &Problem, system: &System) -> Theory {
    let vocabulary = with_fluents_of(&theory.vocabulary, problem, system);
    let Some(time) = vocabulary.time.as_deref() else { return theory.clone() };
    let is_of_states = |symbol: &Symbol| time.two_states.has_symbol(symbol) && !vocabulary.has_symbol(symbol);
    if !theory.vocabulary.symbols.iter().any(is_of_states) {
        return theory.clone();
    }

    let (now, of_steps) = (&system.shape.now, about_steps(theory, time));
    let next = Term::Apply(time.next.clone(), vec![now.term()]);
    let mut helpers = Helpers(IndexMap::new());
    let mut lifted = theory.clone();
    for helper in theory.defined().into_iter().filter(|symbol| !is_of_states(symbol) && !vocabulary.has_symbol(symbol))
    {
        let is_of_step = of_steps.contains(&helper);
        // No step leads to the first point, so a function has no value there. That it has one later is a claim.
        if is_of_step && helper.is_function() && !helper.is_partial() {
            lifted.assert(is_total(&helper), helper.span());
        }
        let fluent = helper.with_time(&time.points, is_of_step);
        helpers.0.insert(helper, (fluent, if is_of_step { next.clone() } else { now.term() }));
    }

    let mut declared = Declarations::clone(&vocabulary);
    for of in &theory.vocabulary.types {
        declared.add_type(of);
    }
    for symbol in theory.vocabulary.symbols.iter().filter(|symbol| !is_of_states(symbol)) {
        declared.add_symbol(helpers.0.get(symbol).map_or(symbol, |(fluent, _)| fluent));
    }
    lifted.vocabulary = declared.finish();

    let lift = time::lifted(time, now);
    for sentence in &mut lifted.sentences {
        Arc::make_mut(sentence).formula = sentence.formula.rewritten(&lift).rewritten(&helpers);
    }
    for rule in lifted.definitions.iter_mut().flat_map(|definition| &mut definition.rules) {
        let mut timed = rule.rewritten(&lift).rewritten(&helpers);
        if timed.whole().mentions(now) {
            timed.variables.push(now.clone());
        }
        *rule = Arc::new(timed);
    }
    lifted
}

/// The system's vocabulary, with the fluents of other vocabularies that `own` has without their time.
fn with_fluents_of(own: &Vocabulary, problem: &Problem, system: &System) -> Vocabulary {
    let vocabularies = problem.base.of_kind(NameKind::Vocabulary).filter_map(Block::vocabulary);
    let times = vocabularies.filter_map(|other| other.time.as_deref()).filter(|it| it.points == system.time().points);
    let fluents = times.flat_map(|time| &time.fluents);
    let is_meant =
        |(fluent, position): &(&Symbol, &usize)| fluent.timeless(**position).iter().any(|it| own.has_symbol(it));
    system.structure.vocabulary.extended(fluents.filter(is_meant).map(|(fluent, _)| fluent))
}

/// The symbols with `_next`, and the defined ones that depend on those.
fn about_steps(theory: &Theory, time: &Time) -> IndexSet<Symbol> {
    let mut found: IndexSet<Symbol> = time.two_states.symbols.difference(&time.state.symbols).cloned().collect();
    let is_new = |head: &Symbol, found: &IndexSet<Symbol>| !found.contains(head) && !time.state.has_symbol(head);
    while let Some(rule) =
        theory.rules().find(|rule| is_new(&rule.symbol, &found) && !rule.whole().symbols().is_disjoint(&found))
    {
        found.insert(rule.symbol.clone());
    }
    found
}

fn is_total(function: &Symbol) -> Formula {
    let mut arguments: Vec<Variable> = function.columns().iter().map(Variable::hidden).collect();
    let graph = Formula::Atom(function.clone(), arguments.iter().map(Variable::term).collect());
    let value = arguments.split_off(function.arity());
    graph.for_some(value).for_all(arguments)
}
