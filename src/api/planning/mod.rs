//! Planning: time is laid out for no steps, then one, and so on, each time with the goal at its end.
//!
//! A plan ends as soon as it is one: no earlier point may meet the goal and the assumptions too. Every plan is replayed
//! before it is given out. A `scout` spares most lengths their own search.

mod scout;

use std::rc::Rc;

use super::unrolling::{Unrolling, typed};
use super::{Problem, Step};
use crate::base::source::{Diagnostic, Error, Result, Span};
use crate::data::Value;
use crate::engine::bounds::Store;
use crate::engine::eval::Bounds;
use crate::engine::ir::Program;
use crate::language::logic::{Formula, Term};
use crate::reason::Models;
use crate::reason::residual::is_satisfiable;
use crate::reason::{self, View};
use crate::time::{Extent, Horizon, Moment, Origin, Shape, System, Usage};
use scout::{Report, Scout};

/// Which plans to look for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Planning {
    /// What must hold after the last step, as on the command line.
    pub goal: String,
    /// The most steps that a plan may have.
    pub steps: usize,
    /// Every plan, not just a shortest one.
    pub all: bool,
    /// A term, or a term's name. Only the plans for which it is least are kept.
    pub minimize: Option<String>,
}

impl Planning {
    /// One plan of one step.
    pub fn new(goal: &str) -> Self {
        Self { goal: goal.into(), steps: 1, all: false, minimize: None }
    }
}

/// Inputs that reach the goal. It has no steps where the goal can hold without any.
#[derive(Clone)]
#[non_exhaustive]
pub struct Plan {
    /// In order.
    pub steps: Vec<Step>,
    /// The value of the term that is minimised.
    pub cost: Option<Value>,
}

/// The plans that were found: the shortest first, and those of one length in the order of their inputs.
#[non_exhaustive]
pub struct Plans {
    /// Empty where there is none.
    pub plans: Vec<Plan>,
    /// Whether the goal holds without any step in every model. A plan of no steps only says that it does in one.
    pub holds_already: bool,
    /// Whether an input ranges over an infinite type, of which only the elements that are mentioned were tried. There
    /// are then more plans than were listed.
    pub skips_some: bool,
    /// Where the search was cut short, why. There may then be more plans, and cheaper ones.
    pub interruption: Option<Error>,
}

impl Problem {
    /// The inputs that reach a goal, after the selection's own steps.
    pub fn plan(&self, planning: &Planning) -> Result<Plans> {
        self.deep(|| {
            let planner = Planner::new(self, planning)?;
            let mut found = Plans { plans: Vec::new(), holds_already: false, skips_some: false, interruption: None };
            match planner.search(&mut found) {
                Err(error) if found.plans.is_empty() || !error.is_limit() => return Err(error),
                outcome => found.interruption = outcome.err(),
            }

            let rows = |step: &Step| step.inputs().map(|(_, rows)| rows.concat()).collect::<Vec<_>>();
            found.plans.sort_by_cached_key(|plan| (plan.steps.len(), plan.steps.iter().map(rows).collect::<Vec<_>>()));
            match found.plans.first() {
                None => planner.require_fitting_state()?,
                Some(first) if first.steps.is_empty() && found.interruption.is_none() => {
                    found.holds_already = !planner.can_miss()?;
                }
                Some(_) => {}
            }
            Ok(found)
        })
    }
}

struct Planner<'p> {
    problem: &'p Problem,
    system: &'p System,
    planning: &'p Planning,
    goal: (Formula, Span),
    cost: Option<(Term, Span)>,
    /// The number of steps before the plan's own.
    before: usize,
}

impl<'p> Planner<'p> {
    fn new(problem: &'p Problem, planning: &'p Planning) -> Result<Self> {
        // Times are checked against the longest plan.
        let (system, longest) = (problem.system()?, problem.bare_unrolling(Some(planning.steps))?);
        longest.require_points_of_assumptions(system)?;
        let span = typed("--goal", &planning.goal);
        let goal = (longest.sentence(&span)?, span);
        let span = planning.minimize.as_ref().map(|text| typed("--minimize", text));
        let cost = span.map(|span| longest.cost(&span).map(|term| (term, span))).transpose()?;
        Ok(Self { problem, system, planning, goal, cost, before: problem.steps.len() })
    }

