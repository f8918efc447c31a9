//! A basis as the product of a lower and an upper triangle, and of one elementary matrix for each pivot since.
//!
//! Columns and rows with a single entry are pivoted first, which fills nothing in. What is left is small, and is
//! eliminated from the left with threshold pivoting. Each column ends up at the position of its pivot's row.

/// Positions with values.
pub(super) type Sparse = Vec<(u32, f64)>;

const NEGLIGIBLE: f64 = 1e-13;
const SMALLEST_PIVOT: f64 = 1e-8;
/// A pivot is at least this share of the largest entry that could be one.
const THRESHOLD: f64 = 0.1;

/// Elementary matrices: each has a pivot's position and value, and the column's other entries.
#[derive(Clone, Default)]
struct Etas {
    pivots: Vec<(u32, f64)>,
    ends: Vec<u32>,
    entries: Sparse,
}

impl Etas {
    fn push(&mut self, position: usize, pivot: f64, others: impl Iterator<Item = (u32, f64)>) {
        self.entries.extend(others);
        self.pivots.push((position as u32, pivot));
        self.ends.push(self.entries.len() as u32);
    }

    #[inline]
    fn others(&self, nth: usize) -> &[(u32, f64)] {
        &self.entries[nth.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[nth] as usize]
    }

    #[inline]
    fn solve(&self, nth: usize, vector: &mut [f64]) {
        let (position, pivot) = self.pivots[nth];
        if vector[position as usize].abs() > NEGLIGIBLE {
            let value = vector[position as usize] / pivot;
            vector[position as usize] = value;
            self.others(nth).iter().for_each(|&(at, entry)| vector[at as usize] -= entry * value);
        } else {
            vector[position as usize] = 0.0;
        }
    }

    #[inline]
    fn solve_transposed(&self, nth: usize, vector: &mut [f64]) {
        let (position, pivot) = self.pivots[nth];
        let rest =
            vector[position as usize] - self.others(nth).iter().map(|&(at, it)| it * vector[at as usize]).sum::<f64>();
        vector[position as usize] = if rest.abs() > NEGLIGIBLE { rest / pivot } else { 0.0 };
    }

    fn size(&self) -> usize {
        self.pivots.len() + self.entries.len()
    }
}

#[derive(Clone, Default)]
pub(super) struct Factor {
    lower: Etas,
    upper: Etas,
    updates: Etas,
}

/// The columns in the order in which to pivot them, each with its row if that is settled. It leaves each row's count of
/// entries among the unsettled columns.
fn triangular_order(columns: &[&[(u32, f64)]], row_counts: &mut [usize]) -> Vec<(usize, Option<usize>)> {
    let size = columns.len();
    let pairs =
        columns.iter().enumerate().flat_map(|(at, column)| column.iter().map(move |entry| (entry.0 as usize, at)));
    let readers = crate::engine::solve::lists::Lists::new(size, pairs);
    let mut counts: Vec<usize> = columns.iter().map(|column| column.len()).collect();
    let (mut is_row_done, mut is_column_done, mut order) = (vec![false; size], vec![false; size], Vec::new());

    let mut singles: Vec<usize> = (0..size).filter(|&at| counts[at] == 1).collect();
    while let Some(column) = singles.pop() {
        let open =
            columns[column].iter().find(|entry| !is_row_done[entry.0 as usize] && entry.1.abs() > SMALLEST_PIVOT);
        let Some(row) = open.map(|entry| entry.0 as usize) else { continue };
        (is_row_done[row], is_column_done[column]) = (true, true);
        order.push((column, Some(row)));
        for other in readers.of(row).iter().map(|&other| other as usize) {
            counts[other] -= 1;
            singles.extend(Some(other).filter(|&other| counts[other] == 1 && !is_column_done[other]));
        }
    }

    let left = |row: usize, is_done: &[bool]| readers.of(row).iter().filter(|&&it| !is_done[it as usize]).count();
    (0..size).for_each(|row| row_counts[row] = left(row, &is_column_done));
    singles.extend((0..size).filter(|&row| !is_row_done[row] && row_counts[row] == 1));
    while let Some(row) = singles.pop() {
        let Some(column) = readers.of(row).iter().map(|&it| it as usize).find(|&it| !is_column_done[it]) else {
            continue;
        };
        (is_row_done[row], is_column_done[column]) = (true, true);
        order.push((column, Some(row)));
        for other in columns[column].iter().map(|entry| entry.0 as usize) {
            row_counts[other] -= 1;
            singles.extend(Some(other).filter(|&other| row_counts[other] == 1 && !is_row_done[other]));
        }
    }

    let mut rest: Vec<usize> = (0..size).filter(|&column| !is_column_done[column]).collect();
    rest.sort_by_key(|&column| counts[column]);
    order.into_iter().chain(rest.into_iter().map(|column| (column, None))).collect()
}

