//! `expand`: models, or their number.

use kleene::{Answer, Error, Result, Structure, json_value};

use super::{NO_MODEL_HINT, expansion};
use crate::cli::arguments::{Expand, Format};
use crate::cli::drawing::draw;
use crate::cli::{Context, Outcome};

pub fn expand(options: &Expand, context: &Context) -> Result<Outcome> {
    let most = options.most.or((!options.all && !options.count).then_some(1)).filter(|&most| most > 0);
    if options.format == Format::Csv && !options.count && (most != Some(1) || options.show.len() != 1) {
        return Err(Error::input("--format csv prints one table: give one symbol with --show, and ask for one model"));
    }
    let (base, problem) = context.problem(&options.models)?;
    context.show_improvements();
    let mut models = problem.expand(&expansion(most, &options.show, options.minimize.as_ref()))?;
    if options.count {
        let count = models.total()?;
        if count.interruption.is_none() {
            context.println(&count.digits);
        } else {
            context.println(format_args!("{}+", count.digits));
        }
        return count.interruption.map_or(Ok((count.digits != "0").into()), Err);
    }

    if let Some(cost) = models.cost().filter(|_| options.format == Format::Text) {
        let bound = models.lower_bound().map(|bound| format!(", lower bound {bound}")).unwrap_or_default();
        let verdict = if models.is_optimal() { "optimal".into() } else { format!("not known to be optimal{bound}") };
        context.println(format_args!("// cost {cost}, {verdict}"));
    }

    let (mut found, mut objects, mut panels) = (0, Vec::new(), Vec::<(String, Structure)>::new());
    let outcome = models.try_for_each(|model| {
        let model = model?;
        found += 1;
        match options.format {
            Format::Text => context.print(format_args!(
                "{}{}",
                if found > 1 { "\n" } else { "" },
                base.text_of(&model, &format!("Model{found}"))
            )),
            Format::Json => objects.push(model.to_json().to_string()),
            Format::Csv => model.symbols().for_each(|symbol| context.print(model.table(symbol).to_csv())),
            _ => panels.push((if most == Some(1) { String::new() } else { format!("Model {found}") }, model)),
        }
        Ok(())
    });

    if found == 0 {
        outcome.clone()?;
    }
    match options.format {
        Format::Json => {
            let status = match () {
                () if outcome.is_err() => "unknown",
                () if found == 0 => "unsatisfiable",
                () if models.is_optimal() => "optimal",
                () => "satisfiable",
            };
            let costs =
                [("cost", models.cost()), ("lower_bound", models.lower_bound().filter(|_| !models.is_optimal()))];
            let field = |(key, cost): (&str, Option<_>)| Some(format!(r#""{key}":{},"#, json_value(cost?)));
            let cost: String = costs.into_iter().filter_map(field).collect();
            context.println(format_args!(
                r#"{{"status":"{status}","complete":{},{cost}"models":[{}]}}"#,
                models.are_all(),
                objects.join(",")
            ));
        }
        Format::Text if found == 0 => context.print(Answer::NoModel),
        Format::Text if outcome.is_err() => context.println("// incomplete: there may be more models"),
        _ if found == 0 => context.note(Answer::NoModel),
        Format::Svg | Format::Dot => draw(&base, &panels, options.format, &options.drawing, context)?,
        _ => {}
    }

    if found == 0 {
        context.hint(NO_MODEL_HINT);
    } else if outcome.is_ok() && most.is_none_or(|most| found < most) && !models.are_all() {
        context.hint("There are infinitely many more models: they differ on a symbol over an infinite type.");
    }
    outcome.map(|()| (found > 0).into())
}
