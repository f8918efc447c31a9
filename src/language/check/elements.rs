//! Elements in formulas. In a file they are literals, which a structure may lack. A typed formula is read against its
//! structure, so there an element can be spelt as in the data, and a stranger is an error.

use super::pass::{Pass, Standing, Typed, Typing};
use super::slips::{Naming, Word, namesake};
use crate::base::source::Cause;
use crate::base::source::spelling::revealed;
use crate::base::source::{Diagnostic, Span};
use crate::data::{Domain, Number, Value};
use crate::language::logic::{BuiltinType, Term, Type};
use crate::language::structure::Structure;
use crate::language::syntax::token::unquote;
use crate::language::syntax::tree::{Expression, Kind, Place};

/// A type with at most so many elements is written out in a hint.
const FEW: f64 = 12.0;

impl Pass<'_, '_> {
    /// The element of a type of names that a typed numeral, string or sum spells: `007`, `"1042"` or `svc-ci`.
    pub(super) fn spelt_element(&self, expression: &Expression, of: Option<&Type>) -> Option<Value> {
        let of = of.filter(|of| !of.is_a(BuiltinType::Float) && !of.is_erroneous())?;
        let domain = Some(self.typing?.structure.domain(of)).filter(|domain| domain.size().is_finite())?;
        let admits = self.typing?.admits;
        let has = |element: Value| domain.contains(element) || admits(of, element, Standing::Added);
        let text = &self.checker.source.text[expression.place.clone()];
        match &*expression.kind {
            Kind::Text => {
                let name = Value::from(unquote(text).as_str());
                namesake(name).filter(|&number| has(number) && !has(name))
            }
            Kind::Integer | Kind::Float | Kind::Arithmetic(..) if self.is_one_word(expression) => {
                let number = Number::parse(text).ok().map(Value::from);
                let is_number = number.is_some_and(|number| number.to_string() == text && has(number));
                let has_letters = number.is_none() && text.contains(char::is_alphabetic);
                Some(text.into()).filter(|&name| !is_number && (has_letters || has(name)))
            }
            _ => None,
        }
    }

    /// The value that the name stands for, if it is a parameter's.
    pub(super) fn parameter(&mut self, name: &str, hint: Option<&Type>, place: &Place) -> Option<Typed> {
        let given = *self.typing?.parameters.get(name)?;
        Some(self.given(hint.map_or(given, |of| self.vocabulary.element(of, given)), place))
    }

    /// The parts of a constructed value get the checks that they would if they were typed.
    fn given(&mut self, value: Value, place: &Place) -> Typed {
        let of = match value.as_built() {
            Some((constructor, _)) => self.vocabulary.types_named(&constructor.type_name).pop(),
            None if value.as_integer().is_some() => Some(BuiltinType::Int.into()),
            None if value.as_number().is_some() => Some(BuiltinType::Float.into()),
            None => None,
        };
        for (part, wanted) in of.as_ref().and_then(|of| of.parts_of(value)).into_iter().flatten() {
            let typed = self.given(part, place);
            self.argument(typed, &wanted);
        }
        Typed::new(Term::Value(value), of.unwrap_or_else(|| BuiltinType::String.into()), place)
    }

    pub(super) fn is_parameter(&self, name: &str) -> bool {
        self.typing.is_some_and(|typing| typing.parameters.contains_key(name))
    }

    /// Whether the expression has no blanks, brackets, variables or symbols in it.
    fn is_one_word(&self, expression: &Expression) -> bool {
        let text = &self.checker.source.text[expression.place.clone()];
        !text.contains(|c: char| c.is_whitespace() || c == '(')
            && match &*expression.kind {
                Kind::Integer | Kind::Float => true,
                Kind::Arithmetic(_, operands) => operands.iter().all(|operand| self.is_one_word(operand)),
                Kind::Apply { .. } => {
                    let name = self.checker.word(&expression.place);
                    self.bound_named(&name).is_none()
                        && !self.is_parameter(&name)
                        && self.vocabulary.symbols_named(&name).is_empty()
                }
                _ => false,
            }
    }

