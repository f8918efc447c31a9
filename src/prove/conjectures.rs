//! Finds lemmas from which a goal follows, on small models.
//!
//! A *conjecture* says that a row of a recursive predicate implies one of up to two *features*: atoms and equalities over
//! the row's variables and the theory's constants. Real models sift out most. Of the rest, each stratum in turn keeps the
//! largest group that survives induction together, given the groups before it (Houdini's method). That is judged on small
//! models of the completion, which is what a prover knows. Once the goal follows, unsatisfiable cores say which are needed.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::induction::{derived_without, first_failure};
use super::selection::minimal_core;
use super::sizes::{OpenTypes, SAMPLING_CONFLICTS, if_possible, small_task};
use crate::base::settings::Settings;
use crate::base::source::{Result, Span};
use crate::engine::ground::Lit;
use crate::engine::ir::Task;
use crate::engine::solve::Search;
use crate::language::logic::{Formula, Rule, Symbol, Term, Type, Variable};
use crate::reason::propositions;
use crate::reason::strata::{Stratified, Stratum};

/// A premise has up to so many variables.
const MOST_VARIABLES: usize = 2;
/// With more than so many, the search is given up.
const MOST_FEATURES: usize = 2_000;
const MOST_CONJECTURES: usize = 6_000;
/// A conjecture that withstands so many conflicts on real models is kept.
const SIFTING_CONFLICTS: u32 = 50;

/// An atom, or with no symbol an equality.
struct Feature {
    symbol: Option<Symbol>,
    terms: Vec<Term>,
    variables: Vec<Variable>,
}

impl Feature {
    fn formula(&self) -> Formula {
        match &self.symbol {
            Some(symbol) => Formula::Atom(symbol.clone(), self.terms.clone()),
            None => Formula::equal(self.terms[0].clone(), self.terms[1].clone()),
        }
    }
}

/// Positions among the features: the premise, and the conclusions with their signs.
#[derive(Clone)]
struct Conjecture {
    premise: usize,
    conclusions: Vec<(usize, bool)>,
}

impl Conjecture {
    /// What is true where it fails, from a literal for each feature.
    fn breach(&self, literals: &[Lit]) -> Vec<Lit> {
        let failing = self.conclusions.iter().map(|&(at, sign)| literals[at].signed(!sign));
        [literals[self.premise]].into_iter().chain(failing).collect()
    }
}

struct Space<'a> {
    theory: &'a Stratified,
    open: &'a OpenTypes,
    settings: &'a Settings,
    features: Vec<Feature>,
    premises: Vec<usize>,
    /// For each variable, a new constant: the element at which a conjecture is tried.
    probes: IndexMap<Variable, Term>,
}

/// Groups of lemmas, of which each is proved as one, in order.
pub(super) fn find(
    theory: &Stratified,
    goal: &Formula,
    open: &OpenTypes,
    settings: &Settings,
) -> Result<Option<Vec<Vec<Formula>>>> {
    let Some(space) = Space::new(theory, goal, open, settings) else { return Ok(None) };
    let search = || {
        let Some(conjectures) = space.sift()? else { return Ok(None) };
        let groups = Induction::new(&space, &conjectures, goal)?.needed()?;
        let lemmas = |group: Vec<usize>| group.into_iter().map(|at| space.lemma(&conjectures[at])).collect();
        Ok(groups.map(|groups| groups.into_iter().map(lemmas).collect()))
    };
    Ok(if_possible(search())?.flatten())
}

