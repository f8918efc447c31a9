//! Orders a search: each test as early as it can be made, and otherwise the goal that gives the fewest rows.

use std::rc::Rc;

use super::dictionary::KEY_COLUMNS;
use super::goal::{Conjunct, Expression, Goal, Search, Step};
use super::translate::obstacle;
use crate::base::source::Result;
use crate::data::Domain;
use crate::engine::ir::{Arg, Atom, Rel, Var, note};
use crate::engine::tuning::{BLIND_TRIES_PER_ROW, FEW_PROBES, MOST_BRANCHES, MOST_RESCANS, SMALL_DOMAIN};

pub(super) struct Column {
    pub domain: Domain,
    /// Whether it has few elements, and can get no more.
    pub is_small: bool,
}

pub(super) struct Planner<'a> {
    pub columns: &'a [Vec<Column>],
    pub size: &'a dyn Fn(Rel) -> usize,
    pub most_rows: usize,
}

/// How far a plan has come.
#[derive(Clone)]
struct Progress<'s> {
    waiting: Vec<Conjunct>,
    bound: Vec<Var>,
    /// `None` inside [`Step::Once`].
    outputs: Option<&'s [Var]>,
    /// How often the next step is run; `None` for a search that is itself run often.
    rows: Option<f64>,
    /// The combinations of elements that no table limits.
    blind: f64,
    branches: usize,
}

fn is_bound(arg: &Arg, bound: &[Var]) -> bool {
    arg.var().is_none_or(|var| bound.contains(&var))
}

fn is_ready(goal: &Goal, bound: &[Var]) -> bool {
    goal.free().iter().all(|var| bound.contains(var))
}

/// The variable that an equation gives a value, if it does.
fn solution<'g>(solutions: &'g [(Var, Rc<Expression>)], bound: &[Var]) -> Option<&'g (Var, Rc<Expression>)> {
    solutions.iter().find(|(var, value)| {
        let mut needed = Vec::new();
        value.add_free(&mut needed);
        !bound.contains(var) && needed.iter().all(|var| bound.contains(var))
    })
}

/// Opens conjunctions, and the quantifiers that cannot be tested yet.
fn spread(conjunct: Conjunct, bound: &[Var], into: &mut Vec<Conjunct>) {
    let part = |goal: &Rc<Goal>| Conjunct { goal: goal.clone(), is_opposite: conjunct.is_opposite };
    match &*conjunct.goal {
        Goal::And(parts) => parts.iter().for_each(|goal| spread(part(goal), bound, into)),
        Goal::Exists(body, _) if !is_ready(&conjunct.goal, bound) => spread(part(body), bound, into),
        _ => into.push(conjunct),
    }
}

/// Whether a test is a look-up, and no search.
fn is_quick(goal: &Goal) -> bool {
    match goal {
        Goal::Atom(_) | Goal::Member(..) => true,
        Goal::Compare(_, sides, _) => sides.iter().all(|side| matches!(**side, Expression::Arg(_))),
        Goal::Not(inner) => is_quick(inner),
        Goal::And(parts) | Goal::Or(parts) => parts.iter().all(|part| is_quick(part)),
        Goal::Exists(..) => false,
    }
}

