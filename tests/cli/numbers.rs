//! Functions with too many values to list, against answers that are worked out here.

use crate::support::{Folder, Random, rows};

fn theory(declarations: &str, sentences: &str) -> Folder {
    let declarations = declarations.replace(';', "\n");
    Folder::with("t.idp", format!("vocabulary V {{\n{declarations}\n}}\ntheory T : V {{\n{sentences}\n}}"))
}

fn value(folder: &Folder, term: &str) -> Vec<String> {
    rows(&folder.run(&format!("query t.idp -q '{term}' --format json")).exits(0).json()["rows"])
}

#[test]
fn a_named_sum_is_minimised_and_its_models_are_told_apart_by_its_value() {
    let mut random = Random(1);
    let items: Vec<[usize; 2]> = (0..10).map(|_| [0; 2].map(|_| 10_000 + random.below(90_000))).collect();
    let total = |set: usize, column: usize| (0..10).map(|at| (set >> at & 1) * items[at][column]).sum::<usize>();
    let fitting = || (0..1 << 10).filter(|&set| total(set, 0) <= 200_000);
    let table = |column: usize| Vec::from_iter((0..10).map(|at| format!("{at}->{}", items[at][column]))).join(";");
    let folder = theory(
        "type I = {0..9} isa int; w(I) : nat; v(I) : nat; In(I); Weight : nat; Worth : int",
        "Weight =< 200000.  Weight = sum{i : In(i) : w(i)}.  { Worth = sum{i : In(i) : v(i)}. }",
    );
    let line = format!("expand t.idp --set 'w = {{{}}}' --set 'v = {{{}}}'", table(0), table(1));
    let cost = folder.run(&format!("{line} --minimize '-Worth' --format json")).exits(0).json()["cost"].as_i64();
    assert_eq!(cost, fitting().map(|set| -(total(set, 1) as i64)).min());
    let weights = std::collections::BTreeSet::from_iter(fitting().map(|set| total(set, 0)));
    folder.run(&format!("{line} --count --show Weight")).is(&format!("{}\n", weights.len()));
}

#[test]
fn a_schedule_over_a_long_horizon() {
    let folder = theory(
        "type Job = {1..4} isa int; type Tick = {0..2000000000} isa nat; start(Job) : Tick; End : Tick",
        "!j k: j < k => start(j) + 1000 * j =< start(k) | start(k) + 1000 * k =< start(j).
        End = max{j : true : start(j) + 1000 * j}.",
    );
    folder.run("expand t.idp --minimize End --count").is("24\n");
    folder.run("expand t.idp --minimize End --show End").prints("End = 10000");
}

#[test]
fn division_and_remainder_by_a_constant() {
    let types = "type N = {-1000000..1000000} isa int; x : N; y : N";
    let folder = theory(types, "x % 1000 = 7.  x / 3 > -1000.  5 - x / 7 >= 150.  y = 0.");
    let fits = |x: &i64| x.rem_euclid(1000) == 7 && *x > -3000 && *x <= -145 * 7;
    folder.run("expand t.idp --count").is(&format!("{}\n", (-1_000_000..=1_000_000).filter(fits).count()));
    let rules = "{ y = 0 <- x < 10000.  y = 7500 + (x - 10000) / 4 <- x >= 10000. }  x - y = 40000.";
    assert_eq!(value(&theory(types, rules), "x"), ["60000"]);
}

#[test]
fn equations_give_unbounded_constants_their_values() {
    assert_eq!(value(&theory("a : nat; b : nat", "a + b = 35.  2 * a + 4 * b = 94."), "a"), ["23"]);
    assert_eq!(value(&theory("a : float; b : float", "b = a / 2.  a = 80.5."), "b"), ["40.25"]);
    assert_eq!(value(&theory("p; a : int", "(p & a = 10) | (~p & a = 20)."), "a"), [""; 0]);
    let averaged = "Mean = Total / #{x : P(x)}.  Total = sum{x : P(x) : x}.";
    theory("type N = {1..3} isa int; P(N); Total : int; Mean : int", averaged).run("expand t.idp --count").is("5\n");
    theory("a : int", "a > 5.").run("expand t.idp").exits(2).says("`a` needs a range");
}

#[test]
fn an_equation_is_not_merged_into_a_definition() {
    let folder = theory("type N = {1..2} isa int; P(N); Size : int", "Size = #{x : P(x)}.  { !x: P(x) <- Size > 0. }");
    folder.run("expand t.idp --count").is("2\n");
}

#[test]
fn a_balance_over_time() {
    let folder = theory(
        "type Time isa nat; Start : Time; partial Next(Time) : Time; type Sum = {0..100000} isa nat;
        type Small = {0..500} isa nat; balance(Time) : Sum; deposit(Time) : Small",
        "{ balance(Start) = 1000.  !t: balance(Next(t)) = balance(t) + deposit(t). }",
    );
    folder.run("plan t.idp --goal 'balance = 2499' --steps 4 --all --assume 'deposit > 498'").prints("3 plans:");
    folder.run("verify t.idp --invariant 'balance >= 1000'").exits(0);
    folder.run("verify t.idp --invariant 'balance < 70000'").exits(1);
}

#[test]
fn a_table_bounds_a_distance_in_each_branch() {
    let apart = "!x y d: q(x, y) & d > 0 => ~q(x + d, y + d) & ~q(x + d, y - d).";
    let folder =
        theory("type N = {1..6} isa int; q(N, N)", &format!("!x: ?1 y: q(x, y).  !y: ?1 x: q(x, y).  {apart}"));
    folder.run("expand t.idp --count").is("4\n");
}

#[test]
fn sums_of_sums_stay_small() {
    let nested = (0..5).fold("1".to_owned(), |inner, at| format!("sum{{x{at}[N] : P(x{at}) : {inner}}}"));
    let theory = format!("vocabulary V {{ type N = {{1..4}} isa int\n P(N) }} theory T : V {{ {nested} = 243. }}");
    Folder::with("t.idp", theory + "structure S : V {}").run("expand t.idp --count --max-ground 200000").is("4\n");
}
