//! Encodings that only larger or particular theories reach, against answers that are worked out here.

use crate::support::{Folder, Random, run};

fn shortest_tour(distances: &[Vec<usize>], path: &mut Vec<usize>) -> usize {
    let last = path[path.len() - 1];
    let unvisited: Vec<usize> = (0..distances.len()).filter(|city| !path.contains(city)).collect();
    let through = |city: usize| {
        path.push(city);
        let rest = shortest_tour(distances, path);
        path.pop();
        distances[last][city] + rest
    };
    unvisited.into_iter().map(through).min().unwrap_or(distances[last][0])
}

#[test]
fn the_cheapest_tour_is_found_with_and_without_a_diagram() {
    let theory = "vocabulary V {\ntype City = {0..6} isa int\ndistance(City, City) : int\ngo(City, City)\nseen(City)\n}
        theory T : V {
            !x: ?1 y: go(x, y).  !y: ?1 x: go(x, y).  !x: seen(x).
            { !y: seen(y) <- go(0, y) | ?x: seen(x) & go(x, y). }
        }
        term Length : V { sum{x y : go(x, y) : distance(x, y)} }";
    let folder = Folder::with("tour.idp", theory);
    for seed in 1..=6 {
        let mut random = Random(seed);
        let distances: Vec<Vec<usize>> = (0..7).map(|_| (0..7).map(|_| random.below(40)).collect()).collect();
        let rows: Vec<String> =
            (0..49).map(|at| format!("{},{}->{}", at / 7, at % 7, distances[at / 7][at % 7])).collect();
        let line = format!("expand tour.idp --minimize Length --format json --set 'distance = {{{}}}'", rows.join(";"));
        for option in ["", "--disable diagrams"] {
            let cost = folder.run(&format!("{line} {option}")).exits(0).json()["cost"].as_u64();
            assert_eq!(cost, Some(shortest_tour(&distances, &mut vec![0]) as u64), "{line} {option}");
        }
    }
}

#[test]
fn a_distance_between_open_terms_is_compared_exactly() {
    let folder = Folder::with("v.idp", "vocabulary V {\ntype N = {1..6} isa int\nq(N) : N\npartial a : N\nb : N\n}");
    let queens = "!x y: x < y => q(x) ~= q(y) & abs(q(x) - q(y)) ~= y - x";
    folder.run(&format!("expand v.idp --count --show q --assume '{queens}'")).is("4\n");
    // Where `a` is undefined, `=` is false and `~=` true.
    for (sentence, count) in
        [("abs(a - b) = 2", 8), ("abs(a - b) ~= 2", 34), ("0 = abs(2 * a - b)", 3), ("abs(a - b) = -1", 0)]
    {
        folder.run(&format!("expand v.idp --count --show a,b --assume '{sentence}'")).is(&format!("{count}\n"));
    }
}

#[test]
fn a_sentence_that_is_too_large_is_refused_before_any_other_is_grounded() {
    let theory = "vocabulary V {\ntype N = {1..2000} isa int\nlink(N, N)\n}
        theory T : V {\n?x y: link(x, y).\n!x y z w: link(x, y) & link(y, z) & link(z, w) => link(x, w).\n}";
    Folder::with("v.idp", theory)
        .run("expand v.idp --max-ground 5000000")
        .exits(3)
        .says("v.idp:7:")
        .says("2000 elements");
}

#[test]
fn a_loop_through_several_definitions_is_shown() {
    let state = "--set SOA=A --set 'neg_perm_start={}' --set 'pos_perm_start={A,B,TT; B,C,TT; C,B,TT}'";
    run(&format!("explain '<revocation_published>' {state} --do 'action(WLD,A,B)'"))
        .exits(1)
        .prints("issued(1,A,C,TT) holds if can_actively_grant(1,B,TT) is false");
}

#[test]
fn a_stopped_minimisation_gives_its_best_model_and_both_bounds() {
    // Forty pigeons fit into forty holes at once, and the proof that fewer will not do is out of reach for a search alone.
    let theory = "vocabulary V {\ntype N = {1..40} isa int\nhole(N, N)\n}
        theory T : V { !p: ?h: hole(p, h).  !p q h: p < q & hole(p, h) => ~hole(q, h). }
        term Cost : V { #{h : ?p: hole(p, h)} }";
    let options = "--disable relaxation --disable symmetry --timeout 1.5 --format json";
    let run = Folder::with("v.idp", theory).run(&format!("expand v.idp --minimize Cost {options}"));
    let answer = run.exits(3).says("best cost 40, lower bound ").json();
    assert_eq!((answer["cost"].as_i64(), answer["models"].as_array().map(Vec::len)), (Some(40), Some(1)));
    assert!(answer["lower_bound"].as_i64().is_some_and(|bound| bound < 40), "{run}");
}

#[test]
fn a_sum_of_minima_is_linear_where_the_sets_cannot_be_empty() {
    let theory = "vocabulary V {\ntype N = {1..30} isa int\nopen(N)\n}
        term Cost : V { 7 * #{i : open(i)} + sum{j[N] : true : min{i : open(i) : 10 * abs(i - j)}} }";
    let folder = Folder::with("v.idp", theory);
    let line = "expand v.idp --minimize Cost --format json --assume '#{i : open(i)} = 2'";
    // Sites 8 and 23 each serve seven on either side.
    assert_eq!(folder.run(line).exits(0).json()["cost"], 14 + 10 * 4 * 28);
}