impl<'a> Space<'a> {
    fn new(theory: &'a Stratified, goal: &Formula, open: &'a OpenTypes, settings: &'a Settings) -> Option<Self> {
        let (structure, cone) = (&theory.structure, theory.cone(goal.symbols()));
        let is_wide = |of: &&Type| !open.is_written_out(of, structure);
        let width = |symbol: &Symbol| symbol.columns().iter().filter(is_wide).count();
        let predicates =
            cone.iter().filter(|it| !it.is_function() && !structure.is_given(it) && width(it) <= MOST_VARIABLES);
        let is_recursive = |symbol: &Symbol| theory.stratum_of(symbol).is_some_and(Stratum::is_recursive);

        // Each type gets as many variables as a premise has columns of it.
        let mut variables: IndexMap<Type, Vec<Variable>> = IndexMap::new();
        let mut variables_of = |symbol: &Symbol| -> Vec<Variable> {
            let columns: Vec<&Type> = symbol.columns().iter().filter(is_wide).collect();
            let variable = |(at, &of): (usize, &&Type)| {
                let (nth, own) =
                    (columns[..at].iter().filter(|it| **it == of).count(), variables.entry(of.clone()).or_default());
                own.resize_with(own.len().max(nth + 1), || Variable::hidden(of));
                own[nth].clone()
            };
            columns.iter().enumerate().map(variable).collect()
        };
        let heads: IndexMap<&Symbol, Vec<Variable>> =
            predicates.clone().filter(|it| is_recursive(it)).map(|it| (it, variables_of(it))).collect();
        let widest = heads.values().map(Vec::len).max()?;
        let terms_of = |of: &Type| -> Vec<Term> {
            if open.is_written_out(of, structure) {
                return structure.domain(of).iter().map(Term::Value).collect();
            }
            let constants = cone.iter().filter(|it| it.arity() == 0 && it.result() == Some(of));
            let own = Variable::terms(variables.get(of).map_or(&[], Vec::as_slice));
            own.into_iter().chain(constants.map(|it| Term::Apply(it.clone(), Vec::new()))).collect()
        };

        let (mut features, mut premises) = (Vec::new(), Vec::new());
        let atoms = predicates.filter(|it| width(it) <= widest).map(|it| (Some(it), it.columns().to_vec()));
        for (symbol, columns) in atoms.chain(variables.keys().map(|of| (None, vec![of.clone(); 2]))) {
            let choices: Vec<Vec<Term>> = columns.iter().map(terms_of).collect();
            if features.len() as f64 + choices.iter().map(|it| it.len() as f64).product::<f64>() > MOST_FEATURES as f64
            {
                return None;
            }
            for terms in super::combinations::combinations(&choices) {
                let variables: Vec<Variable> = terms
                    .iter()
                    .filter_map(|it| if let Term::Variable(it) = it { Some(it.clone()) } else { None })
                    .collect();
                if symbol.is_some_and(|symbol| heads.get(symbol) == Some(&variables)) {
                    premises.push(features.len());
                }
                if symbol.is_some() || matches!(terms[0], Term::Variable(_)) {
                    features.push(Feature { symbol: symbol.cloned(), terms, variables });
                }
            }
        }
        let probe = |it: Variable| {
            let constant = Symbol::function("probe".into(), Span::nowhere(), vec![it.of.clone()], false);
            (it, Term::Apply(constant, Vec::new()))
        };
        let probes = variables.into_values().flatten().map(probe).collect();
        Some(Self { theory, open, settings, features, premises, probes })
    }

    /// The small task with the probes, and each feature at those.
    fn probed(&self, as_told: bool) -> Result<(Task, Vec<Formula>)> {
        let mut task = small_task(self.theory, as_told, self.open, &self.settings.limits)?;
        task.structure.declare(
            self.probes.values().filter_map(|it| if let Term::Apply(constant, _) = it { Some(constant) } else { None }),
        );
        Ok((task, self.features.iter().map(|feature| feature.formula().rewritten(&self.probes)).collect()))
    }

