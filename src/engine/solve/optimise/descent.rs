//! Asks for a cheaper model, again and again.
//!
//! Where one less would take too many steps, it *probes* for a cost further down, under an assumption and with a budget.
//! The stride doubles while that succeeds. A probe that is refuted raises the lower bound.

use super::agent::{Agent, Problem, Strategy};
use crate::engine::solve::cdcl::{Budget, Literal, Status, Unguided};
use crate::engine::solve::native::Handle;

const PROBE_CONFLICTS: u64 = 300;

struct Probe {
    most: i64,
    guard: Literal,
    handle: Option<Handle>,
    last_conflict: u64,
}

pub(super) struct Descent {
    /// Whether it probes halfway between the bounds, for as long as that takes, to raise the lower one.
    bisects: bool,
    stride: i64,
    probe: Option<Probe>,
    /// The cost of the model that the solver keeps to.
    kept: Option<i64>,
}

impl Descent {
    pub fn new(bisects: bool) -> Self {
        Self { bisects, stride: 1, probe: None, kept: None }
    }

    fn start_probe(&mut self, agent: &mut Agent) {
        let halfway = agent.lower.midpoint(agent.upper - 1);
        let most = if self.bisects { halfway } else { halfway.max(agent.upper.saturating_sub(self.stride)) };
        if most < agent.upper - 1 {
            let guard = agent.native.solver.new_variable();
            let last_conflict = if self.bisects { u64::MAX } else { agent.native.solver.conflicts + PROBE_CONFLICTS };
            self.probe =
                Some(Probe { most, guard, handle: agent.native.add_at_most(guard, &agent.cost, most), last_conflict });
        }
    }

    fn end_probe(&mut self, agent: &mut Agent) {
        if let Some(Probe { guard, handle, .. }) = self.probe.take() {
            agent.native.remove(handle);
            agent.native.solver.add_clause(&[!guard]);
        }
    }
}

impl Strategy for Descent {
    fn advance(&mut self, agent: &mut Agent, problem: Problem<'_>, until: u64) {
        if self.probe.as_ref().is_some_and(|probe| !(agent.lower..agent.upper - 1).contains(&probe.most)) {
            self.end_probe(agent);
        }
        if self.probe.is_none() {
            self.start_probe(agent);
        }
        // The first model knows nothing of the cost, so it is no guide.
        if self.kept.replace(agent.upper).is_some_and(|kept| agent.upper < kept) {
            agent.keep_to_best();
        }

        let guards: Vec<Literal> = self.probe.iter().map(|probe| probe.guard).collect();
        let conflicts = self.probe.as_ref().map_or(u64::MAX, |probe| probe.last_conflict);
        match agent.solve(problem, &guards, Budget { ticks: until, conflicts }, &mut Unguided) {
            Status::Model => self.stride = self.stride.saturating_mul(2),
            Status::Undecided if agent.native.solver.conflicts < conflicts => return,
            Status::Undecided => self.stride = (self.stride / 8).max(1),
            Status::NoModel => {
                self.probe.iter().for_each(|probe| agent.raise_lower(probe.most + 1));
                self.stride = (self.stride / 4).max(1);
            }
        }
        self.end_probe(agent);
    }
}
