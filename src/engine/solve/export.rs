//! The ground theory in the formats of other solvers. Each is exact without any propagator, and names the atoms in
//! comments.

use std::fmt::Write;

use super::Search;
use super::clauses::{Clauses, TRUE};
use super::level_ranking;
use super::tseitin::{Terms, Threshold};
use crate::base::source::Result;
use crate::engine::ground::{Cost, Lit};

/// A pseudo-Boolean sum. The format has no negated literals, so what those leave over comes with it.
fn opb_sum(terms: &[(i32, i64)]) -> (String, i64) {
    let (factors, constant) = super::tseitin::by_variable(terms);
    let text: String = factors.iter().map(|(variable, factor)| format!("{factor:+} x{variable} ")).collect();
    (if text.is_empty() { format!("+0 x{TRUE} ") } else { text }, constant)
}

impl Search {
    fn names(&self, comment: &str, prefix: &str) -> String {
        let names = self.ground.names(&self.program).into_iter().enumerate();
        let line = |(node, name): (usize, Option<String>)| {
            Some(format!("{comment} {prefix}{} {}\n", self.portfolio.cnf.literal(Lit::of(node)), name?))
        };
        names.filter_map(line).collect()
    }

    pub(super) fn encode_cost(&mut self, cost: &Cost) -> Result<Terms> {
        let (lits, weights): (Vec<Lit>, Vec<i64>) = cost.terms.iter().copied().unzip();
        Ok(self.encode(&lits)?.into_iter().zip(weights).collect())
    }

    pub fn dimacs(mut self) -> Result<String> {
        let clauses = self.portfolio.clausal(true)?.0.clauses.dimacs(&[]);
        Ok(self.names("c", "") + &clauses)
    }

    /// The format of the MaxSAT Evaluations since 2022.
    pub fn wcnf(mut self, cost: &Cost) -> Result<String> {
        let (factors, mut offset) = super::tseitin::by_variable(&self.encode_cost(cost)?);
        let mut text = String::new();
        for clause in self.portfolio.clausal(true)?.0.clauses.iter() {
            let _ = writeln!(text, "h {}0", clause.iter().map(|literal| format!("{literal} ")).collect::<String>());
        }
        for (variable, factor) in factors {
            offset += factor.min(0);
            let _ = writeln!(text, "{} {} 0", factor.abs(), if factor > 0 { -variable } else { variable });
        }
        Ok(format!("c offset {}\n{}{text}", offset + cost.constant, self.names("c", "")))
    }

    /// The linear format of the Pseudo-Boolean Competitions.
    pub fn opb(mut self, cost: Option<&Cost>) -> Result<String> {
        let objective =
            cost.map(|cost| self.encode_cost(cost).map(|terms| (opb_sum(&terms), cost.constant))).transpose()?;
        let cnf = &self.portfolio.cnf;
        let mut rankings = Clauses { literals: vec![TRUE, 0], ..cnf.clauses.clone() };
        level_ranking::encode(&self.portfolio.loops.all, &mut rankings);

        let mut lines = vec![format!("+1 x{TRUE} >= 1 ;")];
        let mut at_least = |terms: &[(i32, i64)], least: i64| {
            let (sum, constant) = opb_sum(terms);
            lines.push(format!("{sum}>= {} ;", least - constant));
        };
        for clause in cnf.clauses.iter().skip(1).chain(rankings.iter().skip(1)) {
            at_least(&clause.iter().map(|&literal| (literal, 1)).collect::<Terms>(), 1);
        }
        for set in &cnf.sets {
            at_least(&set.iter().map(|&literal| (literal, -1)).collect::<Terms>(), -1);
        }
        for &Threshold { own, sum, bound, .. } in &cnf.thresholds {
            let (terms, total) = (&cnf.sums[sum], cnf.sums[sum].iter().map(|term| term.1).sum::<i64>());
            if own != -TRUE {
                at_least(&[&terms[..], &[(-own, bound)]].concat(), bound);
            }
            if own != TRUE {
                let (negated, least) = (terms.iter().map(|&(literal, weight)| (-literal, weight)), total - bound + 1);
                at_least(&negated.chain([(own, least)]).collect::<Terms>(), least);
            }
        }

        let head = format!("* #variable= {} #constraint= {}\n", rankings.variables, lines.len());
        let (offset, objective) = objective.map_or_else(Default::default, |((sum, own), constant)| {
            (format!("* offset {}\n", own + constant), format!("min: {sum};\n"))
        });
        Ok(format!("{head}{offset}{}{objective}{}\n", self.names("*", "x"), lines.join("\n")))
    }
}
