//! `diff`: where two versions of a theory differ, in any state or along a log.

mod log;

use std::path::{Path, PathBuf};

use kleene::{
    Behaviour, DiffOptions, Difference, Error, ErrorKind, KnowledgeBase, NameKind, Problem, Result, Stage, Structure,
    Symbol,
};
use serde_json::{Value as Json, json};

use crate::cli::arguments::{Diff, Format, Models};
use crate::cli::drawing::draw;
use crate::cli::report;
use crate::cli::{Context, Outcome};

/// The options as they apply to one version: without what only the other has.
fn selection_of(options: &Diff, theories: &[String], own: &KnowledgeBase, other: &KnowledgeBase) -> kleene::Selection {
    let mut selection = options.models.selection();
    let applies = |text: &str| {
        let name = text.split(['=', '(', '<', '[']).next().unwrap_or("").trim();
        own.declares(name) || !other.declares(name)
    };
    selection.lines.retain(|line| applies(line));
    selection.tables.retain(|table| applies(&table.symbol));
    selection.inputs.retain(|name| applies(name));
    selection.structure.take_if(|name| !applies(name));
    selection.theories.retain(|name| applies(name));
    if !theories.is_empty() {
        selection.theories = theories.to_vec();
    }
    (selection.assumptions, selection.actions, selection.steps) = Default::default();
    selection.excluded.clone_from(&options.invariant);
    selection
}

fn versions(options: &Diff, context: &Context) -> Result<[(KnowledgeBase, Problem); 2]> {
    let [old, new] = &options.models.files[..] else {
        return Err(Error::input("`diff` takes two files: the old and the new"));
    };
    let load = |file: &PathBuf| context.load_for(&Models { files: vec![file.clone()], ..options.models.clone() });
    let bases = [load(old)?, load(new)?];
    let mut old = context.select(&bases[0], &selection_of(options, &options.old_theory, &bases[0], &bases[1]))?;
    let mut new = context.select(&bases[1], &selection_of(options, &options.new_theory, &bases[1], &bases[0]))?;
    match bases.each_ref().map(|base| base.names(NameKind::Structure).is_empty()) {
        [false, true] => new = new.with_structure_of(&old)?,
        [true, false] => old = old.with_structure_of(&new)?,
        _ => {}
    }
    for text in &options.models.assume {
        (old, new) = match (old.assuming(text), new.assuming(text)) {
            (Err(error), Err(_)) => return Err(error),
            (Err(error), _) | (_, Err(error)) if error.kind() != ErrorKind::Input => return Err(error),
            (narrower, other) => (narrower.unwrap_or(old), other.unwrap_or(new)),
        };
    }
    let [first, second] = bases;
    Ok([(first, old), (second, new)])
}

pub fn diff(options: &Diff, context: &Context) -> Result<Outcome> {
    let versions = versions(options, context)?;
    let [(_, old), (base, new)] = &versions;
    if options.log.is_some() || !options.models.actions.is_empty() || options.models.steps.is_some() {
        return log::along_log(old, new, options, context);
    }
    let mut asked = DiffOptions::default();
    (asked.show, asked.invariants) = (options.show.clone(), options.invariant.clone());
    let result = old.diff(new, &asked)?;
    let Some(difference) = &result.difference else {
        let sizes: serde_json::Map<String, Json> =
            result.sizes.iter().map(|(name, size)| (name.clone(), json!(*size as u64))).collect();
        let text = same(&result, old.is_over_time(), &asked, !options.models.assume.is_empty());
        match options.format {
            Format::Json => context.println(json!({"status": "same", "sizes": sizes, "compared": result.compared})),
            Format::Text => context.print(text),
            _ => context.note(text),
        }
        return Ok(Outcome::Yes);
    };

    match options.format {
        Format::Json => context.println(difference_json(difference)),
        Format::Text => context.print(text(difference, context.has_colour(&std::io::stdout()))),
        format => draw(base, &panels(difference, new)?, format, &options.drawing, context)?,
    }
    match &options.save {
        Some(path) => save(difference, new, path, context)?,
        None => context.hint("--save FILE writes this case, with a test of what the new version does."),
    }
    Ok(Outcome::No)
}

