//! Two versions along one log, each in a session. Only the rows that one has and the other lacks are kept.

use std::collections::BTreeMap;

use super::shared_names;
use crate::api::{Problem, Session, SessionOptions, Status, Update};
use crate::base::source::{Diagnostic, ErrorKind, Result};
use crate::data::Value;
use crate::language::logic::Symbol;

/// A row that just one version has.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Divergence {
    /// As it would be typed.
    pub atom: String,
    /// Whether it is the new version that has it.
    pub is_gained: bool,
    /// After how many lines it came to differ.
    pub since: usize,
}

/// Two versions of a theory over time, which take the same lines.
pub struct Replay {
    sessions: [Session; 2],
    compared: Vec<String>,
    ignored: Vec<String>,
    /// By the symbol's position among the compared ones, and by the cells as they are written.
    rows: BTreeMap<(usize, Vec<Value>), Divergence>,
    lines: usize,
}

impl Problem {
    /// Starts this version and a new one in their first states. `options.show` has the symbols to compare.
    pub fn replay_beside(&self, new: &Self, options: &SessionOptions) -> Result<Replay> {
        let walks = [self.simulate()?, new.simulate()?];
        let symbols = [walks[0].symbols(&[])?, walks[1].symbols(&[])?];
        let (compared, ignored) =
            shared_names([(&symbols[0], self.system.as_ref()), (&symbols[1], new.system.as_ref())], &options.show)?;
        let options = SessionOptions { show: compared.clone(), open: options.open.clone(), journal: None };
        let sessions = [self.session(&options)?, new.session(&options)?];
        let mut replay = Replay { sessions, compared, ignored, rows: BTreeMap::new(), lines: 0 };
        for (walk, version) in walks.iter().zip(["old", "new"]) {
            let [state] = &walk.first_states(2)?[..] else {
                let error =
                    Diagnostic::error(format!("the {version} version has no one first state to take steps from"));
                return Err(error
                    .option("give all its tables, with --set or --data; `kleene simulate` shows what is open")
                    .into());
            };
            for symbol in walk.symbols(&replay.compared)? {
                state.rows(&symbol).into_iter().for_each(|row| replay.toggle(&symbol, row, version == "new"));
            }
        }
        Ok(replay)
    }
}

impl Replay {
    /// Notes that a row has come to the new version or left the old one, or with `!is_gained` the other way round.
    fn toggle(&mut self, symbol: &Symbol, row: &[Value], is_gained: bool) {
        let named = |cell: &Value| cell.as_constructed().map_or(*cell, |_| cell.literal().as_str().into());
        let key =
            (self.compared.iter().position(|name| name == symbol.name()).unwrap_or(0), row.iter().map(named).collect());
        if self.rows.remove(&key).is_none() {
            self.rows.insert(key, Divergence { atom: symbol.atom(row), is_gained, since: self.lines });
        }
    }

    /// Gives both versions a change, and says whether each made it. One that cannot read it, while the other can, refuses it.
    pub fn apply(&mut self, change: impl Fn(&mut Session) -> Result<Update>) -> Result<[bool; 2]> {
        let updates = match self.sessions.each_mut().map(change) {
            [Err(error), Err(_)] => return Err(error),
            [Err(error), _] | [_, Err(error)] if error.kind() != ErrorKind::Input => return Err(error),
            [Ok(old), Ok(new)] if old.status == Status::Ambiguous && new.status == Status::Ambiguous => {
                let error =
                    Diagnostic::error("both versions have several next states here, so a log cannot compare them");
                return Err(error
                    .option("give all the step's inputs, or compare all steps, without --do and --log")
                    .into());
            }
            updates => updates.map(|update| update.ok().filter(|update| update.status == Status::Accepted)),
        };
        self.lines += 1;
        for (update, is_new) in
            updates.iter().zip([false, true]).filter_map(|(update, is_new)| Some((update.as_ref()?, is_new)))
        {
            for (tables, is_added) in [(&update.added, true), (&update.removed, false)] {
                tables.iter().for_each(|(symbol, rows)| {
                    rows.iter().for_each(|row| self.toggle(symbol, row, is_new == is_added))
                });
            }
        }
        Ok(updates.map(|update| update.is_some()))
    }

    /// The rows that differ now, in order.
    pub fn differences(&self) -> impl ExactSizeIterator<Item = &Divergence> {
        self.rows.values()
    }

    /// The names of the state's symbols that are not compared.
    pub fn ignored(&self) -> &[String] {
        &self.ignored
    }

    /// The names of the symbols that are compared.
    pub fn compared(&self) -> &[String] {
        &self.compared
    }
}
