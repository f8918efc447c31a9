//! Invariants for every size of some types.
//!
//! Small sizes are searched first, since a prover gives no counterexample that a person could use. The prover then gets
//! the very questions that the search asks of one size, without their time. Where it fails, a few larger sizes are searched.

use std::time::{Duration, Instant};

use indexmap::IndexSet;

use super::breach::From;
use super::claims::{Invariant, unrelated};
use super::induction::{Check, Induction};
use super::lifting::over_time;
use super::{Start, Verdict};
use crate::api::Problem;
use crate::base::source::{Cause, Diagnostic, ErrorKind, Result, composed};
use crate::data::Value;
use crate::engine::ir::Task;
use crate::language::logic::{Formula, Sentence, Theory, Type, Visit};
use crate::prove::{self, Finding, OpenTypes, Prover, Question};
use crate::reason::strata::Stratified;
use crate::time::{Extent, Flattening, Origin, Statement, WithinSteps, at_point, conjuncts};

/// Sizes up to this are searched before the proof, and up to the next after a failed one, for so long.
const SMALL: usize = 3;
const LARGER: usize = 7;
const LARGER_PATIENCE: Duration = Duration::from_secs(15);

/// What to prove for every size, and how.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AnySize {
    /// The types whose size is left open. What the structure says of them, and of the symbols over them, is not used.
    pub types: Vec<String>,
    /// Theories' names, or formulas. Their sentences are proved first, in order, each for a step from a state in which the
    /// invariants hold. One that is not proved is not used.
    pub lemmas: Vec<String>,
    /// A program that reads SMT-LIB, and its arguments. By default it is `z3` or `cvc5` from the path.
    pub prover: Vec<String>,
}

/// The result of a verification for every size.
#[non_exhaustive]
pub enum Proof {
    /// The invariants hold for every size.
    Holds {
        /// It has the sizes of the other types.
        verdict: Verdict,
        /// How many lemmas were found, beside those that were given.
        found_lemmas: usize,
        /// Warnings about given lemmas that were not proved.
        remarks: Vec<Diagnostic>,
    },
    /// They fail at the size of this problem, which can save the verdict's counterexample.
    Violated(Verdict, Box<Problem>),
    /// Neither a proof nor a counterexample was found.
    Unknown {
        /// What was not proved, or cannot be translated.
        gaps: Vec<Diagnostic>,
        /// There is no counterexample in which each open type has up to so many elements.
        searched: usize,
    },
}

impl Problem {
    /// Like [`Problem::verify`], but for every size of some types.
    pub fn verify_any(&self, invariants: &[String], how: &AnySize) -> Result<Proof> {
        self.deep(|| {
            let roots = how.types.iter().map(|name| self.root_type(name)).collect::<Result<IndexSet<_>>>()?;
            self.prove(self.invariants(invariants)?, &self.invariants(&how.lemmas)?, Vec::from_iter(roots), &how.prover)
        })
    }

    fn root_type(&self, name: &str) -> Result<Type> {
        let vocabulary = &self.structure.vocabulary;
        let Some(of) = vocabulary.types_named(&composed(name.trim())).pop() else {
            let error = Diagnostic::error(format!("there is no type `{name}`")).because(Cause::UnknownName);
            return Err(error.suggest(name, vocabulary.types.iter().map(|of| &of.name)).into());
        };
        if !self.is_chosen(&of) {
            return Err(Diagnostic::error(format!(
                "no structure chooses the size of `{of}`, so it cannot be left open"
            ))
            .at(&of.span)
            .into());
        }
        match of.ancestors().into_iter().rfind(|above| !above.is_builtin()).filter(|top| *top != of) {
            Some(top) => Err(Diagnostic::error(format!("`{of}` lies within `{top}`"))
                .help(format!("leave `{top}` open, and its subtypes are too"))
                .into()),
            None => Ok(of),
        }
    }

    /// Every type that can be left open.
    fn root_types(&self) -> Vec<Type> {
        let is_root = |of: &&Type| self.is_chosen(of) && of.supertypes().iter().all(Type::is_builtin);
        self.structure.vocabulary.types.iter().filter(is_root).cloned().collect()
    }