pub fn same(result: &kleene::Diff, is_over_time: bool, asked: &DiffOptions, has_assumptions: bool) -> String {
    let is_restricted = !asked.invariants.is_empty() || has_assumptions;
    let scope = match (is_over_time, is_restricted) {
        (true, false) => "in every state, and for every input",
        (true, true) => "in the states and for the inputs that the options allow",
        (false, false) => "in their models",
        (false, true) => "in the models that the options allow",
    };
    let mut text = format!("Same: the versions agree on {} {scope}.\n", result.compared.join(", "));
    if !result.sizes.is_empty() {
        text +=
            &format!("This is proved for exactly {}, and says nothing of other sizes.\n", report::sizes(&result.sizes));
    }
    if !result.ignored.is_empty() {
        let later =
            if is_over_time && !asked.show.is_empty() { " A difference there can show some steps later." } else { "" };
        text += &format!("Not compared: {}.{later}\n", result.ignored.join(", "));
    }
    text
}

fn noun(stage: Stage) -> &'static str {
    match stage {
        Stage::Start => "first state",
        Stage::State => "such state",
        Stage::Step => "next state",
        _ => "model",
    }
}

/// The true atoms of both versions' states, each once. A table that differs says whose it is.
fn merged(sides: [&Behaviour; 2]) -> String {
    let names: indexmap::IndexSet<&str> = sides.iter().rev().flat_map(|it| &it.given).map(Symbol::name).collect();
    let mut text = String::new();
    for name in names {
        let [old, new] = sides.map(|side| {
            let own: Vec<Symbol> = side.given.iter().filter(|it| it.name() == name).cloned().collect();
            Some(report::state(&side.before, &own, false)).filter(|it| it != report::NOTHING).unwrap_or_default()
        });
        let both_have = sides.iter().all(|side| side.given.iter().any(|it| it.name() == name));
        let owned = |lines: &str, owner: &str| {
            lines.lines().map(|line| format!("  {owner}:{}\n", &line[1..])).collect::<String>()
        };
        text += &if old == new {
            old
        } else if both_have {
            owned(&old, "old") + &owned(&new, "new")
        } else {
            old + &new
        };
    }
    if text.is_empty() { report::NOTHING.into() } else { text }
}

/// The step with the inputs of both versions.
fn inputs(difference: &Difference) -> Option<String> {
    let steps = [difference.new.step.as_ref()?, difference.old.step.as_ref()?];
    let atoms = steps
        .iter()
        .flat_map(|step| step.inputs())
        .flat_map(|(input, rows)| rows.into_iter().map(|row| input.atom(row)));
    let atoms: Vec<String> = atoms.collect::<indexmap::IndexSet<String>>().into_iter().collect();
    Some(if atoms.is_empty() { "true".into() } else { atoms.join(" & ") })
}

pub fn text(difference: &Difference, colour: bool) -> String {
    let Difference { stage, old, new, .. } = difference;
    let (headline, title) = match stage {
        Stage::Start => ("the versions start differently", "Given"),
        Stage::State => ("the versions make different things of this state", "State"),
        Stage::Step => ("this step has different outcomes", "Before"),
        _ => ("the versions have different models", "Given"),
    };
    let mut text = format!("Different: {headline}.\n\n{title}:\n{}", merged([old, new]));
    text.extend(inputs(difference).map(|step| format!("Input:\n  {step}\n")));

    for (name, own, other) in [("Old", old, new), ("New", new, old)] {
        if own.outcomes.is_empty() {
            text += &format!("{name}:\n  there is no {}\n", noun(*stage));
        }
        for (nth, outcome) in own.outcomes.iter().enumerate() {
            let which = if own.outcomes.len() > 1 { [", one way", ", another way"][nth] } else { "" };
            let lines = match (stage, &other.outcomes[..]) {
                (Stage::Step, _) => report::changes(&own.before, outcome, &own.compared, colour),
                (_, [only]) if own.outcomes.len() == 1 => report::beyond(outcome, &own.compared, only, &other.compared),
                _ => report::state(outcome, &own.compared, false),
            };
            text += &format!("{name}{which}:\n{lines}");
        }
    }
    text
}

