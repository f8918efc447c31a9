//! Finds a rule's instances for all the values of a recursive function at once.
//!
//! An atom's body is found backwards, from its row. For `f(t + 1) = f(t) + g(t)`, that tries every pair of earlier values
//! again for each value. So once a few values of one cell have been asked for, the body is joined once with the value
//! left open, and the instances are sorted by it.

use rustc_hash::FxHashMap;

use crate::base::settings::{Settings, Technique};
use crate::base::source::{ErrorKind, Result};
use crate::data::{Row, Table, Value};
use crate::engine::eval::{Evaluator, Side};
use crate::engine::ir::{Arg, Quantified, Rule};
use crate::engine::tuning::{self, MOST_FORWARD_INSTANCES};

#[derive(Default)]
pub(super) struct Forwards(FxHashMap<(*const Rule, Row), Cell>);

#[derive(Default)]
struct Cell {
    asked: usize,
    /// Those that have not been asked for yet.
    instances: Option<FxHashMap<Value, Table>>,
}

impl Forwards {
    /// The possible instances of `inner`, the rule's body, for a row that is asked for just once. `env` has its values.
    /// `None` where they are to be found backwards.
    pub fn instances<'a>(
        &mut self,
        (rule, inner): (&'a Rule, &'a Quantified),
        row: &[Value],
        evaluator: &Evaluator<'a>,
        settings: &Settings,
        env: &[Value],
    ) -> Result<Option<Table>> {
        let (Some((Arg::Var(result), others)), Some((value, arguments))) = (rule.head.split_last(), row.split_last())
        else {
            return Ok(None);
        };
        if !settings.uses(Technique::Forwards) || inner.is_term || others.iter().any(|arg| arg.var() == Some(*result)) {
            return Ok(None);
        }
        let cell = self.0.entry((rule, arguments.into())).or_default();
        cell.asked += 1;
        if cell.asked == 1 + tuning::values_before_forwards(settings) {
            let (goals, vars) =
                (inner.body.conjuncts().iter().collect::<Vec<_>>(), [&inner.vars[..], &[*result]].concat());
            let most = Some(MOST_FORWARD_INSTANCES);
            match evaluator.some_solutions(&goals, &vars, &vars, Side::Possible, most, &mut env.to_vec()) {
                Err(error) if error.kind() == ErrorKind::Stopped => return Err(error),
                Ok(all) if all.len() < MOST_FORWARD_INSTANCES => {
                    settings.monitor.note_technique(Technique::Forwards);
                    cell.instances = Some(by_last_cell(&all));
                }
                _ => {}
            }
        }
        Ok(cell.instances.as_mut().map(|all| all.remove(value).unwrap_or_else(|| Table::new(inner.vars.len()))))
    }
}

fn by_last_cell(rows: &Table) -> FxHashMap<Value, Table> {
    let mut groups = FxHashMap::<Value, Table>::default();
    for (last, others) in rows.rows().filter_map(<[Value]>::split_last) {
        groups.entry(*last).or_insert_with(|| Table::new(others.len())).insert(others);
    }
    groups
}