    fn shape(&self) -> &Shape {
        &self.system.shape
    }

    /// The fewest steps with which the plan has every time point, and every step, that the goal names.
    fn shortest(&self) -> usize {
        let needed = |(fluent, moment)| match moment {
            Moment::Point(point) => point + usize::from(self.shape().roles.is_of_step(fluent)),
            _ => 0,
        };
        let fluents = Usage::of(&self.goal.0, self.system.time()).fluents;
        fluents.into_iter().map(needed).max().unwrap_or(0).saturating_sub(self.before)
    }

    fn search(&self, found: &mut Plans) -> Result<()> {
        let (planning, settings) = (self.planning, self.problem.settings());
        let is_prefix_closed = self.shape().is_prefix_closed();
        let (mut shorter, mut scout) = (Vec::<usize>::new(), Scout::new(self));
        for length in self.shortest()..=planning.steps {
            settings.monitor.announce(format!("planning {length} steps"));
            match scout.report(self, length)? {
                Report::NoPlan => continue,
                Report::Candidate(plan) if !planning.all && self.cost.is_none() && self.is_reached_by(&plan)? => {
                    found.plans.push(plan);
                    break;
                }
                Report::Candidate(_) | Report::Unknown => {}
            }
            let mut unrolling = self.unrolling(length)?;
            for &earlier in &shorter {
                unrolling.task.theory.assert(self.is_plan(earlier).negated(), &self.goal.1);
            }
            if let Some((term, span)) = &self.cost {
                unrolling.set_objective(term.rewritten(&self.horizon(length)), span);
            }

            let points = &unrolling.points[self.before..self.before + length];
            let view = |program: &Program| View::during(program, self.shape().roles.inputs(), points);
            let mut models = Models::seen_as(&unrolling.task, (!planning.all).then_some(1), settings, view)?;
            let cost = models.cost();
            let best = found.plans.first().and_then(|best| best.cost);
            let is_wanted = best.zip(cost).is_none_or(|(best, own)| own < best || (own == best && planning.all));
            let mut has_plans = cost.is_some();
            if is_wanted {
                if best.zip(cost).is_some_and(|(best, own)| own < best) {
                    (found.plans, found.skips_some) = (Vec::new(), false);
                }
                has_plans = self.collect(&mut models, points, &mut found.plans)?;
                found.skips_some |= models.skips_some();
            } else if !models.is_optimal() {
                // The search for this length was cut short, and the models end with the reason.
                models.try_for_each(|model| model.map(drop))?;
            }

            if has_plans && (length == 0 || (!planning.all && cost.is_none())) {
                break;
            } else if has_plans || is_prefix_closed {
                shorter.push(length);
            }
        }
        Ok(())
    }

    /// Adds the models as plans with a step from each of `points`, and says whether there were any.
    fn collect(&self, models: &mut Models, points: &[Value], plans: &mut Vec<Plan>) -> Result<bool> {
        let (cost, mut replay) = (models.cost(), None);
        for model in models {
            let plan = Plan { steps: Step::all_of(&model?, &self.shape().time, points), cost };
            let store = match &replay {
                Some(store) => store,
                None => replay.insert(self.prepare_replay(points.len(), cost)?),
            };
            if !replays(store, &plan, points)? {
                let steps = plan.steps.iter().map(Step::to_string).collect::<Vec<_>>().join("; ");
                return Err(Error::internal(format!(
                    "the plan that was found does not reach the goal when replayed: {steps}"
                )));
            }
            plans.push(plan);
        }
        Ok(replay.is_some())
    }

    fn is_reached_by(&self, plan: &Plan) -> Result<bool> {
        let points = crate::time::numbered(self.before + plan.steps.len());
        replays(&self.prepare_replay(plan.steps.len(), None)?, plan, &points[self.before..])
    }

