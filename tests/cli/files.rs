//! Theories and tables as editors and spreadsheets save them give the clean file's answer.

use crate::support::{Folder, rows};

const THEORY: &str = "// Café\nvocabulary V {\n type Name\n knows(Name, Name)\n}\n\
                      structure S : V { knows = {José,\"Zoë Müller\"} } // the end\n";

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        ("plain", text.into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("unmarked UTF-16", utf16(text, u16::to_le_bytes)),
        ("Windows-1252", text.chars().map(|c| c as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no last newline", text.trim_end().into()),
        ("decomposed accents", text.replace('é', "e\u{301}").replace('ë', "e\u{308}").into()),
    ]
}

#[test]
fn theories_in_any_encoding() {
    for (form, bytes) in encodings(THEORY) {
        let run = Folder::with("t.idp", bytes).run("query t.idp -q '{x : knows(José, x)}' --format json");
        assert_eq!(rows(&run.exits(0).json()["rows"]), ["Zoë Müller"], "{form}");
    }
}

#[test]
fn tables_in_any_encoding() {
    let folder = Folder::with("t.idp", THEORY);
    for (file, text) in
        [("k.csv", "from,to\nJosé,Zoë\n"), ("k.tsv", "José\tZoë\n"), ("k.json", "[[\"José\",\n\"Zoë\"]]\n")]
    {
        for (form, bytes) in encodings(text) {
            folder.write(file, bytes);
            let run = folder.run(&format!("query t.idp --data knows={file} -q '{{x y : knows(x, y)}}' --format json"));
            assert_eq!(rows(&run.exits(0).json()["rows"]), ["José,Zoë"], "{file}, {form}");
            assert_eq!(run.err.contains("Windows-1252"), form == "Windows-1252", "{run}");
        }
    }
}

#[test]
fn an_error_has_the_same_place_in_any_encoding() {
    for (_, bytes) in encodings(&format!("{THEORY}theory T : V {{ nows. }}\n")) {
        Folder::with("t.idp", bytes).run("check t.idp").exits(2).says("t.idp:7:16");
    }
}

#[test]
fn a_three_valued_table_needs_no_blank_before_its_equals_sign() {
    let folder = Folder::with(
        "t.idp",
        "vocabulary V { type T = {1..3} isa int\nP(T)\nu : T }\n\
                                        theory X : V { 1<u>=3. }\nstructure S : V { P<ct>={1} P<cf>={2} }",
    );
    folder.run("expand t.idp --count").exits(0).is("2\n");
    folder.run("expand t.idp --count --set 'P<ct>={}'").exits(0).is("4\n");
}

#[test]
fn a_binary_file_is_refused() {
    let folder = Folder::with("t.idp", THEORY);
    folder.write("binary", (0..=255).cycle().take(3000).collect::<Vec<u8>>());
    folder.run("check binary").exits(2).says("not a text file");
    folder.run("check t.idp --data knows=binary").exits(2).says("not a text file");
}
