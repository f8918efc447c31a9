//! Random terms, formulas and rules over a case's symbols.

use fastrand::Rng;

use crate::syntax::{Comparison::*, Type::*, *};

pub struct Generator {
    pub rng: Rng,
    pub case: Case,
    /// The symbols that may be used, each fluent with its time. One that is listed twice is used twice as often.
    pub usable: Vec<(usize, Option<Term>)>,
    /// The symbols of the definition that is being written.
    pub recursive: Vec<usize>,
    pub scope: Vec<Variable>,
    /// How many comparisons in a hundred literals.
    pub arithmetic: u32,
    /// How many instances the terms and atoms made so far have.
    pub size: f64,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let (usable, recursive, scope) = Default::default();
        Self { rng: Rng::with_seed(seed), case: Case::default(), usable, recursive, scope, arithmetic: 0, size: 0.0 }
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    pub fn some_of<T>(&mut self, options: impl IntoIterator<Item = T>, percent: u32) -> Vec<T> {
        options.into_iter().filter(|_| self.chance(percent)).collect()
    }

    /// Runs `inside` with new variables of these types in scope.
    pub fn binding<T>(&mut self, types: &[Type], inside: impl FnOnce(&mut Self, Vec<Variable>) -> T) -> T {
        let outer = self.scope.len();
        self.scope.extend(types.iter().zip(outer..).map(|(&of, depth)| Variable { depth, of }));
        let result = inside(self, self.scope[outer..].to_vec());
        self.scope.truncate(outer);
        result
    }

    fn using_only<T>(&mut self, keep: impl Fn(&Self, usize) -> bool, inside: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.usable.iter().filter(|(symbol, _)| keep(self, *symbol)).cloned().collect();
        let all = std::mem::replace(&mut self.usable, kept);
        let result = inside(self);
        self.usable = all;
        result
    }

    /// One or two types to quantify over, mostly those that symbols take.
    pub fn bound_types(&mut self) -> Vec<Type> {
        let taken = self.usable.iter().flat_map(|(symbol, _)| self.case.symbols[*symbol].columns.clone());
        let is_affordable = |of: &Type| !matches!(of, Huge | Time) && (*of != Wide || self.scope.is_empty());
        let types: Vec<Type> = taken.filter(is_affordable).chain([Item, Small]).collect();
        let first = self.pick(&types);
        let second = self.pick(&types);
        if self.scope.len() < 2 && second != Wide && self.chance(25) { vec![first, second] } else { vec![first] }
    }

    fn count_instances(&mut self) {
        self.size += self.scope.iter().map(|variable| self.case.domain(variable.of).len() as f64).product::<f64>();
    }

    /// A symbol whose range is as wanted, with arguments.
    fn application(&mut self, wanted: impl Fn(Option<Type>) -> bool, depth: u32) -> Option<(usize, Vec<Term>)> {
        let fitting = self.usable.iter().filter(|(symbol, _)| wanted(self.case.symbols[*symbol].range()));
        let (symbol, time) = self.rng.choice(fitting.cloned().collect::<Vec<_>>())?;
        let types = self.case.symbols[symbol].arguments().to_vec();
        let argument = |of: &Type| if *of == Time { time.clone() } else { self.term(*of, depth) };
        Some((symbol, types.iter().map(argument).collect::<Option<_>>()?))
    }

    /// A term that can stand where the type is asked for, though its value may lie outside it.
    pub fn term(&mut self, of: Type, depth: u32) -> Option<Term> {
        self.count_instances();
        let is_item = |of: Type| matches!(of, Item | Part);
        let is_akin = move |it: Type| it == of || (is_item(it) && is_item(of)) || (it.is_numeric() && of.is_numeric());
        let variables: Vec<Variable> = self.scope.iter().copied().filter(|variable| is_akin(variable.of)).collect();
        if !variables.is_empty() && self.chance(if depth == 0 { 85 } else { 60 }) {
            return Some(Term::Variable(self.pick(&variables)));
        }
        if self.chance(if of.is_numeric() { 45 } else { 70 }) {
            let is_shallow = |this: &Self, symbol: usize| {
                depth > 0 || this.case.symbols[symbol].arguments().iter().all(|&of| of == Time)
            };
            let applied = self.using_only(is_shallow, |this| {
                this.application(|range| range.is_some_and(is_akin), depth.saturating_sub(1))
            });
            if let Some((symbol, arguments)) = applied {
                return Some(Term::Apply(symbol, arguments));
            }
        }
        match of {
            Item | Part | Time => self.rng.choice(variables).map(Term::Variable),
            Crate if self.chance(30) => Some(Term::Nil),
            Crate => Some(self.term(Item, depth.saturating_sub(1)).map_or(Term::Nil, |item| Term::Boxed(item.into()))),
            _ if depth > 0 && self.chance(50) => Some(self.calculation(depth)),
            _ if self.chance(5) => Some(self.pick(&[Term::Least(Small), Term::Greatest(Small)])),
            _ => {
                let near = self.case.rows(&[of]).concat();
                Some(Term::Number(self.rng.choice(near).filter(|_| self.chance(70)).unwrap_or(self.rng.i64(-2..=4))))
            }
        }
    }

