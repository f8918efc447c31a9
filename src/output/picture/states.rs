//! Structures as pictures.
//!
//! The queries in a namespace called `picture` say what to draw: `node` and `edge`, each with style words after an
//! underscore. Where none fits the structure, its binary relations are drawn.

use super::{Picture, Style};
use crate::base::limits::UNLIMITED;
use crate::base::source::{Diagnostic, Result, listed};
use crate::data::Value;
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

fn label(cells: &[Value]) -> String {
    cells.iter().map(Value::to_string).collect::<Vec<_>>().join(", ")
}

impl Picture {
    /// The same number in two unrelated types is two nodes.
    pub(crate) fn element(&mut self, value: Value, of: &Type, style: Style, note: Option<String>) -> usize {
        let kind = of
            .ancestors()
            .into_iter()
            .rfind(|above| !above.is_builtin())
            .map(|root| root.name.clone())
            .unwrap_or_default();
        self.node((kind, value.literal()), value.to_string(), style, note)
    }

    fn relation(&mut self, columns: &[Type], row: &[Value], label: String, style: Style) {
        let [from, to] = [0, 1].map(|at| self.element(row[at], &columns[at], Style::default(), None));
        self.edge(from, to, label, style);
    }

    /// Binary relations as edges; also wider ones within one type, with their other cells as the label.
    fn relations(&mut self, structure: &Structure) {
        let is_edge = |symbol: &&Symbol| {
            matches!(symbol.columns(), [_, _])
                || matches!(symbol.columns(), [a, b, ..] if a.join(b).is_some_and(|both| !both.is_builtin()))
        };
        let drawn: Vec<&Symbol> =
            structure.symbols().filter(is_edge).filter(|symbol| !structure.rows(symbol).is_empty()).collect();
        let all: Vec<&Symbol> = structure.symbols().filter(is_edge).collect();
        for symbol in drawn {
            let nth = all.iter().position(|other| *other == symbol).unwrap_or(0);
            let style = Style {
                colour: nth.checked_sub(1).map(|nth| super::COLOURS[(nth + 2) % super::COLOURS.len()].0),
                ..Style::default()
            };
            for row in structure.rows(symbol) {
                let text = if all.len() > 1 { format!("{symbol} {}", label(&row[2..])) } else { label(&row[2..]) };
                self.relation(symbol.columns(), row, text.trim_end().into(), style);
            }
        }

        for symbol in structure.symbols().filter(|symbol| symbol.columns().len() == 1) {
            for row in &structure.rows(symbol) {
                _ = self.element(row[0], &symbol.columns()[0], Style::default(), Some(symbol.to_string()));
            }
        }
    }
}

impl KnowledgeBase {
    /// A panel for each structure, with its caption. A model over time gets one for each time point.
    pub fn picture(&self, structures: &[(String, Structure)]) -> Result<Picture> {
        self.settings.limits.with_stack(|| {
            let mut picture = Picture::default();
            for (caption, structure) in structures {
                for (point, state) in self.states_of(structure) {
                    let parts = [
                        Some(caption.clone()).filter(|caption| !caption.is_empty()),
                        point.map(|point| format!("Time {point}")),
                    ];
                    picture.begin_panel(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "));
                    self.draw(&state, &mut picture)?;
                }
            }
            Ok(picture)
        })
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

    fn draw(&self, structure: &Structure, picture: &mut Picture) -> Result<()> {
        let declared = self.declared(&structure.vocabulary)?;
        if declared.is_empty() {
            picture.relations(structure);
            return Ok(());
        }

        let questions = declared.iter().map(|one| one.query.clone()).collect();
        let store = reason::prepare(
            &Task { questions, ..Task::new(Theory::empty(&structure.vocabulary), structure.clone()) },
            &self.settings,
        )?;
        for (one, &question) in declared.iter().zip(&store.program.questions) {
            let columns: Vec<Type> = one.query.columns.iter().map(|column| column.of.clone()).collect();
            for row in evaluate(&store, question, Wanted::Certain)?.certain.sorted() {
                if one.is_edge {
                    picture.relation(&columns, row, label(&row[2..]), one.style);
                } else {
                    picture.element(row[0], &columns[0], one.style, (row.len() > 1).then(|| label(&row[1..])));
                }
            }
        }
        Ok(())
    }
}
