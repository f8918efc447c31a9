//! `verify`: invariants, and whether a theory is well defined.

use kleene::{
    AnySize, Counterexample, Diagnostic, Error, Fault, KnowledgeBase, Problem, Proof, Result, Start, Step, Structure,
    Symbol, Verdict,
};
use serde_json::{Value as Json, json};

use crate::cli::arguments::{Format, Verify};
use crate::cli::drawing::draw;
use crate::cli::report::quoted;
use crate::cli::{Context, Outcome, report};

pub fn verify(options: &Verify, context: &Context) -> Result<Outcome> {
    let (base, mut selection) = (context.load(&options.models.files)?, options.models.selection());
    selection.excluded = [&options.invariant[..], &options.lemma].concat();
    let problem = context.select(&base, &selection)?;
    if !options.any.is_empty() {
        return for_any_size(&base, &problem, options, context);
    }
    let verdict = if options.well_defined {
        problem.well_defined(&options.invariant)
    } else {
        problem.verify(&options.invariant)
    }?;
    let summary = summary(&verdict, options.well_defined, problem.is_over_time());
    print(&base, &problem, (&verdict, summary, verdict_json(&verdict)), options, context)
}

fn for_any_size(base: &KnowledgeBase, problem: &Problem, options: &Verify, context: &Context) -> Result<Outcome> {
    let mut how = AnySize::default();
    (how.types, how.lemmas) = (options.any.clone(), options.lemma.clone());
    if let Some(command) = &options.prover {
        let words = shlex::split(command).filter(|words| !words.is_empty());
        how.prover = words.ok_or_else(|| Error::input("--prover needs a command, with its quotes closed"))?;
    }
    let proof = problem.verify_any(&options.invariant, &how)?;
    let summary = summary_of_proof(&proof, &options.any);
    match proof {
        Proof::Holds { verdict, remarks, .. } => {
            context.remark(&remarks);
            let mut json = verdict_json(&verdict);
            json["any"] = options.any.clone().into();
            print(base, problem, (&verdict, summary, json), options, context)
        }
        Proof::Violated(verdict, sized) => {
            print(base, &sized, (&verdict, summary, verdict_json(&verdict)), options, context)
        }
        Proof::Unknown { gaps, searched } => {
            if options.format == Format::Json {
                let open: Vec<String> = gaps.iter().map(Diagnostic::in_words).collect();
                context.println(json!({"status": "unknown", "any": options.any, "searched": searched, "open": open}));
            } else {
                let colour = context.has_colour(&std::io::stdout());
                let text = gaps.iter().fold(summary, |text, gap| text + &gap.for_command_line().render(colour));
                if options.format == Format::Text { context.print(text) } else { context.note(text) }
            }
            Ok(Outcome::Unknown)
        }
        _ => Ok(Outcome::Unknown),
    }
}

/// The result for every size of some types, in a sentence or three.
pub fn summary_of_proof(proof: &Proof, types: &[String]) -> String {
    let types = types.iter().map(|name| format!("`{}`", kleene::printable(name))).collect::<Vec<_>>().join(" and ");
    match proof {
        Proof::Holds { verdict, found_lemmas, .. } => {
            let found = (*found_lemmas > 0)
                .then(|| format!(", with {} found on the way", report::plural(*found_lemmas, "lemma")));
            let others = (!verdict.sizes.is_empty())
                .then(|| format!(" The other types have exactly {}.", report::sizes(&verdict.sizes)));
            let (found, others) = (found.unwrap_or_default(), others.unwrap_or_default());
            let scope = format!("This is proved for every size of {types}{found}.{others}\n");
            summary_within(verdict, false, true, Some(scope))
        }
        Proof::Violated(verdict, _) => {
            format!("{}This is with {}.\n", summary(verdict, false, true), report::sizes(&verdict.sizes))
        }
        Proof::Unknown { searched, .. } => format!(
            "Unknown: there is no proof for every size of {types}, and no counterexample was found up to {searched}.\n"
        ),
        _ => "Unknown.\n".into(),
    }
}

