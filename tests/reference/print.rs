//! A case as `.idp` text. Everything is bracketed and typed, so that it has one reading.

use crate::syntax::*;

fn joined(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    parts.into_iter().collect::<Vec<_>>().join(separator)
}

fn applied(name: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments = joined(arguments, ",");
    if arguments.is_empty() { name.into() } else { format!("{name}({arguments})") }
}

pub fn element(of: Type, element: i64) -> String {
    let letter = |position: i64| char::from(b'a' + position as u8).to_string();
    match of {
        Type::Item | Type::Part => letter(element),
        Type::Crate if element == 0 => "Nil".into(),
        Type::Crate => format!("Box({})", letter(element - 1)),
        _ => element.to_string(),
    }
}

pub fn elements(columns: &[Type], row: &[i64]) -> Vec<String> {
    columns.iter().zip(row).map(|(&of, &cell)| element(of, cell)).collect()
}

/// `P(a,1)` or `F(a) = 1`.
pub fn atom(name: &str, is_function: bool, cells: &[String]) -> String {
    match cells.split_last().filter(|_| is_function) {
        Some((value, arguments)) => format!("{} = {value}", applied(name, arguments.to_vec())),
        None => applied(name, cells.to_vec()),
    }
}

pub fn variables(variables: &[Variable]) -> String {
    joined(variables.iter().map(|variable| format!("x{}[{:?}]", variable.depth, variable.of)), " ")
}

fn sign(comparison: Comparison) -> &'static str {
    ["=", "~=", "<", "=<", ">", ">="][comparison as usize]
}

impl Symbol {
    pub fn atom(&self, row: &[i64]) -> String {
        atom(&self.name, self.kind != Kind::Predicate, &elements(&self.columns, row))
    }

    fn declaration(&self) -> String {
        let name = applied(&self.name, self.arguments().iter().map(|of| format!("{of:?}")));
        let range = self.range().map_or_else(String::new, |of| format!(" : {of:?}"));
        format!("{}{name}{range}", if self.kind == Kind::Partial { "partial " } else { "" })
    }

    fn table<'r>(&self, rows: impl IntoIterator<Item = &'r Row>) -> String {
        let row = |row: &Row| match elements(&self.columns, row).split_last() {
            None => "()".into(),
            Some((value, arguments)) if self.kind != Kind::Predicate => format!("{} -> {value}", arguments.join(",")),
            Some(_) => elements(&self.columns, row).join(","),
        };
        format!("{{{}}}", joined(rows.into_iter().map(row), "; "))
    }
}

impl Case {
    pub fn term(&self, term: &Term) -> String {
        match term {
            Term::Number(number) if *number < 0 => format!("({number})"),
            Term::Number(number) => number.to_string(),
            Term::Variable(variable) => format!("x{}", variable.depth),
            Term::Apply(symbol, arguments) => applied(&self.symbols[*symbol].name, self.terms(arguments)),
            Term::Arithmetic(operator, left, right) => {
                format!("({} {} {})", self.term(left), ["+", "-", "*", "/", "%"][*operator as usize], self.term(right))
            }
            Term::Negate(inner) => format!("(-{})", self.term(inner)),
            Term::Abs(inner) => format!("abs({})", self.term(inner)),
            Term::Square(inner) => format!("({} ^ 2)", self.term(inner)),
            Term::Aggregate(Aggregate::Count, bound, condition, _) => {
                format!("#{{{} : {}}}", variables(bound), self.formula(condition))
            }
            Term::Aggregate(kind, bound, condition, weight) => {
                let name = ["card", "sum", "prod", "min", "max"][*kind as usize];
                format!("{name}{{{} : {} : {}}}", variables(bound), self.formula(condition), self.term(weight))
            }
            Term::Least(of) => format!("MIN[:{of:?}]"),
            Term::Greatest(of) => format!("MAX[:{of:?}]"),
            Term::Nil => "Nil".into(),
            Term::Boxed(inner) => format!("Box({})", self.term(inner)),
            Term::Now => String::new(),
            Term::Start => "Start".into(),
            Term::Next(inner) => format!("Next({})", self.term(inner)),
        }
    }

    fn terms(&self, terms: &[Term]) -> Vec<String> {
        terms.iter().map(|term| self.term(term)).filter(|text| !text.is_empty()).collect()
    }

