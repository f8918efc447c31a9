//! All commands read a theory over time alike.

use crate::support::{FIGURE2, Folder, list, run};

/// A lamp that a press lights for good, with more `declarations` and `sentences`.
fn lamp(declarations: &str, sentences: &str) -> Folder {
    let text = format!(
        "LTCvocabulary V {{
            type Time isa nat
            Start : Time
            partial Next(Time) : Time
            press(Time)
            lit(Time)
            {declarations}
        }}
        theory T : V {{
            {{ !t: lit(Next(t)) <- press(t) | lit(t). }}
            {sentences}
        }}"
    );
    Folder::with("t.idp", text)
}

#[test]
fn a_typed_formula_does_not_look_past_the_last_point() {
    let (folder, stays) = (lamp("", ""), "'!t: lit(t) => lit(Next(t))'");
    folder
        .run(&format!("plan t.idp --assume {stays} --goal lit"))
        .exits(0)
        .is("1 plan:\n  press\nWhat changes:\n  + lit\n");
    folder.run(&format!("query t.idp --assume {stays} --steps 2 -q lit")).is("unknown\n");
    folder.run(&format!("query t.idp --do press -q {stays}")).exits(0).is("true\n");
    folder.run("query t.idp --do press -q '#{t : lit(t) & ~lit(Next(t))} = 0'").exits(0);
}

#[test]
fn each_conjunct_of_an_assumption_has_its_own_time() {
    lamp("", "").run("query t.idp --steps 1 --assume 'lit & (press | ~press)' -q 'press(0)'").exits(0).is("true\n");
}

#[test]
fn simulate_obeys_a_sentence_about_the_first_inputs() {
    let folder = lamp("", "~press(Start).");
    folder.run("simulate t.idp --do press").exits(1).prints("no next state");
    folder.run("simulate t.idp --do true --do press --save s.idp").exits(0).prints("+ lit");
    let only_a = format!("simulate {FIGURE2} --assume '?s j: action(Start,s,A,j)'");
    run(&format!("{only_a} --do 'action(WGD,D,E)'")).exits(1);
    run(&format!("{only_a} --do 'action(WGD,A,B)' --do 'action(WGD,D,E)'")).exits(0);
}

