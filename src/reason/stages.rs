//! One search that gets a program's constraints stage by stage, and keeps what it has learnt.

use std::rc::Rc;

use super::View;
use super::residual::Residual;
use super::unconstrained::Odometer;
use crate::base::source::Result;
use crate::engine::bounds::{Store, narrowed};
use crate::engine::eval::Bounds;
use crate::engine::ground::{Ground, Grounder};
use crate::engine::ir::{Constraint, Program, Rel};
use crate::engine::solve::Search;
use crate::language::structure::Structure;

pub(crate) struct Stages {
    pub residual: Residual,
    /// For each constraint, its stage until it has been added.
    waiting: Vec<Option<usize>>,
}

impl Stages {
    /// The program's narrowings must hold from the stage at which their relations are first mentioned.
    pub fn new(program: Program, stage: impl Fn(&Program, &Constraint) -> usize) -> Result<Self> {
        let waiting = program.constraints.iter().map(|constraint| Some(stage(&program, constraint))).collect();
        let store = narrowed(&Store::new(Rc::new(program)), &[])?;
        Ok(Self { residual: Residual { search: Search::new(Ground::default(), &store.program)?, store }, waiting })
    }

    /// Whether the question, which has no columns, holds in a model of the constraints up to this stage.
    pub fn can_hold(&mut self, question: Rel, stage: usize) -> Result<bool> {
        let Residual { store, search } = &mut self.residual;
        let due = store.program.constraints.iter().zip(&mut self.waiting);
        let mut due: Vec<&Constraint> =
            due.filter_map(|(it, own)| own.take_if(|own| *own <= stage).map(|_| it)).collect();
        let mut grounder = Grounder::new(&store.program, &**store, &mut search.ground, None);
        grounder.prepare_for_search(&mut due);
        due.into_iter().try_for_each(|constraint| grounder.constraint(constraint))?;
        let holds = grounder.atom(question, &[])?;
        grounder.finish()?;
        drop(grounder);

        search.extend()?;
        let can_hold = search.solve(&[holds])?;
        if !can_hold {
            search.add_clause(&[!holds])?;
        }
        Ok(can_hold)
    }

    /// Some open relations in the last model.
    pub fn read(&self, view: &View) -> Result<Structure> {
        let (store, defaults) = (&self.residual.store, Odometer::new(Vec::new()));
        let chosen = view.rels().into_iter().map(|rel| Ok((rel, Bounds::exactly(defaults.rows(rel, &self.residual)?))));
        view.read(&store.completed(chosen.collect::<Result<_>>()?))
    }
}
