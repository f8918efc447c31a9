//! Terms whose values are open, and comparisons between them.
//!
//! Sums, differences and multiples stay linear: a comparison is then one literal of an order encoding for one open
//! term, a ladder as long as a range for two, and a threshold gate over binary digits for more. A product of open
//! terms multiplies their digits. Only what is not linear in integers lists its cases.
//!
//! Comparisons are built from "at least" literals wherever a term can be undecided inside a definition, which makes
//! them true just where they hold for its whole interval.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::circuit::{Circuit, IntegerTerm, Lit, Sum};
use crate::base::source::Limit;
use crate::base::source::{Diagnostic, Error, Result, Span};
use crate::data::{Number, Row, Value, greatest_common_divisor};
use crate::engine::ir::{Operation, overflow};
use crate::engine::tuning::{FEW_CASES, FEW_VALUES, MOST_COMPARED_VALUES, MOST_LADDERS};
use crate::language::logic::{Comparison, Operator};

#[derive(Clone)]
pub(crate) enum Operand {
    /// `None` is undefined.
    Known(Option<Value>),
    Choice(Rc<Choice>),
    Linear(Rc<Linear>),
}

/// A term with listed values, of which it has at most one.
pub(crate) struct Choice {
    /// Sorted.
    values: Vec<Value>,
    is: Vec<Lit>,
    pub(super) defined: Lit,
    at_least: OnceCell<Vec<Lit>>,
    digits: OnceCell<Sum>,
    /// Whether `at_least` came first, and says more than `is` while the term is undecided.
    is_ordered: bool,
    /// Whether clauses see to it that it has exactly one value.
    is_exclusive: bool,
    /// What it adds to a sum above its least value.
    excess: OnceCell<Sum>,
}

/// An integer: the constant, plus the weights of the true literals, plus multiples of choices of integers.
#[derive(Clone)]
pub(crate) struct Linear {
    pub defined: Lit,
    pub constant: i128,
    pub literals: Sum,
    pub choices: Vec<(Rc<Choice>, i64)>,
}

/// A constant, plus the weights of the true literals.
#[derive(Clone, Default)]
pub(crate) struct Cost {
    pub constant: i64,
    pub terms: Sum,
}

/// Arithmetic for the term at `span`, which may list up to `most` cases.
pub(crate) struct Arithmetic<'c> {
    pub circuit: &'c mut Circuit,
    pub span: &'c Span,
    pub most: usize,
}

impl Choice {
    pub(super) fn cases(&self) -> impl Iterator<Item = (Value, Lit)> + '_ {
        self.values.iter().copied().zip(self.is.iter().copied())
    }

    fn integer(&self, at: usize) -> i128 {
        self.values[at].as_integer().map_or(0, i128::from)
    }

    /// Whether it has the value at this position or a later one.
    fn from(&self, at: usize, circuit: &mut Circuit) -> Lit {
        let ladder = self.at_least.get_or_init(|| {
            let mut ladder = self.is.clone();
            for at in (1..ladder.len().saturating_sub(1)).rev() {
                ladder[at] = circuit.any([ladder[at], ladder[at + 1]]);
            }
            ladder[0] = self.defined;
            if self.is_exclusive {
                circuit.ladders.push(self.is.iter().copied().zip(ladder.iter().copied()).collect());
            }
            ladder
        });
        ladder.get(at).copied().unwrap_or(Lit::FALSE)
    }

    fn at_least(&self, bound: i128, circuit: &mut Circuit) -> Lit {
        self.from(
            self.values.partition_point(|value| value.as_integer().is_some_and(|value| i128::from(value) < bound)),
            circuit,
        )
    }

    /// What it has above its least value, as weighted literals.
    fn excess(&self, circuit: &mut Circuit) -> &Sum {
        self.excess.get_or_init(|| {
            let rungs = 1..self.values.len();
            let step = |at: usize| (self.integer(at) - self.integer(at - 1)) as i64;
            let parts = match self.is_ordered || self.values.len() <= FEW_VALUES {
                true => rungs.clone().map(|at| (self.from(at, circuit), step(at))).collect(),
                false => self.binary(circuit).clone(),
            };
            if (self.is_ordered || self.is_exclusive) && self.values.len() > 2 {
                // A sum may divide all its weights by what they have in common.
                let unit = parts
                    .iter()
                    .filter(|part| part.0 != Lit::FALSE)
                    .fold(0, |unit, part| greatest_common_divisor(unit, part.1));
                let unit = rungs.clone().map(step).fold(unit, greatest_common_divisor);
                let ladder = rungs
                    .map(|at| ((self.integer(at) - self.integer(0)) as i64 / unit, self.from(at, circuit)))
                    .collect();
                circuit.integers.push(IntegerTerm {
                    parts: parts.iter().map(|&(lit, weight)| (lit, weight / unit)).collect(),
                    ladder,
                });
            }
            parts
        })
    }

    fn binary(&self, circuit: &mut Circuit) -> &Sum {
        self.digits.get_or_init(|| {
            let above: Vec<i128> = (0..self.values.len()).map(|at| self.integer(at) - self.integer(0)).collect();
            let places = (0..62).take_while(|place| above[above.len() - 1] >> place > 0);
            let digit = |place: u32| {
                let with_digit = self.is.iter().zip(&above).filter(|(_, above)| *above >> place & 1 == 1);
                (circuit.any(with_digit.map(|(&is, _)| is)), 1 << place)
            };
            places.map(digit).collect()
        })
    }
}

