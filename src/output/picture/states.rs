//! Structures as pictures.
//!
//! The queries in a namespace called `picture` say what to draw: `node` and `edge`, each with style words after an
//! underscore. Where none fits the structure, its binary relations are drawn.

use super::scene::{Layer, Scene};
use super::{Framing, Picture, Style, framing};
use crate::base::limits::UNLIMITED;
use crate::base::source::{Diagnostic, Result, listed};
use crate::data::{Table, Value};
use crate::engine::ir::Task;
use crate::language::check::NameKind;
use crate::language::load::{Item, KnowledgeBase};
use crate::language::logic::{Query, Symbol, Theory, Type, Vocabulary};
use crate::language::structure::Structure;
use crate::reason;
use crate::reason::consequences::{Wanted, evaluate};

struct Declared<'k> {
    is_edge: bool,
    style: Style,
    query: &'k Query,
}

/// Binary relations as edges; also wider ones within one type, with their other cells as the label.
fn relations(structure: &Structure) -> Vec<Layer> {
    let is_edge = |symbol: &&Symbol| {
        matches!(symbol.columns(), [_, _])
            || matches!(symbol.columns(), [a, b, ..] if a.join(b).is_some_and(|both| !both.is_builtin()))
    };
    let rows = |symbol: &Symbol| Table::of(symbol.columns().len(), structure.rows(symbol)).into();
    let (edges, mut layers): (Vec<&Symbol>, _) = (structure.symbols().filter(is_edge).collect(), Vec::new());
    for (nth, symbol) in edges.iter().enumerate() {
        let colour = nth.checked_sub(1).map(|nth| super::COLOURS[(nth + 2) % super::COLOURS.len()].0);
        let title = if edges.len() > 1 { symbol.to_string() } else { String::new() };
        layers.push(Layer::new(&symbol.columns()[..2], Style { colour, ..Style::default() }, title, rows(symbol)));
    }
    for symbol in structure.symbols().filter(|symbol| symbol.columns().len() == 1) {
        layers.push(Layer::new(symbol.columns(), Style::default(), symbol.to_string(), rows(symbol)));
    }
    layers
}

impl KnowledgeBase {
    /// A panel for each structure, with its caption. A model over time gets one for each time point.
    pub fn picture(&self, structures: &[(String, Structure)]) -> Result<Picture> {
        self.settings.limits.with_stack(|| Ok(framing::draw_whole(&self.scenes(structures)?)))
    }

    /// The same, but only a part that can be read. [`Picture::left_out`] says what that lacks.
    pub fn framed_picture(&self, structures: &[(String, Structure)], framing: &Framing) -> Result<Picture> {
        self.settings.limits.with_stack(|| framing::draw(&self.scenes(structures)?, framing))
    }

    fn scenes(&self, structures: &[(String, Structure)]) -> Result<Vec<Scene>> {
        let mut scenes = Vec::new();
        for (caption, structure) in structures {
            for (point, state) in self.states_of(structure) {
                let parts = [
                    Some(caption.clone()).filter(|caption| !caption.is_empty()),
                    point.map(|point| format!("Time {point}")),
                ];
                let caption = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
                scenes.push(Scene { caption, layers: self.layers(&state)? });
            }
        }
        Ok(scenes)
    }

    fn states_of(&self, model: &Structure) -> Vec<(Option<Value>, Structure)> {
        let vocabularies = self.of_kind(NameKind::Vocabulary).filter_map(|block| block.vocabulary());
        let times =
            vocabularies.filter(|whole| whole.includes(&model.vocabulary)).filter_map(|whole| whole.time.as_ref());
        let Some(time) =
            times.into_iter().find(|time| time.fluents.keys().any(|fluent| model.tables.contains_key(fluent)))
        else {
            return vec![(None, model.clone())];
        };
        let points = crate::time::order_of(model, time, UNLIMITED);
        let vocabulary = time.state.with_symbols(
            model.symbols().map(|symbol| time.in_state(symbol)).filter(|symbol| time.state.has_symbol(symbol)),
        );
        let state = |(&point, slice): (&Value, indexmap::IndexMap<Symbol, _>)| {
            let mut state = model.restricted(&vocabulary);
            state.tables.extend(slice.into_iter().map(|(fluent, known)| (time.in_state(&fluent).clone(), known)));
            (Some(point).filter(|_| points.len() > 1), state)
        };
        points.iter().zip(crate::time::slices_of(model, time, &points)).map(state).collect()
    }

    /// The queries of the namespace `picture` that are over this vocabulary, if it has all that they mention.
    fn declared(&self, vocabulary: &Vocabulary) -> Result<Vec<Declared<'_>>> {
        let mut all = Vec::new();
        for block in
            self.blocks.iter().filter(|block| block.path[..block.path.len() - 1].iter().any(|outer| outer == "picture"))
        {
            let Item::Query(own, query) = &block.item else { continue };
            if !vocabulary.symbols.iter().any(|symbol| own.has_symbol(symbol)) {
                continue;
            }
            let (mut words, mut style) = (block.span.text().split('_'), Style::default());
            let kind = words.next().unwrap_or("").trim_end_matches(|c: char| c.is_ascii_digit());
            let least = ["node", "edge"].iter().position(|known| *known == kind).map(|at| at + 1);
            if least.is_none_or(|least| query.columns.len() < least) || !words.all(|word| style.add(word)) {
                let error = Diagnostic::error("a picture's query is a `node` with a column, or an `edge` with two")
                    .at(&block.span);
                return Err(error
                    .help(format!("its name may go on with a number, and with `_` and any of {}", listed(Style::WORDS)))
                    .into());
            }
            all.push(Declared { is_edge: kind == "edge", style, query });
        }

        let is_answerable =
            |one: &Declared<'_>| one.query.condition.symbols().iter().all(|symbol| vocabulary.has_symbol(symbol));
        Ok(if all.iter().all(is_answerable) { all } else { Vec::new() })
    }

    fn layers(&self, structure: &Structure) -> Result<Vec<Layer>> {
        let declared = self.declared(&structure.vocabulary)?;
        if declared.is_empty() {
            return Ok(relations(structure));
        }

        let questions = declared.iter().map(|one| one.query.clone()).collect();
        let store = reason::prepare(
            &Task { questions, ..Task::new(Theory::empty(&structure.vocabulary), structure.clone()) },
            &self.settings,
        )?;
        let layer = |(one, &question): (&Declared<'_>, _)| {
            let ends = one.query.columns.iter().take(1 + usize::from(one.is_edge));
            let ends: Vec<Type> = ends.map(|column| column.of.clone()).collect();
            Ok(Layer::new(&ends, one.style, String::new(), evaluate(&store, question, Wanted::Certain)?.certain))
        };
        declared.iter().zip(&store.program.questions).map(layer).collect()
    }
}