    pub fn formula(&self, formula: &Formula) -> String {
        match formula {
            Formula::Constant(truth) => truth.to_string(),
            Formula::Atom(symbol, arguments) => applied(&self.symbols[*symbol].name, self.terms(arguments)),
            Formula::Member(of, term) => format!("{of:?}({})", self.term(term)),
            Formula::Compare(comparison, left, right) => {
                format!("({} {} {})", self.term(left), sign(*comparison), self.term(right))
            }
            Formula::Not(inner) => format!("~{}", self.formula(inner)),
            Formula::Connect(connective, left, right) => {
                let sign = ["&", "|", "=>", "<=", "<=>"][*connective as usize];
                format!("({} {sign} {})", self.formula(left), self.formula(right))
            }
            Formula::Quantify(quantifier, bound, body) => {
                let sign = match quantifier {
                    Quantifier::All => "!".into(),
                    Quantifier::Some => "?".into(),
                    Quantifier::Counting(comparison, number) => format!("?{}{number} ", sign(*comparison)),
                };
                format!("({sign}{}: {})", variables(bound), self.formula(body))
            }
            Formula::EveryStep(time, body) => format!("(!{}: {})", variables(&[*time]), self.formula(body)),
        }
    }

    fn rule(&self, rule: &Rule) -> String {
        let symbol = &self.symbols[rule.symbol];
        let bound =
            if rule.variables.is_empty() { String::new() } else { format!("!{}: ", variables(&rule.variables)) };
        let head = atom(&symbol.name, symbol.kind != Kind::Predicate, &self.terms(&rule.head));
        format!("    {bound}{head} <- {}.", self.formula(&rule.body))
    }

    fn vocabulary(&self) -> Vec<String> {
        let mut lines = vec!["type Item", "type Part isa Item", "type Crate constructed from {Nil, Box(Item)}"];
        lines.extend(["type Small isa int", "type Wide isa int", "type Huge isa int"]);
        if self.clock != Clock::Timeless {
            lines.extend(["type Time isa nat", "Start : Time", "partial Next(Time) : Time"]);
        }
        lines.into_iter().map(String::from).chain(self.symbols.iter().map(Symbol::declaration)).collect()
    }

    fn theory(&self) -> Vec<String> {
        let definition = |rules: &Definition| format!("{{\n{}\n  }}", joined(rules.iter().map(|r| self.rule(r)), "\n"));
        let sentences = self.sentences.iter().map(|sentence| format!("{}.", self.formula(sentence)));
        sentences.chain(self.definitions.iter().map(definition)).collect()
    }

    fn listing(&self, of: Type) -> String {
        match self.domain(of) {
            all @ [first, .., last] if of.is_numeric() && (last - first) as usize + 1 == all.len() => {
                format!("{of:?} = {{{first}..{last}}}")
            }
            all => format!("{of:?} = {{{}}}", joined(all.iter().map(|&one| element(of, one)), "; ")),
        }
    }

    fn entries(&self, symbol: &Symbol) -> Vec<String> {
        let entry = |part: &str, rows: &Table| format!("{}{part} = {}", symbol.name, symbol.table(rows));
        match &symbol.given {
            Given::Nothing => Vec::new(),
            Given::Exactly(rows) => vec![entry("", rows)],
            Given::Partly { holds, fails, written } => {
                let unknown = &(&Table::from_iter(self.rows(&symbol.columns)) - holds) - fails;
                match written {
                    Written::TrueAndFalse if fails.is_empty() => vec![entry("<ct>", holds)],
                    Written::TrueAndFalse if holds.is_empty() => vec![entry("<cf>", fails)],
                    Written::TrueAndFalse => vec![entry("<ct>", holds), entry("<cf>", fails)],
                    Written::TrueAndUnknown => vec![entry("<ct>", holds), entry("<u>", &unknown)],
                    Written::FalseAndUnknown => vec![entry("<cf>", fails), entry("<u>", &unknown)],
                }
            }
        }
    }

    fn structure(&self) -> Vec<String> {
        let mut lines =
            [Type::Item, Type::Part, Type::Small, Type::Wide, Type::Huge].map(|of| self.listing(of)).to_vec();
        if self.clock == Clock::Given {
            let steps = self.domain(Type::Time).windows(2).map(|ends| format!("{} -> {}", ends[0], ends[1]));
            lines.extend([self.listing(Type::Time), "Start = 0".into(), format!("Next = {{{}}}", joined(steps, "; "))]);
        }
        lines.into_iter().chain(self.symbols.iter().flat_map(|symbol| self.entries(symbol))).collect()
    }

    pub fn text(&self) -> String {
        let block = |title: &str, lines: Vec<String>| format!("{title} {{\n  {}\n}}\n", lines.join("\n  "));
        block("vocabulary V", self.vocabulary())
            + &block("theory T : V", self.theory())
            + &block("structure S : V", self.structure())
    }
}
