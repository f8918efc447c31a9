//! Brings one stratum up to date with what it reads.
//!
//! The delta rules name the rows that may have gone, and each is checked against the rules. In a recursion that is not
//! enough, since rows on a cycle support each other. There every row has a rank, and follows from rows of lower rank.
//! Doubtful rows are checked from the lowest rank up, against lower ranks only. One that fails is deleted, and puts its
//! consequences in doubt. Then the deleted rows that follow from what is left come back with a new rank, together with
//! those that the change adds, and their consequences semi-naively.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::database::{Database, Scope};
use super::delta::DeltaRule;
use super::reader::{Moment, Reader, Sink, Work, unify};
use super::schema::{CompiledRule, Method, Schema, Stratum};
use super::translate::obstacle;
use crate::base::settings::Settings;
use crate::base::source::Result;
use crate::data::{Row, Table, Value};
use crate::engine::bounds::Store;
use crate::engine::eval::{Bounds, Facts};
use crate::engine::ir::{Arg, Rel};

pub(super) struct Maintenance<'a> {
    pub schema: &'a Schema,
    pub stratum: &'a Stratum,
    pub database: &'a mut Database,
    pub scope: Scope,
    pub settings: &'a Settings,
    /// The highest rank that any row has.
    pub rank: &'a mut u32,
    pub work: &'a Work,
}

/// Gets a row of a relation, and whether it is proved true.
type Visit<'v> = dyn FnMut(Rel, &[Value], bool) -> Result<()> + 'v;

/// Rows for one relation that are about to be inserted. It may have a row twice.
struct Batch {
    arity: usize,
    cells: Vec<Value>,
    len: usize,
    /// The length at which the repeats are taken out.
    tidy_at: usize,
}

impl Batch {
    fn rows(&self) -> impl Iterator<Item = &[Value]> {
        (0..self.len).map(|at| &self.cells[at * self.arity..][..self.arity])
    }

    fn push(&mut self, row: &[Value], most: usize) -> Result<()> {
        self.cells.extend_from_slice(row);
        self.len += 1;
        if self.len >= self.tidy_at {
            let distinct = Table::of(self.arity, self.rows());
            (self.cells, self.len) = (distinct.rows().flatten().copied().collect(), distinct.len());
            self.tidy_at = self.tidy_at.max(2 * self.len);
        }
        if self.tidy_at > 2 * most && self.len > most { Err(obstacle("a table is too large to keep")) } else { Ok(()) }
    }
}

