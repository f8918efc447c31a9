//! A smallest state and input in which one version has an outcome that the other lacks.
//!
//! A model of the joint theory is only a candidate, since the follower might do better with other choices. So the follower
//! is asked. If it has the outcome, its choices become one more copy's guess, and the candidate is ruled out.

use indexmap::IndexSet;

use super::Difference;
use super::bridge::translated;
use super::joint::Joint;
use super::window::{Tables, Turn, Window};
use crate::base::settings::Settings;
use crate::base::source::{Cause, Diagnostic, Error, Result, Span};
use crate::data::Value;
use crate::engine::ir::{Rel, Task};
use crate::language::logic::{Aggregate, Formula, Set, Symbol, Term};
use crate::language::structure::{Interpretation, Structure};
use crate::reason::residual::is_satisfiable;
use crate::reason::strata::Stratified;
use crate::reason::welldefined::{Finding, Role, examine};
use crate::reason::{self, Models, View};

/// Each copy makes the search larger, so after these the candidates are only ruled out one by one.
const MOST_COPIES: usize = 12;

struct Candidate {
    /// The tried rows of the leader and of the follower.
    tried: [Tables; 2],
    /// The leader's outcome in the symbols of each; none where the follower lacks an element.
    outcome: (Tables, Option<Tables>),
    size: i64,
}

pub(super) fn require_models(windows: &[Window<'_>; 2], settings: &Settings) -> Result<()> {
    let mut lacking = 0;
    for window in windows {
        let mut task = window.theory.task();
        window.conditions.iter().for_each(|condition| task.theory.assert(condition.clone(), &Span::nowhere()));
        let bare = Stratified { strata: Vec::new(), sentences: Vec::new(), ..window.theory.clone() }.task();
        let has_model = |task: &Task| is_satisfiable(&reason::prepare(task, settings)?);
        lacking += if has_model(&task)? {
            0
        } else if has_model(&bare)? && window.conditions.is_empty() {
            1
        } else {
            2
        };
        if lacking >= 2 {
            let error = Diagnostic::error("no state or model is allowed, so there is nothing to compare")
                .because(Cause::NoModel);
            return Err(crate::api::verify::with_empty_type(error, &task.structure).into());
        }
    }
    Ok(())
}

pub(super) fn difference([old, new]: &[Window<'_>; 2], settings: &Settings) -> Result<Option<Difference>> {
    let found = [(old, new), (new, old)].map(|(leader, follower)| Search::new(leader, follower, settings).run());
    let [only_old, only_new] = found;
    let found = [only_old?.map(|it| (it, true)), only_new?.map(|it| (it, false))];
    let Some((candidate, old_leads)) = found.into_iter().flatten().min_by_key(|it| it.0.size) else { return Ok(None) };

    let (leader, follower) = if old_leads { (old, new) } else { (new, old) };
    let Candidate { tried, outcome, .. } = &candidate;
    let with = |tried: &Tables, outcome: &Tables| -> Tables {
        let met = |(symbol, known): (&Symbol, &Interpretation)| {
            (symbol.clone(), tried.get(symbol).map_or(known.clone(), |it| it.meet(known)))
        };
        tried.clone().into_iter().chain(outcome.iter().map(met)).collect()
    };
    let is_followed = outcome.1.as_ref().map(|it| follower.allows(&with(&tried[1], it), settings)).transpose()?;
    if !leader.allows(&with(&tried[0], &outcome.0), settings)? || is_followed == Some(true) {
        return Err(Error::internal("the difference does not replay"));
    }
    let (led, followed) =
        (leader.behaviour(&tried[0], Some(&outcome.0), settings)?, follower.behaviour(&tried[1], None, settings)?);
    let (old, new) = if old_leads { (led, followed) } else { (followed, led) };
    Ok(Some(Difference { stage: leader.stage, old, new }))
}

/// That the symbols have just these rows.
fn having<'t>(tables: impl Iterator<Item = (&'t Symbol, &'t Interpretation)>, structure: &mut Structure) -> Formula {
    let has_rows = |(symbol, known): (&Symbol, &Interpretation)| {
        let table = Symbol::predicate(symbol.name().into(), symbol.span().clone(), symbol.columns().to_vec());
        structure.declare([&table]);
        structure.give(&table, known.certain.clone());
        Formula::alike(symbol, &table)
    };
    Formula::And(tables.map(has_rows).collect())
}

struct Search<'a> {
    leader: &'a Window<'a>,
    follower: &'a Window<'a>,
    joint: Joint<'a>,
    /// The joint theory's symbols that a candidate is made of, each with the weight of a row.
    told: Vec<(Symbol, i64)>,
    settings: &'a Settings,
}

impl<'a> Search<'a> {
    fn new(leader: &'a Window<'a>, follower: &'a Window<'a>, settings: &'a Settings) -> Self {
        let (joint, mut told) = (Joint::new(leader, follower), indexmap::IndexMap::new());
        // Among cases with as many rows, one with fewer inputs is easier to follow.
        let weight = |turn: Turn| if turn == Turn::Input { 101 } else { 100 };
        for (symbol, part) in &leader.parts {
            let is_tried = leader.is_tried(symbol, follower);
            told.extend(
                (is_tried || part.is_compared).then(|| (symbol.clone(), if is_tried { weight(part.turn) } else { 0 })),
            );
        }
        for (symbol, part) in follower.parts.iter().filter(|it| follower.is_tried(it.0, leader)) {
            let is_own = leader.namesakes(symbol, part).is_empty();
            told.entry(joint.shared[symbol].clone()).or_insert(if is_own { weight(part.turn) } else { 0 });
        }
        Self { leader, follower, joint, told: told.into_iter().collect(), settings }
    }

