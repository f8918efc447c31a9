//! What a formula's value rests on, one step back: which atoms must be true and which false.
//!
//! Where a quantifier has no witness, its instances are followed goal by goal, the goal with the fewest rows first,
//! so that each failure is blamed on one goal and the hopeless instances are never listed.

use indexmap::IndexMap;

use super::earlier::Earlier;
use super::need::{Need, Pattern, Values};
use crate::base::limits::UNLIMITED;
use crate::base::source::Result;
use crate::data::{Row, Table, Value};
use crate::engine::bounds::Store;
use crate::engine::eval::{Allowance, Estimate, Evaluator, Side};
use crate::engine::ir::{Arg, Atom, Formula, Program, Quantified, Rel, Term, Var};
use crate::engine::tuning::MOST_COUNTED;
use crate::language::logic::{Comparison, Symbol};
use crate::time::Role;

/// An instance of some goals that does not get through.
pub(super) struct Failure {
    pub values: Values,
    /// The rows that it got so far by.
    pub context: Vec<(Rel, Row)>,
    pub cause: Need,
}

pub(super) struct Failures {
    pub found: Vec<Failure>,
    /// How many more may be looked for; at zero there may be others.
    pub allowance: usize,
}

pub(super) struct Justifier<'a> {
    pub store: &'a Store,
    pub program: &'a Program,
    pub evaluator: Evaluator<'a>,
    /// The atom that is being explained.
    pub head: Option<(Rel, Row)>,
    roles: &'a IndexMap<Symbol, Role>,
}

/// How far an instance has got.
#[derive(Clone)]
pub(super) struct Trail<'a> {
    pub goals: Vec<&'a Formula>,
    pub unbound: Vec<Var>,
    pub values: Values,
    pub context: Vec<(Rel, Row)>,
}

/// One of a trail's goals, with the variables that it binds and the number of its rows.
struct Narrowest {
    position: usize,
    vars: Vec<Var>,
    rows: usize,
}

impl<'a> Justifier<'a> {
    pub fn new(store: &'a Store, roles: &'a IndexMap<Symbol, Role>) -> Self {
        let program = &*store.program;
        Self {
            store,
            program,
            evaluator: Evaluator::new(program, store, Allowance::for_grounding(program)),
            head: None,
            roles,
        }
    }

    /// The values of those of the variables that a user wrote.
    pub fn named(&self, vars: impl IntoIterator<Item = Var>, env: &[Value]) -> Values {
        let name = |var: Var| &self.program.variables[var.id as usize].origin.name;
        vars.into_iter().filter(|&var| !name(var).is_empty()).map(|var| (name(var).clone(), env[var.slot()])).collect()
    }

    fn is(&self, formula: &'a Formula, truth: bool, env: &mut [Value]) -> Result<bool> {
        Ok(self.evaluator.holds(formula, if truth { Side::Certain } else { Side::Possible }, env)? == truth)
    }

    /// An atom's value, unless that was decided only after the head's, and so may rest on it.
    fn literal(&self, rel: Rel, row: Row, truth: bool) -> Need {
        let is_later = self.head.as_ref().is_some_and(|head| Earlier::new(self.store, head).lacks(rel, &row, truth));
        match truth {
            _ if is_later => Need::Any(Vec::new()),
            true => Need::True(rel, row),
            false => Need::False(rel, row.into_iter().map(Some).collect()),
        }
    }

    /// Whether `test`, which holds in the end, did so already when the head was decided. It reads these relations.
    fn held_earlier(&self, reads: &[Rel], test: impl for<'e> FnOnce(&'e Earlier<'e>) -> Result<bool>) -> Result<bool> {
        let head = self.head.as_ref().filter(|_| reads.iter().any(|&rel| self.program.is_beyond_datalog(rel)));
        head.map_or(Ok(true), |head| test(&Earlier::new(self.store, head)))
    }

    fn was_decided(&self, comparison: &Formula, truth: bool, env: &mut [Value]) -> Result<bool> {
        let side = if truth { Side::Certain } else { Side::Possible };
        self.held_earlier(&comparison.relations(), |earlier| {
            Ok(earlier.evaluator().holds(comparison, side, env)? == truth)
        })
    }

    fn was_known(&self, term: &'a Term, env: &mut [Value]) -> Result<bool> {
        let interval = self.evaluator.estimate(term, env)?.interval();
        self.held_earlier(&term.relations(), |earlier| {
            Ok(earlier.evaluator().estimate(term, env)?.interval() == interval)
        })
    }

