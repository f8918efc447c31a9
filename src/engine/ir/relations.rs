//! Gives each symbol its relations, and each definition the ones that it defines.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{Arg, Atom, Constraint, Formula, Origin, Owner, Program, Rel, Relation, Task, Var, VariableInfo};
use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Result, Span};
use crate::data::{Domain, Row, Table, Value, product, product_size};
use crate::engine::tuning::MOST_TABULATED_CALLS;
use crate::language::logic::{Definition, Symbol, Time, Type, Variable};
use crate::language::structure::{Interpretation, Oracle, Possible};

impl Program {
    /// Every relation is as the structure gives it. With `time`, the fluents are sliced.
    pub(super) fn given(task: &Task, settings: &Settings, time: Option<&Time>) -> Result<Self> {
        let structure = &task.structure;
        let mut program = Self {
            relations: Vec::new(),
            symbols: IndexMap::new(),
            variables: Vec::new(),
            components: Vec::new(),
            groups: Vec::new(),
            constraints: Vec::new(),
            narrowings: Vec::new(),
            trusted: Vec::new(),
            questions: Vec::new(),
            objective: None,
            structure: structure.clone(),
            settings: settings.clone(),
        };

        let mut points: Vec<Value> = time.iter().flat_map(|time| structure.domain(&time.points).iter()).collect();
        points.sort_unstable();
        for symbol in structure.symbols() {
            let mut columns = structure.columns(symbol);
            let known = match structure.oracles.get(symbol) {
                Some(_) if product_size(&columns[..symbol.arity()]) > MOST_TABULATED_CALLS => continue,
                Some(oracle) => Interpretation::exactly(tabulate(symbol, oracle, &columns)?.into()),
                None => structure.tables.get(symbol).cloned().unwrap_or_else(|| Interpretation::unknown(columns.len())),
            };
            let rels = match time.and_then(|time| time.fluents.get(symbol)) {
                None => vec![program.add_given(symbol, None, columns, known)],
                Some(&position) => {
                    columns.remove(position);
                    let slice = |(&point, own): (&Value, Interpretation)| {
                        let known = task.slices.get(&(symbol.clone(), point)).cloned().unwrap_or(own);
                        program.add_given(symbol, Some((position, point)), columns.clone(), known)
                    };
                    points.iter().zip(known.sliced(position, &points)).map(slice).collect()
                }
            };
            program.symbols.insert(symbol.clone(), rels);
        }
        Ok(program)
    }

    fn add_given(
        &mut self,
        symbol: &Symbol,
        time: Option<(usize, Value)>,
        columns: Vec<Domain>,
        known: Interpretation,
    ) -> Rel {
        if !known.is_consistent() {
            self.require(Formula::FALSE, 0, &known.span.clone().unwrap_or_else(Span::nowhere));
        }
        let known = known.settled(&columns, symbol);
        self.add(Some(symbol.clone()), time, columns, Origin::Given(known))
    }

    pub(super) fn add(
        &mut self,
        symbol: Option<Symbol>,
        time: Option<(usize, Value)>,
        columns: Vec<Domain>,
        origin: Origin,
    ) -> Rel {
        let (copies, rules, reads, readers) = Default::default();
        self.relations.push(Relation { symbol, time, columns, origin, copies, rules, reads, readers, component: 0 });
        Rel(self.relations.len() as u32 - 1)
    }

    pub(super) fn new_var(&mut self, slot: usize, domain: Domain, origin: Variable) -> Var {
        self.variables.push(VariableInfo { domain, origin });
        Var { slot: slot as u32, id: self.variables.len() as u32 - 1 }
    }

    /// Each conjunct becomes a constraint of its own, so that each can be set aside by itself.
    pub(super) fn require(&mut self, formula: Formula, slots: usize, span: &Span) {
        let parts = if let Formula::And(parts) = formula { parts } else { vec![formula] };
        self.constraints.extend(parts.into_iter().map(|formula| Constraint::Sentence {
            formula,
            slots,
            span: span.clone(),
        }));
    }

    /// Hands the definition its relations. Where it gets a copy, the result says of which.
    pub(super) fn claim(&mut self, position: usize, definition: &Definition, task: &Task) -> FxHashMap<Rel, Rel> {
        let mut copies = FxHashMap::default();
        for symbol in definition.defined() {
            for rel in self.symbols.get(&symbol).cloned().unwrap_or_default() {
                let (time, columns) = (self[rel].time, self[rel].columns.clone());
                if time.is_some_and(|(_, point)| task.unruled.contains(&(symbol.clone(), point))) {
                    continue;
                }
                let span = &definition.span;
                match &self[rel].origin {
                    Origin::Given(known) if !known.is_exact() => {
                        let known = known.clone();
                        self.relations[rel.index()].origin = Origin::Defined(Owner::Definition(position));
                        self.must_agree(rel, &known, span);
                    }
                    _ => {
                        let copy =
                            self.add(Some(symbol.clone()), time, columns, Origin::Defined(Owner::Definition(position)));
                        self.relations[rel.index()].copies.push(copy);
                        copies.insert(rel, copy);
                        self.forbid(rel, copy, false, span);
                        self.forbid(copy, rel, false, span);
                    }
                }
            }
        }
        copies
    }

