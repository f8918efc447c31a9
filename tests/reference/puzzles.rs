//! Random puzzles with some thousands of assignments: large enough for cuts, cores and counting by components. Each
//! constraint comes as text and as a function, so that trying every assignment gives the answers.

use fastrand::Rng;

type Comparison = fn(&i64, &i64) -> bool;
type Value = Box<dyn Fn(&[i64]) -> i64>;

/// A term, or a sentence with the value 1 where it holds.
struct Expression {
    text: String,
    value: Value,
}

fn expression(text: String, value: impl Fn(&[i64]) -> i64 + 'static) -> Expression {
    Expression { text, value: Box::new(value) }
}

fn sentence(text: String, holds: impl Fn(&[i64]) -> bool + 'static) -> Expression {
    expression(text, move |x| holds(x).into())
}

/// The unknown is `x`: a predicate of the items, or a function from them to `values`.
pub struct Puzzle {
    pub items: usize,
    pub values: std::ops::Range<i64>,
    symbols: String,
    tables: String,
    sentences: Vec<Expression>,
    cost: Expression,
}

fn compared(rng: &mut Rng, term: Expression, bound: i64) -> Expression {
    let comparisons: [(&str, Comparison); 6] =
        [("=<", i64::le), ("=<", i64::le), (">=", i64::ge), (">", i64::gt), ("~=", i64::ne), ("=", i64::eq)];
    let (sign, holds) = comparisons[rng.usize(..6)];
    sentence(format!("{} {sign} {bound}", term.text), move |x| holds(&(term.value)(x), &bound))
}

fn either(a: Expression, b: Expression) -> Expression {
    expression(format!("({} | {})", a.text, b.text), move |x| (a.value)(x).max((b.value)(x)))
}

/// The nodes that paths from node 0 reach.
fn reached(nodes: usize, edges: &[(usize, usize)]) -> usize {
    let mut seen = 1usize;
    for _ in 0..nodes {
        edges.iter().for_each(|&(from, to)| seen |= (seen >> from & 1) << to);
    }
    seen.count_ones() as usize
}

impl Puzzle {
    pub fn new(rng: &mut Rng) -> Self {
        let is_predicate = rng.bool();
        let low = if is_predicate || rng.bool() { 0 } else { rng.i64(-4..3) };
        let (items, values) =
            if is_predicate { (rng.usize(10..=14), 2) } else { [(5, 5), (5, 7), (6, 6), (3, 30)][rng.usize(..4)] };
        let (symbols, tables, sentences) = Default::default();
        let cost = expression(String::new(), |_| 0);
        let mut puzzle = Self { items, values: low..low + values, symbols, tables, sentences, cost };
        for _ in 0..rng.usize(1..=4) {
            let sentence = if is_predicate { puzzle.about_choices(rng) } else { puzzle.about_values(rng) };
            puzzle.sentences.push(sentence);
        }
        puzzle.cost = puzzle.total(rng);
        puzzle
    }

    fn is_predicate(&self) -> bool {
        self.values == (0..2)
    }

    /// Declares and fills a table, and gives its name.
    fn table(&mut self, signature: &str, rows: impl Iterator<Item = String>) -> String {
        let name = format!("t{}", self.tables.lines().count());
        self.symbols += &format!("{name}{signature}\n");
        self.tables += &format!("{name} = {{{}}}\n", rows.collect::<Vec<_>>().join("; "));
        name
    }

    fn pairs(&mut self, rng: &mut Rng) -> (String, Vec<(usize, usize)>) {
        let percent = if self.is_predicate() { rng.u32(5..40) } else { [30, 60, 100][rng.usize(..3)] };
        let all = (0..self.items).flat_map(|a| (0..a).map(move |b| (b, a)));
        let pairs: Vec<_> = all.filter(|_| rng.u32(..100) < percent).collect();
        (self.table("(Item, Item)", pairs.iter().map(|(a, b)| format!("{a},{b}"))), pairs)
    }

