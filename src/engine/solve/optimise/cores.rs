//! Raises the lower bound by unsatisfiable cores (OLL).
//!
//! The cost is a constant plus the weights of true *soft* literals. They are all assumed false. A core says that one of
//! some is true, so its least weight moves into the constant, and a totalizer's outputs for two or more of them become
//! soft. The heavy literals go first, and disjoint cores are gathered before any totalizer is built.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::agent::{Agent, Problem, Strategy};
use super::totalizer::Totalizers;
use crate::engine::solve::cdcl::{Budget, Literal, Solver, Status, Unguided};

/// An integer in the cost gets a soft literal for each value, up to so many.
const MOST_VALUES: usize = 200;
/// Each try to drop a literal from a core gets so many conflicts, and only cores up to this size are tried.
const SHRINKING_CONFLICTS: u64 = 30;
const LARGEST_SHRUNK: usize = 60;
/// So many ticks go into finding soft literals of which at most one can be false.
const PROBING_TICKS: u64 = 2_000_000;

pub(super) struct Cores {
    constant: i64,
    softs: IndexMap<Literal, i64>,
    totalizers: Totalizers,
    /// For a soft literal that says that at least so many inputs of a totalizer hold: that, the number, and what each
    /// further one weighs.
    outputs: FxHashMap<Literal, (usize, usize, i64)>,
    /// The cores that have no totalizer yet, with their weights.
    waiting: Vec<(Vec<Literal>, i64)>,
    /// The lightest weight that is assumed away.
    stratum: i64,
    assumptions: Option<Vec<Literal>>,
}

impl Cores {
    /// `None` where an integer in the cost has too many values.
    pub fn new(agent: &mut Agent) -> Option<Self> {
        let (solver, cost) = (&mut agent.native.solver, &agent.cost);
        let (mut constant, mut softs) = (cost.constant, IndexMap::<Literal, i64>::new());
        solver.settle();
        for &(literal, weight) in &cost.literals {
            constant += weight.min(0);
            *softs.entry(literal.signed(weight > 0)).or_default() += weight.abs();
        }
        for &(integer, factor) in &cost.integers {
            let integer = if factor > 0 { integer } else { -integer };
            let (mut below, high) = (solver.lower(integer), solver.upper(integer));
            let most_atoms = solver.atoms(integer).len() + MOST_VALUES;
            constant += factor.abs() * below;
            while below < high {
                // Where one atom stands for two bounds, the values between them do not occur.
                let (atom, atoms) = (solver.atom((integer, below + 1)), solver.atoms(integer));
                let first = atoms.partition_point(|it| it.0 <= below);
                let value =
                    atoms[first..].iter().take_while(|it| it.1 == atom).last().map_or(below + 1, |it| it.0).min(high);
                if atoms.len() > most_atoms {
                    return None;
                }
                *softs.entry(atom).or_default() += factor.abs() * (value - std::mem::replace(&mut below, value));
            }
        }

        let (totalizers, outputs, waiting, assumptions) = Default::default();
        let mut cores = Self { constant, softs, totalizers, outputs, waiting, stratum: i64::MAX, assumptions };
        cores.merge_exclusive(solver);
        cores.lower_stratum();
        agent.enforces_upper = false;
        Some(cores)
    }

    /// Where at most one of some soft literals can be false, all but one of them are paid for at once.
    fn merge_exclusive(&mut self, solver: &mut Solver) {
        let (end, mut excluded) = (solver.ticks + PROBING_TICKS, IndexMap::<Literal, Vec<Literal>>::new());
        for &soft in self.softs.keys() {
            if solver.ticks < end && solver.settle() && solver.is_open(soft) {
                let first = solver.trail().len();
                solver.decide(!soft);
                if solver.propagate() {
                    let mut forced: Vec<Literal> =
                        solver.trail()[first..].iter().copied().filter(|it| self.softs.contains_key(it)).collect();
                    forced.sort_unstable();
                    excluded.extend((!forced.is_empty()).then_some((soft, forced)));
                } else {
                    solver.add_clause(&[soft]);
                }
            }
        }
        solver.backtrack(0);

        excluded.sort_by_cached_key(|_, forced| forced.len());
        for (&first, forced) in &excluded {
            while self.softs[&first] > 0 {
                let mut clique = vec![first];
                for &other in forced.iter().filter(|other| self.softs[*other] > 0) {
                    if clique
                        .iter()
                        .all(|member| excluded.get(member).is_some_and(|own| own.binary_search(&other).is_ok()))
                    {
                        clique.push(other);
                    }
                }
                if clique.len() == 1 {
                    break;
                }
                let (weight, all) = (self.take_weight(&clique), solver.new_variable());
                solver.add_clause(&clique.iter().map(|&member| !member).chain([all]).collect::<Vec<_>>());
                self.constant += weight * (clique.len() as i64 - 1);
                self.softs.insert(all, weight);
            }
        }
    }

