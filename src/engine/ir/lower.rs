//! Typed formulas to join-shaped ones.
//!
//! A nested term gets a variable: `P(F(x))` is `?y: F(x, y) & P(y)`, which is false where `F(x)` is undefined. A
//! function stays a term only in a comparison, so that arithmetic on it can be encoded as such, and not even there
//! inside its own recursion, of which a wide one's earlier time points may be no part. Where time is sliced, each
//! variable over time is replaced by each time point in turn, and what the structure gives of terms without variables
//! is filled in.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Arg, Atom, Formula, Operation, Origin, Owner, Program, Rel, Rule, Set, Task, Term, Var};
use crate::base::settings::{Settings, Technique};
use crate::base::source::{Diagnostic, Error, Result, Span};
use crate::data::{Domain, Row, Value, product};
use crate::engine::tuning;
use crate::engine::tuning::{DEEPEST_EXPANDED_EQUIVALENCE, MOST_SLICED_COPIES};
use crate::language::logic::{self, Builtin, Comparison, Definition, Symbol, Time, Type, Variable, Visit};

struct Lowering<'a> {
    program: Program,
    time: Option<&'a Time>,
    scope: FxHashMap<Variable, Arg>,
    slots: usize,
    /// The current definition's copies, and the functions in the current rule's recursion.
    copies: FxHashMap<Rel, Rel>,
    recursive: IndexSet<Symbol>,
    /// The time point of the current rule's head, if earlier ones may be taken to be settled.
    now: Option<Value>,
    trusts_the_past: bool,
    is_live: bool,
    /// See [`Lowering::spreads`].
    is_spreading: bool,
    values: FxHashMap<Rel, FxHashMap<Row, Value>>,
    copies_made: usize,
    equivalences: usize,
}

/// The variables that nested terms need, and the conditions that give them their values.
#[derive(Default)]
struct Prefix {
    vars: Vec<Var>,
    conditions: Vec<Formula>,
}

impl Prefix {
    fn undefined(&mut self) -> Arg {
        self.conditions.push(Formula::FALSE);
        Arg::Value(Value::ZERO)
    }

    fn close(self, core: Formula) -> Formula {
        Formula::all(self.conditions.into_iter().chain([core])).for_some(&self.vars)
    }
}

pub(super) fn lower(task: &Task, settings: &Settings, time: Option<&Time>, trusts_the_past: bool) -> Result<Program> {
    let program = Program::given(task, settings, time)?;
    let (scope, copies, recursive, values) = Default::default();
    let mut lowering = Lowering {
        program,
        time,
        scope,
        slots: 0,
        copies,
        recursive,
        now: None,
        is_spreading: false,
        trusts_the_past,
        is_live: task.is_live,
        values,
        copies_made: 0,
        equivalences: 0,
    };

    let definitions = &task.theory.definitions;
    let claims: Vec<_> =
        definitions.iter().enumerate().map(|(at, one)| lowering.program.claim(at, one, task)).collect();
    for ((position, definition), copies) in definitions.iter().enumerate().zip(claims) {
        lowering.copies = copies;
        lowering.definition(position, definition)?;
    }

    (lowering.copies, lowering.recursive) = Default::default();
    for sentence in &task.theory.sentences {
        lowering.slots = 0;
        let formula =
            lowering.formula(&sentence.formula, true).map_err(|error| error.within(&sentence.span, "sentence"))?;
        lowering.program.require(formula, lowering.slots, &sentence.span);
    }

    for question in &task.questions {
        let columns = question.columns.iter().map(|column| task.structure.domain(&column.of)).collect();
        let rel = lowering.program.add(None, None, columns, Origin::Defined(Owner::Program));
        let head: Vec<logic::Term> = question.columns.iter().map(Variable::term).collect();
        let types: Vec<Type> = question.columns.iter().map(|column| column.of.clone()).collect();
        let written = Written {
            variables: &question.columns,
            head: &head,
            types: &types,
            body: &question.condition,
            span: &question.span,
        };
        lowering.rule(&written, &[rel], Owner::Program)?;
        lowering.program.questions.push(rel);
    }

    if let Some(objective) = &task.objective {
        lowering.slots = 0;
        let term = lowering.closed(objective)?;
        lowering.program.objective = Some((term, lowering.slots));
    }
    lowering.program.require_functions();
    Ok(lowering.program)
}

