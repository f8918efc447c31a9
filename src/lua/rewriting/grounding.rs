//! A theory's instances over a structure's types, with what the structure's whole tables say filled in.
//!
//! The result has the same models among that structure's expansions. Variables get their values one at a time, and the
//! formula is reduced after each, so that a false guard cuts all instances below it. A quantifier over an infinite type stays.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::connectives::folded;
use super::{Names, below};
use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Error, Limit, Result};
use crate::data::{Row, Value};
use crate::language::logic::{Builtin, Comparison, Formula, Rule, Set, Symbol, Term, Theory, Variable};
use crate::language::structure::Structure;

/// An instance takes as much memory as so many of the engine's gates.
const INSTANCE_SIZE: usize = 16;

/// A formula with terms beside it, and the variables in them that are still to be quantified.
#[derive(Clone)]
struct Instance {
    variables: Vec<Variable>,
    formula: Formula,
    terms: Vec<Term>,
}

struct Grounding<'a> {
    structure: &'a Structure,
    settings: &'a Settings,
    /// Their atoms stay, even where the structure has a table.
    defined: IndexSet<Symbol>,
    values: IndexMap<Symbol, IndexMap<Row, Value>>,
    size: usize,
    /// Once there is one, nothing more is instantiated.
    failure: Option<Error>,
}

pub(super) fn ground(theory: &Theory, structure: &Structure, settings: &Settings) -> Result<Theory> {
    let (defined, values) = (theory.defined(), IndexMap::new());
    let mut grounding = Grounding { structure, settings, defined, values, size: 0, failure: None };
    let (mut ground, mut names) = (Theory::empty(&theory.vocabulary), Names::beside(theory));
    for sentence in &theory.sentences {
        match super::connectives::flat(&grounding.formula(&sentence.formula)) {
            Formula::And(parts) => parts.into_iter().for_each(|part| ground.assert(part, &sentence.span)),
            other => ground.assert(other, &sentence.span),
        }
    }
    for definition in &theory.definitions {
        let mut own = crate::language::logic::Definition { rules: Vec::new(), span: definition.span.clone() };
        for rule in &definition.rules {
            for Instance { variables, formula, terms } in
                grounding.instances(&rule.variables, &rule.body, &rule.head, false)
            {
                own.rules.push(Arc::new(Rule { variables, head: terms, body: formula, ..Rule::clone(rule) }));
            }
        }
        let lost = &definition.defined() - &own.defined();
        own.rules.extend(lost.iter().map(|symbol| Arc::new(names.idle_rule(symbol))));
        ground.definitions.push(own);
    }
    grounding.failure.map_or(Ok(ground), Err)
}

fn values_of(terms: &[Term]) -> Option<Row> {
    terms.iter().map(|term| if let Term::Value(value) = term { Some(*value) } else { None }).collect()
}

