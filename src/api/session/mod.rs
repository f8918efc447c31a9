//! A state that lives: questions, steps, insertions and deletions, each at the cost of what it touches.
//!
//! `afresh` says what each of these means. A `machine` keeps the same state in the engine's live tables. Whatever that
//! cannot decide is handed to `afresh`, on the state that it exports, and a new machine is made when one is next needed.

mod afresh;
mod change;
mod design;
mod following;
mod journal;
mod machine;
mod reading;
mod recent;
mod records;
mod recovery;

use std::path::PathBuf;

pub use change::{Status, Update};

use super::query::Question;
use super::unrolling::named;
use super::{Answer, Atom, Mode, Problem};
use crate::base::settings::Technique;
use crate::base::source::{Cause, Diagnostic, Error, ErrorKind, Result, composed};
use crate::data::Value;
use crate::language::logic::{Symbol, Type};
use afresh::Afresh;
use change::Change;
use machine::Machine;
use reading::{Reading, Verb};
use recent::Recent;
use records::Records;
use recovery::Keeper;

/// How a [`Session`] is to work.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SessionOptions {
    /// The types of which a step or an insertion may bring new elements. In a question, a stranger of such a type is an
    /// element with no rows.
    pub open: Vec<String>,
    /// The symbols that an [`Update`] reports. Without any, it reports the whole state.
    pub show: Vec<String>,
    /// A file that gets each change before that is answered, and from which the session is restored.
    pub journal: Option<PathBuf>,
}

/// A state that answers questions and takes changes. A change that fails or is refused changes nothing.
///
/// ```
/// use kleene::{Atom, KnowledgeBase, Status};
///
/// let problem = KnowledgeBase::parse("include <examples/figure2>")?.problem(&Default::default())?;
/// let mut session = problem.session(&Default::default())?;
/// assert_eq!(session.step(&[Atom::new("action", ("WGD", "A", "B"))])?.status, Status::Accepted);
/// assert_eq!(session.holds(&Atom::new("access_right", "C"))?, Some(false));
/// # Ok::<(), kleene::Error>(())
/// ```
pub struct Session {
    afresh: Afresh,
    /// Whether the machine has changes that `afresh` lacks.
    is_stale: bool,
    machine: Option<Machine>,
    /// Why there can be no machine: one for questions and changes, and one that takes steps too.
    obstacles: [Option<String>; 2],
    /// Whether the carried rows have taken the place of the rules for the start.
    has_moved: bool,
    /// Whether there was an insertion or a deletion, as far as is known.
    is_edited: bool,
    taken: usize,
    open: Vec<Type>,
    /// Without their time arguments.
    shown: Vec<Symbol>,
    keeper: Option<Keeper>,
    recent: Option<Recent>,
    remarks: Vec<Diagnostic>,
}

/// Whether the error is the live state's own, so that working afresh may still give an answer.
fn is_obstacle(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Input | ErrorKind::TooLarge)
}

fn reason(error: &Error) -> String {
    error.diagnostics().first().map_or_else(String::new, |first| first.message.clone())
}

const NO_MODEL: &str = "there is no one state";

impl Problem {
    /// Starts a session in the state after the selection's steps, and after those of the journal.
    pub fn session(&self, options: &SessionOptions) -> Result<Session> {
        let mut session = self.deep(|| Session::new(self, options))?;
        if let Some(path) = &options.journal {
            session.recover(path)?;
        }
        Ok(session)
    }

    fn open_type(&self, name: &str) -> Result<Type> {
        let structure = &self.structure;
        let Some(of) = structure.vocabulary.types_named(&composed(name.trim())).pop() else {
            let error = Diagnostic::error(format!("there is no type `{name}` to open")).because(Cause::UnknownName);
            return Err(error.suggest(name, structure.vocabulary.types.iter().map(|of| &of.name)).into());
        };
        match design::can_grow(&of, structure) {
            true => Ok(of),
            false => Err(Diagnostic::error(format!("the elements of `{of}` are fixed by its declaration")).into()),
        }
    }
}

