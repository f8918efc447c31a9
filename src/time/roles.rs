//! What each symbol is to a theory over time.

use indexmap::{IndexMap, IndexSet};

use super::moment::{Moment, Usage};
use crate::base::graph::{components, membership};
use crate::language::logic::{Rule, Symbol, Theory, Time};

/// What a fluent is to a theory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A step gives it.
    Input,
    /// State that does not follow from the rest of its time point: it has a rule for another point, or no rule.
    Carried,
    /// State that rules derive from the rest of the state.
    Derived,
    /// It depends on the inputs at its own time point, so it belongs to the step from there.
    Helper,
}

pub(crate) struct Roles {
    fluents: IndexMap<Symbol, Role>,
    /// The defined symbols that lie on a loop through several definitions within one time point. Their rules may
    /// leave a choice, so their tables are facts and not conclusions.
    undetermined: IndexSet<Symbol>,
}

impl Roles {
    pub fn new(theory: &Theory, time: &Time, inputs: &IndexSet<Symbol>) -> Self {
        let defined = theory.defined();
        let mut readers: IndexMap<&Symbol, Vec<&Symbol>> = IndexMap::new();
        let mut carried: IndexSet<&Symbol> = IndexSet::new();
        for rule in theory.rules() {
            let Some(head) = Moment::of_head(rule, time) else { continue };
            if !matches!(head, Moment::After(_, 0)) {
                carried.insert(&rule.symbol);
            }
            for (read, _) in Usage::of_rule(rule, time).fluents.into_iter().filter(|&(_, moment)| moment == head) {
                readers.entry(read).or_default().push(&rule.symbol);
            }
        }

        let mut of_the_step: IndexSet<&Symbol> = inputs.iter().collect();
        let mut next = 0;
        while let Some(&fluent) = of_the_step.get_index(next) {
            of_the_step.extend(readers.get(fluent).into_iter().flatten());
            next += 1;
        }

        let role = |fluent: &Symbol| {
            if inputs.contains(fluent) {
                Role::Input
            } else if of_the_step.contains(fluent) {
                Role::Helper
            } else if carried.contains(fluent) || !defined.contains(fluent) {
                Role::Carried
            } else {
                Role::Derived
            }
        };
        let fluents = time.fluents.keys().map(|fluent| (fluent.clone(), role(fluent))).collect();
        Self { fluents, undetermined: on_shared_loops(theory, time, &defined) }
    }

    /// `None` for a symbol that is no fluent.
    pub fn of(&self, symbol: &Symbol) -> Option<Role> {
        self.fluents.get(symbol).copied()
    }

    pub fn with(&self, wanted: Role) -> impl Iterator<Item = &Symbol> + Clone {
        self.fluents.iter().filter(move |(_, role)| **role == wanted).map(|(fluent, _)| fluent)
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Symbol> + Clone {
        self.with(Role::Input)
    }

    /// Whether it is a fluent that a state holds.
    pub fn is_state(&self, symbol: &Symbol) -> bool {
        matches!(self.of(symbol), Some(Role::Carried | Role::Derived))
    }

    /// Whether it is an input, or follows from one.
    pub fn is_of_step(&self, symbol: &Symbol) -> bool {
        matches!(self.of(symbol), Some(Role::Input | Role::Helper))
    }

    pub fn is_undetermined(&self, symbol: &Symbol) -> bool {
        self.undetermined.contains(symbol)
    }
}

fn on_shared_loops(theory: &Theory, time: &Time, defined: &IndexSet<Symbol>) -> IndexSet<Symbol> {
    // What a rule reads at the time point of its head, unless it leads from one point to another.
    let reads = |rule: &Rule| -> Vec<Symbol> {
        match Moment::of_head(rule, time) {
            None => rule.whole().symbols().into_iter().filter(|read| !time.fluents.contains_key(read)).collect(),
            Some(head @ Moment::After(_, 0)) => {
                let fluents = Usage::of_rule(rule, time).fluents.into_iter();
                fluents.filter(|&(_, moment)| moment == head).map(|(read, _)| read.clone()).collect()
            }
            Some(_) => Vec::new(),
        }
    };
    let mut edges: Vec<(usize, usize)> = Vec::new();
    let mut across: Vec<(usize, usize)> = Vec::new();
    for definition in &theory.definitions {
        let own = definition.defined();
        for rule in &definition.rules {
            for read in reads(rule) {
                let Some(edge) = defined.get_index_of(&rule.symbol).zip(defined.get_index_of(&read)) else { continue };
                edges.push(edge);
                if !own.contains(&read) {
                    across.push(edge);
                }
            }
        }
    }

    let loops = components(defined.len(), edges);
    let loop_of = membership(defined.len(), &loops);
    let shared: IndexSet<usize> =
        across.into_iter().filter(|&(from, to)| loop_of[from] == loop_of[to]).map(|(from, _)| loop_of[from]).collect();
    shared.into_iter().flat_map(|shared| &loops[shared]).map(|&member| defined[member].clone()).collect()
}
