//! Whether two versions of a theory behave alike: from each state and input, they must allow the same outcomes.
//!
//! - `window` lays out one version's start, state or step without time, and says what each symbol is there.
//! - `joint` puts two windows together, so that a model is an outcome of one that the other may lack.
//! - `search` finds a smallest such outcome that the other really lacks.
//! - `foreign` then looks for a case that only one version can express.
//! - `bridge` matches the two versions' elements, by their names.
//! - `log` follows one real run instead.

mod bridge;
mod fingerprint;
mod foreign;
mod joint;
mod log;
mod search;
mod window;

pub use log::{Divergence, Replay};

use super::verify::{From, Induction};
use super::{Problem, Step};
use crate::base::source::{Cause, Diagnostic, ErrorKind, Result, composed};
use crate::language::logic::Symbol;
use crate::language::structure::Structure;
use crate::time::System;
use window::{Sort, Window};

/// What to compare.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DiffOptions {
    /// The symbols' names; by default, all of the state that both versions have.
    pub show: Vec<String>,
    /// Theories' names or formulas. Only the states in which they hold are tried. One that just one version can read is
    /// applied to that one.
    pub invariants: Vec<String>,
}

/// The result of comparing two versions.
#[non_exhaustive]
pub struct Diff {
    /// `None` where they behave alike.
    pub difference: Option<Difference>,
    /// The types that the result is for, with their numbers of elements.
    pub sizes: Vec<(String, f64)>,
    /// The names of the symbols that were compared.
    pub compared: Vec<String>,
    /// The names of the state's symbols that were not.
    pub ignored: Vec<String>,
}

/// Where two versions differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// In how time starts.
    Start,
    /// In what follows from a state, or in whether it is allowed.
    State,
    /// In what a step leads to.
    Step,
    /// In their models, for theories without time.
    Models,
}

/// A smallest case in which two versions differ.
#[non_exhaustive]
pub struct Difference {
    /// What the outcomes are of.
    pub stage: Stage,
    /// What the old version does.
    pub old: Behaviour,
    /// What the new one does.
    pub new: Behaviour,
}

/// One version's side of a [`Difference`], in its own symbols.
#[non_exhaustive]
pub struct Behaviour {
    /// The state before the step; or what is given, where there is none.
    pub before: Structure,
    /// Its symbols that the others follow from.
    pub given: Vec<Symbol>,
    /// The step, where there is one.
    pub step: Option<Step>,
    /// Up to two outcomes. One that the other version lacks comes first.
    pub outcomes: Vec<Structure>,
    /// The symbols that were compared, as the outcomes have them.
    pub compared: Vec<Symbol>,
}

/// The names that are compared, and the others.
fn shared_names(versions: [(&[Symbol], Option<&System>); 2], show: &[String]) -> Result<(Vec<String>, Vec<String>)> {
    let [(old, old_system), (new, new_system)] = versions;
    let is_in_new = |symbol: &&Symbol| {
        let shape = (symbol.name(), symbol.columns().len(), Sort::of(symbol, old_system));
        new.iter().any(|it| (it.name(), it.columns().len(), Sort::of(it, new_system)) == shape)
    };
    let all: indexmap::IndexSet<&str> = old.iter().chain(new).map(Symbol::name).collect();
    let shared: Vec<&str> = old.iter().filter(is_in_new).map(Symbol::name).collect();
    let show: Vec<String> = show.iter().map(|name| composed(name.trim()).into_owned()).collect();
    if let Some(unknown) = show.iter().find(|name| !shared.contains(&name.as_str())) {
        let error = Diagnostic::error(format!(
            "`{unknown}` is not a symbol that both versions' states have, with as many arguments"
        ));
        return Err(error.because(Cause::UnknownName).suggest(unknown, &shared).into());
    } else if shared.is_empty() {
        return Err(Diagnostic::error("the versions have no symbol in common, so there is nothing to compare").into());
    }
    let is_compared = |name: &String| shared.contains(&name.as_str()) && (show.is_empty() || show.contains(name));
    Ok(all.into_iter().map(String::from).partition(is_compared))
}

