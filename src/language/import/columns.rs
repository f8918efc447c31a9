//! Which of a file's columns goes to which argument, by the names in its header.
//!
//! A wrong guess would swap two arguments of one type, and no later check would notice. So a column moves only to the
//! argument that it names, or to the only one left. The others stay in order, unless a name speaks against that.

use super::Import;
use crate::base::source::spelling::appearance;
use crate::base::source::{Diagnostic, Result, Severity, Span, listed};

/// For each of the symbol's columns, its position in the file.
pub(super) struct Arrangement {
    pub positions: Vec<usize>,
    /// Whether each was found by its name, so that neither the order nor the other columns matter.
    pub is_by_name: bool,
}

/// A name without what people vary: `Grant Date`, `grant_date` and `grantDate` are one.
pub(super) fn folded(name: &str) -> String {
    appearance(name).replace([' ', '_', '-'], "")
}

/// How a header can call one of the symbol's columns, folded.
struct Argument {
    /// The names that are its alone.
    own: Vec<String>,
    of: String,
}

impl Argument {
    /// Whether the header is nearly its name: `grantee_id`, or `grantees`.
    fn resembles(&self, header: &str) -> bool {
        let is_near = |name: &String| {
            let is_id = header.strip_prefix(name) == Some("id");
            let is_affixed = is_id || (name.len() > 3 && (header.starts_with(name) || header.ends_with(name)));
            is_affixed || (name.len() > 3 && strsim::osa_distance(name, header) <= 1)
        };
        self.own.iter().any(is_near)
    }
}

/// The names that a header may have for the columns, as they are written.
pub(super) struct HeaderWords(Vec<String>);

impl HeaderWords {
    pub fn contains(&self, cell: &str) -> bool {
        let cell = cell.trim_matches([' ', '\u{feff}']);
        self.0.iter().any(|word| word.eq_ignore_ascii_case(cell))
    }
}

