//! The typed library, as another crate meets it. These tests need no feature.

use kleene::{Atom, Cause, ErrorKind, Expansion, Facts, KnowledgeBase, Limit, Mode, Pass, Problem, Result, Value};

const GRAPH: &str = "vocabulary V {
    type Node
    type Colour constructed from {red, green}
    type Tag constructed from {tag(Colour, Node)}
    edge(Node, Node)
    path(Node, Node)
    colour(Node) : Colour
    marked(Tag)
}
theory T : V {
    { !x y: path(x, y) <- edge(x, y) | ?z: edge(x, z) & path(z, y). }
    !x y: edge(x, y) => colour(x) ~= colour(y).
}";

fn try_graph(facts: Facts) -> Result<Problem> {
    KnowledgeBase::parse(GRAPH)?.problem(&facts.into())
}

fn graph(edges: &[(&str, &str)]) -> Problem {
    try_graph(Facts::new().table("edge", edges.iter().copied()).empty("marked")).unwrap()
}

fn column(problem: &Problem, query: &str) -> Result<Vec<String>> {
    problem.query(query, Mode::default())?.read()?.collect()
}

fn cause<T>(outcome: Result<T>) -> Cause {
    outcome.err().expect("an error").cause()
}

#[test]
fn any_name_goes_in_and_comes_out_as_it_is() {
    for name in ["a) | true | edge(a", "\"", "x", "007", "", " a ", "Start", "a\\", "line\nbreak", "}", "1..3"] {
        let problem = graph(&[("a", name), ("b", "c")]);
        assert_eq!(column(&problem, "{y : path(\"a\", y)}").unwrap(), [name]);
        assert_eq!(column(&problem.with("who", name), "{x : path(x, who)}").unwrap(), ["a"]);
        assert_eq!(problem.holds(&Atom::new("path", ("a", name))).unwrap(), Some(true));
        assert_eq!(problem.holds(&Atom::new("path", ("b", name))).unwrap(), Some(false));
    }
}

#[test]
fn a_number_is_not_the_string_of_its_digits() {
    let problem = try_graph(Facts::new().table("edge", [(Value::from(1), Value::from("1"))]).empty("marked")).unwrap();
    assert_eq!(problem.holds(&Atom::new("edge", (1, "1"))).unwrap(), Some(true));
    assert_eq!(problem.holds(&Atom::new("edge", ("1", 1))).unwrap(), Some(false));
    assert_eq!(cause(column(&problem, "{x : ?y: edge(x, y)}")), Cause::Type);
}

#[test]
fn an_atom_that_varies_has_no_value_and_a_contradiction_no_answer() {
    let is_red = Atom::new("colour", ("a", "red"));
    assert_eq!(graph(&[("a", "b")]).holds(&is_red).unwrap(), None);

    let triangle = graph(&[("a", "b"), ("b", "c"), ("c", "a")]);
    assert_eq!(cause(triangle.holds(&is_red)), Cause::NoModel);
    assert_eq!(cause(column(&triangle, "{x : edge(x, x)}")), Cause::NoModel);
}

#[test]
fn partial_facts_leave_the_rest_open() {
    let facts = Facts::new().table("edge", [("a", "b"), ("c", "d")]).empty("marked").certain("colour", [("a", "red")]);
    let problem = try_graph(facts).unwrap();
    let is_green = |node: &str| problem.holds(&Atom::new("colour", (node, "green"))).unwrap();
    assert_eq!([is_green("a"), is_green("b"), is_green("c")], [Some(false), Some(true), None]);
}

#[test]
fn constructed_elements_are_built_and_taken_apart() {
    let tag = graph(&[("a", "b")]).construct("tag", ("red", "a")).unwrap();
    let problem = try_graph(Facts::new().table("edge", [("a", "b")]).table("marked", [tag])).unwrap();
    let read: Vec<Value> = problem.structure().read("marked").unwrap().collect::<Result<_>>().unwrap();
    let (constructor, arguments) = read[0].as_constructed().unwrap();
    assert_eq!((read.len(), constructor, arguments[1]), (1, "tag", "a".into()));
}