impl Factor {
    /// Also gives, for each position, the column that is there now. Where that is none, the columns were dependent, and
    /// the negated unit vector stands in.
    pub fn new(columns: &[&[(u32, f64)]]) -> (Self, Vec<Option<usize>>) {
        let (mut factor, mut placed) = (Self::default(), vec![None; columns.len()]);
        let (mut row_counts, mut values) = (vec![0; columns.len()], vec![0.0; columns.len()]);
        let (mut touched, mut entries, mut first_filling) = (Vec::<u32>::new(), Sparse::new(), None);
        for (column, settled) in triangular_order(columns, &mut row_counts) {
            for &(row, value) in columns[column] {
                values[row as usize] = value;
                touched.push(row);
            }
            let first =
                if settled.is_some() { usize::MAX } else { *first_filling.get_or_insert(factor.lower.pivots.len()) };
            for nth in first..factor.lower.pivots.len() {
                if values[factor.lower.pivots[nth].0 as usize] != 0.0 {
                    touched.extend(
                        factor.lower.others(nth).iter().map(|it| it.0).filter(|&row| values[row as usize] == 0.0),
                    );
                    factor.lower.solve(nth, &mut values);
                }
            }
            entries.clear();
            let taken = touched.drain(..).map(|row| (row, std::mem::take(&mut values[row as usize])));
            entries.extend(taken.filter(|entry| entry.1.abs() > NEGLIGIBLE));

            let open = || entries.iter().filter(|entry| placed[entry.0 as usize].is_none());
            let least = open().map(|entry| THRESHOLD * entry.1.abs()).fold(SMALLEST_PIVOT, f64::max);
            let pivot = match settled {
                Some(row) => open().find(|entry| entry.0 as usize == row),
                None => open().filter(|entry| entry.1.abs() >= least).min_by_key(|entry| row_counts[entry.0 as usize]),
            };
            let Some(&(row, pivot)) = pivot else { continue };
            if open().nth(1).is_some() {
                factor.lower.push(row as usize, 1.0, open().filter(|it| it.0 != row).map(|it| (it.0, it.1 / pivot)));
            }
            factor.upper.push(
                row as usize,
                pivot,
                entries.iter().copied().filter(|it| placed[it.0 as usize].is_some()),
            );
            placed[row as usize] = Some(column);
        }
        for row in (0..columns.len()).filter(|&row| placed[row].is_none()) {
            factor.upper.push(row, -1.0, std::iter::empty());
        }
        (factor, placed)
    }

    /// Replaces the vector by the basis's inverse times it.
    pub fn solve(&self, vector: &mut [f64]) {
        (0..self.lower.pivots.len()).for_each(|nth| self.lower.solve(nth, vector));
        (0..self.upper.pivots.len()).rev().for_each(|nth| self.upper.solve(nth, vector));
        (0..self.updates.pivots.len()).for_each(|nth| self.updates.solve(nth, vector));
    }

    /// Replaces the vector by it times the basis's inverse.
    pub fn solve_transposed(&self, vector: &mut [f64]) {
        (0..self.updates.pivots.len()).rev().for_each(|nth| self.updates.solve_transposed(nth, vector));
        (0..self.upper.pivots.len()).for_each(|nth| self.upper.solve_transposed(nth, vector));
        (0..self.lower.pivots.len()).rev().for_each(|nth| self.lower.solve_transposed(nth, vector));
    }

    /// A new column takes the position. `solved` is that column after [`Factor::solve`].
    pub fn update(&mut self, position: usize, solved: &[f64]) {
        let others = (0..)
            .zip(solved.iter().copied())
            .filter(|&(at, value)| at as usize != position && value.abs() > NEGLIGIBLE);
        self.updates.push(position, solved[position], others);
    }

    /// What a solve takes.
    pub fn size(&self) -> usize {
        self.lower.size() + self.upper.size() + self.updates.size()
    }

    pub fn is_fresh(&self) -> bool {
        self.updates.pivots.is_empty()
    }

    /// Whether factoring again would pay.
    pub fn is_worn(&self) -> bool {
        let count = self.updates.pivots.len();
        count >= 100 || count * self.updates.size() > 40 * (self.lower.size() + self.upper.size())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solving_undoes_the_basis_even_where_columns_were_dependent() {
        for seed in 0..200 {
            let (mut random, size) = (fastrand::Rng::with_seed(seed), 8);
            let mut column =
                |_| (0..size).map(|row| (row, f64::from(random.i8(-8..4)))).filter(|entry| entry.1 > 0.0).collect();
            let columns: Vec<Sparse> = (0..size).map(&mut column).collect();
            let (factor, placed) = Factor::new(&columns.iter().map(Vec::as_slice).collect::<Vec<_>>());
            for (position, column) in placed.iter().enumerate() {
                let own = column.map_or(vec![(position as u32, -1.0)], |column| columns[column].clone());
                let (mut forward, mut backward) = (vec![0.0; size as usize], vec![0.0; size as usize]);
                own.iter().for_each(|&(row, value)| forward[row as usize] = value);
                factor.solve(&mut forward);
                assert!(forward.iter().enumerate().all(|(at, value)| (value - f64::from(at == position)).abs() < 1e-9));
                backward[position] = 1.0;
                factor.solve_transposed(&mut backward);
                assert!(
                    (own.iter().map(|&(row, value)| value * backward[row as usize]).sum::<f64>() - 1.0).abs() < 1e-9
                );
            }
        }
    }
}
