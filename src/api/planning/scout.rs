//! Goes ahead of the planner with one solver, which gets one more step at a time.
//!
//! Time is laid out for many steps at once, with the goal at each point as a question. For a length, the solver has only
//! constraints that every plan of that length must meet. So where it finds no model there is no plan; and what it does
//! find is only a candidate, until the planner has replayed it.

use super::{Plan, Planner};
use crate::api::Step;
use crate::base::settings::Technique;
use crate::base::source::{ErrorKind, Result};
use crate::data::Value;
use crate::engine::ir::{Constraint, Program, Rel};
use crate::language::logic::{Formula, Query};
use crate::reason::View;
use crate::reason::stages::Stages;
use crate::time::Extent;

/// Shorter plans are left to the planner, whose assumptions narrow the inputs down.
const SHORTEST: usize = 3;
/// Time is first laid out for so many steps, and then each time for so many times as many.
const FIRST_HORIZON: usize = 80;
const GROWTH: usize = 4;

pub(super) enum Report {
    NoPlan,
    Candidate(Plan),
    Unknown,
}

pub(super) struct Scout {
    is_wanted: bool,
    /// The stages, the length that the first question is for, and the time points.
    laid_out: Option<(Stages, usize, Vec<Value>)>,
}

fn point_of(program: &Program, rel: Rel) -> Option<usize> {
    program[rel].time.and_then(|(_, point)| usize::try_from(point.as_integer()?).ok())
}

impl Scout {
    pub fn new(planner: &Planner<'_>) -> Self {
        let (settings, system) = (planner.problem.settings(), planner.system);
        let is_plain = system.shape.is_prefix_closed() && !system.looks_back();
        Self { is_wanted: is_plain && settings.uses(Technique::Unrolling) && settings.solver.is_none(), laid_out: None }
    }

    /// It must be asked for the lengths in order.
    pub fn report(&mut self, planner: &Planner<'_>, length: usize) -> Result<Report> {
        if !self.is_wanted || length < SHORTEST.min(planner.problem.settings().patience as usize) {
            return Ok(Report::Unknown);
        }
        match self.search(planner, length) {
            // The trouble may lie in a later step, or in what only the planner narrows down.
            Err(error) if !matches!(error.kind(), ErrorKind::Stopped | ErrorKind::Internal) => {
                *self = Self { is_wanted: false, laid_out: None };
                Ok(Report::Unknown)
            }
            report => report,
        }
    }

    fn search(&mut self, planner: &Planner<'_>, length: usize) -> Result<Report> {
        let (stages, first, points) = match self.laid_out.take().filter(|it| planner.before + length < it.2.len()) {
            Some(known) => self.laid_out.insert(known),
            None => self.laid_out.insert(lay_out(planner, length)?),
        };
        let program = stages.residual.store.program.clone();
        program.settings.monitor.note_technique(Technique::Unrolling);
        if !stages.can_hold(program.questions[length - *first], planner.before + length)? {
            return Ok(Report::NoPlan);
        }
        let (shape, points) = (planner.shape(), &points[planner.before..planner.before + length]);
        let inputs = stages.read(&View::during(&program, shape.roles.inputs(), points))?;
        Ok(Report::Candidate(Plan { steps: Step::all_of(&inputs, &shape.time, points), cost: None }))
    }
}

fn lay_out(planner: &Planner<'_>, first: usize) -> Result<(Stages, usize, Vec<Value>)> {
    let (shape, horizon) = (planner.shape(), planner.planning.steps.min(FIRST_HORIZON.max(GROWTH * first)));
    let mut unrolling = planner.problem.bare_unrolling(Some(horizon))?;
    let question = |length: usize| {
        let assumptions = planner.assumptions(length).map(|(formula, _)| formula);
        let condition = Formula::And(assumptions.chain([planner.goal(length)]).collect());
        Query { columns: Vec::new(), condition, span: planner.goal.1.clone() }
    };
    unrolling.task.questions = (first..=horizon).map(question).collect();
    let mut program = Program::new(&unrolling.task, planner.problem.settings())?;

    // What is said of a step does not hold of a plan's last point, so it may narrow down only what belongs to that step.
    let is_of_step =
        |program: &Program, rel: Rel| program[rel].symbol.as_ref().is_some_and(|it| shape.roles.is_of_step(it));
    let mut narrowings = std::mem::take(&mut program.narrowings);
    narrowings.retain(|it| {
        let is_earlier = |&read: &Rel| point_of(&program, read) <= point_of(&program, it.rel);
        is_of_step(&program, it.rel) && program[it.helper].reads.iter().all(is_earlier)
    });
    program.narrowings = narrowings;

    let stage = |program: &Program, constraint: &Constraint| {
        let rels = program.constrained(constraint);
        let points = || rels.iter().filter_map(|&rel| point_of(program, rel));
        let is_about_state = match constraint {
            Constraint::Sentence { span, .. } => {
                let mut own = shape.sentences.iter().filter(|sentence| sentence.span == *span).peekable();
                own.peek().is_some()
                    && own.all(|it| matches!(it.extent, Extent::State | Extent::Timeless | Extent::START))
            }
            _ => true,
        };
        let latest_input =
            rels.iter().filter(|&&rel| is_of_step(program, rel)).filter_map(|&rel| point_of(program, rel)).max();
        let next_to_first = points().min().unwrap_or(0) + usize::from(!is_about_state);
        points().chain(latest_input.map(|point| point + 1)).fold(next_to_first, usize::max)
    };
    Ok((Stages::new(program, stage)?, first, unrolling.points))
}
