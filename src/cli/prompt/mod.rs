//! The prompt of `repl` and `simulate`. A line is a command, a step or a question; one that fails changes nothing.

mod input;
mod json;
mod live;
pub mod script;

use std::path::Path;

use kleene::{Answer, Error, ErrorKind, KnowledgeBase, Mode, Problem, Result, Session, SessionOptions};

use super::arguments::{Format, Models, Repl};
use super::walk::{Output, REMEMBERED_STEPS, Walk};
use super::{Context, Outcome, report};
use input::Input;
use live::{Line, Live};

/// Each command, its argument, and what it does.
const COMMANDS: &[(&str, &str, &str)] = &[
    ("step", "ATOM", "take a step; `true` is one without inputs"),
    ("query", "QUESTION", "what holds in every model: {x : P(x)}, a sentence or a term"),
    ("possible", "QUESTION", "what holds in some model"),
    ("assume", "SENTENCE", "add a sentence"),
    ("insert", "ATOM", "add a row to a table, or an element to a type"),
    ("delete", "ATOM", "take one away"),
    ("undo", "", "take back the last step, change or assumption"),
    ("why", "ATOM", "why it is true, or why not"),
    ("explain", "", "why there is no model, or no next state"),
    ("state", "", "show the current state, or a model"),
    ("steps", "", "list the steps, changes and assumptions so far"),
    ("save", "FILE", "write the current state"),
    ("reload", "", "read the files again, and repeat the steps and assumptions"),
    ("help", "", "show this list"),
    ("quit", "", "leave, as Ctrl-D does"),
];

/// A line that changed something.
#[derive(Clone)]
enum Done {
    Line(Line),
    Assumption(String),
}

pub struct Prompt<'a> {
    models: Models,
    context: &'a Context,
    output: Output,
    base: KnowledgeBase,
    problem: Problem,
    /// There is none until a state is needed, since a theory may well answer questions and have no single state.
    walk: Option<Walk>,
    /// How many of `done` there were when the walk began. Later assumptions are about the state they were made in.
    walk_since: usize,
    /// For the questions before there is a walk.
    session: Option<Session>,
    /// Once there is this, it has the state, and the walk is as it was before.
    live: Option<Live>,
    /// There are none in `simulate`, whose tables cannot change.
    options: Option<SessionOptions>,
    done: Vec<Done>,
    input: Input,
    /// The numbers of the piped lines that had an error.
    bad_lines: Vec<usize>,
    /// The number of the first piped line with a step that could not be taken.
    dead_line: Option<usize>,
    /// How many of `done` there were when the state was saved into one of the loaded files, if it was.
    absorbed: Option<usize>,
    /// Whether that file holds something that has since been undone.
    is_file_ahead: bool,
}

fn session_options(options: &Repl) -> SessionOptions {
    let mut chosen = SessionOptions::default();
    (chosen.open, chosen.show, chosen.journal) = (options.open.clone(), options.show.clone(), options.journal.clone());
    chosen
}

pub fn repl(options: &Repl, context: &Context) -> Result<Outcome> {
    if options.format == Format::Json {
        return json::serve(options, context);
    }
    let output = Output::text(&options.show);
    let mut prompt = Prompt::new(&options.models, context.problem(&options.models)?, output, context);
    prompt.allow_changes(Some(session_options(options)))?;
    prompt.converse(None)
}

impl<'a> Prompt<'a> {
    pub fn new(
        models: &Models,
        (base, problem): (KnowledgeBase, Problem),
        output: Output,
        context: &'a Context,
    ) -> Self {
        Self::reading(Input::open(), models, (base, problem), output, context)
    }

    fn reading(
        input: Input,
        models: &Models,
        (base, problem): (KnowledgeBase, Problem),
        output: Output,
        context: &'a Context,
    ) -> Self {
        Self {
            models: models.clone(),
            context,
            output,
            base,
            problem,
            walk: None,
            walk_since: 0,
            session: None,
            live: None,
            options: None,
            done: Vec::new(),
            input,
            bad_lines: Vec::new(),
            dead_line: None,
            absorbed: None,
            is_file_ahead: false,
        }
    }