    /// A sum over all items, or their greatest value.
    fn total(&mut self, rng: &mut Rng) -> Expression {
        let weights = [1..2, 1..9, 10..99, -20..20, -99..-9][rng.usize(..5)].clone();
        let (low, values) = (self.values.start, self.values.clone());
        if !self.is_predicate() && rng.u32(..4) == 0 {
            return expression("max{i[Item] : true : x(i) + i}".into(), |x| {
                (0..).zip(x).map(|(i, x)| i + x).max().unwrap()
            });
        } else if !self.is_predicate() && rng.bool() {
            let prices: Vec<Vec<i64>> =
                (0..self.items).map(|_| values.clone().map(|_| rng.i64(weights.clone())).collect()).collect();
            let rows = prices
                .iter()
                .enumerate()
                .flat_map(|(i, own)| values.clone().zip(own).map(move |(v, price)| format!("{i},{v}->{price}")));
            let text = format!("sum{{i[Item] : true : {}(i, x(i))}}", self.table("(Item, Value) : int", rows));
            return expression(text, move |x| x.iter().zip(&prices).map(|(x, own)| own[(x - low) as usize]).sum());
        }
        let weights: Vec<i64> = (0..self.items).map(|_| rng.i64(weights.clone())).collect();
        let name = self.table("(Item) : int", weights.iter().enumerate().map(|(i, weight)| format!("{i}->{weight}")));
        let text = if self.is_predicate() {
            format!("sum{{i : x(i) : {name}(i)}}")
        } else {
            format!("sum{{i[Item] : true : {name}(i) * x(i)}}")
        };
        expression(text, move |x| x.iter().zip(&weights).map(|(x, weight)| x * weight).sum())
    }

    fn bounded_total(&mut self, rng: &mut Rng) -> Expression {
        let total = self.total(rng);
        let some: Vec<i64> = (0..self.items).map(|_| rng.i64(self.values.clone())).collect();
        let bound = (total.value)(&some);
        compared(rng, total, bound)
    }

    fn about_choices(&mut self, rng: &mut Rng) -> Expression {
        let items = self.items;
        match rng.u32(..7) {
            0 | 1 => self.bounded_total(rng),
            2 => either(self.bounded_total(rng), self.bounded_total(rng)),
            3 => {
                let (name, pairs) = self.pairs(rng);
                sentence(format!("!a b: {name}(a, b) => ~(x(a) & x(b))"), move |x| {
                    pairs.iter().all(|&(a, b)| x[a] + x[b] < 2)
                })
            }
            4 => {
                let (name, pairs) = self.pairs(rng);
                let is_covered = move |x: &[i64], i: usize| {
                    x[i] == 1 || pairs.iter().any(|&(a, b)| (a == i && x[b] == 1) || (b == i && x[a] == 1))
                };
                sentence(format!("!a: x(a) | ?b: x(b) & ({name}(a, b) | {name}(b, a))"), move |x| {
                    (0..items).all(|i| is_covered(x, i))
                })
            }
            5 => {
                let ((name, pairs), most) = (self.pairs(rng), rng.i64(1..3));
                let chosen = move |x: &[i64], i: usize| {
                    pairs.iter().filter(|pair| pair.0 == i).map(|pair| x[pair.1]).sum::<i64>()
                };
                sentence(format!("!a: #{{b : {name}(a, b) & x(b)}} =< {most}"), move |x| {
                    (0..items).all(|i| chosen(x, i) <= most)
                })
            }
            _ => {
                let edges: Vec<(usize, usize)> = (0..items).map(|i| (rng.usize(..5), 1 + i % 4)).collect();
                let name = self
                    .table("(Item, Item, Item)", edges.iter().enumerate().map(|(i, (a, b))| format!("{i},{a},{b}")));
                let seen = format!("{name}_seen");
                self.symbols += &format!("{seen}(Item)\n");
                let text = format!(
                    "{{ {seen}(0). !i a b: {seen}(b) <- {seen}(a) & {name}(i, a, b) & x(i). }} !a: a < 5 => {seen}(a)"
                );
                sentence(text, move |x| {
                    reached(5, &edges.iter().zip(x).filter(|it| *it.1 == 1).map(|it| *it.0).collect::<Vec<_>>()) == 5
                })
            }
        }
    }

