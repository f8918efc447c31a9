//! The solver against trying everything, on random constraints over a few variables.

use super::*;

const BOOLEANS: usize = 5;
const INTEGERS: usize = 3;
const HIGH: i64 = 4;

/// Where the guard holds, the literals' weights and the integers' multiples add up to `most` or less.
struct Constraint {
    guard: Literal,
    literals: Vec<(Literal, i64)>,
    integers: Vec<(Integer, i64)>,
    most: i64,
}

impl Constraint {
    fn allows(&self, holds: &dyn Fn(Literal) -> bool, value: &dyn Fn(Integer) -> i64) -> bool {
        let weights = self.literals.iter().filter(|term| holds(term.0)).map(|term| term.1);
        let total: i64 = weights.chain(self.integers.iter().map(|&(it, factor)| factor * value(it))).sum();
        !holds(self.guard) || total <= self.most
    }
}

fn random_constraint(random: &mut fastrand::Rng, solver: &mut Solver) -> Constraint {
    let literal = |random: &mut fastrand::Rng| Literal::of(random.usize(1..=BOOLEANS)).signed(random.bool());
    let guard = if random.u8(..4) == 0 { Literal::TRUE } else { literal(random) };
    let (size, most) = (random.usize(1..=4), random.i64(-2..4));
    if random.u8(..3) == 0 {
        let literals: Vec<_> = (0..size).map(|_| (literal(random), random.i64(-3..=3))).collect();
        solver.add_weights(guard, &literals.iter().map(|&(it, weight)| (it, -weight)).collect::<Vec<_>>(), -most);
        return Constraint { guard, literals, integers: Vec::new(), most };
    }
    let term = |_| (Integer(random.u32(..2 * INTEGERS as u32)), random.choice([1, 1, 1, 2, -3]).unwrap());
    let integers: Vec<_> = (0..size).map(term).collect();
    solver.add_linear(guard, &integers, most);
    Constraint { guard, literals: Vec::new(), integers, most }
}

#[test]
fn it_finds_a_model_just_where_there_is_one() {
    let mut outcomes = [0, 0];
    for seed in 0..400 {
        let (mut random, mut solver) = (fastrand::Rng::with_seed(seed), Solver::new());
        let booleans: Vec<Literal> = (0..BOOLEANS).map(|_| solver.new_variable()).collect();
        for _ in 0..INTEGERS {
            let integer = solver.new_integer(0, HIGH);
            solver.keep_low(if random.bool() { integer } else { -integer });
        }
        let constraints: Vec<Constraint> = (0..7).map(|_| random_constraint(&mut random, &mut solver)).collect();

        for _ in 0..6 {
            let assumed: Vec<Literal> =
                (0..2).map(|_| random.choice(&booleans).unwrap().signed(random.bool())).collect();
            let has_model = |assumed: &[Literal]| {
                (0..(HIGH + 1).pow(INTEGERS as u32) << BOOLEANS).any(|code| {
                    let holds = |it: Literal| ((code << 1 | 1) >> it.variable() & 1 == 1) == it.is_positive();
                    let digit = |it: Integer| (code >> BOOLEANS) / (HIGH + 1).pow(it.0 / 2) % (HIGH + 1);
                    let value = |it: Integer| if it.is_positive() { digit(it) } else { -digit(it) };
                    assumed.iter().all(|&it| holds(it)) && constraints.iter().all(|it| it.allows(&holds, &value))
                })
            };
            let is_found = solver.solve(&assumed, Budget::until(u64::MAX), &mut Unguided) == Status::Model;
            outcomes[usize::from(is_found)] += 1;
            if is_found {
                let is_met = |it: &Constraint| it.allows(&|it| solver.is_true(it), &|it| solver.value(it));
                assert!(constraints.iter().all(is_met) && assumed.iter().all(|&it| solver.is_true(it)), "seed {seed}");
            } else {
                assert!(
                    solver.core().iter().all(|it| assumed.contains(it)) && !has_model(solver.core()),
                    "seed {seed}"
                );
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 300), "{outcomes:?}");
}

#[test]
fn a_cycle_of_differences_is_refuted_at_once_however_wide_the_range() {
    let mut solver = Solver::new();
    let [x, y, z] = [(); 3].map(|()| solver.new_integer(0, 1 << 40));
    for (earlier, later) in [(x, y), (y, z), (z, x)] {
        solver.add_linear(Literal::TRUE, &[(earlier, 1), (later, -1)], -1);
    }
    assert_eq!(solver.solve(&[], Budget::until(1_000), &mut Unguided), Status::NoModel);
}

#[test]
fn pigeons_do_not_fit_into_fewer_holes() {
    let mut solver = Solver::new();
    let pigeons: Vec<Vec<Literal>> = (0..9).map(|_| (0..8).map(|_| solver.new_variable()).collect()).collect();
    pigeons.iter().for_each(|holes| solver.add_clause(holes));
    for hole in 0..8 {
        solver.add_at_most_one(&pigeons.iter().map(|holes| holes[hole]).collect::<Vec<_>>());
    }
    assert_eq!(solver.solve(&[], Budget::until(u64::MAX), &mut Unguided), Status::NoModel);
    assert!(solver.conflicts > 3_000, "it is to reach the reductions");
}
