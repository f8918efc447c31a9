//! The groups of an aggregate, with a value for each.

use hashbrown::HashTable;

use crate::data::{Number, Value, hash_row};
use crate::language::logic::Aggregate;

/// Values by their keys, which all have one length.
pub(super) struct Groups<T> {
    arity: usize,
    keys: Vec<Value>,
    pub values: Vec<T>,
    places: HashTable<u32>,
}

impl<T> Groups<T> {
    pub fn new(arity: usize) -> Self {
        Self { arity, keys: Vec::new(), values: Vec::new(), places: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    #[inline]
    pub fn key(&self, at: usize) -> &[Value] {
        &self.keys[at * self.arity..][..self.arity]
    }

    #[inline]
    pub fn place(&self, key: &[Value]) -> Option<usize> {
        let is_it = |&at: &u32| self.key(at as usize).iter().zip(key).all(|(a, b)| a == b);
        self.places.find(hash_row(key.iter().copied()), is_it).map(|&at| at as usize)
    }

    #[inline]
    pub fn entry(&mut self, key: &[Value], first: T) -> &mut T {
        let at = self.place(key).unwrap_or_else(|| {
            self.keys.extend_from_slice(key);
            let hash = |&at: &u32| hash_row(self.keys[at as usize * self.arity..][..self.arity].iter().copied());
            let at = self.values.len() as u32;
            self.places.insert_unique(hash(&at), at, hash);
            self.values.push(first);
            at as usize
        });
        &mut self.values[at]
    }
}

impl Groups<Number> {
    /// Adds a member. It is false where a sum overflows or has a fraction, since its order would then matter.
    #[inline]
    pub fn take_in(&mut self, kind: Aggregate, key: &[Value], weight: Number) -> bool {
        let total = self.entry(key, if kind == Aggregate::Sum { Number::Integer(0) } else { weight });
        let combined = match (kind, *total, weight) {
            (Aggregate::Sum, Number::Integer(so_far), Number::Integer(more)) => {
                so_far.checked_add(more).map(Number::Integer)
            }
            (Aggregate::Minimum, ..) => Some(weight.min(*total)),
            (Aggregate::Maximum, ..) => Some(weight.max(*total)),
            _ => None,
        };
        combined.map(|combined| *total = combined).is_some()
    }

    pub fn merge(&mut self, kind: Aggregate, other: Self) -> bool {
        if self.len() == 0 {
            *self = other;
            return true;
        }
        (0..other.len()).all(|at| self.take_in(kind, other.key(at), other.values[at]))
    }
}
