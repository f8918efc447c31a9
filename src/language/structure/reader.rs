//! Reads tables and factlists from tokens straight into rows, with no syntax tree between: a table can have
//! millions of rows. A cell is read by its column's type, which says whether a name is a constructor.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use logos::Logos;
use rustc_hash::FxHashMap;

use super::{Content, Entry, Part, Rows};
use crate::base::limits::Limits;
use crate::base::source::Cause;
use crate::base::source::{Diagnostic, Error, Result, Span};
use crate::data::{Domain, Number, Row, Table, Value};
use crate::language::logic::{BuiltinType, Declarations, Symbol, Type};
use crate::language::syntax::token::{Token, unquote};

/// What a table's first row looks like, which picks among the things of one name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Empty,
    Truth,
    Element,
    Row { cells: usize, arrow: bool },
}

#[derive(Clone)]
pub(crate) struct Reader<'a> {
    whole: &'a Span,
    vocabulary: &'a Declarations,
    limits: &'a Limits,
    tokens: logos::Lexer<'a, Token>,
    current: Option<Token>,
    is_factlist: bool,
}

/// A table while it is read.
struct Growing {
    table: Table,
    starts: Vec<u32>,
}

impl Growing {
    fn new(arity: usize) -> Self {
        Self { table: Table::new(arity), starts: Vec::new() }
    }

    fn push(&mut self, row: &[Value], start: usize) {
        if self.table.insert(row) {
            self.starts.push(start as u32);
        }
    }

    fn finish(self, span: &Span) -> Arc<Rows> {
        Arc::new(Rows { table: self.table.into(), starts: self.starts, numbers: Vec::new(), span: span.clone() })
    }
}

/// One thing between semicolons.
enum Item<'a> {
    Row(&'a [Value]),
    Integers(i64, i64),
}

impl<'a> Reader<'a> {
    pub fn new(whole: &'a Span, vocabulary: &'a Declarations, limits: &'a Limits) -> Self {
        let mut reader =
            Self { whole, vocabulary, limits, tokens: Token::lexer(whole.text()), current: None, is_factlist: false };
        reader.advance();
        reader
    }

    #[inline]
    fn advance(&mut self) {
        self.current = self.tokens.next().map(|token| token.unwrap_or(Token::Invalid));
        while self.is_factlist && self.current == Some(Token::Remainder) {
            crate::language::syntax::token::skip_line(&mut self.tokens);
            self.current = self.tokens.next().map(|token| token.unwrap_or(Token::Invalid));
        }
    }

    #[inline]
    fn eat(&mut self, token: Token) -> bool {
        let found = self.current == Some(token);
        if found {
            self.advance();
        }
        found
    }

    fn start(&self) -> usize {
        self.whole.range.start + self.tokens.span().start
    }

    fn span(&self, range: Range<usize>) -> Span {
        self.whole.source.span(range)
    }

    fn here(&self) -> Span {
        self.span(self.start()..self.start() + self.tokens.span().len())
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let error = match self.current {
            Some(Token::Invalid | Token::OpenComment) => crate::language::syntax::stray(&self.here()),
            None => Diagnostic::error(format!("expected {what}")).at(&self.here()),
            _ => Diagnostic::error(format!("expected {what}, found `{}`", self.tokens.slice())).at(&self.here()),
        };
        crate::language::syntax::ids::with_quoting_help(error.because(Cause::Syntax), &self.here())
    }

