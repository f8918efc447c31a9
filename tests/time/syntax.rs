//! Small systems, and their text.
//!
//! A *point* is all that is true at one time, the timeless symbols included, with a bit for each atom. A function has
//! an atom for each value.

pub type Point = u32;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Predicate,
    Total,
    Partial,
}

#[derive(Clone)]
pub struct Symbol {
    pub name: String,
    pub is_fluent: bool,
    pub kind: Kind,
    /// Whether it has an argument of the type `D`.
    pub is_unary: bool,
    /// Whether a function's values are of the type `D`, and not 1 and 2.
    pub is_into_d: bool,
    pub first_bit: usize,
    pub cells: usize,
    pub values: usize,
}

impl Symbol {
    pub fn bit(&self, cell: usize, value: usize) -> Point {
        1 << (self.first_bit + cell * self.values + value)
    }

    pub fn mask(&self) -> Point {
        ((1 << (self.cells * self.values)) - 1) << self.first_bit
    }

    /// All the tables that it can have.
    pub fn tables(&self) -> Vec<Point> {
        (0..self.cells).fold(vec![0], |tables, cell| {
            let none = (self.kind != Kind::Total).then_some(0);
            let choices: Vec<Point> = (0..self.values).map(|value| self.bit(cell, value)).chain(none).collect();
            tables.iter().flat_map(|table| choices.iter().map(move |choice| table | choice)).collect()
        })
    }

