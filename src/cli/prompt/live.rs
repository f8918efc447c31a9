//! The text prompt once tables have changed, or with `--open` or `--journal`: the state is then a session's alone, and
//! the earlier states are not kept.

use kleene::{Error, Problem, Result, Session, SessionOptions, Status, Update};

use crate::cli::report;

/// A line that changes the state.
#[derive(Clone)]
pub enum Line {
    Step(String),
    Insert(String),
    Delete(String),
}

impl std::fmt::Display for Line {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Step(text) => f.write_str(text),
            Self::Insert(text) => write!(f, ":insert {text}"),
            Self::Delete(text) => write!(f, ":delete {text}"),
        }
    }
}

pub struct Live {
    pub session: Session,
    /// What the session began with, from which a line is undone by repeating the others.
    origin: Problem,
    options: SessionOptions,
    /// How many steps had been taken, and how many lines done, when it began.
    pub steps_before: usize,
    pub since: usize,
}

impl Live {
    pub fn new(origin: Problem, options: SessionOptions, steps_before: usize, since: usize) -> Result<Self> {
        Ok(Self { session: origin.session(&options)?, origin, options, steps_before, since })
    }

    fn make(&mut self, line: &Line) -> Result<Update> {
        match line {
            Line::Step(text) => self.session.step_text(text),
            Line::Insert(text) => self.session.insert_text(text),
            Line::Delete(text) => self.session.delete_text(text),
        }
    }

    /// Whether the line was accepted, and what to say of it.
    pub fn obey(&mut self, line: &Line, colour: bool) -> Result<(bool, String)> {
        let caption = match line {
            Line::Step(text) => format!("Step {}: {text}\n", self.steps_before + self.session.taken() + 1),
            _ => String::new(),
        };
        let update = self.make(line)?;
        let outcome = match update.status {
            Status::Accepted => report::update(&update, None, colour),
            Status::Ambiguous => "  that would leave several states, so nothing changes\n".into(),
            _ => "  that would leave no model, so nothing changes\n".into(),
        };
        Ok((update.status == Status::Accepted, caption + &outcome))
    }

    /// The same session after just these lines.
    pub fn repeating<'l>(&self, lines: impl Iterator<Item = &'l Line>) -> Result<Self> {
        if self.options.journal.is_some() {
            return Err(Error::input("the journal has that already, so it cannot be taken back"));
        }
        let mut fresh = Self::new(self.origin.clone(), self.options.clone(), self.steps_before, self.since)?;
        for line in lines {
            fresh.make(line)?;
        }
        Ok(fresh)
    }
}
