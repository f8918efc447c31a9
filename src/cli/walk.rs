//! A simulation as the user sees it: each step's changes as they come, or all the states at the end.

use kleene::{KnowledgeBase, Problem, Result, Simulation, Step, Structure, Symbol};
use serde_json::Value as Json;

use super::arguments::{Drawing, Format};
use super::drawing::draw;
use super::follower::Follower;
use super::{Context, report};

/// So many states are looked for where the user can choose among them.
const MOST_CHOICES: u64 = 9;

/// Letting go of earlier states copies the current one, so a walk with a session does that only every so many steps.
pub const REMEMBERED_STEPS: usize = 1_000;

/// What to print of the states.
#[derive(Clone)]
pub struct Output {
    pub format: Format,
    pub show: Vec<String>,
    pub only_last: bool,
    pub drawing: Drawing,
}

impl Output {
    pub fn text(show: &[String]) -> Self {
        Self { format: Format::Text, show: show.to_vec(), only_last: false, drawing: Drawing::default() }
    }
}

/// Asks for one of so many states, by position. `None` declines.
pub type Chooser<'a> = Option<&'a mut dyn FnMut(usize) -> Option<usize>>;

pub struct Walk {
    pub simulation: Simulation,
    pub follower: Follower,
    pub followed: Vec<Symbol>,
    output: Output,
    /// For a format that is printed at the end: the states so far, with their captions.
    kept: Vec<(String, Kept)>,
    /// Where the last step had no state or several: the step, and how many were found.
    impasse: Option<(Option<Step>, usize)>,
}

enum Kept {
    Json(String),
    State(Box<Structure>),
    Current,
}

impl Walk {
    pub fn new(problem: &Problem, output: &Output) -> Result<Self> {
        let simulation = problem.simulate()?;
        let followed = simulation.symbols(&output.show)?;
        let follower = Follower::new(Some(simulation.script().len()).filter(|&steps| steps > 0));
        Ok(Self { simulation, follower, followed, output: output.clone(), kept: Vec::new(), impasse: None })
    }

    /// Takes the step, or without one enters the first state. It is false, and says why, where there is no one state
    /// to go to.
    pub fn take(&mut self, step: Option<&Step>, chooser: Chooser<'_>, context: &Context) -> Result<bool> {
        let nth = self.simulation.taken() + 1;
        let caption = match step {
            None => "Start".into(),
            Some(step) if step.is_open() => format!("Step {nth}"),
            Some(step) => format!("Step {nth}: {step}"),
        };

        if let Some(step) = step
            && let Some(update) = self.follower.advance(&mut self.simulation, step)?
        {
            self.impasse = None;
            if self.output.format == Format::Text {
                self.print(&caption, context, |colour| report::update(&update, Some(&self.followed), colour));
            }
            return self.keep(caption).map(|()| true);
        }

        let most = if chooser.is_some() { MOST_CHOICES + 1 } else { 2 };
        let mut states = match step {
            Some(step) => self.simulation.successors(step, most)?,
            None => self.simulation.first_states(most)?,
        };
        let chosen = if states.len() == 1 { Some(0) } else { self.choose(&caption, &states, chooser, context) };
        self.impasse = chosen.is_none().then(|| (step.cloned(), states.len()));
        let Some(state) = chosen.map(|chosen| states.swap_remove(chosen)) else { return Ok(false) };
        if let (Format::Text, Ok(before)) = (self.output.format, self.simulation.current()) {
            self.print(&caption, context, |colour| report::changes(before, &state, &self.followed, colour));
        }
        match step {
            Some(step) => self.simulation.advance(step, state),
            None => self.simulation.begin(state),
        }
        self.follower.lose_track(true);
        self.keep(caption).map(|()| true)
    }

    fn choose(&self, caption: &str, states: &[Structure], chooser: Chooser<'_>, context: &Context) -> Option<usize> {
        let say =
            |text: String| if self.output.format == Format::Text { context.print(text) } else { context.note(text) };
        let which = if self.simulation.current().is_ok() { "next" } else { "first" };
        let Some(first) = states.first() else {
            say(format!("{caption}\n  there is no {which} state\n"));
            return None;
        };

        let shown = &states[..states.len().min(MOST_CHOICES as usize)];
        let varying = |symbol: &&Symbol| shown.iter().any(|state| state.rows(symbol) != first.rows(symbol));
        let followed: Vec<Symbol> = self.followed.iter().filter(varying).cloned().collect();
        let varying = if followed.is_empty() { first.symbols().filter(varying).cloned().collect() } else { followed };
        let more = if chooser.is_none() || states.len() > shown.len() { ", among them these" } else { "" };
        say(format!("{caption}\n  there are several {which} states{more}\n"));
        for (nth, state) in shown.iter().enumerate() {
            say(format!(
                "Choice {}\n{}",
                nth + 1,
                match self.simulation.current() {
                    Ok(before) if report::differences(before, state, &varying).is_empty() => {
                        let names: Vec<&str> = varying.iter().map(Symbol::name).collect();
                        format!("  no change in {}\n", names.join(", "))
                    }
                    Ok(before) => report::changes(before, state, &varying, false),
                    Err(_) => report::state(state, &varying, false),
                }
            ));
        }
        context.flush();
        chooser?(shown.len())
    }

