//! The prompt for programs: each line that is read gets exactly one line of JSON.

use kleene::{Error, ErrorKind, Mode, Result, Session};
use serde_json::{Value as Json, json};

use super::input::Input;
use crate::cli::arguments::Repl;
use crate::cli::{Context, Outcome};

pub fn serve(options: &Repl, context: &Context) -> Result<Outcome> {
    let mut session = context.problem(&options.models)?.1.session(&super::session_options(options))?;
    context.remark(session.remarks());
    context.supervisor.hide_progress();

    let mut input = Input::open();
    loop {
        context.flush();
        // While it waits, there is nothing to stop but the process.
        context.supervisor.begin(None, true);
        let Some(line) = input.line("kleene> ")? else { return Ok(Outcome::Yes) };
        if [":quit", ":exit", ":q"].contains(&line.trim()) {
            context.println(json!({"status": "ok"}));
            return Ok(Outcome::Yes);
        }
        context.supervisor.begin(context.deadline(), false);
        let answer = obey(&mut session, line.trim());
        context.print_data(&format!("{}\n", answer.as_ref().map_or_else(failure, Json::clone)));
        if let Some(fault) = answer.err().filter(|error| error.kind() == ErrorKind::Internal) {
            return Err(fault);
        }
    }
}

fn failure(error: &Error) -> Json {
    let message = error.for_command_line().render(false);
    let kind = match error.kind() {
        ErrorKind::Internal => "internal",
        _ if error.is_limit() => "limit",
        _ => "input",
    };
    json!({"status": "error", "kind": kind, "message": message.trim_start_matches("error: ").trim_end()})
}

fn obey(session: &mut Session, line: &str) -> Result<Json> {
    let name = line.split(|c: char| !c.is_alphanumeric() && !"_'".contains(c)).next().unwrap_or("");
    let (command, argument) = match line.strip_prefix(':') {
        _ if line.is_empty() || line.starts_with("//") || line.starts_with("--") => return Ok(json!({"status": "ok"})),
        Some(rest) => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        None if session.is_input(name) => ("step", line),
        None => ("query", line),
    };

    let mut mode = Mode::default();
    mode.possible = command == "possible";
    Ok(match command {
        "step" | "do" => session.step_text(argument)?.to_json(),
        "insert" => session.insert_text(argument)?.to_json(),
        "delete" => session.delete_text(argument)?.to_json(),
        "query" | "possible" => session.query(argument, mode)?.to_json(),
        "why" => session.why(argument, None)?.to_json(),
        _ => {
            let commands = ":step, :insert, :delete, :query, :possible, :why and :quit";
            return Err(Error::input(format!("there is no command `:{command}` here; the commands are {commands}")));
        }
    })
}
