//! What is known of one symbol. Unknown and false rows are never listed unless someone listed them.

use std::sync::Arc;

use super::entry::Rows;
use crate::base::limits::Limits;
use crate::base::source::{Error, Result, Span};
use crate::data::{Domain, Table, Value, product, product_size};
use crate::language::logic::Symbol;

#[derive(Clone)]
pub(crate) struct Interpretation {
    pub certain: Arc<Table>,
    pub possible: Possible,
    /// The line that gave it.
    pub span: Option<Span>,
    /// The true rows as they were read, which know their places.
    pub written: Option<Arc<Rows>>,
}

/// The rows that are not certainly false. Where these lack a certain row, the structure is inconsistent.
#[derive(Clone)]
pub(crate) enum Possible {
    /// Just the certain ones.
    Same,
    Only(Arc<Table>),
    AllBut(Arc<Table>),
}

impl Interpretation {
    pub fn exactly(rows: Arc<Table>) -> Self {
        Self { certain: rows, possible: Possible::Same, span: None, written: None }
    }

    pub fn unknown(arity: usize) -> Self {
        let none = Arc::new(Table::new(arity));
        Self { certain: none.clone(), possible: Possible::AllBut(none), span: None, written: None }
    }

    pub fn is_exact(&self) -> bool {
        matches!(self.possible, Possible::Same)
    }

    pub fn allows(&self, row: &[Value]) -> bool {
        match &self.possible {
            Possible::Same => self.certain.contains(row),
            Possible::Only(rows) => rows.contains(row),
            Possible::AllBut(rows) => !rows.contains(row),
        }
    }

    pub fn is_consistent(&self) -> bool {
        self.is_exact() || self.certain.rows().all(|row| self.allows(row))
    }

    /// Whether it says nothing.
    pub fn is_blank(&self) -> bool {
        self.certain.is_empty() && matches!(&self.possible, Possible::AllBut(refuted) if refuted.is_empty())
    }

    /// All that either says. Where they disagree, the result is inconsistent.
    pub fn meet(&self, other: &Self) -> Self {
        if self.is_exact() && other.is_exact() && self.certain.same_rows(&other.certain) {
            return self.clone();
        }
        let arity = self.certain.arity();
        let union = |a: &Table, b: &Table| Arc::new(Table::of(arity, a.rows().chain(b.rows())));
        let within = |rows: &Table, known: &Self| {
            Possible::Only(Table::of(arity, rows.rows().filter(|row| known.allows(row))).into())
        };
        let possible = match (&self.possible, &other.possible) {
            (Possible::AllBut(these), Possible::AllBut(those)) => Possible::AllBut(union(these, those)),
            (Possible::Same, _) => within(&self.certain, other),
            (Possible::Only(rows), _) => within(rows, other),
            (Possible::AllBut(_), Possible::Same) => within(&other.certain, self),
            (Possible::AllBut(_), Possible::Only(rows)) => within(rows, self),
        };
        let span = self.span.clone().or_else(|| other.span.clone());
        let written = self.written.clone().or_else(|| other.written.clone());
        Self { certain: union(&self.certain, &other.certain), possible, span, written }
    }

    /// Where a true row is written. This looks through the whole table.
    pub fn place_of(&self, row: &[Value]) -> Option<Span> {
        let written = self.written.as_ref()?;
        written.table.rows().position(|own| own == row).map(|at| written.place(at, None))
    }

    /// The rows that are listed, whatever is said of them.
    pub fn listed(&self) -> impl Iterator<Item = &Arc<Table>> {
        let other = match &self.possible {
            Possible::Same => None,
            Possible::Only(rows) | Possible::AllBut(rows) => Some(rows),
        };
        std::iter::once(&self.certain).chain(other)
    }

    /// Becomes exact where nothing is left unknown. A function's certain row settles all with its arguments.
    ///
    /// An exact table is taken on trust. So a total function that lacks a value stays open, and has no model.
    pub fn settled(mut self, columns: &[Domain], symbol: &Symbol) -> Self {
        let known = self.certain.len() as f64;
        let settled = match &self.possible {
            _ if symbol.is_function() && known == product_size(&columns[..columns.len() - 1]) => true,
            _ if symbol.is_function() && !symbol.is_partial() => false,
            Possible::Same => true,
            Possible::Only(rows) => rows.len() == self.certain.len(),
            Possible::AllBut(rows) => known + rows.len() as f64 == product_size(columns),
        };
        if settled && self.is_consistent() {
            self.possible = Possible::Same;
        }
        self
    }

    /// The rows over `columns` that `keep` accepts.
    pub fn list(columns: &[Domain], limits: &Limits, keep: impl Fn(&[Value]) -> bool) -> Result<Table> {
        if product_size(columns) > limits.rows as f64 {
            return Err(Error::too_large(limits.too_many_rows("a table that must be listed")));
        }
        Ok(Table::of(columns.len(), product(columns).filter(|row| keep(row))))
    }

    pub fn false_rows(&self, columns: &[Domain], limits: &Limits) -> Result<Arc<Table>> {
        match &self.possible {
            Possible::AllBut(rows) => Ok(rows.clone()),
            _ => Self::list(columns, limits, |row| !self.allows(row)).map(Arc::new),
        }
    }

    pub fn possible_rows(&self, columns: &[Domain], limits: &Limits) -> Result<Arc<Table>> {
        match &self.possible {
            Possible::Same => Ok(self.certain.clone()),
            Possible::Only(rows) => Ok(rows.clone()),
            Possible::AllBut(_) => Self::list(columns, limits, |row| self.allows(row)).map(Arc::new),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn known(certain: &[i64], impossible: &[i64]) -> Interpretation {
        let table = |values: &[i64]| Arc::new(Table::of(1, values.iter().map(|&value| [Value::from(value)])));
        Interpretation {
            certain: table(certain),
            possible: Possible::AllBut(table(impossible)),
            span: None,
            written: None,
        }
    }

    #[test]
    fn a_meet_knows_what_either_side_knows() {
        let both = known(&[1], &[2]).meet(&known(&[3], &[4]));
        assert_eq!([1, 2, 3, 4, 5].map(|value| both.allows(&[value.into()])), [true, false, true, false, true]);
        assert!(both.certain.len() == 2 && both.is_consistent() && !both.is_exact());
    }

    #[test]
    fn sides_that_disagree_meet_in_an_inconsistency() {
        assert!(!known(&[1], &[]).meet(&known(&[], &[1])).is_consistent());
        assert!(!Interpretation::exactly(known(&[1], &[]).certain).meet(&known(&[2], &[])).is_consistent());
    }
}