    /// Each atom's cell and value.
    pub fn atoms(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.cells).flat_map(|cell| (0..self.values).map(move |value| (cell, value)))
    }

    fn declaration(&self) -> String {
        let arguments: Vec<&str> =
            [self.is_fluent.then_some("Time"), self.is_unary.then_some("D")].into_iter().flatten().collect();
        let head = format!("{}({})", self.name, arguments.join(", "));
        let range = if self.is_into_d { "D" } else { "Two" };
        match self.kind {
            Kind::Predicate => head,
            Kind::Total => format!("{head} : {range}"),
            Kind::Partial => format!("partial {head} : {range}"),
        }
    }

    /// A row as a structure has it.
    fn row(&self, time: Option<usize>, (cell, value): (usize, usize)) -> String {
        let arguments: Vec<String> =
            time.into_iter().chain(self.is_unary.then_some(cell + 1)).map(|it| it.to_string()).collect();
        match self.kind {
            Kind::Predicate if arguments.is_empty() => "()".into(),
            Kind::Predicate => arguments.join(","),
            _ => format!("{}->{}", arguments.join(","), value + 1),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum When {
    /// `t`.
    Now,
    /// `Next(t)`.
    Next,
    At(usize),
    LeftOut,
}

/// Counted from 0, and written from 1.
#[derive(Clone, Copy)]
pub enum Element {
    X,
    Fixed(usize),
}

#[derive(Clone, Copy)]
pub struct Atom {
    pub symbol: usize,
    pub when: When,
    pub argument: Element,
    pub value: usize,
}

#[derive(Clone)]
pub enum Formula {
    Constant(bool),
    Atom(Atom),
    /// Two functions have the same value. The atoms' own values are not used.
    Same(Atom, Atom),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
    Or(Box<[Formula; 2]>),
    /// Binds `x`.
    Exists(Box<Formula>),
}

impl Formula {
    pub fn negated(self) -> Self {
        Self::Not(self.into())
    }

    pub fn and(self, other: Self) -> Self {
        Self::And([self, other].into())
    }

    pub fn or(self, other: Self) -> Self {
        Self::Or([self, other].into())
    }

    pub fn atoms(&self) -> Vec<Atom> {
        match self {
            Self::Constant(_) => Vec::new(),
            Self::Atom(atom) => vec![*atom],
            Self::Same(one, other) => vec![*one, *other],
            Self::Not(inner) | Self::Exists(inner) => inner.atoms(),
            Self::And(sides) | Self::Or(sides) => sides.iter().flat_map(Self::atoms).collect(),
        }
    }
}

#[derive(Clone)]
pub struct Rule {
    pub head: Atom,
    /// The function whose value the head takes over, in place of its own.
    pub copied: Option<Atom>,
    pub body: Formula,
}

impl Rule {
    pub fn reads(&self) -> Vec<Atom> {
        self.body.atoms().into_iter().chain(self.copied).collect()
    }
}

/// What a structure says of one atom of a fluent.
#[derive(Clone, Copy)]
pub struct Fact {
    pub symbol: usize,
    pub time: usize,
    pub atom: (usize, usize),
    pub truth: bool,
}

#[derive(Clone, Default)]
pub struct Theory {
    /// Each is about every `t`, if it has one.
    pub sentences: Vec<Formula>,
    pub definitions: Vec<Vec<Rule>>,
}

#[derive(Clone, Default)]
pub struct System {
    /// The size of `D`.
    pub size: usize,
    /// The invariant's own come after the first `own_from`.
    pub symbols: Vec<Symbol>,
    pub own_from: usize,
    pub inputs: Vec<usize>,
    pub theory: Theory,
    /// The sentences that stand in place of a definition.
    pub governing: Vec<Formula>,
    /// The tables that the structure gives of timeless symbols.
    pub tables: Vec<(usize, Point)>,
    /// At most one for each symbol.
    pub facts: Vec<Fact>,
}

impl System {
    fn term(&self, atom: &Atom) -> String {
        let symbol = &self.symbols[atom.symbol];
        let time = match atom.when {
            _ if !symbol.is_fluent => None,
            When::Now => Some("t".into()),
            When::Next => Some("Next(t)".into()),
            // Both spellings occur.
            When::At(point) if atom.symbol.is_multiple_of(2) => {
                Some((0..point).fold("Start".into(), |it, _| format!("Next({it})")))
            }
            When::At(point) => Some(point.to_string()),
            When::LeftOut => None,
        };
        let argument = symbol.is_unary.then(|| match atom.argument {
            Element::X => "x".into(),
            Element::Fixed(cell) => (cell + 1).to_string(),
        });
        let arguments: Vec<String> = time.into_iter().chain(argument).collect();
        if arguments.is_empty() { symbol.name.clone() } else { format!("{}({})", symbol.name, arguments.join(",")) }
    }

    pub fn atom_text(&self, atom: &Atom) -> String {
        match self.symbols[atom.symbol].kind {
            Kind::Predicate => self.term(atom),
            _ => format!("{} = {}", self.term(atom), atom.value + 1),
        }
    }

    fn open_text(&self, formula: &Formula) -> String {
        match formula {
            Formula::Constant(truth) => truth.to_string(),
            Formula::Atom(atom) => format!("({})", self.atom_text(atom)),
            Formula::Same(one, other) => format!("({} = {})", self.term(one), self.term(other)),
            Formula::Not(inner) => format!("~{}", self.open_text(inner)),
            Formula::And(sides) => format!("({} & {})", self.open_text(&sides[0]), self.open_text(&sides[1])),
            Formula::Or(sides) => format!("({} | {})", self.open_text(&sides[0]), self.open_text(&sides[1])),
            Formula::Exists(inner) => format!("(?x[D]: {})", self.open_text(inner)),
        }
    }

    /// The times of the fluents among the atoms.
    pub fn times(&self, atoms: &[Atom]) -> Vec<When> {
        atoms.iter().filter(|atom| self.symbols[atom.symbol].is_fluent).map(|atom| atom.when).collect()
    }

    fn has_t(&self, atoms: &[Atom]) -> bool {
        self.times(atoms).iter().any(|when| matches!(when, When::Now | When::Next))
    }

    pub fn text(&self, sentence: &Formula) -> String {
        format!("{}{}", if self.has_t(&sentence.atoms()) { "!t[Time]: " } else { "" }, self.open_text(sentence))
    }

    fn rule_text(&self, rule: &Rule) -> String {
        let t = if self.has_t(&[rule.reads(), vec![rule.head]].concat()) { "!t[Time]: " } else { "" };
        let x = if self.symbols[rule.head.symbol].is_unary { "!x[D]: " } else { "" };
        let head = match &rule.copied {
            Some(copied) => format!("{} = {}", self.term(&rule.head), self.term(copied)),
            None => self.atom_text(&rule.head),
        };
        format!("{t}{x}{head} <- {}.", self.open_text(&rule.body))
    }

    pub fn theory_text(&self, name: &str, vocabulary: &str, theory: &Theory) -> String {
        let mut text = format!("theory {name} : {vocabulary} {{\n");
        text.extend(theory.sentences.iter().map(|sentence| format!("  {}.\n", self.text(sentence))));
        for rules in &theory.definitions {
            let rules: Vec<String> = rules.iter().map(|rule| self.rule_text(rule)).collect();
            text += &format!("  {{ {} }}\n", rules.join("\n    "));
        }
        text + "}\n"
    }

    pub fn declarations(symbols: &[Symbol]) -> String {
        symbols.iter().map(|symbol| format!("  {}\n", symbol.declaration())).collect()
    }

    pub fn rules_text(&self) -> String {
        let mut theory = self.theory.clone();
        theory.sentences.extend(self.governing.iter().cloned());
        format!(
            "LTCvocabulary V {{\n  type Time isa nat\n  Start : Time\n  partial Next(Time) : Time\n  type D isa int\n  \
            type Two = {{1..2}} isa int\n{}}}\n{}",
            Self::declarations(&self.symbols[..self.own_from]),
            self.theory_text("T", "V", &theory),
        )
    }

    pub fn structure_text(&self) -> String {
        let mut text = String::from("include \"rules.idp\"\nstructure S : V {\n");
        if self.size > 0 {
            text += &format!("  D = {{1..{}}}\n", self.size);
        }
        for &(symbol, table) in &self.tables {
            let symbol = &self.symbols[symbol];
            let rows = symbol.atoms().filter(|&(cell, value)| table & symbol.bit(cell, value) != 0);
            let rows: Vec<String> = rows.map(|atom| symbol.row(None, atom)).collect();
            text += &format!("  {} = {{{}}}\n", symbol.name, rows.join("; "));
        }
        for fact in &self.facts {
            let (symbol, part) = (&self.symbols[fact.symbol], if fact.truth { "ct" } else { "cf" });
            text += &format!("  {}<{part}> = {{{}}}\n", symbol.name, symbol.row(Some(fact.time), fact.atom));
        }
        text + "}\n"
    }

    /// The inputs that are true in the point, as a step.
    pub fn step_text(&self, point: Point) -> String {
        let mut atoms = Vec::new();
        for &symbol in &self.inputs {
            let input = &self.symbols[symbol];
            for (cell, value) in input.atoms().filter(|&(cell, value)| point & input.bit(cell, value) != 0) {
                atoms.push(self.atom_text(&Atom {
                    symbol,
                    when: When::LeftOut,
                    argument: Element::Fixed(cell),
                    value,
                }));
            }
        }
        if atoms.is_empty() { "true".into() } else { atoms.join(" & ") }
    }
}
