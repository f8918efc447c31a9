//! The cheapest model, by several strategies that each have a solver.
//!
//! In each round two of them work, and afterwards all get the best model, the best lower bound and the good clauses. Each
//! is due a share of the rounds, by whether it holds the lower bound or has lately found a model. None of that depends on
//! the threads or the clock.
//!
//! Invariant: whatever an agent knows holds in every model that is cheaper than the best one, up to symmetry. So the
//! search's own solvers are left as they were, for listing the cheapest models.

mod agent;
mod branching;
mod cores;
mod descent;
mod neighbourhoods;
mod totalizer;

use super::Search;
use super::cdcl::{Literal, Style};
use super::clauses::{Assignment, Clauses};
use super::lp::Relaxation;
use super::rounds::Rounds;
use super::symmetry::Symmetry;
use super::tseitin::Terms;
use crate::base::settings::{Settings, Technique};
use crate::base::source::Result;
use crate::base::threads::side_by_side;
use crate::engine::ground::Cost;
use crate::engine::tuning::{self, TICKS_BETWEEN_CHECKS};
use agent::{Agent, Problem, Strategy};
use branching::Branching;
use cores::Cores;
use descent::Descent;
use neighbourhoods::Neighbourhoods;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Descent,
    /// A descent that bisects, and restarts often.
    Refutation,
    Cores,
    Branching,
    Neighbourhoods,
}

struct Worker {
    role: Role,
    agent: Agent,
    strategy: Box<dyn Strategy>,
    /// The best lower bound that it has found by itself.
    own_lower: i64,
    /// How many of its rounds ago it last raised that, and last found a better model.
    since_raise: u32,
    since_model: u32,
    /// How much it is due.
    credit: f64,
    /// The others' clauses that it has yet to take.
    inbox: Vec<Vec<Literal>>,
}

impl Worker {
    fn new(role: Role, agent: Agent, strategy: impl Strategy + 'static) -> Self {
        let (own_lower, strategy) = (agent.lower, Box::new(strategy));
        Self { role, agent, strategy, own_lower, since_raise: 0, since_model: 0, credit: 0.0, inbox: Vec::new() }
    }

    fn run(&mut self, problem: Problem<'_>, ticks: u64, settings: &Settings) {
        let (lower, upper, agent) = (self.agent.lower, self.agent.upper, &mut self.agent);
        self.inbox.drain(..).for_each(|clause| agent.native.solver.add_lemma(&clause));
        let until = agent.ticks() + ticks;
        while agent.ticks() < until && !agent.is_done() && !settings.must_stop() {
            agent.native.solver.ticks += 1;
            self.strategy.advance(agent, problem, until.min(agent.ticks() + TICKS_BETWEEN_CHECKS));
        }
        self.since_model = if agent.upper < upper { 0 } else { self.since_model + 1 };
        self.since_raise += 1;
        if agent.lower > lower {
            (self.own_lower, self.since_raise) = (agent.lower, 0);
        }
    }

    /// Its share of the work. `progress` is how much of the way from the first lower bound to the best cost it has come,
    /// and `lead` the same for the one that has come furthest.
    fn weight(&self, progress: f64, lead: f64) -> f64 {
        let finding = 1.0 / (1.0 + f64::from(self.since_model) / 2.0);
        let is_leading = 1.0 - progress <= 1.25 * (1.0 - lead) + 0.005;
        match self.role {
            Role::Descent => finding.max(if lead < 0.7 { 1.0 } else { 0.15 }),
            Role::Refutation => {
                if lead < 0.7 || is_leading {
                    0.7
                } else {
                    0.05
                }
            }
            Role::Neighbourhoods => (1.5 * finding).max(0.08),
            Role::Cores if is_leading && progress > 0.0 => (2.0 / (1.0 + f64::from(self.since_raise) / 8.0)).max(0.4),
            Role::Branching if is_leading && progress > 0.5 => 3.0,
            Role::Cores | Role::Branching => (1.0 / (1.0 + f64::from(self.since_raise))).max(0.05),
        }
    }
}

pub(crate) struct Optimiser {
    cost: Cost,
    terms: Terms,
    /// An agent that has not searched yet, until the others have been made of it.
    template: Option<Agent>,
    workers: Vec<Worker>,
    rounds: Rounds,
    ticks: u64,
    has_broken_ties: bool,
    /// Without the constant: the lower bound before any search, the best one, and the best model's cost.
    floor: i64,
    lower: i64,
    upper: i64,
}

impl Optimiser {
    /// The search must have a model. `None` where the search is not our own solver's, or where it is about single digits, which
    /// CaDiCaL is better at.
    pub fn new(search: &mut Search, cost: Cost) -> Result<Option<Self>> {
        if !search.portfolio.uses_native() {
            return Ok(None);
        }
        let terms = search.encode_cost(&cost)?;
        let (native, cnf) = search.portfolio.native();
        if native.has_spelt_digits() {
            return Ok(None);
        }
        let template = Agent::new(native.clone(), Problem { cnf, cost: &terms }, search.model.clone());
        let mut first = template.clone();
        first.native.solver.set_style(Style::Alternating);
        Ok(Some(Self {
            cost,
            terms,
            workers: vec![Worker::new(Role::Descent, first, Descent::new(false))],
            rounds: Rounds::new(&search.program.settings),
            ticks: 0,
            has_broken_ties: false,
            floor: template.lower,
            lower: template.lower,
            upper: template.upper,
            template: Some(template),
        }))
    }

    /// No model is cheaper than the first, and the search's last model costs the second.
    pub fn bounds(&self) -> (i64, i64) {
        (self.lower + self.cost.constant, self.upper + self.cost.constant)
    }