    /// A plan has no inputs at its last point.
    fn horizon(&self, length: usize) -> Horizon<'_> {
        Horizon { time: self.system.time(), last: self.before + length, roles: Some(&self.shape().roles) }
    }

    /// The assumptions, for a plan of this length.
    fn assumptions(&self, length: usize) -> impl Iterator<Item = (Formula, &Span)> {
        let (shape, horizon) = (self.shape(), self.horizon(length));
        self.system.assumptions.iter().map(move |assumption| {
            let closed = match assumption.extent {
                Extent::StepTaken => assumption.formula.clone().for_all(vec![shape.now.clone()]).rewritten(&horizon),
                _ => shape.at(assumption.formula.rewritten(&horizon), (horizon.last as i64).into()),
            };
            (closed, &assumption.span)
        })
    }

    fn goal(&self, length: usize) -> Formula {
        let horizon = self.horizon(length);
        self.shape().at(self.goal.0.rewritten(&horizon), (horizon.last as i64).into())
    }

    /// That so many first steps of a longer run are a plan by themselves.
    fn is_plan(&self, length: usize) -> Formula {
        // What is about every point or step holds of the longer run, and so of its beginning.
        let is_in_doubt = |extent: Extent| {
            !matches!(extent, Extent::Timeless | Extent::State | Extent::Input | Extent::Step | Extent::StepTaken)
        };
        let assumptions = self.system.assumptions.iter().zip(self.assumptions(length));
        let assumptions = assumptions.filter(|(assumption, _)| is_in_doubt(assumption.extent)).map(|(_, (it, _))| it);
        let literal = Horizon { roles: None, ..self.horizon(length) };
        let sentences = self.shape().sentences.iter().filter(|it| it.extent != Extent::START && is_in_doubt(it.extent));
        let sentences = sentences.map(|sentence| sentence.formula.rewritten(&literal));
        Formula::And(std::iter::once(self.goal(length)).chain(assumptions).chain(sentences).collect())
    }

    /// The runs of this length that meet the assumptions.
    fn runs(&self, length: usize) -> Result<Unrolling<'p>> {
        let mut unrolling = self.problem.bare_unrolling(Some(length))?;
        for (formula, span) in self.assumptions(length) {
            unrolling.task.theory.assert(formula, span);
        }
        Ok(unrolling)
    }

    /// Those of them that end in the goal.
    fn unrolling(&self, length: usize) -> Result<Unrolling<'p>> {
        let mut unrolling = self.runs(length)?;
        unrolling.task.theory.assert(self.goal(length), &self.goal.1);
        Ok(unrolling)
    }

    /// The plain question whether steps reach the goal at this cost, with nothing of the search in it.
    fn prepare_replay(&self, length: usize, cost: Option<Value>) -> Result<Rc<Store>> {
        let mut unrolling = self.unrolling(length)?;
        if let Some(((term, span), cost)) = self.cost.as_ref().zip(cost) {
            let costs = Formula::equal(term.rewritten(&self.horizon(length)), Term::Value(cost));
            unrolling.task.theory.assert(unrolling.at_last(costs), span);
        }
        reason::prepare(&unrolling.task, &self.problem.settings().for_replay())
    }

    /// Whether the goal fails in some model, before any planned step.
    fn can_miss(&self) -> Result<bool> {
        let mut unrolling = self.runs(0)?;
        unrolling.task.theory.assert(self.goal(0).negated(), &self.goal.1);
        is_satisfiable(&reason::prepare(&unrolling.task, self.problem.settings())?)
    }

    /// "No plan" would mislead where time begins in a state that the rules do not allow.
    fn require_fitting_state(&self) -> Result<()> {
        let settings = self.problem.settings();
        if matches!(self.system.origin, Origin::Start) || !self.shape().is_prefix_closed() {
            return Ok(());
        }
        let task = self.system.unroll(&[Value::ZERO], &settings.limits)?;
        if is_satisfiable(&reason::prepare(&task, settings)?)? {
            return Ok(());
        }
        let error = Diagnostic::error("the state does not fit the rules, so no plan can start from it");
        Err(error.help("`kleene explain`, with the same files, says why").into())
    }
}

fn replays(store: &Rc<Store>, plan: &Plan, points: &[Value]) -> Result<bool> {
    let mut inputs = Vec::new();
    for (step, &point) in plan.steps.iter().zip(points) {
        for (input, known) in &step.inputs {
            inputs.extend(store.program.slice(input, point).map(|rel| (rel, Bounds::given(known))));
        }
    }
    is_satisfiable(&store.completed(inputs))
}