impl Problem {
    /// Compares this version with a new one, in every state over their types and for every input. Symbols and elements are
    /// matched by their names. What only one version has can have any value.
    pub fn diff(&self, new: &Self, options: &DiffOptions) -> Result<Diff> {
        self.deep(|| match (self.is_over_time(), new.is_over_time()) {
            (true, true) => self.diff_in_time(new, options),
            (false, false) if options.invariants.is_empty() => self.diff_of_models(new, options),
            (false, false) => {
                Err(Diagnostic::error("an invariant is about a theory over time").option("use --assume").into())
            }
            _ => Err(Diagnostic::error("one version is over time, and the other is not").into()),
        })
    }

    fn diff_of_models(&self, new: &Self, options: &DiffOptions) -> Result<Diff> {
        let symbols = [self, new].map(|it| it.structure.symbols().cloned().collect::<Vec<_>>());
        let (compared, ignored) = shared_names([(&symbols[0], None), (&symbols[1], None)], &options.show)?;
        let [old, new] = [self, new].map(|it| Window::timeless(it, &compared));
        let windows = [old?, new?];
        search::require_models(&windows, self.settings())?;
        let difference = match search::difference(&windows, self.settings())? {
            None => foreign::difference(&windows, self.settings())?,
            found => found,
        };
        Ok(Diff { difference, sizes: self.sizes(), compared, ignored })
    }

    fn diff_in_time(&self, new: &Self, options: &DiffOptions) -> Result<Diff> {
        let mut invariants = [Vec::new(), Vec::new()];
        for text in options.invariants.chunks(1) {
            match [self, new].map(|it| it.invariants(text)) {
                [Err(error), Err(_)] => return Err(error),
                [Err(error), _] | [_, Err(error)] if error.kind() != ErrorKind::Input => return Err(error),
                read => invariants.iter_mut().zip(read).for_each(|(own, read)| own.extend(read.into_iter().flatten())),
            }
        }
        let versions = [Induction::new(self, &invariants[0])?, Induction::new(new, &invariants[1])?];
        [self, new].iter().try_for_each(|it| it.system()?.check_separable())?;
        let (compared, ignored) =
            shared_names(versions.each_ref().map(|it| (&it.shown[..], Some(&it.system))), &options.show)?;

        let is_at_start = |it: &Induction<'_>| matches!(it.system.origin, crate::time::Origin::Start);
        let looks_back = versions.iter().any(|it| it.system.looks_back());
        let mut stages = vec![(From::AnyState, 0), (From::AnyState, 1)];
        if versions.iter().all(is_at_start) {
            stages.push((From::Start, 0));
            stages.extend(versions.iter().any(|it| it.system.singles_out_first_step()).then_some((From::Start, 1)));
        }
        let mut all = Vec::new();
        for (nth, (from, steps)) in stages.into_iter().enumerate() {
            let [old, new] = versions.each_ref().map(|it| Window::in_time(it, from, steps, &compared, looks_back));
            let windows = [old?, new?];
            if nth == 0 || (nth == 1 && windows.iter().any(|it| !it.conditions.is_empty())) {
                search::require_models(&windows, self.settings())?;
            }
            if let Some(difference) = search::difference(&windows, self.settings())? {
                return Ok(Diff { difference: Some(difference), sizes: self.sizes(), compared, ignored });
            }
            all.push(windows);
        }
        // These come last, as they would hide what an edit does to the cases that both versions have.
        let mut foreign = all.iter().filter_map(|windows| foreign::difference(windows, self.settings()).transpose());
        Ok(Diff { difference: foreign.next().transpose()?, sizes: self.sizes(), compared, ignored })
    }
}