impl Grounding<'_> {
    /// The ground instances, but for those whose formula has the truth `idle`.
    fn instances(&mut self, variables: &[Variable], formula: &Formula, terms: &[Term], idle: bool) -> Vec<Instance> {
        let mut found = Vec::new();
        let whole = Instance { variables: Vec::new(), formula: formula.clone(), terms: terms.to_vec() };
        self.instantiate(variables, whole, idle, &mut found);
        found
    }

    fn instantiate(&mut self, open: &[Variable], mut instance: Instance, idle: bool, found: &mut Vec<Instance>) {
        let Some((variable, rest)) = open.split_first() else {
            instance.formula = self.formula(&instance.formula);
            instance.terms = instance.terms.iter().map(|term| self.term(term, true)).collect();
            self.size += usize::from(instance.formula.truth() != Some(idle)) * INSTANCE_SIZE;
            return found.extend(Some(instance).filter(|it| it.formula.truth() != Some(idle)));
        };
        instance.formula = self.reduced(&instance.formula);
        let domain = self.structure.domain(&variable.of);
        if instance.formula.truth() == Some(idle) {
            return;
        } else if domain.size().is_infinite() {
            instance.variables.push(variable.clone());
            return self.instantiate(rest, instance, idle, found);
        }
        for value in domain.iter() {
            if self.has_failed() {
                return;
            }
            let given = IndexMap::from([(variable.clone(), Term::Value(value))]);
            let terms = instance.terms.iter().map(|term| term.rewritten(&given)).collect();
            let own =
                Instance { variables: instance.variables.clone(), formula: instance.formula.rewritten(&given), terms };
            self.instantiate(rest, own, idle, found);
        }
    }

    fn has_failed(&mut self) -> bool {
        let too_large = || Error::too_large(Diagnostic::error("the ground theory is too large").past(Limit::Ground));
        let failure = self.settings.check().err().or_else(|| (self.size > self.settings.limits.ground).then(too_large));
        self.failure = self.failure.take().or(failure);
        self.failure.is_some()
    }

    /// Without the quantifiers over finite types.
    fn formula(&mut self, formula: &Formula) -> Formula {
        match formula {
            Formula::Forall(variables, body) => {
                let instances = self.instances(variables, body, &[], true).into_iter();
                Formula::junction(true, instances.map(|it| it.formula.for_all(it.variables)))
            }
            Formula::Exists(variables, body) => {
                let instances = self.instances(variables, body, &[], false).into_iter();
                Formula::junction(false, instances.map(|it| it.formula.for_some(it.variables)))
            }
            Formula::Atom(..) | Formula::Member(..) | Formula::Compare(..) => self.atom(formula, true),
            _ => folded(below(formula, &mut |part| self.formula(part))),
        }
    }

    /// With the atoms that are known filled in, and the quantifiers still there.
    fn reduced(&mut self, formula: &Formula) -> Formula {
        match formula {
            Formula::Atom(..) | Formula::Member(..) | Formula::Compare(..) => self.atom(formula, false),
            _ => folded(below(formula, &mut |part| self.reduced(part))),
        }
    }

    /// With `lists_sets`, an aggregate's set becomes its members.
    fn atom(&mut self, atom: &Formula, lists_sets: bool) -> Formula {
        let mut each = |terms: &[Term]| terms.iter().map(|term| self.term(term, lists_sets)).collect::<Vec<_>>();
        let (truth, reduced) = match atom {
            Formula::Atom(symbol, terms) => {
                let terms = each(terms);
                let table = self.structure.exact(symbol).filter(|_| !self.defined.contains(symbol));
                (
                    table.zip(values_of(&terms)).map(|(table, row)| table.contains(&row)),
                    Formula::Atom(symbol.clone(), terms),
                )
            }
            Formula::Member(of, term) => {
                let term = each(std::slice::from_ref(term));
                let truth = values_of(&term).map(|row| self.structure.domain(of).contains(row[0]));
                (truth, Formula::Member(of.clone(), term[0].clone()))
            }
            Formula::Compare(comparison, sides) => {
                let sides = each(&**sides);
                let is_plain = matches!(comparison, Comparison::Equal | Comparison::Unequal);
                let known = values_of(&sides).filter(|row| is_plain || row.iter().all(|it| it.as_integer().is_some()));
                let truth = known.map(|row| comparison.accepts(row[0].cmp(&row[1])));
                (truth, Formula::compare(sides[0].clone(), *comparison, sides[1].clone()))
            }
            other => (None, other.clone()),
        };
        truth.map_or(reduced, Formula::constant)
    }

    fn term(&mut self, term: &Term, lists_sets: bool) -> Term {
        let mut each = |terms: &[Term]| terms.iter().map(|term| self.term(term, lists_sets)).collect::<Vec<_>>();
        match term {
            Term::Apply(symbol, arguments) => {
                let arguments = each(arguments);
                let value = values_of(&arguments).and_then(|row| self.value(symbol, &row));
                value.map_or(Term::Apply(symbol.clone(), arguments), Term::Value)
            }
            Term::Builtin(builtin, operands, span) => {
                let operands = each(operands);
                let value = values_of(&operands).and_then(|row| match builtin {
                    Builtin::Arithmetic(operator) => {
                        let (first, last) = (row.first()?.as_number()?, row.last()?.as_number()?);
                        first.apply(*operator, last).ok()?.map(Value::from)
                    }
                    Builtin::Construct(symbol) if row.is_empty() => Some(Value::build(symbol.constructor()?, &[])),
                    _ => None,
                });
                value.map_or(Term::Builtin(builtin.clone(), operands, span.clone()), Term::Value)
            }
            Term::Aggregate(kind, sets, span) if lists_sets => {
                let mut members = Vec::new();
                for set in sets {
                    let own = self.instances(&set.variables, &set.condition, std::slice::from_ref(&set.weight), false);
                    let member = |it: Instance| Set {
                        variables: it.variables,
                        condition: it.formula,
                        weight: it.terms[0].clone(),
                    };
                    members.extend(own.into_iter().map(member));
                }
                if members.is_empty() {
                    members.push(Set {
                        variables: Vec::new(),
                        condition: Formula::FALSE,
                        weight: Term::Value(1.into()),
                    });
                }
                Term::Aggregate(*kind, members, span.clone())
            }
            _ => term.clone(),
        }
    }

    fn value(&mut self, function: &Symbol, arguments: &[Value]) -> Option<Value> {
        let table = self.structure.exact(function).filter(|_| !self.defined.contains(function))?;
        let pairs =
            || table.rows().map(|row| (Row::from_slice(&row[..arguments.len()]), row[arguments.len()])).collect();
        self.values.entry(function.clone()).or_insert_with(pairs).get(arguments).copied()
    }
}