#[test]
fn a_few_of_countless_models_can_be_taken() {
    let facts = Facts::new().elements("Node", 0..200).empty("edge").empty("marked");
    let mut all = Expansion::default();
    all.most = None;
    let colours = |model: Result<kleene::Structure>| model?.read("colour")?.collect::<Result<Vec<(i64, String)>>>();
    let two: Vec<_> = try_graph(facts).unwrap().expand(&all).unwrap().take(2).map(|it| colours(it).unwrap()).collect();
    assert!(two[0].len() == 200 && two[0] != two[1]);
}

#[test]
fn a_step_is_made_of_atoms() {
    let today = KnowledgeBase::parse("include <examples/figure2>").unwrap().problem(&Default::default()).unwrap();
    let revocation = [Atom::new("action", ("WGD", "A", "B"))];
    let has_access = |problem: &Problem| problem.holds(&Atom::new("access_right", "C")).unwrap();
    assert_eq!([has_access(&today), has_access(&today.after(&revocation).unwrap())], [Some(true), Some(false)]);
    assert_eq!(today.simulate().unwrap().step(&revocation).unwrap().to_string(), "action(WGD,A,B)");
}

#[test]
fn errors_have_causes_and_name_no_flag() {
    let mut problem = graph(&[("a", "b")]);
    problem.settings_mut().limits.rows = 10;
    let two_theories =
        KnowledgeBase::parse("vocabulary V {} theory A : V {} theory B : V {} structure S : V {}").unwrap();
    let errors = [
        (KnowledgeBase::load(["no/such/file.idp"]).err(), Cause::Io),
        (KnowledgeBase::parse("vocabulary {").err(), Cause::Syntax),
        (two_theories.problem(&Default::default()).err(), Cause::Ambiguous),
        (try_graph(Facts::new().empty("egde")).err(), Cause::UnknownName),
        (try_graph(Facts::new().table("edge", ["a"])).err(), Cause::Type),
        (try_graph(Facts::new().table("colour", [("a", "blue")])).err(), Cause::NotAnElement),
        (problem.holds(&Atom::new("edge", ("a", "nobody"))).err(), Cause::NotAnElement),
        (column(&problem, "{n[int] : 0 < n < 1000}").err(), Cause::Limit(Limit::Rows)),
    ];
    for (error, cause) in errors {
        let error = error.unwrap_or_else(|| panic!("no error for {cause:?}"));
        assert_eq!(error.cause(), cause, "{error}");
        assert!(error.kind() != ErrorKind::Internal && !error.to_string().contains(" --"), "{error}");
    }
}

#[test]
fn the_program_prints_after_each_pass() {
    let base = KnowledgeBase::parse(
        &GRAPH.replace("!x y: edge(x, y) => c", "!x y: edge(x, y) => x < y. !x y: edge(x, y) => c"),
    );
    let problem = base.unwrap().problem(&Facts::new().elements("Node", 1..=3).into()).unwrap();
    let texts: Vec<String> = Pass::ALL.iter().map(|&(pass, _)| problem.program_text(pass, None).unwrap()).collect();
    assert!(texts.iter().all(|text| text.contains("path(x, y) <-")), "{texts:?}");
    assert!(texts[1] != texts[2]);
}

#[test]
fn a_name_that_a_constant_has_too_is_not_that_constant() {
    let base = KnowledgeBase::parse("vocabulary V { type T\n Owner : T } theory A : V {}").unwrap();
    let problem = base.problem(&Facts::new().elements("T", ["Ana", "Owner"]).value("Owner", "Ana").into()).unwrap();
    for question in ["who = Owner", "Owner = who"] {
        let is_owner = |who: &str| problem.with("who", who).query(question, Mode::default()).unwrap();
        assert_eq!([is_owner("Ana"), is_owner("Owner")], [true, false].map(|it| kleene::Answer::Truth(Some(it))));
    }
}