impl Operand {
    /// A term with these values, which exclude each other. `is_total` says that it has one for sure.
    pub fn among(mut cases: Vec<(Value, Lit)>, is_total: bool, circuit: &mut Circuit) -> Self {
        cases.retain(|&(_, is)| is != Lit::FALSE);
        cases.sort_unstable();
        if let Some(&(value, _)) = cases.iter().find(|&&(_, is)| is == Lit::TRUE) {
            return Self::Known(Some(value));
        } else if cases.is_empty() {
            return Self::Known(None);
        }
        let (values, is): (Vec<Value>, Vec<Lit>) = cases.into_iter().unzip();
        let defined = if is_total { Lit::TRUE } else { circuit.any(is.iter().copied()) };
        Self::Choice(Rc::new(Choice {
            values,
            is,
            defined,
            at_least: OnceCell::new(),
            digits: OnceCell::new(),
            is_ordered: false,
            is_exclusive: false,
            excess: OnceCell::new(),
        }))
    }

    /// The same, for which clauses see to it that it has exactly one value.
    pub(super) fn exclusive(mut self) -> Self {
        if let Self::Choice(choice) = &mut self
            && let Some(choice) = Rc::get_mut(choice)
        {
            choice.is_exclusive = true;
        }
        self
    }

    /// A term that always has one of these sorted values, given by whether it has at least each.
    pub(super) fn ordered(ladder: Vec<(Value, Lit)>, circuit: &mut Circuit) -> Self {
        let reached = ladder.iter().rposition(|&(_, from)| from == Lit::TRUE).unwrap_or(0);
        let (values, from): (Vec<Value>, Vec<Lit>) =
            ladder.into_iter().skip(reached).filter(|&(_, from)| from != Lit::FALSE).unzip();
        if values.len() <= 1 {
            return Self::Known(values.first().copied());
        }
        let is = (0..values.len())
            .map(|at| circuit.all([from[at], !from.get(at + 1).copied().unwrap_or(Lit::FALSE)]))
            .collect();
        Self::Choice(Rc::new(Choice {
            values,
            is,
            defined: Lit::TRUE,
            at_least: from.into(),
            digits: OnceCell::new(),
            is_ordered: true,
            is_exclusive: false,
            excess: OnceCell::new(),
        }))
    }

    /// One where the literal holds, and otherwise zero.
    pub(super) fn count(lit: Lit) -> Self {
        Self::Linear(Rc::new(Linear { defined: Lit::TRUE, constant: 0, literals: vec![(lit, 1)], choices: Vec::new() }))
    }

    pub fn defined(&self) -> Lit {
        match self {
            Self::Known(value) => Lit::TRUE.signed(value.is_some()),
            Self::Choice(choice) => choice.defined,
            Self::Linear(linear) => linear.defined,
        }
    }

