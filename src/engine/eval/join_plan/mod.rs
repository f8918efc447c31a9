//! Chooses a join's next step, when the first row arrives at it.
//!
//! Whatever has all its variables is tested at once. Then the goal that is expected to give the fewest rows binds
//! more: a table, an equality, or a disjunction of such. A domain is scanned only for a variable that nothing else
//! binds, and then only between the bounds that comparisons give.

mod division;
mod driving;

use std::borrow::Cow;
use std::cell::OnceCell;
use std::rc::Rc;

pub(super) use self::division::{Division, intersect};
pub(super) use self::driving::Driver;
use super::relation::{Index, Indexed};
use super::undoing::{distance, isolate};
use super::{Evaluator, Side};
use crate::base::settings::Technique;
use crate::base::source::Result;
use crate::data::{Constructor, Domain, product_size};
use crate::engine::ir::{Arg, Atom, Formula, Operation, Rel, Term, Var};
use crate::engine::tuning;
use crate::engine::tuning::{CHEAP_SCAN, SAMPLED_ROWS, SMALL_DOMAIN};
use crate::language::logic::{Comparison, Operator};

pub(super) struct Join<'a> {
    goals: Vec<&'a Formula>,
    unbound: Vec<Var>,
    /// What must have values when a solution is reported. Without any, the first solution ends the join.
    pub wanted: Vec<Var>,
    pub side: Side,
    /// How many combinations of scanned domains arrive here, with no table between to thin them out.
    width: f64,
    /// Whether the tables that are growing count with the sizes that they have now.
    pub knows_sizes: bool,
    pub step: OnceCell<Step<'a>>,
}

pub(super) struct Step<'a> {
    pub tests: Vec<&'a Formula>,
    pub action: Action<'a>,
}

