//! Atoms and applications. A symbol gets a name for each combination of values in its listed columns.
//!
//! A function into a listed type is its graph. Any other is a function of SMT-LIB, which is total; it counts as defined
//! only where its arguments and its value are in their types, and, if it is partial, where a predicate says so.

use super::text::{FALSE, TRUE, all, any, call, choice, equal, integer, truth};
use super::writer::{Beyond, Kind, Meaning, Operand, Writer, Written, bounds_of};
use crate::data::{Row, Table, Value};
use crate::language::logic::{Symbol, Type};
use crate::prove::combinations::combinations;

/// One way in which an operand is an element of a column's type.
#[derive(Clone)]
pub(super) struct Cell {
    pub condition: String,
    /// The value in a listed column, or else the term.
    value: Result<Value, String>,
}

/// The same for a row.
struct Way {
    condition: String,
    key: Row,
    terms: Vec<String>,
}

impl Writer<'_> {
    /// That the operand has this value.
    pub fn is(&mut self, operand: &Operand, value: Value) -> String {
        match operand {
            Operand::Cases(cases) => any(cases.iter().filter(|case| case.0 == value).map(|case| case.1.clone())),
            Operand::Element { root, term, defined } => {
                let (element, is_there) = self.element(root, value);
                all([defined.clone(), is_there, equal(term, &element)])
            }
            Operand::Integer { term, defined, .. } => {
                value.as_integer().map_or(truth(false), |it| all([defined.clone(), equal(term, &integer(it))]))
            }
        }
    }

    pub fn cells(&mut self, operand: &Operand, column: &Type) -> Written<Vec<Cell>> {
        let mut terms: Vec<(String, String)> = Vec::new();
        match (self.kind(column)?, operand) {
            (Kind::Listed(values), _) => {
                let cells =
                    values.into_iter().map(|value| Cell { condition: self.is(operand, value), value: Ok(value) });
                return Ok(cells.filter(|cell| cell.condition != FALSE).collect());
            }
            (Kind::Sort(root), Operand::Cases(cases)) => {
                for (value, condition) in cases {
                    let (element, is_there) = self.element(&root, *value);
                    terms.push((element, all([condition.clone(), is_there])));
                }
            }
            (Kind::Integers(_), Operand::Cases(cases)) => {
                terms.extend(
                    cases.iter().filter_map(|(value, when)| Some((integer(value.as_integer()?), when.clone()))),
                );
            }
            (Kind::Sort(own), Operand::Element { root, term, defined }) if own == *root => {
                terms.push((term.clone(), defined.clone()))
            }
            (Kind::Integers(_), Operand::Integer { term, defined, .. }) => terms.push((term.clone(), defined.clone())),
            _ => return Err(Beyond::new(format!("an element of another type in the place of a `{column}`"))),
        }
        let cell =
            |(term, when): (String, String)| Cell { condition: all([when, self.has(column, &term)]), value: Err(term) };
        Ok(terms.into_iter().map(cell).collect())
    }

    fn ways(&mut self, columns: &[Type], operands: &[Operand]) -> Written<Vec<Way>> {
        let cells: Vec<Vec<Cell>> =
            operands.iter().zip(columns).map(|(it, of)| self.cells(it, of)).collect::<Written<_>>()?;
        let way = |row: Vec<Cell>| {
            let key = row.iter().filter_map(|cell| cell.value.clone().ok()).collect();
            let terms = row.iter().filter_map(|cell| cell.value.clone().err()).collect();
            self.step().map(|()| Way { condition: all(row.into_iter().map(|cell| cell.condition)), key, terms })
        };
        combinations(&cells).map(way).collect()
    }

    pub fn sorts(&self, columns: &[Type]) -> Written<Vec<String>> {
        let sort = |kind: Kind| match kind {
            Kind::Listed(_) => None,
            Kind::Sort(root) => Some(self.sort(&root)),
            Kind::Integers(_) => Some("Int".into()),
        };
        columns.iter().filter_map(|of| self.kind(of).map(sort).transpose()).collect()
    }

    /// Whether the symbol is written as a predicate over all its columns.
    pub fn is_graph(&self, symbol: &Symbol) -> Written<bool> {
        symbol.result().map_or(Ok(true), |of| Ok(matches!(self.kind(of)?, Kind::Listed(_))))
    }

    pub fn predicate(&mut self, symbol: &Symbol, key: Row) -> Written {
        let hint: String = key.iter().fold(symbol.name().into(), |hint, cell| format!("{hint}_{cell}"));
        let sorts = self.sorts(symbol.columns())?;
        Ok(self.declare(Meaning::Symbol(symbol.clone(), key), &hint, &sorts, "Bool").0)
    }

    /// The rows that can begin with the operands' values: the last cell of each, and when it does.
    fn look_up(&mut self, table: &Table, operands: &[Operand]) -> Written<Vec<(Value, String)>> {
        let may_be = |(operand, cell): (&Operand, &Value)| !matches!(operand, Operand::Cases(cases) if cases.iter().all(|it| it.0 != *cell));
        let mut found = Vec::new();
        for row in table.rows().filter(|row| operands.iter().zip(*row).all(may_be)) {
            self.step()?;
            let conditions: Vec<String> =
                operands.iter().zip(row).map(|(operand, &cell)| self.is(operand, cell)).collect();
            found.push((row.last().copied().unwrap_or(Value::ZERO), all(conditions)));
        }
        Ok(found)
    }

    fn table(&self, symbol: &Symbol) -> Written<Option<std::sync::Arc<Table>>> {
        match self.structure.oracles.contains_key(symbol) {
            true => Err(Beyond::new(format!("`{symbol}`, which a procedure gives,"))),
            false => Ok(self.structure.exact(symbol).cloned()),
        }
    }

    pub fn atom(&mut self, symbol: &Symbol, operands: &[Operand]) -> Written {
        if let Some(table) = self.table(symbol)? {
            return Ok(any(self.look_up(&table, operands)?.into_iter().map(|row| row.1)));
        } else if !self.is_graph(symbol)? {
            let value = self.application(symbol, &operands[..symbol.arity()])?;
            return self.are_equal(&value, &operands[symbol.arity()]);
        }
        let mut holding = Vec::new();
        for Way { condition, key, terms } in self.ways(symbol.columns(), operands)? {
            let name = self.predicate(symbol, key)?;
            holding.push(all([condition, if [TRUE, FALSE].contains(&&*name) { name } else { call(&name, &terms) }]));
        }
        Ok(any(holding))
    }

    pub fn application(&mut self, symbol: &Symbol, operands: &[Operand]) -> Written<Operand> {
        if let Some(table) = self.table(symbol)? {
            return Ok(Operand::Cases(self.look_up(&table, operands)?));
        }
        let result = &symbol.columns()[symbol.arity()];
        let kind = self.kind(result)?;
        if let Kind::Listed(values) = kind {
            let case = |value: Value| Ok((value, self.atom(symbol, &[operands, &[Operand::known(value)]].concat())?));
            return values.into_iter().map(case).collect::<Written<_>>().map(Operand::Cases);
        }

        let (sorts, mut term, mut defined) = (self.sorts(symbol.columns())?, None, Vec::new());
        let (arguments, sort) = (&sorts[..sorts.len() - 1], &sorts[sorts.len() - 1]);
        for Way { condition, key, terms } in self.ways(symbol.arguments(), operands)? {
            let value = call(
                &self.declare(Meaning::Symbol(symbol.clone(), key.clone()), symbol.name(), arguments, sort).0,
                &terms,
            );
            let has_value = match symbol.is_partial() {
                true => call(
                    &self.declare(Meaning::HasValue(symbol.clone(), key), "has_value", arguments, "Bool").0,
                    &terms,
                ),
                false => truth(true),
            };
            defined.push(all([condition.clone(), has_value, self.has(result, &value)]));
            term = Some(term.map_or(value.clone(), |other| choice(&condition, value, other)));
        }
        Ok(match (term, kind) {
            (Some(term), Kind::Sort(root)) => Operand::Element { root, term, defined: any(defined) },
            (Some(term), Kind::Integers(domain)) => {
                Operand::Integer { term, defined: any(defined), bounds: bounds_of(&domain) }
            }
            _ => Operand::Cases(Vec::new()),
        })
    }

    pub fn are_equal(&mut self, a: &Operand, b: &Operand) -> Written {
        let both = |x: &str, y: &str| all([a.defined(), b.defined(), equal(x, y)]);
        match (a, b) {
            (Operand::Cases(cases), other) | (other, Operand::Cases(cases)) => Ok(any(cases
                .iter()
                .map(|(value, when)| all([when.clone(), self.is(other, *value)]))
                .collect::<Vec<_>>())),
            (Operand::Element { root, term: x, .. }, Operand::Element { root: other, term: y, .. })
                if root == other =>
            {
                Ok(both(x, y))
            }
            (Operand::Integer { term: x, .. }, Operand::Integer { term: y, .. }) => Ok(both(x, y)),
            _ => Err(Beyond::new("a comparison of an open type's element with another type's")),
        }
    }
}
