//! `verify`, against all that can be reached, and against a step from every point.

use std::collections::{BTreeMap, BTreeSet};

use crate::driver::*;
use crate::generate::Generator;
use crate::runs::{Past, Runs};
use crate::syntax::*;

/// A system with an invariant. Its points have the invariant's helpers too.
struct Checked<'s> {
    runs: &'s Runs<'s>,
    invariant: &'s Theory,
    assumptions: &'s [Formula],
}

impl Checked<'_> {
    fn system(&self) -> &System {
        self.runs.system
    }

    fn is_own(&self, rules: &[Rule]) -> bool {
        rules[0].head.symbol >= self.system().own_from
    }

    /// The point with the helper's value; `None` where that has none.
    fn with_helper(&self, point: Point, past: Past) -> Option<Point> {
        let Some(rules) = self.invariant.definitions.iter().find(|rules| self.is_own(rules)) else {
            return Some(point);
        };
        let table = self.system().well_founded(rules, point, past, 0)?;
        self.system().symbols[rules[0].head.symbol].tables().contains(&table).then_some(point | table)
    }

    fn leaves_time_out(&self, assumption: &Formula) -> bool {
        self.system().times(&assumption.atoms()).contains(&When::LeftOut)
    }

    /// Whether the assumptions that leave their time out let a step go on from the point.
    fn may_go_on(&self, point: Point) -> bool {
        self.assumptions.iter().filter(|it| self.leaves_time_out(it)).all(|it| self.system().holds_in(it, point))
    }

    /// The points that the theory and the other assumptions allow.
    fn after(&self, past: Past) -> Vec<Point> {
        let system = self.system();
        let meets = |assumption: &Formula, point: Point| match past {
            Past::After(before) if system.looks_ahead(assumption) => system.holds_across(assumption, before, point),
            _ if system.looks_ahead(assumption) || self.leaves_time_out(assumption) => true,
            Past::Start => system.holds_in(assumption, point),
            _ => system.names_a_point(assumption).is_some() || system.holds_in(assumption, point),
        };
        let mut points = self.runs.after(past);
        points.retain(|&point| self.assumptions.iter().all(|assumption| meets(assumption, point)));
        points.retain(|&point| !matches!(past, Past::Start) || self.runs.fits_facts(point, 0));
        points
    }

    fn reads_inputs(&self, atoms: &[Atom]) -> bool {
        let system = self.system();
        let own = self.invariant.definitions.iter().filter(|rules| self.is_own(rules)).flatten();
        let of_step =
            system.dependents(system.inputs.clone(), &system.rules().into_iter().chain(own).collect::<Vec<_>>());
        atoms.iter().any(|atom| of_step.contains(&atom.symbol))
    }

    /// Whether the claims about a single time hold: those about the state, or those about the inputs.
    fn holds_at(&self, point: Point, about_inputs: bool) -> bool {
        let is_meant = |it: &&Formula| !self.system().looks_ahead(it) && self.reads_inputs(&it.atoms()) == about_inputs;
        self.invariant.sentences.iter().filter(is_meant).all(|claim| self.system().holds_in(claim, point))
    }

    /// Whether the invariant fails in a point, or in the step to it.
    fn is_broken(&self, point: Point, past: Past) -> bool {
        let Some(point) = self.with_helper(point, past) else { return true };
        let breaks_step = |claim: &Formula| {
            let next: Vec<Atom> = claim.atoms().into_iter().filter(|atom| atom.when == When::Next).collect();
            matches!(past, Past::After(before) if !self.system().holds_across(claim, before, point))
                && (!self.reads_inputs(&next) || self.may_go_on(point))
        };
        let breaks_definition = |rules: &Vec<Rule>| {
            let atoms: Vec<Atom> = rules.iter().flat_map(|rule| rule.reads().into_iter().chain([rule.head])).collect();
            !self.runs.obeys(rules, point, past) && (!self.reads_inputs(&atoms) || self.may_go_on(point))
        };
        !self.holds_at(point, false)
            || (self.may_go_on(point) && !self.holds_at(point, true))
            || self.invariant.sentences.iter().filter(|claim| self.system().looks_ahead(claim)).any(breaks_step)
            || self.claimed_definitions().any(breaks_definition)
    }

    fn claimed_definitions(&self) -> impl Iterator<Item = &Vec<Rule>> {
        self.invariant.definitions.iter().filter(|rules| !self.is_own(rules))
    }

    fn has_bad_step(&self, point: Point) -> bool {
        let past = Past::After(point);
        self.may_go_on(point) && self.after(past).into_iter().any(|next| self.is_broken(next, past))
    }

    /// The points that runs from these lead to.
    fn reachable(&self, mut waiting: Vec<Point>) -> BTreeSet<Point> {
        let mut reached = BTreeSet::new();
        while let Some(point) = waiting.pop() {
            if reached.insert(point) && self.may_go_on(point) {
                let past = Past::After(point);
                waiting.extend(self.after(past).into_iter().filter_map(|next| self.with_helper(next, past)));
            }
        }
        reached
    }

    /// Every point, reachable or not, in which the claims about a single time hold.
    fn hypotheses(&self) -> Vec<Point> {
        let history = self.invariant.definitions.iter().find(|it| self.is_own(it) && it[0].head.when == When::Next);
        let mut points = self.after(Past::Unknown);
        points = match history {
            Some(rules) => {
                let tables = self.system().symbols[rules[0].head.symbol].tables();
                points.into_iter().flat_map(|point| tables.iter().map(move |table| point | table)).collect()
            }
            None => points.into_iter().filter_map(|point| self.with_helper(point, Past::Unknown)).collect(),
        };
        points.retain(|&point| self.holds_at(point, false) && self.holds_at(point, true));
        points
    }
}

