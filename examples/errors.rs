//! Tells kinds of error apart without reading their messages.

use kleene::{Atom, Cause, ErrorKind, Facts, KnowledgeBase, Limit, Mode, Result};

fn report<T>(outcome: Result<T>) {
    let Err(error) = outcome else { return println!("answered") };
    match (error.kind(), error.cause()) {
        (ErrorKind::Internal, _) => println!("kleene is at fault: {error}"),
        (_, Cause::NotAnElement) => println!("no such person"),
        (_, Cause::Limit(Limit::Rows)) => println!("too many rows"),
        _ => println!("{error}"),
    }
}

fn main() -> Result<()> {
    let base = KnowledgeBase::parse("vocabulary V { type Person\n admin(Person) } theory T : V { }")?;
    let facts = Facts::new().elements("Person", ["Ana", "Ben"]).table("admin", ["Ana"]);
    let mut problem = base.problem(&facts.into())?;

    report(problem.holds(&Atom::new("admin", "Ben")));
    report(problem.holds(&Atom::new("admin", "Eve")));
    report(problem.query("{p : admn(p)}", Mode::default()));

    problem.settings_mut().limits.rows = 100;
    report(problem.query("{n[int] : 0 < n < 1000}", Mode::default()));
    Ok(())
}