impl Session {
    fn new(problem: &Problem, options: &SessionOptions) -> Result<Self> {
        let open = options.open.iter().map(|name| problem.open_type(name)).collect::<Result<_>>()?;
        let (afresh, shown, taken) = match &problem.system {
            Some(_) => Self::start_in_time(problem, &options.show)?,
            None => {
                let all = problem.structure.vocabulary.symbols.iter();
                let shown = if options.show.is_empty() { all.cloned().collect() } else { named(&options.show, all)? };
                (Afresh::new(problem.clone(), false), shown, 0)
            }
        };
        Ok(Self { open, ..Self::starting_in(afresh, shown, taken) })
    }

    fn starting_in(afresh: Afresh, shown: Vec<Symbol>, taken: usize) -> Self {
        Self {
            has_moved: afresh.has_moved,
            afresh,
            is_stale: false,
            machine: None,
            obstacles: [None, None],
            is_edited: false,
            taken,
            open: Vec::new(),
            shown,
            keeper: None,
            recent: None,
            remarks: Vec::new(),
        }
    }

    /// The state after the selection's steps, the shown symbols, and the number of those steps.
    fn start_in_time(problem: &Problem, show: &[String]) -> Result<(Afresh, Vec<Symbol>, usize)> {
        let walk = problem.simulate()?;
        if let Some(odd) = walk.numbered_assumption() {
            let error = Diagnostic::error("a session has no last time point, and does not number the later ones");
            return Err(error.at(odd).help("to assume it of every point, write `!t:` and its time").into());
        }
        let shown = if show.is_empty() { walk.whole_state() } else { walk.symbols(show)? };
        if walk.script().is_empty() {
            return Ok((Afresh::new(walk.problem(None)?, false), shown, 0));
        }
        let moved = Afresh::new(problem.clone(), false).after_script()?;
        let moved = moved.map_err(|_| Diagnostic::error("the steps that were given lead to no one state"))?;
        Ok((moved, shown, walk.script().len()))
    }

    /// The notes about the journal, such as that a torn record was dropped.
    pub fn remarks(&self) -> &[Diagnostic] {
        &self.remarks
    }

    /// How many steps have been taken.
    pub fn taken(&self) -> usize {
        self.taken
    }

    /// Whether a symbol of this name is an input, which a step gives.
    pub fn is_input(&self, name: &str) -> bool {
        self.afresh.problem.is_input(name)
    }

    /// The current state as a problem, for any other kind of question. This copies the tables that have changed.
    pub fn problem(&mut self) -> Problem {
        self.synchronise();
        self.afresh.problem.clone()
    }

    fn synchronise(&mut self) {
        if let Some(machine) = self.machine.as_ref().filter(|_| self.is_stale) {
            (self.afresh, self.is_stale) = (machine.export(), false);
        }
    }

    fn take_over(&mut self, afresh: Afresh) {
        // Some obstacles are about the start.
        let has_left_start = afresh.has_moved && !self.has_moved;
        (self.has_moved, self.machine, self.is_stale) = (afresh.has_moved, None, false);
        self.afresh = afresh;
        for obstacle in &mut self.obstacles {
            obstacle.take_if(|reason| has_left_start || reason == NO_MODEL);
        }
    }

