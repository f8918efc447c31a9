//! What the engine makes of a problem, for a user to read.

use std::rc::Rc;

use super::Problem;
use crate::base::source::Result;
use crate::engine::bounds::{Store, narrowed};
use crate::engine::eval::join_plans;
use crate::engine::ir::{Pass, Program, Task};

impl Problem {
    /// The relational program after a pass, with the query in it if there is one. The text is for people, and may change.
    pub fn program_text(&self, after: Pass, query: Option<&str>) -> Result<String> {
        self.deep(|| {
            let mut text = String::new();
            Program::observed(&self.task_with(query)?, self.settings(), &mut |pass, program| {
                if pass == after {
                    text = program.to_string();
                }
            })?;
            Ok(text)
        })
    }

    /// The order in which each rule and sentence of that program joins its tables. This computes the defined symbols,
    /// since the order depends on their sizes.
    pub fn join_plans_text(&self, query: Option<&str>) -> Result<String> {
        self.deep(|| {
            let program = Rc::new(Program::new(&self.task_with(query)?, self.settings())?);
            let store = narrowed(&Store::new(program.clone()), &program.constraints.iter().collect::<Vec<_>>())?;
            join_plans(&program, &*store)
        })
    }

    fn task_with(&self, query: Option<&str>) -> Result<Task> {
        match query {
            Some(text) => Ok(self.question(text)?.task),
            None => Ok(self.unrolling()?.task),
        }
    }
}
