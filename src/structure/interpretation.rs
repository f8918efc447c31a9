//! What is known of one symbol. Unknown and false rows are never listed unless someone listed them.

use std::sync::Arc;

use crate::data::{Domain, Table, Value, product, product_size};
use crate::settings::Limits;
use crate::source::{Error, Result, Span};

#[derive(Clone)]
pub(crate) struct Interpretation {
    pub certain: Arc<Table>,
    pub possible: Possible,
    /// The line that gave it.
    pub span: Option<Span>,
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
        Self { certain: rows, possible: Possible::Same, span: None }
    }

    pub fn unknown(arity: usize) -> Self {
        let none = Arc::new(Table::new(arity));
        Self { certain: none.clone(), possible: Possible::AllBut(none), span: None }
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

    /// The rows that are listed, whatever is said of them.
    pub fn listed(&self) -> impl Iterator<Item = &Arc<Table>> {
        let other = match &self.possible {
            Possible::Same => None,
            Possible::Only(rows) | Possible::AllBut(rows) => Some(rows),
        };
        std::iter::once(&self.certain).chain(other)
    }

    /// Becomes exact where nothing is left unknown. A function's certain row settles all with its arguments.
    pub fn settled(mut self, columns: &[Domain], is_function: bool) -> Self {
        let known = self.certain.len() as f64;
        let settled = match &self.possible {
            _ if is_function && known == product_size(&columns[..columns.len() - 1]) => true,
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
