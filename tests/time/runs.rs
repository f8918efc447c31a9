//! What a system means: its points, which of them can start a run, and which can follow which.

use crate::syntax::*;

/// Kleene's three values, as whether something is certain and whether it is possible.
type Truth = (bool, bool);

/// How a point came about.
#[derive(Clone, Copy)]
pub enum Past {
    Start,
    After(Point),
    /// It is any state: what is carried may have come from anywhere.
    Unknown,
}

pub struct Runs<'s> {
    pub system: &'s System,
    /// Those that satisfy the given tables, and the sentences about a single time.
    pub points: Vec<Point>,
    pub timeless: Point,
    pub inputs: Point,
    pub state: Point,
    /// What can come into a point from before.
    pub carried: Point,
}

impl System {
    pub fn mask(&self, is_meant: impl Fn(usize) -> bool) -> Point {
        (0..self.symbols.len()).filter(|&at| is_meant(at)).map(|at| self.symbols[at].mask()).sum()
    }

    /// `at` gives the certain and the possible atoms at a time.
    fn truth(&self, formula: &Formula, x: usize, at: &impl Fn(usize, When) -> (Point, Point)) -> Truth {
        let atom = |atom: &Atom, value: usize| {
            let (symbol, (certain, possible)) = (&self.symbols[atom.symbol], at(atom.symbol, atom.when));
            let cell = match atom.argument {
                _ if !symbol.is_unary => 0,
                Element::X => x,
                Element::Fixed(cell) => cell,
            };
            let bit = if value < symbol.values { symbol.bit(cell, value) } else { 0 };
            (certain & bit != 0, possible & bit != 0)
        };
        let both = |a: Truth, b: Truth| (a.0 && b.0, a.1 && b.1);
        let either = |a: Truth, b: Truth| (a.0 || b.0, a.1 || b.1);
        match formula {
            Formula::Constant(truth) => (*truth, *truth),
            Formula::Atom(own) => atom(own, own.value),
            Formula::Same(a, b) => {
                (0..2).map(|value| both(atom(a, value), atom(b, value))).fold((false, false), either)
            }
            Formula::Not(inner) => {
                let (certain, possible) = self.truth(inner, x, at);
                (!possible, !certain)
            }
            Formula::And(sides) => both(self.truth(&sides[0], x, at), self.truth(&sides[1], x, at)),
            Formula::Or(sides) => either(self.truth(&sides[0], x, at), self.truth(&sides[1], x, at)),
            Formula::Exists(inner) => (0..self.size).map(|x| self.truth(inner, x, at)).fold((false, false), either),
        }
    }

    pub fn holds(&self, formula: &Formula, at: impl Fn(usize, When) -> Point) -> bool {
        self.truth(formula, 0, &|symbol, when| (at(symbol, when), at(symbol, when))).0
    }

    /// For a formula about one time.
    pub fn holds_in(&self, formula: &Formula, point: Point) -> bool {
        self.holds(formula, |_, _| point)
    }

    pub fn holds_across(&self, formula: &Formula, point: Point, next: Point) -> bool {
        self.holds(formula, |_, when| if when == When::Next { next } else { point })
    }

    pub fn looks_ahead(&self, formula: &Formula) -> bool {
        self.times(&formula.atoms()).contains(&When::Next)
    }

    pub fn names_a_point(&self, formula: &Formula) -> Option<usize> {
        self.times(&formula.atoms())
            .into_iter()
            .find_map(|when| if let When::At(point) = when { Some(point) } else { None })
    }

    pub fn defines(&self, rules: &[Rule]) -> Point {
        self.mask(|symbol| rules.iter().any(|rule| rule.head.symbol == symbol))
    }

