//! Two windows as one theory: a model of the *leader*, beside copies of the *follower* in the same state.
//!
//! A copy has the follower's definitions, with a guess at what the follower may choose. It *fails* if a sentence is false or
//! a compared symbol differs. If the follower lacks the leader's outcome, then every copy fails or has no model.
//!
//! Two things keep the search small. A definition that the theory has already is shared. And what comes after a compared
//! symbol reads the leader's, since a copy has failed anyway where those differ.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::bridge::{agreement, are_alike};
use super::window::{Tables, Turn, Window};
use super::{Stage, fingerprint};
use crate::base::source::Span;
use crate::data::Table;
use crate::language::logic::{Formula, Symbol};
use crate::reason::strata::{Stratified, Stratum};

type Renaming = IndexMap<Symbol, Symbol>;

pub(super) struct Joint<'a> {
    leader: &'a Window<'a>,
    follower: &'a Window<'a>,
    /// Its sentences are the leader's, and the conditions.
    pub theory: Stratified,
    /// What stands for each of the follower's given and tried symbols.
    pub shared: Renaming,
    /// For each copy, that it fails.
    pub failures: Vec<Formula>,
    /// What the copies define.
    pub defined: IndexSet<Symbol>,
}

impl<'a> Joint<'a> {
    pub fn new(leader: &'a Window<'a>, follower: &'a Window<'a>) -> Self {
        let (mut theory, theirs) = (leader.theory.clone(), &follower.theory.structure);
        let mut both = crate::language::logic::Declarations::clone(&theory.structure.vocabulary);
        theirs.vocabulary.types.iter().for_each(|of| both.add_type(of));
        theory.structure.vocabulary = both.finish_as_is();
        theory.structure.domains.extend(theirs.domains.clone());
        let (shared, failures, defined) = Default::default();
        let mut joint = Self { leader, follower, theory, shared, failures, defined };
        for symbol in theirs.symbols() {
            let own = match (theirs.is_given(symbol), follower.is_tried(symbol, leader)) {
                (true, _) => joint.given(symbol),
                (_, true) => joint.tried(symbol),
                _ => continue,
            };
            joint.shared.insert(symbol.clone(), own);
        }

        let own = joint.add_copy(None);
        let conditions =
            follower.conditions.iter().map(|it| it.rewritten(&own)).chain(leader.conditions.iter().cloned());
        conditions.for_each(|condition| joint.theory.assert(condition, &Span::nowhere()));
        // What the leader leaves open and the follower settles is as the follower has it.
        for (symbol, part) in
            leader.parts.iter().filter(|it| leader.is_tried(it.0, follower) && it.1.turn != Turn::Parameter)
        {
            let namesakes = follower.namesakes(symbol, part);
            if let Some(settled) = namesakes.first().filter(|_| namesakes.iter().all(|it| !follower.theory.is_open(it)))
            {
                joint.link(symbol, &own[*settled], part.turn);
            }
        }
        joint
    }

    fn fresh(&mut self, symbol: &Symbol) -> Symbol {
        let copy = symbol.copy_called(symbol.name().into());
        self.theory.structure.declare([&copy]);
        copy
    }

    fn with_rows(&mut self, symbol: &Symbol, rows: Arc<Table>) -> Symbol {
        let structure = &self.theory.structure;
        let is_same = |own: &&Symbol| {
            structure.exact(own).is_some_and(|it| are_alike(own, symbol, structure) && it.same_rows(&rows))
        };
        structure.vocabulary.symbols_named(symbol.name()).iter().find(is_same).cloned().unwrap_or_else(|| {
            let copy = self.fresh(symbol);
            self.theory.structure.give(&copy, rows);
            copy
        })
    }

    fn given(&mut self, symbol: &Symbol) -> Symbol {
        let theirs = &self.follower.theory.structure;
        theirs.exact(symbol).map(|rows| self.with_rows(symbol, rows.clone())).unwrap_or_else(|| {
            let copy = self.fresh(symbol);
            self.theory
                .structure
                .oracles
                .extend(theirs.oracles.get(symbol).map(|oracle| (copy.clone(), oracle.clone())));
            copy
        })
    }

    fn link(&mut self, a: &Symbol, b: &Symbol, turn: Turn) {
        let link = agreement(a, b, turn == Turn::Input || a.is_function(), &mut self.theory.structure);
        self.theory.assert(link, &Span::nowhere());
    }

    fn tried(&mut self, symbol: &Symbol) -> Symbol {
        let (part, leader) = (&self.follower.parts[symbol], self.leader);
        let namesakes = leader.namesakes(symbol, part);
        let source = namesakes.iter().find(|it| leader.theory.is_open(it)).or(namesakes.first()).copied();
        if let Some(source) = source.filter(|it| are_alike(it, symbol, &self.theory.structure)) {
            return source.clone();
        }
        let copy = self.fresh(symbol);
        source.inspect(|source| self.link(source, &copy, part.turn));
        copy
    }

