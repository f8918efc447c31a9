//! Proofs for every size of some types, by a prover for first-order logic.
//!
//! The prover gets only what holds in every model: the sentences, each definition's completion, and what it has proved
//! before. So whatever it refutes has no model of any size. All else here only decides what to ask it:
//!
//! - `cases` splits a question by the inputs, so that each part is small.
//! - `induction` adds to a claim's failure that it is the first one, which the completion cannot say.
//! - `selection` leaves out the axioms that are not needed on small models, and `splitting` cuts up what needs many.
//! - `conjectures` finds lemmas on small models. They are then proved like any other.

mod cases;
mod combinations;
mod conjectures;
mod induction;
mod prover;
mod selection;
mod sizes;
mod smt;
mod splitting;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) use prover::Prover;
pub(crate) use sizes::{OpenTypes, if_possible};

use crate::base::settings::{Settings, Technique};
use crate::base::source::{Diagnostic, Result, Span};
use crate::engine::ir::Task;
use crate::language::logic::{Formula, Sentence, Symbol};
use crate::reason::strata::Stratified;
use cases::Case;
use prover::Attempt;

/// Whether the goals hold in every model of a task without time.
pub(crate) struct Question {
    pub task: Task,
    /// The inputs, and the symbols that follow from them.
    pub of_the_step: Vec<Symbol>,
    /// They are proved first, in order. One that is not proved is not used.
    pub lemmas: Vec<Sentence>,
    pub goals: Vec<Sentence>,
}

#[derive(Default)]
pub(crate) struct Finding {
    /// What was not proved, and why. Without any, the goals hold.
    pub gaps: Vec<Diagnostic>,
    /// The positions of the lemmas that were not proved.
    pub unproved: Vec<usize>,
    /// How many lemmas were found and used.
    pub found: usize,
}

impl Finding {
    pub fn merge(&mut self, other: Self) {
        if self.gaps.is_empty() {
            self.gaps = other.gaps;
        }
        self.unproved.extend(other.unproved);
        self.unproved.sort_unstable();
        self.unproved.dedup();
        self.found += other.found;
    }
}

/// The task's structure says nothing of the open types.
pub(crate) fn prove(question: &Question, open: &OpenTypes, prover: &Prover, settings: &Settings) -> Result<Finding> {
    let mut finding = Finding::default();
    // A prover's sorts are never empty.
    for (structure, open) in open.with_some_empty(&question.task.structure, &settings.limits)? {
        let theory =
            sizes::with_fixed_tables(Stratified::new(&Task { structure, ..question.task.clone() }), &open, settings)?;
        let cases = cases::split(theory, &question.of_the_step, &open, prover, settings)?;
        finding.merge(in_all_cases(&cases, settings, &|case, settings| {
            prove_case(question, case, &open, prover, settings)
        })?);
        if !finding.gaps.is_empty() {
            break;
        }
    }
    Ok(finding)
}

/// Takes the cases in order, on all threads, until one fails.
fn in_all_cases(
    cases: &[Case],
    settings: &Settings,
    prove: &(dyn Fn(&Case, &Settings) -> Result<Finding> + Sync),
) -> Result<Finding> {
    let (next, results, alone) =
        (AtomicUsize::new(0), Mutex::new(Vec::new()), Settings { threads: 1, ..settings.clone() });
    let work = || {
        while let at = next.fetch_add(1, Ordering::Relaxed)
            && let Some(case) = cases.get(at)
        {
            settings.monitor.announce(format!("proving case {} of {}", at + 1, cases.len()));
            let result = settings.limits.guarded(|| prove(case, &alone));
            if !result.as_ref().is_ok_and(|finding| finding.gaps.is_empty()) {
                next.store(cases.len(), Ordering::Relaxed);
            }
            results.lock().unwrap_or_else(std::sync::PoisonError::into_inner).push((at, result));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..settings.threads.min(cases.len()) {
            // Under a limit on memory there may be no room for another thread.
            let _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });

    let (mut results, mut all) =
        (results.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner), Finding::default());
    results.sort_by_key(|result| result.0);
    for (_, result) in results {
        all.merge(result?);
    }
    Ok(all)
}

/// A theory that grows by what is proved of it.
struct Proof<'a> {
    theory: Stratified,
    open: &'a OpenTypes,
    prover: &'a Prover,
    settings: &'a Settings,
}

impl Proof<'_> {
    fn attempt(&mut self, claim: &Sentence) -> Result<Attempt> {
        let failure = induction::first_failure(&self.theory, &claim.formula);
        let attempt = self.prover.refute(&self.theory, &failure, self.open, self.settings)?;
        if let Attempt::Proved = attempt {
            self.theory.sentences.push(claim.clone());
        }
        Ok(attempt)
    }

    /// Proves the goal with lemmas that are found for it, and gives their number.
    fn attempt_with_conjectures(&mut self, goal: &Sentence) -> Result<Option<usize>> {
        let Some(groups) = conjectures::find(&self.theory, &goal.formula, self.open, self.settings)? else {
            return Ok(None);
        };
        let count = groups.iter().map(Vec::len).sum();
        for formula in groups.into_iter().map(Formula::And).chain([goal.formula.clone()]) {
            let Attempt::Proved = self.attempt(&Sentence { formula, span: goal.span.clone() })? else {
                return Ok(None);
            };
        }
        self.settings.monitor.note_technique(Technique::Conjectures);
        Ok(Some(count))
    }
}

fn prove_case(
    question: &Question,
    case: &Case,
    open: &OpenTypes,
    prover: &Prover,
    settings: &Settings,
) -> Result<Finding> {
    let (mut proof, mut finding) = (Proof { theory: case.theory.clone(), open, prover, settings }, Finding::default());
    smt::emptiness(&case.theory, open).into_iter().for_each(|fact| proof.theory.assert(fact, &Span::nowhere()));
    for (at, lemma) in question.lemmas.iter().enumerate() {
        if !matches!(proof.attempt(lemma)?, Attempt::Proved) {
            finding.unproved.push(at);
        }
    }

    let mut waiting = Vec::new();
    for goal in &question.goals {
        let attempt = proof.attempt(goal)?;
        waiting.extend((!matches!(attempt, Attempt::Proved)).then_some((goal, attempt)));
    }
    for (goal, attempt) in waiting {
        let may_help = matches!(attempt, Attempt::Hopeless) && settings.uses(Technique::Conjectures);
        match may_help.then(|| proof.attempt_with_conjectures(goal)).transpose()?.flatten() {
            Some(found) => finding.found += found,
            None => {
                let gap = Diagnostic::error(format!("this was not proved{}", case.name)).at(&goal.span);
                let beyond =
                    smt::script(&proof.theory, &goal.formula, open).map_or_else(|it| vec![it], |it| it.left_out);
                finding.gaps.push(gap.help(attempt.reason()));
                finding.gaps.extend(beyond.into_iter().map(|beyond| beyond.diagnostic(&goal.span)));
                break;
            }
        }
    }
    Ok(finding)
}
