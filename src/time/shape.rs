//! A theory sorted by time: the part of a transition system that no structure or option changes, but for the inputs.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::confine::WithinSteps;
use super::extent::{Extent, Statement, conjuncts};
use super::moment::{Moment, Usage};
use super::roles::{Role, Roles};
use crate::base::source::Span;
use crate::language::logic::{Definition, Formula, Rule, Symbol, Term, Theory, Time, Variable};

pub(crate) struct Shape {
    pub time: Arc<Time>,
    /// Stands for the time arguments that typed formulas leave out.
    pub now: Variable,
    /// As it was written.
    pub theory: Theory,
    pub roles: Roles,
    pub sentences: Vec<Statement>,
    pub rules: Vec<(Arc<Rule>, Statement)>,
    rules_by_head: IndexMap<Symbol, Vec<Arc<Rule>>>,
    /// The theory as it is unrolled from the start: without rules for `Start` and `Next`, and not looking past the end.
    pub from_start: Theory,
    /// The same from a state, which takes the place of all that is about the start.
    pub from_state: Theory,
}

impl Shape {
    /// The theory's vocabulary is over `time`.
    pub fn new(theory: Theory, time: &Arc<Time>, inputs: &IndexSet<Symbol>, now: Variable) -> Self {
        let roles = Roles::new(&theory, time, inputs);
        let mut from_start = Theory::empty(&theory.vocabulary);
        let mut from_state = Theory::empty(&theory.vocabulary);

        let mut sentences = Vec::new();
        for sentence in &theory.sentences {
            let span = &sentence.span;
            let parts: Vec<Statement> = conjuncts(&sentence.formula, time)
                .into_iter()
                .map(|it| Statement::new(it, span, time, &roles))
                .collect();
            let within_steps = |formula: &Formula| formula.rewritten(&WithinSteps(time));
            from_start.assert(within_steps(&sentence.formula), span);
            let later: Vec<&Statement> = parts.iter().filter(|part| part.extent != Extent::START).collect();
            if later.len() == parts.len() {
                from_state.sentences.extend(from_start.sentences.last().cloned());
            } else if !later.is_empty() {
                from_state.assert(Formula::And(later.iter().map(|part| within_steps(&part.formula)).collect()), span);
            }
            sentences.extend(parts);
        }

        from_start.definitions.clone_from(&theory.definitions);
        for definition in &mut from_start.definitions {
            definition.rules.retain(|rule| rule.symbol != time.start && rule.symbol != time.next);
        }
        let rules: Vec<(Arc<Rule>, Statement)> =
            from_start.rules().map(|rule| (rule.clone(), Statement::of_rule(rule, time, &roles))).collect();
        from_state.definitions = without_start(&from_start.definitions, &rules, time);
        let mut rules_by_head: IndexMap<Symbol, Vec<Arc<Rule>>> = IndexMap::new();
        for rule in from_start.rules() {
            rules_by_head.entry(rule.symbol.clone()).or_default().push(rule.clone());
        }

        Self { time: time.clone(), now, theory, roles, sentences, rules, rules_by_head, from_start, from_state }
    }