pub(super) enum Action<'a> {
    Report,
    Fail,
    /// The wanted variables are bound: report them if the rest has a solution.
    Once(Box<Join<'a>>),
    Branch(Vec<Join<'a>>),
    Scan(Scan<'a>, Box<Join<'a>>),
    /// Scans that bind the same variable: for each row that arrives, the one with the fewest rows is taken.
    Fewest(Vec<(Scan<'a>, Box<Join<'a>>)>),
    Drive(Box<Driver<'a>>, Box<Join<'a>>),
    Divide(Box<Division<'a>>, Box<Join<'a>>),
    Range(Range<'a>, Box<Join<'a>>),
    /// Takes a constructed element apart.
    Unpack(&'a Term, &'a Constructor, Vec<Cell>, Box<Join<'a>>),
}

pub(super) struct Scan<'a> {
    pub atom: &'a Atom,
    pub rows: Rc<Indexed>,
    pub fresh: bool,
    pub index: Option<(Rc<Index>, Vec<Arg>)>,
    pub cells: Vec<Cell>,
}

/// What to do with one cell of a row, by its column.
#[derive(Clone)]
pub(super) enum Cell {
    /// With the domain that the value must be in, where the column's is not that.
    Bind(usize, usize, Option<Domain>),
    Check(usize, Arg),
}

pub(super) struct Range<'a> {
    pub var: Var,
    pub domain: Domain,
    /// The variable compares like this with each of these terms.
    pub limits: Vec<(Comparison, Cow<'a, Term>)>,
}

impl<'a> Join<'a> {
    pub fn new(goals: impl IntoIterator<Item = &'a Formula>, unbound: &[Var], wanted: &[Var], side: Side) -> Self {
        let goals = goals.into_iter().flat_map(Formula::conjuncts).collect();
        Self {
            goals,
            unbound: unbound.to_vec(),
            wanted: wanted.to_vec(),
            side,
            width: 1.0,
            knows_sizes: false,
            step: OnceCell::new(),
        }
    }
}

/// A step while it is chosen.
struct Planner<'a, 'e> {
    evaluator: &'e Evaluator<'a>,
    join: &'e Join<'a>,
    goals: Vec<&'a Formula>,
    unbound: Vec<Var>,
    width: f64,
}

impl<'a> Evaluator<'a> {
    pub(super) fn next_step(&self, join: &Join<'a>) -> Result<Step<'a>> {
        let mut planner = Planner {
            evaluator: self,
            join,
            goals: join.goals.clone(),
            unbound: join.unbound.clone(),
            width: join.width,
        };

        let mut tests = Vec::new();
        loop {
            if planner.is_hopeless() {
                return Ok(Step { tests: Vec::new(), action: Action::Fail });
            }
            let unbound = &planner.unbound;
            tests.extend(planner.goals.extract_if(.., |goal| !goal.free().iter().any(|var| unbound.contains(var))));
            if tests
                .iter()
                .any(|test| matches!(test, Formula::Compare(Comparison::Equal, _)) || planner.is_listed(test))
            {
                planner.width = 1.0;
            }
            // The rest is planned only once a row has passed, so that it asks for no relation in vain.
            let action = if !tests.is_empty() && !planner.goals.is_empty() {
                Some(Action::Branch(vec![*planner.rest(&[])]))
            } else {
                planner.action()?
            };
            if let Some(action) = action {
                tests.sort_by_cached_key(|test| planner.expense(test));
                return Ok(Step { tests, action });
            }
        }
    }
}

impl<'a> Planner<'a, '_> {
    fn is_unbound(&self, arg: &Arg) -> bool {
        arg.var().is_some_and(|var| self.unbound.contains(&var))
    }

    fn is_listed(&self, goal: &Formula) -> bool {
        matches!(goal, Formula::Atom(atom) if self.evaluator.facts.at_hand(atom.rel).is_some_and(|bounds| bounds.listed().is_some()))
    }

    /// Whether a table that is at hand has no row for one of the goals.
    fn is_hopeless(&self) -> bool {
        self.goals
            .iter()
            .take(SAMPLED_ROWS)
            .any(|goal| self.cost(goal, &self.unbound, false).is_ok_and(|cost| cost == 0.0))
    }

    fn expense(&self, test: &Formula) -> u8 {
        let inner = if let Formula::Not(inner) = test { inner } else { test };
        match inner {
            _ if test.relations().iter().any(|&rel| self.evaluator.facts.at_hand(rel).is_none()) => 3,
            Formula::Member(..) => 0,
            Formula::Compare(_, sides) if !sides.iter().any(|side| matches!(side, Term::Aggregate(_))) => 1,
            Formula::Atom(_) | Formula::Growing { .. } => 1,
            _ => 2,
        }
    }

    /// The join that goes on once `bound` have values.
    fn rest(&self, bound: &[Var]) -> Box<Join<'a>> {
        let unbound: Vec<Var> = self.unbound.iter().copied().filter(|var| !bound.contains(var)).collect();
        Box::new(Join {
            width: self.width,
            knows_sizes: self.join.knows_sizes,
            ..Join::new(self.goals.iter().copied(), &unbound, &self.join.wanted, self.join.side)
        })
    }

    /// `None` where the goals were only rearranged.
    fn action(&mut self) -> Result<Option<Action<'a>>> {
        if !self.join.wanted.iter().any(|var| self.unbound.contains(var)) {
            if self.goals.is_empty() {
                return Ok(Some(Action::Report));
            } else if !self.join.wanted.is_empty() {
                return Ok(Some(Action::Once(Box::new(Join { wanted: Vec::new(), ..*self.rest(&[]) }))));
            }
        }

        let mut best = self.cheapest(false)?;
        if best.is_none_or(|(cost, _)| cost > CHEAP_SCAN) {
            best = self.cheapest(true)?;
        }
        if best.is_none()
            && let Some(driver) = self.driver()?
        {
            let rest = self.rest(&driver.vars);
            return Ok(Some(Action::Drive(driver.into(), rest)));
        }
        if best.is_none()
            && let Some(division) = self.division()?
        {
            return Ok(Some(division));
        }
        if let Some((size, range)) = self.narrowest_window()?
            && best.is_some_and(|(cost, _)| cost > CHEAP_SCAN.max(size))
        {
            return self.scan_domain(size, range).map(Some);
        }
        let scan = self.best_domain()?;

        // Each branch of a disjunction may bound a variable in its own way.
        let endless = scan.as_ref().filter(|(size, _)| size.is_infinite()).map(|(_, range)| range.var);
        let worth_splitting = |goal: &&Formula| {
            let mut branches = if let Formula::Or(branches) = goal { branches.iter() } else { [].iter() };
            let can_scan =
                scan.as_ref().is_some_and(|(size, _)| tuning::can_try_each(&self.evaluator.program.settings, *size));
            (matches!(goal, Formula::Exists(_)) && !(can_scan && self.stays_whole(goal, true).unwrap_or(false)))
                || (branches.len() > 0 && endless.is_some_and(|var| goal.free().contains(&var)))
                || branches.any(|branch| self.cost(branch, &self.unbound, true).is_ok_and(f64::is_finite))
        };

        let split = self
            .goals
            .iter()
            .position(worth_splitting)
            .filter(|_| scan.as_ref().is_none_or(|(size, _)| *size > SMALL_DOMAIN));
        match (best.map(|(_, at)| at).or(split), scan) {
            (Some(at), _) => self.intersection(at)?.map_or_else(|| self.follow(at), |fewest| Ok(Some(fewest))),
            (None, Some((size, range))) => self.scan_domain(size, range).map(Some),
            (None, None) => Ok(Some(Action::Fail)),
        }
    }

    /// An aggregate whose members a table lists, and whose groups are too many to try.
    fn driver(&self) -> Result<Option<Driver<'a>>> {
        let program = self.evaluator.program;
        let driver =
            program.settings.uses(Technique::Grouping).then(|| Driver::find(&self.goals, &self.unbound, program));
        let Some(driver) = driver.flatten() else { return Ok(None) };
        let (set, groups) = (&driver.aggregation.sets[0], driver.vars.iter().map(|&var| program.domain(var).size()));
        let members = self.cost(&set.condition, &[&driver.vars[..], &set.vars].concat(), true)?;
        let is_settled = self.evaluator.are_exact(&set.condition.relations()) || !self.evaluator.growing.is_empty();
        let is_worth_it =
            members.is_finite() && is_settled && tuning::are_many_groups(&program.settings, groups.product());
        Ok(is_worth_it.then_some(driver))
    }

    /// Where other atoms too have just the one variable that this one binds, and a key to look it up by.
    fn intersection(&mut self, at: usize) -> Result<Option<Action<'a>>> {
        let only_variable = |goal: &Formula| {
            let Formula::Atom(atom) = goal else { return None };
            let [only] = atom.args.iter().filter(|arg| self.is_unbound(arg)).collect::<Vec<_>>()[..] else {
                return None;
            };
            let is_large =
                self.rows(atom, false).ok()??.len() > tuning::smallest_intersected(&self.evaluator.program.settings);
            (atom.args.len() > 1 && is_large).then_some(*only)
        };
        let own =
            only_variable(self.goals[at]).filter(|_| self.evaluator.program.settings.uses(Technique::Intersections));
        let rivals: Vec<usize> =
            (0..self.goals.len()).filter(|&it| own.is_some() && only_variable(self.goals[it]) == own).collect();
        if rivals.len() < 2 || self.cost(self.goals[at], &self.unbound, false)? <= 1.0 {
            return Ok(None);
        }
        self.evaluator.program.settings.monitor.note_technique(Technique::Intersections);
        let (goals, mut scans) = (self.goals.clone(), Vec::new());
        for rival in rivals {
            if let Some(Action::Scan(scan, rest)) = self.follow(rival)? {
                scans.push((scan, rest));
            }
            self.goals.clone_from(&goals);
        }
        Ok(Some(Action::Fewest(scans)))
    }

    fn cheapest(&self, compute: bool) -> Result<Option<(f64, usize)>> {
        let as_written = !self.evaluator.program.settings.uses(Technique::JoinOrder);
        let mut best: Option<(f64, usize)> = None;
        for (at, goal) in self.goals.iter().enumerate() {
            let cost = self.cost(goal, &self.unbound, compute)?;
            if cost < best.map_or(f64::INFINITY, |(least, _)| least)
                && (cost <= CHEAP_SCAN || !self.only_decorates(goal))
            {
                best = Some((cost, at));
            }
            if best.is_some_and(|(least, _)| least <= 1.0 && compute || as_written) {
                break;
            }
        }
        Ok(best)
    }

    /// Whether the goal is a total function that rules nothing out, and whose arguments another table gives. Looking it up
    /// for each row of that table is quicker than the other way round.
    fn only_decorates(&self, goal: &Formula) -> bool {
        let Formula::Atom(atom) = goal else { return false };
        let Some((value, arguments)) = atom.args.split_last() else { return false };
        let others = || self.goals.iter().filter(|other| !std::ptr::eq(**other, goal));
        let gives_arguments = |other: &&Formula| {
            matches!(other, Formula::Atom(it) if !self.evaluator.program[it.rel].is_function()
                && arguments.iter().all(|arg| it.args.contains(arg)))
                && self.is_listed(other)
        };
        self.evaluator.program[atom.rel].is_total_function()
            && self.evaluator.are_exact(&[atom.rel])
            && atom.args.iter().all(|arg| self.is_unbound(arg))
            && others().any(gives_arguments)
            && !others().any(|other| value.var().is_some_and(|var| other.free().contains(&var)))
    }

    /// The table that lists an atom's rows on this side. Without `compute`, only one that is at hand.
    fn rows(&self, atom: &Atom, compute: bool) -> Result<Option<Rc<Indexed>>> {
        if !compute && self.evaluator.facts.at_hand(atom.rel).is_none() {
            return Ok(None);
        }
        let bounds = self.evaluator.bounds(atom.rel)?;
        Ok(if self.join.side == Side::Certain { Some(bounds.lower.clone()) } else { bounds.listed().cloned() })
    }

    /// How many rows the goal is expected to give; infinite where it cannot list them. Zero is for sure.
    fn cost(&self, goal: &Formula, unbound: &[Var], compute: bool) -> Result<f64> {
        let is_unbound = |arg: &Arg| arg.var().is_some_and(|var| unbound.contains(&var));
        let program = self.evaluator.program;
        let per_key = |atom: &Atom, rows: f64| {
            let columns = atom.args.iter().zip(&program[atom.rel].columns);
            let keys: f64 =
                columns.filter(|(arg, _)| arg.var().is_some() && !is_unbound(arg)).map(|(_, of)| of.size()).product();
            let is_lookup = program[atom.rel].is_function() && !atom.args[..atom.args.len() - 1].iter().any(is_unbound);
            if is_lookup { rows.min(1.0).max(rows / keys / 2.0) } else { rows / keys.min(rows).max(1.0) }
        };

        Ok(match goal {
            Formula::Growing { atom, fresh } if self.join.knows_sizes => {
                let table = &self.evaluator.growing[&atom.rel];
                let first = table.fresh.get().filter(|_| *fresh).map_or(0, |(first, _)| first);
                per_key(atom, (table.visible() - first).max(1) as f64)
            }
            Formula::Growing { fresh: true, .. } => f64::MIN_POSITIVE,
            Formula::Growing { atom, .. } => {
                per_key(atom, product_size(&program[atom.rel].columns).clamp(1.0, tuning::GROWING_ROWS))
            }
            Formula::Atom(atom) => {
                self.rows(atom, compute)?.map_or(f64::INFINITY, |rows| per_key(atom, matching(&rows, &atom.args)))
            }
            Formula::Compare(Comparison::Equal, sides) => {
                match (self.equation(goal, unbound), self.unpacking(sides, unbound)) {
                    (_, Some(_)) => 1.0,
                    (Some((var, _, term)), _) if !self.is_settled(&term, compute)? => {
                        program.domain(var).size().clamp(2.0, tuning::UNSETTLED_VALUES)
                    }
                    (Some(_), _) => 1.0,
                    _ => f64::INFINITY,
                }
            }
            Formula::And(parts) => {
                let useful = parts.iter().filter(|part| part.free().iter().any(|var| unbound.contains(var)));
                useful
                    .map(|part| self.cost(part, unbound, compute))
                    .try_fold(f64::INFINITY, |least, cost| cost.map(|cost| cost.min(least)))?
            }
            Formula::Or(parts) => {
                let binds = |part: &Formula| part.free().iter().any(|var| unbound.contains(var));
                parts
                    .iter()
                    .map(|part| if binds(part) { self.cost(part, unbound, compute) } else { Ok(f64::INFINITY) })
                    .sum::<Result<f64>>()?
            }
            Formula::Exists(_) if self.stays_whole(goal, compute)? => f64::INFINITY,
            Formula::Exists(inner) => self.cost(&inner.body, &[unbound, &inner.vars].concat(), compute)?,
            _ => f64::INFINITY,
        })
    }

    /// Whether the goal is a nested term that can have many values. See [`crate::engine::ir::Quantified::is_term`].
    fn stays_whole(&self, goal: &Formula, compute: bool) -> Result<bool> {
        let is_term = matches!(goal, Formula::Exists(inner) if inner.is_term) && self.join.side == Side::Possible;
        Ok(is_term && !self.are_settled(&goal.relations(), compute)?)
    }

    /// Whether the term will have one value, not a range.
    fn is_settled(&self, term: &Term, compute: bool) -> Result<bool> {
        self.are_settled(&term.relations(), compute)
    }

    fn are_settled(&self, rels: &[Rel], compute: bool) -> Result<bool> {
        rels.iter().filter(|_| compute).try_for_each(|&rel| self.evaluator.bounds(rel).map(drop))?;
        Ok(self.join.side == Side::Certain || self.evaluator.are_exact(rels))
    }

    /// A comparison with one unbound variable, solved for it.
    fn equation<'f>(&self, goal: &'f Formula, unbound: &[Var]) -> Option<(Var, Comparison, Cow<'f, Term>)> {
        let Formula::Compare(comparison, sides) = goal else { return None };
        let [var] = goal.free().into_iter().filter(|var| unbound.contains(var)).collect::<Vec<_>>()[..] else {
            return None;
        };
        let is_whole = self.evaluator.program.domain(var).holds_only_integers();
        let (comparison, term) = match (sides[0].mentions(var), sides[1].mentions(var)) {
            _ if *comparison == Comparison::Unequal => return None,
            (true, false) => isolate(var, &sides[0], *comparison, Cow::Borrowed(&sides[1]), is_whole)?,
            (false, true) => isolate(var, &sides[1], comparison.mirrored(), Cow::Borrowed(&sides[0]), is_whole)?,
            _ => return None,
        };
        Some((var, comparison, term))
    }

    /// A known term that equals a constructor with unbound arguments.
    fn unpacking<'f>(&self, sides: &'f [Term; 2], unbound: &[Var]) -> Option<(&'f Term, &'f Constructor, Vec<Arg>)> {
        [(&sides[0], &sides[1]), (&sides[1], &sides[0])].into_iter().find_map(|(known, pattern)| {
            let Term::Operation(Operation::Construct(constructor, _), parts, _) = pattern else { return None };
            let args = parts
                .iter()
                .map(|part| if let Term::Arg(arg) = part { Some(*arg) } else { None })
                .collect::<Option<_>>()?;
            let is_known = !unbound.iter().any(|&var| known.mentions(var)) && known.relations().is_empty();
            is_known.then_some((known, constructor, args))
        })
    }

    /// Binds variables by the goal at this position.
    fn follow(&mut self, at: usize) -> Result<Option<Action<'a>>> {
        let goal = self.goals[at];
        if let Formula::Compare(_, sides) = goal {
            if let Some((known, constructor, args)) = self.unpacking(sides, &self.unbound) {
                let (cells, bound) = self.cells(&args, &[], false);
                return Ok(Some(Action::Unpack(known, constructor, cells, self.rest(&bound))));
            }
            let Some((var, comparison, term)) = self.equation(goal, &self.unbound) else {
                return Ok(Some(Action::Fail));
            };
            if matches!(term, Cow::Borrowed(plain) if plain.relations().is_empty()) {
                self.goals.remove(at);
            }
            let mut range = self.range(var)?;
            range.limits.insert(0, (comparison, term));
            return Ok(Some(Action::Range(range, self.rest(&[var]))));
        }

        self.goals.remove(at);
        let (atom, rows, fresh) = match goal {
            Formula::Growing { atom, fresh } => (atom, self.evaluator.growing.get(&atom.rel).cloned(), *fresh),
            Formula::Atom(atom) => (atom, self.rows(atom, true)?, false),
            Formula::Exists(inner) => {
                self.unbound.extend(&inner.vars);
                self.goals.splice(at..at, inner.body.conjuncts());
                return Ok(None);
            }
            _ => {
                let branch = |part: &'a Formula| {
                    let mut join = *self.rest(&[]);
                    join.goals.splice(0..0, part.conjuncts());
                    join
                };
                let branches = if let Formula::Or(parts) = goal { &parts[..] } else { std::slice::from_ref(goal) };
                return Ok(Some(Action::Branch(branches.iter().map(branch).collect())));
            }
        };

        let Some(rows) = rows else { return Ok(Some(Action::Fail)) };
        let keyed = (0..atom.args.len()).filter(|&column| !self.is_unbound(&atom.args[column]));
        let is_indexed = (!fresh || self.join.knows_sizes)
            && keyed.clone().next().is_some()
            && (rows.fresh.get().is_some() || rows.len() > 4);
        let index = is_indexed.then(|| (rows.index(keyed.clone()), keyed.map(|column| atom.args[column]).collect()));
        let (cells, bound) = self.cells(&atom.args, &self.evaluator.program[atom.rel].columns, is_indexed);
        Ok(Some(Action::Scan(Scan { atom, rows, fresh, index, cells }, self.rest(&bound))))
    }

    /// How to match a row against `args`, and the variables that this binds. An index has matched the bound ones.
    fn cells(&self, args: &[Arg], columns: &[Domain], is_indexed: bool) -> (Vec<Cell>, Vec<Var>) {
        let (mut cells, mut bound) = (Vec::new(), Vec::new());
        for (column, arg) in args.iter().enumerate() {
            match arg.var().filter(|_| self.is_unbound(arg)) {
                Some(var) if !bound.contains(&var) => {
                    let domain = self.evaluator.program.domain(var);
                    let is_safe = columns.get(column).is_some_and(|of| of.is(domain));
                    cells.push(Cell::Bind(column, var.slot(), (!is_safe).then(|| domain.clone())));
                    bound.push(var);
                }
                None if is_indexed => {}
                _ => cells.push(Cell::Check(column, *arg)),
            }
        }
        (cells, bound)
    }

    /// The smallest domain that the goals confine the variable to, and the comparisons that bound it.
    fn range(&self, var: Var) -> Result<Range<'a>> {
        let program = self.evaluator.program;
        let mut domains = vec![program.domain(var)];
        let mut limits = Vec::new();
        for &goal in &self.goals {
            match goal {
                Formula::Member(arg, domain) if arg.var() == Some(var) => domains.push(domain),
                Formula::Atom(atom) => {
                    let columns = atom.args.iter().zip(&program[atom.rel].columns);
                    domains.extend(columns.filter(|(arg, _)| arg.var() == Some(var)).map(|(_, of)| of));
                }
                Formula::Compare(comparison, sides) if *comparison != Comparison::Equal => {
                    limits.extend(
                        self.equation(goal, &self.unbound)
                            .filter(|(own, ..)| *own == var)
                            .map(|(_, c, term)| (c, term)),
                    );
                    limits.extend(self.distance_limits(goal, var));
                    domains.extend(sides.iter().flat_map(|side| self.argument_domains(side, var)));
                }
                Formula::Compare(_, sides) => {
                    limits.extend(self.distance_limits(goal, var));
                    domains.extend(sides.iter().flat_map(|side| self.argument_domains(side, var)))
                }
                _ => {}
            }
        }

        let domain =
            domains.into_iter().min_by(|a, b| a.size().total_cmp(&b.size())).unwrap_or(program.domain(var)).clone();
        Ok(Range { var, domain, limits })
    }

    /// The bounds on both sides that an upper bound on an absolute value gives.
    fn distance_limits(&self, goal: &Formula, var: Var) -> Vec<(Comparison, Cow<'a, Term>)> {
        let Formula::Compare(comparison, sides) = goal else { return Vec::new() };
        let is_alone = goal.free().iter().all(|other| *other == var || !self.unbound.contains(other));
        let is_whole = self.evaluator.program.domain(var).holds_only_integers();
        let mut limits = Vec::new();
        for (side, comparison, other) in
            [(&sides[0], *comparison, &sides[1]), (&sides[1], comparison.mirrored(), &sides[0])]
        {
            if let Term::Operation(Operation::Arithmetic(Operator::Absolute), inner, span) = side
                && matches!(comparison, Comparison::Less | Comparison::AtMost | Comparison::Equal)
                && is_alone
                && is_whole
                && side.mentions(var)
                && !other.mentions(var)
            {
                let turned =
                    Term::Operation(Operation::Arithmetic(Operator::Negate), vec![other.clone()], span.clone());
                let ends = [(Comparison::AtMost, other.clone()), (Comparison::AtLeast, turned)];
                limits.extend(
                    ends.into_iter().filter_map(|(it, end)| isolate(var, &inner[0], it, Cow::Owned(end), true)),
                );
            }
        }
        limits
    }

    /// The domains that a variable must be in for the term to be defined.
    fn argument_domains(&self, term: &Term, var: Var) -> Vec<&'a Domain> {
        match term {
            Term::Apply(atom) => {
                let columns = atom.args.iter().zip(&self.evaluator.program[atom.rel].columns);
                columns.filter(|(arg, _)| arg.var() == Some(var)).map(|(_, of)| of).collect()
            }
            Term::Operation(_, operands, _) => {
                operands.iter().flat_map(|operand| self.argument_domains(operand, var)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The variable whose limits are nearest to each other, whatever the bound variables are, with that distance.
    fn narrowest_window(&self) -> Result<Option<(f64, Range<'a>)>> {
        let is_ordering = |goal: &&Formula| matches!(goal, Formula::Compare(it, _) if *it != Comparison::Unequal);
        if !self.evaluator.program.settings.uses(Technique::JoinOrder) || !self.goals.iter().any(is_ordering) {
            return Ok(None);
        }
        let mut best: Option<(f64, Range<'a>)> = None;
        for &var in self.unbound.iter().filter(|&&var| self.evaluator.program.domain(var).holds_only_integers()) {
            let range = self.range(var)?;
            let ends =
                |sides: [Comparison; 2]| range.limits.iter().filter(move |it| sides.contains(&it.0)).map(|it| &*it.1);
            let widths = ends([Comparison::Less, Comparison::AtMost]).flat_map(|high| {
                ends([Comparison::Greater, Comparison::AtLeast]).filter_map(move |low| distance(low, high))
            });
            if let Some(size) = widths
                .min()
                .map(|width| width.max(0) as f64 + 1.0)
                .filter(|&size| best.as_ref().is_none_or(|it| size < it.0))
            {
                best = Some((size, range));
            }
        }
        Ok(best)
    }

    /// The variable that is best scanned, with the size of its domain.
    fn best_domain(&self) -> Result<Option<(f64, Range<'a>)>> {
        let free: Vec<Vec<Var>> = self.goals.iter().map(|goal| goal.free()).collect();
        let mut best: Option<(f64, Range<'a>)> = None;
        for &var in &self.unbound {
            let is_used = free.iter().any(|own| own.contains(&var));
            if !is_used && !self.join.wanted.contains(&var) {
                continue;
            }
            let range = self.range(var)?;
            let has = |wanted: [Comparison; 2]| range.limits.iter().any(|(comparison, _)| wanted.contains(comparison));
            let sides = [[Comparison::Less, Comparison::AtMost], [Comparison::Greater, Comparison::AtLeast]]
                .into_iter()
                .filter(|&side| has(side));
            let size = range.domain.size().min([f64::INFINITY, 1e30, tuning::BOUNDED_VALUES][sides.count()]);
            // What an equality will give once the others have values is left for last, like what nothing tests.
            let follows =
                self.goals.iter().any(|goal| matches!(self.equation(goal, &[var]), Some((_, Comparison::Equal, _))));
            let is_quotient = self.goals.iter().any(|goal| division::parts(goal, var).is_some());
            let rank = size.min(1e200)
                * if is_quotient { 4.0 } else { 1.0 }
                * if follows { 1e6 } else { 1.0 }
                * if is_used { 1.0 } else { 1e40 };
            if best.as_ref().is_none_or(|(least, _)| rank < *least) {
                best = Some((rank, range));
            }
        }
        Ok(best.map(|(_, range)| (range.domain.size(), range)))
    }

    fn scan_domain(&mut self, size: f64, range: Range<'a>) -> Result<Action<'a>> {
        let is_bounded = !range.limits.is_empty() && size > tuning::BOUNDED_VALUES;
        self.width *= if is_bounded || size.is_infinite() { 1.0 } else { size };
        let allowance = self.evaluator.allowance;
        let most = if self.goals.is_empty() { allowance.rows as f64 } else { allowance.blind };
        if self.width > most && !self.join.wanted.is_empty() {
            let later = self.unbound.iter().filter(|&&var| var != range.var && self.join.wanted.contains(&var));
            let sizes = later.map(|&var| self.evaluator.program.domain(var).size()).filter(|size| size.is_finite());
            return Err(self.evaluator.too_large(&self.join.wanted, Some(self.width * sizes.product::<f64>())));
        }
        let rest = self.rest(&[range.var]);
        Ok(Action::Range(range, rest))
    }
}

/// How many rows have the constants among `args`: exact for a small table, and never zero for a large one.
fn matching(rows: &Indexed, args: &[Arg]) -> f64 {
    let table = rows.table();
    if args.iter().all(|arg| arg.var().is_some()) {
        return table.len() as f64;
    }
    let fits = |at: &usize| {
        table.row(*at).iter().zip(args).all(|(&cell, arg)| arg.var().is_some() || *arg == Arg::Value(cell))
    };
    if table.len() <= SAMPLED_ROWS {
        return (0..table.len()).filter(fits).count() as f64;
    }
    let hits = (0..SAMPLED_ROWS).map(|nth| nth.wrapping_mul(0x9e37_79b9) % table.len()).filter(fits).count();
    let constants = args.iter().filter(|arg| arg.var().is_none()).count();
    if hits > 0 {
        (hits * table.len()) as f64 / SAMPLED_ROWS as f64
    } else {
        (table.len() as f64).powf(0.25 / constants as f64)
    }
}
