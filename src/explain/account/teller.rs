//! What an account is told from: the graph of reasons, looked into on demand, and what each symbol is to the reader.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::base::limits::UNLIMITED;
use crate::base::source::Result;
use crate::data::Value;
use crate::engine::bounds::Store;
use crate::engine::ir::Rel;
use crate::explain::derivation::ruled;
use crate::explain::gathering::Gathering;
use crate::explain::need::Pattern;
use crate::explain::reason::{Kind, Reason};
use crate::language::logic::Symbol;
use crate::time::{Role, order_of};

/// What an explanation is told of time.
#[derive(Default)]
pub(crate) struct Cast {
    pub roles: IndexMap<Symbol, Role>,
    /// How many steps came before the first time point.
    pub elapsed: usize,
    /// Whether the first time point is a state that was saved or changed, and so not the start.
    pub is_edited: bool,
}

pub(super) struct Teller<'g, 'a> {
    pub gathering: &'g mut Gathering<'a>,
    pub store: &'a Store,
    pub cast: &'a Cast,
    /// The time points in their order. A *moment* is a position here, and step k leads to moment k.
    pub points: Vec<Value>,
    moments: FxHashMap<Value, usize>,
    /// The symbols that lines may be about. The others are helpers.
    spoken: IndexSet<Symbol>,
}

impl<'g, 'a> Teller<'g, 'a> {
    /// The first of the gathering's reasons is the atom that is asked about.
    pub fn new(gathering: &'g mut Gathering<'a>, store: &'a Store, cast: &'a Cast) -> Self {
        let program = &store.program;
        let time = program.structure.vocabulary.time.as_ref();
        let points = time.map(|time| order_of(&program.structure, time, UNLIMITED)).unwrap_or_default();
        let moments = points.iter().enumerate().map(|(moment, &point)| (point, moment)).collect();

        let is_defined = |rels: &[Rel]| rels.iter().any(|&rel| ruled(program, rel).is_some());
        let has_reading = |symbol: &Symbol| matches!(symbol.reading(), Some(Ok(_)));
        // Without time, only its readings can say which of a theory's symbols are helpers.
        let has_helpers = !points.is_empty() || program.symbols.iter().any(|it| is_defined(it.1) && has_reading(it.0));
        let asked = gathering.reasons[0].atom.as_ref().map(|atom| &atom.0);
        let is_spoken = |(symbol, rels): &(&Symbol, &Vec<Rel>)| {
            let is_state = matches!(cast.roles.get(*symbol), Some(Role::Carried | Role::Derived));
            !has_helpers || !is_defined(rels) || is_state || has_reading(symbol) || asked == Some(*symbol)
        };
        let spoken = program.symbols.iter().filter(is_spoken).map(|it| it.0.clone()).collect();
        Self { gathering, store, cast, points, moments, spoken }
    }

    pub fn reason(&self, at: usize) -> &Reason {
        &self.gathering.reasons[at]
    }

    /// The reasons just below one: its premises, or its failures.
    pub fn below(&mut self, at: usize) -> Result<Vec<usize>> {
        self.gathering.examine(at)?;
        Ok(self.reason(at).because.clone())
    }

    pub fn key(&self, at: usize) -> Option<(Rel, Pattern)> {
        self.reason(at).key.clone()
    }

    pub fn symbol(&self, at: usize) -> Option<&Symbol> {
        self.reason(at).atom.as_ref().map(|atom| &atom.0)
    }

    pub fn moment(&self, at: usize) -> Option<usize> {
        let (_, point) = self.store.program[self.reason(at).key.as_ref()?.0].time?;
        self.moments.get(&point).copied()
    }

    /// `None` for what is not about a time point.
    pub fn role(&self, at: usize) -> Option<Role> {
        self.moment(at).and_then(|_| self.cast.roles.get(self.symbol(at)?).copied())
    }

    pub fn is_state(&self, at: usize) -> bool {
        matches!(self.role(at), Some(Role::Carried | Role::Derived))
    }

    pub fn is_pattern(&self, at: usize) -> bool {
        self.reason(at).key.as_ref().is_some_and(|key| key.1.contains(&None))
    }

    pub fn is_spoken(&self, at: usize) -> bool {
        self.symbol(at).is_some_and(|symbol| self.spoken.contains(symbol))
    }

    pub fn is_comparison(&self, at: usize) -> bool {
        self.reason(at).kind == Kind::Comparison
    }

    /// Whether two atoms differ at most in their time, and in cells that one leaves open.
    pub fn is_same_fluent(&self, one: usize, other: usize) -> bool {
        let agree = |(a, b): (&Option<Value>, &Option<Value>)| a.is_none() || b.is_none() || a == b;
        let keys = self.reason(one).key.as_ref().zip(self.reason(other).key.as_ref());
        self.symbol(one) == self.symbol(other) && keys.is_some_and(|(a, b)| a.1.iter().zip(&b.1).all(agree))
    }
}
