//! Tables as other programs export them, and as kleene writes them.

use crate::support::{Folder, Run, rows};

const THEORY: &str = "
vocabulary V {
    type User
    type Level
    type Amount isa int
    grant(grantor: User, grantee: User, Level)
    knows(User, User)
    admin(User)
    partial balance(User) : Amount
}";

fn read(symbol: &str, name: &str, content: impl AsRef<[u8]>) -> Run {
    let folder = Folder::with("v.idp", THEORY);
    folder.write(name, content);
    let query = match symbol {
        "grant" => "{a b c : grant(a,b,c)}",
        "knows" => "{a b : knows(a,b)}",
        "admin" => "{a : admin(a)}",
        _ => "{a b : balance(a) = b}",
    };
    folder.run(&format!("query v.idp --data {symbol}={name} -q '{query}' --format json"))
}

#[track_caller]
fn has(run: &Run, expected: &[&str]) {
    assert_eq!(rows(&run.exits(0).json()["rows"]), expected, "{run}");
}

#[test]
fn columns_go_to_the_arguments_that_they_name() {
    for text in [
        "grantee,grantor,level\nbob,ana,top\n",
        "LEVEL;Note;Grantee;\u{a0}GRANTOR\ntop;a, b, c;bob;ana\n",
        "grantee,giver,level\nbob,ana,top\n",
        "id,level,user,grantor\n1,top,bob,ana\n",
        "user,user,level\nana,bob,top\n",
        "grantor_id,grantee_id,level\nana,bob,top\n",
    ] {
        has(&read("grant", "t.csv", text), &["ana,bob,top"]);
    }
    read("grant", "t.csv", "grantee,note,grantor,level\nbob,x,ana,top\n").says("left out `note`");
    read("grant", "t.csv", "from,to,level\nana,bob,top\n").says("`from` for grantor, `to` for grantee");
    has(&read("balance", "t.csv", "balance,team,user\n5,x,ana\n"), &["ana,5"]);
}

#[test]
fn a_header_that_could_mean_another_order_is_refused() {
    for header in ["grantee_id,grantor_id,level", "level,user,user", "grantor,grantor,level", "to,grantor,rank"] {
        let folder = Folder::with("v.idp", THEORY);
        folder.write("t.csv", format!("{header}\nana,bob,top\n"));
        folder.run("check v.idp --data grant=t.csv --header").exits(2).says("cannot tell which");
    }
}