    /// Whether the feature speaks of the premise's row: of its variables, and of its value of each type with several.
    fn fits(&self, premise: &Feature, feature: &Feature) -> bool {
        let values = |feature: &'_ Feature| -> Vec<(Type, crate::data::Value)> {
            let cells = feature.symbol.iter().flat_map(Symbol::columns).zip(&feature.terms);
            let cells = cells.filter(|(of, _)| self.theory.structure.domain(of).size() > 2.0);
            cells
                .filter_map(|(of, term)| if let Term::Value(value) = term { Some((of.clone(), *value)) } else { None })
                .collect()
        };
        let own = values(premise);
        feature.variables.iter().all(|it| premise.variables.contains(it))
            && values(feature).iter().all(|cell| own.contains(cell) || own.iter().all(|it| it.0 != cell.0))
    }

    /// The conjectures that hold in small models, without those that a shorter one implies.
    fn sift(&self) -> Result<Option<Vec<Conjecture>>> {
        let (task, features) = self.probed(false)?;
        let (mut search, literals) = propositions::ground(task, features, self.settings)?;
        let (mut samples, mut kept) = (Vec::<Vec<bool>>::new(), Vec::new());
        let mut survives = |premise: usize, conclusions: &[(usize, bool)]| -> Result<bool> {
            let conjecture = Conjecture { premise, conclusions: conclusions.to_vec() };
            // A short one that is wrongly kept hides the longer ones.
            let effort = if conclusions.len() < 2 { SAMPLING_CONFLICTS } else { SIFTING_CONFLICTS };
            if samples.iter().any(|it| it[premise] && conclusions.iter().all(|&(at, sign)| it[at] != sign)) {
                return Ok(false);
            } else if search.try_solve(&conjecture.breach(&literals), effort)? == Some(true) {
                samples.push(literals.iter().map(|&it| search.holds(it)).collect());
                return Ok(false);
            }
            kept.push(conjecture);
            Ok(true)
        };

        for &premise in &self.premises {
            if survives(premise, &[])? {
                continue;
            }
            let (own, mut undecided) = (&self.features[premise], Vec::new());
            for at in (0..self.features.len()).filter(|&at| at != premise && self.fits(own, &self.features[at])) {
                if !survives(premise, &[(at, true)])? && !survives(premise, &[(at, false)])? {
                    undecided.push(at);
                }
            }
            let is_exception = |at: &usize| {
                self.features[*at].symbol.is_none() || self.features[*at].variables.len() < own.variables.len()
            };
            let (exceptions, main): (Vec<usize>, Vec<usize>) = undecided.into_iter().partition(is_exception);
            for (&first, &second) in main.iter().flat_map(|first| exceptions.iter().map(move |second| (first, second)))
            {
                survives(premise, &[(first, true), (second, true)])?;
            }
        }
        Ok((kept.len() <= MOST_CONJECTURES).then_some(kept))
    }

    fn conclusion(&self, conjecture: &Conjecture) -> Formula {
        let signed = |&(at, sign): &(usize, bool)| {
            if sign { self.features[at].formula() } else { self.features[at].formula().negated() }
        };
        Formula::Or(conjecture.conclusions.iter().map(signed).collect())
    }

    fn lemma(&self, conjecture: &Conjecture) -> Formula {
        let premise = &self.features[conjecture.premise];
        premise.formula().implies(self.conclusion(conjecture)).for_all(premise.variables.clone())
    }

    fn subject(&self, premise: usize) -> Option<(&Symbol, &Stratum)> {
        let symbol = self.features[premise].symbol.as_ref()?;
        Some((symbol, self.theory.stratum_of(symbol)?))
    }
}

/// Small models of the completion, in which each conjecture can be switched on.
struct Induction<'a> {
    space: &'a Space<'a>,
    conjectures: &'a [Conjecture],
    search: Search,
    features: Vec<Lit>,
    /// For each conjecture: that it is known, and that it is a hypothesis of the induction.
    known: Vec<Lit>,
    assumed: Vec<Lit>,
    /// For each premise, that its row at the probes is derived from rows that meet the hypotheses.
    derived: IndexMap<usize, Lit>,
    goal_fails: Lit,
}

impl<'a> Induction<'a> {
    fn new(space: &'a Space<'a>, conjectures: &'a [Conjecture], goal: &Formula) -> Result<Self> {
        let (mut task, features) = space.probed(true)?;
        let nowhere = Span::nowhere();
        let switches = || -> Vec<Symbol> {
            conjectures.iter().map(|_| Symbol::predicate("on".into(), nowhere.clone(), Vec::new())).collect()
        };
        let (known, assumed) = (switches(), switches());
        let is_on = |switch: &Symbol| Formula::Atom(switch.clone(), Vec::new());
        let subjects = space.premises.iter().filter_map(|&premise| space.subject(premise));
        let bad: IndexMap<&Symbol, Symbol> =
            subjects.map(|(symbol, _)| (symbol, symbol.copy_called("bad".into()))).collect();
        task.structure.declare(known.iter().chain(&assumed).chain(bad.values()));

        let mut rules: Vec<Arc<Rule>> = bad.values().map(|it| Arc::new(Rule::idle(it))).collect();
        for (at, conjecture) in conjectures.iter().enumerate() {
            task.theory.assert(is_on(&known[at]).implies(space.lemma(conjecture)), &nowhere);
            let Feature { symbol: Some(symbol), terms, variables } = &space.features[conjecture.premise] else {
                continue;
            };
            let body = is_on(&assumed[at]).and(space.conclusion(conjecture).negated());
            let (variables, head) = (variables.clone(), terms.clone());
            rules.push(Arc::new(Rule { variables, symbol: bad[symbol].clone(), head, body, span: nowhere.clone() }));
        }
        task.theory.definitions.push(Stratum::of(rules).definition());

        let is_bad = |symbol: &Symbol, row: &[Term]| {
            bad.get(symbol).map_or(Formula::FALSE, |it| Formula::Atom(it.clone(), row.to_vec()))
        };
        let is_derived = |&premise: &usize| {
            let row: Vec<Term> = space.features[premise].terms.iter().map(|it| it.rewritten(&space.probes)).collect();
            space
                .subject(premise)
                .map_or(Formula::FALSE, |(symbol, stratum)| derived_without(stratum, symbol, &row, &is_bad))
        };
        let parts = [
            features,
            known.iter().map(is_on).collect(),
            assumed.iter().map(is_on).collect(),
            space.premises.iter().map(is_derived).collect(),
            vec![first_failure(space.theory, goal)],
        ];
        let (search, mut literals) = propositions::ground(task, parts.concat(), space.settings)?;
        let [features, known, assumed, derived, goal] =
            parts.map(|part| literals.drain(..part.len()).collect::<Vec<Lit>>());
        let derived = space.premises.iter().copied().zip(derived).collect();
        Ok(Self { space, conjectures, search, features, known, assumed, derived, goal_fails: goal[0] })
    }