    /// The well-founded value of a definition in a point, which gives it its parameters; `None` where that is not
    /// two-valued. `inflow` counts as derived.
    pub fn well_founded(&self, rules: &[Rule], point: Point, past: Past, inflow: Point) -> Option<Point> {
        let defined = self.defines(rules);
        // The least fixpoint of one side, with the other held fixed.
        let fixpoint = |fixed: Point, is_certain: bool| {
            let mut derived = inflow & defined;
            loop {
                let (certain, possible) = if is_certain { (derived, fixed) } else { (fixed, derived) };
                let mut more = derived;
                for rule in rules {
                    let before = match (rule.head.when, past) {
                        (When::Now, _) | (When::At(_), Past::Start) => None,
                        (When::Next, Past::After(before)) => Some(before),
                        _ => continue,
                    };
                    let at = |symbol: usize, when: When| match before {
                        Some(before) if when == When::Now && self.symbols[symbol].is_fluent => (before, before),
                        _ => (point & !defined | certain, point & !defined | possible),
                    };
                    let head = &self.symbols[rule.head.symbol];
                    for (cell, value) in head.atoms().filter(|atom| rule.copied.is_some() || atom.1 == rule.head.value)
                    {
                        let copied =
                            rule.copied.map_or(Formula::Constant(true), |it| Formula::Atom(Atom { value, ..it }));
                        let (one, other) = (self.truth(&copied, cell, &at), self.truth(&rule.body, cell, &at));
                        if if is_certain { one.0 && other.0 } else { one.1 && other.1 } {
                            more |= head.bit(cell, value);
                        }
                    }
                }
                if more == derived {
                    return derived;
                }
                derived = more;
            }
        };
        let (mut certain, mut possible) = (0, defined);
        loop {
            let more = fixpoint(possible, true);
            let fewer = fixpoint(more, false);
            if (more, fewer) == (certain, possible) {
                return (certain == possible).then_some(certain);
            }
            (certain, possible) = (more, fewer);
        }
    }

    /// The symbols that are among `known`, or whose rules read one of those at the time of their head.
    pub fn dependents(&self, mut known: Vec<usize>, rules: &[&Rule]) -> Vec<usize> {
        let reads = |rule: &Rule, known: &[usize]| {
            rule.reads().iter().any(|read| known.contains(&read.symbol) && read.when == rule.head.when)
        };
        while let Some(rule) = rules.iter().find(|rule| !known.contains(&rule.head.symbol) && reads(rule, &known)) {
            known.push(rule.head.symbol);
        }
        known
    }

    pub fn rules(&self) -> Vec<&Rule> {
        self.theory.definitions.iter().flatten().collect()
    }
}

impl<'s> Runs<'s> {
    pub fn new(system: &'s System) -> Self {
        let (rules, is_fluent) = (system.rules(), |symbol: usize| system.symbols[symbol].is_fluent);
        let of_step = system.dependents(system.inputs.clone(), &rules);
        let has_rule =
            |symbol: usize, when: When| rules.iter().any(|it| it.head.symbol == symbol && it.head.when == when);
        let is_carried = |at: usize| has_rule(at, When::Next) || (has_rule(at, When::At(0)) && !of_step.contains(&at));
        let mut runs = Self {
            system,
            points: vec![0],
            timeless: system.mask(|symbol| !is_fluent(symbol)),
            inputs: system.mask(|symbol| system.inputs.contains(&symbol)),
            state: system.mask(|symbol| symbol < system.own_from && is_fluent(symbol) && !of_step.contains(&symbol)),
            carried: system.mask(is_carried),
        };
        for (at, symbol) in system.symbols[..system.own_from].iter().enumerate() {
            let given = system.tables.iter().find(|(own, _)| *own == at);
            let tables = given.map_or_else(|| symbol.tables(), |(_, table)| vec![*table]);
            runs.points = runs.points.iter().flat_map(|point| tables.iter().map(move |table| point | table)).collect();
        }
        for sentence in runs.sentences().filter(|it| !system.looks_ahead(it) && system.names_a_point(it).is_none()) {
            runs.points.retain(|&point| system.holds_in(sentence, point));
        }
        runs
    }

    fn sentences(&self) -> impl Iterator<Item = &'s Formula> + use<'s> {
        self.system.theory.sentences.iter().chain(&self.system.governing)
    }

    /// Whether the point is a model of the definition.
    pub fn obeys(&self, rules: &[Rule], point: Point, past: Past) -> bool {
        let system = self.system;
        let carrying: Vec<Rule> = rules.iter().filter(|rule| rule.head.when != When::Now).cloned().collect();
        // What the start settles of a timeless symbol stays as it is.
        let lasting = if matches!(past, Past::Unknown) { self.carried } else { self.timeless };
        let inflow = if matches!(past, Past::Start) { 0 } else { point & lasting & system.defines(&carrying) };
        system.well_founded(rules, point, past, inflow) == Some(point & system.defines(rules))
    }

