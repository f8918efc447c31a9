//! One reason as a line: its words, its time where that is not plain from the lines above, and its place.

use super::causes::Cause;
use super::history::Since;
use super::line::{Claim, Line, quoted};
use super::teller::Teller;
use crate::base::source::{Result, Span};
use crate::data::{Row, Value};
use crate::engine::ir::Origin;
use crate::explain::reason::Kind;
use crate::language::logic::Mood;
use crate::time::Role;

const MOST_INPUTS: usize = 3;

/// What the lines above have said of time.
#[derive(Clone, Copy, Default)]
pub(super) struct Setting {
    /// The step that was named last.
    step: Option<usize>,
    /// Whether the line just above is about what happens in that step.
    is_within: bool,
}

impl Setting {
    /// As the reader meets it, after a line that may have named another step.
    pub fn read_after(self, previous: Self) -> Self {
        if previous.step == self.step { self } else { Self::default() }
    }
}

impl Teller<'_, '_> {
    fn step_number(&self, step: usize) -> Value {
        match self.cast.elapsed {
            0 => self.points[step],
            elapsed => ((step + elapsed) as i64).into(),
        }
    }

    fn step_name(&self, step: usize) -> String {
        format!("step {}", self.step_number(step))
    }

    fn claim(&mut self, at: usize, has_ceased: bool) -> Option<Claim> {
        self.gathering.mark(at);
        let reason = self.reason(at);
        let ((symbol, cells), (rel, _)) = reason.atom.clone().zip(reason.key.as_ref())?;
        let mood = match (reason.truth, has_ceased) {
            (true, _) => Mood::Holds,
            (false, false) => Mood::Fails,
            (false, true) => Mood::Ceased,
        };
        Some(Claim { symbol, cells, time_column: self.store.program[*rel].time.map(|time| time.0), mood })
    }

    /// Where an atom is written: as a row of a table, or as a rule without a body. A state's row may have been there from the start.
    pub fn source(&mut self, at: usize) -> Result<Option<Span>> {
        let has_lasted =
            self.role(at) == Some(Role::Carried) && self.reason(at).truth && self.since(at)? == Since::Always;
        let first = if has_lasted { self.moved(at, 0)? } else { at };
        let Some((rel, pattern)) = self.key(first).filter(|_| self.reason(at).truth) else { return Ok(None) };
        let premises = self.below(first)?;
        let (relation, reason) = (&self.store.program[rel], self.reason(first));
        let row: Row = pattern.into_iter().flatten().collect();
        Ok(match (reason.kind, &relation.origin, &premises[..]) {
            (Kind::Given, ..) if self.role(first) == Some(Role::Input) => None,
            (Kind::Given, Origin::Given(known), _) => {
                let timed = relation.with_time(&row, |time| time);
                known.place_of(&timed).or_else(|| known.place_of(&row))
            }
            (Kind::Defined, _, []) => reason.place.clone(),
            (Kind::Defined, _, &[only]) if has_lasted && self.reason(only).kind == Kind::Given => {
                let is_copy = self.key(only).map(|key| key.1) == self.key(first).map(|key| key.1);
                if is_copy { self.source(only)? } else { None }
            }
            _ => None,
        })
    }

    /// When it is so, unless that is the time that was asked about.
    fn timing(&self, at: usize, setting: &mut Setting) -> String {
        let (Some(moment), now) = (self.moment(at), self.moment(0)) else { return String::new() };
        let Setting { step: last, is_within } = *setting;
        let is_named = |step: usize| last == Some(step);
        let mut name = |step: usize| {
            setting.step = Some(step);
            self.step_name(step)
        };
        match self.is_state(at) {
            true if Some(moment) == now && at != 0 => String::new(),
            _ if at == 0 && self.is_state(at) && moment + 1 == self.points.len() => String::new(),
            false if is_named(moment + 1) && (is_within || now == Some(moment + 1)) => String::new(),
            false if is_named(moment + 1) => " in that step".into(),
            false if moment + 1 < self.points.len() => format!(" in {}", name(moment + 1)),
            false => format!(" at time {}", self.points[moment]),
            true if is_named(moment + 1) => " before that step".into(),
            true if is_named(moment) => " after that step".into(),
            true if moment == 0 && self.cast.elapsed == 0 && self.cast.is_edited && self.points.len() > 1 => {
                format!(" before {}", name(1))
            }
            true if moment == 0 && self.cast.elapsed == 0 => " at the start".into(),
            true => format!(" after {}", name(moment)),
        }
    }

