//! Slips that only a structure can show: a literal that is no element, a variable that was meant to be one, and
//! elements that look alike. None is an error, as each has a meaning, but each changes answers without a sign.

use std::hash::BuildHasher;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::base::source::spelling::{Neighbours, appearance, revealed};
use crate::base::source::{Diagnostic, Span};
use crate::data::{Domain, Number, Value, quoted};
use crate::language::logic::{Symbol, Type};
use crate::language::structure::Structure;

/// Of each kind, no more are reported.
const MOST_WARNINGS: usize = 10;
/// A suggestion is looked for among so many elements.
const MOST_SUGGESTED: usize = 100_000;

/// A word of a formula that stands where an element of a type would.
#[derive(Clone)]
pub(crate) struct Naming {
    pub word: Word,
    pub of: Type,
    pub span: Span,
}

#[derive(Clone)]
pub(crate) enum Word {
    Literal(Value),
    /// A name that is no symbol and has no quantifier.
    Variable {
        name: String,
        occurrences: usize,
    },
}

/// The warnings about the words that fit none of the structures.
pub(crate) fn slips<'a>(namings: impl IntoIterator<Item = &'a Naming>, structures: &[&Structure]) -> Vec<Diagnostic> {
    let mut by_type: IndexMap<&Type, (Vec<&Naming>, Vec<&Structure>)> = IndexMap::new();
    for naming in namings {
        by_type.entry(&naming.of).or_default().0.push(naming);
    }
    for structure in structures {
        let is_time = |of: &Type| structure.vocabulary.time.as_ref().is_some_and(|time| of.is_within(&time.points));
        for (of, _) in structure.domains.iter().filter(|(of, domain)| !domain.is_empty() && !is_time(of)) {
            if let Some((_, giving)) = by_type.get_mut(of) {
                giving.push(structure);
            }
        }
    }
    by_type.retain(|_, (_, giving)| !giving.is_empty());

    let strangers = by_type.iter().flat_map(|(of, (namings, giving))| strangers(of, namings, giving));
    let variables = by_type.iter().flat_map(|(of, (namings, giving))| meant_as_elements(of, namings, giving));
    strangers.take(MOST_WARNINGS).chain(variables.take(MOST_WARNINGS)).collect()
}

/// The literals that their type lacks, each at its first place.
fn strangers(of: &Type, namings: &[&Naming], structures: &[&Structure]) -> impl Iterator<Item = Diagnostic> {
    let mut seen = FxHashSet::default();
    namings.iter().filter_map(move |naming| {
        let Word::Literal(value) = naming.word else { return None };
        if !seen.insert(value) || structures.iter().any(|structure| structure.domain(of).contains(value)) {
            return None;
        }

        let (domain, written) = (structures[0].domain(of), revealed(naming.span.text()));
        let warning = Diagnostic::warning(format!("`{written}` is not an element of `{of}`"));
        let warning = warning.label(&naming.span, "nothing is true of it, and no rule can derive anything about it");
        let spellings = [Some(naming.span.text().into()), namesake(value)];
        let warning = match spellings.into_iter().flatten().find(|&other| domain.contains(other)) {
            Some(number) if number.as_text().is_none() => {
                return Some(warning.help(format!("the element is the number {number}: write it without quotes")));
            }
            Some(name) => return Some(warning.help(format!("the element is a name: write \"{name}\", in quotes"))),
            None => warning.suggest(&value.to_string(), domain.others().take(MOST_SUGGESTED).map(|it| it.to_string())),
        };
        Some(if structures[0].completed.contains(of) {
            warning.help(format!("`{of}` has just the elements that the tables use; to give it more, list them all"))
        } else {
            warning
        })
    })
}

/// The number that a string spells, or the string that spells a number.
pub(crate) fn namesake(value: Value) -> Option<Value> {
    match value.as_text() {
        Some(text) => Number::parse(text).ok().map(Value::from).filter(|number| number.to_string() == text),
        None => value.as_number().map(|_| value.to_string().as_str().into()),
    }
}

