//! The value of a formula in a three-valued structure, straight from the definitions.

use crate::syntax::*;

/// Kleene's truth values, so that "and" is the minimum and "or" the maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    False,
    Unknown,
    True,
}

impl Truth {
    fn between(is_certain: bool, is_possible: bool) -> Self {
        [Self::False, Self::Unknown, Self::True][usize::from(is_certain) + usize::from(is_possible)]
    }

    fn of(holds: bool) -> Self {
        Self::between(holds, holds)
    }

    fn negated(self) -> Self {
        Self::between(self == Self::False, self != Self::True)
    }
}

/// One value that a term may have, and whether it has it. A function that is still being defined can have several,
/// and an undefined term has none. Only an aggregate with undecided members has `least < greatest`.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub least: f64,
    pub greatest: f64,
    pub truth: Truth,
}

impl Reading {
    fn exactly(value: f64, truth: Truth) -> Self {
        Self { least: value, greatest: value, truth }
    }

    fn compare(self, comparison: Comparison, other: Self) -> Truth {
        let less = |a: Self, b: Self| Truth::between(a.greatest < b.least, a.least < b.greatest);
        let (below, above) = (less(self, other), less(other, self));
        match comparison {
            Comparison::Less => below,
            Comparison::Greater => above,
            Comparison::AtMost => above.negated(),
            Comparison::AtLeast => below.negated(),
            Comparison::Equal => below.max(above).negated(),
            Comparison::Unequal => below.max(above),
        }
    }

    fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        let exactly = |value: f64| (value, value);
        let (least, greatest) = match operator {
            Operator::Add => (self.least + other.least, self.greatest + other.greatest),
            Operator::Subtract => (self.least - other.greatest, self.greatest - other.least),
            Operator::Multiply => exactly(self.value() * other.value()),
            Operator::Divide | Operator::Remainder if other.value() == 0.0 => return None,
            Operator::Divide => exactly(self.value() / other.value()),
            Operator::Remainder => exactly(self.value().rem_euclid(other.value())),
        };
        (!least.is_nan()).then_some(Self { least, greatest, truth: self.truth.min(other.truth) })
    }

    pub fn value(self) -> f64 {
        assert_eq!(self.least, self.greatest, "the language gives no meaning to this use of an undecided aggregate");
        self.least
    }
}

/// The least and the greatest value that the undecided members allow.
fn aggregate(kind: Aggregate, members: impl IntoIterator<Item = Reading>) -> Reading {
    let (neutral, combine): (f64, fn(f64, f64) -> f64) = match kind {
        Aggregate::Count | Aggregate::Sum => (0.0, |a, b| a + b),
        Aggregate::Product => (1.0, |a, b| a * b),
        Aggregate::Min => (f64::INFINITY, f64::min),
        Aggregate::Max => (f64::NEG_INFINITY, f64::max),
    };
    members.into_iter().fold(Reading::exactly(neutral, Truth::True), |without, member| {
        let (a, b) = (combine(without.least, member.value()), combine(without.greatest, member.value()));
        let (least, greatest) = match member.truth {
            Truth::False => (without.least, without.greatest),
            Truth::Unknown => (a.min(b).min(without.least), a.max(b).max(without.greatest)),
            Truth::True => (a.min(b), a.max(b)),
        };
        Reading { least, greatest, truth: Truth::True }
    })
}

/// What is certainly true, and what possibly is. A `scope` has the value of each variable, by its depth.
#[derive(Clone, Copy)]
pub struct Valuation<'a> {
    pub case: &'a Case,
    pub certain: &'a World,
    pub possible: &'a World,
}

impl<'a> Valuation<'a> {
    pub fn of(case: &'a Case, world: &'a World) -> Self {
        Self { case, certain: world, possible: world }
    }

    pub fn holds(self, formula: &Formula, scope: &[i64]) -> bool {
        self.truth(formula, scope) == Truth::True
    }

    /// The scope with each choice of values for the variables.
    pub fn instances(self, variables: &[Variable], scope: &[i64]) -> Vec<Row> {
        let types: Vec<Type> = variables.iter().map(|variable| variable.of).collect();
        let outer = variables.first().map_or(scope, |first| &scope[..first.depth]);
        self.case.rows(&types).iter().map(|values| [outer, values].concat()).collect()
    }

    fn lookup(self, symbol: usize, row: &[i64]) -> Truth {
        Truth::between(self.certain[symbol].contains(row), self.possible[symbol].contains(row))
    }

    /// The rows over `columns` that the terms may stand for.
    pub fn rows(self, terms: &[Term], columns: &[Type], scope: &[i64]) -> Vec<(Row, Truth)> {
        let mut rows = vec![(Row::new(), Truth::True)];
        for (term, &of) in terms.iter().zip(columns) {
            let (domain, mut longer) = (self.case.domain(of), Vec::new());
            for reading in self.readings(term, scope) {
                let from_least = &domain[domain.partition_point(|&element| (element as f64) < reading.least)..];
                for &element in from_least.iter().take_while(|&&element| element as f64 <= reading.greatest) {
                    let is_it = Truth::between(reading.least == reading.greatest, true).min(reading.truth);
                    longer.extend(rows.iter().map(|(row, truth)| ([row, &[element][..]].concat(), is_it.min(*truth))));
                }
            }
            rows = longer;
        }
        rows
    }

