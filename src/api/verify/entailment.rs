//! Whether every model of one theory, of any size, is a model of another.

use std::sync::Arc;

use indexmap::IndexMap;

use super::any::named_elements;
use crate::base::settings::Settings;
use crate::base::source::{Diagnostic, Result, Span};
use crate::engine::ir::Task;
use crate::language::logic::{Formula, Sentence, Symbol, Theory, Type};
use crate::language::structure::Structure;
use crate::prove::{self, OpenTypes, Prover, Question};
use crate::reason::prepare;
use crate::reason::residual::is_satisfiable;
use crate::reason::strata::Stratified;

const LARGEST_SEARCHED: usize = 3;

/// The answer, or else why there is none.
pub(crate) fn entails(
    premises: &Theory,
    conclusions: &Theory,
    settings: &Settings,
) -> Result<std::result::Result<bool, Vec<Diagnostic>>> {
    let both = premises.vocabulary.union(&conclusions.vocabulary);
    let mut task = Task::new(premises.clone(), Structure::blank(&both.with_symbols(&both.symbols), &settings.limits)?);
    let mut goals: Vec<Sentence> = conclusions.sentences.iter().map(|it| Sentence::clone(it)).collect();
    // A definition holds where its symbols are like the copies that it defines, provided that it has a model.
    let mut added = Vec::new();
    for mut definition in conclusions.definitions.iter().cloned() {
        let copies: IndexMap<Symbol, Symbol> =
            definition.defined().into_iter().map(|it| (it.clone(), it.copy_called(it.name().into()))).collect();
        definition.rules.iter_mut().for_each(|rule| *rule = Arc::new(rule.rewritten(&copies)));
        goals.extend(
            copies
                .iter()
                .map(|(own, copy)| Sentence { formula: Formula::alike(own, copy), span: definition.span.clone() }),
        );
        task.structure.declare(copies.values());
        task.theory.definitions.push(definition);
        added.extend(copies.into_values());
    }

    let is_root = |of: &&Type| {
        of.constructors.get().is_none() && of.elements.get().is_none() && of.supertypes().iter().all(Type::is_builtin)
    };
    let roots: Vec<Type> = both.types.iter().filter(is_root).cloned().collect();
    let open =
        OpenTypes { named: named_elements([premises, conclusions].into_iter(), std::iter::empty(), &roots), roots };
    let mut refutation = task.clone();
    refutation
        .theory
        .assert(Formula::And(goals.iter().map(|it| it.formula.clone()).collect()).negated(), &Span::nowhere());
    for size in 0..=LARGEST_SEARCHED {
        for structure in open.all_sized(&task.structure, size, &settings.limits)? {
            let found =
                prepare(&Task { structure, ..refutation.clone() }, settings).and_then(|store| is_satisfiable(&store));
            if prove::if_possible(found)? == Some(true) {
                return Ok(Ok(false));
            }
        }
    }

    let theory = Stratified::new(&task);
    if let Some(symbol) = added.iter().find(|it| !theory.stratum_of(it).is_some_and(|it| it.is_total())) {
        return Ok(Err(vec![
            Diagnostic::error(format!("it was not proved that `{symbol}` has a value at every size")).at(symbol.span()),
        ]));
    } else if let Some(of) = both
        .types
        .iter()
        .find(|of| of.constructors.get().is_none() && of.elements.get().is_none() && open.root_of(of).is_none())
    {
        return Ok(Err(vec![Diagnostic::error(format!("the size of `{of}` cannot be left open")).at(&of.span)]));
    }
    let question = Question { task, of_the_step: Vec::new(), lemmas: Vec::new(), goals };
    let gaps = prove::prove(&question, &open, &Prover::new(&[])?, settings)?.gaps;
    Ok(if gaps.is_empty() { Ok(true) } else { Err(gaps) })
}