impl Maintenance<'_> {
    fn reader(&self) -> Reader<'_> {
        let (columns, settings) = (&self.schema.columns, self.settings);
        Reader { database: self.database, scope: self.scope, columns, settings, ranked: None, work: self.work }
    }

    fn batches(&self) -> Vec<Batch> {
        let tidy_at = self.settings.limits.rows.max(1);
        let batch =
            |rel: &Rel| Batch { arity: self.schema.columns[rel.index()].len(), cells: Vec::new(), len: 0, tidy_at };
        self.stratum.relations.iter().map(batch).collect()
    }

    fn push(&self, batches: &mut [Batch], rel: Rel, row: &[Value]) -> Result<bool> {
        let position = self.stratum.relations.binary_search(&rel).expect("a head is of its own stratum");
        batches[position].push(row, self.settings.limits.rows).map(|()| true)
    }

    /// Computes the stratum in a scope where it is still empty.
    pub fn fill(&mut self) -> Result<()> {
        if self.stratum.method == Method::Afresh {
            return self.work_out_afresh();
        } else if let Some(tally) = &self.stratum.tally {
            return tally.update(self.database, self.scope, true);
        }
        let mut batches = self.batches();
        for rule in &self.stratum.rules {
            let sink = &mut |env: &mut [Value]| self.push(&mut batches, rule.head.rel, &Arg::row(&rule.head.args, env));
            self.reader().solve(&rule.listing, Moment::Now, &mut vec![Value::ZERO; rule.slots], sink)?;
        }
        self.insert(batches)
    }

    pub fn update(&mut self) -> Result<()> {
        if self.stratum.reads.iter().all(|&read| self.database.rows(self.scope, read).flipped.is_empty()) {
            return Ok(());
        } else if self.stratum.method == Method::Afresh {
            return self.work_out_afresh();
        } else if let Some(tally) = &self.stratum.tally {
            return tally.update(self.database, self.scope, false);
        }
        let deleted = self.delete()?;

        let mut batches = self.batches();
        for (rel, id) in deleted.into_iter().filter(|_| self.stratum.method == Method::Recursive) {
            let row = self.database.dictionary(rel).row(id);
            if self.derives(&self.reader(), rel, row)? {
                self.push(&mut batches, rel, row)?;
            }
        }
        let mut checked = FxHashSet::default();
        self.affected(Moment::Now, &mut |rel, row, is_proved| {
            let is_new = || self.database.member(self.scope, rel, row).is_none();
            if is_proved
                || (is_new()
                    && checked.insert((rel, Row::from_slice(row)))
                    && self.derives(&self.reader(), rel, row)?)
            {
                self.push(&mut batches, rel, row)?;
            }
            Ok(())
        })?;
        self.insert(batches)
    }

    /// Runs a delta rule for these rows of its atom.
    fn consequences(
        &self,
        (rule, delta): (&CompiledRule, &DeltaRule),
        ids: impl Iterator<Item = u32>,
        moment: Moment,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let mut ids = ids.peekable();
        if ids.peek().is_none() {
            return Ok(());
        }
        let (reader, mut env) = (self.reader(), Row::from_elem(Value::ZERO, rule.slots));
        let (plan, dictionary) = (reader.plan(&delta.search)?, self.database.dictionary(delta.atom.rel));
        for id in ids {
            if unify(&delta.atom.args, dictionary.row(id), &mut env) {
                reader.run(&plan, moment, &mut env, sink)?;
            }
        }
        Ok(())
    }

    fn deltas(&self) -> impl Iterator<Item = (&CompiledRule, &DeltaRule)> {
        self.stratum.rules.iter().flat_map(|rule| rule.deltas.iter().map(move |delta| (rule, delta)))
    }

    /// The rows that other strata's changes may have made true just at this moment.
    fn affected(&self, moment: Moment, visit: &mut Visit<'_>) -> Result<()> {
        for (rule, delta) in self.deltas().filter(|(_, delta)| !self.stratum.relations.contains(&delta.atom.rel)) {
            let rows = self.database.rows(self.scope, delta.atom.rel);
            let holds_now = moment.opposite_if(delta.is_opposite) == Moment::Now;
            let ids = rows.flipped.iter().filter(|&id| rows.members.contains(id) == holds_now);
            self.consequences((rule, delta), ids, moment, &mut |env| {
                visit(rule.head.rel, &Arg::row(&rule.head.args, env), delta.is_proof).map(|()| true)
            })?;
        }
        Ok(())
    }

    fn derives(&self, reader: &Reader<'_>, rel: Rel, row: &[Value]) -> Result<bool> {
        for rule in self.stratum.rules.iter().filter(|rule| rule.head.rel == rel) {
            let mut env = Row::from_elem(Value::ZERO, rule.slots);
            if unify(&rule.head.args, row, &mut env) && reader.has_solution(&rule.check, Moment::Now, &mut env)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Deletes the rows that have lost their support, and gives them.
    fn delete(&mut self) -> Result<Vec<(Rel, u32)>> {
        let (mut doubtful, mut seen) = (BinaryHeap::new(), FxHashSet::default());
        let mut doubt = |this: &Self, doubtful: &mut BinaryHeap<_>, rel: Rel, row: &[Value], above: Option<u32>| {
            let Some(id) = this.database.member(this.scope, rel, row) else { return };
            let rank = this.database.rows(this.scope, rel).ranks.get(id as usize).copied().unwrap_or(0);
            if above.is_none_or(|above| rank > above) && seen.insert((rel, id)) {
                doubtful.push(Reverse((rank, rel, id)));
            }
        };
        self.affected(Moment::Before, &mut |rel, row, _| {
            doubt(self, &mut doubtful, rel, row, None);
            Ok(())
        })?;

        let mut deleted = Vec::new();
        while let Some(Reverse((rank, rel, id))) = doubtful.pop() {
            let ranked = (self.stratum.method == Method::Recursive).then_some((&self.stratum.relations[..], rank));
            if self.derives(&Reader { ranked, ..self.reader() }, rel, self.database.dictionary(rel).row(id))? {
                continue;
            }
            self.database.toggle(self.scope, rel, id);
            deleted.push((rel, id));
            for (rule, delta) in self.deltas().filter(|(_, delta)| delta.atom.rel == rel) {
                self.consequences((rule, delta), [id].into_iter(), Moment::Before, &mut |env| {
                    doubt(self, &mut doubtful, rule.head.rel, &Arg::row(&rule.head.args, env), Some(rank));
                    Ok(true)
                })?;
            }
        }
        Ok(deleted)
    }

    /// Inserts rows that follow from those that are there, and all that follows from them.
    fn insert(&mut self, mut batches: Vec<Batch>) -> Result<()> {
        let (stratum, scope) = (self.stratum, self.scope);
        while batches.iter().any(|batch| batch.len > 0) {
            let is_recursive = stratum.method == Method::Recursive;
            *self.rank = self.rank.checked_add(is_recursive.into()).ok_or_else(|| obstacle("the ranks are used up"))?;
            let rank = is_recursive.then_some(*self.rank);
            let mut fresh: Vec<Vec<u32>> = Vec::new();
            for (&rel, batch) in stratum.relations.iter().zip(std::mem::take(&mut batches)) {
                fresh.push(batch.rows().filter_map(|row| self.database.insert(scope, rel, row, rank)).collect());
                if self.database.rows(scope, rel).members.len() > self.settings.limits.rows {
                    return Err(obstacle("a table is too large to keep"));
                }
            }

            batches = self.batches();
            for (rule, delta) in self.deltas() {
                let Ok(position) = stratum.relations.binary_search(&delta.atom.rel) else { continue };
                self.consequences((rule, delta), fresh[position].iter().copied(), Moment::Now, &mut |env| {
                    self.push(&mut batches, rule.head.rel, &Arg::row(&rule.head.args, env))
                })?;
            }
        }
        Ok(())
    }

    fn work_out_afresh(&mut self) -> Result<()> {
        let program = &self.schema.program;
        let name = program.show(self.stratum.relations[0]);
        let reason = format_args!("`{name}` lies on a loop through negation, `!` or an aggregate");
        let stopwatch = self.settings.monitor.start("afresh", &reason);
        let given = |&rel: &Rel| {
            (rel, Bounds::exactly(Table::of(program[rel].columns.len(), self.database.members(self.scope, rel))))
        };
        let reads = self.stratum.reads.iter().filter(|read| read.index() < program.relations.len());
        let store = Store::new(program.clone()).completed(reads.map(given).collect());
        for &rel in &self.stratum.relations {
            let bounds = store.bounds(rel)?;
            if !bounds.is_exact() {
                return Err(obstacle(format!("the rules leave `{}` undecided", program.show(rel))));
            }
            self.database.replace(self.scope, rel, &bounds.lower.table());
        }
        stopwatch.book(1);
        Ok(())
    }
}