    fn run(mut self) -> Result<Option<Candidate>> {
        while let Some(model) =
            self.with_failing_copies()?.map_or_else(|| self.with_undefined_copy(), |it| Ok(Some(it)))?
        {
            let candidate = self.candidate(&model);
            let Some(guesses) = self.answer(&candidate)? else { return Ok(Some(candidate)) };
            if !guesses.is_empty() && self.joint.failures.len() < MOST_COPIES {
                self.joint.add_copy(Some(&guesses));
            }
            let is_this = having(model.tables.iter(), &mut self.joint.theory.structure);
            self.joint.theory.assert(is_this.negated(), &Span::nowhere());
        }
        Ok(None)
    }

    fn symbols(&self) -> Vec<Symbol> {
        self.told.iter().map(|it| it.0.clone()).collect()
    }

    fn with_failing_copies(&self) -> Result<Option<Structure>> {
        if self.joint.failures.iter().any(|it| matches!(it, Formula::Or(ways) if ways.is_empty())) {
            return Ok(None);
        }
        let mut task = self.joint.theory.task();
        self.joint.failures.iter().for_each(|fails| task.theory.assert(fails.clone(), &Span::nowhere()));
        let rows = |(symbol, weight): &(Symbol, i64)| {
            let (variables, condition) = Formula::general_atom(symbol);
            Set { variables, condition, weight: Term::Value(Value::from(*weight)) }
        };
        let counted = self.told.iter().filter(|(it, weight)| *weight > 0 && (!it.is_function() || it.is_partial()));
        let sets: Vec<Set> = counted.map(rows).collect();
        task.objective = (!sets.is_empty()).then(|| Term::Aggregate(Aggregate::Sum, sets, Span::nowhere()));
        Models::new(&task, &self.symbols(), Some(1), self.settings)?.next().transpose()
    }

    /// A model of the leader beside which the definitions of a copy have none.
    fn with_undefined_copy(&self) -> Result<Option<Structure>> {
        let Joint { theory, defined, .. } = &self.joint;
        if defined.iter().all(|it| theory.stratum_of(it).is_some_and(|stratum| stratum.is_total())) {
            return Ok(None);
        }
        let store = reason::prepare(&theory.task(), self.settings)?;
        let program = &store.program;
        let is_outcome = |rel: &Rel| program[*rel].symbol.as_ref().is_some_and(|it| defined.contains(it));
        let role = |rel: Rel| if is_outcome(&rel) { Role::Outcome } else { Role::Choice };
        match examine(&store, &role, &program.rels().filter(is_outcome).collect::<Vec<Rel>>())? {
            Finding::Faulty(choice, _) => View::whole(program, &self.symbols()).read(&choice).map(Some),
            _ => Ok(None),
        }
    }

    fn candidate(&self, model: &Structure) -> Candidate {
        let (leader, follower) = (self.leader, self.follower);
        let with_rows = |symbol: &Symbol, own: &Symbol| Some((symbol.clone(), model.tables.get(own)?.clone()));
        let of_leader =
            leader.parts.keys().filter(|it| leader.is_tried(it, follower)).filter_map(|it| with_rows(it, it));
        let of_follower = follower
            .parts
            .keys()
            .filter(|it| follower.is_tried(it, leader))
            .filter_map(|it| with_rows(it, &self.joint.shared[it]));
        let outcome =
            leader.parts.iter().filter(|it| it.1.is_compared).filter_map(|it| with_rows(it.0, it.0)).collect();
        let in_follower = |(symbol, partner): (&Symbol, &Symbol)| {
            let rows = translated(model.exact(partner)?, symbol, &follower.theory.structure)?;
            Some((symbol.clone(), Interpretation::exactly(rows.into())))
        };
        let followed =
            follower.parts.keys().filter_map(|it| Some((it, self.joint.partner(it)?))).map(in_follower).collect();
        let size =
            self.told.iter().map(|(it, weight)| weight * model.exact(it).map_or(0, |rows| rows.len() as i64)).sum();
        Candidate { tried: [of_leader.collect(), of_follower.collect()], outcome: (outcome, followed), size }
    }

    /// The choices by which the follower has the outcome too, if it has.
    fn answer(&self, candidate: &Candidate) -> Result<Option<Tables>> {
        let Some(outcome) = &candidate.outcome.1 else { return Ok(None) };
        let mut theory = self.follower.theory.clone();
        theory.structure.tables.extend(candidate.tried[1].clone());
        let has_outcome = having(outcome.iter(), &mut theory.structure);
        theory.assert(has_outcome, &Span::nowhere());
        let hidden: IndexSet<Symbol> = self.joint.hidden().into_iter().collect();
        let model = Models::new(&theory.task(), &Vec::from_iter(hidden), Some(1), self.settings)?.next().transpose()?;
        Ok(model.map(|model| model.tables))
    }
}