    /// Keeps a file's literal for the check against a structure.
    pub(super) fn note_literal(&mut self, typed: &Typed, of: &Type) {
        if let Term::Value(value) = typed.term
            && self.typing.is_none()
            && !of.is_builtin()
        {
            let span = self.checker.span(&typed.place);
            self.checker.findings.namings.push(Naming { word: Word::Literal(value), of: of.clone(), span });
        }
    }

    /// Reports a name that is no element of `of`, or of any type.
    pub(super) fn require_element(&mut self, typed: &Typed, of: Option<&Type>) {
        let (&Term::Value(value), Some(typing)) = (&typed.term, self.typing) else { return };
        let Typing { structure, now, admits, .. } = typing;
        let domains = of.map_or_else(|| structure.domains.values().cloned().collect(), |of| vec![structure.domain(of)]);
        let has = |value: Value| domains.iter().any(|domain| domain.contains(value));
        if has(value)
            || structure
                .domains
                .keys()
                .any(|own| of.is_none_or(|of| of == own) && admits(own, value, Standing::Nameable))
        {
            return;
        }

        let place = of.map_or("any type".into(), |of| format!("`{of}`"));
        let error = Diagnostic::error(format!("`{}` is not an element of {place}", revealed(&value.literal())));
        let mut error = error.because(Cause::NotAnElement).at(&self.checker.span(&typed.place));
        if let Some(other) = namesake(value).filter(|&other| has(other)) {
            let quotes = if other.as_text().is_some() { "with" } else { "without" };
            return self.checker.report(error.help(format!("write `{}`, {quotes} quotes", other.literal())));
        } else if !self.checker.findings.wants_suggestions() {
            return self.checker.report(error);
        }
        let known = domains.iter().flat_map(|domain| domain.others().take(100_000)).map(|known| known.to_string());
        let known = known.chain(self.vocabulary.names().map(String::from));
        match crate::base::source::closest(&value.to_string(), known) {
            Some(meant) => error = error.help(format!("did you mean `{}`?", revealed(&Value::from(&*meant).literal()))),
            None if typed.of.is_none() => error = error.help("a variable needs a quantifier: `!x:` or `?x:`"),
            None => {}
        }
        let can_grow = |of: &&Type| {
            !of.is_builtin()
                && of.constructors.get().is_none()
                && of.elements.get().is_none()
                && now.is_none_or(|now| now.of != **of)
                && (value.as_number().is_some() || !of.is_a(BuiltinType::Float))
        };
        if let Some(of) = of.filter(can_grow) {
            error = error.help("a new element must be listed in its type").option(how_to_add(
                value,
                of,
                &structure.domain(of),
            ));
        }
        self.checker.report(error);
    }
}

fn how_to_add(newcomer: Value, of: &Type, domain: &Domain) -> String {
    let all = if domain.size() <= FEW { domain.iter().map(Value::literal).collect() } else { vec!["…".to_owned()] };
    let line = format!("{of} = {{{}}}", [all, vec![newcomer.literal()]].concat().join("; "));
    format!("to list it here: --set '{}'", line.replace('\'', r"'\''"))
}

/// The error for a typed text that has one of the structure's elements in it without the quotes that it needs. Where
/// the text `is_readable`, only an element counts that the start of a comment would cut short.
pub(crate) fn unquoted_element(text: &Span, structure: &Structure, is_readable: bool) -> Option<Diagnostic> {
    let is_element =
        |word: &Span| structure.domains.values().any(|it| it.size().is_finite() && it.contains(word.text().into()));
    let is_suspect = |word: &Span| !is_readable || ["--", "//"].iter().any(|mark| word.text().contains(mark));
    let word = crate::language::syntax::ids::unquoted(text).filter(is_suspect).find(is_element)?;
    let error = Diagnostic::error(format!("the element `{}` needs its quotes", word.text())).at(&word);
    Some(error.because(Cause::Syntax).help(format!("write {}", crate::data::quoted(word.text()))))
}
