//! `verify`: invariants, and whether a theory is well defined.

use kleene::{Counterexample, Error, Fault, Result, Start, Step, Structure, Symbol, Verdict};
use serde_json::{Value as Json, json};

use crate::cli::arguments::{Format, Verify};
use crate::cli::drawing::draw;
use crate::cli::{Context, Outcome, report};

pub fn verify(options: &Verify, context: &Context) -> Result<Outcome> {
    let (base, mut selection) = (context.load(&options.models.files)?, options.models.selection());
    selection.excluded = options.invariant.clone();
    let problem = context.select(&base, &selection)?;
    let verdict = if options.well_defined {
        problem.well_defined(&options.invariant)
    } else {
        problem.verify(&options.invariant)
    }?;
    let summary = summary(&verdict, options.well_defined, problem.is_over_time());
    let Some(found) = &verdict.counterexample else {
        if verdict.is_vacuous {
            context.note("warning: no step can be taken, so the result is vacuous\n");
        }
        match options.format {
            Format::Json => context.println(verdict_json(&verdict)),
            Format::Text => context.print(summary),
            _ => context.note(summary),
        }
        return Ok(Outcome::Yes);
    };

    let is_shown = |symbol: &&Symbol| options.show.is_empty() || options.show.iter().any(|name| name == symbol.name());
    let shown: Vec<Symbol> = found.followed.iter().filter(is_shown).cloned().collect();
    if let Some(unknown) = options.show.iter().find(|name| !shown.iter().any(|symbol| symbol.name() == *name)) {
        return Err(Error::input(format!("a state has no symbol `{unknown}` to show")));
    }

    match options.format {
        Format::Json => context.println(verdict_json(&verdict)),
        Format::Text => context.print(summary + &text(found, &shown, context.has_colour(&std::io::stdout()))),
        format => draw(&base, &panels(found), format, context)?,
    }

    let quoted = |text: &str| shlex::try_quote(text).map_or_else(|_| text.into(), String::from);
    match (&options.save, &found.step) {
        (Some(path), step) => {
            context.flush();
            problem.save(&found.before, path)?;
            let path = quoted(&path.to_string_lossy());
            let replay = step.as_ref().map_or_else(
                || format!("expand {path} -n 2"),
                |step| format!("simulate {path} --do {}", quoted(&step.to_string())),
            );
            context.hint(format_args!("Replay it with: kleene {replay}"));
        }
        (None, _) => context.hint("--save FILE writes the first state, to replay this from."),
    }
    Ok(Outcome::No)
}

/// The counterexample's states, each with its caption.
pub fn panels(found: &Counterexample) -> Vec<(String, Structure)> {
    let caption = |nth: usize| {
        let which = if found.after.len() > 1 { ["One outcome", "Another outcome"][nth.min(1)] } else { "After" };
        found
            .step
            .as_ref()
            .map_or(which.into(), |step| format!("{which}{} {step}", if found.after.len() > 1 { " of" } else { "" }))
    };
    let first = match (&found.fault, &found.step) {
        (Fault::Start(_), _) => "The start".into(),
        (Fault::NoOutcome, Some(step)) => format!("Before {step}, which has no outcome"),
        _ => "Before".into(),
    };
    [(first, found.before.clone())]
        .into_iter()
        .chain(found.after.iter().enumerate().map(|(nth, state)| (caption(nth), state.clone())))
        .collect()
}

pub fn verdict_json(verdict: &Verdict) -> Json {
    let Some(found) = &verdict.counterexample else {
        let mut object = json!({"status": "holds"});
        let caveats = [
            ("vacuous", verdict.is_vacuous),
            ("open_start", verdict.start == Start::Open),
            ("conditional", verdict.is_conditional),
        ];
        for (key, _) in caveats.into_iter().filter(|(_, applies)| *applies) {
            object[key] = true.into();
        }
        return object;
    };

    let (fault, broken) = match &found.fault {
        Fault::Start(names) => ("start", &names[..]),
        Fault::Step(names) => ("step", &names[..]),
        Fault::NoOutcome => ("no outcome", &[][..]),
        _ => ("two outcomes", &[][..]),
    };

    json!({
        "status": "violated",
        "counterexample": found.model.to_json(),
        "fault": fault,
        "invariants": broken,
        "before": found.before.to_json(),
        "input": found.step.as_ref().map(Step::to_json),
        "after": found.after.iter().map(Structure::to_json).collect::<Json>(),
        "next_input": found.next_inputs.as_ref().map(Step::to_json),
        "reached": found.route.is_some(),
        "route": found.route.as_ref().map(|steps| steps.iter().map(Step::to_json).collect::<Json>()),
    })
}