    /// The same term, where it is an integer wherever it is defined.
    pub(super) fn linear(&self) -> Option<Linear> {
        let plain =
            |constant: i128| Linear { defined: self.defined(), constant, literals: Vec::new(), choices: Vec::new() };
        match self {
            Self::Known(value) => Some(plain((*value)?.as_integer()?.into())),
            Self::Choice(choice) if choice.values.iter().all(|value| value.as_integer().is_some()) => {
                Some(Linear { choices: vec![(choice.clone(), 1)], ..plain(0) })
            }
            Self::Choice(_) => None,
            Self::Linear(linear) => Some(Linear::clone(linear)),
        }
    }

    pub(super) fn may_be_infinite(&self) -> bool {
        let ends = match self {
            Self::Known(value) => [value.as_ref(), None],
            Self::Choice(choice) => [choice.values.first(), choice.values.last()],
            Self::Linear(_) => return false,
        };
        ends.into_iter().flatten().any(|end| end.as_float().is_some_and(f64::is_infinite))
    }

    /// How many values it may have.
    pub(super) fn breadth(&self) -> usize {
        match self {
            Self::Known(_) => 1,
            Self::Choice(choice) => choice.values.len(),
            Self::Linear(linear) => linear.combinations().min(linear.width()),
        }
    }

    /// The literals that its value follows from.
    pub fn literals(&self) -> Vec<Lit> {
        let mut all = vec![self.defined()];
        match self {
            Self::Known(_) => {}
            Self::Choice(choice) => all.extend(&choice.is),
            Self::Linear(linear) => {
                all.extend(linear.literals.iter().map(|&(lit, _)| lit));
                all.extend(linear.choices.iter().flat_map(|(choice, _)| &choice.is));
            }
        }
        all
    }

    /// Its value where [`Operand::literals`] have these.
    pub fn value(&self, holds: &dyn Fn(Lit) -> bool) -> Option<Value> {
        let chosen = |choice: &Choice| choice.is.iter().position(|&is| holds(is));
        match self {
            Self::Known(value) => *value,
            Self::Choice(choice) => chosen(choice).map(|at| choice.values[at]),
            Self::Linear(linear) => {
                let weights =
                    linear.literals.iter().filter(|(lit, _)| holds(*lit)).map(|&(_, weight)| i128::from(weight));
                let multiples = linear
                    .choices
                    .iter()
                    .map(|(one, factor)| one.integer(chosen(one).unwrap_or(0)) * i128::from(*factor));
                let total = i64::try_from(linear.constant + weights.chain(multiples).sum::<i128>()).ok();
                total.filter(|_| holds(linear.defined)).map(Value::from)
            }
        }
    }

    /// It as a sum of weights, where it is an integer that leaves room to calculate.
    pub fn as_cost(&self, circuit: &mut Circuit) -> Option<Cost> {
        let Linear { constant, literals, .. } = self.linear().filter(Linear::fits)?.flat(false, circuit);
        Some(Cost { constant: constant.try_into().ok()?, terms: literals })
    }

    /// Its position among its values, and those; where it is no integer, but has listed values.
    pub fn ranked(&self, circuit: &mut Circuit) -> Option<(Self, Vec<Value>)> {
        let Self::Choice(choice) = self else { return None };
        let rung = |at: usize| (Value::from(at as i64), if at == 0 { Lit::TRUE } else { choice.from(at, circuit) });
        let ladder = self.linear().is_none().then(|| (0..choice.values.len()).map(rung).collect())?;
        Some((Self::ordered(ladder, circuit), choice.values.clone()))
    }

    /// A number below which it cannot lie, where it is an integer.
    pub fn floor(&self) -> Option<i64> {
        i64::try_from(self.linear()?.interval().0).ok()
    }
}

impl Linear {
    pub(super) fn interval(&self) -> (i128, i128) {
        let weights = self.literals.iter().map(|&(_, weight)| (0, i128::from(weight)));
        let ends = |(choice, factor): &(Rc<Choice>, i64)| {
            (choice.integer(0) * i128::from(*factor), choice.integer(choice.values.len() - 1) * i128::from(*factor))
        };
        let widen = |(low, high): (i128, i128), (a, b): (i128, i128)| {
            (low.saturating_add(a.min(b)), high.saturating_add(a.max(b)))
        };
        weights.chain(self.choices.iter().map(ends)).fold((self.constant, self.constant), widen)
    }

