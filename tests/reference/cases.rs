//! Random cases that are small enough for the reference, most of them with some models.

use crate::formulas::Generator;
use crate::models::{Semantics, choices, effort, models};
use crate::syntax::{Type::*, *};

/// The most structures that the reference tries for one case.
pub const MOST_EFFORT: f64 = 600.0;
/// The most structures times the size of the theory, which keeps out the few cases that would take most of the time.
const MOST_WORK: f64 = 20_000.0;

/// What a case is mainly about.
#[derive(Clone, Copy, PartialEq)]
enum Theme {
    Propositions,
    Relations,
    /// Nothing tells the items apart.
    Symmetry,
    Numbers,
    WideNumbers,
    HugeNumbers,
}

impl Generator {
    fn start_case(&mut self, theme: Theme) {
        let items =
            if theme == Theme::Symmetry { self.pick(&[3, 3, 4]) } else { self.pick(&[0, 1, 2, 2, 2, 2, 3, 3, 3]) };
        let parts = self.some_of(0..items, if theme == Theme::Symmetry { 90 } else { 60 });
        let small = self.pick::<&[i64]>(&[&[0, 1], &[0, 1, 2], &[1, 2, 3], &[-1, 0, 1], &[-2, 0, 3], &[-3, -2], &[2]]);
        let least = self.pick(&[0, 0, 1, -6, -9, -20, 5]);
        let (wide, kept) = (least..least + self.rng.i64(13..=19), self.pick(&[100, 100, 85]));
        let wide = self.some_of(wide, kept);
        let huge = if theme == Theme::HugeNumbers { self.pick(&[0..=4200, -2100..=2100, -7..=5000]) } else { 0..=9 };
        let first = self.pick(&[*huge.start(), huge.end() - 5, (*huge.start()).max(-3), 1021]);
        self.case = Case {
            domains: [
                (0..items).collect(),
                parts,
                (0..=items).collect(),
                small.to_vec(),
                wide,
                huge.collect(),
                vec![0],
            ],
            window: (first..first + 6).collect(),
            ..Case::default()
        };
        self.arithmetic = match theme {
            Theme::Propositions => 3,
            Theme::Relations | Theme::Symmetry => 15,
            _ => 60,
        };
    }

    fn declare(&mut self, theme: Theme, prefix: &str, is_fluent: bool) -> usize {
        let (arguments, ranges, functions): (&[Type], &[Type], u32) = match theme {
            Theme::Propositions => (&[], &[Small], 5),
            Theme::Relations => (&[Item, Item, Item, Part, Small, Crate], &[Item, Item, Part, Small, Crate], 30),
            Theme::Symmetry => (&[Item], &[Item, Item, Small], 30),
            Theme::Numbers => (&[Item, Small, Small], &[Small], 50),
            Theme::WideNumbers => (&[Item, Part, Small], &[Wide, Wide, Small], 70),
            Theme::HugeNumbers => (&[Item, Part], &[Huge, Huge, Huge, Wide], 70),
        };
        let kind = if self.chance(functions) {
            self.pick(&[Kind::Total, Kind::Total, Kind::Partial])
        } else {
            Kind::Predicate
        };
        let arity = match kind {
            _ if is_fluent => self.pick(&[0, 1]),
            Kind::Predicate => self.pick(&[0, 1, 1, 1, 2]),
            _ => self.pick(&[0, 0, 0, 1, 1, 1, 1, 2]),
        };
        let mut columns: Vec<Type> = (0..arity).filter_map(|_| self.rng.choice(arguments).copied()).collect();
        if is_fluent {
            columns.insert(self.rng.usize(..=columns.len()), Time);
        }
        columns.extend((kind != Kind::Predicate).then(|| self.pick(ranges)));
        // A total function into an empty type is refused as a slip.
        let is_stuck = kind == Kind::Total && self.case.domain(columns[columns.len() - 1]).is_empty();
        let kind = if is_stuck { Kind::Partial } else { kind };
        let name = format!("{prefix}{}", self.case.symbols.len());
        self.case.symbols.push(Symbol { name, kind, columns, given: Given::Nothing });
        self.case.symbols.len() - 1
    }

    /// A table that the symbol can have.
    pub fn table(&mut self, symbol: &Symbol) -> Table {
        choices(&self.case, symbol).iter().filter_map(|choices| self.pick(choices)).collect()
    }

