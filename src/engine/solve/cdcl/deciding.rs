//! The next decision.
//!
//! A *choice* is a set of options of which exactly one holds, such as a function's values. Taking an option says far more
//! than refusing it, so an option is always decided true. In the stable mode, the choice with the fewest options left goes
//! first.

use super::{Literal, Solver};

/// Looking through more options than this for each decision would take longer than it saves.
const MOST_OPTIONS: usize = 60_000;

#[derive(Clone, Default)]
pub(super) struct Choices {
    /// Each with the option that it was last seen to have taken.
    all: Vec<(Literal, Vec<Literal>)>,
    options: usize,
    /// For each literal.
    is_option: Vec<bool>,
}

impl Solver {
    /// Says that exactly one of these literals holds, as constraints that were added before see to.
    pub fn note_choice(&mut self, options: Vec<Literal>) {
        let choices = &mut self.choices;
        choices.is_option.resize(self.values.len(), false);
        options.iter().for_each(|option| choices.is_option[option.index()] = true);
        choices.options += options.len();
        choices.all.push((Literal::FALSE, options));
    }

    pub(super) fn next_decision(&mut self) -> Option<Literal> {
        let is_free = !self.schedule.keeps_to_model();
        if is_free
            && self.schedule.is_stable()
            && self.choices.options <= MOST_OPTIONS
            && let Some(option) = self.most_constrained_option()
        {
            return Some(option);
        }
        while self.trail.len() < self.assigned.len() {
            let variable = self.order.first()?;
            self.ticks += 2;
            self.order.remove_first();
            let literal = Literal::of(variable);
            if self.is_open(literal) {
                let is_option = is_free && self.choices.is_option.get(literal.index()) == Some(&true);
                return Some(
                    literal.signed(is_option || self.schedule.phase(variable).unwrap_or(self.phases[variable])),
                );
            }
        }
        None
    }

    /// Among equals, the choice that was in the most conflicts; and of its options the one that it last had.
    fn most_constrained_option(&mut self) -> Option<Literal> {
        let (values, order, mut work) = (&self.values, &self.order, self.choices.all.len());
        let is_open = |option: &&Literal| values[option.index()] == 0;
        let activity = |option: &Literal| order.activity(option.variable());
        let mut best: Option<(usize, f64, &[Literal])> = None;
        for (taken, options) in self.choices.all.iter_mut().filter(|choice| values[choice.0.index()] <= 0) {
            let most = best.map_or(usize::MAX, |best| best.0 + 1);
            let open = options.iter().filter(is_open).take(most).count();
            work += options.len();
            if open == 0 {
                *taken = options.iter().copied().find(|option| values[option.index()] > 0).unwrap_or(*taken);
            } else if open < most {
                let activity = options.iter().filter(is_open).map(activity).sum();
                if best.is_none_or(|best| open < best.0 || activity > best.1) {
                    best = Some((open, activity, options));
                }
            }
        }
        self.ticks += work as u64 / 12;
        let rank =
            |option: &Literal| (self.phases[option.variable()] == option.is_positive(), activity(option).to_bits());
        best?.2.iter().filter(is_open).rev().max_by_key(|option| rank(option)).copied()
    }
}
