//! Puts derivations and failures together into one graph of reasons.
//!
//! The tree's reasons are gathered breadth first, within limits. After that, reasons are looked into only on demand.

use std::collections::VecDeque;

use indexmap::{IndexMap, IndexSet};

use super::derivation::{Derivations, head_values, ruled};
use super::justify::{Failure, Failures, Justifier, Trail};
use super::need::{Need, Pattern};
use super::reason::{Kind, Reason, value};
use crate::base::source::Result;
use crate::data::{Row, Value};
use crate::engine::bounds::Store;
use crate::engine::eval::Facts;
use crate::engine::ir::{Arg, Origin, Rel, Rule, Var};
use crate::engine::tuning::{MOST_ALIKE, MOST_FAILURES, MOST_FALSE};
use crate::language::logic::Symbol;
use crate::time::Role;

pub(super) struct Gathering<'a> {
    justifier: Justifier<'a>,
    derivations: Derivations<'a>,
    /// The atom's own first.
    pub reasons: Vec<Reason>,
    claims: IndexMap<(Rel, Pattern, bool), usize>,
    /// The reasons that are still to be looked into.
    waiting: VecDeque<usize>,
    false_ones: usize,
    /// Whether every false premise is looked into, as it is where the question is about a false atom.
    is_thorough: bool,
    is_on_demand: bool,
    /// The true atoms for which no derivation was found.
    underivable: IndexSet<usize>,
    roles: &'a IndexMap<Symbol, Role>,
}

impl<'a> Gathering<'a> {
    pub fn gather(
        store: &'a Store,
        roles: &'a IndexMap<Symbol, Role>,
        rel: Rel,
        row: &[Value],
        truth: bool,
    ) -> Result<Self> {
        let (derivations, reasons, claims, waiting, underivable) = Default::default();
        let mut gathering = Self {
            justifier: Justifier::new(store, roles),
            derivations,
            reasons,
            claims,
            waiting,
            false_ones: 0,
            is_thorough: !truth,
            is_on_demand: false,
            underivable,
            roles,
        };
        gathering.claim(rel, row.iter().copied().map(Some).collect(), truth, true)?;
        while let Some(at) = gathering.waiting.pop_front() {
            gathering.look_into(at)?;
        }
        (gathering.is_on_demand, gathering.derivations.is_local) = (true, true);
        Ok(gathering)
    }

    fn look_into(&mut self, at: usize) -> Result<()> {
        self.justifier.evaluator.step()?;
        match self.reasons[at].key.clone() {
            Some((rel, pattern)) if self.reasons[at].truth => {
                self.derive(rel, pattern.into_iter().flatten().collect(), at)
            }
            Some((rel, pattern)) => self.refute(rel, &pattern, at),
            None => Ok(()),
        }
    }

    /// Makes sure that a reason has those below it.
    pub fn examine(&mut self, at: usize) -> Result<()> {
        self.reasons[at].is_consulted = true;
        if self.reasons[at].kind != Kind::Unexamined || self.underivable.contains(&at) {
            return Ok(());
        }
        self.reasons[at].kind = Kind::Defined;
        self.look_into(at)
    }

    /// The reason for a claim that `from` leads to, though not as a premise.
    pub fn refer(&mut self, from: usize, rel: Rel, pattern: Pattern, truth: bool) -> Result<usize> {
        let at = self.claim(rel, pattern, truth, false)?;
        self.reasons[from].is_consulted = true;
        if at != from && !self.reasons[from].below().any(|below| below == at) {
            self.reasons[from].also.push(at);
        }
        Ok(at)
    }

    /// Notes that the account shows this reason.
    pub fn mark(&mut self, at: usize) {
        self.reasons[at].is_told = true;
    }

    fn add(&mut self, reason: Reason) -> usize {
        self.reasons.push(reason);
        self.reasons.len() - 1
    }