    /// Whether its literals are the binary digits of what it has above the constant.
    pub(super) fn is_binary(&self) -> bool {
        self.choices.is_empty()
            && self.literals.iter().zip(0..).all(|(&(_, weight), place)| place < 62 && weight == 1 << place)
    }

    fn width(&self) -> usize {
        usize::try_from(self.interval().1 - self.interval().0 + 1).unwrap_or(usize::MAX)
    }

    fn combinations(&self) -> usize {
        let ways = self.literals.iter().map(|_| 2).chain(self.choices.iter().map(|(choice, _)| choice.values.len()));
        ways.fold(1, usize::saturating_mul)
    }

    /// The values that it may have. A few large weights leave most of the interval out.
    fn candidates(&self) -> BTreeSet<i128> {
        if self.width() < self.combinations() {
            return (self.interval().0..=self.interval().1).collect();
        }
        let multiples = |(choice, factor): &(Rc<Choice>, i64)| {
            (0..choice.values.len()).map(|at| choice.integer(at) * i128::from(*factor)).collect::<Vec<_>>()
        };
        let parts = self.literals.iter().map(|&(_, weight)| vec![0, weight.into()]);
        parts.chain(self.choices.iter().map(multiples)).fold(BTreeSet::from([self.constant]), |sums, part| {
            sums.iter().flat_map(|sum| part.iter().map(move |more| sum + more)).collect()
        })
    }

    /// Whether its values, and its distance between them, leave room to calculate.
    fn fits(&self) -> bool {
        let (low, high) = self.interval();
        i64::try_from(low).is_ok() && i64::try_from(high).is_ok() && high - low < 1 << 60
    }

    fn times(mut self, factor: i64) -> Option<Self> {
        self.constant = self.constant.checked_mul(factor.into())?;
        for weight in
            self.literals.iter_mut().map(|(_, weight)| weight).chain(self.choices.iter_mut().map(|(_, weight)| weight))
        {
            *weight = weight.checked_mul(factor)?;
        }
        self.choices.retain(|_| factor != 0);
        Some(self)
    }

    pub(super) fn plus(mut self, other: Self, circuit: &mut Circuit) -> Self {
        self.defined = circuit.all([self.defined, other.defined]);
        self.constant += other.constant;
        self.literals.extend(other.literals);
        self.choices.extend(other.choices);
        self
    }

    /// The same without choices.
    fn flat(&self, binary: bool, circuit: &mut Circuit) -> Self {
        let mut flat = Self { choices: Vec::new(), ..self.clone() };
        for (choice, factor) in &self.choices {
            flat.constant += choice.integer(0) * i128::from(*factor);
            let excess = if binary { choice.binary(circuit) } else { choice.excess(circuit) };
            flat.literals.extend(excess.iter().map(|&(lit, weight)| (lit, weight * factor)));
        }
        flat
    }

    /// Its value where `condition` holds, and otherwise zero.
    pub(super) fn only_if(&self, condition: Lit, circuit: &mut Circuit) -> Self {
        if condition == Lit::TRUE {
            return self.clone();
        }
        let Self { defined, constant, mut literals, choices } = self.flat(false, circuit);
        for (lit, _) in &mut literals {
            *lit = circuit.all([*lit, condition]);
        }
        literals.push((condition, constant as i64));
        Self { defined, constant: 0, literals, choices }
    }

