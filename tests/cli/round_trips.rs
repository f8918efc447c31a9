//! What kleene prints, it reads back as the same.

use serde_json::{Value as Json, json};

use crate::support::{Folder, Random, list};

const VOCABULARY: &str = "vocabulary V {\ntype Name\ntype Level constructed from {TT, TF}\nhas(Name, Level)\n}";
const QUERY: &str = "-q '{x l : has(x, l)}'";

/// Random names, all in one table.
fn table(pieces: &[&str], random: &mut Random) -> Json {
    let mut name = || (0..=random.below(3)).map(|_| random.pick(pieces)).collect::<String>();
    (0..300).map(|_| json!([name(), "TT"])).collect()
}

fn read(folder: &Folder, options: &str) -> Json {
    folder.run(&format!("query v.idp {options} {QUERY} --format json")).exits(0).json()["rows"].clone()
}

#[test]
fn any_text_survives_a_structure_and_json() {
    let pieces = [
        "",
        "a",
        "TT",
        "true",
        "7",
        "007",
        "-",
        "1.5",
        "..",
        " ",
        "\"",
        "'",
        "\\",
        "\\n",
        ",",
        ";",
        "\n",
        "\r",
        "\t",
        "\0",
        "\u{1b}[31m",
        "\u{202e}",
        "<b>",
        "&",
        "}",
        "//",
        "/*",
        "->",
        "é",
        "中",
        "🙂",
        "(",
        ")",
        "procedure",
    ];
    let given = table(&pieces, &mut Random(3));
    let folder = Folder::with("v.idp", VOCABULARY);
    folder.write("given.json", given.to_string());
    let first = read(&folder, "--data has=given.json");
    assert!(list(&given).iter().all(|row| list(&first).contains(row)));
    assert!(list(&first).iter().all(|row| list(&given).contains(row)));

    folder.write("model.idp", &folder.run("expand v.idp --data has=given.json").exits(0).out);
    assert_eq!(read(&folder, "model.idp"), first);
    folder.write("answer.json", &folder.run(&format!("query v.idp model.idp {QUERY} --format json")).out);
    assert_eq!(read(&folder, "--data has=answer.json"), first);

    let shown = folder.run(&format!("query v.idp model.idp {QUERY}")).out + &folder.read("model.idp");
    assert!(!shown.contains(|c: char| c != '\n' && c.is_control() || c == '\u{202e}'), "a terminal would obey it");
}

#[test]
fn formulas_are_inert_in_csv_and_read_back_the_same() {
    let pieces = ["=1+1", "+a", "-a", "@a", "'", "a", "\"", ",", ";", "a\nb", "é"];
    let folder = Folder::with("v.idp", VOCABULARY);
    folder.write("given.json", table(&pieces, &mut Random(4)).to_string());
    let text = folder.run(&format!("query v.idp --data has=given.json {QUERY} --format csv")).out;
    for record in csv::Reader::from_reader(text.as_bytes()).records() {
        assert!(!record.unwrap()[0].starts_with(['=', '+', '-', '@']), "{text}");
    }
    folder.write("answer.csv", text);
    assert_eq!(read(&folder, "--data has=answer.csv"), read(&folder, "--data has=given.json"));
}

#[test]
fn every_kind_of_symbol_survives_printing() {
    let text = "vocabulary V {
        type N = {-2..2} isa int
        type Shape constructed from {dot, box(N)}
        type Price isa float
        p
        c : Shape
        partial none : N
        partial f(N) : Shape
        P(Shape, Price)
    }
    theory T : V { p. c = box(-1). ~?x: none = x. f(0) = dot. ?2 x: ?y: f(x) = y. ?3 s x: P(s, x). }";
    let folder = Folder::with("t.idp", text);
    let prices = "--set 'Price = {-0.5; 2; 1234.25}'";
    folder.write("model.idp", &folder.run(&format!("expand t.idp {prices}")).exits(0).out);
    let wanted = folder.run(&format!("expand t.idp {prices} --format json")).json();
    assert_eq!(folder.run("expand t.idp model.idp --all --format json").exits(0).json()["models"], wanted["models"]);

    let count = folder.run(&format!("expand t.idp {prices} --count --show f,c,p")).exits(0).out.clone();
    folder.write("agreed.idp", &folder.run(&format!("propagate t.idp {prices}")).exits(0).out);
    folder.run("expand t.idp agreed.idp --count --show f,c,p").is(&count);
}

fn term(depth: usize, random: &mut Random) -> String {
    match if depth == 0 { 0 } else { random.below(4) } {
        0 => random.pick(&["c", "d", "1", "2"]).into(),
        1 => format!("-({})", term(depth - 1, random)),
        _ => format!("({} {} {})", term(depth - 1, random), random.pick(&["+", "-", "*"]), term(depth - 1, random)),
    }
}

fn formula(depth: usize, random: &mut Random) -> String {
    let mut part = || formula(depth.saturating_sub(1), random);
    let (left, right) = if depth == 0 { Default::default() } else { (part(), part()) };
    match if depth == 0 { random.below(2) } else { 2 + random.below(5) } {
        0 => random.pick(&["p", "q", "P(c)", "P(d)"]).into(),
        1 => format!("{} {} {}", term(2, random), random.pick(&["=", "~=", "<", ">="]), term(2, random)),
        2 => format!("~({left})"),
        3 => format!("({} x{depth}[N]: P(x{depth}) | {left})", random.pick(&["!", "?", "?<2"])),
        _ => format!("(({left}) {} ({right}))", random.pick(&["&", "|", "=>", "<=", "<=>"])),
    }
}

#[test]
fn a_printed_sentence_means_what_the_written_one_does() {
    let vocabulary = "vocabulary V {\ntype N = {0..2} isa int\np\nq\nc : N\nd : N\nP(N)\n}";
    let (folder, mut random) = (Folder::new(), Random(5));
    for _ in 0..40 {
        let written = formula(3, &mut random);
        folder.write("t.idp", format!("{vocabulary}\ntheory T : V {{ {written}. }}"));
        let printed = folder.run("run t.idp -e 'print(T)'").exits(0).out.clone();
        folder.write("again.idp", format!("{vocabulary}\n{printed}"));
        folder.run("run again.idp -e 'print(T)'").exits(0).is(&printed);
        let sentence = printed.split_once('{').unwrap().1.rsplit_once('.').unwrap().0;
        folder.write("same.idp", format!("{vocabulary}\ntheory T : V {{ ~(({written}) <=> ({sentence})). }}"));
        assert_eq!(folder.run("expand same.idp").code, Some(1), "{written} is printed as {sentence}");
    }
}
