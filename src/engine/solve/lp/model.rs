//! The constraints as linear rows over integer columns, in exact integers.
//!
//! Whatever the solver has fixed at its root is filled in, and literals that imply each other share a column. A threshold's
//! own literal gets a factor that is just large enough to switch its row off.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::solve::cdcl::{Bound, Integer, Literal, Solver};
use crate::engine::solve::native::Native;
use crate::engine::solve::tseitin::{Cnf, Threshold};
use crate::engine::tuning::MOST_RELAXED_ENTRIES;

/// No row's value may pass this, so that sums of multiples of rows fit in 128 bits.
const LARGEST_VALUE: i128 = 1 << 52;

/// Columns with their factors.
pub(super) type Terms = Vec<(u32, i64)>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Column {
    /// One where the positive literal holds.
    Boolean(Literal),
    Number(Integer),
}

impl Column {
    #[inline]
    pub fn bounds(self, solver: &Solver) -> (i64, i64) {
        match self {
            Self::Boolean(literal) => (solver.is_true(literal).into(), (!solver.is_false(literal)).into()),
            Self::Number(integer) => (solver.lower(integer), solver.upper(integer)),
        }
    }

    /// Its bounds whatever is decided.
    #[inline]
    pub fn range(self, solver: &Solver) -> (i64, i64) {
        match self {
            Self::Boolean(literal) => (solver.is_fact(literal).into(), (!solver.is_fact(!literal)).into()),
            Self::Number(integer) => solver.range(integer),
        }
    }

    /// Notes what its current lower or upper bound rests on.
    pub fn blame(self, is_lower: bool, solver: &Solver, literals: &mut Vec<Literal>, bounds: &mut Vec<Bound>) {
        match self {
            Self::Boolean(literal) => literals.push(literal.signed(!is_lower)),
            Self::Number(integer) if is_lower => bounds.push((integer, solver.lower(integer))),
            Self::Number(integer) => bounds.push((-integer, solver.lower(-integer))),
        }
    }
}

/// Its terms are sorted, and their sum lies between the two ends.
#[derive(Clone)]
pub(super) struct Row {
    pub terms: Terms,
    pub low: i64,
    pub high: i64,
}

impl Row {
    pub fn value(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(column, factor)| factor as f64 * point[column as usize]).sum()
    }

    /// How far the point is from meeting it.
    pub fn distance(&self, point: &[f64]) -> f64 {
        let value = self.value(point);
        let excess = (self.low as f64 - value).max(value - self.high as f64);
        if excess <= 1e-6 {
            0.0
        } else {
            excess / self.terms.iter().map(|it| (it.1 as f64).powi(2)).sum::<f64>().sqrt()
        }
    }
}

/// A sum of multiples of columns, and a constant.
#[derive(Clone, Default)]
pub(super) struct Sum {
    pub terms: Terms,
    pub constant: i64,
}

#[derive(Default)]
pub(super) struct Model {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub cost: Sum,
    positions: FxHashMap<Column, u32>,
    /// For a variable, an older literal that always has its value.
    equals: FxHashMap<usize, Literal>,
}

impl Model {
    /// `None` where it would be too large. The solver must have settled.
    pub fn new(cnf: &Cnf, native: &mut Native, cost: &[(i32, i64)]) -> Option<Self> {
        let mut model = Self::default();
        if cnf.clauses.literals.len() + cnf.sums.values().map(Vec::len).sum::<usize>() > MOST_RELAXED_ENTRIES {
            return None;
        }
        let all = cnf.clauses.iter().map(|clause| native.all_of(cnf, clause)).collect::<Vec<_>>();
        let solver = &native.solver;
        let open = |clause: Vec<Literal>| clause.into_iter().filter(|&it| solver.is_open(it)).collect::<Vec<_>>();
        let clauses: Vec<_> = all.into_iter().filter(|it| !it.iter().any(|&it| solver.is_true(it))).map(open).collect();
        model.merge_equals(&clauses);

        model.cost = model.sum(cnf, native, cost);
        let mut rows = Vec::new();
        for clause in &clauses {
            let sum = model.count(clause.iter().copied(), &native.solver);
            rows.extend(model.row(sum, Some(1), None, &native.solver));
        }
        for set in &cnf.sets {
            let sum = model.count(native.all_of(cnf, set).into_iter(), &native.solver);
            rows.extend(model.row(sum, None, Some(1), &native.solver));
        }
        let mut entries = 0;
        for &Threshold { own, sum, bound, .. } in &cnf.thresholds {
            let (sum, own) = (model.sum(cnf, native, &cnf.sums[sum]), native.literal(cnf, own));
            entries += sum.terms.len();
            if entries > MOST_RELAXED_ENTRIES {
                return None;
            }
            rows.extend(model.switched_rows(sum, own, bound, &native.solver));
        }

        rows.sort_by(|a, b| a.terms.cmp(&b.terms));
        rows.dedup_by(|next, kept| {
            let is_same = next.terms == kept.terms;
            if is_same {
                (kept.low, kept.high) = (kept.low.max(next.low), kept.high.min(next.high));
            }
            is_same
        });
        model.rows = rows;
        model.extent(&model.cost.terms, &native.solver).is_some().then_some(model)
    }

