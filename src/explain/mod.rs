//! Explanations, in the user's own symbols and source lines: why an atom is true or false, and why there is no model.

mod account;
mod conflict;
mod derivation;
mod earlier;
mod gathering;
mod justify;
mod need;
mod pruning;
mod reason;
mod render;
mod undecided;
mod unsat_core;

use std::rc::Rc;

use account::Account;
pub(crate) use account::Cast;
pub(crate) use conflict::Narrowing;
use gathering::Gathering;
use reason::{Kind, Reason, value};
pub use unsat_core::Core;
pub(crate) use unsat_core::find_core;

use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Result, Span};
use crate::data::{Row, Table};
use crate::engine::bounds::Store;
use crate::engine::eval::{Bounds, Facts};
use crate::engine::ir::{Program, Rel, Task};
use crate::language::logic::{Formula, Symbol, Term};
use crate::reason::consequences::{Wanted, consequences};
use crate::reason::enumerate::Enumeration;
use crate::reason::residual::is_satisfiable;

/// Why an atom is true, false or open. It displays as a short account, or as a tree once it is [unfolded](Self::unfolded) or a
/// depth was asked for.
pub struct Explanation {
    atom: String,
    finding: Finding,
    /// The atom's own first. Empty where the definitions and the given facts do not settle it.
    reasons: Vec<Reason>,
    /// Empty where the atom is open, or there is no model.
    account: Account,
    depth: Option<usize>,
    is_unfolded: bool,
    /// The sentences and facts that force it, where it takes those.
    forcing: Option<Core>,
}

enum Finding {
    NoModel,
    Settled(bool),
    /// The open atoms that are true in a small model where it is true, and in one where it is false.
    Open([Vec<String>; 2]),
}

impl Explanation {
    /// Whether there is a model to ask about.
    pub fn has_model(&self) -> bool {
        !matches!(self.finding, Finding::NoModel)
    }

    /// Whether the atom is true in every model or in none; `None` where that varies, or there is no model.
    pub fn value(&self) -> Option<bool> {
        if let Finding::Settled(value) = self.finding { Some(value) } else { None }
    }

    /// The same explanation, to be displayed and drawn as a tree that fits a screen or two.
    #[must_use]
    pub fn unfolded(self) -> Self {
        Self { is_unfolded: true, ..self }
    }

    fn is_short(&self) -> bool {
        !self.is_unfolded && self.depth.is_none() && !self.account.is_empty()
    }
}

/// The atom that is asked about.
pub(crate) struct Subject<'a> {
    pub task: &'a Task,
    pub symbol: Symbol,
    pub row: Row,
    pub span: Span,
    pub cast: Cast,
}

impl Explanation {
    /// It goes back at most `depth` steps.
    pub(crate) fn of(subject: &Subject<'_>, depth: Option<usize>, settings: &Settings) -> Result<Self> {
        let atom = subject.symbol.atom(&subject.row);
        let (reasons, account, is_unfolded, forcing) = Default::default();
        let mut explanation = Self { atom, finding: Finding::NoModel, reasons, account, depth, is_unfolded, forcing };
        let store = Store::recording(Program::new(subject.task, settings)?.into());
        if is_satisfiable(&store)? {
            subject.explain(&store, &mut explanation)?;
        }
        Ok(explanation)
    }
}

impl Subject<'_> {
    /// The task with the atom's value fixed, by its last sentence.
    fn assuming(&self, truth: bool) -> Task {
        let (mut task, atom) = (
            self.task.clone(),
            Formula::Atom(self.symbol.clone(), self.row.iter().copied().map(Term::Value).collect()),
        );
        task.theory.assert(if truth { atom } else { atom.negated() }, &self.span);
        task
    }

    /// Adds the tree and the account. There are none where the atom follows only by cases over what is open, and by no one
    /// rule instance.
    fn derive(&self, store: &Store, (rel, row): (Rel, &Row), truth: bool, explanation: &mut Explanation) -> Result<()> {
        let mut gathering = Gathering::gather(store, &self.cast.roles, rel, row, truth)?;
        if gathering.reasons[0].kind == Kind::Unexamined {
            return Ok(());
        }
        // The account looks further in places. Only the whole tree has room for that.
        let own = (explanation.depth != Some(0)).then(|| gathering.reasons.clone());
        explanation.account = account::tell(&mut gathering, store, &self.cast)?;
        explanation.reasons = pruning::pruned(own.unwrap_or(gathering.reasons));
        Ok(())
    }

    fn explain(&self, store: &Rc<Store>, explanation: &mut Explanation) -> Result<()> {
        let (program, settings) = (&store.program, &store.program.settings);
        let unexplainable = || {
            Diagnostic::error(format!("`{}` is given by a procedure, which cannot be looked into", self.symbol))
                .at(&self.span)
        };

        let (rel, row) = program.locate(&self.symbol, &self.row).ok_or_else(unexplainable)?;
        if let Some(truth) = value(&*store.bounds(rel)?, &row, program, rel) {
            explanation.finding = Finding::Settled(truth);
            self.derive(store, (rel, &row), truth, explanation)?;
            if !explanation.reasons.is_empty() {
                return Ok(());
            }
        }

        let truth = match [true, false].map(|truth| self.example(truth, settings)) {
            [Ok(Some(with)), Ok(Some(without))] => {
                explanation.finding = Finding::Open([with, without]);
                return Ok(());
            }
            [with, without] => without.and(with)?.is_some(),
        };

        (explanation.finding, explanation.forcing) =
            (Finding::Settled(truth), find_core(&self.assuming(!truth), Narrowing::all_but_last(1), settings)?);
        // Once what the sentences force of the open symbols is known, the rules may do the rest.
        let is_read = program.below([rel]);
        let open: Vec<Rel> = program
            .rels()
            .filter(|&other| is_read[other.index()] && program[other].is_open() && other != rel)
            .collect();
        if let (Ok(Some(forced)), true) = (consequences(store, &open, Wanted::Both), program[rel].is_defined()) {
            let store = store.continued(open.into_iter().zip(forced.iter().map(Bounds::given)).collect());
            if value(&*store.bounds(rel)?, &row, program, rel) == Some(truth) {
                self.derive(&store, (rel, &row), truth, explanation)?;
            }
        }
        if let Some(core) = explanation.forcing.as_ref().filter(|_| explanation.account.is_empty()) {
            explanation.account = account::of_core(core, &self.task.structure, &self.symbol, &self.row, truth);
        }
        Ok(())
    }

    /// The true open atoms of a small model in which the atom has this value.
    fn example(&self, truth: bool, settings: &Settings) -> Result<Option<Vec<String>>> {
        let store = crate::reason::prepare(&self.assuming(truth), settings)?;
        let mut models = Enumeration::new(&store, Vec::new(), false)?;
        if !models.advance()? {
            return Ok(None);
        }
        models.residual.shrink()?;
        let (program, search) = (&store.program, &models.residual.search);
        let mut atoms = Vec::new();
        for rel in program.rels().filter(|&rel| program[rel].is_open()) {
            let rows = Table::of(program[rel].columns.len(), search.true_rows(rel));
            atoms.extend(rows.sorted().into_iter().map(|row| program[rel].atom(row)));
        }
        Ok(Some(atoms))
    }
}
