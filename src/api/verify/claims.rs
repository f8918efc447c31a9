//! What invariants claim, and which of their definitions are only helpers.
//!
//! A definition of the theory's own symbol is a claim: it defines a copy instead, and the copy is claimed to equal the
//! original. So the system gains only definitions of symbols that it does not read. Those take no run away as long as
//! they have a model, which is claimed too.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::lifting::over_time;
use crate::api::Problem;
use crate::api::unrolling::typed;
use crate::base::source::{Diagnostic, Error, Result, Span};
use crate::language::check::NameKind;
use crate::language::load::Item;
use crate::language::logic::{Formula, Symbol, Theory};
use crate::time::{Extent, Moment, Statement, System, Usage, conjuncts};

pub(in crate::api) struct Invariant {
    pub name: String,
    pub span: Span,
    /// Its sentences may leave their time out.
    pub theory: Theory,
}

impl Invariant {
    pub fn named(theory: &Theory, span: &Span) -> Self {
        Self { name: theory.name.clone(), span: span.clone(), theory: theory.clone() }
    }

    /// Its definitions alone, if it has any.
    pub fn definitions(&self) -> Option<Self> {
        let theory = Theory { sentences: Vec::new(), ..self.theory.clone() };
        (!theory.definitions.is_empty()).then(|| Self { name: self.name.clone(), span: self.span.clone(), theory })
    }
}

impl Problem {
    /// Each text is the name of a theory, or a formula.
    pub(in crate::api) fn invariants(&self, texts: &[String]) -> Result<Vec<Invariant>> {
        self.claimed("--invariant", texts)
    }

    /// The same for the texts of any option.
    pub(super) fn claimed(&self, option: &str, texts: &[String]) -> Result<Vec<Invariant>> {
        self.system()?;
        let read = |text: &String| {
            if let Some(block) = self.base.find(NameKind::Theory, text.trim())
                && let Item::Theory(theory) = &block.item
            {
                return Ok(Invariant::named(theory, &block.span));
            }
            let span = typed(option, text);
            let formula = self
                .sentence_for_any_run(&span)
                .map_err(|error| error.suggesting(text, self.base.names(NameKind::Theory)))?;
            let mut theory = Theory::empty(&self.structure.vocabulary);
            theory.assert(formula, &span);
            Ok(Invariant { name: text.clone(), span, theory })
        };
        texts.iter().map(read).collect()
    }
}

/// One conjunct of an invariant.
pub(in crate::api) struct Claim {
    /// Its position among the invariants.
    pub invariant: usize,
    pub statement: Statement,
}

impl Claim {
    pub fn is_about_state(&self) -> bool {
        matches!(self.statement.extent, Extent::Timeless | Extent::Clock | Extent::State)
    }

    pub fn is_about_input(&self) -> bool {
        self.statement.extent == Extent::Input
    }
}

pub(super) struct Claims {
    /// The problem's system, with the helpers.
    pub system: System,
    pub claims: Vec<Claim>,
    /// The symbols that the invariants define, each with the position of one that does.
    pub helpers: IndexMap<Symbol, usize>,
    /// The symbols that they mention, though the problem lacks them and nothing defines them.
    pub strangers: Vec<Symbol>,
}

impl Claims {
    pub fn new(problem: &Problem, invariants: &[Invariant]) -> Result<Self> {
        let plain = problem.system()?;
        let mut theories: Vec<Theory> =
            invariants.iter().map(|invariant| over_time(&invariant.theory, problem, plain)).collect();
        let own = own_symbols(problem, plain, &theories);
        for theory in &mut theories {
            claim_definitions(theory, &own, plain);
        }

        let mut whole = Theory { vocabulary: plain.structure.vocabulary.clone(), ..plain.shape.theory.clone() };
        let mut helpers = IndexMap::new();
        for (position, theory) in theories.iter().enumerate() {
            whole.vocabulary = whole.vocabulary.union(&theory.vocabulary);
            whole.definitions.extend(theory.definitions.iter().cloned());
            helpers.extend(theory.defined().into_iter().map(|helper| (helper, position)));
        }
        let system = plain.extended(whole, &problem.settings().limits)?;

        let mut claims = Vec::new();
        for (invariant, theory) in theories.iter().enumerate() {
            for sentence in &theory.sentences {
                let statements = statements(&sentence.formula, &sentence.span, &system);
                claims.extend(statements.into_iter().map(|statement| Claim { invariant, statement }));
            }
        }
        let known = &problem.structure.vocabulary;
        let mentioned = theories.iter().flat_map(Theory::symbols);
        let strangers: Vec<Symbol> =
            mentioned.filter(|it| !known.has_symbol(it) && !helpers.contains_key(it)).collect();
        if let Some(namesake) = strangers.iter().find(|stranger| !known.symbols_named(stranger.name()).is_empty()) {
            return Err(unrelated(namesake));
        }
        let found = Self { system, claims, helpers, strangers };
        found.check_stepwise(problem)?;
        Ok(found)
    }

