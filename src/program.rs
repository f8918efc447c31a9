//! Reads the arguments, runs one command under supervision, and turns its outcome into an exit code.

use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};

use clap::CommandFactory;
use kleene::{ErrorKind, Result};

use crate::cli::arguments::{self, Arguments, Command, Format};
use crate::cli::{Context, Outcome, commands, exhaustion, prompt, supervisor};
use crate::{lsp, web};

/// `launcher` is what starts this program again, and `words` are its name and its arguments.
pub fn main(launcher: Vec<OsString>, words: Vec<OsString>) -> u8 {
    exhaustion::watch();
    let Arguments { command, general } = arguments::parse(words);
    if !matches!(command, Command::Serve(_)) {
        supervisor::end_on_closed_pipe();
    }
    let context = Context::new(general);
    let is_long_lived = matches!(command, Command::Repl(_) | Command::Serve(_) | Command::Lsp(_));
    let work = AssertUnwindSafe(|| context.start(is_long_lived).and_then(|()| run(&command, launcher, &context)));
    let Ok(outcome) = catch_unwind(work) else {
        context.note("error: internal error; please report it, with the files and the command\n");
        return context.finish(4);
    };

    if let Err(error) = &outcome {
        if let Some(empty) = unknown_answer(&command).filter(|_| error.is_limit()) {
            context.answer_once(empty);
        }
        context.error(error);
    }
    context.finish(match outcome {
        Ok(Outcome::Yes) => 0,
        Ok(Outcome::No) => 1,
        Ok(Outcome::Unknown) => 3,
        Ok(Outcome::Status(status)) => status,
        Err(error) if error.is_limit() => 3,
        Err(error) if error.kind() == ErrorKind::Internal => 4,
        Err(_) => 2,
    })
}

fn run(command: &Command, launcher: Vec<OsString>, context: &Context) -> Result<Outcome> {
    match command {
        Command::Check(models) => commands::check(models, context),
        Command::Expand(options) => commands::expand(options, context),
        Command::Query(options) => commands::query(options, context),
        Command::Propagate(options) => commands::propagate(options, context),
        Command::Simulate(options) => commands::simulate(options, context),
        Command::Plan(options) => commands::plan(options, context),
        Command::Verify(options) => commands::verify(options, context),
        Command::Test(options) => prompt::script::test(options, context),
        Command::Diff(options) => commands::diff(options, context),
        Command::System(options) => commands::system(options, context),
        Command::Why(options) => commands::why(options, context),
        Command::Explain(options) => commands::explain(options, context),
        Command::Program(options) => commands::program(options, context),
        Command::Ground(options) => commands::ground(options, context),
        Command::Run(options) => commands::run(options, context),
        Command::Repl(options) => prompt::repl(options, context),
        Command::Init(options) => commands::init(options, context),
        Command::Lsp(_) => lsp::serve(context),
        Command::Serve(options) => web::serve(options, launcher, context),
        Command::Worker => web::work(context),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "kleene", &mut script);
            context.print(String::from_utf8_lossy(&script));
            Ok(Outcome::Yes)
        }
    }
}

/// What a command that prints JSON prints where it reached a limit before it found anything.
fn unknown_answer(command: &Command) -> Option<&'static str> {
    let (format, answer) = match command {
        Command::Expand(options) if !options.count => {
            (options.format, r#"{"status":"unknown","complete":false,"models":[]}"#)
        }
        Command::Query(options) => (options.format, r#"{"status":"unknown","columns":[],"rows":[]}"#),
        Command::Simulate(options) => (options.format, r#"{"status":"unknown","states":[]}"#),
        Command::Plan(options) => (options.format, r#"{"status":"unknown","complete":false,"plans":[]}"#),
        Command::Propagate(arguments::Propagate { format, .. })
        | Command::Verify(arguments::Verify { format, .. })
        | Command::Test(arguments::Test { format, .. })
        | Command::Diff(arguments::Diff { format, .. })
        | Command::Why(arguments::Why { format, .. })
        | Command::Explain(arguments::Explain { format, .. }) => (*format, r#"{"status":"unknown"}"#),
        _ => return None,
    };
    (format == Format::Json).then_some(answer)
}
