//! Keeps of a graph of reasons what tells something.
//!
//! A false atom's failures are followed back until something true stands in the way, or something that was true a
//! step earlier is gone. Where there is such a failure, the hopeless ones beside it are summed up. Where the story is
//! about a change, so are those that lead to an obstacle that it has already shown. The way to what the account
//! tells of always stays.

use indexmap::IndexSet;

use super::reason::{Kind, Reason};
use crate::base::source::Span;
use crate::engine::tuning::MOST_FOLLOWED;

/// For each false reason, whether it leads to something that stands in the way or has gone.
fn telling(reasons: &[Reason]) -> Vec<bool> {
    let is_obstacle = |at: &usize| reasons[*at].truth && reasons[*at].kind != Kind::Comparison;
    let mut readers = vec![Vec::new(); reasons.len()];
    for (at, reason) in reasons.iter().enumerate() {
        for &below in &reason.because {
            readers[below].push(at);
        }
    }
    let is_source = |reason: &Reason| {
        reason.was_true_at.is_some() || (reason.kind == Kind::Failure && reason.because.iter().any(is_obstacle))
    };
    let (mut is_telling, mut waiting) =
        (vec![false; reasons.len()], (0..reasons.len()).filter(|&at| is_source(&reasons[at])).collect::<Vec<_>>());
    while let Some(at) = waiting.pop() {
        if !reasons[at].truth && !std::mem::replace(&mut is_telling[at], true) {
            waiting.extend(&readers[at]);
        }
    }
    is_telling
}

/// For each reason, whether the account came by way of it to one that it tells of.
fn backing(reasons: &[Reason]) -> Vec<bool> {
    let mut readers = vec![Vec::new(); reasons.len()];
    for (at, reason) in reasons.iter().enumerate().filter(|it| it.1.is_consulted || it.1.kind == Kind::Failure) {
        reason.below().for_each(|below| readers[below].push(at));
    }
    let mut waiting: Vec<usize> = (0..reasons.len()).filter(|&at| reasons[at].is_told).collect();
    let mut is_backing = vec![false; reasons.len()];
    while let Some(at) = waiting.pop() {
        if !std::mem::replace(&mut is_backing[at], true) {
            waiting.extend(&readers[at]);
        }
    }
    is_backing
}

fn meets_a_shown_obstacle(reasons: &[Reason], failure: usize, is_shown: &[bool]) -> bool {
    let mut reached = IndexSet::from([failure]);
    for next in 0..MOST_FOLLOWED {
        let Some(&at) = reached.get_index(next) else { break };
        if !reasons[at].truth {
            reached.extend(&reasons[at].because);
        } else if is_shown[at] {
            return true;
        }
    }
    false
}

/// For each false atom, the failures that are only to be summed up. The graph is walked in the order it is read in.
fn set_aside(reasons: &mut [Reason]) -> Vec<Vec<usize>> {
    let (is_telling, is_backing) = (telling(reasons), backing(reasons));
    let is_about_change = !reasons[0].truth && reasons.iter().any(|reason| reason.was_true_at.is_some());
    let (mut aside, mut is_shown) = (vec![Vec::new(); reasons.len()], vec![false; reasons.len()]);
    let (mut shapes, mut has_one) = (IndexSet::new(), vec![false; reasons.len()]);
    let mut waiting = vec![(0, 0)];
    while let Some((at, reader)) = waiting.pop() {
        if reasons[at].kind == Kind::Failure {
            let causes = || reasons[at].because.iter().map(|&cause| &reasons[cause]);
            let shape: Vec<_> =
                causes().map(|cause| cause.atom.clone().map(|(symbol, _)| (symbol, cause.truth))).collect();
            let is_alike =
                is_telling[at] && !shapes.insert((reader, reasons[at].place.as_ref().map(Span::line), shape));
            let is_repeat =
                is_about_change && has_one[reader] && (is_alike || meets_a_shown_obstacle(reasons, at, &is_shown));
            // "There are no others" tells something only where it leads somewhere.
            let has_better =
                causes().any(|cause| cause.is_rest) || reasons[reader].because.iter().any(|&other| is_telling[other]);
            if (is_repeat || (has_better && !is_telling[at])) && !is_backing[at] {
                aside[reader].push(at);
                continue;
            }
            has_one[reader] = true;
        } else if is_about_change && reasons[reader].truth && !reasons[at].truth && !is_telling[at] && !is_shown[at] {
            // A condition that fails as it always did is no part of a change.
            if !is_backing[at] && !std::mem::take(&mut reasons[at].because).is_empty() {
                reasons[at].kind = Kind::Unexamined;
            }
        }
        if !std::mem::replace(&mut is_shown[at], true) {
            waiting.extend(reasons[at].below().rev().map(|below| (below, at)));
        }
    }
    aside
}

/// Sums up the failures that tell nothing new, and drops what is then out of reach.
pub(super) fn pruned(mut reasons: Vec<Reason>) -> Vec<Reason> {
    let is_backing = backing(&reasons);
    reasons.iter_mut().for_each(|reason| reason.also.retain(|&at| is_backing[at]));
    for (at, rest) in set_aside(&mut reasons).into_iter().enumerate().filter(|(_, rest)| !rest.is_empty()) {
        let first_cause = |&failure: &usize| {
            reasons[failure].because.iter().map(|&cause| &reasons[cause]).find(|cause| !cause.is_rest)
        };
        let words = |cause: &Reason| match cause.kind {
            Kind::Comparison => cause.text.clone(),
            _ if cause.truth => format!("{} holds", cause.text),
            _ => format!("no {}", cause.text),
        };
        let first_causes: IndexSet<String> = rest.iter().filter_map(first_cause).map(words).collect();
        let mut listed: Vec<&str> = first_causes.iter().map(String::as_str).take(4).collect();
        if first_causes.len() > listed.len() {
            listed.push("…");
        }
        reasons[at].because.retain(|failure| !rest.contains(failure));
        if !listed.is_empty() || reasons[at].because.is_empty() {
            let causes = if listed.is_empty() { String::new() } else { format!(": {}", listed.join("; ")) };
            let summary = reasons.len();
            reasons[at].because.push(summary);
            reasons.push(Reason::new(Kind::Summary, false, format!("the other ways fail too{causes}")));
        }
    }

    let mut reached = IndexSet::from([0]);
    for next in 0.. {
        let Some(&at) = reached.get_index(next) else { break };
        reached.extend(reasons[at].below());
    }

    let renumbered = |&at: &usize| {
        let mut reason = std::mem::replace(&mut reasons[at], Reason::new(Kind::Summary, false, String::new()));
        for below in reason.because.iter_mut().chain(&mut reason.also) {
            *below = reached.get_index_of(below).unwrap_or(0);
        }
        reason
    };
    reached.iter().map(renumbered).collect()
}
