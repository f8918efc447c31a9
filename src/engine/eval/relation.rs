//! Tables with indexes made on demand, and the bounds of a relation as such tables.

use std::cell::{Cell, Ref, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use crate::base::limits::Limits;
use crate::base::source::Limit;
use crate::base::source::{Diagnostic, Error, Result};
use crate::data::{Domain, Grid, Row, Table, Value, hash_row, product};
use crate::engine::ir::Relation;
use crate::language::structure::{Interpretation, Possible};

pub(super) const NONE: u32 = u32::MAX;

pub(crate) struct Indexed {
    rows: RefCell<Rows>,
    /// While a fixpoint builds the table: the rows of its last round. Joins see none beyond them.
    pub(super) fresh: Cell<Option<(usize, usize)>>,
    indexes: RefCell<Vec<Rc<Index>>>,
}

enum Rows {
    Shared(Arc<Table>),
    Growing(Table),
}

/// Chains the rows that agree on some columns.
pub(super) struct Index {
    pub columns: Vec<usize>,
    chains: RefCell<Chains>,
}

pub(super) struct Chains {
    heads: Heads,
    pub next: Vec<u32>,
    /// For each row, how many there are from it to the end of its chain.
    pub lengths: Vec<u32>,
}

enum Heads {
    Hashed(HashTable<u32>),
    Dense(Grid, Vec<u32>),
}

impl Indexed {
    pub fn new(table: impl Into<Arc<Table>>) -> Rc<Self> {
        Rc::new(Self { rows: Rows::Shared(table.into()).into(), fresh: None.into(), indexes: RefCell::default() })
    }

    pub(super) fn growing(arity: usize) -> Rc<Self> {
        Rc::new(Self {
            rows: Rows::Growing(Table::new(arity)).into(),
            fresh: Some((0, 0)).into(),
            indexes: RefCell::default(),
        })
    }

    #[inline]
    pub fn table(&self) -> Ref<'_, Table> {
        Ref::map(self.rows.borrow(), |rows| match rows {
            Rows::Shared(table) => &**table,
            Rows::Growing(table) => table,
        })
    }

    /// The table, which from now on grows no more.
    pub fn share(&self) -> Arc<Table> {
        let mut rows = self.rows.borrow_mut();
        let shared = match &mut *rows {
            Rows::Shared(table) => table.clone(),
            Rows::Growing(table) => Arc::new(std::mem::take(table)),
        };
        *rows = Rows::Shared(shared.clone());
        self.fresh.set(None);
        shared
    }

    pub fn len(&self) -> usize {
        self.table().len()
    }

    #[inline]
    pub fn contains(&self, row: &[Value]) -> bool {
        self.table().contains(row)
    }

    /// The number of rows after adding this one.
    #[inline]
    pub(super) fn insert(&self, row: &[Value]) -> usize {
        match &mut *self.rows.borrow_mut() {
            Rows::Growing(table) => {
                table.insert(row);
                table.len()
            }
            Rows::Shared(table) => table.len(),
        }
    }

    #[inline]
    pub(super) fn visible(&self) -> usize {
        self.fresh.get().map_or_else(|| self.len(), |(_, end)| end)
    }

    pub(super) fn index(&self, columns: impl Iterator<Item = usize> + Clone) -> Rc<Index> {
        let mut indexes = self.indexes.borrow_mut();
        if let Some(known) = indexes.iter().find(|index| index.columns.iter().copied().eq(columns.clone())) {
            return known.clone();
        }
        let (table, columns) = (self.table(), columns.collect::<Vec<_>>());
        let grid =
            Grid::around(table.rows(), &columns, false, 4 * table.len() + 64).filter(|_| self.fresh.get().is_none());
        let heads = grid
            .map_or_else(|| Heads::Hashed(HashTable::new()), |grid| Heads::Dense(grid.clone(), vec![NONE; grid.cells]));
        indexes
            .push(Rc::new(Index { columns, chains: Chains { heads, next: Vec::new(), lengths: Vec::new() }.into() }));
        indexes[indexes.len() - 1].clone()
    }

    /// Visits the rows that have `key` in these columns.
    fn each_with(&self, columns: impl Iterator<Item = usize> + Clone, key: &[Value], mut visit: impl FnMut(&[Value])) {
        let index = self.index(columns);
        let ((chains, mut at), table) = (index.find(self, key), self.table());
        while at != NONE {
            visit(table.row(at as usize));
            at = chains.next[at as usize];
        }
    }

    /// The values that follow `prefix` in the rows that start with it.
    pub fn values_after(&self, prefix: &[Value]) -> Row {
        let mut values = Row::new();
        self.each_with(0..prefix.len(), prefix, |row| values.push(row[prefix.len()]));
        values
    }

    /// The first of them.
    #[inline]
    pub fn value_after(&self, prefix: &[Value]) -> Option<Value> {
        let at = self.index(0..prefix.len()).find(self, prefix).1;
        (at != NONE).then(|| self.table().row(at as usize)[prefix.len()])
    }

    /// The rows that agree with the pattern wherever it has a value.
    pub fn rows_like(&self, pattern: &[Option<Value>]) -> Vec<Row> {
        let key: Row = pattern.iter().copied().flatten().collect();
        if key.len() == pattern.len() {
            return self.contains(&key).then_some(key).into_iter().collect();
        }
        let mut rows = Vec::new();
        self.each_with((0..pattern.len()).filter(|&at| pattern[at].is_some()), &key, |row| rows.push(row.into()));
        rows
    }
}

