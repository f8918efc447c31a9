//! `simulate`: the steps of the options, or those typed at the prompt.

use kleene::{Result, Simulation, Step, Structure, Symbol};
use serde_json::Value as Json;

use super::draw;
use crate::cli::arguments::{Format, Simulate};
use crate::cli::{Context, Outcome, report};

/// Gets each state as it is reached, and prints it or keeps it for the end.
struct Recorder<'a> {
    options: &'a Simulate,
    context: &'a Context,
    followed: Vec<Symbol>,
    states: Vec<String>,
    panels: Vec<(String, Structure)>,
}

/// Where a step, or the start, has no state or several.
struct Impasse {
    step: Option<Step>,
    states: Vec<Structure>,
}

impl Recorder<'_> {
    fn json(&self, state: &Structure) -> Json {
        if self.options.show.is_empty() { state.to_json() } else { state.showing(&self.followed).to_json() }
    }

    fn record(&mut self, simulation: &Simulation, step: Option<&Step>, state: &Structure) -> Result<()> {
        let caption = step.map_or("Start".into(), |step| format!("Step {}: {step}", simulation.taken() + 1));
        if self.options.last {
            (self.states, self.panels) = (Vec::new(), Vec::new());
        }
        match (self.options.format, step) {
            (Format::Json, _) => self.states.push(self.json(state).to_string()),
            (Format::Text, Some(_)) if !self.options.last => {
                let colour = self.context.has_colour(&std::io::stdout());
                self.context.print(format_args!(
                    "{caption}\n{}",
                    report::changes(simulation.current()?, state, &self.followed, colour)
                ));
            }
            (Format::Text, None) if !self.options.last => {
                self.context.print(format_args!("{caption}\n{}", report::state(state, &self.followed, false)))
            }
            _ => self.panels.push((caption, state.clone())),
        }
        Ok(())
    }

    fn walk(&mut self, simulation: &mut Simulation) -> Result<Option<Impasse>> {
        let mut states = simulation.first_states(2)?;
        let (Some(first), true) = (states.first().cloned(), states.len() == 1) else {
            return Ok(Some(Impasse { step: None, states }));
        };
        self.record(simulation, None, &first)?;
        simulation.begin(first);
        for step in simulation.script().to_vec() {
            states = simulation.successors(&step, 2)?;
            let (Some(next), true) = (states.first().cloned(), states.len() == 1) else {
                return Ok(Some(Impasse { step: Some(step), states }));
            };
            self.record(simulation, Some(&step), &next)?;
            simulation.advance(&step, next);
            simulation.forget();
        }
        Ok(None)
    }
}

pub fn simulate(options: &Simulate, context: &Context) -> Result<Outcome> {
    let (base, problem) = context.problem(&options.models)?;
    let mut simulation = problem.simulate()?;
    let mut recorder = Recorder {
        options,
        context,
        followed: simulation.follow(&options.show)?,
        states: Vec::new(),
        panels: Vec::new(),
    };
    let impasse = recorder.walk(&mut simulation)?;
    match options.format {
        Format::Json => {
            context.println(format_args!(r#"{{"status":"satisfiable","states":[{}]}}"#, recorder.states.join(",")))
        }
        Format::Text => {}
        format => draw(&base, &recorder.panels, format, context)?,
    }
    Ok(impasse.is_none().into())
}
