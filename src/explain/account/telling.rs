//! Chooses an account's lines: from the atom that is asked about, each line's reasons, until those are given or told already.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::causes::Cause;
use super::fitting::{fit, gap};
use super::history::{Since, ground};
use super::line::{Account, Line};
use super::phrasing::Setting;
use super::teller::{Cast, Teller};
use crate::base::source::Result;
use crate::engine::bounds::Store;
use crate::engine::eval::Facts;
use crate::engine::tuning::{MOST_ALIKE, MOST_FALSE};
use crate::explain::gathering::Gathering;
use crate::explain::reason::Kind;
use crate::time::Role;

struct Node {
    cause: Cause,
    /// Whether a line above has its reasons.
    is_repeat: bool,
    /// The step in which it, or the nearest line above, became false.
    loss: Option<usize>,
    /// How many lists of reasons lie between it and the root.
    level: usize,
}

struct Story<'t, 'g, 'a> {
    teller: &'t mut Teller<'g, 'a>,
    nodes: Vec<Node>,
    below: Vec<Vec<usize>>,
    told: FxHashSet<usize>,
    waiting: VecDeque<usize>,
}

/// No account has room for reasons that lie deeper, or for those of a list's later lines.
const DEEPEST_LEVEL: usize = 7;
const MOST_OPENED: usize = 6;
const MOST_ATTEMPTS_TOLD: usize = 2;

/// The account of the gathering's first reason. The reasons that it shows are marked.
pub(in crate::explain) fn tell<'a>(gathering: &mut Gathering<'a>, store: &'a Store, cast: &'a Cast) -> Result<Account> {
    let mut teller = Teller::new(gathering, store, cast);
    let root = Node { cause: Cause::plain(0), is_repeat: false, loss: None, level: 0 };
    let (told, waiting) = (FxHashSet::from_iter([0]), VecDeque::from([0]));
    let mut story = Story { teller: &mut teller, nodes: vec![root], below: vec![Vec::new()], told, waiting };
    let mut opened = 0;
    while let Some(node) = story.waiting.pop_front().filter(|_| opened < MOST_FALSE) {
        story.open(node)?;
        opened += 1;
    }

    let (Story { nodes, below, waiting, .. }, mut lines, mut settings) = (story, Vec::new(), Vec::<Setting>::new());
    for mut slot in fit(&below) {
        let above = slot.explains.map(|above| settings[above].read_after(settings[settings.len() - 1]));
        let (line, setting) = match slot.node {
            Ok(node) => teller.line(&nodes[node].cause, nodes[node].is_repeat, above)?,
            Err(count) => (Line { text: gap(count), ..Line::default() }, settings[settings.len() - 1]),
        };
        slot.has_more |= slot.node.is_ok_and(|node| waiting.contains(&node));
        settings.push(setting);
        lines.push((slot, line));
    }
    Ok(Account { lines })
}

