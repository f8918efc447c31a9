//! A structure as its lines give it, before the types are completed and the tables checked. Options replace lines
//! here, so what they give is checked just like what a file gives.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::completion::{self, all};
use super::entry::{Content, Entry, Part, Rows, Subject};
use super::{Interpretation, Possible, Structure};
use crate::base::limits::Limits;
use crate::base::source::{Diagnostic, Result, Span};
use crate::data::{Domain, Row, Table, Value, product, product_size};
use crate::language::logic::{Symbol, Type, Vocabulary};

#[derive(Clone)]
pub(crate) struct Draft {
    pub name: String,
    pub vocabulary: Vocabulary,
    pub span: Span,
    pub entries: Vec<Entry>,
}

impl Draft {
    pub fn new(name: &str, vocabulary: &Vocabulary, span: Span) -> Self {
        Self { name: name.into(), vocabulary: vocabulary.clone(), span, entries: Vec::new() }
    }

    /// Takes out the lines that `entries` replace. One part of a table leaves the other parts.
    pub fn remove(&mut self, entries: &[Entry]) {
        let mut by_subject: IndexMap<Subject<'_>, Vec<&Entry>> = IndexMap::new();
        for entry in entries {
            by_subject.entry(entry.subject()).or_default().push(entry);
        }
        let is_replaced =
            |old: &Entry| by_subject.get(&old.subject()).is_some_and(|new| new.iter().any(|new| new.overlaps(old)));
        self.entries.retain(|old| !is_replaced(old));
    }

    /// The structure with its types complete, and no tables yet.
    pub fn elements(&self, limits: &Limits) -> Result<Structure> {
        all(self.repeats())?;
        let mut structure = Structure {
            name: self.name.clone(),
            vocabulary: self.vocabulary.clone(),
            domains: IndexMap::new(),
            completed: IndexSet::new(),
            tables: IndexMap::new(),
            oracles: IndexMap::new(),
            provenance: None,
        };
        for entry in &self.entries {
            match &entry.content {
                Content::Elements(of, domain) => drop(structure.domains.insert(of.clone(), domain.clone())),
                Content::Rows(..) => {}
                Content::Procedure(symbol, oracle) => drop(structure.oracles.insert(symbol.clone(), oracle.clone())),
            }
        }
        completion::complete(&mut structure, &self.entries, limits).map(|()| structure)
    }

    /// The same, from what it gave before the last entry was added.
    pub fn elements_after(&self, mut before: Structure, limits: &Limits) -> Result<Structure> {
        match self.entries.last_chunk::<1>() {
            Some(last @ [Entry { content: Content::Rows(..), .. }]) => {
                completion::complete(&mut before, last, limits).map(|()| before)
            }
            _ => self.elements(limits),
        }
    }

    pub fn finish(&self, limits: &Limits) -> Result<Structure> {
        let mut structure = self.elements(limits)?;
        let mut parts: IndexMap<&Symbol, Vec<&Entry>> = IndexMap::new();
        for entry in &self.entries {
            if let Content::Rows(symbol, ..) = &entry.content {
                parts.entry(symbol).or_default().push(entry);
            }
        }

        let mut errors = self.functions_into_nothing(&structure);
        for (symbol, entries) in parts {
            let columns = structure.columns(symbol);
            // Time that is left out gets more points later, of which a part of a table says nothing.
            let time = self.vocabulary.time.as_ref().filter(|time| structure.completed.contains(&time.points));
            let may_grow = time.is_some_and(|time| time.fluents.contains_key(symbol));
            match interpret(symbol, &entries, &columns, limits) {
                Ok(known) if may_grow => drop(structure.tables.insert(symbol.clone(), known)),
                Ok(known) => drop(structure.tables.insert(symbol.clone(), known.settled(&columns, symbol))),
                Err(error) if error.is_limit() => return Err(error),
                Err(error) => errors.extend_from_slice(error.diagnostics()),
            }
        }
        all(errors).map(|()| structure)
    }

