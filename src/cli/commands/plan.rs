//! `plan`: the inputs that reach a goal.

use kleene::{Planning, Plans, Problem, Result, Step, json_value};
use serde_json::{Value as Json, json};

use crate::cli::arguments::{Format, Plan};
use crate::cli::report::{self, plural};
use crate::cli::{Context, Outcome};

pub fn plan(options: &Plan, context: &Context) -> Result<Outcome> {
    let (base, mut selection) = (context.load(&options.models.files)?, options.models.selection());
    let mut planning = Planning::new(&options.goal);
    (planning.steps, planning.all, planning.minimize) =
        (selection.steps.take().unwrap_or(1), options.all, options.minimize.clone());
    let problem = context.select(&base, &selection)?;
    let found = problem.plan(&planning)?;
    context.remark(&problem.remarks_on(&planning.goal));
    if options.format == Format::Json {
        context.println(plans_json(&found, planning.all));
    } else {
        context.print(text(&found, planning.steps));
        if let [only] = &found.plans[..]
            && let Some(effects) = effects(&problem, only, options, context).ok().flatten()
        {
            context.print(effects);
        }
    }

    if found.plans.is_empty() {
        if planning.minimize.is_some() {
            context.hint("A plan for which the term to minimise has no value does not count.");
        }
        let steps = planning.steps;
        context.hint(format_args!("--steps allows longer plans. `kleene explain`, with --steps {steps} and the goal as --assume, says why there is none."));
    }

    if found.skips_some {
        context.hint("An input ranges over an infinite type. Only the elements that are mentioned were tried.");
    }
    found.interruption.map_or(Ok((!found.plans.is_empty()).into()), Err)
}

/// What a plan changes in all, or with `--full` in each step. `None` where the states on its way are not settled.
fn effects(problem: &Problem, plan: &kleene::Plan, options: &Plan, context: &Context) -> Result<Option<String>> {
    let (mut simulation, colour) = (problem.simulate()?, context.has_colour(&std::io::stdout()));
    let symbols = report::simplest_first(&simulation.symbols(&[])?);
    let earlier: Vec<Step> = simulation.script().iter().take(options.models.actions.len()).cloned().collect();
    let Ok([mut first]) = <[_; 1]>::try_from(simulation.first_states(2)?) else { return Ok(None) };
    simulation.begin(first.clone());
    let mut text = String::new();
    for (nth, step) in earlier.iter().chain(&plan.steps).enumerate() {
        let Ok([next]) = <[_; 1]>::try_from(simulation.successors(step, 2)?) else { return Ok(None) };
        match nth.checked_sub(earlier.len()) {
            None => first = next.clone(),
            Some(own) if options.full => {
                text += &format!(
                    "Step {}: {step}\n{}",
                    own + 1,
                    report::changes(simulation.current()?, &next, &symbols, colour)
                );
            }
            Some(_) => {}
        }
        simulation.advance(step, next);
        simulation.forget();
    }
    if !options.full {
        text = format!(
            "What changes:\n{}",
            report::shortened(&report::changes(&first, simulation.current()?, &symbols, colour))
        );
    }
    Ok(Some(text).filter(|_| !plan.steps.is_empty()))
}

pub fn plans_json(found: &Plans, all: bool) -> Json {
    let status = match found.plans.first() {
        _ if found.interruption.is_some() => "unknown",
        None => "unsatisfiable",
        Some(first) if first.cost.is_some() => "optimal",
        Some(_) => "satisfiable",
    };
    let plan = |plan: &kleene::Plan| {
        let mut object = json!({"steps": plan.steps.iter().map(Step::to_json).collect::<Json>()});
        if let Some(cost) = plan.cost {
            object["cost"] = json_value(cost);
        }
        object
    };
    let is_exhaustive = all || found.plans.iter().all(|plan| plan.steps.is_empty());
    let is_complete = is_exhaustive && found.interruption.is_none() && !found.skips_some;
    json!({"status": status, "complete": is_complete, "plans": found.plans.iter().map(plan).collect::<Json>()})
}

/// What a plan of no steps means.
pub fn without_steps(found: &Plans) -> &'static str {
    match found.holds_already {
        true => "The goal already holds; no step is needed.",
        false => "The goal can hold without a step, but need not: it depends on what is left open.",
    }
}

pub fn text(found: &Plans, most_steps: usize) -> String {
    let Some(first) = found.plans.first() else {
        return format!("There is no plan of up to {}.\n", plural(most_steps, "step"));
    };
    if first.steps.is_empty() {
        return format!("{}\n", without_steps(found));
    }

    let cost = first.cost.map(|cost| format!(", at cost {cost}")).unwrap_or_default();
    let mut text = format!(
        "{}{cost}{}:\n",
        plural(found.plans.len(), "plan"),
        if found.interruption.is_some() || found.skips_some { " (incomplete)" } else { "" }
    );
    let are_single = found.plans.iter().all(|plan| plan.steps.len() == 1);
    for (nth, plan) in found.plans.iter().enumerate() {
        if nth > 0 && !are_single {
            text.push('\n');
        }
        for (at, step) in plan.steps.iter().enumerate() {
            text += &if are_single { format!("  {step}\n") } else { format!("  {}. {step}\n", at + 1) };
        }
    }
    text
}
