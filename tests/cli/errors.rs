//! Bad input: each error has its place, says what to do, and gives exit code 2.

use crate::support::{FIGURE2, Folder, Run, run};

const VOCABULARY: &str = "vocabulary V {\n type Person\n type City\n lives(Person, City)\n happy(Person)\n}\n";

/// Checks the vocabulary and then `text`, which starts on line 7.
#[track_caller]
fn refused(text: &str) -> Run {
    let run = Folder::with("bad.idp", format!("{VOCABULARY}{text}")).run("check bad.idp");
    run.exits(2).is("");
    run
}

#[test]
fn a_misspelt_name_is_underlined_with_a_suggestion() {
    refused("theory T : V {\n!p: hapy(p).\n}")
        .says("bad.idp:8:5")
        .says("8 │ !p: hapy(p).\n  │     ^^^^\n")
        .says("did you mean `happy`?");
}

#[test]
fn clashing_types_show_both_places() {
    refused("theory T : V {\n!x: happy(x) &\nlives(x, x).\n}")
        .says("bad.idp:9:10")
        .says("here it is of type `Person`")
        .says("here it is of type `City`");
}

#[test]
fn a_missing_full_stop_is_reported_where_it_belongs() {
    refused("theory T : V {\n!p: happy(p)\n!p: ?c: lives(p, c).\n}").says("missing full stop").says("bad.idp:8:12");
}

#[test]
fn a_wrong_number_of_arguments_shows_the_declaration() {
    refused("theory T : V { !p: lives(p). }").says("takes 2 arguments, not 1").says("lives(Person, City)");
}

#[test]
fn one_run_reports_several_errors() {
    let text = "theory T : V {\n!p: hapy(p).\n!p: lives(p).\n}\nstructure S : V { City = {rome} lives = {ann,roma} }";
    refused(text).says("bad.idp:8:5").says("bad.idp:9:5").says("bad.idp:11:46").says("did you mean `rome`?");
}

#[test]
fn pasted_symbols_get_their_spelling() {
    refused("theory T : V { ∀p: happy(p). }").says("bad.idp:7:16").says("write `!`");
    refused("structure S : V { Person = {“Ann”} }").says("bad.idp:7:29").says("write `\"`");
}

#[test]
fn unfinished_text_is_an_error_with_a_place() {
    for text in
        ["theory T : V { !p: (happy(p). }", "theory T : V {", "/* never closed", "structure S : V { City = {\"a} }"]
    {
        refused(text).says("bad.idp:7:");
    }
}

#[test]
fn missing_files_are_named() {
    refused("include \"gone.idp\"").says("gone.idp").says("bad.idp:7:");
    run("check gone.idp").exits(2).says("cannot read gone.idp");
}

#[test]
fn an_unknown_name_on_the_command_line_is_never_a_variable() {
    run(&format!("query {FIGURE2} -q '~access_right(Alise)'")).exits(2).is("").says("`Alise`");
    run(&format!("simulate {FIGURE2} --do 'action(WLD,A,Z)'")).exits(2).says("`Z`");
    run(&format!("expand {FIGURE2} --show acess_right")).exits(2).says("`access_right`");
}

#[test]
fn a_choice_of_theories_is_listed() {
    let folder = Folder::with("two.idp", "vocabulary V { p }\ntheory Yes : V { p. }\ntheory No : V { ~p. }");
    folder.run("expand two.idp").exits(2).says("`Yes` and `No`").says("--theory");
    folder.run("query two.idp --theory Yes -q p").exits(0).is("true\n");
    folder.run("expand two.idp --theory Yes --theory No").exits(1);
}

#[test]
fn overflow_is_an_error() {
    for term in ["9223372036854775807 + 1", "99999999999999999999", "2 ^ 64", "c * 9223372036854775807"] {
        let text = format!("vocabulary V {{ type T = {{1..3}} isa int\nc : T }}\ntheory X : V {{ c < {term}. }}");
        Folder::with("big.idp", text).run("expand big.idp").exits(2).says("overflow").says("big.idp:3:");
    }
}

#[test]
fn bad_usage_has_exit_code_2() {
    for line in ["expand", "query x.idp", "expand x.idp --format yaml", "expand x.idp --timeout soon"] {
        run(line).exits(2).is("").says("error");
    }
}
