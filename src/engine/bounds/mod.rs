//! Each relation's bounds, computed when they are first asked for.
//!
//! Invariant: in every model, a relation holds all of its lower bound and nothing outside its upper one. For a
//! defined relation the bounds follow from the well-founded semantics alone, whatever the unknown parameters turn
//! out to be; so where they meet, the definition is two-valued and needs no more checking.

mod components;
mod narrowing;
mod ranges;
mod timeline;

use std::cell::RefCell;
use std::rc::Rc;

pub(crate) use narrowing::narrowed;
use timeline::Timeline;

use crate::base::settings::Technique;
use crate::base::source::Result;
use crate::engine::eval::{Bounds, Facts};
use crate::engine::ir::{Origin, Program, Rel};

pub(crate) struct Store {
    pub program: Rc<Program>,
    known: Vec<RefCell<Option<Rc<Bounds>>>>,
    /// The store that this one refines, and for each relation whether the refinement reaches it.
    parent: Option<(Rc<Store>, Vec<bool>)>,
    /// Whether definitions are computed. If not, the grounder gets them whole.
    computes: bool,
    /// Only for explanations.
    pub timeline: Option<Rc<Timeline>>,
}

impl Store {
    pub fn new(program: Rc<Program>) -> Rc<Self> {
        let (known, computes) =
            (vec![RefCell::default(); program.relations.len()], program.settings.uses(Technique::Bounds));
        Rc::new(Self { known, program, parent: None, computes, timeline: None })
    }

    /// A store that records in which order it decides atoms.
    pub fn recording(program: Rc<Program>) -> Rc<Self> {
        let known = vec![RefCell::default(); program.relations.len()];
        Rc::new(Self { known, program, parent: None, computes: true, timeline: Some(Rc::default()) })
    }

    /// This store with tighter bounds for some relations. What they do not reach is shared.
    pub fn refined(self: &Rc<Self>, tighter: Vec<(Rel, Bounds)>) -> Rc<Self> {
        self.refine(tighter, self.computes, None)
    }

    /// The same for bounds that hold in every model, whose consequences are recorded after those so far.
    pub fn continued(self: &Rc<Self>, tighter: Vec<(Rel, Bounds)>) -> Rc<Self> {
        self.refine(tighter, self.computes, self.timeline.clone())
    }

    /// The same for fixing a model, after which every definition is computed.
    pub fn completed(self: &Rc<Self>, chosen: Vec<(Rel, Bounds)>) -> Rc<Self> {
        self.refine(chosen, true, None)
    }

    fn refine(
        self: &Rc<Self>,
        tighter: Vec<(Rel, Bounds)>,
        computes: bool,
        timeline: Option<Rc<Timeline>>,
    ) -> Rc<Self> {
        let program = &self.program;
        let newly_computed = program.rels().filter(|&rel| computes && !self.computes && program[rel].is_defined());
        let reached = program.above(tighter.iter().map(|(rel, _)| *rel).chain(newly_computed));
        let known = vec![RefCell::default(); program.relations.len()];
        let store = Self { program: program.clone(), known, parent: Some((self.clone(), reached)), computes, timeline };
        for (rel, bounds) in tighter {
            store.set(rel, bounds);
        }
        Rc::new(store)
    }

    /// Whether the last refinement reaches the relation.
    pub fn is_refined(&self, rel: Rel) -> bool {
        self.parent.as_ref().is_some_and(|(_, reached)| reached[rel.index()])
    }

    fn set(&self, rel: Rel, bounds: Bounds) {
        if let Some(timeline) = self.timeline.as_ref().filter(|_| self.program.is_beyond_datalog(rel)) {
            timeline.record(rel, self.known[rel.index()].borrow().as_deref(), &bounds);
        }
        self.known[rel.index()].replace(Some(bounds.into()));
    }

    fn remember(&self, rel: Rel, bounds: Rc<Bounds>) -> Rc<Bounds> {
        self.known[rel.index()].replace(Some(bounds.clone()));
        bounds
    }
}

impl Facts for Store {
    #[inline]
    fn bounds(&self, rel: Rel) -> Result<Rc<Bounds>> {
        if let Some(known) = self.at_hand(rel) {
            return Ok(known);
        } else if let Some((parent, _)) = self.parent.as_ref().filter(|_| !self.is_refined(rel)) {
            return Ok(self.remember(rel, parent.bounds(rel)?));
        }
        // A long chain of time slices is as deep a recursion.
        self.program.settings.limits.with_stack(|| components::compute(self, rel))?;
        self.bounds(rel)
    }

    #[inline]
    fn at_hand(&self, rel: Rel) -> Option<Rc<Bounds>> {
        if let Some(known) = &*self.known[rel.index()].borrow() {
            return Some(known.clone());
        }
        let inherited = match (&self.parent, &self.program[rel].origin) {
            (Some((parent, reached)), _) => {
                parent.at_hand(rel).filter(|bounds| !reached[rel.index()] || bounds.is_exact())?
            }
            (None, Origin::Given(known)) => Bounds::given(known).into(),
            (None, Origin::Defined(_)) => return None,
        };
        Some(self.remember(rel, inherited))
    }
}
