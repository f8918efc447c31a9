//! Planning: time is laid out for no steps, then one, and so on, each time with the goal at its end and not before.

use super::scene::typed;
use super::{Models, Problem, Step};
use crate::data::Value;
use crate::infer::residue::is_satisfiable;
use crate::infer::{self, View};
use crate::logic::Formula;
use crate::source::{Error, Result, Span};
use crate::structure::Structure;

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
    /// Where the search was cut short, why. There may then be more plans, and cheaper ones.
    pub interruption: Option<Error>,
}

impl Problem {
    /// The inputs that reach a goal, after the selection's own steps.
    pub fn plan(&self, planning: &Planning) -> Result<Plans> {
        let mut plans = Vec::new();
        let outcome = self.deep(|| self.search_plans(planning, &mut plans));
        let rows = |step: &Step| step.inputs().map(|(_, rows)| rows.concat()).collect::<Vec<_>>();
        plans.sort_by_cached_key(|plan: &Plan| (plan.steps.len(), plan.steps.iter().map(rows).collect::<Vec<_>>()));
        match outcome {
            Err(error) if plans.is_empty() || !error.is_limit() => Err(error),
            _ => {
                let can_hold = plans.first().is_some_and(|first| first.steps.is_empty());
                let holds_already = can_hold && outcome.is_ok() && !self.deep(|| self.can_miss(&planning.goal))?;
                Ok(Plans { plans, holds_already, interruption: outcome.err() })
            }
        }
    }

    /// Whether the goal fails in some model, before any planned step.
    fn can_miss(&self, goal: &str) -> Result<bool> {
        let (mut scene, span) = (self.scene(Some(0))?, typed("--goal", goal));
        let goal = scene.at_last(scene.within_steps(scene.sentence(&span)?));
        scene.task.theory.assert(goal.negated(), &span);
        is_satisfiable(&infer::prepare(&scene.task, self.settings())?)
    }

    fn search_plans(&self, planning: &Planning, plans: &mut Vec<Plan>) -> Result<()> {
        let (time, span) = (self.time()?, typed("--goal", &planning.goal));
        let (roles, before) = (self.roles(time), self.steps.len());
        // Times are checked against the longest plan, and one that is too short to have them is not tried.
        let longest = self.bare_scene(Some(planning.steps))?;
        let written =
            self.assumptions.iter().chain([&span]).map(|span| longest.sentence(span)).collect::<Result<Vec<_>>>()?;
        let shortest = written
            .iter()
            .map(|formula| crate::time::latest_point(formula, time))
            .max()
            .unwrap_or(0)
            .saturating_sub(before);
        for length in shortest..=planning.steps {
            self.settings().monitor.announce(format!("planning {length} steps"));
            let mut scene = self.scene(Some(length))?;
            let (goal, points) = (
                scene.within_steps(scene.sentence(&span)?),
                (before..=before + length).map(|point| Value::from(point as i64)).collect::<Vec<_>>(),
            );
            let Some(clock) = &scene.clock else { break };
            let is_moving = goal.mentions(&clock.now);
            // What is assumed of the last point alone can call for a longer plan, past where the goal first holds.
            let is_about_end =
                |(own, _): &(Formula, &Span)| own.mentions(&clock.now) && !clock.is_about_inputs(own, &roles);
            let ends_at_goal = is_moving && !scene.assumptions(&self.assumptions)?.iter().any(is_about_end);
            for &point in points[..length].iter().skip(shortest).filter(|_| ends_at_goal) {
                scene.task.theory.assert(clock.at(goal.clone(), Some(point)).negated(), &span);
            }
            scene.task.theory.assert(clock.at(goal, clock.last), &span);
            planning.minimize.iter().try_for_each(|term| scene.minimize(term))?;
            let view = |program: &crate::plan::Program| View::during(program, &roles.inputs, &points[..length]);
            let mut models = Models::seen_as(&scene.task, (!planning.all).then_some(1), self.settings(), view)?;
            let cost = models.cost();
            match plans.first().and_then(|best| best.cost).zip(cost) {
                Some((best, own)) if own > best || (own == best && !planning.all) => continue,
                Some((best, own)) if own < best => plans.clear(),
                _ => {}
            }
            models.try_for_each(|model| {
                model.map(|model| plans.push(Plan { steps: self.steps_of(&model, &points[..length]), cost }))
            })?;
            if !plans.is_empty() && (length == 0 || (!planning.all && cost.is_none())) {
                break;
            }
        }
        Ok(())
    }

    /// The model's fluents at each of `points`, as steps.
    pub(super) fn steps_of(&self, model: &Structure, points: &[Value]) -> Vec<Step> {
        let slices = |time| crate::time::slices_of(model, time, points).into_iter();
        self.structure
            .vocabulary
            .time
            .iter()
            .flat_map(|time| slices(time).map(|inputs| Step::new(inputs, time)))
            .collect()
    }
}