impl Index {
    /// The chains, and the first row with this key.
    #[inline]
    pub fn find(&self, of: &Indexed, key: &[Value]) -> (Ref<'_, Chains>, u32) {
        // Rows become visible only between rounds, when no chain is being followed.
        if self.chains.borrow().next.len() < of.visible() {
            self.catch_up(of);
        }
        let chains = self.chains.borrow();
        let first = match &chains.heads {
            Heads::Dense(grid, heads) => grid.cell(key.iter().copied()).map_or(NONE, |cell| heads[cell]),
            Heads::Hashed(heads) => {
                let table = of.table();
                let fits = |&at: &u32| self.key(table.row(at as usize)).eq(key.iter().copied());
                heads.find(hash_row(key.iter().copied()), fits).copied().unwrap_or(NONE)
            }
        };
        (chains, first)
    }

    #[inline]
    fn key<'a>(&'a self, row: &'a [Value]) -> impl Iterator<Item = Value> + 'a {
        self.columns.iter().map(|&column| row[column])
    }

    fn catch_up(&self, of: &Indexed) {
        let (table, Chains { heads, next, lengths }) = (of.table(), &mut *self.chains.borrow_mut());
        let added = next.len()..of.visible();
        next.resize(added.end, NONE);
        lengths.resize(added.end, 0);
        let hash = |&at: &u32| hash_row(self.key(table.row(at as usize)));
        // Backwards, so that a finished table's chains run in the order of its rows.
        for at in added.rev().map(|at| at as u32) {
            let row = table.row(at as usize);
            let head = match heads {
                Heads::Dense(grid, heads) => &mut heads[grid.cell(self.key(row)).unwrap_or(0)],
                Heads::Hashed(heads) => {
                    let fits = |&other: &u32| self.key(table.row(other as usize)).eq(self.key(row));
                    heads.entry(hash(&at), fits, hash).or_insert(at).into_mut()
                }
            };
            next[at as usize] = Some(std::mem::replace(head, at)).filter(|&before| before != at).unwrap_or(NONE);
            lengths[at as usize] = 1 + lengths.get(next[at as usize] as usize).copied().unwrap_or(0);
        }
    }
}

/// What is true in every model, and what is in at least one, or more.
#[derive(Clone)]
pub(crate) struct Bounds {
    pub lower: Rc<Indexed>,
    pub upper: Upper,
    /// For some arguments of an open function, the least and the greatest value that it can have.
    pub ranges: FxHashMap<Row, (i64, i64)>,
    /// Why the upper bound could not be listed.
    pub failure: Option<Error>,
}

#[derive(Clone)]
pub(crate) enum Upper {
    Same,
    Only(Rc<Indexed>),
    AllBut(Rc<Indexed>),
}

impl Bounds {
    pub fn new(lower: Rc<Indexed>, upper: Upper) -> Self {
        let is_exact = matches!(&upper, Upper::Only(rows) if rows.len() == lower.len());
        Self { lower, upper: if is_exact { Upper::Same } else { upper }, ranges: FxHashMap::default(), failure: None }
    }

    pub fn exactly(rows: impl Into<Arc<Table>>) -> Self {
        Self::new(Indexed::new(rows), Upper::Same)
    }

    pub fn unknown(arity: usize) -> Self {
        Self::given(&Interpretation::unknown(arity))
    }

    pub fn given(known: &Interpretation) -> Self {
        let upper = match &known.possible {
            Possible::Same => Upper::Same,
            Possible::Only(rows) => Upper::Only(Indexed::new(rows.clone())),
            Possible::AllBut(rows) => Upper::AllBut(Indexed::new(rows.clone())),
        };
        Self::new(Indexed::new(known.certain.clone()), upper)
    }

    #[inline]
    pub fn is_exact(&self) -> bool {
        matches!(self.upper, Upper::Same)
    }

    /// The possible rows, where they are listed.
    pub fn listed(&self) -> Option<&Rc<Indexed>> {
        match &self.upper {
            Upper::Same => Some(&self.lower),
            Upper::Only(rows) => Some(rows),
            Upper::AllBut(_) => None,
        }
    }