/// The result in a sentence or three.
pub fn summary(verdict: &Verdict, is_about_outcomes: bool, is_over_time: bool) -> String {
    let outcome = |has_step: bool| if has_step { "next state" } else { "model" };
    let names = |names: &[String]| kleene::printable(&names.join(" and ")).into_owned();
    let mut text = match verdict.counterexample.as_ref().map(|found| (&found.fault, found.step.is_some())) {
        None if is_about_outcomes && verdict.is_vacuous => {
            "Well defined, but vacuously: the sentences allow no step, so the property holds.\n".into()
        }
        None if is_about_outcomes => {
            format!(
                "Well defined: every {} has exactly one {}, so the property holds.\n",
                if is_over_time {
                    "state and input that the sentences allow"
                } else {
                    "allowed choice of the undefined symbols"
                },
                outcome(is_over_time)
            )
        }
        None if verdict.is_vacuous => {
            "The invariant holds, but vacuously: no step leads on from a state that satisfies it.\n".into()
        }
        None => "The invariant holds: every step from a state that satisfies it leads to one that does.\n".into(),
        Some((Fault::Start(broken), _)) if verdict.start != Start::Breaks => {
            format!("Violated: time can start in a way that breaks {}.\n", names(broken))
        }
        Some((Fault::Start(broken), _)) => {
            format!("Violated: it is the start state that fails. It breaks {}.\n", names(broken))
        }
        Some((Fault::Step(broken), _)) => format!("Violated: this step breaks {}.\n", names(broken)),
        Some((Fault::NoOutcome, has_step)) => {
            format!("Violated, not well defined: this has no {}.\n", outcome(has_step))
        }
        Some((_, has_step)) => format!("Violated, not well defined: this has two {}s.\n", outcome(has_step)),
    };

    let sizes: Vec<String> = verdict
        .sizes
        .iter()
        .map(|(name, size)| format!("{size} element{} of `{name}`", if *size == 1.0 { "" } else { "s" }))
        .collect();
    if verdict.by_shape {
        text += "The theory's shape proves this for any sizes: within a step, no loop runs through negation or through two definitions.\n";
    } else if verdict.counterexample.is_none() && !sizes.is_empty() {
        text += &format!("This is proved for exactly {}, and says nothing of other sizes.\n", sizes.join(", "));
    }

    if verdict.counterexample.as_ref().is_some_and(|found| found.lacks_helper_value) {
        text += "A definition in the invariant has no model there: it leaves an atom undecided, or a function with no value or two.\n";
    }
    if verdict.is_conditional && verdict.counterexample.is_none() {
        text += "Only steps from states that satisfy the assumptions were tried. Nothing shows that a run stays in those.\n";
    }

    if let Some(found) = verdict.counterexample.as_ref().filter(|found| found.step.is_some()) {
        text += &match found.route.as_deref() {
            Some([]) => "The state before it is reached: time can start there.\n".into(),
            Some(steps) => {
                format!("The state before it is reached from the start, in {}.\n", report::plural(steps.len(), "step"))
            }
            None => {
                "The state before it is only assumed: no way to it from the start was found. If there is none, add an \
                invariant that rules it out.\n"
                    .into()
            }
        };
    }

    text + match verdict.start {
        Start::Satisfies => "The start state satisfies the invariant.\n",
        Start::Open => {
            "The structure leaves the start state open: the result covers the starts that satisfy the invariant.\n"
        }
        _ => "",
    }
}

fn text(found: &Counterexample, shown: &[Symbol], colour: bool) -> String {
    let mut text = String::from("\n");
    if let Some(steps) = found.route.as_ref().filter(|steps| !steps.is_empty()) {
        text += "From the start:\n";
        text.extend((1..).zip(steps).map(|(nth, step)| format!("  {nth}. {step}\n")));
    }
    let title = if found.step.is_some() { "Before" } else { "Given" };
    text += &format!("{title}:\n{}", report::state(&found.before, shown, true));
    text.extend(found.step.as_ref().map(|step| format!("Input:\n  {step}\n")));
    for (nth, after) in found.after.iter().enumerate() {
        let title = if found.after.len() == 1 { "After" } else { ["After, one way", "After, another way"][nth.min(1)] };
        text += &format!("{title}:\n{}", report::changes(&found.before, after, shown, colour));
    }
    text.extend(found.next_inputs.as_ref().map(|inputs| format!("Next input:\n  {inputs}\n")));
    text
}
