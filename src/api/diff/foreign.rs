//! States and inputs that one version has and the other cannot even express: an element that it lacks, or no value where
//! its function is total. The joint search ties the versions' rows together, and so never meets these.

use super::bridge::lacking;
use super::window::{Turn, Window};
use super::{Behaviour, Difference};
use crate::base::settings::Settings;
use crate::base::source::{Result, Span};
use crate::data::Table;
use crate::language::logic::{Aggregate, Comparison, Formula, Set, Symbol, Term};
use crate::language::structure::Structure;
use crate::reason::Models;

pub(super) fn difference([old, new]: &[Window<'_>; 2], settings: &Settings) -> Result<Option<Difference>> {
    let stage = old.stage;
    if let Some((old, new)) = case(old, new, settings)? {
        return Ok(Some(Difference { stage, old, new }));
    }
    Ok(case(new, old, settings)?.map(|(new, old)| Difference { stage, old, new }))
}

/// What the leader does in a case that the follower lacks, and the follower's side of that.
fn case(leader: &Window<'_>, follower: &Window<'_>, settings: &Settings) -> Result<Option<(Behaviour, Behaviour)>> {
    let (mut theory, mut ways) = (leader.theory.clone(), Vec::new());
    let tried: Vec<Symbol> = leader.parts.keys().filter(|it| leader.is_tried(it, follower)).cloned().collect();
    for symbol in &tried {
        let part = &leader.parts[symbol];
        let namesakes = follower.namesakes(symbol, part);
        if let Some(theirs) = namesakes.into_iter().find(|it| follower.is_tried(it, leader)) {
            ways.extend(escapes(symbol, theirs, part.turn, &mut theory.structure, &follower.theory.structure));
        }
    }
    if ways.is_empty() {
        return Ok(None);
    }

    let mut task = theory.task();
    for condition in leader.conditions.iter().cloned().chain([Formula::Or(ways)]) {
        task.theory.assert(condition, &Span::nowhere());
    }
    let Some(model) = Models::new(&task, &tried, Some(1), settings)?.next().transpose()? else { return Ok(None) };
    let led = leader.behaviour(&model.tables, None, settings)?;
    let any = follower.behaviour(&Default::default(), None, settings)?;
    let lacks = Behaviour { given: Vec::new(), step: led.step.clone(), outcomes: Vec::new(), ..any };
    Ok(Some((led, lacks)))
}

/// The ways in which a symbol can have rows that its namesake cannot.
fn escapes(own: &Symbol, theirs: &Symbol, turn: Turn, structure: &mut Structure, other: &Structure) -> Vec<Formula> {
    let (variables, atom) = Formula::general_atom(own);
    let needs_value = theirs.is_function() && !theirs.is_partial();
    let mut ways = Vec::new();
    for (at, (variable, domain)) in variables.iter().zip(other.columns(theirs)).enumerate() {
        let elements = lacking(&structure.domain(&variable.of), domain);
        // The other version goes on without an input that it lacks, unless it needs a value there.
        if !elements.is_empty() && (turn != Turn::Input || (needs_value && at == theirs.arity())) {
            let is_lacking = Symbol::predicate("lacking".into(), Span::nowhere(), vec![variable.of.clone()]);
            structure.declare([&is_lacking]);
            structure.give(&is_lacking, Table::of(1, elements.into_iter().map(|it| [it])));
            ways.push(atom.clone().and(Formula::Atom(is_lacking, vec![variable.term()])).for_some(variables.clone()));
        }
    }
    if theirs.is_function() && (!own.is_function() || (own.is_partial() && needs_value)) {
        let (arguments, value) = variables.split_at(theirs.arity());
        let number = |number: i64| Term::Value(number.into());
        let values = Set { variables: value.to_vec(), condition: atom, weight: number(1) };
        let count = Term::Aggregate(Aggregate::Sum, vec![values], Span::nowhere());
        let too_few = Formula::compare(count.clone(), Comparison::Less, number(needs_value.into()));
        let either = Formula::Or(vec![too_few, Formula::compare(number(1), Comparison::Less, count)]);
        ways.push(either.for_some(arguments.to_vec()));
    }
    ways
}
