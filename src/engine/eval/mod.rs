//! The one evaluator. Run against the lower or the upper bounds of the relations, it answers queries, computes
//! definitions, and finds the instances that are worth grounding.
//!
//! A formula is *certain* where Kleene's three-valued logic makes it true, and *possible* where that does not make
//! it false. Relations are asked for only when a join reaches them, so what no row needs is never computed.

mod aggregate;
mod estimate;
mod fixpoint;
mod groups;
mod join;
mod join_plan;
mod kernel;
mod monotone;
mod print;
mod relation;
mod undoing;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::source::Limit;
use crate::engine::tuning;

pub(crate) use estimate::Estimate;
pub(crate) use fixpoint::least_fixpoint;
use join_plan::Join;
pub(crate) use monotone::is_monotone;
pub(crate) use print::join_plans;
pub(crate) use relation::{Bounds, Indexed, Upper};

use crate::base::source::{Diagnostic, Error, Result};
use crate::data::{Row, Table, Value};
use crate::engine::ir::{Arg, Atom, Formula, Program, Rel, Var};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Certain,
    Possible,
}

impl Side {
    fn flipped(self) -> Self {
        if self == Self::Certain { Self::Possible } else { Self::Certain }
    }
}

/// Where the evaluator gets the relations from.
pub(crate) trait Facts {
    fn bounds(&self, rel: Rel) -> Result<Rc<Bounds>>;
    /// The bounds, if they cost nothing to get.
    fn at_hand(&self, rel: Rel) -> Option<Rc<Bounds>>;
}

/// How much a join may take on before it is refused.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    /// Combinations of domain elements that no table limits.
    pub blind: f64,
    pub rows: usize,
    /// The limit that it comes from.
    pub limit: Limit,
}

/// What a plan is for: the address of its formula, the side, and whether it lists its solutions.
type PlanKey = (*const Formula, Side, bool);

pub(crate) struct Evaluator<'a> {
    pub program: &'a Program,
    facts: &'a dyn Facts,
    allowance: Allowance,
    growing: FxHashMap<Rel, Rc<Indexed>>,
    plans: RefCell<FxHashMap<PlanKey, Rc<Join<'a>>>>,
    aggregates: RefCell<FxHashMap<*const crate::engine::ir::Aggregation, aggregate::Memory>>,
    /// Whether a nested term can have a value, by the values of its free variables.
    possible_terms: RefCell<FxHashMap<(*const Formula, Row), bool>>,
    /// Whether any relation that was read has unknown rows. Until one has, both sides are the same.
    pub met_unknown: Cell<bool>,
    steps: Cell<u64>,
    /// The count at which work that is only tried is given up.
    step_limit: Cell<u64>,
}

impl Allowance {
    pub fn for_rows(program: &Program) -> Self {
        let rows = program.settings.limits.rows;
        Self { blind: tuning::BLIND_TRIES_PER_ROW * rows as f64, rows, limit: Limit::Rows }
    }

    pub fn for_grounding(program: &Program) -> Self {
        let rows = program.settings.limits.ground;
        Self { blind: tuning::BLIND_TRIES_PER_NODE * rows as f64, rows, limit: Limit::Ground }
    }