fn difference_json(difference: &Difference) -> Json {
    let stage = match difference.stage {
        Stage::Start => "start",
        Stage::State => "state",
        Stage::Step => "step",
        _ => "models",
    };
    let joined = |of: &dyn Fn(&Behaviour) -> Option<Json>| {
        let objects = [of(&difference.old)?, of(&difference.new)?];
        Some(
            objects
                .iter()
                .filter_map(Json::as_object)
                .flatten()
                .map(|(key, it)| (key.clone(), it.clone()))
                .collect::<serde_json::Map<_, _>>(),
        )
    };
    let outcomes = |own: &Behaviour| own.outcomes.iter().map(Structure::to_json).collect::<Json>();
    json!({"status": "different", "counterexample": {
        "stage": stage,
        "before": joined(&|it| Some(it.before.to_json())),
        "input": joined(&|it| it.step.as_ref().map(kleene::Step::to_json)),
        "old": outcomes(&difference.old),
        "new": outcomes(&difference.new),
    }})
}

/// The states with their captions, all in the new version's symbols.
pub fn panels(difference: &Difference, new: &Problem) -> Result<Vec<(String, Structure)>> {
    let (step, mut panels) = (inputs(difference), Vec::new());
    let sides = [("Old", &difference.old), ("New", &difference.new)];
    let lacking = sides.iter().find(|side| side.1.outcomes.is_empty());
    let lacking =
        lacking.map(|side| format!(" ({}: no {})", side.0.to_lowercase(), noun(difference.stage))).unwrap_or_default();
    panels.extend(step.as_ref().map(|step| (format!("Before {step}"), difference.new.before.clone())));
    for (name, own) in sides {
        for (nth, outcome) in own.outcomes.iter().enumerate() {
            let which = if own.outcomes.len() > 1 { [", one way", ", another way"][nth] } else { "" };
            panels.push((format!("{name}{which}{lacking}"), new.own_version_of(outcome)?));
        }
    }
    Ok(panels)
}

/// Writes the case, and beside it a test that the new version passes.
fn save(difference: &Difference, new: &Problem, path: &Path, context: &Context) -> Result<()> {
    let (own, script) = (&difference.new, path.with_extension("test"));
    if script == path || script.symlink_metadata().is_ok() {
        return Err(Error::input(format!(
            "the test would go into {}, which is taken; nothing was written",
            script.display()
        )));
    }
    let table = |outcome: &Structure, symbol: &Symbol| match &outcome.rows(symbol)[..] {
        rows if symbol.arity() > 0 => {
            let row = |row: &&[kleene::Value]| {
                let cells: Vec<String> = row.iter().map(|cell| cell.literal()).collect();
                let value = cells.get(symbol.arity()).map(|value| format!("->{value}")).unwrap_or_default();
                cells[..symbol.arity()].join(",") + &value
            };
            format!(":expect {symbol} = {{{}}}\n", rows.iter().map(row).collect::<Vec<_>>().join("; "))
        }
        [row] => format!(":expect {}\n", symbol.atom(row)),
        _ if symbol.is_function() => format!(":expect {symbol} = {{}}\n"),
        _ => format!(":expect ~{symbol}\n"),
    };
    let lines = match (&own.step, &own.outcomes[..]) {
        (step, [only]) => {
            let compared = own.compared.iter().filter(|it| !new.is_input(it.name()));
            step.iter().map(|step| format!(":step {step}\n")).chain(compared.map(|it| table(only, it))).collect()
        }
        (Some(step), _) => format!(":refused {step}\n"),
        (None, _) => String::new(),
    };

    context.flush();
    new.save(&own.before, path)?;
    // A saved state cannot show all: not the start, nor which inputs may follow a step.
    if lines.is_empty() || !crate::cli::prompt::script::passes(path, &lines, context) {
        context.hint(format_args!("Saved to {}. No test can expect what the new version does there.", path.display()));
        return Ok(());
    }
    let written = std::fs::write(&script, format!(":test what the new version does\n{lines}"));
    written.map_err(|error| Error::input(format!("cannot write {}: {error}", script.display())))?;
    let [path, script] = [path, &script].map(|it| report::quoted(&it.to_string_lossy()));
    context.hint(format_args!("Run the test with: kleene test {path} --script {script}"));
    Ok(())
}
