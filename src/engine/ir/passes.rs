//! The passes that make a program of a task, in their order.

use super::{Program, Rel, Task, lower, merging, narrowing, stratify};
use crate::base::settings::{Settings, Technique};
use crate::base::source::{ErrorKind, Result};
use crate::engine::tuning::MOST_SLICES;

/// One step in compiling a theory and a structure into a relational program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pass {
    /// Makes a relation of each symbol, or of each fluent at each time point, and gives formulas the shape of joins.
    Lower,
    /// Adds helper relations with the rows that the sentences allow an open relation.
    Narrow,
    /// Orders the defined relations into strongly connected components, and finds how each is recursive.
    Stratify,
}

impl Pass {
    /// Every pass in order, with its name on the command line.
    pub const ALL: &[(Self, &str)] = &[(Self::Lower, "lower"), (Self::Narrow, "narrow"), (Self::Stratify, "stratify")];
}

/// Sees the program after each pass. Where compiling starts again, so do the passes.
pub(crate) type Observer<'o> = dyn FnMut(Pass, &Program) + 'o;

impl Program {
    pub fn new(task: &Task, settings: &Settings) -> Result<Self> {
        Self::observed(task, settings, &mut |_, _| {})
    }

    pub fn observed(task: &Task, settings: &Settings, observer: &mut Observer<'_>) -> Result<Self> {
        let stopwatch = settings.monitor.start("plan", &"");
        let task = &*merging::merged(task, settings);
        let mut program = compile(task, settings, true, observer)?;
        // Earlier time points were taken to be settled, which a loop through time makes untrue.
        if program.trusted.iter().any(|&rel| program.loops_through_time(rel)) {
            program = compile(task, settings, false, observer)?;
        }
        stopwatch.book(program.relations.len());
        Ok(program)
    }

    fn loops_through_time(&self, rel: Rel) -> bool {
        let is_at_other_time = |other: &Rel| self[*other].time.map(|it| it.1) != self[rel].time.map(|it| it.1);
        self[rel].is_defined() && self.components[self[rel].component].relations.iter().any(is_at_other_time)
    }
}

fn compile(task: &Task, settings: &Settings, trusts_the_past: bool, observer: &mut Observer<'_>) -> Result<Program> {
    let mut program = lowered(task, settings, trusts_the_past)?;
    stratify::link(&mut program, 0);
    observer(Pass::Lower, &program);

    narrowing::add_helpers(&mut program);
    observer(Pass::Narrow, &program);

    stratify::arrange(&mut program);
    observer(Pass::Stratify, &program);
    Ok(program)
}

/// With time sliced where the task needs that, or where it is worth it and fits.
fn lowered(task: &Task, settings: &Settings, trusts_the_past: bool) -> Result<Program> {
    let time = task.structure.vocabulary.time.as_deref();
    let is_worth_it = time.is_some_and(|time| {
        settings.uses(Technique::Slicing)
            && task.structure.exact(&time.next).is_some()
            && task.structure.domain(&time.points).size() <= MOST_SLICES
    });

    match lower::lower(task, settings, time.filter(|_| task.needs_slices || is_worth_it), trusts_the_past) {
        Err(error) if error.kind() == ErrorKind::TooLarge && is_worth_it && !task.needs_slices => {
            lower::lower(task, settings, None, false)
        }
        lowered => lowered,
    }
}