    /// The problem without what its structure says of the open types.
    fn generalised(&self, open: &OpenTypes) -> Result<Self> {
        let (old, structure) = (self.system()?, open.generalised(&self.structure));
        let mut general = self.with_structure(structure);
        if let Some(system) = general.system.as_mut().filter(|_| !matches!(old.origin, Origin::Start)) {
            system.begin_in(&open.generalised(&old.first_facts()));
        }
        Ok(general)
    }

    /// The problem at each size in which the largest open type has so many elements.
    fn at_size(&self, open: &OpenTypes, largest: usize) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for structure in open.all_sized(&self.structure, largest, &self.settings().limits)? {
            let mut sized = Self { structure, ..self.clone() };
            if let Some(system) = &mut sized.system {
                system.structure.domains.extend(
                    sized
                        .structure
                        .domains
                        .iter()
                        .filter(|it| open.varies(it.0, &self.structure))
                        .map(|(of, it)| (of.clone(), it.clone())),
                );
            }
            all.push(sized);
        }
        Ok(all)
    }

    pub(crate) fn prove_invariant(&self, invariant: &Theory) -> Result<Proof> {
        self.prove(
            vec![Invariant::named(invariant, &crate::base::source::Span::nowhere())],
            &[],
            self.root_types(),
            &[],
        )
    }

    fn prove(
        &self,
        mut invariants: Vec<Invariant>,
        lemmas: &[Invariant],
        roots: Vec<Type>,
        prover: &[String],
    ) -> Result<Proof> {
        invariants.extend(lemmas.iter().filter_map(Invariant::definitions));
        let theories = invariants.iter().map(|it| &it.theory).chain([&self.theory]);
        let assumed = self.system()?.assumptions.iter().map(|it| it.formula.clone());
        let open = OpenTypes { named: named_elements(theories, assumed, &roots), roots };
        let general = self.generalised(&open)?;
        let mut search =
            Search { general: &general, open: &open, invariants: &invariants, verdicts: Vec::new(), emptiness: None };
        for size in 0..=SMALL {
            if let Some(violated) = search.at(size)? {
                return Ok(violated);
            }
        }
        if let Some(own) = self.broken_at_own_start(&invariants, &open)? {
            return Ok(own);
        }

        let induction = Induction::new(&general, &invariants)?;
        let (prover, lemmas) = (Prover::new(prover)?, induction.lemmas(lemmas)?);
        let is_start_open = search.verdicts.iter().any(|verdict| verdict.start == Start::Open);
        let finding = induction.prove(&lemmas, !is_start_open, &open, &prover)?;
        let unproved = finding
            .unproved
            .iter()
            .map(|&at| Diagnostic::warning("this lemma was not proved, and so not used").at(&lemmas[at].span));
        if finding.gaps.is_empty() && !search.verdicts.is_empty() {
            return Ok(Proof::Holds {
                verdict: search.summary(&induction),
                found_lemmas: finding.found,
                remarks: unproved.collect(),
            });
        }

        let mut hurried = general.clone();
        let end = Instant::now() + LARGER_PATIENCE;
        hurried.settings_mut().deadline = Some(self.settings().deadline.map_or(end, |own| own.min(end)));
        let mut search = Search { general: &hurried, ..search };
        let mut searched = SMALL;
        for size in SMALL + 1..=LARGER {
            match search.at(size) {
                Ok(Some(violated)) => return Ok(violated),
                Ok(None) => searched = size,
                Err(error) if error.is_limit() => break,
                Err(error) => return Err(error),
            }
            if finding.gaps.is_empty() && !search.verdicts.is_empty() {
                return Ok(Proof::Holds {
                    verdict: search.summary(&induction),
                    found_lemmas: finding.found,
                    remarks: unproved.collect(),
                });
            }
        }
        match search.emptiness.filter(|_| search.verdicts.is_empty()) {
            Some(error) => Err(error),
            None => Ok(Proof::Unknown { gaps: finding.gaps.iter().cloned().chain(unproved).collect(), searched }),
        }
    }

    /// The structure's own start is one of those that the result is to cover.
    fn broken_at_own_start(&self, invariants: &[Invariant], open: &OpenTypes) -> Result<Option<Proof>> {
        let induction = Induction::new(self, invariants)?;
        let has_facts = self.structure.tables.len() > open.generalised(&self.structure).tables.len()
            || !self.system()?.given().is_empty();
        if !has_facts || induction.start()? != Start::Breaks {
            return Ok(None);
        }
        let counterexample = induction.broken_start()?.map(|trace| induction.counterexample(trace)).transpose()?;
        Ok(counterexample.map(|it| Proof::Violated(induction.verdict(Some(it), Start::Breaks), self.clone().into())))
    }
}

