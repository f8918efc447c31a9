//! Warnings about input that has a meaning, but probably not the one intended.

use indexmap::{IndexMap, IndexSet};

use crate::base::source::{Diagnostic, Span, closest};
use crate::language::logic::{Symbol, Theory, Variable, Vocabulary};
use crate::language::structure::Structure;

/// For a free variable that occurs just once. It is compared with the constants of the vocabulary, if there is one.
pub(super) fn like_a_constant(variable: &Variable, vocabulary: Option<&Vocabulary>) -> Option<Diagnostic> {
    let meant = vocabulary.and_then(|vocabulary| {
        let fits = |symbol: &&Symbol| {
            symbol.arity() == 0 && symbol.result().is_some_and(|of| vocabulary.are_related(of, &variable.of))
        };
        closest(&variable.name, vocabulary.callables().filter(fits).map(Symbol::name))
    });
    let help = match meant {
        Some(meant) => format!("did you mean `{meant}`?"),
        None if variable.name.starts_with(char::is_uppercase) => {
            format!(
                "an element has no name in a theory: write \"{variable}\", or declare a constant; to keep the variable, quantify it"
            )
        }
        None => return None,
    };
    let message = format!("`{variable}` is no symbol, so it is a variable, and it occurs only once");
    Some(Diagnostic::warning(message).label(&variable.span, "this stands for any element").help(help))
}

pub(crate) fn twice_defined(theory: &Theory) -> Vec<Diagnostic> {
    let mut first: IndexMap<Symbol, &Span> = IndexMap::new();
    let mut warnings = Vec::new();
    for definition in &theory.definitions {
        let mut seen = IndexSet::new();
        for rule in definition.rules.iter().filter(|rule| seen.insert(&rule.symbol)) {
            let symbol = &rule.symbol;
            if let Some(earlier) = first.insert(symbol.clone(), &rule.span) {
                let warning = Diagnostic::warning(format!("`{symbol}` is defined in two definitions")).at(&rule.span);
                let help =
                    "each definition must give the whole of it; to add cases, put the rules in one pair of braces";
                warnings.push(warning.label(earlier, "the other one").help(help));
            }
        }
    }
    warnings
}

pub(crate) fn empty_types(structure: &Structure, span: &Span) -> Vec<Diagnostic> {
    let is_time =
        |of: &crate::language::logic::Type| structure.vocabulary.time.as_ref().is_some_and(|time| time.points == *of);
    let will_be_filled = |of| {
        structure.filling_procedures().filter_map(|(symbol, _)| symbol.result()).any(|result| result.is_within(of))
    };
    let empty =
        structure.domains.iter().filter(|(of, domain)| domain.is_empty() && !is_time(of) && !will_be_filled(of));
    let warn = |(of, _): (&crate::language::logic::Type, _)| {
        Diagnostic::warning(format!("the type `{of}` is empty in `{}`", structure.name))
            .at(span)
            .label(&of.span, "declared here")
            .help(format!("every `!x[{of}]:` is then true, and every `?x[{of}]:` false"))
    };
    empty.map(warn).collect()
}
