//! `diff` along a log: who would gain or lose what.

use kleene::{Error, Problem, Result, Session, SessionOptions};
use serde_json::{Value as Json, json};

use crate::cli::arguments::{Diff, Format};
use crate::cli::prompt::script::{command_of, in_line, lines_of, read_text};
use crate::cli::report::plural;
use crate::cli::{Context, Outcome};

/// The report has up to so many lines for each part.
const MOST_SHOWN: usize = 200;

pub fn along_log(old: &Problem, new: &Problem, options: &Diff, context: &Context) -> Result<Outcome> {
    if options.models.steps.is_some_and(|steps| steps > 0) {
        return Err(Error::input("`diff` takes its steps from --do or --log; `--steps 0` compares the first states"));
    } else if options.save.is_some()
        || !options.invariant.is_empty()
        || !matches!(options.format, Format::Text | Format::Json)
    {
        return Err(Error::input("along a log, `diff` prints text or JSON, and takes no --save and no --invariant"));
    }
    let mut session = SessionOptions::default();
    (session.show, session.open) = (options.show.clone(), options.open.clone());
    let (mut replay, log) =
        (old.replay_beside(new, &session)?, options.log.as_deref().map(read_text).transpose()?.unwrap_or_default());
    let lines: Vec<(usize, &str)> =
        options.models.actions.iter().map(|it| (0, it.as_str())).chain(lines_of(&log)).collect();

    let (mut parted, mut refusals) = ((replay.differences().len() > 0).then_some(0), Vec::new());
    for (nth, &(number, line)) in (1..).zip(&lines) {
        let change = |session: &mut Session| match command_of(line) {
            ("" | "step" | "do", text) => session.step_text(text),
            ("insert", text) => session.insert_text(text),
            ("delete", text) => session.delete_text(text),
            _ => Err(Error::input("a log has only steps, `:insert` and `:delete`")),
        };
        let place = options.log.as_deref().filter(|_| number > 0);
        let made = replay
            .apply(change)
            .map_err(|error| place.into_iter().fold(error, |error, path| in_line(error, path, number, context)))?;
        refusals.extend(
            (made != [true; 2]).then(|| (nth, ["both", "old", "new"][usize::from(made[1]) + 2 * usize::from(made[0])])),
        );
        parted = parted.or((made[0] != made[1] || replay.differences().len() > 0).then_some(nth));
    }

    if options.format == Format::Json {
        let rows = |is_gained: bool| -> Json {
            replay
                .differences()
                .filter(|it| it.is_gained == is_gained)
                .map(|it| json!({"atom": it.atom, "since": it.since}))
                .collect()
        };
        let refused: Json =
            refusals.iter().map(|&(nth, by)| json!({"step": nth, "text": lines[nth - 1].1, "by": by})).collect();
        context.println(match parted {
            None => json!({"status": "same", "steps": lines.len(), "compared": replay.compared(), "refused": refused}),
            Some(step) => json!({"status": "different", "counterexample": {"step": step, "gained": rows(true), "lost": rows(false), "refused": refused}}),
        });
        return Ok(parted.is_none().into());
    }

    let moment = |nth: usize| {
        nth.checked_sub(1).map_or("the start".into(), |at| format!("step {nth}, {}", kleene::printable(lines[at].1)))
    };
    context.println(match parted {
        None => format!(
            "Same: the versions agree on {} at the start and after each of {}.",
            replay.compared().join(", "),
            plural(lines.len(), "step")
        ),
        Some(nth) => format!("Different: the versions part at {}.", moment(nth)),
    });
    if options.show.is_empty() && !replay.ignored().is_empty() {
        context.println(format_args!("Not compared: {}.", replay.ignored().join(", ")));
    }
    let list = |title: &str, lines: Vec<String>| {
        let more = (lines.len() > MOST_SHOWN)
            .then(|| format!("and {} more; --format json has them all", lines.len() - MOST_SHOWN));
        let shown: String = lines.into_iter().take(MOST_SHOWN).chain(more).map(|line| format!("  {line}\n")).collect();
        context.print(if shown.is_empty() { shown } else { format!("{title}:\n{shown}") });
    };
    let by = |version: &str| if version == "both" { "both versions".into() } else { format!("the {version} version") };
    list("Refused", refusals.iter().map(|&(nth, version)| format!("{}, by {}", moment(nth), by(version))).collect());
    for (title, is_gained) in
        [("Lost at the end, under the new version", false), ("Gained at the end, under the new version", true)]
    {
        list(
            title,
            replay
                .differences()
                .filter(|it| it.is_gained == is_gained)
                .map(|it| format!("{}  since {}", it.atom, moment(it.since)))
                .collect(),
        );
    }
    if parted.is_some() && replay.differences().len() == 0 {
        context.println("At the end, they agree again.");
    }
    Ok(parted.is_none().into())
}