    /// Lets the structure give all or some of a table.
    pub fn give(&mut self, symbol: usize, exactly: bool) {
        let declared = self.case.symbols[symbol].clone();
        let table = self.table(&declared);
        let revealed = self.some_of(self.case.rows(&declared.columns), 35);
        let (holds, fails) = revealed.into_iter().partition(|row| table.contains(row));
        let written = self.pick(&[Written::TrueAndFalse, Written::TrueAndUnknown, Written::FalseAndUnknown]);
        let written = if declared.range() == Some(Huge) { Written::TrueAndFalse } else { written };
        self.case.symbols[symbol].given =
            if exactly { Given::Exactly(table) } else { Given::Partly { holds, fails, written } };
    }

    pub fn use_symbols(&mut self, symbols: &[usize], time: Option<&Term>) {
        self.usable = symbols.iter().map(|&symbol| (symbol, time.cloned())).collect();
    }

    pub fn sentence(&mut self) -> Formula {
        let depth = self.rng.u32(1..=3);
        if self.rng.bool() { self.quantified(depth) } else { self.formula(depth) }
    }

    /// Keeps a function into `Huge` within the window, in a way that bounds can or cannot see through.
    fn confine(&mut self, symbol: usize) -> Formula {
        let (first, last) = (self.case.window[0], self.case.window[5]);
        let types = self.case.symbols[symbol].arguments().to_vec();
        self.binding(&types, |this, variables| {
            let value = Term::Apply(symbol, variables.iter().copied().map(Term::Variable).collect());
            let doubled = Term::Arithmetic(Operator::Add, value.clone().into(), value.clone().into());
            let (value, scale) = this.pick(&[(value, 1), (doubled, 2)]);
            let below = Formula::Compare(Comparison::Less, value.clone(), Term::Number(first * scale));
            let above = Formula::Compare(Comparison::Greater, value, Term::Number(last * scale));
            below.connect(Connective::Or, above).negated().for_all(variables)
        })
    }

    /// The kind of sentence that lets a search be split into cases.
    fn at_most_one(&mut self, predicate: usize) -> Formula {
        self.binding(&self.case.symbols[predicate].columns.clone(), |_, variables| {
            let atom = Formula::Atom(predicate, variables.iter().copied().map(Term::Variable).collect());
            let count = Term::Aggregate(Aggregate::Count, variables, atom.into(), Term::Number(1).into());
            Formula::Compare(Comparison::AtMost, count, Term::Number(1))
        })
    }

    fn timeless_attempt(&mut self, theme: Theme, definitions: usize) {
        self.start_case(theme);
        let count = if theme == Theme::Propositions { self.rng.usize(3..=7) } else { self.rng.usize(2..=4) };
        let all: Vec<usize> = (0..count).map(|_| self.declare(theme, "S", false)).collect();
        for _ in 0..definitions {
            self.recursive = (0..self.rng.usize(1..count.min(5))).map(|_| self.pick(&all[1..])).collect();
            let weighted = [&all[..], &all[..1], &self.recursive].concat();
            self.use_symbols(&weighted, None);
            let rules = self.recursive.clone().into_iter().flat_map(|symbol| self.rules(symbol, None)).collect();
            self.case.definitions.push(rules);
        }
        self.recursive.clear();
        self.use_symbols(&all, None);
        for _ in 0..self.rng.usize(usize::from(definitions == 0)..=2) {
            let sentence = self.sentence();
            self.case.sentences.push(sentence);
        }
        if theme == Theme::Symmetry && self.case.symbols[0].kind == Kind::Predicate && self.rng.bool() {
            let sentence = self.at_most_one(0);
            self.case.sentences.push(sentence);
        }
        for symbol in all {
            let is_defined = self.case.is_defined(symbol);
            if theme != Theme::Symmetry && self.chance(if is_defined { 12 } else { 35 }) {
                let exactly = self.chance(45);
                self.give(symbol, exactly);
            }
            if self.case.symbols[symbol].range() == Some(Huge) {
                let sentence = self.confine(symbol);
                self.case.sentences.push(sentence);
            }
        }
    }

    /// Repeats `attempt` until its case is small enough. Most cases with no model or no constraint are passed over.
    fn settle(&mut self, semantics: Semantics, attempt: impl Fn(&mut Self)) -> Vec<World> {
        let mut patience = if self.chance(15) { 0 } else { 20 };
        let most = self.pick(&[1.0, 0.5, 0.25]) * MOST_WORK;
        loop {
            self.size = 0.0;
            attempt(self);
            let effort = effort(&self.case, semantics);
            if effort <= MOST_EFFORT && effort.max(8.0) * self.size <= most {
                patience -= 1;
                let models = models(&self.case, semantics);
                let is_free = models.len() as f64 == effort && self.case.definitions.is_empty();
                if patience < 0 || !(models.is_empty() || is_free || (effort < 3.0 && self.chance(70))) {
                    return models;
                }
            }
        }
    }

