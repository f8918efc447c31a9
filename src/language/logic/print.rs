//! Vocabularies, theories and terms as text that reads back the same. Every operand that is not atomic gets
//! brackets, and every variable its type.

use std::fmt::{self, Display, Formatter};

use super::{Aggregate, Builtin, Formula, Operator, Query, Rule, Set, Symbol, Term, Theory, Variable, Vocabulary};
use crate::data::Domain;

/// Something to print, with the vocabulary that tells which names are overloaded.
struct In<'a, T: ?Sized>(&'a Vocabulary, &'a T);

fn joined<T: Display>(parts: impl IntoIterator<Item = T>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

fn binder(variables: &[Variable]) -> String {
    joined(variables.iter().map(|variable| format!("{variable}[{}]", variable.of)), " ")
}

fn application(vocabulary: &Vocabulary, name: &str, arguments: &[Term]) -> String {
    format!("{name}({})", joined(arguments.iter().map(|argument| In(vocabulary, argument)), ", "))
}

fn atom(vocabulary: &Vocabulary, symbol: &Symbol, terms: &[Term]) -> String {
    let (arguments, value) = terms.split_at(symbol.arity());
    let value = value.first().map(|value| format!(" = {}", In(vocabulary, value))).unwrap_or_default();
    // With its brackets, a constant is not taken for a variable of its name.
    let text = application(vocabulary, &vocabulary.unique_name(symbol), arguments) + &value;
    if symbol.columns().is_empty() { text.trim_end_matches("()").into() } else { text }
}

impl Display for In<'_, Term> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let &In(vocabulary, term) = self;
        let call = |name: &str, arguments: &[Term]| application(vocabulary, name, arguments);
        match term {
            Term::Variable(variable) => write!(f, "{variable}"),
            Term::Value(value) => f.write_str(&value.written(&|_| false)),
            Term::Apply(symbol, arguments) | Term::Builtin(Builtin::Construct(symbol), arguments, _) => {
                f.write_str(&atom(vocabulary, symbol, arguments))
            }
            Term::Builtin(Builtin::Arithmetic(operator @ (Operator::Negate | Operator::Absolute)), arguments, _) => {
                f.write_str(&call(operator.sign(), arguments))
            }
            Term::Builtin(Builtin::Arithmetic(operator), sides, _) => {
                write!(f, "({} {} {})", In(vocabulary, &sides[0]), operator.sign(), In(vocabulary, &sides[1]))
            }
            Term::Builtin(Builtin::Extreme { of, greatest }, ..) => {
                write!(f, "{}[:{of}]", if *greatest { "MAX" } else { "MIN" })
            }
            Term::Builtin(Builtin::Neighbour { of, up }, arguments, _) => {
                f.write_str(&call(&format!("{}[{of}:{of}]", if *up { "SUCC" } else { "PRED" }), arguments))
            }
            Term::Aggregate(kind, sets, _) => {
                let name = kind.keyword();
                let over = |Set { variables, condition, weight }: &Set| {
                    let start = format!("{} : {}", binder(variables), In(vocabulary, condition));
                    match weight {
                        Term::Value(one) if *kind == Aggregate::Sum && *one == 1.into() => format!("#{{{start}}}"),
                        _ => format!("{name}{{{start} : {}}}", In(vocabulary, weight)),
                    }
                };
                match &sets[..] {
                    [set] => f.write_str(&over(set)),
                    _ => write!(f, "{name}({})", joined(sets.iter().map(over), ", ")),
                }
            }
        }
    }
}