    /// Whether they may hold together.
    fn allows(&mut self, assumptions: &[Lit]) -> Result<bool> {
        Ok(self.search.try_solve(assumptions, 10 * SAMPLING_CONFLICTS)? != Some(false))
    }

    /// What holds where the conjecture is the first to fail.
    fn breach(&self, at: usize) -> Vec<Lit> {
        let conjecture = &self.conjectures[at];
        [vec![self.derived[&conjecture.premise]], conjecture.breach(&self.features)].concat()
    }

    fn hypotheses(&self, earlier: &[Vec<usize>], group: &[usize]) -> Vec<Lit> {
        earlier.iter().flatten().map(|&at| self.known[at]).chain(group.iter().map(|&at| self.assumed[at])).collect()
    }

    /// The largest part of the group that survives induction.
    fn survivors(&mut self, earlier: &[Vec<usize>], mut group: Vec<usize>) -> Result<Vec<usize>> {
        while !group.is_empty() {
            let breaches: Vec<Vec<Lit>> = group.iter().map(|&at| self.breach(at)).collect();
            let circuit = &mut self.search.ground.circuit;
            let ways: Vec<Lit> = breaches.iter().map(|breach| circuit.all(breach.iter().copied())).collect();
            let some_fails = circuit.any(ways);
            match self
                .search
                .try_solve(&[self.hypotheses(earlier, &group), vec![some_fails]].concat(), 10 * SAMPLING_CONFLICTS)?
            {
                Some(true) => {
                    let mut are_broken = breaches.iter().map(|breach| breach.iter().all(|&it| self.search.holds(it)));
                    group.retain(|_| are_broken.next() == Some(false));
                }
                Some(false) => break,
                None => group.clear(),
            }
        }
        Ok(group)
    }

    /// The conjectures behind a minimal part of the hypotheses that rules out the breach.
    fn support(&mut self, hypotheses: Vec<Lit>, breach: &[Lit]) -> Result<Vec<usize>> {
        let core = minimal_core(&mut self.search, hypotheses, breach)?;
        Ok((0..self.conjectures.len())
            .filter(|&at| core.contains(&self.known[at]) || core.contains(&self.assumed[at]))
            .collect())
    }

    fn needed(mut self) -> Result<Option<Vec<Vec<usize>>>> {
        let (space, conjectures) = (self.space, self.conjectures);
        let mut waiting: Vec<Vec<usize>> = Vec::new();
        for stratum in &space.theory.strata {
            let is_own =
                |at: &usize| space.subject(conjectures[*at].premise).is_some_and(|it| stratum.symbols.contains(it.0));
            waiting.extend(Some((0..conjectures.len()).filter(is_own).collect::<Vec<_>>()).filter(|it| !it.is_empty()));
        }
        let mut groups: Vec<Vec<usize>> = Vec::new();
        while self.allows(&[self.hypotheses(&groups, &[]), vec![self.goal_fails]].concat())? {
            let before = groups.len();
            for candidates in &mut waiting {
                let group = self.survivors(&groups, candidates.clone())?;
                candidates.retain(|at| !group.contains(at));
                groups.extend(Some(group).filter(|group| !group.is_empty()));
            }
            if groups.len() == before {
                return Ok(None);
            }
        }

        let mut needed: IndexSet<usize> =
            self.support(self.hypotheses(&groups, &[]), &[self.goal_fails])?.into_iter().collect();
        let mut next = 0;
        while let Some(&at) = needed.get_index(next) {
            let nth = groups.iter().position(|group| group.contains(&at)).unwrap_or(0);
            needed.extend(self.support(self.hypotheses(&groups[..nth], &groups[nth]), &self.breach(at))?);
            next += 1;
        }
        groups.iter_mut().for_each(|group| group.retain(|at| needed.contains(at)));
        Ok(Some(groups.into_iter().filter(|group| !group.is_empty()).collect()))
    }
}
