//! Where the prompt's lines come from: a terminal, with history and completion, or a pipe.

use std::collections::{BTreeSet, VecDeque};
use std::io::{BufRead, IsTerminal};
use std::path::PathBuf;

use kleene::{Error, Problem, Result};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};

/// A type's elements are completed up to this many.
const MOST_ELEMENTS: usize = 200_000;

pub enum Input {
    Terminal(Box<Editor<Words, DefaultHistory>>),
    /// With the lines that were read ahead.
    Pipe(VecDeque<String>),
}

/// What Tab completes.
#[derive(Default)]
pub struct Words(BTreeSet<String>);

impl Completer for Words {
    type Candidate = String;

    fn complete(&self, line: &str, at: usize, _: &rustyline::Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..at].trim_end_matches(|c: char| c.is_alphanumeric() || "_'".contains(c)).len();
        let start = if &line[..start] == ":" { 0 } else { start };
        let typed = &line[start..at];
        Ok((start, self.0.range(typed.to_owned()..).take_while(|word| word.starts_with(typed)).cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Words {}
impl rustyline::validate::Validator for Words {}
impl rustyline::Helper for Words {}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from);
    Some(state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("kleene/history"))
}

fn failure(error: &dyn std::fmt::Display) -> Error {
    Error::input(format!("cannot read standard input: {error}"))
}

fn piped_line() -> Result<Option<String>> {
    let mut line = Vec::new();
    let length = std::io::stdin().lock().read_until(b'\n', &mut line).map_err(|error| failure(&error))?;
    Ok((length > 0).then(|| String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').to_owned()))
}

impl Input {
    /// One that never asks the user to choose.
    pub fn closed() -> Self {
        Self::Pipe(VecDeque::new())
    }

    /// A new one of the same kind.
    pub fn like(&self) -> Self {
        if self.is_terminal() { Self::open() } else { Self::closed() }
    }

    pub fn open() -> Self {
        let config = Config::builder().completion_type(CompletionType::List).behavior(Behavior::PreferTerm).build();
        let editor = std::io::stdin().is_terminal().then(|| Editor::with_config(config).ok()).flatten();
        editor.map_or(Self::Pipe(VecDeque::new()), |mut editor| {
            let _ = history_file().map(|file| editor.load_history(&file));
            Self::Terminal(editor.into())
        })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal(_))
    }

    /// Completes the commands, and the problem's symbols and elements.
    pub fn learn(&mut self, commands: impl Iterator<Item = &'static str>, problem: &Problem) {
        let Self::Terminal(editor) = self else { return };
        let (structure, mut types) = (problem.structure(), BTreeSet::new());
        let mut words: BTreeSet<String> = commands.map(|command| format!(":{command}")).collect();
        for symbol in structure.symbols() {
            words.insert(symbol.name().into());
            for (column, _) in symbol.column_types().into_iter().enumerate().filter(|(_, of)| types.insert(*of)) {
                let named = structure
                    .elements(symbol, column)
                    .take(MOST_ELEMENTS)
                    .filter(|element| element.as_float().is_none());
                words.extend(named.map(|element| element.literal()));
            }
        }
        editor.set_helper(Some(Words(words)));
    }

    /// The next line; `None` at the end. Ctrl-C drops what was typed.
    pub fn line(&mut self, prompt: &str) -> Result<Option<String>> {
        let editor = match self {
            Self::Terminal(editor) => editor,
            Self::Pipe(ahead) => return ahead.pop_front().map_or_else(piped_line, |line| Ok(Some(line))),
        };
        match editor.readline(prompt) {
            Ok(line) => {
                // History is a convenience: where it cannot be kept, the prompt works without.
                let _ = editor.add_history_entry(line.as_str());
                let _ = history_file()
                    .map(|file| (file.parent().map(std::fs::create_dir_all), editor.append_history(&file)));
                Ok(Some(line))
            }
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Eof) => Ok(None),
            Err(error) => Err(failure(&error)),
        }
    }

    /// All the lines that are still to come from a pipe. They are handed out as before.
    pub fn read_ahead(&mut self) -> Result<Vec<String>> {
        let Self::Pipe(ahead) = self else { return Ok(Vec::new()) };
        while let Some(line) = piped_line()? {
            ahead.push_back(line);
        }
        Ok(ahead.iter().cloned().collect())
    }

    /// Asks for one of so many choices; an empty line takes none.
    pub fn choice(&mut self, count: usize) -> Option<usize> {
        let Self::Terminal(editor) = self else { return None };
        loop {
            let line = editor.readline(&format!("choose 1-{count}, or Enter for none> ")).ok()?;
            let number = Some(line.trim()).filter(|line| !line.is_empty())?.parse::<usize>();
            if let Some(number) = number.ok().filter(|number| (1..=count).contains(number)) {
                return Some(number - 1);
            }
        }
    }
}