    fn about_values(&mut self, rng: &mut Rng) -> Expression {
        let (items, gap) = (self.items, rng.i64(1..=(self.values.end - self.values.start) / 4));
        let mut for_pairs = |rng: &mut Rng, text: String, holds: fn(i64, i64, i64, i64) -> bool| {
            let (name, pairs) = self.pairs(rng);
            sentence(format!("!a b: {name}(a, b) => {text}"), move |x| {
                pairs.iter().all(|&(a, b)| holds(x[a], x[b], (b - a) as i64, gap))
            })
        };
        match rng.u32(..10) {
            0 | 1 => for_pairs(rng, "x(a) ~= x(b)".into(), |a, b, _, _| a != b),
            2 => for_pairs(rng, "x(a) + a ~= x(b) + b".into(), |a, b, apart, _| a != b + apart),
            3 => for_pairs(rng, "abs(x(a) - x(b)) ~= b - a".into(), |a, b, apart, _| (a - b).abs() != apart),
            4 => for_pairs(rng, format!("x(a) + {gap} =< x(b) | x(a) - x(b) >= {gap}"), |a, b, _, gap| {
                (a - b).abs() >= gap
            }),
            5 => for_pairs(rng, format!("x(a) - {gap} =< x(b)"), |a, b, _, gap| a - gap <= b),
            6 => either(self.bounded_total(rng), self.bounded_total(rng)),
            7 if self.values == (0..items as i64) => {
                let seen = self.table("(Item)", std::iter::empty()) + "_seen";
                self.symbols += &format!("{seen}(Item)\n");
                let text = format!("{{ {seen}(x(0)). !a: {seen}(x(a)) <- {seen}(a). }} !a: {seen}(a)");
                let edges = |x: &[i64]| x.iter().enumerate().map(|(a, &b)| (a, b as usize)).collect::<Vec<_>>();
                sentence(text, move |x| x.contains(&0) && reached(items, &edges(x)) == items)
            }
            _ => self.bounded_total(rng),
        }
    }

    pub fn text(&self) -> String {
        let Self { items, values, symbols, tables, .. } = self;
        let unknown = if self.is_predicate() { "x(Item)" } else { "x(Item) : Value" };
        let sentences: String = self.sentences.iter().map(|sentence| format!("{}.\n", sentence.text)).collect();
        format!(
            "vocabulary V {{\ntype Item isa int\ntype Value isa int\n{unknown}\n{symbols}}}\ntheory T : V {{\n{sentences}}}\n\
            structure S : V {{\nItem = {{0..{}}}\nValue = {{{}..{}}}\n{tables}}}\nterm Cost : V {{ {} }}",
            items - 1,
            values.start,
            values.end - 1,
            self.cost.text
        )
    }

    /// Each solution, with its cost.
    pub fn solutions(&self) -> Vec<(Vec<i64>, i64)> {
        let base = self.values.end - self.values.start;
        let assignment = |number: i64| {
            (0..self.items as u32).map(|i| self.values.start + number / base.pow(i) % base).collect::<Vec<_>>()
        };
        let all = (0..base.pow(self.items as u32)).map(assignment);
        let solutions = all.filter(|x| self.sentences.iter().all(|sentence| (sentence.value)(x) == 1));
        solutions.map(|x| ((self.cost.value)(&x), x)).map(|(cost, x)| (x, cost)).collect()
    }

    /// The rows of `x`, as the engine's atoms.
    pub fn atoms(&self, x: &[i64]) -> impl Iterator<Item = String> {
        let is_predicate = self.is_predicate();
        let rows = x.iter().enumerate().filter(move |row| !is_predicate || *row.1 == 1);
        rows.map(move |(i, value)| match is_predicate {
            true => crate::print::atom("x", false, &[i.to_string()]),
            false => crate::print::atom("x", true, &[i.to_string(), value.to_string()]),
        })
    }
}
