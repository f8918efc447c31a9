//! Sentences, rules, queries and terms: each is elaborated until its variables' types are settled.

use std::sync::Arc;

use super::pass::{Argument, Pass, Typing};
use super::slips::{Naming, Word};
use super::{Checker, lint};
use crate::base::source::Diagnostic;
use crate::language::logic::{Comparison, Definition, Formula, Query, Rule, Term, Theory, Variable, Visit, Vocabulary};
use crate::language::syntax::tree::{self, Expression, Kind, Place, Placed, Quantifier, Question, Statement};

/// Types settle within a few passes; this only guards against overloads that never do.
const MOST_PASSES: usize = 64;
/// So many free variables are compared with every constant. The rest are still found where they are one letter off.
const MOST_COMPARED: usize = 100;

/// What a user typed.
#[derive(Clone)]
pub(crate) enum Asked {
    Set(Query),
    Sentence(Formula),
    Term(Term, crate::language::logic::Type),
}

impl Asked {
    /// A formula that mentions all that it does.
    pub fn as_formula(&self) -> Formula {
        match self {
            Self::Set(query) => query.condition.clone(),
            Self::Sentence(formula) => formula.clone(),
            Self::Term(term, of) => Formula::Member(of.clone(), term.clone()),
        }
    }
}

impl Checker<'_> {
    /// Runs `elaborate` until the types are settled; its last result, and the free variables with their number of
    /// occurrences.
    fn settle<T>(
        &mut self,
        vocabulary: &Vocabulary,
        typing: Option<Typing<'_>>,
        elaborate: impl Fn(&mut Pass<'_, '_>) -> T,
    ) -> (T, Vec<Variable>) {
        let (diagnostics, namings) = (self.findings.diagnostics.len(), self.findings.namings.len());
        let mentions = self.findings.mentions.as_ref().map_or(0, Vec::len);
        let mut pass =
            Pass { checker: self, vocabulary, typing, slots: Default::default(), bound: vec![], free: vec![] };
        let mut result = elaborate(&mut pass);
        for _ in 0..MOST_PASSES {
            if !pass.slots.learn() {
                break;
            }
            pass.checker.findings.diagnostics.truncate(diagnostics);
            pass.checker.findings.namings.truncate(namings);
            if let Some(all) = &mut pass.checker.findings.mentions {
                all.truncate(mentions);
            }
            (pass.bound, pass.free) = (Vec::new(), Vec::new());
            result = elaborate(&mut pass);
        }
        // After another error, a variable without a type is most likely that error's echo.
        let Pass { slots, free: keys, .. } = pass;
        let found = slots.errors(!self.findings.has_error_after(diagnostics));
        self.findings.diagnostics.extend(found);

        let free: Vec<Variable> = keys.iter().map(|&key| slots.variable(key)).collect();
        for (variable, key) in free.iter().zip(&keys) {
            let (name, occurrences) = (variable.name.clone(), slots.0[key].occurrences);
            let may_compare = occurrences == 1 && name.len() > 1 && self.findings.variables_compared < MOST_COMPARED;
            self.findings.variables_compared += usize::from(may_compare);
            match lint::like_a_constant(variable, may_compare.then_some(vocabulary)).filter(|_| occurrences == 1) {
                Some(warning) => self.report(warning),
                None => self.findings.namings.push(Naming {
                    word: Word::Variable { name, occurrences },
                    of: variable.of.clone(),
                    span: variable.span.clone(),
                }),
            }
        }
        (result, free)
    }

    pub fn theory(&mut self, name: &Place, statements: &[Placed<Statement>], vocabulary: &Vocabulary) -> Theory {
        let mut theory = Theory { name: self.word(name), ..Theory::empty(vocabulary) };
        for Placed { node, place } in statements {
            match node {
                Statement::Sentence(expression) => {
                    let (formula, free) = self.settle(vocabulary, None, |pass| pass.formula(expression));
                    self.findings.free_variables.extend(free.iter().map(|variable| variable.span.clone()));
                    theory.assert(formula.for_all(free), &self.span(place));
                }
                Statement::Definition(rules) => {
                    let rules = rules.iter().filter_map(|rule| self.rule(rule, vocabulary)).map(Arc::new).collect();
                    theory.definitions.push(Definition { rules, span: self.span(place) });
                }
                Statement::Extern(path) => self.take_in(path, &mut theory),
                Statement::Amendment(how, rules) => {
                    let rules = rules.iter().filter_map(|rule| self.rule(rule, vocabulary)).collect();
                    self.amend(&mut theory, *how, rules);
                }
                Statement::Using => {}
            }
        }
        theory
    }

    fn rule(&mut self, rule: &Placed<tree::Rule>, vocabulary: &Vocabulary) -> Option<Rule> {
        let span = self.span(&rule.place);
        let (rule, free) = self.settle(vocabulary, None, |pass| {
            let (mut head, mut variables, mut body) = (&rule.node.head, Vec::new(), Vec::new());
            while let Kind::Quantify(Quantifier::Forall, binder, inner) = &*head.kind {
                let (more, restriction) = pass.bind(binder);
                variables.extend(more);
                body.extend(restriction);
                head = inner;
            }
            let head = pass.head(head);
            body.extend(rule.node.body.iter().map(|written| pass.formula(written)));
            let body = if body.len() == 1 { body.remove(0) } else { Formula::And(body) };
            let Formula::Atom(symbol, head) = head else { return None };
            Some(Rule { variables, symbol, head, body, span: span.clone() })
        });

        let mut rule = rule?;
        let mut outside_head = free.clone();
        Formula::Atom(rule.symbol.clone(), rule.head.clone()).walk(&mut |met| {
            outside_head.retain(|variable| !matches!(met, Visit::Variable(in_head) if in_head == variable));
        });

        self.findings.free_variables.extend(outside_head.iter().map(|variable| variable.span.clone()));
        rule.variables.extend(free);
        Some(rule)
    }

    fn refuse_free(&mut self, free: &[Variable]) {
        for variable in free {
            let error = Diagnostic::error(format!("`{variable}` is neither a symbol nor a quantified variable"));
            self.report(
                error.at(&variable.span).help("in a file, an element is written as a string or named by a constant"),
            );
        }
    }

    pub fn query(
        &mut self,
        set: &tree::Set,
        place: &Place,
        vocabulary: &Vocabulary,
        typing: Option<Typing<'_>>,
    ) -> Query {
        let ((columns, condition), free) = self.settle(vocabulary, typing, |pass| pass.set(set));
        self.refuse_free(&free);
        if let Some(weight) = &set.weight {
            self.error(&weight.place, "a query has only variables and a condition");
        }
        Query { columns, condition, span: self.span(place) }
    }

    pub fn closed_term(&mut self, expression: &Expression, vocabulary: &Vocabulary) -> Term {
        let (term, free) = self.settle(vocabulary, None, |pass| pass.term(expression, None).term);
        self.refuse_free(&free);
        term
    }

    pub fn asked(&mut self, question: &Question, vocabulary: &Vocabulary, typing: Typing<'_>) -> Asked {
        match question {
            Question::Set(set) => Asked::Set(self.query(set, &(0..self.source.text.len()), vocabulary, Some(typing))),
            Question::Expression(expression) => {
                let elaborate =
                    |pass: &mut Pass<'_, '_>| match pass.is_term(expression).then(|| pass.term(expression, None)) {
                        Some(typed) => {
                            Asked::Term(typed.term, typed.of.unwrap_or_else(crate::language::logic::Type::erroneous))
                        }
                        None => Asked::Sentence(pass.formula(expression)),
                    };
                self.settle(vocabulary, Some(typing), elaborate).0
            }
        }
    }
}

