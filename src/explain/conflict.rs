//! Narrows a task down to a minimal part that has no model.
//!
//! This goes from coarse to fine: whole sentences and definitions, then the sentences' instances, then the facts. A
//! part that was needed stays needed when others go, so the end result is minimal as a whole.

use std::sync::Arc;

use crate::base::settings::{Settings, Technique};
use crate::base::source::{Result, Span};
use crate::data::{Row, Table};
use crate::engine::eval::Facts;
use crate::engine::ground::Lit;
use crate::engine::ir::{Origin, Program, Rel, Task};
use crate::engine::tuning::MOST_CORE_GROUND;
use crate::language::logic::{Declarations, Formula, Sentence, Symbol, Variable};
use crate::language::structure::Interpretation;
use crate::reason::residual::{Residual, is_satisfiable};
use crate::reason::{minimal, prepare};

pub(super) struct Instances {
    pub sentence: Arc<Sentence>,
    pub variables: Vec<Variable>,
    /// `None` where the sentence is taken whole.
    pub rows: Option<Vec<Row>>,
}

pub(super) struct Fact {
    pub symbol: Symbol,
    /// With its time; `None` stands for the whole table.
    pub row: Option<Row>,
    pub truth: bool,
    pub span: Option<Span>,
}

/// What is up for removal.
#[derive(Clone, Copy)]
pub(crate) struct Narrowing<'a> {
    /// Whether sentences and definitions are, but for the last `fixed` sentences.
    pub of_theory: bool,
    pub fixed: usize,
    /// The symbols whose facts are; `None` for all.
    pub loose: Option<&'a [Symbol]>,
}

impl Narrowing<'_> {
    pub fn all_but_last(fixed: usize) -> Self {
        Self { of_theory: true, fixed, loose: None }
    }
}

pub(super) struct Conflict<'s> {
    /// Narrowed step by step. It never has a model.
    pub task: Task,
    pub narrowing: Narrowing<'s>,
    pub settings: &'s Settings,
    /// False once a part was kept only because it could not be tried.
    pub is_minimal: bool,
}