    fn allow_changes(&mut self, options: Option<SessionOptions>) -> Result<()> {
        let is_live = options.as_ref().is_some_and(|it| !it.open.is_empty() || it.journal.is_some());
        self.options = options;
        if is_live {
            let context = self.context;
            context.remark(self.go_live()?.session.remarks());
        }
        Ok(())
    }

    fn go_live(&mut self) -> Result<&mut Live> {
        let live = match (self.live.take(), self.options.clone()) {
            (Some(live), _) => live,
            (None, Some(options)) => {
                let steps = self.walk.as_ref().map_or(0, |walk| walk.simulation.taken());
                // The one first state follows from the tables, and must not stay a fact when they change.
                if steps == 0
                    && self
                        .walk
                        .as_ref()
                        .map(|walk| walk.simulation.first_states(2))
                        .transpose()?
                        .is_some_and(|it| it.len() == 1)
                {
                    (self.walk, self.walk_since) = (None, 0);
                }
                self.session = None;
                self.walk.iter_mut().for_each(|walk| walk.follower.lose_track(false));
                Live::new(self.question(false)?, options, steps, self.done.len())?
            }
            (None, None) => {
                return Err(Error::input("`simulate` only takes steps; tables can change in `kleene repl`"));
            }
        };
        Ok(self.live.insert(live))
    }

    /// Whether it was made.
    fn change(&mut self, line: Line) -> Result<bool> {
        let colour = self.context.has_colour(&std::io::stdout());
        let (is_made, text) = self.go_live()?.obey(&line, colour)?;
        self.say(text);
        if is_made {
            self.done.push(Done::Line(line));
        }
        Ok(is_made)
    }

    pub fn walked(&self) -> Option<(&KnowledgeBase, &Walk)> {
        self.walk.as_ref().map(|walk| (&self.base, walk))
    }

    /// Reads lines to the end. From a pipe, a step that cannot be taken ends it, and an error shows in the outcome.
    pub fn converse(&mut self, walk: Option<Walk>) -> Result<Outcome> {
        let (context, is_terminal, is_simulation) = (self.context, self.input.is_terminal(), walk.is_some());
        self.input.learn(COMMANDS.iter().map(|command| command.0), &self.problem);
        if let Some(mut walk) = walk {
            if walk.simulation.depends_on_end() && !is_terminal {
                walk.simulation.end_after(Some(self.steps_ahead()?));
            }
            let has_begun = self.begin(&mut walk)?;
            self.walk = Some(walk);
            if !has_begun {
                return Ok(Outcome::No);
            } else if is_terminal {
                self.show_state(false)?;
            }
        }

        if is_terminal {
            context.hint("Type a step or a question. :help lists the commands, and Ctrl-D leaves.");
        } else {
            context.supervisor.hide_progress();
        }

        let mut number = 0;
        loop {
            context.flush();
            if is_terminal {
                context.supervisor.rest()
            } else {
                context.supervisor.begin(None, true)
            }
            let Some(line) = self.input.line("kleene> ")? else { break };
            number += 1;
            context.supervisor.begin(context.deadline(), !is_terminal);
            let (done_before, is_change) = (self.done.len(), self.is_change(line.trim()));
            match self.obey(line.trim()) {
                Ok(true) if is_change && !is_terminal && self.done.len() == done_before => {
                    self.dead_line.get_or_insert(number);
                }
                Ok(true) if is_simulation && !is_terminal && self.walk.as_ref().is_some_and(Walk::is_stuck) => {
                    context.note(format_args!("The step on line {number} of the input could not be taken.\n"));
                    return Ok(Outcome::No);
                }
                Ok(true) if !is_terminal && self.walk.as_ref().is_some_and(Walk::is_stuck) => {
                    self.dead_line.get_or_insert(number);
                }
                Ok(true) => {}
                Ok(false) => break,
                Err(error) if error.is_limit() && !is_terminal => return Err(error),
                Err(error) if error.kind() == ErrorKind::Internal => return Err(error),
                Err(error) => {
                    context.error(&error);
                    if !is_terminal {
                        self.bad_lines.push(number);
                    }
                }
            }
        }

        context.supervisor.begin(context.deadline(), true);
        if let Some(walk) = &mut self.walk {
            walk.carry_on();
        }
        if let [first, rest @ ..] = &self.bad_lines[..] {
            let others = if rest.is_empty() { String::new() } else { format!(", and {} more", rest.len()) };
            return Err(Error::input(format!("line {first} of the input was skipped{others}")));
        }

        if let Some(walk) = self.walk.as_ref().filter(|_| is_simulation && !is_terminal) {
            walk.simulation.check_finished()?;
        }
        Ok(Outcome::Yes)
    }

