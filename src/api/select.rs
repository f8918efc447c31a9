//! Chooses the theories and the structure, and applies the options to them.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::saved::SavedFile;
use super::unrolling::typed;
use super::{Facts, Problem};
use crate::base::source::Cause;
use crate::base::source::{Diagnostic, Error, Result, Span, listed};
use crate::language::check::{self, Checker, Findings, NameKind};
use crate::language::import::{self, TableFile};
use crate::language::load::{Block, Item, KnowledgeBase, Scope};
use crate::language::logic::{Symbol, Theory, Vocabulary};
use crate::language::structure::{Draft, Entry, Structure};

/// Which models are meant. Most fields are an option of the command line, with the same meaning.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// `--theory`: needed only where several are loaded.
    pub theories: Vec<String>,
    /// Theories that are not to be chosen by default, such as invariants.
    pub excluded: Vec<String>,
    /// `--structure`: needed only where the files that were named hold several.
    pub structure: Option<String>,
    /// `--assume`: more sentences.
    pub assumptions: Vec<String>,
    /// `--set`: lines of a structure, which replace its own.
    pub lines: Vec<String>,
    /// `--data`: tables from files.
    pub tables: Vec<TableFile>,
    /// `--do`: the true inputs of each step.
    pub actions: Vec<String>,
    /// `--steps`: further steps, with open inputs.
    pub steps: Option<usize>,
    /// `--input`: the inputs, where they are not all the fluents that no definition defines.
    pub inputs: Vec<String>,
    /// Types and tables as Rust values. Like `lines`, they replace the structure's own.
    pub facts: Facts,
}

impl From<Facts> for Selection {
    fn from(facts: Facts) -> Self {
        Self { facts, ..Self::default() }
    }
}

impl KnowledgeBase {
    /// The set of models that the selection describes.
    pub fn problem(&self, selection: &Selection) -> Result<Problem> {
        self.settings.limits.guarded(|| self.select(selection))
    }

    /// The symbol that the selection's [`Facts`] would mean by a name; `None` where it is a type's.
    pub fn symbol(&self, selection: &Selection, name: &str) -> Result<Option<Symbol>> {
        let (block, _, chosen) = self.choose(selection)?;
        let own = block.and_then(Block::vocabulary);
        let vocabulary = match own.filter(|own| self.whole_of(own).is_some()) {
            Some(state) => state.clone(),
            None => {
                let others = chosen.iter().filter_map(|one| one.vocabulary()).chain(own);
                others.fold(self.first_vocabulary(&chosen, block)?, |all, other| all.union(other))
            }
        };
        match vocabulary.symbol(name) {
            Err(error) if error.cause() == Cause::UnknownName && !vocabulary.types_named(name).is_empty() => Ok(None),
            found => found.cloned().map(Some),
        }
    }

    /// The structure, what its file says of it, and the theories.
    fn choose(&self, selection: &Selection) -> Result<(Option<&Block>, SavedFile<'_>, Vec<&Block>)> {
        let block = self.choose_structure(selection)?;
        let saved = block.map(|block| SavedFile::of(self, block)).unwrap_or_default();
        let chosen =
            self.choose_theories(or_noted(&selection.theories, &saved.theories), &selection.excluded, block)?;
        Ok((block, saved, chosen))
    }

    fn select(&self, selection: &Selection) -> Result<Problem> {
        let (block, saved, chosen) = self.choose(selection)?;
        let mut theory = Theory::empty(&self.first_vocabulary(&chosen, block)?);
        for one in &chosen {
            let Item::Theory(one) = &one.item else { continue };
            theory.merge(one);
        }
        let (given, remarks) = self.structure_with_options(block, &theory.vocabulary, selection)?;
        let limits = &self.settings.limits;
        let whole = self.whole_of(&given.vocabulary).filter(|_| theory.vocabulary.time.is_some());
        let vocabulary = theory.vocabulary.union(whole.unwrap_or(&given.vocabulary));
        let mut inputs = Vec::new();
        for name in or_noted(&selection.inputs, &saved.inputs) {
            inputs.extend(input(name, &vocabulary)?);
        }

        let mut problem = Problem {
            theories: chosen.iter().map(|one| one.path.join("::")).collect(),
            open_steps: selection.steps,
            remarks,
            table_files: selection
                .tables
                .iter()
                .filter(|table| table.contents.is_none())
                .filter_map(|table| table.path.canonicalize().ok())
                .collect(),
            ..Problem::new(self.clone(), theory, given.over(&vocabulary, limits)?, inputs)
        };
        if let Some(system) = problem.system.as_mut().filter(|_| whole.is_some()) {
            let state = given.over(&system.time().state, limits)?;
            problem.remarks.extend(saved.resume(system, &state, limits)?);
        }
        problem.remarks.extend(problem.remarks_on_selection(&saved));
        problem.remarks.extend(self.slips_in(&chosen, &selection.excluded, &problem.structure));
        selection.assumptions.iter().try_for_each(|text| problem.assume(text))?;
        for (nth, text) in selection.actions.iter().enumerate() {
            problem.steps.push(problem.read_step(&typed("--do", text), nth)?);
        }
        Ok(problem)
    }

