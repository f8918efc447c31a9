//! How far a variable over time ranges, and formulas moved to one time point.

use super::moment::Moment;
use super::roles::Roles;
use crate::base::source::Span;
use crate::data::Value;
use crate::language::logic::{Aggregate, Comparison, Formula, Rewrite, Set, Symbol, Term, Time, Type, Variable, Visit};

/// How many points the scope looks ahead of the variable. `extra` adds to that for a fluent.
fn lookahead(variable: &Variable, scope: &Formula, time: &Time, extra: impl Fn(&Symbol) -> usize) -> usize {
    let mut furthest = 0;
    scope.walk(&mut |met| {
        let Visit::Symbol(symbol, arguments) = met else { return };
        let (position, more) = match time.fluents.get(symbol) {
            Some(&position) => (position, extra(symbol)),
            None if *symbol == time.next => (0, 1),
            None => return,
        };
        if let Moment::After(own, steps) = Moment::of(&arguments[position], time)
            && own == variable
        {
            furthest = furthest.max(steps + more);
        }
    });
    furthest
}

fn after(steps: usize, variable: &Variable, time: &Time) -> Term {
    (0..steps).fold(variable.term(), |point, _| Term::Apply(time.next.clone(), vec![point]))
}

/// Confines each variable over time to the points that have as many after them as the formula looks ahead.
pub(crate) struct WithinSteps<'a>(pub &'a Time);

impl Rewrite for WithinSteps<'_> {
    fn restriction(&self, variable: &Variable, scope: &Formula) -> Option<Formula> {
        let steps = lookahead(variable, scope, self.0, |_| 0);
        (steps > 0).then(|| Formula::Member(self.0.points.clone(), after(steps, variable, self.0)))
    }
}

/// Reads a formula as if numbered time ended at `last`: an atom about a later point is false.
pub(crate) struct Horizon<'a> {
    pub time: &'a Time,
    pub last: usize,
    /// With these, the inputs end one point earlier, as those of a plan do.
    pub roles: Option<&'a Roles>,
}

impl Horizon<'_> {
    fn extra(&self, fluent: &Symbol) -> usize {
        usize::from(self.roles.is_some_and(|roles| roles.is_of_step(fluent)))
    }

    fn leaves(&self, steps: usize, point: Term) -> Formula {
        Formula::compare(point, Comparison::AtMost, Term::Value((self.last as i64 - steps as i64).into()))
    }
}

impl Rewrite for Horizon<'_> {
    fn symbol(&self, symbol: &mut Symbol, arguments: &mut Vec<Term>) {
        let Some(&position) = self.time.fluents.get(symbol) else { return };
        let (argument, extra) = (arguments[position].clone(), self.extra(symbol));
        arguments[position] = match Moment::of(&argument, self.time) {
            Moment::After(..) => argument,
            Moment::Point(point) if point + extra <= self.last => argument,
            Moment::Point(_) => Term::Value((-1).into()),
            Moment::Other => {
                // The least of no points is infinite, and so no point.
                let condition = self.leaves(extra, argument.clone());
                let only = Set { variables: Vec::new(), condition, weight: argument };
                Term::Aggregate(Aggregate::Minimum, vec![only], Span::nowhere())
            }
        };
    }

    fn greatest(&self, of: &Type) -> Option<Term> {
        (*of == self.time.points).then(|| Term::Value((self.last as i64).into()))
    }

    fn restriction(&self, variable: &Variable, scope: &Formula) -> Option<Formula> {
        let steps = lookahead(variable, scope, self.time, |fluent| self.extra(fluent));
        (variable.of == self.time.points).then(|| self.leaves(steps, variable.term()))
    }
}

/// The formula with each of its variables over time confined to one point.
pub(crate) fn at_point(formula: &Formula, time: &Time, point: Value) -> Formula {
    struct At<'a>(&'a Time, Value);
    impl Rewrite for At<'_> {
        fn restriction(&self, variable: &Variable, _scope: &Formula) -> Option<Formula> {
            (variable.of == self.0.points).then(|| Formula::equal(variable.term(), Term::Value(self.1)))
        }
    }
    formula.rewritten(&At(time, point))
}

/// A formula about one time point, as the same about another.
pub(super) fn moved(formula: &Formula, time: &Time, point: usize) -> Formula {
    struct Move<'a>(&'a Time, Value);
    impl Rewrite for Move<'_> {
        fn symbol(&self, symbol: &mut Symbol, arguments: &mut Vec<Term>) {
            if let Some(&position) = self.0.fluents.get(symbol) {
                arguments[position] = Term::Value(self.1);
            }
        }
    }
    formula.rewritten(&Move(time, (point as i64).into()))
}

/// Turns what is written over `V_ss` or `V_bs` into the same about the time point `now`.
pub(crate) fn lifted<'a>(time: &'a Time, now: &'a Variable) -> impl Rewrite + 'a {
    struct Lift<'a>(&'a Time, &'a Variable);
    impl Rewrite for Lift<'_> {
        fn symbol(&self, symbol: &mut Symbol, arguments: &mut Vec<Term>) {
            for (fluent, &position) in &self.0.fluents {
                if let Some(steps) = fluent.timeless(position).iter().position(|own| own == symbol) {
                    arguments.insert(position, after(steps, self.1, self.0));
                    *symbol = fluent.clone();
                }
            }
        }
    }
    Lift(time, now)
}