impl Conflict<'_> {
    fn has_model(&mut self, task: &Task) -> Result<bool> {
        let mut settings = self.settings.clone();
        settings.limits.ground = settings.limits.ground.min(MOST_CORE_GROUND);
        self.or_else(prepare(task, &settings).and_then(|store| is_satisfiable(&store)), true)
    }

    /// Past a limit on size, the core is left coarser than it could be.
    fn or_else<T>(&mut self, result: Result<T>, coarser: T) -> Result<T> {
        self.is_minimal &= result.is_ok();
        result.or_else(
            |error| if error.kind() == crate::base::source::ErrorKind::Stopped { Err(error) } else { Ok(coarser) },
        )
    }

    /// The settings under which every assumption gets its atom.
    fn literal_settings(&self) -> Settings {
        let mut settings = self.settings.without(&[Technique::Narrowing, Technique::Numbers]);
        settings.limits.ground = settings.limits.ground.min(MOST_CORE_GROUND);
        settings
    }

    pub fn narrow_theory(&mut self) -> Result<()> {
        let whole = self.task.clone();
        let (sentences, definitions) = (&whole.theory.sentences, &whole.theory.definitions);
        let optional = sentences.len() - self.narrowing.fixed;
        let with = |kept: &[usize]| {
            let mut task = whole.clone();
            task.theory.sentences = kept
                .iter()
                .filter(|&&at| at < optional)
                .map(|&at| &sentences[at])
                .chain(&sentences[optional..])
                .cloned()
                .collect();
            task.theory.definitions =
                kept.iter().filter_map(|at| at.checked_sub(optional)).map(|at| definitions[at].clone()).collect();
            task
        };
        self.task =
            with(&minimal::subset((0..optional + definitions.len()).collect(), |kept| self.has_model(&with(kept)))?);
        Ok(())
    }

    /// Gives each universal sentence a switch for each instance, and leaves on just those that are needed.
    pub fn narrow_instances(&mut self) -> Result<Vec<Instances>> {
        let (mut task, mut all, mut switches) = (self.task.clone(), Vec::new(), Vec::new());
        let mut vocabulary = Declarations::clone(&task.structure.vocabulary);
        let optional = task.theory.sentences.len() - self.narrowing.fixed;
        for sentence in &mut task.theory.sentences[..optional] {
            let (variables, body) = sentence.formula.universal_prefix();
            let switch = Symbol::predicate(
                String::new(),
                Span::nowhere(),
                variables.iter().map(|variable| variable.of.clone()).collect(),
            );
            let formula = Formula::Atom(switch.clone(), variables.iter().map(Variable::term).collect())
                .implies(body.clone())
                .for_all(variables.clone());
            all.push(Instances { sentence: sentence.clone(), variables, rows: None });
            vocabulary.add_symbol(&switch);
            switches.push(switch);
            Arc::make_mut(sentence).formula = formula;
        }

        task.structure.vocabulary = vocabulary.finish_as_is();
        let choose = || -> Result<Option<Vec<(usize, Row)>>> {
            let store = prepare(&task, &self.literal_settings())?;
            let rels: Vec<Rel> = switches.iter().map(|switch| store.program.symbols[switch][0]).collect();
            let (mut residual, ()) = Residual::new(&store, &rels, |_, _| Ok(()))?;
            let mut atoms: Vec<(usize, Row, Lit)> = rels
                .iter()
                .enumerate()
                .flat_map(|(at, &rel)| {
                    residual.search.ground.atoms_of(rel).map(move |(row, atom)| (at, row.clone(), atom))
                })
                .collect();
            atoms.sort_unstable();
            let needed = minimal::assumptions(
                &mut residual.search,
                &atoms.iter().map(|(.., atom)| *atom).collect::<Vec<_>>(),
                &[],
            )?;
            Ok(needed.map(|needed| needed.into_iter().map(|at| (atoms[at].0, atoms[at].1.clone())).collect()))
        };

        let Some(needed) = self.or_else(choose(), None)? else { return Ok(all) };
        for (at, (instances, switch)) in all.iter_mut().zip(&switches).enumerate() {
            let rows: Vec<Row> = needed.iter().filter(|(own, _)| *own == at).map(|(_, row)| row.clone()).collect();
            task.structure.give(switch, Table::of(switch.arity(), &rows));
            instances.rows = Some(rows);
        }
        self.task = task;
        Ok(all)
    }

    /// The symbols whose tables can matter. The time line is part of the question, not a fact.
    fn tabled(&self) -> Vec<Symbol> {
        let (task, time) = (&self.task, self.task.structure.vocabulary.time.as_ref());
        let is_time_line = |symbol: &Symbol| {
            time.is_some_and(|time| {
                [&time.start, &time.next].contains(&symbol) && task.structure.exact(symbol).is_some()
            })
        };
        let is_tabled = |symbol: &Symbol| {
            task.structure.tables.contains_key(symbol) || task.slices.keys().any(|(fluent, _)| fluent == symbol)
        };
        let (mentioned, is_partial) = (task.theory.symbols(), |symbol: &Symbol| task.structure.exact(symbol).is_none());
        let matters = |symbol: &&Symbol| {
            !symbol.name().is_empty()
                && self.narrowing.loose.is_none_or(|loose| loose.contains(symbol))
                && !is_time_line(symbol)
                && is_tabled(symbol)
                && (mentioned.contains(*symbol) || is_partial(symbol))
        };
        task.structure.symbols().filter(matters).cloned().collect()
    }

    fn without_tables(&self, symbols: &[Symbol]) -> Task {
        let mut task = self.task.clone();
        task.structure.tables.retain(|symbol, _| !symbols.contains(symbol));
        task.slices.retain(|(fluent, _), _| !symbols.contains(fluent));
        task
    }

    pub fn narrow_facts(&mut self) -> Result<Vec<Fact>> {
        let tabled = self.tabled();
        let others =
            |kept: &[Symbol]| tabled.iter().filter(|symbol| !kept.contains(symbol)).cloned().collect::<Vec<_>>();
        let needed = minimal::subset(tabled.clone(), |kept| self.has_model(&self.without_tables(&others(kept))))?;
        self.task = self.without_tables(&others(&needed));
        let whole = |symbol: &Symbol| Fact {
            symbol: symbol.clone(),
            row: None,
            truth: true,
            span: self.task.structure.tables.get(symbol).and_then(|known| known.span.clone()),
        };
        let tables = needed.iter().map(whole).collect();
        Ok(self.or_else(self.single_facts(&needed), None)?.unwrap_or(tables))
    }

    /// Opens the tables, and assumes what they said of each atom that the ground theory has.
    fn single_facts(&self, symbols: &[Symbol]) -> Result<Option<Vec<Fact>>> {
        let settings = self.literal_settings();
        let store = prepare(&self.without_tables(symbols), &settings)?;
        let tables_alone =
            Task { theory: crate::language::logic::Theory::empty(&self.task.theory.vocabulary), ..self.task.clone() };
        let (program, given) = (&store.program, Program::new(&tables_alone, &settings)?);
        let known = |rel: Rel| {
            let (symbol, time) =
                (program[rel].symbol.as_ref()?, program[rel].time.map_or(crate::data::Value::ZERO, |(_, time)| time));
            let own = given.slice(symbol, time).filter(|&own| given[own].time == program[rel].time)?;
            if let Origin::Given(known) = &given[own].origin { Some(known) } else { None }
        };

        let rels: Vec<Rel> = symbols.iter().flat_map(|symbol| program.symbols[symbol].iter().copied()).collect();
        let Some(tables) = rels.iter().map(|&rel| known(rel)).collect::<Option<Vec<&Interpretation>>>() else {
            return Ok(None);
        };
        // A table can clash with a definition, or with itself, on an atom that no sentence mentions.
        let (mut residual, mut claims) = Residual::new(&store, &rels, |grounder, store| {
            let mut claims = Vec::new();
            for (&rel, table) in rels.iter().zip(&tables).filter(|(rel, table)| {
                program[**rel].is_defined()
                    || !table.is_exact() && (program[**rel].is_function() || !table.is_consistent())
            }) {
                grounder.whole(rel)?;
                for row in table.certain.rows().chain(store.bounds(rel)?.lower.share().rows()) {
                    claims.push((rel, Row::from_slice(row), grounder.atom(rel, row)?));
                }
            }
            Ok(claims)
        })?;
        claims
            .extend(rels.iter().flat_map(|&rel| {
                residual.search.ground.atoms_of(rel).map(move |(row, atom)| (rel, row.clone(), atom))
            }));
        claims.sort_unstable();
        claims.dedup();
        let mut facts: Vec<(Fact, Lit)> = Vec::new();

        // False ones are tried for removal first, as a true fact is the easier one to read.
        for truth in [false, true] {
            for (rel, row, atom) in &claims {
                let (relation, Some(table)) = (&program[*rel], known(*rel)) else { continue };
                let has_value = || {
                    relation.is_function()
                        && relation.is_open()
                        && table.is_exact()
                        && table.certain.rows().any(|other| other[..row.len() - 1] == row[..row.len() - 1])
                };
                if let Some(symbol) = relation
                    .symbol
                    .clone()
                    .filter(|_| if truth { table.certain.contains(row) } else { !table.allows(row) && !has_value() })
                {
                    facts.push((
                        Fact {
                            symbol,
                            row: Some(relation.with_time(row, |time| time).into()),
                            truth,
                            span: table.span.clone(),
                        },
                        atom.signed(truth),
                    ));
                }
            }
        }

        let Some(needed) =
            minimal::assumptions(&mut residual.search, &facts.iter().map(|(_, lit)| *lit).collect::<Vec<_>>(), &[])?
        else {
            return Ok(None);
        };

        Ok(Some(
            facts
                .into_iter()
                .enumerate()
                .filter(|(at, _)| needed.binary_search(at).is_ok())
                .map(|(_, (fact, _))| fact)
                .collect(),
        ))
    }
}
