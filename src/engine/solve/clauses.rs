//! Clauses and assignments as a SAT solver has them: a variable is a positive number, and its negation the negative one.

use std::fmt::Write;

use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Error, Limit, Result};

/// The variable that is always true.
pub(super) const TRUE: i32 = 1;

#[derive(Clone)]
pub(super) struct Clauses {
    /// Each clause ends in zero.
    pub literals: Vec<i32>,
    pub variables: i32,
    /// How many clauses were added.
    pub len: usize,
}

impl Default for Clauses {
    fn default() -> Self {
        Self { literals: vec![TRUE, 0], variables: TRUE, len: 0 }
    }
}

impl Clauses {
    /// Whether it has no clause and no variable but that of truth.
    pub fn is_trivial(&self) -> bool {
        self.variables == TRUE && self.literals.len() == 2
    }

    pub fn new_variable(&mut self) -> i32 {
        self.variables += 1;
        self.variables
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = i32>) {
        self.literals.extend(clause.into_iter().filter(|&lit| lit != -TRUE).chain([0]));
        self.len += 1;
    }

    pub fn check(&self, settings: &Settings) -> Result<()> {
        // CaDiCaL numbers its variables with 31 bits, and needs some for itself.
        if self.literals.len() / 8 > settings.limits.ground || self.variables > 1 << 28 {
            let error = Diagnostic::error("the clauses for the solver are too many").past(Limit::Ground);
            return Err(Error::too_large(error));
        }
        settings.check()
    }

    /// Makes `own` equivalent to the conjunction of the parts.
    pub fn conjunction(&mut self, own: i32, parts: &[i32]) {
        for &part in parts {
            self.add([-own, part]);
        }
        self.add(parts.iter().map(|part| -part).chain([own]));
    }

    pub fn iter(&self) -> impl Iterator<Item = &[i32]> {
        self.literals[..self.literals.len() - 1].split(|&lit| lit == 0)
    }

    pub fn dimacs(&self, units: &[i32]) -> String {
        let mut text = format!("p cnf {} {}\n", self.variables, self.iter().count() + units.len());
        for &lit in self.literals.iter().chain(units.iter().flat_map(|unit| [unit, &0])) {
            let _ = if lit == 0 { writeln!(text, "0") } else { write!(text, "{lit} ") };
        }
        text
    }
}

/// Each variable's value.
#[derive(Clone, Default)]
pub(super) struct Assignment(pub Vec<bool>);

impl Assignment {
    #[inline]
    pub fn holds(&self, lit: i32) -> bool {
        self.0.get(lit.unsigned_abs() as usize).copied().unwrap_or(false) == (lit > 0)
    }
}

#[cfg(test)]
impl Clauses {
    /// Whether the clauses have a model in which the literals hold.
    pub fn allow(&self, assumptions: &[i32]) -> bool {
        let mut solver = cadical_sys::CaDiCal::new();
        solver.resize(self.variables);
        for &lit in self.literals.iter() {
            solver.add(lit);
        }
        for &lit in assumptions.iter() {
            solver.assume(lit);
        }
        matches!(solver.solve(), cadical_sys::Status::SATISFIABLE)
    }

    /// A new variable for each weight; and each way to set them, with what the true ones weigh.
    pub fn weighted(&mut self, weights: &[i64]) -> (Vec<(i32, i64)>, Vec<Setting>) {
        let terms: Vec<(i32, i64)> = weights.iter().map(|&weight| (self.new_variable(), weight)).collect();
        let setting = |bits: usize| Setting {
            literals: terms
                .iter()
                .enumerate()
                .map(|(at, term)| if bits >> at & 1 == 1 { term.0 } else { -term.0 })
                .collect(),
            weight: weights.iter().enumerate().map(|(at, weight)| (bits >> at & 1) as i64 * weight).sum(),
        };
        let settings = (0..1 << weights.len()).map(setting).collect();
        (terms, settings)
    }
}

#[cfg(test)]
pub(super) struct Setting {
    pub literals: Vec<i32>,
    pub weight: i64,
}
