//! `test`: a script of the prompt's lines, with expectations between them.

use std::path::Path;

use kleene::{Error, ErrorKind, KnowledgeBase, Result, SessionOptions, printable};
use serde_json::{Value as Json, json};

use super::Prompt;
use super::input::Input;
use crate::cli::arguments::{Format, Models, Test};
use crate::cli::report::plural;
use crate::cli::walk::{Output, Walk};
use crate::cli::{Context, Outcome};

/// A failure's text shows so many differences.
const MOST_SHOWN: usize = 20;

/// A line's number, and its text.
type Numbered<'s> = (usize, &'s str);

struct Case<'s> {
    name: &'s str,
    number: usize,
    lines: Vec<Numbered<'s>>,
}

struct Failure<'s> {
    line: Numbered<'s>,
    differences: Vec<String>,
    why: String,
}

/// The lines of a script or a log, but for the blank ones and the comments.
pub fn lines_of(text: &str) -> impl Iterator<Item = Numbered<'_>> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with("//") && !line.starts_with("--"))
}

/// A bundled script can be named as `<name>`.
pub fn read_text(path: &Path) -> Result<String> {
    if let Some((_, text)) = kleene::bundled_tests().find(|(name, _)| *path == *format!("<{name}>") && !path.exists()) {
        return Ok(text.into());
    }
    let bytes =
        std::fs::read(path).map_err(|error| Error::input(format!("cannot read {}: {error}", path.display())))?;
    kleene::decoded(&path.to_string_lossy(), bytes)
}

/// Prints the error in a line, and gives one that says where the line is.
pub fn in_line(error: Error, path: &Path, number: usize, context: &Context) -> Error {
    if error.kind() != ErrorKind::Input {
        return error;
    }
    context.error(&error);
    Error::input(format!("{}:{number}: this line has an error", path.display()))
}

/// The command of a line that has a colon, and its argument.
pub fn command_of(line: &str) -> (&str, &str) {
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    word.strip_prefix(':').map_or(("", line), |command| (command, rest.trim()))
}

fn cases_of(script: &str) -> Vec<Case<'_>> {
    let mut cases = vec![Case { name: "", number: 1, lines: Vec::new() }];
    for (number, line) in lines_of(script) {
        match (command_of(line), cases.last_mut()) {
            (("test", name), _) => cases.push(Case { name, number, lines: Vec::new() }),
            (_, case) => case.into_iter().for_each(|case| case.lines.push((number, line))),
        }
    }
    cases.drain(..usize::from(cases[0].lines.is_empty()));
    cases
}

impl Case<'_> {
    fn expectations(&self) -> usize {
        self.lines.iter().filter(|line| ["expect", "refused"].contains(&command_of(line.1).0)).count()
    }

    fn title(&self) -> String {
        if self.name.is_empty() { format!("the lines from {}", self.number) } else { printable(self.name).into_owned() }
    }
}

pub fn test(options: &Test, context: &Context) -> Result<Outcome> {
    run_script(&read_text(&options.script)?, options, || context.load_for(&options.models), context)
}

pub fn run_script(
    script: &str,
    options: &Test,
    load: impl FnOnce() -> Result<KnowledgeBase>,
    context: &Context,
) -> Result<Outcome> {
    let (all_pass, json) = results_of(script, options, load, context)?;
    if options.format == Format::Json {
        context.println(json);
    }
    Ok(all_pass.into())
}

/// Whether all tests pass, and their results. Unless JSON is asked for, these are printed as they come.
pub fn results_of(
    script: &str,
    options: &Test,
    load: impl FnOnce() -> Result<KnowledgeBase>,
    context: &Context,
) -> Result<(bool, Json)> {
    let (cases, path) = (cases_of(script), options.script.display());
    if cases.iter().all(|case| case.expectations() == 0) {
        return Err(Error::input(format!("{path} has no expectation, so it tests nothing; write `:expect SENTENCE`")));
    }
    let base = load()?;

    let (mut results, mut failed) = (Vec::new(), 0);
    for case in &cases {
        if case.expectations() == 0 {
            context.hint(format_args!("warning: {path}:{}: this test has no expectation", case.number));
        }
        let failures = run(case, &base, options, context)?;
        failed += usize::from(!failures.is_empty());
        results.push(case_json(case, &failures));
        if options.format != Format::Json {
            context.print(case_text(case, &failures, &options.script));
        }
    }

    if options.format != Format::Json {
        let expectations = plural(cases.iter().map(Case::expectations).sum(), "expectation");
        context.println(format_args!(
            "{} passed and {failed} failed, with {expectations}.",
            plural(cases.len() - failed, "test")
        ));
    }
    Ok((failed == 0, json!({"status": if failed == 0 { "passed" } else { "failed" }, "tests": results})))
}

/// Whether a file passes a script. Nothing is said of it.
pub fn passes(file: &Path, script: &str, context: &Context) -> bool {
    let models = Models { files: vec![file.to_owned()], ..Models::default() };
    let options = Test { models, script: Default::default(), open: Vec::new(), format: Format::Text };
    let all_pass = || {
        let base = context.load_for(&options.models).ok()?;
        cases_of(script)
            .iter()
            .all(|case| run(case, &base, &options, context).is_ok_and(|it| it.is_empty()))
            .then_some(())
    };
    context.capturing(all_pass).0.is_some()
}