    /// The sentences, and then the rules.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> + Clone {
        self.sentences.iter().chain(self.rules.iter().map(|(_, statement)| statement))
    }

    /// Whether it is plain from the theory's form that every beginning of a run is a run too.
    pub fn is_prefix_closed(&self) -> bool {
        self.statements().all(|it| it.obstacle.is_none() && !matches!(it.extent, Extent::Clock | Extent::Point(1..)))
    }

    fn has_rule(&self, fluent: &Symbol, is_meant: impl Fn(Moment<'_>) -> bool) -> bool {
        let mut own = self.rules_by_head.get(fluent).into_iter().flatten();
        own.any(|rule| Moment::of_head(rule, &self.time).is_some_and(&is_meant))
    }

    /// Whether a rule derives the fluent from its own time point.
    pub fn has_static_rule(&self, fluent: &Symbol) -> bool {
        self.has_rule(fluent, |head| matches!(head, Moment::After(_, 0)))
    }

    /// Whether a rule derives the fluent at the start, or from an earlier point.
    pub fn has_carrying_rule(&self, fluent: &Symbol) -> bool {
        self.has_rule(fluent, |head| !matches!(head, Moment::After(_, 0)))
    }

    /// Whether rows of the fluent can come into a point after the start from before it. Carried state counts as such
    /// even where it has only rules for the start, since a state may be any point.
    pub fn is_carried_over(&self, fluent: &Symbol) -> bool {
        self.roles.of(fluent) == Some(Role::Carried)
            || self.has_rule(fluent, |head| !matches!(head, Moment::After(_, 0) | Moment::Point(0)))
    }

    /// Whether the rules fix the fluent's table, given the rest of its time point.
    pub fn is_conclusion(&self, fluent: &Symbol) -> bool {
        matches!(self.roles.of(fluent), Some(Role::Derived | Role::Helper))
            && !self.is_carried_over(fluent)
            && !self.roles.is_undetermined(fluent)
    }

    /// The timeless symbols that only the sentences and rules about the start mention.
    pub fn start_only(&self) -> IndexSet<Symbol> {
        let later = self.from_state.symbols();
        let is_start_only = |symbol: &Symbol| self.time.state.has_symbol(symbol) && !later.contains(symbol);
        self.theory.symbols().into_iter().filter(is_start_only).collect()
    }

    /// Whether the formula speaks of an input, or of what follows from one, with the time left out.
    pub fn leaves_out_time_of_input(&self, formula: &Formula) -> bool {
        let fluents = Usage::of(formula, &self.time).fluents;
        fluents.into_iter().any(|(fluent, at)| self.roles.is_of_step(fluent) && at == Moment::After(&self.now, 0))
    }

    /// The formula with its left-out times at `point`.
    pub fn at(&self, formula: Formula, point: crate::data::Value) -> Formula {
        if !formula.mentions(&self.now) {
            return formula;
        }
        Formula::equal(self.now.term(), Term::Value(point)).and(formula).for_some(vec![self.now.clone()])
    }

    /// The formula with its left-out times at each point that has a next one.
    pub fn at_every_step(&self, formula: Formula) -> Formula {
        let next = Term::Apply(self.time.next.clone(), vec![self.now.term()]);
        Formula::Member(self.time.points.clone(), next).implies(formula).for_all(vec![self.now.clone()])
    }
}

/// `rules` are those of the definitions, in order.
fn without_start(definitions: &[Definition], rules: &[(Arc<Rule>, Statement)], time: &Time) -> Vec<Definition> {
    let initial = || rules.iter().filter(|(_, statement)| statement.extent == Extent::START).map(|(rule, _)| rule);
    // A timeless symbol that the start settles is then carried by the state, whatever other rules it has.
    let settled: IndexSet<&Symbol> =
        initial().map(|rule| &rule.symbol).filter(|symbol| !time.fluents.contains_key(*symbol)).collect();
    let mut statements = rules.iter().map(|(_, statement)| statement);
    let mut later = definitions.to_vec();
    for definition in &mut later {
        for (rule, statement) in definition.rules.iter_mut().zip(&mut statements) {
            if statement.extent == Extent::START && !settled.contains(&rule.symbol) {
                *rule = Arc::new(deriving_nothing(&rule.symbol, time));
            }
        }
        definition.rules.retain(|rule| !settled.contains(&rule.symbol));
    }
    later
}

/// A rule for the start that only keeps its fluent a defined one.
fn deriving_nothing(fluent: &Symbol, time: &Time) -> Rule {
    let mut variables: Vec<Variable> = fluent.columns().iter().map(Variable::hidden).collect();
    let mut head: Vec<Term> = variables.iter().map(Variable::term).collect();
    variables.remove(time.fluents[fluent]);
    head[time.fluents[fluent]] = Term::Apply(time.start.clone(), Vec::new());
    Rule { variables, symbol: fluent.clone(), head, body: Formula::FALSE, span: Span::nowhere() }
}
