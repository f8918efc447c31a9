//! Small programs for the engine's unit tests, all over one vocabulary.

use std::rc::Rc;

use super::bounds::Store;
use super::eval::Facts;
use super::ir::{Program, Rel, Task};
use crate::base::settings::Settings;
use crate::language::load::{Item, KnowledgeBase};

const VOCABULARY: &str = "type N = {1..9} isa int
    type Wide = {0..1000000} isa int
    p(N)
    q(N)
    e(N, N)
    f(N) : N
    a
    b
    Cost : Wide";

/// The insides of a theory and of a structure.
pub(crate) fn task(theory: &str, structure: &str) -> Task {
    let text = format!("vocabulary V {{ {VOCABULARY} }} theory T : V {{ {theory} }} structure S : V {{ {structure} }}");
    match &KnowledgeBase::parse(&text).unwrap().blocks[..] {
        [_, theory, structure] => match (&theory.item, &structure.item) {
            (Item::Theory(theory), Item::Structure(_, structure)) => Task::new(theory.clone(), (**structure).clone()),
            _ => unreachable!(),
        },
        _ => unreachable!(),
    }
}

pub(crate) fn program(theory: &str, structure: &str) -> Program {
    Program::new(&task(theory, structure), &Settings::default()).unwrap()
}

/// The lines of the program's text that are not about its relations, or about `f` and `Cost` being functions.
pub(crate) fn lines(program: &Program) -> Vec<String> {
    let text = program.to_string();
    let rest = text.lines().skip(1 + program.relations.len()).filter(|line| !line.ends_with("is a function."));
    rest.map(|line| line.trim().to_owned()).collect()
}

pub(crate) fn rel(program: &Program, name: &str) -> Rel {
    program.symbols[program.structure.symbol(name).unwrap()][0]
}

/// The certain and the possible members of `p` or `q`, by the bounds alone.
pub(crate) fn bounds(theory: &str, structure: &str, name: &str) -> (Vec<i64>, Vec<i64>) {
    let program = Rc::new(program(theory, structure));
    let rel = rel(&program, name);
    let bounds = Store::new(program.clone()).bounds(rel).unwrap();
    let certain = (1..=9).filter(|&value| bounds.lower.contains(&[value.into()]));
    let possible = (1..=9).filter(|&value| bounds.allows(&[value.into()], &program[rel]));
    (certain.collect(), possible.collect())
}
