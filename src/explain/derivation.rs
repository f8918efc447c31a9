//! Shortest derivations of true atoms.
//!
//! The ways to derive an atom are gathered backwards from it, twice as far each time. Then atoms are derived forwards
//! in rounds, each only from those of earlier rounds, which rules out circles and gives each its least depth.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::justify::Justifier;
use super::need::{Need, Values};
use crate::base::source::Result;
use crate::data::Row;
use crate::engine::ir::{Arg, Program, Rel, Rule};

/// One step of a derivation.
#[derive(Clone)]
pub(super) struct Inference<'a> {
    pub rule: &'a Rule,
    pub values: Values,
    pub premises: Vec<Need>,
}

#[derive(Default)]
pub(super) struct Derivations<'a> {
    /// Each true premise on the atom's own loop has its inference here too. So has each other one, unless `is_local`.
    pub chosen: FxHashMap<(Rel, Row), Inference<'a>>,
    /// Whether a derivation stops where it leaves the atom's loop, and so is shortest only within that.
    pub is_local: bool,
    /// The loop of the atom that is being derived.
    group: Option<usize>,
}

/// The relation whose rules derive this one's atoms, if any do: itself, or the copy that a given one must agree with.
pub(super) fn ruled(program: &Program, rel: Rel) -> Option<Rel> {
    Some(rel).filter(|&rel| program[rel].is_defined()).or(program[rel].copies.first().copied())
}

fn group_of(program: &Program, rel: Rel) -> Option<usize> {
    ruled(program, rel).map(|own| program.components[program[own].component].group)
}

/// The values of the rule's time variables and of the others in its head.
pub(super) fn head_values(
    rule: &Rule,
    justifier: &Justifier<'_>,
    known: impl Fn(usize) -> bool,
    env: &[crate::data::Value],
) -> Values {
    let vars = rule
        .head
        .iter()
        .enumerate()
        .filter(|(at, arg)| known(*at) && !rule.head[..*at].contains(arg))
        .filter_map(|(_, arg)| Arg::var(arg));
    let fixed = rule
        .fixed
        .iter()
        .filter(|(variable, _)| !variable.name.is_empty())
        .map(|(variable, point)| (variable.name.clone(), *point));
    fixed.chain(justifier.named(vars, env)).collect()
}

type Ways<'a> = Vec<(&'a Rule, Need)>;

impl<'a> Derivations<'a> {
    /// Makes sure that `chosen` has the atom, if it can be derived at all.
    pub fn derive(&mut self, justifier: &mut Justifier<'a>, rel: Rel, row: &Row) -> Result<()> {
        let program = justifier.program;
        self.group = group_of(program, rel);
        let mut atoms: IndexMap<(Rel, Row), Ways<'a>, FxBuildHasher> = IndexMap::default();
        atoms.insert((rel, row.clone()), Vec::new());
        let (mut explored, mut levels, mut env) = (0, 0usize, Vec::new());
        while !self.chosen.contains_key(&(rel, row.clone())) {
            for _ in 0..levels.max(4) {
                let level = explored..atoms.len();
                (explored, levels) = (level.end, levels + 1);
                for at in level {
                    let Some(((rel, row), _)) = atoms.get_index(at).map(|(key, ways)| (key.clone(), ways)) else {
                        continue;
                    };
                    justifier.head = Some((rel, row.clone()));
                    let mut ways = Vec::new();
                    for rule in ruled(program, rel).iter().flat_map(|&own| &program[own].rules) {
                        if rule.unify(&row, program, &mut env)
                            && justifier.evaluator.holds(&rule.body, crate::engine::eval::Side::Certain, &mut env)?
                        {
                            let values = head_values(rule, justifier, |_| true, &env);
                            ways.push((rule, Need::With(values, justifier.need(&rule.body, true, &mut env)?.into())));
                        }
                    }
                    let mut wait_for = |rel: Rel, row: &Row| {
                        if !self.is_settled(program, rel, row) {
                            atoms.entry((rel, row.clone())).or_default();
                        }
                    };
                    for (_, need) in &ways {
                        need.true_atoms(&mut wait_for);
                    }
                    atoms[at] = ways;
                }
            }
            let is_complete = explored == atoms.len();
            self.choose(program, &atoms, if is_complete { atoms.len() } else { levels });
            if is_complete {
                break;
            }
        }
        Ok(())
    }

    fn is_settled(&self, program: &Program, rel: Rel, row: &Row) -> bool {
        let is_outside = self.is_local && group_of(program, rel) != self.group;
        ruled(program, rel).is_none() || is_outside || self.chosen.contains_key(&(rel, row.clone()))
    }

    /// Keeps the first atom's derivation, if it has one of at most `rounds` steps.
    fn choose(&mut self, program: &Program, atoms: &IndexMap<(Rel, Row), Ways<'a>, FxBuildHasher>, rounds: usize) {
        let position = |rel: Rel, row: &Row| atoms.get_index_of(&(rel, row.clone()));
        let mut readers: Vec<Vec<usize>> = vec![Vec::new(); atoms.len()];
        for (reader, (_, need)) in
            atoms.values().enumerate().flat_map(|(reader, ways)| ways.iter().map(move |way| (reader, way)))
        {
            need.true_atoms(&mut |rel, row| position(rel, row).into_iter().for_each(|read| readers[read].push(reader)));
        }

        let mut round_of = vec![None; atoms.len()];
        let size = |need: &Need, round: usize, round_of: &[Option<usize>]| {
            need.size(&|rel, row| {
                position(rel, row).map_or_else(
                    || self.is_settled(program, rel, row),
                    |at| round_of[at].is_some_and(|own| own < round),
                )
            })
        };

        let mut candidates: Vec<usize> = (0..atoms.len()).collect();
        for round in 0..rounds {
            candidates.retain(|&at| {
                round_of[at].is_none() && atoms[at].iter().any(|(_, need)| size(need, round, &round_of).is_some())
            });
            for &at in &candidates {
                round_of[at] = Some(round);
            }
            candidates = candidates.iter().flat_map(|&at| &readers[at]).copied().collect();
            candidates.sort_unstable();
            candidates.dedup();
            if candidates.is_empty() || round_of[0].is_some() {
                break;
            }
        }

        let (mut kept, mut waiting) = (FxHashMap::default(), vec![0]);
        while let Some(at) = waiting.pop()
            && let Some(round) = round_of[at]
        {
            let pick = |need: &Need| size(need, round, &round_of);
            let best = atoms[at]
                .iter()
                .filter_map(|(rule, need)| Some((pick(need)?, *rule, need)))
                .min_by_key(|(size, ..)| *size);
            if let (Some((_, rule, need)), Some((key, _))) =
                (best, atoms.get_index(at).filter(|(key, _)| !kept.contains_key(*key)))
            {
                let mut inference = Inference { rule, values: Vec::new(), premises: Vec::new() };
                need.flatten(&pick, &mut inference.premises, &mut inference.values);
                for premise in &inference.premises {
                    premise.true_atoms(&mut |rel, row| waiting.extend(position(rel, row)));
                }
                kept.insert(key.clone(), inference);
            }
        }
        self.chosen.extend(kept);
    }
}
