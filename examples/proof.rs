//! Tries an invariant, prints the step that breaks it, and proves it for mended rules.

use kleene::{Facts, KnowledgeBase, Problem, Result};

const RULES: &str = "
    LTCvocabulary Payment {
        type Time isa nat
        Start : Time
        partial Next(Time) : Time
        type Person
        request(Time, Person)
        approve(Time, Person)
        requested(Time, Person)
        approved(Time, Person)
    }
    theory Rules : Payment {
        {
            !t p: requested(Next(t), p) <- requested(t, p) | request(t, p).
            !t p: approved(Next(t), p) <- approved(t, p) | approve(t, p).
        }
        !t p: approve(t, p) => ~requested(t, p) & ~request(t, p).
    }";

fn report(problem: &Problem) -> Result<()> {
    let verdict = problem.verify(&["!p: ~(requested(p) & approved(p))".into()])?;
    match verdict.counterexample.map(|found| found.step) {
        None => println!("Nobody ever both requests and approves."),
        Some(Some(step)) => println!("This step breaks the invariant: {step}"),
        Some(None) => println!("The start breaks the invariant."),
    }
    Ok(())
}

fn main() -> Result<()> {
    let staff = Facts::new().elements("Person", ["Ana", "Ben"]);
    let problem = KnowledgeBase::parse(RULES)?.problem(&staff.into())?;
    report(&problem)?;
    report(&problem.assuming("!t p: request(t, p) => ~approved(t, p)")?)
}
