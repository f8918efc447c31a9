//! What every command has at hand: the settings, the files, and the two output streams.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{BufWriter, IsTerminal, Stdout, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::ColorChoice;
use kleene::{Diagnostic, Error, KnowledgeBase, Loader, Problem, Result, Selection, Settings, Severity};

use super::arguments::{General, Models};
use super::supervisor::Supervisor;

pub struct Context {
    pub general: General,
    pub supervisor: Supervisor,
    /// Whether the prompt's lines may read and write files. They may not where a web page sends them.
    pub has_files: Cell<bool>,
    settings: Settings,
    output: RefCell<BufWriter<Stdout>>,
    has_printed: Cell<bool>,
    /// While this is there, it gets all that would be printed.
    captured: RefCell<Option<String>>,
    /// The remarks that are not to be repeated.
    remarked: RefCell<Vec<String>>,
    /// The first failure to write an answer.
    write_failure: RefCell<Option<std::io::Error>>,
}

impl Context {
    pub fn new(general: General) -> Self {
        let mut settings = Settings::default();
        let limits = &mut settings.limits;
        let chosen = [
            (general.max_nesting, &mut limits.nesting),
            (general.max_includes, &mut limits.include_depth),
            (general.max_rows, &mut limits.rows),
            (general.max_ground, &mut limits.ground),
            (general.threads.map(u32::from), &mut settings.threads),
        ];
        for (given, setting) in chosen {
            *setting = given.map_or(*setting, |given| given as usize);
        }

        settings.disabled = general.disable.clone();
        settings.solver = general.solver.as_deref().map(|command| shlex::split(command).unwrap_or_default());
        if general.stats {
            settings.monitor.measure();
        }

        let supervisor = Supervisor::new(settings.monitor.clone(), general.max_memory, !general.quiet, general.stats);
        let output = BufWriter::with_capacity(1 << 16, std::io::stdout()).into();
        let (has_printed, captured, remarked, write_failure) = Default::default();
        Self {
            general,
            supervisor,
            has_files: true.into(),
            settings,
            output,
            has_printed,
            captured,
            remarked,
            write_failure,
        }
    }