    fn print(&self, caption: &str, context: &Context, changes: impl FnOnce(bool) -> String) {
        if !self.output.only_last {
            context.print(format_args!("{caption}\n{}", changes(context.has_colour(&std::io::stdout()))));
        }
    }

    /// Keeps the current state, for a format that is printed at the end.
    fn keep(&mut self, caption: String) -> Result<()> {
        let kept = match self.output.format {
            Format::Text => return Ok(()),
            _ if self.output.only_last => {
                self.kept.clear();
                Kept::Current
            }
            Format::Json => Kept::Json(self.json(self.simulation.current()?).to_string()),
            _ => Kept::State(self.simulation.current()?.clone().into()),
        };
        self.kept.push((caption, kept));
        Ok(())
    }

    fn json(&self, state: &Structure) -> Json {
        if self.output.show.is_empty() { state.to_json() } else { state.showing(&self.followed).to_json() }
    }

    /// Enters the first state and takes the steps of the options. With `remembers`, the earlier states are kept.
    pub fn follow_script(&mut self, mut chooser: Chooser<'_>, remembers: bool, context: &Context) -> Result<bool> {
        let script = self.simulation.script().to_vec();
        for step in std::iter::once(None).chain(script.iter().map(Some)) {
            let chooser = chooser.as_mut().map(|choose| &mut **choose as &mut dyn FnMut(usize) -> Option<usize>);
            if !self.take(step, chooser, context)? {
                return Ok(false);
            } else if !remembers
                && (!self.follower.is_following() || self.simulation.taken().is_multiple_of(REMEMBERED_STEPS))
            {
                self.simulation.forget();
            }
        }
        Ok(true)
    }

    pub fn undo(&mut self) -> Option<Step> {
        let step = self.simulation.undo()?;
        self.kept.pop();
        if self.kept.is_empty() && self.output.only_last {
            self.kept.push((format!("After {}", report::plural(self.simulation.taken(), "step")), Kept::Current));
        }
        self.follower.lose_track(false);
        self.impasse = None;
        Some(step)
    }

    /// Gives up the step that could not be taken.
    pub fn carry_on(&mut self) {
        self.impasse = None;
    }

    pub fn is_stuck(&self) -> bool {
        self.impasse.is_some()
    }

    /// Whether the last step had no next state, or there is no first state.
    pub fn is_at_dead_end(&self) -> bool {
        self.impasse.as_ref().is_some_and(|(_, found)| *found == 0)
    }

    /// The step that had no next state, if the last one was such.
    pub fn dead_step(&self) -> Option<&Step> {
        self.impasse.as_ref().filter(|_| self.is_at_dead_end())?.0.as_ref()
    }

    /// Prints what was kept for the end.
    pub fn finish(&self, base: &KnowledgeBase, context: &Context) -> Result<()> {
        match (self.output.format, self.simulation.current()) {
            (Format::Text, Ok(state)) if self.output.only_last => {
                let steps = report::plural(self.simulation.taken(), "step");
                context.print(format_args!("After {steps}\n{}", report::state(state, &self.followed, true)));
            }
            (Format::Text, _) => {}
            (Format::Json, _) => {
                context.print(match &self.impasse {
                    None => r#"{"status":"satisfiable","states":["#,
                    Some((_, 0)) => r#"{"status":"unsatisfiable","states":[],"reached":["#,
                    Some(_) => r#"{"status":"ambiguous","states":["#,
                });
                for (nth, (_, kept)) in self.kept.iter().enumerate() {
                    context.print(if nth == 0 { "" } else { "," });
                    match kept {
                        Kept::Json(text) => context.print(text),
                        Kept::State(state) => context.print(self.json(state)),
                        Kept::Current => context.print(self.json(self.simulation.current()?)),
                    }
                }
                context.println("]}");
            }
            (format, Ok(current)) => {
                let panel = |(caption, kept): &(String, Kept)| match kept {
                    Kept::State(state) => Some((caption.clone(), Structure::clone(state))),
                    Kept::Current => Some((caption.clone(), current.clone())),
                    Kept::Json(_) => None,
                };
                draw(
                    base,
                    &self.kept.iter().filter_map(panel).collect::<Vec<_>>(),
                    format,
                    &self.output.drawing,
                    context,
                )?;
            }
            (_, Err(_)) => {}
        }
        Ok(())
    }
}
