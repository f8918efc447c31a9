//! Lua procedures, through the binary: IDP3's functions, errors, and what a script may not do.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// `T` has three models: `P` is {1}, {1, 2} or {1, 3}.
const BLOCKS: &str = r#"
vocabulary V {
    type N isa int
    type Colour constructed from {red, blue}
    P(N)
    Edge(N, N)
    Reach(N)
    paint(N) : Colour
}
vocabulary Out { extern V::Reach/1 }
theory T : V {
    P(1).
    ~(P(2) & P(3)).
    { Reach(1). !x y: Reach(y) <- Reach(x) & Edge(x, y). }
}
theory Three : V { P(3). }
theory All : V { !x: P(x). }
structure S : V { N = {1..3} Edge = {1,2; 3,1} paint = {1->red; 2->blue; 3->red} }
query Targets : V { {y : ?x: Edge(x, y)} }
term Missing : V { sum{x : ~P(x) : x} }

vocabulary W {
    a
    b
}
theory Choice : W { { a <- ~b. b <- ~a. } }
structure Nothing : W {}

LTCvocabulary L {
    type Time isa nat
    Start : Time
    partial Next(Time) : Time
    type Count isa nat
    press(Time)
    count(Time) : Count
}
theory Counter : L {
    {
        count(Start) = 0.
        !t: count(Next(t)) = count(t) + 1 <- press(t).
        !t: count(Next(t)) = count(t) <- ~press(t).
    }
    !t: press(t) => count(t) < 2.
}
theory Pressing : L { !t: press(t) <=> count(t) < 2. }
theory AtMostTwo : L { !t: count(t) =< 2. }
theory AtMostOne : L { !t: count(t) =< 1. }
structure Counts : L { Time = {0..3} Count = {0..5} }
"#;

struct Ran {
    code: Option<i32>,
    out: String,
    err: String,
}

