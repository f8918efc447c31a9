//! Random systems, assumptions and invariants.

use fastrand::Rng;

use crate::syntax::*;

/// A system with more points than this takes too long to list.
const MOST_POINTS: usize = 400;

pub struct Generator {
    pub rng: Rng,
    pub system: System,
    /// The fluents that are meant to be state, and those that are meant to follow from the inputs.
    pub state: Vec<usize>,
    helpers: Vec<usize>,
    pub timeless: Vec<usize>,
    pub derived: Option<usize>,
}

/// The symbols that a formula may read, each with a time.
pub type Pool = Vec<(usize, When)>;

pub fn at(symbols: &[usize], when: When) -> Pool {
    symbols.iter().map(|&symbol| (symbol, when)).collect()
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        loop {
            let system = System { size: [0, 1, 2, 2, 2, 2][rng.usize(..6)], ..System::default() };
            let (state, helpers, timeless) = Default::default();
            let mut new = Self { rng: rng.fork(), system, state, helpers, timeless, derived: None };
            new.build();
            if new.system.symbols.iter().map(|symbol| symbol.tables().len().max(1)).product::<usize>() <= MOST_POINTS {
                return new;
            }
        }
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn declare(&mut self, prefix: &str, is_fluent: bool, may_be_function: bool) -> usize {
        let kind = match self.rng.u32(..100) {
            0..20 if may_be_function => Kind::Total,
            20..28 if may_be_function => Kind::Partial,
            _ => Kind::Predicate,
        };
        let (is_unary, is_into_d) = (self.chance(20), kind != Kind::Predicate && self.chance(20));
        let symbols = &self.system.symbols;
        let symbol = Symbol {
            name: format!("{prefix}{}", symbols.len()),
            is_fluent,
            kind,
            is_unary,
            is_into_d,
            first_bit: symbols.iter().map(|symbol| symbol.cells * symbol.values).sum(),
            cells: if is_unary { self.system.size } else { 1 },
            values: if kind == Kind::Predicate {
                1
            } else if is_into_d {
                self.system.size
            } else {
                2
            },
        };
        self.system.symbols.push(symbol);
        self.system.symbols.len() - 1
    }

    fn atom(&mut self, (symbol, when): (usize, When), has_x: bool) -> Option<Atom> {
        let Symbol { is_unary, values, .. } = self.system.symbols[symbol];
        let argument = match self.system.size {
            _ if !is_unary || (has_x && self.rng.u8(..4) > 0) => Element::X,
            0 => return None,
            size => Element::Fixed(self.rng.usize(..size)),
        };
        (values > 0).then(|| Atom { symbol, when, argument, value: self.rng.usize(..values) })
    }

    pub fn formula(&mut self, pool: &[(usize, When)], depth: usize, has_x: bool) -> Formula {
        match self.rng.u32(..if depth == 0 { 40 } else { 100 }) {
            _ if pool.is_empty() => Formula::Constant(self.rng.bool()),
            0..40 => {
                let [one, other] = [(); 2].map(|()| pool[self.rng.usize(..pool.len())]);
                let are_functions = [one, other].iter().all(|it| self.system.symbols[it.0].kind != Kind::Predicate);
                let positive = match (self.atom(one, has_x), self.atom(other, has_x)) {
                    (Some(one), Some(other)) if are_functions && self.chance(30) => Formula::Same(one, other),
                    (Some(one), _) => Formula::Atom(one),
                    (None, _) if !has_x => Formula::Exists(self.formula(&[one], 0, true).into()),
                    (None, _) => Formula::Constant(self.rng.bool()),
                };
                if self.chance(40) { positive.negated() } else { positive }
            }
            40..60 => self.formula(pool, depth - 1, has_x).and(self.formula(pool, depth - 1, has_x)),
            60..90 => self.clause(pool, depth, has_x),
            90..95 if !has_x => Formula::Exists(self.formula(pool, depth - 1, true).into()),
            _ => self.formula(pool, depth - 1, has_x).negated(),
        }
    }

    /// A formula that is no conjunction, and so has one time as a whole.
    pub fn clause(&mut self, pool: &[(usize, When)], depth: usize, has_x: bool) -> Formula {
        self.formula(pool, depth.saturating_sub(1), has_x).or(self.formula(pool, depth.saturating_sub(1), has_x))
    }

    /// Rules for the symbol at one time. Mostly they give a function exactly one value.
    pub fn rules(&mut self, symbol: usize, when: When, pool: &[(usize, When)]) -> Vec<Rule> {
        let Symbol { kind, is_unary, values, .. } = self.system.symbols[symbol];
        let head = Atom { symbol, when, argument: Element::X, value: 0 };
        let body = self.formula(pool, 2, is_unary);
        if kind == Kind::Predicate {
            return vec![Rule { head, copied: None, body }];
        }
        let otherwise = if self.chance(92) { body.clone().negated() } else { self.formula(pool, 1, is_unary) };
        let copied = (when == When::Next && self.chance(60)).then_some(Atom { when: When::Now, ..head });
        let first = self.rng.usize(..values.max(1));
        vec![
            Rule { head: Atom { value: first, ..head }, copied: None, body },
            Rule { head: Atom { value: values.saturating_sub(first + 1), ..head }, copied, body: otherwise },
        ]
    }

    pub fn state_pool(&self, when: When) -> Pool {
        [at(&self.state, when), at(&self.state, when), at(&self.timeless, When::Now)].concat()
    }

    pub fn input_pool(&self, when: When) -> Pool {
        [at(&self.system.inputs, when), at(&self.helpers, when)].concat()
    }

    pub fn point_pool(&self, when: When) -> Pool {
        [self.state_pool(when), self.input_pool(when), at(&self.system.inputs, when)].concat()
    }

    fn define(&mut self, rules: Vec<Rule>) {
        self.system.theory.definitions.push(rules);
    }

    fn build(&mut self) {
        for _ in 0..self.rng.usize(..3) {
            let symbol = self.declare("c", false, true);
            self.timeless.push(symbol);
        }
        for _ in 0..1 + usize::from(self.chance(25)) {
            let input = self.declare("i", true, true);
            self.system.inputs.push(input);
        }
        let carried: Vec<usize> = (0..self.rng.usize(1..3)).map(|_| self.declare("s", true, true)).collect();
        self.state.clone_from(&carried);
        self.build_timeless();
        self.build_static();
        carried.iter().for_each(|&symbol| self.build_carried(symbol, &carried));
        if self.chance(12) {
            // Whatever follows from one definition does so from two merged ones too, unless they form a loop.
            let merged = self.system.theory.definitions.drain(..).flatten().collect::<Vec<_>>();
            let (timed, timeless): (Vec<_>, Vec<_>) =
                merged.into_iter().partition(|rule| self.system.symbols[rule.head.symbol].is_fluent);
            self.system.theory.definitions.extend(timeless.into_iter().map(|rule| vec![rule]));
            self.system.theory.definitions.extend((!timed.is_empty()).then_some(timed));
        }
        self.build_sentences();
        self.build_structure();
        self.system.own_from = self.system.symbols.len();
    }

    fn build_timeless(&mut self) {
        match self.rng.u32(..100) {
            0..8 => {
                // Two definitions that depend on each other leave a choice.
                let pair = [(); 2].map(|()| self.declare("loop", false, false));
                for (head, read) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                    self.build_copy(head, read, When::Now);
                }
                self.timeless.extend(pair);
            }
            8..16 => {
                let symbol = self.declare("k", false, false);
                let rules = self.rules(symbol, When::Now, &at(&self.timeless, When::Now));
                self.define(rules);
                self.timeless.push(symbol);
            }
            _ => {}
        }
    }

    fn build_copy(&mut self, head: usize, read: usize, when: When) {
        let has_x = self.system.symbols[head].is_unary;
        let body = self.atom((read, when), has_x).map_or(Formula::Constant(false), Formula::Atom);
        self.define(vec![Rule {
            head: Atom { symbol: head, when, argument: Element::X, value: 0 },
            copied: None,
            body,
        }]);
    }

    fn build_static(&mut self) {
        if self.chance(45) {
            let symbol = self.declare("d", true, true);
            let mut pool = self.state_pool(When::Now);
            if self.chance(15) {
                pool.push((symbol, When::Now));
            }
            let rules = self.rules(symbol, When::Now, &pool);
            self.define(rules);
            self.state.push(symbol);
            self.derived = Some(symbol);
        } else if self.chance(6) {
            let pair = [(); 2].map(|()| self.declare("loop", true, false));
            for (head, read) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                self.build_copy(head, read, When::Now);
            }
            self.state.extend(pair);
        }
        if self.chance(45) {
            let symbol = self.declare("h", true, true);
            let mut rules = self.rules(symbol, When::Now, &self.point_pool(When::Now));
            if self.system.symbols[symbol].kind == Kind::Predicate {
                if self.chance(35) {
                    rules.extend(self.rules(symbol, When::At(0), &at(&self.timeless, When::Now)));
                }
                if self.chance(8) {
                    rules.extend(self.rules(symbol, When::Next, &self.state_pool(When::Now)));
                }
            }
            self.define(rules);
            self.helpers.push(symbol);
        }
    }

    fn build_carried(&mut self, symbol: usize, carried: &[usize]) {
        let mut pool = self.point_pool(When::Now);
        if self.chance(20) {
            pool.extend(at(&self.state, When::Next));
        }
        if self.chance(20) {
            return self.build_governed(symbol, &pool);
        }
        let is_predicate = self.system.symbols[symbol].kind == Kind::Predicate;
        let mut rules = self.rules(symbol, When::Next, &pool);
        if !is_predicate || self.chance(60) {
            rules.extend(self.rules(symbol, When::At(0), &at(&self.timeless, When::Now)));
        }
        if is_predicate && self.chance(15) {
            rules.extend(self.rules(symbol, When::Now, &at(carried, When::Now)));
        }
        self.define(rules);
    }

    /// Sentences in place of a definition.
    fn build_governed(&mut self, symbol: usize, pool: &[(usize, When)]) {
        let own = &self.system.symbols[symbol];
        for (cell, value) in own.atoms().filter(|atom| atom.1 == 0).collect::<Vec<_>>() {
            let atom = |when: When| Formula::Atom(Atom { symbol, when, argument: Element::Fixed(cell), value });
            let condition = self.formula(pool, 1, false);
            let other = if self.chance(80) { condition.clone() } else { self.formula(pool, 1, false) };
            self.system.governing.push(condition.negated().or(atom(When::Next)));
            self.system.governing.push(other.or(atom(When::Next).negated()));
            if self.chance(85) {
                let first = if self.rng.bool() { atom(When::At(0)) } else { atom(When::At(0)).negated() };
                self.system.theory.sentences.push(first);
            }
        }
    }

    fn build_sentences(&mut self) {
        let pools = [
            (20, self.point_pool(When::Now)),
            (8, self.state_pool(When::Now)),
            (12, [self.point_pool(When::Now), self.state_pool(When::Next)].concat()),
            (15, [self.point_pool(When::Now), self.input_pool(When::Next), self.input_pool(When::Next)].concat()),
            (15, [self.point_pool(When::At(0)), self.input_pool(When::At(0))].concat()),
            (8, self.state_pool(When::At(0))),
        ];
        for (percent, pool) in pools {
            if self.chance(percent) {
                let sentence = self.clause(&pool, 2, false);
                self.system.theory.sentences.push(sentence);
            }
        }
        if self.chance(8) {
            let symbol = self.declare("first", false, false);
            let mut rules = self.rules(symbol, When::At(0), &at(&self.state, When::At(0)));
            if self.system.times(&rules[0].reads()).is_empty() {
                rules[0].head.when = When::Now;
            }
            self.define(rules);
            self.timeless.push(symbol);
        }
    }

    fn build_structure(&mut self) {
        for symbol in self.timeless.clone() {
            let tables = self.system.symbols[symbol].tables();
            let percent = if self.system.symbols[symbol].name.starts_with('c') { 75 } else { 35 };
            if !tables.is_empty() && self.chance(percent) {
                self.system.tables.push((symbol, tables[self.rng.usize(..tables.len())]));
            }
        }
        for symbol in [self.state.clone(), self.helpers.clone()].concat() {
            let atoms: Vec<_> = self.system.symbols[symbol].atoms().collect();
            if !atoms.is_empty() && self.chance(7) {
                let (atom, time) = (atoms[self.rng.usize(..atoms.len())], self.rng.usize(..3));
                self.system.facts.push(Fact { symbol, time, atom, truth: self.rng.bool() });
            }
        }
    }

    /// Up to two, about nothing later than the point `latest`.
    pub fn assumptions(&mut self, latest: usize) -> Vec<Formula> {
        let assumption = |this: &mut Self| {
            let point = When::At(this.rng.usize(..=latest));
            let pool = match this.rng.u32(..9) {
                0 => at(&this.timeless, When::Now),
                1 => this.state_pool(When::LeftOut),
                2 | 3 => [this.input_pool(When::LeftOut), this.point_pool(When::LeftOut)].concat(),
                4 => this.state_pool(point),
                5 | 6 => [this.input_pool(point), this.point_pool(point)].concat(),
                7 => this.point_pool(When::Now),
                _ => [this.point_pool(When::Now), this.point_pool(When::Next)].concat(),
            };
            let depth = this.rng.usize(1..3);
            if this.chance(35) { this.formula(&pool, 0, false) } else { this.clause(&pool, depth, false) }
        };
        (0..[0, 0, 0, 1, 1, 2][self.rng.usize(..6)]).map(|_| assumption(self)).collect()
    }

    /// It may declare helpers of its own, and define the theory's symbols once more.
    pub fn invariant(&mut self) -> Theory {
        let mut invariant = Theory::default();
        let (mut now, mut next) = (self.state_pool(When::Now), self.state_pool(When::Next));
        if self.chance(35) {
            let own = self.declare("own", true, true);
            let mut pool = if self.chance(25) { self.point_pool(When::Now) } else { now.clone() };
            if self.chance(25) {
                pool.push((own, When::Now));
            }
            let is_history = self.system.symbols[own].kind == Kind::Predicate && self.chance(30);
            invariant.definitions.push(self.rules(own, if is_history { When::Next } else { When::Now }, &pool));
            now.extend([(own, When::Now); 3]);
            next.extend([(own, When::Next); 3]);
        }
        if self.chance(20) {
            let timed = |rules: &&Vec<Rule>| rules.iter().all(|rule| self.system.symbols[rule.head.symbol].is_fluent);
            let own: Vec<Vec<Rule>> = self.system.theory.definitions.iter().filter(timed).cloned().collect();
            if let Some(mut rules) = self.rng.choice(own) {
                let changed = self.rng.usize(..rules.len());
                if rules[changed].head.when != When::At(0) && self.chance(60) {
                    let has_x = self.system.symbols[rules[changed].head.symbol].is_unary;
                    rules[changed].body = self.formula(&self.state_pool(When::Now), 1, has_x);
                }
                invariant.definitions.push(rules);
            }
        }
        for _ in 0..self.rng.usize(usize::from(invariant.definitions.is_empty())..3) {
            let pool = match self.rng.u32(..10) {
                0..5 => now.clone(),
                5 | 6 => [now.clone(), self.input_pool(When::Now)].concat(),
                7 | 8 => [now.clone(), self.input_pool(When::Now), next.clone()].concat(),
                _ => [self.input_pool(When::Now), self.input_pool(When::Next), next.clone()].concat(),
            };
            let sentence = if self.chance(25) { self.formula(&pool, 0, false) } else { self.clause(&pool, 2, false) };
            invariant.sentences.push(sentence);
        }
        invariant
    }
}