#[test]
fn keys_go_to_the_arguments_that_they_name() {
    let rows = r#"{"grantee": "bob", "grantor": "ana", "level": "top", "note": null}
                  {"Level": "low", "grantor": "bob", "grantee": "cy"}"#;
    has(&read("grant", "t.jsonl", rows), &["ana,bob,top", "bob,cy,low"]);
    let answer = r#"{"columns": ["grantee", "grantor", "level"], "rows": [["bob", "ana", "top"]]}"#;
    has(&read("grant", "t.json", answer), &["ana,bob,top"]);
    has(&read("admin", "t.jsonl", r#"{"user": "ana", "tags": ["x", "y"]}"#), &["ana"]);
    has(&read("admin", "t.json", r#"{"status": "satisfiable", "models": [{"admin": [["ana"]]}]}"#), &["ana"]);
    read("admin", "t.json", r#"{"status": "satisfiable", "models": [{"admin": []}, {"admin": []}]}"#).exits(2);
}

#[test]
fn names_are_kept_by_extern_and_in_states_and_may_not_clash() {
    let folder = Folder::with("v.idp", "include <revocation> vocabulary W { extern vocabulary Revocation_ss }");
    folder.run("run v.idp -e 'print(W)'").prints("neg_perm(issuer: principal, target: principal)");
    folder.write("v.idp", "vocabulary V { type T\n p(a: T, A: T)\n q(t: T, T) }");
    folder.run("check v.idp").exits(2).says("go by the name `A`").says("go by the name `t`");
}

#[test]
fn utf16_is_recognised_in_any_script() {
    for (first, second) in [("Анастасия", "Александра"), ("Αλέξανδρος", "Κωνσταντίνος"), ("山田太郎上", "鈴木一郎")]
    {
        let text = format!("{first},{second}\n{second},{first}\n");
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let run = read("knows", "t.csv", text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>());
            assert!(rows(&run.exits(0).json()["rows"]).contains(&format!("{first},{second}")), "{run}");
        }
    }
}

#[test]
fn a_whole_number_keeps_its_digits_however_it_is_written() {
    has(
        &read("balance", "t.csv", "a,9007199254740993.0\nb,12.0\nc,1.5e3\n"),
        &["a,9007199254740993", "b,12", "c,1500"],
    );
    has(&read("admin", "t.json", "[12.0, 12]"), &["12"]);
    read("admin", "t.csv", "user\n12.0\n").says("a name and not a whole number");
    read("balance", "t.csv", "a,1.23457E+15\n").says("a spreadsheet has rounded");
}

#[test]
fn names_that_look_alike_get_a_warning() {
    read("knows", "t.csv", "user,user\nAna,bob\nana,cy\n").exits(0).says("differ only in letter case");
    read("knows", "t.csv", "user,user\nAna Lee,bob\ncy,Ana\u{a0}Lee\n").says(r"Ana\u{a0}Lee");
    read("admin", "t.json", "[\"a\u{200b}na\", \"ana\"]").says("invisible characters");
    read("admin", "t.json", r#"[7, "007"]"#).says("one is a number and the other a name");
    assert_eq!(read("knows", "t.csv", "user,user\nana\u{200b},\u{a0}bob\nana,bob\n").exits(0).err, "");
}

#[test]
fn what_is_written_reads_back_as_the_same_elements() {
    let elements = r##"" a"; "a"; "a "; ""; 12; "12"; -3; "-3"; "007"; "1.50"; "=1"; "'=1"; " =1"; "x;y"; "x\ty"; "p,q";
        "l\nm"; "l\r\nm"; "\""; "\u{200b}"; "true"; "#tag""##;
    let folder = Folder::with("v.idp", THEORY);
    let query = "-q '{user : admin(user)}' --format";
    folder.write("s.idp", format!("include \"v.idp\" structure S : V {{ admin = {{ {elements} }} }}"));
    let given = folder.run(&format!("query s.idp {query} json"));
    for format in ["csv", "json"] {
        folder.write(&format!("t.{format}"), &folder.run(&format!("query s.idp {query} {format}")).exits(0).out);
        folder.run(&format!("query v.idp --data admin=t.{format} {query} json")).is(&given.out);
    }
}

#[test]
fn quotes_mean_nothing_where_every_cell_has_them() {
    let run = read("knows", "t.csv", "user,user\n\"ana \",\"12\"\n\"bob\",\"12\"\n");
    assert_eq!(run.json()["rows"], serde_json::json!([["ana", 12], ["bob", 12]]));
}

#[test]
fn a_header_is_never_taken_for_a_row_further_down_or_in_a_list() {
    let joined = "ana,bob,top\ngrantor,grantee,level\nbob,cai,top\n";
    read("grant", "t.csv", joined).exits(2).says("line 2: this row looks like a header");
    has(&read("grant", "t.json", r#"[["grantee", "grantor", "level"], ["bob", "ana", "top"]]"#), &["ana,bob,top"]);
}

#[test]
fn names_beside_the_rows_of_a_json_answer_order_its_columns() {
    let objects = r#"[{"name": "grantee"}, {"name": "grantor"}, {"name": "level"}]"#;
    for (key, names) in [
        ("grant", r#""columns": ["grantee", "grantor", "level"]"#.to_owned()),
        ("rows", format!(r#""meta": {objects}"#)),
        ("data", format!(r#""schema": {{"fields": {objects}}}"#)),
    ] {
        has(&read("grant", "t.json", format!(r#"{{{names}, "{key}": [["bob", "ana", "top"]]}}"#)), &["ana,bob,top"]);
    }
    read("admin", "t.json", r#"{"data": null, "errors": ["denied"]}"#).says("took the list under `errors`");
}

#[test]
fn a_first_list_that_looks_like_a_header_is_one_and_may_not_come_again() {
    has(read("admin", "t.json", r#"[["admin"], ["ana"]]"#).says("for a header"), &["ana"]);
    has(read("knows", "t.json", r#"[["from", "to"], ["ana", "bob"]]"#).says("for a header"), &["ana,bob"]);
    read("knows", "t.json", r#"[["from", "to"], ["ana", "bob"], ["from", "to"]]"#).exits(2).says("repeats");
    let nested = r#"{"metadata": {"columns": "grantee,grantor,level"}, "data": [["bob", "ana", "top"]]}"#;
    has(&read("grant", "t.json", nested), &["ana,bob,top"]);
}

#[test]
fn a_fraction_is_never_rounded_to_an_integer() {
    for fraction in ["1.0000000000000000001", "9007199254740992.5"] {
        read("balance", "t.csv", format!("ana,{fraction}\n")).exits(2);
    }
    has(&read("balance", "t.csv", "ana,1.50e1\n"), &["ana,15"]);
}
