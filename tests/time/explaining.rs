//! Every line of an account must be so in the runs, at its own time and ever since the step that it names.

use serde_json::Value as Json;

use crate::backing;
use crate::driver::*;
use crate::generate::Generator;
use crate::runs::Runs;
use crate::stepping::random_steps;
use crate::syntax::*;

/// The claim's time point, and the atoms that it is about.
fn atoms(system: &System, claim: &Json) -> Option<(usize, Point)> {
    let symbol = system.symbols.iter().find(|symbol| claim["symbol"] == *symbol.name)?;
    let mut cells = list(&claim["row"]).iter().map(|cell| cell.as_u64().map(|it| it as usize));
    let time = if symbol.is_fluent { cells.next()?? } else { 0 };
    let cell = if symbol.is_unary { cells.next()? } else { None };
    let value = cells.next().flatten();
    let fits =
        |&(own, its): &(usize, usize)| cell.is_none_or(|it| it == own + 1) && value.is_none_or(|it| it == its + 1);
    Some((time, symbol.atoms().filter(fits).map(|(cell, value)| symbol.bit(cell, value)).sum()))
}

fn check_line(system: &System, line: &Json, run: &[Point]) -> Outcome {
    for claim in backing::claims(line) {
        let Some((time, mask)) = atoms(system, claim) else { continue };
        let is_so = |time: usize| claim["value"] == (run[time] & mask != 0);
        let since = claim["since"].as_u64().map(|it| it as usize);
        require((since.unwrap_or(time)..=time).all(is_so), || format!("this is not so in a run: {claim}"))?;
        require(since.is_none_or(|since| !is_so(since - 1)), || format!("this was so before: {claim}"))?;
        let has_lasted = claim["text"].as_str().is_some_and(|text| text.contains("so from the start"));
        require(!has_lasted || (0..time).all(is_so), || format!("this was not always so: {claim}"))?;
        for input in list(&claim["inputs"]).iter().filter_map(Json::as_str) {
            let taken = system.step_text(run[since.unwrap_or(1) - 1]).replace("()", "");
            require(taken.split(" & ").any(|it| it == input), || format!("the step is {taken}, and has no {input}"))?;
        }
    }
    Ok(())
}

pub fn account(random: &mut Generator, driver: &Driver) -> Outcome {
    let (system, count) = (random.system.clone(), random.rng.usize(1..5));
    let runs = Runs::new(&system);
    let steps = random_steps(random, &runs, count);
    let Some(all) = runs.taking(&steps) else { return Ok(()) };
    driver.load(&system);
    for symbol in (0..system.symbols.len()).filter(|&symbol| system.symbols[symbol].is_fluent) {
        let Some((cell, value)) = random.rng.choice(system.symbols[symbol].atoms().collect::<Vec<_>>()) else {
            continue;
        };
        let atom = system.atom_text(&Atom { symbol, when: When::LeftOut, argument: Element::Fixed(cell), value });
        let why = driver
            .run(&Line::new(&system, "why", "start.idp").taking(&steps).with("--depth", "0").flag(&atom).1, "")
            .json;
        same("there is a model", why["status"] == "satisfiable", !all.is_empty())?;
        backing::check(&why)?;
        for line in list(&why["account"]) {
            all.iter().try_for_each(|run| check_line(&system, line, run))?;
        }
    }
    Ok(())
}
