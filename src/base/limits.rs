//! How large an input may be.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::source::{Diagnostic, Error, Limit, Result};

/// For a count or an allowance that is not to be limited.
pub(crate) const UNLIMITED: usize = usize::MAX;

/// How large an input may be. Past a limit the answer is an error of kind [`TooLarge`](crate::ErrorKind::TooLarge).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// How deep brackets, operators and namespaces may nest. Above 50,000, it counts as that.
    pub nesting: usize,
    /// How long a chain of includes may be.
    pub include_depth: usize,
    /// How many rows one table may have, given or computed, and so how long a range may be where it must be listed.
    pub rows: usize,
    /// How many atoms, gates and clauses the ground theory may have.
    pub ground: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { nesting: 5_000, include_depth: 100, rows: 100_000_000, ground: 30_000_000 }
    }
}

impl Limits {
    /// The stack for deeper nesting would take more address space than systems grant.
    pub(crate) const DEEPEST: usize = 50_000;

    /// How deep an input may really nest.
    pub(crate) fn depth(&self) -> usize {
        self.nesting.min(Self::DEEPEST)
    }

    /// Runs `work` on a stack that is deep enough for any input within the nesting limit.
    pub(crate) fn with_stack<T>(&self, work: impl FnOnce() -> T) -> T {
        let needed = (16 << 20) + self.depth() * (16 << 10);
        stacker::maybe_grow(needed, 2 * needed, work)
    }

    /// The same, and a panic, which is a fault of kleene's own, becomes an error that says so.
    pub(crate) fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.with_stack(|| catch_unwind(AssertUnwindSafe(work))).unwrap_or_else(|panic| {
            let formatted = panic.downcast_ref::<String>().map(String::as_str);
            Err(Error::internal(formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")))
        })
    }

    /// Over how many points time can be laid out.
    pub(crate) fn time_points(&self) -> usize {
        self.rows / 1000
    }

    pub(crate) fn too_many_rows(&self, what: &str) -> Diagnostic {
        Diagnostic::error(format!("{what} has more than {} rows", self.rows)).past(Limit::Rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::source::ErrorKind;

    #[test]
    fn a_panic_is_an_internal_error() {
        let error = Limits::default().guarded::<()>(|| panic!("slot {}", 7)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Internal);
        assert!(error.to_string().contains("slot 7"));
    }
}