    fn repeats(&self) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        let mut by_subject: IndexMap<Subject<'_>, Vec<&Entry>> = IndexMap::new();
        for entry in &self.entries {
            let earlier = by_subject.entry(entry.subject()).or_default();
            if let Some(first) = earlier.iter().find(|other| other.overlaps(entry) || earlier.len() > 1) {
                let error = Diagnostic::error(format!("`{}` is given twice", entry.span.text()));
                let help = "give a whole table, or at most two of `<ct>`, `<cf>` and `<u>`";
                errors.push(error.at(&entry.span).label(&first.span, "first given here").help(help));
            }
            earlier.push(entry);
        }
        errors
    }

    fn functions_into_nothing(&self, structure: &Structure) -> Vec<Diagnostic> {
        let mut empty: IndexMap<&Type, &Span> = IndexMap::new();
        for entry in &self.entries {
            if let Content::Elements(of, domain) = &entry.content
                && domain.is_empty()
            {
                empty.insert(of, &entry.span);
            }
        }

        let mut errors = Vec::new();
        for symbol in structure.symbols().filter(|symbol| !symbol.is_partial()) {
            let Some(of) = symbol.result().filter(|of| empty.contains_key(of)) else { continue };
            if product_size(&structure.columns(symbol)[..symbol.arity()]) > 0.0
                && let Some(span) = empty.swap_remove(of)
            {
                let error = Diagnostic::error(format!("`{of}` is empty, so `{symbol}` cannot have a value"));
                errors.push(error.at(span).label(symbol.span(), "declare it `partial` if it needs none"));
            }
        }
        errors
    }
}

fn interpret(symbol: &Symbol, entries: &[&Entry], columns: &[Domain], limits: &Limits) -> Result<Interpretation> {
    let span = &entries[0].span;
    let part = |wanted: Part| {
        entries.iter().find_map(|entry| match &entry.content {
            Content::Rows(_, part, rows) if *part == wanted => Some(rows),
            _ => None,
        })
    };

    if let Some(rows) = part(Part::Whole).or(part(Part::True)).filter(|_| symbol.is_function()) {
        check_function(symbol, rows, columns, part(Part::Whole).is_some())?;
    }
    let table = |wanted: Part| part(wanted).map(|rows| rows.table.clone());
    let none = || Arc::new(Table::new(columns.len()));
    let (certain, possible) = match (table(Part::Whole), table(Part::True), table(Part::False), table(Part::Unknown)) {
        (Some(rows), ..) => (rows, Possible::Same),
        (_, certain, refuted, None) => (certain.unwrap_or_else(none), Possible::AllBut(refuted.unwrap_or_else(none))),
        (_, Some(certain), _, Some(unknown)) => {
            let possible = Table::of(columns.len(), certain.rows().chain(unknown.rows()));
            (certain, Possible::Only(possible.into()))
        }
        (_, None, Some(refuted), Some(unknown)) => {
            let rest = Interpretation::list(columns, limits, |row| !refuted.contains(row) && !unknown.contains(row));
            (rest.map_err(|error| error.within(span, "table"))?.into(), Possible::AllBut(refuted))
        }
        (_, None, None, Some(_)) => {
            let error = Diagnostic::error(format!("`{symbol}<u>` alone does not say what the other rows are"));
            return Err(error.at(span).help(format!("add `{symbol}<ct>` or `{symbol}<cf>`")).into());
        }
    };
    let written = part(Part::Whole).or(part(Part::True)).cloned();
    Ok(Interpretation { certain, possible, span: Some(span.clone()), written })
}

fn check_function(symbol: &Symbol, rows: &Rows, columns: &[Domain], is_whole: bool) -> Result<()> {
    let arity = symbol.arity();
    let call = |arguments: &[Value]| {
        let text = symbol.atom(&arguments.iter().copied().chain([Value::ZERO]).collect::<Row>());
        text.trim_end_matches(" = 0").to_owned()
    };

    let mut seen = Table::new(arity);
    if let Some(second) = rows.table.rows().position(|row| !seen.insert(&row[..arity])) {
        let arguments = &rows.table.row(second)[..arity];
        let first = rows.table.rows().position(|row| row[..arity] == *arguments).unwrap_or(0);
        let error = Diagnostic::error(format!("`{}` has two values", call(arguments)));
        return Err(error.at(&rows.place(second, None)).label(&rows.place(first, None), "the first").into());
    }

    let must_be_total = is_whole && !symbol.is_partial() && (seen.len() as f64) < product_size(&columns[..arity]);
    match product(&columns[..arity]).take_while(|_| must_be_total).find(|row| !seen.contains(row)) {
        None => Ok(()),
        Some(missing) => {
            let help = format!("add its row, give the table as `{symbol}<ct>`, or declare `{symbol}` partial");
            Err(Diagnostic::error(format!("`{}` has no value", call(&missing))).at(&rows.span).help(help).into())
        }
    }
}
