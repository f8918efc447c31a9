//! What invariants claim, and which of their definitions are only helpers.
//!
//! A definition of the theory's own symbol is a claim: it defines a copy instead, and the copy is claimed to equal the
//! original. So the system gains only definitions of symbols that it does not read. Those take no run away as long as
//! they have a model, which is claimed too.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use crate::ask::Problem;
use crate::ask::scene::typed;
use crate::check::NameKind;
use crate::load::Item;
use crate::logic::{Declarations, Formula, Rewrite, Symbol, Term, Theory, Variable};
use crate::source::{Diagnostic, Result, Span};
use crate::time::{self, Extent, Statement, System, Usage, conjuncts};

pub(super) struct Invariant {
    pub name: String,
    pub span: Span,
    /// Its sentences may leave their time out.
    theory: Theory,
}

impl Invariant {
    pub fn named(theory: &Theory, span: &Span) -> Self {
        Self { name: theory.name.clone(), span: span.clone(), theory: theory.clone() }
    }
}

impl Problem {
    /// Each text is the name of a theory, or a formula.
    pub(super) fn invariants(&self, texts: &[String]) -> Result<Vec<Invariant>> {
        self.system()?;
        let read = |text: &String| {
            if let Some(block) = self.base.find(NameKind::Theory, text.trim())
                && let Item::Theory(theory) = &block.item
            {
                return Ok(Invariant::named(theory, &block.span));
            }
            let span = typed("--invariant", text);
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
pub(super) struct Claim {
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
}

impl Claims {
    pub fn new(problem: &Problem, invariants: &[Invariant]) -> Result<Self> {
        let plain = problem.system()?;
        let mut theories: Vec<Theory> =
            invariants.iter().map(|invariant| over_time(&invariant.theory, plain)).collect();
        let own = own_symbols(problem, plain, &theories);
        theories.iter_mut().for_each(|theory| claim_definitions(theory, &own, plain));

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
        let found = Self { system, claims, helpers };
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

/// A sentence's conjuncts, each about every time point where it leaves its time out.
fn statements(formula: &Formula, span: &Span, system: &System) -> Vec<Statement> {
    let (time, now) = (system.time(), &system.shape.now);
    let closed = |part: Formula| if part.mentions(now) { part.for_all(vec![now.clone()]) } else { part };
    // A sentence over two states is about a step as a whole.
    let spans_step = Usage::of(formula, time).moments().any(|moment| moment == time::Moment::After(now, 1));
    let parts = if spans_step { vec![formula.clone()] } else { conjuncts(formula, time) };
    let parts = parts.into_iter().flat_map(|part| conjuncts(&closed(part), time));
    parts.map(|part| Statement::new(part, span, time, &system.shape.roles)).collect()
}

/// Puts other symbols in place of some, with `now` as a first argument where it is given.
struct Replace<'a> {
    symbols: &'a IndexMap<Symbol, Symbol>,
    now: Option<&'a Variable>,
}

impl Rewrite for Replace<'_> {
    fn symbol(&self, symbol: &mut Symbol, arguments: &mut Vec<Term>) {
        if let Some(replacement) = self.symbols.get(symbol) {
            *symbol = replacement.clone();
            arguments.splice(..0, self.now.map(Variable::term));
        }
    }
}

/// A theory over `V_ss` or `V_bs`, as one over `V` about every time point. Its helpers become fluents.
fn over_time(theory: &Theory, system: &System) -> Theory {
    let (time, now, vocabulary) = (system.time(), &system.shape.now, &system.structure.vocabulary);
    let is_of_states = |symbol: &Symbol| time.two_states.has_symbol(symbol) && !vocabulary.has_symbol(symbol);
    if !theory.vocabulary.symbols.iter().any(is_of_states) {
        return theory.clone();
    }

    let as_fluent = |helper: Symbol| {
        let columns = [std::slice::from_ref(&time.points), helper.columns()].concat();
        (helper.clone(), helper.variant(helper.name().into(), columns))
    };
    let is_helper = |symbol: &Symbol| !is_of_states(symbol) && !vocabulary.has_symbol(symbol);
    let fluents: IndexMap<Symbol, Symbol> = theory.defined().into_iter().filter(is_helper).map(as_fluent).collect();
    let mut declared = Declarations::clone(vocabulary);
    theory.vocabulary.types.iter().for_each(|of| declared.add_type(of));
    for symbol in theory.vocabulary.symbols.iter().filter(|symbol| !is_of_states(symbol)) {
        declared.add_symbol(fluents.get(symbol).unwrap_or(symbol));
    }

    let (lift, replace) = (time::lifted(time, now), Replace { symbols: &fluents, now: Some(now) });
    let mut lifted = Theory { vocabulary: declared.finish(), ..theory.clone() };
    for sentence in &mut lifted.sentences {
        Arc::make_mut(sentence).formula = sentence.formula.rewritten(&lift).rewritten(&replace);
    }
    for rule in lifted.definitions.iter_mut().flat_map(|definition| &mut definition.rules) {
        let mut timed = rule.rewritten(&lift).rewritten(&replace);
        if timed.whole().mentions(now) {
            timed.variables.push(now.clone());
        }
        *rule = Arc::new(timed);
    }
    lifted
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
        let with_copy =
            |symbol: Symbol| (symbol.clone(), symbol.variant(symbol.name().into(), symbol.columns().to_vec()));
        let claimed = definition.defined().into_iter().filter(|symbol| !own.contains(symbol));
        let copies: IndexMap<Symbol, Symbol> = claimed.map(with_copy).collect();
        for rule in &mut definition.rules {
            *rule = Arc::new(rule.rewritten(&Replace { symbols: &copies, now: None }));
        }
        for (original, copy) in &copies {
            let variables: Vec<Variable> = original.columns().iter().map(Variable::hidden).collect();
            let atom = |symbol: &Symbol| Formula::Atom(symbol.clone(), variables.iter().map(Variable::term).collect());
            let agree = Formula::Iff(Box::new([atom(original), atom(copy)]));
            theory.assert(agree.for_all(variables), &definition.span);
        }
        if !copies.is_empty() {
            theory.vocabulary = theory.vocabulary.extended(copies.values());
        }
        theory.definitions.push(definition);
    }
}