    /// Takes their least weight from all of them.
    fn take_weight(&mut self, softs: &[Literal]) -> i64 {
        let weight = softs.iter().map(|soft| self.softs[soft]).min().unwrap_or(0);
        softs.iter().for_each(|soft| self.softs[soft] -= weight);
        weight
    }

    /// Whether there was a lighter literal to take in.
    fn lower_stratum(&mut self) -> bool {
        let next = self.softs.values().copied().filter(|&weight| 0 < weight && weight < self.stratum).max();
        next.inspect(|&next| self.stratum = next - next / 3).is_some()
    }

    fn add_output(&mut self, solver: &mut Solver, totalizer: usize, count: usize, weight: i64) {
        if let Some(output) = self.totalizers.at_least(solver, totalizer, count)
            && self.outputs.insert(output, (totalizer, count, weight)).is_none()
        {
            self.softs.insert(output, weight);
        }
    }

    /// One of these soft literals is true.
    fn relax(&mut self, solver: &mut Solver, core: Vec<Literal>) {
        let weight = self.take_weight(&core);
        self.constant += weight;
        solver.add_clause(&core);
        self.waiting.push((core, weight));
    }

    fn build_totalizers(&mut self, solver: &mut Solver) {
        for (core, weight) in std::mem::take(&mut self.waiting) {
            for (totalizer, count, weight) in
                core.iter().filter_map(|soft| self.outputs.get(soft).copied()).collect::<Vec<_>>()
            {
                self.add_output(solver, totalizer, count + 1, weight);
            }
            let totalizer = self.totalizers.add(&core);
            self.add_output(solver, totalizer, 2, weight);
        }
    }

    /// What is true anyway is paid for, and what would cost too much is false.
    fn assume(&mut self, agent: &mut Agent) -> Vec<Literal> {
        let solver = &mut agent.native.solver;
        solver.settle();
        self.softs.retain(|_, weight| *weight > 0);
        for (soft, weight) in self.softs.clone() {
            if solver.is_true(soft) {
                self.relax(solver, vec![soft]);
            } else if self.constant + weight >= agent.upper {
                solver.add_clause(&[!soft]);
            }
        }
        solver.ticks += 4 * self.softs.len() as u64;
        let mut assumed: Vec<_> =
            self.softs.iter().filter(|(it, weight)| **weight >= self.stratum && !solver.is_false(**it)).collect();
        assumed.sort_by_key(|(_, weight)| std::cmp::Reverse(**weight));
        assumed.into_iter().map(|(&soft, _)| !soft).collect()
    }
}

/// Drops the assumptions that a little search shows the core not to need.
fn shrunk(agent: &mut Agent, problem: Problem<'_>) -> Vec<Literal> {
    let (mut core, mut needed) = (agent.native.solver.core().to_vec(), 0);
    let ticks = agent.ticks() + PROBING_TICKS / 4;
    while needed < core.len() && (2..=LARGEST_SHRUNK).contains(&core.len()) {
        let rest = [&core[..needed], &core[needed + 1..]].concat();
        let budget = Budget { ticks, conflicts: agent.native.solver.conflicts + SHRINKING_CONFLICTS };
        if agent.solve(problem, &rest, budget, &mut Unguided) == Status::NoModel {
            let is_kept = |it: &Literal| agent.native.solver.core().contains(it);
            needed = core[..needed].iter().filter(|it| is_kept(it)).count();
            core.retain(is_kept);
        } else {
            needed += 1;
        }
    }
    core
}

impl Strategy for Cores {
    fn advance(&mut self, agent: &mut Agent, problem: Problem<'_>, until: u64) {
        let assumptions = self.assumptions.take().unwrap_or_else(|| self.assume(agent));
        match agent.solve(problem, &assumptions, Budget::until(until), &mut Unguided) {
            Status::Undecided => self.assumptions = Some(assumptions),
            Status::NoModel => {
                let core = shrunk(agent, problem).into_iter().map(|assumption| !assumption).collect();
                self.relax(&mut agent.native.solver, core);
            }
            Status::Model if self.waiting.is_empty() => drop(self.lower_stratum()),
            Status::Model => self.build_totalizers(&mut agent.native.solver),
        }
        agent.raise_lower(self.constant);
    }
}
