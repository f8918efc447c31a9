//! The script so far: its sorts, the names that it has declared, and what stands for each type and element.

use indexmap::IndexMap;

use super::text::{self, Binder, all, any, call, equal, integer, not, truth};
use crate::base::source::{Diagnostic, Span};
use crate::data::{Domain, Row, Value};
use crate::language::logic::{Symbol, Type, Variable};
use crate::language::structure::Structure;
use crate::prove::sizes::OpenTypes;

/// A type that is neither open nor of integers is written out up to this size.
const MOST_LISTED: f64 = 1_000.0;
/// One sentence or definition may take so many steps to write.
const MOST_STEPS: usize = 500_000;

/// What cannot be said exactly.
pub(in crate::prove) struct Beyond {
    pub(super) what: String,
    pub(super) span: Option<Span>,
}

impl Beyond {
    pub(super) fn new(what: impl Into<String>) -> Self {
        Self { what: what.into(), span: None }
    }

    pub fn diagnostic(self, fallback: &Span) -> Diagnostic {
        Diagnostic::error(format!("{} cannot be translated for the prover", self.what))
            .at(self.span.as_ref().unwrap_or(fallback))
    }
}

pub(super) type Written<T = String> = Result<T, Beyond>;

pub(super) enum Kind {
    Listed(Vec<Value>),
    /// Some or all elements of this open type.
    Sort(Type),
    Integers(Domain),
}

/// A term's value.
#[derive(Clone)]
pub(super) enum Operand {
    /// Each value that it can have, and when. Where none of that holds, it is undefined.
    Cases(Vec<(Value, String)>),
    Element {
        root: Type,
        term: String,
        defined: String,
    },
    /// It lies between the bounds wherever it is defined.
    Integer {
        term: String,
        defined: String,
        bounds: (i64, i64),
    },
}

impl Operand {
    pub fn known(value: Value) -> Self {
        Self::Cases(vec![(value, truth(true))])
    }

    pub fn defined(&self) -> String {
        match self {
            Self::Cases(cases) => any(cases.iter().map(|case| case.1.clone())),
            Self::Element { defined, .. } | Self::Integer { defined, .. } => defined.clone(),
        }
    }
}

/// What a name in the script stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    /// A symbol, with these values in its listed columns.
    Symbol(Symbol, Row),
    /// Where such a function has a value.
    HasValue(Symbol, Row),
    Subtype(Type),
    Order(Type),
    Extreme(Type, bool),
    /// An element that the theory names, and whether the open type has it.
    Element(Type, Value),
    HasElement(Type, Value),
}

pub(super) struct Writer<'a> {
    pub structure: &'a Structure,
    pub open: &'a OpenTypes,
    pub text: String,
    /// A predicate's name may be `true` or `false`.
    pub names: IndexMap<Meaning, String>,
    pub scope: Vec<(Variable, Operand)>,
    pub steps: usize,
    counter: usize,
}

pub(super) fn bounds_of(domain: &Domain) -> (i64, i64) {
    let all: Vec<(i64, i64)> = domain.clipped(i64::MIN, i64::MAX).collect();
    (all.first().map_or(0, |range| range.0), all.last().map_or(0, |range| range.1))
}

impl<'a> Writer<'a> {
    pub fn new(structure: &'a Structure, open: &'a OpenTypes) -> Self {
        let (text, names, scope) = Default::default();
        let mut writer = Self { structure, open, text, names, scope, steps: 0, counter: 0 };
        writer.text = open.roots.iter().map(|root| format!("(declare-sort {} 0)\n", writer.sort(root))).collect();
        writer
    }

    pub fn step(&mut self) -> Written<()> {
        self.steps += 1;
        if self.steps > MOST_STEPS { Err(Beyond::new("a formula with so many instances")) } else { Ok(()) }
    }

    /// A new name, with what is harmless of the user's own.
    pub fn fresh(&mut self, hint: &str) -> String {
        self.counter += 1;
        let letters: String = hint.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').take(40).collect();
        format!("k{}_{letters}", self.counter)
    }

    pub fn sort(&self, root: &Type) -> String {
        format!("Sort{}", self.open.roots.iter().position(|it| it == root).unwrap_or(0))
    }

    pub fn assert(&mut self, formula: &str) {
        if formula != text::TRUE {
            self.text += &format!("(assert {formula})\n");
        }
    }

