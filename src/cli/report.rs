//! States, changes and statistics, as text for people.

use std::fmt::Write;

use kleene::{Statistic, Structure, Symbol, Update, Value};

/// A symbol with more rows than this is summed up where a whole state is shown in passing.
const MOST_ROWS: usize = 60;
/// More changes to one symbol than this do not get a line each.
const MOST_LINES: usize = 3;
const MOST_IN_SHORT: usize = 8;
const WIDTH: usize = 110;
const SLOWEST_ITEMS: usize = 15;
pub const NOTHING: &str = "  nothing is true\n";

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The true atoms of each symbol, on lines of their own. Unless `in_full`, a long table is only counted.
pub fn state(state: &Structure, symbols: &[Symbol], in_full: bool) -> String {
    let mut text = String::new();
    for symbol in symbols {
        let rows = state.rows(symbol);
        if rows.len() > MOST_ROWS && !in_full {
            let _ = writeln!(text, "  {symbol}: {}", plural(rows.len(), "row"));
            continue;
        }
        text.extend(packed(rows.iter().map(|row| symbol.atom(row)), WIDTH).iter().map(|line| format!("  {line}\n")));
    }
    if text.is_empty() { NOTHING.into() } else { text }
}

/// The atoms that are true in one structure and not in another, which has symbols of its own.
pub fn beyond(own: &Structure, symbols: &[Symbol], other: &Structure, others: &[Symbol]) -> String {
    let atoms = |state: &Structure, symbol: &Symbol| {
        state.rows(symbol).into_iter().map(|row| symbol.atom(row)).collect::<Vec<_>>()
    };
    let known: std::collections::HashSet<String> = others.iter().flat_map(|symbol| atoms(other, symbol)).collect();
    let lines = symbols
        .iter()
        .flat_map(|symbol| packed(atoms(own, symbol).into_iter().filter(|atom| !known.contains(atom)), WIDTH));
    let text: String = lines.map(|line| format!("  only here: {line}\n")).collect();
    if text.is_empty() { "  nothing that the other lacks\n".into() } else { text }
}

/// The first few of some indented lines.
pub fn shortened(lines: &str) -> String {
    match lines.lines().count().checked_sub(MOST_IN_SHORT) {
        Some(more @ 2..) => {
            lines.split_inclusive('\n').take(MOST_IN_SHORT).collect::<String>()
                + &format!("  … and {more} more lines\n")
        }
        _ => lines.into(),
    }
}

/// What is said of one element, such as who has access, is what people look for first.
pub fn simplest_first(symbols: &[Symbol]) -> Vec<Symbol> {
    let mut sorted = symbols.to_vec();
    sorted.sort_by_key(|symbol| symbol.column_types().len() > 1);
    sorted
}

/// Types with their numbers of elements.
pub fn sizes(sizes: &[(String, f64)]) -> String {
    let size =
        |(name, size): &(String, f64)| format!("{size} element{} of `{name}`", if *size == 1.0 { "" } else { "s" });
    sizes.iter().map(size).collect::<Vec<_>>().join(", ")
}

/// As a shell takes it.
pub fn quoted(text: &str) -> String {
    shlex::try_quote(text).map_or_else(|_| text.into(), String::from)
}

/// The atoms that are true in just one of two states: those that go, with `false`, and those that come.
pub fn differences(before: &Structure, after: &Structure, symbols: &[Symbol]) -> Vec<(bool, String)> {
    let mut found = Vec::new();
    for symbol in symbols {
        let (old, new) = (before.rows(symbol), after.rows(symbol));
        let only = |these: &[&[Value]], those: &[&[Value]], comes: bool| {
            these
                .iter()
                .filter(|row| those.binary_search(row).is_err())
                .map(|row| (comes, symbol.atom(row)))
                .collect::<Vec<_>>()
        };
        found.extend(only(&old, &new, false).into_iter().chain(only(&new, &old, true)));
    }
    found
}

