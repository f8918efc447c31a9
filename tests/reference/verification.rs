//! Invariants, and whether every choice has exactly one outcome.

use std::collections::{BTreeMap, BTreeSet};

use kleene::{ErrorKind, Fault};

use crate::cases::MOST_EFFORT;
use crate::evaluate::Valuation;
use crate::models::Semantics::WellFounded;
use crate::models::{effort, models};
use crate::syntax::*;
use crate::trial::*;

fn is_start(term: &Term) -> bool {
    matches!(term, Term::Start)
}

/// The same steps from any state: each fluent with rules for the start is copied from a new, open symbol instead.
fn from_any_state(case: &Case, steps: usize) -> Case {
    let mut freed = case.with_steps(steps);
    freed.sentences.retain(|sentence| !sentence.has_argument(is_start));
    for rules in &mut freed.definitions {
        for symbol in defined_by(&Vec::from_iter(rules.extract_if(.., |rule| rule.head.iter().any(is_start)))) {
            let mut seed = case.symbols[symbol].clone();
            let time = seed.time_column().expect("it has a rule for the start");
            seed.columns.remove(time);
            let variables: Vec<Variable> =
                seed.columns.iter().zip(0..).map(|(&of, depth)| Variable { depth, of }).collect();
            let mut head: Vec<Term> = variables.iter().copied().map(Term::Variable).collect();
            let body = Formula::Atom(freed.symbols.len(), head.clone());
            head.insert(time, Term::Start);
            rules.push(Rule { variables, symbol, head, body });
            freed.symbols.push(seed);
        }
    }
    freed
}

/// Makes a case over time that is small enough to try from every state, and that `suits` accepts or amends.
fn inductive_case(trial: &mut Trial, suits: impl Fn(&mut Case) -> bool) {
    loop {
        trial.random.timed(1, Clock::LaidOut);
        if suits(&mut trial.random.case) && effort(&from_any_state(trial.case(), 1), WellFounded) <= MOST_EFFORT {
            return;
        }
    }
}

#[test]
fn invariants() {
    for_each_seed(40, |trial| {
        inductive_case(trial, |_| true);
        let state = trial.case().state_symbols();
        trial.random.use_symbols(&state, Some(&Term::Now));
        let of_state = trial.random.formula(2);
        let of_step = trial.random.binding(&[Type::Time], |random, time| {
            let now = Term::Variable(time[0]);
            random.use_symbols(&state, Some(&Term::Next(now.clone().into())));
            random.usable.extend(random.case.all_symbols().into_iter().map(|symbol| (symbol, Some(now.clone()))));
            Formula::EveryStep(time[0], random.formula(1).into())
        });
        let is_about_steps = of_step.has_argument(|term| matches!(term, Term::Next(_))) && trial.random.chance(40);
        let of_step = if is_about_steps { of_step } else { Formula::Constant(true) };
        let texts = [&of_state, &of_step].map(|invariant| trial.ask(trial.case().formula(invariant)));

        let (case, verdict) = (trial.case(), trial.problem()?.verify(&texts));
        let (before, after) = (from_any_state(case, 0), from_any_state(case, 1));
        let holds_before = |model: &World| Valuation::of(&before, model).holds(&of_state, &[]);
        let first = models(&case.with_steps(0), WellFounded);
        if first.is_empty() || !models(&before, WellFounded).iter().any(holds_before) {
            return same("with no state or no start", verdict.err().map(|error| error.kind()), Some(ErrorKind::Input));
        }
        let found = verdict?.counterexample;
        let start_fails = !first.iter().any(holds_before);
        same("the start fails", found.as_ref().is_some_and(|it| matches!(it.fault, Fault::Start(_))), start_fails)?;
        if start_fails {
            return Ok(());
        }
        let is_kept =
            |model: &World| [&of_state, &of_step].iter().all(|it| Valuation::of(&after, model).holds(it, &[]));
        let mut breaking = models(&after, WellFounded);
        breaking.retain(|model| holds_before(model) && !is_kept(model));
        let Some(found) = found else { return same("steps that break it", 0, breaking.len()) };
        let states = [&found.before, &found.after[0]];
        let is_it =
            |model: &World| (0..2).all(|at| case.atoms_at(model, &case.kept_in(states[at]), at) == read(states[at]));
        require(breaking.iter().any(is_it), format!("no such step: {:?}", states.map(read)))
    });
}