    /// The system with the claims among its sentences.
    pub fn as_assumed(&self) -> System {
        let mut assumed = self.system.clone();
        assumed.assumptions.extend(self.claims.iter().map(|claim| claim.statement.clone()));
        assumed
    }

    fn check_stepwise(&self, problem: &Problem) -> Result<()> {
        if let Some(claim) = self.claims.iter().find(|claim| matches!(claim.statement.extent, Extent::Point(_))) {
            let point = if claim.statement.extent == Extent::START { "the start" } else { "a numbered one" };
            let message = format!("an invariant is about every time point, so it cannot mention {point}");
            let error = Diagnostic::error(message).at(&claim.statement.span);
            return Err(error.help("leave the time argument out, or write `!t: …`").into());
        }
        self.as_assumed().check_stepwise(problem.settings())?;
        self.system.check_no_numbered_point()
    }
}

pub(super) fn unrelated(symbol: &Symbol) -> Error {
    let message = format!("an invariant speaks of a `{symbol}` that is not the theory's, and that nothing defines");
    let help = "take the theory's symbols over with `extern vocabulary`, or define this one in the invariant";
    Diagnostic::error(message).at(symbol.span()).help(help).into()
}

/// A sentence's conjuncts, each about every time point where it leaves its time out.
fn statements(formula: &Formula, span: &Span, system: &System) -> Vec<Statement> {
    let (time, now) = (system.time(), &system.shape.now);
    let closed = |part: Formula| if part.mentions(now) { part.for_all(vec![now.clone()]) } else { part };
    // A sentence over two states is about a step as a whole.
    let spans_step = Usage::of(formula, time).moments().any(|moment| moment == Moment::After(now, 1));
    let parts = if spans_step { vec![formula.clone()] } else { conjuncts(formula, time) };
    let parts = parts.into_iter().flat_map(|part| conjuncts(&closed(part), time));
    parts.map(|part| Statement::new(part, span, time, &system.shape.roles)).collect()
}

/// The symbols that the invariants define for their own use.
///
/// Nothing else may say anything of such a symbol. If the theory's vocabulary has it, a claim must read it too: a
/// definition that helps with nothing can only be meant as a claim.
fn own_symbols(problem: &Problem, system: &System, invariants: &[Theory]) -> IndexSet<Symbol> {
    let mut spoken_for: IndexSet<Symbol> = system.statements().flat_map(|it| it.formula.symbols()).collect();
    spoken_for.extend(problem.inputs.iter().cloned());
    spoken_for.extend(problem.structure.tables.keys().chain(problem.structure.oracles.keys()).cloned());
    spoken_for.extend(system.given().iter().flat_map(|facts| facts.keys().cloned()));

    let rules = || invariants.iter().flat_map(Theory::rules);
    let sentences = invariants.iter().flat_map(|theory| &theory.sentences);
    let mut read: IndexSet<Symbol> = sentences.flat_map(|sentence| sentence.formula.symbols()).collect();
    read.extend(spoken_for.iter().cloned());
    let mut next = 0;
    while let Some(symbol) = read.get_index(next).cloned() {
        read.extend(rules().filter(|rule| rule.symbol == symbol).flat_map(|rule| rule.whole().symbols()));
        next += 1;
    }

    let is_own = |symbol: &Symbol| {
        !spoken_for.contains(symbol) && (read.contains(symbol) || !problem.theory.vocabulary.has_symbol(symbol))
    };
    rules().map(|rule| rule.symbol.clone()).filter(is_own).collect()
}

/// Lets each definition define copies of the symbols that are not the invariants' own, and claims those to be equal.
fn claim_definitions(theory: &mut Theory, own: &IndexSet<Symbol>, system: &System) {
    let time = system.time();
    for mut definition in std::mem::take(&mut theory.definitions) {
        definition.rules.retain(|rule| rule.symbol != time.start && rule.symbol != time.next);
        let with_copy = |symbol: Symbol| (symbol.clone(), symbol.copy_called(symbol.name().into()));
        let claimed = definition.defined().into_iter().filter(|symbol| !own.contains(symbol));
        let copies: IndexMap<Symbol, Symbol> = claimed.map(with_copy).collect();
        for rule in &mut definition.rules {
            *rule = Arc::new(rule.rewritten(&copies));
        }
        for (original, copy) in &copies {
            theory.assert(Formula::alike(original, copy), &definition.span);
        }
        if !copies.is_empty() {
            theory.vocabulary = theory.vocabulary.extended(copies.values());
        }
        theory.definitions.push(definition);
    }
}