    /// How many steps a piped log comes to.
    fn steps_ahead(&mut self) -> Result<usize> {
        let mut steps = 0;
        for (number, line) in (1..).zip(self.input.read_ahead()?) {
            match self.read(line.trim(), true).0 {
                "step" | "do" => steps += 1,
                "quit" | "q" | "exit" => break,
                "undo" | "reload" => {
                    let message = "an assumption about the last time point needs a log that only goes forward";
                    return Err(Error::input(format!("line {number} of the input goes back, but {message}")));
                }
                _ => {}
            }
        }
        Ok(steps)
    }

    /// A command's colon can be left out, unless a symbol has its name.
    fn read<'l>(&self, line: &'l str, has_begun: bool) -> (&'l str, &'l str) {
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let is_known = COMMANDS.iter().any(|command| command.0 == word) || ["exit", "do"].contains(&word);
        let name = line.split(|c: char| !c.is_alphanumeric() && !"_'".contains(c)).next().unwrap_or("");
        match word.strip_prefix(':') {
            Some(command) => (command, rest.trim()),
            None if is_known && self.problem.structure().symbol(word).is_none() => (word, rest.trim()),
            None if self.problem.is_input(name) || (line == "true" && has_begun) => ("step", line),
            None => ("query", line),
        }
    }

    /// Whether the line is for the session, which says so where it refuses it.
    fn is_change(&self, line: &str) -> bool {
        match self.read(line, true).0 {
            "insert" | "delete" => true,
            command => self.live.is_some() && ["step", "do"].contains(&command),
        }
    }

    /// Whether to go on.
    fn obey(&mut self, line: &str) -> Result<bool> {
        if line.is_empty() || line.starts_with("//") || line.starts_with("--") {
            return Ok(true);
        }
        let (command, argument) = self.read(line, self.walk.is_some() || self.live.is_some());
        match COMMANDS.iter().find(|known| known.0 == command) {
            Some((_, "", _)) if !argument.is_empty() => {
                return Err(Error::input(format!(":{command} takes no argument")));
            }
            Some((_, wanted, _)) if argument.is_empty() && !wanted.is_empty() => {
                return Err(Error::input(format!("write `:{command} {wanted}`")));
            }
            _ => {}
        }

        match command {
            "step" | "do" => drop(self.step(argument)?),
            "query" | "possible" => self.query(argument, command == "possible")?,
            "assume" => self.assume(argument)?,
            "insert" => drop(self.change(Line::Insert(argument.into()))?),
            "delete" => drop(self.change(Line::Delete(argument.into()))?),
            "undo" => self.undo()?,
            "why" => {
                let is_plain = self.assumptions().next().is_none();
                let explanation = match self.live.as_mut().filter(|live| is_plain && live.steps_before == 0) {
                    Some(live) => live.session.why(argument, None)?,
                    None => self.question(true)?.why(argument, None)?,
                };
                self.say(explanation);
            }
            "explain" => self.explain()?,
            "state" => self.show_state(true)?,
            "steps" => self.done.iter().for_each(|done| match done {
                Done::Line(line) => self.say(format_args!("{line}\n")),
                Done::Assumption(text) => self.say(format_args!(":assume {text}\n")),
            }),
            "save" | "reload" if !self.context.has_files.get() => {
                return Err(Error::input(format!("the workbench has no `:{command}`, since it never uses the disk")));
            }
            "save" => self.save(argument)?,
            "reload" => self.reload()?,
            "help" | "h" | "?" => {
                for (name, takes, does) in COMMANDS {
                    self.say(format_args!("  {:20}{does}\n", format!(":{name} {takes}")));
                }
                self.say("An input's atom alone is a step, and anything else a question. Ctrl-C stops a question.\n");
            }
            "quit" | "q" | "exit" => return Ok(false),
            _ => return Err(Error::input(format!("there is no command `:{command}`; :help lists them"))),
        }
        Ok(true)
    }

    /// Standard output is kept for the states where those are in a format for tools.
    fn say(&self, text: impl std::fmt::Display) {
        if self.output.format == Format::Text { self.context.print(text) } else { self.context.note(text) }
    }

    /// The assumptions since the last step that the state does not hold already.
    fn assumptions(&self) -> impl Iterator<Item = &str> {
        let later = &self.done[self.live.as_ref().map_or(self.walk_since, |live| live.since)..];
        let since_step = later.rsplit(|done| matches!(done, Done::Line(Line::Step(_)))).next().unwrap_or_default();
        since_step.iter().filter_map(|done| if let Done::Assumption(text) = done { Some(&**text) } else { None })
    }

    /// The models that a question is about. Few need the steps that led here.
    fn question(&mut self, with_past: bool) -> Result<Problem> {
        let problem = match (&mut self.live, &self.walk) {
            (Some(live), _) => live.session.problem(),
            (None, Some(Walk { simulation, .. })) if with_past || simulation.taken() == 0 => {
                simulation.problem(None)?
            }
            (None, Some(walk)) => walk.simulation.restarted()?,
            (None, None) => self.problem.clone(),
        };
        self.assumptions().try_fold(problem, |problem, text| problem.assuming(text))
    }

    /// The models for a typed formula: with the steps before, if it or an assumption names a time.
    fn question_on(&mut self, text: &str) -> Result<Problem> {
        let walk = self.walk.as_ref().filter(|walk| walk.simulation.taken() > 0 && self.live.is_none());
        let Some(Walk { simulation, .. }) = walk else { return self.question(false) };
        let past = simulation.problem(None)?;
        let names_time = self.assumptions().chain([text]).any(|text| past.names_time(text));
        if names_time && simulation.steps().count() < simulation.taken() {
            return Err(Error::input("the early steps are forgotten, so leave the time out to ask about this state"));
        }
        self.question(names_time)
    }

    /// The answer of a session in the current state, where there is one and it takes the question.
    fn look_up(&mut self, text: &str, mode: Mode) -> Result<Option<Answer>> {
        if self.assumptions().next().is_some() {
            return Ok(None);
        }
        let session = match (&mut self.live, &mut self.walk) {
            (Some(live), _) => return live.session.query(text, mode).map(Some),
            (None, Some(walk)) => walk.follower.session(&walk.simulation)?,
            (None, None) => {
                self.session = self.session.take().or_else(|| match self.problem.is_over_time() {
                    true => self.problem.simulate().and_then(|walk| walk.session()).ok().flatten(),
                    false => self.problem.session(&SessionOptions::default()).ok(),
                });
                self.session.as_mut()
            }
        };
        match session.map(|session| session.query(text, mode)).transpose() {
            Err(error) if error.kind() == ErrorKind::Input => Ok(None),
            answer => answer,
        }
    }

    fn query(&mut self, text: &str, possible: bool) -> Result<()> {
        let mut mode = Mode::default();
        mode.possible = possible;
        let answer = match self.look_up(text, mode)? {
            Some(answer) => answer,
            None => self.question_on(text)?.query(text, mode)?,
        };
        self.say(&answer);
        if answer == Answer::NoModel {
            self.context.hint(":explain says why.");
        }
        Ok(())
    }

    fn assume(&mut self, text: &str) -> Result<()> {
        let has_model = self.question_on(text)?.assuming(text)?.query("true", Mode::default())? != Answer::NoModel;
        self.done.push(Done::Assumption(text.into()));
        self.say(match (has_model, self.walk.is_some() || self.live.is_some()) {
            (false, _) => "Assumed, and now there is no model. :explain says why, and :undo takes it back.\n",
            (true, false) => "Assumed.\n",
            (true, true) => "Assumed, for questions about this state.\n",
        });
        Ok(())
    }

    fn begin(&mut self, walk: &mut Walk) -> Result<bool> {
        let is_terminal = self.input.is_terminal();
        let choose = &mut |count: usize| ask(&mut self.input, count, self.context);
        walk.follow_script(if is_terminal { Some(choose) } else { None }, true, self.context)
    }

    fn started(&mut self) -> Result<Option<&mut Walk>> {
        if self.walk.is_none() {
            let mut walk = Walk::new(&self.question(false)?, &self.output)?;
            self.session = None;
            self.walk = self.begin(&mut walk)?.then_some(walk);
            self.walk_since = if self.walk.is_some() { self.done.len() } else { 0 };
        }
        Ok(self.walk.as_mut())
    }

    fn step(&mut self, text: &str) -> Result<bool> {
        if self.live.is_some() {
            return self.change(Line::Step(text.into()));
        }
        self.started()?;
        let (Some(walk), is_terminal) = (&mut self.walk, self.input.is_terminal()) else { return Ok(false) };
        let step = walk.simulation.read_step(text)?;
        let choose = &mut |count: usize| ask(&mut self.input, count, self.context);
        if !walk.take(Some(&step), if is_terminal { Some(choose) } else { None }, self.context)? {
            if is_terminal && walk.is_at_dead_end() {
                self.context.hint(":explain says why.");
            }
            return Ok(false);
        } else if !is_terminal && walk.simulation.taken().is_multiple_of(REMEMBERED_STEPS) {
            walk.simulation.forget();
        }
        self.done.push(Done::Line(Line::Step(step.to_string())));
        Ok(true)
    }

    fn undo(&mut self) -> Result<()> {
        let text = match (self.done.split_last(), &self.live) {
            (Some((Done::Line(line), earlier)), Some(live)) if earlier.len() >= live.since => {
                let lines = earlier[live.since..].iter();
                let lines = lines.filter_map(|done| if let Done::Line(line) = done { Some(line) } else { None });
                self.live = Some(live.repeating(lines)?);
                line.to_string()
            }
            (Some((Done::Line(line), _)), _) if self.walk.as_mut().and_then(Walk::undo).is_some() => line.to_string(),
            (Some((Done::Assumption(text), _)), _) => format!(":assume {text}"),
            _ => return Err(Error::input("there is nothing to undo")),
        };
        self.done.pop();
        self.live.take_if(|live| live.since > self.done.len());
        // What was taken back stays in the file, whatever is done next.
        self.is_file_ahead |= self.absorbed.is_some_and(|absorbed| absorbed > self.done.len());
        if self.done.len() < self.walk_since {
            (self.walk, self.walk_since) = (None, 0);
        }
        self.say(format_args!("Took back {text}\n"));
        Ok(())
    }

    fn explain(&mut self) -> Result<()> {
        let problem =
            match self.walk.as_ref().filter(|_| self.live.is_none()).and_then(|walk| Some((walk, walk.dead_step()?))) {
                Some((walk, step)) => walk.simulation.problem(Some(step))?,
                None => self.question(true)?,
            };
        match problem.explain()? {
            Some(core) => self.say(core.render(self.context.has_colour(&std::io::stdout()))),
            None => self.say("There is a model, so there is nothing to explain.\n"),
        }
        Ok(())
    }

    /// A walk that begins in the session's state, where that has the state.
    fn walk_from_live(&mut self) -> Result<Option<Walk>> {
        let Some(live) = &mut self.live else { return Ok(None) };
        let mut walk = Walk::new(&live.session.problem(), &Output { only_last: true, ..self.output.clone() })?;
        match walk.follow_script(None, true, self.context)? {
            true => Ok(Some(walk)),
            false => Err(Error::input("there is no one current state")),
        }
    }

    fn show_state(&mut self, in_full: bool) -> Result<()> {
        let from_live = if self.problem.is_over_time() { self.walk_from_live()? } else { None };
        match from_live.as_ref().or(self.walk.as_ref()) {
            Some(walk) => self.say(report::state(walk.simulation.current()?, &walk.followed, in_full)),
            None => match self.question(false)?.model()? {
                Some(model) => self.say(self.base.text_of(&model, "Model")),
                None => self.say(Answer::NoModel),
            },
        }
        Ok(())
    }

    fn save(&mut self, name: &str) -> Result<()> {
        if let Some(line) = self.bad_lines.first().into_iter().chain(&self.dead_line).min() {
            return Err(Error::input(format!(
                "{name} was not written, since line {line} of the input was not followed"
            )));
        }
        if !self.problem.is_over_time() {
            let problem = self.question(false)?;
            problem.save(problem.structure(), Path::new(name))?;
        } else if let Some(walk) = self.walk_from_live()? {
            walk.simulation.save(Path::new(name))?;
        } else if let Some(walk) = self.started()? {
            walk.simulation.save(Path::new(name))?;
        } else {
            return Ok(());
        }
        let saved = Path::new(name).canonicalize().ok();
        if saved.is_some() && self.models.files.iter().any(|file| file.canonicalize().ok() == saved) {
            (self.absorbed, self.is_file_ahead) = (Some(self.done.len()), false);
        }
        self.say(format_args!("Saved to {name}.\n"));
        Ok(())
    }

    fn reload(&mut self) -> Result<()> {
        let (mut models, absorbed) = (self.models.clone(), self.absorbed.unwrap_or(0));
        if self.is_file_ahead {
            return Err(Error::input("a loaded file now holds steps that were taken back; :save it again first"));
        } else if self.options.as_ref().is_some_and(|options| options.journal.is_some()) {
            return Err(Error::input("with a journal, start again to read the files; it has all that was done"));
        } else if self.absorbed.is_some() {
            // The file holds all that these options gave, and their steps.
            (models.actions, models.set, models.tables.data, models.steps) = Default::default();
            models.structure = None;
        }

        let mut fresh = Self::reading(
            self.input.like(),
            &models,
            self.context.problem(&models)?,
            self.output.clone(),
            self.context,
        );
        fresh.allow_changes(self.options.clone())?;
        for (nth, done) in self.done.iter().enumerate().skip(absorbed) {
            let has_begun = nth != self.walk_since.max(absorbed) || self.walk.is_none() || fresh.started()?.is_some();
            let is_repeated = match done {
                Done::Line(Line::Step(text)) => has_begun && fresh.step(text)?,
                Done::Line(line) => has_begun && fresh.change(line.clone())?,
                Done::Assumption(text) => has_begun && fresh.assume(text).map(|()| true)?,
            };
            if !is_repeated {
                return Err(Error::input(
                    "the steps cannot be repeated with the new files, so the old ones stay loaded",
                ));
            }
        }

        if self.walk.is_some() && fresh.live.is_none() && fresh.started()?.is_none() {
            return Err(Error::input("the new files give no one first state, so the old ones stay loaded"));
        }
        std::mem::swap(&mut fresh.input, &mut self.input);
        fresh.input.learn(COMMANDS.iter().map(|command| command.0), &fresh.problem);
        (fresh.bad_lines, fresh.dead_line) = (std::mem::take(&mut self.bad_lines), self.dead_line);
        *self = fresh;
        self.say("Reloaded.\n");
        Ok(())
    }
}

/// The clock stops while the user thinks.
fn ask(input: &mut Input, count: usize, context: &Context) -> Option<usize> {
    context.supervisor.rest();
    let choice = input.choice(count);
    context.supervisor.begin(context.deadline(), false);
    choice
}
