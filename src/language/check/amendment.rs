//! A theory that takes another in, and changes its rules.

use std::sync::Arc;

use super::{Checker, NameKind};
use crate::base::source::{Cause, Diagnostic};
use crate::language::logic::{Formula, Rule, Term, Theory, Time};
use crate::language::syntax::tree::{Amendment, Path};

impl Checker<'_> {
    pub(super) fn take_in(&mut self, path: &Path, theory: &mut Theory) {
        let (words, span) = (self.words(&path.0), self.span(&path.place()));
        let Some((base, declaration)) = self.surroundings.theory(&words) else {
            let error = Diagnostic::error(format!("there is no theory `{}` before this", words.join("::")));
            return self.report(error.because(Cause::UnknownName).at(&span));
        };
        let signature = || format!("theory {} : {}", base.name, base.vocabulary);
        self.findings.mention(self.span(&path.last()), &declaration, NameKind::Theory, signature);
        if !theory.vocabulary.includes(&base.vocabulary) {
            let error = Diagnostic::error(format!("`{}` lacks some of `{}`", theory.vocabulary, base.vocabulary));
            return self.report(error.at(&span).help(format!("add `extern vocabulary {}` to it", base.vocabulary)));
        }
        theory.sentences.extend(base.sentences);
        theory.definitions.extend(base.definitions);
        self.findings.bases.push(declaration);
    }

    pub(super) fn amend(&mut self, theory: &mut Theory, how: Amendment, rules: Vec<Rule>) {
        let mut targets = Vec::new();
        for rule in &rules {
            let defining =
                (0..theory.definitions.len()).filter(|&at| theory.definitions[at].defined().contains(&rule.symbol));
            match defining.collect::<Vec<_>>()[..] {
                [only] => targets.push(only),
                [] => {
                    let error = Diagnostic::error(format!("`{}` has no rules so far to change", rule.symbol));
                    let help = "take them in first with `extern theory NAME`, or define it in plain braces";
                    return self.report(error.at(&rule.span).help(help));
                }
                _ => {
                    let message = format!("`{}` has several definitions, and this could change either", rule.symbol);
                    return self.report(Diagnostic::error(message).at(&rule.span));
                }
            }
        }

        if how == Amendment::Replace {
            for (rule, &at) in rules.iter().zip(&targets) {
                theory.definitions[at].rules.retain(|old| old.symbol != rule.symbol);
            }
        }
        let time = theory.vocabulary.time.clone();
        for (rule, at) in rules.into_iter().zip(targets) {
            let own = &mut theory.definitions[at].rules;
            if how != Amendment::Except {
                own.push(Arc::new(rule));
                continue;
            }
            for old in own.iter_mut().filter(|old| old.symbol == rule.symbol) {
                let excepted = applies(&rule, &old.head, time.as_deref());
                Arc::make_mut(old).body = old.body.clone().and(excepted.negated());
            }
        }
    }
}

/// That the exception is about the row in a rule's head, and that its body holds.
fn applies(exception: &Rule, row: &[Term], time: Option<&Time>) -> Formula {
    let (mut exception, mut row) = (exception.clone(), row.to_vec());
    // Times are matched by their form where that settles it, so that the rule stays one about a single step.
    if let Some((time, &at)) = time.and_then(|time| Some((time, time.fluents.get(&exception.symbol)?))) {
        match (exception.head[at].clone(), row[at].clone()) {
            (Term::Apply(a, mut these), Term::Apply(b, mut those)) if a == time.next && b == time.next => {
                (exception.head[at], row[at]) = (these.remove(0), those.remove(0));
            }
            (Term::Apply(a, _), Term::Apply(b, _))
                if [&a, &b].iter().all(|it| [&time.start, &time.next].contains(it)) =>
            {
                if a != b {
                    return Formula::FALSE;
                }
                let same = Term::Value(0.into());
                (exception.head[at], row[at]) = (same.clone(), same);
            }
            _ => {}
        }
    }
    exception.derives(&row)
}