    /// Those of the chosen theories, and of the invariants, queries and terms that may be asked about.
    fn slips_in(&self, chosen: &[&Block], excluded: &[String], structure: &Structure) -> Vec<Diagnostic> {
        let may_be_asked = |block: &&Block| match block.kind() {
            NameKind::Theory => excluded.iter().any(|name| block.answers_to(name)),
            kind => matches!(kind, NameKind::Query | NameKind::Term),
        };
        let blocks = chosen.iter().copied().chain(self.blocks.iter().filter(may_be_asked));
        [check::slips(blocks.flat_map(|block| &block.namings), &[structure]), check::look_alikes(structure)].concat()
    }

    /// The vocabulary over time whose states are over this one.
    pub(crate) fn whole_of(&self, state: &Vocabulary) -> Option<&Vocabulary> {
        let vocabularies = self.of_kind(NameKind::Vocabulary).filter_map(Block::vocabulary);
        vocabularies.into_iter().find(|whole| whole.time.as_ref().is_some_and(|time| time.state == *state))
    }

    fn named(&self, kind: NameKind, what: &str, name: &str) -> Result<&Block> {
        self.find(kind, name).ok_or_else(|| {
            let names = self.names(kind);
            let is_ambiguous = self.of_kind(kind).any(|block| block.answers_to(name));
            let error = Diagnostic::error(format!(
                "there is {} {what} `{name}`",
                if is_ambiguous { "more than one" } else { "no" }
            ));
            let loaded = if names.is_empty() {
                format!("no {what} is loaded")
            } else {
                format!("the files have {}", listed(&names))
            };
            error
                .because(if is_ambiguous { Cause::Ambiguous } else { Cause::UnknownName })
                .suggest(name, &names)
                .help(loaded)
                .into()
        })
    }

    fn choose_structure(&self, selection: &Selection) -> Result<Option<&Block>> {
        if let Some(name) = &selection.structure {
            return self.named(NameKind::Structure, "structure", name).map(Some);
        }
        let all = self.of_kind(NameKind::Structure).filter(|block| !SavedFile::is_companion(block));
        let named: FxHashSet<_> =
            self.files.iter().filter(|file| file.is_named).map(|file| Arc::as_ptr(&file.source)).collect();
        let is_in_named_file = |block: &&Block| named.contains(&Arc::as_ptr(&block.span.source));
        let own: Vec<&Block> = all.clone().filter(is_in_named_file).collect();
        only(if own.is_empty() { all.collect() } else { own }, "structures", "--structure NAME")
    }

    fn choose_theories(&self, names: &[String], excluded: &[String], structure: Option<&Block>) -> Result<Vec<&Block>> {
        if names.is_empty() {
            let allowed =
                self.of_kind(NameKind::Theory).filter(|block| !excluded.iter().any(|name| block.answers_to(name)));
            let variants: Vec<&Block> = allowed.clone().filter(|block| !block.bases.is_empty()).collect();
            let candidates = allowed.filter(|block| !variants.iter().any(|variant| variant.is_built_on(block)));
            let own = structure.and_then(Block::vocabulary).map(|own| self.whole_of(own).unwrap_or(own));
            let fits = |block: &&Block| {
                own.zip(block.vocabulary()).is_some_and(|(own, other)| own.includes(other) || other.includes(own))
            };
            let fitting: Vec<&Block> = candidates.clone().filter(fits).collect();
            let fitting = if fitting.is_empty() { candidates.collect() } else { fitting };
            return Ok(only(fitting, "theories", "--theory NAME, once for each")?.into_iter().collect());
        }

        let mut chosen: Vec<&Block> = Vec::new();
        for name in names {
            let block = self.named(NameKind::Theory, "theory", name)?;
            if !chosen.iter().any(|other| other.path == block.path) {
                chosen.push(block);
            }
        }
        Ok(chosen)
    }

    fn first_vocabulary(&self, theories: &[&Block], structure: Option<&Block>) -> Result<Vocabulary> {
        let written = || self.of_kind(NameKind::Vocabulary).filter(|block| !block.is_implied()).last();
        let found = theories.first().copied().or(structure).or_else(written).and_then(Block::vocabulary);
        let found =
            found.ok_or_else(|| Error::input("the files have no vocabulary, so there is nothing to ask about"))?;
        Ok(self.whole_of(found).filter(|_| theories.is_empty()).unwrap_or(found).clone())
    }

