//! A dense numbering of the rows in a box of ids, which takes the place of hashing where the box is well filled.

use smallvec::SmallVec;

use super::Value;

#[derive(Clone, Debug)]
pub(crate) struct Grid {
    /// The least id and the number of ids, for each column.
    sides: SmallVec<[(u32, u32); 4]>,
    pub cells: usize,
}

impl Grid {
    /// A grid around `columns` of the rows, if it has at most `most` cells. With `slack`, each side has room to grow.
    pub fn around<'a>(
        rows: impl Iterator<Item = &'a [Value]>,
        columns: &[usize],
        slack: bool,
        most: usize,
    ) -> Option<Self> {
        let mut ends = vec![(u32::MAX, 0); columns.len()];
        for row in rows {
            for (end, &column) in ends.iter_mut().zip(columns) {
                *end = (end.0.min(row[column].id()), end.1.max(row[column].id()));
            }
        }
        let mut grid = Self { sides: SmallVec::new(), cells: 1 };
        for (low, high) in ends {
            let room = if slack { high.checked_sub(low)? / 4 } else { 0 };
            let low = low.saturating_sub(room);
            let length = high.saturating_add(room).checked_sub(low)?.checked_add(1)?;
            grid.sides.push((low, length));
            grid.cells = grid.cells.checked_mul(length as usize).filter(|&cells| cells <= most)?;
        }
        Some(grid)
    }

    /// The cell of a key, or `None` outside the box.
    #[inline]
    pub fn cell(&self, key: impl Iterator<Item = Value>) -> Option<usize> {
        let mut cell = 0;
        for (value, &(low, length)) in key.zip(&self.sides) {
            let offset = value.id().wrapping_sub(low);
            if offset >= length {
                return None;
            }
            cell = cell * length as usize + offset as usize;
        }
        Some(cell)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_numbers_the_rows_of_its_box_and_no_others() {
        let corners = [[3, 10].map(Value::from), [4, 12].map(Value::from)];
        let around = |most| Grid::around(corners.iter().map(|row| &row[..]), &[0, 1], false, most);
        let grid = around(6).unwrap();
        let cell = |a: i64, b: i64| grid.cell([a.into(), b.into()].into_iter());
        assert_eq!([cell(3, 10), cell(3, 12), cell(4, 10), cell(4, 12)], [0, 2, 3, 5].map(Some));
        assert_eq!([cell(2, 10), cell(3, 13)], [None, None]);
        assert!(around(5).is_none());
    }
}