    /// A long-lived command starts the clock itself, for each question.
    pub fn start(&self, is_long_lived: bool) -> Result<()> {
        if self.settings.solver.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::input("--solver needs a command, with its quotes closed"));
        } else if !is_long_lived {
            self.supervisor.begin(self.deadline(), true);
        }
        Ok(())
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.general
            .timeout
            .filter(|&seconds| seconds > 0.0)
            .map(|seconds| Instant::now() + Duration::from_secs_f64(seconds))
    }

    /// The exit code, which is 2 if the answer could not be written.
    pub fn finish(&self, code: u8) -> u8 {
        self.flush();
        if self.general.stats {
            self.note(super::report::statistics(&self.settings.monitor.statistics(), super::memory::peak()));
        }
        self.supervisor.rest();
        self.write_failure.take().map_or(code, |failure| {
            self.error(&Error::input(format!("cannot write the answer: {failure}")));
            2
        })
    }

    pub fn settings(&self) -> Settings {
        self.settings.clone()
    }

    pub fn has_colour(&self, stream: &impl IsTerminal) -> bool {
        match self.general.color {
            _ if self.captured.borrow().is_some() => false,
            ColorChoice::Auto => {
                let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
                stream.is_terminal() && !is_declined && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
            }
            choice => choice == ColorChoice::Always,
        }
    }

    /// Writes a part of the answer.
    pub fn print(&self, text: impl Display) {
        if let Some(captured) = &mut *self.captured.borrow_mut() {
            return captured.push_str(&text.to_string());
        }
        self.has_printed.set(true);
        let written = self.supervisor.without_progress(|| write!(self.output.borrow_mut(), "{text}"));
        self.remember(written);
    }

    /// The work's result, and what it would have printed.
    pub fn capturing<T>(&self, work: impl FnOnce() -> T) -> (T, String) {
        let outer = self.captured.replace(Some(String::new()));
        (work(), self.captured.replace(outer).unwrap_or_default())
    }

    /// Writes CSV or JSON: exactly for a program, and inert for a terminal.
    pub fn print_data(&self, text: &str) {
        if std::io::stdout().is_terminal() {
            for line in text.lines() {
                self.println(kleene::printable(line));
            }
        } else {
            self.print(text);
        }
    }

    pub fn println(&self, text: impl Display) {
        self.print(format_args!("{text}\n"));
    }

    /// Writes the answer, unless a part of one has been written.
    pub fn answer_once(&self, text: &str) {
        if !self.has_printed.get() {
            self.println(text);
        }
    }

    pub fn flush(&self) {
        let flushed = self.supervisor.without_progress(|| self.output.borrow_mut().flush());
        self.remember(flushed);
    }

    fn remember(&self, written: std::io::Result<()>) {
        if let Err(failure) = written {
            self.write_failure.borrow_mut().get_or_insert(failure);
        }
    }

    /// Writes to standard error, after all of the answer so far.
    pub fn note(&self, text: impl Display) {
        if self.captured.borrow().is_some() {
            return self.print(text);
        }
        self.flush();
        let _ = self.supervisor.without_progress(|| write!(std::io::stderr(), "{text}"));
    }

    pub fn hint(&self, text: impl Display) {
        if !self.general.quiet {
            self.note(format_args!("{text}\n"));
        }
    }

    /// From now on, a search for the cheapest model says how far it has come.
    pub fn show_improvements(&self) {
        if !self.general.quiet {
            let supervisor = self.supervisor.clone();
            self.settings.monitor.on_improvement(move |improvement| {
                let _ = supervisor.without_progress(|| writeln!(std::io::stderr(), "{improvement}"));
            });
        }
    }

    pub fn error(&self, error: &Error) {
        self.note(error.for_command_line().render(self.has_colour(&std::io::stderr())));
    }

    pub fn remark<'d>(&self, remarks: impl IntoIterator<Item = &'d Diagnostic>) {
        for remark in remarks.into_iter().filter(|_| !self.general.quiet) {
            self.note(remark.for_command_line().render(self.has_colour(&std::io::stderr())));
        }
    }

    pub fn remark_once(&self, remarks: &[Diagnostic]) {
        let mut known = self.remarked.borrow_mut();
        self.remark(remarks.iter().filter(|remark| !known.contains(&remark.in_words())));
        known.extend(remarks.iter().map(Diagnostic::in_words));
    }

    /// Loads files, and bundled ones by their `<name>`.
    pub fn load_silently(&self, files: &[PathBuf]) -> Result<KnowledgeBase> {
        let add = |loader: Loader, file: &PathBuf| match file
            .to_str()
            .filter(|name| name.starts_with('<') && name.ends_with('>') && !file.exists())
        {
            Some(name) => loader.text("command line", &format!("include {name}")),
            None => loader.file(file),
        };
        files.iter().fold(Loader::new(self.settings()), add).load()
    }

    /// The same, with the warnings printed.
    pub fn load(&self, files: &[PathBuf]) -> Result<KnowledgeBase> {
        let base = self.load_silently(files)?;
        self.remark(base.remarks().iter().filter(|remark| remark.severity == Severity::Warning));
        Ok(base)
    }

    pub fn select(&self, base: &KnowledgeBase, selection: &Selection) -> Result<Problem> {
        base.problem(selection).inspect(|problem| self.remark(problem.remarks()))
    }

    /// The same, but without the warnings that the options' tables make void.
    pub fn load_for(&self, models: &Models) -> Result<KnowledgeBase> {
        let base = self.load_silently(&models.files)?;
        let warnings = base.remarks().iter().filter(|remark| remark.severity == Severity::Warning);
        self.remark(warnings.filter(|warning| stands(warning, models)));
        Ok(base)
    }

    pub fn problem(&self, models: &Models) -> Result<(KnowledgeBase, Problem)> {
        let base = self.load_for(models)?;
        self.select(&base, &models.selection()).map(|problem| (base, problem))
    }
}

/// Whether a remark about the files still holds once the options have added their tables.
pub fn stands(remark: &Diagnostic, models: &Models) -> bool {
    (models.set.is_empty() && models.tables.data.is_empty()) || !remark.message.contains("` is empty in `")
}
