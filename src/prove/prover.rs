//! Asks a program that reads SMT-LIB whether a formula has a model. Only a clean `unsat` counts.

use std::time::{Duration, Instant};

use super::selection::{Selection, select};
use super::sizes::OpenTypes;
use super::smt;
use super::splitting::split;
use crate::base::process;
use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Error, Result, printable};
use crate::language::logic::Formula;
use crate::reason::strata::Stratified;

/// The provers that are looked for, with their options.
const KNOWN: [&[&str]; 2] = [&["z3", "-smt2"], &["cvc5", "--lang=smt2", "--full-saturate-quant"]];
/// The time for one obligation. Those that are proved at all mostly take a small part of a second.
const PATIENCE: Duration = Duration::from_secs(10);
/// One that can be split gets less at first, and none if it needs so many axioms.
const FIRST_PATIENCE: Duration = Duration::from_millis(700);
const MANY_AXIOMS: usize = 20;
const DEEPEST_SPLIT: usize = 6;

pub(crate) struct Prover {
    command: Vec<String>,
}

pub(super) enum Attempt {
    Proved,
    /// What is known of the definitions so far allows it to fail.
    Hopeless,
    GaveUp,
    Untranslatable,
}

impl Attempt {
    pub fn reason(&self) -> String {
        match self {
            Self::GaveUp => format!("the prover gave up, or took over {} s; a lemma may help", PATIENCE.as_secs()),
            Self::Untranslatable => "it cannot be put to the prover".into(),
            _ => {
                "it does not follow from the rules and the lemmas: it may fail at a larger size, or need a lemma".into()
            }
        }
    }
}

fn is_installed(program: &str) -> bool {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&folders).any(|it| it.join(program).with_extension(std::env::consts::EXE_EXTENSION).is_file())
}

impl Prover {
    /// Without a command, the first of the known provers that is installed.
    pub fn new(command: &[String]) -> Result<Self> {
        let is_meant =
            |known: &&&[&str]| if command.is_empty() { is_installed(known[0]) } else { command == &known[..1] };
        match KNOWN.iter().find(is_meant) {
            Some(known) => Ok(Self { command: known.iter().map(ToString::to_string).collect() }),
            None if !command.is_empty() => Ok(Self { command: command.to_vec() }),
            None => {
                Err(Diagnostic::error("a proof for every size needs a prover, and neither z3 nor cvc5 is on the path")
                    .help("install one, as with `sudo apt install z3` or `brew install z3`")
                    .option("or name another that reads SMT-LIB with --prover")
                    .into())
            }
        }
    }

    /// Whether the theory has no model in which the formula holds.
    pub(super) fn refute(
        &self,
        theory: &Stratified,
        formula: &Formula,
        open: &OpenTypes,
        settings: &Settings,
    ) -> Result<Attempt> {
        Refutation { prover: self, theory, open, settings }.of_each(std::slice::from_ref(formula), DEEPEST_SPLIT)
    }
}

struct Refutation<'a> {
    prover: &'a Prover,
    theory: &'a Stratified,
    open: &'a OpenTypes,
    settings: &'a Settings,
}

impl Refutation<'_> {
    fn of_each(&self, formulas: &[Formula], depth: usize) -> Result<Attempt> {
        for (formula, selection) in formulas.iter().zip(select(self.theory, formulas, self.open, self.settings)?) {
            let few = match selection {
                Selection::Satisfiable => return Ok(Attempt::Hopeless),
                Selection::Enough(few) => Some(few),
                Selection::Undecided => None,
            };
            match self.of_one(formula, few.as_deref(), depth)? {
                Attempt::Proved => {}
                failure => return Ok(failure),
            }
        }
        Ok(Attempt::Proved)
    }

    /// `few` has the axioms that are enough at a small size.
    fn of_one(&self, formula: &Formula, few: Option<&Stratified>, depth: usize) -> Result<Attempt> {
        let parts = split(formula, self.theory, self.open).filter(|_| depth > 0);
        let patience = if parts.is_some() { FIRST_PATIENCE } else { PATIENCE };
        let attempt = match few {
            Some(few) if few.sentences.len() > MANY_AXIOMS && parts.is_some() => Attempt::GaveUp,
            _ => self.ask(few.unwrap_or(self.theory), formula, patience)?,
        };
        match (attempt, parts) {
            (Attempt::GaveUp, Some(parts)) => self.of_each(&parts, depth - 1),
            (Attempt::GaveUp | Attempt::Hopeless, _) if few.is_some() => self.ask(self.theory, formula, PATIENCE),
            (attempt, _) => Ok(attempt),
        }
    }

    fn ask(&self, theory: &Stratified, formula: &Formula, patience: Duration) -> Result<Attempt> {
        let (settings, command) = (self.settings, &self.prover.command);
        let Ok(script) = smt::script(theory, formula, self.open) else { return Ok(Attempt::Untranslatable) };
        if script.is_refuted {
            return Ok(Attempt::Proved);
        }
        let failure = |reason: String| Error::input(format!("the prover `{}` {reason}", command[0]));
        let (stopwatch, end) = (settings.monitor.start("prove", &""), Instant::now() + patience);
        let (output, status) =
            process::run(command, &script.text, ".smt2", &|| settings.must_stop() || Instant::now() > end)
                .map_err(|error| failure(format!("cannot be run: {error}")))?;
        stopwatch.book(1);
        settings.check()?;
        match output.lines().map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>()[..] {
            ["unsat"] if status.success() => Ok(Attempt::Proved),
            ["sat"] => Ok(Attempt::Hopeless),
            ["unknown" | "timeout"] => Ok(Attempt::GaveUp),
            _ if Instant::now() > end => Ok(Attempt::GaveUp),
            _ => Err(failure(format!("gave no clean answer ({status}): {:.200}", printable(output.trim())))),
        }
    }
}
