//! Makes each list that a user can make long ten times as long, and checks that the time grows about as much.
//!
//! ```text
//! cargo bench --bench growth                   # all of them
//! cargo bench --bench growth -- blocks types   # some
//! ```
//!
//! The variable `KLEENE` names another binary to time.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

/// Ten times the input may take so many times as long.
const MOST_GROWTH: f64 = 15.0;
const RUNS: usize = 3;

/// The text of `main.idp` for a length, with other files written to the folder; and what the command must print.
type Instance = fn(usize, &Path) -> (String, String);

/// Its name, its shorter length, the command without the file, and the instance.
const LISTS: &[(&str, usize, &[&str], Instance)] = &[
    ("symbols-as-json", 3_000, &["expand", "--format", "json"], |n, _| (symbols(n, ""), format!("\"p{}\":", n - 1))),
    ("symbols-as-text", 3_000, &["expand"], |n, _| (symbols(n, ""), format!("p{} = ", n - 1))),
    ("unknown-names", 500, &["check"], |n, _| {
        (symbols(n, &format!("theory T : V {{ {} }}", each(n, |k| format!("q{k}(1).")))), "no predicate `q0`".into())
    }),
    ("free-variables", 500, &["query", "-q", "true"], |n, _| {
        let (constants, sentences) = (each(n, |k| format!("c{k} : N")), each(n, |k| format!("p(var{k}).")));
        (format!("vocabulary V {{ {NUMBERS} p(N)\n{constants} }} theory T : V {{ {sentences} }}"), "true".into())
    }),
    ("lines", 2_000, &["query", "-q", "p0(1)"], |n, _| {
        (symbols(n, &format!("structure S : V {{ {} }}", each(n, |k| format!("p{k} = {{1}}")))), "true".into())
    }),
    ("facts", 2_000, &["query", "-q", "p0(1)"], |n, _| {
        (symbols(n, &format!("factlist S : V {{ {} }}", each(n, |k| format!("p{k}(1).")))), "true".into())
    }),
    ("sentences", 2_000, &["query", "-q", "p0(1)"], |n, _| {
        (symbols(n, &format!("theory T : V {{ {} }}", each(n, |k| format!("p{k}(1).")))), "true".into())
    }),
    ("conjuncts", 2_000, &["query", "-q", "p0(1)"], |n, _| {
        (symbols(n, &format!("theory T : V {{ {} true. }}", each(n, |k| format!("p{k}(1) &")))), "true".into())
    }),
    ("rules", 2_000, &["query", "-q", "p0(1)"], |n, _| {
        let rules = each(n - 1, |k| format!("!x: p{k}(x) <- p{}(x).", k + 1));
        (symbols(n, &format!("theory T : V {{ {{ {rules} p{}(1). }} }}", n - 1)), "true".into())
    }),
    ("facts-as-rules", 2_000, &["query", "-q", "p(1)"], |n, _| {
        let (head, rules) =
            (format!("vocabulary V {{ type N = {{0..{n}}} isa int\np(N) }}"), each(n, |k| format!("p({k}).")));
        (format!("{head} theory T : V {{ {{ {rules} }} }}"), "true".into())
    }),
    ("definitions", 2_000, &["query", "-q", "p0(1)"], |n, _| {
        (symbols(n, &format!("theory T : V {{ {} }}", each(n, |k| format!("{{ p{k}(1). }}")))), "true".into())
    }),
    ("types", 2_000, &["query", "-q", "p0(a)"], |n, _| {
        let (types, lines) = (each(n, |k| format!("type T{k}\np{k}(T{k})")), each(n, |k| format!("p{k} = {{a}}")));
        (format!("vocabulary V {{ {types} }} structure S : V {{ {lines} }}"), "true".into())
    }),
    ("constructors", 3_000, &["query", "-q", "p(c0)"], |n, _| {
        let (all, rows) = (each(n, |k| format!("c{k},")), each(n, |k| format!("c{k}; last({k});")));
        let vocabulary =
            format!("vocabulary V {{ type N isa int\ntype C constructed from {{ {all} last(N) }}\np(C) }}");
        (format!("{vocabulary} structure S : V {{ p = {{ {rows} }} }}"), "true".into())
    }),
    ("fluents", 500, &["simulate", "--do", "true"], |n, _| {
        let clock = "type Time isa nat\nStart : Time\npartial Next(Time) : Time\ngo(Time)";
        let rules = each(n, |k| format!("{{ !t: p{k}(Next(t)) <- ~p{k}(t) & ~go(t). }}"));
        let fluents = each(n, |k| format!("p{k}(Time)"));
        (format!("LTCvocabulary V {{ {clock}\n{fluents} }} theory T : V {{ {rules} }}"), format!("+ p{}", n - 1))
    }),
    ("blocks", 2_000, &["check"], |n, _| {
        let block = |k| format!("vocabulary V{k} {{ p }} theory T{k} : V{k} {{ p. }} structure S{k} : V{k} {{ }}");
        (each(n, block), "No errors".into())
    }),
    ("namespaces", 2_000, &["check"], |n, _| {
        let block = |k| format!("namespace N{k} {{ vocabulary V {{ p }} }} theory T{k} : N{k}::V {{ p. }}");
        (each(n, block), "No errors".into())
    }),
    ("includes", 500, &["check"], |n, folder| {
        (0..n).for_each(|k| drop(fs::write(folder.join(format!("{k}.idp")), format!("vocabulary V{k} {{ p }}"))));
        (each(n, |k| format!("include \"{k}.idp\"")), "No errors".into())
    }),
    ("procedures", 1_000, &["run"], |n, _| {
        let all = each(n, |k| format!("procedure f{k}() {{\n return {k}\n}}"));
        (format!("{all} procedure main() {{ print(f{}()) }}", n - 1), (n - 1).to_string())
    }),
    ("makefalse", 2_000, &["run"], |n, _| {
        (script(n, "for k = 1, n do makefalse(S[V::p], {k}) end print('left', size(S[V::p].ct))"), "left\t0".into())
    }),
    ("applications", 2_000, &["run"], |n, _| {
        (script(n, "local sum = 0 for k = 1, n do sum = sum + S[V::f](k) end print(sum)"), n.to_string())
    }),
    ("columns", 2_000, &["query", "--data", "p=wide.csv", "-q", "p(a,b)"], |n, folder| {
        let others = each(n, |k| format!(",other{k}")).replace('\n', "");
        drop(fs::write(folder.join("wide.csv"), format!("to,from{others}\nb,a{others}\n")));
        ("vocabulary V { type T\np(from: T, to: T) }".into(), "true".into())
    }),
    ("nested-terms", 6, &["expand"], |n, _| {
        let vocabulary = "vocabulary V { type N = {1..12} isa int\nf(N) : N }";
        (format!("{vocabulary} theory T : V {{ !x: {}x{} = x. }}", "f(".repeat(n), ")".repeat(n)), "f = ".into())
    }),
    ("paths-in-a-picture", 20, &["expand", "--format", "svg"], |n, _| {
        let arcs = each(n, |k| format!("{k},{}; {k},{};", k + 1, k + 2));
        (format!("vocabulary V {{ type N\narc(N, N) }} structure S : V {{ arc = {{ {arcs} }} }}"), "</svg>".into())
    }),
];