/// An atom a line, but many of one symbol share lines.
pub fn changes(before: &Structure, after: &Structure, symbols: &[Symbol], colour: bool) -> String {
    signed_lines(symbols.iter().map(|symbol| differences(before, after, std::slice::from_ref(symbol))), colour)
}

/// The same for what a session reports, for these symbols or else all.
pub fn update(update: &Update, symbols: Option<&[Symbol]>, colour: bool) -> String {
    let atoms = |symbol: &Symbol| -> Vec<(bool, String)> {
        let tables = [(false, &update.removed), (true, &update.added)].into_iter();
        let own = tables.filter_map(|(comes, tables)| Some((comes, &tables.iter().find(|it| it.0 == *symbol)?.1)));
        own.flat_map(|(comes, rows)| rows.iter().map(move |row| (comes, symbol.atom(row)))).collect()
    };
    signed_lines(symbols.unwrap_or(update.shown()).iter().map(atoms), colour)
}

fn signed_lines(by_symbol: impl Iterator<Item = Vec<(bool, String)>>, colour: bool) -> String {
    let mut text = String::new();
    for atoms in by_symbol {
        for group in atoms.chunk_by(|a, b| a.0 == b.0) {
            let (sign, code) = if group[0].0 { ('+', 32) } else { ('-', 31) };
            let width = if group.len() > MOST_LINES { WIDTH } else { 0 };
            for line in packed(group.iter().map(|(_, atom)| atom.clone()), width) {
                text += &if colour {
                    format!("  \x1b[{code}m{sign} {line}\x1b[0m\n")
                } else {
                    format!("  {sign} {line}\n")
                };
            }
        }
    }
    if text.is_empty() { "  nothing changes\n".into() } else { text }
}

fn packed(atoms: impl Iterator<Item = String>, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for atom in atoms {
        match lines.last_mut().filter(|line| line.len() + atom.len() + 4 <= width) {
            Some(line) => line.extend(["  ", &atom]),
            None => lines.push(atom),
        }
    }
    lines
}

pub fn statistics(all: &[Statistic], peak_memory: Option<u64>) -> String {
    let units = [
        ("load", "bytes"),
        ("plan", "relations"),
        ("evaluate", "rows"),
        ("ground", "nodes"),
        ("encode", "clauses"),
        ("search", "calls"),
        ("prove", "calls"),
        ("afresh", "times"),
    ];
    let mut text = String::new();
    for (phase, unit) in units {
        let mut items: Vec<&Statistic> = all.iter().filter(|item| item.phase == phase).collect();
        if ["prove", "afresh"].contains(&phase) && items.is_empty() {
            continue;
        }
        let (time, size) =
            items.iter().fold((0.0, 0), |(time, size), item| (time + item.time.as_secs_f64(), size + item.size));
        let _ = writeln!(text, "{phase:<10}{time:>9.3} s{size:>12} {unit}");
        items.retain(|item| !item.item.is_empty() && !item.item.starts_with(':'));
        items.sort_by_key(|item| std::cmp::Reverse(item.time));
        for item in items.iter().take(SLOWEST_ITEMS) {
            let _ = writeln!(
                text,
                "{:10}{:>9.3} s{:>12}   {}",
                "",
                item.time.as_secs_f64(),
                item.size,
                kleene::printable(&item.item)
            );
        }
        if items.len() > SLOWEST_ITEMS {
            text.push_str(&format!("{:36}and {} quicker ones\n", "", items.len() - SLOWEST_ITEMS));
        }
    }
    let techniques: Vec<&str> = all.iter().filter(|item| item.phase == "technique").map(|item| &*item.item).collect();
    if !techniques.is_empty() {
        let _ = writeln!(text, "techniques  {}", techniques.join(", "));
    }
    text + &peak_memory.map(|megabytes| format!("memory    {megabytes:>9} MB at most\n")).unwrap_or_default()
}