    /// A numeric term, more often than not with a function in it.
    pub fn number(&mut self, depth: u32) -> Term {
        if depth > 0 && self.chance(45) {
            return self.calculation(depth);
        }
        let ranges = self.usable.iter().filter_map(|(symbol, _)| self.case.symbols[*symbol].range());
        let of = self.pick(&ranges.filter(|of| of.is_numeric()).chain([Small]).collect::<Vec<_>>());
        match self.application(|range| range == Some(of), depth.saturating_sub(1)).filter(|_| self.chance(50)) {
            Some((symbol, arguments)) => Term::Apply(symbol, arguments),
            None => self.term(of, depth).expect("there is always a numeral"),
        }
    }

    fn calculation(&mut self, depth: u32) -> Term {
        use Operator::*;
        match self.rng.u32(..14) {
            0 => Term::Negate(self.number(depth - 1).into()),
            1 => Term::Abs(self.number(depth - 1).into()),
            2 => Term::Square(self.number(0).into()),
            3..=5 => {
                // Only a comparison gives a meaning to an aggregate with undecided members.
                self.using_only(|this, symbol| !this.recursive.contains(&symbol), |this| this.aggregate(depth - 1))
            }
            _ => {
                let operator = self.pick(&[Add, Add, Subtract, Subtract, Multiply, Multiply, Divide, Remainder]);
                Term::Arithmetic(operator, self.number(depth - 1).into(), self.number(depth - 1).into())
            }
        }
    }

    pub fn aggregate(&mut self, depth: u32) -> Term {
        use Aggregate::*;
        let kind = self.pick(&[Count, Count, Sum, Sum, Product, Min, Max]);
        let mut types = self.bound_types();
        if kind == Product {
            // More factors could overflow.
            types = vec![self.pick(&[Item, Small])];
        }
        self.binding(&types, |this, variables| {
            let condition = this.formula(depth.min(1));
            let weight = match kind {
                Count => Term::Number(1),
                Product => {
                    let is_small =
                        |this: &Self, symbol: usize| !matches!(this.case.symbols[symbol].range(), Some(Wide | Huge));
                    this.using_only(is_small, |this| this.term(Small, 0)).expect("there is always a numeral")
                }
                _ => this.number(depth.min(1)),
            };
            Term::Aggregate(kind, variables, condition.into(), weight.into())
        })
    }

    fn comparison(&mut self, depth: u32) -> Formula {
        let comparison = self.pick(&[Equal, Equal, Unequal, Less, AtMost, Greater, AtLeast]);
        let left = if depth > 0 && self.chance(40) { self.aggregate(depth - 1) } else { self.number(depth + 1) };
        let right = if depth > 0 && self.chance(10) { self.aggregate(depth - 1) } else { self.number(depth.min(1)) };
        if self.rng.bool() {
            Formula::Compare(comparison, left, right)
        } else {
            Formula::Compare(comparison, right, left)
        }
    }

    fn atom(&mut self, depth: u32) -> Option<Formula> {
        self.count_instances();
        if self.chance(self.arithmetic) {
            return Some(self.comparison(depth));
        }
        let (comparison, of) = (self.pick(&[Equal, Equal, Unequal]), self.pick(&[Item, Item, Crate]));
        Some(match self.rng.u32(..20) {
            0 if self.rng.bool() => Formula::Member(Part, self.term(Item, 1)?),
            0 => Formula::Member(Small, self.number(1)),
            1 => Formula::Compare(comparison, self.term(of, 1)?, self.term(of, 1)?),
            _ => {
                let (symbol, arguments) = self.application(|_| true, 1)?;
                match self.case.symbols[symbol].range() {
                    None => Formula::Atom(symbol, arguments),
                    Some(range) => Formula::Compare(comparison, Term::Apply(symbol, arguments), self.term(range, 1)?),
                }
            }
        })
    }