/// A rule or a question.
struct Written<'a> {
    variables: &'a [Variable],
    head: &'a [logic::Term],
    types: &'a [Type],
    body: &'a logic::Formula,
    span: &'a Span,
}

impl Lowering<'_> {
    fn definition(&mut self, position: usize, definition: &Definition) -> Result<()> {
        let defined = definition.defined();
        let reads = |rule: &logic::Rule| {
            rule.whole().symbols().into_iter().filter_map(|read| defined.get_index_of(&read)).collect::<Vec<_>>()
        };
        let head = |rule: &logic::Rule| defined.get_index_of(&rule.symbol).unwrap_or(0);
        let has_functions = defined.iter().any(Symbol::is_function);
        let rules = definition.rules.iter().filter(|_| has_functions);
        let edges = rules.flat_map(|rule| reads(rule).into_iter().map(|read| (head(rule), read)).collect::<Vec<_>>());
        let loops = crate::base::graph::components(defined.len(), edges);
        let loop_of = crate::base::graph::membership(defined.len(), &loops);
        self.is_spreading = definition.rules.iter().any(|rule| self.spreads(rule, &defined));
        for rule in &definition.rules {
            let members = loops[loop_of[head(rule)]].iter().map(|&member| &defined[member]);
            self.recursive = members.filter(|member| member.is_function()).cloned().collect();
            let Some(rels) = self.program.symbols.get(&rule.symbol).cloned() else {
                return Err(Diagnostic::error(format!("`{}` is both defined and given by a procedure", rule.symbol))
                    .at(&rule.span)
                    .into());
            };
            let (variables, types) = (&rule.variables, rule.symbol.columns());
            let written = Written { variables, head: &rule.head, types, body: &rule.body, span: &rule.span };
            self.rule(&written, &rels, Owner::Definition(position))
                .map_err(|error| error.within(&rule.span, "rule"))?;
        }
        Ok(())
    }

    /// Whether the rule can take a wide function from one value to many in a step, through an aggregate or another open
    /// function. If none does, few values are reached, and they are best listed unless the range forbids it.
    fn spreads(&self, rule: &logic::Rule, defined: &IndexSet<Symbol>) -> bool {
        if !rule.symbol.is_function() || !self.is_compared_as_number(&rule.symbol) {
            return false;
        }
        let values = |function: &Symbol| self.domain(&function.columns()[function.arity()]).size();
        let mut spreads = tuning::is_too_wide_to_follow(&self.program.settings, values(&rule.symbol));
        rule.whole().walk(&mut |met| {
            spreads |= match met {
                Visit::Aggregate => true,
                Visit::Symbol(symbol, _) => {
                    let is_open = !defined.contains(symbol) && self.program.structure.exact(symbol).is_none();
                    symbol.is_function()
                        && is_open
                        && tuning::is_worth_substituting(&self.program.settings, values(symbol))
                }
                _ => false,
            }
        });
        spreads
    }

    fn rule(&mut self, written: &Written<'_>, rels: &[Rel], definition: Owner) -> Result<()> {
        self.slots = 0;
        self.each_instance(written.variables, &mut |this, vars| {
            let mut prefix = Prefix::default();
            let mut head = Vec::new();
            let position = rels.first().and_then(|&first| this.program[first].time).map(|(position, _)| position);
            this.now = None;
            for (term, of) in written.head.iter().zip(written.types) {
                let (arg, domain) = (this.arg(term, of, &mut prefix)?, this.domain(of));
                if let Arg::Value(point) = arg
                    && position == Some(head.len())
                    && this.trusts_the_past
                {
                    this.now = Some(point);
                }
                prefix.conditions.push(this.member(arg, domain));
                head.push(arg);
            }
            if prefix.conditions.iter().any(|condition| condition.truth() == Some(false)) {
                return Ok(());
            }
            let body = this.formula(written.body, true)?;
            let fixed = |variable: &Variable| {
                if let Arg::Value(point) = this.scope[variable] { Some((variable.clone(), point)) } else { None }
            };
            let fixed: Vec<_> = written.variables.iter().filter_map(fixed).collect();
            for (rel, head, condition) in this.slices(rels, &head) {
                let inner: Vec<Var> =
                    vars.iter().chain(&prefix.vars).copied().filter(|var| !head.contains(&Arg::Var(*var))).collect();
                let body =
                    Formula::all(prefix.conditions.iter().cloned().chain([condition, body.clone()])).for_some(&inner);
                let relation = &mut this.program.relations[rel.index()];
                if body.truth() != Some(false)
                    && matches!(relation.origin, Origin::Defined(owner) if owner == definition)
                {
                    relation.rules.push(Rule {
                        head,
                        body,
                        slots: this.slots,
                        fixed: fixed.clone(),
                        span: written.span.clone(),
                    });
                }
            }
            this.slots = vars.len();
            Ok(())
        })
    }

    fn domain(&self, of: &Type) -> Domain {
        self.program.structure.domain(of)
    }

    fn new_var(&mut self, origin: Variable) -> Var {
        self.slots += 1;
        self.program.new_var(self.slots - 1, self.domain(&origin.of), origin)
    }

    /// Brings `variables` into scope, and runs `lower` for each choice of those that slicing replaces. It gets the
    /// others. With an empty type there is no choice at all.
    fn each_instance(
        &mut self,
        variables: &[Variable],
        lower: &mut dyn FnMut(&mut Self, &[Var]) -> Result<()>,
    ) -> Result<()> {
        if variables.iter().any(|variable| self.domain(&variable.of).is_empty()) {
            return Ok(());
        }
        let is_timed = |variable: &&Variable| self.time.is_some_and(|time| variable.of == time.points);
        let (timed, plain): (Vec<&Variable>, Vec<&Variable>) = variables.iter().partition(is_timed);
        let vars: Vec<Var> = plain.iter().map(|&variable| self.new_var(variable.clone())).collect();
        let shadowed: Vec<(Variable, Arg)> =
            variables.iter().filter_map(|variable| self.scope.remove_entry(variable)).collect();
        self.scope.extend(plain.iter().zip(&vars).map(|(&variable, &var)| (variable.clone(), Arg::Var(var))));
        for points in product(&timed.iter().map(|variable| self.domain(&variable.of)).collect::<Vec<_>>()) {
            self.copies_made += usize::from(!timed.is_empty());
            if self.copies_made > MOST_SLICED_COPIES {
                return Err(Error::too_large(
                    Diagnostic::error("there are too many combinations of time points").help("ask for fewer steps"),
                ));
            }
            self.program.settings.check()?;
            self.scope.extend(timed.iter().zip(points).map(|(&variable, point)| (variable.clone(), Arg::Value(point))));
            lower(self, &vars)?;
        }
        self.scope.extend(shadowed);
        Ok(())
    }

    fn is_time(&self, domain: &Domain) -> bool {
        self.time.is_some_and(|time| self.domain(&time.points).is(domain))
    }

    fn member(&self, arg: Arg, domain: Domain) -> Formula {
        match arg {
            Arg::Value(value) if self.is_live && !domain.contains(value) && !self.is_time(&domain) => {
                Formula::Member(arg, domain)
            }
            Arg::Value(value) => Formula::constant(domain.contains(value)),
            Arg::Var(var) if self.program.domain(var).is(&domain) => Formula::TRUE,
            Arg::Var(_) => Formula::Member(arg, domain),
        }
    }

    /// The relations among a symbol's that `args` can be in: each with its own arguments, and the condition for it.
    fn slices(&self, rels: &[Rel], args: &[Arg]) -> Vec<(Rel, Vec<Arg>, Formula)> {
        let own = |rel: Rel| self.copies.get(&rel).copied().unwrap_or(rel);
        let point = |rel: &Rel| self.program[*rel].time.map_or(Value::ZERO, |(_, point)| point);
        let Some((position, _)) = rels.first().and_then(|&first| self.program[first].time) else {
            return rels.iter().map(|&rel| (own(rel), args.to_vec(), Formula::TRUE)).collect();
        };
        let mut rest = args.to_vec();
        let time = rest.remove(position);
        let fitting = match time {
            Arg::Value(time) => rels.binary_search_by_key(&time, point).map_or(&[][..], |at| &rels[at..=at]),
            Arg::Var(_) => rels,
        };
        fitting.iter().map(|rel| (own(*rel), rest.clone(), Formula::equal(time, Arg::Value(point(rel))))).collect()
    }

    /// An atom of a predicate, or of a function's graph.
    fn atom(&self, symbol: &Symbol, args: &[Arg]) -> Formula {
        let members = || args.iter().zip(symbol.columns()).map(|(&arg, of)| self.member(arg, self.domain(of)));
        let Some(rels) = self.program.symbols.get(symbol) else {
            let (arguments, value) = args.split_at(symbol.arity());
            let call = Operation::Call(self.program.structure.oracles[symbol].call.clone());
            let call = Term::Operation(call, arguments.iter().copied().map(Term::Arg).collect(), symbol.span().clone());
            let value = value.first().map_or_else(|| call.clone(), |&value| Term::Arg(value));
            return Formula::all(members().chain([Formula::compare(value, Comparison::Equal, call)]));
        };
        if members().any(|member| member.truth() == Some(false)) {
            return Formula::FALSE;
        }
        let slices = self.slices(rels, args).into_iter();
        Formula::any(slices.map(|(rel, args, condition)| Formula::all([condition, Formula::Atom(Atom { rel, args })])))
    }

    /// The formula, or with `!positive` its negation.
    fn formula(&mut self, formula: &logic::Formula, positive: bool) -> Result<Formula> {
        let signed = |core: Formula| if positive { core } else { core.negated() };
        let mut prefix = Prefix::default();
        Ok(match formula {
            logic::Formula::Atom(symbol, terms) => {
                let args = self.args(terms, symbol.columns(), &mut prefix)?;
                signed(prefix.close(self.atom(symbol, &args)))
            }
            logic::Formula::Member(of, term) => {
                let arg = self.arg(term, of, &mut prefix)?;
                signed(prefix.close(self.member(arg, self.domain(of))))
            }
            logic::Formula::Compare(Comparison::Unequal, sides) => {
                signed(self.comparison(Comparison::Equal, sides)?.negated())
            }
            logic::Formula::Compare(comparison, sides) => signed(self.comparison(*comparison, sides)?),
            logic::Formula::Not(inner) => self.formula(inner, !positive)?,
            logic::Formula::And(parts) => self.junction(positive, parts.iter().map(|part| (part, positive)))?,
            logic::Formula::Or(parts) => self.junction(!positive, parts.iter().map(|part| (part, positive)))?,
            logic::Formula::Implies(sides) => {
                self.junction(!positive, [(&sides[0], !positive), (&sides[1], positive)])?
            }
            logic::Formula::Iff(sides) => self.equivalence(sides, positive)?,
            logic::Formula::Exists(variables, body) => signed(self.witnesses(variables, body, true)?),
            logic::Formula::Forall(variables, body) => {
                let counterexample = self.witnesses(variables, body, false)?;
                if positive { counterexample.negated() } else { counterexample }
            }
        })
    }

    /// Stops at the first part that decides it, so that `t2 = Next(t) & …` costs nothing for the wrong `t2`.
    fn junction<'f>(
        &mut self,
        all: bool,
        parts: impl IntoIterator<Item = (&'f logic::Formula, bool)>,
    ) -> Result<Formula> {
        let mut lowered = Vec::new();
        for (part, positive) in parts {
            lowered.push(self.formula(part, positive)?);
            if lowered[lowered.len() - 1].truth() == Some(!all) {
                break;
            }
        }
        Ok(Formula::junction(all, lowered))
    }

    fn equivalence(&mut self, [left, right]: &[logic::Formula; 2], positive: bool) -> Result<Formula> {
        self.equivalences += 1;
        let lowered = if self.equivalences > DEEPEST_EXPANDED_EQUIVALENCE {
            Formula::Iff(Box::new([self.formula(left, true)?, self.formula(right, positive)?]))
        } else {
            let both = self.junction(true, [(left, true), (right, positive)])?;
            Formula::any([both, self.junction(true, [(left, false), (right, !positive)])?])
        };
        self.equivalences -= 1;
        Ok(lowered)
    }

    fn witnesses(&mut self, variables: &[Variable], body: &logic::Formula, positive: bool) -> Result<Formula> {
        let mut cases = Vec::new();
        self.each_instance(variables, &mut |this, vars| {
            cases.push(this.formula(body, positive)?.for_some(vars));
            Ok(())
        })?;
        Ok(Formula::any(cases))
    }

    fn comparison(&mut self, comparison: Comparison, [left, right]: &[logic::Term; 2]) -> Result<Formula> {
        let mut prefix = Prefix::default();
        for (this, other) in [(left, right), (right, left)] {
            let logic::Term::Apply(symbol, arguments) = this else { continue };
            let is_plain = matches!(other, logic::Term::Variable(_) | logic::Term::Value(_));
            let is_joinable = match other {
                logic::Term::Apply(function, _) => !self.is_compared_as_number(function),
                _ => is_pure(other),
            };
            if comparison == Comparison::Equal && (is_plain || (is_joinable && !self.is_compared_as_number(symbol))) {
                let mut args = self.args(arguments, symbol.columns(), &mut prefix)?;
                if let Some(value) = self.known_value(symbol, &args, &mut prefix) {
                    let rest = self.equals(other, value, &mut prefix)?;
                    return Ok(prefix.close(rest));
                }
                args.push(self.arg(other, &symbol.columns()[symbol.arity()], &mut prefix)?);
                return Ok(prefix.close(self.atom(symbol, &args)));
            }
        }
        let (left, right) = (self.term(left, &mut prefix)?, self.term(right, &mut prefix)?);
        Ok(prefix.close(Formula::compare(left, comparison, right)))
    }

    fn equals(&mut self, term: &logic::Term, value: Arg, prefix: &mut Prefix) -> Result<Formula> {
        Ok(match self.term(term, prefix)? {
            Term::Apply(Atom { rel, args }) => Formula::Atom(Atom { rel, args: [args, vec![value]].concat() }),
            other => Formula::compare(other, Comparison::Equal, Term::Arg(value)),
        })
    }

    /// Such a function is compared by arithmetic, not by joining on its value.
    fn is_compared_as_number(&self, function: &Symbol) -> bool {
        let range = self.domain(&function.columns()[function.arity()]);
        range.holds_only_integers()
            && tuning::is_wide(&self.program.settings, range.size())
            && self.program.structure.exact(function).is_none()
    }

    /// A given function's value for arguments without variables. Where it has none, the prefix becomes false.
    fn known_value(&mut self, symbol: &Symbol, args: &[Arg], prefix: &mut Prefix) -> Option<Arg> {
        let [(rel, args, _)] = &self.slices(self.program.symbols.get(symbol)?, args)[..] else { return None };
        let Origin::Given(known) = &self.program[*rel].origin else { return None };
        if self.is_live && !self.time.is_some_and(|time| [&time.start, &time.next].contains(&symbol)) {
            return None;
        }
        // A fluent stays an atom, so that explanations can name it.
        if !known.is_exact() || self.program[*rel].time.is_some() || args.iter().any(|arg| arg.var().is_some()) {
            return None;
        }
        let by_arguments =
            || known.certain.rows().map(|row| (Row::from_slice(&row[..args.len()]), row[args.len()])).collect();
        let value = self.values.entry(*rel).or_insert_with(by_arguments).get(&Arg::row(args, &[])).copied();
        Some(value.map_or_else(|| prefix.undefined(), Arg::Value))
    }

    fn args(&mut self, terms: &[logic::Term], types: &[Type], prefix: &mut Prefix) -> Result<Vec<Arg>> {
        terms.iter().zip(types).map(|(term, of)| self.arg(term, of, prefix)).collect()
    }

    /// A variable of type `of` for the prefix. One over an empty type has no value.
    fn helper(&mut self, of: &Type, prefix: &mut Prefix) -> Arg {
        if self.domain(of).is_empty() {
            return prefix.undefined();
        }
        prefix.vars.push(self.new_var(Variable::hidden(of)));
        Arg::Var(prefix.vars[prefix.vars.len() - 1])
    }

    /// The term as an argument in a position of type `of`.
    fn arg(&mut self, term: &logic::Term, of: &Type, prefix: &mut Prefix) -> Result<Arg> {
        let (first_var, first_condition) = (prefix.vars.len(), prefix.conditions.len());
        let lowered = self.term(term, prefix)?;
        if let Term::Arg(arg) = lowered {
            return Ok(arg);
        }

        let inner_vars = first_var..prefix.vars.len();
        let arg = self.helper(of, prefix);
        prefix.conditions.push(match lowered {
            Term::Apply(Atom { rel, args }) => Formula::Atom(Atom { rel, args: [args, vec![arg]].concat() }),
            other => Formula::compare(Term::Arg(arg), Comparison::Equal, other),
        });

        if !inner_vars.is_empty() && self.is_better_whole(term, of) {
            let inner = Formula::all(prefix.conditions.drain(first_condition..));
            let mut whole = inner.quantified(prefix.vars.drain(inner_vars).collect());
            if let Formula::Exists(quantified) = &mut whole {
                quantified.is_term = true;
            }
            prefix.conditions.push(whole);
        }
        Ok(arg)
    }

    /// Whether the term has several functions that may be open, and few enough values to try each. See
    /// [`super::Quantified::is_term`].
    fn is_better_whole(&self, term: &logic::Term, of: &Type) -> bool {
        let (settings, mut open) = (&self.program.settings, 0);
        if !settings.uses(Technique::NestedTerms) || !tuning::can_try_each(settings, self.domain(of).size()) {
            return false;
        }
        term.walk(&mut |met| {
            if let Visit::Symbol(symbol, _) = met {
                let is_clock = self.time.is_some_and(|time| symbol.result() == Some(&time.points));
                open += usize::from(
                    !is_clock && !self.program.structure.is_given(symbol) && !self.recursive.contains(symbol),
                );
            }
        });
        open > 1
    }

    fn term(&mut self, term: &logic::Term, prefix: &mut Prefix) -> Result<Term> {
        Ok(match term {
            logic::Term::Variable(variable) => Term::Arg(self.scope[variable]),
            logic::Term::Value(value) => Term::value(*value),
            logic::Term::Apply(symbol, arguments) => {
                let args = self.args(arguments, symbol.columns(), prefix)?;
                self.application(symbol, args, prefix)
            }
            logic::Term::Builtin(builtin, operands, span) => self.builtin(builtin, operands, span, prefix)?,
            logic::Term::Aggregate(kind, written, span) => {
                let mut sets = Vec::new();
                for set in written {
                    self.each_instance(&set.variables, &mut |this, vars| {
                        // The weight's helper variables follow from the set's own, so they add no members.
                        let mut inner = Prefix::default();
                        let condition = this.formula(&set.condition, true)?;
                        let weight = this.term(&set.weight, &mut inner)?;
                        let condition = Formula::all([condition].into_iter().chain(inner.conditions));
                        if condition.truth() != Some(false) {
                            sets.push(Set { vars: [vars, &inner.vars].concat(), condition, weight });
                        }
                        Ok(())
                    })?;
                }
                Term::aggregate(*kind, sets, span.clone())
            }
        })
    }

    /// Whether the function is decided before the current rule is, so that it can be a term.
    fn is_settled(&mut self, symbol: &Symbol, rel: Rel) -> bool {
        let is_past = self.program[rel].time.zip(self.now).is_some_and(|((_, point), now)| point < now);
        let is_trusted =
            self.recursive.contains(symbol) && is_past && self.is_spreading && self.is_compared_as_number(symbol);
        if is_trusted {
            self.program.trusted.push(rel);
        }
        is_trusted || !self.recursive.contains(symbol)
    }

    fn application(&mut self, symbol: &Symbol, mut args: Vec<Arg>, prefix: &mut Prefix) -> Term {
        if let Some(value) = self.known_value(symbol, &args, prefix) {
            return Term::Arg(value);
        }
        let rels = self.program.symbols.get(symbol).map_or(&[][..], Vec::as_slice);
        match &self.slices(rels, &args)[..] {
            [(rel, args, condition)] if condition.truth() == Some(true) && self.is_settled(symbol, *rel) => {
                Term::Apply(Atom { rel: *rel, args: args.clone() })
            }
            _ => {
                let value = self.helper(&symbol.columns()[symbol.arity()], prefix);
                args.push(value);
                prefix.conditions.push(self.atom(symbol, &args));
                Term::Arg(value)
            }
        }
    }

    fn builtin(
        &mut self,
        builtin: &Builtin,
        operands: &[logic::Term],
        span: &Span,
        prefix: &mut Prefix,
    ) -> Result<Term> {
        let mut lowered = Vec::new();
        let operation = match builtin {
            Builtin::Arithmetic(operator) => Operation::Arithmetic(*operator),
            Builtin::Neighbour { of, up } => Operation::Neighbour { domain: self.domain(of), up: *up },
            Builtin::Extreme { of, greatest } => {
                let (domain, end) = (self.domain(of), if *greatest { "greatest" } else { "least" });
                return match domain.extreme(*greatest) {
                    Some(value) => Ok(Term::value(value)),
                    None if domain.is_empty() => Ok(Term::Arg(prefix.undefined())),
                    None => Err(Diagnostic::error(format!("`{of}` has no {end} element")).at(span).into()),
                };
            }
            Builtin::Construct(symbol) => {
                lowered = self.args(operands, symbol.columns(), prefix)?.into_iter().map(Term::Arg).collect();
                let Some(constructor) = symbol.constructor() else { return Ok(Term::Arg(prefix.undefined())) };
                Operation::Construct(constructor.clone(), self.domain(&symbol.columns()[symbol.arity()]))
            }
        };

        for operand in &operands[lowered.len()..] {
            lowered.push(self.term(operand, prefix)?);
        }
        let value = |operand: &Term| if let Term::Arg(Arg::Value(value)) = operand { Some(*value) } else { None };
        Ok(match lowered.iter().map(value).collect::<Option<Row>>() {
            Some(values) => Term::Arg(operation.apply(&values, span)?.map_or_else(|| prefix.undefined(), Arg::Value)),
            None => Term::Operation(operation, lowered, span.clone()),
        })
    }

    /// A term on its own. Where it needs helper variables it is the sum over their one value, and
    /// whoever uses it must see to it that it is defined.
    fn closed(&mut self, term: &logic::Term) -> Result<Term> {
        let set = logic::Set { variables: Vec::new(), condition: logic::Formula::TRUE, weight: term.clone() };
        let mut prefix = Prefix::default();
        match self.term(term, &mut prefix)? {
            plain if prefix.conditions.is_empty() => Ok(plain),
            _ => self.term(&logic::Term::Aggregate(logic::Aggregate::Sum, vec![set], Span::nowhere()), &mut prefix),
        }
    }
}

/// Whether the term needs no table.
fn is_pure(term: &logic::Term) -> bool {
    match term {
        logic::Term::Variable(_) | logic::Term::Value(_) => true,
        logic::Term::Builtin(_, operands, _) => operands.iter().all(is_pure),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::fixture::{lines, program};

    fn lowered(theory: &str) -> String {
        lines(&program(theory, "")).join(" ")
    }

    #[test]
    fn a_universal_sentence_is_a_search_for_a_counterexample() {
        assert_eq!(lowered("!x: p(x) | q(x)."), "constraints ~(?x: ~p(x) & ~q(x)).");
    }

    #[test]
    fn a_quantifier_covers_only_what_mentions_its_variable() {
        assert_eq!(lowered("?x y: p(x) & a & q(y)."), "constraints ?x: p(x). a. ?y: q(y).");
    }

    #[test]
    fn a_function_in_an_argument_is_joined() {
        assert!(lowered("{ !x: q(x) <- p(f(x)). }").contains("q(x) <- ?_1: f(x, _1) & p(_1)."));
    }
}
