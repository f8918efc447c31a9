//! `--data`: a row is read right, or a message says what was assumed, or it is an error with its line and column.

use crate::support::{Folder, Run, rows};

const VOCABULARY: &str = "vocabulary V {
    type Name
    type Level constructed from {TT, TF}
    type Age isa nat
    type Price isa float
    grant(Name, Name, Level)
    admin(Name)
    age(Name) : Age
    costs(Name, Price)
}";

/// Reads `text` as `symbol`'s table, from a file with this extension; options may follow that.
fn read(symbol: &str, extension: &str, text: &str) -> Run {
    let folder = Folder::with("v.idp", VOCABULARY);
    folder.write(&format!("t.{}", extension.split(' ').next().unwrap()), text);
    let query = match symbol.split('(').next().unwrap() {
        "grant" => "{a b c : grant(a, b, c)}",
        "admin" => "{a : admin(a)}",
        "age" => "{a b : age(a) = b}",
        _ => "{a b : costs(a, b)}",
    };
    folder.run(&format!("query v.idp --no-theory -q '{query}' --format json --data '{symbol}'=t.{extension}"))
}

#[track_caller]
fn gives(symbol: &str, extension: &str, text: &str, wanted: &[&str]) -> Run {
    let run = read(symbol, extension, text);
    assert_eq!(rows(&run.exits(0).json()["rows"]), wanted, "{text}");
    run
}

#[test]
fn grants_from_a_spreadsheet_decide_access() {
    let policy =
        "include <revocation>\nstructure S : Revocation { SOA = José inactive_start = {} neg_perm_start = {} }";
    let folder = Folder::with("policy.idp", policy);
    folder.write("grants.csv", "grantor,grantee,permission\nJosé,\"O'Neil, Pat\",FF\nAnn,Bob,TT\n");
    let line = "query policy.idp --data pos_perm_start=grants.csv -q '{p : access_right(p)}' --format csv";
    folder.run(line).exits(0).is("p\nJosé\n\"O'Neil, Pat\"\n");
}