impl Story<'_, '_, '_> {
    fn add(&mut self, above: usize, mut cause: Cause, is_in_list: bool) -> usize {
        let Node { loss, level, cause: Cause { at: reader, .. }, .. } = self.nodes[above];
        self.teller.trim(&mut cause, reader);
        let is_repeat = !self.told.insert(cause.at);
        self.nodes.push(Node { cause, is_repeat, loss, level: level + usize::from(is_in_list) });
        self.below.push(Vec::new());
        self.below[above].push(self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    /// Adds a line's reasons. Those that `is_opened` get reasons of their own.
    fn list(&mut self, above: usize, causes: Vec<Cause>, is_opened: impl Fn(&Teller<'_, '_>, usize) -> bool) {
        let (is_list, mut opened) = (causes.len() > 1, 0);
        for cause in causes {
            let node = self.add(above, cause, is_list);
            let Node { cause, is_repeat, level, .. } = &self.nodes[node];
            let is_leaf = matches!(self.teller.reason(cause.at).kind, Kind::Given | Kind::Forced);
            if !is_repeat
                && !is_leaf
                && *level < DEEPEST_LEVEL
                && opened < MOST_OPENED
                && is_opened(self.teller, cause.at)
            {
                self.waiting.push_back(node);
                opened += 1;
            }
        }
    }

    /// A true atom's supports. A link says when it was made, which is enough.
    fn list_supports(&mut self, node: usize, supports: Vec<usize>) {
        let causes = supports.into_iter().map(Cause::plain).collect();
        self.list(node, causes, |teller, at| teller.role(at) != Some(Role::Carried));
    }

    fn open(&mut self, node: usize) -> Result<()> {
        let at = self.nodes[node].cause.at;
        if self.teller.is_comparison(at) {
            let (mut left, mut members) = (Vec::new(), Vec::new());
            for member in std::mem::take(&mut self.nodes[node].cause.members) {
                if !self.teller.reason(member).is_rest {
                    members.push(member);
                } else if self.nodes[node].loss.is_some() && self.teller.is_state(member) {
                    left.extend(self.teller.gone(member, self.nodes[node].loss)?);
                }
            }
            members.retain(|member| !left.contains(member));
            self.list_supports(node, [left, members].concat());
            return Ok(());
        }
        let (since, truth) = (self.teller.since(at)?, self.teller.reason(at).truth);
        if let (Since::Step(step), false) = (since, truth) {
            self.nodes[node].loss = Some(step);
        }
        if let Some(value) = self.other_value(at)? {
            self.list(node, vec![Cause::plain(value)], |_, _| true);
            return Ok(());
        }

        match (self.teller.role(at), since) {
            (Some(Role::Carried), Since::Step(step)) => {
                let then = self.teller.moved(at, step)?;
                self.open_change(node, then, step)
            }
            (Some(Role::Carried), Since::Always) if truth => {
                let first = self.teller.moved(at, 0)?;
                let supports =
                    if self.teller.source(at)?.is_some() { Vec::new() } else { self.teller.supports(first)? };
                self.list_supports(node, supports);
                Ok(())
            }
            (Some(Role::Carried), _) if since == Since::Always || self.teller.is_pattern(at) => {
                let mut causes: Vec<Cause> =
                    self.teller.gone(at, self.nodes[node].loss)?.into_iter().map(Cause::plain).collect();
                let lost = causes.first().map(|gone| self.teller.since(gone.at)).transpose()?;
                let after = if let Some(Since::Step(step)) = lost { step } else { 0 };
                causes.extend(self.teller.attempts(at, after, MOST_ATTEMPTS_TOLD)?);
                self.list(node, causes, |_, _| true);
                Ok(())
            }
            _ => self.open_rules(node, at),
        }
    }

    /// For a function's atom that is false, the one that is true instead.
    fn other_value(&mut self, at: usize) -> Result<Option<usize>> {
        let teller = &mut *self.teller;
        let is_wanted = !teller.reason(at).truth && teller.symbol(at).is_some_and(|symbol| symbol.is_function());
        let Some((rel, mut pattern)) = teller.key(at).filter(|_| is_wanted && !teller.is_pattern(at)) else {
            return Ok(None);
        };
        pattern.pop();
        pattern.push(None);
        let rows = teller.store.bounds(rel)?.lower.rows_like(&pattern);
        rows.first().map(|row| teller.gathering.refer(at, rel, ground(row), true)).transpose()
    }

    /// By its own rules, at its own time.
    fn open_rules(&mut self, node: usize, at: usize) -> Result<()> {
        if self.teller.reason(at).truth {
            let supports = self.teller.supports(at)?;
            self.list_supports(node, supports);
            return Ok(());
        }
        let mut misses = self.teller.misses(at, self.nodes[node].loss)?;
        // A loop is shown only where nothing leads out of it. Further down, the nearest miss stands for all.
        misses.sort_by_key(|miss| self.told.contains(&miss.at));
        let is_link =
            |miss: &Cause| !self.teller.reason(miss.at).truth && self.teller.symbol(miss.at) == self.teller.symbol(at);
        let is_recursion = misses.iter().any(is_link);
        misses.truncate(if node > 0 && (is_recursion || self.nodes[node].loss.is_some()) { 1 } else { MOST_ALIKE });
        self.list(node, misses, |_, _| true);
        Ok(())
    }

    /// `then` is the atom just after the step that changed it.
    fn open_change(&mut self, node: usize, then: usize, step: usize) -> Result<()> {
        let (mut last, mut start) = (node, then);
        loop {
            let trail = self.teller.trail(start, step)?;
            let Some(event) = trail.last().map(|cause| cause.at) else {
                break;
            };
            let is_new = !self.told.contains(&event);
            for cause in trail {
                last = self.add(last, cause, false);
            }
            if !is_new {
                break;
            }
            start = event;
        }
        if last != node {
            return Ok(());
        }

        match self.teller.conditions(then, step)? {
            Some(conditions) => self.list(node, conditions.into_iter().map(Cause::plain).collect(), |_, _| false),
            None if self.teller.reason(then).truth => {
                let supports = self.teller.supports(then)?;
                self.list(node, supports.into_iter().map(Cause::plain).collect(), |_, _| true);
            }
            None => {
                let mut misses = self.teller.misses(then, Some(step))?;
                misses.truncate(MOST_ALIKE);
                self.list(node, misses, |_, _| true);
            }
        }
        Ok(())
    }
}
