//! Random theories, with or without time, and lines for a session.

use fastrand::Rng;

pub const WHOLE_STATE: [&str; 5] = ["{x : p(x)}", "{x : q(x)}", "{x y : r(x, y)}", "a", "{x y : h(x) = y}"];

#[derive(Debug)]
pub enum Line {
    Step(String),
    Change(String),
    Question(String),
}

pub struct Generator {
    random: Rng,
    is_over_time: bool,
    /// The predicates that a formula may read, with their arities.
    readable: Vec<(&'static str, usize)>,
    /// Those that it reads only where that is plain recursion, but for now and then.
    own: Vec<(&'static str, usize)>,
    reads_h: bool,
    /// What goes before a fluent's other arguments.
    time: &'static str,
}

const TIMELESS: [&str; 2] = ["e", "g"];

impl Generator {
    pub fn new(seed: u64, is_over_time: bool) -> Self {
        let time = if is_over_time { "t" } else { "" };
        Self { random: Rng::with_seed(seed), is_over_time, readable: Vec::new(), own: Vec::new(), reads_h: false, time }
    }

    fn apply(&self, name: &str, mut arguments: Vec<String>) -> String {
        if !TIMELESS.contains(&name) && !self.time.is_empty() {
            arguments.insert(0, self.time.into());
        }
        if arguments.is_empty() { name.into() } else { format!("{name}({})", arguments.join(", ")) }
    }

    fn term(&mut self, variables: &[String]) -> String {
        let variable = self.random.choice(variables).cloned().unwrap_or_else(|| "1".into());
        match self.random.u8(..24) {
            0 => self.random.u8(1..7).to_string(),
            1 => format!("f({variable})"),
            2 => format!("{variable} + 1"),
            3 if self.reads_h => self.apply("h", vec![variable]),
            _ => variable,
        }
    }

    fn formula(&mut self, variables: &[String], depth: u8, is_plain: bool) -> String {
        let inner = [variables, &[format!("v{}", variables.len())]].concat();
        let new = &inner[variables.len()];
        let part = |this: &mut Self, variables: &[String], stays_plain: bool| {
            let is_plain = is_plain && (stays_plain || this.random.u8(..12) == 0);
            this.formula(variables, depth - 1, is_plain)
        };
        match if depth == 0 { 20 } else { self.random.u8(..20) } {
            0..5 => format!("({} & {})", part(self, variables, true), part(self, variables, true)),
            5..7 => format!("({} | {})", part(self, variables, true), part(self, variables, true)),
            7..9 => format!("~{}", part(self, variables, false)),
            9..12 => format!("(?{new}[N]: {} & {})", part(self, &inner, true), part(self, &inner, true)),
            12 => format!("(!{new}[N]: {} => {})", part(self, &inner, false), part(self, &inner, false)),
            13 => format!("({} <=> {})", part(self, variables, false), part(self, variables, false)),
            14 | 15 => {
                let kind = self.random.choice(["sum", "sum", "min", "max"]).unwrap();
                let (condition, weight) = (part(self, &inner, false), self.term(&inner));
                let comparison = self.random.choice(["=", "<", ">="]).unwrap();
                format!("({kind}{{{new}[N] : {condition} : {weight}}} {comparison} {})", self.term(variables))
            }
            16 => {
                let comparison = self.random.choice(["=", "~=", "<"]).unwrap();
                format!("({} {comparison} {})", self.term(variables), self.term(variables))
            }
            _ => {
                let choices = [&self.readable[..], if is_plain { &self.own } else { &[] }].concat();
                let (name, arity) = self.random.choice(choices).unwrap();
                let arguments = (0..arity).map(|_| self.term(variables)).collect();
                self.apply(name, arguments)
            }
        }
    }

    /// `head` is the time of the head, if it has one.
    fn rule(&mut self, (name, arity): (&str, usize), head: &'static str, also: &str) -> String {
        let variables: Vec<String> = (0..arity).map(|at| format!("v{at}")).collect();
        let typed = variables.iter().map(|variable| format!("{variable}[N]"));
        let bound: Vec<String> = (self.time == "t").then(|| "t[Time]".into()).into_iter().chain(typed).collect();
        let quantifier = if bound.is_empty() { String::new() } else { format!("!{}: ", bound.join(" ")) };
        let body = self.formula(&variables, 2, true);

        let own = std::mem::replace(&mut self.time, head);
        let head = match name {
            "h" => format!("{} = v1", self.apply("h", variables[..1].to_vec())),
            _ => self.apply(name, variables),
        };
        self.time = own;
        format!("    {quantifier}{head} <- {also}{body}.\n")
    }

    fn definition(&mut self, symbols: &[(&'static str, usize)]) -> String {
        self.own = symbols.to_vec();
        let heads = symbols.iter().flat_map(|&symbol| [symbol; 2]);
        let rules: String = heads.map(|symbol| self.rule(symbol, self.time, "")).collect();
        self.readable.append(&mut self.own);
        format!("{{\n{rules}}}\n")
    }

    fn sentence(&mut self) -> String {
        let [first, second] = [(); 2].map(|()| self.formula(&["v0".into()], 1, false));
        let (time, third) = (if self.is_over_time { "t[Time] " } else { "" }, self.apply("g", vec!["v0".into()]));
        if self.random.bool() { format!("!{time}v0[N]: ~({first} & {second} & {third}).\n") } else { String::new() }
    }

    pub fn theory(&mut self) -> String {
        self.readable = vec![("e", 2), ("e", 2), ("g", 1)];
        if self.is_over_time {
            self.readable.extend([("c", 1), ("d", 2)]);
        }
        let mut theory = self.definition(&[("p", 1)]) + &self.definition(&[("q", 1), ("r", 2)]);
        let value = self.random.choice(["v1 = #{w[N] : e(v0, w)} & ", "v1 = f(v0) & ", "e(v0, v1) & g(v1) & g(v0) & "]);
        theory += &format!("{{\n{}}}\n", self.rule(("h", 2), self.time, value.unwrap()));
        self.reads_h = true;
        theory += &(self.definition(&[("a", 0)]) + &self.sentence());

        let mut symbols = "p(@N)\n q(@N)\n r(@N, N)\n partial h(@N) : N\n".to_owned();
        if self.is_over_time {
            symbols.insert_str(0, "type Time isa nat\n Start : Time\n partial Next(Time) : Time\n");
            symbols += "a(Time)\n c(@N)\n d(@N, N)\n";
            symbols += "put(@N, N)\n take(@N)\n press(Time)\n guard(Time)\n helper(@N)\n";
            theory += &self.steps();
        } else {
            symbols += "a\n";
            if self.random.u8(..5) == 0 {
                symbols += "chosen(N)\n";
                theory += &format!("!v0: chosen(v0) => {}.\n", self.formula(&["v0".into()], 0, false));
                theory += "(?x: g(x)) => ?x: chosen(x).\n";
            }
        }
        let symbols = symbols.replace('@', if self.is_over_time { "Time, " } else { "" });
        format!(
            "vocabulary V {{ type N isa int\n e(N, N)\n g(N)\n partial f(N) : N\n {symbols}}}\ntheory T : V {{\n{theory}}}\n"
        )
    }

    fn steps(&mut self) -> String {
        self.readable.extend([("put", 2), ("take", 1), ("press", 0)]);
        let mut theory = self.definition(&[("guard", 0)]) + &self.definition(&[("helper", 1)]) + &self.sentence();
        theory += "{\n    !x: c(Start, x) <- g(x).\n";
        theory += &self.rule(("c", 1), "Next(t)", "");
        if self.random.u8(..4) == 0 {
            theory += "    !t x y: c(t, y) <- c(t, x) & e(x, y).\n";
        }
        theory += "    !t x: c(Next(t), x) <- c(t, x) & ~take(t, x) & ~guard(t).\n}\n{\n";
        theory += &(self.rule(("d", 2), "Next(t)", "d(t, v0, v1) & ~take(t, v0) & ")
            + &self.rule(("d", 2), "Next(t)", "press(t) & "));
        theory += "    !t x y: d(Next(t), x, y) <- put(t, x, y).\n}\n";
        match self.random.u8(..6) {
            0 => theory + "!t x: take(t, x) & g(x) => ~c(Next(t), x).\n",
            1 => theory + "!t: press(t) | ?x: take(t, x).\n",
            _ => theory,
        }
    }

    pub fn file(&mut self) -> String {
        self.theory() + "structure S : V { N = {1..4} e = {1,2; 2,3} g = {} f = {1->2; 3->3} }\n"
    }

    fn element(&mut self) -> u8 {
        if self.random.u8(..30) == 0 { self.random.u8(5..7) } else { self.random.u8(1..5) }
    }

    fn literal(&mut self) -> String {
        let (x, y, sign) = (self.element(), self.element(), self.random.choice(["", "~"]).unwrap());
        match self.random.u8(..40) {
            0 => format!("{sign}N({})", x + 2),
            1..6 => format!("{sign}(f({x}) = {y})"),
            6..9 if self.is_over_time => format!("{sign}c({x})"),
            6..18 => format!("{sign}g({x})"),
            _ => format!("{sign}e({x}, {y})"),
        }
    }

    fn line(&mut self) -> Line {
        let (x, y) = (self.element(), self.element());
        match self.random.u8(..if self.is_over_time { 16 } else { 8 }) {
            0..4 => Line::Change(self.literal()),
            4 => Line::Change(format!("{} & {}", self.literal(), self.literal())),
            5 => Line::Question(self.random.choice(WHOLE_STATE).unwrap().into()),
            6 => Line::Question(format!("p({x}) | r({x}, {y})")),
            7 => Line::Question(format!("{{v0[N] : {}}}", self.formula(&["v0".into()], 2, false))),
            _ => {
                let mut inputs = vec![format!("put({x}, {y})"), format!("take({y})"), "press".into()];
                inputs.retain(|_| self.random.u8(..5) < 2);
                Line::Step(if inputs.is_empty() { "true".into() } else { inputs.join(" & ") })
            }
        }
    }

    pub fn lines(&mut self, count: usize) -> Vec<Line> {
        self.time = "";
        self.readable.retain(|(name, _)| !["put", "take", "press", "guard", "helper"].contains(name));
        (0..count).map(|_| self.line()).collect()
    }
}
