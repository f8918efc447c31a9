//! A task over a few numbered time points, as one without time: each fluent becomes a symbol for each point.
//!
//! It takes what can go one step at a time, so that every time argument is a point once the variables over time have
//! values. A fluent has one more symbol, without rows, for all the points past the end.

use std::sync::Arc;

use indexmap::IndexMap;

use super::moment::Moment;
use crate::data::{Table, Value};
use crate::engine::ir::Task;
use crate::language::logic::{Comparison, Definition, Formula, Rewrite, Rule, Symbol, Term, Theory, Time, Variable};

pub(crate) struct Flattening {
    time: Arc<Time>,
    points: usize,
    copies: IndexMap<Symbol, Vec<Symbol>>,
}

impl Rewrite for Flattening {
    fn symbol(&self, symbol: &mut Symbol, arguments: &mut Vec<Term>) {
        if let Some(&position) = self.time.fluents.get(symbol)
            && let Some(point) = self.point(&arguments[position])
        {
            arguments.remove(position);
            *symbol = self.at(symbol, point.min(self.points));
        }
    }
}

impl Flattening {
    pub fn new(time: &Arc<Time>, steps: usize) -> Self {
        Self::with(time, steps, |fluent, _| time.in_state(fluent).copy_called(fluent.name().into()))
    }

    /// Over the symbols of `V_ss` without a step, and those of `V_bs` with one.
    pub fn of_states(time: &Arc<Time>, has_step: bool) -> Self {
        Self::with(time, has_step.into(), |fluent, point| fluent.timeless(time.fluents[fluent])[point].clone())
    }

    fn with(time: &Arc<Time>, steps: usize, at: impl Fn(&Symbol, usize) -> Symbol) -> Self {
        let copies = |fluent: &Symbol| {
            let (own, name) = (time.in_state(fluent), fluent.name());
            let beyond = match own.is_function() {
                true => Symbol::function(name.into(), own.span().clone(), own.columns().to_vec(), true),
                false => own.copy_called(name.into()),
            };
            (fluent.clone(), (0..=steps).map(|point| at(fluent, point)).chain([beyond]).collect())
        };
        Self { time: time.clone(), points: steps + 1, copies: time.fluents.keys().map(copies).collect() }
    }

    /// What stands for a symbol at a point. A timeless one stands for itself.
    pub fn at(&self, symbol: &Symbol, point: usize) -> Symbol {
        self.copies.get(symbol).map_or(symbol, |copies| &copies[point]).clone()
    }

    fn point(&self, term: &Term) -> Option<usize> {
        if let Moment::Point(point) = Moment::of(term, &self.time) { Some(point) } else { None }
    }

    /// The variables that are not over time, and each way to give the others a point.
    fn instances(&self, variables: &[Variable]) -> (Vec<Variable>, Vec<IndexMap<Variable, Term>>) {
        let (timed, others): (Vec<Variable>, _) = variables.iter().cloned().partition(|it| it.of == self.time.points);
        let instance = |number: usize| {
            let point =
                |nth: usize| Term::Value(Value::from((number / self.points.pow(nth as u32) % self.points) as i64));
            timed.iter().enumerate().map(|(nth, variable)| (variable.clone(), point(nth))).collect()
        };
        (others, (0..self.points.pow(timed.len() as u32)).map(instance).collect())
    }

    pub fn formula(&self, formula: &Formula) -> Formula {
        match formula {
            Formula::Member(of, term) if *of == self.time.points && self.point(term).is_some() => {
                Formula::constant(self.point(term) < Some(self.points))
            }
            Formula::Compare(Comparison::Equal, sides) if let [Term::Value(a), Term::Value(b)] = **sides => {
                Formula::constant(a == b)
            }
            Formula::Atom(..) | Formula::Member(..) | Formula::Compare(..) => formula.rewritten(self),
            Formula::Not(inner) => {
                let inner = self.formula(inner);
                inner.truth().map_or_else(|| inner.negated(), |holds| Formula::constant(!holds))
            }
            Formula::And(parts) => Formula::junction(true, parts.iter().map(|part| self.formula(part))),
            Formula::Or(parts) => Formula::junction(false, parts.iter().map(|part| self.formula(part))),
            Formula::Implies(sides) => {
                let [condition, conclusion] = sides.each_ref().map(|side| self.formula(side));
                match (condition.truth(), conclusion.truth()) {
                    (Some(false), _) | (_, Some(true)) => Formula::TRUE,
                    (Some(true), _) => conclusion,
                    _ => condition.implies(conclusion),
                }
            }
            Formula::Iff(sides) => self.formula(&sides[0]).iff(self.formula(&sides[1])),
            Formula::Forall(variables, body) | Formula::Exists(variables, body) => {
                let (is_universal, (others, instances)) =
                    (matches!(formula, Formula::Forall(..)), self.instances(variables));
                let quantified = |instance: &IndexMap<Variable, Term>| match self.formula(&body.rewritten(instance)) {
                    settled if settled.truth() == Some(is_universal) => settled,
                    body if is_universal => body.for_all(others.clone()),
                    body => body.for_some(others.clone()),
                };
                Formula::junction(is_universal, instances.iter().map(quantified))
            }
        }
    }

    fn definition(&self, definition: &Definition, task: &Task) -> Definition {
        let mut defined = Vec::new();
        for symbol in definition.defined() {
            let is_ruled = |point: &usize| !task.unruled.contains(&(symbol.clone(), Value::from(*point as i64)));
            let points = if self.copies.contains_key(&symbol) { self.points } else { 1 };
            defined.extend((0..points).filter(is_ruled).map(|point| self.at(&symbol, point)));
        }
        let mut rules = Vec::new();
        for rule in &definition.rules {
            let (variables, instances) = self.instances(&rule.variables);
            for instance in instances.iter().map(|instance| rule.rewritten(instance)) {
                let body = self.formula(&instance.body);
                let flat = Rule { variables: variables.clone(), body, ..instance.rewritten(self) };
                rules.extend((defined.contains(&flat.symbol) && flat.body.truth() != Some(false)).then_some(flat));
            }
        }
        defined.retain(|symbol| rules.iter().all(|rule| rule.symbol != *symbol));
        rules.extend(defined.iter().map(Rule::idle));
        Definition { rules: rules.into_iter().map(Arc::new).collect(), span: definition.span.clone() }
    }

    /// The sentences keep their positions.
    pub fn task(&self, task: &Task) -> Task {
        let mut structure = task.structure.clone();
        let timeless = structure.symbols().filter(|symbol| !self.copies.contains_key(*symbol));
        structure =
            structure.restricted(&structure.vocabulary.with_symbols(timeless.chain(self.copies.values().flatten())));
        for beyond in self.copies.values().map(|copies| &copies[self.points]) {
            structure.give(beyond, Table::new(beyond.columns().len()));
        }
        for ((fluent, point), known) in &task.slices {
            let point = point.as_integer().and_then(|it| usize::try_from(it).ok()).filter(|&it| it < self.points);
            structure.tables.extend(point.map(|point| (self.at(fluent, point), known.clone())));
        }

        let mut theory = Theory::empty(&structure.vocabulary);
        task.theory.sentences.iter().for_each(|it| theory.assert(self.formula(&it.formula), &it.span));
        theory.definitions = task.theory.definitions.iter().map(|it| self.definition(it, task)).collect();
        Task::new(theory, structure)
    }
}
