//! A structure as text that loads again.

use std::fmt;

use crate::base::source::is_name;
use crate::data::{Domain, Table, Value, product, product_size};
use crate::language::check::NameKind;
use crate::language::load::{Block, KnowledgeBase};
use crate::language::logic::{Symbol, Type, Vocabulary};
use crate::language::structure::{Interpretation, Possible, Structure};

/// A table longer than this is broken into lines.
const WIDTH: usize = 100;
/// IDP3 lists every element and every false row. Of more than so many, a shorter form is written.
const MOST_LISTED: f64 = 1e6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// Names without quotes, the types included, in the order of declaration, and long tables on several lines.
    Readable,
    /// As IDP3 prints it, which scripts parse: strings in quotes, sorted by name, and one line for each table.
    Idp3,
}

struct Writer<'a> {
    vocabulary: &'a Vocabulary,
    style: Style,
}

impl Writer<'_> {
    fn is_bare(&self, text: &str) -> bool {
        let is_constructor = || self.vocabulary.symbols_named(text).iter().any(|symbol| symbol.constructor().is_some());
        self.style == Style::Readable
            && is_name(text)
            && !["true", "false", "procedure", "using"].contains(&text)
            && !is_constructor()
    }

    fn cell(&self, value: Value) -> String {
        value.written(&|text| self.is_bare(text))
    }

    fn braced(&self, items: impl Iterator<Item = String>) -> String {
        let mut lines = vec![String::new()];
        for item in items {
            let last = lines.len() - 1;
            if self.style == Style::Readable && !lines[last].is_empty() && lines[last].len() + item.len() > WIDTH {
                lines.push(item);
            } else {
                let separator = if lines[last].is_empty() { "" } else { "; " };
                lines[last].extend([separator, &item]);
            }
        }
        match &lines[..] {
            [only] if only.is_empty() && self.style == Style::Readable => "{ }".into(),
            [only] => format!("{{ {only} }}"),
            _ => format!("{{\n    {}\n  }}", lines.join(";\n    ")),
        }
    }

    fn table(&self, rows: &Table, is_function: bool) -> String {
        self.braced(rows.sorted().into_iter().map(|row| {
            let (arguments, value) = row.split_at(row.len() - usize::from(is_function));
            let arguments = arguments.iter().map(|&cell| self.cell(cell)).collect::<Vec<_>>().join(",");
            match value {
                [value] => format!("{arguments}->{}", self.cell(*value)),
                _ if row.is_empty() => "()".into(),
                _ => arguments,
            }
        }))
    }

    fn lines(&self, symbol: &Symbol, known: &Interpretation, columns: &[Domain]) -> String {
        let (name, certain) = (self.vocabulary.unique_name(symbol), &known.certain);
        let line = |part: &str, rows: &Table| format!("  {name}{part} = {}\n", self.table(rows, symbol.is_function()));
        let is_total = symbol.is_function() && !symbol.is_partial();
        let lacks_values = is_total && (certain.len() as f64) < product_size(&columns[..symbol.arity()]);
        match &known.possible {
            Possible::Same if symbol.columns().is_empty() => format!("  {name} = {}\n", !certain.is_empty()),
            Possible::Same if symbol.arity() == 0 && certain.len() == 1 => {
                format!("  {name} = {}\n", self.cell(certain.row(0)[0]))
            }
            // A total `Next` has no value at the end of time that was laid out.
            Possible::Same if self.style == Style::Readable && lacks_values => line("<ct>", certain),
            Possible::Same => line("", certain),
            Possible::AllBut(refuted) => line("<ct>", certain) + &line("<cf>", refuted),
            Possible::Only(_) if self.style == Style::Idp3 && product_size(columns) <= MOST_LISTED => {
                line("<ct>", certain)
                    + &line("<cf>", &Table::of(columns.len(), product(columns).filter(|row| !known.allows(row))))
            }
            Possible::Only(rows) => {
                line("<ct>", certain)
                    + &line("<u>", &Table::of(rows.arity(), rows.rows().filter(|row| !certain.contains(row))))
            }
        }
    }
}