impl Import<'_> {
    pub(super) fn header_words(&self) -> HeaderWords {
        let names = self.symbol.column_names().into_iter().map(String::from);
        HeaderWords(names.chain(self.picks.iter().cloned()).collect())
    }

    fn arguments(&self) -> Vec<Argument> {
        let names: Vec<String> = self.symbol.column_names().into_iter().map(folded).collect();
        let argument = |(at, of): (usize, &str)| {
            let is_unique = names.iter().filter(|other| **other == names[at]).count() == 1;
            let mut own = Vec::from_iter(is_unique.then(|| names[at].clone()));
            // People call a function's value, and a predicate's only column, after the symbol.
            let is_subject = at + 1 == names.len() && (self.symbol.is_function() || at == 0);
            own.extend(Some(folded(self.symbol.name())).filter(|name| is_subject && !names.contains(name)));
            Argument { own, of: folded(of) }
        };
        self.symbol.column_types().into_iter().enumerate().map(argument).collect()
    }

    /// For each argument, the header that is its name; or its type's, if no other argument is left of that type.
    fn named_columns(&self, headers: &[String]) -> Vec<Option<usize>> {
        let arguments = self.arguments();
        let only = |name: &String| {
            let mut found = (0..headers.len()).filter(|&at| headers[at] == *name);
            found.next().filter(|_| found.next().is_none())
        };
        let by_name: Vec<Option<usize>> = arguments.iter().map(|it| it.own.iter().find_map(only)).collect();
        let by_type = |at: usize| {
            let left = (0..arguments.len()).filter(|&other| by_name[other].is_none());
            let is_alone = left.filter(|&other| arguments[other].of == arguments[at].of).count() == 1;
            only(&arguments[at].of).filter(|found| is_alone && !by_name.contains(&Some(*found)))
        };
        (0..arguments.len()).map(|at| by_name[at].or_else(|| by_type(at))).collect()
    }

    /// Whether these are a header's names beyond doubt: one for each column, among any others.
    pub(super) fn has_all_names(&self, names: &[&str]) -> bool {
        let headers: Vec<String> = names.iter().copied().map(folded).collect();
        match &self.picks[..] {
            [] => !self.named_columns(&headers).contains(&None),
            picks => picks.iter().all(|pick| headers.contains(&folded(pick))),
        }
    }

    /// Whether the cell is the name of a column, of a column's type or of the symbol, perhaps with a number after it.
    pub(super) fn is_a_name(&self, cell: &str) -> bool {
        let (cell, symbol) = (folded(cell), self.symbol);
        let mut names =
            [symbol.column_names(), symbol.column_types(), vec![symbol.name()]].concat().into_iter().map(folded);
        names.any(|name| name == cell || name == cell.trim_end_matches(|c: char| c.is_ascii_digit()))
    }

    /// The same, or like an argument's name: `grantee_id`.
    pub(super) fn is_nearly_a_name(&self, cell: &str) -> bool {
        let is_affixed =
            |name: &String| folded(cell).strip_prefix(name).is_some_and(|rest| ["id", "name"].contains(&rest));
        self.is_a_name(cell) || self.arguments().iter().any(|argument| argument.own.iter().any(is_affixed))
    }

    pub(super) fn arrange(&mut self, names: &[&str], span: &Span) -> Result<Arrangement> {
        if !self.picks.is_empty() {
            return self.picked(names, span);
        } else if names.len() < self.width() {
            return Err(self.wrong_width(span, names.len(), self.width()).into());
        }
        let headers: Vec<String> = names.iter().copied().map(folded).collect();
        let (arguments, named) = (self.arguments(), self.named_columns(&headers));
        let others: Vec<usize> = (0..names.len()).filter(|&at| !named.contains(&Some(at))).collect();
        if !named.contains(&None) {
            if !others.is_empty() {
                let left_out = listed(others.iter().map(|&at| names[at].trim()));
                self.note(format!("{span}: left out {left_out}, which `{}` has no column for", self.symbol));
            }
            return Ok(Arrangement { positions: named.into_iter().flatten().collect(), is_by_name: true });
        }

        let missing: Vec<usize> = (0..named.len()).filter(|&at| named[at].is_none()).collect();
        let is_in_order = named.iter().enumerate().all(|(at, found)| found.is_none_or(|found| found == at));
        let is_misplaced = |(&column, &argument): (&usize, &usize)| {
            let (header, own) = (&headers[column], &arguments[argument]);
            let is_anothers = arguments.iter().any(|other| other.own.contains(header) || other.of == *header);
            let seems_anothers = !own.resembles(header) && missing.iter().any(|&at| arguments[at].resembles(header));
            *header != own.of && !own.own.contains(header) && (is_anothers || seems_anothers)
        };
        if names.len() > self.width()
            || (!is_in_order && others.len() > 1)
            || others.iter().zip(&missing).any(is_misplaced)
        {
            return Err(self.cannot_arrange(names, &missing, span).into());
        }

        let mut others = others.into_iter();
        let positions: Vec<usize> = named.into_iter().filter_map(|found| found.or_else(|| others.next())).collect();
        let columns = self.symbol.column_names();
        let is_as_declared = positions.iter().zip(&columns).all(|(&at, name)| headers[at] == folded(name));
        if self.width() > 1 && !is_as_declared {
            let pairs = positions.iter().zip(&columns).map(|(&at, name)| format!("`{}` for {name}", names[at].trim()));
            let pairs = pairs.collect::<Vec<_>>().join(", ");
            let note = Diagnostic::new(Severity::Note, format!("{span}: took {pairs}"));
            self.remarks.push(note.option(format!("--data '{}(…)=FILE' gives another order", self.symbol)));
        }
        Ok(Arrangement { positions, is_by_name: false })
    }

    /// The columns that the user named. A name that is spelt exactly goes before one that only folds alike.
    fn picked(&self, names: &[&str], span: &Span) -> Result<Arrangement> {
        let find = |pick: &String| {
            let spellings: [&dyn Fn(&str) -> String; 3] =
                [&|name| name.into(), &|name| appearance(name).into(), &folded];
            let found = spellings.into_iter().find_map(|spelt| {
                let mut found = (0..names.len()).filter(|&at| spelt(names[at]) == spelt(pick));
                found.next().filter(|_| found.next().is_none())
            });
            found.ok_or_else(|| {
                Diagnostic::error(format!("there is no single column `{pick}`")).at(span).suggest(pick, names).into()
            })
        };
        Ok(Arrangement { positions: self.picks.iter().map(find).collect::<Result<_>>()?, is_by_name: true })
    }

    fn cannot_arrange(&self, names: &[&str], missing: &[usize], span: &Span) -> Diagnostic {
        let (count, declaration) = (names.len(), self.symbol.declaration());
        let message =
            format!("line {}: cannot tell which of these {count} columns go where in `{declaration}`", span.line());
        let lacking = listed(missing.iter().map(|&at| self.symbol.column_names()[at]));
        Diagnostic::error(message)
            .label(span, format!("this names no single column for {lacking}"))
            .option(format!("name the ones to take, in the declaration's order: --data '{}(…)=FILE'", self.symbol))
    }

    fn note(&mut self, message: String) {
        self.remarks.push(Diagnostic::new(Severity::Note, message));
    }
}
