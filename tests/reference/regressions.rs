//! Theories on which the engine and the reference once disagreed, cut down.

use kleene::{Expansion, KnowledgeBase, Problem, Selection};

fn problem(vocabulary: &str, theory: &str) -> Problem {
    let text = format!(
        "vocabulary V {{
{}
}}
theory T : V {{ {theory} }}",
        vocabulary.replace(
            ", ", "
"
        )
    );
    KnowledgeBase::parse(&text).unwrap().problem(&Selection::default()).unwrap()
}

fn count(vocabulary: &str, theory: &str) -> String {
    problem(vocabulary, theory).expand(&Expansion::default()).unwrap().total().unwrap().digits
}

#[test]
fn an_undecided_aggregate_spans_the_gaps_between_its_values() {
    assert_eq!(count("P", "{ P <- max{: P : 0} ~= -2. }"), "0");
    assert_eq!(count("P", "{ P <- prod{: P : 3} ~= 2. }"), "0");
    assert_eq!(count("P", "{ P <- prod{: P : 3} ~= 4. }"), "1");
}

#[test]
fn a_count_may_have_an_atom_and_its_negation() {
    assert_eq!(count("P, Q, R", "#(P, ~P, Q, R) =< 1."), "2");
    assert_eq!(count("P, Q, R", "#(P, ~P, Q, ~Q, R) =< 1."), "0");
}

#[test]
fn a_few_large_weights_make_few_cases() {
    assert_eq!(count("P, Q", "(sum{: P : 1000000001} + sum{: Q : 2000000000}) % 2 = 1."), "2");
}

#[test]
fn infinity_is_not_moved_across_a_comparison() {
    let theory = "?x[N]: x + min{: false : 1} >= min{: false : 1}.";
    assert_eq!(count("type N = {1..3} isa int", theory), "1");
}

#[test]
fn an_explanation_does_not_deny_rows_that_are_open() {
    let problem = problem("type N = {1..3} isa int, P(N), Q, R", "{ P(1) <- Q. R <- ?x: P(x) & 2 * x > 3. }");
    let explanation = problem.why("R", Some(0)).unwrap();
    assert_eq!(explanation.value(), Some(false));
    assert!(!explanation.to_string().contains("there is no P(_)"), "{explanation}");
}

#[test]
fn a_product_that_overflows_is_only_compared_with_what_fits() {
    let (vocabulary, product) = ("type N = {1..2} isa int, P(N)", "prod{x : P(x) : 4000000000}");
    assert_eq!(count(vocabulary, &format!("{product} > 4000000000.")), "1");
    for theory in [format!("{product} = prod{{x : P(x) : 5000000000}}."), format!("{product} % 2 = 0.")] {
        let error = problem(vocabulary, &theory).expand(&Expansion::default()).err().expect("an overflow");
        assert!(error.to_string().contains("overflow"), "{error}");
    }
}