impl Structure {
    /// `vocabulary` is what the block says that it is over.
    pub(crate) fn text(&self, name: &str, vocabulary: (&str, &Vocabulary), style: Style) -> String {
        let writer = Writer { vocabulary: vocabulary.1, style };
        let mut types: Vec<_> = self.domains.iter().filter(|(of, _)| of.constructors.get().is_none()).collect();
        let mut symbols: Vec<&Symbol> = self.symbols().collect();
        if style == Style::Idp3 {
            types.sort_by_key(|(of, _)| &of.name);
            symbols.sort_by_key(|symbol| (symbol.is_function(), symbol.name()));
        }

        let mut text = format!("structure {name} : {} {{\n", vocabulary.0);
        let is_as_declared = |of: &Type, domain: &Domain| {
            of.elements.get().is_some_and(|own| own.ranges() == domain.ranges() && own.others().eq(domain.others()))
        };
        types.retain(|(of, domain)| style == Style::Idp3 || !is_as_declared(of, domain));
        for (of, domain) in types {
            let range = |&(low, high): &(i64, i64)| {
                if low == high && style == Style::Readable { low.to_string() } else { format!("{low}..{high}") }
            };
            let is_one_range = domain.ranges().len() == 1 && domain.others().next().is_none();
            let elements = if style == Style::Idp3 && !is_one_range && domain.size() <= MOST_LISTED {
                writer.braced(domain.iter().map(|value| writer.cell(value)))
            } else {
                writer.braced(domain.ranges().iter().map(range).chain(domain.others().map(|value| writer.cell(value))))
            };
            let is_shared = style == Style::Readable && !writer.vocabulary.symbols_named(&of.name).is_empty();
            text += &format!("  {of}{} = {elements}\n", if is_shared { format!("[{of}]") } else { String::new() });
        }

        for symbol in symbols {
            let unknown = (style == Style::Idp3 && !self.oracles.contains_key(symbol))
                .then(|| Interpretation::unknown(symbol.columns().len()));
            text.extend(
                self.tables
                    .get(symbol)
                    .or(unknown.as_ref())
                    .map(|known| writer.lines(symbol, known, &self.columns(symbol))),
            );
        }
        text + "}\n"
    }
}

impl Structure {
    /// The elements and the true rows as facts for an answer set solver, with a line for each type and symbol.
    pub(crate) fn facts_text(&self) -> String {
        let fact = |name: &str, row: &[Value]| match row {
            [] => format!("{name}."),
            _ => format!("{name}({}).", row.iter().map(|cell| cell.written(&is_name)).collect::<Vec<_>>().join(",")),
        };
        let types = self.domains.iter().filter(|(_, domain)| domain.size() <= MOST_LISTED);
        let types = types.map(|(of, domain)| domain.iter().map(|value| fact(&of.name, &[value])).collect::<String>());
        let symbols =
            self.symbols().map(|symbol| self.rows(symbol).iter().map(|row| fact(symbol.name(), row)).collect());
        types.chain(symbols).map(|line| line + "\n").collect()
    }
}

/// A table as IDP3 prints it.
pub(crate) fn idp3_table(rows: &Table, is_function: bool) -> String {
    Writer { vocabulary: &crate::language::logic::Declarations::default().finish_as_is(), style: Style::Idp3 }
        .table(rows, is_function)
}

impl KnowledgeBase {
    /// The structure as a block called `name`, which loads again after these files.
    pub fn text_of(&self, structure: &Structure, name: &str) -> String {
        let declares = |block: &&Block| {
            block
                .vocabulary()
                .is_some_and(|own| own.name == structure.vocabulary.name && own.includes(&structure.vocabulary))
        };
        let home = self.of_kind(NameKind::Vocabulary).find(declares);
        let path = home.map_or_else(|| structure.vocabulary.name.clone(), |block| block.path.join("::"));
        structure.text(
            name,
            (&path, home.and_then(Block::vocabulary).unwrap_or(&structure.vocabulary)),
            Style::Readable,
        )
    }
}

impl fmt::Display for Structure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = if self.name.is_empty() { "S" } else { &self.name };
        f.write_str(&self.text(name, (&self.vocabulary.name, &self.vocabulary), Style::Readable))
    }
}