    /// Every way in which the formula has the value `truth`, which it must have.
    pub fn need(&self, formula: &'a Formula, truth: bool, env: &mut [Value]) -> Result<Need> {
        self.evaluator.step()?;
        Ok(match formula {
            Formula::Atom(atom) | Formula::Growing { atom, .. } => {
                self.literal(atom.rel, Arg::row(&atom.args, env), truth)
            }
            Formula::Member(..) => Need::All(Vec::new()),
            Formula::Compare(..) if !self.was_decided(formula, truth, env)? => Need::Any(Vec::new()),
            Formula::Compare(comparison, sides) => self.comparison(*comparison, sides, truth, env)?,
            Formula::Not(inner) => self.need(inner, !truth, env)?,
            Formula::And(parts) | Formula::Or(parts) => {
                let needs_all = matches!(formula, Formula::And(_)) == truth;
                let mut needs = Vec::new();
                for part in parts {
                    if needs_all || self.is(part, truth, env)? {
                        needs.push(self.need(part, truth, env)?);
                    }
                }
                if needs_all { Need::All(needs) } else { Need::Any(needs) }
            }
            Formula::Iff(sides) => {
                let first = self.is(&sides[0], true, env)?;
                Need::All(vec![self.need(&sides[0], first, env)?, self.need(&sides[1], first == truth, env)?])
            }
            Formula::Exists(inner) if truth => {
                let mut ways = Vec::new();
                for witness in self.witnesses(formula, inner, env)?.sorted() {
                    bind(&inner.vars, witness, env);
                    let values = self.named(inner.vars.iter().copied(), env);
                    ways.push(Need::With(values, self.need(&inner.body, true, env)?.into()));
                }
                Need::Any(ways)
            }
            Formula::Exists(_) => self.no_witness(&[formula], &[], env)?,
        })
    }

    /// All of a true quantifier's witnesses; or just one, where they are too many to compare.
    fn witnesses(&self, formula: &'a Formula, inner: &'a Quantified, env: &mut [Value]) -> Result<Table> {
        match self.evaluator.solutions(&inner.body, &inner.vars, Side::Certain, env) {
            Err(error) if error.is_about_size() => {
                // This leaves the first witness in `env`.
                self.evaluator.holds(formula, Side::Certain, env)?;
                let witness: Row = inner.vars.iter().map(|var| env[var.slot()]).collect();
                Ok(Table::of(inner.vars.len(), [witness]))
            }
            all => all,
        }
    }