    /// Whether it is `bound` or more, given that it is defined.
    pub(super) fn at_least(&self, bound: i128, circuit: &mut Circuit) -> Lit {
        let (low, high) = self.interval();
        if bound <= low || bound > high {
            return Lit::TRUE.signed(bound <= low);
        }
        let multiple =
            |(choice, factor): &(Rc<Choice>, i64), bound: i128, circuit: &mut Circuit| match i128::from(*factor) {
                factor if factor > 0 => choice.at_least((bound + factor - 1).div_euclid(factor), circuit),
                factor => !choice.at_least((-bound).div_euclid(-factor) + 1, circuit),
            };
        let rest = bound - self.constant;
        match &self.choices[..] {
            [only] if self.literals.is_empty() => return multiple(only, rest, circuit),
            [a, b] if self.literals.is_empty() => {
                let ((short, factor), long) = if a.0.values.len() <= b.0.values.len() { (a, b) } else { (b, a) };
                let uses = circuit.pair_uses.entry([(short.is[0], *factor), (long.0.is[0], long.1)]).or_default();
                *uses += 1;
                if *uses <= MOST_LADDERS || short.values.len() <= 2 * FEW_VALUES {
                    // For each value of the one: if it gives no more than with that value, the other gives the rest.
                    let rung = |at: usize| {
                        let gives_more =
                            if *factor > 0 { short.from(at + 1, circuit) } else { !short.from(at, circuit) };
                        let other = multiple(long, rest - short.integer(at) * i128::from(*factor), circuit);
                        circuit.any([gives_more, other])
                    };
                    let rungs: Vec<Lit> = (0..short.values.len()).map(rung).collect();
                    return circuit.all(rungs);
                }
            }
            _ => {}
        }
        let flat = self.flat(false, circuit);
        circuit.at_least(flat.literals, bound - flat.constant)
    }

    /// Whether it is `value`, given that it is defined.
    fn is(&self, value: i128, circuit: &mut Circuit) -> Lit {
        if let ([(only, factor)], []) = (&self.choices[..], &self.literals[..])
            && !only.is_ordered
        {
            let (rest, factor) = (value - self.constant, i128::from(*factor));
            let own = i64::try_from(rest / factor).ok().filter(|_| rest % factor == 0);
            return own
                .and_then(|own| only.values.binary_search(&own.into()).ok())
                .map_or(Lit::FALSE, |at| only.is[at]);
        }
        let bounds = [self.at_least(value, circuit), !self.at_least(value + 1, circuit)];
        circuit.all(bounds)
    }
}

