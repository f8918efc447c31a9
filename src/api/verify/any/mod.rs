//! Invariants for every size of some types.
//!
//! Small sizes are searched first, since a prover gives no counterexample that a person could use. The prover then gets
//! the very questions that the search asks of one size, without their time. Where it fails, a few larger sizes are searched.

mod obligations;
mod search;

use std::time::{Duration, Instant};

use indexmap::IndexSet;

use super::claims::Invariant;
use super::induction::Induction;
use super::{Start, Verdict};
use crate::api::Problem;
use crate::base::source::{Cause, Diagnostic, Result, composed};
use crate::data::Value;
use crate::language::logic::{Formula, Theory, Type, Visit};
use crate::prove::{OpenTypes, Prover};
use crate::time::Origin;
use search::Search;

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
            self.prove(
                self.invariants(invariants)?,
                &self.claimed("--lemma", &how.lemmas)?,
                Vec::from_iter(roots),
                &how.prover,
            )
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
        let has_facts = self.structure.tables.len() > open.generalised(&self.structure).tables.len()
            || !self.system()?.given().is_empty();
        if has_facts { self.broken_at_start(invariants) } else { Ok(None) }
    }

    fn broken_at_start(&self, invariants: &[Invariant]) -> Result<Option<Proof>> {
        let induction = Induction::new(self, invariants)?;
        if induction.start()? != Start::Breaks {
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

#[cfg(test)]
mod tests;