    fn no_witness(&self, goals: &[&'a Formula], unbound: &[Var], env: &mut [Value]) -> Result<Need> {
        let mut failures = Failures { found: Vec::new(), allowance: UNLIMITED };
        self.follow(
            Trail { goals: goals.to_vec(), unbound: unbound.to_vec(), values: Vec::new(), context: Vec::new() },
            env,
            &mut failures,
        )?;
        // The rows that an instance got by are no premises, but they make plain why it is looked at.
        let given = |(rel, row): (Rel, Row)| (!self.program[rel].is_defined()).then_some(Need::True(rel, row));
        let need = |failure: Failure| {
            Need::All(failure.context.into_iter().filter_map(given).chain([failure.cause]).collect())
        };
        Ok(Need::All(failures.found.into_iter().map(need).collect()))
    }

    fn comparison(&self, comparison: Comparison, sides: &'a [Term; 2], truth: bool, env: &mut [Value]) -> Result<Need> {
        let mut needs = Vec::new();
        let [left, right] = [self.describe(&sides[0], env, &mut needs)?, self.describe(&sides[1], env, &mut needs)?];
        if !truth || comparison != Comparison::Equal || left != right {
            let is_undefined = [&left, &right].iter().any(|side| side.contains("undefined"));
            let sign = if truth || is_undefined { comparison.sign() } else { comparison.opposite().sign() };
            let negation = if is_undefined { "not " } else { "" };
            needs.insert(0, Need::Comparison(format!("{negation}{left} {sign} {right}")));
        }
        Ok(Need::All(needs))
    }

    /// A term with its variables filled in and its value beside it. What that value rests on goes to `needs`.
    fn describe(&self, term: &'a Term, env: &mut [Value], needs: &mut Vec<Need>) -> Result<String> {
        let estimate = self.evaluator.estimate(term, env)?;
        let value = match estimate {
            Estimate::Undefined => "undefined".into(),
            Estimate::Exact(value) => value.literal(),
            Estimate::Between { low, high, .. } => format!("{low}..{high}"),
        };

        let span = match term {
            Term::Arg(_) => return Ok(value),
            Term::Apply(Atom { rel, args }) => {
                let arguments = Arg::row(args, env);
                match estimate {
                    Estimate::Exact(value) => {
                        needs.push(self.literal(*rel, arguments.into_iter().chain([value]).collect(), true))
                    }
                    Estimate::Undefined => {
                        needs.push(Need::False(*rel, arguments.into_iter().map(Some).chain([None]).collect()))
                    }
                    Estimate::Between { .. } => {}
                }
                return Ok(value);
            }
            Term::Operation(_, operands, span) => {
                for operand in operands {
                    self.describe(operand, env, needs)?;
                }
                span
            }
            Term::Aggregate(aggregation) => {
                for set in &aggregation.sets {
                    // A member that was decided only later had no part in this.
                    let mut keep = |need: Need| {
                        if need.is_in_order() {
                            needs.push(need);
                        }
                    };
                    let mut weights = Vec::new();
                    for member in self.evaluator.solutions(&set.condition, &set.vars, Side::Certain, env)?.sorted() {
                        bind(&set.vars, member, env);
                        keep(self.need(&set.condition, true, env)?);
                        self.describe(&set.weight, env, &mut weights)?;
                    }
                    if let Need::All(outsiders) = self.no_witness(&[&set.condition], &set.vars, env)? {
                        outsiders.into_iter().chain(weights).for_each(keep);
                    }
                }
                &aggregation.span
            }
        };

        let written = span.text().split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(if written.is_empty() || written.starts_with(['?', '(']) && written.contains(':') {
            format!("the count {value}")
        } else {
            format!("{written} ({value})")
        })
    }

    /// Finds where the instances of the trail's goals fail. Those that get through are passed over.
    pub fn follow(&self, mut trail: Trail<'a>, env: &mut [Value], failures: &mut Failures) -> Result<()> {
        if failures.allowance == 0 {
            return Ok(());
        }
        if let Some(lacking) = self.lacking_input(&trail, env)? {
            failures.allowance -= 1;
            failures.found.push(Failure { values: trail.values, context: trail.context, cause: lacking });
            return Ok(());
        }
        let is_bound = |goal: &Formula, unbound: &[Var]| !goal.free().iter().any(|var| unbound.contains(var));
        let mut causes = Vec::new();
        for goal in std::mem::take(&mut trail.goals).into_iter().flat_map(Formula::conjuncts) {
            if !is_bound(goal, &trail.unbound) || (matches!(goal, Formula::Exists(_)) && !self.is(goal, true, env)?) {
                trail.goals.push(goal);
            } else if self.is(goal, false, env)? {
                causes.push(self.need(goal, false, env)?);
            }
        }

        let cause = Need::Any(causes);
        let fail = |failures: &mut Failures, trail: &Trail<'_>, cause: Need| {
            failures.allowance = failures.allowance.saturating_sub(1);
            failures.found.push(Failure { values: trail.values.clone(), context: trail.context.clone(), cause });
        };

        if cause.is_in_order() || (trail.goals.is_empty() && !matches!(&cause, Need::Any(none) if none.is_empty())) {
            fail(failures, &trail, cause);
            return Ok(());
        }
        // Quantifiers that are separate fail separately, so one that has no witness is enough.
        if let Some(&alone) =
            trail.goals.iter().find(|goal| is_bound(goal, &trail.unbound) && self.is(goal, false, env).unwrap_or(false))
        {
            trail.goals = vec![alone];
        }

        let mut goals = Vec::new();
        for goal in &trail.goals {
            goal.flatten(&mut trail.unbound, &mut goals);
        }
        let is_flatter = trail.goals.iter().any(|goal| matches!(goal, Formula::Exists(_)));
        trail.goals = goals;
        if is_flatter {
            return self.follow(trail, env, failures);
        }

        let Some(Narrowest { position: at, vars, rows: count }) = self.narrowest(&trail, env)? else {
            return self.split(trail, env, failures);
        };
        let goal = trail.goals[at];
        // The rows that there are come first, as they tell more than the lack of others.
        self.branch(&trail, &[goal], &vars, env, failures)?;
        if let Formula::Atom(Atom { rel, args }) = goal
            && (count == 0 || self.program[*rel].is_defined())
        {
            let cell = |arg: &Arg| (!arg.var().is_some_and(|var| vars.contains(&var))).then(|| arg.value(env));
            let pattern: Pattern = args.iter().map(cell).collect();
            let late = self
                .head
                .as_ref()
                .map_or(Some(Vec::new()), |head| Earlier::new(self.store, head).open_rows(*rel, &pattern));
            fail(failures, &trail, if late.is_some() { Need::False(*rel, pattern) } else { Need::Any(Vec::new()) });
            // An instance whose row became false only after the head was decided needs another cause.
            for row in late.iter().flatten() {
                for (arg, &value) in args.iter().zip(row) {
                    if let Arg::Var(var) = arg {
                        env[var.slot()] = value;
                    }
                }
                if Arg::row(args, env) == *row && self.is(goal, false, env)? {
                    let mut own = trail.clone();
                    own.unbound.retain(|var| !vars.contains(var));
                    self.follow(own, env, failures)?;
                }
            }
        } else if let Formula::Compare(_, sides) = goal {
            // The variable's other values fail because of what gives the term this one.
            let mut needs = Vec::new();
            for side in sides.iter().filter(|side| !side.mentions(vars[0])) {
                self.describe(side, env, &mut needs)?;
                if !self.was_known(side, env)? {
                    needs.push(Need::Any(Vec::new()));
                }
            }
            if !needs.is_empty() {
                fail(failures, &trail, Need::All(needs));
            }
        }
        Ok(())
    }

