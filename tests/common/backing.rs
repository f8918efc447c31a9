//! That an account is short, and that each of its lines lies below the one that it explains in the whole tree.

use std::collections::BTreeSet;

use serde_json::Value as Json;

fn list(json: &Json) -> &[Json] {
    json.as_array().map_or(&[], Vec::as_slice)
}

/// The claims of a line: its own, and those that it holds in spite of.
pub fn claims(line: &Json) -> impl Iterator<Item = &Json> {
    [line].into_iter().chain(list(&line["despite"])).filter(|claim| claim["symbol"].is_string())
}

/// `why` is the JSON of an explanation with the depth 0.
pub fn check(why: &Json) -> Result<(), String> {
    let (steps, lines) = (list(&why["steps"]), list(&why["account"]));
    if lines.len() > 12 || lines.is_empty() == why["value"].is_boolean() {
        return Err(format!("the account has {} lines", lines.len()));
    }
    let is_step = |claim: &Json, at: usize| ["symbol", "row", "value"].iter().all(|&key| steps[at][key] == claim[key]);
    let below = |line: &Json| {
        let mut waiting: Vec<usize> = (0..steps.len()).filter(|&at| is_step(line, at)).collect();
        let mut reached = BTreeSet::new();
        while let Some(at) = waiting.pop() {
            let next = list(&steps[at]["because"]).iter().chain(list(&steps[at]["also"]));
            waiting.extend(next.filter_map(Json::as_u64).map(|it| it as usize).filter(|&it| reached.insert(it)));
        }
        reached
    };
    for line in lines.iter().skip(1).filter(|_| !steps.is_empty()) {
        let mut above = &lines[line["explains"].as_u64().ok_or("a line explains nothing")? as usize];
        // A comparison is no atom, and what it rests on lies beside it in the tree.
        while !above["symbol"].is_string() {
            above = &lines[above["explains"].as_u64().ok_or("the first line has no atom")? as usize];
        }
        let reached = below(above);
        if let Some(claim) = claims(line).find(|claim| !reached.iter().any(|&at| is_step(claim, at))) {
            return Err(format!("the tree does not have {claim} below {above}"));
        }
    }
    Ok(())
}
