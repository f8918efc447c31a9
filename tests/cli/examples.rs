//! The bundled examples, and copies of the bundled theory.

use crate::support::{FIGURE2, Folder, examples, run};

#[test]
fn every_example_is_well_formed_and_its_own_commands_run() {
    for (name, text) in examples() {
        let folder = Folder::with(&name, &text);
        folder.run(&format!("check {name}")).exits(0);
        let commands: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("//     kleene ")).collect();
        assert!(!commands.is_empty(), "{name} does not say how to run it");
        for command in commands {
            let run = folder.run(command);
            assert!(matches!(run.code, Some(0 | 1)) && !run.out.is_empty(), "{run}");
        }
    }
}

#[test]
fn a_step_prints_what_it_added_and_removed() {
    run(&format!("simulate {FIGURE2} --do 'action(SGD,A,B)' --show access_right"))
        .exits(0)
        .prints("Step 1: action(SGD,A,B)\n  - access_right(B)  access_right(C)  access_right(E)  access_right(F)\n");
}

#[test]
fn the_game_is_lost_at_multiples_of_three() {
    run("query '<examples/game>' -q '{p : ~wins(p)}'").exits(0).is("p\n-\n0\n3\n6\n");
}

#[test]
fn a_game_with_an_endless_loop_has_no_model() {
    run("expand '<examples/game>' --set 'move = {1,2; 2,1}'").exits(1).is("There is no model.\n");
}

#[test]
fn the_map_needs_four_colours() {
    // 4! for the four that all touch, 2 for the Netherlands and 3 for Denmark.
    run("expand '<examples/colouring>' --count").exits(0).is("144\n");
    run("expand '<examples/colouring>' --count -n 5").exits(0).is("5\n");
    run("expand '<examples/colouring>' --count --set 'Colour = {r; g; b}'").exits(1).is("0\n");
}

#[test]
fn the_sudoku_has_one_solution() {
    run("expand '<examples/sudoku>' --count").exits(0).is("1\n");
}

#[test]
fn the_timetable_has_a_least_cost() {
    run("expand '<examples/timetable>' --minimize Cost").exits(0).prints("// cost 1460, optimal\n");
    let cost = "100 * max{a : true : start(a) + hours(a)} + sum{a : true : seats(room(a)) - students(a)}";
    run(&format!("expand '<examples/timetable>' --assume '{cost} < 1460'")).exits(1);
}

#[test]
fn a_symbol_may_cancel_out_of_a_comparison() {
    let folder = Folder::with("v.idp", "vocabulary V {\ntype N = {-1; 0; 2} isa int\np\nc : N\nd : N\n}");
    for (sentence, count) in [("c - c = 2 + c", 0), ("d + c =< d - 1", 6), ("p <=> d - 1 + c - 2 >= -(-c)", 9)] {
        folder.run(&format!("expand v.idp --count --assume '{sentence}'")).is(&format!("{count}\n"));
    }
}

#[test]
fn the_same_input_gives_the_same_bytes_on_any_number_of_threads() {
    let command = "expand '<examples/colouring>' --all --threads";
    run(&format!("{command} 4")).exits(0).is(&run(&format!("{command} 1")).out);
}

#[test]
fn editing_a_copy_changes_the_answers() {
    let folder = Folder::new();
    folder.run("init revocation copy").exits(0).prints("revocation.idp");
    let question = "query copy/figure2.idp --do 'action(WGD,A,B)' -q 'access_right(C)'";
    folder.run(question).exits(1).is("false\n");
    folder.write("copy/revocation.idp", folder.read("copy/revocation.idp").replace("is_local(WLD).", "is_local(WGD)."));
    folder.run(question).exits(0).is("true\n");
}

#[test]
fn init_overwrites_nothing() {
    let folder = Folder::with("copy/revocation.idp", "mine");
    folder.run("init revocation copy").exits(2).says("exists already");
    assert_eq!(folder.read("copy/revocation.idp"), "mine");
    assert_eq!(std::fs::read_dir(folder.path("copy")).unwrap().count(), 1);
    folder.run("init nothing other").exits(2).says("revocation");
}

#[test]
fn tight_spacing_and_odd_comments_load() {
    let text = "vocabulary V {\ntype T\nP(T)\n}\n/**/ /**//\n still a comment //*/\nstructure S : V { T={a;b;c} P<ct>={a} P<cf>={b} }";
    Folder::with("v.idp", text).run("expand v.idp --count").exits(0).is("2\n");
}