    /// The rows that fit the pattern, were true a step earlier, and are false now; with that earlier time.
    fn gone(&self, rel: Rel, pattern: &Pattern) -> Result<Option<(Value, Vec<Row>)>> {
        let (program, store) = (self.justifier.program, self.justifier.store);
        let next = program.structure.vocabulary.time.as_ref().and_then(|time| program.structure.exact(&time.next));
        let earlier = program[rel]
            .time
            .zip(next)
            .and_then(|((_, now), next)| next.rows().find(|step| step[1] == now).map(|step| step[0]));
        let is_state = |symbol: &&Symbol| matches!(self.roles.get(*symbol), Some(Role::Carried | Role::Derived));
        let symbol = program[rel].symbol.as_ref().filter(is_state);
        let before = earlier.zip(symbol).and_then(|(earlier, symbol)| program.slice(symbol, earlier));
        let (Some(earlier), Some(before)) =
            (earlier, before.filter(|&before| ruled(program, before).is_some() || ruled(program, rel).is_some()))
        else {
            return Ok(None);
        };
        let (then, now) = (store.bounds(before)?, store.bounds(rel)?);
        let mut rows = then.lower.rows_like(pattern);
        rows.retain(|row| !now.allows(row, &program[rel]));
        rows.sort_unstable();
        Ok((!rows.is_empty()).then_some((earlier, rows)))
    }

    /// The reason for a claim; with `examine`, a false one is looked into.
    fn claim(&mut self, rel: Rel, pattern: Pattern, truth: bool, examine: bool) -> Result<usize> {
        let program = self.justifier.program;
        let (key, is_ground) = ((rel, pattern.clone(), truth), pattern.iter().all(Option::is_some));
        if !self.claims.contains_key(&key) {
            let (relation, bounds) = (&program[rel], self.justifier.store.bounds(rel)?);
            let cells = relation.with_time(&pattern, Some);
            let written: Vec<String> = cells.iter().map(|cell| cell.map_or("_".into(), Value::literal)).collect();
            let mut reason = Reason::new(
                Kind::Unexamined,
                truth,
                relation.symbol.as_ref().map(|symbol| symbol.atom_text(&written)).unwrap_or_default(),
            );
            reason.atom = relation.symbol.clone().map(|symbol| (symbol, cells));
            reason.key = Some((rel, pattern.clone()));
            reason.is_rest = !is_ground && !bounds.listed().unwrap_or(&bounds.lower).rows_like(&pattern).is_empty();
            reason.was_true_at =
                if truth || !is_ground { None } else { self.gone(rel, &pattern)?.map(|(earlier, _)| earlier) };
            if let (Origin::Given(known), None) = (&relation.origin, ruled(program, rel)) {
                let row: Row = pattern.iter().copied().flatten().collect();
                let is_given = known.is_exact()
                    || (is_ground && value(&crate::engine::eval::Bounds::given(known), &row, program, rel).is_some());
                (reason.kind, reason.place) =
                    (if is_given { Kind::Given } else { Kind::Forced }, known.span.clone().filter(|_| is_given));
            }
            let at = self.add(reason);
            self.claims.insert(key.clone(), at);
        }

        let at = self.claims[&key];
        let is_wanted = truth || ((examine || self.reasons[at].was_true_at.is_some()) && self.false_ones < MOST_FALSE);
        if self.reasons[at].kind == Kind::Unexamined && is_wanted && !self.is_on_demand {
            self.reasons[at].kind = Kind::Defined;
            self.false_ones += usize::from(!truth);
            self.waiting.push_back(at);
        }
        Ok(at)
    }

    /// The reasons for some premises. What was there a step earlier says more than "nothing like this".
    fn premises(&mut self, premises: Vec<Need>, examine: bool) -> Result<Vec<usize>> {
        let mut because = IndexSet::new();
        for premise in premises {
            match premise {
                Need::True(rel, row) => {
                    _ = because.insert(self.claim(rel, row.into_iter().map(Some).collect(), true, examine)?)
                }
                Need::False(rel, pattern) => match self
                    .gone(rel, &pattern)?
                    .filter(|_| self.is_thorough && pattern.contains(&None))
                {
                    Some((_, rows)) => {
                        for row in rows.iter().take(MOST_ALIKE) {
                            because.insert(self.claim(rel, row.iter().copied().map(Some).collect(), false, examine)?);
                        }
                        because.insert(self.claim(rel, pattern, false, false)?);
                    }
                    None => _ = because.insert(self.claim(rel, pattern, false, examine)?),
                },
                Need::Comparison(text) => _ = because.insert(self.add(Reason::new(Kind::Comparison, true, text))),
                _ => {}
            }
        }
        Ok(because.into_iter().collect())
    }