    fn recruit(&mut self, template: Agent, search: &Search) {
        let (settings, cnf) = (&search.program.settings, &search.portfolio.cnf);
        let wants = |technique: Technique| settings.uses(technique).then(|| template.clone());
        if let Some(mut agent) = wants(Technique::Relaxation)
            && let Some(relaxation) =
                Relaxation::new(cnf, &search.portfolio.loops.supports, &mut agent.native, &self.terms)
        {
            settings.monitor.note_technique(Technique::Relaxation);
            agent.native.solver.set_style(Style::Stable);
            self.workers.push(Worker::new(Role::Branching, agent, Branching::new(relaxation)));
        }
        if let Some(mut agent) = wants(Technique::Cores)
            && let Some(cores) = Cores::new(&mut agent)
        {
            settings.monitor.note_technique(Technique::Cores);
            self.workers.push(Worker::new(Role::Cores, agent, cores));
        }
        if let Some(mut agent) = wants(Technique::Neighbourhoods) {
            settings.monitor.note_technique(Technique::Neighbourhoods);
            agent.native.solver.set_style(Style::Stable);
            self.workers.push(Worker::new(
                Role::Neighbourhoods,
                agent,
                Neighbourhoods::new(&search.ground, &search.program, cnf),
            ));
        }
        if let Some(mut agent) = wants(Technique::Portfolio) {
            agent.native.solver.set_style(Style::Focused);
            self.workers.push(Worker::new(Role::Refutation, agent, Descent::new(true)));
        }
    }

    fn break_ties(&mut self, search: &Search) {
        let (symmetry, cnf) =
            (Symmetry::find(&search.ground, &search.program, &self.cost.terms), &search.portfolio.cnf);
        if symmetry.classes.is_empty() {
            return;
        }
        let mut clauses = Clauses { literals: Vec::new(), variables: cnf.clauses.variables, len: 0 };
        symmetry.add_lex_leader(&symmetry.classes, &symmetry.order(), cnf, &mut clauses);
        // The best model may break these, and a search near it is to go on all the same.
        for worker in self.workers.iter_mut().filter(|worker| worker.role != Role::Neighbourhoods) {
            worker.agent.native.add_clauses_with_helpers(cnf, &clauses);
        }
    }

    /// The two workers that are due the most.
    fn choose(&mut self) -> Vec<usize> {
        let progress = |lower: i64| (lower - self.floor) as f64 / (self.upper - self.floor).max(1) as f64;
        let lead = progress(self.lower);
        let weights: Vec<f64> =
            self.workers.iter().map(|worker| worker.weight(progress(worker.own_lower), lead)).collect();
        let total: f64 = weights.iter().sum();
        for (worker, weight) in self.workers.iter_mut().zip(weights) {
            worker.credit = (worker.credit + 2.0 * weight / total).min(3.0);
        }
        let mut chosen: Vec<usize> = (0..self.workers.len()).collect();
        chosen.sort_by(|&a, &b| self.workers[b].credit.total_cmp(&self.workers[a].credit));
        chosen.truncate(2);
        chosen.iter().for_each(|&at| self.workers[at].credit = (self.workers[at].credit - 1.0).max(-2.0));
        chosen
    }

    /// One round. A better model becomes the search's last, even where the work is then stopped.
    pub fn improve(&mut self, search: &mut Search) {
        let settings = &search.program.settings.clone();
        let stopwatch = settings.monitor.start("search", &"");
        if let Some(template) = self.template.take_if(|_| self.ticks > 0) {
            self.recruit(template, search);
            self.share(&search.model, &[]);
        }
        if !self.has_broken_ties && self.template.is_none() && self.ticks >= tuning::ticks_before_symmetry(settings) {
            self.has_broken_ties = true;
            self.break_ties(search);
        }

        let (chosen, ticks) = (self.choose(), self.rounds.next());
        let problem = Problem { cnf: &search.portfolio.cnf, cost: &self.terms };
        let mut working = self.workers.iter_mut().enumerate().filter(|(at, _)| chosen.contains(at)).map(|it| it.1);
        match (working.next(), working.next()) {
            (Some(a), Some(b)) => {
                side_by_side(settings, || a.run(problem, ticks, settings), || b.run(problem, ticks, settings));
            }
            (only, _) => only.into_iter().for_each(|only| only.run(problem, ticks, settings)),
        }
        self.ticks += ticks;

        for Worker { agent, .. } in &self.workers {
            if agent.upper < self.upper {
                (self.upper, search.model) = (agent.upper, agent.best.clone());
            }
            self.lower = self.lower.max(agent.lower);
        }
        self.lower = self.lower.min(self.upper);
        self.share(&search.model, &chosen);
        stopwatch.book(1);
    }

    fn share(&mut self, best: &Assignment, chosen: &[usize]) {
        for &from in chosen {
            let (clauses, hints) =
                (self.workers[from].agent.native.solver.take_exports(), self.workers[from].strategy.hints());
            for (_, worker) in self.workers.iter_mut().enumerate().filter(|(to, _)| *to != from) {
                // Clauses that break ties would spoil the neighbourhoods, and any would interrupt the branching.
                if worker.role != Role::Branching && (worker.role != Role::Neighbourhoods || !self.has_broken_ties) {
                    worker.inbox.extend(clauses.iter().cloned());
                }
                if !hints.is_empty() {
                    worker.strategy.take_hints(&hints);
                }
            }
        }
        for Worker { agent, .. } in self.workers.iter_mut().filter(|worker| worker.agent.upper > self.upper) {
            (agent.upper, agent.best) = (self.upper, best.clone());
        }
        // Those that bisect start from the best lower bound.
        for worker in self.workers.iter_mut().filter(|worker| matches!(worker.role, Role::Descent | Role::Refutation)) {
            worker.agent.raise_lower(self.lower);
        }
    }
}