fn kleene(folder: &Path, arguments: &[&str]) -> Ran {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kleene"));
    let output = command.args(arguments).current_dir(folder).stdin(Stdio::null()).output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap().replace("\r\n", "\n");
    Ran { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
}

fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn run(lua: &str) -> Ran {
    kleene(folder_with(&[("blocks.idp", BLOCKS)]).path(), &["blocks.idp", "-e", lua])
}

#[track_caller]
fn prints(lua: &str, expected: &str) {
    let ran = run(lua);
    assert_eq!((ran.code, ran.out.trim_end()), (Some(0), expected), "{lua}\n{}", ran.err);
}

#[track_caller]
fn fails(ran: &Ran, code: i32, words: &str) {
    assert_eq!(ran.code, Some(code), "{}{}", ran.out, ran.err);
    assert!(ran.err.contains(words), "no `{words}` in:\n{}", ran.err);
}

#[test]
fn nbmodels_bounds_the_list_of_models() {
    prints("print(#modelexpand(T, S))", "1");
    prints("stdoptions.nbmodels = 2 print(#modelexpand(T, S, nil))", "2");
    prints("stdoptions.nbmodels = 0 print(#modelexpand(T, S))", "3");
    prints("print(#allmodels(T, S), stdoptions.nbmodels)", "3\t1");
}

#[test]
fn one_model_or_none() {
    prints("print(onemodel(merge(T, Three), S)[V::P].ct)", "{ 1; 3 }");
    prints("print(onemodel(merge(T, All), S), sat(T, S), sat(merge(T, All), S))", "nil\ttrue\tfalse");
}

#[test]
fn an_output_vocabulary_keeps_only_its_symbols() {
    let expected = "structure  : Out {\n  N = { 1..3 }\n  Reach = { 1; 2 }\n}";
    prints("print(onemodel(T, S, Out))", expected);
}

#[test]
fn an_iterator_gives_each_model_once() {
    let lua = "local seen = {}
        for model in modelIterator(T, S) do seen[#seen + 1] = tostring(model[V::P].ct) end
        table.sort(seen) print(table.concat(seen))";
    prints(lua, "{ 1 }{ 1; 2 }{ 1; 3 }");
}

#[test]
fn minimize_gives_models_optimality_and_cost() {
    prints("local m, optimal, cost = minimize(T, S, Missing) print(m[1][V::P].ct, optimal, cost)", "{ 1; 3 }\ttrue\t2");
    prints("print(#minimize(merge(T, All), S, Missing))", "0");
}

#[test]
fn models_are_printed_as_idp3_prints_them() {
    let expected = "Number of models: 1
Model 1
=======
structure  : V {
  N = { 1..3 }
  Edge = { 1,2; 3,1 }
  P = { 1; 3 }
  Reach = { 1; 2 }
  paint = { 1->red; 2->blue; 3->red }
}";
    prints("printmodels(allmodels(merge(T, Three), S))", expected);
    prints("printmodels(modelexpand(merge(T, All), S))", "Unsatisfiable\nNumber of models: 0");
}

#[test]
fn queries_and_values() {
    prints("print(query(Targets, S))", "{ 1; 2 }");
    prints("print(value(Three, S), value(Missing, S))", "nil\tnil");
    prints(
        "local m = onemodel(merge(T, Three), S) print(value(Missing, m), value(T, m), value(All, m))",
        "2\ttrue\tfalse",
    );
}

#[test]
fn definitions_are_worked_out_in_a_copy() {
    for function in ["calculatedefinitions", "refinedefinitions"] {
        prints(
            &format!("local r = {function}(T, S)[V::Reach] print(r.ct, r.cf, #S[V::Reach].ct)"),
            "{ 1; 2 }\t{ 3 }\t0",
        );
    }
}

#[test]
fn propagation_gives_what_the_models_agree_on() {
    for function in ["propagate", "groundpropagate", "optimalpropagate"] {
        prints(&format!("local p = {function}(merge(T, Three), S)[V::P] print(p.ct, p.cf)"), "{ 1; 3 }\t{ 2 }");
        prints(&format!("print({function}(merge(T, All), S))"), "nil");
    }
}

#[test]
fn progression_gives_a_state_for_each_choice_of_inputs() {
    let lua = "stdoptions.nbmodels = 0
        local after = {}
        for _, state in ipairs(initialise(Counter, Counts)) do
            after[state[L_ss::press]()] = progress(Counter, state)[1][L_ss::count]()
        end
        print(after[false], after[true])";
    prints(lua, "0\t1");
}

#[test]
fn invariants() {
    prints("print(isinvariant(Counter, AtMostTwo, Counts), isinvariant(Counter, AtMostOne, Counts))", "true\tfalse");
}

#[test]
fn a_simulation_runs_until_it_is_told_to_stop() {
    let lua = "local function count(state) return state[L_ss::count]() end
        simulate_random(merge(Counter, Pressing), Counts,
            function(state) print(count(state)) end, function(state) return count(state) == 2 end)";
    prints(lua, "0\n1\n2");
}

#[test]
fn a_core_has_only_the_sentences_that_conflict() {
    let ran = run("local core = printunsatcore(merge(T, All), S) assert(not sat(core, S))");
    assert_eq!(ran.code, Some(0), "{}", ran.err);
    assert!(ran.out.contains("~(P(2) & P(3))") && ran.out.contains("!x: P(x)"), "{}", ran.out);
    assert!(!ran.out.contains("Reach"), "{}", ran.out);
}

#[test]
fn an_unsatisfiable_structure_has_only_the_facts_that_conflict() {
    let lua = "S[V::P].ct = {{1}, {2}, {3}} local u = unsatstructure(T, S) print(u[V::P].ct, #u[V::Edge].ct)";
    prints(lua, "{ 2; 3 }\t0");
}

#[test]
fn blocks_are_copied_compared_and_merged() {
    prints("local c = clone(S) print(equal(c, S)) maketrue(c[V::P], {2}) print(equal(c, S))", "true\nfalse");
    let lua = "local a, b = clone(S), clone(S)
        maketrue(a[V::P], {2}) makefalse(b[V::P], {3})
        local both = merge(a, b) print(both[V::P].ct, both[V::P].cf, isconsistent(both))";
    prints(lua, "{ 2 }\t{ 3 }\ttrue");
    prints("S[V::P].ct = {{1}} S[V::P].cf = {{1}} print(isconsistent(S))", "false");
}

#[test]
fn vocabularies_are_read_and_changed() {
    prints("print(name(getvocabulary(S))) setvocabulary(S, Out) print(name(getvocabulary(S)))", "V\nOut");
    let lua = "print(#gettypes(V), #getpredicates(V), name(getfunctions(V)[1]), name(gettyping(V::paint)[2]))";
    prints(lua, "2\t3\tpaint\tColour");
}

#[test]
fn a_structure_is_built_from_nothing() {
    let lua = "local s = newstructure(V, 'Built')
        s[V::N.type] = range(1, 4)
        s[V::Edge] = {{1, 4}, {4, 3}}
        print(name(s), onemodel(T, s)[V::Reach].ct)";
    prints(lua, "Built\t{ 1; 3; 4 }");
}

#[test]
fn a_table_has_four_parts() {
    let lua = "local p = S[V::P]
        maketrue(p, {1}) makefalse(p, {2}) print(p.ct, p.cf, p.pt, p.pf)
        print(p(1), p(2), p(3))
        makeunknown(p, {1}) print(p(1))";
    prints(lua, "{ 1 }\t{ 2 }\t{ 1; 3 }\t{ 2; 3 }\ntrue\tfalse\tnil\nnil");
}

#[test]
fn tables_and_types_are_walked() {
    prints("for row in tuples(S[V::paint].graph.ct) do io.write(row[1] .. row[2], ' ') end", "1red 2blue 3red");
    prints("for e in elements(S[V::Colour.type]) do print(e, e == S[V::paint](2)) end", "red\tfalse\nblue\ttrue");
    prints("local e = S[V::Edge].ct print(size(e), totable(e)[2][1], contains(e, {1, 2}))", "2\t3\ttrue");
}

#[test]
fn the_stable_semantics_is_an_option() {
    prints("print(#allmodels(Choice, Nothing))", "0");
    prints("stdoptions.stablesemantics = true print(#allmodels(Choice, Nothing))", "2");
}

#[test]
fn options_for_idp3s_engine_are_ignored_and_ours_are_checked() {
    prints("stdoptions.cpsupport = true stdoptions.verbosity.grounding = 2 print(#allmodels(T, S))", "3");
    fails(&run("stdoptions.nbmodels = -1"), 2, "stdoptions.nbmodels");
}

#[test]
fn an_error_gives_the_file_and_the_line() {
    let helper = "// One.\nprocedure helper() {\n    local none\n    return none.field\n}\n";
    let main = "include \"helper.idp\"\nprocedure main() { print('before') helper() }\n";
    let ran = kleene(folder_with(&[("helper.idp", helper), ("main.idp", main)]).path(), &["main.idp"]);
    fails(&ran, 2, "helper.idp:4");
    assert_eq!(ran.out, "before\n");
}

#[test]
fn a_wrong_argument_names_the_function() {
    fails(&run("modelexpand(S, T)"), 2, "`modelexpand`");
}

#[test]
fn a_function_that_we_lack_is_named() {
    fails(&run("tometa(T)"), 2, "`tometa` is a function of IDP3 that kleene does not have");
}

/// Each deed, with the flag that it needs.
const FENCED: &[(&str, &str)] = &[
    ("io.open('kept.txt', 'w')", "--allow-write"),
    ("io.open('new.txt', 'a')", "--allow-write"),
    ("io.open('kept.txt', 'r+')", "--allow-write"),
    ("io.output('new.txt')", "--allow-write"),
    ("io.tmpfile()", "--allow-write"),
    ("os.tmpname()", "--allow-write"),
    ("os.remove('kept.txt')", "--allow-write"),
    ("os.rename('kept.txt', 'new.txt')", "--allow-write"),
    ("os.execute('echo > new.txt')", "--allow-run"),
    ("io.popen('echo > new.txt')", "--allow-run"),
    ("package.loadlib('./kept.txt', 'f')", "--allow-run"),
    ("loadstring(string.dump(function() end))", "--allow-run"),
];

#[test]
fn a_refusal_names_its_flag_and_cannot_be_caught() {
    let folder = folder_with(&[("kept.txt", "kept")]);
    for (deed, flag) in FENCED {
        let caught = ["pcall(f)", "xpcall(f, tostring)", "coroutine.resume(coroutine.create(f))"];
        for call in std::iter::once("f()").chain(caught) {
            let lua = format!("local function f() {deed} end {call} print('went on')");
            let ran = kleene(folder.path(), &["run", "-e", &lua]);
            fails(&ran, 2, flag);
            assert_eq!(ran.out, "", "{lua}");
        }
    }
    assert_eq!(fs::read_to_string(folder.path().join("kept.txt")).unwrap(), "kept");
    assert!(!folder.path().join("new.txt").exists());
}

#[test]
fn reading_needs_no_flag() {
    let folder = folder_with(&[("data.txt", "one"), ("module.lua", "return 'two'")]);
    let ran = kleene(folder.path(), &["run", "-e", "print(io.open('data.txt'):read('*a'), dofile('module.lua'))"]);
    assert_eq!((ran.code, ran.out.as_str()), (Some(0), "one\ttwo\n"), "{}", ran.err);
}

#[test]
fn allow_write_allows_writing_and_no_more() {
    let folder = folder_with(&[("old.txt", "")]);
    let lua = "local f = io.open('new.txt', 'w') f:write('written') f:close() os.remove('old.txt') os.execute('echo')";
    fails(&kleene(folder.path(), &["run", "--allow-write", "-e", lua]), 2, "--allow-run");
    assert_eq!(fs::read_to_string(folder.path().join("new.txt")).unwrap(), "written");
    assert!(!folder.path().join("old.txt").exists());
}

#[test]
fn allow_run_allows_programs_and_bytecode() {
    let lua = "print(io.popen('echo one'):read(), loadstring(string.dump(function() return 'two' end))())";
    let ran = kleene(folder_with(&[]).path(), &["run", "--allow-run", "-e", lua]);
    assert_eq!((ran.code, ran.out.as_str()), (Some(0), "one\ttwo\n"), "{}", ran.err);
}

#[test]
fn a_timeout_stops_a_script_that_catches_errors() {
    let folder = folder_with(&[]);
    for call in ["pcall(spin)", "xpcall(spin, spin)", "coroutine.resume(coroutine.create(spin))"] {
        let lua = format!("local function spin() while true do end end while true do {call} end");
        fails(&kleene(folder.path(), &["run", "--timeout", "0.2", "-e", &lua]), 3, "time");
    }
}

#[track_caller]
fn course_work(file: &str, expected: &str) {
    let ran = kleene(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/lua"), &["--nowarnings", file]);
    assert_eq!((ran.code, ran.out.as_str(), ran.err.as_str()), (Some(0), expected, ""));
}

#[test]
fn a_logic_grid_puzzle() {
    let expected = "1 solution
Ann  pinot_noir 1996 40
Bob  riesling   1984 25
Cas  syrah      1992 20
Dee  merlot     1988 10
";
    course_work("wines.idp", expected);
}

#[test]
fn a_game_over_time() {
    let expected = "2 first moves
P(2,1) with 4 left
true\tfalse
true\t6
P(1,1);P(1,2);P(1,1);P(2,1);P(3,1);P(3,2);
";
    course_work("pacman.idp", expected);
}

#[test]
fn the_exit_code_is_what_main_returns() {
    for (returned, code) in [("7", 7), ("256", 1), ("'7'", 0), ("2.5", 0), ("nil", 0)] {
        let folder = folder_with(&[("main.idp", &format!("procedure main() {{ return {returned} }}"))]);
        assert_eq!(kleene(folder.path(), &["main.idp"]).code, Some(code), "{returned}");
    }
}

#[test]
fn a_probe_finds_what_could_reach_outside_absent() {
    prints(
        "print(require('debug').getregistry, debug.sethook, debug.getupvalue, debug.traceback('x'))",
        "nil\tnil\tnil\tx",
    );
    let folder = folder_with(&[("fast.so", "")]);
    let ran = kleene(folder.path(), &["run", "-e", "print((pcall(require, 'fast')))"]);
    assert_eq!((ran.code, ran.out.as_str()), (Some(0), "false\n"));
}

#[test]
fn maximize_is_minimize_of_the_negated_term() {
    prints(
        "local best, optimal, cost = maximize(T, S, Missing) print(best[1][V::P].ct, optimal, cost)",
        "{ 1 }\ttrue\t-5",
    );
}

#[test]
fn a_structure_can_be_completed_without_a_theory() {
    prints("print(nrtwovaluedextensions(Nothing), #alltwovaluedextensions({Nothing, Nothing}))", "4\t8");
    prints("stdoptions.nbmodels = 3 print(#nbModelsTwoValuedExtensions(Nothing))", "3");
    prints(
        "maketrue(Nothing[W::a], {}) print(nrtwovaluedatoms(Nothing), createTwoValuedIterator(Nothing)()[W::a]())",
        "1\ttrue",
    );
}

#[test]
fn other_options_can_take_the_place_of_the_current_ones() {
    let lua = "local own = newoptions() own.nbmodels = 2 print(#modelexpand(T, S))
        setascurrentoptions(own) print(#modelexpand(T, S), getoptions().nbmodels)";
    prints(lua, "1\n2\t2");
    prints("stdoptions.language = 'asp' print(onemodel(T, S, Out))", "N(1).N(2).N(3).\nReach(1).Reach(2).");
}

#[test]
fn tables_as_text_and_as_combinations() {
    prints("printtuples('e', S[V::Edge].ct)", "e<1,2;3,1;>");
    prints(r#"print(tabletostring({1, 'a"', {x = true}, [7] = 'b'}))"#, r#"{1,'a"',{x=true},[7]="b"}"#);
    prints("for pair in tablecombo({'a', 'b', 'c'}, 2) do io.write(pair[1], pair[2], ' ') end", "ab ac bc");
}

#[test]
fn parse_adds_blocks_and_replaces_namesakes() {
    let more = "theory Three : V { P(2). }\nprocedure twice(x) { return 2 * x }";
    let folder = folder_with(&[
        ("blocks.idp", BLOCKS),
        ("more.idp", more),
        ("bad.idp", "theory U : V { Q. }"),
        ("rows", "N = {1; 2}"),
    ]);
    let lua = "setname(S, 'Kept') parse('more.idp') parse('more.idp')
        print(onemodel(merge(T, Three), S)[V::P].ct, twice(4), getname(S), createStructureFromFile('rows')[V::N.type])";
    assert_eq!(kleene(folder.path(), &["blocks.idp", "-e", lua]).out, "{ 1; 2 }\t8\tKept\t{ 1..2 }\n");
    fails(&kleene(folder.path(), &["blocks.idp", "-e", "parse('bad.idp')"]), 2, "bad.idp:1");
}

#[test]
fn a_core_can_be_confined_to_a_vocabulary() {
    let lua =
        "maketrue(S[V::Reach], {3}) local core = unsatstructure(T, S, Out) print(core[V::Reach].ct, core[V::Edge].ct)";
    prints(lua, "{ 3 }\t{ 1,2; 3,1 }");
}

#[test]
fn initialise_gives_the_theories_of_the_start_and_of_a_step() {
    let lua = "stdoptions.nbmodels = 0
        local states, step, start, two, one = initialise(Counter, Counts, L::Time.type, L::Start, L::Next)
        setvocabulary(Counts, one)
        print(#states, #allmodels(start, Counts))
        for _, state in ipairs(states) do
            local pressed = state[one.press]()
            setvocabulary(state, two)
            local models = allmodels(step, state)
            assert(#models == 2 and models[1][two.count_next]() == (pressed and 1 or 0))
        end";
    prints(lua, "2\t2");
}

#[test]
fn with_its_library_a_simulation_is_that_of_idp3() {
    let folder = folder_with(&[("blocks.idp", &format!("include <LTC>{BLOCKS}"))]);
    let run = |lua: &str| kleene(folder.path(), &["blocks.idp", "-e", lua]).out;
    let out = run("print(#simulate(Counter, Counts, true, 5, function() end), stdoptions.nbmodels)");
    assert!(out.ends_with("maximum number of steps reached\n4\t1\n"), "{out}");
    let out = run("print(#simulate_interactive(Counter, Counts))");
    assert!(out.ends_with("between 0 and 2\nSimulator will stop: user asked so.\n0\n"), "{out}");
}

#[test]
fn corners_of_the_language() {
    let text = r#"
        vocabulary V {
            type N = {0..40} isa int
            type Tag isa string
            type Side constructed from {left, right}
            c : N
            tag(Side) : Tag
            up(Side)
        }
        procedure label(side) { return side .. "!" }
        theory T : V { c = +(*(2, 3), -(^(2, 4), %(/(14, 2), 4))). }
        structure S : V { tag = procedure label  up = {"left"} }"#;
    let ran = kleene(folder_with(&[("v.idp", text)]).path(), &["v.idp", "-e", "print(onemodel(T, S))"]);
    for line in ["c = 19", "up = { left }", r#"Tag = { "left!"; "right!" }"#] {
        assert!(ran.out.contains(line) && ran.err.is_empty(), "{}{}", ran.out, ran.err);
    }
}

#[test]
fn rarer_spellings_of_idp3() {
    let text = r#"
        vocabulary V {
            include "names.txt"
            type Side constructed from {left, at(N)}
        }
        theory T : V { Define { !x: Q(x) <- P(x) & x > .5 + 1. } }
        structure S : V { using vocabulary V  include "rows.txt" }
        Aspstructure F : V {
            using vocabulary V
            % what isn't here is false }
            P(3).
        }
        term Where : V { at(MAX[:N]) }
        procedure count(first, ...) { return select('#', ...) }
        procedure main() { print(onemodel(T, S)[V::Q].ct, F[V::P].ct, count(1, 2, 3), value(Where, S)) }"#;
    let files =
        [("v.idp", text), ("names.txt", "type N = {1..3} isa int\nP(N)\nQ(N)"), ("rows.txt", "P = {1; 2} // two")];
    let ran = kleene(folder_with(&files).path(), &["v.idp"]);
    assert_eq!(ran.out, "{ 2 }\t{ 3 }\t2\tat(3)\n", "{}", ran.err);
}

#[test]
fn a_block_that_includes_itself_reaches_a_limit() {
    let files = [("v.idp", "vocabulary V { include \"again.txt\" }"), ("again.txt", "include \"again.txt\"")];
    fails(&kleene(folder_with(&files).path(), &["check", "v.idp"]), 3, "includes inside its blocks");
}

#[test]
fn parts_and_copies_follow_each_change() {
    let text = "vocabulary V { type N isa int  c : N  E(N, N) } structure S : V { N = {1..3} }";
    let lua = "
        for step = 1, 200 do
            local make = ({maketrue, makefalse, makeunknown})[math.random(3)]
            make(S[V::E], {math.random(3), math.random(3)})
            make(S[V::c], {1})
            local fresh = clone(S)
            for _, part in ipairs({'ct', 'cf', 'pt', 'pf'}) do
                assert(S[V::E][part] == fresh[V::E][part] and S[V::c][part] == fresh[V::c][part], part)
            end
        end
        maketrue(S[V::c], {1})
        local copy = clone(S)
        makeunknown(copy[V::c], {1})
        copy[V::N.type] = {[10] = 1, two = 2, 3, 4}
        print(size(copy[V::c].pt))";
    let ran = kleene(folder_with(&[("v.idp", text)]).path(), &["v.idp", "-e", lua]);
    assert_eq!(ran.out, "4\n", "{}", ran.err);
}