    /// Makes a case without time, and gives its models.
    pub fn timeless(&mut self, semantics: Semantics) -> Vec<World> {
        use Theme::*;
        let theme =
            self.pick(&[Propositions, Relations, Relations, Symmetry, Numbers, Numbers, WideNumbers, WideNumbers]);
        let definitions = self.pick(&[0, 1, 1, 1, 2, 2, 3]).max(usize::from(semantics == Semantics::Stable));
        self.settle(semantics, |this| this.timeless_attempt(theme, definitions))
    }

    /// Makes a case with open functions into `Huge`, and gives its models.
    pub fn huge(&mut self) -> Vec<World> {
        let definitions = self.pick(&[0, 0, 1]);
        loop {
            let models =
                self.settle(Semantics::WellFounded, |this| this.timeless_attempt(Theme::HugeNumbers, definitions));
            let huge = self.case.all_symbols().into_iter().filter(|&at| self.case.symbols[at].range() == Some(Huge));
            // A defined one would need a ground rule for each of its values.
            if huge.map(|symbol| self.case.is_defined(symbol)).max() == Some(false) {
                return models;
            }
        }
    }

    fn timed_attempt(&mut self, theme: Theme, steps: usize, clock: Clock) {
        self.start_case(theme);
        self.case = Case { clock, ..self.case.with_steps(steps) };
        let mut declare = |prefix: &str, counts: &[usize], is_fluent: bool| -> Vec<usize> {
            (0..self.pick(counts)).map(|_| self.declare(theme, prefix, is_fluent)).collect()
        };
        let fixed = declare("Fixed", &[0, 1, 1, 2], false);
        let inputs = declare("Input", &[1, 1, 2], true);
        let carried = declare("Carried", &[1, 2, 2, 3], true);
        let derived = declare("Derived", &[0, 1], true);
        let effects = declare("Effect", &[0, 0, 1], true);
        let state = [&fixed[..], &carried, &carried, &derived].concat();
        let everything = [&state[..], &inputs, &inputs, &effects].concat();
        let is_split = self.chance(30);
        self.recursive = [&carried[..], &derived, &effects].concat();
        self.case.definitions = vec![Vec::new(); 2];
        for symbol in self.recursive.clone() {
            let mut rules = Vec::new();
            if carried.contains(&symbol) {
                self.use_symbols(&fixed, None);
                rules = self.rules(symbol, Some(&Term::Start));
            }
            self.binding(&[Time], |this, time| {
                let now = Term::Variable(time[0]);
                let next = Term::Next(now.clone().into());
                this.use_symbols(if derived.contains(&symbol) { &state } else { &everything }, Some(&now));
                if carried.contains(&symbol) && this.chance(40) {
                    this.usable.extend(carried.iter().chain(&derived).map(|&later| (later, Some(next.clone()))));
                }
                rules.extend(this.rules(symbol, Some(if carried.contains(&symbol) { &next } else { &now })));
            });
            self.case.definitions[usize::from(is_split && self.rng.bool())].extend(rules);
        }
        self.case.definitions.retain(|rules| !rules.is_empty());
        self.recursive.clear();
        for _ in 0..self.pick(&[0, 1, 1, 2]) {
            let sentence = self.timed_sentence(&state, &everything);
            self.case.sentences.push(sentence);
        }
        for symbol in self.some_of(fixed, 60) {
            let exactly = self.chance(70);
            self.give(symbol, exactly);
        }
    }

    /// About the start, about each time point, or about each step.
    fn timed_sentence(&mut self, state: &[usize], everything: &[usize]) -> Formula {
        if self.chance(15) {
            self.use_symbols(state, Some(&Term::Start));
            // A bare conjunction could have a part that is not about the start.
            return Formula::Constant(true).connect(Connective::Implies, self.formula(2));
        }
        self.binding(&[Time], |this, time| {
            let now = Term::Variable(time[0]);
            this.use_symbols(everything, Some(&now));
            if this.chance(40) {
                this.usable.extend(state.iter().map(|&later| (later, Some(Term::Next(now.clone().into())))));
            }
            match this.formula(2) {
                body if body.has_argument(|term| matches!(term, Term::Next(_))) => {
                    Formula::EveryStep(time[0], body.into())
                }
                body => body.for_all(time),
            }
        })
    }

    /// Makes a case over time, and gives its models for so many steps.
    pub fn timed(&mut self, steps: usize, clock: Clock) -> Vec<World> {
        let theme = self.pick(&[Theme::Propositions, Theme::Relations, Theme::Relations, Theme::Numbers]);
        self.settle(Semantics::WellFounded, |this| this.timed_attempt(theme, steps, clock))
    }
}
