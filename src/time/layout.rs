//! Lays a theory out over a chain of time points, from its start or from a state.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::shape::{Moment, Roles, head_moment, mentions_start, moment};
use crate::data::{Domain, Table, Value};
use crate::logic::{Declarations, Formula, Rewrite, Rule, Symbol, Term, Theory, Time, Variable, Visit};
use crate::plan::Task;
use crate::settings::Limits;
use crate::source::{Error, Result};
use crate::structure::{Interpretation, Structure};

/// Where time begins.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    Start,
    /// In a state over `V_ss`, which must obey the rules about a single time point. What it leaves out is free.
    State(&'a Structure, &'a Roles),
    /// In a state that is known to obey them.
    Trusted(&'a Structure),
}

/// The structure's time points, from `Start` along `Next` where it gives those, and otherwise in order; at most `most`.
pub(crate) fn order_of(structure: &Structure, time: &Time, most: usize) -> Vec<Value> {
    let domain = structure.domain(&time.points);
    let start = structure.exact(&time.start).and_then(|rows| rows.rows().next().map(|row| row[0]));
    let Some(next) = structure.exact(&time.next) else {
        return domain.iter().skip_while(|&point| start.is_some_and(|start| point != start)).take(most).collect();
    };
    let next: IndexMap<Value, Value> = next.rows().map(|row| (row[0], row[1])).collect();
    let mut chain = IndexSet::new();
    let mut point = start.or_else(|| domain.extreme(false));
    while let Some(new) = point.filter(|&point| chain.len() < most && chain.insert(point)) {
        point = next.get(&new).copied();
    }
    chain.into_iter().collect()
}

/// What the structure says of the fluents at each of `points`.
pub(crate) fn slices_of(structure: &Structure, time: &Time, points: &[Value]) -> Vec<IndexMap<Symbol, Interpretation>> {
    let mut sorted = points.to_vec();
    sorted.sort_unstable();
    let mut slices = vec![IndexMap::new(); points.len()];
    for (symbol, &position) in &time.fluents {
        let Some(known) = structure.tables.get(symbol).map(|known| known.sliced(position, &sorted)) else { continue };
        for (slice, point) in slices.iter_mut().zip(points) {
            slice.extend(sorted.binary_search(point).ok().map(|at| (symbol.clone(), known[at].clone())));
        }
    }
    slices
}

/// A task over the chain `points`, with nothing known of the fluents but what `origin` says.
pub(crate) fn lay_out(
    theory: &Theory,
    structure: &Structure,
    time: &Time,
    points: &[Value],
    origin: Origin<'_>,
    limits: &Limits,
) -> Result<Task> {
    if points.len() > limits.rows / 1000 {
        return Err(Error::too_large(
            crate::source::Diagnostic::error("time has too many points to lay out")
                .help("--max-rows raises this limit"),
        ));
    }
    let mut theory = if matches!(origin, Origin::Start) { theory.clone() } else { without_start(theory, time) };
    for definition in &mut theory.definitions {
        definition.rules.retain(|rule| ![&time.start, &time.next].contains(&&rule.symbol));
    }
    for sentence in theory.sentences.iter_mut().filter(|sentence| {
        sentence.formula.symbols().contains(&time.next) || super::depth(&sentence.formula, time).1 > 0
    }) {
        Arc::make_mut(sentence).formula = sentence.formula.rewritten(&WithinSteps { time, roles: None });
    }
    let mut structure = structure.clone();
    structure.tables.retain(|symbol, _| !time.fluents.contains_key(symbol));
    structure.oracles.retain(|symbol, _| ![&time.start, &time.next].contains(&symbol));
    structure.domains.insert(time.points.clone(), Domain::of(points.iter().copied()));
    structure.give(&time.start, Table::of(1, points.first().map(|&first| [first])));
    structure.give(&time.next, Table::of(2, points.windows(2)));
    let mut task = Task { needs_slices: true, ..Task::new(theory, structure) };
    if let Origin::State(state, _) | Origin::Trusted(state) = origin {
        for fluent in time.fluents.keys() {
            let (known, key) = (state.tables.get(time.in_state(fluent)), (fluent.clone(), points[0]));
            task.slices.extend(known.map(|known| (key.clone(), known.clone())));
            match origin {
                Origin::State(_, roles) if roles.carried.contains(fluent) => {
                    free_at_start(&mut task, fluent, known, time, points[0])
                }
                Origin::Trusted(_) if known.is_some_and(Interpretation::is_exact) => drop(task.unruled.insert(key)),
                _ => {}
            }
        }
    }
    Ok(task)
}

/// Fixes the timeless symbols, and the fluents at `point`, to what a state has for them.
pub(crate) fn pin(task: &mut Task, time: &Time, state: &Structure, point: Value) {
    for symbol in &task.structure.vocabulary.clone().symbols {
        match state.tables.get(time.in_state(symbol)).cloned() {
            Some(known) if time.fluents.contains_key(symbol) => {
                drop(task.slices.insert((symbol.clone(), point), known))
            }
            Some(known) => drop(task.structure.tables.insert(symbol.clone(), known)),
            None => {}
        }
    }
}

