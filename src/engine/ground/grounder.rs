//! Turns formulas into literals, and constraints into clauses.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::arithmetic::{Arithmetic, Operand};
use super::disequalities::Disequalities;
use super::forwards::Forwards;
use super::{Ground, Lit, Node};
use crate::base::settings::Technique;
use crate::base::source::Limit;
use crate::base::source::{Diagnostic, Error, Result, Span};
use crate::data::{Row, Table, Value, product, product_size};
use crate::engine::eval::{Allowance, Evaluator, Facts, Side, Upper};
use crate::engine::ir::{
    Aggregation, Arg, Atom, Constraint, Formula, Occurrence, Operation, Program, Quantified, Rel, Rule, Term, overflow,
};
use crate::engine::tuning::WORTH_REMEMBERING;
use crate::language::logic::Aggregate;
use crate::language::logic::Operator;

pub(crate) struct Grounder<'a> {
    pub(super) program: &'a Program,
    pub(super) evaluator: Evaluator<'a>,
    pub ground: &'a mut Ground,
    /// The one component whose atoms get bodies; without it, all do.
    only: Option<usize>,
    /// For each relation, whether it may stand for a term. Without this, every function's values are listed.
    pub(super) nameable: Option<Vec<bool>>,
    pub(super) disequalities: Disequalities,
    /// For each relation, whether it is a function that is better a number even with few values. It may be empty.
    pub(super) ordered: Vec<bool>,
    quantifiers: FxHashMap<*const Quantified, Rc<Known<'a>>>,
    remembered: FxHashMap<(*const Quantified, Row), Lit>,
    aggregates: FxHashMap<(*const Aggregation, Row), Operand>,
    pub(super) in_recursion: bool,
    pub(super) nowhere: Span,
}

/// What is worked out once for a quantifier.
struct Known<'a> {
    /// The conjuncts of its body that a possible instance does not settle.
    open: Vec<&'a Formula>,
    is_remembered: std::cell::Cell<bool>,
}

impl<'a> Grounder<'a> {
    pub fn new(program: &'a Program, facts: &'a dyn Facts, ground: &'a mut Ground, only: Option<usize>) -> Self {
        let evaluator = Evaluator::new(program, facts, Allowance::for_grounding(program));
        let (quantifiers, remembered, aggregates) = Default::default();
        Self {
            program,
            evaluator,
            ground,
            only,
            nameable: None,
            disequalities: Disequalities::default(),
            ordered: Vec::new(),
            quantifiers,
            remembered,
            aggregates,
            in_recursion: false,
            nowhere: Span::nowhere(),
        }
    }

    /// Allows the encodings that are right only where every constraint is asserted, and puts the constraints in the order
    /// that those need.
    pub fn prepare_for_search(&mut self, constraints: &mut Vec<&Constraint>) {
        let (program, settings) = (self.program, &self.program.settings);
        if settings.uses(Technique::Numbers) {
            self.nameable = Some(program.put_equations_first(constraints));
            if settings.uses(Technique::Integers) && settings.uses(Technique::Propagators) && settings.solver.is_none()
            {
                self.ordered = program.ordered_functions();
            }
        }
    }

    pub(super) fn step(&self) -> Result<()> {
        let limit = self.program.settings.limits.ground;
        if self.ground.size() > limit {
            let error = Diagnostic::error(format!("the ground theory has more than {limit} atoms, gates and clauses"));
            return Err(Error::too_large(error.option("--stats shows what is large").past(Limit::Ground)));
        }
        self.evaluator.step()
    }

