//! Where definitions stay three-valued: the undecided atoms, and a shortest loop through negation among them.

use std::collections::VecDeque;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use crate::base::settings::Settings;
use crate::base::source::{Result, Span};
use crate::data::Row;
use crate::engine::bounds::Store;
use crate::engine::eval::Facts;
use crate::engine::ground::{Ground, Grounder, Lit, Node};
use crate::engine::ir::{Constraint, Program, Rel, Task};
use crate::engine::tuning::MOST_STARTS;

pub(super) struct Undecided {
    pub atoms: Vec<String>,
    pub cycle: Vec<Link>,
}

/// `atom` rests on `needs`, or on its negation, by the rule at `span`.
pub(super) struct Link {
    pub atom: String,
    pub needs: String,
    pub is_negated: bool,
    pub span: Span,
}

type Atom = (Rel, Row);
/// An atom's position, and whether the way there was negated.
type Reached = (usize, bool);
/// The position of the atom that is read, whether negated, and the rule.
type Edge = (usize, bool, Span);

/// The first loop of the task's definitions that has all it needs from outside and still stays undecided. With
/// `across`, also one through several definitions.
pub(super) fn find(task: &Task, across: bool, settings: &Settings) -> Result<Option<Undecided>> {
    let store = Store::new(Rc::new(Program::new(task, settings)?)).completed(Vec::new());
    let program = &store.program;
    for constraint in &program.constraints {
        let &Constraint::Group(group) = constraint else { continue };
        let rels: Vec<Rel> = program.group_relations(group).collect();
        let is_read = program.below(rels.iter().copied());
        let outside = rels.iter().flat_map(|&rel| &program[rel].reads).filter(|read| !rels.contains(read));
        let is_open = program.rels().any(|rel| is_read[rel.index()] && program[rel].is_open());
        if is_open
            || (program.groups[group].len() > 1 && !across)
            || !outside
                .into_iter()
                .try_fold(true, |all, &read| store.bounds(read).map(|bounds| all && bounds.is_exact()))?
        {
            continue;
        }
        let mut atoms: IndexSet<Atom> = IndexSet::new();
        for &rel in &rels {
            atoms.extend(
                store
                    .bounds(rel)?
                    .unknown_rows(&program[rel], &settings.limits)?
                    .sorted()
                    .into_iter()
                    .map(|row| (rel, Row::from_slice(row))),
            );
        }
        let edges = dependencies(&store, &atoms)?;
        let name = |at: usize| program[atoms[at].0].atom(&atoms[at].1);
        let cycles = |odd: bool| {
            (0..atoms.len().min(MOST_STARTS)).filter_map(|start| cycle(&edges, start, odd)).min_by_key(Vec::len)
        };
        // An odd number of negations is a contradiction in itself, so such a loop is the likelier fault.
        if let Some(cycle) = cycles(true).or_else(|| cycles(false)) {
            let link = |(from, (to, is_negated, span)): (usize, &Edge)| Link {
                atom: name(from),
                needs: name(*to),
                is_negated: *is_negated,
                span: span.clone(),
            };
            return Ok(Some(Undecided {
                atoms: (0..atoms.len()).map(name).collect(),
                cycle: cycle.into_iter().map(link).collect(),
            }));
        }
    }
    Ok(None)
}

fn dependencies(store: &Store, atoms: &IndexSet<Atom>) -> Result<Vec<Vec<Edge>>> {
    let (program, mut ground, mut env, mut bodies) = (&*store.program, Ground::default(), Vec::new(), Vec::new());
    let mut grounder = Grounder::new(program, store, &mut ground, None);
    let mut position = IndexMap::new();
    for (at, (rel, row)) in atoms.iter().enumerate() {
        position.insert(grounder.atom(*rel, row)?.node(), at);
        for rule in &program[*rel].rules {
            if rule.unify(row, program, &mut env) {
                bodies.push((at, grounder.formula(&rule.body, &mut env)?, &rule.span));
            }
        }
    }

    drop(grounder);
    let mut edges = vec![Vec::new(); atoms.len()];
    for (from, body, span) in bodies {
        let mut reached: IndexSet<Lit> = IndexSet::from([body]);
        for next in 0.. {
            let Some(&lit) = reached.get_index(next) else { break };
            edges[from].extend(position.get(&lit.node()).map(|&to| (to, !lit.is_positive(), span.clone())));
            if !matches!(ground.circuit.node(lit), Node::Defined { .. }) {
                reached.extend(ground.circuit.inputs(lit).map(|(input, _)| input.signed(lit.is_positive())));
            }
        }
    }
    Ok(edges)
}

/// A shortest way back to `start` through an odd number of negations, or with `!odd` through any.
fn cycle(edges: &[Vec<Edge>], start: usize, odd: bool) -> Option<Vec<(usize, &Edge)>> {
    let mut came_by: IndexMap<Reached, (Reached, &Edge)> = IndexMap::new();
    let mut waiting = VecDeque::from([(start, false)]);
    while let Some(here) = waiting.pop_front().filter(|_| !came_by.contains_key(&(start, true))) {
        for edge in &edges[here.0] {
            let there = (edge.0, if odd { here.1 != edge.1 } else { here.1 || edge.1 });
            if there != (start, false) && !came_by.contains_key(&there) {
                came_by.insert(there, (here, edge));
                waiting.push_back(there);
            }
        }
    }
    let steps = std::iter::successors(came_by.get(&(start, true)), |(before, _)| came_by.get(before));
    let mut cycle: Vec<(usize, &Edge)> = steps.map(|&((from, _), edge)| (from, edge)).collect();
    cycle.reverse();
    (!cycle.is_empty()).then_some(cycle)
}