    fn derive(&mut self, rel: Rel, row: Row, at: usize) -> Result<()> {
        self.derivations.derive(&mut self.justifier, rel, &row)?;
        let inference = match self.derivations.chosen.get(&(rel, row)) {
            Some(inference) if !inference.rule.span.is_nowhere() => inference.clone(),
            found => {
                let table = match &self.justifier.program[rel].origin {
                    Origin::Given(known) => Some(known.span.clone()),
                    Origin::Defined(_) => None,
                };
                // A state gives an atom by a rule that nobody wrote.
                let kind = if found.is_some() || table.is_some() { Kind::Given } else { Kind::Unexamined };
                self.underivable.extend((kind == Kind::Unexamined).then_some(at));
                (self.reasons[at].kind, self.reasons[at].place) = (kind, table.flatten());
                return Ok(());
            }
        };

        // Where nothing else is derived, it is the false premises that matter.
        let is_derived =
            |premise: &Need| matches!(premise, Need::True(rel, _) if self.justifier.program[*rel].is_defined());
        let examine = self.is_thorough || at == 0 || !inference.premises.iter().any(is_derived);
        let because = self.premises(inference.premises, examine)?;
        let reason = &mut self.reasons[at];
        (reason.place, reason.values, reason.because) = (Some(inference.rule.span.clone()), inference.values, because);
        Ok(())
    }

    fn refute(&mut self, rel: Rel, pattern: &Pattern, at: usize) -> Result<()> {
        let program = self.justifier.program;
        self.justifier.head = pattern.iter().copied().collect::<Option<Row>>().map(|row| (rel, row));
        for rule in
            ruled(program, rel).iter().flat_map(|&own| &program[own].rules).filter(|rule| !rule.span.is_nowhere())
        {
            let Some(Failures { found, allowance }) = self.failures(rule, pattern)? else { continue };
            let mut alike: IndexMap<Vec<Option<Rel>>, usize> = IndexMap::new();
            let mut skipped = 0;
            for Failure { mut values, context, cause } in found {
                // Of several causes, the plainest shows best that the instance is hopeless.
                let plainness = |need: &Need| match need {
                    Need::False(rel, _) => Some(usize::from(program[*rel].is_defined())),
                    _ => need.size(&|_, _| true).map(|size| size + usize::from(matches!(need, Need::True(..)))),
                };
                let mut premises = Vec::new();
                cause.flatten(&plainness, &mut premises, &mut values);
                let relation = |premise: &Need| {
                    if let Need::True(rel, _) | Need::False(rel, _) = premise { Some(*rel) } else { None }
                };
                let seen = alike.entry(premises.iter().take(2).map(relation).collect()).or_default();
                *seen += 1;
                if *seen > MOST_ALIKE {
                    skipped += 1;
                    continue;
                }
                let text = context.iter().map(|(rel, row)| program[*rel].atom(row)).collect::<Vec<_>>().join(" and ");
                let because = self.premises(premises, true)?;
                let failure = self.add(Reason {
                    place: Some(rule.span.clone()),
                    values,
                    because,
                    despite: context,
                    ..Reason::new(Kind::Failure, false, text)
                });
                self.reasons[at].because.push(failure);
            }
            if skipped > 0 || allowance == 0 {
                let text = format!(
                    "{}{skipped} more instance{} of this rule",
                    if allowance == 0 { "over " } else { "" },
                    if skipped == 1 { "" } else { "s" }
                );
                let summary = self.add(Reason {
                    place: Some(rule.span.clone()),
                    ..Reason::new(Kind::Summary, false, text + ", alike")
                });
                self.reasons[at].because.push(summary);
            }
        }
        Ok(())
    }

    /// `None` where the rule's head does not fit.
    fn failures(&self, rule: &'a Rule, pattern: &Pattern) -> Result<Option<Failures>> {
        let (program, mut env, mut bound) = (self.justifier.program, vec![Value::ZERO; rule.slots], Vec::<Var>::new());
        for (arg, cell) in rule.head.iter().zip(pattern).filter_map(|(arg, cell)| Some((arg, (*cell)?))) {
            match arg.var().filter(|var| !bound.contains(var)) {
                Some(var) if program.domain(var).contains(cell) => {
                    env[var.slot()] = cell;
                    bound.push(var);
                }
                None if arg.value(&env) == cell => {}
                _ => return Ok(None),
            }
        }

        let unbound = rule.head.iter().filter_map(Arg::var).filter(|var| !bound.contains(var)).collect();
        let values = head_values(rule, &self.justifier, |at| pattern[at].is_some(), &env);
        let mut failures = Failures { found: Vec::new(), allowance: MOST_FAILURES };
        self.justifier.follow(
            Trail { goals: vec![&rule.body], unbound, values, context: Vec::new() },
            &mut env,
            &mut failures,
        )?;
        Ok(Some(failures))
    }
}
