//! Random systems as text. The carried fluents start as open tables, so every state is a first state too.

use fastrand::Rng;

const VOCABULARY: &str = "LTCvocabulary V {
type Time isa nat
Start : Time
partial Next(Time) : Time
type E
type Sub isa E
type Big
type Level = {0..2} isa int
type Wide = {0..99} isa int
p0(E)
go(Time, E)
p(Time, E)
d(Time, E)
";
const MORE: &str = "link(E, E)\npartial f(E) : E\npartial c : Sub\npartial level(E) : Level\nrank(E) : Wide\n";

pub struct System {
    /// Whether it has functions, a subtype and numbers.
    is_rich: bool,
    /// Rules for `d`, rules for `p`, and sentences.
    parts: [Vec<String>; 3],
}

impl System {
    pub fn new(rng: &mut Rng, is_rich: bool) -> Self {
        let mut system = Self { is_rich, parts: Default::default() };
        for (kind, count) in [rng.usize(1..=2), rng.usize(1..=2), rng.usize(..2)].into_iter().enumerate() {
            system.parts[kind] = (0..count).map(|_| system.part(rng, kind)).collect();
        }
        system
    }

    /// The same, with one rule or sentence more, or another in the place of one.
    pub fn edited(&self, rng: &mut Rng) -> Self {
        let (mut parts, kind) = (self.parts.clone(), rng.usize(..3));
        if rng.bool() {
            parts[kind].pop();
        }
        parts[kind].insert(0, self.part(rng, kind));
        Self { parts, ..*self }
    }

    fn part(&self, rng: &mut Rng, kind: usize) -> String {
        match kind {
            0 => format!("!t x: d(t, x) <- {}.", self.formula(rng, &["p(t, ", "d(t, ", "d(t, "], 1, 2)),
            1 => format!("!t x: p(Next(t), x) <- {}.", self.formula(rng, &["p(t, ", "d(t, ", "go(t, "], 1, 2)),
            _ => {
                let atoms = [["p(t, ", "go(t, "], ["go(t, ", "d(Next(t), "], ["d(t, ", "p(t, "]][rng.usize(..3)];
                format!("!t[Time] x[E]: {} | {}.", self.formula(rng, &atoms, 1, 1), self.formula(rng, &atoms, 1, 1))
            }
        }
    }

    fn term(&self, rng: &mut Rng, variables: usize) -> String {
        let variable = ["x", "y", "z", "w"][rng.usize(..variables)];
        match rng.u32(..if self.is_rich { 12 } else { 1 }) {
            9 => format!("f({variable})"),
            10 => "c".into(),
            11 => ["\"a\"", "MIN[:E]"][rng.usize(..2)].into(),
            _ => variable.into(),
        }
    }

    /// `atoms` are the beginnings of those over time, and the first so many variables are in scope.
    pub fn formula(&self, rng: &mut Rng, atoms: &[&str], variables: usize, depth: usize) -> String {
        let [a, b] = [(); 2].map(|()| self.term(rng, variables));
        let (new, sign) = (["x", "y", "z", "w"][variables.min(3)], ["=", "~=", "<", ">="][rng.usize(..4)]);
        let inner = |rng: &mut Rng, more: usize| self.formula(rng, atoms, variables + more, depth - 1);
        match (depth, rng.u32(..12)) {
            (0, 7 | 8) if self.is_rich => format!("link({a}, {b})"),
            (0, 9) if self.is_rich => {
                format!("{} {sign} {}", ["x", "f(x)"][rng.usize(..2)], a.replace('"', "").replace('a', "c"))
            }
            (0, 10) if self.is_rich => format!("level({a}) + rank({b}) {sign} {}", rng.u32(..3)),
            (0, 11) if self.is_rich => {
                [format!("Sub({a})"), format!("level({a}) {sign} level({b})")][rng.usize(..2)].clone()
            }
            (0, _) => format!("{}{a})", atoms[rng.usize(..atoms.len())]),
            (_, 0..=2) => format!("({} & {})", inner(rng, 0), inner(rng, 0)),
            (_, 3) => format!("({} {} {})", inner(rng, 0), ["|", "=>", "<=>"][rng.usize(..3)], inner(rng, 0)),
            (_, 4) => format!("~({})", inner(rng, 0)),
            (_, 5 | 6) if self.is_rich => {
                format!("(?{new}[E]: link({new}, x) & {}{new}))", atoms[rng.usize(..atoms.len())])
            }
            (_, 5..=7) => format!(
                "({}{new}[{}]: {})",
                ["?", "!"][rng.usize(..2)],
                if self.is_rich && rng.bool() { "Sub" } else { "E" },
                inner(rng, 1)
            ),
            (_, 8) => format!("#{{{new}[E] : {}}} {sign} {}", inner(rng, 1), rng.u32(..3)),
            _ => self.formula(rng, atoms, variables, 0),
        }
    }

    pub fn text(&self) -> String {
        let [derived, carried, sentences] = self.parts.each_ref().map(|parts| parts.join("\n"));
        let more = if self.is_rich { MORE } else { "" };
        format!(
            "{VOCABULARY}{more}}}\ntheory T : V {{\n{{ {derived} }}\n{{ !x: p(Start, x) <- p0(x).\n{carried} }}\n{sentences}\n}}"
        )
    }
}