/// The free variables that are spelt like an element or a constant, or nearly so.
fn meant_as_elements(of: &Type, namings: &[&Naming], structures: &[&Structure]) -> Vec<Diagnostic> {
    let mut variables: IndexMap<&str, (&Span, bool)> = IndexMap::new();
    for naming in namings {
        if let Word::Variable { name, occurrences } = &naming.word
            && (name.chars().count() > 1 || *occurrences == 1)
        {
            variables.entry(name).or_insert((&naming.span, *occurrences == 1));
        }
    }
    if variables.is_empty() {
        return Vec::new();
    }

    // For each variable, the least distance, and how to write what lies that near.
    let mut meant: Vec<Option<(usize, String)>> = vec![None; variables.len()];
    let neighbours = Neighbours::new(variables.keys().copied());
    let mut compare = |word: &str, needs_quotes: bool| {
        for (position, distance) in neighbours.of(word) {
            let Some((name, &(_, is_lonely))) = variables.get_index(position) else { continue };
            if is_slip(name, is_lonely, word) && meant[position].as_ref().is_none_or(|(least, _)| distance < *least) {
                meant[position] = Some((distance, if needs_quotes { quoted(word) } else { word.into() }));
            }
        }
    };
    let is_constant = |symbol: &&Symbol| symbol.arity() == 0 && symbol.result().is_some_and(|own| own.is_within(of));
    for constant in structures[0].vocabulary.callables().filter(is_constant) {
        compare(constant.name(), false);
    }
    for structure in structures {
        for element in structure.domain(of).others().filter_map(Value::as_text) {
            compare(element, true);
        }
    }

    let mut warnings = Vec::new();
    for ((name, (span, _)), meant) in variables.iter().zip(meant) {
        let Some((_, meant)) = meant else { continue };
        let warning = Diagnostic::warning(format!("`{name}` is no symbol, so it is a variable"));
        let help = format!("did you mean `{meant}`? To keep the variable, quantify it");
        warnings.push(warning.label(span, format!("this stands for any element of `{of}`")).help(help));
    }
    warnings
}

/// Short names are all near each other, and `node` is a natural variable over `node1` and `node2`.
fn is_slip(variable: &str, is_lonely: bool, near: &str) -> bool {
    let stem = |name: &'_ str| name.trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let differs_in_number = variable[..stem(variable)] == near[..stem(near)];
    match variable.chars().count() {
        _ if variable == near => true,
        1 => false,
        2 => {
            variable.to_lowercase() == near.to_lowercase()
                || (is_lonely && !differs_in_number && near.chars().count() > 2)
        }
        _ => near.chars().count() > 2 && (!differs_in_number || (is_lonely && stem(variable) < variable.len())),
    }
}

/// For each type, a warning if two of its elements differ only in what is easily overlooked.
pub(crate) fn look_alikes(structure: &Structure) -> Vec<Diagnostic> {
    let mut seen = FxHashSet::default();
    let warn = |(of, domain): (&Type, &Domain)| {
        let pairs = twins(domain);
        let &(first, second) = pairs.first().filter(|&&pair| seen.insert(pair))?;
        let (difference, [first, second]) = match first.as_text().zip(second.as_text()) {
            Some((a, b)) if a.to_lowercase() == b.to_lowercase() => ("letter case", [first, second]),
            Some(_) => ("spaces or invisible characters", [first, second]),
            None => ("that one is a number and the other a name", [first, second]),
        };
        let [first, second] = [first, second].map(|element| revealed(&element.literal()));
        let message = format!("`{first}` and `{second}` are two elements of `{of}`, and differ only in {difference}");
        let warning = Diagnostic::warning(message).help("spell them alike if they are the same");
        Some(match pairs.len() - 1 {
            0 => warning,
            more => warning.help(format!("pairs like this one in `{of}`: {more} more")),
        })
    };
    structure.domains.iter().filter_map(warn).take(MOST_WARNINGS).collect()
}

fn twins(domain: &Domain) -> Vec<(Value, Value)> {
    let names = || domain.others().filter_map(|element| Some((element, element.as_text()?)));
    // In an alphabet, `a` and `A` are meant to differ.
    if names().all(|(_, name)| name.chars().count() == 1 && !name.starts_with(|c: char| c.is_ascii_digit())) {
        return Vec::new();
    }

    let mut pairs = Vec::new();
    let mut by_appearance: FxHashMap<u64, Value> = FxHashMap::default();
    for (element, name) in names() {
        let looks = appearance(name);
        let is_numeral = looks.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        let number = is_numeral.then(|| Number::parse(&looks).ok()).flatten().map(Value::from);
        pairs.extend(number.filter(|&number| domain.contains(number)).map(|number| (number, element)));
        let other = *by_appearance.entry(FxBuildHasher.hash_one(&looks)).or_insert(element);
        if other != element && other.as_text().is_some_and(|other| appearance(other) == looks) {
            pairs.push((other, element));
        }
    }
    pairs
}