    /// The name, and whether it is new.
    pub fn declare(&mut self, meaning: Meaning, hint: &str, arguments: &[String], result: &str) -> (String, bool) {
        if let Some(name) = self.names.get(&meaning) {
            return (name.clone(), false);
        }
        let name = self.fresh(hint);
        self.text += &format!("(declare-fun {name} ({}) {result})\n", arguments.join(" "));
        self.names.insert(meaning, name.clone());
        (name, true)
    }

    pub fn kind(&self, of: &Type) -> Written<Kind> {
        let domain = self.structure.domain(of);
        match self.open.root_of(of) {
            Some(root) => Ok(Kind::Sort(root.clone())),
            None if self.open.varies(of, self.structure) => {
                Err(Beyond::new(format!("the type `{of}`, which is made of an open one,")))
            }
            None if domain.holds_only_integers() && !self.open.is_written_out(of, self.structure) => {
                Ok(Kind::Integers(domain))
            }
            None if domain.size() <= MOST_LISTED => Ok(Kind::Listed(domain.iter().collect())),
            None => Err(Beyond::new(format!("the type `{of}`, with so many elements that are no integers,"))),
        }
    }

    /// A variable over a type that is not listed, and the condition that it is in that type.
    pub fn bind(&mut self, of: &Type, hint: &str) -> Written<(Binder, Operand, String)> {
        let (term, defined) = (self.fresh(hint), truth(true));
        let (sort, operand) = match self.kind(of)? {
            Kind::Sort(root) => (self.sort(&root), Operand::Element { root, term: term.clone(), defined }),
            _ => (
                "Int".into(),
                Operand::Integer { term: term.clone(), defined, bounds: bounds_of(&self.structure.domain(of)) },
            ),
        };
        let guard = self.has(of, &term);
        Ok(((term, sort), operand, guard))
    }

    /// That a term of the right sort is in a type that is not listed.
    pub fn has(&mut self, of: &Type, term: &str) -> String {
        match self.open.root_of(of) {
            Some(root) if root == of => truth(true),
            Some(root) => {
                let (name, is_new) = self.declare(Meaning::Subtype(of.clone()), &of.name, &[self.sort(root)], "Bool");
                for above in of.supertypes().iter().filter(|it| is_new && self.open.root_of(it) == Some(root)) {
                    let body = any([format!("(not ({name} x))"), self.has(above, "x")]);
                    self.assert(&text::quantified("forall", &[("x".into(), self.sort(root))], body));
                }
                call(&name, &[term.into()])
            }
            None => {
                let within = |(low, high): (i64, i64)| format!("(<= {} {term} {})", integer(low), integer(high));
                any(self.structure.domain(of).clipped(i64::MIN, i64::MAX).map(within))
            }
        }
    }

    /// The constant for an element that the theory names, and the condition that the open type has it.
    pub fn element(&mut self, root: &Type, value: Value) -> (String, String) {
        let (name, is_new) =
            self.declare(Meaning::Element(root.clone(), value), &value.to_string(), &[], &self.sort(root));
        let (is_there, _) = self.declare(Meaning::HasElement(root.clone(), value), "has", &[], "Bool");
        let is_other = |meaning: &Meaning| match meaning {
            Meaning::Element(own, other) if is_new && own == root && *other != value => Some(*other),
            _ => None,
        };
        for other in self.names.keys().filter_map(is_other).collect::<Vec<Value>>() {
            let (other, is_there_too) = self.element(root, other);
            self.assert(&not(&all([is_there.clone(), is_there_too, equal(&name, &other)])));
        }
        (name, is_there)
    }

    /// That one element of an open type sorts before another. All that is known of that is that it is a total order.
    pub fn less(&mut self, root: &Type, a: &str, b: &str) -> String {
        let sort = self.sort(root);
        let (less, is_new) = self.declare(Meaning::Order(root.clone()), "less", &[sort.clone(), sort.clone()], "Bool");
        if is_new {
            let laws = format!(
                "(and (not ({less} x x)) (or ({less} x y) (= x y) ({less} y x)) (=> (and ({less} x y) ({less} y z)) ({less} x z)))"
            );
            self.assert(&text::quantified("forall", &["x", "y", "z"].map(|it| (it.into(), sort.clone())), laws));
        }
        format!("({less} {a} {b})")
    }
}