    /// The leader's symbol that the follower's is compared with.
    pub fn partner(&self, symbol: &Symbol) -> Option<&'a Symbol> {
        let part = self.follower.parts.get(symbol).filter(|part| part.is_compared)?;
        self.leader.namesakes(symbol, part).into_iter().find(|own| self.leader.parts[*own].is_compared)
    }

    /// The follower's symbols that it chooses, and that are not compared.
    pub fn hidden(&self) -> Vec<Symbol> {
        let is_hidden = |it: &&Symbol| {
            self.follower.theory.is_open(it) && !self.shared.contains_key(*it) && self.partner(it).is_none()
        };
        self.follower.theory.structure.symbols().filter(is_hidden).cloned().collect()
    }

    /// The guess at a symbol that the follower chooses: as given, or as the leader has it, or without rows.
    fn guess(&mut self, symbol: &Symbol, guesses: Option<&Tables>) -> Symbol {
        let namesakes =
            self.follower.parts.get(symbol).map(|part| self.leader.namesakes(symbol, part)).unwrap_or_default();
        let same = self
            .partner(symbol)
            .into_iter()
            .chain(namesakes)
            .next()
            .filter(|it| are_alike(it, symbol, &self.theory.structure));
        let may_be_empty = (!symbol.is_function() || symbol.is_partial()) && self.partner(symbol).is_none();
        match (guesses.and_then(|it| it.get(symbol)), same) {
            (Some(known), _) => self.with_rows(symbol, known.certain.clone()),
            (None, Some(same)) => same.clone(),
            (None, None) if may_be_empty => self.with_rows(symbol, Table::new(symbol.columns().len()).into()),
            (None, None) => self.fresh(symbol),
        }
    }

    /// What stands for the stratum's symbols, if the theory has the same one.
    fn same_stratum(&self, stratum: &Stratum, read: &Renaming) -> Option<Renaming> {
        let structure = &self.theory.structure;
        let fits = |own: &&Stratum| {
            let mut pairs = own.symbols.iter().zip(&stratum.symbols);
            (own.symbols.len(), own.rules.len()) == (stratum.symbols.len(), stratum.rules.len())
                && pairs.all(|(a, b)| a.name() == b.name() && are_alike(a, b, structure))
        };
        self.theory.strata.iter().filter(fits).find_map(|own| {
            let renaming: Renaming = stratum.symbols.iter().cloned().zip(own.symbols.iter().cloned()).collect();
            let whole: Renaming = read.clone().into_iter().chain(renaming.clone()).collect();
            let mut pairs = own.rules.iter().zip(&stratum.rules);
            let is_same = pairs.all(|(a, b)| {
                fingerprint::of_rule(a, structure) == fingerprint::of_rule(&b.rewritten(&whole), structure)
            });
            is_same.then_some(renaming)
        })
    }

    /// Gives what stands for each of the follower's symbols in the new copy.
    pub fn add_copy(&mut self, guesses: Option<&Tables>) -> Renaming {
        let (follower, mut own) = (self.follower, self.shared.clone());
        for symbol in follower.theory.structure.symbols().filter(|it| follower.theory.is_open(it)) {
            if !own.contains_key(symbol) {
                own.insert(symbol.clone(), self.guess(symbol, guesses));
            }
        }
        // A condition on a state must see the follower's own symbols.
        let may_cut = follower.stage == Stage::Step || follower.conditions.is_empty();
        let mut read = own.clone();
        for stratum in &follower.theory.strata {
            let renaming = self.same_stratum(stratum, &read).unwrap_or_else(|| {
                let copies: Renaming = stratum.symbols.iter().map(|it| (it.clone(), self.fresh(it))).collect();
                let whole: Renaming = read.clone().into_iter().chain(copies.clone()).collect();
                let rules = stratum.rules.iter().map(|rule| Arc::new(rule.rewritten(&whole))).collect();
                self.theory.strata.push(Stratum { symbols: copies.values().cloned().collect(), rules });
                self.defined.extend(copies.values().cloned());
                copies
            });
            for (symbol, copy) in renaming {
                let partner =
                    self.partner(&symbol).filter(|it| may_cut && are_alike(it, &symbol, &self.theory.structure));
                read.insert(symbol.clone(), partner.unwrap_or(&copy).clone());
                own.insert(symbol, copy);
            }
        }

        let mut ways = Vec::new();
        for (symbol, copy) in &own {
            if let Some(partner) = self.partner(symbol).filter(|partner| *partner != copy) {
                ways.push(agreement(partner, copy, false, &mut self.theory.structure).negated());
            }
        }
        let structure = &self.theory.structure;
        let known: Vec<_> =
            self.leader.theory.sentences.iter().map(|it| fingerprint::of_formula(&it.formula, structure)).collect();
        for sentence in &follower.theory.sentences {
            let formula = sentence.formula.rewritten(&read);
            if self.says_what_states_are(&sentence.formula) {
                self.theory.assert(sentence.formula.rewritten(&own), &sentence.span);
            } else if !known.contains(&fingerprint::of_formula(&formula, &self.theory.structure)) {
                ways.push(formula.negated());
            }
        }
        self.failures.push(Formula::Or(ways));
        own
    }

    /// Whether the follower's sentence is about the first state alone, and about a part of it that the leader lacks.
    fn says_what_states_are(&self, sentence: &Formula) -> bool {
        let (follower, symbols) = (self.follower, sentence.symbols());
        let is_state = |it: &Symbol| follower.parts.get(it).is_some_and(|part| part.turn == Turn::State);
        let is_own =
            |it: &Symbol| follower.theory.is_open(it) && self.leader.namesakes(it, &follower.parts[it]).is_empty();
        symbols.iter().all(is_state) && symbols.iter().any(is_own)
    }
}