/// Lets a carried fluent have any value at the first point that its rules about a single time point allow.
fn free_at_start(task: &mut Task, fluent: &Symbol, known: Option<&Interpretation>, time: &Time, first: Value) {
    let key = (fluent.clone(), first);
    let is_momentary =
        |rule: &Arc<Rule>| rule.symbol == *fluent && matches!(head_moment(rule, time), Some(Moment::After(_, 0)));
    if !task.theory.rules().any(is_momentary) {
        task.unruled.insert(key);
        return;
    }
    let in_state = time.in_state(fluent);
    let seed = Symbol::predicate(fluent.name().into(), fluent.span().clone(), in_state.columns().to_vec());
    let variables: Vec<Variable> = seed.columns().iter().map(Variable::hidden).collect();
    let mut head: Vec<Term> = variables.iter().map(Variable::term).collect();
    let body = Formula::Atom(seed.clone(), head.clone());
    head.insert(time.fluents[fluent], Term::Value(first));
    let rule = Arc::new(Rule { variables, symbol: fluent.clone(), head, body, span: crate::source::Span::nowhere() });
    for definition in task.theory.definitions.iter_mut().filter(|definition| definition.defined().contains(fluent)) {
        definition.rules.push(rule.clone());
    }
    let mut wider = Declarations::clone(&task.structure.vocabulary);
    wider.add_symbol(&seed);
    task.structure.vocabulary = wider.finish_as_is();
    task.structure.tables.extend(known.map(|known| (seed, known.clone())));
}

/// The theory without its sentences and rules about the start.
pub(crate) fn without_start(theory: &Theory, time: &Time) -> Theory {
    let mut rest = Theory { sentences: Vec::new(), ..theory.clone() };
    for sentence in &theory.sentences {
        let parts = if let Formula::And(parts) = &sentence.formula {
            &parts[..]
        } else {
            std::slice::from_ref(&sentence.formula)
        };
        match parts.iter().filter(|part| !mentions_start(part, time)).cloned().collect::<Vec<_>>() {
            kept if kept.len() == parts.len() => rest.sentences.push(sentence.clone()),
            kept if !kept.is_empty() => rest.assert(Formula::And(kept), &sentence.span),
            _ => {}
        }
    }
    let is_initial = |rule: &Rule| mentions_start(&rule.whole(), time);
    let fixed_at_start: IndexSet<&Symbol> = theory
        .rules()
        .filter(|rule| is_initial(rule) && head_moment(rule, time).is_none())
        .map(|rule| &rule.symbol)
        .collect();
    for definition in &mut rest.definitions {
        definition.rules.retain(|rule| !fixed_at_start.contains(&rule.symbol));
        // The rule stays, deriving nothing, so that its symbol is still a defined one.
        for rule in definition.rules.iter_mut().filter(|rule| is_initial(rule)) {
            let variables: Vec<Variable> = rule.symbol.columns().iter().map(Variable::hidden).collect();
            let mut head: Vec<Term> = variables.iter().map(Variable::term).collect();
            head[time.fluents[&rule.symbol]] = Term::Apply(time.start.clone(), Vec::new());
            let variables = variables.into_iter().filter(|variable| variable.of != time.points).collect();
            *rule = Arc::new(Rule {
                variables,
                symbol: rule.symbol.clone(),
                head,
                body: Formula::FALSE,
                span: crate::source::Span::nowhere(),
            });
        }
    }
    rest
}

/// Confines each variable over time to the points that have as many after them as the formula looks ahead.
pub(crate) struct WithinSteps<'a> {
    pub time: &'a Time,
    /// With these, an input counts as looking one point ahead, since those at the last point belong to no step.
    pub roles: Option<&'a Roles>,
}

impl Rewrite for WithinSteps<'_> {
    fn restriction(&self, variable: &Variable, scope: &Formula) -> Option<Formula> {
        let (time, mut furthest) = (self.time, 0);
        scope.walk(&mut |met| {
            let Visit::Symbol(symbol, arguments) = met else { return };
            let is_input = self.roles.is_some_and(|roles| !roles.state.contains(symbol));
            let timed = time.fluents.get(symbol).map(|&position| (position, usize::from(is_input)));
            if let Some((position, more)) = timed.or((*symbol == time.next).then_some((0, 1)))
                && let Moment::After(own, steps) = moment(&arguments[position], time)
                && own == variable
            {
                furthest = furthest.max(steps + more);
            }
        });
        let ahead = (0..furthest).fold(variable.term(), |point, _| Term::Apply(time.next.clone(), vec![point]));
        (furthest > 0).then(|| Formula::Member(time.points.clone(), ahead))
    }
}

/// The formula with each of its variables over time confined to one point.
pub(crate) fn at_point(formula: &Formula, time: &Time, point: Value) -> Formula {
    struct At<'a>(&'a Time, Value);
    impl Rewrite for At<'_> {
        fn restriction(&self, variable: &Variable, _scope: &Formula) -> Option<Formula> {
            (variable.of == self.0.points).then(|| Formula::equal(variable.term(), Term::Value(self.1)))
        }
    }
    formula.rewritten(&At(time, point))
}

/// Turns what is written over `V_ss` or `V_bs` into the same about the time point `now`.
pub(crate) fn lifted<'a>(time: &'a Time, now: &'a Variable) -> impl Rewrite + 'a {
    struct Lift<'a>(&'a Time, &'a Variable);
    impl Rewrite for Lift<'_> {
        fn symbol(&self, symbol: &mut Symbol, arguments: &mut Vec<Term>) {
            for (fluent, &position) in &self.0.fluents {
                if let Some(steps) = fluent.timeless(position).iter().position(|own| own == symbol) {
                    arguments.insert(
                        position,
                        (0..steps).fold(self.1.term(), |point, _| Term::Apply(self.0.next.clone(), vec![point])),
                    );
                    *symbol = fluent.clone();
                }
            }
        }
    }
    Lift(time, now)
}