    fn must_agree(&mut self, rel: Rel, known: &Interpretation, span: &Span) {
        let columns = self[rel].columns.clone();
        let mut table = |rows: &Arc<Table>| {
            self.add(None, None, columns.clone(), Origin::Given(Interpretation::exactly(rows.clone())))
        };
        let certain = (!known.certain.is_empty()).then(|| table(&known.certain));
        let other = match &known.possible {
            Possible::Only(rows) => Some((table(rows), false)),
            Possible::AllBut(rows) if !rows.is_empty() => Some((table(rows), true)),
            _ => None,
        };
        if let Some(certain) = certain {
            self.forbid(certain, rel, false, span);
        }
        if let Some((other, is_in)) = other {
            self.forbid(rel, other, is_in, span);
        }
    }

    /// No row of `rel` may be in `other`, or with `!is_in` outside it.
    fn forbid(&mut self, rel: Rel, other: Rel, is_in: bool, span: &Span) {
        let columns = self[rel].columns.clone();
        if columns.iter().any(Domain::is_empty) {
            return;
        }
        let types =
            [rel, other].iter().find_map(|&rel| self[rel].symbol.as_ref()).map(|symbol| symbol.columns().to_vec());
        let origin =
            |slot: usize| Variable::hidden(&types.as_ref().map_or_else(Type::erroneous, |types| types[slot].clone()));
        let vars: Vec<Var> =
            columns.into_iter().enumerate().map(|(slot, domain)| self.new_var(slot, domain, origin(slot))).collect();
        let atom = |rel: Rel| Formula::Atom(Atom { rel, args: vars.iter().copied().map(Arg::Var).collect() });
        let violation = Formula::all([atom(rel), if is_in { atom(other) } else { atom(other).negated() }]);
        self.require(violation.quantified(vars.clone()).negated(), vars.len(), span);
    }

    pub(super) fn require_functions(&mut self) {
        let is_original = |rel: &Rel| {
            self[*rel].symbol.as_ref().is_some_and(|symbol| self.symbols[symbol].binary_search(rel).is_ok())
        };
        let needs_it = |rel: &Rel| self[*rel].is_function() && (self[*rel].is_defined() || self[*rel].is_open());
        let functions: Vec<Rel> = self.rels().filter(needs_it).filter(is_original).collect();
        self.constraints.extend(functions.into_iter().map(Constraint::Function));
    }
}

fn tabulate(symbol: &Symbol, oracle: &Oracle, columns: &[Domain]) -> Result<Table> {
    let mut table = Table::new(columns.len());
    for arguments in product(&columns[..symbol.arity()]) {
        let result = (oracle.call)(&arguments)?;
        let value = result.filter(|_| symbol.is_function());
        let is_fitting = value.map_or(symbol.is_partial(), |value| columns[symbol.arity()].contains(value));
        if symbol.is_function() && !is_fitting {
            let given = value.map_or("no value".into(), |value| format!("`{}`", value.literal()));
            let message =
                format!("the procedure for `{symbol}` gives {given} for {arguments:?}, which its type does not allow");
            return Err(Diagnostic::error(message).at(symbol.span()).into());
        } else if result.is_some() {
            table.insert(&arguments.into_iter().chain(value).collect::<Row>());
        }
    }
    Ok(table)
}

impl Interpretation {
    /// What it says for each of the sorted `points` in the column at `position`.
    pub(crate) fn sliced(&self, position: usize, points: &[Value]) -> Vec<Self> {
        let split = |table: &Table| {
            let mut slices = vec![Table::new(table.arity() - 1); points.len()];
            for row in table.rows() {
                let mut rest = Row::from_slice(row);
                if let Ok(at) = points.binary_search(&rest.remove(position)) {
                    slices[at].insert(&rest);
                }
            }
            slices.into_iter().map(Arc::new)
        };

        let possible: Vec<Possible> = match &self.possible {
            Possible::Same => vec![Possible::Same; points.len()],
            Possible::Only(rows) => split(rows).map(Possible::Only).collect(),
            Possible::AllBut(rows) => split(rows).map(Possible::AllBut).collect(),
        };

        split(&self.certain)
            .zip(possible)
            .map(|(certain, possible)| Self {
                certain,
                possible,
                span: self.span.clone(),
                written: self.written.clone(),
            })
            .collect()
    }
}