fn case_json(case: &Case<'_>, failures: &[Failure<'_>]) -> Json {
    let failure =
        |it: &Failure<'_>| json!({"line": it.line.0, "text": it.line.1, "differences": it.differences, "why": it.why});
    let status = if failures.is_empty() { "passed" } else { "failed" };
    json!({"name": case.name, "line": case.number, "status": status, "failures": failures.iter().map(failure).collect::<Json>()})
}

fn case_text(case: &Case<'_>, failures: &[Failure<'_>], path: &Path) -> String {
    let mut text = format!("{}  {}\n", if failures.is_empty() { "ok    " } else { "FAILED" }, case.title());
    for Failure { line: (number, line), differences, why } in failures {
        text += &format!("  {}:{number}: {}\n", path.display(), printable(line));
        text.extend(differences.iter().take(MOST_SHOWN).map(|it| format!("    {}\n", printable(it))));
        text.extend(
            (differences.len() > MOST_SHOWN).then(|| format!("    and {} more\n", differences.len() - MOST_SHOWN)),
        );
        text.extend(why.lines().map(|line| format!("    | {line}").trim_end().to_owned() + "\n"));
    }
    text
}

/// The options, with lines of a structure in place of what they give for the same names.
fn with_lines(models: &Models, lines: &[Numbered<'_>]) -> Models {
    let name = |line: &str| line.split(['=', '(']).next().unwrap_or("").trim().to_owned();
    let (mut models, own) = (models.clone(), lines.iter().map(|line| command_of(line.1).1));
    let names: Vec<String> = own.clone().map(name).collect();
    models.set.retain(|line| !names.contains(&name(line)));
    models.tables.data.retain(|table| !names.contains(&name(&table.symbol)));
    models.set.extend(own.map(String::from));
    models
}

fn run<'s>(case: &Case<'s>, base: &KnowledgeBase, options: &Test, context: &Context) -> Result<Vec<Failure<'s>>> {
    let placed = |number: usize| move |error: Error| in_line(error, &options.script, number, context);
    let (given, lines) =
        case.lines.split_at(case.lines.iter().take_while(|line| command_of(line.1).0 == "set").count());
    let models = with_lines(&options.models, given);
    let problem = base.problem(&models.selection());
    let problem = given.first().into_iter().fold(problem, |problem, first| problem.map_err(placed(first.0)))?;
    context.remark_once(problem.remarks());
    let output = Output::text(&[]);
    let mut prompt = Prompt::reading(Input::closed(), &models, (base.clone(), problem), output, context);
    let mut session = SessionOptions::default();
    session.open.clone_from(&options.open);
    prompt.allow_changes(Some(session))?;

    let mut failures = Vec::new();
    for &line in lines {
        let (outcome, said) = context.capturing(|| prompt.try_line(line.1));
        let Some((differences, why, goes_on)) = outcome.map_err(placed(line.0))? else { continue };
        let why = if goes_on { why } else { said + &why };
        failures.push(Failure { line, differences, why });
        if !goes_on {
            break;
        }
    }
    Ok(failures)
}

impl Prompt<'_> {
    /// Where the line fails: the differences, the reason, and whether the lines after it still mean anything.
    fn try_line(&mut self, line: &str) -> Result<Option<(Vec<String>, String, bool)>> {
        let failure = |what: &str, why: String| Ok(Some((vec![what.to_owned()], why, false)));
        match command_of(line) {
            ("set", _) => Err(Error::input("`:set` comes before the other lines of its test")),
            ("quit" | "q" | "exit", _) => {
                Err(Error::input("a script has no `:quit`, which would leave expectations untried"))
            }
            (command @ ("expect" | "refused"), "") => {
                Err(Error::input(format!("write what is expected after `:{command}`")))
            }
            ("expect", text) => {
                let Some(unmet) = self.question_on(text)?.expect(text)? else { return Ok(None) };
                let why = unmet.atoms.first().map(|atom| self.question(true)?.why(atom, None));
                Ok(Some((
                    unmet.differences,
                    why.and_then(Result::ok).map(|it| it.to_string()).unwrap_or_default(),
                    true,
                )))
            }
            ("refused", text) => match self.try_change(text)? {
                Some(true) => failure("it was not refused", String::new()),
                Some(false) => Ok(None),
                None => Err(Error::input("`:refused` takes a step, an `:insert` or a `:delete`")),
            },
            _ => match self.try_change(line)? {
                Some(true) => Ok(None),
                Some(false) => {
                    if self.walk.as_ref().is_some_and(Walk::is_at_dead_end) {
                        self.explain()?;
                    }
                    failure("it was refused", String::new())
                }
                None => self.obey(line).map(|_| None),
            },
        }
    }

    /// Whether the line was accepted; `None` where it is no step or change.
    fn try_change(&mut self, line: &str) -> Result<Option<bool>> {
        if !["step", "do", "insert", "delete"].contains(&self.read(line, true).0) {
            return Ok(None);
        } else if self.problem.is_over_time() && self.live.is_none() && self.started()?.is_none() {
            return Err(Error::input(
                "there is no one first state to start from; `kleene simulate` shows what is open",
            ));
        }
        let before = self.done.len();
        self.obey(line).map(|_| Some(self.done.len() > before))
    }
}