impl Display for In<'_, Formula> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let &In(vocabulary, formula) = self;
        let mut connect = |parts: &[Formula], sign: &str, none: &str| match parts {
            [] => f.write_str(none),
            [only] => write!(f, "{}", In(vocabulary, only)),
            _ => write!(f, "({})", joined(parts.iter().map(|part| In(vocabulary, part)), sign)),
        };

        match formula {
            Formula::And(parts) => connect(parts, " & ", "true"),
            Formula::Or(parts) => connect(parts, " | ", "false"),
            Formula::Implies(sides) => connect(&**sides, " => ", ""),
            Formula::Iff(sides) => connect(&**sides, " <=> ", ""),
            Formula::Atom(symbol, terms) => f.write_str(&atom(vocabulary, symbol, terms)),
            Formula::Member(of, term) => write!(f, "{of}({})", In(vocabulary, term)),
            Formula::Compare(comparison, sides) => {
                write!(f, "{} {} {}", In(vocabulary, &sides[0]), comparison.sign(), In(vocabulary, &sides[1]))
            }
            Formula::Not(inner) => write!(f, "~{}", In(vocabulary, &**inner)),
            Formula::Forall(variables, inner) => write!(f, "(! {} : {})", binder(variables), In(vocabulary, &**inner)),
            Formula::Exists(variables, inner) => write!(f, "(? {} : {})", binder(variables), In(vocabulary, &**inner)),
        }
    }
}

impl Display for In<'_, Rule> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let &In(vocabulary, rule) = self;
        if !rule.variables.is_empty() {
            write!(f, "! {} : ", binder(&rule.variables))?;
        }
        write!(f, "{} <- {}.", atom(vocabulary, &rule.symbol, &rule.head), In(vocabulary, &rule.body))
    }
}

impl Display for Theory {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "theory {} : {} {{", self.name, self.vocabulary)?;
        for sentence in &self.sentences {
            writeln!(f, "  {}.", In(&self.vocabulary, &sentence.formula))?;
        }
        for definition in &self.definitions {
            let rules = definition.rules.iter().map(|rule| format!("    {}\n", In(&self.vocabulary, &**rule)));
            writeln!(f, "  {{\n{}  }}", joined(rules, ""))?;
        }
        writeln!(f, "}}")
    }
}

impl Term {
    pub fn text(&self, vocabulary: &Vocabulary) -> String {
        In(vocabulary, self).to_string()
    }
}

impl Query {
    pub fn text(&self, vocabulary: &Vocabulary) -> String {
        format!("{{{} : {}}}", binder(&self.columns), In(vocabulary, &self.condition))
    }
}

impl Domain {
    /// A listed domain in braces; strings that `bare` accepts go without quotes.
    pub fn text(&self, bare: &dyn Fn(&str) -> bool) -> String {
        let range = |&(low, high): &(i64, i64)| if low == high { low.to_string() } else { format!("{low}..{high}") };
        let parts = self.ranges().iter().map(range).chain(self.others().map(|value| value.written(bare)));
        if self.is_empty() { "{ }".into() } else { format!("{{ {} }}", joined(parts, "; ")) }
    }
}

impl Vocabulary {
    pub fn text(&self) -> String {
        let mut text = format!("vocabulary {self} {{\n");
        let mut written = Vec::new();
        let mut waiting: Vec<&super::Type> = self.types.iter().collect();
        let needs = |declared: &super::Type| {
            let arguments = declared.constructors().iter().flat_map(|c| c.arguments.iter().flatten().cloned());
            arguments.chain(declared.supertypes()).filter(|needed| self.types.contains(needed)).collect::<Vec<_>>()
        };
        while !waiting.is_empty() {
            let ready = waiting.iter().position(|next| needs(next).iter().all(|needed| written.contains(needed)));
            let declared = waiting.remove(ready.unwrap_or(0));
            text += &format!("  {}\n", declared.declaration());
            written.push(declared.clone());
        }
        self.symbols.iter().fold(text, |text, symbol| format!("{text}  {}\n", symbol.declaration())) + "}\n"
    }
}

impl super::Type {
    pub fn declaration(&self) -> String {
        let mut text = format!("type {self}");
        if let Some(elements) = self.elements.get().filter(|_| !self.is_builtin()) {
            text += &format!(" = {}", elements.text(&|_| false));
        }
        if self.constructors.get().is_some() {
            let constructors = self.constructors().iter().map(|declared| match &declared.arguments[..] {
                [] => declared.constructor.name.to_string(),
                _ => format!(
                    "{}({})",
                    declared.constructor.name,
                    super::Symbol::constructing(self, declared).parameters()
                ),
            });
            text += &format!(" constructed from {{ {} }}", joined(constructors, ", "));
        }
        if self.supertypes().is_empty() { text } else { format!("{text} isa {}", joined(self.supertypes(), ", ")) }
    }
}