impl Planner<'_> {
    pub fn plan(&self, search: &Search) -> Result<Vec<Step>> {
        let mut waiting = Vec::new();
        for conjunct in &search.conjuncts {
            spread(conjunct.clone(), &search.given, &mut waiting);
        }
        let (outputs, rows) = (Some(&search.outputs[..]), search.given.is_empty().then_some(1.0));
        self.steps(Progress { waiting, bound: search.given.clone(), outputs, rows, blind: 1.0, branches: 1 })
    }

    fn steps(&self, mut progress: Progress<'_>) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        loop {
            let bound = &progress.bound;
            let mut tests: Vec<Conjunct> = progress.waiting.extract_if(.., |it| is_ready(&it.goal, bound)).collect();
            tests.sort_by_key(|test| !is_quick(&test.goal));
            steps.extend(tests.into_iter().map(Step::Test));
            if progress.waiting.is_empty() {
                return Ok(steps);
            } else if progress.outputs.is_some_and(|outputs| outputs.iter().all(|var| bound.contains(var))) {
                steps.push(Step::Once(self.steps(Progress { outputs: None, ..progress })?));
                return Ok(steps);
            }

            let costs = progress.waiting.iter().map(|conjunct| self.cost(&conjunct.goal, bound));
            let best = costs.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).filter(|(_, cost)| cost.is_finite());
            let (at, cost) = best.ok_or_else(|| obstacle("a variable ranges over an infinite type"))?;
            let Conjunct { goal, is_opposite } = progress.waiting[at].clone();
            match &*goal {
                Goal::Or(parts) => {
                    progress.waiting.remove(at);
                    steps.push(self.branch(parts, is_opposite, progress)?);
                    return Ok(steps);
                }
                Goal::Atom(atom) => self.fetch(atom, at, &mut progress, &mut steps),
                Goal::Member(Arg::Var(var), domain) => {
                    progress.blind *= cost;
                    if progress.blind > BLIND_TRIES_PER_ROW * self.most_rows as f64 {
                        return Err(obstacle("variables that no table restricts have too many combinations"));
                    }
                    progress.waiting.remove(at);
                    progress.bound.push(*var);
                    steps.push(each(*var, domain));
                }
                // The comparison stays, to be tested as it was written.
                Goal::Compare(_, _, solutions) => {
                    if let Some((var, value)) = solution(solutions, bound) {
                        steps.push(Step::Assign { var: *var, value: value.clone(), is_opposite });
                        progress.bound.push(*var);
                    }
                }
                _ => unreachable!("no other goal has a finite cost"),
            }
            progress.rows = progress.rows.map(|rows| rows * cost.max(1.0));
        }
    }

    fn branch(&self, parts: &[Rc<Goal>], is_opposite: bool, mut progress: Progress<'_>) -> Result<Step> {
        progress.branches *= parts.len();
        if progress.branches > MOST_BRANCHES {
            return Err(obstacle("a rule has too many combinations of cases"));
        }
        let plan = |part: &Rc<Goal>| {
            let mut own = progress.clone();
            let mut first = Vec::new();
            spread(Conjunct { goal: part.clone(), is_opposite }, &own.bound, &mut first);
            own.waiting.splice(..0, first);
            self.steps(own)
        };
        parts.iter().map(plan).collect::<Result<_>>().map(Step::Branch)
    }

    /// About how many rows the goal gives; infinite for one that can give none.
    fn cost(&self, goal: &Goal, bound: &[Var]) -> f64 {
        match goal {
            _ if is_ready(goal, bound) => 1.0,
            Goal::Atom(Atom { rel, args }) => {
                let size = (self.size)(*rel) as f64;
                let columns = args.iter().zip(&self.columns[rel.index()]).filter(|(arg, _)| is_bound(arg, bound));
                let spread: f64 = columns.map(|(_, column)| column.domain.size().clamp(1.0, size.max(1.0))).product();
                (size / spread).max(size.min(1.0))
            }
            Goal::Member(_, domain) => domain.size(),
            Goal::Compare(_, _, solutions) if solution(solutions, bound).is_some() => 0.5,
            Goal::Compare(..) | Goal::Not(_) => f64::INFINITY,
            Goal::Or(parts) => parts.iter().map(|part| self.cost(part, bound)).sum::<f64>() + 1.0,
            Goal::Exists(body, _) => self.cost(body, bound),
            Goal::And(parts) => {
                let open = parts.iter().filter(|part| !is_ready(part, bound));
                open.map(|part| self.cost(part, bound)).fold(f64::INFINITY, f64::min)
            }
        }
    }

    /// Indexes take memory, so one has no small column beside a large one, and a few probes or scans take its place.
    fn fetch(&self, atom: &Atom, at: usize, progress: &mut Progress<'_>, steps: &mut Vec<Step>) {
        let (columns, is_large) = (&self.columns[atom.rel.index()], (self.size)(atom.rel) as f64 > FEW_PROBES);
        let (known, unknown): (Vec<usize>, Vec<usize>) =
            (0..columns.len()).partition(|&at| is_bound(&atom.args[at], &progress.bound));
        let probes: f64 = unknown.iter().map(|&at| columns[at].domain.size()).product();
        if is_large && probes <= FEW_PROBES && unknown.iter().all(|&at| columns[at].is_small) {
            for at in unknown {
                if let Some(var) = atom.args[at].var().filter(|var| !progress.bound.contains(var)) {
                    steps.push(each(var, &columns[at].domain));
                    progress.bound.push(var);
                }
            }
            return;
        }

        let key_of = |with_small: bool| -> usize {
            let usable = known.iter().filter(|&&at| at < KEY_COLUMNS && (with_small || !columns[at].is_small));
            usable.map(|at| 1 << at).sum()
        };
        let is_seldom = progress.rows.is_some_and(|rows| rows <= MOST_RESCANS);
        let key = [key_of(false), key_of(!is_seldom)].into_iter().find(|&key| key != 0);
        let mut binds = Vec::new();
        for arg in &atom.args {
            binds.push(!is_bound(arg, &progress.bound));
            note(&mut progress.bound, arg.var());
        }
        let is_opposite = progress.waiting.remove(at).is_opposite;
        steps.push(Step::Fetch { atom: atom.clone(), is_opposite, key, binds });
    }
}

fn each(var: Var, domain: &Domain) -> Step {
    if domain.size() <= SMALL_DOMAIN {
        Step::EachOf(var, domain.iter().collect())
    } else {
        Step::EachIn(var, domain.clone())
    }
}