/// Leaves the defined symbols to the definitions alone, so that it is plain which choices are allowed.
fn constrain_only_choices(case: &mut Case) {
    let defined: BTreeSet<usize> = case.definitions.iter().flat_map(|rules| defined_by(rules)).collect();
    case.sentences.retain(|sentence| sentence.symbols().is_disjoint(&defined));
    defined.iter().for_each(|&symbol| case.symbols[symbol].given = Given::Nothing);
}

/// What goes wrong for some choice of the undefined symbols.
fn faults(case: &Case) -> Vec<Fault> {
    let mut bare = Case { definitions: Vec::new(), ..case.clone() };
    let (defined, chosen): (Vec<usize>, Vec<usize>) = case.all_symbols().iter().partition(|&&it| case.is_defined(it));
    for symbol in defined {
        (bare.symbols[symbol].kind, bare.symbols[symbol].given) = (Kind::Predicate, Given::Exactly(Table::new()));
    }
    let outcomes = models(case, WellFounded).into_iter().map(|model| (case.atoms(&model, &chosen), model));
    faults_among(case.projections(&models(&bare, WellFounded), &chosen), outcomes)
}

fn faults_among<T: Ord>(choices: BTreeSet<Atoms>, outcomes: impl Iterator<Item = (Atoms, T)>) -> Vec<Fault> {
    let mut by_choice: BTreeMap<Atoms, BTreeSet<T>> = choices.into_iter().map(|it| (it, BTreeSet::new())).collect();
    outcomes.for_each(|(choice, outcome)| _ = by_choice.entry(choice).or_default().insert(outcome));
    let faulty = by_choice.values().filter(|outcomes| outcomes.len() != 1);
    faulty.map(|outcomes| if outcomes.is_empty() { Fault::NoOutcome } else { Fault::TwoOutcomes }).collect()
}

fn check_faults(trial: &Trial, faults: &[Fault]) -> Outcome {
    let (case, verdict) = (trial.case(), trial.problem()?.well_defined(&[]));
    let first = if trial.problem()?.is_over_time() { case.with_steps(0) } else { case.clone() };
    if faults.is_empty() && models(&first, WellFounded).is_empty() {
        return same("with nothing to verify", verdict.err().map(|error| error.kind()), Some(ErrorKind::Input));
    }
    let found = verdict?.counterexample.map(|found| found.fault);
    let is_right = found.as_ref().map_or(faults.is_empty(), |fault| faults.contains(fault));
    require(is_right, format!("the engine finds {found:?}, the reference {:?}", faults.first()))
}

#[test]
fn well_defined_models() {
    for_each_seed(60, |trial| {
        loop {
            trial.random.timeless(WellFounded);
            constrain_only_choices(&mut trial.random.case);
            let case = trial.case();
            if effort(case, WellFounded) <= MOST_EFFORT {
                return check_faults(trial, &faults(case));
            }
        }
    });
}

#[test]
fn well_defined_steps() {
    for_each_seed(25, |trial| {
        inductive_case(trial, |case| {
            constrain_only_choices(case);
            case.symbols.iter().all(|symbol| !symbol.name.starts_with("Effect"))
        });
        let (case, all) = (trial.case(), trial.case().all_symbols());
        let choices = BTreeSet::from_iter(
            models(&from_any_state(case, 0), WellFounded).iter().map(|it| case.atoms_at(it, &all, 0)),
        );
        if choices.is_empty() {
            let error = trial.problem()?.well_defined(&[]).err();
            return same("with no state", error.map(|error| error.kind()), Some(ErrorKind::Input));
        }
        let step = |model: World| (case.atoms_at(&model, &all, 0), case.atoms_at(&model, &case.state_symbols(), 1));
        let steps = models(&from_any_state(case, 1), WellFounded).into_iter().map(step);
        check_faults(trial, &[faults_among(choices, steps), faults(&case.with_steps(0))].concat())
    });
}