    pub(super) fn arithmetic(&mut self) -> Arithmetic<'_> {
        Arithmetic { circuit: &mut self.ground.circuit, span: &self.nowhere, most: self.program.settings.limits.ground }
    }

    pub(super) fn arithmetic_at<'s>(&'s mut self, span: &'s Span) -> Arithmetic<'s> {
        Arithmetic { span, ..self.arithmetic() }
    }

    pub fn constraint(&mut self, constraint: &'a Constraint) -> Result<()> {
        let span = match constraint {
            Constraint::Sentence { span, .. } => span.clone(),
            Constraint::Function(rel) => self.program[*rel].span(),
            Constraint::Group(_) => self.nowhere.clone(),
        };
        let (stopwatch, before) = (self.program.settings.monitor.start("ground", &span), self.ground.size());
        let outcome = match constraint {
            Constraint::Sentence { formula, slots, span } => self
                .assert(formula, true, &mut vec![Value::ZERO; *slots])
                .map_err(|error| error.within(span, "sentence")),
            Constraint::Function(rel) => self.function(*rel),
            Constraint::Group(group) => self.program.group_relations(*group).try_for_each(|rel| self.whole(rel)),
        };
        stopwatch.book(self.ground.size() - before);
        outcome
    }

    /// Makes every unknown atom of the relation.
    pub fn whole(&mut self, rel: Rel) -> Result<()> {
        let unknown = self.evaluator.bounds(rel)?.unknown_rows(&self.program[rel], &self.program.settings.limits)?;
        if !unknown.is_empty() {
            self.ground.atoms.entry(rel).or_default().reserve(unknown.len());
            self.ground.circuit.reserve(unknown.len());
        }
        unknown.rows().try_for_each(|row| self.step().and_then(|()| self.atom(rel, row)).map(drop))?;
        self.ground.index_densely(rel);
        Ok(())
    }

    /// Gives a body to each defined atom that has been mentioned, and to those that the bodies mention.
    pub fn finish(&mut self) -> Result<()> {
        self.add_all_different()?;
        let (program, mut env, mut bodies) = (self.program, Vec::new(), Vec::new());
        let mut forwards = Forwards::default();
        while let Some((rel, position)) = self.ground.waiting.pop() {
            let Some((row, atom)) = self.ground.atoms[&rel].get_index(position).map(|(row, &atom)| (row.clone(), atom))
            else {
                continue;
            };
            self.in_recursion = program.components[program[rel].component].recursion != Occurrence::Absent;
            for rule in &program[rel].rules {
                if rule.unify(&row, program, &mut env) {
                    let (stopwatch, before) =
                        (program.settings.monitor.start("ground", &rule.span), self.ground.size());
                    let forwards = (self.in_recursion && program[rel].is_function()).then_some(&mut forwards);
                    let body = self.step().and_then(|()| self.body(rule, &row, forwards, &mut env));
                    stopwatch.book(self.ground.size() - before);
                    bodies.push(body.map_err(|error| error.within(&rule.span, "rule"))?);
                }
            }
            let body = self.ground.circuit.any(bodies.drain(..));
            self.ground.circuit.define(atom, body);
        }
        self.in_recursion = false;
        Ok(())
    }

    fn body(
        &mut self,
        rule: &'a Rule,
        row: &[Value],
        forwards: Option<&mut Forwards>,
        env: &mut [Value],
    ) -> Result<Lit> {
        if let (Formula::Exists(inner), Some(forwards)) = (&rule.body, forwards)
            && !self.known(inner).open.is_empty()
            && let Some(instances) =
                forwards.instances((rule, inner), row, &self.evaluator, &self.program.settings, env)?
        {
            return self.any_instance(inner, &instances, env);
        }
        self.formula(&rule.body, env)
    }

    pub fn atom(&mut self, rel: Rel, row: &[Value]) -> Result<Lit> {
        if let Some(known) = self.ground.atom(rel, row) {
            return Ok(known);
        }
        let (bounds, relation) = (self.evaluator.bounds(rel)?, &self.program[rel]);
        if bounds.lower.contains(row) {
            return Ok(Lit::TRUE);
        } else if bounds.is_exact() || !bounds.allows(row, relation) {
            return Ok(Lit::FALSE);
        } else if relation.is_open() && relation.is_function() && self.only.is_none() {
            let arguments = &row[..row.len() - 1];
            let cell = self.cell(rel, arguments)?;
            let is_number = self.ground.is_number(rel, arguments);
            return if is_number {
                self.number_atom(rel, row, &cell)
            } else {
                Ok(self.ground.atom(rel, row).unwrap_or(Lit::FALSE))
            };
        }
        Ok(self.new_atom(rel, row))
    }

    pub(super) fn new_atom(&mut self, rel: Rel, row: &[Value]) -> Lit {
        let relation = &self.program[rel];
        let gets_body = relation.is_defined() && self.only.is_none_or(|only| only == relation.component);
        let node = if gets_body {
            Node::Defined { body: Lit::FALSE, component: relation.component as u32 }
        } else {
            Node::Open
        };
        let atom = self.ground.circuit.add(node);
        let position = self.ground.atoms.entry(rel).or_default().insert_full(Row::from_slice(row), atom).0;
        if gets_body {
            self.ground.waiting.push((rel, position));
        }
        atom
    }

    /// A function's value for these arguments. An open one that is no number gets all its atoms for them at once.
    pub(super) fn cell(&mut self, rel: Rel, arguments: &[Value]) -> Result<Operand> {
        let (bounds, relation) = (self.evaluator.bounds(rel)?, &self.program[rel]);
        if let Some(&value) = bounds.lower.values_after(arguments).first() {
            return Ok(Operand::Known(Some(value)));
        } else if bounds.is_exact() || !arguments.iter().zip(&relation.columns).all(|(&cell, of)| of.contains(cell)) {
            return Ok(Operand::Known(None));
        } else if let Some(known) = self.ground.cells.get(&(rel, Row::from_slice(arguments))) {
            return Ok(known.clone());
        } else if let Some(number) = self.number(rel, arguments)? {
            return Ok(number);
        }
        let cases = self.values(rel, arguments)?;
        if relation.is_open() {
            self.one_of(&cases, relation.is_total_function());
        }
        let mut operand = Operand::among(cases, relation.is_total_function(), &mut self.ground.circuit);
        if relation.is_open() && relation.is_total_function() {
            operand = operand.exclusive();
        }
        self.ground.cells.insert((rel, Row::from_slice(arguments)), operand.clone());
        Ok(operand)
    }

    fn values(&mut self, rel: Rel, arguments: &[Value]) -> Result<Vec<(Value, Lit)>> {
        let (bounds, relation) = (self.evaluator.bounds(rel)?, &self.program[rel]);
        let values = bounds.values(arguments, relation);
        if values.size() * 8.0 + self.ground.size() as f64 > self.program.settings.limits.ground as f64 {
            let call = relation.atom(&[arguments, &[Value::ZERO]].concat());
            let call = call.trim_end_matches(" = 0");
            let help = "give its type a smaller range, or bound it on both sides in a sentence";
            return Err(bounds.failure.clone().unwrap_or_else(|| match values.size() {
                f64::INFINITY => Error::unbounded(
                    Diagnostic::error(format!("`{call}` needs a range: its type is infinite"))
                        .at(&relation.span())
                        .help(help),
                ),
                size => Error::too_large(
                    Diagnostic::error(format!("`{call}` can have {size} values, too many to search"))
                        .at(&relation.span())
                        .help(help),
                ),
            }));
        }

        let mut cases = Vec::new();
        for value in values.iter() {
            let row: Row = arguments.iter().copied().chain([value]).collect();
            let is_fresh = relation.is_open() && self.ground.atom(rel, &row).is_none();
            cases.push((value, if is_fresh { self.new_atom(rel, &row) } else { self.atom(rel, &row)? }));
        }
        Ok(cases)
    }

    fn one_of(&mut self, cases: &[(Value, Lit)], is_total: bool) {
        let several = self.ground.circuit.at_least(cases.iter().map(|&(_, is)| (is, 1)).collect(), 2);
        self.ground.add_clause(&[!several]);
        if is_total {
            self.ground.add_clause(&cases.iter().map(|&(_, is)| is).collect::<Vec<_>>());
        }
    }

    /// The arguments for which the bounds alone do not show that the function can have just one value; `None` where
    /// they show that it cannot be total.
    fn doubtful_arguments(&self, rel: Rel) -> Result<Option<Table>> {
        let (bounds, relation) = (self.evaluator.bounds(rel)?, &self.program[rel]);
        let (arity, cells) = (relation.arguments().len(), product_size(relation.arguments()));
        let is_total = relation.is_total_function();
        let arguments_of = |rows: &Table| Table::of(arity, rows.rows().map(|row| &row[..arity]));
        let mut doubtful = match (&bounds.upper, bounds.listed()) {
            (_, Some(rows)) => arguments_of(&rows.table()),
            (Upper::AllBut(refuted), _) if relation.is_open() => {
                let is_empty = is_total && cells > 0.0 && relation.columns[arity].is_empty();
                let mut narrowed = arguments_of(&refuted.table());
                let mut ranged: Vec<&Row> = bounds.ranges.keys().collect();
                ranged.sort_unstable();
                for arguments in ranged {
                    narrowed.insert(arguments);
                }
                if is_empty { return Ok(None) } else { narrowed }
            }
            _ => {
                if self.nameable.is_none() || cells > self.program.settings.limits.ground as f64 {
                    bounds.unknown_rows(relation, &self.program.settings.limits)?;
                }
                Table::of(arity, product(relation.arguments()))
            }
        };

        if is_total && bounds.listed().is_some() && (doubtful.len() as f64) < cells {
            return Ok(None);
        } else if relation.is_open() {
            doubtful = Table::of(
                arity,
                doubtful.rows().filter(|arguments| is_total && bounds.values(arguments, relation).is_empty()),
            );
        } else if bounds.is_exact() {
            return Ok((doubtful.len() == bounds.lower.len()).then(|| Table::new(arity)));
        }
        Ok(Some(doubtful))
    }

    /// A literal for "the relation is the graph of a function", which for an open one may be taken for granted.
    pub fn is_function(&mut self, rel: Rel) -> Result<Lit> {
        let Some(doubtful) = self.doubtful_arguments(rel)? else { return Ok(Lit::FALSE) };
        let mut conditions = Vec::new();
        for arguments in doubtful.rows() {
            self.step()?;
            if self.is_defined_number(rel, arguments)? {
                continue;
            }
            let atoms: Vec<Lit> = self.values(rel, arguments)?.into_iter().map(|(_, is)| is).collect();
            conditions.push(!self.ground.circuit.at_least(atoms.iter().map(|&is| (is, 1)).collect(), 2));
            if self.program[rel].is_total_function() {
                conditions.push(self.ground.circuit.any(atoms));
            }
        }
        Ok(self.ground.circuit.all(conditions))
    }

    fn function(&mut self, rel: Rel) -> Result<()> {
        let holds = self.is_function(rel)?;
        self.ground.add_clause(&[holds]);
        Ok(())
    }

    /// Adds the clauses that make the formula true, or with `!truth` false. They need no gate of their own.
    fn assert(&mut self, formula: &'a Formula, truth: bool, env: &mut [Value]) -> Result<()> {
        if !truth && self.take_as_disequality(formula, env)? {
            return Ok(());
        }
        match (formula, truth) {
            (Formula::Not(inner), _) => self.assert(inner, !truth, env),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                parts.iter().try_for_each(|part| self.assert(part, truth, env))
            }
            (Formula::Exists(inner), false) if !self.evaluator.are_exact(&formula.relations()) => {
                let instances = self.evaluator.solutions(&inner.body, &inner.vars, Side::Possible, env)?;
                let known = self.known(inner);
                for instance in instances.rows() {
                    self.step()?;
                    for (var, &value) in inner.vars.iter().zip(instance) {
                        env[var.slot()] = value;
                    }
                    if let [only] = known.open[..] {
                        self.assert(only, false, env)?;
                    } else {
                        let clause: SmallVec<[Lit; 8]> =
                            self.conjuncts(known.open.iter().copied(), env)?.into_iter().map(|part| !part).collect();
                        self.ground.add_clause(&clause);
                    }
                    if self.ground.is_refuted() {
                        break;
                    }
                }
                Ok(())
            }
            (Formula::Exists(_), false) => {
                let has_witness = self.evaluator.holds(formula, Side::Certain, env)?;
                self.ground.add_clause(&[Lit::TRUE.signed(!has_witness)]);
                Ok(())
            }
            (Formula::Atom(_) | Formula::Compare(..), true) if self.take_as_name(formula, env)? => Ok(()),
            _ => self.formula(formula, env).map(|lit| self.ground.add_clause(&[lit.signed(truth)])),
        }
    }

    fn known(&mut self, quantified: &'a Quantified) -> Rc<Known<'a>> {
        let evaluator = &self.evaluator;
        let work_out = || {
            let open =
                quantified.body.conjuncts().iter().filter(|part| !evaluator.are_exact(&part.relations())).collect();
            Rc::new(Known { open, is_remembered: false.into() })
        };
        self.quantifiers.entry(quantified).or_insert_with(work_out).clone()
    }

    /// The parts' literals, or just `FALSE`.
    pub(super) fn conjuncts(
        &mut self,
        parts: impl Iterator<Item = &'a Formula>,
        env: &mut [Value],
    ) -> Result<SmallVec<[Lit; 8]>> {
        let mut lits = SmallVec::new();
        for part in parts {
            match self.formula(part, env)? {
                Lit::FALSE => return Ok(smallvec::smallvec![Lit::FALSE]),
                lit => lits.push(lit),
            }
        }
        Ok(lits)
    }

    pub fn formula(&mut self, formula: &'a Formula, env: &mut [Value]) -> Result<Lit> {
        Ok(match formula {
            Formula::Atom(Atom { rel, args }) | Formula::Growing { atom: Atom { rel, args }, .. } => {
                self.atom(*rel, &Arg::row(args, env))?
            }
            Formula::Member(arg, domain) => Lit::TRUE.signed(domain.contains(arg.value(env))),
            Formula::Compare(comparison, sides) => self.comparison(*comparison, sides, env)?,
            Formula::Not(inner) => !self.formula(inner, env)?,
            // The cheap parts may rule it out before anything is made for the others.
            Formula::And(parts) if parts.len() > 1 && self.is_ruled_out(parts, env)? => Lit::FALSE,
            Formula::And(parts) => self.conjuncts(parts.iter(), env).map(|lits| self.ground.circuit.all(lits))?,
            Formula::Or(parts) => {
                let mut lits = SmallVec::<[Lit; 8]>::new();
                for part in parts {
                    match self.formula(part, env)? {
                        Lit::TRUE => return Ok(Lit::TRUE),
                        lit => lits.push(lit),
                    }
                }
                self.ground.circuit.any(lits)
            }
            Formula::Iff(sides) => {
                let (a, b) = (self.formula(&sides[0], env)?, self.formula(&sides[1], env)?);
                let cases = [self.ground.circuit.all([a, b]), self.ground.circuit.all([!a, !b])];
                self.ground.circuit.any(cases)
            }
            Formula::Exists(inner) => self.exists(formula, inner, env)?,
        })
    }

    fn is_ruled_out(&self, parts: &'a [Formula], env: &mut [Value]) -> Result<bool> {
        for part in parts {
            let core = if let Formula::Not(inner) = part { inner } else { part };
            let is_cheap = match core {
                Formula::Atom(atom) => self.evaluator.is_at_hand(atom.rel),
                Formula::Compare(_, sides) => sides.iter().all(|side| matches!(side, Term::Arg(_))),
                _ => matches!(core, Formula::Member(..)),
            };
            if is_cheap && !self.evaluator.holds(part, Side::Possible, env)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn exists(&mut self, formula: &'a Formula, inner: &'a Quantified, env: &mut [Value]) -> Result<Lit> {
        let known = self.quantifiers.get(&std::ptr::from_ref(inner)).cloned();
        let key =
            |env: &[Value]| (std::ptr::from_ref(inner), inner.free.iter().map(|var| env[var.slot()]).collect::<Row>());
        if known.as_ref().map_or_else(|| self.evaluator.are_exact(&formula.relations()), |known| known.open.is_empty())
        {
            self.known(inner);
            return Ok(Lit::TRUE.signed(self.evaluator.holds(formula, Side::Certain, env)?));
        } else if let Some(&lit) =
            known.as_ref().filter(|known| known.is_remembered.get()).and_then(|_| self.remembered.get(&key(env)))
        {
            return Ok(lit);
        }

        let instances = self.evaluator.solutions(&inner.body, &inner.vars, Side::Possible, env)?;
        if instances.is_empty() {
            return Ok(Lit::FALSE);
        }
        let lit = self.any_instance(inner, &instances, env)?;
        if instances.len() > WORTH_REMEMBERING || inner.is_term {
            self.known(inner).is_remembered.set(true);
            self.remembered.insert(key(env), lit);
        }
        Ok(lit)
    }

    /// That the body holds for one of these possible values of the variables.
    fn any_instance(&mut self, inner: &'a Quantified, instances: &Table, env: &mut [Value]) -> Result<Lit> {
        let (known, mut cases) = (self.known(inner), SmallVec::<[Lit; 8]>::new());
        for instance in instances.rows() {
            self.step()?;
            for (var, &value) in inner.vars.iter().zip(instance) {
                env[var.slot()] = value;
            }
            let parts = self.conjuncts(known.open.iter().copied(), env)?;
            cases.push(self.ground.circuit.all(parts));
            if cases[cases.len() - 1] == Lit::TRUE {
                break;
            }
        }
        Ok(self.ground.circuit.any(cases))
    }

    pub fn term(&mut self, term: &'a Term, env: &mut [Value]) -> Result<Operand> {
        match (self.saturated(term, env)?, term) {
            (operand, Term::Aggregate(of)) if of.kind == Aggregate::Product && operand.may_be_infinite() => {
                Err(overflow(&of.span))
            }
            (operand, _) => Ok(operand),
        }
    }

    pub(super) fn operate(&mut self, operation: &Operation, operands: &[Operand], span: &Span) -> Result<Operand> {
        let known = |operand: &Operand| if let Operand::Known(value) = operand { *value } else { None };
        match operands.iter().map(known).collect::<Option<Row>>() {
            Some(values) => operation.apply(&values, span).map(Operand::Known),
            None => self.arithmetic_at(span).operate(operation, operands),
        }
    }

    /// The term, with infinity for a product that overflows. That is right only when compared with a finite number.
    pub(super) fn saturated(&mut self, term: &'a Term, env: &mut [Value]) -> Result<Operand> {
        match term {
            Term::Arg(arg) => Ok(Operand::Known(Some(arg.value(env)))),
            Term::Apply(Atom { rel, args }) => self.cell(*rel, &Arg::row(args, env)),
            Term::Operation(operation, operands, span) => {
                let operands = operands
                    .iter()
                    .map(|operand| self.term(operand, env))
                    .collect::<Result<SmallVec<[Operand; 2]>>>()?;
                if matches!(operation, Operation::Arithmetic(Operator::Remainder))
                    && let Some([_, remainder]) = self.divide(&operands[0], &operands[1], span)?
                {
                    return Ok(remainder);
                } else if matches!(operation, Operation::Arithmetic(Operator::Absolute))
                    && let Some(size) = self.absolute_number(&operands[0], span)?
                {
                    return Ok(size);
                }
                self.operate(operation, &operands, span)
            }
            Term::Aggregate(aggregation) => {
                let key = (
                    std::ptr::from_ref(&**aggregation),
                    aggregation.free.iter().map(|var| env[var.slot()]).collect::<Row>(),
                );
                if let Some(known) = self.aggregates.get(&key) {
                    return Ok(known.clone());
                }
                let operand = self.aggregate(aggregation, env)?;
                self.aggregates.insert(key, operand.clone());
                Ok(operand)
            }
        }
    }

    fn aggregate(&mut self, aggregation: &'a Aggregation, env: &mut [Value]) -> Result<Operand> {
        let mut members = Vec::new();
        for set in &aggregation.sets {
            for member in self.evaluator.solutions(&set.condition, &set.vars, Side::Possible, env)?.rows() {
                self.step()?;
                for (var, &value) in set.vars.iter().zip(member) {
                    env[var.slot()] = value;
                }
                members.push((self.formula(&set.condition, env)?, self.weight(&set.weight, env)?));
            }
        }
        members.retain(|(condition, weight)| *condition != Lit::FALSE && weight.defined() != Lit::FALSE);
        if let Some(extreme) = self.extreme_number(aggregation, &members)? {
            return Ok(extreme);
        }
        if aggregation.kind == Aggregate::Sum {
            members = members.into_iter().map(|member| self.unconditional(member)).collect::<Result<_>>()?;
        }
        let in_recursion = self.in_recursion;
        self.arithmetic_at(&aggregation.span).aggregate(aggregation, members, in_recursion)
    }
}
