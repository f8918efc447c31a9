//! The questions of an induction, without their time, as obligations for a prover.

use crate::api::verify::breach::From;
use crate::api::verify::claims::{Invariant, unrelated};
use crate::api::verify::induction::{Check, Induction};
use crate::api::verify::lifting::over_time;
use crate::base::source::{Diagnostic, Result};
use crate::engine::ir::Task;
use crate::language::logic::{Formula, Sentence};
use crate::prove::{self, Finding, OpenTypes, Prover, Question};
use crate::reason::strata::Stratified;
use crate::time::{Extent, Flattening, Statement, WithinSteps, at_point, conjuncts};

impl Induction<'_> {
    /// Each sentence of the lemmas, about every time point where it leaves its time out.
    pub(super) fn lemmas(&self, lemmas: &[Invariant]) -> Result<Vec<Statement>> {
        let (system, mut statements) = (&self.system, Vec::new());
        let (time, now) = (system.time(), &system.shape.now);
        for sentence in lemmas.iter().flat_map(|lemma| over_time(&lemma.theory, self.problem, system).sentences) {
            if let Some(stranger) =
                sentence.formula.symbols().iter().find(|it| !system.structure.vocabulary.has_symbol(it))
            {
                return Err(unrelated(stranger));
            }
            let formula =
                sentence.formula.clone().for_all(Vec::from_iter(sentence.formula.mentions(now).then(|| now.clone())));
            let parts = conjuncts(&formula, time)
                .into_iter()
                .map(|it| Statement::new(it, &sentence.span, time, &system.shape.roles));
            if parts.into_iter().any(|part| part.obstacle.is_some() || matches!(part.extent, Extent::Point(_))) {
                return Err(Diagnostic::error("a lemma is about every time point, or every step")
                    .at(&sentence.span)
                    .into());
            }
            statements.push(Statement::new(formula, &sentence.span, time, &system.shape.roles));
        }
        Ok(statements)
    }

    pub(super) fn prove(
        &self,
        lemmas: &[Statement],
        with_start: bool,
        open: &OpenTypes,
        prover: &Prover,
    ) -> Result<Finding> {
        let mut questions: Vec<(Task, usize, Vec<Check<'_>>)> = Vec::new();
        for (from, steps, checks) in self.questions() {
            questions.push((self.window(from, steps)?, steps, checks));
        }
        if with_start {
            questions.push((self.runs(&self.system, 0)?, 0, self.checks_of_start()));
        }

        let mut finding = Finding { gaps: self.doubtful_helpers()?, ..Finding::default() };
        for (task, steps, checks) in questions.into_iter().filter(|question| !question.2.is_empty()) {
            if !finding.gaps.is_empty() {
                break;
            }
            let (time, roles) = (self.system.time(), &self.system.shape.roles);
            let flattening = Flattening::new(&self.system.shape.time, steps);
            let flat = |formula: &Formula, statement: &Statement| Sentence {
                formula: flattening.formula(formula),
                span: statement.span.clone(),
            };
            // A lemma about one time point may hold after the step too, though it is not claimed to.
            let instances = (0..lemmas.len()).flat_map(|at| (0..=steps).map(move |point| (at, point)));
            let instances: Vec<(usize, usize)> =
                instances.filter(|&(at, point)| point == 0 || lemmas[at].extent == Extent::State).collect();
            let lemma = |&(at, point): &(usize, usize)| {
                flat(
                    &at_point(&lemmas[at].formula.rewritten(&WithinSteps(time)), time, (point as i64).into()),
                    &lemmas[at],
                )
            };
            let question = Question {
                task: flattening.task(&task),
                of_the_step: time
                    .fluents
                    .keys()
                    .filter(|it| steps > 0 && roles.is_of_step(it))
                    .map(|it| flattening.at(it, 0))
                    .collect(),
                lemmas: instances.iter().map(lemma).collect(),
                goals: checks.iter().map(|(claim, check)| flat(check, &claim.statement)).collect(),
            };
            let mut found = prove::prove(&question, open, prover, self.problem.settings())?;
            found.unproved = found
                .unproved
                .iter()
                .map(|&at| instances[at])
                .filter(|it| it.1 == 0 && steps > 0)
                .map(|it| it.0)
                .collect();
            finding.merge(found);
        }
        Ok(finding)
    }

    /// A helper without a value would hide a run from the prover, so its form must show that it always has one.
    fn doubtful_helpers(&self) -> Result<Vec<Diagnostic>> {
        let (flattening, mut gaps) = (Flattening::new(&self.system.shape.time, 1), Vec::new());
        for from in [From::Start, From::AnyState] {
            let task = flattening.task(&self.window(from, 1)?);
            let (defined, theory) = (task.theory.defined(), Stratified::new(&task));
            for helper in self.system.structure.symbols().filter(|symbol| self.is_helper(symbol)) {
                let copies = (0..=1).map(|point| flattening.at(helper, point)).filter(|copy| defined.contains(copy));
                if gaps.is_empty()
                    && copies.into_iter().any(|copy| !theory.stratum_of(&copy).is_some_and(|it| it.is_total()))
                {
                    let gap = Diagnostic::error(format!("it was not proved that `{helper}` has a value at every size"));
                    gaps.push(
                        gap.at(helper.span())
                            .help("that is plain only for a predicate without a loop through negation"),
                    );
                }
            }
        }
        Ok(gaps)
    }
}