#[test]
fn every_usual_layout_gives_the_same_rows() {
    for (extension, text) in [
        ("csv", "ann,bob,TT\nbob,007,TF\n"),
        ("csv", "grantor,grantee,level\nann,bob,TT\nbob,007,TF\n"),
        ("csv", "grantor;grantee;level\nann;bob;TT\nbob;007;TF\n"),
        ("tsv", "ann\tbob\tTT\nbob\t007\tTF\n"),
        ("txt", "ann\tbob\tTT\nbob\t007\tTF\n"),
        ("csv", "sep=;\nann;bob;TT\nbob;007;TF\n"),
        ("csv", "Grants in May,,\n,,\ngrantor,grantee,level\nann,bob,TT\nbob,007,TF\n"),
        ("csv", "\nann,bob,TT,,\n\n,,,,\nbob,007,TF,,\n\n"),
        ("csv", " ann , \"bob\" , tt\n\"bob\",\"007\",\"Tf\"\n"),
        ("csv", "ann,bob,TT\nbob,007,TF\nann,bob,TT\n"),
        ("json", r#"[["ann", "bob", "TT"], ["bob", "007", "TF"]]"#),
        ("json", r#"{"grant": [["ann", "bob", "TT"], ["bob", "007", "TF"]], "admin": []}"#),
        ("json", r#"[{"by": "ann", "to": "bob", "level": "TT"}, {"level": "TF", "to": "007", "by": "bob"}]"#),
        ("jsonl", "[\"ann\", \"bob\", \"TT\"]\n\n[\"bob\", \"007\", \"TF\"]\n"),
    ] {
        gives("grant", extension, text, &["ann,bob,TT", "bob,007,TF"]);
    }
}

#[test]
fn a_doubtful_first_row_gets_a_note_and_an_option_settles_it() {
    gives("admin", "csv", "boss\nann\n", &["ann", "boss"]).says("took `boss` for data").says("--header");
    gives("admin", "csv", "user\nann\n", &["ann"]).says("took `user` for a header").says("--no-header");
    assert_eq!(gives("admin", "csv --header", "boss\nann\n", &["ann"]).err, "");
    assert_eq!(gives("admin", "csv --no-header", "user\nann\n", &["ann", "user"]).err, "");
}

#[test]
fn names_in_one_column_are_not_taken_for_a_title() {
    gives("admin", "csv", "ann\nbob\nadmin\ncy\n", &["admin", "ann", "bob", "cy"]);
    gives("admin", "csv --no-header", "Ann Lee\n\nname\n", &["Ann Lee", "name"]);
    gives("admin", "csv", "Our administrators\n\nname\nann\n", &["ann"]).says("for a title");
}

#[test]
fn columns_are_matched_by_name_where_that_is_safe() {
    gives("age", "csv", "age,name\n3,ann\n", &["ann,3"]);
    gives("age", "csv", "Age,who\n3,ann\n", &["ann,3"]);
    gives("age", "csv", "id,name,age\n17,ann,3\n", &["ann,3"]).says("left out `id`");
    gives("age", "json", r#"[{"age": 3, "id": 17, "name": "ann"}]"#, &["ann,3"]).says("left out `id`");
    let reversed = "level,grantee,grantor\nTT,bob,ann\n";
    read("grant", "csv", reversed).exits(2).says("cannot tell which").says("--data 'grant(");
    gives("grant(grantor,grantee,level)", "csv", reversed, &["ann,bob,TT"]);
    read("grant(grantors,grantee,level)", "csv", reversed).exits(2).says("did you mean `grantor`?");
}

#[test]
fn a_faulty_row_is_an_error_with_its_line_and_column() {
    for (symbol, text, place, cause) in [
        ("grant", "ann,bob,TT\nbob,cy\n", "line 2, column 3", "missing"),
        ("grant", "ann,bob,TT\nLee, Bob,cy,TT\n", "line 2, column 4", "one too many"),
        ("grant", "ann,bob,TT\n\nbob,,TT\n", "line 3, column 2", "empty"),
        ("grant", "\"a\nb\",bob,TT\nbob,cy,FF\n", "line 3, column 3", "not an element of `Level`"),
        ("grant", "ann,bob,TX\nbob,cyd,TT\n", "line 1, column 3", "not an element of `Level`"),
        ("grant", "ann,bob,TT\n\"bob,cy,TT\n", "line 2", "never closed"),
        ("age", "ann,3\nbob,-1\n", "line 2, column 2", "not an element of `Age`"),
        ("age", "ann,n/a\nbob,4\n", "line 1, column 2", "not a plain number"),
        ("age", "ann,3\nbob,\"1,234\"\n", "line 2, column 2", "not a plain number"),
        ("age", "ann,3\nann,4\n", "t.csv:2:1", "two values"),
    ] {
        read(symbol, "csv", text).exits(2).is("").says(place).says(cause);
    }
}

#[test]
fn json_that_is_no_table_is_refused() {
    for (text, cause) in [
        (r#"{"ann": 3, "bob": 4}"#, "one list of rows"),
        (r#"{"age": [["ann", 3]], "age": [["bob", 4]]}"#, "one list of rows"),
        (r#"[["ann", null]]"#, "line 1, column 2"),
        (r#"[{"name": "ann", "age": 3}, {"name": "bob"}]"#, "keys"),
        (r#"[["ann", 3],]"#, "not JSON"),
    ] {
        read("age", "json", text).exits(2).says(cause);
    }
}

#[test]
fn cells_are_read_by_their_type() {
    gives("admin", "csv", "007\n7\n1e3\n", &["007", "1e3", "7"]);
    gives("age", "csv", "007,007\n", &["007,7"]);
    gives("costs", "csv", "tea;2,5\nink;3\n", &["ink,3", "tea,2.5"]);
    gives("admin", "json", r#"["7", 7, "a", "a\u0000"]"#, &["7", "7", "a", "a\0"]);
}

#[test]
fn rows_that_may_not_be_meant_are_kept_with_a_warning() {
    gives("age", "csv", "ann,3\nbob,4\nTotal,7\n", &["Total,7", "ann,3", "bob,4"]).says("t.csv:3: the row `Total`");
    gives("grant", "csv", "ann,NULL,TT\n", &["ann,NULL,TT"]).says("not as a missing value");
    gives("admin", "csv --set 'costs = {ann,3}'", "Ann\n", &["Ann"]).says("`Ann` and `ann`");
    gives("admin", "csv", "", &[]).says("has no rows");
}

#[test]
fn a_large_table_loses_no_row() {
    let folder = Folder::with("v.idp", VOCABULARY);
    folder.write("t.csv", (0..50_000).map(|n| format!("u{},u{},TT\n", n % 1000, n / 1000)).collect::<String>());
    folder.run("query v.idp --no-theory --data grant=t.csv -q '#{a b c : grant(a, b, c)} = 50000'").exits(0);
}

#[test]
fn a_decimal_comma_is_not_taken_for_the_separator() {
    gives("costs", "csv", "tea;1,5\ncake;2,5\n", &["cake,2.5", "tea,1.5"]);
}

#[test]
fn no_option_drops_another_line_in_silence() {
    let text = "vocabulary V {\n type T\n P(T)\n}\n structure S : V { T = {a; b; c} P<ct> = {a} P<cf> = {b} }";
    let folder = Folder::with("t.idp", text);
    folder.run("query t.idp --set 'P<ct> = {c}' -q '{x : P(x)}' --possible --format csv").is("x\na\nc\n");
    folder.write("p.csv", "b\n");
    folder.run("query t.idp --set 'P = {a}' --data P=p.csv -q 'P(a)'").exits(2).says("both by --set and by --data");
}

#[test]
fn a_header_over_numbers_is_passed_over_whole() {
    let folder = Folder::with("v.idp", "vocabulary V {\ntype N isa int\np(N)\ne(N, N)\n}");
    folder.write("p.csv", "q1\n5\n6\n");
    folder.write("e.csv", "\nsrc,dst\n1,2\n");
    for option in ["", "--header"] {
        let line = format!("query v.idp --no-theory --data p=p.csv --data e=e.csv --format csv {option} -q");
        folder.run(&format!("{line} '{{a : p(a)}}'")).exits(0).is("a\n5\n6\n");
        folder.run(&format!("{line} '{{a b : e(a, b)}}'")).exits(0).is("a,b\n1,2\n");
    }
}

#[test]
fn the_order_of_day_and_month_is_shown_or_given_and_never_guessed() {
    let folder = Folder::with("v.idp", "vocabulary V {\ntype Name\ntype Day isa date\ndue(Name, Day)\n}");
    let read = |rows: &str, option: &str| {
        folder.write("d.csv", format!("name,day\n{rows}"));
        folder.run(&format!("query v.idp --no-theory --data due=d.csv -q '{{n d : due(n, d)}}' --format csv {option}"))
    };
    read("a,03/04/2031\nb,13/04/2031\n", "").is("n,d\na,2031-04-03\nb,2031-04-13\n").says("with the day first");
    read("a,03/04/2031\nb,04/13/2031\n", "").is("n,d\na,2031-03-04\nb,2031-04-13\n");
    read("a,03/04/2031\nb,2031-04-13\n", "").exits(2).says("either way round").says("--dates");
    read("a,03/04/2031\n", "--dates mdy").is("n,d\na,2031-03-04\n");
    read("a,13/04/2031\n", "--dates mdy").exits(2).says("line 2");
    read("a,13/04/2031\nb,04/13/2031\n", "").exits(2).says("more than one order");
    read("a,31/06/15\n", "").exits(2).says("--dates ymd");
    read("a,29/02/23\nb,15/03/23\n", "").exits(2).says("`29/02/23` is a date only if");
    read("a,25-Dec-24\nb,25-12-23\n", "--dates ymd").is("n,d\na,2025-12-24\nb,2025-12-23\n");
    folder.run("query v.idp -q '?d[Day]: d < 2031-04-13'").exits(2).says("in quotes");
    read("a,2031-04-13 17:00\n", "").is("n,d\na,2031-04-13\n").says("not the time");
    folder.run("query v.idp -q '?d[Day]: d < \"4/13/2031\"'").exits(2).says("is not a date");
}

#[test]
fn the_name_date_is_still_free() {
    let text =
        "vocabulary V {\ntype date isa int\nat : date\n}\nvocabulary W {\ntype N = {1..2} isa int\ndate(N) : N\n}
        theory T : W { !x: date(x) = x. }";
    Folder::with("v.idp", text).run("expand v.idp --count").exits(0).is("1\n");
}
