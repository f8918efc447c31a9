//! Aggregates that follow their members, so that one more member does not cost its whole group.
//!
//! A *tally* has two relations. Its members are defined by a rule like any other: each row is a group, a member of it
//! and a weight. Its totals have a row for each group whose value is not the neutral one. A sum adds what came and takes
//! away what went. A minimum or a maximum reads its group again only when its extreme has gone.

use indexmap::IndexMap;

use super::database::{Database, Scope};
use super::dictionary::KEY_COLUMNS;
use crate::base::source::Result;
use crate::data::{Number, Row, Value};
use crate::engine::ir::{Aggregation, Rel};
use crate::language::logic::{Aggregate, Operator};

#[derive(Clone)]
pub(super) struct Tally {
    /// Its free variables are the first columns of both relations. It has no sets.
    pub aggregation: Aggregation,
    pub members: Rel,
    pub totals: Rel,
}

fn last_number(row: &[Value]) -> Option<Number> {
    row.last()?.as_number()
}

impl Tally {
    /// Brings the totals up to date with the members that have flipped, or with `is_new` with all of them.
    pub fn update(&self, database: &mut Database, scope: Scope, is_new: bool) -> Result<()> {
        let (rows, dictionary) = (database.rows(scope, self.members), database.dictionary(self.members));
        // The total so far for each group that is touched; `None` once it must be read again.
        let mut touched: IndexMap<Row, Option<Number>> = IndexMap::new();
        for id in if is_new { rows.members.iter() } else { rows.flipped.iter() } {
            let row = dictionary.row(id);
            let (group, Some(weight)) = (&row[..self.aggregation.free.len()], last_number(row)) else { continue };
            let total = touched.entry(group.into()).or_insert_with(|| Some(self.total(database, scope, group)));
            *total = match *total {
                Some(total) if rows.members.contains(id) => Some(self.aggregation.combine(total, weight)?),
                Some(total) => self.without(total, weight)?,
                None => None,
            };
        }

        for (group, total) in touched {
            let old = self.total(database, scope, &group);
            let new = match total {
                Some(total) => total,
                None => self.aggregation.total(numbers(database, scope, self.members, &group).collect())?,
            };
            for (total, holds) in [(old, false), (new, true)] {
                if old != new && total != self.aggregation.neutral() {
                    database.set(scope, self.totals, &[&group[..], &[total.into()]].concat(), holds);
                }
            }
        }
        Ok(())
    }

    fn total(&self, database: &Database, scope: Scope, group: &[Value]) -> Number {
        numbers(database, scope, self.totals, group).next().unwrap_or(self.aggregation.neutral())
    }

    fn without(&self, total: Number, weight: Number) -> Result<Option<Number>> {
        match self.aggregation.kind {
            Aggregate::Sum => total.apply(Operator::Subtract, weight).map_err(|_| self.aggregation.overflow()),
            _ => Ok(Some(total).filter(|&total| total != weight)),
        }
    }
}

/// The last cells of the relation's rows that start with the group.
fn numbers<'a>(
    database: &'a Database,
    scope: Scope,
    rel: Rel,
    group: &'a [Value],
) -> impl Iterator<Item = Number> + 'a {
    let (rows, dictionary) = (database.rows(scope, rel), database.dictionary(rel));
    let like = dictionary.like((1 << group.len().min(KEY_COLUMNS)) - 1, group);
    let held = like.filter(|&id| rows.members.contains(id)).map(|id| dictionary.row(id));
    held.filter(move |row| row.starts_with(group)).filter_map(last_number)
}
