//! Damaged files get an answer or an error, and never a panic.

use crate::support::{Folder, Random, examples};

const PIECES: &str = "( ) { } [ ] < > . , ; : ! ? ~ & | = + - * / % ^ # \" ' \\ .. -> <- :: é “ \n \t \r /* 0 -1 1.5 \
                      9223372036854775807 int nat type isa contains partial MAX[:Time] Next Start <ct> <u> sum in {}";

/// Words, and single other characters.
fn tokens(text: &str) -> Vec<&str> {
    let mut rest = text;
    std::iter::from_fn(|| {
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let (token, after) = rest.split_at(word.max(rest.chars().next()?.len_utf8()));
        rest = after;
        Some(token)
    })
    .collect()
}

fn mutated(text: &str, random: &mut Random) -> String {
    let (mut tokens, pieces) = (tokens(text), PIECES.split(' ').collect::<Vec<_>>());
    let words: Vec<usize> = (0..tokens.len()).filter(|&at| tokens[at].starts_with(char::is_alphanumeric)).collect();
    for _ in 0..=random.below(2) {
        let at = random.below(tokens.len());
        match random.below(5) {
            0 => tokens[at] = random.pick(&pieces),
            1 => tokens[at..].iter_mut().take(1 + random.below(8)).for_each(|token| *token = ""),
            2 => tokens.insert(at, random.pick(&pieces)),
            // Another word in a word's place mostly parses, and so reaches the checker and the engine.
            _ => tokens[random.pick(&words)] = tokens[random.pick(&words)],
        }
    }
    tokens.concat()
}

/// Gives how many of the runs ended with an answer.
fn survive(folder: &Folder, file: &str, text: &str, line: &str, random: &mut Random) -> usize {
    let answered = |_: &usize| {
        let text = mutated(text, random);
        folder.write(file, &text);
        let run = folder.run(line);
        assert!(matches!(run.code, Some(0..=3)) && !run.err.contains("panicked"), "{run}\n{text}");
        assert!(run.code < Some(2) || run.err.contains("error"), "{run}\n{text}");
        run.code < Some(2)
    };
    (0..50).filter(answered).count()
}

#[test]
fn mutated_theories() {
    let (folder, mut random, mut answered) = (Folder::new(), Random(1), 0);
    for (_, text) in examples() {
        let code: String = text.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//")).collect();
        let first_theory = code.split("\ntheory ").nth(1).and_then(|rest| rest.split(' ').next());
        let choice = first_theory.map(|name| format!("--theory {name}")).unwrap_or_default();
        let line = format!("expand t.idp {choice} --timeout 2 --max-memory 1000");
        answered += survive(&folder, "t.idp", &code, &line, &mut random);
    }
    assert!(answered > 10, "the mutations are too wild to reach the engine");
}

#[test]
fn mutated_tables() {
    let vocabulary = "vocabulary V {\ntype A\ntype N isa int\ntype L constructed from {TT, J(N)}\nP(A, N, L)\n}";
    let (folder, mut random) = (Folder::with("v.idp", vocabulary), Random(2));
    for text in [
        "who,n,l\nJosé,1,TT\n\"O'Neil, \"\"Pat\"\"\",-2,J(3)\n",
        "sep=;\nA title\n\n \"é\" ;3;tt\nb;4;TT\n",
        r#"{"rows": [{"a": "é\n", "n": 1, "l": "TT"}, {"a": "b", "n": 2, "l": "J(1)"}]}"#,
        "[\"a\", 1, \"TT\"]\n[\"b\", 2, \"TT\"]\n",
    ] {
        assert!(survive(&folder, "table", text, "check v.idp --data P=table", &mut random) > 0);
    }
}