    fn merge_equals(&mut self, clauses: &[Vec<Literal>]) {
        let pair = |clause: &Vec<Literal>| if let [a, b] = clause[..] { Some((a.min(b), a.max(b))) } else { None };
        let pairs: FxHashSet<(Literal, Literal)> = clauses.iter().filter_map(pair).collect();
        for (a, b) in clauses.iter().filter_map(pair).filter(|&(a, b)| pairs.contains(&(!a, !b))) {
            let (a, b) = (self.representative(a), self.representative(!b));
            let (older, newer) = (a.min(b), a.max(b));
            if older.variable() != newer.variable() {
                self.equals.insert(newer.variable(), older.signed(newer.is_positive()));
            }
        }
    }

    fn representative(&self, mut literal: Literal) -> Literal {
        while let Some(equal) = self.equals.get(&literal.variable()) {
            literal = equal.signed(literal.is_positive());
        }
        literal
    }

    fn position(&mut self, column: Column) -> u32 {
        *self.positions.entry(column).or_insert_with(|| {
            self.columns.push(column);
            self.columns.len() as u32 - 1
        })
    }

    pub fn add(&mut self, sum: &mut Sum, literal: Literal, weight: i64, solver: &Solver) {
        let literal = self.representative(literal);
        if solver.is_true(literal) || (solver.is_open(literal) && !literal.is_positive()) {
            sum.constant += weight;
        }
        if solver.is_open(literal) {
            let column = self.position(Column::Boolean(Literal::of(literal.variable())));
            sum.terms.push((column, if literal.is_positive() { weight } else { -weight }));
        }
    }

    pub fn count(&mut self, literals: impl Iterator<Item = Literal>, solver: &Solver) -> Sum {
        let mut sum = Sum::default();
        literals.for_each(|literal| self.add(&mut sum, literal, 1, solver));
        sum
    }

    fn sum(&mut self, cnf: &Cnf, native: &mut Native, terms: &[(i32, i64)]) -> Sum {
        let split = cnf.split(terms, |term| native.takes_integers() && term.ladder.is_empty());
        let mut sum = Sum { terms: Vec::new(), constant: split.constant };
        for (term, factor) in split.integers {
            sum.terms.push((self.position(Column::Number(native.integer(cnf, term))), factor));
        }
        for (literal, weight) in split.literals {
            let own = native.literal(cnf, literal);
            self.add(&mut sum, own, weight, &native.solver);
        }
        merge(&mut sum.terms);
        sum
    }

    /// The rows that make `own` true just where the sum is `bound` or more.
    fn switched_rows(&mut self, sum: Sum, own: Literal, bound: i64, solver: &Solver) -> Vec<Row> {
        let Some((least, most)) = self.extent(&sum.terms, solver) else { return Vec::new() };
        let (mut reaching, mut missing) = (sum.clone(), sum.clone());
        self.add(&mut reaching, !own, (bound - sum.constant - least).max(0), solver);
        self.add(&mut missing, own, (bound - 1 - sum.constant - most).min(0), solver);
        [self.row(reaching, Some(bound), None, solver), self.row(missing, None, Some(bound - 1), solver)]
            .into_iter()
            .flatten()
            .collect()
    }

    /// The least and the greatest value of a sum, unless they are too large.
    fn extent(&self, terms: &[(u32, i64)], solver: &Solver) -> Option<(i64, i64)> {
        let (mut least, mut most, mut size) = (0, 0, 0);
        for &(column, factor) in terms {
            let (low, high) = self.columns[column as usize].range(solver);
            let [a, b] = [low, high].map(|end| i128::from(factor) * i128::from(end));
            (least, most, size) =
                (least + a.min(b), most + a.max(b), size + a.abs().max(b.abs()).max(factor.abs().into()));
        }
        (size < LARGEST_VALUE).then_some((least as i64, most as i64))
    }

    /// The row in its one normal form; `None` where it says nothing, or is too large.
    pub fn row(&self, mut sum: Sum, low: Option<i64>, high: Option<i64>, solver: &Solver) -> Option<Row> {
        merge(&mut sum.terms);
        let (least, most) = self.extent(&sum.terms, solver)?;
        let (low, high) = (low.map_or(least, |low| low - sum.constant), high.map_or(most, |high| high - sum.constant));
        if low <= least && most <= high {
            return None;
        }
        let divisor =
            sum.terms.iter().fold(0, |divisor, term| crate::data::greatest_common_divisor(divisor, term.1.abs()));
        let sign = sum.terms.first()?.1.signum();
        let (low, high) = (-(-low.max(least)).div_euclid(divisor), high.min(most).div_euclid(divisor));
        let terms = sum.terms.iter().map(|&(column, factor)| (column, sign * factor / divisor)).collect();
        Some(if sign > 0 { Row { terms, low, high } } else { Row { terms, low: -high, high: -low } })
    }
}

/// Sorts the terms, and leaves each column at most one.
pub(super) fn merge(terms: &mut Terms) {
    terms.sort_unstable();
    terms.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    terms.retain(|term| term.1 != 0);
}
