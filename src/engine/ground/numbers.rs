//! Functions with many values, without an atom for each.
//!
//! Where an equation or a rule says what a value is, the function *stands for* that term. Otherwise its value is a
//! number in binary digits. An atom `F(a) = v` is then made only when something asks for it.
//!
//! Invariants: the digits that are made here follow from the user's symbols, so they add no models; and no function
//! stands for a term that it feeds through a definition, which would merge a sentence into that definition.

use std::rc::Rc;

use super::arithmetic::{Linear, Operand};
use super::{Grounder, Lit, Node};
use crate::base::source::{Result, Span};
use crate::data::{Domain, Row, Value};
use crate::engine::eval::{Side, Upper};
use crate::engine::ir::{Aggregation, Arg, Atom, Formula, Occurrence, Operation, Rel, Rule, Term, Var, overflow};
use crate::engine::tuning;
use crate::engine::tuning::MOST_RANGES;
use crate::language::logic::{Aggregate, Comparison, Operator};

/// Where a value comes from, if a condition holds.
type Source = (Lit, Operand);

/// A rule's body as an equation for its head's value, and the conditions beside that.
struct ValueRule<'a> {
    value: Equated<'a>,
    vars: Vec<Var>,
    conditions: Vec<&'a Formula>,
}

/// What a head's value equals.
#[derive(Clone, Copy)]
enum Equated<'a> {
    Term(&'a Term),
    /// The last cell of this atom of another function.
    Function(&'a Atom),
}

impl<'a> ValueRule<'a> {
    /// `None` where the value is not given by an equation alone.
    fn of(rule: &'a Rule, is_function: impl Fn(Rel) -> bool) -> Option<Self> {
        let (head, arguments) = rule.head.split_last()?;
        let (own, mut vars, mut conditions) = (head.var().filter(|_| !arguments.contains(head))?, vec![], vec![]);
        rule.body.flatten(&mut vars, &mut conditions);
        let [equation] = conditions.extract_if(.., |part| part.free().contains(&own)).collect::<Vec<_>>()[..] else {
            return None;
        };

        let value = match equation {
            Formula::Compare(Comparison::Equal, sides) => match &**sides {
                [Term::Arg(arg), term] | [term, Term::Arg(arg)] if arg == head && !term.mentions(own) => {
                    Equated::Term(term)
                }
                _ => return None,
            },
            Formula::Atom(atom) if is_function(atom.rel) && !atom.args[..atom.args.len() - 1].contains(head) => {
                Equated::Function(atom)
            }
            _ => return None,
        };
        Some(Self { value, vars, conditions })
    }
}

fn integer_ends(values: &Domain) -> Option<(i64, i64)> {
    let ranges = values.ranges();
    let ends = ranges.first().zip(ranges.last()).map(|(first, last)| (first.0, last.1));
    ends.filter(|(low, high)| {
        values.holds_only_integers() && ranges.len() <= MOST_RANGES && high.abs_diff(*low) < 1 << 58
    })
}

impl<'a> Grounder<'a> {
    fn compare(&mut self, left: &Operand, comparison: Comparison, right: &Operand) -> Result<Lit> {
        self.arithmetic().compare(left, comparison, right)
    }

    /// Digits are tied to their terms by clauses, which cannot speak of what a loop leaves undecided.
    pub(super) fn may_add_digits(&self) -> bool {
        self.nameable.is_some() && !self.in_recursion
    }

    fn has_digits(&self, operand: &Operand) -> bool {
        matches!(operand, Operand::Linear(sum) if self.ground.circuit.has_digits(sum.literals.iter().copied()))
    }

    pub(super) fn is_wide(&self, operand: &Operand) -> bool {
        self.has_digits(operand) || tuning::is_wide(&self.program.settings, operand.breadth() as f64)
    }

    fn is_value(&mut self, operand: &Operand, value: Value) -> Result<Lit> {
        self.compare(operand, Comparison::Equal, &Operand::Known(Some(value)))
    }

    /// Whether it is defined, and in the domain.
    fn is_within(&mut self, operand: &Operand, domain: &Domain) -> Result<Lit> {
        let linear = match operand {
            Operand::Linear(linear) if domain.size().is_finite() || domain.holds_only_integers() => linear,
            Operand::Linear(linear) if domain.holds_all_numbers() => return Ok(linear.defined),
            _ => {
                let cases = self.arithmetic().cases(operand)?;
                let fitting: Vec<Lit> =
                    cases.iter().filter(|case| domain.contains(case.0)).map(|case| case.1).collect();
                return Ok(if fitting.len() == cases.len() {
                    operand.defined()
                } else {
                    self.ground.circuit.any(fitting)
                });
            }
        };

        let circuit = &mut self.ground.circuit;
        let is_in = |(low, high): (i64, i64)| {
            let ends = [linear.at_least(low.into(), circuit), !linear.at_least(i128::from(high) + 1, circuit)];
            circuit.all(ends)
        };

        let ways: Vec<Lit> = domain.clipped(i64::MIN, i64::MAX).map(is_in).collect();
        let is_in_one = circuit.any(ways);
        Ok(circuit.all([linear.defined, is_in_one]))
    }

    /// A new number from `low` to `high`. Where it is undefined, its digits are zero.
    pub(super) fn digits(&mut self, (low, high): (i64, i64), defined: Lit) -> Operand {
        let places = (0..62).take_while(|place| high.abs_diff(low) >> place > 0);
        let literals = self.ground.circuit.new_digits(places.count());
        for &(digit, _) in &literals {
            self.ground.add_clause(&[defined, !digit]);
        }
        let number = Linear { defined, constant: low.into(), literals, choices: Vec::new() };
        let is_too_large = number.at_least(i128::from(high) + 1, &mut self.ground.circuit);
        self.ground.add_clause(&[!is_too_large]);
        Operand::Linear(Rc::new(number))
    }

    /// Digits for the least range that holds all that the terms can be, as far as that lies within `limits`.
    fn digits_around(&mut self, sources: &[Source], limits: (i64, i64), defined: Lit) -> Option<Operand> {
        let intervals = sources.iter().map(|(_, term)| Some(term.linear()?.interval())).collect::<Option<Vec<_>>>()?;
        let (low, high) = intervals.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let low = low.clamp(limits.0.into(), limits.1.into()) as i64;
        let high = high.clamp(low.into(), limits.1.into()) as i64;
        (high.abs_diff(low) < 1 << 58).then(|| self.digits((low, high), defined))
    }

    pub(super) fn imply(
        &mut self,
        condition: Lit,
        left: &Operand,
        comparison: Comparison,
        right: &Operand,
    ) -> Result<()> {
        let holds = self.compare(left, comparison, right)?;
        self.ground.add_clause(&[!condition, holds]);
        Ok(())
    }

    fn set_number(&mut self, rel: Rel, arguments: &[Value], number: &Operand) {
        self.ground.cells.insert((rel, Row::from_slice(arguments)), number.clone());
        self.ground.numbers.entry(rel).or_default().insert(Row::from_slice(arguments), number.clone());
    }

    /// The value of a function that has too many to list; `None` where they are to be listed.
    pub(super) fn number(&mut self, rel: Rel, arguments: &[Value]) -> Result<Option<Operand>> {
        let relation = &self.program[rel];
        if self.nameable.is_none() {
            return Ok(None);
        }
        let values = self.evaluator.bounds(rel)?.values(arguments, relation);
        let is_ordered = self.ordered.get(rel.index()) == Some(&true) && relation.is_total_function();
        let is_wide = tuning::is_wide(&self.program.settings, values.size())
            || (is_ordered && tuning::is_better_bounded(&self.program.settings, values.size()));
        let number = match integer_ends(&values) {
            _ if relation.is_defined() => self.defined_number(rel, arguments, values.size())?,
            Some(ends) if is_wide => {
                let defined =
                    if relation.is_total_function() { Lit::TRUE } else { self.ground.circuit.add(Node::Open) };
                let number = self.digits(ends, defined);
                let is_within = self.is_within(&number, &values)?;
                self.ground.add_clause(&[!defined, is_within]);
                Some(number)
            }
            _ => None,
        };
        Ok(number.inspect(|number| self.set_number(rel, arguments, number)))
    }

    /// The atom for one value of an open function that is a number.
    pub(super) fn number_atom(&mut self, rel: Rel, row: &[Value], number: &Operand) -> Result<Lit> {
        let has_it = self.is_value(number, row[row.len() - 1])?;
        let atom = self.new_atom(rel, row);
        self.ground.add_clause(&[!atom, has_it]);
        self.ground.add_clause(&[atom, !has_it]);
        Ok(atom)
    }

    /// Where the formula, which must hold, is an equation for an open function, lets that stand for the other side.
    pub(super) fn take_as_name(&mut self, formula: &'a Formula, env: &mut [Value]) -> Result<bool> {
        let is_nameable = |this: &Self, atom: &Atom| this.nameable.as_ref().is_some_and(|it| it[atom.rel.index()]);
        match formula {
            Formula::Atom(atom) if is_nameable(self, atom) => {
                let mut arguments = Arg::row(&atom.args, env);
                let value = Operand::Known(arguments.pop());
                self.name(atom.rel, &arguments, false, |_| Ok(value))
            }
            Formula::Compare(Comparison::Equal, sides) => {
                for (side, term) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
                    if let Term::Apply(atom) = side
                        && is_nameable(self, atom)
                        && let Some(range) = self.program[atom.rel].columns.last()
                        && let is_recurrence = self.reads_own_symbol(atom.rel, &term.relations())
                        && self.name(atom.rel, &Arg::row(&atom.args, env), is_recurrence, |this| {
                            this.value_for(range, term, env)
                        })?
                    {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            _ => Ok(false),
        }
    }

    fn reads_own_symbol(&self, rel: Rel, reads: &[Rel]) -> bool {
        reads.iter().any(|&read| self.program[read].symbol == self.program[rel].symbol)
    }

    /// Whether the function now stands for the term.
    fn name(
        &mut self,
        rel: Rel,
        arguments: &[Value],
        is_recurrence: bool,
        term: impl FnOnce(&mut Self) -> Result<Operand>,
    ) -> Result<bool> {
        let (program, relation) = (self.program, &self.program[rel]);
        let bounds = self.evaluator.bounds(rel)?;
        let values = bounds.values(arguments, relation);
        let has_gaps = !matches!(&bounds.upper, Upper::AllBut(refuted) if refuted.len() == 0);
        let is_plain = if values.size().is_finite() { integer_ends(&values).is_some() } else { !has_gaps };
        if !is_plain
            || !tuning::is_worth_substituting(&program.settings, values.size())
            || values.size() <= 1.0
            || self.ground.has_cell(rel, arguments)
            || (is_recurrence && values.size().is_finite())
        {
            return Ok(false);
        }

        let mut number = term(self)?;
        if self.ground.has_cell(rel, arguments) {
            return Ok(false);
        } else if is_recurrence && matches!(number, Operand::Linear(_)) {
            // Each would be longer than the one before it.
            number = self.in_digits(&number)?;
        }

        let is_within = self.is_within(&number, &values)?;
        self.ground.add_clause(&[is_within]);
        self.set_number(rel, arguments, &number);
        Ok(true)
    }

    /// The same integer, as digits of its own.
    fn in_digits(&mut self, term: &Operand) -> Result<Operand> {
        let digits = self.digits_around(&[(Lit::TRUE, term.clone())], (i64::MIN, i64::MAX), term.defined());
        let digits = digits.ok_or_else(|| overflow(&self.nowhere))?;
        self.imply(term.defined(), &digits, Comparison::Equal, term).map(|()| digits)
    }

    /// A new number that equals `term` where the condition holds, and otherwise `other`.
    fn either(&mut self, condition: Lit, term: &Operand, other: &Operand) -> Result<Option<Operand>> {
        let sources = [(condition, term.clone()), (!condition, other.clone())];
        let Some(number) = self.digits_around(&sources, (i64::MIN, i64::MAX), Lit::TRUE) else { return Ok(None) };
        sources.iter().try_for_each(|(condition, term)| self.imply(*condition, &number, Comparison::Equal, term))?;
        Ok(Some(number))
    }

    /// Whether it is made of numbers, whose digits a gate would take out of the solver's sight.
    fn is_made_of_numbers(&self, operand: &Operand) -> bool {
        self.may_add_digits() && operand.defined() == Lit::TRUE && self.has_digits(operand)
    }

    /// A member that counts only under a condition, as one that always counts, if it is made of numbers.
    pub(super) fn unconditional(&mut self, (condition, weight): Source) -> Result<Source> {
        let is_open = condition != Lit::TRUE && self.is_made_of_numbers(&weight);
        let number = if is_open { self.either(condition, &weight, &Operand::Known(Some(Value::ZERO)))? } else { None };
        Ok(number.map_or((condition, weight), |number| (Lit::TRUE, number)))
    }

    /// The absolute value of a term that is made of numbers.
    pub(super) fn absolute_number(&mut self, signed: &Operand, span: &Span) -> Result<Option<Operand>> {
        let interval = signed.linear().filter(|_| self.is_made_of_numbers(signed)).map(|linear| linear.interval());
        let Some((low, high)) = interval.filter(|&(low, high)| low < 0 && high - low < 1 << 57 && -low < 1 << 57)
        else {
            return Ok(None);
        };
        let turned = self.operate(&Operation::Arithmetic(Operator::Negate), std::slice::from_ref(signed), span)?;
        let size = self.digits((0, high.max(-low) as i64), Lit::TRUE);
        let is_natural = self.compare(signed, Comparison::AtLeast, &Operand::Known(Some(Value::ZERO)))?;
        for (condition, term) in [(is_natural, signed), (!is_natural, &turned)] {
            self.imply(Lit::TRUE, &size, Comparison::AtLeast, term)?;
            self.imply(condition, &size, Comparison::AtMost, term)?;
        }
        Ok(Some(size))
    }

    /// The weight of a member of an aggregate. One that is a long sum of sums gets digits, or each further level would
    /// copy all its literals again.
    pub(super) fn weight(&mut self, term: &'a Term, env: &mut [Value]) -> Result<Operand> {
        let weight = self.term(term, env)?;
        let is_long = matches!(&weight, Operand::Linear(sum) if sum.literals.len() > tuning::LONGEST_NESTED_SUM);
        if is_long && self.may_add_digits() && term.aggregate_depth() > 1 {
            let source = [(Lit::TRUE, weight.clone())];
            if let Some(digits) = self.digits_around(&source, (i64::MIN, i64::MAX), weight.defined()) {
                return self.imply(weight.defined(), &digits, Comparison::Equal, &weight).map(|()| digits);
            }
        }
        Ok(weight)
    }

    /// Makes the literals of an open function's numbers differ only where the values do.
    pub fn spell_out(&mut self, rel: Rel) -> Result<()> {
        for (arguments, number) in self.ground.numbers.get(&rel).cloned().unwrap_or_default() {
            if matches!(&number, Operand::Linear(linear) if !linear.is_binary()) {
                let digits = self.in_digits(&number)?;
                self.ground.numbers[&rel].insert(arguments, digits);
            }
        }
        Ok(())
    }

    /// Whether these arguments of a defined function have a number, whose clauses then see to it that it is one value.
    pub(super) fn is_defined_number(&mut self, rel: Rel, arguments: &[Value]) -> Result<bool> {
        let is_settled = !self.evaluator.bounds(rel)?.lower.values_after(arguments).is_empty();
        let is_fresh = self.program[rel].is_defined() && !is_settled && !self.ground.has_cell(rel, arguments);
        Ok(self.ground.is_number(rel, arguments) || (is_fresh && self.number(rel, arguments)?.is_some()))
    }

    /// Outside any loop, a defined function is just the one value that its rules give.
    fn defined_number(&mut self, rel: Rel, arguments: &[Value], size: f64) -> Result<Option<Operand>> {
        let (program, relation) = (self.program, &self.program[rel]);
        let component = &program.components[relation.component];
        let is_copy =
            relation.symbol.as_ref().is_none_or(|symbol| program.symbols[symbol].binary_search(&rel).is_err());
        let range = &relation.columns[arguments.len()];
        let is_plain = range.is_numeric() && (range.size().is_infinite() || integer_ends(range).is_some());
        if program.is_beyond_datalog(rel) || component.recursion != Occurrence::Absent || is_copy || !is_plain {
            return Ok(None);
        }

        let rules: Vec<_> =
            relation.rules.iter().map(|rule| ValueRule::of(rule, |rel| program[rel].is_function())).collect();
        let is_recurrence = self.reads_own_symbol(rel, &relation.reads);
        let is_one_term = matches!(&rules[..], [Some(only)] if only.vars.is_empty()) && !is_recurrence;
        let is_worth_it = tuning::is_worth_substituting(&program.settings, size)
            && (is_one_term || tuning::is_wide(&program.settings, range.size()));

        // A value that follows from a rule's variables alone is listed along with those.
        let is_calculated = |rule: &ValueRule<'_>| match rule.value {
            Equated::Term(term) => !term.relations().is_empty(),
            Equated::Function(_) => is_one_term || tuning::is_wide(&program.settings, size),
        };

        if !is_worth_it || !rules.iter().flatten().any(is_calculated) {
            return Ok(None);
        }
        let was_in_recursion = std::mem::take(&mut self.in_recursion);
        let mut sources = Vec::new();
        for (rule, value_rule) in relation.rules.iter().zip(rules) {
            // A long chain of time slices is as deep a recursion.
            let gather = || self.sources(rule, value_rule, arguments, range, &mut sources);
            program.settings.limits.with_stack(gather).map_err(|error| error.within(&rule.span, "rule"))?;
        }

        self.in_recursion = was_in_recursion;
        sources.retain(|(condition, _)| *condition != Lit::FALSE);
        let defined = self.ground.circuit.any(sources.iter().map(|(condition, _)| *condition));
        if relation.is_total_function() {
            self.ground.add_clause(&[defined]);
        }

        let defined = if relation.is_total_function() { Lit::TRUE } else { defined };
        match &sources[..] {
            [] => return Ok(Some(Operand::Known(None))),
            [(_, term)] if defined == Lit::TRUE && !is_recurrence => return Ok(Some(term.clone())),
            _ => {}
        }

        let limits = integer_ends(range).unwrap_or((i64::MIN, i64::MAX));
        let Some(number) = self.digits_around(&sources, limits, defined) else { return Ok(None) };
        sources.iter().try_for_each(|(condition, term)| self.imply(*condition, &number, Comparison::Equal, term))?;
        Ok(Some(number))
    }

    /// Adds each value that the rule can give for these arguments, with the condition under which it does.
    fn sources(
        &mut self,
        rule: &'a Rule,
        value_rule: Option<ValueRule<'a>>,
        arguments: &[Value],
        range: &Domain,
        sources: &mut Vec<Source>,
    ) -> Result<()> {
        let (head, mut env) = (rule.head[arguments.len()], Vec::new());
        if !rule.unify(arguments, self.program, &mut env) {
            return Ok(());
        }
        let is_open = head.var().filter(|_| !rule.head[..arguments.len()].contains(&head));
        let (vars, conditions) = match &value_rule {
            Some(ValueRule { vars, conditions, .. }) => (vars.clone(), conditions.clone()),
            None => (Vec::from_iter(is_open), vec![&rule.body]),
        };

        let instances = self.evaluator.some_solutions(&conditions, &vars, &vars, Side::Possible, None, &mut env)?;
        for instance in instances.rows() {
            self.step()?;
            for (var, &value) in vars.iter().zip(instance) {
                env[var.slot()] = value;
            }
            let mut parts = self.conjuncts(conditions.iter().copied(), &mut env)?;
            if parts.contains(&Lit::FALSE) {
                continue;
            }
            let term = match value_rule.as_ref().map(|own| own.value) {
                Some(Equated::Term(term)) => self.value_for(range, term, &mut env)?,
                Some(Equated::Function(Atom { rel, args })) => {
                    self.cell(*rel, &Arg::row(&args[..args.len() - 1], &env))?
                }
                None => Operand::Known(Some(head.value(&env))),
            };
            for domain in [range].into_iter().chain(head.var().map(|var| self.program.domain(var))) {
                parts.push(self.is_within(&term, domain)?);
            }
            sources.push((self.ground.circuit.all(parts), term));
        }
        Ok(())
    }

    /// The minimum or maximum of wide numbers, one of which is sure to count; `None` for any other aggregate.
    pub(super) fn extreme_number(&mut self, aggregation: &Aggregation, members: &[Source]) -> Result<Option<Operand>> {
        let comparison = match aggregation.kind {
            Aggregate::Minimum => Comparison::AtMost,
            Aggregate::Maximum => Comparison::AtLeast,
            _ => return Ok(None),
        };

        let is_wide = members.iter().any(|(_, weight)| self.is_wide(weight));
        let has_one =
            members.iter().any(|(condition, weight)| *condition == Lit::TRUE && weight.defined() == Lit::TRUE);
        if !self.may_add_digits() || !is_wide || !has_one {
            return Ok(None);
        }

        let Some(extreme) = self.digits_around(members, (i64::MIN, i64::MAX), Lit::TRUE) else { return Ok(None) };
        let mut reached = Vec::new();
        for (condition, weight) in members {
            let counts = self.ground.circuit.all([*condition, weight.defined()]);
            self.imply(counts, &extreme, comparison, weight)?;
            let is_it = self.compare(weight, comparison, &extreme)?;
            reached.push(self.ground.circuit.all([counts, is_it]));
        }
        self.ground.add_clause(&reached);
        Ok(Some(extreme))
    }
}