    pub fn formula(&mut self, depth: u32) -> Formula {
        use Connective::*;
        let formula = match self.rng.u32(..if depth == 0 { 1 } else { 10 }) {
            // Equivalences deep inside each other are lowered in another way.
            3 if self.chance(25) => (0..3).fold(self.formula(0), |inner, _| self.formula(0).connect(Iff, inner)),
            0..=2 => (0..5).find_map(|_| self.atom(depth.min(1))).unwrap_or(Formula::Constant(self.rng.bool())),
            3..=6 => {
                let connective = self.pick(&[And, And, Or, Or, Implies, If, Iff, Iff]);
                self.formula(depth - 1).connect(connective, self.formula(depth - 1))
            }
            _ => self.quantified(depth),
        };
        if self.chance(25) { formula.negated() } else { formula }
    }

    pub fn quantified(&mut self, depth: u32) -> Formula {
        let counting = Quantifier::Counting(self.pick(&[Equal, Less, AtMost, Greater, AtLeast]), self.rng.i64(0..=2));
        let quantifier = self.pick(&[Quantifier::All, Quantifier::All, Quantifier::Some, Quantifier::Some, counting]);
        let mut types = self.bound_types();
        types.truncate(if quantifier == counting { 1 } else { 2 });
        self.binding(&types, |this, variables| Formula::Quantify(quantifier, variables, this.formula(depth - 1).into()))
    }

    /// A few rules for the symbol, at `time` if it is a fluent. A function's often have bodies that exclude each
    /// other, as random ones would seldom define a function.
    pub fn rules(&mut self, symbol: usize, time: Option<&Term>) -> Vec<Rule> {
        let declared = self.case.symbols[symbol].clone();
        let mut types: Vec<Type> = declared.arguments().iter().copied().filter(|&of| of != Time).collect();
        if self.chance(20) {
            types.push(self.pick(&[Item, Small]));
        }
        self.binding(&types, |this, variables| {
            let mut own = variables.into_iter().map(Term::Variable);
            let plain = |of: &Type| if *of == Time { time.cloned() } else { own.next() };
            let plain: Vec<Term> = declared.arguments().iter().filter_map(plain).collect();
            let depth = this.rng.u32(0..=2);
            let first = this.formula(depth);
            let second = match declared.kind {
                Kind::Predicate => this.chance(50).then(|| this.formula(2)),
                Kind::Partial if this.chance(40) => None,
                _ => Some(first.clone().negated()),
            };
            let mut rules = Vec::new();
            for body in [first].into_iter().chain(second) {
                let mut head = plain.clone();
                for (term, &of) in head.iter_mut().zip(&declared.columns).filter(|(_, of)| **of != Time) {
                    *term = this.term(of, 1).filter(|_| this.chance(15)).unwrap_or(term.clone());
                }
                rules.push(this.rule(symbol, head, body));
            }
            rules
        })
    }

    /// Gives a function's head its value: a term, or a variable that the body settles.
    fn rule(&mut self, symbol: usize, mut head: Vec<Term>, body: Formula) -> Rule {
        let Some(range) = self.case.symbols[symbol].range() else {
            return Rule { variables: self.scope.clone(), symbol, head, body };
        };
        let value = match range.is_numeric() {
            true if self.chance(20) => Some(self.aggregate(1)),
            true if self.chance(40) => Some(self.number(1)),
            _ => self.term(range, 1),
        };
        if let Some(value) = value.clone().filter(|_| range == Huge || self.chance(70)) {
            head.push(value);
            return Rule { variables: self.scope.clone(), symbol, head, body };
        }
        self.binding(&[range], |this, variables| {
            let result = Term::Variable(variables[0]);
            let settles = value.map_or_else(|| this.formula(1), |value| Formula::Compare(Equal, result.clone(), value));
            head.push(result);
            Rule { variables: this.scope.clone(), symbol, head, body: body.connect(Connective::And, settles) }
        })
    }
}