    pub fn truth(self, formula: &Formula, scope: &[i64]) -> Truth {
        let any = |truths: &mut dyn Iterator<Item = Truth>| truths.max().unwrap_or(Truth::False);
        match formula {
            Formula::Constant(holds) => Truth::of(*holds),
            Formula::Atom(symbol, terms) => {
                let rows = self.rows(terms, &self.case.symbols[*symbol].columns, scope);
                any(&mut rows.iter().map(|(row, truth)| self.lookup(*symbol, row).min(*truth)))
            }
            Formula::Member(of, term) => {
                any(&mut self.rows(std::slice::from_ref(term), &[*of], scope).iter().map(|(_, truth)| *truth))
            }
            Formula::Compare(Comparison::Unequal, left, right) => {
                self.compare(Comparison::Equal, left, right, scope).negated()
            }
            Formula::Compare(comparison, left, right) => self.compare(*comparison, left, right, scope),
            Formula::Not(inner) => self.truth(inner, scope).negated(),
            Formula::Connect(connective, left, right) => {
                let (left, right) = (self.truth(left, scope), self.truth(right, scope));
                match connective {
                    Connective::And => left.min(right),
                    Connective::Or => left.max(right),
                    Connective::Implies => left.negated().max(right),
                    Connective::If => left.max(right.negated()),
                    Connective::Iff => left.min(right).max(left.max(right).negated()),
                }
            }
            Formula::Quantify(quantifier, variables, body) => {
                let mut truths = self.instances(variables, scope).into_iter().map(|scope| self.truth(body, &scope));
                match *quantifier {
                    Quantifier::All => truths.min().unwrap_or(Truth::True),
                    Quantifier::Some => any(&mut truths),
                    Quantifier::Counting(comparison, number) => {
                        aggregate(Aggregate::Count, truths.map(|truth| Reading::exactly(1.0, truth)))
                            .compare(comparison, Reading::exactly(number as f64, Truth::True))
                    }
                }
            }
            Formula::EveryStep(time, body) => {
                let mut points = self.instances(&[*time], scope);
                if self.case.clock == Clock::LaidOut {
                    points.pop();
                }
                points.iter().map(|scope| self.truth(body, scope)).min().unwrap_or(Truth::True)
            }
        }
    }

    fn pairs(self, left: &Term, right: &Term, scope: &[i64]) -> Vec<(Reading, Reading)> {
        let rights = self.readings(right, scope);
        self.readings(left, scope).into_iter().flat_map(|left| rights.iter().map(move |&right| (left, right))).collect()
    }

    fn compare(self, comparison: Comparison, left: &Term, right: &Term, scope: &[i64]) -> Truth {
        let pairs = self.pairs(left, right, scope).into_iter();
        pairs.map(|(a, b)| a.compare(comparison, b).min(a.truth).min(b.truth)).max().unwrap_or(Truth::False)
    }

    pub fn readings(self, term: &Term, scope: &[i64]) -> Vec<Reading> {
        let known = |value: Option<&i64>| value.iter().map(|&&it| Reading::exactly(it as f64, Truth::True)).collect();
        let mapped = |inner: &Term, map: fn(f64) -> f64| -> Vec<Reading> {
            self.readings(inner, scope).iter().map(|it| Reading::exactly(map(it.value()), it.truth)).collect()
        };
        match term {
            Term::Number(number) => known(Some(number)),
            Term::Variable(variable) => known(Some(&scope[variable.depth])),
            Term::Least(of) => known(self.case.domain(*of).first()),
            Term::Greatest(of) => known(self.case.domain(*of).last()),
            Term::Now => known(self.case.domain(Type::Time).last()),
            Term::Nil | Term::Start => known(Some(&0)),
            Term::Negate(inner) => mapped(inner, |value| -value),
            Term::Abs(inner) => mapped(inner, f64::abs),
            Term::Square(inner) => mapped(inner, |value| value * value),
            Term::Boxed(inner) => mapped(inner, |item| item + 1.0),
            Term::Next(inner) => {
                let is_point = |next: &Reading| self.case.domain(Type::Time).contains(&(next.value() as i64));
                mapped(inner, |point| point + 1.0).into_iter().filter(is_point).collect()
            }
            Term::Arithmetic(operator, left, right) => {
                self.pairs(left, right, scope).into_iter().filter_map(|(a, b)| a.apply(*operator, b)).collect()
            }
            Term::Apply(symbol, terms) => {
                let mut readings = Vec::new();
                for (arguments, truth) in self.rows(terms, self.case.symbols[*symbol].arguments(), scope) {
                    for row in self.possible[*symbol].iter().filter(|row| row.starts_with(&arguments)) {
                        readings.push(Reading::exactly(row[terms.len()] as f64, truth.min(self.lookup(*symbol, row))));
                    }
                }
                readings
            }
            Term::Aggregate(kind, variables, condition, weight) => {
                let members = self.instances(variables, scope).into_iter().flat_map(|scope| {
                    let is_in = self.truth(condition, &scope);
                    self.readings(weight, &scope)
                        .into_iter()
                        .map(move |it| Reading { truth: it.truth.min(is_in), ..it })
                });
                vec![aggregate(*kind, members)]
            }
        }
    }
}