const NUMBERS: &str = "type N = {1..2} isa int\n";

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|nth| line(nth) + "\n").collect()
}

/// A vocabulary with so many predicates, and then `rest`.
fn symbols(count: usize, rest: &str) -> String {
    format!("vocabulary V {{ {NUMBERS}{} }} {rest}", each(count, |k| format!("p{k}(N)")))
}

/// A predicate and a function with `n` rows each, and a script.
fn script(n: usize, lua: &str) -> String {
    let vocabulary = format!("vocabulary V {{ type N = {{1..{n}}} isa int\np(N)\nf(N) : N }}");
    let structure = format!("structure S : V {{ p = {{1..{n}}} f = {{ {} }} }}", each(n, |k| format!("{}->1;", k + 1)));
    format!("{vocabulary} {structure} procedure main() {{ local n = {n} {lua} }}")
}

/// The least time of a few runs, in seconds.
fn time(length: usize, arguments: &[&str], instance: Instance) -> Result<f64, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let (text, expected) = instance(length, folder.path());
    fs::write(folder.path().join("main.idp"), text)?;
    let binary = std::env::var_os("KLEENE").unwrap_or_else(|| env!("CARGO_BIN_EXE_kleene").into());
    let mut command = Command::new(fs::canonicalize(binary)?);
    command.args(arguments).args(["main.idp", "--timeout", "20"]).current_dir(&folder);

    let mut least = f64::INFINITY;
    for _ in 0..RUNS {
        let start = Instant::now();
        let output = command.output()?;
        least = least.min(start.elapsed().as_secs_f64());
        if !String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).contains(&expected) {
            return Err(
                format!("at {length}, kleene ended with {} and did not print `{expected}`", output.status).into()
            );
        } else if least > 2.0 {
            break;
        }
    }
    Ok(least)
}

fn main() -> ExitCode {
    let mut names: Vec<String> = std::env::args().skip(1).collect();
    // Only `cargo bench` passes this; `cargo test --all-targets` does not.
    if names.extract_if(.., |argument| argument == "--bench").count() == 0 {
        return ExitCode::SUCCESS;
    } else if let Some(unknown) = names.iter().find(|name| LISTS.iter().all(|list| list.0 != *name)) {
        eprintln!("`{unknown}` is none of {}.", LISTS.iter().map(|list| list.0).collect::<Vec<_>>().join(", "));
        return ExitCode::from(2);
    }

    let mut code = ExitCode::SUCCESS;
    println!("{:20}{:>8}{:>10}{:>12}{:>8}", "list", "length", "seconds", "ten times", "growth");
    for &(name, length, arguments, instance) in
        LISTS.iter().filter(|it| names.is_empty() || names.contains(&it.0.into()))
    {
        let times =
            time(length, arguments, instance).and_then(|short| Ok((short, time(10 * length, arguments, instance)?)));
        match &times {
            Ok((short, long)) => println!("{name:20}{length:8}{short:10.3}{long:12.3}{:8.1}", long / short),
            Err(fault) => println!("{name:20}FAILED: {fault}"),
        }
        if !times.is_ok_and(|(short, long)| long <= MOST_GROWTH * short) {
            code = ExitCode::FAILURE;
        }
    }
    code
}