impl Arithmetic<'_> {
    pub(super) fn checked(&self, linear: Option<Linear>) -> Result<Operand> {
        let linear = linear.filter(Linear::fits).ok_or_else(|| overflow(self.span))?;
        let is_known = linear.defined == Lit::TRUE
            && linear.choices.is_empty()
            && linear.literals.iter().all(|&(_, weight)| weight == 0);
        Ok(if is_known {
            Operand::Known(Some((linear.constant as i64).into()))
        } else {
            Operand::Linear(linear.into())
        })
    }

    pub(super) fn allow(&self, cases: usize) -> Result<()> {
        if cases.saturating_add(self.circuit.size()) <= self.most {
            return Ok(());
        }
        let error = Diagnostic::error(format!("this term has too many cases to list: {cases} or more")).at(self.span);
        Err(Error::too_large(
            error.help("keep it to integers with `+`, `-` and `*`, or narrow its types").past(Limit::Ground),
        ))
    }

    /// Each value that the term may have, with the literal for it.
    pub(super) fn cases(&mut self, operand: &Operand) -> Result<Vec<(Value, Lit)>> {
        Ok(match operand {
            Operand::Known(value) => value.iter().map(|&value| (value, Lit::TRUE)).collect(),
            Operand::Choice(choice) => choice.cases().collect(),
            Operand::Linear(linear) => {
                self.allow(operand.breadth().saturating_mul(16))?;
                let values = linear.candidates();
                let case = |value: i128| {
                    let is = linear.is(value, self.circuit);
                    (Value::from(value as i64), self.circuit.all([linear.defined, is]))
                };
                values.into_iter().map(case).filter(|&(_, is)| is != Lit::FALSE).collect()
            }
        })
    }

    /// Joins the cases that have the same value.
    pub(super) fn merged(&mut self, cases: BTreeMap<Value, Vec<Lit>>, is_total: bool) -> Operand {
        let cases = cases.into_iter().map(|(value, ways)| (value, self.circuit.any(ways))).collect();
        Operand::among(cases, is_total, self.circuit)
    }

    pub fn operate(&mut self, operation: &Operation, operands: &[Operand]) -> Result<Operand> {
        let combinations = operands.iter().map(Operand::breadth).fold(1, usize::saturating_mul);
        if let (Operation::Arithmetic(operator), true) =
            (operation, combinations > 1 || operands.iter().any(|one| !matches!(one, Operand::Known(_))))
            && let Some(linear) = operands.iter().map(Operand::linear).collect::<Option<Vec<Linear>>>()
            && let Some(result) = self.linear_operation(*operator, linear, combinations)
        {
            return result;
        }

        self.allow(combinations)?;
        let mut rows = vec![(Row::new(), Lit::TRUE)];
        for operand in operands {
            let cases = self.cases(operand)?;
            let pairs = rows.iter().flat_map(|row| cases.iter().map(move |case| (row, case)));
            rows = pairs
                .map(|((row, so_far), &(value, is))| {
                    (row.iter().copied().chain([value]).collect(), self.circuit.all([*so_far, is]))
                })
                .collect();
        }

        let mut results: BTreeMap<Value, Vec<Lit>> = BTreeMap::new();
        let mut is_total = operands.iter().all(|operand| operand.defined() == Lit::TRUE);
        for (row, is) in rows {
            match operation.apply(&row, self.span)? {
                Some(value) => results.entry(value).or_default().push(is),
                None => is_total = false,
            }
        }
        Ok(self.merged(results, is_total))
    }

    /// `None` where listing the cases is the only way, or the better one.
    fn linear_operation(
        &mut self,
        operator: Operator,
        mut operands: Vec<Linear>,
        combinations: usize,
    ) -> Option<Result<Operand>> {
        if !operands.iter().all(Linear::fits) {
            return None;
        }
        let (last, first) = (operands.pop()?, operands.pop());
        let constant = |linear: &Linear| {
            (linear.choices.is_empty() && linear.literals.is_empty() && linear.defined == Lit::TRUE)
                .then_some(linear.constant as i64)
        };

        let result = match (operator, first) {
            (Operator::Negate, None) => last.times(-1),
            (Operator::Add, Some(first)) => Some(first.plus(last, self.circuit)),
            (Operator::Subtract, Some(first)) => last.times(-1).map(|last| first.plus(last, self.circuit)),
            (Operator::Multiply, Some(first)) => match (constant(&first), constant(&last)) {
                (Some(factor), _) => last.times(factor),
                (_, Some(factor)) => first.times(factor),
                _ if combinations <= FEW_CASES => return None,
                _ => self.product(&first, &last),
            },
            (Operator::Absolute, None) if last.interval().0 >= 0 => Some(last),
            (Operator::Absolute, None)
                if combinations > FEW_CASES / 4 && last.choices.len() + last.literals.len() > 1 =>
            {
                let is_natural = last.at_least(0, self.circuit);
                let kept = last.only_if(is_natural, self.circuit);
                last.only_if(!is_natural, self.circuit).times(-1).map(|turned| kept.plus(turned, self.circuit))
            }
            _ => return None,
        };
        Some(self.checked(result))
    }

    fn product(&mut self, a: &Linear, b: &Linear) -> Option<Linear> {
        let (a, b) = (a.flat(true, self.circuit), b.flat(true, self.circuit));
        let mut product = b.clone().times(a.constant as i64)?;
        product.defined = self.circuit.all([a.defined, b.defined]);
        for &(digit, weight) in &a.literals {
            let partial = b.only_if(digit, self.circuit).times(weight)?;
            product = product.plus(partial, self.circuit);
        }
        Some(product)
    }

    /// False where a side is undefined.
    pub fn compare(&mut self, left: &Operand, comparison: Comparison, right: &Operand) -> Result<Lit> {
        let defined = self.circuit.all([left.defined(), right.defined()]);
        let holds = match comparison {
            _ if defined == Lit::FALSE => Lit::FALSE,
            Comparison::Equal => self.equal(left, right)?,
            Comparison::Unequal => !self.equal(left, right)?,
            Comparison::AtLeast => self.exceeds(left, right, false)?,
            Comparison::Greater => self.exceeds(left, right, true)?,
            Comparison::AtMost => !self.exceeds(left, right, true)?,
            Comparison::Less => !self.exceeds(left, right, false)?,
        };
        Ok(self.circuit.all([defined, holds]))
    }

    /// Whether the two are equal, case by case, where their difference is between two small choices. That propagates
    /// better than ladders do, but is right only for terms that cannot be undecided.
    pub fn equal_by_cases(&mut self, left: &Operand, right: &Operand) -> Option<Lit> {
        let difference = self.difference(left, right).filter(|difference| difference.literals.is_empty())?;
        let [(first, factor), second] = &difference.choices[..] else { return None };
        if first.values.len() > MOST_COMPARED_VALUES || first.is_ordered || second.0.is_ordered {
            return None;
        }
        let (other, mut ways) = (Linear { choices: vec![second.clone()], ..difference.clone() }, Vec::new());
        for at in 0..first.values.len() {
            let matching = other.is(-first.integer(at) * i128::from(*factor), self.circuit);
            ways.push(self.circuit.all([first.is[at], matching]));
        }
        Some(self.circuit.any(ways))
    }

    /// `left - right`, unless a side is no integer, or a choice that a constant is better compared with as it is.
    fn difference(&mut self, left: &Operand, right: &Operand) -> Option<Linear> {
        if matches!((left, right), (Operand::Choice(_) | Operand::Known(_), Operand::Known(_))) {
            return None;
        }
        let difference = left.linear()?.plus(right.linear()?.times(-1)?, self.circuit);
        Some(difference).filter(|linear| linear.interval().1 - linear.interval().0 < 1 << 61)
    }

    fn equal(&mut self, left: &Operand, right: &Operand) -> Result<Lit> {
        Ok(match (left, right) {
            (Operand::Known(a), Operand::Known(b)) => Lit::TRUE.signed(a == b),
            (Operand::Known(_), _) => self.equal(right, left)?,
            // An undecided aggregate spans the gaps between its values too.
            (Operand::Choice(choice), Operand::Known(value)) if !choice.is_ordered => {
                value.and_then(|value| choice.values.binary_search(&value).ok()).map_or(Lit::FALSE, |at| choice.is[at])
            }
            _ => match self.difference(left, right) {
                Some(difference) => difference.is(0, self.circuit),
                None => {
                    let bounds = [self.exceeds(left, right, false)?, !self.exceeds(left, right, true)?];
                    self.circuit.all(bounds)
                }
            },
        })
    }

    /// Whether `left` is at least `right`, or with `strictly` more, given that both are defined.
    fn exceeds(&mut self, left: &Operand, right: &Operand, strictly: bool) -> Result<Lit> {
        if let (Operand::Known(_), Operand::Choice(_) | Operand::Linear(_)) = (left, right) {
            return Ok(!self.exceeds(right, left, !strictly)?);
        } else if let Some(difference) = self.difference(left, right) {
            return Ok(difference.at_least(strictly.into(), self.circuit));
        }

        let is_enough = |value: &Value, bound: &Value| if strictly { value > bound } else { value >= bound };
        Ok(match (left, right) {
            (Operand::Known(a), Operand::Known(b)) => {
                Lit::TRUE.signed(a.zip(*b).is_some_and(|(a, b)| is_enough(&a, &b)))
            }
            (Operand::Choice(choice), Operand::Known(Some(bound))) => {
                choice.from(choice.values.partition_point(|value| !is_enough(value, bound)), self.circuit)
            }
            (Operand::Linear(linear), Operand::Known(Some(bound))) => match bound.as_number() {
                Some(Number::Integer(bound)) => linear.at_least(i128::from(bound) + i128::from(strictly), self.circuit),
                Some(Number::Float(bound)) => linear.at_least(bound.ceil().clamp(-1e30, 1e30) as i128, self.circuit),
                None => Lit::FALSE,
            },
            (_, Operand::Choice(choice)) => {
                let mut rungs = Vec::new();
                for (at, &value) in choice.values.iter().enumerate() {
                    let rung =
                        [!choice.from(at, self.circuit), self.exceeds(left, &Operand::Known(Some(value)), strictly)?];
                    rungs.push(self.circuit.any(rung));
                }
                self.circuit.all(rungs)
            }
            (Operand::Choice(_), _) => !self.exceeds(right, left, !strictly)?,
            _ => return Err(overflow(self.span)),
        })
    }
}
