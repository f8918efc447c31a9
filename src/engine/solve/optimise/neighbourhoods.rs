//! Large neighbourhood search: most of the best model is assumed, and a short search improves the rest.
//!
//! What is set free is all that mentions a few elements of one type: some nurses, or some days in a row. Or else it is what
//! the best model and the linear relaxation disagree on. Each kind of neighbourhood grows while its searches run to their
//! end, and shrinks while they do not.

use indexmap::IndexMap;

use super::agent::{Agent, Problem, Strategy};
use crate::data::{Domain, Value};
use crate::engine::ground::Ground;
use crate::engine::ir::Program;
use crate::engine::solve::cdcl::{Budget, Literal, Status, Unguided};
use crate::engine::solve::clauses::TRUE;
use crate::engine::solve::tseitin::Cnf;

const CONFLICTS: u64 = 150;
const GROWTH: f64 = 1.15;

/// One kind of neighbourhood: some of these groups of positions among the decisions.
struct Kind {
    groups: Vec<Vec<u32>>,
    share: f64,
}

pub(super) struct Neighbourhoods {
    /// The variables that a model is made of, each with whether it need be assumed only where it is true.
    decisions: Vec<(i32, bool)>,
    kinds: Vec<Kind>,
    hints: Vec<(Literal, f64)>,
    random: fastrand::Rng,
    /// The current search's kind, assumptions and last conflict.
    current: Option<(usize, Vec<Literal>, u64)>,
}

impl Neighbourhoods {
    pub fn new(ground: &Ground, program: &Program, cnf: &Cnf) -> Self {
        let mut decisions = Vec::new();
        let mut types: Vec<(&Domain, IndexMap<Value, Vec<u32>>)> = Vec::new();
        for (&rel, atoms) in ground.atoms.iter().filter(|(rel, _)| program[**rel].is_open()) {
            for (row, &atom) in atoms {
                for (&element, domain) in row.iter().zip(&program[rel].columns) {
                    let at = types.iter().position(|known| known.0.is(domain)).unwrap_or(types.len());
                    types.resize_with(types.len().max(at + 1), || (domain, IndexMap::new()));
                    types[at].1.entry(element).or_default().push(decisions.len() as u32);
                }
                decisions.push((cnf.literal(atom), program[rel].is_function()));
            }
        }
        let sorted = |(_, mut groups): (&Domain, IndexMap<Value, Vec<u32>>)| {
            groups.sort_keys();
            groups.into_values().collect()
        };
        let mut kinds: Vec<Vec<Vec<u32>>> = types.into_iter().map(sorted).collect();

        // Numbers are held in place by the comparisons between them.
        let mut by_number: IndexMap<usize, Vec<u32>> = IndexMap::new();
        for threshold in cnf.thresholds.iter().filter(|threshold| threshold.own.abs() != TRUE) {
            let numbers = cnf.split(&cnf.sums[threshold.sum], |term| term.ladder.is_empty()).integers;
            if numbers.len() > 1 {
                numbers.iter().for_each(|number| by_number.entry(number.0).or_default().push(decisions.len() as u32));
                decisions.push((threshold.own, true));
            }
        }
        kinds.push(by_number.into_values().collect());
        kinds.retain(|groups| groups.len() > 3);
        kinds.push((0..decisions.len() as u32).map(|decision| vec![decision]).collect());

        let kinds = kinds.into_iter().map(|groups| Kind { groups, share: 0.15 }).collect();
        Self { decisions, kinds, hints: Vec::new(), random: fastrand::Rng::with_seed(0), current: None }
    }

    fn pick(&mut self, agent: &mut Agent) -> (usize, Vec<Literal>, u64) {
        let (kind, mut is_free) = (self.random.usize(..self.kinds.len()), vec![false; self.decisions.len()]);
        let Kind { groups, share } = &self.kinds[kind];
        let (count, first, is_run) =
            ((share * groups.len() as f64).ceil() as usize, self.random.usize(..=groups.len()), self.random.bool());
        for nth in 0..count {
            let at = if is_run { (first + nth) % groups.len() } else { self.random.usize(..groups.len()) };
            groups[at].iter().for_each(|&decision| is_free[decision as usize] = true);
        }

        let mut doubts = vec![None; agent.native.solver.variables()];
        if kind + 1 == self.kinds.len() {
            for &(literal, value) in &self.hints {
                doubts.get_mut(literal.variable()).into_iter().for_each(|doubt| *doubt = Some(value));
            }
        }
        let mut assumptions = Vec::new();
        for (&(variable, only_if_true), is_free) in self.decisions.iter().zip(is_free) {
            let (holds, Some(own)) = (agent.best.holds(variable), agent.native.known(variable)) else { continue };
            let literal = own.signed(holds);
            let disagrees =
                doubts[own.variable()].is_some_and(|value| (value - f64::from(literal.is_positive())).abs() > 0.01);
            if (holds || !only_if_true) && !is_free && !disagrees && !agent.native.solver.is_fact(!literal) {
                assumptions.push(literal);
            }
        }
        agent.native.solver.ticks += 2 * self.decisions.len() as u64;
        agent.keep_to_best();
        (kind, assumptions, agent.native.solver.conflicts + CONFLICTS)
    }
}

impl Strategy for Neighbourhoods {
    fn advance(&mut self, agent: &mut Agent, problem: Problem<'_>, until: u64) {
        let (kind, assumptions, conflicts) = self.current.take().unwrap_or_else(|| self.pick(agent));
        let share = &mut self.kinds[kind].share;
        match agent.solve(problem, &assumptions, Budget { ticks: until, conflicts }, &mut Unguided) {
            Status::NoModel => *share = (*share * GROWTH).min(1.0),
            Status::Undecided if agent.native.solver.conflicts >= conflicts => *share = (*share / GROWTH).max(1e-4),
            Status::Undecided | Status::Model => self.current = Some((kind, assumptions, conflicts)),
        }
    }

    fn take_hints(&mut self, hints: &[(Literal, f64)]) {
        self.hints = hints.to_vec();
    }
}