    /// For an upper bound, which can be done without.
    pub fn for_speculation(program: &Program) -> Self {
        let Self { blind, rows, limit } = Self::for_grounding(program);
        Self { blind: blind / 100.0, rows: rows / 2, limit }
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(program: &'a Program, facts: &'a dyn Facts, allowance: Allowance) -> Self {
        let (growing, plans, aggregates, possible_terms, met_unknown, steps) = Default::default();
        Self {
            program,
            facts,
            allowance,
            growing,
            plans,
            aggregates,
            possible_terms,
            met_unknown,
            steps,
            step_limit: u64::MAX.into(),
        }
    }

    #[inline]
    pub fn bounds(&self, rel: Rel) -> Result<Rc<Bounds>> {
        let bounds = self.facts.bounds(rel)?;
        self.met_unknown.set(self.met_unknown.get() || !bounds.is_exact());
        Ok(bounds)
    }

    /// Whether the relations are all known to have no unknown rows. None is computed to find out.
    pub fn are_exact(&self, rels: &[Rel]) -> bool {
        rels.iter().all(|&rel| self.facts.at_hand(rel).is_some_and(|bounds| bounds.is_exact()))
    }

    pub fn is_at_hand(&self, rel: Rel) -> bool {
        self.facts.at_hand(rel).is_some()
    }

    /// Counts a unit of work, and now and then looks whether to stop.
    #[inline]
    pub fn step(&self) -> Result<()> {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get().is_multiple_of(1 << 10) { self.check() } else { Ok(()) }
    }

    #[cold]
    fn check(&self) -> Result<()> {
        if self.steps.get() > self.step_limit.get() {
            return Err(self.too_large(&[], None));
        }
        if self.steps.get().is_multiple_of(1 << 13) { self.program.settings.check() } else { Ok(()) }
    }

    /// Whether the formula is certain or possible. `env` has a value for each of its free variables.
    pub fn holds(&self, formula: &'a Formula, side: Side, env: &mut [Value]) -> Result<bool> {
        Ok(match formula {
            Formula::Atom(Atom { rel, args }) => {
                let (bounds, row) = (self.bounds(*rel)?, Arg::row(args, env));
                if side == Side::Certain {
                    bounds.lower.contains(&row)
                } else {
                    bounds.allows(&row, &self.program[*rel])
                }
            }
            Formula::Growing { atom, .. } => self.growing[&atom.rel].contains(&Arg::row(&atom.args, env)),
            Formula::Member(arg, domain) => domain.contains(arg.value(env)),
            Formula::Compare(comparison, sides) => {
                self.estimate(&sides[0], env)?.compare(*comparison, &self.estimate(&sides[1], env)?, side)
            }
            Formula::Not(inner) => !self.holds(inner, side.flipped(), env)?,
            Formula::And(parts) | Formula::Or(parts) => {
                let all = matches!(formula, Formula::And(_));
                for part in parts {
                    if self.holds(part, side, env)? != all {
                        return Ok(!all);
                    }
                }
                all
            }
            Formula::Iff(sides) => {
                let mut truths = [[false; 2]; 2];
                for (part, truth) in sides.iter().zip(&mut truths) {
                    // Asking once where both sides agree keeps a long chain from taking exponential time.
                    let first = self.holds(part, side, env)?;
                    *truth =
                        [first, !if self.met_unknown.get() { self.holds(part, side.flipped(), env)? } else { first }];
                }
                (truths[0][0] && truths[1][0]) || (truths[0][1] && truths[1][1])
            }
            Formula::Exists(inner) => {
                let key = (inner.is_term && side == Side::Possible && self.met_unknown.get())
                    .then(|| (std::ptr::from_ref(formula), inner.free.iter().map(|var| env[var.slot()]).collect()));
                if let Some(known) = key.as_ref().and_then(|key| self.possible_terms.borrow().get(key).copied()) {
                    return Ok(known);
                }
                let join = self.plan(&inner.body, &inner.vars, side, false);
                let holds = !self.run(&join, env, &mut |_| Ok(false))?;
                if let Some(key) = key {
                    self.possible_terms.borrow_mut().insert(key, holds);
                }
                holds
            }
        })
    }

    fn plan(&self, body: &'a Formula, vars: &[Var], side: Side, lists: bool) -> Rc<Join<'a>> {
        let mut plans = self.plans.borrow_mut();
        let new = || Rc::new(Join::new([body], vars, if lists { vars } else { &[] }, side));
        plans.entry((body, side, lists)).or_insert_with(new).clone()
    }

    /// The values of `vars` for which `body` is certain or possible. A formula must always come with the same `vars`.
    pub fn solutions(&self, body: &'a Formula, vars: &[Var], side: Side, env: &mut [Value]) -> Result<Table> {
        self.collect(&self.plan(body, vars, side, true), vars, None, env)
    }

    /// The same for a conjunction that is asked for once, up to `most` rows. `unbound` has all variables without a
    /// value, and so includes `vars`.
    pub fn some_solutions(
        &self,
        goals: &[&'a Formula],
        unbound: &[Var],
        vars: &[Var],
        side: Side,
        most: Option<usize>,
        env: &mut [Value],
    ) -> Result<Table> {
        self.collect(&Join::new(goals.iter().copied(), unbound, vars, side), vars, most, env)
    }

    fn collect(&self, join: &Join<'a>, vars: &[Var], most: Option<usize>, env: &mut [Value]) -> Result<Table> {
        let mut table = Table::new(vars.len());
        let mut row = Row::new();
        self.run(join, env, &mut |env| {
            row.clear();
            for var in vars {
                row.push(env[var.slot()]);
            }
            table.insert(&row);
            if table.len() > self.allowance.rows {
                return Err(self.too_large(vars, None));
            }
            Ok(most.is_none_or(|most| table.len() < most))
        })?;
        Ok(table)
    }

    /// Says which variables have too many combinations: about `estimate`, or more than are allowed.
    fn too_large(&self, vars: &[Var], estimate: Option<f64>) -> Error {
        let rounded = |size: f64| if size < 1e7 { format!("{size:.0}") } else { format!("{size:.1e}") };
        let size = estimate
            .map_or_else(|| format!("more than {}", self.allowance.rows), |size| format!("about {}", rounded(size)));
        let mut error = Diagnostic::error(format!("this is too large to work out: it has {size} instances"));
        let mut ranges = Vec::new();
        for var in vars {
            let info = &self.program.variables[var.id as usize];
            let name = if info.origin.name.is_empty() { "a nested term".into() } else { format!("`{}`", info.origin) };
            ranges.push(format!("{name} ranges over {} elements of `{}`", rounded(info.domain.size()), info.origin.of));
        }
        if !ranges.is_empty() {
            error.help.push(ranges.join("\n"));
        }
        let error = error.help("restrict the variables with a given table, or use fewer of them at once");
        Error::too_large(error.past(self.allowance.limit))
    }
}