/// The strings that the theories name, and the numbers where an open type is numeric.
pub(crate) fn named_elements<'t>(
    theories: impl Iterator<Item = &'t Theory>,
    more: impl Iterator<Item = Formula>,
    roots: &[Type],
) -> Vec<Value> {
    let formulas = theories
        .flat_map(|it| it.sentences.iter().map(|it| it.formula.clone()).chain(it.rules().map(|rule| rule.whole())));
    let (mut named, is_open) = (IndexSet::new(), |of: &Type| roots.iter().any(|root| of.is_within(root)));
    for formula in formulas.chain(more) {
        formula.walk(&mut |met| match met {
            Visit::Value(value) if value.as_text().is_some() => drop(named.insert(value)),
            Visit::Symbol(symbol, terms) => {
                let cells = terms.iter().zip(symbol.columns()).filter(|(_, of)| is_open(of));
                named.extend(cells.filter_map(|(term, _)| {
                    if let crate::language::logic::Term::Value(it) = term { Some(*it) } else { None }
                }));
            }
            _ => {}
        });
    }
    Vec::from_iter(named)
}

/// The search at small sizes.
struct Search<'a> {
    general: &'a Problem,
    open: &'a OpenTypes,
    invariants: &'a [Invariant],
    /// Those of the sizes at which there was something to verify.
    verdicts: Vec<Verdict>,
    /// Why there was not, at the last other size.
    emptiness: Option<crate::base::source::Error>,
}

impl Search<'_> {
    fn at(&mut self, size: usize) -> Result<Option<Proof>> {
        for mut sized in self.general.at_size(self.open, size)? {
            match sized.verify_these(self.invariants) {
                Ok(verdict) if verdict.counterexample.is_some() => {
                    sized.settings_mut().deadline = None;
                    return Ok(Some(Proof::Violated(verdict, sized.into())));
                }
                Ok(verdict) => self.verdicts.push(verdict),
                Err(error) if error.kind() == ErrorKind::Input && error.cause() == Cause::NoModel => {
                    self.emptiness = Some(error)
                }
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    fn summary(&self, induction: &Induction<'_>) -> Verdict {
        let starts = || self.verdicts.iter().map(|verdict| verdict.start);
        let mut verdict = induction
            .verdict(None, starts().find(|&it| it == Start::Open).or(starts().next()).unwrap_or(Start::Unasked));
        let varying =
            self.general.structure.vocabulary.types.iter().filter(|of| self.open.varies(of, &self.general.structure));
        let varying: Vec<&String> = varying.map(|of| &of.name).collect();
        verdict.sizes.retain(|(name, _)| !varying.contains(&name));
        Verdict { is_vacuous: self.verdicts.iter().all(|verdict| verdict.is_vacuous), ..verdict }
    }
}

impl Induction<'_> {
    /// Each sentence of the lemmas, about every time point where it leaves its time out.
    fn lemmas(&self, lemmas: &[Invariant]) -> Result<Vec<Statement>> {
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

    fn prove(&self, lemmas: &[Statement], with_start: bool, open: &OpenTypes, prover: &Prover) -> Result<Finding> {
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

#[cfg(test)]
mod tests;