    /// `above` is `None` for the first line.
    pub fn line(&mut self, cause: &Cause, is_repeat: bool, above: Option<Setting>) -> Result<(Line, Setting)> {
        let (at, mut setting, mut line) = (cause.at, above.unwrap_or_default(), Line::default());
        let mut granted = Vec::new();
        for &held in &cause.granted {
            let Some(claim) = self.claim(held, false) else { continue };
            // What a step works on needs no time if it is so still.
            let is_plain =
                self.role(at) == Some(Role::Helper) && self.lasts_until(held, self.moment(0).unwrap_or(0))?;
            granted.push(claim.words() + &if is_plain { String::new() } else { self.timing(held, &mut setting) });
            if self.role(held) == Some(Role::Input) {
                setting = Setting { step: self.moment(held).map(|moment| moment + 1), is_within: true };
            }
            line.granted.push(claim);
        }
        if !granted.is_empty() {
            line.text = granted.join(" and ") + ", but ";
        }

        let since = self.since(at)?;
        line.claim = self.claim(at, matches!(since, Since::Step(_)));
        line.text += &match &line.claim {
            Some(claim) if above.is_none() => claim.verdict(),
            Some(claim) => claim.words(),
            None => self.reason(at).text.clone(),
        };
        // "Since step 3" says it all where nothing has changed after that.
        let is_current = at != 0 && matches!(since, Since::Step(step) if setting.step != Some(step)) && !is_repeat;
        let is_current = is_current && self.lasts_until(at, self.moment(0).unwrap_or(0))?;
        let named = setting.step;
        let timing = if is_current { String::new() } else { self.timing(at, &mut setting) };
        line.text += &timing;
        setting.is_within = matches!(self.role(at), Some(Role::Input | Role::Helper));
        if setting.is_within {
            setting.step = self.moment(at).map(|moment| moment + 1);
        }

        match since {
            Since::Step(step) if !is_repeat => {
                line.since = Some(self.step_number(step));
                if named != Some(step) {
                    let is_last = above.is_none() && self.moment(at) == Some(step);
                    line.text += &match (is_last, timing.is_empty()) {
                        (true, true) => format!(" after {}", self.step_name(step)),
                        (true, false) => String::new(),
                        (false, _) if setting.step == Some(step) => String::new(),
                        (false, _) => format!(", since {}", self.step_name(step)),
                    };
                    line.inputs = self.named_inputs(at, step)?;
                    line.text.extend((!line.inputs.is_empty()).then(|| format!(", {}", line.inputs.join(" & "))));
                    setting.step = Some(step);
                } else if timing.is_empty() && self.reason(0).truth && self.role(at) == Some(Role::Carried) {
                    line.text += ", since that step";
                }
            }
            Since::Always
                if above.is_none() && self.moment(at) > Some(0) && self.cast.elapsed == 0 && !self.cast.is_edited =>
            {
                line.text += ", and that has been so from the start";
            }
            _ => {}
        }

        line.place = self.source(at)?.filter(|span| !span.is_nowhere());
        match self.reason(at).kind {
            Kind::Forced => line.text += ", as the sentences force",
            Kind::Given if above.is_none() && line.place.is_none() && since == Since::Unknown => {
                line.text += ", as given"
            }
            Kind::Defined if is_repeat && line.place.is_none() => line.text += " (as above)",
            Kind::Defined if self.reason(at).because.is_empty() => {
                // A rule without a body says more than its instance where it has variables or constants.
                let rule = line.place.as_ref().map(quoted).filter(|rule| rule.starts_with('!'));
                line.text.extend(rule.map(|rule| format!(", by the rule {rule}")));
            }
            _ => {}
        }
        Ok((line, setting))
    }

    fn named_inputs(&mut self, at: usize, step: usize) -> Result<Vec<String>> {
        let then = self.moved(at, step)?;
        let inputs = self.inputs_behind(then, step)?;
        Ok(inputs.into_iter().take(MOST_INPUTS).filter_map(|input| Some(self.claim(input, false)?.atom())).collect())
    }
}