/// Prints a verdict, by its summary or its JSON.
fn print(
    base: &KnowledgeBase,
    problem: &Problem,
    (verdict, summary, json): (&Verdict, String, Json),
    options: &Verify,
    context: &Context,
) -> Result<Outcome> {
    let Some(found) = &verdict.counterexample else {
        if verdict.is_vacuous {
            context.note("warning: no step can be taken, so the result is vacuous\n");
        }
        match options.format {
            Format::Json => context.println(json),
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
        Format::Json => context.println(json),
        Format::Text => {
            let colour = context.has_colour(&std::io::stdout());
            context.print(summary + &account(found, &shown, options.full, colour));
            if is_short(found, options.full) {
                context.hint("--full shows the state before the step, and every change.");
            }
        }
        format => draw(base, &panels(found), format, &options.drawing, context)?,
    }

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
        "breaches": found.breaches,
        "reached": found.route.is_some(),
        "route": found.route.as_ref().map(|steps| steps.iter().map(Step::to_json).collect::<Json>()),
    })
}

/// The result in a sentence or three.
pub fn summary(verdict: &Verdict, is_about_outcomes: bool, is_over_time: bool) -> String {
    summary_within(verdict, is_about_outcomes, is_over_time, None)
}

/// `scope` says for which sizes it holds, where those are not the verdict's own.
fn summary_within(verdict: &Verdict, is_about_outcomes: bool, is_over_time: bool, scope: Option<String>) -> String {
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

    if let Some(scope) = scope {
        text += &scope;
    } else if verdict.by_shape {
        text += "The theory's shape proves this for any sizes: within a step, no loop runs through negation or through two definitions.\n";
    } else if verdict.counterexample.is_none() && !verdict.sizes.is_empty() {
        text += &format!(
            "This is proved for exactly {}, and says nothing of other sizes.\n",
            report::sizes(&verdict.sizes)
        );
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

fn breaches(found: &Counterexample, in_full: bool) -> String {
    let lines: String = found.breaches.iter().map(|line| format!("  {}\n", kleene::printable(line))).collect();
    if lines.is_empty() {
        lines
    } else {
        format!("What breaks:\n{}", if in_full { lines } else { report::shortened(&lines) })
    }
}

fn route(found: &Counterexample, title: &str) -> String {
    let steps: String =
        (1..).zip(found.route.iter().flatten()).map(|(nth, step)| format!("  {nth}. {step}\n")).collect();
    if steps.is_empty() { steps } else { format!("{title}:\n{steps}") }
}

fn is_short(found: &Counterexample, in_full: bool) -> bool {
    !in_full && matches!(found.fault, Fault::Step(_))
}

pub fn account(found: &Counterexample, shown: &[Symbol], in_full: bool, colour: bool) -> String {
    if is_short(found, in_full) { short_text(found, shown, colour) } else { text(found, shown, in_full, colour) }
}

/// A step that breaks an invariant: what it changes, and what that breaks.
fn short_text(found: &Counterexample, shown: &[Symbol], colour: bool) -> String {
    let changes =
        found.after.iter().map(|after| report::changes(&found.before, after, &report::simplest_first(shown), colour));
    let mut text: String = found.step.iter().map(|step| format!("\nInput:\n  {step}\n")).collect();
    text.extend(changes.map(|changes| format!("What changes:\n{}", report::shortened(&changes))));
    text.extend(found.next_inputs.as_ref().map(|inputs| format!("Next input:\n  {inputs}\n")));
    text + &breaches(found, false) + &route(found, "The steps before it")
}

fn text(found: &Counterexample, shown: &[Symbol], in_full: bool, colour: bool) -> String {
    let mut text = format!("\n{}", breaches(found, in_full));
    text += &route(found, "From the start");
    let title = if found.step.is_some() { "Before" } else { "Given" };
    text += &format!("{title}:\n{}", report::state(&found.before, shown, in_full || found.breaches.is_empty()));
    text.extend(found.step.as_ref().map(|step| format!("Input:\n  {step}\n")));
    for (nth, after) in found.after.iter().enumerate() {
        let title = if found.after.len() == 1 { "After" } else { ["After, one way", "After, another way"][nth.min(1)] };
        text += &format!("{title}:\n{}", report::changes(&found.before, after, shown, colour));
    }
    text.extend(found.next_inputs.as_ref().map(|inputs| format!("Next input:\n  {inputs}\n")));
    text
}