    pub fn allows(&self, point: Point, past: Past) -> bool {
        let system = self.system;
        let satisfies = |sentence: &Formula| match past {
            Past::Start => system.names_a_point(sentence).is_none() || system.holds_in(sentence, point),
            Past::After(before) => !system.looks_ahead(sentence) || system.holds_across(sentence, before, point),
            Past::Unknown => true,
        };
        !matches!(past, Past::After(before) if before & self.timeless != point & self.timeless)
            && self.sentences().all(satisfies)
            && system.theory.definitions.iter().all(|rules| self.obeys(rules, point, past))
    }

    pub fn after(&self, past: Past) -> Vec<Point> {
        self.points.iter().copied().filter(|&point| self.allows(point, past)).collect()
    }

    pub fn fits_facts(&self, point: Point, time: usize) -> bool {
        self.system
            .facts
            .iter()
            .filter(|fact| fact.time == time)
            .all(|fact| (point & self.system.symbols[fact.symbol].bit(fact.atom.0, fact.atom.1) != 0) == fact.truth)
    }

    /// The runs from `first` that take these steps, of which `None` is open; `None` where they are too many to list.
    pub fn from(&self, first: &[Point], steps: &[Option<Point>]) -> Option<Vec<Vec<Point>>> {
        const MOST_RUNS: usize = 20_000;
        let mut successors = std::collections::HashMap::new();
        let mut runs: Vec<Vec<Point>> =
            first.iter().filter(|&&it| self.fits_facts(it, 0)).map(|&it| vec![it]).collect();
        for (time, step) in steps.iter().enumerate() {
            let mut longer = Vec::new();
            for run in runs.iter().filter(|run| step.is_none_or(|inputs| run[time] & self.inputs == inputs)) {
                let next: &Vec<Point> =
                    successors.entry(run[time]).or_insert_with(|| self.after(Past::After(run[time])));
                let fitting = next.iter().filter(|&&point| self.fits_facts(point, time + 1));
                longer.extend(fitting.map(|&point| [&run[..], &[point]].concat()));
            }
            runs = Some(longer).filter(|runs| runs.len() <= MOST_RUNS)?;
        }
        Some(runs)
    }

    pub fn taking(&self, steps: &[Option<Point>]) -> Option<Vec<Vec<Point>>> {
        self.from(&self.after(Past::Start), steps)
    }

    pub fn reads_inputs(&self, formula: &Formula) -> bool {
        formula.atoms().iter().any(|atom| self.is_of_step(atom.symbol))
    }

    pub fn is_of_step(&self, symbol: usize) -> bool {
        self.system.dependents(self.system.inputs.clone(), &self.system.rules()).contains(&symbol)
    }

    /// Whether the run meets an assumption. A plan has no inputs at its last point.
    pub fn meets(&self, assumption: &Formula, run: &[Point], is_plan: bool) -> bool {
        let (system, last) = (self.system, run.len() - 1);
        let times = system.times(&assumption.atoms());
        let holds = |t: usize| {
            system.holds(assumption, |symbol, when| {
                let time = match when {
                    _ if !system.symbols[symbol].is_fluent => 0,
                    When::Now | When::LeftOut => t,
                    When::Next => t + 1,
                    When::At(point) => point,
                };
                let is_cut = is_plan && time == last && when != When::LeftOut && self.is_of_step(symbol);
                run.get(time).filter(|_| !is_cut).copied().unwrap_or(0)
            })
        };
        if times.contains(&When::LeftOut) {
            let is_about_steps = self.reads_inputs(assumption) && (last > 0 || is_plan);
            return if is_about_steps { (0..last).all(holds) } else { holds(last) };
        }
        let ahead = |atom: &Atom| match atom.when {
            When::Now | When::Next if system.symbols[atom.symbol].is_fluent => {
                usize::from(atom.when == When::Next) + usize::from(is_plan && self.is_of_step(atom.symbol))
            }
            _ => 0,
        };
        let furthest = assumption.atoms().iter().map(ahead).max().unwrap_or(0);
        (0..=last).filter(|t| t + furthest <= last).all(holds)
    }

    /// Whether a state can stand for a time point: nothing that depends on the inputs is carried too.
    pub fn is_separable(&self) -> bool {
        !self.system.rules().iter().any(|rule| rule.head.when == When::Next && self.is_of_step(rule.head.symbol))
    }
}