    fn structure_with_options(
        &self,
        block: Option<&Block>,
        vocabulary: &Vocabulary,
        selection: &Selection,
    ) -> Result<(Structure, Vec<Diagnostic>)> {
        let limits = &self.settings.limits;
        let mut draft = match block.map(|block| &block.item) {
            Some(Item::Structure(draft, structure)) => {
                refuse_strangers(draft, vocabulary)?;
                if selection.lines.is_empty() && selection.tables.is_empty() && selection.facts.is_empty() {
                    return Ok((Structure::clone(structure), Vec::new()));
                }
                draft.clone()
            }
            _ => Draft::new("", vocabulary, Span::nowhere()),
        };

        if self.whole_of(&draft.vocabulary).is_none() {
            draft.vocabulary = vocabulary.union(&draft.vocabulary);
        }
        let (mut findings, mut entries) = (Findings::default(), selection.facts.entries(&draft.vocabulary)?);
        for source in selection.lines.iter().map(|line| typed("--set", line).source) {
            let lines = crate::language::syntax::parse_lines(&source, limits)?;
            let mut checker =
                Checker { source: &source, surroundings: &Scope::of(self), limits, findings: &mut findings };
            entries.extend(checker.entries(&lines, &draft.vocabulary));
        }

        findings.verdict()?;
        draft.remove(&entries);
        draft.entries.extend(entries.iter().cloned());
        let remarks =
            [findings.diagnostics, import::add_tables(&mut draft, &selection.tables, &self.settings)?].concat();
        let place = |entry: &Entry| (Arc::as_ptr(&entry.span.source), entry.span.range());
        let kept: FxHashSet<_> = draft.entries.iter().map(place).collect();
        if let Some(lost) = entries.iter().find(|set| !kept.contains(&place(set))) {
            let error = Diagnostic::error(format!("`{}` is given twice", lost.span.text()));
            let error = error.option("it is given both by --set and by --data");
            return Err(error.at(&lost.span).into());
        }
        let mut structure = draft.finish(limits)?;
        structure.complete_by_procedures(limits).map(|()| (structure, remarks))
    }
}

fn or_noted<'n>(given: &'n [String], noted: &'n [String]) -> &'n [String] {
    if given.is_empty() { noted } else { given }
}

fn only<'b>(candidates: Vec<&'b Block>, what: &str, option: &str) -> Result<Option<&'b Block>> {
    if candidates.len() <= 1 {
        return Ok(candidates.first().copied());
    }
    let error = Diagnostic::error(format!(
        "there are several {what}: {}",
        listed(candidates.iter().map(|block| block.path.join("::")))
    ));
    Err(error.because(Cause::Ambiguous).option(format!("choose with {option}")).into())
}

/// A structure about another vocabulary's namesakes would silently leave the theory's own symbols open.
fn refuse_strangers(draft: &Draft, vocabulary: &Vocabulary) -> Result<()> {
    let known = |symbol: &Symbol| {
        vocabulary.has_symbol(symbol) || vocabulary.time.as_ref().is_some_and(|time| time.state.has_symbol(symbol))
    };
    let has_namesake =
        |symbol: &Symbol| vocabulary.symbols_named(symbol.name()).iter().any(|own| !draft.vocabulary.has_symbol(own));
    let other_type = draft.vocabulary.types.iter().find(|of| {
        !vocabulary.has_type(of) && vocabulary.types_named(&of.name).iter().any(|own| !draft.vocabulary.has_type(own))
    });
    let other_symbol = draft.vocabulary.symbols.iter().find(|symbol| !known(symbol) && has_namesake(symbol));
    let Some(name) = other_type.map(|of| of.name.as_str()).or(other_symbol.map(Symbol::name)) else { return Ok(()) };
    let message = format!(
        "the structure is over `{}` and the theory over `{vocabulary}`, and each declares a `{name}` of its own",
        draft.vocabulary
    );
    Err(Diagnostic::error(message)
        .at(&draft.span)
        .help("let one vocabulary take the other's symbols with `extern vocabulary`")
        .into())
}

fn input(name: &str, vocabulary: &Vocabulary) -> Result<Vec<Symbol>> {
    let fluents = || vocabulary.time.iter().flat_map(|time| time.fluents.keys());
    let found: Vec<Symbol> = fluents().filter(|fluent| fluent.name() == name).cloned().collect();
    let unknown = || {
        Diagnostic::error(format!("there is no symbol `{name}` with a time argument to be an input"))
            .because(Cause::UnknownName)
            .suggest(name, fluents().map(Symbol::name))
    };
    if found.is_empty() { Err(unknown().into()) } else { Ok(found) }
}