    fn expect(&mut self, token: Token, what: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(what).into()) }
    }

    pub fn shape(&self) -> Shape {
        let mut ahead = self.clone();
        if !ahead.eat(Token::OpenBrace) {
            return if matches!(self.whole.text(), "true" | "false") { Shape::Truth } else { Shape::Element };
        } else if ahead.current == Some(Token::CloseBrace) {
            return Shape::Empty;
        }
        let outer = usize::from(ahead.eat(Token::Open));
        let (cells, arrow) = ahead.count_cells(outer, &[Token::Semicolon, Token::CloseBrace]);
        Shape::Row { cells, arrow }
    }

    /// The cells up to one of `ends`, with `outer` brackets open that belong to the row, and whether there is an arrow.
    fn count_cells(mut self, mut outer: usize, ends: &[Token]) -> (usize, bool) {
        let (mut cells, mut arrow, mut depth, mut in_cell) = (0, false, outer, false);
        while let Some(token) = self.current.filter(|token| !ends.contains(token)) {
            match token {
                Token::Open => depth += 1,
                Token::Close => {
                    depth = depth.saturating_sub(1);
                    outer = outer.min(depth);
                }
                Token::Comma | Token::Maps | Token::Equal if depth == outer => {
                    in_cell = false;
                    arrow |= token != Token::Comma;
                }
                _ => cells += usize::from(!std::mem::replace(&mut in_cell, true)),
            }
            self.advance();
        }
        (cells, arrow)
    }

    #[inline]
    fn cell(&mut self, column: &Type, depth: usize) -> Result<Value> {
        let negative = self.eat(Token::Minus);
        let text = self.tokens.slice();
        let value = match self.current {
            Some(Token::Integer) if text.len() < 18 => {
                let magnitude = text.bytes().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
                Value::from(if negative { -magnitude } else { magnitude })
            }
            Some(Token::Integer | Token::Float) => Number::parse(&format!("{}{text}", if negative { "-" } else { "" }))
                .map_err(|message| Diagnostic::error(message).at(&self.here()))?
                .into(),
            _ if negative => return Err(self.expected("a number").into()),
            Some(Token::Text | Token::Character) => {
                let text = unquote(text);
                column.constant(&text).unwrap_or_else(|| text.as_str().into())
            }
            Some(Token::Name) => return self.named(column, depth),
            _ => return Err(self.expected("an element").into()),
        };
        self.advance();
        Ok(value)
    }

    fn named(&mut self, column: &Type, depth: usize) -> Result<Value> {
        let (mut name, mut start) = (self.tokens.slice(), self.start());
        self.advance();
        while self.eat(Token::Scope) {
            (name, start) = (self.tokens.slice(), self.start());
            self.expect(Token::Name, "a name")?;
        }

        if !self.eat(Token::Open) {
            return Ok(self.vocabulary.element_named(column, name));
        } else if depth > self.limits.depth() {
            return Err(crate::language::syntax::too_deep(&self.whole.source, start..start + name.len(), self.limits));
        }

        let (vocabulary, mut error) = (self.vocabulary, None);
        let candidates: Vec<&Symbol> = vocabulary.constructors_of(column, name).collect();
        for (symbol, constructor) in candidates.iter().filter_map(|symbol| Some((symbol, symbol.constructor()?))) {
            let (mut attempt, columns) = (self.clone(), symbol.arguments());
            let mut parts = Row::new();
            match attempt.cells(columns, depth + 1, &mut parts).and_then(|()| attempt.expect(Token::Close, "`)`")) {
                Ok(())
                    if candidates.len() == 1 || parts.iter().zip(symbol.arguments()).all(|(&p, of)| is_like(p, of)) =>
                {
                    *self = attempt;
                    return Ok(Value::build(constructor, &parts));
                }
                Ok(()) => {}
                Err(failure) if failure.is_limit() => return Err(failure),
                Err(failure) => error = Some(failure),
            }
        }

        Err(error.unwrap_or_else(|| {
            let unknown = Diagnostic::error(format!("`{name}` does not construct an element of this column's type"));
            let known = vocabulary.names().filter(|other| vocabulary.constructors_of(column, other).next().is_some());
            unknown.at(&self.span(start..start + name.len())).suggest(name, known).into()
        }))
    }

    /// Adds a cell for each column to `row`, with commas between.
    #[inline]
    fn cells(&mut self, columns: &[Type], depth: usize, row: &mut Row) -> Result<()> {
        for (at, column) in columns.iter().enumerate() {
            if at > 0 && !self.eat(Token::Comma) {
                return Err(self.expected("`,`").help(format!("a row here has {} cells", columns.len())).into());
            }
            row.push(self.cell(column, depth)?);
        }
        Ok(())
    }

    /// `a,b`, `(a,b)`, `a->b`, `(a)->b` or `->b`.
    fn row(&mut self, columns: &[Type], is_function: bool, row: &mut Row) -> Result<()> {
        let mut bracketed = self.eat(Token::Open);
        let (arguments, result) = columns.split_at(columns.len() - usize::from(is_function));
        self.cells(arguments, 0, row)?;
        if let [result] = result {
            bracketed &= !self.eat(Token::Close);
            if !self.eat(Token::Maps) && !arguments.is_empty() {
                self.expect(Token::Comma, "`->` and the function's value")?;
            }
            row.push(self.cell(result, 0)?);
        }
        if bracketed { self.expect(Token::Close, "`)`") } else { Ok(()) }
    }

    /// One row, or in a table of one column a range.
    fn item(
        &mut self,
        columns: &[Type],
        is_function: bool,
        emit: &mut dyn FnMut(Item<'_>, usize) -> Result<()>,
    ) -> Result<()> {
        let (mut row, start) = (Row::new(), self.start());
        self.row(columns, is_function, &mut row)?;
        let [column] = columns else { return emit(Item::Row(&row), start) };
        if !self.eat(Token::Range) {
            return emit(Item::Row(&row), start);
        }

        let end = self.start() + self.tokens.span().len();
        let last = self.cell(column, 0)?;
        let letter = |value: Value| value.to_string().parse::<char>().ok().filter(|_| value.as_number().is_none());
        match (row[0].as_integer().zip(last.as_integer()), letter(row[0]).zip(letter(last))) {
            (Some((low, high)), _) if low <= high => emit(Item::Integers(low, high), start),
            (_, Some((low, high))) if low <= high => {
                let element = |c: char| self.vocabulary.element_named(column, c.encode_utf8(&mut [0; 4]));
                (low..=high).try_for_each(|c| emit(Item::Row(&[element(c)]), start))
            }
            _ => Err(Diagnostic::error("a range runs upward, between two integers or two letters")
                .at(&self.span(start..end))
                .into()),
        }
    }

    fn items(
        &mut self,
        columns: &[Type],
        is_function: bool,
        emit: &mut dyn FnMut(Item<'_>, usize) -> Result<()>,
    ) -> Result<()> {
        self.expect(Token::OpenBrace, "a table in braces")?;
        loop {
            while self.eat(Token::Semicolon) {}
            if self.eat(Token::CloseBrace) {
                return Ok(());
            }
            self.item(columns, is_function, emit)?;
            if !matches!(self.current, Some(Token::Semicolon | Token::CloseBrace)) {
                let cells = if columns.len() == 1 { "one cell".into() } else { format!("{} cells", columns.len()) };
                return Err(self
                    .expected("`;` or `}`")
                    .help(format!("a row here has {cells}, and `;` separates rows"))
                    .into());
            }
        }
    }

    pub fn domain(mut self, of: &Type) -> Result<Domain> {
        let (mut ranges, mut values) = (Vec::new(), Vec::new());
        self.items(std::slice::from_ref(of), false, &mut |item, _| {
            match item {
                Item::Row(row) => values.push(row[0]),
                Item::Integers(low, high) => ranges.push((low, high)),
            }
            Ok(())
        })?;
        Ok(Domain::new(ranges, values))
    }

    /// Reads the whole text as one element.
    pub fn element(mut self, column: &Type) -> Result<Value> {
        let value = self.cell(column, 0)?;
        if self.current.is_none() { Ok(value) } else { Err(self.expected("nothing more").into()) }
    }

    pub fn table(mut self, symbol: &Symbol) -> Result<Arc<Rows>> {
        let (whole, limits) = (self.whole, self.limits);
        let mut rows = Growing::new(symbol.columns().len());
        match (self.shape(), symbol.columns()) {
            (Shape::Truth, []) if whole.text() == "true" => rows.push(&[], whole.range.start),
            (Shape::Truth, []) => {}
            (Shape::Truth | Shape::Element, [result]) if symbol.is_function() => {
                rows.push(&[self.element(result)?], whole.range.start);
            }
            _ => self.items(symbol.columns(), symbol.is_function(), &mut |item, start| {
                add(&mut rows, item, start, whole, limits)
            })?,
        }
        Ok(rows.finish(whole))
    }

    /// A factlist's body. What it leaves out is false.
    pub fn facts(mut self) -> Result<Vec<Entry>> {
        let (whole, limits, vocabulary) = (self.whole, self.limits, self.vocabulary);
        // A type's facts are gathered as those of a predicate.
        let types: IndexMap<Symbol, &Type> = (vocabulary.types.iter())
            .filter(|of| of.constructors.get().is_none())
            .map(|of| (Symbol::predicate(of.name.clone(), of.span.clone(), vec![of.clone()]), of))
            .collect();
        let mut tables: IndexMap<&Symbol, Growing> = IndexMap::new();
        let mut by_name: FxHashMap<&str, Vec<&Symbol>> = FxHashMap::default();
        for symbol in vocabulary.symbols.iter().chain(types.keys()) {
            tables.insert(symbol, Growing::new(symbol.columns().len()));
            by_name.entry(symbol.name()).or_default().push(symbol);
        }

        self.is_factlist = true;
        self.expect(Token::OpenBrace, "`{`")?;
        while !self.eat(Token::CloseBrace) {
            let name = self.here();
            self.expect(Token::Name, "a fact")?;
            if name.text() == "using" && self.eat(Token::Name) {
                while self.eat(Token::Name) && self.eat(Token::Scope) {}
                continue;
            }
            let mut ahead = self.clone();
            let outer = usize::from(ahead.eat(Token::Open));
            let (cells, arrow) = ahead.count_cells(outer, &[Token::Stop]);
            let fits = |symbol: &&&Symbol| symbol.columns().len() == cells && (symbol.is_function() || !arrow);
            let named = by_name.get(&*crate::base::source::composed(name.text()));
            let Some(&symbol) = named.and_then(|symbols| symbols.iter().find(fits)) else {
                let error =
                    Diagnostic::error(format!("`{}` has no `{}` with {cells} columns", vocabulary.name, name.text()));
                return Err(error.at(&name).suggest(name.text(), vocabulary.names()).into());
            };
            let (columns, rows) = (symbol.columns(), &mut tables[&symbol]);
            if symbol.is_function() {
                let mut row = Row::new();
                let (arguments, result) = columns.split_at(columns.len() - usize::from(arrow));
                if self.eat(Token::Open) {
                    self.cells(arguments, 0, &mut row)?;
                    self.expect(Token::Close, "`)`")?;
                }
                if self.eat(Token::Equal) || self.eat(Token::Maps) {
                    self.cells(result, 0, &mut row)?;
                }
                if row.len() != columns.len() {
                    return Err(self.expected("the function's arguments and value").into());
                }
                rows.push(&row, name.range.start);
            } else if self.eat(Token::Open) {
                self.item(columns, false, &mut |item, start| add(rows, item, start, whole, limits))?;
                self.expect(Token::Close, "`)`")?;
            } else if columns.is_empty() {
                rows.push(&[], name.range.start);
            }
            self.expect(Token::Stop, "a full stop")?;
        }

        let mut entries = Vec::new();
        for (symbol, rows) in tables {
            let content = match types.get(symbol) {
                _ if rows.table.is_empty()
                    && (types.contains_key(symbol) || symbol.is_function() && !symbol.is_partial()) =>
                {
                    continue;
                }
                Some(&of) => Content::Elements(of.clone(), Domain::of(rows.table.rows().map(|row| row[0]))),
                None => Content::Rows(symbol.clone(), Part::Whole, rows.finish(whole)),
            };
            entries.push(Entry { span: whole.clone(), content });
        }
        Ok(entries)
    }
}

fn add(rows: &mut Growing, item: Item<'_>, start: usize, whole: &Span, limits: &Limits) -> Result<()> {
    let more = if let Item::Integers(low, high) = item { high.abs_diff(low) } else { 0 };
    if more.saturating_add(rows.table.len() as u64) >= limits.rows as u64 {
        return Err(Error::too_large(limits.too_many_rows("this table").at(whole)));
    }
    match item {
        Item::Row(row) => rows.push(row, start),
        Item::Integers(low, high) => (low..=high).for_each(|integer| rows.push(&[integer.into()], start)),
    }
    Ok(())
}

/// Whether a value is of the sort that a type holds; this picks among constructors of one name.
fn is_like(value: Value, of: &Type) -> bool {
    match value.as_built() {
        Some((constructor, _)) => *constructor.type_name == of.name || of.constructors.get().is_none(),
        None if of.is_a(BuiltinType::Float) => value.as_number().is_some(),
        None if of.is_a(BuiltinType::String) => value.as_text().is_some(),
        None => of.constructors.get().is_none(),
    }
}
