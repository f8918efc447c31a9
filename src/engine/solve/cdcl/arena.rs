//! The clauses of three or more literals, one after another in one block of memory. The first two are the watched ones.

use super::literal::Literal;

const HEADER: usize = 3;
const LENGTH: usize = 0;
const QUALITY: usize = 1;
/// Where the last search for a new watch ended. While the arena is compacted, the clause's new place.
const CURSOR: usize = 2;

const IS_DELETED: u32 = 1 << 31;
const IS_VIVIFIED: u32 = 1 << 30;
const USE_SHIFT: u32 = 28;
const GLUE: u32 = (1 << USE_SHIFT) - 1;

/// A clause's place.
pub(super) type Clause = u32;

#[derive(Clone, Default)]
pub(super) struct Arena {
    /// A header's numbers are kept as literals too.
    cells: Vec<Literal>,
}

impl Arena {
    /// The `glue` of a learnt clause is the number of decision levels in it. Any other has zero.
    pub fn add(&mut self, literals: &[Literal], glue: u32) -> Clause {
        let clause = self.cells.len() as Clause;
        self.cells.extend([literals.len() as u32, glue | 1 << USE_SHIFT, 2].map(Literal));
        self.cells.extend_from_slice(literals);
        clause
    }

    #[inline]
    fn header(&self, clause: Clause, field: usize) -> u32 {
        self.cells[clause as usize + field].0
    }

    #[inline]
    pub fn literals(&self, clause: Clause) -> &[Literal] {
        &self.cells[clause as usize + HEADER..][..self.header(clause, LENGTH) as usize]
    }

    /// The cursor, and the literals.
    #[inline]
    pub fn open(&mut self, clause: Clause) -> (&mut u32, &mut [Literal]) {
        let (header, rest) = self.cells[clause as usize..].split_at_mut(HEADER);
        let length = header[LENGTH].0 as usize;
        (&mut header[CURSOR].0, &mut rest[..length])
    }

    #[inline]
    pub fn glue(&self, clause: Clause) -> u32 {
        self.header(clause, QUALITY) & GLUE
    }

    /// For how many more reductions it counts as used.
    pub fn uses(&self, clause: Clause) -> u32 {
        self.header(clause, QUALITY) >> USE_SHIFT & 3
    }

    pub fn rate(&mut self, clause: Clause, glue: u32, uses: u32) {
        let quality = &mut self.cells[clause as usize + QUALITY].0;
        *quality = *quality & (IS_DELETED | IS_VIVIFIED) | uses << USE_SHIFT | glue;
    }

    pub fn delete(&mut self, clause: Clause) {
        self.cells[clause as usize + QUALITY].0 |= IS_DELETED;
    }

    pub fn is_deleted(&self, clause: Clause) -> bool {
        self.header(clause, QUALITY) & IS_DELETED != 0
    }

    pub fn mark_vivified(&mut self, clause: Clause) {
        self.cells[clause as usize + QUALITY].0 |= IS_VIVIFIED;
    }

    pub fn is_vivified(&self, clause: Clause) -> bool {
        self.header(clause, QUALITY) & IS_VIVIFIED != 0
    }

    /// The clauses from this one on.
    pub fn since(&self, first: Clause) -> impl Iterator<Item = Clause> + '_ {
        let is_there = |clause: &Clause| (*clause as usize) < self.cells.len();
        let next = move |&clause: &Clause| Some(clause + HEADER as u32 + self.header(clause, LENGTH)).filter(is_there);
        std::iter::successors(Some(first).filter(is_there), next)
    }

    /// Drops the deleted clauses from `first` on. `relocate` gets a function from each old place to the new one.
    pub fn compact(&mut self, first: Clause, relocate: impl FnOnce(&dyn Fn(Clause) -> Option<Clause>)) {
        let kept: Vec<Clause> = self.since(first).filter(|&clause| !self.is_deleted(clause)).collect();
        let mut end = first;
        for &clause in &kept {
            self.cells[clause as usize + CURSOR].0 = end;
            end += HEADER as u32 + self.header(clause, LENGTH);
        }
        relocate(&|clause| match clause < first {
            true => Some(clause),
            false => (!self.is_deleted(clause)).then(|| self.header(clause, CURSOR)),
        });

        for clause in kept {
            let (from, to) = (clause as usize, self.header(clause, CURSOR) as usize);
            let size = HEADER + self.header(clause, LENGTH) as usize;
            self.cells.copy_within(from..from + size, to);
            self.cells[to + CURSOR].0 = 2;
        }
        self.cells.truncate(end as usize);
    }
}