    /// An input among the goals that no row fits. What nobody tried did not fail for any other reason.
    fn lacking_input(&self, trail: &Trail<'a>, env: &mut [Value]) -> Result<Option<Need>> {
        let (mut unbound, mut goals) = (trail.unbound.clone(), Vec::new());
        trail.goals.iter().for_each(|goal| goal.flatten(&mut unbound, &mut goals));
        for goal in goals {
            let Formula::Atom(Atom { rel, args }) = goal else { continue };
            let role = self.program[*rel].symbol.as_ref().and_then(|symbol| self.roles.get(symbol));
            if role != Some(&Role::Input) || self.program[*rel].is_defined() {
                continue;
            }
            let cell = |arg: &Arg| (!arg.var().is_some_and(|var| unbound.contains(&var))).then(|| arg.value(env));
            let pattern: Pattern = args.iter().map(cell).collect();
            if self.evaluator.bounds(*rel)?.listed().is_some_and(|rows| rows.rows_like(&pattern).is_empty()) {
                return Ok(Some(Need::False(*rel, pattern)));
            }
        }
        Ok(None)
    }

    /// The atom or equality that binds variables with the fewest rows.
    fn narrowest(&self, trail: &Trail<'a>, env: &mut [Value]) -> Result<Option<Narrowest>> {
        let mut best: Option<Narrowest> = None;
        for (at, &goal) in trail.goals.iter().enumerate() {
            let vars: Vec<Var> = goal.free().into_iter().filter(|var| trail.unbound.contains(var)).collect();
            let lists = match goal {
                Formula::Atom(atom) => self.evaluator.bounds(atom.rel)?.listed().is_some(),
                Formula::Compare(Comparison::Equal, sides) => {
                    vars.len() == 1
                        && sides.iter().any(|side| matches!(side, Term::Arg(Arg::Var(var)) if *var == vars[0]))
                }
                _ => false,
            };
            if !lists {
                continue;
            }
            let count =
                self.evaluator.some_solutions(&[goal], &vars, &vars, Side::Possible, Some(MOST_COUNTED), env)?.len();
            if best.as_ref().is_none_or(|best| count < best.rows) {
                best = Some(Narrowest { position: at, vars, rows: count });
            }
        }
        Ok(best)
    }

    /// Goes on with each branch of a disjunction, or else with each value of a variable.
    fn split(&self, trail: Trail<'a>, env: &mut [Value], failures: &mut Failures) -> Result<()> {
        if let Some((at, Formula::Or(branches))) =
            trail.goals.iter().copied().enumerate().find(|(_, goal)| matches!(goal, Formula::Or(_)))
        {
            return branches.iter().try_for_each(|branch| {
                let mut own = trail.clone();
                own.goals[at] = branch;
                self.follow(own, env, failures)
            });
        }
        let Some(var) = trail.goals.iter().flat_map(|goal| goal.free()).find(|var| trail.unbound.contains(var)) else {
            return Ok(());
        };
        let is_limit = |goal: &&Formula| {
            goal.relations().is_empty()
                && goal.free().iter().all(|other| *other == var || !trail.unbound.contains(other))
        };
        self.branch(&trail, &trail.goals.iter().copied().filter(is_limit).collect::<Vec<_>>(), &[var], env, failures)
    }

    /// Goes on with each solution of `through`.
    fn branch(
        &self,
        trail: &Trail<'a>,
        through: &[&'a Formula],
        vars: &[Var],
        env: &mut [Value],
        failures: &mut Failures,
    ) -> Result<()> {
        let most = failures.allowance.saturating_mul(16);
        let rows = self.evaluator.some_solutions(through, vars, vars, Side::Possible, Some(most), env)?;
        for row in rows.sorted() {
            bind(vars, row, env);
            let mut own = trail.clone();
            own.unbound.retain(|var| !vars.contains(var));
            own.values.extend(self.named(vars.iter().copied(), env));
            if let [goal @ Formula::Atom(Atom { rel, args })] = through
                && self.is(goal, true, env)?
            {
                own.context.push((*rel, Arg::row(args, env)));
            }
            self.follow(own, env, failures)?;
        }
        if rows.len() >= most {
            failures.allowance = 0;
        }
        Ok(())
    }
}

fn bind(vars: &[Var], row: &[Value], env: &mut [Value]) {
    for (var, &value) in vars.iter().zip(row) {
        env[var.slot()] = value;
    }
}