pub fn invariant(random: &mut Generator, driver: &Driver) -> Outcome {
    random.system.facts.retain(|fact| fact.time == 0);
    let (invariant, assumptions) = (random.invariant(), random.assumptions(0));
    let system = random.system.clone();
    let runs = Runs::new(&system);
    let checked = Checked { runs: &runs, invariant: &invariant, assumptions: &assumptions };
    driver.load(&system);
    let own = System::declarations(&system.symbols[system.own_from..]);
    let theory = system.theory_text("I", "W", &invariant);
    driver.write(
        "claim.idp",
        &format!("include \"start.idp\"\nvocabulary W {{\n  extern vocabulary V\n{own}}}\n{theory}"),
    );
    let line = Line::new(&system, "verify", "claim.idp").with("--invariant", "I").assuming(&assumptions);
    let answer = driver.run(&line.1, "");

    let starts = checked.after(Past::Start);
    let is_good = |point: &Point| {
        let obeys = |rules: &Vec<Rule>| runs.obeys(rules, *point, Past::Start);
        checked.holds_at(*point, false) && checked.claimed_definitions().all(obeys)
    };
    let good: Vec<Point> =
        starts.iter().filter_map(|&it| checked.with_helper(it, Past::Start)).filter(is_good).collect();
    let has_bad_start = starts.iter().any(|&point| checked.is_broken(point, Past::Start));
    let reachable = checked.reachable(good.clone());
    let fails_in_a_run = reachable.iter().any(|&point| checked.has_bad_step(point))
        || good.iter().any(|&point| checked.may_go_on(point) && !checked.holds_at(point, true));
    // A definition that is claimed is a hypothesis too, which this does not work out.
    let is_exact = checked.claimed_definitions().next().is_none();
    let hypotheses = checked.hypotheses();
    let is_inductive = !hypotheses.iter().any(|&point| checked.has_bad_step(point));

    match answer.code {
        0 => {
            require(!fails_in_a_run, || "a false proof".into())?;
            let holds_at_start = starts.iter().any(|&point| !checked.is_broken(point, Past::Start));
            require(holds_at_start, || "a proof without a start".into())?;
            require(is_inductive || !is_exact, || "the invariant is not inductive".into())?;
            let has_step = |&point: &Point| checked.may_go_on(point) && !checked.after(Past::After(point)).is_empty();
            let is_vacuous = !hypotheses.iter().chain(&good).any(has_step);
            require(!is_exact || answer.json["vacuous"].as_bool().unwrap_or(false) == is_vacuous, || {
                format!("that it is vacuous is {is_vacuous}")
            })
        }
        1 if answer.json["reached"] == false => {
            require(!is_inductive || !is_exact, || "the invariant is inductive".into())?;
            require(!good.iter().any(|&point| checked.has_bad_step(point)), || "the first step breaks it".into())
        }
        1 => {
            require(fails_in_a_run || has_bad_start || (!is_inductive && answer.json["reached"].is_null()), || {
                "no run breaks it".into()
            })?;
            let Some(route) = answer.json["route"].as_array() else { return Ok(()) };
            let steps: Vec<Option<Point>> = route.iter().map(|step| Some(system.read(step).0)).collect();
            let (before, mask) = system.read(&answer.json["before"]);
            let arrives = runs.taking(&steps).is_none_or(|all| all.iter().any(|run| run[steps.len()] & mask == before));
            require(arrives, || "the route does not lead there".into())
        }
        2 => {
            let on_state = |it: &&Formula| checked.leaves_time_out(it) && !runs.reads_inputs(it);
            let is_assumed = |&point: &Point| assumptions.iter().filter(on_state).all(|it| system.holds_in(it, point));
            let has_state = hypotheses.iter().chain(&good).any(is_assumed);
            require(starts.is_empty() || !has_state || (!is_exact && !good.iter().any(is_assumed)), || {
                "there is something to verify".into()
            })
        }
        _ => Err("no answer".into()),
    }
}

