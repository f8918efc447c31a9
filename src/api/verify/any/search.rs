//! The search for a counterexample at one size after another.

use super::Proof;
use crate::api::Problem;
use crate::api::verify::claims::Invariant;
use crate::api::verify::induction::Induction;
use crate::api::verify::{Start, Verdict};
use crate::base::source::{Cause, Error, ErrorKind, Result};
use crate::prove::OpenTypes;

pub(super) struct Search<'a> {
    pub general: &'a Problem,
    pub open: &'a OpenTypes,
    pub invariants: &'a [Invariant],
    /// Those of the sizes at which there was something to verify.
    pub verdicts: Vec<Verdict>,
    /// Why there was not, at the last other size.
    pub emptiness: Option<Error>,
}

impl Search<'_> {
    pub fn at(&mut self, size: usize) -> Result<Option<Proof>> {
        for mut sized in self.general.at_size(self.open, size)? {
            match sized.verify_these(self.invariants) {
                Ok(verdict) if verdict.counterexample.is_some() => {
                    sized.settings_mut().deadline = None;
                    return Ok(Some(Proof::Violated(verdict, sized.into())));
                }
                Ok(verdict) => self.verdicts.push(verdict),
                Err(error) if error.kind() == ErrorKind::Input && error.cause() == Cause::NoModel => {
                    // Where the theory can start at this size, it is the invariants that no state satisfies.
                    sized.settings_mut().deadline = None;
                    if let Some(violated) = sized.broken_at_start(self.invariants).ok().flatten() {
                        return Ok(Some(violated));
                    }
                    self.emptiness = Some(error)
                }
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    pub fn summary(&self, induction: &Induction<'_>) -> Verdict {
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