impl Pass<'_, '_> {
    /// An atom, or anything else after an error.
    fn head(&mut self, head: &Expression) -> Formula {
        let found = match &*head.kind {
            Kind::Apply { .. } => Some(self.formula(head)).filter(|atom| !matches!(atom, Formula::Member(..))),
            Kind::Chain(left, rest) => match (&*left.kind, &rest[..]) {
                (Kind::Apply { reference, arguments }, [(Comparison::Equal, value)]) => {
                    self.function_head(reference, arguments.as_deref().unwrap_or(&[]), value)
                }
                _ => None,
            },
            _ => None,
        };

        found.unwrap_or_else(|| {
            let error = Diagnostic::error("a rule's head is an atom `P(…)` or a function's value `F(…) = …`");
            let error = error.at(&self.checker.span(&head.place));
            self.checker.report(match &*head.kind {
                Kind::Not(_) => error.help("what no rule derives is false, so no rule is needed for that"),
                Kind::Connect(..) => {
                    error.help("a rule is written `head <- body.`; a sentence stands outside the braces")
                }
                _ => error,
            });
            Formula::TRUE
        })
    }

    fn function_head(
        &mut self,
        reference: &tree::Reference,
        arguments: &[Expression],
        value: &Expression,
    ) -> Option<Formula> {
        let Some(meanings) = self.checker.meanings(reference, self.vocabulary) else { return Some(Formula::TRUE) };
        let definable = meanings.symbols.iter().filter(|symbol| symbol.is_function() && symbol.constructor().is_none());
        let candidates = self.with_arity(definable.clone(), arguments.len());
        if candidates.is_empty() {
            let is_other_kind = arguments.is_empty() || (definable.count() == 0 && !meanings.symbols.is_empty());
            return (!is_other_kind).then(|| {
                self.misapplied(reference, &meanings.symbols, arguments.len(), true);
                Formula::TRUE
            });
        }
        let value = self.term(value, candidates[0].result().filter(|_| candidates.len() == 1));
        let given: Vec<Argument<'_>> = arguments.iter().map(Argument::Written).collect();
        let Some((symbol, mut terms)) = self.resolve(candidates, &reference.path.last(), &given, value.of.as_ref())
        else {
            return Some(Formula::TRUE);
        };
        terms.push(self.argument(value, symbol.result()?));
        Some(Formula::Atom(symbol, terms))
    }
}