    /// Whether the row is possible.
    #[inline]
    pub fn allows(&self, row: &[Value], relation: &Relation) -> bool {
        let is_within = match &self.upper {
            Upper::Same => return self.lower.contains(row),
            Upper::Only(rows) => rows.contains(row),
            Upper::AllBut(rows) => {
                !rows.contains(row) && row.iter().zip(&relation.columns).all(|(&cell, of)| of.contains(cell))
            }
        };
        is_within && (!relation.is_open() || !relation.is_function() || self.allows_value(row))
    }

    fn allows_value(&self, row: &[Value]) -> bool {
        let (arguments, value) = (&row[..row.len() - 1], row[row.len() - 1]);
        let is_in = |&(low, high): &(i64, i64)| value.as_integer().is_some_and(|value| (low..=high).contains(&value));
        match self.lower.values_after(arguments).first() {
            Some(&certain) => certain == value,
            None => self.ranges.get(arguments).is_none_or(is_in),
        }
    }

    /// The values that a function can have for these arguments.
    pub fn values(&self, arguments: &[Value], relation: &Relation) -> Domain {
        let certain = self.lower.values_after(arguments);
        let range = &relation.columns[arguments.len()];
        let (values, refuted) = match &self.upper {
            Upper::Same => return Domain::of(certain),
            _ if relation.is_open() && !certain.is_empty() => return Domain::of(certain),
            _ if !arguments.iter().zip(&relation.columns).all(|(&cell, of)| of.contains(cell)) => return Domain::of([]),
            Upper::Only(rows) => (Domain::of(rows.values_after(arguments)), Row::new()),
            Upper::AllBut(rows) => (range.clone(), rows.values_after(arguments)),
        };

        let values = match self.ranges.get(arguments) {
            Some(&(low, high))
                if values.size().is_finite()
                    || (high < i64::MAX && (low > i64::MIN || !values.contains((-1).into()))) =>
            {
                Domain::new(values.clipped(low, high).collect(), [])
            }
            _ => values,
        };
        values.without(&refuted)
    }

    /// The rows that are possible but not certain.
    pub fn unknown_rows(&self, relation: &Relation, limits: &Limits) -> Result<Table> {
        let is_unknown = |row: &&[Value]| !self.lower.contains(row) && self.allows(row, relation);
        let arity = relation.columns.len();
        if let Some(rows) = self.listed() {
            return Ok(Table::of(arity, rows.table().rows().take_while(|_| !self.is_exact()).filter(is_unknown)));
        }

        let too_many = |size: f64| {
            let name = relation.symbol.as_ref().map_or("the answer".into(), |symbol| format!("`{symbol}`"));
            let size = if size.is_finite() { format!("about {size:.1e}") } else { "infinitely many".into() };
            let error =
                Diagnostic::error(format!("{name} has {size} open rows, too many to list")).at(&relation.span());
            self.failure
                .clone()
                .unwrap_or_else(|| Error::too_large(error.help("give it in the structure").past(Limit::Ground)))
        };

        let mut table = Table::new(arity);
        let cells = crate::data::product_size(relation.arguments());
        if cells > limits.ground as f64 {
            return Err(too_many(crate::data::product_size(&relation.columns)));
        }

        for arguments in product(relation.arguments()) {
            let values = relation.is_function().then(|| self.values(&arguments, relation));
            let size = values.as_ref().map_or(1.0, Domain::size);
            if table.len() as f64 + size > limits.ground as f64 {
                return Err(too_many(size * cells));
            }
            let rows: Vec<Row> = match values {
                Some(values) => values.iter().map(|value| arguments.iter().copied().chain([value]).collect()).collect(),
                None => vec![arguments],
            };
            for row in rows.iter().map(Row::as_slice).filter(is_unknown) {
                table.insert(row);
            }
        }
        Ok(table)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lookup_by_any_columns_finds_what_a_scan_does() {
        for spread in [1, 1 << 40] {
            let mut random = fastrand::Rng::with_seed(1);
            let mut value = || Value::from(random.i64(0..6) * spread);
            let rows: Vec<[Value; 3]> = (0..100).map(|_| [value(), value(), value()]).collect();
            let indexed = Indexed::new(Table::of(3, &rows));
            for columns in 0..8 {
                let pattern = [0, 1, 2].map(|at| (columns >> at & 1 == 1).then(&mut value));
                let fits =
                    |row: &&[Value]| row.iter().zip(pattern).all(|(&own, wanted)| wanted.is_none_or(|it| it == own));
                let scanned = Table::of(3, indexed.table().rows().filter(fits));
                assert!(Table::of(3, indexed.rows_like(&pattern)).same_rows(&scanned));
            }
        }
    }
}
