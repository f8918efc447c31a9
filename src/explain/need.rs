//! What a value rests on: premises, of which all or any are needed.

use smallvec::SmallVec;

use crate::data::{Row, Value};
use crate::engine::ir::Rel;

/// A row with some cells left open.
pub(super) type Pattern = SmallVec<[Option<Value>; 4]>;
pub(super) type Values = Vec<(String, Value)>;

#[derive(Clone)]
pub(super) enum Need {
    True(Rel, Row),
    /// No row fits the pattern, or none besides those that are known to.
    False(Rel, Pattern),
    /// A comparison, with its values filled in, that is true.
    Comparison(String),
    All(Vec<Need>),
    Any(Vec<Need>),
    With(Values, Box<Need>),
}

impl Need {
    /// Whether there is a way to meet it with what was decided in time.
    pub fn is_in_order(&self) -> bool {
        self.size(&|_, _| true).is_some()
    }

    /// The fewest premises that meet it, where a true atom counts only if `is_usable`.
    pub fn size(&self, is_usable: &dyn Fn(Rel, &Row) -> bool) -> Option<usize> {
        match self {
            Self::True(rel, row) => is_usable(*rel, row).then_some(1),
            Self::False(..) | Self::Comparison(_) => Some(1),
            Self::All(needs) => needs.iter().map(|need| need.size(is_usable)).sum(),
            Self::Any(needs) => needs.iter().filter_map(|need| need.size(is_usable)).min(),
            Self::With(_, need) => need.size(is_usable),
        }
    }

    /// Adds the premises of the way that `pick` prefers, and the values of its variables.
    pub fn flatten(&self, pick: &dyn Fn(&Self) -> Option<usize>, premises: &mut Vec<Self>, values: &mut Values) {
        match self {
            Self::All(needs) => needs.iter().for_each(|need| need.flatten(pick, premises, values)),
            Self::Any(needs) => {
                let best = needs.iter().filter_map(|need| Some((pick(need)?, need))).min_by_key(|(rank, _)| *rank);
                if let Some((_, need)) = best {
                    need.flatten(pick, premises, values);
                }
            }
            Self::With(own, need) => {
                values.extend(
                    own.iter()
                        .filter(|(name, _)| !values.iter().any(|(other, _)| other == name))
                        .cloned()
                        .collect::<Vec<_>>(),
                );
                need.flatten(pick, premises, values);
            }
            leaf => premises.push(leaf.clone()),
        }
    }

    pub fn true_atoms(&self, visit: &mut dyn FnMut(Rel, &Row)) {
        match self {
            Self::True(rel, row) => visit(*rel, row),
            Self::All(needs) | Self::Any(needs) => needs.iter().for_each(|need| need.true_atoms(visit)),
            Self::With(_, need) => need.true_atoms(visit),
            Self::False(..) | Self::Comparison(_) => {}
        }
    }
}