pub fn well_defined(random: &mut Generator, driver: &Driver) -> Outcome {
    random.system.facts.clear();
    let system = random.system.clone();
    let runs = Runs::new(&system);
    driver.load(&system);
    let answer = driver.run(&Line::new(&system, "verify", "start.idp").flag("--well-defined").1, "");
    if !runs.is_separable() {
        return same("the exit code", answer.code, 2);
    }

    let chosen = runs.timeless | runs.state | runs.inputs;
    let mut outcomes: BTreeMap<Point, BTreeSet<Point>> = BTreeMap::new();
    for point in runs.after(Past::Unknown) {
        outcomes
            .entry(point & chosen)
            .or_default()
            .extend(runs.after(Past::After(point)).iter().map(|it| it & runs.state));
    }
    match answer.code {
        0 => {
            require(!runs.after(Past::Start).is_empty(), || "a proof without a start".into())?;
            require(outcomes.values().all(|next| next.len() <= 1), || "there are two next states".into())?;
            if answer.json["vacuous"] == true {
                return require(outcomes.values().all(BTreeSet::is_empty), || "there is a step".into());
            }
            // The other sentences only say which inputs are allowed.
            let mut bare = system.clone();
            bare.theory.sentences.clear();
            bare.theory.definitions.iter_mut().for_each(|all| all.retain(|rule| !runs.is_of_step(rule.head.symbol)));
            bare.governing.retain(|sentence| system.looks_ahead(sentence));
            let lenient = Runs::new(&bare);
            let is_stuck = |&point: &Point| lenient.after(Past::After(point)).is_empty();
            require(!runs.after(Past::Unknown).iter().any(is_stuck), || "there is no next state".into())
        }
        1 if answer.json["input"].is_null() => Ok(()),
        1 => {
            let (state, mask) = system.read(&answer.json["before"]);
            let (before, mask) = (state | system.read(&answer.json["input"]).0, mask | runs.inputs);
            let is_it = |point: &Point| point & mask == before;
            let after = |past: Past| -> BTreeSet<Point> {
                let points = runs.after(past).into_iter().filter(is_it);
                points.flat_map(|point| runs.after(Past::After(point))).map(|next| next & runs.state).collect()
            };
            let is_as_said = |next: BTreeSet<Point>| next.len().min(2) == list(&answer.json["after"]).len();
            let from_start = answer.json["reached"] == true && is_as_said(after(Past::Start));
            require(is_as_said(after(Past::Unknown)) || from_start, || "the step has other outcomes".into())
        }
        2 => require(runs.after(Past::Start).is_empty(), || "there is something to verify".into()),
        _ => Err("no answer".into()),
    }
}
