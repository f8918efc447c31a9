//! The relations as they stood when one atom on a subtle loop was decided.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::source::Result;
use crate::data::{Row, Table, Value};
use crate::engine::bounds::Store;
use crate::engine::eval::{Allowance, Bounds, Evaluator, Facts, Indexed, Upper};
use crate::engine::ir::Rel;

pub(super) struct Earlier<'a> {
    store: &'a Store,
    head: &'a (Rel, Row),
    known: RefCell<FxHashMap<Rel, Rc<Bounds>>>,
}

impl<'a> Earlier<'a> {
    pub fn new(store: &'a Store, head: &'a (Rel, Row)) -> Self {
        Self { store, head, known: RefCell::default() }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        Evaluator::new(&self.store.program, self, Allowance::for_grounding(&self.store.program))
    }

    fn shares_loop(&self, rel: Rel) -> bool {
        let program = &self.store.program;
        let group = |rel: Rel| program.components[program[rel].component].group;
        program.is_beyond_datalog(rel) && group(rel) == group(self.head.0)
    }

    /// Whether the atom got this value only after the head's was decided, and so may rest on it. A false atom can
    /// be among its own reasons, as in an unfounded set; a true one cannot.
    pub fn lacks(&self, rel: Rel, row: &[Value], truth: bool) -> bool {
        let (head, own) = self.head;
        self.store.timeline.as_ref().filter(|_| self.shares_loop(rel)).is_some_and(|timeline| {
            (truth && rel == *head && row == &own[..])
                || timeline.decided_at(rel, row) > timeline.decided_at(*head, own)
        })
    }

    /// The rows that fit the pattern and were decided only later; `None` where even the possible ones were not known.
    pub fn open_rows(&self, rel: Rel, pattern: &[Option<Value>]) -> Option<Vec<Row>> {
        let Some(timeline) = self.store.timeline.as_ref().filter(|_| self.shares_loop(rel)) else {
            return Some(Vec::new());
        };
        timeline.decided_after(rel, pattern, timeline.decided_at(self.head.0, &self.head.1))
    }
}

impl Facts for Earlier<'_> {
    fn bounds(&self, rel: Rel) -> Result<Rc<Bounds>> {
        let last = self.store.bounds(rel)?;
        if !self.shares_loop(rel) {
            return Ok(last);
        }
        let work_out = || {
            let certain = last.lower.share();
            let lower = Table::of(certain.arity(), certain.rows().filter(|row| !self.lacks(rel, row, true)));
            let upper = match last.listed().zip(self.open_rows(rel, &vec![None; certain.arity()])) {
                Some((possible, later)) => {
                    let possible = possible.share();
                    let rows = possible.rows().chain(later.iter().map(Row::as_slice));
                    Upper::Only(Indexed::new(Table::of(certain.arity(), rows)))
                }
                None => Bounds::unknown(certain.arity()).upper,
            };
            Rc::new(Bounds::new(Indexed::new(lower), upper))
        };
        Ok(self.known.borrow_mut().entry(rel).or_insert_with(work_out).clone())
    }

    fn at_hand(&self, rel: Rel) -> Option<Rc<Bounds>> {
        self.store.at_hand(rel).and_then(|_| self.bounds(rel).ok())
    }
}