    fn reading(&self) -> Reading<'_> {
        let (problem, machine) = (&self.afresh.problem, self.machine.as_ref());
        let is_past_start = self.has_moved || self.afresh.is_past_start();
        Reading { problem, machine, open: &self.open, taken: self.taken, is_past_start }
    }

    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let limits = self.afresh.problem.settings().limits.clone();
        let outcome = limits.guarded(|| work(self));
        // Whatever was not committed, for any reason, is taken back.
        if let Some(machine) = &mut self.machine {
            machine.live.roll_back();
        }
        outcome
    }

    /// Sees to it that there is a machine of this kind; if there can be none, gives the reason.
    fn prepare(&mut self, is_stepping: bool) -> Result<Option<String>> {
        if self.machine.as_ref().is_some_and(|machine| machine.is_stepping || !is_stepping) {
            return Ok(None);
        } else if !self.afresh.problem.settings().uses(Technique::Incremental) {
            return Ok(Some("`incremental` is disabled".into()));
        } else if let Some(Err(error)) = self.afresh.problem.system.as_ref().map(design::require_memoryless) {
            return Ok(Some(reason(&error)));
        } else if self.obstacles[usize::from(is_stepping)].is_some() {
            return Ok(self.obstacles[usize::from(is_stepping)].clone());
        } else if !is_stepping && self.has_moved && self.prepare(true)?.is_none() {
            return Ok(None);
        }

        self.synchronise();
        self.machine = None;
        let origin = if is_stepping { self.afresh.moved()?.ok() } else { Some(self.afresh.clone()) };
        self.afresh.state = None;
        let origin = origin.map(|origin| Afresh { state: None, ..origin });
        let obstacle = match origin.map_or(Ok(None), |origin| Machine::new(&origin, is_stepping, &self.shown)) {
            Ok(machine) => {
                self.machine = machine;
                self.machine.is_none().then(|| NO_MODEL.to_owned())
            }
            Err(error) if is_obstacle(&error) => Some(reason(&error)),
            Err(error) => return Err(error),
        };
        self.obstacles[usize::from(is_stepping)].clone_from(&obstacle);
        Ok(obstacle)
    }

    /// Does the work on a machine, or gives the reason why it must be done afresh.
    fn on_machine<T>(
        &mut self,
        is_stepping: bool,
        work: impl FnOnce(&mut Machine, &[Symbol]) -> Result<T>,
    ) -> Result<std::result::Result<T, String>> {
        let obstacle = self.prepare(is_stepping)?;
        let (None, Some(machine)) = (&obstacle, &mut self.machine) else {
            return Ok(Err(obstacle.unwrap_or_default()));
        };
        match work(machine, &self.shown) {
            Err(error) if is_obstacle(&error) => {
                machine.live.roll_back();
                Ok(Err(reason(&error)))
            }
            outcome => outcome.map(Ok),
        }
    }

    /// Works on the exported state, and books that with its reason.
    fn work_afresh<T>(&mut self, reason: &str, work: impl FnOnce(&mut Afresh, &[Symbol]) -> Result<T>) -> Result<T> {
        let monitor = self.afresh.problem.settings().monitor.clone();
        let stopwatch = monitor.start("afresh", &reason);
        self.synchronise();
        let outcome = work(&mut self.afresh, &self.shown);
        stopwatch.book(1);
        outcome
    }

    /// Answers a question about the current state, as [`Problem::query`] does.
    pub fn query(&mut self, text: &str, mode: Mode) -> Result<Answer> {
        self.guarded(|session| session.ask(&session.afresh.problem.clone(), text, mode))
    }

    /// The same, with names that stand for values, as in [`Problem::with`]. A stranger must be such a value, or in
    /// quotes: a bare one is more likely a parameter that was forgotten.
    pub fn query_with(&mut self, text: &str, parameters: &[(&str, Value)], mode: Mode) -> Result<Answer> {
        let asking = parameters.iter().fold(self.afresh.problem.clone(), |asking, &(name, it)| asking.with(name, it));
        self.guarded(|session| {
            let reading = Reading { problem: &asking, ..session.reading() };
            let (question, strangers) = reading.question(text)?;
            reading.require_no_bare_stranger(text, &strangers)?;
            session.answer(&asking, text, (question, strangers), mode)
        })
    }

    /// Whether the atom holds, where a table says so at once. `None` says nothing: [`Session::holds`] then has work to do,
    /// or an error to give.
    pub fn look_up(&self, atom: &Atom) -> Option<bool> {
        self.machine.as_ref()?.look_up(&atom.symbol, &atom.row)
    }

    /// As [`Problem::holds`].
    pub fn holds(&mut self, atom: &Atom) -> Result<Option<bool>> {
        if let Some(holds) = self.look_up(atom) {
            return Ok(Some(holds));
        }
        let (problem, text) = self.afresh.problem.conjunction(std::slice::from_ref(atom))?;
        match self.guarded(|session| session.ask(&problem, &text, Mode::default()))? {
            Answer::Truth(truth) => Ok(truth),
            _ => Err(super::answer::no_model()),
        }
    }

    fn require_timeless(&self, names_time: bool) -> Result<()> {
        match names_time && self.has_moved {
            true => Err(Diagnostic::error("a session keeps only the current state, so leave the time out").into()),
            false => Ok(()),
        }
    }

    /// `asking` is the session's problem, with the question's parameters.
    fn ask(&mut self, asking: &Problem, text: &str, mode: Mode) -> Result<Answer> {
        let read = Reading { problem: asking, ..self.reading() }.question(text)?;
        self.answer(asking, text, read, mode)
    }

    /// The same, once the question and its strangers have been read.
    fn answer(&mut self, asking: &Problem, text: &str, read: (Question, Change), mode: Mode) -> Result<Answer> {
        let (Question { task, names, names_time, .. }, strangers) = read;
        self.require_timeless(names_time)?;
        let rows = match mode.no_theory {
            true => Err("the question is about the structure alone".into()),
            false => self.on_machine(false, |machine, _| machine.answer(&task.questions[0], &strangers))?,
        };
        match rows {
            Ok(rows) if names.is_empty() => Ok(Answer::Truth(Some(!rows.is_empty()))),
            Ok(rows) => {
                Ok(Answer::Table { columns: names, rows: rows.sorted().into_iter().map(<[Value]>::to_vec).collect() })
            }
            Err(reason) => self.work_afresh(&reason, |afresh, _| {
                Problem { parameters: asking.parameters.clone(), ..afresh.edited(&strangers)?.problem }
                    .query(text, mode)
            }),
        }
    }

    /// Takes a step in which just these inputs are true.
    pub fn step(&mut self, inputs: &[Atom]) -> Result<Update> {
        let (problem, text) = self.afresh.problem.conjunction(inputs)?;
        self.obey(&problem, Verb::Step, &text)
    }

    /// Inserts and deletes rows as one change. An atom of a type is one of its elements. A function's new value takes
    /// the place of its old one.
    pub fn change(&mut self, insertions: &[Atom], deletions: &[Atom]) -> Result<Update> {
        let atoms = insertions.iter().map(|atom| (atom, true)).chain(deletions.iter().map(|atom| (atom, false)));
        let (problem, text) = self.afresh.problem.literals(atoms)?;
        self.obey(&problem, Verb::Insert, &text)
    }

    /// As [`Session::step`], for an atom, several joined by `&`, or `true` for none.
    pub fn step_text(&mut self, inputs: &str) -> Result<Update> {
        self.obey(&self.afresh.problem.clone(), Verb::Step, inputs)
    }

    /// As [`Session::change`], for atoms that are joined by `&`. Those with a `~` are deleted.
    pub fn insert_text(&mut self, atoms: &str) -> Result<Update> {
        self.obey(&self.afresh.problem.clone(), Verb::Insert, atoms)
    }

    /// The same the other way round.
    pub fn delete_text(&mut self, atoms: &str) -> Result<Update> {
        self.obey(&self.afresh.problem.clone(), Verb::Delete, atoms)
    }

    fn obey(&mut self, problem: &Problem, verb: Verb, text: &str) -> Result<Update> {
        self.guarded(|session| session.make(&Reading { problem, ..session.reading() }.change(verb, text)?))
    }

    fn make(&mut self, change: &Change) -> Result<Update> {
        let roles = self.afresh.problem.system.as_ref().map(|system| &system.shape.roles);
        let moves = change.moves(roles);
        // A machine that was made for a step that was then refused has left the start, and the session has not.
        if !moves && !self.has_moved {
            self.machine.take_if(|machine| machine.is_stepping);
        }

        let beginning = self.new_beginning(change);
        let update = match self.on_machine(moves, |machine, shown| machine.apply(change, shown))? {
            Ok(None) => return Ok(Update::refused(Status::Unsatisfiable)),
            Ok(Some(update)) => {
                self.record(change)?;
                if let Some(machine) = &mut self.machine {
                    machine.live.commit();
                }
                (self.is_stale, self.has_moved) = (true, self.has_moved || moves);
                update
            }
            Err(reason) => match self.work_afresh(&reason, |afresh, shown| afresh.after(change, moves, shown))? {
                Err(status) => return Ok(Update::refused(status)),
                Ok((next, update)) => {
                    self.record(change)?;
                    // Its tables took long to compute, so a machine is kept where little has changed after all.
                    let mut machine = self.machine.take();
                    machine.take_if(|machine| !machine.catch_up(change, &next).unwrap_or(false));
                    self.take_over(next);
                    self.machine = machine;
                    update
                }
            },
        };
        self.remember(change, beginning);
        self.is_edited |= !change.is_step;
        self.taken += usize::from(change.is_step);
        self.shorten_journal();
        Ok(update)
    }

    fn record(&mut self, change: &Change) -> Result<()> {
        let Some(keeper) = &mut self.keeper else { return Ok(()) };
        keeper.journal.append(&Records(&self.afresh.problem.structure).change_json(change))
    }
}
