//! Begins time in a state, with all that its file says besides.

use std::sync::Arc;

use super::{BEFORE, GIVEN, INPUTS_NOTE, MARK, NAMESPACE_SUFFIX, START, THEORIES_NOTE};
use crate::base::limits::Limits;
use crate::base::source::{Diagnostic, Result, Source, Span};
use crate::language::check::NameKind;
use crate::language::load::{Block, Item, KnowledgeBase};
use crate::language::structure::{Interpretation, Structure};
use crate::time::{Origin, Role, Slice, System};

/// Files of the first version hold conclusions too, and name them on the line after this one.
const CONCLUSIONS_NOTE: &str = "// After an edit to the rules or to this state, delete";

/// What the file of a structure says besides the structure.
#[derive(Default)]
pub(in crate::api) struct SavedFile<'b> {
    pub theories: Vec<String>,
    pub inputs: Vec<String>,
    /// `None` for a file that kleene did not save.
    source: Option<&'b Arc<Source>>,
    conclusions: Vec<&'b str>,
    /// By name.
    companions: Vec<(&'b str, &'b Structure)>,
}

fn is_saved(block: &Block) -> bool {
    header(block).any(|line| line.starts_with(MARK))
}

fn header(block: &Block) -> impl Iterator<Item = &str> {
    block.span.file_text().lines().take_while(|line| line.starts_with("//") || line.trim().is_empty())
}

impl<'b> SavedFile<'b> {
    pub fn of(base: &'b KnowledgeBase, state: &'b Block) -> Self {
        let noted = |note: &str| -> Vec<String> {
            header(state).filter_map(|line| line.strip_prefix(note)).map(|name| name.trim().to_owned()).collect()
        };
        let mut file = Self { theories: noted(THEORIES_NOTE), inputs: noted(INPUTS_NOTE), ..Self::default() };
        if !is_saved(state) {
            return file;
        }

        file.source = Some(&state.span.source);
        let listed = header(state).skip_while(|line| !line.starts_with(CONCLUSIONS_NOTE)).nth(1);
        file.conclusions =
            listed.iter().flat_map(|line| line.trim_start_matches('/').split(',')).map(str::trim).collect();
        let namespace = state.path.join("::") + NAMESPACE_SUFFIX;
        for block in base.of_kind(NameKind::Structure) {
            if let ([own, name], Item::Structure(_, structure)) = (&block.path[..], &block.item)
                && *own == namespace
            {
                file.companions.push((name, structure));
            }
        }
        file
    }

    /// Whether the structure only accompanies a saved state, and so is never the one that is meant.
    pub fn is_companion(block: &Block) -> bool {
        matches!(&block.path[..], [namespace, _] if namespace.ends_with(NAMESPACE_SUFFIX)) && is_saved(block)
    }

    /// Whether the table is the saved file's own, as opposed to an option's.
    pub fn holds(&self, known: &Interpretation) -> bool {
        self.source.zip(known.span.as_ref()).is_some_and(|(source, span)| Arc::ptr_eq(source, &span.source))
    }

    /// Lets the system begin in the state, and gives the warnings about that.
    pub fn resume(&self, system: &mut System, state: &Structure, limits: &Limits) -> Result<Vec<Diagnostic>> {
        if self.source.is_none() {
            system.begin_in(state);
            return Ok(Vec::new());
        }

        let (shape, is_start) = (system.shape.clone(), self.companions.iter().any(|(name, _)| *name == START));
        let (mut carried, mut facts, mut warnings) = (Slice::new(), Slice::new(), Vec::new());
        for (fluent, known) in system.slice_of(state) {
            let was_conclusion = self.conclusions.contains(&fluent.name());
            let is_carried = shape.has_carrying_rule(&fluent);
            let is_outdated = self.holds(&known)
                && !is_carried
                && (shape.is_conclusion(&fluent) || (was_conclusion && shape.roles.of(&fluent) == Some(Role::Input)));
            if is_outdated {
                if !was_conclusion {
                    let warning =
                        Diagnostic::warning(format!("the rules derive `{fluent}`, so this table is not used"));
                    warnings.push(warning.at(&known.span.unwrap_or_else(Span::nowhere)));
                }
                continue;
            }
            // Static rules add to what was carried in, so its saved table need not be all of it.
            if !is_carried || is_start || !self.holds(&known) || shape.roles.is_undetermined(&fluent) {
                facts.insert(fluent.clone(), known.clone());
            }
            if is_carried {
                carried.insert(fluent, known);
            }
        }

        let (mut before, mut given) = (Vec::new(), vec![facts]);
        for (name, companion) in &self.companions {
            // An option may have changed the types.
            let mut checked = Structure { tables: companion.tables.clone(), ..state.clone() };
            checked.complete(limits)?;
            let slice = system.slice_of(&checked);
            let ahead = name.strip_prefix(GIVEN).and_then(|steps| steps.parse::<usize>().ok());
            if let Some(ahead) = ahead.filter(|&ahead| ahead <= limits.time_points()) {
                given.resize(given.len().max(ahead + 1), Slice::new());
                for (fluent, known) in slice {
                    given[ahead].entry(fluent).and_modify(|so_far| *so_far = so_far.meet(&known)).or_insert(known);
                }
            } else if name.starts_with(BEFORE) {
                before.push(slice);
            }
        }
        system.begin(if is_start { Origin::Start } else { Origin::State { carried, before } }, given);
        Ok(warnings)
    }
}