#[test]
fn simulate_obeys_a_sentence_about_the_next_inputs() {
    let folder = lamp("", "!t: press(t) => ~press(Next(t)).");
    folder.run("simulate t.idp --do true --do press --do press").exits(1).prints("Step 3: press\n  there is no next");
    folder.run("simulate t.idp --do press --do true --do press").exits(0);
    folder.pipe("repl t.idp", "press\n:possible press\n").prints("false");
    folder.run("simulate t.idp --do press --save s.idp").exits(0);
    folder.run("simulate s.idp --do press").exits(1);
    folder.run("simulate s.idp --do true --do press").exits(0);
    // The open steps have no choice: each press forces the next, which the rule about `count` then shows.
    let counted = lamp(
        "type N = {0..9} isa nat\n count(Time) : N",
        "!t: press(t) => press(Next(t)).
        { count(Start) = 0. !t: count(Next(t)) = count(t) + #(press(t)). }",
    );
    counted.run("simulate t.idp --do press --steps 3 --last").exits(0).prints("count = 4");
}

#[test]
fn a_state_keeps_a_fluent_that_only_the_step_to_it_reads() {
    let rules = "{ !t: fresh(Next(t)) <- press(t). } { !t: seen(Next(t)) <- fresh(Next(t)) | seen(t). }";
    let folder = lamp("fresh(Time)\n seen(Time)", rules);
    folder.run("simulate t.idp --do press --save s.idp").exits(0).prints("+ fresh");
    folder.run("query s.idp -q fresh").is("true\n");
}

#[test]
fn a_state_keeps_a_type_that_an_option_changed() {
    let folder = lamp("type Level = {0..3} isa int", "");
    folder.run("simulate t.idp --set 'Level = {0..2}' --do press --save s.idp").exits(0);
    folder.run("query s.idp -q 'MAX[:Level] = 2'").exits(0);
}

#[test]
fn a_plan_has_no_inputs_after_its_last_step() {
    run(&format!("plan {FIGURE2} --goal '?t: action(t,WGD,A,B)' --all"))
        .prints("1 plan:\n  action(WGD,A,B)\nWhat changes:");
    lamp("", "").run("plan t.idp --goal lit --minimize '-#{t : press(t)}'").prints("at cost -1:");
}

#[test]
fn a_goal_that_only_may_hold_is_not_said_to_hold() {
    lamp("wish", "").run("plan t.idp --goal 'lit | wish'").exits(0).prints("but need not");
}

#[test]
fn the_last_row_of_an_input_table_is_a_step_for_every_command() {
    let folder = lamp("", "");
    folder.run("query t.idp --set 'press = {2}' -q 'lit & ~lit(2)'").exits(0);
    let states = folder.run("simulate t.idp --set 'press = {2}' --format json").exits(0).json();
    assert_eq!(list(&states["states"]).len(), 4);
}

#[test]
fn time_in_alphabetical_order_gets_a_warning_and_its_model_loads_again() {
    let text = "vocabulary V {\n type Time\n Start : Time\n Next(Time) : Time\n on(Time)\n}\n theory T : V {}";
    let folder = Folder::with("t.idp", text);
    let model = folder.run("expand t.idp --set 'Time = {mon; tue; fri}'");
    model.exits(0).says("starting fri, mon, tue");
    folder.write("model.idp", &model.out);
    folder.run("check t.idp model.idp").exits(0);
}

#[test]
fn verify_says_that_there_is_no_start() {
    lamp("", "lit(Start).").run("verify t.idp --invariant lit").exits(2).is("").says("there is no start state");
}

#[test]
fn a_fluent_whose_value_is_an_input_is_no_part_of_the_state() {
    let declarations = "type N = {1..2} isa int\n dial(Time) : N\n echo(Time) : N";
    lamp(declarations, "{ !t: echo(t) = dial(t). }").run("simulate t.idp --do 'press & dial = 2'").exits(0);
}

#[test]
fn an_assumption_about_inputs_does_not_hide_a_state_without_any() {
    lamp("", "").run("verify t.idp --invariant '~lit' --assume '~(press <=> lit) & (press | ~lit)'").exits(1);
    lamp("", "").run("verify t.idp --invariant '~lit' --assume '~press'").exits(0);
}

#[test]
fn the_prompt_counts_time_from_the_start() {
    let questions = "lit(0)\nlit(1)\n:query press(Start)\n:assume lit(1)\nlit\n";
    let answers = "false\ntrue\ntrue\nAssumed, for questions about this state.\ntrue\n";
    lamp("", "").pipe("repl t.idp", &format!("press\n{questions}")).exits(0).prints(answers);
    lamp("", "").pipe("repl t.idp --do press", &format!(":step true\n{questions}")).exits(0).prints(answers);
}

#[test]
fn a_question_about_what_is_open_by_oversight_gets_a_note() {
    run(&format!("query {FIGURE2} --do 'action(WGD,A,B)' -q '{{p : revoker(p)}}'")).says("write its time");
    let line = "query '<revocation>' --set SOA=A --set 'pos_perm_start={A,B,TT}' -q '{p : access_right(p)}'";
    run(line).exits(0).says("`inactive_start`, which the structure leaves open");
    assert_eq!(run(&format!("{line} --set 'inactive_start={{}}'")).err, "");
}

#[test]
fn a_sentence_about_time_alone_must_hold_of_every_run() {
    for harmless in ["Start = 0.", "Start = MIN[:Time].", "!t: t < MAX[:Time] => Next(t) = t + 1."] {
        lamp("", harmless).run("simulate t.idp --do press").exits(0);
    }
    for bound in ["MAX[:Time] < 5.", "!t[Time]: t < 1000.", "#{t[Time] : true} < 9."] {
        lamp("", bound).run("simulate t.idp --do press").exits(2).says("how long time is");
    }
}

#[test]
fn a_part_of_a_table_says_nothing_of_the_points_that_are_filled_in() {
    lamp("", "").run("query t.idp --set 'press<ct> = {2}' -q 'press(1)'").is("unknown\n");
    lamp("", "").run("query t.idp --set 'press = {}' -q press").is("false\n");
}

#[test]
fn simulate_reads_a_structure_with_its_own_next_as_query_does() {
    let folder = lamp("", "!t: lit(t) => lit(Next(t)).");
    let time = "--set 'Time = {0..1}' --set 'Start = 0' --set 'Next = {0->1}'";
    for (table, code) in [("{0}", 1), ("{}", 0)] {
        folder.run(&format!("query t.idp {time} --set 'press = {table}' -q true")).exits(code);
        folder.run(&format!("simulate t.idp {time} --set 'press = {table}'")).exits(code);
    }
}

#[test]
fn the_prompt_keeps_the_assumptions_and_the_given_tables() {
    let folder = lamp("admin", "admin => ~lit(Start).");
    let session =
        folder.pipe("repl t.idp --assume '~press' --set 'admin = true'", ":step true\nadmin\npress\n:explain\n");
    session.prints("true\nStep 2: press\n  there is no next state").prints("--assume");
}

#[test]
fn the_system_can_be_printed() {
    let folder = lamp(
        "glow(Time)\n busy(Time)",
        "{ !t: glow(t) <- lit(t). !t: busy(t) <- press(t). } ~lit(Start) & ?t: lit(t).",
    );
    let system = folder.run("system t.idp --assume '~press' --format json").exits(0).json();
    for (role, fluent) in [("inputs", "press"), ("carried", "lit"), ("derived", "glow"), ("helpers", "busy")] {
        assert_eq!(list(&system["symbols"][role]), [fluent]);
    }
    for extent in ["start", "state", "input", "step", "taken", "run"] {
        assert_eq!(list(&system["statements"][extent]).len(), 1, "{extent} in {system}");
    }
    assert_eq!(system["obstacles"][0]["reason"], "it is not about every time point alike");
}

#[test]
fn plans_over_an_infinite_type_are_not_complete() {
    let folder = lamp("name(Time, string)", "");
    assert_eq!(folder.run("plan t.idp --goal lit --all --format json").exits(0).json()["complete"], false);
}

#[test]
fn lua_follows_a_change_to_the_inputs_of_a_state() {
    let script = "local state = initialise(Rules, Figure2)[1]
        maketrue(state[Revocation_ss::action], {\"WGD\", \"A\", \"B\"})
        print(size(progress(Rules, state)[1][Revocation_ss::access_right].ct))
        makefalse(state[Revocation_ss::access_right], {\"C\"})
        print(#progress(Rules, state))";
    run(&format!("run {FIGURE2} -e '{script}'")).exits(0).is("5\n0\n");
}
