//! Splits a theory by the kind of its step.
//!
//! A *switch* is a small table of the step: an input, or what follows from one. An input that is proved to have at most one
//! row has a switch for the cells that can be written out, and constants for its others. A case fixes every switch. The cases
//! are those that occur in small models, and one more for all the rest, unless that is refuted.

use std::sync::Arc;

use super::prover::{Attempt, Prover};
use super::sizes::{OpenTypes, if_possible, small_task};
use crate::base::settings::{Settings, Technique};
use crate::base::source::{Result, Span, listed};
use crate::data::{Table, Value, product_size};
use crate::engine::ir::Task;
use crate::language::logic::{Comparison, Formula, Rule, Symbol, Term, Variable};
use crate::language::structure::Structure;
use crate::reason::Models;
use crate::reason::strata::{Stratified, Stratum};

const MOST_CASES: u64 = 100;
const MOST_SWITCH_ROWS: f64 = 32.0;

pub(super) struct Case {
    /// As the end of a sentence.
    pub name: String,
    pub theory: Stratified,
}

/// An input with at most one row, the switch for it, and the positions of that one's cells.
struct Single {
    input: Symbol,
    switch: Symbol,
    cells: Vec<usize>,
}

impl Single {
    fn rule(&self) -> Rule {
        let (variables, body) = Formula::general_atom(&self.input);
        let head = self.cells.iter().map(|&at| variables[at].term()).collect();
        Rule { variables, symbol: self.switch.clone(), head, body, span: Span::nowhere() }
    }

    /// Gives the input just the row that the switch has, and says which.
    fn fix(&self, row: Option<&[Value]>, task: &mut Task) -> Option<String> {
        let Some(row) = row else {
            task.structure.give(&self.input, Table::new(self.input.columns().len()));
            return None;
        };
        let (mut head, mut shown) = (Vec::new(), Vec::new());
        for (at, column) in self.input.columns().iter().enumerate() {
            let value = self.cells.iter().position(|&cell| cell == at).map(|nth| row[nth]);
            shown.push(value.map_or("_".into(), Value::literal));
            head.push(value.map(Term::Value).unwrap_or_else(|| {
                let constant =
                    Symbol::function(format!("{}_{at}", self.input), Span::nowhere(), vec![column.clone()], false);
                task.structure.declare([&constant]);
                Term::Apply(constant, Vec::new())
            }));
        }
        let rule = Rule {
            variables: Vec::new(),
            symbol: self.input.clone(),
            head,
            body: Formula::TRUE,
            span: Span::nowhere(),
        };
        task.theory.definitions.push(Stratum::of(vec![Arc::new(rule)]).definition());
        Some(self.input.atom_text(&shown))
    }
}

pub(super) fn split(
    theory: Stratified,
    of_the_step: &[Symbol],
    open: &OpenTypes,
    prover: &Prover,
    settings: &Settings,
) -> Result<Vec<Case>> {
    let whole = || vec![Case { name: String::new(), theory: theory.clone() }];
    let is_refuted = |theory: &Stratified, formula: &Formula| -> Result<bool> {
        Ok(matches!(prover.refute(theory, formula, open, settings)?, Attempt::Proved))
    };
    let (structure, mut singles, mut switches) = (&theory.structure, Vec::new(), Vec::new());
    for symbol in of_the_step.iter().filter(|it| settings.uses(Technique::Cases) && !structure.is_given(it)) {
        let columns = symbol.columns();
        let cells: Vec<usize> = (0..columns.len()).filter(|&at| open.is_written_out(&columns[at], structure)).collect();
        let (variables, atom) = Formula::general_atom(symbol);
        let has_two =
            Formula::compare(Term::count(variables, atom, Span::nowhere()), Comparison::Greater, Term::Value(1.into()));
        if cells.len() == columns.len() {
            let is_recursive = theory.stratum_of(symbol).is_some_and(Stratum::is_recursive);
            switches.extend(
                (!is_recursive && product_size(&structure.columns(symbol)) <= MOST_SWITCH_ROWS).then(|| symbol.clone()),
            );
        } else if theory.is_open(symbol) && !symbol.is_function() && is_refuted(&theory, &has_two)? {
            let switch = Symbol::predicate(
                symbol.name().into(),
                Span::nowhere(),
                cells.iter().map(|&at| columns[at].clone()).collect(),
            );
            singles.push(Single { input: symbol.clone(), switch, cells });
        }
    }

    let mut watched = theory.clone();
    watched.structure.declare(singles.iter().map(|single| &single.switch));
    watched.strata.extend(singles.iter().map(|single| Stratum::of(vec![Arc::new(single.rule())])));
    let all: Vec<Symbol> = singles.iter().map(|single| single.switch.clone()).chain(switches.iter().cloned()).collect();
    let list = || {
        Models::new(&small_task(&watched, false, open, &settings.limits)?, &all, Some(MOST_CASES), settings)?.collect()
    };
    let found: Option<Vec<Structure>> = if all.is_empty() { None } else { if_possible(list())? };
    let Some(mut found) = found.filter(|found| found.len() < MOST_CASES as usize) else { return Ok(whole()) };
    found.sort_by_cached_key(|model| all.iter().map(|it| model.rows(it).concat()).collect::<Vec<_>>());

    let case = |model: &Structure| {
        let mut task = theory.task();
        let mut atoms: Vec<String> =
            singles.iter().filter_map(|it| it.fix(model.rows(&it.switch).pop(), &mut task)).collect();
        for switch in &switches {
            task.structure.give(switch, Table::of(switch.columns().len(), model.rows(switch)));
            atoms.extend(model.rows(switch).into_iter().map(|row| switch.atom(row)));
        }
        let name = if atoms.is_empty() {
            " for a step without inputs".into()
        } else {
            format!(" for a step with {}", listed(atoms))
        };
        Case { name, theory: Stratified::new(&task) }
    };
    let mut cases: Vec<Case> = found.iter().map(case).collect();
    let is_like = |model: &Structure| Formula::And(all.iter().map(|it| has_rows(it, &model.rows(it))).collect());
    let is_another = Formula::Or(found.iter().map(is_like).collect()).negated();
    if !is_refuted(&watched, &is_another)? {
        watched.assert(is_another, &Span::nowhere());
        cases.push(Case { name: " for a kind of step that small models lack".into(), theory: watched });
    }
    Ok(cases)
}

fn has_rows(symbol: &Symbol, rows: &[&[Value]]) -> Formula {
    let (variables, atom) = Formula::general_atom(symbol);
    atom.iff(Formula::is_among(&Variable::terms(&variables), rows)).for_all(variables)
}
