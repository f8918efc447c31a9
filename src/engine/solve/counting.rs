//! The number of models, by listing them on two threads and by counting components, whichever is done first.
//!
//! A lister that has run out takes the earliest unsearched part from the other. The counter gets half of the work while
//! its cache and its splits pay, and otherwise a little.

use num_bigint::BigUint;

use super::cdcl::{Budget, Solver, Status};
use super::components::Counter;
use super::enumeration::{Backtracking, Projection};
use super::rounds::Rounds;
use crate::base::settings::{Settings, Technique};
use crate::base::source::Result;
use crate::base::threads::side_by_side;
use crate::engine::tuning::{self, IDLE_COUNTER_SHARE};

struct Lister {
    solver: Solver,
    /// None while it has nothing to search.
    walk: Option<Backtracking>,
}

impl Lister {
    /// How many models it finds in so many ticks, up to `most`.
    fn run(&mut self, projection: &Projection, ticks: u64, most: u64) -> u64 {
        let (budget, mut found) = (Budget::until(self.solver.ticks + ticks), 0);
        while let Some(walk) = self.walk.as_mut().filter(|_| found < most) {
            match walk.next(&mut self.solver, projection, budget) {
                Status::Model => found += 1,
                Status::NoModel => self.walk = None,
                Status::Undecided => break,
            }
        }
        found
    }

    fn help(&mut self, other: &mut Self) {
        if self.walk.is_none() {
            self.walk = other.walk.as_mut().and_then(Backtracking::split_off).map(Backtracking::within);
        }
    }
}

/// Counts up to `most`, or a little further. After an error, `count` has the models that were listed.
pub(super) fn count(
    solver: Solver,
    projection: &Projection,
    new_counter: impl FnOnce(&Solver) -> Option<Counter>,
    most: Option<u64>,
    settings: &Settings,
    count: &mut BigUint,
) -> Result<()> {
    let (most, mut rounds) = (most.unwrap_or(u64::MAX), Rounds::new(settings));
    let mut first = Lister { solver, walk: Some(Backtracking::default()) };
    let mut listed = first.run(projection, rounds.next(), most);
    *count = listed.into();
    if first.walk.is_none() || listed >= most {
        return Ok(());
    }

    // What fails at the root would otherwise be found again under each path, and by each solver.
    if let Some(walk) = &mut first.walk {
        walk.move_on(&mut first.solver, projection);
        first.solver.probe(3 * tuning::shortest_round(settings));
    }
    let mut second = Lister { solver: first.solver.clone(), walk: None };
    let mut counter = settings.uses(Technique::Components).then(|| new_counter(&first.solver)).flatten();
    while (first.walk.is_some() || second.walk.is_some()) && listed < most {
        settings.check()?;
        settings.monitor.announce(format!("counting: {listed} so far"));
        second.help(&mut first);
        first.help(&mut second);
        // The second shares its time with the counter, so a last part that cannot be split goes to the first.
        if first.walk.is_none() {
            std::mem::swap(&mut first, &mut second);
        }

        let (ticks, lacking) = (rounds.next().min(tuning::LONGEST_COUNTING_ROUND), most - listed);
        let pays = counter.as_ref().is_some_and(|it| tuning::counter_pays(it.savings, it.decisions, it.solver.ticks));
        let counted = match counter {
            Some(_) if pays => ticks,
            Some(_) => ticks / IDLE_COUNTER_SHARE,
            None => 0,
        };
        let (own, (other, total)) = side_by_side(
            settings,
            || first.run(projection, ticks, lacking),
            || {
                let total = counter.as_mut().and_then(|counter| counter.count(counter.solver.ticks + counted));
                (second.run(projection, ticks - counted, lacking), total)
            },
        );
        listed += own + other;
        if let Some(total) = total {
            settings.monitor.note_technique(Technique::Components);
            *count = total;
            return Ok(());
        }
        *count = listed.into();
    }
    Ok(())
}
